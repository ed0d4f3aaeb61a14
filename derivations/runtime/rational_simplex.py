"""The simplex method in exact fractions: slow, and the last resort for a linear program."""

from fractions import Fraction
from typing import Any

import numpy as np

from derivations.runtime.highs import Deadline
from derivations.runtime.programs import (
    LARGEST_TERM,
    NO_LIMIT,
    NO_POLICY,
    Outcome,
    Problem,
    entries_of,
)
from derivations.runtime.status import FAILED, INFEASIBLE, OPTIMAL, UNBOUNDED


class Tableau:
    """Each basic variable in terms of the others. They start as the rows, and last the cost."""

    def __init__(self, problem: Problem) -> None:
        def exact(*parts: Any) -> list[Any]:
            return [Fraction(x) if np.isfinite(x) else x for x in np.hstack(parts).tolist()]

        height, width = problem.matrix.shape
        self.low = exact(problem.low, problem.least, -np.inf)
        self.high = exact(problem.high, problem.most, np.inf)
        self.lines: dict[int, dict[int, Fraction]] = {width + i: {} for i in range(height + 1)}
        for i, j, value in zip(*(x.tolist() for x in entries_of(problem.matrix)), strict=True):
            self.lines[width + i][j] = Fraction(value)
        self.costs = self.lines[width + height]
        self.costs |= {j: x for j, x in enumerate(exact(problem.cost)) if x}
        self.x = exact(np.zeros(width).clip(problem.low, problem.high))
        self.x += [sum(a * self.x[j] for j, a in line.items()) for line in self.lines.values()]

    def movers(self, line: dict[int, Fraction], up: bool) -> list[int]:
        """The variables with room to move a line up, or down."""
        ends = self.low, self.high
        return [j for j, a in line.items() if self.x[j] != ends[(a > 0) == up][j]]

    def move(self, entering: int, step: Fraction, leaving: int) -> None:
        self.x[entering] += step
        holders = {i: line for i, line in self.lines.items() if entering in line}
        for i, line in holders.items():
            self.x[i] += line[entering] * step
        if leaving == entering:
            return
        pivot = holders.pop(leaving).pop(entering)
        solved = {j: -a / pivot for j, a in self.lines.pop(leaving).items()} | {leaving: 1 / pivot}
        self.lines[entering] = solved
        for line in holders.values():
            factor = line.pop(entering)
            for j, a in solved.items():
                line[j] = line.get(j, 0) + factor * a
                if not line[j]:
                    del line[j]

    def longest_step(self, entering: int, sign: int) -> tuple[Fraction, int] | None:
        """How far a variable can move that way, and the first variable that stops it."""
        rates = {i: sign * line[entering] for i, line in self.lines.items() if entering in line}
        stops = [
            ((end - self.x[i]) / rate, i)
            for i, rate in (rates | {entering: Fraction(sign)}).items()
            if isinstance(end := self.high[i] if rate > 0 else self.low[i], Fraction)
        ]
        return min(stops, default=None)


def rational_optimum(problem: Problem, deadline: Deadline) -> Outcome:
    """Wherever it could cycle, it takes the first variable that serves (Bland's rule)."""
    table = Tableau(problem)
    x, low, high = table.x, table.low, table.high
    while broken := [i for i in table.lines if not low[i] <= x[i] <= high[i]]:
        line, up = table.lines[i := min(broken)], x[i] < low[i]
        if not (movers := table.movers(line, up)):
            return Outcome(INFEASIBLE, NO_POLICY)
        if not deadline.left():
            return Outcome(FAILED)
        table.move(j := min(movers), ((low if up else high)[i] - x[i]) / line[j], i)
    stalled = False
    while movers := table.movers(table.costs, up=False):
        j = min(movers) if stalled else max(movers, key=lambda k: abs(table.costs[k]))
        if not (stop := table.longest_step(j, sign := -1 if table.costs[j] > 0 else 1)):
            return Outcome(UNBOUNDED, NO_LIMIT)
        if not deadline.left():
            return Outcome(FAILED)
        table.move(j, sign * stop[0], stop[1])
        stalled = not stop[0]
    if max(map(abs, x)) > LARGEST_TERM:
        return Outcome(FAILED)
    point = np.array(x[: problem.cost.size], float)
    return Outcome(OPTIMAL, "", point, problem.cost @ point)
