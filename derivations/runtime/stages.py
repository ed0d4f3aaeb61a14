"""A sequential game, by backward induction: each move is tried with the later ones played out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.lead_time import LeadTime
from derivations.runtime.parts import adopt, solve_part, values_of
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, take
from derivations.runtime.status import (
    FAILED,
    FEASIBLE,
    INFEASIBLE,
    LOCAL,
    OPTIMAL,
    UNATTAINED,
    UNBOUNDED,
    mark,
)
from derivations.runtime.tolerances import FORESIGHT, MOVE_FEASIBILITY, TINY, WIDTH_FLOOR

Continuation = Callable[[Rows], Rows]  # plays the later moves
Move = Callable[[Formulation, Rows, Continuation], Rows]


@dataclass(frozen=True)
class Game:
    """The method for a model with stages."""

    moves: Sequence[Move]
    relaxed: bool = False  # the first party ignores that it may leave another without a move

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        found = self.played(model, rows)
        return as_failure(found, found["status"] > FEASIBLE) if self.relaxed else found

    def played(self, model: Formulation, rows: Rows, place: int = 0) -> Rows:
        if place == len(self.moves):
            return rows
        return self.moves[place](model, rows, partial(self.played, model, place=place + 1))


@dataclass(frozen=True)
class BestResponse:
    """A move that is a problem of its own, given the earlier ones."""

    problem: Formulation
    whose: str  # starts the reason of a failure
    foreseen: Formula | None = None  # the later responses that its problem has put in

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        found = solve_part(self.problem, rows)
        rows = rows | {"gap": np.maximum(rows.get("gap", 0.0), found["gap"])}
        rows = rest(adopt(rows, found, self.problem.variables, self.whose))
        if self.foreseen:  # a follower without a response says nothing of the leader's objective
            endless = np.isin(rows["status"], (UNATTAINED, UNBOUNDED))
            rows = as_failure(rows, endless & (found["status"] <= FEASIBLE))
        for name, x in model.evaluate(self.foreseen, rows).items() if self.foreseen else ():
            differs = np.abs(rows[name] - x) > FORESIGHT * np.abs(x) + WIDTH_FLOOR
            rows = mark(rows, differs, FAILED, f"{name} does not respond as its formula says")
        return rows


@dataclass(frozen=True)
class DeferredMove:
    """The variables of a leader that no follower heeds, chosen after the responses."""

    move: BestResponse

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        found = self.move(model, rows, lambda played: played)
        # Unlike a trial that leaves a follower without a response, this one cannot be passed over.
        endless = np.isin(found["status"], (UNATTAINED, UNBOUNDED)) & (rows["status"] <= FEASIBLE)
        return rest(as_failure(found, endless))


@dataclass(frozen=True)
class BestBreakpoint:
    """A leader's choice among the breakpoints of the lead time."""

    lead: LeadTime
    cost: Formula
    limits: Formula | None = None

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        times = self.lead.breakpoints(*(rows[name] for name in self.lead.tables))[0]
        owners = np.repeat(np.arange(len(times)), times.shape[1])
        trials = take(rows, owners) | {self.lead.time: times.ravel()}
        barred = ~within_limits(model, self.limits, trials)
        trials = rest(mark(trials, barred, INFEASIBLE, "no breakpoint meets the constraints"))
        status, (cost,) = trials["status"], values_of(model, self.cost, trials)
        # A search that broke down is ranked by where it got to. Without a cost, it fails the row.
        ranked = (status <= FEASIBLE) | is_undecided(trials)
        cost = np.where(ranked, np.where(np.isnan(cost), -np.inf, cost), np.inf)
        chosen, status = take(trials, argmin_by(owners, cost)), status.reshape(times.shape)
        # What befalls a follower at one breakpoint is not the status of the row.
        differ = (status != status[:, :1]).any(axis=1)
        chosen = as_failure(chosen, differ & (chosen["status"] > FEASIBLE))
        return mark(chosen, ~np.isin(status, (OPTIMAL, INFEASIBLE)).all(axis=1), LOCAL)


def as_failure(rows: Rows, where: Array) -> Rows:
    """These rows keep their reason, but no longer claim anything about the model."""
    return rows | {"status": np.where(where, FAILED, rows["status"])}


def is_undecided(trials: Rows) -> Array:
    """Where a later move broke down. One that searched its range in vain sets `_none_found`."""
    return (trials["status"] == FAILED) & np.logical_not(trials.get("_none_found", False))


def excess_over_limits(model: Formulation, limits: Formula | None, rows: Rows) -> Array:
    """The largest, as a share. `limits` gives each constraint's, and then the size of its terms."""
    sides = values_of(model, limits or (lambda: {}), rows)
    return np.fmin((sides[::2] / (sides[1::2] + TINY)).max(axis=0, initial=-1), np.inf)


def within_limits(model: Formulation, limits: Formula | None, rows: Rows) -> Array:
    return excess_over_limits(model, limits, rows) <= MOVE_FEASIBILITY
