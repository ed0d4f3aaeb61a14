"""What the moves share that try values of a variable, and play the later moves at each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.joint_conditions import Party
from derivations.runtime.ranges import closed_range
from derivations.runtime.refinement import around_minima, refine
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, count_of, take
from derivations.runtime.stages import (
    MOVE_FEASIBILITY,
    Continuation,
    excess_over_limits,
    within_limits,
)
from derivations.runtime.status import FAILED, FEASIBLE, INFEASIBLE, mark

# Coarser than the grids of a line search, since each point costs a solution of the later stages.
COARSE_DISTANCES = 10 ** (np.arange(-24, 31) / 3)[:, None]
COARSE_SHARES = np.r_[10.0 ** np.r_[-9:-1], 0.025 * np.r_[1:40], 1 - 10.0 ** np.r_[-2:-10:-1]]


@dataclass(frozen=True, kw_only=True)
class ScannedMove:
    name: str
    bounds: Formula  # gives `low` and `high`, where there are such
    closed: tuple[bool, bool]
    no_room: str  # the reason of a row whose bounds cross
    integer: bool = False
    limits: Formula | None = None  # the party's constraints
    parties: Sequence[
        Party
    ] = ()  # this one and the later ones; without them, only the scan is left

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
        low, high = closed_range(low, high, self.integer)
        crossed = low > high if all(self.closed) or self.integer else low >= high
        grid = np.round(grid).clip(low, high) if self.integer else grid
        return mark(rows, crossed, INFEASIBLE, self.no_room), grid

    def with_allowed_value(self, model: Formulation, rows: Rows, grid: Array) -> Array:
        """Where the constraints bar the whole grid, one point moves to where they do so least."""
        if self.limits is None:
            return grid

        def excess(index: Array, x: Array) -> Array:
            return excess_over_limits(model, self.limits, take(rows, index) | {self.name: x})

        barred = (
            excess(np.tile(np.arange(grid.shape[1]), len(grid)), grid.ravel()) > MOVE_FEASIBILITY
        )
        if (left := np.flatnonzero(barred.reshape(grid.shape).all(axis=0))).size:
            cuts, start = partial(around_minima, integer=self.integer), np.nan_to_num(grid[:, left])
            owners, x, least = refine(start, len(left), lambda i, x: excess(left[i], x), cuts)
            grid[len(grid) // 2, left] = x[argmin_by(owners, least)]
        return np.sort(grid, axis=0)

    def played(self, model: Formulation, rows: Rows, rest: Continuation, x: Array) -> Rows:
        """The later moves, at those of the values that the party's constraints allow."""
        rows = rows | {self.name: x}
        barred = ~within_limits(model, self.limits, rows)
        return rest(mark(rows, barred, INFEASIBLE, f"{self.name} breaks a constraint"))

    def tried(
        self, model: Formulation, rows: Rows, rest: Continuation, index: Array, x: Array
    ) -> Rows:
        """As `played`, for values that are not yet the answer of these rows."""
        return self.played(model, take(rows, index) | {"_certify": False, "_trial": True}, rest, x)

    def answer(
        self, model: Formulation, rows: Rows, rest: Continuation, x: Array, reason: str
    ) -> Rows:
        """The game at the chosen values. A row without one has failed, for this reason."""
        none = np.isnan(x) & (rows["status"] <= FEASIBLE)
        found = self.played(model, mark(rows, none, FAILED, reason), rest, x)
        lost = (found["status"] > FEASIBLE) & (rows["status"] <= FEASIBLE)
        return found | {"status": np.where(lost, FAILED, found["status"]), "_none_found": none}
