"""Formulas and text as LaTeX. A user's text never becomes a command."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from derivations.calculus.terms import size
from derivations.model.expressions import Named, with_one_root
from derivations.model.prose import Prose, positive_first

LONGEST_UNBROKEN = 26  # symbols and numbers; TeX cannot break inside a fraction or a root

_GREEK = re.findall(
    r"\w+",
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho varrho sigma "
    "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
)
_SPECIAL = {
    **{c: "\\" + c for c in "%$&#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "[": "{[}",
    "]": "{]}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "*": r"{*}\allowbreak{}",
    "\u2013": "--",
    "\u2014": "---",
    "\u2018": "`",
    "\u2019": "'",
    "\u201c": "``",
    "\u201d": "''",
    "\u2212": "$-$",
    "\u2264": r"$\le$",
    "\u2265": r"$\ge$",
    "\u20ac": r"\texteuro{}",
}
_NO_GLYPH = "\u0126\u0127\u0138\u013f\u0140\u0149\u0166\u0167\u017f"


def text(words: str) -> str:
    """Text as text; the formulas of a `Prose` as mathematics."""
    if isinstance(words, Prose):
        return "".join(
            text(part) if isinstance(part, str) else inline(part) for part in words.parts
        )
    escaped = "".join(map(_character, unicodedata.normalize("NFC", words)))
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", escaped)


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace() or not character.isprintable():
        return " "
    if greek := _greek(character):
        return f"$\\{greek}$"
    # Latin letters with accents are within reach of pdfLaTeX; for the rest, the code is printed.
    known = ord(character) < 0x180 and character not in _NO_GLYPH
    return character if known else f"{{[}}U+{ord(character):04X}{{]}}"


def _greek(character: str) -> str | None:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    word = match[2].lower().replace("lamda", "lambda") if match else ""
    word = word.capitalize() if match and match[1] == "CAPITAL" else word
    return word if word in _GREEK else None


def name(label: str) -> str:
    """h_B, beta_max, Q^* and C_{h_1} as an author means them."""
    primes = len(label) - len(label.rstrip("'"))
    body, _, raised = label.rstrip("'").lstrip("_").partition("^")
    stem, *lowered = [part for part in re.split(r"[_{}]+", body) if part] or [""]
    if len(stem) > 3 and stem not in _GREEK and lowered:  # a phrase such as unit_cost_rate
        stem, lowered = "_".join([stem, *lowered]), []
    elif "{" in body and len(lowered) == 2:
        lowered = ["_".join(lowered)]
    below = ",".join(name(part) if "_" in part else _word(part, True) for part in lowered)
    above = _word(raised.strip("{}"), True) + r"\prime" * primes
    return (
        _word(stem, False) + (f"_{{{below}}}" if below else "") + (f"^{{{above}}}" if above else "")
    )


def _word(word: str, script: bool) -> str:
    if word in _GREEK or word == "lam":
        return "\\lambda " if word == "lam" else f"\\{word} "
    if len(word) == 1 and (greek := _greek(word)):
        return f"\\{greek} "
    if word in ("", "*") or (
        word.isascii() and word.isalnum() and len(word) <= (2 if script else 1)
    ):
        return word
    return f"\\text{{{text(word)}}}" if script else f"\\textit{{{text(word)}}}"


class _Printer(LatexPrinter):
    """Short formulas as usual; long ones in a form that TeX may break across lines."""

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return name(symbol.name)

    _print_Dummy = _print_Symbol

    def _print_Named(self, named: Named) -> str:
        arguments = ", ".join(map(self._print, named.variables))
        return f"{name(named.name)}({arguments})" if arguments else name(named.name)

    def _print_Mean(self, mean: Any) -> str:
        return rf"\mathrm{{E}}\left[{self._print(mean.integrand)}\right]"

    def _normal(self, call: sp.Function, exp: str | None = None) -> str:
        symbol = {
            "normal_density": r"\varphi",
            "normal_tail": r"\bar{\Phi}",
            "normal_loss": r"\psi",
            "minimax_loss": r"\psi_{\max}",
            "minimax_tail": r"\bar{\Phi}_{\max}",
            "minimax_tail_inverse": r"\bar{\Phi}_{\max}^{-1}",
            "normal_tail_inverse": r"\bar{\Phi}^{-1}",
        }[call.func.__name__]
        return rf"{symbol}\left({self._print(call.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")

    _print_normal_density = _print_normal_tail = _print_normal_loss = _normal
    _print_minimax_loss = _print_minimax_tail = _print_minimax_tail_inverse = _normal
    _print_normal_tail_inverse = _normal

    def _print_Pow(self, power: sp.Pow) -> str:
        base, exponent = power.args
        if size(base) > LONGEST_UNBROKEN - 8 * bool(exponent.is_Integer):
            shown = (
                f"{exponent.p}/{exponent.q}"
                if exponent.is_Rational and exponent.q > 1
                else self._print(exponent)
            )
            return rf"\bigl({self._print(base)}\bigr)^{{{shown}}}"
        if (
            isinstance(base, Named | sp.Symbol)
            and "^" in self._print(base)
            and exponent.is_Integer
            and exponent > 0
        ):
            return f"({self._print(base)})^{{{exponent}}}"
        return super()._print_Pow(power)

    def _as_ordered_terms(self, expression: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return positive_first(super()._as_ordered_terms(expression, order))

    def _print_Mul(self, product: sp.Mul) -> str:
        factors = [x for x in with_one_root(product).args if x != 1]
        long = [x for x in factors if size(x) > LONGEST_UNBROKEN // 3]
        if size(product) <= LONGEST_UNBROKEN or not long:
            if len(factors) == 1:
                return self._print(factors[0])
            rooted = [x for x in factors if x not in product.args]
            return (
                self._spread(factors, rooted) if rooted else super()._print_Mul(_evaluated(product))
            )
        return self._spread(factors, sorted(long, key=_is_divisor))

    def _spread(self, factors: list[sp.Expr], apart: list[sp.Expr]) -> str:
        """The short factors as one fraction, followed by the others."""
        short = sp.Mul(*(x for x in factors if x not in apart))
        bare = short in (1, -1) and not _is_divisor(apart[0])
        pieces = [("- " if short == -1 else "") if bare else self._factor(short)]
        for x in apart:
            divisor = x.base if _is_divisor(x) and x.exp == -1 else None
            pieces.append(
                self._factor(x)
                if divisor is None
                else r"\big/ \allowbreak " + self._factor(divisor)
            )
        return r" \allowbreak ".join(filter(None, pieces))

    def _factor(self, factor: sp.Expr) -> str:
        return rf"\bigl({self._print(factor)}\bigr)" if factor.is_Add else self._print(factor)


def _is_divisor(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp == -1)


def _evaluated(product: sp.Mul) -> sp.Mul:
    """SymPy prints a product that was left unevaluated factor by factor, with no fraction."""
    numbers = [x for x in product.args if x.is_Rational]
    others = [x for x in product.args if not x.is_Rational]
    number = sp.Mul(*numbers)
    return (
        sp.Mul(*[number] * (number != 1), *others, evaluate=False) if len(others) > 1 else product
    )


@lru_cache(maxsize=4096)
def math(expression: sp.Basic) -> str:
    return _Printer({"ln_notation": True, "long_frac_ratio": None}).doprint(expression)


def inline(expression: sp.Basic) -> str:
    return (
        f"${math(expression)}$" if size(expression) < 3 else f"$\\displaystyle {math(expression)}$"
    )
