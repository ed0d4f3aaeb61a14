"""A party that foresees responses which have no formula.

The later moves are played at values across its range. From the best, Newton's method solves the
conditions of all the parties at once, and the real responses check the result. A row that is left
in doubt, as where a response jumps, is scanned.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.joint_conditions import JointConditions, Party
from derivations.runtime.parts import values_of
from derivations.runtime.refinement import QUARTERS, refine, relative_widths
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, count_of, take
from derivations.runtime.scanned_moves import ScannedMove
from derivations.runtime.stages import Continuation, is_undecided, within_limits
from derivations.runtime.status import FAILED, FEASIBLE, LOCAL, UNATTAINED, UNBOUNDED, mark
from derivations.runtime.tolerances import COST_NOISE, MINIMUM_WIDTH

SAME_COST = 1e-9  # a response is exact to about this, and a leader's cost is not stationary in it
CERTIFIED_COST = 1e-6  # a certified response that moves the leader's cost by more is another one
JUMP_WIDTH = 1e-12  # at a jump or a kink, the cost is only as exact as the place
RIVAL_WIDTH = 1e-3  # a local minimum that has not promised to win by then is dropped
EDGE_MARGIN = 1e-6  # so far from where the responses end, one that runs off is still far from it
MOST_CUTS = 12  # intervals of a row in one round, so that noise cannot multiply the work
LOOK_ROUNDS = 2  # of cuts before Newton's method, which leave points about 5% apart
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
        hope = np.where(linked, np.fmin(hope, np.minimum(cost[:-1], cost[1:])), np.inf)
        falls = np.r_[True, ~linked | (cost[1:] < cost[:-1] - COST_NOISE * np.abs(cost[1:]))]
        minima = falls & np.r_[~linked | ~falls[1:], True] & (cost < np.inf)
        return hope, linked & (minima[1:] | minima[:-1]), ~((before - slope) * (slope - after) >= 0)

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
        finest[np.minimum(self.cost[1:], self.cost[:-1]) == least] = MINIMUM_WIDTH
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


@dataclass(frozen=True, kw_only=True)
class Leader(ScannedMove):
    """The value of one variable that serves a party best, once the later moves have responded."""

    cost: Formula
    closer_looks: int = LOOK_ROUNDS  # fewer where this search is repeated inside another

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        (rows, grid), count = self.grid(model, rows), count_of(rows)
        x, cost, faults = np.full(count, np.nan), np.full(count, np.inf), np.full(count, "", object)
        left = np.flatnonzero(rows["status"] <= FEASIBLE)
        if self.parties and left.size:
            x[left], cost[left] = self.by_newton(model, take(rows, left), rest, grid[:, left])
        if (left := left[np.isnan(x[left])]).size:
            found = self.by_scan(model, take(rows, left), rest, grid[:, left])
            x[left], cost[left], faults[left] = found
        reason = f"the scan found no {self.name} that is allowed and has a response"
        chosen = self.answer(model, mark(rows, faults != "", FAILED, faults), rest, x, reason)
        return confirmed_choice(model, self.cost, chosen, cost)

    def costs(self, model: Formulation, trials: Rows) -> Array:
        """Infinite where a value is not allowed, or the later moves have no response."""
        (cost,) = values_of(model, self.cost, trials)
        return np.fmin(np.where(trials["status"] <= FEASIBLE, cost, np.inf), np.inf)

    def profile(
        self, model: Formulation, rows: Rows, rest: Continuation, grid: Array, rounds: int = 60
    ) -> Profile:
        turns = itertools.count()

        def cost_of(index: Array, x: Array) -> Array:
            return self.costs(model, self.tried(model, rows, rest, index, x))

        def cuts(linked: Array, x: Array, cost: Array) -> Array:
            found = Profile(np.r_[0, np.cumsum(~linked)], x, cost)
            turn = next(turns)
            new = found.cuts(self.integer, turn < self.closer_looks, "_trial" not in rows)
            return new if turn < rounds else np.nan * new

        return Profile(*refine(np.nan_to_num(grid), count_of(rows), cost_of, cuts))

    def by_newton(
        self, model: Formulation, rows: Rows, rest: Continuation, grid: Array
    ) -> tuple[Array, Array]:
        """Each row's best value and its cost; the value is NaN in a row that is left in doubt."""
        look = self.profile(model, rows, rest, grid, LOOK_ROUNDS)
        best, every = look.best(), np.arange(count_of(rows))
        trial, around = partial(self.tried, model, rows, rest), look.neighbours(best)
        found, cost = joint_optimum(
            model,
            self,
            self.parties,
            trial(every, look.x[best]),
            lambda point: trial(every, point[self.name]),
        )
        x, noise = found[self.name], SAME_COST * np.abs(cost)
        sure = (look.x[around[0]] <= x) & (x <= look.x[around[1]]) & ~self.is_at_open_end(look)
        sure &= np.isfinite(cost) & (cost <= look.cost[best] + noise)
        # No response may jump, or meet a bound, between the neighbours.
        own = len(self.parties[0].names)
        for side in around:
            there = found | JointConditions(self.parties, model, found).solve(pinned=look.x[side])
            expected = self.costs(model, there)
            expected[~within_limits(model, self.limits, there)] = np.inf
            sure &= np.isclose(expected, look.cost[side], SAME_COST, 0)
            sure &= (there["_held"] == found["_held"])[:, own:].all(axis=1)
        hope, beside, rough = look.prospects()
        rivals = (beside | rough) & (hope < (cost - noise)[look.owners[1:]])
        rivals[np.r_[around[0][around[0] < best], best[best < around[1]]]] = False
        sure[look.owners[1:][rivals]] = False
        return np.where(sure, x, np.nan), cost

    def by_scan(
        self, model: Formulation, rows: Rows, rest: Continuation, grid: Array
    ) -> tuple[Array, Array, Array]:
        """Each row's best value and its cost, and the reason if that is no optimum."""
        scan, trial = self.profile(model, rows, rest, grid), partial(self.tried, model, rows, rest)
        best = scan.best()
        x, cost = np.where(scan.cost[best] < np.inf, scan.x[best], np.nan), scan.cost[best]
        faults = np.full(len(x), "", dtype=object)
        for side, inward in zip(scan.neighbours(best), (1, -1), strict=True):
            if (edge := np.flatnonzero((scan.cost[side] == np.inf) & (cost < np.inf))).size:
                beyond = trial(edge, scan.x[side[edge]])
                lost = is_undecided(beyond)
                if (ended := np.isin(beyond["status"], (UNATTAINED, UNBOUNDED))).any():
                    inside = x[edge] + inward * EDGE_MARGIN * np.abs(x[edge])
                    lost |= ended & self.runs_off(model, trial(edge, x[edge]), trial(edge, inside))
                where = f"the best {self.name} lies next to values at which, "
                faults[edge[lost]] = where + beyond["reason"][lost]
        stuck = self.is_at_open_end(scan) & (cost < np.inf)
        faults[stuck] = f"the best {self.name} lies at the end of its scan"
        if self.parties and (kept := np.flatnonzero(cost < np.inf)).size:
            # Values alone give a smooth minimum half its digits, which would blur an outer scan.
            found, least = joint_optimum(
                model,
                self,
                self.parties,
                trial(kept, x[kept]),
                lambda point: trial(kept, point[self.name]),
            )
            close = np.isclose(found[self.name], x[kept], RIVAL_WIDTH, 0)
            close &= least <= cost[kept] + SAME_COST * np.abs(cost[kept])
            x[kept[close]], cost[kept[close]] = found[self.name][close], least[close]
        return x, cost, faults

    def is_at_open_end(self, profile: Profile) -> Array:
        least = profile.cost[profile.best()]
        last = np.flatnonzero(np.diff(profile.owners, append=len(least)))
        ends = profile.cost[[np.r_[0, last[:-1] + 1], last]][~np.array(self.closed)]
        return np.asarray((ends <= least + COST_NOISE * np.abs(least)).any(axis=0))

    def runs_off(self, model: Formulation, at: Rows, inside: Rows) -> Array:
        """Whether a response nears an open end of its range, where it might instead jump there."""
        if not self.parties:
            return np.full(count_of(at), not self.integer)
        near, far = (JointConditions(self.parties, model, each).scale for each in (at, inside))
        return np.abs(np.log2(near / far)).max(axis=1) > 1


