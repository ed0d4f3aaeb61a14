"""A mixed-integer program in numbers that HiGHS can be trusted with.

Whatever is dropped or clipped only relaxes the program, so a bound on it stays a bound.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from derivations.runtime.programs import (
    Problem,
    entries_of,
    geometric_scales,
    power_of_two,
    rescaled,
    term_sizes,
    with_entries,
)
from derivations.runtime.rows import Array
from derivations.runtime.tolerances import NEGLIGIBLE_ENTRY

FAR_END = 1e9  # times the size of the relaxed optimum: such a limit stands for none
TYPICAL_COST = 2.0**10  # absolute: beside it, the 1e-6 by which HiGHS prunes is 1e-9
LEAST_COST, GREATEST_COST = 2.0**-13, 2.0**26  # absolute: what its tolerance of 1e-7 can weigh
TYPICAL_VALUE = 2.0**10  # absolute: a variable up to this size strains no tolerance


class ScaledProgram(NamedTuple):
    problem: Problem
    units: Array  # of the variables
    spread: float  # of the numbers that scaling could not bring together: largest over smallest


def scaled_program(problem: Problem, reach: Array, relaxed: Array) -> ScaledProgram:
    """No variable need be larger than its `reach`. `relaxed` is the optimum without integrality."""
    down, across, values = entries_of(problem.matrix)
    np.maximum.at(largest := np.zeros(problem.most.size), down, np.abs(values))
    effects = np.abs(values) * reach[across]
    negligible = np.maximum(np.abs(values), effects) <= NEGLIGIBLE_ENTRY * largest[down]
    lost = np.bincount(down[negligible], effects[negligible], largest.size)
    matrix, sizes = with_entries(problem.matrix, values * ~negligible), np.abs(relaxed) + 1
    far = FAR_END * term_sizes(matrix, sizes)
    least = np.where(problem.least < -far, -np.inf, problem.least)
    most = np.where(problem.most > far, np.inf, problem.most)
    low = np.where(problem.low < -FAR_END * sizes, -np.inf, problem.low)
    high = np.where(problem.high > FAR_END * sizes, np.inf, problem.high)
    # The ends of the rows count as columns which, like the integers, keep their units.
    ends = sparse.csr_array(np.nan_to_num(np.c_[least, most], posinf=0, neginf=0))
    extended = sparse.hstack([matrix, ends], format="csr")
    rows, columns = geometric_scales(extended, np.r_[~problem.whole, False, False])
    units, numbers = columns[:-2], np.abs(rescaled(extended, rows, columns).data)
    bounds = np.abs(np.r_[low / units, high / units])
    smallest = np.r_[numbers, bounds[bounds > 0]].min(initial=1)
    spread = np.r_[numbers, np.abs(relaxed) / units / TYPICAL_VALUE].max(initial=1) / smallest
    scaled = replace(
        problem,
        cost=problem.cost * units,
        matrix=rescaled(matrix, rows, units),
        least=(least - lost) * rows,
        most=(most + lost) * rows,
        low=low / units,
        high=high / units,
    )
    return ScaledProgram(scaled, units, spread)


def with_moderate_costs(problem: Problem, typical: float) -> tuple[Problem, float, float]:
    """The program, the unit of its costs, and what to add to a bound on it, in the old unit."""
    unit = power_of_two(typical) / TYPICAL_COST
    cost = problem.cost.clip(-GREATEST_COST * unit, GREATEST_COST * unit)
    cost = np.where(np.abs(cost) < LEAST_COST * unit, 0.0, cost)
    cheapest = np.where(problem.cost > 0, problem.low, problem.high)
    offset = (problem.cost - cost) @ np.where(cost == problem.cost, 0.0, cheapest)
    return replace(problem, cost=cost / unit), unit, offset
