"""A point that passes for a minimum only because a variable's effect has faded into rounding."""

from dataclasses import replace

import numpy as np

from derivations.runtime.open_ends import STRETCHES
from derivations.runtime.rows import Array
from derivations.runtime.smooth_program import Iterate
from derivations.runtime.sqp import LocalOutcome, sqp_rounds
from derivations.runtime.status import UNATTAINED
from derivations.runtime.tolerances import (
    BINDING,
    FADED_EFFECT,
    PLAIN_EFFECT,
    RESIDUAL,
    SIGNIFICANT_GAIN,
)

MOST_FADED = 4  # variables that are tried
# Shares of the way back from a faded value: even steps for an exponential, ratios for a power.
RETREAT = np.r_[np.arange(63, 0, -1) / 64, 2.0 ** -np.arange(7, 170)]


def unless_faded(found: LocalOutcome) -> LocalOutcome:
    """`y >= exp(-x)` allows y = 0 at x = 34, but there the least y is only approached."""
    at, program = found.at, found.at.program
    lines = np.r_[True, program.equation | (at.values[1:] >= -BINDING * at.sizes[1:])]
    effects = np.abs(at.jacobian[lines]) * at.scale / at.sizes[lines, None]
    # Beyond a kink, a slope of exactly zero need not be one that has underflowed.
    faded = (effects <= FADED_EFFECT).all(axis=0) & (program.analytic | effects.any(axis=0))
    ways = [
        way * (np.arange(len(at.x)) == place)
        for way, opened in ((1, program.open_high), (-1, program.open_low))
        for place in np.flatnonzero(faded & opened)
    ]
    for heading in ways[:MOST_FADED]:
        if (back := before_fading(at, heading, lines)) is not None:
            held = replace(
                program,
                low=np.where(heading, back, program.low),
                high=np.where(heading, back, program.high),
                open_low=program.open_low & (heading == 0),
                open_high=program.open_high & (heading == 0),
            )
            there = sqp_rounds(held.at(back, at.scale))[0]
            if there.feasible and there.cost > at.cost + SIGNIFICANT_GAIN * at.sizes[0]:
                return LocalOutcome(UNATTAINED, at, heading=heading)
    return found


def before_fading(at: Iterate, heading: Array, lines: Array) -> Array | None:
    """The nearest point behind at which the variable still has a plain effect on these functions.

    None unless that effect dies away steadily from there on, with nothing in the way.
    """
    program, place = at.program, int(np.abs(heading).argmax())
    ahead = (at.x + heading * at.scale * STRETCHES).clip(*program.limits)
    if np.isinf((program.high if heading[place] > 0 else program.low)[place]):
        span = max(abs(at.x[place]), at.scale[place])
        origin = (at.x - heading * span).clip(*program.limits)
        behind = origin + (at.x - origin) * RETREAT[:, None]
    else:
        behind = (at.x - heading * at.scale * STRETCHES).clip(*program.limits)
    values, sizes = program.values(np.vstack([ahead, behind]))
    changes = (np.abs(values - at.values) / at.sizes)[:, lines]
    broken = (values > RESIDUAL * sizes)[:, ~lines].any(axis=1)
    # A constraint that still moves by more than its tolerance is really met here.
    felt = ~(changes[:, 0] <= FADED_EFFECT) | ~(changes[:, 1:] <= 2 * RESIDUAL).all(axis=1)
    plain = (changes[len(ahead) :] > PLAIN_EFFECT).any(axis=1)
    if (broken | felt)[: len(ahead)].any() or not plain.any():
        return None
    behind = behind[: plain.argmax() + 1]
    slopes = program.jacobians(np.vstack([ahead[:32], behind]))[:, lines] @ heading
    rises, falls = (slopes > 0).any(axis=0), (slopes < 0).any(axis=0)
    return None if (rises & (falls | ~np.r_[False, program.equation][lines])).any() else behind[-1]
