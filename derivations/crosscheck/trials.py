"""The points that proofs forget: closed ends, zeros, borders, negative, whole, tiny and huge."""

import math
import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import count, pairwise

from derivations.crosscheck import quadrature
from derivations.crosscheck.arithmetic import (
    FLOATS,
    Arithmetic,
    CannotTell,
    NoValue,
    Point,
    Real,
    Work,
    arithmetic,
)
from derivations.crosscheck.differences import Equations, Function, Kink, gradient, solved
from derivations.crosscheck.formulas import Formula
from derivations.crosscheck.instance import Coordinate, End, Instance, example_point
from derivations.crosscheck.readings import PRECISIONS

ORDINARY = (1, 2, 3, 0.5, 5, 1.5, 0.25, 10, 0.1, 7, 0.75, 40)
EXTREME = (1e-9, 1e9, 2e9, 1e-3, 1e3)
SHARES = (0.5, 0.25, 0.75, 0.1, 0.9, 0.4, 0.625)
BESIDE = (0, 0, 0, 1e-3, -1e-3, 1e-9, -1e-9)  # relative distances from a border
PRECISE = arithmetic(PRECISIONS[0])
DRAW_COST = 25  # operations for each coordinate


@dataclass(frozen=True)
class Trial:
    """A point that can be had at any precision.

    A value is exact, or a bound to sit on. Those of `unknowns` are only near what `equations` fix.
    """

    values: Mapping[str, Fraction | Formula]
    unknowns: tuple[str, ...] = ()
    equations: Equations | None = None
    _points: dict[int, Point] = field(default_factory=dict, init=False, compare=False)

    @staticmethod
    def at(point: Point) -> "Trial":
        return Trial({name: exactly(value) for name, value in point.items()})

    def moved(self, changes: Point) -> "Trial":
        return replace(self, values={**self.values, **Trial.at(changes).values})

    def roughly(self) -> Point:
        """In floats, with the unknowns as they stand."""
        return Trial(self.values).point(FLOATS)

    def point(self, numbers: Arithmetic) -> Point:
        if numbers is not PRECISE:  # the higher ones also watch for lost digits
            return self._point(numbers)
        if numbers.bits not in self._points:
            self._points[numbers.bits] = self._point(numbers)
        return self._points[numbers.bits]

    def _point(self, numbers: Arithmetic) -> Point:
        known = {x: v for x, v in self.values.items() if isinstance(v, Fraction)}
        if (equations := self.equations) and self.unknowns:
            found = solved(
                lambda p, n: equations(self._on_bounds(p, n), n), known, self.unknowns, numbers
            )
        else:
            found = {x: numbers.real(value) for x, value in known.items()}
        try:
            return self._on_bounds(found, numbers)
        except NoValue:
            raise CannotTell from None

    def _on_bounds(self, known: Point, numbers: Arithmetic) -> Point:
        point = dict(known)
        for name, value in self.values.items():
            if isinstance(value, Formula):
                point[name] = value(point, numbers)
        return point


def exactly(value: float | Fraction) -> Fraction:
    """The decimal that a float spells."""
    return Fraction(repr(value)) if isinstance(value, float) else Fraction(value)


