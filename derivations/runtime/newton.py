"""Projected Newton's method with backtracking, on many rows at once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from derivations.runtime.box import Coordinate
from derivations.runtime.rows import Array, Rows, take
from derivations.runtime.tolerances import COST_NOISE, ROUGH_STEP, TINY

# The cost, its gradient and the lower triangle of its Hessian; in logarithms where a variable is.
Taylor = tuple[Any, list[Any], list[list[Any]]]
Expansion = Callable[[Rows], Taylor]

LONGEST_LOG_STEP = 1.2  # a factor of 4


def newton(
    expand: Expansion,
    variables: Sequence[Coordinate],
    rows: Rows,
    x: Sequence[Array],
    tolerance: float,
    first: int = 0,
    rounds: int = 20,
    noise: Callable[[Sequence[Array], Taylor], Array] | None = None,
) -> Rows:
    """Move the variables from `first` on, from `x`, until a step is within the tolerance.

    Where the `noise` of the cost at a point is given, the step must also gain no more than that.
    Returns the last point by name; the `objective`, which is NaN unless that is a minimum; the
    `_gain` of the last step along its tangent; and the `_slope` in the first variable. If that
    is a free integer, `NAME.rate` says how each other variable follows it.
    """
    names, count = [each.name for each in variables], len(x[0])
    free, follows = range(first, len(x)), variables[0].integer and not first
    keys = [*names, "objective", "_gain", "_slope", *(f"{k}.rate" for k in names[1:] if follows)]
    found = np.full((len(keys), count), np.nan)
    places, waiting = np.arange(count), np.ones(count, dtype=bool)
    last, least = x, np.full(count, np.inf)
    share, returned = np.ones(count), np.zeros(count, dtype=bool)
    backtracks = False
    for _ in range(rounds):
        cost, slopes, curvatures = taylor = expand(rows | dict(zip(names, x, strict=True)))
        lower = cost <= least + COST_NOISE * np.abs(cost)
        # After a step that went uphill, go back and take a smaller share of it. Shortening the
        # step as taken would not do, since a bound may have turned it away from the descent.
        if backtracks := np.count_nonzero(lower) < lower.size or (backtracks and share.min() < 1):
            share, returned = np.where(lower, np.where(returned, share, 1), share / 4), ~lower
            slopes = [share * each for each in slopes]
        new, gain, length, convex = newton_step(variables, rows, x, slopes, curvatures, free)
        if follows:  # a large integer has to be placed to within a fraction of one
            length = np.maximum(length, np.abs(new[0] - x[0]) * ROUGH_STEP * 2)
        final = (length <= tolerance) & (gain <= noise(x, taylor)) if noise else length <= tolerance
        final = final & (share == 1) if backtracks else final
        if (done := (waiting & final).nonzero()[0]).size:
            for i in free if tolerance < ROUGH_STEP else ():
                convex = convex & is_resolved(variables[i], rows, x[i], curvatures[i][i], cost)
            results = [*new, np.where(convex, cost - gain / 2, np.nan), gain, slopes[0]]
            results += [-row[0] / (np.abs(row[-1]) + TINY) for row in curvatures[1:] if follows]
            target, source = (slice(None),) * 2 if done.size == count else (places[done], done)
            for row, values in zip(found, results, strict=True):
                row[target] = values[source] if getattr(values, "ndim", 0) else values
            waiting[done] = False
        if backtracks:
            waiting &= lower | (least < np.inf)
            new, x = (
                [np.where(lower, a, b) for a, b in zip(y, last, strict=True)] for y in (new, x)
            )
            cost = np.where(lower, cost, least)
        x, last, least = new, x, cost
        if not (left := waiting.nonzero()[0]).size:
            break
        if left.size < 0.8 * places.size:
            rows, x, last = take(rows, left), [a[left] for a in x], [a[left] for a in last]
            places, least, waiting = places[left], least[left], waiting[left]
            share, returned = share[left], returned[left]
    else:
        found[: len(x), places[waiting]] = [each[waiting] for each in last]
    return dict(zip(keys, found, strict=True))


def is_resolved(variable: Coordinate, rows: Rows, x: Array, curvature: Any, cost: Any) -> Any:
    """Where a cost levels off towards a far end, its slope is lost in rounding and looks like 0."""
    if "far" not in variable.ends:
        return True
    scaled = curvature if variable.logarithmic else curvature * (1 + x * x)
    resolved = scaled > COST_NOISE * np.abs(cost)
    if "closed" not in variable.ends:
        return resolved
    return resolved | (x == variable.limits(rows)[variable.ends.index("closed")])


def newton_step(
    variables: Sequence[Coordinate],
    rows: Rows,
    x: Sequence[Array],
    slopes: list[Any],
    curvatures: list[list[Any]],
    free: Sequence[int],
) -> tuple[list[Array], Any, Any, Any]:
    """The next point, the gain along its tangent, the step's length, and where the cost is convex.

    By Gaussian elimination with absolute pivots, so that it leads downhill. A variable that meets
    a bound stays there, and the later ones adapt to that.
    """
    reduced, matrix, inverses = list(slopes), [list(row) for row in curvatures], {}
    for place, i in reversed(list(enumerate(free))):
        inverse = inverses[i] = 1 / (np.abs(matrix[i][i]) + TINY)
        if place and "closed" in variables[i].ends:
            low, high = variables[i].limits(rows)
            held = (x[i] <= low) & (reduced[i] > 0) | (x[i] >= high) & (reduced[i] < 0)
            inverse = inverse * ~held
        for count, j in enumerate(free[:place], 1):
            factor = matrix[i][j] * inverse
            reduced[j] = reduced[j] - factor * reduced[i]
            for k in free[:count]:
                matrix[j][k] = matrix[j][k] - factor * matrix[i][k]
    new, moves = list(x), dict[int, Array]()
    gain: Any = 0.0
    length: Any = 0.0
    convex: Any = np.True_
    for i in free:
        wanted = -sum((matrix[i][j] * move for j, move in moves.items()), reduced[i]) * inverses[i]
        new[i], moves[i], size = limited_move(variables[i], rows, x[i], wanted)
        gain, length = gain - slopes[i] * moves[i], np.maximum(length, size)
        convex = convex & ((matrix[i][i] > 0) | (size == 0) & (wanted != 0))
        convex &= inverses[i] > 0  # an infinite curvature, as of x**1.5 at 0, stops any step
    return new, gain, length, convex


def limited_move(
    variable: Coordinate, rows: Rows, x: Array, wanted: Array
) -> tuple[Array, Array, Array]:
    """The value after a step of limited length, the step that was taken, and its relative size.

    The column `_negligible`, if there is one, is the size below which a value counts as zero.
    """
    (low, high), (below, above) = variable.limits(rows), variable.ends
    if variable.logarithmic:
        wanted = np.minimum(np.maximum(wanted, -LONGEST_LOG_STEP), LONGEST_LOG_STEP)
        new = x * (2 + wanted) / (2 - wanted)  # close to x exp(wanted), and cheaper
        if below == above == "far":
            return new, wanted, np.abs(wanted)
    else:
        radius = 2 * np.abs(x) + 1
        new = x + np.minimum(np.maximum(wanted, -radius), radius)
    if below != "far":
        new = np.maximum(new, low if below == "closed" else (low + x) / 2)
    if above != "far":
        new = np.minimum(new, high if above == "closed" else (high + x) / 2)
    change = new - x
    if variable.logarithmic:
        step = relative = 2 * change / (new + x)
    else:
        scale = np.abs(new) + np.abs(x) + rows.get("_negligible", TINY)
        step, relative = change, 2 * change / scale
    size = np.abs(relative)
    for end, kind in ((low, below), (high, above)):
        size = np.maximum(size, np.abs(change / (end - x))) if kind == "open" else size
    return new, step, size
