"""One step on polynomials as a sentence."""

import re

import sympy as sp

from derivations.calculus.rational import Field, Ratio, generators_of
from derivations.model.prose import Prose, listed
from derivations.proof import signs
from derivations.proof.steps import Line

MOST_SHOWN_TERMS = 10

WORDS = {
    signs.POSITIVE: "positive",
    signs.NEGATIVE: "negative",
    signs.NONNEGATIVE: "nonnegative",
    signs.NONPOSITIVE: "nonpositive",
    signs.ZERO: "zero",
    signs.NONZERO: "not zero",
    signs.ANY: "of either sign",
}
POSITION = sp.Symbol("omega_0", real=True)


def _meaning(line: Line, name: str) -> sp.Expr:
    if slack := re.fullmatch(r"_s(\d+)", name):
        return sp.Symbol(f"zeta_{slack[1]}", real=True)
    if name.startswith("_along"):
        return POSITION
    roots = _roots(line)
    return (
        sp.Symbol(f"varrho_{roots.index(name) + 1}", real=True)
        if name in roots
        else line.meanings[name]
    )


def _roots(line: Line) -> list[str]:
    """Radicals and powers get short names; written out, their powers would merge."""
    return [name for name in line.meanings if name.startswith(("_root", "_power"))]


def abbreviations(lines: list[Line]) -> list[Prose]:
    goal = next(line for line in lines if line.rule == "goal")
    shown = [(names, poly) for line in lines for names, poly in line.polys.values()]
    used = {names[i] for names, poly in shown for i in generators_of(poly)}
    return [
        Prose("Let ", _meaning(goal, name), " stand for ", goal.meanings[name], ".")
        for name in _roots(goal)
        if name in used
    ]


def _shown(line: Line, top: str, bottom: str | None = None) -> sp.Expr | str:
    names, poly = line.polys[top]
    below = line.polys[bottom][1] if bottom else poly**0
    if (length := len(poly) + len(below)) > MOST_SHOWN_TERMS:
        return f"an expression of {length - (bottom is None)} terms"
    return Field([_meaning(line, name) for name in names]).factored(Ratio.of(poly, below))


def sentence(line: Line) -> Prose | None:
    details = line.details
    symbol = _meaning(line, details["symbol"]) if "symbol" in details else None
    match line.rule:
        case "goal" if not line.polys["top"][1].is_zero():
            return Prose("Over a common denominator it is ", _shown(line, "top", "bottom"), ".")
        case "read" if line.polys["goal"][1].is_constant() and details["sign"] != signs.ZERO:
            return None
        case "read" if not details["sign"]:
            return Prose("This case contradicts what is known.")
        case "read" if line.polys["goal"][1].is_zero():
            return Prose("All terms cancel.")
        case "read":
            why = "term by term" if details["plain"] else "by what is known"
            return Prose(
                "Up to a factor of known sign this leaves ",
                _shown(line, "goal"),
                f", which is {WORDS[details['sign']]} {why}.",
            )
        case "solve" | "between" if details["slack"]:
            slack = signs.as_relation(_meaning(line, details["slack_name"]), details["slack"])
            return Prose(
                "Write ", symbol, " as ", _shown(line, "top", "bottom"), " with ", slack, "."
            )
        case "solve" | "root":
            return Prose("The equations give ", symbol, " as ", _shown(line, "top", "bottom"), ".")
        case "factor":
            return Prose(
                "Take out the factor ",
                _shown(line, "factor"),
                "." if details["power"] == 1 else f", {details['power']} times.",
            )
        case "reduce":
            return Prose(
                "Lower the powers of ", symbol, ", since ", _shown(line, "equation"), " is zero."
            )
        case "collect":
            symbols = listed([_meaning(line, name) for name in details["symbols"]])
            return Prose("Gather the terms by ", symbols, ", and sign each coefficient.")
        case "cancel":
            return Prose(
                "A known fact has the factor ",
                _shown(line, "factor"),
                ", which is not zero; cancel it.",
            )
        case "case":
            return Prose(
                "Take the case that ", _shown(line, "subject"), f" is {WORDS[details['sign']]}."
            )
        case "absurd":
            return Prose(
                "Here ",
                _shown(line, "fact"),
                f" would be {WORDS[details['sign']]}, which the next steps rule out.",
            )
        case "square":
            return Prose("Complete the square in ", symbol, ", and go on with what is left over.")
        case "product":
            return Prose(
                "Split off ",
                _shown(line, "product"),
                f", a {WORDS[details['sign']]} multiple of known facts.",
            )
        case "outweigh":
            return Prose("Compare the square of ", _shown(line, "part"), " with that of the rest.")
        case "rationalize":
            return Prose(
                "Clear the root from what is known of ",
                _shown(line, "fact"),
                ": then ",
                _shown(line, "result"),
                f" is {WORDS.get(details['sign'], 'of no concern')}.",
            )
        case "whole":
            return Prose("The integer ", _shown(line, "subject"), " is at most 0 or at least 1.")
        case "scale":
            return Prose("By homogeneity, take ", symbol, " to be 1.")
        case "sturm" if not details["sign"]:
            return Prose("By Sturm's theorem, no value of ", symbol, " meets what is known.")
        case "sturm":
            return Prose(
                "By Sturm's theorem, ",
                _shown(line, "goal"),
                f" is {WORDS[details['sign']]} over the range of ",
                symbol,
                ".",
            )
        case "squares" if not line.polys["scale"][1].is_constant():
            return Prose("Multiply by ", _shown(line, "scale"), ", which is positive.")
        case "summand" if details["sign"]:
            return Prose(
                "Split off ",
                _shown(line, "product"),
                f", a {WORDS[details['sign']]} multiple of a square.",
            )
        case "means":
            return Prose(
                "By the inequality of arithmetic and geometric means, ",
                _shown(line, "total"),
                " is at least ",
                _shown(line, "bound"),
                ". Go on with what is left over.",
            )
    return None
