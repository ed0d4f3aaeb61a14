"""Inequality constraints: Lagrangian duality, and an augmented Lagrangian where that has a gap."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.parts import adopt, solve_part, values_of
from derivations.runtime.refinement import around_zeros, refine
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, copy_of, count_of, put, take
from derivations.runtime.status import FAILED, FEASIBLE, INFEASIBLE, LOCAL, mark
from derivations.runtime.tolerances import (
    FEASIBILITY,
    FIXED_POINT,
    INFEASIBILITY,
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


def reported_multipliers(model: Formulation, multipliers: Array) -> Rows:
    names = [name for name in model.reported if name.startswith("multipliers.")]
    return dict(zip(names, multipliers, strict=True))


@dataclass(frozen=True, kw_only=True)
class DualAscent:
    """The method that searches for Lagrange multipliers.

    A policy that minimises the Lagrangian, is feasible and has complementary slackness is optimal.
    """

    lagrangian: Formulation
    multipliers: Sequence[str]  # its parameters that stand for them
    sides: Formula  # of each constraint, the one that must be less first
    fallback: Callable[[Formulation, Rows, Array], Rows] | None = None  # is given first penalties

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        multipliers = self.ascend(model, rows)
        policy, violation, size = self.relaxed(model, rows, multipliers)
        scale = np.abs(values_of(model, model.terms, policy)).sum(axis=0)
        complementary = (multipliers * np.abs(violation)).sum(axis=0) <= FEASIBILITY * scale
        done = (violation <= FEASIBILITY * size).all(axis=0) & complementary
        policy |= reported_multipliers(model, multipliers)
        if done.all():
            return policy
        if self.fallback:
            rest, policy = np.flatnonzero(~done), copy_of(policy)
            ratios = np.nan_to_num(scale[rest] / size[:, rest] ** 2, nan=0, posinf=0)
            penalties = np.where(ratios > 0, 10 * ratios, 1)
            put(policy, rest, self.fallback(model, take(rows, rest), penalties))
            return policy
        exhausted = multipliers.max(axis=0) >= TRIAL_MULTIPLIERS[-1]
        broken = exhausted & (violation > FEASIBILITY * size).any(axis=0)
        policy = mark(policy, broken, INFEASIBLE, "no policy meets the constraints")
        reason = "no multipliers make the best policy meet the constraints"
        return mark(policy, ~done, FAILED, reason)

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
            if not (active := active[(np.abs(new - before) > FIXED_POINT * new).any(axis=0)]).size:
                break
        return multipliers

    def least_multiplier(
        self, model: Formulation, rows: Rows, multipliers: Array, place: int
    ) -> Array:
        """The least multiplier at which one constraint is met, the others given."""

        def violation_at(index: Array, value: Array) -> Array:
            trial = multipliers[:, index]
            trial[place] = value
            return self.relaxed(model, take(rows, index), trial)[1][place]

        found = np.zeros(multipliers.shape[1])
        if (broken := np.flatnonzero(~(violation_at(np.arange(found.size), found) <= 0))).size:
            owners, value, violation = refine(
                TRIAL_MULTIPLIERS,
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
        """Move the positive multipliers together, to where the linearised violations vanish.

        The step is taken only as far as it raises the dual function.
        """
        policy, violation, size = self.relaxed(model, rows, multipliers)
        identity, positive = np.eye(len(multipliers)), (multipliers > 0).T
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
class AugmentedLagrangian:
    """Shifts each constraint by its violation, and raises the penalties when that does not pay."""

    penalised: Formulation
    shifts: Sequence[str]  # its parameters, like the penalties
    penalties: Sequence[str]
    sides: Formula
    applies: Formula | None = None  # 1 for each constraint that applies, and else 0

    def __call__(self, model: Formulation, rows: Rows, penalties: Array) -> Rows:
        count, names = count_of(rows), [*self.shifts, *self.penalties]
        shifts, errors, raised = np.zeros_like(penalties), np.full(count, np.inf), np.zeros(count)
        active, broken = np.arange(count), np.zeros(count, dtype=bool)
        found: Rows = {}
        for _ in range(80):
            own, shift, penalty = take(rows, active), shifts[:, active], penalties[:, active]
            if self.applies:
                penalty = penalty * values_of(model, self.applies, own)
            given = own | dict(zip(names, [*shift, *penalty], strict=True))
            policy = adopt(own, solve_part(self.penalised, given), model.variables)
            _, violation, size = violations(model, self.sides, policy)
            new = np.fmax(shift + violation, 0)
            policy |= reported_multipliers(model, 2 * penalty * new)
            put(found := found or copy_of(policy), active, policy)
            error = (np.abs(np.maximum(violation, -shift)) / (size + TINY)).max(axis=0)
            broken[active] = (violation > INFEASIBILITY * size).any(axis=0)
            slow = ~(error <= errors[active] / 4)
            shifts[:, active] = new / np.where(slow, 10, 1)
            penalties[:, active] *= np.where(slow, 10, 1)
            errors[active], raised[active] = error, raised[active] + slow
            if not (active := active[~(error <= FEASIBILITY / 10) & (raised[active] < 16)]).size:
                break
        found = mark(found, broken, INFEASIBLE, "the search found no feasible policy")
        found = mark(found, ~(errors <= FEASIBILITY), FAILED, "the search did not settle")
        return mark(found, True, LOCAL)
