"""A heuristic test that a local minimum is the only one. It proves nothing, and saves the scan."""

import numpy as np

from derivations.runtime.newton import newton_step
from derivations.runtime.newton_search import NewtonSearch
from derivations.runtime.rows import Array, Rows, apply, take
from derivations.runtime.tolerances import END_MARGIN, TINY

# Probes go these shares of the way to an end, but at most these multiples of the variable's size.
PROBE_SHARES = np.array([[0.5], [0.85], [0.98]])
PROBE_STRIDES = np.array([[1], [5.5], [50]])


def rises_to_every_end(search: NewtonSearch, rows: Rows, minimum: Rows, best: Array) -> Array:
    """Whether the cost rises steadily from `minimum` towards both ends of each searched variable.

    Where it levels off or falls, there may be another local minimum.
    """
    variables, x = search.variables, search.point_of(minimum)
    base, _, curvatures = search.expand(at_point(search, rows, x))
    isolated = np.ones(base.shape, dtype=bool)
    steep, sides = 0.1 * np.abs(base), np.array([[[-1]], [[1]]])
    for i, variable in enumerate(variables):
        logarithmic, limits = variable.logarithmic, variable.limits(rows)
        size = x[i] if logarithmic else np.abs(x[i]) + 1
        rooms = np.abs(np.array([end - x[i] for end in limits]))[:, None]
        distances = np.minimum(rooms * PROBE_SHARES, size * PROBE_STRIDES)
        trial, first = x[i] + sides * distances, distances[:, 0] / size
        point, curvature = [*x[:i], trial, *x[i + 1 :]], curvatures[i][i]
        others = [j for j, each in enumerate(variables) if j != i and not each.integer]
        for j in others:
            mixed = curvatures[max(i, j)][min(i, j)]
            rate = np.nan_to_num(np.divide(-mixed, curvatures[j][j]))
            curvature = curvature + rate * mixed
            if logarithmic and variables[j].logarithmic:
                followed = x[j] * (trial / x[i]) ** rate.clip(-2, 2)
                point[j] = np.clip(followed, *variables[j].limits(rows))
        rises = estimated_minimum(search, rows, point, others, base) - base
        needed = np.minimum(0.1 * curvature * (first if logarithmic else first * size) ** 2, steep)
        growth = np.array([[[4 if end == "far" and logarithmic else 2]] for end in variable.ends])
        steady = (rises[:, 1:] >= np.minimum(growth * rises[:, :1], steep)).all(axis=1)
        near = rooms[:, 0] < 0.3 * np.abs(x[i]) + TINY  # Newton's steps have covered that side
        climbs = (rises[:, 0] >= needed) & steady
        isolated &= (climbs | near & (rises > -np.inf).all(axis=1)).all(axis=0)
        for end, kind in zip(limits, variable.ends, strict=True):
            if kind == "closed" and not np.any(np.abs(end - x[i]) > PROBE_STRIDES[-1] * size):
                continue
            point = [*x[:i], end + 0 * base, *x[i + 1 :]]
            cost = estimated_minimum(search, rows, point, others if kind != "far" else [], base)
            isolated &= ~(cost <= best + END_MARGIN * np.abs(best))
    return isolated


def at_point(search: NewtonSearch, rows: Rows, x: list[Array]) -> Rows:
    return rows | {each.name: value for each, value in zip(search.variables, x, strict=True)}


def estimated_minimum(
    search: NewtonSearch, rows: Rows, point: list[Array], others: list[int], base: Array
) -> Array:
    """An estimate of the least cost at each probe, with the `others` adapting to it."""
    if not others:
        return apply(search.box.cost, search.box.back_substituted(at_point(search, rows, point)))
    cost, slopes, curvatures = search.expand(at_point(search, rows, point))
    new, gain, _, convex = newton_step(search.variables, rows, point, slopes, curvatures, others)
    estimate = cost - gain
    if (rough := np.flatnonzero(~convex | (gain > (cost - base) / 3))).size:
        rows = take(rows, rough % base.size)
        x = [each.flat[rough] for each in np.broadcast_arrays(*new)]
        for _ in range(2):
            cost, slopes, curvatures = search.expand(at_point(search, rows, x))
            x, gain, _, _ = newton_step(search.variables, rows, x, slopes, curvatures, others)
        estimate.flat[rough] = cost - gain
    return estimate
