"""Newton's method on the Karush-Kuhn-Tucker conditions, which polishes a point and confirms it."""

from dataclasses import dataclass

import numpy as np

from derivations.runtime.rows import Array
from derivations.runtime.smooth_program import RESIDUAL, Iterate
from derivations.runtime.tolerances import (
    BINDING,
    CENTRAL_STEP,
    COST_NOISE,
    DEPENDENT,
    LEVEL_CURVATURE,
    LEVEL_SLOPE,
    ROUNDING,
    ROUNDING_OF_SUMS,
    SETTLED_STEP,
    TINY,
)

TRUSTED_STEP = 1e-4  # a shorter one is taken unseen, as the curved constraints would refuse it
STEP_RADIUS = 1e3  # in scales, so that the far ends of a range are some twenty steps away


@dataclass(frozen=True)
class Stationary:
    """A point that meets the first-order conditions."""

    at: Iterate
    multipliers: Array
    level: Array  # columns: the directions along the binding constraints that have no curvature
    weight: float  # how much the Lagrangian's terms change over the variables' scales


def least_squares_multipliers(at: Iterate, binding: Array) -> Array:
    """Those of the right signs that come nearest to making the Lagrangian stationary."""
    from scipy import optimize

    program, found = at.program, np.zeros(len(binding))
    (floor, ceiling), scaled = program.limits, at.jacobian * at.scale
    if not binding.any() or not scaled[0].any():
        return found
    unit, normals = np.eye(len(at.x)), scaled[1:]
    columns = np.vstack(
        [normals[binding], -normals[program.equation], -unit[at.x <= floor], unit[at.x >= ceiling]]
    )
    lengths, size = np.abs(columns).max(axis=1) + TINY, np.abs(scaled[0]).max()
    try:
        weights = optimize.nnls(columns.T / lengths, -scaled[0] / size, maxiter=30 * len(columns))[
            0
        ]
    except (RuntimeError, ValueError):  # it cycled, or a slope has overflowed
        return found
    weights = np.where(lengths > 2 * TINY, weights / lengths * size, 0)
    found[binding] = weights[: binding.sum()]
    found[program.equation] -= weights[binding.sum() :][: program.equation.sum()]
    return found


def lagrangian_hessian(at: Iterate, multipliers: Array, free: Array) -> Array:
    """By central differences of the derived gradients, in the free variables."""
    program, hessian = at.program, np.zeros((len(at.x), len(at.x)))
    if free.any():
        steps = np.diag(np.maximum(CENTRAL_STEP * at.scale, ROUNDING * np.abs(at.x)))[free]
        points = np.vstack([at.x + steps, at.x - steps]).clip(*program.limits)
        slopes = np.r_[1, multipliers] @ program.finite_jacobians(points, at.scale)
        rise, run = (np.subtract(*np.split(each, 2)) for each in (slopes, points))
        hessian[free] = np.nan_to_num(rise / run.sum(axis=1)[:, None], posinf=0, neginf=0) * free
    return (hessian + hessian.T) / 2


