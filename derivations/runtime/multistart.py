"""The search of a continuous nonlinear program from several starts, and what that proves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from derivations.runtime.fading import unless_faded
from derivations.runtime.open_ends import FAR_VALLEY
from derivations.runtime.rows import Array
from derivations.runtime.smooth_program import Iterate, SmoothProgram
from derivations.runtime.sqp import (
    VALLEY_PUSHES,
    LocalOutcome,
    least_violation,
    local_search,
    outward_gain,
)
from derivations.runtime.status import FAILED, INFEASIBLE, LOCAL, OPTIMAL, UNATTAINED, UNBOUNDED
from derivations.runtime.tolerances import (
    COST_NOISE,
    INFEASIBILITY,
    RESIDUAL,
    SIGNIFICANT_GAIN,
    TINY,
)

FEW_STARTS, MANY_STARTS = 4, 16  # after the first
SAMPLED_POINTS = 512  # half of them corners; the starts are chosen among them
SAMPLED_DECADES = 2.5  # each way from the first answer, along a range without an end
PROBED_POINTS, PROBED_DECADES = 2048, 20  # likewise, for points that are only evaluated
PROJECTED_ENTRIES = 2**13  # of the Jacobians of the probes that are moved onto the equations
PROJECTION_STEPS = 60  # far from the root of a square, each only halves the distance
POLL_RADII = 10.0 ** np.arange(-7, 0)  # in scales, around a point that has no multipliers


@dataclass(frozen=True, kw_only=True)
class MultiStartSearch:
    completed: Callable[[Array], Array]  # points, with the auxiliary variables set from the others
    convex: bool  # each point that meets the first-order conditions is a global minimum
    convex_functions: Sequence[Array]  # by each proof, whether the cost and each constraint is
    convex_parts: Sequence[SmoothProgram]  # each has some constraints, in a form proved convex

    def __call__(
        self, program: SmoothProgram, guess: Iterate | None = None, starts: int = MANY_STARTS
    ) -> tuple[LocalOutcome, bool]:
        """The best outcome, and whether it is proved."""
        first = program.at(guess.x, guess.scale) if guess else self.start(program, program.centre)
        best = local_search(first)
        if best.status == INFEASIBLE and self.is_empty(first):
            return best, True
        lost = best.status in (FAILED, INFEASIBLE)
        effort = FEW_STARTS if self.convex else max(starts, lost * FEW_STARTS)
        for start in self.starts(best.at if best.status == LOCAL else first, effort):
            if best.status == UNBOUNDED or self.is_proved(best):
                break
            rival = np.inf if best.status == FAILED else best.cost
            best = better_outcome(best, local_search(start, rival))
        if starts and not (self.convex or self.is_proved(best)) and np.isfinite(best.cost):
            best = self.after_far_probes(best, first)
        if best.status in (LOCAL, FAILED) and not self.is_proved(best) and starts:
            best = self.confirmed(best)
        best = unless_faded(best) if best.status == LOCAL else best
        proved = self.is_proved(best)
        return replace(best, status=OPTIMAL) if proved and best.status == LOCAL else best, proved

    def is_proved(self, found: LocalOutcome) -> bool:
        """A constraint whose multiplier is zero may be dropped, so it need not be convex."""
        if found.status != LOCAL or found.multipliers is None:
            return self.convex and found.status in (UNATTAINED, UNBOUNDED)
        counted = np.r_[True, found.multipliers != 0]
        return self.convex or any(each[counted].all() for each in self.convex_functions)

    def start(self, program: SmoothProgram, x: Array) -> Iterate:
        """An auxiliary variable that would be out of its range starts in the middle of that."""
        x = self.completed(x[None])[0]
        inside = (x >= program.low) & (x <= program.high) & (np.minimum(*program.gaps(x)) > 0)
        x = np.where(inside, x, program.centre)
        return program.at(x, np.ones(len(x)))

    def starts(self, anchor: Iterate, count: int) -> Iterator[Iterate]:
        """In turn the best corner left, the best inner point left, and any inner point."""
        if not count:
            return
        program = anchor.program
        points = self.completed(sampled_points(anchor, SAMPLED_DECADES, SAMPLED_POINTS))
        values, sizes = program.values(points)
        broken = (program.excess(values) / (sizes[:, 1:] + TINY)).clip(0).sum(axis=1)
        order = np.lexsort((values[:, 0], np.where(np.isnan(values[:, 0]), np.inf, broken)))
        order = order[np.sort(np.unique(points[order], axis=0, return_index=True)[1])]
        half = SAMPLED_POINTS // 2
        queues = order[order < half], order[order >= half], np.arange(half, SAMPLED_POINTS)
        chosen = [each[k] for k in range(count) for each in queues if k < len(each)]
        for place in list(dict.fromkeys(chosen))[:count]:
            yield program.at(self.start(program, points[place]).x, anchor.scale)

    def after_far_probes(self, best: LocalOutcome, first: Iterate) -> LocalOutcome:
        """A cost may fall again many decades from where any start lay."""
        program = first.program
        points = self.completed(sampled_points(first, PROBED_DECADES, PROBED_POINTS)).clip(
            *program.limits
        )
        if best.status == UNATTAINED and program.equation.any():
            points = np.vstack([points, self.on_equations(program, points)])
        costs = program.feasible_costs(points) + SIGNIFICANT_GAIN * program.values(points)[1][:, 0]
        if not np.fmin(costs, np.inf).min() < best.cost - SIGNIFICANT_GAIN * best.size:
            return best
        start = program.at(points[np.nanargmin(costs)], first.scale)
        return better_outcome(
            better_outcome(best, local_search(start)), LocalOutcome(FAILED, start)
        )

    def on_equations(self, program: SmoothProgram, points: Array) -> Array:
        """No sampled point meets an equation. Newton's method moves some variables of each."""
        lines, size = 1 + np.flatnonzero(program.equation), points.shape[1]
        points = points[-max(PROJECTED_ENTRIES // (size * max(size, len(lines))), 1) :].copy()
        ranks = np.random.default_rng(0).random(points.shape) + (program.low >= program.high)
        moved, active = ranks.argsort().argsort() < len(lines), np.arange(len(points))
        for _ in range(PROJECTION_STEPS):
            values, sizes = (each[:, lines] for each in program.values(points[active]))
            errors = values / (sizes + TINY)
            going = np.isfinite(errors).all(axis=1) & (np.abs(errors) > RESIDUAL).any(axis=1)
            if not (active := active[going]).size:
                break
            x = points[active]
            slopes = program.jacobians(x)[:, lines] / sizes[going, :, None]
            slopes = np.where(np.isfinite(slopes) & moved[active, None], slopes, 0)
            lengths = np.abs(slopes).max(axis=1) + TINY
            step = np.linalg.pinv(slopes / lengths[:, None]) @ errors[going, :, None]
            points[active] = (x - step[..., 0] / lengths).clip(*program.limits)
            active = active[(points[active] != x).any(axis=1)]
        return points

    def confirmed(self, best: LocalOutcome) -> LocalOutcome:
        """Restarts nearby, which leave a saddle point.

        At a kink, or where the constraints form a cusp, a minimum has no multipliers. It is
        accepted if no feasible point around it is cheaper.
        """
        program, generator = best.at.program, np.random.default_rng(0)
        for _ in range(6):
            at, moves = best.at, generator.uniform(-1, 1, (SAMPLED_POINTS, len(best.at.x)))
            moves[::2] *= generator.random(moves[::2].shape) < 0.5
            around = at.x + np.resize(POLL_RADII, SAMPLED_POINTS)[:, None] * moves * at.scale
            points = self.completed(around.clip(*at.region(1))).clip(*program.limits)
            costs = program.feasible_costs(points)
            noise = SIGNIFICANT_GAIN * best.size
            beaten = costs.min() < at.cost - noise
            x = points[costs.argmin()] if beaten else at.x + 0.05 * moves[1] * at.scale
            best = better_outcome(best, local_search(program.at(x, at.scale)))
            if best.status not in (LOCAL, FAILED):
                return best
            if not beaten and best.cost >= at.cost - noise:
                if best.status == LOCAL:
                    return best
                if np.abs(best.at.x).max() > FAR_VALLEY:  # so far out, rounding makes dips
                    return best
                every = np.ones(len(at.x), dtype=bool)
                gains = (outward_gain(best.at, every, push=x)[0] for x in VALLEY_PUSHES)
                return replace(best, status=LOCAL) if all(x < -1 for x in gains) else best
        return replace(best, status=FAILED)

    def is_empty(self, start: Iterate) -> bool:
        """Convex constraints whose least violation is above zero have no point in common."""
        for part in self.convex_parts:
            box = replace(
                start.program, values=part.values, jacobians=part.jacobians, equation=part.equation
            )
            own = box.at(start.x, start.scale)
            if INFEASIBILITY < own.violation < np.inf:
                at, stationary = least_violation(own)
                if stationary and INFEASIBILITY < at.violation < np.inf:
                    # x**2 <= 0 is broken by all of its size however near x comes, so look again.
                    again = least_violation(at)[0]
                    before, after = (box.excess(each.values).clip(0).sum() for each in (at, again))
                    if after > before / 2 and again.violation > INFEASIBILITY:
                        return True
        return False


def better_outcome(best: LocalOutcome, new: LocalOutcome) -> LocalOutcome:
    """One that has not settled, or only approaches its cost, must win by more than noise."""
    if np.isinf(best.cost) or np.isinf(new.cost):
        return new if new.cost < best.cost else best
    share = COST_NOISE if new.status == best.status else SIGNIFICANT_GAIN
    margin = share * (new if new.status < best.status else best).size
    wins = new.cost < best.cost + (margin if new.status < best.status else -margin)
    return new if wins else best


def sampled_points(anchor: Iterate, decades: float, count: int) -> Array:
    """Corners and then inner points, the same for each call."""
    program, generator = anchor.program, np.random.default_rng(0)
    low, high, shape = program.low, program.high, (count, len(anchor.x))
    shares, sides = (
        generator.random(shape),
        generator.random(shape) < generator.random((shape[0], 1)),
    )
    spread = decades * generator.random((shape[0], 1))
    typical = np.maximum(anchor.scale, np.abs(anchor.x))
    typical = np.where(generator.random((shape[0], 1)) < 0.7, typical, 1)
    sizes = typical * 10 ** (spread * (2 * shares - 1))
    endless = np.where(sides, -sizes, sizes)
    endless = np.where(low > -np.inf, low + sizes, np.where(high < np.inf, high - sizes, endless))
    near = (np.arange(shape[0]) % 4 == 0)[:, None] & (endless < high)
    points = np.where((high - low < np.inf) & ~near, low + (high - low) * shares, endless)
    corners = np.where(sides, low, high)
    closed = ~np.where(sides, program.open_low, program.open_high)
    closed[count // 2 :] = False
    return np.where(closed, corners, points)
