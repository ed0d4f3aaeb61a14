"""A variable that is fixed by an equation, which holds once the later moves have responded.

The later moves are played at a few values across the range. From each, Newton's method follows
their conditions to the next, and solves the equation along with them wherever it may hold. Each
root is then checked against the real responses. A row that is left in doubt is scanned.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.joint_conditions import JointConditions
from derivations.runtime.parts import objective_of, values_of
from derivations.runtime.refinement import around_zeros, refine
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, concatenate, count_of, take
from derivations.runtime.scanned_moves import ScannedMove
from derivations.runtime.stages import Continuation
from derivations.runtime.status import FAILED, FEASIBLE, LOCAL, mark
from derivations.runtime.tolerances import EQUATION_RESIDUAL, SAME_RESIDUAL, SAME_ROOT

Trial = Callable[[Array, Array], Rows]  # plays the later moves in some rows, at some values


@dataclass(frozen=True, kw_only=True)
class Equilibrium(ScannedMove):
    """Of the values at which an equation holds after the later moves, that with the best cost."""

    sides: Formula
    sign: int  # makes the objective a cost
    stride: int = 1  # the later moves are played at every so many points of the grid

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        (rows, grid), count = self.grid(model, rows), count_of(rows)
        trial, every = partial(self.tried, model, rows, rest), np.arange(count)
        places = np.unique(np.r_[0 : len(grid) : self.stride, len(grid) - 1])
        look = trial(np.tile(every, len(places)), grid[places].ravel())
        seen = self.residuals(model, look)[0].reshape(len(places), count)

        def costs(index: Array, x: Array) -> tuple[Array, Array]:
            """Infinite where a root is none; and whether the later moves have a response there."""
            residual, size = self.residuals(model, trials := trial(index, x))
            # Both sides may vanish at a root, so the residual around it also counts as their size.
            after = (grid[places][:, index] < x).sum(axis=0).clip(1, len(places) - 1)
            around = np.fmax(np.abs(seen[after - 1, index]), np.abs(seen[after, index]))
            holds = np.abs(residual) <= EQUATION_RESIDUAL * (size + np.nan_to_num(around, posinf=0))
            cost = np.where(holds, self.sign * objective_of(model, trials), np.inf)
            return cost, np.isfinite(residual)

        best, doubt = np.full(count, np.nan), np.ones(count, dtype=bool)
        if self.parties:
            index, x, doubt = self.roots(model, look, seen, grid, places)
            if index.size:
                cost, responded = costs(index, x)
                doubt[index[responded & (cost == np.inf)]] = True
                best = least_by_row(count, index, x, cost)
        if (left := np.flatnonzero((doubt | np.isnan(best)) & (rows["status"] <= FEASIBLE))).size:
            index, x = self.scanned_roots(model, trial, grid, left)
            index, x = np.r_[index, left], np.r_[x, best[left]]
            best[left] = least_by_row(count, index, x, costs(index, x)[0])[left]
        reason = f"the scan found no {self.name} at which its equation holds"
        found = self.answer(model, rows, rest, best, reason)
        if np.any(rows.get("_certify")):  # a certified response may differ from that of the trial
            residual, size = self.residuals(model, found)
            moved = np.abs(residual - self.residuals(model, trial(every, best))[0])
            found = mark(found, moved > SAME_RESIDUAL * size, FAILED, reason)
        return mark(found, True, LOCAL)

    def residuals(self, model: Formulation, trials: Rows) -> tuple[Array, Array]:
        """NaN where the later moves have no response; and the size of the sides."""
        left, right = values_of(model, self.sides, trials)
        residual = np.where(trials["status"] <= FEASIBLE, left - right, np.nan)
        return residual, np.abs(left) + np.abs(right)

    def roots(
        self, model: Formulation, look: Rows, seen: Array, grid: Array, places: Array
    ) -> tuple[Array, Array, Array]:
        """The rows and values at which the joint conditions hold, and the rows left in doubt."""
        count, known = grid.shape[1], np.isfinite(seen)
        # A path leads to the next point of the look; to the last one too, if that has no response.
        up, down = np.nonzero(known[:-1]), np.nonzero(known[1:] & ~known[:-1])
        start, end = np.r_[up[0], down[0] + 1], np.r_[up[0] + 1, down[0]]
        owners, doubt = np.r_[up[1], down[1]], np.zeros(count, dtype=bool)
        path = [take(look, start * count + owners)]
        path[0] = (
            dict.fromkeys((x for each in self.parties for x in each.names), 0.0 * start) | path[0]
        )
        for share in np.linspace(0, 1, 2 * self.stride + 1)[1:]:
            at = places[start] + share * (places[end] - places[start])
            below, above = (grid[each(at).astype(int), owners] for each in (np.floor, np.ceil))
            conditions = JointConditions(self.parties, model, path[-1])
            path.append(path[-1] | conditions.solve(pinned=below + (above - below) * (at % 1)))
        points = concatenate(path)
        residual, size = (x.reshape(len(path), -1) for x in self.residuals(model, points))

        # Where the real response has left the path, a third one may lie between them.
        first, last = seen[start, owners], seen[end, owners]
        strayed = ~(np.abs(residual[-1] - last) <= SAME_RESIDUAL * size[-1])
        near = np.minimum(np.abs(first), np.abs(last)) <= 2 * np.abs(last - first)
        doubt[owners[strayed & near]] = True

        before, after = np.abs(residual[:-1]), np.abs(residual[1:])
        hopeful = np.minimum(before, after) <= np.abs(np.diff(residual, axis=0))
        step, line = np.nonzero(hopeful | np.isfinite(before) & np.isnan(after))
        steps = np.array([step, step + 1])  # from both ends, as one may lead to a root nearby
        starts = take(points, (steps * len(owners) + line).ravel())
        x = JointConditions(self.parties, model, starts).solve()[self.name].reshape(steps.shape)
        ends = starts[self.name].reshape(steps.shape)
        outside = np.abs(x - x.clip(ends.min(axis=0), ends.max(axis=0)))
        inside = (outside <= SAME_ROOT * np.abs(ends).max(axis=0)).any(axis=0)
        doubt[owners[line[(residual[steps, line].prod(axis=0) <= 0) & ~inside]]] = True

        x, line = x.ravel(), np.tile(line, 2)
        order = np.lexsort((x, owners[line]))
        order = order[np.isfinite(x[order])]
        index, x = owners[line[order]], x[order]
        new = np.diff(index, prepend=-1) > 0
        new |= np.diff(x, prepend=np.nan) > SAME_ROOT * np.abs(x)
        return index[new], x[new], doubt

    def scanned_roots(
        self, model: Formulation, trial: Trial, grid: Array, left: Array
    ) -> tuple[Array, Array]:
        """The rows and values at which the residual changes sign, if only by a jump."""

        def residual(index: Array, x: Array) -> Array:
            return self.residuals(model, trial(left[index], x))[0]

        owners, x, y = refine(grid[:, left], len(left), residual, around_zeros)
        at = np.flatnonzero((owners[1:] == owners[:-1]) & (y[1:] * y[:-1] <= 0))
        return left[owners[at]], x[at] + np.diff(x)[at] * np.nan_to_num(y[at] / (y[at] - y[at + 1]))


def least_by_row(count: int, index: Array, x: Array, cost: Array) -> Array:
    """For each row, its value of the least cost, or NaN if it has none of a finite one."""
    best, kept = np.full(count, np.nan), np.flatnonzero(cost < np.inf)
    chosen = kept[argmin_by(index[kept], cost[kept])]
    best[index[chosen]] = x[chosen]
    return best
