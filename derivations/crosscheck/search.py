"""A best point by search, in floats: a scan of each coordinate, and steps to its neighbours."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from derivations.crosscheck.arithmetic import FLOATS, CannotTell, NoValue, Point
from derivations.crosscheck.differences import Function
from derivations.crosscheck.instance import Coordinate, Instance
from derivations.crosscheck.trials import limits, spread

SWEEPS = 6
GOLDEN_STEPS = 40
GOLDEN = (math.sqrt(5) - 1) / 2
CLEARLY = 1e-9  # a smaller relative gain may be rounding


@dataclass(frozen=True)
class Best:
    point: Point
    cost: float
    attained: bool  # False if the cost may keep falling towards an open end, a pole or infinity


class Cost:
    """`function` as the coordinates in `names` move, and infinite outside the domain."""

    def __init__(self, instance: Instance, function: Function, names: Sequence[str]) -> None:
        self.function, self.conditions = function, instance.limits_on(names)

    def __call__(self, point: Point) -> float:
        try:
            inside = all(each.holds(point, FLOATS) for each in self.conditions)
            return self.function(point, FLOATS) if inside else math.inf
        except (NoValue, CannotTell):
            return math.inf

    def is_past_closed_limit(self, point: Point) -> bool:
        try:
            broken = [x.operator for x in self.conditions if not x.holds(point, FLOATS)]
            self.function(point, FLOATS)
        except (NoValue, CannotTell):
            return False
        return bool(broken) and set(broken) <= {">=", "<="}


def is_better(cost: float, than: float, by: float = CLEARLY) -> bool:
    return cost < than - by * abs(than) if math.isfinite(than) else math.isfinite(cost)


def best(cost: Cost, start: Point, coordinates: Sequence[Coordinate]) -> Best:
    found = _swept(cost, start, coordinates)
    real = [each for each in coordinates if not each.integer]
    # A whole number may pay only once the others have adjusted to it.
    for each in (each for each in coordinates if each.integer and real):
        for step in (1, -1):
            moved = found.point | {each.name: found.point[each.name] + step}
            if math.isfinite(cost(moved)):
                other = _swept(cost, moved, real, sweeps=1)
                found = _swept(cost, other.point, coordinates) if other.cost < found.cost else found
    return found


def _swept(
    cost: Cost, start: Point, coordinates: Sequence[Coordinate], sweeps: int = SWEEPS
) -> Best:
    found = Best(start, cost(start), True)
    for _ in range(sweeps if len(coordinates) > 1 else 1):
        before, attained = found.cost, True
        for each in coordinates:
            found = along(cost, found.point, each)
            attained &= found.attained
        found = Best(found.point, found.cost, attained)
        if not is_better(found.cost, before):
            break
    return found


def along(cost: Cost, point: Point, coordinate: Coordinate, refined: bool = False) -> Best:
    """The best value of one coordinate, the others staying as they are.

    With `refined`, the value that it has is a local optimum already.
    """
    name = coordinate.name

    def at(x: float) -> float:
        return cost(point | {name: float(round(x)) if coordinate.integer else x})

    try:
        grid, ends = spread(coordinate, point), limits(coordinate, point)
    except (NoValue, CannotTell):
        return Best(point, math.inf, False)
    if refined and not coordinate.integer:
        nearby = (point[name] * share for share in (0.7, 0.95, 1.05, 1.4))
        grid = sorted({*grid, *(x for x in nearby if ends[0] < x < ends[1])})
    costs = [at(x) for x in grid]
    if not grid or math.isinf(min(costs)):
        return Best(point, math.inf, False)
    k = costs.index(min(costs))
    x = grid[k]
    outermost = abs(x) >= 1e12 or (k in (0, 1, len(grid) - 2, len(grid) - 1) and _is_at(ends, x))
    if coordinate.integer or not (outermost or (refined and x == point[name])):
        lower = golden(at, grid[max(k - 1, 0)], x, grid[min(k + 1, len(grid) - 1)])
        x = lower if is_better(at(lower), costs[k], 1e-14) else x
    x, least = (float(round(x)) if coordinate.integer else x), at(x)
    step = 1 if coordinate.integer else (abs(x) or 1) * 1e-6

    def stops_at(y: float) -> bool:
        return cost.is_past_closed_limit(point | {name: y})

    turns = all(least < at(x + side * step * 1e3) < math.inf for side in (1, -1))
    # It is attained if the cost is clearly higher wherever the scan ran out of points.
    rises = all(
        (is_better(least, costs[j]) and (j != k or turns))
        or (0 <= beyond < len(grid) and stops_at(grid[beyond]))
        for j in range(len(grid))
        for beyond in (j - 1, j + 1)
        if math.isfinite(costs[j]) and grid[j] not in ends
        if not 0 <= beyond < len(grid) or math.isinf(costs[beyond])
    )
    beside = [] if x in ends or coordinate.integer else [x + step, x - step]
    gentle = all(at(y) - least <= 1e-3 * (abs(least) + 1) or stops_at(y) for y in beside)
    return Best(point | {name: x}, least, rises and gentle)  # not at a pole or a cliff


def _is_at(ends: Sequence[float], x: float) -> bool:
    return any(abs(x - end) < 2e-12 * max(abs(x), 1) for end in ends)


def golden(at: Callable[[float], float], left: float, middle: float, right: float) -> float:
    least = at(middle)
    for _ in range(GOLDEN_STEPS):
        far = right if right - middle > middle - left else left
        trial = far + (middle - far) * GOLDEN
        if (value := at(trial)) < least:
            left, right = (middle, right) if trial > middle else (left, middle)
            middle, least = trial, value
        else:
            left, right = (left, trial) if trial > middle else (trial, right)
    return middle
