"""Derivatives by central differences, and Newton's method with a Jacobian by differences."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import product
from math import comb, prod
from typing import Any

from derivations.crosscheck.arithmetic import (
    NOISE_BITS,
    ROOT_OF_ZERO,
    Arithmetic,
    CannotTell,
    NoValue,
    Point,
    Real,
    arithmetic,
)

Function = Callable[[Point, Arithmetic], Real]
Equations = Callable[[Point, Arithmetic], list[Real]]

MODERATE = (1 / 200, 200)
SEARCH_STEPS, REFINING_STEPS = 12, 12


class Kink(Exception):
    """The point lies on a border of the function: a jump, a kink, or the end of its values."""


def is_moderate(point: Point) -> bool:
    """At such a point, a result with dozens of leading zeros is a zero."""
    return all(not x or MODERATE[0] <= abs(x) <= MODERATE[1] for x in point.values())


class Around:
    """A function near one point at which it has a value."""

    def __init__(self, function: Function, point: Point, numbers: Arithmetic) -> None:
        self.function, self.point, self.numbers = function, point, numbers
        around, numbers.spread = numbers.spread, 0
        self.value, self.branches = self._traced(point)
        self._spread, numbers.spread = numbers.spread, max(around, numbers.spread)
        self._known: dict[Any, Real] = {}

    @property
    def at_root_of_zero(self) -> bool:
        return ROOT_OF_ZERO in self.branches

    def _traced(self, point: Point) -> tuple[Real, list[Any]]:
        branches: list[Any] = []
        self.numbers.branches = branches
        value = self.function(point, self.numbers)
        self.numbers.branches = []
        return value, branches

    def _step(self, name: str, order: int) -> Real:
        return (abs(self.point[name]) or self.numbers.one) * self.numbers.small(1 / (order + 2))

    def _at(self, moves: tuple[tuple[str, int], ...], order: int) -> Real:
        if not (moves := tuple(each for each in moves if each[1])):
            return self.value
        if (moves, order) not in self._known:
            moved = {x: self.point[x] + count * self._step(x, order) for x, count in moves}
            try:
                value, branches = self._traced(self.point | moved)
            except NoValue:
                raise Kink from None
            if branches != self.branches:
                raise Kink
            self._known[moves, order] = value
        return self._known[moves, order]

    def derivative(self, *names: str) -> Real:
        counts, order = Counter(names), len(names)
        terms = [
            prod((-1) ** k * comb(n, k) for n, k in zip(counts.values(), taken, strict=True))
            * self._at(
                tuple((x, counts[x] - 2 * k) for x, k in zip(counts, taken, strict=True)), order
            )
            for taken in product(*(range(n + 1) for n in counts.values()))
        ]
        return self._rate(terms, prod(2 * self._step(x, order) for x in names), order)

    def _rate(self, terms: list[Real], span: Real, order: int = 1) -> Real:
        rate = self.numbers.add(*terms) / span
        # The steps use up most digits. The rest must reach the function's smallest term.
        reach = self.numbers.bits * 2 // (order + 2) - 2 * NOISE_BITS
        self.numbers.lost |= not rate and self._spread > reach
        negligible = self.numbers.precise and abs(rate) < self.numbers.small(1 / 3)
        if not (negligible and is_moderate(self.point)):
            return rate
        self.numbers.dropped += [rate] if rate else []
        return self.numbers.zero

    def slope(self, name: str) -> Real:
        """Also on a border, if the slopes on all sides that have values agree."""
        try:
            return self.derivative(name)
        except Kink:
            found = [self._one_sided(name, side * self._step(name, 1)) for side in (1, -1)]
        slopes = [each for each in found if each is not None]
        if not slopes or self.numbers.difference(slopes[0], slopes[-1]):
            raise Kink
        return slopes[0]

    def _one_sided(self, name: str, step: Real) -> Real | None:
        try:
            near, far = (
                self._traced(self.point | {name: self.point[name] + k * step})[0] for k in (1, 2)
            )
        except NoValue:
            return None
        return self._rate([4 * near, -far, -3 * self.value], 2 * step)

    def minor(self, names: Sequence[str], sign: int = 1) -> Real:
        """The determinant of the Hessian of the function, or with -1 of its negative."""
        entries = {
            (x, y): sign * self.derivative(x, y) for k, x in enumerate(names) for y in names[k:]
        }
        rows = [[entries.get((x, y), entries.get((y, x))) for y in names] for x in names]
        determinant = self.numbers.one
        for column in range(len(names)):
            determinant *= _eliminate(rows, column, self.numbers.difference)
        return determinant


def gradient(
    function: Function, names: Sequence[str], point: Point, numbers: Arithmetic
) -> list[Real]:
    around = Around(function, point, numbers) if names else None
    return [around.slope(name) for name in names if around]


def _eliminate(rows: list[list[Real]], column: int, less: Callable[[Real, Real], Real]) -> Real:
    """Clear one column in all rows but one. Returns its share of the determinant."""
    best = max(range(column, len(rows)), key=lambda k: abs(rows[k][column]))
    rows[column], rows[best] = rows[best], rows[column]
    if pivot := rows[column][column]:
        for row in (each for each in rows if each is not rows[column] and each[column]):
            multiple = row[column] / pivot
            row[:] = [less(x, multiple * y) for x, y in zip(row, rows[column], strict=True)]
    return pivot if best == column else -pivot


def solved(
    equations: Equations, start: Point, unknowns: Sequence[str], numbers: Arithmetic
) -> Point:
    """The solution next to `start`, to all the digits of `numbers`; spare equations are ignored."""
    finer = arithmetic(numbers.bits * 8 // 5 + 16) if numbers.precise else numbers
    enough = numbers.small(1 if numbers.precise else 1 / 2)
    point = {x: finer.real(value) for x, value in start.items()}
    slopes: list[list[Real]] = []
    try:
        for count in range(REFINING_STEPS if numbers.precise else SEARCH_STEPS):
            if not any(residuals := equations(point, finer)):
                break
            if count % 3 == 0 or not numbers.precise:
                slopes = [_column(equations, point, x, residuals, finer) for x in unknowns]
            steps = newton_step(slopes, residuals)
            for x, step in zip(unknowns, steps, strict=True):
                if numbers.precise and abs(step) > abs(point[x]) / 100 + 1e-9:
                    raise CannotTell  # the start was no solution after all
                # In the search, a value is kept from crossing zero, where many costs have a pole.
                held = not numbers.precise and count < 6 and step * point[x] > point[x] ** 2
                point[x] = point[x] / 4 if held else point[x] - step
                point[x] *= abs(point[x]) > abs(start[x]) * enough
            if all(abs(s) <= abs(point[x]) * enough for x, s in zip(unknowns, steps, strict=True)):
                break
        else:
            raise CannotTell
    except (NoValue, Kink, ZeroDivisionError, OverflowError):
        raise CannotTell from None
    # A value that has all but vanished from a start near the solution was on its way to zero.
    point |= {
        x: 0 for x in unknowns if numbers.precise and abs(point[x]) * 1e6 < abs(float(start[x]))
    }
    return {x: numbers.real(value) for x, value in point.items()}


def _column(
    equations: Equations, point: Point, name: str, residuals: list[Real], numbers: Arithmetic
) -> list[Real]:
    step = (abs(point[name]) or numbers.one) * numbers.small(1 / 4)
    moved = equations(point | {name: point[name] + step}, numbers)
    return [(after - before) / step for after, before in zip(moved, residuals, strict=True)]


def newton_step(columns: list[list[Real]], residuals: list[Real]) -> list[Real]:
    rows = [list(row) for row in zip(*columns, residuals, strict=True)]
    if len(rows) < len(columns):
        raise CannotTell
    for column in range(len(columns)):
        _eliminate(rows, column, lambda x, y: x - y)
    return [rows[k][-1] / rows[k][k] for k in range(len(columns))]
