"""The coordinates of a box that covers a problem's variables.

A variable is measured from a bound at which something vanishes, so that it cancels exactly there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derivations.codegen.enclosures.kinks import with_kinks, written_out
from derivations.codegen.enclosures.monomials import vanishes
from derivations.codegen.formulas import spelling
from derivations.model.expressions import symbols_in
from derivations.model.quantities import Bound, Quantity
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.prover import shows

ZERO, ONE = sp.S.Zero, sp.S.One


@dataclass(frozen=True)
class Axis:
    """The variable is `origin + unit * symbol`, where both may hold earlier variables."""

    variable: Quantity
    symbol: sp.Symbol
    lower: Bound | None
    upper: Bound | None
    origin: sp.Expr = ZERO
    unit: sp.Expr = ONE
    limits: tuple[tuple[sp.Expr, bool], ...] = ()  # each must not exceed zero; if strict, reach it
    cancels: bool = False

    @property
    def value(self) -> sp.Expr:
        return self.origin + self.unit * self.symbol

    @property
    def rank(self) -> tuple[bool, ...]:
        """Unbounded variables are nested outermost."""
        integer = self.variable.integer
        return self.upper is not None, not self.symbol.is_positive, integer


def axes_for(
    variable: Quantity, functions: Sequence[sp.Expr], moving: frozenset[sp.Symbol], domain: Domain
) -> list[Axis]:
    """One axis for its range, or one for each half if something vanishes at its upper bound."""
    lower, upper = (
        bound and replace(bound, value=with_kinks(written_out(bound.value)))
        for bound in (variable.lower, variable.upper)
    )
    free = [x if x and symbols_in(x.value).isdisjoint(moving) else None for x in (lower, upper)]
    is_fixed = free == [lower, upper]
    if variable.integer:
        limits = tuple(
            (sign * (bound.value - variable.symbol), not bound.closed)
            for sign, bound, kept in zip((1, -1), (lower, upper), free, strict=True)
            if bound and not kept
        )
        return [Axis(variable, _itself(variable, free[0], domain), free[0], free[1], limits=limits)]
    at_lower, at_upper = (
        bool(bound and bound.value != 0 and _cancels(functions, variable.symbol, bound))
        for bound in (lower, upper)
    )
    if is_fixed and not at_lower and not at_upper:
        return [Axis(variable, _itself(variable, lower, domain), lower, upper)]
    if not (lower and upper):
        end, unit = lower or upper, ONE if lower else -ONE
        assert end
        return [_measured(variable, end, unit, None, at_lower or at_upper)]
    width = upper.value - lower.value
    room = variable.upper.value - variable.lower.value  # type: ignore[union-attr]
    others = domain.with_quantities(variable.without([variable.symbol]))
    wide = is_fixed or shows(room, signs.NONNEGATIVE, others)
    limits = () if wide else ((-width, not (lower.closed and upper.closed)),)
    reach = Bound(sp.S.Half, True) if at_upper else Bound(ONE, upper.closed)
    found = [_measured(variable, lower, width, reach, at_lower)]
    found += [_measured(variable, upper, -width, reach, True)] * at_upper
    return [replace(each, limits=limits) for each in found]


def _itself(variable: Quantity, lower: Bound | None, domain: Domain) -> sp.Symbol:
    """Under its own name, and with what is known of its sign."""
    name = spelling(variable.symbol)
    if lower is None:
        return sp.Symbol(name, real=True)
    if not lower.value.is_number:
        positive = shows(variable.lower.value, signs.POSITIVE, domain)  # type: ignore[union-attr]
        return sp.Symbol(name, positive=True) if positive else sp.Symbol(name, real=True)
    if lower.value.is_positive or (lower.value == 0 and not lower.closed):
        return sp.Symbol(name, positive=True)
    return sp.Symbol(name, nonnegative=True) if lower.value == 0 else sp.Symbol(name, real=True)


def _measured(
    variable: Quantity, end: Bound, unit: sp.Expr, reach: Bound | None, cancels: bool
) -> Axis:
    name = f"_{'share' if reach else 'gap'}_{spelling(variable.symbol)}"
    symbol = sp.Symbol(name, nonnegative=True) if end.closed else sp.Symbol(name, positive=True)
    return Axis(variable, symbol, Bound(ZERO, end.closed), reach, end.value, unit, cancels=cancels)


def _cancels(functions: Sequence[sp.Expr], x: sp.Symbol, bound: Bound) -> bool:
    """Whether a sum vanishes at the bound. At a closed one, only a root's or the like matters."""
    sums = {each for function in functions for each in _sums(function, x, not bound.closed)}
    return any(vanishes(each.xreplace({x: bound.value})) for each in sums)


def _sums(node: sp.Basic, x: sp.Symbol, matters: bool) -> Iterator[sp.Expr]:
    if not isinstance(node, sp.Expr) or x not in symbols_in(node):
        return
    if node.is_Add and matters:
        yield node
    singular = isinstance(node, sp.log) or (
        node.is_Pow and not (node.exp.is_Integer and node.exp > 0)
    )
    for each in node.args:
        yield from _sums(each, x, matters or singular)
