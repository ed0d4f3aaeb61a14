"""Integers in a nonlinear program: enumeration, or branch and bound on the relaxations."""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from derivations.runtime.multistart import FEW_STARTS, MANY_STARTS, MultiStartSearch, better_outcome
from derivations.runtime.rows import Array
from derivations.runtime.smooth_program import Iterate, SmoothProgram
from derivations.runtime.sqp import LocalOutcome
from derivations.runtime.status import FAILED, INFEASIBLE, LOCAL, OPTIMAL, UNATTAINED, UNBOUNDED
from derivations.runtime.tolerances import (
    BOUND_GAP,
    EXACT_INTEGERS,
    LARGE_INTEGER,
    ROUNDING_OF_SUMS,
    WHOLE,
)

MOST_ENUMERATED = 2**21  # points, where every variable is an integer: about a second
ENUMERATED_AT_A_TIME = 2**14
MOST_ASSIGNMENTS = 32  # of the integers, each with a search of its own, where no bound is proved
MOST_NODES = 1500  # of the tree; beyond them the best point so far is only local


@dataclass(frozen=True)
class BranchAndBound:
    search: MultiStartSearch
    program: SmoothProgram
    integer: Array
    pure: bool  # the other variables are all auxiliary

    def __call__(self) -> tuple[LocalOutcome, bool]:
        """The best outcome, and whether it is proved."""
        low, high = self.program.low[self.integer], self.program.high[self.integer]
        count = np.prod(high - low + 1)
        if self.pure and count <= MOST_ENUMERATED:
            return self.enumerated(low, (high - low + 1).astype(int)), True
        if count <= MOST_ASSIGNMENTS and not self.search.convex:
            best, proved = self.nothing(), True
            for values in itertools.product(*map(np.arange, low, high + 1)):
                found, sure = self.search(
                    self.narrowed(np.array(values), np.array(values)), None, FEW_STARTS
                )
                best, proved = better_outcome(best, found), proved and sure
        else:
            best, proved = self.tree(low, high)
            best = self.among_neighbours(best, proved) if best.status <= LOCAL else best
        if best.status <= LOCAL:
            best = replace(best, status=OPTIMAL if proved else LOCAL)
        return best, proved

    def nothing(self) -> LocalOutcome:
        return LocalOutcome(INFEASIBLE, self.search.start(self.program, self.program.centre))

    def narrowed(self, low: Array, high: Array) -> SmoothProgram:
        below, above = self.program.low.copy(), self.program.high.copy()
        below[self.integer], above[self.integer] = low, high
        return replace(
            self.program,
            low=below,
            high=above,
            open_low=np.where(self.integer, np.isinf(below), self.program.open_low),
            open_high=np.where(self.integer, np.isinf(above), self.program.open_high),
        )

    def enumerated(self, low: Array, counts: Array) -> LocalOutcome:
        program, best, least = self.program, self.nothing(), np.inf
        strides, total = np.r_[np.cumprod(counts[::-1])[-2::-1], 1], int(np.prod(counts))
        for first in range(0, total, ENUMERATED_AT_A_TIME):
            numbers = np.arange(first, min(first + ENUMERATED_AT_A_TIME, total))[:, None]
            points = np.zeros((len(numbers), len(self.integer)))
            points[:, self.integer] = low + numbers // strides % counts
            points = self.search.completed(points)
            costs = program.feasible_costs(points)
            costs[((np.minimum(*program.gaps(points)) <= 0) | (points < program.low)).any(1)] = (
                np.inf
            )
            tie = costs.min() + ROUNDING_OF_SUMS * abs(costs.min())
            if tie < least:
                least, x = costs.min(), points[np.argmax(costs <= tie)]
                at = program.at(x, np.ones(len(x)))
                best = LocalOutcome(OPTIMAL, at, np.zeros(len(program.equation)))
        return best

    def tree(self, low: Array, high: Array) -> tuple[LocalOutcome, bool]:
        """Depth first until there is an incumbent, and then the least bound first."""
        best, proved, numbers = self.nothing(), True, itertools.count(1)
        nodes: list[tuple[float, int, Array, Array, Iterate | None]] = [
            (-np.inf, 0, low, high, None)
        ]
        for _ in range(MOST_NODES):
            if not nodes or best.status == UNBOUNDED:
                return best, proved
            bound, _, low, high, guess = heapq.heappop(nodes) if best.cost < np.inf else nodes.pop()
            level = best.cost - BOUND_GAP * best.at.sizes[0] if best.cost < np.inf else np.inf
            if bound >= level:
                continue
            found, sure = self.search(self.narrowed(low, high), guess, 0 if guess else MANY_STARTS)
            x = found.at.x[self.integer]
            if found.cost >= level:
                proved &= sure
                continue
            if np.abs(x - x.round()).max() <= WHOLE:
                # A limit may be approached only while the integers are fractional.
                finite = found.status == UNATTAINED and np.abs(x).max() < LARGE_INTEGER
                whole, exact = (
                    (found, sure)
                    if found.status > LOCAL and (x == x.round()).all() and not finite
                    else self.assigned(x.round(), found.at)
                )
                best = better_outcome(best, whole)
                if finite and whole.cost == np.inf:
                    for side in without(x.round(), low, high):
                        nodes.append((bound, -next(numbers), *side, self.nothing().at))
                    proved = False
                if whole.cost < np.inf or finite or (x == x.round()).all():
                    proved &= sure and exact
                    heapq.heapify(nodes)
                    continue
            place = np.arange(len(x)) == np.abs(x - x.round()).argmax()
            sides = [
                (low, np.where(place, np.floor(x), high)),
                (np.where(place, np.ceil(x), low), high),
            ]
            bound = found.cost if sure or not self.search.convex else bound
            guess = found.at if found.status <= LOCAL else self.nothing().at
            for side in sides if (x % 1)[place] > 0.5 else sides[::-1]:
                nodes.append((bound, -next(numbers), *side, guess))
            if best.cost < np.inf:
                heapq.heapify(nodes)
        return (
            best
            if best.status <= LOCAL
            else replace(best, status=FAILED)
            if best.cost < np.inf
            else best
        ), False

    def assigned(self, values: Array, guess: Iterate) -> tuple[LocalOutcome, bool]:
        program = self.narrowed(values, values)
        if self.pure:
            fixed = replace(self, program=program)
            return fixed.enumerated(values, np.ones(len(values), dtype=int)), True
        return self.search(program, guess, 0)

    def among_neighbours(self, best: LocalOutcome, proved: bool) -> LocalOutcome:
        """Steps of one in each integer, while they pay. A tie goes to the smaller number."""
        low, high = self.program.low[self.integer], self.program.high[self.integer]
        steps = [*-np.eye(len(low)), *([] if proved else np.eye(len(low)))]
        for _ in range(50):
            before = best
            for step in steps:
                values = best.at.x[self.integer] + step
                if ((values >= low) & (values <= high) & (np.abs(values) < EXACT_INTEGERS)).all():
                    found = self.assigned(values, best.at)[0]
                    margin = -step.sum() * ROUNDING_OF_SUMS * best.at.sizes[0]
                    if found.status <= LOCAL and found.cost < best.cost + margin:
                        best = found
            if best is before:
                break
        return best


def without(point: Array, low: Array, high: Array) -> Iterator[tuple[Array, Array]]:
    """Boxes that hold every other integer point of this one."""
    for place in np.eye(len(point), dtype=bool):
        sides = (low, np.where(place, point - 1, high)), (np.where(place, point + 1, low), high)
        yield from (each for each in sides if np.less_equal(*each).all())
        low, high = np.where(place, point, low), np.where(place, point, high)
