"""The optima of one decision maker: found in floats, then placed and compared at full precision."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, combinations

from derivations.crosscheck import landscape, search
from derivations.crosscheck.arithmetic import (
    FLOATS,
    Arithmetic,
    CannotTell,
    NoValue,
    Point,
    Real,
    arithmetic,
)
from derivations.crosscheck.differences import Kink, solved
from derivations.crosscheck.formulas import Formula
from derivations.crosscheck.instance import Instance
from derivations.crosscheck.landscape import coincide, is_comparable
from derivations.crosscheck.readings import PRECISIONS
from derivations.crosscheck.trials import Trials

MOST_VARIABLES = 5
MOST_ACTIVE = 4
RESTARTS = 3
MOST_STRIDES = 60
SMALL_DATUM = 1e-3  # below it, a cost may lose many digits to cancellation
SPARE_BITS = 136

Active = dict[str, Formula]  # each border that a point lies on, by the variable that it fixes


@dataclass(frozen=True)
class Optimum:
    point: Point
    branch: object  # the same for as long as it moves smoothly with the data


def is_thorough(numbers: Arithmetic) -> bool:
    """The first precision only raises a suspicion, so a quick search will do for it."""
    return numbers.bits >= PRECISIONS[1]


def rounded(point: Point) -> Point:
    """In floats, and the same for all the points of a difference quotient."""
    return {x: float(f"{float(v):.11g}") if abs(v) > 1e-13 else 0.0 for x, v in point.items()}


def started(instance: Instance, data: Point, names: Sequence[str]) -> Point:
    """With values for `names`, which are within their bounds."""
    return Trials(instance, []).drawn(0, data, names)[1]


class Problem:
    """`cost` over the coordinates in `names`. Its kinks and poles are those of `formulas`."""

    def __init__(
        self,
        instance: Instance,
        cost: search.Cost,
        names: Sequence[str],
        formulas: Sequence[Formula],
    ) -> None:
        self.instance, self.cost, self._stated = instance, cost, cost.function
        self._cancels, cost.function = False, self.function
        self.names = [name for name in instance.coordinates if name in names]
        self.coordinates = [instance.coordinates[name] for name in self.names]
        self._real_coordinates = [each for each in self.coordinates if not each.integer]
        self.real = [each.name for each in self._real_coordinates]
        self.whole = [name for name in self.names if name not in self.real]
        gaps = [each.gap for each in cost.conditions]
        borders = [*gaps, *(x for each in (*formulas, *gaps) for x in each.borders)]
        self.borders = [each for each in dict.fromkeys(borders) if each.names & set(names)]
        if not 0 < len(names) <= MOST_VARIABLES or any(x.operator == "==" for x in cost.conditions):
            raise CannotTell
        self._found: dict[object, list[Point]] = {}

    def optima(self, data: Point, numbers: Arithmetic) -> list[Optimum]:
        """All that are found, if any is. Never does it say that there is none."""
        rough = rounded({x: value for x, value in data.items() if x not in self.names})
        key = (*rough.values(), is_thorough(numbers))
        if key not in self._found:
            self._found[key] = self._candidates(rough, is_thorough(numbers))
        found: list[Optimum] = []
        for start in self._found[key]:
            new = self.near(start, data, numbers)
            if not any(coincide(new.point, each.point, self.names, 1e-9) for each in found):
                found.append(new)
        if not found:
            raise CannotTell
        costs = [self.function(each.point, numbers) for each in found]
        least = min(costs)
        best = [x for x, cost in zip(found, costs, strict=True) if not numbers.add(cost, -least)]
        if is_thorough(numbers):
            lost = numbers.lost
            point = best[0].point
            rivals = chain(self._far(point, numbers), self._unranked(point, data, numbers))
            if any(self._is_lower(x, least, numbers) for x in rivals):
                raise CannotTell
            numbers.lost = lost
        return best

    def _candidates(self, data: Point, thorough: bool) -> list[Point]:
        """The points that floats cannot rank, if the least cost seems to be attained."""
        found = self.searched(started(self.instance, data, self.names), thorough)
        least = self.cost(found[0]) if found else math.inf
        if math.isinf(least):
            return []
        for coordinate in self.coordinates:
            scan = search.along(self.cost, found[0], coordinate, refined=True)
            if not scan.attained or not is_comparable(least, scan.cost):
                return []
        kept: list[Point] = []
        for each in (each for each in found if is_comparable(self.cost(each), least)):
            kept += [] if any(coincide(each, x, self.names) for x in kept) else [each]
        return kept

    def _note_size(self, point: Point) -> None:
        self._cancels = any(
            0 < abs(v) < SMALL_DATUM for x, v in point.items() if x not in self.names
        )

    def function(self, point: Point, numbers: Arithmetic) -> Real:
        if not self._cancels:
            return self._stated(point, numbers)
        finer = arithmetic(numbers.bits + SPARE_BITS)
        finer.lost, finer.branches = False, []
        value = numbers.real(self._stated({x: finer.real(v) for x, v in point.items()}, finer))
        numbers.lost |= finer.lost
        if not (numbers.precise or math.isfinite(value)):
            raise CannotTell
        return value

    def searched(self, start: Point, thorough: bool) -> list[Point]:
        """Local optima in floats, the cheapest first."""
        self._note_size(start)
        cost, coordinates, found = self.cost, self.coordinates, []
        tied = any(len(each.names & set(self.names)) > 1 for each in self.borders)
        if len(coordinates) == 1 or (len(coordinates) == 2 and (tied or thorough)):
            dense = thorough and len(coordinates) == 1
            found = landscape.nested(cost, start, coordinates, self.borders, dense)
        if len(coordinates) > 1 and (thorough or not found):
            found += self._descended(start)
        if len(coordinates) > 1 and thorough:
            best = min(found, key=cost)
            for each in coordinates:
                found += landscape.nested(cost, best, [each], self.borders, dense=True)
            probes = sorted(landscape.probes(best, coordinates), key=cost)
            away = [x for x in probes if not coincide(best, x, self.names, 0.5)]
            found += [x for each in (probes[0], *away[:RESTARTS]) for x in self._descended(each)]
        if found and thorough and self.whole:
            best = self._walked(min(found, key=cost))
            found += [best, *self._neighbours(best)]
        return sorted(found, key=cost)

    def _stepped(self, point: Point, name: str, step: int) -> Point:
        """With one whole number moved, and the real variables adjusted to it."""
        moved, real = point | {name: point[name] + step}, self._real_coordinates
        if not real:
            return moved
        found = search.best(self.cost, moved, real).point
        return min(found, landscape.newton([(self.cost, real)], found) or found, key=self.cost)

    def _neighbours(self, point: Point) -> list[Point]:
        found = (self._stepped(point, x, step) for x in self.whole for step in (1, -1))
        return [each for each in found if math.isfinite(self.cost(each))]

    def _walked(self, point: Point) -> Point:
        """Downhill in each whole number. A scan may stop in the dip that belongs to another."""
        for name in self.whole:
            stride = 1
            for _ in range(MOST_STRIDES):
                moved = min(
                    (self._stepped(point, name, x) for x in (stride, -stride)), key=self.cost
                )
                if search.is_better(self.cost(moved), self.cost(point), 1e-14):
                    point, stride = moved, 2 * stride
                elif not (stride := stride // 2):
                    break
        return point

    def _unranked(self, point: Point, data: Point, numbers: Arithmetic) -> Iterator[Point]:
        """The optima at the neighbouring whole numbers, unless floats show them to be worse."""
        rough = {x: float(value) for x, value in point.items()}
        for each in self._neighbours(rough):
            if is_comparable(self.cost(each), self.cost(rough)):
                yield self.near(each, data, numbers).point

    def _descended(self, start: Point) -> list[Point]:
        """A local optimum, and those at the neighbours of its whole numbers."""
        cost, real = self.cost, self._real_coordinates
        found = [search.best(cost, start, self.coordinates).point]
        for name in self.whole:
            for moved in [found[0] | {name: found[0][name] + step} for step in (1, -1)]:
                if math.isfinite(cost(moved)):
                    found.append(search.best(cost, moved, real).point)
        refined = [landscape.newton([(cost, real)], each) or each for each in found]
        return [min(pair, key=cost) for pair in zip(found, refined, strict=True)]

    def _far(self, point: Point, numbers: Arithmetic) -> Iterator[Point]:
        """Beyond the reach of a scan."""
        for each in self.coordinates:
            for end, outwards in ((each.lower, -1), (each.upper, 1)):
                for size in (numbers.real(10**20), numbers.real(10**60)):
                    if not end:
                        yield point | {each.name: outwards * size}
                    elif not (end.closed or each.integer):
                        yield point | {each.name: end.value(point, numbers) - outwards / size}

    def _is_lower(self, point: Point, than: Real, numbers: Arithmetic) -> bool:
        with suppress(NoValue, CannotTell):
            inside = self.instance.contains(point, numbers, self.cost.conditions)
            return inside and numbers.add(self.function(point, numbers), -than) < 0
        return False

    def near(self, start: Point, data: Point, numbers: Arithmetic) -> Optimum:
        """The local optimum that floats put at `start`, on as few borders as will do."""
        point = data | {x: numbers.real(start[x]) for x in self.names}
        self._note_size(rough := rounded(point))
        close = [each for each in self.borders if self._passes(each, rough)]
        close.sort(key=lambda each: len(each.names & set(self.real)))
        for count in range(len(self.real) + 1 if len(close) <= MOST_ACTIVE else 0):
            for borders in combinations(close, count):
                with suppress(CannotTell, NoValue, Kink):
                    active = self._assigned(borders)
                    found = self._stationary(active, point, numbers)
                    if self._is_local_optimum(active, found, numbers):
                        return Optimum(found, (borders, *(start[x] for x in self.names)))
        raise CannotTell

    def _passes(self, border: Formula, point: Point) -> bool:
        signs = set()
        for name in (x for x in self.real if x in border.names):
            step = 1e-5 * abs(point[name]) + 1e-7
            for x in (point[name], point[name] - step, point[name] + step):
                with suppress(NoValue, CannotTell):
                    value = border(point | {name: x}, FLOATS)
                    signs.add((value > 0) - (value < 0))
        return len(signs) > 1

    def _assigned(self, borders: Sequence[Formula]) -> Active:
        active: Active = {}
        for each in borders:
            if not (left := [x for x in self.real if x in each.names and x not in active]):
                raise CannotTell
            active[left[-1]] = each
        return active

    def _stationary(self, active: Active, point: Point, numbers: Arithmetic) -> Point:
        free = [name for name in self.real if name not in active]

        def slopes(at: Point, finer: Arithmetic) -> list[Real]:
            found = []
            for name in free:
                step = max(abs(at[name]), finer.ratio(1, 1000)) * finer.small(1 / 3)
                before, after = (
                    self.function(_onto(active, at | {name: at[name] + x}, finer), finer)
                    for x in (-step, step)
                )
                found.append(finer.add(after, -before) / (2 * step))
            return found

        return _onto(active, solved(slopes, point, free, numbers) if free else point, numbers)

    def _is_local_optimum(self, active: Active, point: Point, numbers: Arithmetic) -> bool:
        """No step along the borders, or off one of them, lowers the cost."""
        if not self.instance.contains(point, numbers, self.cost.conditions):
            return False
        least, lost = self.function(point, numbers), numbers.lost
        try:
            for name in self.real:
                others = {x: border for x, border in active.items() if x != name}
                size = abs(point[name]) or numbers.one
                for step in (size * numbers.small(2 / 5), size / 2**32):
                    for x in (point[name] - step, point[name] + step):
                        if self._is_lower(
                            _onto(others, point | {name: x}, numbers), least, numbers
                        ):
                            return False
            return True
        finally:
            numbers.lost = lost


def _onto(active: Active, point: Point, numbers: Arithmetic) -> Point:
    if not active:
        return point
    return solved(lambda p, n: [x(p, n) for x in active.values()], point, list(active), numbers)
