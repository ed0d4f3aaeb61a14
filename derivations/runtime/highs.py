"""One linear or mixed-integer program, solved by HiGHS through SciPy."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from derivations.runtime.rows import Array
from derivations.runtime.status import (
    FAILED,
    FEASIBLE,
    INFEASIBLE,
    INVALID,
    OPTIMAL,
    UNATTAINED,
    UNBOUNDED,
)
from derivations.runtime.tolerances import (
    CLEARANCE,
    LARGEST_COEFFICIENT,
    LEAST_SECONDS,
    LINEAR_GAP,
    LINEAR_RESIDUAL,
)


@dataclass(frozen=True)
class Problem:
    """Minimise cost @ x + constant, with least <= matrix @ x <= most and low <= x <= high.

    `matrix` is a sparse array. `whole` is the integrality of each entry of x. `columns` gives the
    places in x of each variable, in that variable's own shape. A profit has its sign turned.
    """

    cost: Array
    constant: float
    matrix: Any
    least: Array
    most: Array
    low: Array
    high: Array
    whole: Array
    columns: dict[str, Array]


class Outcome(NamedTuple):
    status: int
    reason: str = ""
    x: Array | None = None
    bound: float = np.nan  # no point has a lower cost @ x


def run_highs(problem: Problem, deadline: float) -> Any:
    """The costs are scaled, since the tolerances of HiGHS are absolute."""
    sizes = np.abs(problem.cost[problem.cost != 0])
    scale = 2.0 ** np.round(np.log2(np.median(sizes)) - 10) if sizes.size else 1.0
    found = optimize.milp(
        problem.cost / scale,
        integrality=problem.whole,
        bounds=optimize.Bounds(problem.low, problem.high),
        constraints=optimize.LinearConstraint(problem.matrix, problem.least, problem.most),
        options={"mip_rel_gap": 0, "time_limit": max(deadline - time.monotonic(), LEAST_SECONDS)},
    )
    bound = found.fun if found.status == 0 else found.get("mip_dual_bound")
    found.bound = -np.inf if bound is None else bound * scale
    return found


def with_scaled_rows(problem: Problem) -> Problem:
    """Each row is scaled to its smallest entry, as HiGHS takes a tiny one for zero."""
    inverses = abs(problem.matrix)
    inverses.eliminate_zeros()
    inverses.data = 1 / inverses.data
    scales = 2.0 ** np.round(np.log2(inverses.max(axis=1).toarray().ravel().clip(1)))
    matrix = sparse.csr_array(problem.matrix.multiply(scales[:, None]))
    return replace(problem, matrix=matrix, least=problem.least * scales, most=problem.most * scales)


def solve_program(problem: Problem, deadline: float) -> Outcome:
    """`deadline` is a reading of `time.monotonic`."""
    numbers = np.r_[problem.matrix.data, problem.most, problem.low, problem.high]
    if np.isnan(numbers).any() or not np.isfinite(np.r_[problem.cost, problem.constant]).all():
        return Outcome(INVALID, "a coefficient has no finite value")
    if (problem.low > problem.high).any():
        return Outcome(INFEASIBLE, "a variable has no value between its bounds")
    if not problem.cost.size:
        if (problem.least <= LINEAR_RESIDUAL).all() and (problem.most >= -LINEAR_RESIDUAL).all():
            return Outcome(OPTIMAL, "", problem.cost, 0.0)
        return Outcome(INFEASIBLE, "the policy breaks a constraint")
    if (np.abs(numbers[np.isfinite(numbers)]) >= LARGEST_COEFFICIENT).any():
        return Outcome(FAILED, "a coefficient or a bound is too large for HiGHS (1e15)")
    problem = with_scaled_rows(problem) if problem.most.size else problem
    found = run_highs(problem, deadline)
    if (x := found.x) is None and found.status == 1:
        return Outcome(FAILED, "the time limit came before a feasible policy")
    if x is None:
        return diagnose(problem, deadline)
    if problem.whole.any():  # within its tolerance, HiGHS may use a facility that is nearly shut
        low, high = (np.where(problem.whole, x.round(), end) for end in (problem.low, problem.high))
        fixed = replace(problem, low=low, high=high, whole=np.zeros_like(problem.whole))
        if (x := run_highs(fixed, np.inf).x) is None:
            return Outcome(FAILED, "with its integers rounded, the policy is not feasible")
    x = x.clip(problem.low, problem.high) + 0.0
    if problem.cost @ x - found.bound <= LINEAR_GAP * (np.abs(problem.cost) @ np.abs(x)):
        return Outcome(OPTIMAL, "", x, problem.cost @ x)
    return Outcome(FEASIBLE, "", x, found.bound)


def diagnose(problem: Problem, deadline: float) -> Outcome:
    """HiGHS does not always tell an unbounded problem from an infeasible one."""
    feasibility = run_highs(replace(problem, cost=0 * problem.cost), deadline).status
    if feasibility == 2:
        return Outcome(INFEASIBLE, "no policy meets the constraints")
    relaxed = run_highs(replace(problem, whole=np.zeros_like(problem.whole)), deadline)
    if feasibility == 0 and relaxed.status in (2, 3):
        return Outcome(UNBOUNDED, "the objective improves without limit")
    return Outcome(FAILED, f"HiGHS says: {relaxed.message}")


@dataclass(frozen=True)
class OpenBounds:
    """Solves a program for an optimum that keeps clear of the bounds that are excluded."""

    ends: Sequence[tuple[str, int]]  # a variable, and 1 for its lower bound or -1 for its upper

    def __call__(self, problem: Problem, deadline: float) -> Outcome:
        status, _, x, bound = outcome = solve_program(problem, deadline)
        places = np.concatenate([problem.columns[name].ravel() for name, _ in self.ends])
        sides = np.concatenate([[side] * problem.columns[name].size for name, side in self.ends])
        ends = sides * np.where(sides > 0, problem.low[places], problem.high[places])
        if x is None or (sides * x[places] - ends > LINEAR_RESIDUAL * np.abs(ends)).all():
            return outcome
        gaps = sparse.csr_array((sides, (np.arange(places.size), places)), (places.size, x.size))
        rows = [[problem.matrix, None], [gaps, -np.ones((places.size, 1))], [[problem.cost], None]]

        def clearest(dearest: float) -> Array | None:
            """Maximise the least gap, as one more variable, at a cost of at most `dearest`."""
            wider = replace(
                problem,
                cost=np.r_[0 * problem.cost, -1],
                matrix=sparse.block_array(rows, format="csr"),
                least=np.r_[problem.least, ends, -np.inf],
                most=np.r_[problem.most, ends + np.inf, dearest],
                low=np.r_[problem.low, 0],
                high=np.r_[problem.high, 1],
                whole=np.r_[problem.whole, False],
            )
            point = solve_program(wider, deadline).x
            return point[:-1] if point is not None and point[-1] > CLEARANCE else None

        if (clear := clearest(float(problem.cost @ x))) is not None:
            return Outcome(status, "", clear, bound)
        if status != OPTIMAL or time.monotonic() > deadline:
            return Outcome(FAILED, "the time limit came before a feasible policy")
        if clearest(np.inf) is None:
            return Outcome(INFEASIBLE, "no policy meets the constraints")
        return Outcome(UNATTAINED, "the best value lies on a bound that is excluded", None, bound)
