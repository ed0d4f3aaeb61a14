"""A candidate for a minimum, and a small step away from one."""

from dataclasses import dataclass, field

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import shortest
from derivations.model.expressions import symbols_in
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.normal_form import Values, normal, put, with_sign

Limits = tuple[Relational, ...]


class NoConditions(Exception):
    """The conditions cannot be written down. The argument says why."""


@dataclass(frozen=True)
class Candidate:
    """Every point that meets `limits` is feasible, at the given `cost`."""

    cost: sp.Expr
    limits: Limits
    pending: tuple[sp.Symbol, ...]  # the variables that have not had their turn
    facts: Limits = ()  # what else a minimum meets
    values: Values = field(default_factory=dict)  # the variables that have a formula
    equations: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()  # each fixes one of the others
    regimes: tuple[tuple[sp.Expr, Limits], ...] = ()  # all of them, along the same formulas

    def at(self, x: sp.Symbol, value: sp.Expr, defined: Limits = ()) -> "Candidate":
        def moved(relations: Limits) -> Limits:
            return (*defined, *(put(each, {x: value}) for each in relations))

        return Candidate(
            put(self.cost, {x: value}),
            moved(self.limits),
            tuple(each for each in self.pending if each != x),
            tuple(put(each, {x: value}) for each in self.facts),
            {y: short(put(each, {x: value})) for y, each in self.values.items()} | {x: value},
            tuple((y, put(each, {x: value})) for y, each in self.equations),
            tuple((put(cost, {x: value}), moved(limits)) for cost, limits in self.regimes),
        )


@dataclass(frozen=True)
class Step:
    """A small move of `x` from where `gap` is zero, to where it has the sign of `side`."""

    x: sp.Symbol
    gap: sp.Expr
    side: int
    slope: signs.Signs  # of the gap in x
    at: Values

    @property
    def pace(self) -> sp.Expr:
        """Of the sign of the move. It is zero where no such move is known to exist."""
        plain = signs.is_strict(self.slope)
        return self.side * (min(self.slope) if plain else derivative(self.gap, self.x))

    def room(self, limits: Limits, bounds: Domain) -> list[Relational] | None:
        """Conditions under which it keeps the limits. None if it plainly breaks one."""
        own, found = normal(signs.as_relation(self.side * self.gap, signs.POSITIVE), bounds), []
        for each in limits:
            gap, sign = signs.of_relation(each)
            if self.x not in symbols_in(gap):
                found.append(each)
                continue
            if sign == signs.ZERO:
                return None
            if sign != signs.NONZERO and normal(with_sign(each, strict=True), bounds) == own:
                continue
            push = bounds.plain_sign(self.pace * derivative(gap, self.x))
            found.append(with_sign(each, strict=not (signs.is_strict(push) and push <= sign)))
        return [put(each, self.at) for each in found]


def short(expression: sp.Expr) -> sp.Expr:
    if expression.has(sp.zoo, sp.nan):
        return expression
    try:
        return shortest(expression)
    except ZeroDivisionError:
        return sp.nan
