"""The search of one integer: a walk from a guess, or a scan of a geometric grid."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from derivations.runtime.box import Coordinate, Cost, cost_at, for_each_row
from derivations.runtime.grids import best_of_minima
from derivations.runtime.rows import Array, Rows, is_less, take
from derivations.runtime.tolerances import EXACT_INTEGERS, INTEGER_WIDTH, SIGNIFICANT_GAIN

# Distances from the lower bound: close together at first, and at last beyond any upper bound.
NEAR_OFFSETS = np.array([0, 1, 2, 3, 4, 6, 8, 11, 15, 21, 30, 42, 60, 85, 120, 170, 240, 340, 500])
OFFSETS = np.concatenate([NEAR_OFFSETS, 2.0 ** np.r_[10:13, 13:20:2, 22:53:6], [np.inf]])
LARGEST_GUESS = 2.0**20  # from a larger one, a few steps would seldom reach the optimum


@dataclass(frozen=True)
class IntegerSearch:
    """The level of a search that decides one integer. Where `_proved`, its cost is unimodal."""

    variable: Coordinate
    points: int  # at a time, where few rows are left
    # Inner integers are rounded. Then only the relaxed cost, with those real, is unimodal.
    relaxes: bool = False

    def __call__(self, cost: Cost, complete: Callable[[Rows], Rows], rows: Rows) -> Rows:
        rows, unimodal = rows | {"_relaxed": False}, rows["_proved"]
        guess = rows[self.variable.start] if self.variable.start else 1
        low, high, guess = for_each_row(rows, *self.variable.limits(rows), guess)
        best, ended = np.fmin(np.fmax(np.round(guess), low), high), np.zeros(low.size, dtype=bool)
        if (near := np.flatnonzero(unimodal & (np.abs(best) < LARGEST_GUESS))).size:
            own = rows if near.size == low.size else take(rows, near)
            best[near], _, ended[near] = self.walk(cost, own, best[near], hasty=True)
        if (rest := np.flatnonzero(~ended)).size:
            scan = self.scan_both_ways if (low[rest] < -NEAR_OFFSETS[-1]).any() else self.scan
            best[rest], _, ended[rest] = scan(cost, take(rows, rest))
        return {self.variable.name: best, "_proved": unimodal & ended, "_relaxed": False}

    def lower_bound(self, cost: Cost, rows: Rows, x: Array) -> Array:
        return cost_at(cost, rows | {"_relaxed": self.relaxes}, self.variable.name, x)

    def walk(self, cost: Cost, rows: Rows, start: Array, hasty: bool) -> tuple[Array, Array, Array]:
        """Step outward from `start` until the lower bound rules out the rest.

        Returns the best integers, their costs, and where that happened in time. A `hasty` walk
        gives up after a few steps, or where the cost is level and may fall again further on.
        """
        name, (low, high) = self.variable.name, for_each_row(rows, *self.variable.limits(rows))
        x, least = start.copy(), cost_at(cost, rows, name, start)
        ended, most_steps = least < np.inf, 16 if hasty else 2**17
        for direction, end, inside in ((1, high, np.minimum), (-1, low, np.maximum)):
            movable = (start != end) & (np.abs(start) < EXACT_INTEGERS)
            movable &= self.relaxes | (x == start)
            active, done = np.flatnonzero(movable), 0
            while active.size and done < most_steps:
                width = max(1, min(done, self.points // active.size))
                steps = direction * np.arange(done + 1, done + width + 1)[:, None]
                trial = inside(start[active] + steps, end[active])
                everyone = width == 1 and active.size == x.size
                own = rows if everyone else take(rows, np.tile(active, width))
                value = bound = self.lower_bound(cost, own, trial.ravel()).reshape(trial.shape)
                if self.relaxes:
                    value = np.full(trial.shape, np.inf)
                    if (kept := np.flatnonzero(~is_less(least[active], bound))).size:
                        value.flat[kept] = cost_at(cost, take(own, kept), name, trial.flat[kept])
                pick: Any = (value.argmin(axis=0), np.arange(active.size)) if width > 1 else 0
                numbers, costs, before = trial[pick], value[pick], least[active]
                # A tie goes to the smaller number.
                better = is_less(costs, before) if direction > 0 else ~is_less(before, costs)
                moves = np.flatnonzero(better)
                x[active[moves]], least[active[moves]] = numbers[moves], costs[moves]
                going = x[active] == trial[-1]
                if self.relaxes:
                    going |= is_less(bound[-1], least[active])
                if hasty and direction > 0:
                    ended[active[~going & ~is_less(least[active], bound[-1])]] = False
                active, done = active[going & (trial[-1] != end[active])], done + width
            ended[active] = False
        return x, least, ended

    def scan_both_ways(self, cost: Cost, rows: Rows) -> tuple[Array, Array, Array]:
        """Up and down from zero, where the lower bound is too far below it to start a grid."""
        name, (low, high) = self.variable.name, for_each_row(rows, *self.variable.limits(rows))
        middle = np.where(low < -NEAR_OFFSETS[-1], np.minimum(0, high), low)
        half = replace(self, variable=replace(self.variable, low="_from", high="_to"))
        up, above, ended = half.scan(cost, rows | {"_from": middle, "_to": high})
        mirrored = rows | {"_from": -middle, "_to": -low}
        down, below, also = half.scan(lambda own: cost(own | {name: -own[name]}), mirrored)
        # In the mirror a tie went to the larger number.
        next_down = np.maximum(-down - 1, low)
        x = np.array([next_down, 0 - down, up])
        value = np.array([cost_at(cost, rows, name, next_down), below, above])
        owners = np.tile(np.arange(low.size), 3)
        return (
            best_of_minima(owners, x.ravel(), value.ravel(), low.size),
            value.min(0),
            ended & also,
        )

    def scan(self, cost: Cost, rows: Rows) -> tuple[Array, Array, Array]:
        """The best local minimum that the grid shows, its cost, and where the search ended."""
        low, high = for_each_row(rows, *self.variable.limits(rows))
        costs, ended = self.tabulate(cost, rows, low, high), np.ones(low.size, dtype=bool)
        falls = np.vstack([costs[:1] < np.inf, is_less(costs[1:], costs[:-1])])
        places, owners = np.nonzero(falls & ~np.vstack([falls[1:], np.zeros_like(falls[:1])]))
        least = costs[places, owners]
        # A fall that fades into rounding and never turns is an approach to the far end.
        size = np.abs(costs[0, owners]) + np.abs(least)
        faded = (places > 0) & (costs[places - 1, owners] - least < SIGNIFICANT_GAIN * size)
        last = len(costs) - 1 - (costs[::-1] < np.inf).argmax(axis=0)[owners]  # before any overflow
        faded &= (len(costs) == len(OFFSETS)) & ~is_less(least, costs[last, owners])
        faded &= (last == len(costs) - 1) | (low[owners] + OFFSETS[-2] < high[owners])
        places[faded] = len(OFFSETS) - 1
        own = take(rows, owners)
        left, x, right = (
            np.minimum(low[owners] + OFFSETS.take(places + step, mode="clip"), high[owners])
            for step in (-1, 0, 1)
        )
        self.bisect(cost, own, np.where(x > EXACT_INTEGERS, x, left), x, right, least)
        if self.relaxes:
            x, least, in_time = self.walk(cost, own, x, hasty=False)
            ended[owners[~in_time]] = False
        lowest = np.full(low.size, np.inf)
        np.minimum.at(lowest, owners, least)
        return best_of_minima(owners, x, least, low.size), lowest, ended

    def tabulate(self, cost: Cost, rows: Rows, low: Array, high: Array) -> Array:
        """The lower bound along the grid. A unimodal row leaves the grid once that rises."""
        active, table = np.arange(low.size), [np.full(low.size, np.inf)]
        while active.size and len(table) <= len(OFFSETS):
            steps = OFFSETS[len(table) - 1 :][: max(1, self.points // (4 * active.size))]
            x = np.minimum(low[active] + steps[:, None], high[active])
            own = rows if x.size == low.size == active.size else take(rows, np.tile(active, len(x)))
            for values in self.lower_bound(cost, own, x.ravel()).reshape(x.shape):
                table.append(np.full(low.size, np.inf))
                table[-1][active] = values
            active = active[~(rows["_proved"][active] & is_less(table[-2][active], values))]
        return np.array(table[1:])

    def bisect(
        self, cost: Cost, rows: Rows, left: Array, x: Array, right: Array, least: Array
    ) -> None:
        """Halve the wider side of each bracket, in place, until `x` lies between its neighbours."""
        active = np.arange(x.size)
        for _ in range(400):
            room = np.maximum(x - left, right - x)[active]
            if not (active := active[room > np.maximum(1, INTEGER_WIDTH * np.abs(x[active]))]).size:
                break
            a, b, c, before = left[active], x[active], right[active], least[active]
            down = b - a >= c - b
            probe = np.floor((b + np.where(down, a, c)) / 2)
            value = self.lower_bound(cost, take(rows, active), probe)
            moves = np.where(down, ~is_less(before, value), is_less(value, before))
            left[active] = np.where(down == moves, a, np.where(down, probe, b))
            right[active] = np.where(down == moves, np.where(down, b, probe), c)
            x[active], least[active] = np.where(moves, probe, b), np.where(moves, value, before)
