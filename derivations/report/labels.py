"""The label of an obligation, with the formulas in it as mathematics."""

import re
from collections.abc import Iterable
from itertools import groupby
from tokenize import TokenError
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from derivations.model.expressions import Named
from derivations.model.prose import Prose, joined

UNNAMED = "an expression"  # stands for a formula that cannot be read back

_CALLED = ["Abs", "Eq", "Max", "Min", "Ne", "Piecewise", "ceiling", "exp", "floor", "log", "sqrt"]
_ARITHMETIC = re.compile(r"(_\d+|True|[-+*/()<>=!&|,.\d])+")
_OPERATOR = re.compile(r"[-+<>=&|]|[<>!]=")
_BEFORE_A_SYMBOL = {"in", "best", "stationary", "where"}


def typeset(label: str, context: Iterable[sp.Basic]) -> Prose:
    """`context` holds the symbols and names that the label may mention."""
    whole = sp.Tuple(*context)
    known: dict[str, Any] = {"pi": sp.pi, "E": sp.E}
    known |= {x: getattr(sp, x) for x in _CALLED}
    known |= {x.func.__name__: x.func for x in whole.atoms(sp.Function)}
    known |= {str(x): x for x in sorted(whole.atoms(sp.Symbol, Named), key=sp.default_sort_key)}
    names = sorted(known, key=len, reverse=True)
    # Only these stand-ins and arithmetic are ever parsed.
    meanings = {f"_{place}": known[name] for place, name in enumerate(names)}
    found = [re.escape(x) + r"(?=\()" * (not isinstance(known[x], sp.Basic)) for x in names]
    pattern = re.compile(rf"(?<![\w'])({'|'.join(found)})(?![\w'])")
    coded = pattern.sub(lambda match: f"_{names.index(match[1])}", label).split()

    def restored(words: list[str]) -> str:
        return re.sub(r"(?<!\w)_(\d+)", lambda match: names[int(match[1])], " ".join(words))

    def is_formula(place: int) -> bool:
        before, word, after = ["", *coded, ""][place : place + 3]
        if restored([word]) == "a" and after.isalpha():  # perhaps the article
            return word != "a" and (before in _BEFORE_A_SYMBOL or bool(_OPERATOR.fullmatch(before)))
        return bool(_ARITHMETIC.fullmatch(word) or re.search(r"[*\[]|\w\(|(?<!\w)_\w", word))

    parts: list[str | sp.Basic] = []
    for formula, places in groupby(range(len(coded)), is_formula):
        words = [coded[each] for each in places]
        parts.append(_read(words, meanings) if formula else restored(words))
    return joined(parts, " ")


def _read(words: list[str], meanings: dict[str, Any]) -> Prose:
    text = " ".join(words)
    ending, text = "," * text.endswith(","), text.removesuffix(",")
    if not all(map(_ARITHMETIC.fullmatch, words)):
        return Prose(UNNAMED, ending)
    sides = re.split(r" ([<>]=?) ", text)
    try:
        if len(sides) == 3 and sides[0].count("(") == sides[0].count(")"):
            left, right = (sp.parse_expr(each, dict(meanings)) for each in sides[::2])
            return Prose(Relational(left, right, sides[1], evaluate=False), ending)
        value = sp.parse_expr(text, dict(meanings))
    except (SyntaxError, TokenError, TypeError, ValueError):
        return Prose(UNNAMED, ending)
    return Prose(
        *(["(", joined(value, ", "), ")"] if isinstance(value, tuple) else [value]), ending
    )
