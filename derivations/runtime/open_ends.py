"""Paths of a nonlinear program that lead towards an open end of the variables' ranges."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from derivations.runtime.active_set import LEVEL_SLOPE, Stationary
from derivations.runtime.rows import Array
from derivations.runtime.smooth_program import RESIDUAL, Iterate
from derivations.runtime.tolerances import (
    CHECK_STEP,
    CLEAR_RISE,
    MODEST_REACH,
    ROUNDING_OF_SUMS,
    SIGNIFICANT_GAIN,
    STRAY_COMPONENT,
)

STRETCHES = 2.0 ** np.arange(-4, 170)[:, None]  # the last takes a unit step beyond every stand-in
# In scales. Further out, the error of a level direction shows in the cost.
PROBES = np.r_[np.arange(1, 128) / 64, 2:257][:, None]
FAR_VALLEY = 1e12  # absolute: beyond it, probes no longer stay on the floor of a valley
STRAYED = 8  # times as near an open end as a plain start: the variable may be on its way there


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


def level_directions(found: Stationary, start: Iterate) -> Iterator[Array]:
    """The way that the search was going, and then a few others each way."""
    at = found.at
    basis = np.linalg.qr(found.level / at.scale[:, None])[0]
    outward = basis @ (basis.T @ ((at.x - start.x) / at.scale).clip(-1, 1))
    for each in [outward, *basis.T[:8], *-basis.T[:8]]:
        if largest := np.abs(each).max():
            yield np.where(np.abs(each) > STRAY_COMPONENT * largest, each / largest, 0) * at.scale


def is_unresolved(found: Stationary) -> bool:
    """Far down a narrow valley, the slope of its floor drowns in the rounding of its sides."""
    at = found.at
    lost = LEVEL_SLOPE * found.weight > CLEAR_RISE * at.sizes[0]
    cancels = abs(at.cost) < CLEAR_RISE * at.sizes[0] / 100
    far = MODEST_REACH if cancels else FAR_VALLEY * (1 if lost else 1000)
    return bool((np.abs(at.x[level_variables(found)]) > far).any())


def excluded_heading(found: Stationary, start: Iterate) -> tuple[Array, bool]:
    """The way to the open bounds that a minimum lies on but for rounding, with no slope there.

    Also whether the Lagrangian rises away from them.
    """
    at, program = found.at, found.at.program
    (below, above), size = program.gaps(at.x), np.maximum(np.abs(at.x), start.scale)
    heading = 1.0 * (above < SIGNIFICANT_GAIN * size) - (below < SIGNIFICANT_GAIN * size)
    if not heading.any():
        return heading, False
    ends = np.select([heading < 0, heading > 0], [program.low, program.high], at.x)
    values = program.values(np.array([ends, at.x - heading * size / 100]))[0]
    there, inside = np.abs((values - at.values) @ np.r_[1, found.multipliers]) / at.sizes[0]
    return heading * (there <= ROUNDING_OF_SUMS), bool(inside > SIGNIFICANT_GAIN)


def kept_inside(at: Iterate, heading: Array, start: Iterate) -> Iterate:
    """In a program whose bounds keep clear of these open ones."""
    program, room = at.program, CHECK_STEP * np.maximum(np.abs(at.x), start.scale)
    room = np.minimum(room, CHECK_STEP * (program.high - program.low))
    return replace(
        program,
        low=np.where(heading < 0, program.low + room, program.low),
        high=np.where(heading > 0, program.high - room, program.high),
        open_low=program.open_low & (heading >= 0),
        open_high=program.open_high & (heading <= 0),
    ).at(at.x, np.where(heading != 0, room, at.scale))


def level_variables(found: Stationary) -> Array:
    shares = np.abs(found.level) / found.at.scale[:, None]
    return (shares > STRAY_COMPONENT * shares.max(axis=0)).any(axis=1)


def pushed_outward(at: Iterate, among: Array, push: float) -> Iterate | None:
    """With the variable that has strayed most towards an open end held further out, if any has."""
    program, (below, above) = at.program, at.program.gaps(at.x)
    endless = np.isinf(np.where(at.x > 0, program.high, program.low))
    grown = endless * np.abs(at.x) / np.maximum(np.abs(program.centre), 1)
    shrunk = np.nan_to_num(np.minimum(*program.gaps(program.centre)) / np.minimum(below, above))
    strayed = np.maximum(grown, shrunk) * among
    if not strayed.max() > STRAYED:
        return None
    inward = np.where(below < above, below, -above) * (1 - 1 / push)
    x = np.where(grown > shrunk, push * at.x, at.x - inward)
    x, held = np.where(strayed > STRAYED, x, at.x), np.arange(len(x)) == strayed.argmax()
    return replace(
        program,
        low=np.where(held, x, program.low),
        high=np.where(held, x, program.high),
        open_low=program.open_low & ~held,
        open_high=program.open_high & ~held,
    ).at(x, at.scale)


def fading_direction(found: Stationary, start: Iterate) -> Array | None:
    """A direction in which the slope has only dropped below rounding, on its way to an open end.

    The Lagrangian is analytic, so it cannot be level on one side of a point and rise on the other.
    """
    at, program, weights = found.at, found.at.program, np.r_[1, found.multipliers]
    least_rise = CLEAR_RISE * np.nan_to_num(abs(start.cost - at.cost), posinf=0)
    familiar = 10 * np.maximum(np.abs(at.x), np.abs(start.x)) + at.scale

    def profile(points: Array) -> tuple[Array, Array]:
        """The rise beyond its noise, and where the other constraints hold."""
        values, sizes = program.values(points.clip(*program.limits))
        noise = SIGNIFICANT_GAIN * ((sizes + at.sizes) @ np.abs(weights) + found.weight)
        slack = (values[:, 1:] <= RESIDUAL * sizes[:, 1:]) | (weights[1:] != 0)
        within = (points >= program.low) | program.open_low
        within &= (points <= program.high) | program.open_high
        return (values - at.values) @ weights - noise, slack.all(axis=1) & within.all(axis=1)

    for direction in level_directions(found, start) if program.analytic else ():
        both = zip(rays(at, direction, PROBES), rays(at, -direction, PROBES), strict=True)
        for ahead, behind in both:
            rise, allowed = profile(ahead)
            if (allowed & (rise <= 0)).all():
                near = (np.abs(behind) <= familiar) & (behind > program.low) | (direction == 0)
                if (profile(behind)[0][near.all(axis=1)] > least_rise).any():
                    return direction
    return None