@dataclass(frozen=True, kw_only=True)
class JointLeader:
    """A leader with too many variables to scan one inside another, so they are scanned in turn.

    That alone can stall on a ridge. A point counts only if Newton's method ends there too.
    """

    axes: Sequence[Leader]  # each with all the constraints, the moving bounds included
    parties: Sequence[Party]
    samples: int = 256
    starts: int = 4
    rounds: int = 8

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        count, last, names = count_of(rows), self.axes[-1], [each.name for each in self.axes]
        point, cost = self.first_points(model, rows, rest)
        settled, stationary = cost == np.inf, np.zeros(len(cost), dtype=bool)

        def play(owners: Array, at: Rows) -> Rows:
            given = take(rows, owners) | self.own(at)
            return last.tried(model, given, rest, np.arange(len(owners)), at[last.name])

        for _ in range(self.rounds):
            if not (left := np.flatnonzero(~settled)).size:
                break
            at, least = self.swept(model, take(point, left), rest, cost[left])
            settled[left] = stationary[left] & (least >= cost[left] - SAME_COST * np.abs(least))
            again = partial(play, left // self.starts)
            found, exact = joint_optimum(model, last, self.parties, again(at), again)
            better = np.isfinite(exact) & (exact <= least + SAME_COST * np.abs(least))
            moving = ~settled[left]
            for name in names:
                point[name][left[moving]] = np.where(better, found[name], at[name])[moving]
            cost[left[moving]], stationary[left] = np.where(better, exact, least)[moving], better
        ranked = np.where(settled, cost - SAME_COST * np.abs(np.nan_to_num(cost)), cost)
        best = argmin_by(np.repeat(np.arange(count), self.starts), ranked)
        listed, chosen = ", ".join(names), self.own(take(point, best))
        rows = mark(rows, ~settled[best], FAILED, f"the search did not settle on the best {listed}")
        x = np.where(cost[best] < np.inf, chosen[last.name], np.nan)
        reason = f"the search found no {listed} that are allowed and have a response"
        found = last.answer(model, rows | chosen, rest, x, reason)
        return confirmed_choice(model, last.cost, found, cost[best])

    def own(self, rows: Rows) -> Rows:
        return {each.name: rows[each.name] for each in self.axes}

    def first_points(
        self, model: Formulation, rows: Rows, rest: Continuation
    ) -> tuple[Rows, Array]:
        """The best few of a sample, half of it with all variables in a like part of their grids."""
        count, last = count_of(rows), self.axes[-1]
        random = np.random.default_rng(0).random((len(self.axes), self.samples))
        alike = np.linspace(0, 1, self.samples) + (random - 0.5) / 8
        shares = np.where(np.arange(self.samples) % 2, random, alike.clip(0, 1))
        sample = take(rows, np.repeat(np.arange(count), self.samples))
        every = np.arange(count_of(sample))
        for axis, share in zip(self.axes, np.tile(shares, count), strict=True):
            sample, grid = axis.grid(model, sample)
            sample |= {axis.name: grid[np.round(share * (len(grid) - 1)).astype(int), every]}
        cost = last.costs(model, last.tried(model, sample, rest, every, sample[last.name]))
        order = cost.reshape(count, -1).argsort(axis=1, kind="stable")[:, : self.starts]
        chosen = (order + self.samples * np.arange(count)[:, None]).ravel()
        return take(sample, chosen), cost[chosen]

    def swept(
        self, model: Formulation, rows: Rows, rest: Continuation, cost: Array
    ) -> tuple[Rows, Array]:
        """After a scan of each variable in turn."""
        for axis in self.axes:
            scan = axis.profile(model, rows, rest, axis.grid(model, rows)[1])
            x, least = scan.x[scan.best()], scan.cost[scan.best()]
            rows = rows | {axis.name: np.where(least < cost, x, rows[axis.name])}
            cost = np.minimum(least, cost)
        return rows, cost


def joint_optimum(
    model: Formulation,
    leader: Leader,
    parties: Sequence[Party],
    start: Rows,
    play: Callable[[Rows], Rows],
) -> tuple[Rows, Array]:
    """Newton's point, and its cost if it is a strict minimum that the real responses bear out."""
    found = start | JointConditions(parties, model, start).solve()
    real = play(found)
    cost, agree = leader.costs(model, real), found["_curved"]
    scale = JointConditions(parties, model, start).scale
    for name, unit in zip((x for each in parties for x in each.names), scale.T, strict=True):
        if name in real:  # which holds no multipliers
            size = np.maximum(np.abs(real[name]), unit)
            agree = agree & (np.abs(real[name] - found[name]) <= CERTIFIED_COST * size)
    agree = agree & np.isclose(leader.costs(model, found), cost, CERTIFIED_COST, 0)
    return found, np.where(agree, cost, np.inf)


def confirmed_choice(model: Formulation, cost: Formula, chosen: Rows, expected: Array) -> Rows:
    """A response that is certified may be another than the one that the leader counted on."""
    if np.any(chosen.get("_certify")):
        moved = ~np.isclose(values_of(model, cost, chosen)[0], expected, CERTIFIED_COST, 0)
        reason = "a follower's certified response differs from the one that the search foresaw"
        chosen = mark(chosen, moved, FAILED, reason)
    return mark(chosen, True, LOCAL)
