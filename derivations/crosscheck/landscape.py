"""A cost over its whole range, in floats: every dip of a scan, Newton's method, and far probes."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby, islice, pairwise, product

from derivations.crosscheck import search
from derivations.crosscheck.arithmetic import FLOATS, CannotTell, NoValue, Point
from derivations.crosscheck.differences import newton_step
from derivations.crosscheck.formulas import Formula
from derivations.crosscheck.instance import Coordinate
from derivations.crosscheck.trials import limits, roots, spread

Player = tuple[search.Cost, Sequence[Coordinate]]

COMPARABLE = 1e-7  # floats do not rank two costs that are relatively nearer than this
SUBDIVISIONS = 5
MOST_DIPS = 6
NEWTON_STEPS = 10
NEWTON_SPAN = 1e-3  # wide, since the cost may itself come from a search
MOST_CORNERS = 400
DIRECTIONS = 12


def is_comparable(cost: float, least: float) -> bool:
    return cost <= least + COMPARABLE * abs(least) + 1e-14


def coincide(one: Point, other: Point, names: Sequence[str], share: float = 1e-6) -> bool:
    return all(abs(one[x] - other[x]) <= share * (abs(one[x]) + 1e-3) for x in names)


def grid_of(
    coordinate: Coordinate, point: Point, borders: Sequence[Formula] = (), dense: bool = False
) -> list[float]:
    """Values over the whole range, with those on each border and beside it."""
    name, (low, high) = coordinate.name, limits(coordinate, point)
    found = spread(coordinate, point)
    if dense:
        shares = [k / SUBDIVISIONS for k in range(1, SUBDIVISIONS)]
        found += [x + (y - x) * share for x, y in pairwise(found) for share in shares]
    scanned = sorted(found)
    for border in (each for each in borders if name in each.names):

        def curve(x: float, border: Formula = border) -> float:
            return border(point | {name: x}, FLOATS)

        with suppress(CannotTell):
            for x in islice(roots(curve, scanned), MOST_DIPS):
                step = 1 if coordinate.integer else 1e-7 * (abs(x) or 1)
                found += [x, x - step, x + step]
    whole = {float(round(x)) for x in found} if coordinate.integer else set(found)
    return sorted(x for x in whole if low <= x <= high)


def dips(curve: Callable[[float], float], grid: Sequence[float], integer: bool) -> list[float]:
    """The lowest local minima of a scan, refined. Level ground counts by its two ends."""
    known: dict[float, float] = {}

    def at(x: float) -> float:
        x = float(round(x)) if integer else x
        if x not in known:
            known[x] = curve(x)
        return known[x]

    runs = [list(run) for _, run in groupby(range(len(grid)), key=lambda k: at(grid[k]))]
    levels = [math.inf, *(at(grid[run[0]]) for run in runs), math.inf]
    low = [run for k, run in enumerate(runs) if levels[k + 1] < min(levels[k], levels[k + 2])]
    places = sorted({k for run in low for k in (run[0], run[-1])}, key=lambda k: at(grid[k]))
    found = []
    for k in places[:MOST_DIPS]:
        x = search.golden(at, grid[max(k - 1, 0)], grid[k], grid[min(k + 1, len(grid) - 1)])
        found.append(x if search.is_better(at(x), at(grid[k]), 1e-14) else grid[k])
    if integer:
        beside = (float(round(x) + step) for x in found for step in (0, 1, -1))
        found = [x for x in beside if grid[0] <= x <= grid[-1]]
    return list(dict.fromkeys(found))


def nested(
    cost: search.Cost,
    point: Point,
    coordinates: Sequence[Coordinate],
    borders: Sequence[Formula],
    dense: bool = False,
) -> list[Point]:
    """The dips in the first coordinate, with the others at their best for each of its values."""
    first, *rest = coordinates

    def completed(x: float) -> list[Point]:
        moved = point | {first.name: x}
        return (nested(cost, moved, rest, borders) or [moved]) if rest else [moved]

    own = [each for each in borders if not each.names & {x.name for x in rest}]
    try:
        grid = grid_of(first, point, own, dense)
    except (NoValue, CannotTell):
        return []
    found = dips(lambda x: min(map(cost, completed(x))), grid, first.integer)
    return [each for x in found for each in completed(x)]


def probes(point: Point, coordinates: Sequence[Coordinate]) -> Iterator[Point]:
    """Points far and near that a search along the axes would pass by."""
    chance = random.Random(0)
    axes = [spread(each, point) for each in coordinates]
    corners = [[*axis[:: max(len(axis) // 7, 1)], axis[-1]] for axis in axes]
    few = math.prod(map(len, corners)) <= MOST_CORNERS
    drawn = ([chance.choice(each) for each in corners] for _ in range(MOST_CORNERS))
    for values in product(*corners) if few else drawn:
        yield point | {each.name: x for each, x in zip(coordinates, values, strict=True)}
    for length in [1e-3, 0.1, 1, 30, 1e5] * DIRECTIONS:
        moved = dict(point)
        for each in coordinates:
            x = point[each.name] + length * chance.gauss(0, 1) * (abs(point[each.name]) or 1)
            moved[each.name] = float(round(x)) if each.integer else x
        yield moved


def newton(players: Sequence[Player], start: Point) -> Point | None:
    """Where each cost is stationary and curves upwards in its own coordinates, if that is found.

    Whole numbers and values on a bound stay as they are.
    """
    try:
        free = [
            (cost, each.name)
            for cost, coordinates in players
            for each in coordinates
            if not each.integer and start[each.name] not in limits(each, start)
        ]
        return _stationary(free, dict(start)) if free else start
    except (NoValue, CannotTell, ZeroDivisionError, OverflowError):
        return None


def _stationary(free: Sequence[tuple[search.Cost, str]], point: Point) -> Point | None:
    def slopes(at: Point) -> list[float]:
        found = [
            (cost(at | {x: at[x] + span[x]}) - cost(at | {x: at[x] - span[x]})) / (2 * span[x])
            for cost, x in free
        ]
        if not all(map(math.isfinite, found)):
            raise CannotTell
        return found

    columns: list[list[float]] = []
    moved = math.inf
    for count in range(NEWTON_STEPS):
        span = {x: NEWTON_SPAN * max(abs(point[x]), 1e-2) for _, x in free}
        here = slopes(point)
        if count != 1 and moved > 1e-3:  # a quadratic needs no second Jacobian
            columns = [
                [(b - a) / h for a, b in zip(here, slopes(point | {x: point[x] + h}), strict=True)]
                for x, h in span.items()
            ]
        steps = dict(zip(span, newton_step(columns, here), strict=True))
        point |= {x: point[x] - step for x, step in steps.items()}
        if (moved := max(abs(steps[x]) / span[x] for x in span) * NEWTON_SPAN) < 1e-8:
            break
    blocks = [[k for k, (x, _) in enumerate(free) if x is cost] for cost in dict(free)]
    upwards = all(_is_definite([[columns[j][k] for k in own] for j in own]) for own in blocks)
    return point if moved < 1e-5 and upwards else None


def _is_definite(rows: list[list[float]]) -> bool:
    for k, pivot in enumerate(rows):
        if pivot[k] <= 0:
            return False
        for row in rows[k + 1 :]:
            row[:] = [x - row[k] / pivot[k] * y for x, y in zip(row, pivot, strict=True)]
    return True
