"""Exactly one root, and exactly one optimum."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import sympy as sp

from derivations.crosscheck import landscape, quadrature
from derivations.crosscheck.arithmetic import FLOATS, Arithmetic, CannotTell, NoValue, Point, Real
from derivations.crosscheck.definitions import OUT_OF_DOMAIN, Definition
from derivations.crosscheck.differences import Function, is_moderate
from derivations.crosscheck.instance import Coordinate
from derivations.crosscheck.marked import CLEAR_GAIN, REACH, Solver
from derivations.crosscheck.optima import Optimum, Problem, rounded
from derivations.crosscheck.readings import Reading, State, Test
from derivations.crosscheck.tendencies import far_reaching, tendency
from derivations.crosscheck.trials import Trial, Trials, described, limits
from derivations.model.entries import Entry
from derivations.model.expectations import Mean
from derivations.model.model import Model

ONE_POINT = Reading(State.HOLDS, "its two points are the same")


class _Unique(Definition):
    """It is about the whole range of its variables, so their own values at a point mean nothing."""

    effort = 12
    takes_enclosures = True

    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        yield partial(self._at_data, trial)

    def at_witness(self, witness: Trial, second: Mapping[str, Any]) -> Test:
        if not self.enclosed <= set(self.variables):
            raise CannotTell
        if second:
            return partial(self.reading, Trial(witness.values), partial(self.between, second))
        return partial(self._at_data, Trial(witness.values))

    def _at_data(self, trial: Trial, numbers: Arithmetic) -> Reading:
        point, moved = trial.point(numbers), self.instance.limits_on(self.variables)
        fixed = [each for each in self.instance.conditions if each not in moved]
        if not self.instance.contains(point, numbers, fixed):
            return OUT_OF_DOMAIN
        try:
            if self.marked and not self.instance.contains(
                self.marked.placed(point, numbers), numbers, self.instance.selection
            ):
                raise CannotTell
            return self.at(point, numbers)
        except NoValue:
            raise CannotTell from None

    def reading(self, trial: Trial, asserted: Any, numbers: Arithmetic) -> Reading:
        found = super().reading(trial, asserted, numbers)
        if self.enclosed and found.state is State.OUTSIDE:  # perhaps only by its last digits
            raise CannotTell
        return found

    def between(self, second: Mapping[str, Any], point: Point, numbers: Arithmetic) -> Reading:
        raise NotImplementedError

    def data_of(self, point: Point) -> Point:
        return rounded({x: value for x, value in point.items() if x not in self.variables})

    def open_ends(
        self, function: Function, coordinate: Coordinate, point: Point, numbers: Arithmetic
    ) -> Iterator[tuple[int, Real | None, list[Real]]]:
        """The side of each, the function's limit there if that is plain, and its last values."""
        for end, side in ((coordinate.lower, -1), (coordinate.upper, 1)):
            if end and (end.closed or coordinate.integer):
                continue

            def curve(n: Real, far: Arithmetic, end: Any = end, side: int = side) -> Real:
                at = {x: far.real(value) for x, value in point.items()}
                at[coordinate.name] = end.value(at, far) - side / n if end else side * n
                if not self.instance.contains(at, far, self.instance.limits_on([coordinate.name])):
                    raise CannotTell
                return function(at, far)

            try:
                slow = any(each.expression.has(Mean) for each in self.focus)
                if slow or self.later or not is_moderate(self.data_of(point)):
                    raise CannotTell
                yield side, *tendency(curve, numbers.bits + 256)
            except (CannotTell, NoValue):
                yield side, None, []


