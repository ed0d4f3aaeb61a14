"""The quick method for a smooth cost: Newton's method, with the integer taken as real at first.

It fails on each row that it leaves in doubt, and the scans of the box take that row over.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from derivations.runtime.box import Coordinate, SearchedBox
from derivations.runtime.formulation import Formulation
from derivations.runtime.newton import Taylor, limited_move, newton
from derivations.runtime.rows import Array, Formula, Rows, apply, concatenate, is_less, take
from derivations.runtime.status import FAILED, OPTIMAL
from derivations.runtime.tolerances import FINAL_STEP, RANKING_MARGIN, REACH, ROUGH_STEP, ROUNDING

FLOATS_FOR_A_ROW, LARGEST_KEPT = 200, 4_000_000  # about what a search needs; glibc's limit


@dataclass(frozen=True, kw_only=True)
class NewtonSearch:
    """A case is a row with one of its alternatives, such as a breakpoint of the lead time."""

    box: SearchedBox
    variables: Sequence[Coordinate]  # the integer first, if there is one
    expansion: Formula  # with the eliminated variables adapting
    # Columns with a first axis for the alternatives, and the status of each.
    alternatives: Callable[[Rows], Rows] | None = None
    # Whether a minimum that no proof covers is likely to be the only one.
    is_isolated: Callable[["NewtonSearch", Rows, Rows, Array], Array] | None = None

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        count = len(rows["status"])
        # Once it has freed this much in one piece, glibc stops handing each temporary's pages back.
        np.empty(min(count * FLOATS_FOR_A_ROW, LARGEST_KEPT))
        options = self.alternatives(rows) if self.alternatives else {"status": rows["status"][None]}
        shape, prepared = options["status"].shape, self.box.prepared(rows | options, REACH)
        cases = {name: flattened(x, shape) for name, x in prepared.items()}
        proved = prepared["_proved"].all(axis=0)
        best, point, rough, solved = self.minima(cases, count)
        chosen = take(cases, best) if shape[0] > 1 else cases
        if self.is_isolated and (unproved := np.flatnonzero(solved & ~proved)).size:
            at, least = take(rough, best[unproved]), point["objective"][unproved]
            solved[unproved] = self.is_isolated(self, take(chosen, unproved), at, least)
        else:
            solved &= proved
        point = self.box.back_substituted(chosen | point | {"_proved": proved})
        for reached in apply(self.box.open_ends, point).values():
            solved &= np.logical_not(reached)
        solved &= (options.pop("status") == OPTIMAL).all(axis=0)
        options.pop("reason", None)
        rows = rows | {name: flattened(x, shape)[best] for name, x in options.items()}
        found = self.box.solution(rows, point)
        return found | {"status": np.where(solved, found["status"], FAILED)}

    def expand(self, rows: Rows) -> Taylor:
        return apply(self.expansion, self.box.back_substituted(rows))

    def point_of(self, found: Rows) -> list[Array]:
        return [found[each.name] for each in self.variables]

    def converge(self, cases: Rows, x: Sequence[Array], tolerance: float, first: int = 0) -> Rows:
        """As `newton`, but all NaN where that ends at no minimum."""
        found = newton(self.expand, self.variables, cases, x, tolerance, first)
        if (lost := np.isnan(found["objective"]).nonzero()[0]).size:
            for column in found.values():
                column[lost] = np.nan
        return found

    def minima(self, cases: Rows, count: int) -> tuple[Array, Rows, Rows, Array]:
        """Each row's best case and its minimum; every case's rough minimum; and where that worked.

        Cases and integers are ranked roughly, and only those that may still win are polished.
        """
        rows, integer = np.arange(count), self.variables[0].integer
        rough = self.rough_minima(cases, count)
        if not integer and len(rough["objective"]) == count:  # there is nothing to rank
            point = self.converge(cases, self.point_of(rough), FINAL_STEP)
            return rows, point, rough, np.isfinite(point["objective"])
        best = rough["objective"].reshape(-1, count).argmin(axis=0) * count + rows
        places, found = self.candidates(cases, rough, best)
        if (width := len(rough["objective"]) // count) > 1:
            reached = (found["objective"] + found["_gain"]).reshape(-1, count).min(axis=0)
            hopeful = optimistic_cost(rough) < np.concatenate([reached] * width)
            hopeful[best] = False
            if (others := np.flatnonzero(hopeful)).size:
                more, also = self.candidates(cases, rough, others)
                places, found = np.concatenate([places, more]), concatenate([found, also])
        owners, least = places % count, np.full(count, np.inf)
        np.minimum.at(least, owners, found["objective"] + found["_gain"])
        kept = np.flatnonzero(optimistic_cost(found) <= least[owners])
        if not kept.size:
            return rows, take(rough, rows), rough, np.zeros(count, dtype=bool)
        owners, places, start = owners[kept], places[kept], [x[kept] for x in self.point_of(found)]
        exact = self.converge(take(cases, places), start, FINAL_STEP, int(integer))
        cost = exact["objective"]
        least[:] = np.where(np.isnan(least), np.nan, np.inf)
        np.minimum.at(least, owners, cost)
        winners = np.full(count, kept.size - 1)
        ties = np.flatnonzero(cost <= least[owners] + ROUNDING * np.abs(cost))
        np.minimum.at(winners, owners[ties], ties)
        solved, point = np.isfinite(least), take(exact, winners)
        best = np.where(solved, places[winners], rows)
        if integer:
            self.check_third_integer(cases, best, point, rough, solved)
        return best, point, rough, solved

    def rough_minima(self, cases: Rows, count: int) -> Rows:
        """The minimum of each row's first case starts the search in its others."""
        others = len(cases["_proved"]) // count - 1
        first = take(cases, slice(count)) if others else cases
        starts = [first_guess(each, first) + np.zeros(count) for each in self.variables]
        found = self.converge(first, starts, ROUGH_STEP)
        if not others:
            return found
        rest = take(cases, slice(count, None))
        starts = [
            np.concatenate([found[x.name]] * others).clip(*x.limits(rest)) for x in self.variables
        ]
        return concatenate([found, self.converge(rest, starts, ROUGH_STEP)])

    def candidates(self, cases: Rows, rough: Rows, places: Array) -> tuple[Array, Rows]:
        """These cases with the integer at both its neighbours, and the rest roughly minimised."""
        integer, *reals = self.variables
        if not integer.integer:
            return places, take(rough, places)
        places = np.concatenate([places, places])
        cases, real = take(cases, places), rough[integer.name][places]
        upper = np.arange(places.size) >= places.size // 2
        x = [np.minimum(np.floor(real) + upper, cases[integer.high])]
        change = 2 * (x[0] - real) / (x[0] + real) if integer.logarithmic else x[0] - real
        for each in reals:
            wanted = rough[f"{each.name}.rate"][places] * change
            x.append(limited_move(each, cases, rough[each.name][places], wanted)[0])
        return places, self.converge(cases, x, ROUGH_STEP, 1)

    def check_third_integer(
        self, cases: Rows, best: Array, point: Rows, rough: Rows, solved: Array
    ) -> None:
        """Unless the slope points to the other neighbour or a bound, the next integer may win."""
        integer, slope = self.variables[0], point["_slope"]
        limits = {name: cases[name] for name in (integer.low, integer.high)}
        x, (low, high) = point[integer.name], integer.limits(take(limits, best))
        upper = x > rough[integer.name][best]
        outward = np.where(upper, (slope < 0) & (x < high), (slope > 0) & (x > low))
        if (rows := np.flatnonzero(solved & outward)).size:
            start = self.point_of(take(point, rows))
            start[0] = start[0] - np.sign(slope[rows])
            third = self.converge(take(cases, best[rows]), start, FINAL_STEP, 1)
            solved[rows] = is_less(point["objective"][rows], third["objective"])


def flattened(x: Any, shape: tuple[int, ...]) -> Any:
    """A value for each case, or one for all."""
    if not getattr(x, "ndim", 0):
        return x
    return (x if x.size == shape[0] * shape[1] else np.full(shape, x)).reshape(-1)


def first_guess(variable: Coordinate, rows: Rows) -> Any:
    """The variable's own guess if that lies in its range, or else a plain point of the range."""
    (low, high), (below, above) = variable.limits(rows), variable.ends
    plain = (low + high) / 2
    if above == "far" or (below == "far" and not variable.logarithmic):
        plain = np.minimum(np.maximum(1, low + np.abs(low) / 2), high - np.abs(high) / 2)
    if not variable.start:
        return plain
    guess = rows[variable.start]
    return np.where((guess > np.maximum(low, 0)) & (guess < high), guess, plain)


def optimistic_cost(found: Rows) -> Array:
    """The cost, less ten times what the last step was expected to gain."""
    cost = found["objective"]
    return cost - 5 * np.abs(found["_gain"]) - RANKING_MARGIN * np.abs(cost)
