"""What a path towards an open end shows, once the model's own cost is enclosed along it."""

from collections.abc import Sequence

import numpy as np

from derivations.runtime.intervals import SINGULAR, WHOLE_LINE, Interval, as_interval, enclose
from derivations.runtime.rows import Array, Formula, Rows, count_of
from derivations.runtime.tolerances import FADING_GAIN, HUGE, SIGNIFICANT_GAIN, SUSTAINED_GAIN


def enclosed(enclosure: Formula, policy: Rows, limit: Rows | None = None) -> Array:
    """The ends of the cost at each policy, or over all that lies between it and a limit."""
    code, count, given = enclosure.__code__, count_of(policy), {}
    for name in code.co_varnames[: code.co_argcount]:
        here, there = (np.broadcast_to(each[name], count) for each in (policy, limit or policy))
        given[name] = Interval.between(np.minimum(here, there), np.maximum(here, there))
    found = as_interval(enclose(enclosure, given))
    ends = (
        found.ends if found.state is None else np.where(found.state >= SINGULAR, np.nan, found.ends)
    )
    return np.broadcast_to(np.where(np.isnan(ends), WHOLE_LINE, ends)[:, 0], (2, count))


def limit_of(middle: Rows, far: Rows, variables: Sequence[str]) -> Rows:
    """Where each variable is heading: far out, to zero, or no further than its last step."""
    found = dict(far)
    for name in variables:
        x, size = far[name], np.abs(far[name] / middle[name])
        found[name] = np.where(size > 2, x * np.inf, np.where(size < 0.5, 0, 2 * x - middle[name]))
    return found


def is_no_worse(cost: Array, other: Array) -> Array:
    return np.isfinite(other[1]) & (cost[1] <= other[1] + SIGNIFICANT_GAIN * np.abs(other[1]))


def keeps_gaining(near: Array, middle: Array, far: Array) -> Array:
    gain = middle[0] - far[1]
    return (far[1] <= -HUGE / 1e9) | (gain > 0) & (gain > SUSTAINED_GAIN * (near[1] - middle[0]))


def is_fading(near: Array, middle: Array, far: Array) -> Array:
    """Whether the second gain is proved much smaller than the first, or is lost in rounding."""
    lost = np.isfinite(far[0]) & (near[1] - far[0] <= SIGNIFICANT_GAIN * np.abs(near[1]))
    return lost | (middle[1] - far[0] < FADING_GAIN * (near[0] - middle[1]))
