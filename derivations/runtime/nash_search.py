"""A Nash equilibrium that has no formula, as a fixed point of the parties' best responses.

Newton's method on the responses finds it even where responding in turn would lead away from it.
It runs from several starts, so that a game with more than one equilibrium is seen to have them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.joint_conditions import solved_systems
from derivations.runtime.parts import values_of
from derivations.runtime.ranges import closed_range
from derivations.runtime.rivals import Rival, without_gain
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, count_of, take
from derivations.runtime.stages import Continuation, within_limits
from derivations.runtime.status import FAILED, FEASIBLE, LOCAL, UNATTAINED, mark
from derivations.runtime.tolerances import (
    FIXED_POINT,
    NASH_GROWTH,
    RESPONSE_STEP,
    ROUNDING_OF_SUMS,
    SAME_EQUILIBRIUM,
    SAME_RESPONSE,
    TIE,
    WIDTH_FLOOR,
)

NASH_STARTS = 20
NASH_TRIAL_STARTS = 6  # where the search is repeated for each value that an earlier party tries
NASH_ROUNDS = 30
NASH_HALVINGS = 2  # of a step that does not help, before the responses themselves are followed


@dataclass(frozen=True, kw_only=True)
class StrategyRange:
    name: str
    bounds: Formula  # gives `low` and `high`, where there are such
    closed: tuple[bool, bool]
    integer: bool = False

    def ends(self, model: Formulation, rows: Rows) -> tuple[Array, Array]:
        found, zeros = model.evaluate(self.bounds, rows), np.zeros(count_of(rows))
        low, high = zeros + found.get("low", -np.inf), zeros + found.get("high", np.inf)
        return closed_range(low, high, True) if self.integer else (low, high)

    def start(self, model: Formulation, rows: Rows, share: Array) -> Array:
        """So far through the range, or through the sizes that data have if that has no end."""
        (low, high), reach = self.ends(model, rows), 10 ** (7 * share - 2)
        anywhere = np.sign(share - 0.5) * 10 ** (10 * np.abs(share - 0.5) - 2)
        x = np.select(
            [np.isfinite(high - low), np.isfinite(low), np.isfinite(high)],
            [low + (high - low) * share, low + reach, high - reach],
            anywhere,
        )
        return np.round(x) if self.integer else x

    def stepped(self, model: Formulation, rows: Rows, x: Array, step: Array) -> Array:
        """Up to a closed bound, and most of the way to an open one."""
        low, high = self.ends(model, rows)
        gaps = np.nan_to_num(np.abs([x - low, high - x]) / 8, posinf=0)
        gaps[list(self.closed)] = 0
        new = (x + step).clip(low + gaps[0], high - gaps[1])
        return np.round(new) if self.integer else new

    def unit(self, model: Formulation, rows: Rows, response: Array) -> Array:
        """It shrinks towards an open bound, so that no limit there passes for an equilibrium."""
        x, ends = rows[self.name], self.ends(model, rows)
        size = np.fmax(np.fmax(np.abs(x), np.abs(response)), WIDTH_FLOOR)
        for end, closed in zip(ends, self.closed, strict=True):
            size = (
                size if closed else np.fmin(size, np.fmax(np.abs(x - end), np.abs(response - end)))
            )
        return size


@dataclass(frozen=True, kw_only=True)
class NashSearch:
    rivals: Sequence[Rival]
    ranges: Sequence[StrategyRange]  # a bound holds only the variables before it
    limits: Formula | None = None  # the constraints of a round with whole numbers

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        count, starts = count_of(rows), NASH_TRIAL_STARTS if "_trial" in rows else NASH_STARTS
        owners = np.repeat(np.arange(count), starts)
        trials = take(rows, owners) | {"_certify": False, "_trial": True}
        points, errors, units = self.fixed_points(
            model, self.started(model, trials, starts, rest), rest
        )
        best = argmin_by(owners, errors)
        rows = mark(rows, errors[best] == np.inf, FAILED, "the search found no pure equilibrium")
        apart = (np.abs(points - points[best][owners]) / (units + units[best][owners])).max(axis=1)
        other = argmin_by(owners, -np.where(errors < np.inf, apart, 0))
        several = (errors[other] < np.inf) & (apart[other] > SAME_EQUILIBRIUM)
        others = np.where(several[:, None], points[other], np.nan)
        if "_trial" not in rows and any(each.integer for each in self.ranges):
            near = self.neighbours(model, rows, rest, points[best])
            others = np.where(several[:, None], others, near)
        several, reasons = np.isfinite(others).all(axis=1), np.full(count, "", dtype=object)
        for row in np.flatnonzero(several):
            first, second = self.in_words(points[best[row]]), self.in_words(others[row])
            reasons[row] = f"there are several equilibria, such as {first} and {second}"
        rows = mark(rows, several, FAILED, reasons) | self.columns(points[best])
        return mark(without_gain(model, self.rivals, rows, rest), True, LOCAL)

    def neighbours(
        self, model: Formulation, rows: Rows, rest: Continuation, points: Array
    ) -> Array:
        """Another equilibrium that differs by a unit in one or two whole numbers, or NaN.

        Where two numbers tie, a best response is only one of them, so no search ends at the other.
        """
        units = np.eye(len(self.ranges))[[each.integer for each in self.ranges]]
        pairs = product(combinations(units, 2), (1, -1))
        shifts = np.array([*units, *(first + way * second for (first, second), way in pairs)])
        owners = np.repeat(np.arange(len(points)), 2 * len(shifts))
        moved = (points[:, None] + np.r_[shifts, -shifts]).reshape(len(owners), -1)
        trials = take(rows, owners) | self.columns(moved) | {"_certify": False, "_trial": True}
        if real := [each.name for each in self.ranges if not each.integer]:
            answered = self.columns(self.fixed_points(model, trials | {"_held": True}, rest)[0])
            trials |= {x: answered[x] for x in real}
        played = rest(trials)
        content = (played["status"] <= FEASIBLE) & within_limits(model, self.limits, trials)
        for each in self.ranges:
            (low, high), x = each.ends(model, trials), trials[each.name]
            content &= (low <= x) & (x <= high)
        for rival in self.rivals:
            best = rival.deviation(model, trials, rest)
            (cost, size), (least, _) = (values_of(model, rival.cost, x) for x in (played, best))
            content &= (best["status"] <= FEASIBLE) & (cost - least <= TIE * size)
        first = argmin_by(owners, np.where(content, 0.0, 1.0))
        return np.where(content[first, None], self.table(trials)[first], np.nan)

    def columns(self, points: Array) -> Rows:
        return {each.name: x for each, x in zip(self.ranges, points.T, strict=True)}

    def table(self, rows: Rows) -> Array:
        return np.stack([rows[each.name] for each in self.ranges], axis=1)

    def in_words(self, point: Array) -> str:
        return "(" + ", ".join(f"{k} = {x:.6g}" for k, x in self.columns(point).items()) + ")"

    def started(self, model: Formulation, rows: Rows, starts: int, rest: Continuation) -> Rows:
        """Some starts treat the parties alike. From most, they first respond in turn."""
        shares = np.random.default_rng(0).random((starts, len(self.ranges)))
        alike = min(starts, 8) * 3 // 4
        shares[:alike] = np.linspace(0.03, 0.97, alike)[:, None]
        number = np.arange(count_of(rows)) % starts
        for each, share in zip(self.ranges, shares[number].T, strict=True):
            rows = rows | {each.name: each.start(model, rows, share)}
        for rival in [*self.rivals] * 2:
            found = rival.deviation(model, rows, rest)
            moves = (found["status"] <= FEASIBLE) & (number % 3 < 2)
            rows = rows | {x: np.where(moves, found[x], rows[x]) for x in rival.names}
        return rows

    def responses(self, model: Formulation, rows: Rows, rest: Continuation) -> Array:
        """Of each party to the others' values, or NaN. With `_held`, whole numbers stay."""
        best: dict[str, Array] = {}
        for rival in self.rivals:
            found = rival.deviation(model, rows, rest)
            best |= {
                x: np.where(found["status"] <= FEASIBLE, found[x], np.nan) for x in rival.names
            }
            if (lost := np.flatnonzero(found["status"] == UNATTAINED)).size:
                for x, values in self.retreat(model, take(rows, lost), rest, rival).items():
                    best[x][lost] = values
        held = {x.name: rows[x.name] for x in self.ranges if x.integer and "_held" in rows}
        return self.table(best | held)

    def retreat(self, model: Formulation, rows: Rows, rest: Continuation, rival: Rival) -> Rows:
        """For a party that has no best response, the step towards an open bound that pays most.

        The rivals' answer to that may give it one. Such a step never shrinks in its own units.
        """
        best = {x: np.full(count_of(rows), np.nan) for x in rival.names}
        least = values_of(model, rival.cost, rest(rows))[0]
        for each, side in product((x for x in self.ranges if x.name in best), (0, 1)):
            if each.closed[side] or each.integer:
                continue
            step = each.ends(model, rows)[side] - rows[each.name]
            step = np.where(np.isfinite(step), step, np.nan)
            moved = rows | {each.name: each.stepped(model, rows, rows[each.name], step)}
            cost = values_of(model, rival.cost, rest(moved))[0]
            best = {x: np.where(cost < least, moved[x], y) for x, y in best.items()}
            least = np.fmin(least, cost)
        return best

    def newton_step(
        self, model: Formulation, rows: Rows, rest: Continuation, gap: Array, unit: Array
    ) -> Array:
        """In units. Differences are taken towards the response, which lies within the bounds."""
        point, (count, size) = self.table(rows), gap.shape
        real = np.array([not each.integer for each in self.ranges])
        shifts = np.where(gap < 0, -RESPONSE_STEP, RESPONSE_STEP) * real
        shifted = point[:, None] + np.eye(size) * (shifts * unit)[:, None]
        many = take(rows, np.repeat(np.arange(count), size)) | self.columns(
            shifted.reshape(-1, size)
        )
        change = self.responses(model, many, rest).reshape(shifted.shape) - (point + gap)[:, None]
        rates = np.nan_to_num(change / unit[:, None] / shifts[..., None], posinf=0, neginf=0)
        return solved_systems(np.eye(size) - rates.swapaxes(1, 2) * real[:, None], gap / unit)

    def fixed_points(
        self, model: Formulation, rows: Rows, rest: Continuation
    ) -> tuple[Array, Array, Array]:
        """Where each start ends; its error, infinite if it has not settled; and its units."""
        found, places = self.table(rows), np.arange(count_of(rows))
        errors, units = np.full(len(found), np.inf), np.ones(found.shape)
        base, halvings, last = found.copy(), np.zeros(len(found)), errors.copy()
        step, base_gap, base_unit = (np.full(found.shape, np.nan) for _ in range(3))
        reach = errors.copy()
        for turn in range(NASH_ROUNDS):
            point, best = self.table(rows), self.responses(model, rows, rest)
            pairs = zip(self.ranges, best.T, strict=True)
            gap, unit = best - point, np.stack([x.unit(model, rows, y) for x, y in pairs], axis=1)
            error, newton = (
                np.abs(gap / unit).max(axis=1),
                self.newton_step(model, rows, rest, gap, unit),
            )
            # A point that runs off has ever smaller errors, but not ever smaller steps.
            near = np.abs(newton).max(axis=1) <= SAME_RESPONSE
            near |= (error <= ROUNDING_OF_SUMS) & (turn < 4)
            newton = np.where(np.isfinite(newton), newton, gap / unit)
            # So far out, responses that never meet differ by no more than rounding.
            size = np.fmax(np.abs(point), np.abs(best)).max(axis=1)
            reach = NASH_GROWTH * np.fmax(size, 1) if turn == 0 else reach
            near &= size <= reach[places]
            done = near & ((error <= FIXED_POINT) | (error <= SAME_RESPONSE) & (2 * error > last))
            better = np.abs(gap / base_unit).sum(axis=1) < np.abs(base_gap / base_unit).sum(axis=1)
            taken = np.isfinite(error) & (better | (halvings > NASH_HALVINGS) | (turn == 0))
            base[taken], base_gap[taken], base_unit[taken] = point[taken], gap[taken], unit[taken]
            halvings = np.where(taken, 0, halvings + 1)
            step = np.where((halvings == NASH_HALVINGS + 1)[:, None], base_gap, step / 2)
            step[taken] = (newton * unit)[taken]
            found[places[done]], units[places[done]] = best[done], unit[done]
            errors[places[done]] = error[done]
            for place, each in enumerate(self.ranges):
                rows = rows | {each.name: each.stepped(model, rows, base[:, place], step[:, place])}
            alive = ~done & np.isfinite(step).all(axis=1) & (halvings < 3 * NASH_HALVINGS + 3)
            if not (left := np.flatnonzero(alive)).size:
                break
            rows, places, last, halvings = (
                take(rows, left),
                places[left],
                error[left],
                halvings[left],
            )
            base, step, base_gap, base_unit = (x[left] for x in (base, step, base_gap, base_unit))
        return found, errors, units
