"""The equations that a minimiser inside a cell meets, and their roots by Krawczyk's test."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

import sympy as sp
from flint import arb, arb_mat, fmpq

from derivations.calculus.derivatives import minor
from derivations.calculus.rational import Field, factors
from derivations.model.expressions import symbols_in
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point, Unknown
from derivations.proof.domain import Domain
from derivations.proof.enclosures.box_ranges import (
    UNCERTAIN,
    Box,
    Range,
    Ranges,
    value_of,
    with_uncertain,
)
from derivations.proof.enclosures.boxes import middle, slope
from derivations.proof.enclosures.cells import Cell
from derivations.proof.enclosures.numeric_pieces import expanded
from derivations.proof.points import Recipe, confirm, sign_at

LARGEST_DENOMINATOR = 10**15  # of a root that is tried as a fraction


@lru_cache(maxsize=256)
def conditions(cell: Cell) -> tuple[sp.Expr, ...]:
    """As many equations as continuous variables, which each local minimiser in the cell meets."""
    variables, bound = cell.continuous, len(cell.equations)
    if not symbols_in(sp.Tuple(*cell.equations)) - cell.whole:
        return _simple([slope(cell.cost, x) for x in variables])
    found = list(cell.equations[: len(variables)])
    # The gradients of the cost and of the equations are linearly dependent.
    variables = sorted(variables, key=lambda x: x not in symbols_in(sp.Tuple(*found)))
    for x in variables[bound:]:
        rows = [
            [slope(f, y) for y in (*variables[:bound], x)] for f in (*cell.equations, cell.cost)
        ]
        found.append(expanded(minor(rows, range(bound + 1))))
    return _simple(found)


def _simple(system: list[sp.Expr]) -> tuple[sp.Expr, ...]:
    """Krawczyk's test cannot enclose a repeated root, so a polynomial's factors are taken once."""
    ring = Field.around(system)
    if len(system) != 1 or not all(x.is_Symbol for x in ring.generators):
        return tuple(system)
    found = factors(ring.ratio(system[0]).top)[1]
    if all(multiplicity == 1 for _, multiplicity in found):
        return tuple(system)
    return (expanded(sp.Mul(*(ring.expression(factor) for factor, _ in found))),)


def is_only_root(cell: Cell, box: Box, root: Point) -> bool:
    """Whether the cell's conditions have no other root in the box."""
    own = {x: Range.of(root[x]) for x in box}
    hull = {x: Range(min(s.low, own[x].low), max(s.high, own[x].high)) for x, s in box.items()}
    found = krawczyk(conditions(cell), cell.continuous, hull)
    return found is not None and found[0]


def krawczyk(
    system: tuple[sp.Expr, ...], unknowns: list[sp.Symbol], box: Box
) -> tuple[bool, bool] | None:
    """Whether the system is one-to-one on the box, and whether it has no root there."""
    ranges, order = Ranges(box, {}), len(unknowns)
    rates = [ranges(slope(each, x)) for each in system for x in unknowns]
    if not all(x.is_finite for x in (*rates, *map(ranges, system))) or not ranges.is_regular:
        return None
    centre, jacobian = middle(box, ()), arb_mat(order, order, [each.ball for each in rates])
    try:
        inverse = jacobian.mid().inv().mid()
    except ZeroDivisionError:
        return None
    identity = arb_mat(order, order, [int(i == j) for i in range(order) for j in range(order)])
    rest = identity - inverse * jacobian
    at, offsets = Ranges(centre, {}), [box[x].ball - centre[x].low for x in unknowns]
    residual = inverse * arb_mat(order, 1, [at(each).ball for each in system])
    image = (rest * arb_mat(order, 1, offsets) - residual).entries()
    weights = [
        each.rad() + abs(centre[x].low) / 2**200 for x, each in zip(unknowns, offsets, strict=True)
    ]
    sums = [sum(abs(rest[i, j]) * weights[j] for j in range(order)) for i in range(order)]
    return (
        all(total < weight for total, weight in zip(sums, weights, strict=True)),
        any(not new.overlaps(old) for new, old in zip(image, offsets, strict=True)),
    )


def value_near(cost: sp.Expr, root: Point) -> Number:
    """In the mean-value form, which at a stationary point has twice the digits of the root."""
    if not (held := [x for x in root if x in symbols_in(cost)]):
        return value_of(cost)
    plain, centre = value_of(cost, root), {x: arb(root[x]).mid() for x in held}
    with balls.precision():
        try:
            rises = [value_of(slope(cost, x), root) * (root[x] - centre[x]) for x in held]
        except Unknown:
            return plain
        return value_of(cost, centre) + sum(rises)


def root_near(
    system: tuple[sp.Expr, ...], unknowns: list[sp.Symbol], start: Mapping[sp.Symbol, fmpq]
) -> Point | None:
    """Near the start; in fractions, if it is rational."""
    domain = Domain((), tuple(signs.as_relation(each, signs.ZERO) for each in system))
    found = confirm(Recipe(with_uncertain(start), (*unknowns,), (*range(len(system)),)), domain)
    if found is None or not all(map(balls.is_moderate, found.values())):
        return None
    found = {x: each for x, each in found.items() if x != UNCERTAIN}
    short = dict(found)
    for x in unknowns:
        near = Fraction(str(arb(found[x]).mid().fmpq())).limit_denominator(LARGEST_DENOMINATOR)
        short[x] = fmpq(near.numerator, near.denominator)
        if not arb(found[x]).overlaps(arb(short[x])):
            return found
    try:
        is_root = all(sign_at(each, with_uncertain(short)) == signs.ZERO for each in system)
        return short if is_root else found
    except Unknown:
        return found
