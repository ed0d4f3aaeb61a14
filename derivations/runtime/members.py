"""A cost R(x) + sum over j of s_j(x) T_j, where x is shared and each T_j sums over the members.

Given the coefficients s_j, each member is a problem of its own. Given the sums T_j, so is x.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from derivations.runtime.batch import solve_rows
from derivations.runtime.formulation import Formulation
from derivations.runtime.parts import adopt, multiplier_fields, solve_part, values_of
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, copy_of, count_of, put, take
from derivations.runtime.status import FAILED, FEASIBLE, LOCAL, UNBOUNDED, mark
from derivations.runtime.tolerances import BOUND_GAP, FIXED_POINT, UNSETTLED_HANDICAP


@dataclass(frozen=True, kw_only=True)
class Decomposition:
    """The method where the members' choices do not depend on the shared variables."""

    data_sums: Formula  # those that hold no variable
    member: Formulation | None = None  # its outputs are the terms of the sums
    shared: Formulation | None = None
    coefficients: Sequence[str] = ()  # parameters of `member`
    sums: Sequence[str] = ()  # parameters of `shared`

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        count = count_of(rows)
        sums = model.evaluate(self.data_sums, rows)
        return self.decide(model, rows | {k: np.broadcast_to(x, count) for k, x in sums.items()})

    def decide(self, model: Formulation, rows: Rows) -> Rows:
        ones = np.ones((len(self.coefficients), count_of(rows)))
        return self.with_shared(self.with_members(model, rows, ones))

    def with_members(self, model: Formulation, rows: Rows, coefficients: Array) -> Rows:
        """Each member's best choice for these coefficients, and the sums that result."""
        if not self.member:
            return rows
        count, ((index, size),) = count_of(rows), rows["_sizes"].items()
        known = rows | dict(zip(self.coefficients, coefficients, strict=True))
        given: Rows = {"_sizes": {}}
        for name in self.member.parameters:
            x, indexed = known[name], index in model.axes.get(name, ())
            given[name] = x.reshape(-1, *x.shape[2:]) if indexed else np.repeat(x, size, axis=0)
        solved = solve_rows(self.member, given, count * size)
        found = {name: x.reshape(count, size) for name, x in solved.items()}
        rows = rows | {
            name: found[name] for name in (*self.member.variables, *multiplier_fields(self.member))
        }
        rows |= {name: found[name].sum(axis=1) for name in self.sums}
        worst = np.arange(count), found["status"].argmax(axis=1)
        status, reasons = found["status"][worst], found["reason"][worst]
        for row in np.flatnonzero(status > FEASIBLE):
            reasons[row] = f"for member {worst[1][row] + 1}, {reasons[row]}"
        return mark(rows, True, status, reasons)

    def with_shared(self, rows: Rows) -> Rows:
        """The best shared choice for the members' sums, and under `objective` the cost."""
        if not self.shared:
            return rows
        return adopt(rows, solve_part(self.shared, rows), [*self.shared.variables, "objective"])


@dataclass(frozen=True, kw_only=True)
class Alternation(Decomposition):
    """The method that minimises over the members and the shared variables in turn."""

    coefficients_at: Formula  # from the shared variables
    # The row of each start, and its coefficients.
    starts: Callable[["Alternation", Formulation, Rows], tuple[Array, Array]]

    def decide(self, model: Formulation, rows: Rows) -> Rows:
        owners, coefficients = self.starts(self, model, rows)
        starts, active = take(rows, owners), np.arange(owners.size)
        found: Rows = {}
        for _ in range(500):
            trial = self.with_shared(self.with_members(model, take(starts, active), coefficients))
            put(found := found or copy_of(trial), active, trial)
            new = values_of(model, self.coefficients_at, trial)
            moving = (np.abs(new - coefficients) > FIXED_POINT * np.abs(new)).any(axis=0)
            moving &= trial["status"] <= FEASIBLE
            if not (active := active[moving]).size:
                break
            coefficients = new[:, moving]
        unsettled, cost = np.isin(np.arange(owners.size), active), ranked_cost(found)
        # A start that got lower without converging shows that the others are not the best.
        best = argmin_by(
            owners, np.where(unsettled, cost + UNSETTLED_HANDICAP * np.abs(cost), cost)
        )
        found = mark(found, unsettled, FAILED, "the members and the shared variables do not settle")
        return mark(take(found, best), True, LOCAL)


def ranked_cost(rows: Rows) -> Array:
    """One trial without a limit is enough to make the row unbounded."""
    failure = np.where(rows["status"] == UNBOUNDED, -np.inf, np.inf)
    return np.where(rows["status"] <= FEASIBLE, rows["objective"], failure)


@dataclass(frozen=True)
class MultiStart:
    """Starts with each coefficient small, moderate and large."""

    signed: Sequence[bool]  # whether each may be negative

    def __call__(self, method: Alternation, model: Formulation, rows: Rows) -> tuple[Array, Array]:
        choices = [[1.0, 1e-4, 1e4, *([-1.0, -1e4] if each else [])] for each in self.signed]
        starts = np.array(list(itertools.islice(itertools.product(*choices), 256))).T
        count = count_of(rows)
        return np.repeat(np.arange(count), starts.shape[1]), np.tile(starts, count)


def best_ratio(method: Alternation, model: Formulation, rows: Rows) -> tuple[Array, Array]:
    """One start for two positive coefficients, (t, 1), by branch and bound on t.

    As t runs from one trial value to the next, the members' sums (A, B) stay in the triangle
    between their two values and the point where the two tangents meet. The best cost for given
    sums is concave in them, so its value at that corner bounds it on the whole interval.
    """
    count = count_of(rows)
    least, best = np.full(count, np.inf), np.ones(count)
    owners, t = np.arange(count), np.tile(10.0 ** np.arange(-15, 16, 3)[:, None], count)
    unindexed = {name: x for name, x in rows.items() if getattr(x, "ndim", 0) < 2}
    for _ in range(24):
        index = np.tile(owners, len(t))
        trials = method.with_members(
            model, take(rows, index), np.array([t.ravel(), np.ones(t.size)])
        )
        A, B = (trials[name].reshape(t.shape) for name in method.sums)
        slide = (t[:-1] * np.diff(A, axis=0) + np.diff(B, axis=0)) / np.diff(t, axis=0)
        corner = (A[1:] + slide).clip(A[1:], A[:-1])
        corners = corner, (B[:-1] + t[:-1] * (A[:-1] - corner)).clip(B[:-1], B[1:])
        points = take(unindexed, np.r_[index, index[owners.size :]])
        for name, known, bounding in zip(method.sums, (A, B), corners, strict=True):
            points[name] = np.r_[known.ravel(), bounding.ravel()]
        cost, bound = np.split(ranked_cost(method.with_shared(points)), [t.size])
        lowest = argmin_by(index, cost)
        lowest = lowest[cost[lowest] < least[index[lowest]]]
        least[index[lowest]], best[index[lowest]] = cost[lowest], t.flat[lowest]
        level = least[owners] - BOUND_GAP * np.nan_to_num(np.abs(least[owners]))
        steps, places = np.nonzero(bound.reshape(corner.shape) < level)
        if not places.size:
            break
        low, high, owners = t[steps, places], t[steps + 1, places], owners[places]
        t = low * (high / low) ** np.linspace(0, 1, 6)[:, None]
    return np.arange(count), np.array([best, np.ones(count)])
