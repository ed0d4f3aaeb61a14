"""A piecewise objective: each regime is solved on its closure, and the best is kept."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.parts import (
    adopt,
    best_of_parts,
    multiplier_fields,
    objective_of,
    solve_part,
    values_of,
)
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, concatenate, count_of, take
from derivations.runtime.stages import excess_over_limits
from derivations.runtime.status import (
    FAILED,
    FEASIBLE,
    INFEASIBLE,
    INVALID,
    OPTIMAL,
    UNATTAINED,
    mark,
)
from derivations.runtime.tolerances import (
    BORDER,
    BORDER_NUDGES,
    CHECK_FEASIBILITY,
    INWARD_STEP,
    LEAST_JUMP,
    TINY,
)


@dataclass(frozen=True, kw_only=True)
class BestRegime:
    """The method for a piecewise objective."""

    # With the sides of each strict condition, the one that must be less first.
    regimes: Sequence[tuple[Formulation, Formula]]
    slopes: Sequence[Formula]  # of each regime's objective, in the variables of those conditions
    inset: Sequence[Sequence[int]] = ()  # in each, the borders that were moved a little inward
    limits: Formula | None = None  # of the constraints that jump, as `excess_over_limits` takes it
    reals: Sequence[str]  # the continuous variables
    sign: int  # makes the objective a cost
    exhaustive: Formula | None = None  # for each regime, where its search is proved to miss nothing

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        trials = concatenate([self.solved(model, rows, k) for k in range(len(self.regimes))])
        owners = np.tile(np.arange(count_of(rows)), len(self.regimes))
        exhaustive = trials["_proved"]
        if self.exhaustive:
            exhaustive = exhaustive | (values_of(model, self.exhaustive, rows).ravel() > 0)
        best = best_of_parts(trials, owners, self.sign, exhaustive)
        if names := multiplier_fields(model):
            best |= at_kinks(trials, take(best, owners), owners, names, model.variables)
        nowhere = np.isin(best["status"], (INFEASIBLE, INVALID))
        best["status"][nowhere], best["reason"][nowhere] = INFEASIBLE, "no regime is feasible"
        return best

    def solved(self, model: Formulation, rows: Rows, place: int) -> Rows:
        """On the border of a regime, the objective may be that of another."""
        (regime, borders), slopes = self.regimes[place], self.slopes[place]
        found = solve_part(regime, rows)
        rows = adopt(rows, found, [*model.variables, "_limit"])
        rows["_proved"] = found["status"] == OPTIMAL
        for name in multiplier_fields(model):
            rows[name] = found.get(name, np.full(count_of(rows), np.nan))

        def attains(point: Rows) -> Array:
            loss = self.sign * (objective_of(model, point) - found["_limit"])
            allowed = excess_over_limits(model, self.limits, point) <= CHECK_FEASIBILITY
            return allowed & (loss <= BORDER * np.abs(found["_limit"]) + TINY)

        sides = values_of(model, borders, rows)
        touched = sides[1::2] - sides[::2] <= BORDER * np.abs(sides[1::2])
        on_border, inset = touched.any(axis=0), list(self.inset[place]) if self.inset else []
        outside = (rows["status"] <= FEASIBLE) & (~attains(rows) | touched[inset].any(axis=0))
        # A search may stop a hair short of a border at which the objective jumps.
        for name, way in itertools.product(self.reals if on_border.any() else (), (1, -1)):
            moved = rows | {name: rows[name] * (1 + 10 * way * BORDER)}
            sides, value = values_of(model, borders, moved), objective_of(model, moved)
            jumps = self.sign * (value - found["_limit"]) > LEAST_JUMP * (np.abs(value) + 1)
            beyond = (sides[::2] >= sides[1::2]).any(axis=0)
            outside |= (rows["status"] <= FEASIBLE) & on_border & beyond & jumps
        # Rounding may have left a point just outside a border that belongs to the regime.
        for nudge, name in itertools.product(BORDER_NUDGES, self.reals):
            if (lost := outside & ~on_border).any():
                moved = rows[name] * (1 + nudge)
                mended = lost & attains(rows | {name: moved})
                rows[name], outside = np.where(mended, moved, rows[name]), outside & ~mended
        # Where the objective is level, a step inside costs nothing.
        for name in model.evaluate(slopes, rows) if (outside & on_border).any() else ():
            for step in INWARD_STEP, -INWARD_STEP:
                moved = rows | {name: rows[name] + step * np.where(rows[name], rows[name], 1)}
                sides = values_of(model, borders, moved)
                mended = outside & attains(moved) & (sides[::2] < sides[1::2]).all(axis=0)
                mended &= model.evaluate(slopes, moved)[name] == 0
                rows[name], outside = np.where(mended, moved[name], rows[name]), outside & ~mended
        jump = (
            "the objective only approaches its best value, and "
            + "it or a constraint " * bool(self.limits)
            + "jumps at the border of that regime"
        )
        rows = mark(rows, outside & on_border, UNATTAINED, jump)
        return mark(rows, outside, FAILED, "the best policy of a regime lies outside it")


def at_kinks(
    trials: Rows, best: Rows, owners: Array, names: Sequence[str], variables: Sequence[str]
) -> Rows:
    """Where regimes meet at the optimum, the multipliers of the one that gains most by easing."""
    same = trials["status"] <= FEASIBLE
    for name in "_limit", *variables:
        same &= np.abs(trials[name] - best[name]) <= BORDER * np.abs(best[name])
    gain = np.where(same, sum(np.abs(trials[name]) for name in names), -1)
    return take({name: trials[name] for name in names}, argmin_by(owners, -gain))
