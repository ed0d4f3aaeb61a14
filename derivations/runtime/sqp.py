"""The local search of a nonlinear program: rounds of SciPy's SLSQP, each scaled afresh."""

import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from derivations.runtime.active_set import Stationary, polish
from derivations.runtime.open_ends import (
    excluded_heading,
    extrapolated,
    fading_direction,
    is_unresolved,
    kept_inside,
    level_variables,
    pushed_outward,
)
from derivations.runtime.rows import Array
from derivations.runtime.smooth_program import Iterate
from derivations.runtime.status import FAILED, INFEASIBLE, LOCAL, UNATTAINED, UNBOUNDED
from derivations.runtime.tolerances import (
    CENTRAL_STEP,
    CHECK_STEP,
    COST_NOISE,
    INFEASIBILITY,
    ROUNDING_OF_SUMS,
    SIGNIFICANT_GAIN,
    SLSQP_ACCURACY,
    SLSQP_RESIDUE,
    SUSTAINED_GAIN,
    TINY,
)

SLSQP_RADII = (1e3, 3, 0.2)  # of the trust region, in scales: the next is tried if SLSQP gets lost
UNDEFINED_VALUE = 1e12  # of a scaled function where it has none, so that the line search backs off
VALLEY_PUSHES = (4, 1.01, 0.99)  # factors on one variable, to which the others then adapt
OVERFLOWING_COST = -1e200  # absolute: a cost that falls so far has no lower limit


@dataclass(frozen=True)
class LocalOutcome:
    """Where a search ended. FAILED is at a feasible point, and INFEASIBLE proves nothing."""

    status: int
    at: Iterate
    multipliers: Array | None = None
    heading: Array | None = None  # the sign of each variable's move towards an open end

    @property
    def cost(self) -> float:
        return {INFEASIBLE: np.inf, UNBOUNDED: -np.inf}.get(self.status, self.at.cost)

    @property
    def size(self) -> float:
        """Of the cost's terms, with what the rounding of the constraints adds to it."""
        weights = np.zeros(len(self.at.sizes) - 1) if self.multipliers is None else self.multipliers
        return float(np.r_[1, np.abs(weights)] @ self.at.sizes)


def slsqp(at: Iterate, radius: float) -> tuple[Iterate, bool]:
    """One run in a trust region, and whether it converged inside that.

    A variable with an open lower bound moves in logarithms.
    """
    from scipy import optimize

    program, (low, high), equation = at.program, at.region(radius), at.program.equation
    logarithmic = program.open_low & (at.x - program.low <= 2 * at.scale)
    unit = np.where(logarithmic, at.x - program.low, at.scale)
    norms = np.nan_to_num(np.abs(at.jacobian) * unit, posinf=0).max(axis=1)
    norms = np.maximum(norms, INFEASIBILITY * at.evaluated[1])
    norms[~(norms > TINY)] = 1

    def point(y: Array) -> Array:
        x = np.where(logarithmic, program.low + unit * np.exp(y), at.x + unit * y)
        return x.clip(low, high)

    @lru_cache(maxsize=1)
    def values(key: bytes) -> Array:
        found = program.finite_values(point(np.frombuffer(key)), at.scale)[0] / norms
        return np.fmin(found, UNDEFINED_VALUE).clip(1 / -TINY)

    @lru_cache(maxsize=1)
    def slopes(key: bytes) -> Array:
        x = point(np.frombuffer(key))
        found = program.finite_jacobians(x[None], at.scale)[0] / norms[:, None]
        found *= np.where(logarithmic, x - program.low, unit)
        return np.where(np.isfinite(found), found, 0)

    def family(kind: str, places: Array) -> dict[str, object]:
        return {
            "type": kind,
            "fun": lambda y: -values(y.tobytes())[1:][places],
            "jac": lambda y: -slopes(y.tobytes())[1:][places],
        }

    # SLSQP cannot take equations that depend on each other, as balances often do.
    kept = independent_lines(slopes(np.zeros(len(unit)).tobytes())[1:] * (low < high), equation)
    ends = [
        np.where(logarithmic, np.log((x - program.low) / unit), (x - at.x) / unit)
        for x in (low, high)
    ]
    with warnings.catch_warnings(action="ignore"):
        result = optimize.minimize(
            lambda y: values(y.tobytes())[0],
            np.zeros(len(unit)),
            jac=lambda y: slopes(y.tobytes())[0].copy(),
            method="SLSQP",
            bounds=optimize.Bounds(*ends),
            constraints=[family(*x) for x in (("eq", kept), ("ineq", ~equation)) if x[1].any()],
            options={"ftol": SLSQP_ACCURACY, "maxiter": 60 + 3 * len(unit)},
        )
    y = np.nan_to_num(result.x)
    x = np.where(
        y <= ends[0] + SLSQP_RESIDUE, low, np.where(y >= ends[1] - SLSQP_RESIDUE, high, point(y))
    )
    floor, ceiling = program.limits
    confined = (x <= low) & (low > floor) | (x >= high) & (high < ceiling)
    return program.at(x, at.scale), bool(result.success and not confined.any())


