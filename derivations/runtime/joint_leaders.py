"""A leader with too many variables to search one inside another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import differential_evolution

from derivations.runtime.formulation import Formulation
from derivations.runtime.joint_conditions import Party
from derivations.runtime.leaders import (
    SAME_COST,
    SAME_RESPONSE,
    Leader,
    confirmed_choice,
    joint_optimum,
)
from derivations.runtime.rows import Array, Rows, argmin_by, count_of, take
from derivations.runtime.stages import Continuation
from derivations.runtime.status import FAILED, mark
from derivations.runtime.tolerances import POPULATION_SPREAD

POPULATION_REACH = 4  # times a variable's size: how far from its start a population may roam


@dataclass(frozen=True, kw_only=True)
class JointLeader:
    """The variables are scanned in turn, and Newton's method then moves them all at once.

    The scans alone would stall on a ridge. Where Newton's method settles nothing, as along a kink
    or a jump of a response, differential evolution takes its place.
    """

    axes: Sequence[Leader]  # each with all the constraints, the bounds included
    parties: Sequence[Party]
    samples: int = 256
    starts: int = 4
    rounds: int = 6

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
            at, least, _ = self.swept(model, take(point, left), rest, cost[left])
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
        point, cost, faults = take(point, best), cost[best], np.full(count, "", dtype=object)
        for row in np.flatnonzero(~settled[best]):
            found, cost[[row]], faults[[row]] = self.evolved(model, take(point, [row]), rest)
            for name in names:
                point[name][row] = found[name][0]
        listed, chosen = ", ".join(names), self.own(point)
        rows, x = (
            mark(rows, faults != "", FAILED, faults),
            np.where(cost < np.inf, point[last.name], np.nan),
        )
        reason = f"the search found no {listed} that are allowed and have a response"
        found = last.answer(model, rows | chosen, rest, x, reason)
        return confirmed_choice(model, last.cost, found, cost)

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
    ) -> tuple[Rows, Array, Array]:
        """After a scan of each variable in turn; and the reason if one of them found no optimum."""
        faults = np.full(len(cost), "", dtype=object)
        for axis in self.axes:
            x, least, fault = axis.by_scan(model, rows, rest, axis.grid(model, rows)[1])
            rows = rows | {axis.name: np.where(least < cost, x, rows[axis.name])}
            cost, faults = np.minimum(least, cost), np.where(fault == "", faults, fault)
        return rows, cost, faults

    def evolved(
        self, model: Formulation, row: Rows, rest: Continuation
    ) -> tuple[Rows, Array, Array]:
        """As `swept`, for one row, once no population around its point finds a better one."""
        last, names, cost = self.axes[-1], list(self.own(row)), np.array([np.inf])

        def costs(points: Array) -> Array:
            own = dict(zip(names, points.reshape(len(names), -1), strict=True))
            many = take(row, np.zeros(len(x := own[last.name]), dtype=int)) | own
            return last.costs(model, last.tried(model, many, rest, np.arange(len(x)), x))

        for turn in range(self.rounds):
            start = np.concatenate([row[name] for name in names])
            reach = POPULATION_REACH * np.maximum(np.abs(start), np.median(np.abs(start)))
            found = differential_evolution(
                costs,
                np.transpose([start - reach, start + reach]),
                strategy="randtobest1bin",
                recombination=0.95,  # ridges seldom run along an axis
                tol=POPULATION_SPREAD,
                rng=turn,
                polish=False,
                updating="deferred",
                x0=start,
                vectorized=True,
            )
            before, row = cost, row | dict(zip(names, found.x[:, None], strict=True))
            row, cost, faults = self.swept(model, row, rest, np.array([found.fun]))
            if faults[0] or cost[0] >= before[0] - SAME_RESPONSE * abs(cost[0]):
                return row, cost, faults
        return row, cost, faults + f"the search did not settle on the best {', '.join(names)}"
