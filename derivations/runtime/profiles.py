"""A leader's cost at the values tried so far, and where to try next. The cost may jump."""

from dataclasses import dataclass

import numpy as np

from derivations.runtime.refinement import QUARTERS, relative_widths
from derivations.runtime.rows import Array, argmin_by
from derivations.runtime.tolerances import COST_NOISE, JUMP_WIDTH, LEAST_TOOTH, MINIMUM_WIDTH

RIVAL_WIDTH = 1e-3  # a local minimum that has not promised to win by then is dropped
MOST_CUTS = 32  # intervals of a row in one round, so that noise cannot multiply the work
TELLING_CHANGE = 0.01  # of the best cost: where the cost changes less, the first grid is enough
HOPELESS_COST = 10  # and so it is where the cost lies this many times that above the best
NEAR_BEST = 3  # points on each side of the best, a decade, between which the look is always closer
DENSEST_LOOK = 800  # points of a row in which none has had a response so far


@dataclass(frozen=True)
class Profile:
    """The costs of some rows at the values tried, sorted by row and by value."""

    owners: Array
    x: Array
    cost: Array

    def best(self) -> Array:
        return argmin_by(self.owners, self.cost)

    def ends(self) -> Array:
        """The first and the last place of each row."""
        first = np.flatnonzero(np.diff(self.owners, prepend=-1))
        return np.array([first, np.r_[first[1:], len(self.x)] - 1])

    def level_from(self, outward: int) -> tuple[Array, Array, Array]:
        """The value of the least cost that lies farthest from this end of each row.

        And where the cost is exactly that from there to the end; and where it is so everywhere.
        """
        tied, (first, last) = self.cost == self.cost[self.best()][self.owners], self.ends()
        places = np.flatnonzero(tied)
        inner = places[argmin_by(self.owners[places], outward * places)]
        count, end = np.bincount(self.owners, tied), last if outward > 0 else first
        level = (count == np.abs(end - inner) + 1) & (count > 1)
        return self.x[inner], level, count == last - first + 1

    def neighbours(self, places: Array) -> Array:
        """The places before and after these; at the end of a row, the place itself."""
        around = (places + np.array([[-1], [1]])).clip(0, len(self.x) - 1)
        return np.where(self.owners[around] == self.owners[places], around, places)

    def prospects(self) -> tuple[Array, Array, Array]:
        """For each interval: how low the cost may fall in it, and where that is worth a look.

        That is next to a local minimum, and where the slope does not lie between those on both
        sides, as at a jump. The estimate extends the cost from either side in a straight line.
        """
        linked, cost, width = np.diff(self.owners) == 0, self.cost, np.diff(self.x)
        slope = np.where(linked & np.isfinite(np.diff(cost)), np.diff(cost) / width, np.nan)
        before, after = np.r_[np.nan, slope][:-1], np.r_[slope, np.nan][1:]
        hope = np.fmin(cost[:-1] + before * width, cost[1:] - after * width)
        rough, lower = ~((before - slope) * (slope - after) >= 0), np.minimum(cost[:-1], cost[1:])
        # Among many jumps, those slopes mislead. Between two, the cost falls as beside the best.
        best, steepness = self.best(), np.abs(np.r_[np.nan, slope, np.nan])
        falling = np.minimum(steepness[best], steepness[best + 1])[self.owners[1:]]
        turns = rough & np.isfinite(before + slope + after)
        turns &= np.abs(slope - before) * width > LEAST_TOOTH * np.abs(lower)
        toothed = np.convolve(np.r_[turns, 0], np.ones(7))[3:-4] > 2
        hope = np.fmin(hope, np.where(toothed, lower - falling * width, lower))
        hope = np.where(linked, np.fmin(hope, lower), np.inf)
        falls = np.r_[True, ~linked | (cost[1:] < cost[:-1] - COST_NOISE * np.abs(cost[1:]))]
        minima = falls & np.r_[~linked | ~falls[1:], True] & (cost < np.inf)
        return hope, linked & (minima[1:] | minima[:-1]), rough | toothed

    def telling(self) -> Array:
        """The intervals at the scale of the problem, where a narrow optimum may well hide."""
        best = self.best()[self.owners[1:]]
        least, lower = self.cost[best], np.minimum(self.cost[1:], self.cost[:-1])
        changes = np.abs(np.diff(self.cost)) >= TELLING_CHANGE * np.abs(least)
        near = np.abs(np.arange(len(best)) + 0.5 - best) < NEAR_BEST
        hopeful = lower - least < HOPELESS_COST * np.abs(least)
        return (np.diff(self.owners) == 0) & (lower < np.inf) & (near | changes & hopeful)

    def cuts(self, integer: bool, closer: bool, persistent: bool) -> Array:
        """Where to try next. If `closer`, also in all telling intervals.

        If `persistent`, everywhere in a row that has no finite cost yet.
        """
        (hope, beside, rough), best = self.prospects(), self.best()
        owners, least = self.owners[1:], self.cost[best][self.owners[1:]]
        finest = np.where(beside, RIVAL_WIDTH, np.inf)
        finest[(self.cost[1:] == least) != (self.cost[:-1] == least)] = MINIMUM_WIDTH
        finest[(beside | rough) & (hope < least - COST_NOISE * np.abs(least))] = JUMP_WIDTH
        wide = np.diff(self.x) > 1 if integer else relative_widths(self.x) > finest
        wanted = np.flatnonzero(wide & (finest < np.inf) & (hope < np.inf))
        wanted = wanted[np.lexsort((hope[wanted], finest[wanted] == RIVAL_WIDTH, owners[wanted]))]
        rank = np.arange(len(wanted)) - np.searchsorted(owners[wanted], owners[wanted])
        cut = (
            persistent
            & (np.diff(self.owners) == 0)
            & (least == np.inf)
            & (np.bincount(self.owners)[owners] < DENSEST_LOOK)
        )
        cut[wanted[rank < MOST_CUTS]] = True
        cut |= closer and self.telling()
        new = self.x[:-1] + np.diff(self.x) * np.where(cut, QUARTERS, np.nan)
        new = np.round(new) if integer else new
        return np.where((self.x[:-1] < new) & (new < self.x[1:]), new, np.nan)
