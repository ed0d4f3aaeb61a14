"""The search of one continuous variable: a scan of the slope, then a root in each bracket."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from derivations.runtime.box import Coordinate, Cost, cost_at, for_each_row
from derivations.runtime.grids import Grid, best_of_minima
from derivations.runtime.rows import Array, Formula, Rows, apply, is_less, take
from derivations.runtime.tolerances import (
    BRACKET_MARGIN,
    POLE_GROWTH,
    REACH,
    ROOT_RESIDUAL,
    ROOT_WIDTH,
    SIGNIFICANT_GAIN,
    SLOPE_NOISE,
    TINY,
)

Slope = Callable[[Rows, Array], Array]

SCAN_POINTS = 16384  # at a time, so that the work stays in the processor's cache
LEVEL_STRETCH = 0.05  # of a range: a cost that only flattens at its end still has a slope here
HIDDEN_TURN_STEPS = 40  # halvings, which narrow a step of the grid to the width of a root's bracket


@dataclass(frozen=True)
class LineSearch:
    """The level of a search that decides one continuous variable."""

    variable: Coordinate
    grid: Grid
    slopes: Formula  # by the envelope theorem, the eliminated variables' own change does not count
    magnitudes: Formula | None = field(default=None, kw_only=True)  # of the terms of each slope

    def __call__(self, cost: Cost, complete: Callable[[Rows], Rows], rows: Rows) -> Rows:
        low, high = for_each_row(rows, *self.variable.limits(rows))
        return {self.variable.name: self.search(cost, complete, rows, low, high, self.grid)}

    def search(
        self,
        cost: Cost,
        complete: Callable[[Rows], Rows],
        rows: Rows,
        low: Array,
        high: Array,
        grid: Grid,
        careful: bool = False,
    ) -> Array:
        """The best point of each interval, among its ends and the minima that the scan finds.

        A row in which rounding has made a turn is scanned again, `careful` to ignore such signs.
        """
        name = self.variable.name

        def slope(own: Rows, x: Array, certain: bool = careful) -> Array:
            point = complete(own | {name: x})
            found = apply(self.slopes, point)[name]
            if certain and self.magnitudes:
                noise = SLOPE_NOISE * apply(self.magnitudes, point)[name]
                found = np.where(np.abs(found) < noise, 0, found)
            return np.broadcast_to(found, x.shape)

        def points(part: Any) -> Array:
            return np.vstack([a := low[part], grid(a, b := high[part]).clip(a, b), b])

        found, width = [], SCAN_POINTS // len(points(slice(1)))
        for start in range(0, low.size, width):
            own, x = take(rows, part := slice(start, start + width)), points(part)
            owners, *bracket = bracket_minima(*with_hidden_turns(slope, own, x, slope(own, x)))
            found.append((owners + start, *bracket))
        owners, *bracket = map(np.concatenate, zip(*found, strict=True))
        noisy = owners[:0]
        if self.magnitudes and not careful and (wide := bracket[0] != bracket[1]).any():
            signs = slope(take(rows, owners[wide]), np.array(bracket[:2])[:, wide], True)
            noisy = np.unique(owners[wide][(signs == 0).any(axis=0)])
        own = take(rows, owners)
        x = illinois(slope, own, *bracket)
        best = best_of_minima(owners, x, values := cost_at(cost, own, name, x), low.size)
        best[owners[np.isnan(x)]] = np.nan
        # The cost may have fallen far on the way to a point at which it has no value.
        if (lost := np.unique(owners[values == np.inf])).size:
            own = take(rows, lost)
            lowest, least = (
                cost_at(cost, own, name, points(lost)),
                cost_at(cost, own, name, best[lost]),
            )
            best[lost[lowest.min(axis=0) < least - SIGNIFICANT_GAIN * np.abs(least)]] = np.nan
        # The cost may be level well before an end that is excluded, as where a bound lets go.
        ended = np.flatnonzero(((best == low) | (best == high)) & (high - low < REACH / 2))
        if self.magnitudes and ended.size:
            own, end = take(rows, ended), best[ended]
            inside = end + LEVEL_STRETCH * (low + high - 2 * best)[ended]
            there, least = (cost_at(cost, own, name, each) for each in (inside, end))
            cancels = apply(self.magnitudes, complete(own | {name: inside}))[name] > TINY
            level = cancels & (slope(own, inside, True) == 0) & ~is_less(least + TINY, there)
            best[ended[level]] = inside[level]
        if noisy.size:
            own = take(rows, noisy)
            best[noisy] = self.search(cost, complete, own, low[noisy], high[noisy], grid, True)
        return best


@dataclass(frozen=True)
class BracketedSearch(LineSearch):
    """A line search within an interval that is proved to hold every stationary point."""

    # The variable's best value, once the eliminated ones have adapted to a given value of it.
    # That is an increasing map, so its images of the two ends enclose its fixed points.
    response: Formula

    def __call__(self, cost: Cost, complete: Callable[[Rows], Rows], rows: Rows) -> Rows:
        ends = limits = np.array(for_each_row(rows, *self.variable.limits(rows)))
        wider = np.array([[1 - BRACKET_MARGIN], [1 + BRACKET_MARGIN]])
        for _ in range(2):
            moved = apply(self.response, complete(rows | {self.variable.name: ends})) * wider
            ends = np.where(np.isnan(moved), ends, moved.clip(*limits))
        best, narrow = np.empty(ends.shape[1]), ends[1] <= 8 * ends[0]
        for chosen, grid in ((narrow, grid_of_quarters), (~narrow, self.grid)):
            if (part := np.flatnonzero(chosen)).size:
                low, high = ends[:, part]
                best[part] = self.search(cost, complete, take(rows, part), low, high, grid)
        return {self.variable.name: best}


def grid_of_quarters(low: Array, high: Array) -> Array:
    return low * (high / low) ** (np.arange(1, 4)[:, None] / 4)


def with_hidden_turns(slope: Slope, rows: Rows, x: Array, found: Array) -> tuple[Array, Array]:
    """The grid and its slopes, after a look between the last slope with a sign and the next point.

    The slope may turn there before it underflows, as that of a logit's profit does.
    """
    for side, order in (1, slice(None, None, -1)), (-1, slice(None)):
        if not (columns := np.flatnonzero(~(np.abs(found[order][0]) > 0))).size:
            continue
        x, found = np.array(x), np.array(found)
        points, slopes = x[order], found[order]  # from the end inward
        place = (np.abs(slopes[:, columns]) > 0).argmax(axis=0)
        falls = side * slopes[place, columns] < 0
        columns, place = columns[falls], place[falls]
        inner, outer = points[place, columns], points[place - 1, columns]
        for _ in range(HIDDEN_TURN_STEPS):
            if not columns.size:
                break
            value = slope(take(rows, columns), middle := middle_of(inner, outer))
            turned, falls = side * value > 0, side * value < 0
            at = place[turned] - 1, columns[turned]
            points[at], slopes[at] = middle[turned], value[turned]
            inner, outer = np.where(falls, middle, inner), np.where(falls, outer, middle)
            columns, place, inner, outer = (a[~turned] for a in (columns, place, inner, outer))
    return x, found


def middle_of(p: Array, q: Array) -> Array:
    return np.where(p * q > 0, np.sign(p) * np.sqrt(p * q), (p + q) / 2)


def bracket_minima(x: Array, slope: Array) -> tuple[Array, ...]:
    """Where the slope turns upward in each column: the column, both ends, and both slopes.

    An end that the cost falls towards is a bracket of no width.
    """
    size, columns = len(x), np.arange(x.shape[1])
    # A slope that is NaN, or has underflowed to zero, says nothing: the last with a sign counts.
    signed = (slope < 0) | (slope > 0)
    before, edge = np.arange(-1, size)[:, None] + 0 * columns, np.ones_like(signed[:1])
    falling = np.vstack([edge, slope < 0])
    for row in np.flatnonzero(~signed.all(axis=1)):
        unsigned = ~signed[row]
        np.copyto(before[row + 1], before[row], where=unsigned)
        np.copyto(falling[row + 1], falling[row], where=unsigned)
    right, owners = np.nonzero(falling & np.vstack([slope > 0, edge]))
    left = before[right, owners]
    constant = (left < 0) & (right == size)
    left, right = np.where(right == size, size - 1, left), np.minimum(right, size - 1)
    left, right = left.clip(0), np.where(left < 0, 0, right)
    left[constant] = right[constant] = size // 2
    return owners, x[left, owners], x[right, owners], slope[left, owners], slope[right, owners]


def illinois(slope: Slope, rows: Rows, a: Array, b: Array, fa: Array, fb: Array) -> Array:
    """The zero of the slope in each bracket, by the Illinois secant rule; NaN at a pole."""
    steepest, active = np.maximum(np.abs(fa), np.abs(fb)), np.flatnonzero(a != b)
    level = ROOT_RESIDUAL * np.minimum(np.abs(fa), np.abs(fb))
    own, held = rows, a.size
    for step in range(300):
        if not active.size:
            break
        if active.size < held:
            own, held = take(rows, active), active.size
        p, q, fp, fq = a[active], b[active], fa[active], fb[active]
        x = q - fq * (q - p) / (fq - fp)
        x = np.where(((x - p) * (x - q) < 0) & (step < 8 or step % 2 == 0), x, middle_of(p, q))
        fx = slope(own, x)
        crossed = (fx > 0) != (fq > 0)
        a[active], fa[active] = np.where(crossed, q, p), np.where(crossed, fq, fp / 2)
        b[active], fb[active] = x, fx
        wide = np.abs(x - a[active]) > ROOT_WIDTH * np.abs(x)
        active = active[wide & ~(np.abs(fx) <= level[active])]
    return np.where(np.abs(fb) > POLE_GROWTH * steepest, np.nan, b)
