"""One scenario as a nonlinear program in a vector of variables, and a point of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from derivations.runtime.box import open_gap
from derivations.runtime.rows import Array
from derivations.runtime.tolerances import REACH, RESIDUAL, RESIDUAL_AT_ZERO, SINGULAR_OFFSET, TINY

WIDE_RANGE = 1e6  # of its lower end: so distant an upper bound only stands for infinity
VAST_SLACK = 1e200  # absolute: beyond it, a constraint is taken as met and as constant
SCALE_DECAY = 1e-3  # a variable that may pass through zero keeps this much of its last scale


@dataclass(frozen=True, kw_only=True)
class SmoothProgram:
    """Minimise the first function, with each of the others at most zero, or equal to it."""

    # Each takes points as the lines of a matrix.
    values: Callable[[Array], tuple[Array, Array]]  # with the size of the terms of each
    jacobians: Callable[[Array], Array]
    equation: Array  # for each constraint
    low: Array
    high: Array
    open_low: Array  # an infinite end is open
    open_high: Array
    analytic: bool = True  # it has no kinks, so what is level on a ray is level on the whole line
    reach: float = REACH

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The bounds, with a stand-in for each open end."""
        low = np.where(self.open_low, self.low + open_gap(self.low, self.reach), self.low)
        high = np.where(self.open_high, self.high - open_gap(self.high, self.reach), self.high)
        return np.fmax(low, -self.reach), np.fmin(high, self.reach)

    @cached_property
    def centre(self) -> Array:
        """The middle of a range; or, if it is wide or endless, a point of modest size."""
        low, high = self.low, self.high
        above, below = (np.where(np.isinf(x), 0, np.maximum(1, np.abs(x) / 2)) for x in (low, high))
        modest = np.minimum(np.maximum(1, low + above), high - below)
        return np.where(high - low < WIDE_RANGE * np.maximum(above, 1), (low + high) / 2, modest)

    def gaps(self, x: Array) -> tuple[Array, Array]:
        """The distances to the open bounds below and above; infinite where there is none."""
        below = np.where(self.open_low, x - self.low, np.inf)
        return below, np.where(self.open_high, self.high - x, np.inf)

    def at(self, x: Array, scale: Array) -> "Iterate":
        """`scale` is that of the last point, which a variable at or near zero falls back on."""
        x = x.clip(*self.limits)
        signed = (self.low < 0) & (self.high >= 0) | (self.low <= 0) & (self.high <= 0)
        own = np.where(x == 0, scale, np.maximum(np.abs(x), signed * SCALE_DECAY * scale))
        width = np.where(self.high > self.low, self.high - self.low, np.inf)
        return Iterate(self, x, np.minimum.reduce([own, width, *self.gaps(x)]))

    def inside(self, x: Array, scale: Array) -> Array:
        """Off the closed bounds, and off the tip of a cone, where a formula may have no value."""
        offset = SINGULAR_OFFSET * scale
        return np.where(x + offset < self.high, x + offset, x - offset).clip(*self.limits)

    def finite_values(self, x: Array, scale: Array) -> tuple[Array, Array]:
        values, sizes = self.values(x[None])
        if np.isnan(values).any() or (values == np.inf).any():
            values, sizes = self.values(self.inside(x, scale)[None])
        vast = self.vast_slack(values[0])
        return np.where(vast, -1, values[0]), np.where(vast, 1, sizes[0])

    def finite_jacobians(self, points: Array, scale: Array) -> Array:
        found = self.jacobians(points)
        if (singular := ~(np.abs(found) < VAST_SLACK).all(axis=(1, 2))).any():
            inside = self.inside(points[singular], scale)
            inside += (self.low >= self.high) * SINGULAR_OFFSET * scale  # such a range has none
            vast = self.vast_slack(self.values(inside)[0])
            found[singular] = np.where(vast[..., None], 0, self.jacobians(inside))
        return found

    def vast_slack(self, values: Array) -> Array:
        """Where an inequality is met by so much that its terms may overflow."""
        return (values < -VAST_SLACK) & np.r_[False, ~self.equation]

    def excess(self, values: Array) -> Array:
        """By how much each constraint is broken; negative where it has slack."""
        return np.where(self.equation, np.abs(values[..., 1:]), values[..., 1:])

    def feasible_costs(self, points: Array) -> Array:
        """Infinite at a point that breaks a constraint, or has no cost."""
        values, sizes = self.values(points)
        excess = self.excess(values)
        met = ((excess <= RESIDUAL * sizes[:, 1:]) & (excess < np.inf)).all(axis=1)
        return np.where(met, np.fmin(values[:, 0], np.inf), np.inf)


@dataclass(frozen=True)
class Iterate:
    program: SmoothProgram = field(repr=False)
    x: Array
    scale: Array  # of each variable: a change that counts as large

    @cached_property
    def evaluated(self) -> tuple[Array, Array]:
        return self.program.finite_values(self.x, self.scale)

    @property
    def values(self) -> Array:
        return self.evaluated[0]

    @property
    def cost(self) -> float:
        return float(self.values[0])

    @cached_property
    def jacobian(self) -> Array:
        return self.program.finite_jacobians(self.x[None], self.scale)[0]

    @cached_property
    def terms(self) -> Array:
        """The size of each function's terms, which its rounding is a share of."""
        return self.evaluated[1] + np.nan_to_num(np.abs(self.jacobian), posinf=0) @ np.abs(self.x)

    @cached_property
    def sizes(self) -> Array:
        """The same, but above zero where the variables are all zero."""
        floor = np.nan_to_num(np.abs(self.jacobian), posinf=0) @ self.scale
        return self.terms + RESIDUAL_AT_ZERO / RESIDUAL * floor + TINY

    @cached_property
    def violation(self) -> float:
        """The worst, relative to its constraint's size; infinite where a function has no value."""
        worst = (self.program.excess(self.values) / self.sizes[1:]).max(initial=0)
        return float(worst) if worst < np.inf and self.cost < np.inf else np.inf

    @property
    def feasible(self) -> bool:
        return self.violation <= RESIDUAL

    @property
    def ends(self) -> tuple[Array, Array]:
        """Where a variable has reached the stand-in for an open end, below and above."""
        program, (floor, ceiling) = self.program, self.program.limits
        return program.open_low & (self.x <= floor), program.open_high & (self.x >= ceiling)

    def region(self, radius: float) -> tuple[Array, Array]:
        """A trust region: so many scales each way, and no more than that factor nearer an end."""
        below, above = (1 - 1 / (1 + radius)) * np.array(self.program.gaps(self.x))
        floor, ceiling = self.program.limits
        span = radius * np.maximum(self.scale, np.abs(self.x))
        low, high = self.x - np.minimum(span, below), self.x + np.minimum(span, above)
        return low.clip(floor, ceiling), high.clip(floor, ceiling)
