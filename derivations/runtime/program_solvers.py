"""Solves any linear or mixed-integer program, also one with bounds that are excluded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from derivations.runtime.highs import Deadline
from derivations.runtime.linear_programs import solve_continuous
from derivations.runtime.mixed_programs import solve_mixed
from derivations.runtime.programs import (
    NO_CONFIRMATION,
    NO_POLICY,
    NO_TIME,
    Outcome,
    Problem,
    with_entries,
)
from derivations.runtime.rows import Array
from derivations.runtime.status import FAILED, INFEASIBLE, INVALID, OPTIMAL, UNATTAINED, UNBOUNDED
from derivations.runtime.tolerances import CLEAR_SHARE, LEAST_ROOM, LINEAR_GAP, LINEAR_RESIDUAL

BOUGHT_GROWTH = 1e3  # LINEAR_GAP buys 1e5 times the room that rounding does


def solve_program(problem: Problem, deadline: Deadline) -> Outcome:
    lower, upper = np.r_[problem.least, problem.low], np.r_[problem.most, problem.high]
    coefficients = np.r_[problem.matrix.data, problem.cost, problem.constant]
    if np.isnan(np.r_[lower, upper]).any() or not np.isfinite(coefficients).all():
        return Outcome(INVALID, "a coefficient has no finite value")
    if (problem.low > problem.high).any():
        return Outcome(INFEASIBLE, "a variable has no value between its bounds")
    if np.isposinf(lower).any() or np.isneginf(upper).any():
        return Outcome(INFEASIBLE, NO_POLICY)
    if not problem.cost.size:
        if (problem.least <= LINEAR_RESIDUAL).all() and (problem.most >= -LINEAR_RESIDUAL).all():
            return Outcome(OPTIMAL, "", problem.cost, 0.0)
        return Outcome(INFEASIBLE, "the policy breaks a constraint")
    problem = replace(problem, matrix=with_entries(problem.matrix, problem.matrix.data))
    return (solve_mixed if problem.whole.any() else solve_continuous)(problem, deadline)


@dataclass(frozen=True)
class OpenBounds:
    """Solves a program for an optimum that keeps clear of the bounds that are excluded."""

    ends: Sequence[tuple[str, int]]  # a variable, and 1 for its lower bound or -1 for its upper

    def __call__(self, problem: Problem, deadline: Deadline) -> Outcome:
        status, _, x, bound = outcome = solve_program(problem, deadline)
        places = np.concatenate([problem.columns[name].ravel() for name, _ in self.ends])
        sides = np.concatenate([[side] * problem.columns[name].size for name, side in self.ends])
        ends = sides * np.where(sides > 0, problem.low[places], problem.high[places])

        def clearance(point: Array) -> float:
            gaps = sides * point[places] - ends
            return gaps.min(initial=1) if not (gaps <= CLEAR_SHARE * np.abs(ends)).any() else 0.0

        if status != UNBOUNDED and (x is None or clearance(x)):
            return outcome
        shape = places.size, problem.cost.size
        gaps = sparse.csr_array((sides, (np.arange(places.size), places)), shape)
        rows = [[problem.matrix, None], [gaps, -np.ones((places.size, 1))], [[problem.cost], None]]

        def clearest(dearest: float) -> tuple[int, Array | None, float]:
            """Maximise the least gap, as one more variable, at a cost of at most `dearest`."""
            wider = replace(
                problem,
                cost=np.r_[0 * problem.cost, -1],
                constant=0.0,
                matrix=sparse.block_array(rows, format="csr"),
                least=np.r_[problem.least, ends, -np.inf],
                most=np.r_[problem.most, ends + np.inf, dearest],
                low=np.r_[problem.low, 0],
                high=np.r_[problem.high, max(1, np.abs(ends[np.isfinite(ends)]).max(initial=0))],
                whole=np.r_[problem.whole, False],
            )
            found = solve_program(wider, deadline)
            point = None if found.x is None else found.x[:-1]
            return found.status, point, 0.0 if point is None else clearance(point)

        settled = OPTIMAL
        if x is not None:
            settled, clear, room = clearest(cost := float(problem.cost @ x))
            # Room that only the rounding of the cost has bought grows with what is spent.
            spent = LINEAR_GAP * (np.abs(problem.cost) @ np.abs(x))
            if room and clearest(cost + spent)[2] < BOUGHT_GROWTH * room:
                return Outcome(status, "", clear, bound)
        proved, _, room = clearest(np.inf)
        if not room and proved == OPTIMAL:
            return Outcome(INFEASIBLE, NO_POLICY)
        if room and status == UNBOUNDED:
            return outcome
        if not room or status != OPTIMAL or settled != OPTIMAL:
            return Outcome(FAILED, NO_CONFIRMATION if deadline.left() else NO_TIME)
        if not problem.whole.any():
            return Outcome(
                UNATTAINED, "the best value lies on a bound that is excluded", None, bound
            )
        # The best integers may leave no room at all, so take the best of those that leave some.
        inner = np.array([problem.low, problem.high])
        inner[(sides < 0).astype(int), places] += sides * LEAST_ROOM * room
        found = solve_program(replace(problem, low=inner[0], high=inner[1]), deadline)
        if found.x is None or found.status != OPTIMAL:
            return found._replace(bound=bound)
        low, high = (np.where(problem.whole, found.x, end) for end in (problem.low, problem.high))
        return self(replace(problem, low=low, high=high, whole=problem.whole & False), deadline)
