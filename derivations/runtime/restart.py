"""From a promising point to a local minimum of a region, with its integers held."""

import numpy as np

from derivations.runtime.region import Landscape
from derivations.runtime.rows import Array
from derivations.runtime.subdivision import Ruler
from derivations.runtime.tolerances import (
    ACTIVE,
    COST_NOISE,
    DIFFERENCE_STEP,
    RESIDUAL,
    RESOLVED_CURVATURE,
    RESTART_ACCURACY,
    RESTART_STEP,
    TINY,
)

FARTHEST = 110.0  # in logarithms, which is about as far as the other searches reach


class Restart:
    """It moves the free coordinates, as a ruler around the start reads them."""

    def __init__(self, land: Landscape, start: Array, piece: int) -> None:
        self.land, self.start, self.piece = land, start[:, None], piece
        self.domain = domain = land.domain[..., [piece]]
        self.ruler = Ruler.around(self.start, land)
        self.free = (~land.integer & (domain[0] < domain[1]))[:, 0]
        ends = self.ruler.reading(domain)[:, self.free, 0]
        self.ends = ends.clip(-FARTHEST, FARTHEST)
        self.closed = land.closed[:, self.free, piece] & (ends == self.ends)
        self.scales, self.last = np.ones(len(land.limits) + 1), (b"-", np.empty(0), np.empty(0))

    def points(self, readings: Array) -> Array:
        """One for each column. A reading at an end gives that end exactly."""
        y = np.zeros((len(self.free), readings.shape[1]))
        y[self.free] = readings
        x = np.where(self.free[:, None], self.ruler.place(y), self.start).clip(*self.domain)
        for end, reached in enumerate((np.less_equal, np.greater_equal)):
            there = reached(readings, self.ends[end, :, None]) & self.closed[end, :, None]
            x[self.free] = np.where(there, self.domain[end, self.free], x[self.free])
        return x

    def evaluated(self, readings: Array) -> tuple[Array, Array]:
        """The scaled cost and excesses at each column, and their slopes in the readings."""
        x, ruler = self.points(readings), self.ruler
        values, slopes = self.land.slopes(np.array([x, x]), np.full(x.shape[1], self.piece))
        stretch = np.where(ruler.logarithmic, 1, np.hypot(ruler.unit, x - ruler.origin))
        slopes = (slopes.mean(axis=0) * stretch)[:, self.free] / self.scales[:, None, None]
        middle = np.where(values.state > 1, np.nan, values.middle())
        return middle / self.scales[:, None], slopes

    def at(self, reading: Array) -> tuple[Array, Array]:
        if self.last[0] != reading.tobytes():
            values, slopes = self.evaluated(reading[:, None])
            self.last = reading.tobytes(), values[:, 0], slopes[..., 0]
        return self.last[1:]

    def minimum(self) -> tuple[Array, Array] | None:
        """The point and each limit's multiplier, if it settles inside the open ends."""
        y = self.ruler.reading(self.start)[self.free, 0].clip(*self.ends)
        if not y.size:
            return self.start[:, 0], np.zeros(len(self.land.limits))
        values, slopes = self.evaluated(y[:, None])
        sizes = np.nan_to_num(np.abs(slopes[..., 0]).max(axis=1), posinf=0)
        sizes = np.maximum(sizes, np.nan_to_num(np.abs(values[:, 0]), posinf=0) * 1e-3)
        self.scales = np.where(sizes > TINY, sizes, 1)
        return self.settled(self.descended(y))

    def descended(self, y: Array) -> Array:
        from scipy.optimize import minimize  # only a row that is beaten pays for the import

        kinds = {"eq": self.land.equations[:, 0], "ineq": ~self.land.equations[:, 0]}
        constraints = [
            {
                "type": kind,
                "fun": lambda y, own=own: -np.nan_to_num(self.at(y)[0][1:][own], nan=1e9),
                "jac": lambda y, own=own: -np.nan_to_num(self.at(y)[1][1:][own]).clip(-1e9, 1e9),
            }
            for kind, own in kinds.items()
            if own.any()
        ]
        return minimize(
            lambda y: np.nan_to_num(self.at(y)[0][0], nan=1e30),
            y,
            jac=lambda y: np.nan_to_num(self.at(y)[1][0]).clip(-1e9, 1e9),
            method="SLSQP",
            bounds=self.ends.T,
            constraints=constraints,
            options={"maxiter": 60, "ftol": RESTART_ACCURACY},
        ).x.clip(*self.ends)

    def settled(self, y: Array) -> tuple[Array, Array] | None:
        """Newton's method on the optimality conditions, with what binds at `y` kept binding."""
        held = np.abs(y - self.ends) < ACTIVE
        if (held & ~self.closed).any() or not np.isfinite(y).all():
            return None
        y, loose = np.where(held[0], self.ends[0], np.where(held[1], self.ends[1], y)), ~held.any(0)
        active = np.r_[False, (self.at(y)[0][1:] > -ACTIVE) | self.land.equations[:, 0]]
        moves = np.eye(y.size)[:, loose] * DIFFERENCE_STEP
        for _ in range(60):
            values, slopes = self.evaluated(np.c_[y, y[:, None] + moves])
            steepest = np.abs(slopes[active, :, 0]).max(axis=1)
            slopes, excess = slopes[:, loose], values[active, 0]
            if not (
                np.isfinite(slopes[active | (np.arange(len(active)) == 0)]).all()
                and np.isfinite(excess).all()
            ):
                return None
            normals = slopes[active, :, 0]
            multipliers = np.linalg.lstsq(normals.T, -slopes[0, :, 0], rcond=None)[0]
            slope = slopes[0] + np.tensordot(multipliers, slopes[active], 1)
            hessian = (slope[:, 1:] - slope[:, :1]) / DIFFERENCE_STEP
            if not (stepped := constrained_step(hessian, normals, slope[:, 0], excess)):
                return None
            step, resolved = stepped
            y[loose] += step.clip(-1, 1)
            if ((y < self.ends[0] - ACTIVE) | (y > self.ends[1] + ACTIVE)).any():
                return None
            if np.abs(step).max(initial=0) < RESTART_STEP:
                broken = np.where(self.land.equations[active[1:], 0], np.abs(excess), excess)
                faded = (broken > ACTIVE * steepest) & (steepest > 0)  # towards an open end
                x = np.abs(self.points(y[:, None]))
                lost = self.land.logarithmic & (x < COST_NOISE * x.max())  # beside the others
                # So is one that has come so near an open end that the functions no longer feel it.
                effects = np.abs(np.vstack([slopes[0, :, 0], normals])).max(axis=0)
                unfelt = (effects < RESIDUAL) & self.ruler.logarithmic[self.free, 0][loose]
                if faded.any() or unfelt.any() or lost.any() or not resolved:
                    return None
                found = np.zeros(len(active))
                found[active] = multipliers * self.scales[0] / self.scales[active]
                return self.points(y[:, None])[:, 0], found[1:]
        return None


def constrained_step(
    hessian: Array, normals: Array, slope: Array, excess: Array
) -> tuple[Array, bool] | None:
    """Onto the constraints and then along them. None unless the cost curves upward there.

    Also whether it does so by more than the error of the differences, unlike a narrow valley.
    """
    _, sizes, directions = (
        np.linalg.svd(normals) if normals.size else (0, excess[:0], np.eye(len(slope)))
    )
    along = directions[np.count_nonzero(sizes > ACTIVE * sizes.max(initial=0)) :].T
    onto = -np.linalg.pinv(normals, rcond=ACTIVE) @ excess
    reduced = along.T @ (hessian + hessian.T) @ along / 2
    curvatures, axes = np.linalg.eigh(reduced)
    if not (curvatures > TINY).all():
        return None
    least = np.linalg.eigvalsh(reduced / np.sqrt(np.outer(*[reduced.diagonal()] * 2)))
    step = onto - along @ axes @ (axes.T @ along.T @ (slope + hessian @ onto) / curvatures)
    return step, bool((least > RESOLVED_CURVATURE).all() and (curvatures > DIFFERENCE_STEP).all())
