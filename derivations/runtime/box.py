"""Minimisation over a box, in which a large or a small number stands in for each open end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.rows import Array, Formula, Rows, apply, count_of, take
from derivations.runtime.status import LOCAL, UNATTAINED, UNBOUNDED, mark
from derivations.runtime.tolerances import (
    HUGE,
    OPEN_GAP_EXPONENT,
    REACH,
    SIGNIFICANT_GAIN,
    SUSTAINED_GAIN,
)

Cost = Callable[[Rows], Any]
# One of the nested searches. It is given the cost with all inner variables at their best, and a
# function that adds those variables to rows. It returns the columns that it has decided.
Level = Callable[[Cost, Callable[[Rows], Rows], Rows], Rows]


@dataclass(frozen=True, kw_only=True)
class Box:
    """The method for a cost in which every variable has a closed form."""

    closed_form: Formula
    cost: Formula  # up to a constant
    open_ends: Formula  # by a description of each, where a variable has reached it

    def minimum(self, rows: Rows, reach: float) -> Rows:
        """All that `cost` reads, at the best point. `reach` stands in for infinity."""
        rows = rows | {"_reach": reach, "_relaxed": False}
        return rows | apply(self.closed_form, rows)

    def solution(self, rows: Rows, point: Rows) -> Rows:
        return point

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        point = self.minimum(rows, REACH)
        found, ends = self.solution(rows, point), apply(self.open_ends, point)
        endless = np.zeros(count_of(rows), dtype=bool)
        for reached in ends.values():
            endless |= reached
        if not (ended := np.flatnonzero(endless)).size:
            return found
        endless[ended] = self.is_unbounded(take(rows, ended))
        for end, reached in ends.items():
            reason = f"the objective improves without limit as {end}"
            found = mark(found, reached & endless, UNBOUNDED, reason)
            reason = f"the objective only approaches its best value as {end}"
            found = mark(found, reached, UNATTAINED, reason)
        return found

    def is_unbounded(self, rows: Rows) -> Array:
        """Whether the gain from moving the open ends further out fails to die away."""
        near, middle, far = (
            apply(self.cost, self.minimum(rows, REACH**share)) for share in (1 / 3, 2 / 3, 1)
        )
        gain = middle - far
        lasts = (gain > SIGNIFICANT_GAIN * np.abs(near)) & (gain > SUSTAINED_GAIN * (near - middle))
        return (far == -np.inf) | lasts


@dataclass(frozen=True, kw_only=True)
class SearchedBox(Box):
    """The method for a cost in which some variables are searched, and the rest eliminated."""

    constants: Formula  # all that the search reads of the parameters
    levels: Sequence[Level]  # the outermost first
    policy: Formula  # the model's variables, from those of the box

    def prepared(self, rows: Rows, reach: float) -> Rows:
        """The constants, and under `_proved` where the search ends at the global minimum."""
        options = {"_reach": reach, "_relaxed": False}
        found = apply(self.constants, rows | options) | options
        found["_proved"] = found["_proved"] & np.ones(rows["status"].shape, dtype=bool)
        return found

    def minimum(self, rows: Rows, reach: float) -> Rows:
        return self.minimised(0, self.prepared(rows, reach))

    def minimised(self, depth: int, rows: Rows) -> Rows:
        """With the variables from this level inward at their best, the outer ones given."""
        for inner, level in enumerate(self.levels[depth:], depth + 1):
            cost, complete = partial(self.reduced_cost, inner), partial(self.minimised, inner)
            rows = rows | level(cost, complete, rows)
        return self.back_substituted(rows)

    def back_substituted(self, rows: Rows) -> Rows:
        return rows | apply(self.closed_form, rows)

    def reduced_cost(self, depth: int, rows: Rows) -> Any:
        return apply(self.cost, self.minimised(depth, rows))

    def solution(self, rows: Rows, point: Rows) -> Rows:
        return mark(rows | apply(self.policy, point | rows), ~point["_proved"], LOCAL)


@dataclass(frozen=True)
class Coordinate:
    """A searched variable. `low`, `high` and `start` name constants."""

    name: str
    low: str
    high: str
    start: str | None = None  # a first guess
    ends: tuple[str, str] = ("closed", "closed")  # or open; or far, if no step can reach it
    logarithmic: bool = False  # Newton's method moves it in logarithms
    integer: bool = False

    def limits(self, rows: Rows) -> tuple[Any, Any]:
        return rows[self.low], rows[self.high]


def open_gap(bound: Any, reach: float) -> Any:
    """The distance from an open bound that stands in for none."""
    return np.abs(bound) * reach**OPEN_GAP_EXPONENT + 1 / reach


def for_each_row(rows: Rows, *values: Any) -> list[Array]:
    """Each value as an array with an entry for every row of a search."""
    return [np.full(len(rows["_proved"]), x, dtype=float) for x in values]


def cost_at(cost: Cost, rows: Rows, name: str, x: Array) -> Array:
    """A point at which the cost is not defined counts as infinitely dear."""
    return np.maximum(np.fmin(cost(rows | {name: x}), np.full(x.shape, np.inf)), -HUGE)
