"""Minimisation over a box, in which a large or a small number stands in for each open end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.paths import enclosed, is_fading, is_no_worse, keeps_gaining, limit_of
from derivations.runtime.rows import Array, Formula, Rows, apply, count_of, take
from derivations.runtime.status import FAILED, LOCAL, UNATTAINED, UNBOUNDED, mark
from derivations.runtime.tolerances import (
    HUGE,
    MODEST_REACH,
    OPEN_GAP_EXPONENT,
    PLATEAU,
    PLATEAU_STEP,
    REACH,
    SIGNIFICANT_GAIN,
    SUSTAINED_GAIN,
    TINY,
    WIDEST_OPEN_GAP,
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
    enclosure: Formula | None = None  # of the model's own cost, from intervals of its symbols

    def minimum(self, rows: Rows, reach: Any) -> Rows:
        """All that `cost` reads, at the best point. `reach` stands in for infinity."""
        rows = rows | {"_reach": reach, "_relaxed": False}
        return rows | apply(self.closed_form, rows)

    def solution(self, rows: Rows, point: Rows) -> Rows:
        return point

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        point = self.minimum(rows, REACH)
        found, ends = self.solution(rows, point), apply(self.open_ends, point)
        if not (ended := np.flatnonzero(self.has_ended(rows, point))).size:
            return found
        status = np.zeros(count_of(rows), dtype=int)
        status[ended], modest = self.verdicts(model, take(rows, ended), take(point, ended))
        for name in model.variables if (inside := status[ended] == LOCAL).any() else ():
            found[name] = found[name] + np.zeros(count_of(rows))
            found[name][ended[inside]] = np.broadcast_to(modest[name], inside.shape)[inside]
        reasons = {
            UNBOUNDED: "the objective improves without limit as",
            UNATTAINED: "the objective only approaches its best value as",
            FAILED: "rounding hides what the objective does as",
        }
        for end, reached in ends.items():
            for verdict, reason in reasons.items():
                found = mark(found, reached & (status == verdict), verdict, f"{reason} {end}")
        return mark(found, status == LOCAL, LOCAL)

    def has_ended(self, rows: Rows, point: Rows) -> Array:
        ended = np.zeros(count_of(rows), dtype=bool)
        for reached in apply(self.open_ends, point).values():
            ended |= reached
        return ended

    def verdicts(self, model: Formulation, rows: Rows, last: Rows) -> tuple[Array, Rows]:
        """The status of rows whose best point is at an open end; and their best at a modest reach.

        The gain from moving the ends further out either dies away or does not.
        """
        points = [self.minimum(rows, REACH ** (1 / 3)), self.minimum(rows, REACH ** (2 / 3)), last]
        near, middle, far = (apply(self.cost, each) for each in points)
        gain = middle - far
        lasts = (gain > SIGNIFICANT_GAIN * np.abs(near)) & (gain > SUSTAINED_GAIN * (near - middle))
        endless = (far == -np.inf) | lasts
        if not self.enclosure:
            return np.where(endless, UNBOUNDED, UNATTAINED) + np.zeros_like(rows["status"]), rows
        path = [self.solution(rows, each) for each in points]
        costs = [enclosed(self.enclosure, each) for each in path]
        beyond = enclosed(self.enclosure, path[2], limit_of(path[1], path[2], model.variables))
        modest = self.solution(rows, point := self.minimum(rows, MODEST_REACH))
        reference = enclosed(self.enclosure, modest)
        falls = keeps_gaining(*costs) | (endless & (costs[2][1] < costs[1][0]))
        levels = np.isfinite(beyond[0]), falls, is_fading(*costs) & ~endless
        status = np.select(levels, [UNATTAINED, UNBOUNDED, UNATTAINED], FAILED)
        shown = is_no_worse(costs[2], reference) | np.isinf(reference[1]) & is_no_worse(
            costs[2], costs[0]
        )
        if not (shown & (status != FAILED)).all():
            # Far out, cancellation blurs the cost. Nearer in, the path must tell the same story.
            nearer = (self.minimum(rows, MODEST_REACH**share) for share in (1 / 3, 2 / 3))
            inner = [*(enclosed(self.enclosure, self.solution(rows, x)) for x in nearer), reference]
            agrees = np.where(endless, keeps_gaining(*inner), is_fading(*inner))
            agrees &= is_no_worse(reference, inner[1]) & ~(costs[2][0] > reference[1])
            told = np.where(agrees, np.where(endless, UNBOUNDED, UNATTAINED), FAILED)
            told = np.where(self.has_ended(rows, point) | shown, told, LOCAL)
            status = np.where(shown & (status != FAILED), status, told)
        same = reference[0] <= costs[2][1] + SIGNIFICANT_GAIN * np.abs(reference[0])
        if (faded := np.flatnonzero((status == UNATTAINED) & same)).size:
            places, policy = self.plateaus(take(rows, faded))
            status[faded[places]] = LOCAL
            for name in model.variables if places.size else ():
                modest[name] = modest[name] + np.zeros(len(status))
                modest[name][faded[places]] = policy[name]
        return status, modest

    def plateaus(self, rows: Rows) -> tuple[Array, Rows]:
        """The rows whose cost turns level at once, as where a bound lets go; and their policies.

        A cost that only fades into rounding is all but level just before that, too.
        """

        def cost(reach: Any) -> Array:
            return apply(self.cost, self.minimum(rows, reach)) + np.zeros(count_of(rows))

        limit = cost(MODEST_REACH)
        limit[np.abs(limit) < TINY] = np.nan  # it has underflowed
        places = np.flatnonzero(np.abs(cost(MODEST_REACH / 3) / limit - 1) <= PLATEAU)
        if not places.size:
            return places, rows
        rows, limit = take(rows, places), limit[places]
        low, high = np.ones(places.size), np.full(places.size, MODEST_REACH)
        while high[0] > low[0] * (1 + PLATEAU_STEP / 3):
            is_level = np.abs(cost(middle := np.sqrt(low * high)) / limit - 1) <= PLATEAU
            low, high = np.where(is_level, low, middle), np.where(is_level, middle, high)
        abrupt = np.abs(cost(low * (1 - PLATEAU_STEP)) / limit - 1) > 1000 * PLATEAU
        policy = self.solution(rows, self.minimum(rows, high * (1 + PLATEAU_STEP)))
        return places[abrupt], take(policy, abrupt)


@dataclass(frozen=True, kw_only=True)
class SearchedBox(Box):
    """The method for a cost in which some variables are searched, and the rest eliminated."""

    constants: Formula  # all that the search reads of the parameters
    levels: Sequence[Level]  # the outermost first
    policy: Formula  # the model's variables, from those of the box

    def prepared(self, rows: Rows, reach: Any) -> Rows:
        """The constants, and under `_proved` where the search ends at the global minimum."""
        options = {"_reach": reach, "_relaxed": False}
        found = apply(self.constants, rows | options) | options
        found["_proved"] = found["_proved"] & np.ones(rows["status"].shape, dtype=bool)
        return found

    def minimum(self, rows: Rows, reach: Any) -> Rows:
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
    return np.abs(bound) * np.minimum(reach**OPEN_GAP_EXPONENT, WIDEST_OPEN_GAP) + 1 / reach


def for_each_row(rows: Rows, *values: Any) -> list[Array]:
    """Each value as an array with an entry for every row of a search."""
    return [np.full(len(rows["_proved"]), x, dtype=float) for x in values]


def cost_at(cost: Cost, rows: Rows, name: str, x: Array) -> Array:
    """A point at which the cost is not defined counts as infinitely dear."""
    return np.maximum(np.fmin(cost(rows | {name: x}), np.full(x.shape, np.inf)), -HUGE)
