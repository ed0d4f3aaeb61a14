"""Lagrangian duality: a search of the multipliers, and the bound that any multipliers give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from derivations.runtime.formulation import Formulation, Method
from derivations.runtime.parts import adopt, multiplier_fields, solve_part, values_of
from derivations.runtime.refinement import around_zeros, refine
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, count_of, take
from derivations.runtime.status import FAILED, FEASIBLE, LOCAL, OPTIMAL, UNATTAINED
from derivations.runtime.tolerances import (
    FEASIBILITY,
    FIXED_POINT,
    MULTIPLIER_STEP,
    ROUNDING_OF_SUMS,
    SINGULAR_VALUE,
    TINY,
)

Violations = tuple[Rows, Array, Array]  # a policy; each constraint's violation, and its size

TRIAL_MULTIPLIERS = np.r_[0, 10.0 ** np.r_[-12:19:2]][:, None]


def violations(model: Formulation, sides: Formula, policy: Rows) -> Violations:
    """A violation is negative where there is slack, and NaN where there is no policy."""
    values = values_of(model, sides, policy)
    values[:, policy["status"] > FEASIBLE] = np.nan
    less, more = values[::2], values[1::2]
    return policy, less - more, np.abs(less) + np.abs(more)


@dataclass(frozen=True, kw_only=True)
class DualAscent:
    """The method that searches for Lagrange multipliers.

    A policy that minimises the Lagrangian, is feasible and has complementary slackness is optimal.
    """

    lagrangian: Formulation
    multipliers: Sequence[str]  # its parameters that stand for them
    sides: Formula  # of each constraint, the one that must be less first
    equations: Sequence[int] = ()  # their places; the multiplier of one may be negative

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        """Any other row fails, whatever the status of its Lagrangian."""
        multipliers = self.ascend(model, rows)
        policy, violation, size = self.relaxed(model, rows, multipliers)
        scale = np.abs(values_of(model, model.terms, policy)).sum(axis=0)
        done = np.abs(multipliers * violation).sum(axis=0) <= FEASIBILITY * scale
        two_sided = (multipliers != 0) | np.isin(np.arange(len(size)), self.equations)[:, None]
        done &= (np.where(two_sided, np.abs(violation), violation) <= FEASIBILITY * size).all(0)
        if (held := np.flatnonzero(done & multipliers.any(axis=0))).size:
            done[held] = ~self.is_at_open_end(model, take(rows, held), multipliers[:, held])
        policy |= dict(zip(multiplier_fields(model), multipliers, strict=True))
        reason = np.asarray("no multipliers make the best policy meet the constraints", object)
        failure: Rows = {"status": FAILED, "reason": reason}
        return policy | {key: np.where(done, policy[key], x) for key, x in failure.items()}

    def is_at_open_end(self, model: Formulation, rows: Rows, multipliers: Array) -> Array:
        """Where the policies end: only rounding may have let the last one meet a constraint."""
        tiny = np.abs(multipliers) < TRIAL_MULTIPLIERS[1]
        step = multipliers * np.where(tiny, 1, MULTIPLIER_STEP)
        less, (more, violation, size) = (
            self.relaxed(model, rows, multipliers - step)[0],
            self.relaxed(model, rows, multipliers + step),
        )
        # A multiplier that is merely small still moves its constraint.
        moved = (tiny & (step != 0) & (np.abs(violation) > FEASIBILITY * size)).any(axis=0)
        return ((less["status"] == UNATTAINED) | (more["status"] == UNATTAINED)) & ~moved

    def relaxed(self, model: Formulation, rows: Rows, multipliers: Array) -> Violations:
        """The minimum of the Lagrangian, whose value is under `objective`."""
        given = rows | dict(zip(self.multipliers, multipliers, strict=True))
        policy = adopt(rows, solve_part(self.lagrangian, given), [*model.variables, "objective"])
        return violations(model, self.sides, policy)

    def ascend(self, model: Formulation, rows: Rows) -> Array:
        """Maximise the dual function in one multiplier after another."""
        multipliers = np.zeros((len(self.multipliers), count_of(rows)))
        active, several = np.arange(count_of(rows)), len(multipliers) > 1
        for _ in range(40 if several else 1):
            own, before = take(rows, active), multipliers[:, active]
            new = before.copy()
            for place in range(len(new)):
                new[place] = self.least_multiplier(model, own, new, place)
            multipliers[:, active] = new = self.joint_step(model, own, new) if several else new
            moving = (np.abs(new - before) > FIXED_POINT * np.abs(new)).any(axis=0)
            moving &= np.abs(new).max(axis=0) < TRIAL_MULTIPLIERS[-1]
            if not (active := active[moving]).size:
                break
        return multipliers

    def least_multiplier(
        self, model: Formulation, rows: Rows, multipliers: Array, place: int
    ) -> Array:
        """The least multiplier at which one constraint is met, the others given."""

        def violation_at(index: Array, value: Array) -> Array:
            trial = multipliers[:, index]
            trial[place] = value
            violation = self.relaxed(model, take(rows, index), trial)[1][place]
            # Where a bound holds the policy on the constraint, a whole range of values meets it.
            return np.where(violation, violation, TINY * np.where(value < 0, 1, -1))

        found = np.zeros(multipliers.shape[1])
        at_zero, grid = violation_at(np.arange(found.size), found), TRIAL_MULTIPLIERS
        if place in self.equations:
            at_zero, grid = np.abs(at_zero) - TINY, np.r_[-grid[:0:-1], grid]
        if (broken := np.flatnonzero(~(at_zero <= 0))).size:
            owners, value, violation = refine(
                grid,
                broken.size,
                lambda at, x: violation_at(broken[at], x),
                around_zeros,
            )
            # If none helps, the highest that gives a policy shows how near one can come.
            met = argmin_by(owners, np.where(violation <= 0, value, np.inf))
            highest = argmin_by(owners, np.where(np.isnan(violation), 1, -value))
            found[broken] = np.where(violation[met] <= 0, value[met], value[highest])
        return found

    def joint_step(self, model: Formulation, rows: Rows, multipliers: Array) -> Array:
        """Move the nonzero multipliers together, to where the linearised violations vanish.

        The step is taken only as far as it raises the dual function.
        """
        policy, violation, size = self.relaxed(model, rows, multipliers)
        identity, positive = np.eye(len(multipliers)), (multipliers != 0).T
        nudged = [multipliers * (1 + MULTIPLIER_STEP * e[:, None]) for e in identity]
        changes = np.array([self.relaxed(model, rows, each)[1] for each in nudged]) - violation
        slopes = np.nan_to_num(changes / (MULTIPLIER_STEP * size)).T
        slopes = np.where(positive[:, None] & positive[..., None], slopes, identity)
        errors = np.nan_to_num(violation / size).T * positive
        step = -np.einsum("rij,rj->ir", np.linalg.pinv(slopes, rcond=SINGULAR_VALUE), errors)
        best, highest = multipliers, policy["objective"]
        for length in (0.03, 0.2, 1):
            moved = multipliers * (1 + length * step).clip(0, 100)
            value = self.relaxed(model, rows, moved)[0]["objective"]
            better = value >= highest - ROUNDING_OF_SUMS * np.abs(highest)
            best, highest = np.where(better, moved, best), np.where(better, value, highest)
        return best


@dataclass(frozen=True, kw_only=True)
class DualBound:
    """The method that proves a search's answer optimal, where it reaches the Lagrangian's minimum.

    At multipliers of the right signs, no feasible policy costs less than that minimum.
    """

    search: Method
    lagrangian: Formulation
    multipliers: Sequence[str]
    sign: int = 1  # makes the objective a cost

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        found = self.search(model, rows)
        if not (local := np.flatnonzero(found["status"] == LOCAL)).size:
            return found
        own, names = (
            take(found, local),
            zip(self.multipliers, multiplier_fields(model), strict=True),
        )
        bound = solve_part(self.lagrangian, own | {name: own[field] for name, field in names})
        terms = values_of(model, model.terms, own)
        gap = self.sign * terms.sum(axis=0) - bound["objective"]
        closed = (bound["status"] == OPTIMAL) & (
            np.abs(gap) <= FEASIBILITY * np.abs(terms).sum(axis=0)
        )
        return found | {
            "status": np.where(
                np.isin(np.arange(count_of(rows)), local[closed]), OPTIMAL, found["status"]
            )
        }
