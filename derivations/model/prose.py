"""Sentences with mathematics in them."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter


class Prose(str):
    """Plain text that remembers which of its parts are formulas, so a report can typeset them."""

    parts: tuple[str | sp.Basic, ...]

    def __new__(cls, *parts: str | sp.Basic) -> "Prose":
        flat = [p for part in parts for p in parts_of(part)]
        prose = super().__new__(cls, "".join(map(_text, flat)))
        prose.parts = tuple(flat)
        return prose

    def substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Prose":
        if not values:
            return self
        return Prose(*(x if isinstance(x, str) else x.xreplace(values) for x in self.parts))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, ("".join(self), self.parts)


def parts_of(words: str | sp.Basic) -> tuple[str | sp.Basic, ...]:
    return words.parts if isinstance(words, Prose) else (words,)


def _restored(text: str, parts: tuple[str | sp.Basic, ...]) -> Prose:
    prose = str.__new__(Prose, text)
    prose.parts = parts
    return prose


def _text(part: str | sp.Basic) -> str:
    return str(part) if isinstance(part, str | sp.Symbol) else _Printer().doprint(part)


def positive_first(terms: list[sp.Expr]) -> list[sp.Expr]:
    """P - D, not -D + P."""
    lead = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    return [lead, *(term for term in terms if term is not lead)]


class _Printer(StrPrinter):
    def _as_ordered_terms(self, expression: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        return positive_first(super()._as_ordered_terms(expression, order))

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return f"({symbol.name})" if "*" in symbol.name else symbol.name

    def _print_Relational(self, relation: sp.Rel) -> str:
        operator = "=" if isinstance(relation, sp.Eq) else relation.rel_op
        return f"{self._print(relation.lhs)} {operator} {self._print(relation.rhs)}"


def joined(items: Sequence[str | sp.Basic], separator: str) -> Prose:
    return Prose(*[part for item in items for part in (separator, item)][1:])


def listed(items: Sequence[str | sp.Basic]) -> Prose:
    """a, b and c."""
    return Prose(joined(items[:-1], ", "), " and " if len(items) > 1 else "", *items[-1:])