class UniqueRoot(_Unique):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        (self.name,) = self.variables
        self.coordinate = self.instance.coordinates[self.name]
        self.kinks = [each for each in self.focus[0].borders if self.name in each.names]
        self.borders = [*self.kinks, *(x.gap for x in self.instance.limits_on(self.variables))]
        # One factor may touch zero between two points of the scan, while another hides the dip.
        factors = sp.Mul.make_args(self.focus[0].expression)
        self.has_rival_factors = sum(x.has(*self.claim.variables) for x in factors) > 1
        if self.marked and any(each.names & set(self.marked.names) for each in self.kinks):
            raise CannotTell

    def at(self, point: Point, numbers: Arithmetic) -> Reading:
        far = far_reaching(numbers.bits)
        exact = {x: far.real(value) for x, value in point.items()}

        def curve(x: Real) -> Real:
            far.branches = []
            if not self.contains(at := exact | {self.name: x}, far):
                raise NoValue
            far.lost = False
            if not (value := self.function(at, far)) and far.lost:
                raise CannotTell
            return value

        grid, turns = self._grid(exact, far)
        values: dict[Real, Real] = {}
        for x in grid:
            with suppress(NoValue, CannotTell):
                values[x] = curve(x)
        found = [x for x, value in values.items() if not value][:2]
        changes = [x for x in pairwise(values) if values[x[0]] * values[x[1]] < 0]
        for left, right in changes[:4]:
            with suppress(NoValue, CannotTell):
                x = quadrature.crossing(far, curve, left, right)
                step, level = (right - left) * far.small(1 / 2), abs(values[left] - values[right])
                if all(abs(curve(x + k * step)) < level * far.small(1 / 4) for k in (-1, 0, 1)):
                    found.append(x)  # and no jump or pole
        if len(found) > 1 and far.difference(found[0], found[1]):
            return Reading(
                State.FAILS, f"{float(found[0]):.7g} and {float(found[1]):.7g} are roots"
            )
        touches = any(abs(curve(x)) * 10**5 < abs(curve(x * 1.01 + 1e-9)) for x in turns)
        touches |= not found and self.has_rival_factors
        if len(changes) > len(found) or len(values) < len(grid) or not grid or touches:
            raise CannotTell
        self._check_nothing_hidden(values, exact, numbers)
        if found:
            return Reading(State.HOLDS, f"{float(found[0]):.7g} is the only root to be found")
        return Reading(State.FAILS, "there is no root")

    def _grid(self, point: Point, far: Arithmetic) -> tuple[list[Real], list[Real]]:
        """With the function's turning points, which are also given apart."""
        rough = {x: float(value) for x, value in point.items()}
        low, high = limits(self.coordinate, rough)
        grid = landscape.grid_of(self.coordinate, rough, self.borders, dense=True)

        def signed(sign: int, x: float) -> float:
            with suppress(NoValue, CannotTell):
                return sign * self.function(rough | {self.name: x}, FLOATS)
            return math.inf

        turns = [x for k in (1, -1) for x in landscape.dips(partial(signed, k), grid, False)]
        found = [far.real(x) for x in {*grid, *turns} if low < x < high]
        closed = [x for x in (self.coordinate.lower, self.coordinate.upper) if x and x.closed]
        found += [each.value(point, far) for each in closed]
        inner = [far.real(x) for x in turns if low + 1e-4 < x and x * 1.01 + 1e-9 < high]
        return sorted(set(found)), inner

    def _check_nothing_hidden(
        self, values: Mapping[Real, Real], point: Point, numbers: Arithmetic
    ) -> None:
        """A root may also sit on a border, or beyond the scan."""
        grid, far = list(values), far_reaching(numbers.bits)
        for border in self.kinks:
            signs = [border(point | {self.name: x}, far) for x in grid[1:-1]]
            if min(signs, default=0) <= 0 <= max(signs, default=0):
                raise CannotTell
        for side, limit, last in self.open_ends(self.function, self.coordinate, point, numbers):
            sign = 1 if values[grid[0 if side < 0 else -1]] > 0 else -1
            if limit is None or sign * limit < 0 or any(sign * each <= 0 for each in last):
                raise CannotTell

    def between(self, second: Mapping[str, Any], point: Point, numbers: Arithmetic) -> Reading:
        other = point | {self.name: numbers.real(second[self.name])}
        if other == point:
            return ONE_POINT
        if not self.contains(other, numbers):
            return OUT_OF_DOMAIN
        for each in (point, other):
            x, value = each[self.name], self.function(each, numbers)
            step = (abs(x) or numbers.one) / 10**6
            beside = (self.function(each | {self.name: x + k}, numbers) for k in (step, -step))
            if value and not (
                self.enclosed and any(abs(y - value) > abs(value) / 2 for y in beside)
            ):
                return Reading(State.HOLDS, f"{float(x):.7g} is no root", (value,))
        return Reading(State.FAILS, "there are two roots")