def independent_lines(matrix: Array, among: Array) -> Array:
    from scipy import linalg

    if among.sum() < 2:
        return among & matrix.any(axis=1)
    triangle, order = linalg.qr(matrix[among].T, mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > SLSQP_ACCURACY)
    return np.isin(np.arange(len(among)), np.flatnonzero(among)[order[:rank]])


def least_violation(at: Iterate) -> tuple[Iterate, bool]:
    """Phase one: the point that breaks the constraints least, and whether it is stationary."""
    program, equation = at.program, at.program.equation
    places = 1 + np.r_[np.arange(len(equation)), np.flatnonzero(equation)]
    factors = np.where(np.arange(len(places)) < len(equation), 1, -1) / at.sizes[places]

    def values(points: Array) -> tuple[Array, Array]:
        (found, sizes), worst = program.values(points[:, :-1]), points[:, -1:]
        lines = found[:, places] * factors - worst
        return np.hstack([worst, lines]), np.hstack([worst, sizes[:, places] * np.abs(factors)])

    def jacobians(points: Array) -> Array:
        found = np.zeros((len(points), 1 + len(places), points.shape[1]))
        found[:, 1:, :-1] = program.jacobians(points[:, :-1])[:, places] * factors[:, None]
        found[:, 0, -1], found[:, 1:, -1] = 1, -1
        return found

    elastic = replace(
        program,
        values=values,
        jacobians=jacobians,
        equation=np.zeros(len(places), dtype=bool),
        low=np.r_[program.low, 0],
        high=np.r_[program.high, np.inf],
        open_low=np.r_[program.open_low, False],
        open_high=np.r_[program.open_high, True],
    )
    start = elastic.at(np.r_[at.x, min(at.violation, 1)], np.r_[at.scale, 1])
    last, found = sqp_rounds(start, enough=0)
    return program.at(last.x[:-1], last.scale[:-1]), found is not None


def sqp_round(at: Iterate) -> tuple[Iterate, bool]:
    for radius in SLSQP_RADII:
        new, converged = slsqp(at, radius)
        kept = new.cost <= at.cost + COST_NOISE * at.sizes[0] or not at.feasible
        if kept and new.violation <= INFEASIBILITY:
            return new, converged
        if at.violation > INFEASIBILITY:
            break
    return at, False


def sqp_rounds(
    at: Iterate, rival: float = np.inf, enough: float = OVERFLOWING_COST
) -> tuple[Iterate, Stationary | None]:
    """The best point reached. One that SLSQP leaves dearer than `rival` is not polished."""
    for _ in range(30):
        before, (at, converged) = at, sqp_round(at)
        if at.violation > INFEASIBILITY:
            break
        if converged and at.cost > rival + INFEASIBILITY * at.sizes[0]:
            break
        last, found = polish(at)
        no_worse = last.cost <= at.cost + (at.violation + SIGNIFICANT_GAIN) * 1e3 * at.sizes[0]
        if found and no_worse:
            return last, found
        if last.violation <= INFEASIBILITY and no_worse:
            at = last
        at = extrapolated(before, at) if at.feasible else at
        gained = at.cost < before.cost - SIGNIFICANT_GAIN * at.sizes[0] or not before.feasible
        if at.cost <= enough or (at.x == before.x).all():
            break
        if not (gained or (np.abs(at.x - before.x) > before.scale / 2).any()):
            break
    return at, None


