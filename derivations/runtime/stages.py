"""A sequential game, by backward induction: each move is tried with the later ones played out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.lead_time import LeadTime
from derivations.runtime.parts import adopt, objective_of, solve_part, values_of
from derivations.runtime.refinement import around_minima, around_zeros, refine
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, count_of, take
from derivations.runtime.status import FAILED, FEASIBLE, INFEASIBLE, LOCAL, mark
from derivations.runtime.tolerances import COST_NOISE, EQUATION_RESIDUAL, ONE_SIDED_SCALE

Continuation = Callable[[Rows], Rows]  # plays the later moves
Move = Callable[[Formulation, Rows, Continuation], Rows]

# Coarser than the grids of a line search, since each point costs a solution of the later stages.
COARSE_DISTANCES = 10 ** (np.arange(-24, 31) / 3)[:, None]
COARSE_SHARES = np.r_[10.0 ** np.r_[-9:-1], 0.025 * np.r_[1:40], 1 - 10.0 ** np.r_[-2:-10:-1]]


@dataclass(frozen=True)
class Game:
    """The method for a model with stages."""

    moves: Sequence[Move]

    def __call__(self, model: Formulation, rows: Rows, place: int = 0) -> Rows:
        if place == len(self.moves):
            return rows
        return self.moves[place](model, rows, partial(self, model, place=place + 1))


@dataclass(frozen=True)
class BestResponse:
    """A move that is a problem of its own, given the earlier ones."""

    problem: Formulation
    whose: str  # starts the reason of a failure

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        return rest(adopt(rows, solve_part(self.problem, rows), self.problem.variables, self.whose))


@dataclass(frozen=True)
class BestBreakpoint:
    """A leader's choice among the breakpoints of the lead time."""

    lead: LeadTime
    cost: Formula

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        times = self.lead.breakpoints(*(rows[name] for name in self.lead.tables))[0]
        owners = np.repeat(np.arange(len(times)), times.shape[1])
        trials = rest(take(rows, owners) | {self.lead.time: times.ravel()})
        status, (cost,) = trials["status"], values_of(model, self.cost, trials)
        # A breakpoint with no solution is passed over; any other failure is the whole row's.
        cost = np.where(status <= FEASIBLE, cost, np.where(status == INFEASIBLE, np.inf, -np.inf))
        unproved = (status == LOCAL).reshape(times.shape).any(axis=1)
        return mark(take(trials, argmin_by(owners, cost)), unproved, LOCAL)


@dataclass(frozen=True, kw_only=True)
class ScannedMove:
    name: str
    bounds: Formula  # gives `low` and `high`, where there are such
    closed: tuple[bool, bool]
    no_room: str  # the reason of a row whose bounds cross
    integer: bool = False

    def grid(self, model: Formulation, rows: Rows) -> tuple[Rows, Array]:
        """The rows, marked where the bounds leave no room, and the first trial values."""
        count, bounds = count_of(rows), model.evaluate(self.bounds, rows)
        low = np.broadcast_to(bounds.get("low", -np.inf), count)
        high = np.broadcast_to(bounds.get("high", np.inf), count)
        if len(bounds) == 2:
            grid = low + (high - low) * COARSE_SHARES[:, None]
        elif bounds:
            grid = low + COARSE_DISTANCES if "low" in bounds else high - COARSE_DISTANCES[::-1]
        else:
            grid = np.r_[-COARSE_DISTANCES[::-1], [[0]], COARSE_DISTANCES] + np.zeros(count)
        grid = np.vstack([*[low] * self.closed[0], grid, *[high] * self.closed[1]])
        crossed = low > high if all(self.closed) else low >= high
        if self.integer:
            grid, crossed = np.round(grid).clip(np.ceil(low), np.floor(high)), np.ceil(low) > high
        return mark(rows, crossed, INFEASIBLE, self.no_room), grid


@dataclass(frozen=True, kw_only=True)
class Leader(ScannedMove):
    """The value that serves a party best, once the later moves have responded."""

    cost: Formula

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        (rows, grid), count = self.grid(model, rows), count_of(rows)

        def played(index: Array, x: Array) -> Array:
            trials = rest(take(rows, index) | {self.name: x})
            (cost,) = values_of(model, self.cost, trials)
            return np.fmin(np.where(trials["status"] <= FEASIBLE, cost, np.inf), np.inf)

        cuts = partial(around_minima, integer=self.integer)
        owners, x, cost = refine(np.nan_to_num(grid), count, played, cuts)
        best = argmin_by(owners, cost)
        chosen = rest(rows | {self.name: x[best]})
        last = np.flatnonzero(np.diff(owners, append=count))
        for closed, end in zip(self.closed, (np.r_[0, last[:-1] + 1], last), strict=True):
            stuck = (not closed) & (cost[end] <= cost[best] + COST_NOISE * np.abs(cost[best]))
            chosen = mark(
                chosen, stuck, FAILED, f"the best {self.name} lies at the end of its scan"
            )
        return mark(chosen, True, LOCAL)


@dataclass(frozen=True, kw_only=True)
class Equilibrium(ScannedMove):
    """Of the values at which an equation holds after the later moves, that with the best cost."""

    sides: Formula
    sign: int  # makes the objective a cost

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        (rows, grid), count = self.grid(model, rows), count_of(rows)

        def played(index: Array, x: Array) -> tuple[Rows, Array, Array]:
            trials = rest(take(rows, index) | {self.name: x})
            left, right = values_of(model, self.sides, trials)
            residual = np.where(trials["status"] <= FEASIBLE, left - right, np.nan)
            return trials, residual, np.abs(left) + np.abs(right)

        owners, x, y = refine(grid, count, lambda index, x: played(index, x)[1], around_zeros)
        at = np.flatnonzero((owners[1:] == owners[:-1]) & (y[1:] * y[:-1] <= 0))
        roots = x[at] + np.diff(x)[at] * np.nan_to_num(y[at] / (y[at] - y[at + 1]))
        # Each row also gets a trial that cannot win, in case it has no other.
        index = np.r_[owners[at], np.arange(count)]
        trials, residual, size = played(index, np.r_[roots, np.full(count, np.nan)])
        largest = np.zeros(count)
        np.fmax.at(largest, owners, np.abs(y))
        size = np.where(size == np.abs(residual), ONE_SIDED_SCALE * largest[index], size)
        # Where the response jumps, the two sides change places without meeting.
        holds = np.abs(residual) <= EQUATION_RESIDUAL * size
        best = argmin_by(index, np.where(holds, self.sign * objective_of(model, trials), np.inf))
        status = np.where(holds[best], trials["status"][best], rows["status"])
        chosen = take(trials, best) | {"status": status, "reason": rows["reason"]}
        reason = f"the scan found no {self.name} at which its equation holds"
        return mark(chosen, True, np.where(holds[best], LOCAL, INFEASIBLE), reason)
