"""Holds each answer against the model's own bounds, constraints and objective."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from derivations.runtime.batch import priced
from derivations.runtime.formulation import Formulation, Method
from derivations.runtime.rows import Array, Formula, Rows, apply, count_of, take
from derivations.runtime.status import FAILED, FEASIBLE, mark
from derivations.runtime.tolerances import CHECK_FEASIBILITY, CHECK_GAIN, CHECK_STEP


@dataclass(frozen=True)
class Checked:
    """A method whose answers are checked. The next method gets those that fail."""

    method: Method
    check: Method

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        return self.check(model, priced(model, self.method(model, rows)))


@dataclass(frozen=True, kw_only=True)
class AnswerCheck:
    """Fails a policy which is infeasible, or which a feasible neighbour beats."""

    conditions: Formula  # on a policy, by the reason if it breaks one. It reads `_slack`
    sign: int  # makes the objective a cost
    # For each variable its bounds, and the cost's slope and curvature. They only pick suspects.
    shapes: Formula | None = None
    integers: Sequence[str] = ()

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        slack = {"_slack": np.array([CHECK_FEASIBILITY])}
        for reason, met in model.evaluate(self.conditions, rows | slack).items():
            rows = mark(rows, np.logical_not(met), FAILED, reason)
        if not self.shapes:
            return rows
        terms = [x for name, x in rows.items() if name.startswith("terms.")]
        noise = CHECK_GAIN * sum(map(np.abs, terms)) + np.zeros(count_of(rows))
        noise[rows["status"] > FEASIBLE] = np.inf
        for name, (low, high, slope, curvature) in shapes_of(model, self.shapes, rows).items():
            x = rows[name]
            size = (
                1.0
                if name in self.integers
                else CHECK_STEP * np.where(x == 0, CHECK_STEP, np.abs(x))
            )
            least = noise[:, None].reshape(-1, *[1] * len(model.axes.get(name, ())))
            if np.isinf(curvature).any():  # then only the slope says where to look
                curvature = np.where(np.isinf(curvature), 0, curvature)
            for near in np.fmax(x - size, low), np.fmin(x + size, high):
                step = near - x
                if not (calm := step * (slope + 0.5 * curvature * step) >= -least).all():
                    calm |= np.abs(step) <= CHECK_GAIN * np.abs(x)  # on a bound, but for rounding
                    near = np.where(calm, x, near)
                    rows = self.probed(model, rows, name, near, ~calm & (step != 0), noise)
        return rows

    def probed(
        self, model: Formulation, rows: Rows, name: str, near: Array, suspect: Array, noise: Array
    ) -> Rows:
        count = count_of(rows)
        if not (
            at := np.flatnonzero(suspect.reshape(count, -1).any(axis=1) & np.isfinite(noise))
        ).size:
            return rows
        moved = rows | {name: near, "_slack": np.zeros(count)}
        moved = take({k: x for k, x in moved.items() if np.shape(x)[:1] in ((), (count,))}, at)
        gain = self.sign * (moved["objective"] - sum(model.evaluate(model.terms, moved).values()))
        # Where the cost heads down and then turns infinite, the floats have ended, not the descent.
        cut_off = (gain == -np.inf) & (name not in self.integers)
        beaten, better = np.zeros(count, dtype=bool), (gain > noise[at]) | cut_off
        for met in model.evaluate(self.conditions, moved).values():
            better = better & met
        beaten[at] = better
        return mark(rows, beaten, FAILED, f"the search stopped where another {name} is better")


def shapes_of(model: Any, shapes: Formula, rows: Rows) -> dict[str, Any]:
    """Each entry has the axes of its variable."""
    if not getattr(model, "indices", None):
        return getattr(model, "apply_aligned", apply)(shapes, rows)
    return {
        name: [model.with_own_axes(x, model.axes.get(name, ()), rows["_sizes"]) for x in entries]
        for name, entries in model.apply_aligned(shapes, rows).items()
    }
