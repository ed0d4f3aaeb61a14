"""A program without integers gets a status only with its proof: multipliers, or a ray."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from derivations.runtime.duality import slacks_at
from derivations.runtime.highs import Deadline
from derivations.runtime.iterative_refinement import least_size, refined_optimum
from derivations.runtime.programs import (
    NO_CONFIRMATION,
    NO_LIMIT,
    NO_POLICY,
    NO_TIME,
    Outcome,
    Problem,
    geometric_scales,
    term_sizes,
)
from derivations.runtime.rational_simplex import rational_optimum
from derivations.runtime.rows import Array
from derivations.runtime.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED
from derivations.runtime.tolerances import (
    HARMLESS_VIOLATION,
    LINEAR_GAP,
    LINEAR_RESIDUAL,
    ROUNDING_OF_SUMS,
)


def solve_continuous(problem: Problem, deadline: Deadline, margin: Array | float = 0.0) -> Outcome:
    """A supply of 0.3 meets demands of 0.1 and 0.2: if need be, each row is eased by rounding.

    `margin` is the rounding that the ends of the rows carry besides their own.
    """
    forced = term_sizes(problem.matrix, np.zeros(problem.cost.size).clip(problem.low, problem.high))
    eased = replace(
        problem,
        least=problem.least - margin - ROUNDING_OF_SUMS * (np.abs(problem.least) + forced),
        most=problem.most + margin + ROUNDING_OF_SUMS * (np.abs(problem.most) + forced),
    )
    found = confirmed_answer(problem, eased, deadline)
    if found.x is not None and leans_on_rounding(problem, found.x):
        if not problem.cost.any():
            return Outcome(INFEASIBLE, NO_POLICY) if has_farkas_proof(eased, deadline) else found
        # Without costs, nothing draws the point far out.
        modest = solve_continuous(replace(problem, cost=0 * problem.cost), deadline, margin)
        return modest if modest.x is None else found
    return found


def leans_on_rounding(problem: Problem, x: Array) -> bool:
    """Whether x is so large that the rounding of a row's terms may hide a real violation."""
    slacks, ends = slacks_at(problem, x), np.abs([problem.least, problem.most])
    least = least_size(np.abs(np.r_[ends.flat, problem.low, problem.high]))
    harmless = np.where(ends > 0, HARMLESS_VIOLATION * ends, LINEAR_RESIDUAL * least)
    return bool((np.array([slacks.fall, -slacks.rise]) > harmless).any())


def confirmed_answer(problem: Problem, eased: Problem, deadline: Deadline) -> Outcome:
    """The first that has its proof, from the quickest method to the surest."""
    if (found := refined_optimum(problem, deadline)).status == OPTIMAL:
        return found
    if found.x is not None and leans_on_rounding(problem, found.x):
        found = Outcome(FAILED)
    if found.x is None and has_farkas_proof(eased, deadline):
        return Outcome(INFEASIBLE, NO_POLICY)
    if has_improving_ray(problem, deadline):
        costless = replace(eased, cost=0 * problem.cost)
        if found.x is not None or refined_optimum(costless, deadline).x is not None:
            return Outcome(UNBOUNDED, NO_LIMIT)
    for program, strict in (problem, True), (eased, False):
        again = refined_optimum(program, deadline, strict)
        if (found := min(found, again, key=lambda each: each.status)).status == OPTIMAL:
            return found
    exact = rational_optimum(problem, deadline) if deadline.left() else Outcome(FAILED)
    if exact.status == INFEASIBLE:
        exact = rational_optimum(eased, deadline)
    if exact.status != FAILED:
        return exact
    reason = NO_CONFIRMATION if deadline.left() else NO_TIME
    return Outcome(FAILED, reason) if found.x is None else found


def has_farkas_proof(problem: Problem, deadline: Deadline) -> bool:
    """Whether multipliers show that the least total violation of the rows is above zero."""
    height, width = problem.matrix.shape
    if not height:
        return False
    weights, _ = geometric_scales(problem.matrix, np.ones(width, bool))
    unit = sparse.diags_array(1 / weights, format="csr")
    elastic = replace(
        problem,
        cost=np.r_[np.zeros(width), np.ones(2 * height)],
        constant=0.0,
        matrix=sparse.hstack([problem.matrix, unit, -unit], format="csr"),
        low=np.r_[problem.low, np.zeros(2 * height)],
        high=np.r_[problem.high, np.full(2 * height, np.inf)],
    )
    nearest = refined_optimum(elastic, deadline)
    return nearest.status == OPTIMAL and nearest.bound > 0


def has_improving_ray(problem: Problem, deadline: Deadline) -> bool:
    """Whether the cost falls along a direction that no row and no bound ever stops."""
    _, units = geometric_scales(problem.matrix, np.ones(problem.cost.size, bool))
    cone = replace(
        problem,
        constant=0.0,
        least=np.where(np.isfinite(problem.least), 0.0, -np.inf),
        most=np.where(np.isfinite(problem.most), 0.0, np.inf),
        low=np.where(np.isfinite(problem.low), 0.0, -units),
        high=np.where(np.isfinite(problem.high), 0.0, units),
    )
    if (ray := refined_optimum(cone, deadline).x) is None:
        return False
    return bool(problem.cost @ ray < -LINEAR_GAP * (np.abs(problem.cost) @ np.abs(ray)))
