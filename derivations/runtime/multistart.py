"""The search of a continuous nonlinear program from several starts, and what that proves."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from derivations.runtime.rows import Array
from derivations.runtime.smooth_program import Iterate, SmoothProgram
from derivations.runtime.sqp import LocalOutcome, least_violation, local_search
from derivations.runtime.status import FAILED, INFEASIBLE, LOCAL, OPTIMAL, UNATTAINED, UNBOUNDED
from derivations.runtime.tolerances import COST_NOISE, INFEASIBILITY, SIGNIFICANT_GAIN, TINY

SAMPLED_POINTS = 512  # half of them corners; the starts are chosen among them
SAMPLED_DECADES = 2.5  # each way from the first answer, along a range without an end
FAR_DECADES = 9  # the same for one point in eight
POLL_RADII = 10.0 ** np.arange(-7, 0)  # in scales, around a point that has no multipliers
POLLED_GROWTH = 1e6  # a search that stalls so many scales from its start was going further


@dataclass(frozen=True, kw_only=True)
class MultiStartSearch:
    completed: Callable[[Array], Array]  # points, with the auxiliary variables set from the others
    convex: bool  # each point that meets the first-order conditions is a global minimum
    convex_parts: Sequence[SmoothProgram]  # each has some constraints, in a form proved convex

    def __call__(
        self, program: SmoothProgram, guess: Iterate | None = None, starts: int = 16
    ) -> tuple[LocalOutcome, bool]:
        """The best outcome, and whether it is proved."""
        first = program.at(guess.x, guess.scale) if guess else self.start(program, centre(program))
        best = local_search(first)
        if best.status == INFEASIBLE and self.is_empty(first):
            return best, True
        effort = max(starts, 4) if self.convex or best.status in (FAILED, INFEASIBLE) else starts
        for start in self.starts(best.at if best.status == LOCAL else first, effort):
            if best.status == UNBOUNDED or (self.convex and best.status <= UNATTAINED):
                break
            best = better_outcome(best, local_search(start, best.cost))
        if best.status in (LOCAL, FAILED) and not (self.convex and best.status == LOCAL) and starts:
            best = self.confirmed(best, first)
        if self.convex and best.status == LOCAL and best.multipliers is not None:
            return replace(best, status=OPTIMAL), True
        return best, self.convex and best.status in (UNATTAINED, UNBOUNDED)

    def start(self, program: SmoothProgram, x: Array) -> Iterate:
        x = self.completed(x[None])[0]
        x = np.where(
            (x > program.low) & (x < program.high),
            x,
            np.where(
                (x == program.low) & ~program.open_low | (x == program.high) & ~program.open_high,
                x,
                centre(program),
            ),
        )
        return program.at(x, np.ones(len(x)))

    def starts(self, anchor: Iterate, count: int) -> Iterator[Iterate]:
        """In turn the best corner left, the best inner point left, and any inner point."""
        if not count:
            return
        program = anchor.program
        points = self.completed(sampled_points(anchor))
        values, sizes = program.values(points)
        broken = (program.excess(values) / (sizes[:, 1:] + TINY)).clip(0).sum(axis=1)
        order = np.lexsort((values[:, 0], np.where(np.isnan(values[:, 0]), np.inf, broken)))
        order = order[np.sort(np.unique(points[order], axis=0, return_index=True)[1])]
        half = SAMPLED_POINTS // 2
        queues = order[order < half], order[order >= half], np.arange(half, SAMPLED_POINTS)
        chosen = [each[k] for k in range(count) for each in queues if k < len(each)]
        for place in list(dict.fromkeys(chosen))[:count]:
            yield program.at(self.start(program, points[place]).x, anchor.scale)

    def confirmed(self, best: LocalOutcome, first: Iterate) -> LocalOutcome:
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
            beaten = costs.min() < at.cost - SIGNIFICANT_GAIN * at.sizes[0]
            x = points[costs.argmin()] if beaten else at.x + 0.05 * moves[1] * at.scale
            best = better_outcome(best, local_search(program.at(x, at.scale)))
            if best.status not in (LOCAL, FAILED):
                return best
            if not beaten and best.cost >= at.cost - SIGNIFICANT_GAIN * at.sizes[0]:
                below, above = program.gaps(best.at.x)
                strayed = np.abs(best.at.x) > POLLED_GROWTH * (np.abs(first.x) + first.scale)
                strayed |= POLLED_GROWTH * np.minimum(below, above) < first.scale
                return best if strayed.any() else replace(best, status=LOCAL)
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
                    return True
        return False


def better_outcome(best: LocalOutcome, new: LocalOutcome) -> LocalOutcome:
    """One that has not settled, or only approaches its cost, must win by more than noise."""
    if np.isinf(best.cost) or np.isinf(new.cost):
        return new if new.cost < best.cost else best
    share = COST_NOISE if new.status == best.status else SIGNIFICANT_GAIN
    margin = share * min(best.at.sizes[0], new.at.sizes[0])
    wins = new.cost < best.cost + (margin if new.status < best.status else -margin)
    return new if wins else best


def centre(program: SmoothProgram) -> Array:
    """The middle of a range; or, if it is wide or endless, a point of modest size."""
    low, high = program.low, program.high
    modest = np.minimum(
        np.fmax(1, low + np.fmax(1, np.abs(low) / 2)), high - np.fmax(1, np.abs(high) / 2)
    )
    modest = np.where(np.isnan(modest), 1, modest)
    return np.where(
        high - low < POLLED_GROWTH * np.fmax(1, np.abs(low)),
        np.where(high - low < np.inf, (low + high) / 2, modest),
        modest,
    )


def sampled_points(anchor: Iterate) -> Array:
    """Corners and then inner points, the same for each call."""
    program, generator = anchor.program, np.random.default_rng(0)
    low, high, shape = program.low, program.high, (SAMPLED_POINTS, len(anchor.x))
    shares, sides = (
        generator.random(shape),
        generator.random(shape) < generator.random((shape[0], 1)),
    )
    decades = np.where(np.arange(SAMPLED_POINTS) % 8 == 1, FAR_DECADES, SAMPLED_DECADES)
    spread = decades[:, None] * generator.random((shape[0], 1))
    typical = np.maximum(anchor.scale, np.abs(anchor.x))
    typical = np.where(generator.random((shape[0], 1)) < 0.7, typical, 1)
    sizes = typical * 10 ** (spread * (2 * shares - 1))
    endless = np.where(sides, -sizes, sizes)
    endless = np.where(low > -np.inf, low + sizes, np.where(high < np.inf, high - sizes, endless))
    near = (np.arange(shape[0]) % 4 == 0)[:, None] & (endless < high)
    points = np.where((high - low < np.inf) & ~near, low + (high - low) * shares, endless)
    corners = np.where(sides, low, high)
    closed = ~np.where(sides, program.open_low, program.open_high)
    closed[SAMPLED_POINTS // 2 :] = False
    return np.where(closed, corners, points)
