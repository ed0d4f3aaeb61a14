"""The search of several continuous variables: coordinate descent and Newton's method in turn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from derivations.runtime.box import Cost, cost_at, for_each_row
from derivations.runtime.line_search import LineSearch
from derivations.runtime.newton import Taylor, newton
from derivations.runtime.rows import Array, Rows, apply, take
from derivations.runtime.tolerances import (
    CANCELLATION_NOISE,
    COST_NOISE,
    DESCENT_PROGRESS,
    DESCENT_STEP,
    DIFFERENCE_STEP,
    LEAST_EIGENVALUE,
    NEGLIGIBLE_SHARE,
    NEGLIGIBLE_SIZE,
    REACH,
    TINY,
    UNSETTLED_HANDICAP,
)

START_SHARES = (0.5, 0.3, 0.7, 0.1, 0.9)  # of the way along each variable's grid
MOST_CORNERS = 256  # of the box; in more than eight variables, a fixed sample of them


def cost_noise(x: Sequence[Array], taylor: Taylor) -> Array:
    """Near a cost of zero, it is that of the terms which cancel there."""
    cost, slopes, hessian = taylor
    terms = sum(np.abs(hessian[i][i]) * each**2 * (slopes[i] != 0) for i, each in enumerate(x))
    return COST_NOISE * np.abs(cost) + CANCELLATION_NOISE * terms


@dataclass(frozen=True)
class CoordinateDescent:
    """The level of a search that decides several continuous variables, from several starts."""

    lines: Sequence[LineSearch]

    def __call__(self, cost: Cost, complete: Callable[[Rows], Rows], rows: Rows) -> Rows:
        """The variables are NaN where no start reaches a minimum."""
        count = len(rows["_proved"])
        x = self.starts(cost, rows)
        rows = take(rows, np.tile(np.arange(count), x.shape[1] // count))
        least, converged = np.full(x.shape[1], np.inf), np.zeros(x.shape[1], dtype=bool)
        active = np.arange(least.size)
        for _ in range(60):
            own = take(rows, active) | self.named(x[:, active])
            for line in self.lines:
                own |= line(cost, complete, own)
            x[:, active], value, converged[active] = self.polished(cost, complete, own)
            improved = value < least[active] - DESCENT_PROGRESS * np.abs(value)
            least[active] = value
            if not (active := active[improved]).size:
                break
        converged[active] = False
        converged &= self.is_strict(complete, rows | self.named(x))
        # A start that got lower without converging shows that the others are not the best.
        least = np.where(converged, least, least + UNSETTLED_HANDICAP * np.abs(least))
        best = np.fmin(least, np.inf).reshape(-1, count).argmin(axis=0) * count + np.arange(count)
        return self.named(np.where(converged[best], x[:, best], np.nan))

    def named(self, x: Array) -> Rows:
        return {line.variable.name: values for line, values in zip(self.lines, x, strict=True)}

    def point_of(self, rows: Rows) -> Array:
        return np.array([rows[line.variable.name] for line in self.lines])

    def starts(self, cost: Cost, rows: Rows) -> Array:
        """Points spread over the grids; and the best corner, where a concave cost is least."""
        found, width, size = [], len(START_SHARES), len(self.lines)
        sides = np.arange(min(2**size, MOST_CORNERS)) >> np.arange(size)[:, None] & 1
        if 2**size > MOST_CORNERS:
            sides = np.random.default_rng(0).integers(2, size=sides.shape)
        corners = []
        for i, line in enumerate(self.lines):
            ends = np.array(for_each_row(rows, *line.variable.limits(rows)))
            points = line.grid(*ends).clip(*ends)
            # The variables take the shares in different orders, so the starts are not in a line.
            shares = [START_SHARES[k * (i % 4 + 1) % width] for k in range(width)]
            found.append(points[[int(share * len(points)) for share in shares]])
            far = np.isin(np.abs(ends), (REACH, 1 / REACH))
            corners.append(np.where(far, found[-1][0], ends)[sides[i]])
        x, columns = np.array(corners), np.arange(len(rows["_proved"]))
        name, flat = self.lines[0].variable.name, x.reshape(size, -1)
        own = take(rows, np.tile(columns, sides.shape[1])) | self.named(flat)
        best = cost_at(cost, own, name, flat[0]).reshape(x.shape[1:]).argmin(axis=0)
        return np.hstack([np.reshape(found, (size, -1)), x[:, best, columns]])

    def polished(
        self, cost: Cost, complete: Callable[[Rows], Rows], rows: Rows
    ) -> tuple[Array, Array, Array]:
        """The point after Newton's method, its cost, and where that converged."""
        start = self.point_of(rows)
        # The stand-ins of the open ends are bounds like any other here.
        variables = [
            replace(line.variable, ends=("closed", "closed"), logarithmic=False)
            for line in self.lines
        ]
        negligible = NEGLIGIBLE_SHARE * np.abs(start).max(axis=0) + NEGLIGIBLE_SIZE
        expand, rows = partial(self.expand, cost, complete), rows | {"_negligible": negligible}
        found = newton(expand, variables, rows, list(start), DESCENT_STEP, 0, 40, cost_noise)
        x = np.where(np.isnan(self.point_of(found)).any(axis=0), start, self.point_of(found))
        value = cost_at(cost, rows | self.named(x), variables[0].name, x[0])
        return x, value, ~np.isnan(found["objective"])

    def is_strict(self, complete: Callable[[Rows], Rows], rows: Rows) -> Array:
        """Where the Hessian is positive definite by more than the error of its differences."""
        hessian = self.derivatives(complete, rows)[1]
        scale = np.sqrt(np.abs(hessian.diagonal()) + TINY)
        scaled = hessian.T / scale[:, None] / scale[..., None]
        finite = np.isfinite(scaled).all(axis=(1, 2), keepdims=True)
        return np.linalg.eigvalsh(np.where(finite, scaled, 0))[:, 0] > LEAST_EIGENVALUE

    def expand(self, cost: Cost, complete: Callable[[Rows], Rows], rows: Rows) -> Taylor:
        slope, hessian = self.derivatives(complete, rows)
        name = self.lines[0].variable.name
        value = cost_at(cost, rows, name, rows[name])
        return np.where(value < np.inf, value, np.nan), list(slope), list(map(list, hessian))

    def derivatives(self, complete: Callable[[Rows], Rows], rows: Rows) -> tuple[Array, Array]:
        """The gradient, and the Hessian by forward differences, in the variables that can move.

        A variable that a bound holds, or on which the cost does not depend, gets a unit row.
        """

        def slope_at(point: Array) -> Array:
            slopes = apply(self.lines[0].slopes, complete(rows | self.named(point)))
            return np.array(np.broadcast_arrays(*slopes.values(), point[0])[:-1])

        x, identity = self.point_of(rows), np.eye(len(self.lines))
        limits = [for_each_row(rows, *line.variable.limits(rows)) for line in self.lines]
        low, high = np.array(limits).swapaxes(0, 1)
        slope, step = slope_at(x), DIFFERENCE_STEP * np.where(x == 0, 1, np.abs(x))
        step = np.where(x + step > high, -step, step)
        hessian = np.array([slope_at(x + step * e[:, None]) - slope for e in identity])
        hessian /= step[:, None]
        free = ~((x <= low) & (slope >= 0) | (x >= high) & (slope <= 0))
        free &= (slope != 0) | (hessian != 0).any(axis=0)
        symmetric = (hessian + hessian.swapaxes(0, 1)) / 2
        hessian = np.where(free & free[:, None], symmetric, identity[..., None])
        return np.where(free, slope, 0), hessian