class Trials:
    """Seeded points of an instance. `focus` holds the formulas whose borders matter.

    `read` names further coordinates that matter.
    """

    def __init__(
        self, instance: Instance, focus: Sequence[Formula], read: Collection[str] = ()
    ) -> None:
        self.instance, self.random = instance, random.Random(0)
        model = instance.model
        self.example = example_point(model, next(iter(model.examples))) if model.examples else {}
        known = set(instance.coordinates)
        self.read = sorted(set(read).union(*(each.names for each in focus)) & known)
        tied = [x.gap for x in instance.limits_on(self.read) if len(x.gap.names) > 1]
        self.read = sorted(set(self.read).union(*(each.names for each in tied)))
        borders = [*tied, *(x for each in (*focus, *tied) for x in each.borders)]
        self.borders = [each for each in borders if each.names <= known]

    def stream(
        self, function: Function | None = None, stationary: Sequence[str] = ()
    ) -> Iterator[Trial | None]:
        """Points of the domain, at which `function` is stationary; None for a draw that missed."""
        stated = [x.gap for x in self.instance.conditions if x.operator == "==" and not x.when]
        for number in count():
            try:
                trial, point = self.drawn(number)
                gaps = list(stated)
                if self.borders and number % 3 == 2:
                    gaps.append(self.random.choice(self.borders))
                if function and not gaps and number % 2 == 0:
                    trial = self._towards_stationary(trial, function, stationary)
                if gaps or function:
                    slopes = partial(gradient, function, stationary)  # type: ignore[arg-type]
                    trial = self._onto(trial, gaps, slopes, stationary if number % 2 == 0 else ())
                    if trial.unknowns and not (stated or function):
                        trial = self._beside(trial)
                    point = trial.roughly()
                tested = [
                    x for x in self.instance.conditions if not (trial.unknowns and x.gap in gaps)
                ]
                yield trial if self.instance.contains(point, FLOATS, tested) else None
            except (CannotTell, NoValue, Kink):
                yield None

    def drawn(
        self, number: int, kept: Point | None = None, only: Collection[str] | None = None
    ) -> tuple[Trial, Point]:
        """With `only`, the other coordinates are as in `kept`."""
        values: dict[str, Fraction | Formula] = {}
        point = dict(kept or {})
        read = self.read if only is None else only
        odd = 0 if number == 0 else min(0.45, 2 / max(len(read), 1))
        for name, each in self.instance.coordinates.items():
            if only is None or name in only:
                Work.spend(DRAW_COST)
                special = name in read and self.random.random() < odd
                value = self._value(each, point, special, near=number % 4 < 2 or name not in read)
                pinned = isinstance(value, End)
                point[name] = value.value(point, FLOATS) if isinstance(value, End) else value
                values[name] = value.value if pinned else exactly(value)  # type: ignore[union-attr,arg-type]
        return Trial(values), point

    def _value(self, each: Coordinate, point: Point, special: bool, near: bool) -> float | End:
        low, high = limits(each, point)
        pick = self.random.choice
        ends = [end for end in (each.lower, each.upper) if end and end.closed]
        if ends and not each.integer and ((special and self.random.random() < 0.5) or low == high):
            return pick(ends)
        size = pick(EXTREME if special else ORDINARY)
        if math.isfinite(high - low):
            share = pick((size, 1 - size)) if special and size < 1 else pick(SHARES)
            plain = low + (high - low) * share
        else:
            inwards = 1 if each.lower else -1 if each.upper else pick((1, -1))
            plain = (low if each.lower else high if each.upper else 0) + inwards * size
        wishes = (
            [float(pick((0, 0, 1, -1, 2))), plain][self.random.random() < 0.4 :] if special else []
        )
        wishes += [float(self.example[each.name])] if near and each.name in self.example else []
        value = next((x for x in wishes if low < x < high), plain)
        if each.integer:
            value = low if special and each.lower and self.random.random() < 0.5 else value
            first = math.floor(low) + 1 if each.lower and not each.lower.closed else low
            return float(math.ceil(max(min(value, high), first)))
        return float(f"{value:.13g}")

    def _towards_stationary(self, trial: Trial, function: Function, names: Sequence[str]) -> Trial:
        """Each variable in turn goes to a root of its own slope, as a start for Newton's method."""
        for name in [*names] * min(len(names), 2):
            point = trial.roughly()

            def slope(x: float, name: str = name, point: Point = point) -> float:
                return gradient(function, [name], point | {name: x}, FLOATS)[0]

            with suppress(CannotTell):
                grid = spread(self.instance.coordinates[name], point)
                trial = trial.moved({name: root(slope, grid[1::2] if len(names) > 1 else grid)})
        return trial

    def _onto(
        self, trial: Trial, gaps: list[Formula], slopes: Equations, preferred: Sequence[str]
    ) -> Trial:
        def equations(at: Point, numbers: Arithmetic) -> list[Real]:
            return [*(each(at, numbers) for each in gaps), *slopes(at, numbers)]

        point, coordinates = trial.roughly(), self.instance.coordinates
        residuals = equations(point, FLOATS)
        if not any(residuals) and not any(equations(trial.point(PRECISE), PRECISE)):
            return trial
        read = self.read if len(residuals) > len(gaps) else set().union(*(x.names for x in gaps))
        free = [
            name
            for name in sorted(read)
            if not coordinates[name].integer and isinstance(trial.values[name], Fraction)
        ]
        self.random.shuffle(free)
        needed = len(residuals) if preferred else sum(map(bool, residuals)) or 1
        unknowns = tuple(sorted(free, key=lambda name: name not in preferred)[:needed])
        if len(unknowns) < needed:
            raise CannotTell
        trial = replace(trial, unknowns=unknowns, equations=equations)
        try:
            found = trial.point(FLOATS)
        except CannotTell:
            if len(residuals) > 1:
                raise
            (name,) = unknowns
            grid = spread(coordinates[name], point)
            found = {name: root(lambda x: equations(point | {name: x}, FLOATS)[0], grid)}
        return trial.moved({name: found[name] for name in unknowns})

    def _beside(self, trial: Trial) -> Trial:
        if not (distance := self.random.choice(BESIDE)):
            return trial
        (name,) = trial.unknowns
        x = trial.roughly()[name]
        return Trial(trial.values).moved({name: x + distance * (abs(x) or 1)})