class QuadraticModel:
    """The Lagrangian to second order, in units that give each variable the same weight."""

    def __init__(self, at: Iterate, binding: Array) -> None:
        self.at, self.multipliers = at, least_squares_multipliers(at, binding)
        weights, (floor, ceiling) = np.r_[1, self.multipliers], at.program.limits
        self.gradient, terms = weights @ at.jacobian, np.abs(weights) @ np.abs(at.jacobian)
        pull = np.where(np.abs(self.gradient) > ROUNDING_OF_SUMS * terms, self.gradient, 0)
        self.held = (at.x <= floor) & (pull > 0) | (at.x >= ceiling) & (pull < 0)
        self.held |= floor >= ceiling
        self.working = at.program.equation | (self.multipliers > 0)
        # A broken constraint must be mended, but without a multiplier it cannot hold a minimum.
        self.forced = ~self.working & (at.values[1:] > RESIDUAL * at.sizes[1:])
        self.working |= self.forced
        self.hessian = lagrangian_hessian(at, self.multipliers, ~self.held)
        self.terms = terms + np.abs(self.hessian) @ np.abs(at.x)
        shares = at.scale * (terms + np.abs(self.hessian) @ at.scale) * ~self.held
        self.weight = float(shares.sum())
        self.units = at.scale / np.sqrt(np.where(shares > TINY, shares, self.weight or 1))

    def step(self, working: Array, held: Array) -> tuple[Array, Array]:
        """To the minimum on the working constraints; and the level directions along them."""
        at, units = self.at, self.units[~held]
        normals = at.jacobian[1:][working][:, ~held] * units
        lengths = np.abs(normals).max(axis=1, initial=0) + TINY
        left, singular, right = np.linalg.svd(normals / lengths[:, None])
        rank = np.count_nonzero(singular > DEPENDENT)
        errors = np.where(np.abs(at.values) > ROUNDING * at.terms, at.values, 0)[1:][working]
        errors = np.where(lengths > 2 * TINY, errors / lengths, 0)
        across = -right[:rank].T @ (left[:, :rank].T @ errors / singular[:rank])
        hessian = units[:, None] * self.hessian[~held][:, ~held] * units
        curvatures, vectors = np.linalg.eigh(right[rank:] @ hessian @ right[rank:].T)
        along, level = right[rank:].T @ vectors, np.abs(curvatures) < LEVEL_CURVATURE
        slopes = (self.gradient[~held] * units + hessian @ across) @ along
        noise = (self.terms[~held] * units) @ np.abs(along)
        slopes[np.abs(slopes) <= np.where(level, LEVEL_SLOPE, ROUNDING) * noise] = 0
        moves = -slopes / np.where(level, LEVEL_SLOPE, np.abs(curvatures))
        step, directions = np.zeros(len(held)), np.zeros((len(held), level.sum()))
        step[~held] = units * (across + along @ moves)
        directions[~held] = units[:, None] * along[:, level]
        return step, directions

    def unblocked(self, step: Array, binding: Array) -> Array:
        """The step again, with each bound or constraint that it would break at once held."""
        at, working, held = self.at, self.working, self.held
        floor, ceiling = at.program.limits
        for _ in range(len(held) + len(working)):
            walls = ~held & ((at.x <= floor) & (step < 0) | (at.x >= ceiling) & (step > 0))
            blocks = binding & ~working & (at.jacobian[1:] @ step > -at.values[1:])
            if not (walls.any() or blocks.any()):
                break
            working, held = working | blocks, held | walls
            step = self.step(working, held)[0]
        return step

    def advanced(self, step: Array, binding: Array, scale: Array) -> Iterate | None:
        """As far as the next bound or constraint, and back until an exact penalty falls."""
        at, (low, high) = self.at, self.at.region(STEP_RADIUS)
        wall, rates = np.where(step < 0, low, high), at.jacobian[1:] @ step
        to_wall = np.where(step != 0, (wall - at.x) / step, np.inf)
        to_constraint = (-at.values[1:] / rates)[(rates > 0) & ~binding & ~self.working]
        length = min(1, to_wall.min(), to_constraint.min(initial=1))
        penalties = 2 * np.abs(self.multipliers) + self.weight / at.sizes[1:]

        def merit(point: Iterate) -> float:
            return point.cost + penalties @ at.program.excess(point.values).clip(0)

        for _ in range(30):
            new = at.program.at(np.where(to_wall <= length, wall, at.x + length * step), scale)
            short = (length * np.abs(step) <= TRUSTED_STEP * at.scale).all()
            if merit(new) <= (np.inf if short else merit(at) + COST_NOISE * at.sizes[0]):
                return new
            length /= 3
        return None


def polish(at: Iterate, most_steps: int = 40) -> tuple[Iterate, Stationary | None]:
    """The last point of the iteration, and its multipliers if it has settled."""
    scale, working = at.scale, at.program.equation
    for _ in range(most_steps):
        if not (np.isfinite(at.jacobian).all() and np.isfinite(at.values).all()):
            break
        binding = working | (at.values[1:] >= -BINDING * at.sizes[1:])
        try:
            model = QuadraticModel(at, binding)
            step, level = model.step(model.working, model.held)
            settled = (np.abs(step) <= SETTLED_STEP * at.scale + 4 * ROUNDING * np.abs(at.x)).all()
            new = model.advanced(model.unblocked(step, binding), binding, scale)
        except np.linalg.LinAlgError:  # something has overflowed
            break
        if (
            settled
            and not model.forced.any()
            and (last := new if new and new.feasible else at).feasible
        ):
            return last, Stationary(last, model.multipliers, level, model.weight)
        if new is None or (new.x == at.x).all():
            break
        at, working = new, at.program.equation | (model.multipliers > 0)
    return at, None
