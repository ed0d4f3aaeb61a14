"""A linear program solved to full precision, by runs of HiGHS on its magnified errors.

The tolerances of HiGHS are absolute, and it takes huge numbers for infinite. So each run sees the
program from the last answer, in units of what is still wrong (Gleixner, Steffy and Wolter, 2016).
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from derivations.runtime.duality import allowed_gap, check_multipliers, slacks_at, summed_pieces
from derivations.runtime.highs import Deadline, run_highs
from derivations.runtime.programs import (
    Outcome,
    Problem,
    geometric_scales,
    power_of_two,
    rescaled,
)
from derivations.runtime.rows import Array
from derivations.runtime.status import FAILED, FEASIBLE, OPTIMAL
from derivations.runtime.tolerances import REFINED_GAP, STEP_NOISE

REFINEMENTS = 16  # each gains about ten digits, or widens the view by six
ERROR_SIZE = 2.0**10  # absolute: what HiGHS sees of the largest error, far above its 1e-7
VIEW = 2.0**20  # times that error: HiGHS cannot keep its tolerances beside a larger number


def refined_optimum(problem: Problem, deadline: Deadline, strict: bool = False) -> Outcome:
    """Optimal or feasible, if the checks say so; otherwise failed. Integrality is ignored."""
    height, width = problem.matrix.shape
    rows, columns = geometric_scales(problem.matrix, np.full(width, not strict))
    units = np.r_[columns, 1 / rows]  # of the variables, and of one more for the value of each row
    matrix = rescaled(problem.matrix, rows, columns)
    matrix = sparse.hstack([matrix, -sparse.eye_array(height, format="csr")], format="csr")
    zeros, whole = np.zeros(height), np.zeros(units.size, bool)
    equations = replace(problem, matrix=matrix, least=zeros, most=zeros, whole=whole)
    x, pieces = np.zeros(width).clip(problem.low, problem.high), [zeros]
    best, basis, widest, dearest = Outcome(FAILED), None, 0.0, 0.0
    for turn in range(REFINEMENTS):
        slacks = slacks_at(problem, x)
        dual = check_multipliers(problem, x, slacks, pieces)
        if (met := slacks.violations == 0).all():
            status = OPTIMAL if dual.gap <= allowed_gap(problem, x) else FEASIBLE
            if status <= best.status:
                best = Outcome(status, "", x + 0.0, problem.cost @ x - max(dual.gap, 0))
            if dual.gap <= allowed_gap(problem, x, REFINED_GAP):
                break
        low = np.r_[problem.low - x, np.where(met, slacks.fall.clip(max=0), slacks.fall)] / units
        high = np.r_[problem.high - x, np.where(met, slacks.rise.clip(0), slacks.rise)] / units
        cost = np.r_[dual.reduced_costs, summed_pieces(pieces)] * units
        if np.isnan(np.r_[low, high]).any() or not np.isfinite(cost).all():
            break
        ends, sizes = np.abs(np.r_[low, high]), np.abs(cost)
        stride = (slacks.violations * rows).max(initial=0) or widest or least_size(ends)
        rate = sizes[np.r_[dual.wrong_columns, dual.wrong_rows]].max(initial=0) or dearest
        rate = rate if turn else min(sizes.max(), VIEW * least_size(sizes)) or 1.0
        while True:
            length, price = power_of_two(stride) / ERROR_SIZE, power_of_two(rate) / ERROR_SIZE
            magnified = replace(
                equations,
                cost=cost.clip(-VIEW * rate, VIEW * rate) / price,
                low=np.where(low < -VIEW * stride, -np.inf, low / length),
                high=np.where(high > VIEW * stride, np.inf, high / length),
            )
            run = run_highs(magnified, deadline, strict, basis)
            hidden = ends[np.isfinite(ends) & (ends > VIEW * stride)]
            if run.status <= FEASIBLE or not (hidden.size or sizes.max() > VIEW * rate):
                break
            stride, rate = (hidden.min(), rate) if hidden.size else (stride, sizes.max())
        if run.status != OPTIMAL or run.x is None:
            break
        basis, widest, dearest = run.basis, max(widest, stride), rate
        noise = STEP_NOISE * np.abs(run.x).max() * length * columns
        x = snapped_to_ends(problem, x + run.x[:width] * length * columns, noise)
        pieces = [*pieces, run.multipliers * price * rows]
        y, noise = summed_pieces(pieces), STEP_NOISE * np.abs(run.multipliers).max(initial=0)
        kept = np.isfinite(np.where(y > 0, problem.least, problem.most))
        pieces = [each * (kept & (np.abs(y) > noise * price * rows)) for each in pieces]
    return best


def least_size(sizes: Array) -> float:
    """Of those that are finite and not zero; one if there are none."""
    return min(sizes[np.isfinite(sizes) & (sizes > 0)].tolist(), default=1.0)


def snapped_to_ends(problem: Problem, x: Array, noise: Array) -> Array:
    """Within its bounds, and on one of them or on zero where only noise lies between."""
    targets = np.array([problem.low, problem.high, np.zeros(x.size)])
    nearest = targets[np.abs(targets - x).argmin(axis=0), np.arange(x.size)]
    return np.where(np.abs(nearest - x) <= noise, nearest, x).clip(problem.low, problem.high)
