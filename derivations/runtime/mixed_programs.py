"""A program with integers: HiGHS where its numbers allow, and branch and bound until they do.

A policy counts only once its integers are rounded and the rest is solved and checked. The bound of
HiGHS has no proof that could be checked, so it counts only on a well-scaled program.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from derivations.runtime.duality import allowed_gap
from derivations.runtime.highs import Deadline, run_highs
from derivations.runtime.linear_programs import solve_continuous
from derivations.runtime.mixed_scaling import ScaledProgram, scaled_program, with_moderate_costs
from derivations.runtime.programs import (
    NO_CONFIRMATION,
    NO_LIMIT,
    NO_POLICY,
    NO_TIME,
    Outcome,
    Problem,
)
from derivations.runtime.rows import Array
from derivations.runtime.status import FAILED, FEASIBLE, INFEASIBLE, OPTIMAL, UNBOUNDED
from derivations.runtime.tightening import tightened, without_fixed_integers
from derivations.runtime.tolerances import NEARLY_WHOLE

BIG_M_SPREAD = 1e3  # from here, it pays to find any policy first, whose cost may tighten an M
SAFE_SPREAD = 1e6  # up to here, one run of HiGHS gives a bound
WIDE_SPREAD = 1e8  # up to here, the lower of two runs that go different ways does
COST_SCALINGS = 4  # runs of HiGHS in search of a unit of cost
PAID_RATIO = 2.0**7  # of the largest cost paid to the typical one: leaves room above and below
COMPLETION_SECONDS = 10.0  # past the time limit, to complete the integers that were found in it
GUESSING_SHARE = 0.25  # of the time left, for a run whose bound will not count


class Subproblem(NamedTuple):
    bound: float
    low: Array
    high: Array


@dataclass
class MixedSearch:
    problem: Problem
    deadline: Deadline
    best: Array | None = None
    cost: float = np.inf
    unbounded: bool = False  # whether some relaxation has a ray
    guessed: bool = False

    def closes(self, bound: float) -> bool:
        gap = 0.0 if self.best is None else allowed_gap(self.problem, self.best)
        return bool(bound >= self.cost - gap)

    def run(self) -> float:
        """Depth first. Returns a bound on the parts that it could not close."""
        root = Subproblem(-np.inf, self.problem.low, self.problem.high)
        stack, stuck, cutoff = [root], [], np.inf
        while stack and not self.unbounded:
            if not self.closes((node := stack.pop()).bound):
                bound, children = self.explore(node)
                root = root._replace(bound=bound) if node is root else root
                stack += children
                stuck += [] if children else [bound]
            if not self.deadline.left():
                break
            # A much lower cutoff tightens every big M, and may let HiGHS take the whole.
            if stack and self.cost < cutoff and cutoff - self.cost >= abs(cutoff) / 2:
                stack, stuck, cutoff = [root], [], self.cost
        return min([*stuck, *(each.bound for each in stack)], default=np.inf)

    def explore(self, node: Subproblem) -> tuple[float, list[Subproblem]]:
        """A bound, and the parts that are left to search."""
        whole, first = self.problem.whole, self.best is None
        cutoff = np.inf if self.best is None else self.cost + allowed_gap(self.problem, self.best)
        if not (tight := tightened(replace(self.problem, low=node.low, high=node.high), cutoff)):
            return np.inf, []
        # A derived bound on a continuous variable may be too narrow for the tolerances of HiGHS.
        low, high = np.where(whole, tight.low, node.low), np.where(whole, tight.high, node.high)
        if not (free := whole & (low < high)).any():
            return self.complete(low), []
        part, margin = without_fixed_integers(replace(tight, low=low, high=high))
        relaxed = solve_continuous(part, self.deadline.after(self.deadline.left() / 2), margin)
        self.unbounded |= relaxed.status == UNBOUNDED
        bound = np.inf if relaxed.status == INFEASIBLE else max(node.bound, relaxed.bound)
        if self.closes(bound) or self.unbounded:
            return bound, []
        x = np.zeros(whole.size).clip(low, high) if relaxed.x is None else relaxed.x
        fractions = np.where(free, np.abs(x - x.round()), -1)
        if fractions.max() < NEARLY_WHOLE:
            self.complete(x)
        if self.closes(bound):
            return bound, []
        scaled = scaled_program(part, np.maximum(-tight.low, tight.high), x)
        if seeking := first and scaled.spread > BIG_M_SPREAD:
            self.complete(np.ceil(x))
        if not seeking or self.best is None:  # otherwise the search starts again, with a cutoff
            bound = max(bound, self.ask_highs(scaled))
        if self.closes(bound):
            return bound, []
        j = fractions.argmax()
        down, up = Subproblem(bound, low, high.copy()), Subproblem(bound, low.copy(), high)
        down.high[j] = min(np.floor(x[j]), high[j] - 1)
        up.low[j] = down.high[j] + 1
        if down.high[j] == high[j] or up.low[j] == low[j]:  # too large for floats to count
            return bound, []
        return bound, [up, down] if x[j] == down.high[j] else [down, up]

    def ask_highs(self, scaled: ScaledProgram) -> float:
        """Try its policies, and return its bound as far as that counts."""
        if scaled.spread > WIDE_SPREAD:
            if not self.guessed:
                self.highs_bound(scaled, self.deadline.after(GUESSING_SHARE * self.deadline.left()))
            self.guessed = True
            return -np.inf
        bound = self.highs_bound(scaled, self.deadline)
        last = self.closes(bound) or not self.deadline.left()
        if scaled.spread <= SAFE_SPREAD and bound < np.inf and last:
            return bound
        return min(bound, self.highs_bound(scaled, self.deadline, strict=True))

    def highs_bound(self, scaled: ScaledProgram, deadline: Deadline, strict: bool = False) -> float:
        """The unit of cost must suit the costs that the optimum pays, which a run has to show."""
        problem, sizes = scaled.problem, np.abs(scaled.problem.cost)
        typical = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        cheapest = np.where(problem.cost > 0, problem.low, problem.high)
        for _ in range(COST_SCALINGS):
            moderate, unit, offset = with_moderate_costs(problem, typical)
            run = run_highs(moderate, deadline, strict)
            if run.x is None or run.status == INFEASIBLE:
                return np.inf if run.status == INFEASIBLE else -np.inf
            self.complete(run.x * scaled.units)
            bound = run.bound * unit + offset
            paid = sizes[np.abs(run.x - cheapest) > NEARLY_WHOLE].max(initial=0)
            visible = not paid or sizes @ np.abs(run.x) >= typical
            suited = not paid or 1 <= paid / typical <= PAID_RATIO**2
            if suited or (visible and (self.closes(bound) or not deadline.left())):
                return bound
            typical = paid / PAID_RATIO
        return -np.inf

    def complete(self, x: Array) -> float:
        """Round the integers and solve for the rest. Returns a bound for those integers."""
        problem, whole = self.problem, self.problem.whole
        x = x.round().clip(problem.low, problem.high)
        low, high = np.where(whole, x, problem.low), np.where(whole, x, problem.high)
        rest, margin = without_fixed_integers(replace(problem, low=low, high=high))
        deadline = self.deadline.after(max(self.deadline.left(), COMPLETION_SECONDS))
        found = solve_continuous(rest, deadline, margin)
        self.unbounded |= found.status == UNBOUNDED
        if found.x is not None and problem.cost @ found.x < self.cost:
            self.best, self.cost = found.x, float(problem.cost @ found.x)
        return np.inf if found.status == INFEASIBLE else found.bound


def solve_mixed(problem: Problem, deadline: Deadline) -> Outcome:
    search = MixedSearch(problem, deadline)
    bound = search.run()
    if search.unbounded:  # with rational data, a ray of the relaxation serves any feasible point
        found = solve_mixed(replace(problem, cost=0 * problem.cost), deadline)
        return found if found.x is None else Outcome(UNBOUNDED, NO_LIMIT)
    if search.best is not None:
        status = OPTIMAL if search.closes(bound) else FEASIBLE
        return Outcome(status, "", search.best, min(bound, search.cost))
    if bound == np.inf:
        return Outcome(INFEASIBLE, NO_POLICY)
    return Outcome(FAILED, NO_CONFIRMATION if deadline.left() else NO_TIME)
