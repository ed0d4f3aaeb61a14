"""What a closed form needs to respect bounds and integrality."""

from collections.abc import Callable
from typing import Any

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.rows import Formula, Rows, apply
from derivations.runtime.status import FAILED, mark
from derivations.runtime.tolerances import CHECK_GAIN, CHECK_STEP, LARGE_INTEGER, ROUNDING, TINY


def substitution(closed_form: Formula) -> Callable[[Formulation, Rows], Rows]:
    """The method for a closed form that is proved never to reach an open end of a range."""
    return lambda model, rows: rows | apply(closed_form, rows)


def unbeaten(closed_form: Formula, bounds: Formula, sign: int = 1) -> Callable[..., Rows]:
    """The method for a proved closed form. It fails a row in which a neighbour is better."""

    def method(model: Formulation, rows: Rows) -> Rows:
        terms = apply(model.terms, rows := rows | apply(closed_form, rows)).values()
        bar = sign * sum(terms) - CHECK_GAIN * sum(map(np.abs, terms))
        for name, step in ((x, k * CHECK_STEP) for x in model.variables for k in (-1, 1)):
            near = rows | {name: rows[name] + step * np.where(rows[name], rows[name], CHECK_STEP)}
            better = [sign * sum(apply(model.terms, near).values()) < bar, *apply(bounds, near)]
            rows = mark(rows, np.all(np.broadcast_arrays(*better), 0), FAILED, f"{name} is inexact")
        return rows

    return method


def clamp(x: Any, low: Any, high: Any, fallback: Any = None) -> Any:
    """NaN comes from 0/0, where every value costs the same: take `fallback`, or else `low`."""
    if fallback is not None and (undefined := np.isnan(x)).any():
        outside = (fallback < low) | (fallback > high)  # then take a point clear of both ends
        step = np.minimum((high - low) / 2, 1 + np.minimum(np.abs(low), np.abs(high)))
        inside = np.where(np.abs(low) < np.abs(high), low + step, high - step)
        x = np.where(undefined, np.where(outside, inside, fallback), x)
    return np.fmin(np.fmax(x, low), high)


def best_neighbour(cost: Callable[[Any], Any], x: Any) -> Any:
    """The cheaper integer next to the minimiser `x`; a tie goes to the smaller."""
    down, up = np.floor(x), np.ceil(x)
    at_down = cost(down)
    cheaper = cost(up) < at_down - ROUNDING * np.abs(at_down)
    # Far out the two costs drown in rounding, but the cost is as good as symmetric there.
    return down + (up - down) * np.where(np.abs(x) > LARGE_INTEGER, x - down > 0.5, cheaper)


def best_candidate(
    cost: Callable[[Any], Any], roots: list[Any], low: Any, high: Any, fallback: Any, integer: bool
) -> Any:
    """The best of the stationary points and the bounds. NaN if the costs cannot be compared."""
    candidates = [clamp(root, low, high, fallback) for root in [*roots, np.nan]]
    if integer:
        candidates = [rounded(x) for x in candidates for rounded in (np.floor, np.ceil)]
    best = candidates[0]
    least = most = cost(best)
    for x in [*candidates[1:], low, high]:
        value, margin = cost(np.asarray(x, dtype=float)), ROUNDING * np.abs(least)
        smaller_tie = integer & (value <= least + margin) & (x < best)
        better = (value < least - np.nan_to_num(margin)) | smaller_tie
        best, least = np.where(better, x, best), np.where(better | np.isnan(value), value, least)
        most = np.maximum(most, value)
    # Where the data make the cost level, a root may have been clamped to an excluded end.
    level = (most == least) & np.isfinite(least) & (not integer)
    best = np.where(level, candidates[-1], best)
    return np.where(np.isnan(least), np.nan, best)


def inverse_pivot(x: Any, low: Any, high: Any, pivot: Any) -> Any:
    """For eliminating `x` from a Hessian: zero while a bound holds it."""
    return np.asarray((x > low) & (x < high) & (pivot > 0), float) / (np.abs(pivot) + TINY)