def local_search(start: Iterate, rival: float = np.inf) -> LocalOutcome:
    """From any point of the box. A search that cannot beat `rival` may stop early."""
    at, found = sqp_rounds(start, rival)
    if at.violation > INFEASIBILITY and start.violation < np.inf:
        at = least_violation(start)[0]
        if at.violation <= INFEASIBILITY:
            at, found = sqp_rounds(at, rival)
    if not at.feasible:
        return LocalOutcome(INFEASIBLE, at)
    if at.cost <= OVERFLOWING_COST:
        heading = np.trunc((at.x - start.x) / at.scale * 2)
        heading *= np.where(heading < 0, at.program.open_low, at.program.open_high)
        # Between closed bounds, the optimum may only be too large for floats.
        return LocalOutcome(UNBOUNDED if heading.any() else FAILED, at, heading=heading)
    heading = np.diff(at.ends, axis=0)[0] * np.where(at.ends[0], -1, 1)
    if found is None:  # a fall that lasts needs no stationary point at its end
        endless = heading.any() and limit_status(start, at) == UNBOUNDED
        return LocalOutcome(UNBOUNDED, at, heading=heading) if endless else LocalOutcome(FAILED, at)
    if is_pinned(at, start):
        return LocalOutcome(INFEASIBLE, at)
    if heading.any():
        known = abs(at.cost - rival) <= COST_NOISE * at.sizes[0]  # then it cannot win
        return LocalOutcome(FAILED if known else limit_status(start, at), at, heading=heading)
    heading, rises = excluded_heading(found, start)
    if heading.any() and (rises or is_dearer_inside(at, heading, start)):
        return LocalOutcome(UNATTAINED, at, heading=heading)
    if found.level.size:
        return along_level_directions(found, start)
    return LocalOutcome(LOCAL, at, found.multipliers)


def is_dearer_inside(at: Iterate, heading: Array, start: Iterate) -> bool:
    """At a degenerate vertex, the multipliers may leave out an open bound that holds it."""
    inside, found = sqp_rounds(kept_inside(at, heading, start))
    return found is not None and inside.cost > at.cost + SIGNIFICANT_GAIN * at.sizes[0]


def outward_gain(
    at: Iterate, among: Array, multipliers: Any = 0, push: float = VALLEY_PUSHES[0]
) -> tuple[float, Iterate]:
    """What a push towards an open end saves, in units of rounding; and the point reached."""
    if (start := pushed_outward(at, among, push)) is None:
        return -np.inf, at
    further = sqp_rounds(start)[0]
    if not further.feasible:
        further = sqp_rounds(least_violation(start)[0])[0]
    terms = np.maximum(at.terms, further.terms)
    noise = ROUNDING_OF_SUMS * (terms[0] + np.sum(np.abs(multipliers) * terms[1:])) + TINY
    gain = (at.cost - further.cost) / noise if further.feasible else -np.inf
    return gain, at.program.at(further.x, further.scale)


def along_level_directions(found: Stationary, start: Iterate) -> LocalOutcome:
    """A stationary point that is not isolated is a minimum only if it is no way station."""
    among, multipliers = level_variables(found), found.multipliers
    gain, further = outward_gain(at := found.at, among, multipliers)
    if falls := gain > 1:
        gain = outward_gain(at := further, among, multipliers)[0]
    # Only a fall that has died away at once, as an exponential does, is known to have a limit.
    if is_unresolved(found) or (falls and abs(gain) > 1):
        return LocalOutcome(FAILED, at)
    if (direction := fading_direction(found, start)) is not None:
        return LocalOutcome(UNATTAINED, at, heading=direction)
    falls = falls or any(outward_gain(at, among, multipliers, x)[0] > 1 for x in VALLEY_PUSHES[1:])
    return LocalOutcome(FAILED, at) if falls else LocalOutcome(LOCAL, at, multipliers)


def is_pinned(end: Iterate, start: Iterate) -> bool:
    """Whether the constraints hold a variable on a bound that is excluded, but for rounding."""
    program = end.program
    plain = np.minimum(*program.gaps(program.centre))
    near = np.array(program.gaps(end.x)) < COST_NOISE * plain
    below, above = (end.ends | near) & np.isfinite([program.low, program.high])
    if not (program.equation.size and (below | above).any()):
        return False
    room = CENTRAL_STEP * plain
    low = np.where(below, program.low + room, program.low)
    inside = replace(program, low=low, high=np.where(above, program.high - room, program.high))
    for each in end, start:
        if (at := inside.at(each.x, start.scale)).feasible or sqp_rounds(at)[0].feasible:
            return False
    return not least_violation(inside.at(start.x, start.scale))[0].feasible


def limit_status(start: Iterate, end: Iterate) -> int:
    """Whether the gain from moving the open ends further out dies away."""
    costs, at = [], end
    for share in 2 / 3, 1 / 3:
        nearer = replace(end.program, reach=end.program.reach**share)
        for each in at, start:
            if (at := sqp_rounds(nearer.at(each.x, each.scale.clip(0, nearer.reach)))[0]).feasible:
                break
        costs.append(at.cost if at.feasible else np.nan)
    (middle, near), far = costs, end.cost
    if far - np.fmin(middle, near) > CHECK_STEP * abs(far):  # only rounding has let it get there
        return FAILED
    if middle - far <= SIGNIFICANT_GAIN * abs(near) or middle - far <= SUSTAINED_GAIN * (
        near - middle
    ):
        return UNATTAINED
    return UNBOUNDED if near > middle > far else FAILED