class UniqueOptimum(_Unique):
    jointly = True

    def __init__(self, model: Model, entry: Entry, sizes: Mapping[str, int] | int) -> None:
        super().__init__(model, entry, sizes)
        claim, instance = self.claim, self.instance
        whole = not claim.variables and claim.stage is None
        if not claim.variables:
            chosen = (
                [x.symbol for x in model.variables]
                if whole
                else model.moves_from(entry)[0].variables
            )
            self.variables = instance.every(chosen)
            stated = model.moves_from(entry)[0].objective if claim.stage else claim.of
            self.focus = [
                instance.formula(sp.Add(*model.terms.values()) if stated is None else stated)
            ]
        narrowed = {x.name for each in entry.given for x in each.free_symbols}
        if model.lead_times or narrowed & {x.partition("[")[0] for x in self.variables}:
            raise CannotTell
        self.solver = None
        if whole and model.stages and claim.of is None:
            self.solver = Solver(model, entry.ignoring)
        else:
            kinks = [] if self.later or self.marked else self.focus
            self.problem = Problem(instance, self.search_cost(), self.variables, kinks)

    def at(self, point: Point, numbers: Arithmetic) -> Reading:
        if not all(REACH[0] <= abs(x) <= REACH[1] for x in self.data_of(point).values() if x):
            raise CannotTell
        try:
            found = self._optima(point, numbers)
        except CannotTell:
            if self.solver or not self._keeps_falling(point, numbers):
                raise
            return Reading(State.FAILS, "the objective keeps improving towards an open end")
        shown = [described({x: each.point[x] for x in self.variables}) for each in found]
        if landscape.coincide(found[0].point, found[-1].point, self.variables):
            return Reading(State.HOLDS, f"{shown[0]} is the only optimum to be found")
        return Reading(State.FAILS, f"both {shown[0]} and {shown[-1]} are optimal")

    def _optima(self, point: Point, numbers: Arithmetic) -> list[Optimum]:
        if self.solver:
            return self.solver.equilibria({x: point[x] for x in self.solver.data}, numbers)
        return self.problem.optima(point, numbers)

    def _keeps_falling(self, point: Point, numbers: Arithmetic) -> bool:
        """Without bound; or, in a single variable, to a limit below all that a scan finds."""
        problem, lost = self.problem, numbers.lost
        for coordinate in problem.coordinates:
            for _, limit, last in self.open_ends(self.cost, coordinate, point, numbers):
                if limit is None or not last[0] > last[1] > last[2]:
                    continue
                numbers.lost = False
                if limit == -math.inf:
                    return True
                if len(problem.coordinates) == 1 and self._is_below_all(last[2], point, numbers):
                    return True
        numbers.lost = lost
        return False

    def _is_below_all(self, level: Real, point: Point, numbers: Arithmetic) -> bool:
        problem, far = self.problem, far_reaching(numbers.bits + 256)
        (coordinate,), rough = problem.coordinates, rounded(point)
        exact = {x: far.real(value) for x, value in point.items()}
        grid = [each[coordinate.name] for each in problem.searched(rough, thorough=True)]
        grid += landscape.grid_of(coordinate, rough, problem.borders)
        low, high = limits(coordinate, rough)
        inside = [far.real(x) for x in grid if low < x < high or coordinate.integer]
        closed = [x for x in (coordinate.lower, coordinate.upper) if x and x.closed]
        for x in (*inside, *(each.value(exact, far) for each in closed)):
            at = exact | {coordinate.name: x}
            with suppress(NoValue):
                feasible = self.instance.contains(at, far, problem.cost.conditions)
                if feasible and self.cost(at, far) <= level:
                    return False
        return True

    def between(self, second: Mapping[str, Any], point: Point, numbers: Arithmetic) -> Reading:
        other = point | {x: numbers.real(value) for x, value in second.items()}
        if other == point:
            return ONE_POINT
        if not self.contains(other, numbers):
            return OUT_OF_DOMAIN
        if self.solver:
            names = self.solver.instance.coordinates
            for each in (point, other):
                values = Trial.at({x: float(each[x]) for x in names}).values
                if reason := self.solver.against(values, exact=False):  # type: ignore[arg-type]
                    return Reading(State.HOLDS, reason)
            raise CannotTell
        costs = [self.cost(each, numbers) for each in (point, other)]
        rivals = self.problem.searched(rounded(point), thorough=True)[:1]
        for each in ({x: numbers.real(rival[x]) for x in self.variables} for rival in rivals):
            with suppress(NoValue, CannotTell):
                costs += [self.cost(point | each, numbers)] * self.contains(point | each, numbers)
        worst = max(costs[:2])
        margin = CLEAR_GAIN * (abs(worst) + numbers.ratio(1, 100)) if self.enclosed else 0
        if (gain := numbers.difference(worst, min(costs))) > margin:
            return Reading(State.HOLDS, "one of its two points is not optimal", (gain,))
        return Reading(State.FAILS, "there are two optima")
