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
from derivations.runtime.profiles import RIVAL_WIDTH, Profile
from derivations.runtime.refinement import refine
from derivations.runtime.rows import Array, Formula, Rows, count_of, take
from derivations.runtime.scanned_moves import COARSE_DISTANCES, ScannedMove
from derivations.runtime.stages import Continuation, is_undecided, within_limits
from derivations.runtime.status import (
    FAILED,
    FEASIBLE,
    INFEASIBLE,
    LOCAL,
    UNATTAINED,
    UNBOUNDED,
    mark,
)
from derivations.runtime.tolerances import (
    ABRUPT_RISE,
    COST_NOISE,
    EDGE_MARGIN,
    SAME_COST,
    SAME_RESPONSE,
)

LOOK_ROUNDS = 2  # of cuts before Newton's method, which leave points about 5% apart


@dataclass(frozen=True, kw_only=True)
class Leader(ScannedMove):
    """The value of one variable that serves a party best, once the later moves have responded."""

    cost: Formula
    closer_looks: int = LOOK_ROUNDS  # fewer where this search is repeated inside another

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        (rows, grid), count = self.grid(model, rows), count_of(rows)
        x, cost, faults = np.full(count, np.nan), np.full(count, np.inf), np.full(count, "", object)
        grid, left = (
            self.with_allowed_value(model, rows, grid),
            np.flatnonzero(rows["status"] <= FEASIBLE),
        )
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
        sure = (
            (look.x[around[0]] <= x) & (x <= look.x[around[1]]) & ~self.open_ends(look).any(axis=0)
        )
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
        for side, outward in zip(scan.neighbours(best), (-1, 1), strict=True):
            if (edge := np.flatnonzero((scan.cost[side] == np.inf) & (cost < np.inf))).size:
                at, beyond = x[edge], scan.x[side[edge]]
                fault = self.edge_fault(model, take(rows, edge), rest, at, beyond, outward)
                faults[edge] = np.where(fault == "", faults[edge], fault)
        for end, outward in zip(self.open_ends(scan), (-1, 1), strict=True):
            if (tied := np.flatnonzero(end & (cost < np.inf))).size:
                # The cost may be level from some value on, as where a follower has left the market.
                x[tied], level, everywhere = (each[tied] for each in scan.level_from(outward))
                inside = x[tied] - outward * np.abs(x[tied]) * np.array([[0.01], [0.5]])
                rises = self.costs(model, trial(np.tile(tied, 2), inside.ravel())).reshape(2, -1)
                near, far = rises - cost[tied]
                abrupt = (near > SAME_COST * np.abs(cost[tied])) & (near >= ABRUPT_RISE * far)
                stuck = tied[~(level & abrupt | everywhere)]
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

    def open_ends(self, profile: Profile) -> Array:
        """For the lower and the upper end, the rows in which it is open and as good as any."""
        least, ends = profile.cost[profile.best()], profile.cost[profile.ends()]
        return (ends <= least + COST_NOISE * np.abs(least)) & ~np.array(self.closed)[:, None]

    def edge_fault(
        self, model: Formulation, rows: Rows, rest: Continuation, x: Array, beyond: Array, side: int
    ) -> Array:
        """Why a best value is no optimum, if any, where the next on this side has no response."""
        trial = partial(self.tried, model, rows, rest, np.arange(len(x)))
        margin = side * (1 if self.integer else EDGE_MARGIN * np.abs(x))
        there, clear = trial(beyond), trial(x + margin)
        lost = is_undecided(there) & (clear["status"] != INFEASIBLE)
        if (ended := np.isin(there["status"], (UNATTAINED, UNBOUNDED))).any():
            lost |= ended & self.runs_off(model, trial(x), trial(x - margin))
        if np.any(there.get("_none_found")):  # a later search may only have looked too coarsely
            again = self.played(model, rows | {"_certify": False}, rest, x + margin)
            lost |= there["_none_found"] & (again["status"] <= FEASIBLE)
            sizes = [np.abs(y) for name, y in trial(x).items() if name in model.variables]
            lost |= there["_none_found"] & (np.max(sizes, axis=0) > COARSE_DISTANCES[-1] / 10)
        where = f"the best {self.name} lies next to values without a response: "
        return np.where(lost, where + there["reason"], "")

    def runs_off(self, model: Formulation, at: Rows, inside: Rows) -> Array:
        """Whether a response nears an open end of its range, where it might instead jump there."""
        if not self.parties:
            return np.full(count_of(at), not self.integer)
        near, far = (JointConditions(self.parties, model, each).scale for each in (at, inside))
        return np.abs(np.log2(near / far)).max(axis=1) > 1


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
            agree = agree & (np.abs(real[name] - found[name]) <= SAME_RESPONSE * size)
    agree = agree & np.isclose(leader.costs(model, found), cost, SAME_RESPONSE, 0)
    return found, np.where(agree, cost, np.inf)


def confirmed_choice(model: Formulation, cost: Formula, chosen: Rows, expected: Array) -> Rows:
    """A response that is certified may be another than the one that the leader counted on."""
    if np.any(chosen.get("_certify")):
        moved = ~np.isclose(values_of(model, cost, chosen)[0], expected, SAME_RESPONSE, 0)
        reason = "a follower's certified response differs from the one that the search foresaw"
        chosen = mark(chosen, moved, FAILED, reason)
    return mark(chosen, True, LOCAL)