def limits(coordinate: Coordinate, point: Point) -> tuple[float, float]:
    lower, upper = coordinate.lower, coordinate.upper
    low = lower.value(point, FLOATS) if lower else -math.inf
    return low, upper.value(point, FLOATS) if upper else math.inf


def spread(coordinate: Coordinate, point: Point) -> list[float]:
    """Values over the whole range, ends included, from tiny distances to huge ones."""
    low, high = limits(coordinate, point)
    sizes = [1e-12, 1e-9, 1e-6, 1e-4, *(10 ** (k / 2) for k in range(-6, 9)), 1e6, 1e9, 1e12]
    if math.isfinite(high - low):
        shares = [*(x for x in sizes if x < 0.1), *(k / 16 for k in range(1, 9))]
        found = [
            end + (other - end) * x for end, other in ((low, high), (high, low)) for x in shares
        ]
    else:
        start = low if coordinate.lower else high if coordinate.upper else 0.0
        found = [start + side * x for x in sizes for side in (1, -1)]
    found += [low, high, 0.0, point.get(coordinate.name, 0.0)]
    inside = [x for x in found if low <= x <= high and math.isfinite(x)]
    return sorted({float(round(x)) for x in inside} if coordinate.integer else set(inside))


def _scan(curve: Callable[[float], float], grid: Sequence[float]) -> Iterator[tuple[float, float]]:
    for x in grid:
        with suppress(NoValue, CannotTell, Kink):
            yield x, curve(x)


def roots(curve: Callable[[float], float], grid: Sequence[float]) -> Iterator[float]:
    """Each change of sign that a scan finds."""
    for (left, before), (right, after) in pairwise(x for x in _scan(curve, grid) if x[1]):
        if before * after < 0:
            yield quadrature.crossing(FLOATS, curve, left, right)


def root(curve: Callable[[float], float], grid: Sequence[float]) -> float:
    """The first zero that a scan finds."""
    for x in roots(curve, grid):
        return x
    if len(zeros := [x for x, value in _scan(curve, grid) if not value]) != 1:
        raise CannotTell  # several are only rounding
    return zeros[0]


def described(point: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {float(value):.10g}" for name, value in point.items())
