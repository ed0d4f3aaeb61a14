"""A lead time whose components are crashed cheapest first, so that its cost is piecewise linear."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from derivations.runtime.batch import solve_rows
from derivations.runtime.formulation import Formulation, Method
from derivations.runtime.indexed import distinct_rows
from derivations.runtime.parts import best_of_parts, multiplier_fields
from derivations.runtime.rows import Array, Formula, Rows, apply, count_of, take
from derivations.runtime.status import INVALID, mark
from derivations.runtime.tolerances import BREAKPOINT_SLACK


@dataclass(frozen=True, kw_only=True)
class LeadTime:
    time: str
    tables: Sequence[str]  # normal durations, least durations, and costs of a unit saved
    segment: Sequence[str]  # its short end, long end, cost rate, and cost at the long end
    per_unit: float  # the tables' units of duration in one unit of the time

    def __call__(self, rows: Rows) -> Rows:
        """The segment that holds each row's lead time."""
        found = self.segment_at(rows[self.time], *(rows[name] for name in self.tables))
        return dict(zip(self.segment, found, strict=True))

    def breakpoints(
        self, normal: Array, least: Array, unit_cost: Array
    ) -> tuple[Array, Array, Array]:
        """Lead times and crashing costs from the uncrashed end, and the rates between them."""
        order = np.argsort(unit_cost, axis=-1, kind="stable")
        normal, least, unit_cost = (
            np.take_along_axis(x, order, -1) for x in (normal, least, unit_cost)
        )
        zero = np.zeros_like(unit_cost[..., :1])
        # Sums of what remains, not differences, so that a lead time of zero is exactly zero.
        crashed = np.concatenate([zero, least.cumsum(axis=-1)], axis=-1)
        uncrashed = np.concatenate([normal[..., ::-1].cumsum(axis=-1)[..., ::-1], zero], axis=-1)
        costs = np.concatenate([zero, (unit_cost * (normal - least)).cumsum(axis=-1)], axis=-1)
        return (crashed + uncrashed) / self.per_unit, costs, unit_cost * self.per_unit

    def breakpoints_of(self, rows: Rows) -> tuple[Array, Array, Array]:
        """With one row only, if all rows have the same tables."""
        tables = [distinct_rows(rows[name]) for name in self.tables]
        shared = all(len(each) == 1 for each in tables)
        return self.breakpoints(*(tables if shared else (rows[name] for name in self.tables)))

    def segment_at(self, time: Array, *tables: Array) -> list[Array]:
        """The short end, long end, rate and cost at the long end; NaN outside the tables' range."""
        times, costs, rates = self.breakpoints(*tables)
        time, slack = time[..., None], BREAKPOINT_SLACK * times[..., :1]
        reaches = (times[..., 1:] <= time + slack) & (times[..., 1:] < times[..., :-1])
        place = reaches.argmax(axis=-1)[..., None]
        short, long, rate, base = (
            np.take_along_axis(x, place, axis=-1) for x in (times[..., 1:], times, rates, costs)
        )
        inside = (times[..., -1:] - slack <= time) & (time <= times[..., :1] + slack)
        short, long = np.minimum(short, time), np.maximum(long, time)
        return [np.where(inside, x, np.nan)[..., 0] for x in (short, long, rate, base)]


def given_segment(lead: LeadTime, rows: Rows) -> list[Array]:
    """The one segment of each row that holds its given lead time."""
    return [each[:, None] for each in lead(rows).values()]


def every_breakpoint(lead: LeadTime, rows: Rows) -> list[Array]:
    """Each row's breakpoints, as segments of no length."""
    times, costs, _ = lead.breakpoints_of(rows)
    return [times, times, np.zeros_like(times), costs]


def every_segment(lead: LeadTime, rows: Rows) -> list[Array]:
    times, costs, rates = lead.breakpoints_of(rows)
    return [np.minimum(times[:, 1:], times[:, :-1]), times[:, :-1], rates, costs[:, :-1]]


@dataclass(frozen=True)
class Segments:
    """The alternatives among which each row chooses, along a first axis, with their statuses."""

    lead: LeadTime
    choices: Callable[[LeadTime, Rows], list[Array]]
    requirements: dict[int, Formula]  # those that read the segment

    def __call__(self, rows: Rows) -> Rows:
        columns = [each.T for each in self.choices(self.lead, rows)]
        shape = len(columns[0]), count_of(rows)
        found: Rows = dict(zip(self.lead.segment, columns, strict=True))
        found |= {"status": np.full(shape, rows["status"]), "reason": ""}
        for status, formula in self.requirements.items():
            for reason, met in apply(formula, rows | found).items():
                found = mark(found, np.logical_not(met), status, reason)
        return found


@dataclass(frozen=True)
class BestSegment:
    """The method that solves each row on each of its segments, and keeps the best."""

    segments: Segments
    method: Method
    sign: int  # makes the objective a cost
    exhaustive: Formula | None = None  # where the method is proved to miss nothing

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        lead, count = self.segments.lead, count_of(rows)
        columns = self.segments.choices(lead, rows)
        width = columns[0].shape[1]
        data = {name: x for name, x in rows.items() if name not in lead.tables}
        cases = take(data, np.repeat(np.arange(count), width))
        for name, column in zip(lead.segment, columns, strict=True):
            cases[name] = np.broadcast_to(column, (count, width)).ravel()
        on_a_segment = replace(
            model,
            reported=[*model.variables, *multiplier_fields(model)],
            requirements=self.segments.requirements,
            outputs=None,
            methods=[(self.method, count * width)],
        )
        found = solve_rows(on_a_segment, cases, count * width)
        found |= {name: cases[name] for name in lead.segment}
        owners = np.repeat(np.arange(count), width)
        exhaustive = np.asarray(apply(self.exhaustive, cases) if self.exhaustive else False)
        best = best_of_parts(found, owners, self.sign, exhaustive)
        # A segment without room is passed over, but one that is invalid spoils its row.
        if (invalid := np.flatnonzero(found["status"] == INVALID)).size:
            for name in "status", "reason":
                best[name][owners[invalid]] = found[name][invalid]
        return rows | best
