"""All global minimisers of a problem whose data are numbers, in exact or ball arithmetic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product

import sympy as sp
from flint import arb, fmpq

from derivations.calculus.rational import TooLarge, is_zero
from derivations.errors import ModelError
from derivations.model.expressions import size, symbols_in, unfold
from derivations.proof import balls, convexity, signs
from derivations.proof.balls import Number, Point, Unknown
from derivations.proof.domain import Domain
from derivations.proof.enclosures.box_ranges import Range
from derivations.proof.enclosures.cell_roots import conditions, is_only_root
from derivations.proof.enclosures.cell_search import Candidate, Effort, Search
from derivations.proof.enclosures.cells import cells
from derivations.proof.enclosures.numeric_pieces import pieces, sign_of

MOST_CELLS = 400
PRECISION = 192  # bits, of the ranges over boxes
STEP_INSIDE = fmpq(1, 10**20)  # from a point that is only approached, as a share of its size

_BEYOND_REACH = (Unknown, TooLarge, ModelError, ZeroDivisionError)


@dataclass(frozen=True)
class Optima:
    points: list[Point]  # distinct minimisers; each holds the given values too
    value: Number | None = None  # the least cost
    is_complete: bool = True  # if not, there are at least two, and may be more
    is_feasible: bool = True  # false if no point was found at which the cost has a value


def optima_at(
    cost: sp.Expr,
    variables: Sequence[sp.Symbol],
    domain: Domain,
    values: Mapping[sp.Symbol, fmpq],
) -> list[Point] | None:
    """All minimisers, with the other symbols at `values`. None if they cannot be told or listed."""
    found = Instance(cost, tuple(variables), domain).optima(values)
    return found.points if found and found.is_complete else None


@dataclass(frozen=True)
class Instance:
    """A problem to be solved at many values. Limits that hold no variable are taken to be met."""

    cost: sp.Expr
    variables: tuple[sp.Symbol, ...]
    domain: Domain
    effort: Effort = field(default_factory=Effort)

    def optima(self, values: Point) -> Optima | None:
        given = {x: value for x, value in values.items() if x not in self.variables}
        try:
            with balls.precision(PRECISION):
                return _best(self._searched(given), given)
        except _BEYOND_REACH:
            return None

    def contenders(self, values: Point) -> list[Point] | None:
        """Some of `values` are balls. For all numbers in them, one of these points is a minimiser.

        Each encloses a feasible point whose cost is continuous in those numbers.
        """
        try:
            with balls.precision(PRECISION):
                search = self._searched(values)
                left = [each for each in search.candidates if not each.value > search.ceiling]
                real = [each for each in left if not each.cell.is_limit]
                if all(
                    each > search.ceiling for each in (*search.barren, *search.unsettled)
                ) and all(
                    any(_ties(each, other) for other in real) for each in left if each not in real
                ):
                    return [{**values, **each.point} for each in real]
        except _BEYOND_REACH:
            pass
        return None

    def _searched(self, given: Point) -> Search:
        cost, variables = self.cost, self.variables
        limits = convexity.limits_on(self.domain, variables)
        if not symbols_in(sp.Tuple(cost, *limits)) <= {*given, *variables}:
            raise Unknown
        whole = {x for x in variables if self.domain[x].integer}
        found = []
        self.effort.spent += size(unfold(cost)) // 3
        for piece in pieces(cost, limits, variables, given):
            for cell in cells(piece, variables, whole):
                self.effort.spent += 10 * len(variables)
                found.append(cell)
                if len(found) > MOST_CELLS:
                    raise Unknown
        search = Search(found, self.effort)
        if search.lowest_limit and search.lowest_limit.value < search.ceiling:
            near = _near(search.lowest_limit.point, whole)
            costs = (_cost_at(cost, limits, {**given, **each}) for each in near)
            search.ceiling = min([search.ceiling, *(x for x in costs if x is not None)])
        return search


def _near(point: Point, whole: set[sp.Symbol]) -> list[Point]:
    if not all(map(balls.is_moderate, point.values())):
        return []
    exact = {x: n if isinstance(n, fmpq) else n.mid().fmpq() for x, n in point.items()}
    sides = [[0] if x in whole else [0, -1, 1] for x in exact]
    return [
        {
            x: value + way * (abs(value) or STEP_INSIDE**4) * STEP_INSIDE**order
            for (x, value), way in zip(exact.items(), ways, strict=True)
        }
        for order in (1, 4)
        for ways in islice(product(*sides), 81)
    ]


def _cost_at(cost: sp.Expr, limits: Sequence[sp.Basic], point: Point) -> arb | None:
    """An upper bound on it, if the point is surely feasible."""
    try:
        if all(balls.holds(each, point) for each in limits):
            return Range.of(balls.value(cost, point)).high
    except Unknown:
        pass
    return None


def _best(search: Search, given: Point) -> Optima | None:
    ceiling = search.ceiling
    if any(not each > ceiling for each in search.unsettled):
        return None
    left = [each for each in search.candidates if not each.value > ceiling]
    real = [each for each in left if not each.cell.is_limit]
    real = [x for x in real if not any(other.value < x.value for other in real)]
    if not real:
        return Optima([], is_feasible=bool(ceiling.is_finite()))
    first = real[0]
    if not all(each >= first.value for each in search.barren):
        return None
    if not all(x is first or x.value > first.value or _ties(x, first) for x in left):
        return None
    points: list[Point] = [{**given, **each.point} for each in real]
    return Optima(points, first.value, not any(each.cell.is_sample for each in real))


def _ties(one: Candidate, other: Candidate) -> bool:
    """Balls cannot show that two costs are equal, so their formulas have to."""
    if isinstance(one.value, fmpq) and isinstance(other.value, fmpq):
        return bool(one.value == other.value)
    if not symbols_in(difference := one.cell.cost - other.cell.cost):
        if sign_of(difference) != signs.ZERO:
            return False
    elif not is_zero(difference):
        return False
    if not symbols_in(sp.Tuple(one.cell.cost, other.cell.cost)):
        return True
    if one.cell.variables != other.cell.variables or one.cell.equations or other.cell.equations:
        return False
    pairs = zip(conditions(one.cell), conditions(other.cell), strict=True)
    box = {x: Range.of(each) for x, each in other.root.items()}
    return all(is_zero(a - b) for a, b in pairs) and is_only_root(one.cell, box, one.root)
