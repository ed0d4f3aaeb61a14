"""Quasiconvex and pseudoconvex functions, and their negatives, along chords and scans."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any

from derivations.crosscheck import landscape, search
from derivations.crosscheck.arithmetic import FLOATS, Arithmetic, CannotTell, NoValue, Point, Real
from derivations.crosscheck.definitions import OUT_OF_DOMAIN, Convex
from derivations.crosscheck.differences import Around, Kink, gradient, solved
from derivations.crosscheck.readings import Reading, Test
from derivations.crosscheck.trials import Trial, Trials, exactly

FAR = 1000
SHARES = 16  # of a line between two points


class _Shape(Convex):
    """A line through the domain proposes points, and the definition is put to those."""

    effort = 6

    def line(self, trial: Trial, trials: Trials) -> tuple[list[Trial], list[float]]:
        """Points on it, exactly, and their costs. It runs along an axis or to another point."""
        point, cost = trial.roughly(), self.search_cost()
        fixed = Trial.at(point)
        if len(self.variables) == 1 or trials.random.random() < 0.3:
            name = trials.random.choice(self.variables)
            grid = landscape.grid_of(self.instance.coordinates[name], point, trials.borders)
            line = [fixed.moved({name: float(f"{x:.13g}")}) for x in grid]
        else:
            end = trials.drawn(1, point, self.variables)[1]
            ends = {x: (exactly(point[x]), exactly(end[x])) for x in self.variables}
            shares = [Fraction(k, SHARES) for k in range(-SHARES, 2 * SHARES + 1, 2)]
            line = [fixed.moved({x: a + (b - a) * k for x, (a, b) in ends.items()}) for k in shares]
        costs = [cost(each.roughly()) for each in line]
        kept = [k for k, value in enumerate(costs) if math.isfinite(value)]
        return [line[k] for k in kept], [costs[k] for k in kept]

    def own(self, trial: Trial) -> dict[str, Any]:
        return {x: trial.values[x] for x in self.variables}

    def at(self, point: Point, numbers: Arithmetic) -> Reading:
        raise CannotTell  # one point shows nothing


class Quasiconvex(_Shape):
    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        yield from super().tests(trial, trials)
        line, costs = self.line(trial, trials)
        if len(line) < 3:
            return
        before, after = list(accumulate(costs, min)), list(accumulate(costs[::-1], min))[::-1]
        k = max(range(1, len(line) - 1), key=lambda k: costs[k] - max(before[k - 1], after[k + 1]))
        if not search.is_better(costs[k], max(before[k - 1], after[k + 1])):
            start, end = costs.index(before[k - 1]), costs.index(after[k + 1], k + 1)
            chord = partial(self._through, self.own(line[k]), self.own(line[end]))
            yield partial(self.reading, line[start], chord)

    def between(self, second: Mapping[str, Any], point: Point, numbers: Arithmetic) -> Reading:
        end = point | {x: numbers.real(value) for x, value in second.items()}
        middle = {x: numbers.add(point[x], end[x]) / 2 for x in self.variables}
        return self._through(middle, second, point, numbers)

    def _through(
        self, middle: Mapping[str, Any], end: Mapping[str, Any], point: Point, numbers: Arithmetic
    ) -> Reading:
        inner, far = (point | {x: numbers.real(v) for x, v in y.items()} for y in (middle, end))
        if far == point or not (self.contains(far, numbers) and self.contains(inner, numbers)):
            return OUT_OF_DOMAIN
        for outer in (point, far):  # a tie of a point with itself shows nothing
            if not any(numbers.add(inner[x], -outer[x]) for x in self.variables):
                raise CannotTell
        worst = max(self.cost(each, numbers) for each in (point, far))
        try:
            room = numbers.add(worst, -self.cost(inner, numbers))
        except NoValue:
            raise CannotTell from None
        return Reading.of(">" if self.claim.strictly else ">=", room)


class Pseudoconvex(_Shape):
    takes_enclosures = True

    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        yield from super().tests(trial, trials)
        line, costs = self.line(trial, trials)
        points = [each.roughly() for each in line]
        near = [k for k, x in enumerate(points) if all(abs(x[y]) < FAR for y in self.variables)]
        if not near:
            return
        lowest, slopes = min(near, key=costs.__getitem__), {}
        for k in (k for k in near if search.is_better(costs[lowest], costs[k])):
            with suppress(NoValue, CannotTell, Kink):
                slope = self._towards(points[lowest], points[k], FLOATS)
                slopes[k] = slope / (costs[k] - costs[lowest])
        # Where floats find the slope least steep, it may be level or point the wrong way.
        level = [k for k in slopes if slopes[k] > -1e-6]
        roundest = sorted(level, key=lambda k: len(str(self.own(line[k]))))
        for k in (*sorted(slopes, key=slopes.__getitem__)[-1:], *roundest[:1]):
            yield partial(self.reading, line[k], partial(self.between, self.own(line[lowest])))

    def at_witness(self, witness: Trial, second: Mapping[str, Any]) -> Test:
        if not (second and self.enclosed <= set(self.variables)):
            raise CannotTell
        return partial(self.reading, Trial(witness.values), partial(self._refined, second))

    def _refined(self, second: Mapping[str, Any], point: Point, numbers: Arithmetic) -> Reading:
        """What a witness can only enclose is a stationary point."""
        if unknowns := [x for x in self.variables if x in self.enclosed]:
            if self.claim.strictly:  # the second point may tie with it
                raise CannotTell
            point = solved(partial(gradient, self.cost, unknowns), point, unknowns, numbers)
        return self.between(second, point, numbers)

    def _towards(self, end: Point, point: Point, numbers: Arithmetic) -> Real:
        """The slope along the way from the point to the end."""
        around = Around(self.cost, point, numbers)
        terms = [around.derivative(x) * (end[x] - point[x]) for x in self.variables]
        return numbers.difference(sum(x for x in terms if x > 0), -sum(x for x in terms if x < 0))

    def between(self, second: Mapping[str, Any], point: Point, numbers: Arithmetic) -> Reading:
        end = point | {x: numbers.real(value) for x, value in second.items()}
        if end == point or not self.contains(end, numbers):
            return OUT_OF_DOMAIN
        gain = numbers.add(self.cost(point, numbers), -self.cost(end, numbers))
        if gain < 0 or not (gain or self.claim.strictly):
            return Reading.of("<=", gain)
        try:
            slope = numbers.real(self._towards(end, point, numbers))
        except Kink:
            raise CannotTell from None
        # In a corner the slopes along the axes need not add up: sqrt(x * y) has none at zero.
        share = numbers.small(1 / 4)
        near = point | {x: point[x] + share * (end[x] - point[x]) for x in self.variables}
        with suppress(NoValue):
            fall = self.cost(point, numbers) - self.cost(near, numbers)
            if len(self.variables) > 1 and slope >= 0 and fall > share * (gain or 1) / 10**6:
                raise CannotTell
        return Reading.of("<", slope)
