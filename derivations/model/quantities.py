"""A declared symbol, with its meaning and the interval that it lives in."""

import keyword
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from typing import Literal

import sympy as sp
from sympy.core.relational import Relational

from derivations.errors import ModelError
from derivations.model.expressions import exact

Role = Literal["parameter", "variable", "random"]

# Fields of a result, and options of a solver's `solve`.
RESERVED_NAMES = (
    "status",
    "objective",
    "reason",
    "terms",
    "gap",
    "multipliers",
    "workers",
    "time_limit",
)


@dataclass(frozen=True)
class Bound:
    value: sp.Expr
    closed: bool


@dataclass(frozen=True)
class Quantity:
    symbol: sp.Symbol
    role: Role
    description: str = ""
    unit: str = ""
    lower: Bound | None = None
    upper: Bound | None = None
    integer: bool = False
    relaxed: bool = False  # an integer that one claim treats as real
    derived: bool = False  # a parameter that follows from a table, and is not given itself
    over: tuple[str, ...] = ()  # its indices
    above_zero: bool = False  # its lower bound is a formula that a solver's plan proved positive

    @property
    def name(self) -> str:
        return self.symbol.name

    @property
    def bounds(self) -> list[Bound]:
        return [bound for bound in (self.lower, self.upper) if bound]

    @property
    def conditions(self) -> list[Relational]:
        """The bounds as relations, with the symbol on the left."""
        sides = ((self.lower, sp.Ge, sp.Gt), (self.upper, sp.Le, sp.Lt))
        return [
            (weak if bound.closed else strict)(self.symbol, bound.value, evaluate=False)
            for bound, weak, strict in sides
            if bound
        ]

    def without(self, ignored: Collection[sp.Basic]) -> "Quantity":
        """Without the bounds that are listed; listing the symbol drops both."""
        conditions = dict(zip(map(id, self.bounds), self.conditions, strict=True))

        def kept(bound: Bound | None) -> Bound | None:
            return None if self.symbol in ignored or conditions.get(id(bound)) in ignored else bound

        return replace(self, lower=kept(self.lower), upper=kept(self.upper))

    @property
    def positive(self) -> bool:
        """Whether the lower bound alone shows that the symbol is above zero."""
        if self.lower is None or not self.lower.value.is_Rational:
            return self.above_zero
        return bool(self.lower.value > 0 or (self.lower.value == 0 and not self.lower.closed))


def one_bound(name: str, closed: object, opened: object, keywords: str) -> Bound | None:
    if closed is not None and opened is not None:
        raise ModelError(f"{name} has both {keywords}; give one of them.")
    if closed is None and opened is None:
        return None
    return Bound(exact(opened if closed is None else closed, f"A bound of {name}"), opened is None)


@lru_cache(maxsize=8192)
def identifier(name: str) -> str:
    """How `name` is spelt in Python: Q^* is Q_star, C_{h_1} is C_h_1, lambda is lambda_."""
    name = unicodedata.normalize("NFKC", name)
    if not name.isidentifier():
        for mark, word in (("*", "_star"), ("'", "_prime"), ("#", "_sharp")):
            name = name.replace(mark, word)
        name = re.sub(r"[\W_]+", "_", name).strip("_")
    return f"{name}_" if keyword.iskeyword(name) else name


def check_name(name: object) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_][\w^*'#{}]*", name):
        raise ModelError(
            f"{name!r} cannot name a symbol: start with a letter, and go on with letters, "
            "digits and _ ^ * ' # { }."
        )
    if not identifier(name).isidentifier():
        raise ModelError(f"{name!r} cannot name a symbol: Python has no spelling for it.")
    if identifier(name) in RESERVED_NAMES:
        raise ModelError(f"{name!r} is reserved: solvers use {', '.join(RESERVED_NAMES)}.")
    return name


def interval(
    name: str, at_least: object, at_most: object, above: object, below: object, real: bool
) -> tuple[Bound | None, Bound | None]:
    lower = one_bound(name, at_least, above, "at_least and above")
    if lower is None and not real:
        lower = Bound(sp.S.Zero, closed=False)
    return lower, one_bound(name, at_most, below, "at_most and below")


def second_point_marks(taken: Collection[str], names: Collection[str]) -> str:
    """The primes that name a witness's second point: the fewest that give new names."""
    return next("'" * k for k in count(1) if not any(x + "'" * k in taken for x in names))
