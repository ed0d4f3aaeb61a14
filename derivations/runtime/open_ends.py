"""Paths of a nonlinear program that lead towards an open end of the variables' ranges."""

from collections.abc import Iterator

import numpy as np

from derivations.runtime.active_set import Stationary
from derivations.runtime.rows import Array
from derivations.runtime.smooth_program import RESIDUAL, Iterate
from derivations.runtime.tolerances import SIGNIFICANT_GAIN

STRETCHES = 2.0 ** np.arange(-4, 170)[:, None]  # the last takes a unit step beyond every stand-in
STRAY_COMPONENT = 1e-7  # of a direction's largest: a smaller one is the error of its differences
LONGEST_PROBE = 256  # in scales; further out the error of a level direction shows in the cost
CLEAR_RISE = 1e-6  # of all that a search has gained: no error of a level direction gives so much


def rays(at: Iterate, direction: Array, lengths: Array) -> Iterator[Array]:
    """The straight ray from a point, and the one that is straight in logarithms."""
    yield at.x + lengths * direction
    below, above = at.program.gaps(at.x)
    origin = np.where(below < above, at.program.low, np.where(above < np.inf, at.program.high, 0))
    growth = np.exp((lengths * direction / (at.x - origin)).clip(-300, 300))
    yield np.where(at.x == origin, at.x + lengths * direction, origin + (at.x - origin) * growth)


def extrapolated(before: Iterate, at: Iterate) -> Iterate:
    """The last move, carried on for as long as it stays feasible and the cost does not rise."""
    program, best, move = at.program, at, at.x - before.x
    move = np.where(np.abs(move) > STRAY_COMPONENT * at.scale, move, 0)
    ratio = at.x / before.x
    for direction in move, np.where((ratio > 0) & (move != 0), at.x * np.log(ratio), move):
        for points in rays(at, direction, STRETCHES):
            inside = points.clip(*program.limits)
            costs = np.r_[at.cost, program.feasible_costs(inside)]
            falls = np.logical_and.accumulate((costs[1:] <= costs[:-1]) & (costs[1:] > -np.inf))
            if (count := falls.sum()) and costs[count] < best.cost:
                best = program.at(inside[count - 1], at.scale)
    return best


def fading_direction(found: Stationary, start: Iterate) -> Array | None:
    """A direction in which the slope has only dropped below rounding, on its way to an open end.

    The Lagrangian is analytic, so it cannot be level on one side of a point and rise on the other.
    """
    at, program = found.at, found.at.program
    if not (program.analytic and found.level.size):
        return None
    basis = np.linalg.qr(found.level / at.scale[:, None])[0]
    outward = basis @ (basis.T @ ((at.x - start.x) / at.scale).clip(-1, 1))
    lengths, weights = STRETCHES[STRETCHES[:, 0] <= LONGEST_PROBE], np.r_[1, found.multipliers]
    lengths = np.sort(np.r_[lengths, np.arange(1, 128)[:, None] / 64, np.c_[3:128.0]], axis=0)
    least_rise = CLEAR_RISE * np.nan_to_num(abs(start.cost - at.cost), posinf=0)
    familiar = 10 * np.maximum(np.abs(at.x), np.abs(start.x)) + at.scale

    def profile(points: Array) -> tuple[Array, Array]:
        """The rise beyond its noise, and where the other constraints hold."""
        values, sizes = program.values(points.clip(*program.limits))
        noise = SIGNIFICANT_GAIN * ((sizes + at.sizes) @ np.abs(weights) + found.weight)
        slack = (values[:, 1:] <= RESIDUAL * sizes[:, 1:]) | (weights[1:] != 0)
        within = (points >= program.low) | program.open_low & (program.low > -np.inf)
        within &= (points <= program.high) | program.open_high & (program.high < np.inf)
        return (values - at.values) @ weights - noise, slack.all(axis=1) & within.all(axis=1)

    for each in [outward, *basis.T[:8], *-basis.T[:8]]:
        if not (largest := np.abs(each).max()):
            continue
        direction = np.where(np.abs(each) > STRAY_COMPONENT * largest, each / largest, 0) * at.scale
        both = zip(rays(at, direction, lengths), rays(at, -direction, lengths), strict=True)
        for ahead, behind in both:
            rise, allowed = profile(ahead)
            if (allowed & (rise <= 0)).all():
                near = (np.abs(behind) <= familiar) & (behind > program.low) | (direction == 0)
                if (profile(behind)[0][near.all(axis=1)] > least_rise).any():
                    return direction
    return None
