"""Sentences with mathematics in them."""

from collections.abc import Sequence
from typing import Any

import sympy as sp


class Prose(str):
    """Plain text that remembers which of its parts are formulas, so a report can typeset them."""

    parts: tuple[str | sp.Basic, ...]

    def __new__(cls, *parts: str | sp.Basic) -> "Prose":
        flat = [p for part in parts for p in (part.parts if isinstance(part, Prose) else [part])]
        prose = super().__new__(cls, "".join(map(_text, flat)))
        prose.parts = tuple(flat)
        return prose

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, ("".join(self), self.parts)


def _restored(text: str, parts: tuple[str | sp.Basic, ...]) -> Prose:
    prose = str.__new__(Prose, text)
    prose.parts = parts
    return prose


def _text(part: str | sp.Basic) -> str:
    return f"{part.lhs} = {part.rhs}" if isinstance(part, sp.Eq) else str(part)


def joined(items: Sequence[str | sp.Basic], separator: str) -> Prose:
    return Prose(*[part for item in items for part in (separator, item)][1:])


def listed(items: Sequence[str | sp.Basic]) -> Prose:
    """a, b and c."""
    return Prose(joined(items[:-1], ", "), " and " if len(items) > 1 else "", *items[-1:])
