"""A model's formulas as LaTeX, with the author's names."""

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from derivations.functions.special import SpecialFunction
from derivations.model.expressions import Named, size, with_one_root
from derivations.model.lettering import name, text
from derivations.model.prose import parts_of, positive_first
from derivations.model.sums import Total
from derivations.model.symbols import Symbols

LONGEST_UNBROKEN = 26  # symbols and numbers; TeX cannot break inside a fraction or a root
LONGEST_SHOWN = 600  # symbols and numbers
SURE_TO_FIT = 22  # characters, in one of two columns

_BREAKS = {"+", "-", "=", "<", ">", r"\leq", r"\geq", r"\neq", r"\allowbreak"}
_NESTING = {"{": 1, "}": -1, r"\left": 1, r"\right": -1, r"\begin": 1, r"\end": -1}


class Notation:
    """With `fitted`, what cannot break is wrapped in \\fit, which shrinks it if the line needs."""

    def __init__(self, model: Symbols | None = None, fitted: bool = False) -> None:
        named = [*model.quantities.values(), *model.definitions, *model.outputs] if model else []
        self.indices = {each.name: each.over for each in named}  # type: ignore[attr-defined]
        self.fitted, self._printer = fitted, _Printer(self.indices)
        self._known: dict[sp.Basic, str] = {}

    def name(self, label: str) -> str:
        return name(label, self.indices.get(label, ()))

    def math(self, expression: sp.Basic) -> str:
        if size(expression) > LONGEST_SHOWN:
            return rf"\text{{(a formula of {size(expression)} symbols)}}"
        if expression not in self._known:
            code = self._printer.doprint(expression)
            self._known[expression] = _fitted(code) if self.fitted else code
        return self._known[expression]

    def text(self, words: str) -> str:
        """Text as text; the formulas of a `Prose` as mathematics."""
        return "".join(text(x) if isinstance(x, str) else self._inline(x) for x in parts_of(words))

    def _inline(self, expression: sp.Basic) -> str:
        style = "\\displaystyle " * (size(expression) > 2)
        return f"${style}{self.math(expression)}$"


def _fitted(code: str) -> str:
    pieces, depth = [""], 0
    for token in re.findall(r"\\[A-Za-z]+|\\.|.", code):
        depth += _NESTING.get(token, 0)
        if not depth and token in _BREAKS:
            pieces += [token, ""]
        else:
            pieces[-1] += token

    def is_wide(piece: str) -> bool:
        bare = re.sub(r"\\(left|right|frac|big[lr]?|text(it)?)\b|[{}_^ ]", "", piece)
        return len(re.sub(r"\\[A-Za-z]+", "x", bare)) > SURE_TO_FIT

    return "".join(rf" \fit{{{each.strip()}}} " if is_wide(each) else each for each in pieces)


class _Printer(LatexPrinter):
    """Short formulas as usual; long ones in a form that TeX may break across lines."""

    def __init__(self, indices: Mapping[str, tuple[str, ...]]) -> None:
        super().__init__({"ln_notation": True, "long_frac_ratio": None})
        self.indices = indices

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return name(symbol.name, self.indices.get(symbol.name, ()))

    _print_Dummy = _print_Symbol

    def _print_Named(self, named: Named) -> str:
        arguments = ", ".join(map(self._print, named.variables))
        label = name(named.name, self.indices.get(named.name, ()))
        return f"{label}({arguments})" if arguments else label

    def _print_Total(self, node: Total) -> str:
        over, body = ",".join(map(name, node.indices)), node.body
        return rf"\sum_{{{over}}} " + self._factor(body, body.could_extract_minus_sign())

    def _needs_mul_brackets(self, node: sp.Expr, first: bool = False, last: bool = False) -> bool:
        return isinstance(node, Total) or super()._needs_mul_brackets(node, first, last)

    def _print_exp_remainder(self, call: Any, exp: str | None = None) -> str:
        return rf"\bigl({self._print(call.forms()[0])}\bigr)" + (f"^{{{exp}}}" if exp else "")

    _print_log_remainder = _print_exp_remainder

    def _print_Mean(self, mean: Any) -> str:
        return rf"\mathrm{{E}}\left[{self._print(mean.integrand)}\right]"

    def _print_Function(self, call: sp.Function, exp: str | None = None) -> str:
        if not isinstance(call, SpecialFunction):
            return super()._print_Function(call, exp)
        symbol = call.notation or rf"\operatorname{{{text(call.func.__name__)}}}"
        return rf"{symbol}\left({self._print(call.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")

    def _print_Pow(self, power: sp.Pow) -> str:
        base, exponent = power.args
        raised_sum = isinstance(base, Total) and exponent not in (-1, sp.S.Half, -sp.S.Half)
        if raised_sum or size(base) > LONGEST_UNBROKEN - 8 * bool(exponent.is_Integer):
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

    def _factor(self, factor: sp.Expr, enclosed: bool = False) -> str:
        enclosed = enclosed or factor.is_Add or isinstance(factor, Total)
        return rf"\bigl({self._print(factor)}\bigr)" if enclosed else self._print(factor)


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
