"""The method for a model whose structure gives no help: each scenario is a nonlinear program."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from derivations.runtime.active_set import BINDING
from derivations.runtime.branching import BranchAndBound
from derivations.runtime.formulation import Formulation
from derivations.runtime.multistart import MultiStartSearch
from derivations.runtime.parts import NO_FEASIBLE_POINT, objective_of, values_of
from derivations.runtime.ranges import closed_range
from derivations.runtime.rows import Array, Formula, Rows, apply, concatenate, count_of, take
from derivations.runtime.smooth_program import RESIDUAL_AT_ZERO, Iterate, SmoothProgram
from derivations.runtime.sqp import LocalOutcome
from derivations.runtime.status import FAILED, INFEASIBLE, LOCAL, UNATTAINED, UNBOUNDED, mark
from derivations.runtime.tolerances import INWARD_NUDGES, TINY

MOST_UNKNOWNS = 600  # SLSQP's matrices are dense, and its work grows as the cube
TANGENT_ENTRIES = 2**18  # at a time, so that the work stays in the processor's cache


@dataclass(frozen=True)
class Unknown:
    """A variable, or one that stands for a part of a formula."""

    name: str
    falls: str  # in words, its way to each end of its range
    rises: str
    open_ends: tuple[bool, bool] = (True, True)
    over: Sequence[str] = ()
    integer: bool = False


@dataclass(frozen=True)
class Restriction:
    """A constraint, for each member of the sets `over`."""

    field: str = ""  # of the result, for its multiplier
    equation: bool = False
    over: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class NonlinearProgram:
    unknowns: Sequence[Unknown]  # the model's variables, and then the auxiliary ones
    restrictions: Sequence[Restriction] = ()
    bounds: Formula
    poles: Formula | None = None  # whether the data exclude a lower bound that is closed
    # The cost and then each constraint, as what is added and what is subtracted.
    sides: Formula
    tangents: Formula  # the change in those, for a change `_d_x` in each unknown x
    auxiliaries: Formula | None = None
    applies: Formula | None = None  # whether each constraint does
    analytic: bool = True
    convex: Sequence[Formula] = ()  # for each proof that the first-order conditions suffice, where
    # Where the cost and each constraint is convex: as it stands, or in logarithms.
    convex_lines: Formula | None = None
    geometric_lines: Formula | None = None

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        single = (take(rows, slice(row, row + 1)) for row in range(count_of(rows)))
        return rows | concatenate([self.solved(FlatScenario(self, model, row)) for row in single])

    def solved(self, scenario: "FlatScenario") -> Rows:
        if (size := len(scenario.integer)) > MOST_UNKNOWNS:
            reason = f"the general search takes {MOST_UNKNOWNS} variables, and this has {size}"
            return scenario.failure(FAILED, reason)
        program = scenario.program()
        if not (room := np.less_equal(*program.limits)).all():
            name = scenario.owners[room.argmin()].name
            return scenario.failure(INFEASIBLE, f"no {name} lies between its bounds")
        forms = [(self.convex_lines, False), (self.geometric_lines, True)]
        proofs = [(scenario.flags(proved), logarithms) for proved, logarithms in forms if proved]
        search = MultiStartSearch(
            completed=scenario.completed,
            convex=any(values_of(scenario.model, x, scenario.row).all() for x in self.convex),
            convex_functions=[flags for flags, _ in proofs],
            convex_parts=[scenario.relaxation(*each) for each in proofs],
        )
        if scenario.integer.any():
            pure = all(each.integer for each in self.unknowns[: len(scenario.model.variables)])
            found, proved = BranchAndBound(search, program, scenario.integer, pure)()
        else:
            found, proved = search(program)
        if found.status == INFEASIBLE and proved:
            return scenario.failure(INFEASIBLE, "no policy meets the constraints")
        if found.status == INFEASIBLE:
            return scenario.failure(FAILED, NO_FEASIBLE_POINT)
        return scenario.result(found)


class FlatScenario:
    """One row, with all its unknowns in one vector and all its constraints in another."""

    def __init__(self, method: NonlinearProgram, model: Any, row: Rows) -> None:
        self.method, self.model, self.row, self.sizes = method, model, row, row["_sizes"]
        self.data = dict(row)
        for name in row.keys() - {"_sizes"} if self.sizes else ():
            if getattr(row[name], "ndim", 0):
                self.data[name] = model.aligned(row[name], model.axes.get(name, ()))
        self.shapes = [self.shape_of(each.over) for each in method.unknowns]
        self.line_shapes = [self.shape_of(x.over) for x in (Restriction(), *method.restrictions)]
        counts, lines = ([math.prod(x) for x in each] for each in (self.shapes, self.line_shapes))
        self.places, self.line_places = np.cumsum([0, *counts]), np.cumsum([0, *lines])
        self.owners = [x for x, k in zip(method.unknowns, counts, strict=True) for _ in range(k)]
        self.integer = np.array([each.integer for each in self.owners])
        applies = apply(method.applies, self.data) if method.applies else [True] * len(lines[1:])
        self.kept = self.joined([True, *applies], self.line_shapes, 1)[0] > 0
        equations = [False, *(each.equation for each in method.restrictions)]
        self.equation = np.repeat(equations, lines)[self.kept][1:]

    def shape_of(self, over: Sequence[str]) -> tuple[int, ...]:
        return tuple(size if index in over else 1 for index, size in self.sizes.items())

    def joined(self, parts: Sequence[Any], shapes: Sequence[tuple[int, ...]], count: int) -> Array:
        """A formula's results side by side, with a line for each of `count` points."""
        if not self.sizes:
            table = np.empty((len(parts), count))
            for line, part in zip(table, parts, strict=True):
                line[:] = part
            return table.T
        pairs = zip(parts, shapes, strict=True)
        full = [np.broadcast_to(x, (count, *shape)).reshape(count, -1) for x, shape in pairs]
        return np.hstack(full, dtype=float)

    def named(self, points: Array, prefix: str = "") -> Rows:
        return {
            prefix + each.name: points[:, first:last].reshape(-1, *shape)
            for each, shape, first, last in zip(
                self.method.unknowns, self.shapes, self.places, self.places[1:], strict=False
            )
        }

    def pairs(self, formula: Formula, given: Rows, count: int) -> tuple[Array, Array]:
        added, subtracted = zip(*apply(formula, self.data | given), strict=True)
        both = self.joined(added + subtracted, 2 * self.line_shapes, count)
        return both[:, : len(self.kept)][:, self.kept], both[:, len(self.kept) :][:, self.kept]

    def values(self, points: Array, logarithms: bool) -> tuple[Array, Array]:
        less, more = self.pairs(self.method.sides, self.named(points), len(points))
        if logarithms:
            return np.log(less / more), np.ones_like(less)
        return less - more, np.abs(less) + np.abs(more)

    def jacobians(self, points: Array, logarithms: bool) -> Array:
        size, found = points.shape[1], []
        step = max(TANGENT_ENTRIES // (size * max(size, math.prod(self.sizes.values()))), 1)
        for part in (points[first : first + step] for first in range(0, len(points), step)):
            at = self.named(part if len(part) == 1 else part.repeat(size, axis=0))
            moves = self.named(np.tile(np.eye(size), (len(part), 1)), "_d_")
            less, more = self.pairs(self.method.tangents, at | moves, len(part) * size)
            if logarithms:
                sides = self.pairs(self.method.sides, at, len(part) * size)
                less, more = less / sides[0], more / sides[1]
            found.append((less - more).reshape(len(part), size, -1).swapaxes(1, 2))
        return np.concatenate(found)

    def completed(self, points: Array) -> Array:
        if not self.method.auxiliaries:
            return points
        given, own = self.named(points), len(self.model.variables)
        parts = apply(self.method.auxiliaries, self.data | given)
        return np.hstack(
            [points[:, : self.places[own]], self.joined(parts, self.shapes[own:], len(points))]
        )

    def program(self, logarithms: bool = False) -> SmoothProgram:
        ends = zip(*apply(self.method.bounds, self.data), strict=True)
        low, high = (self.joined(each, self.shapes, 1)[0] for each in ends)
        low, high = closed_range(low, high, self.integer)
        open_low, open_high = np.array([each.open_ends for each in self.owners]).T
        if self.method.poles:
            open_low |= self.joined(apply(self.method.poles, self.data), self.shapes, 1)[0] > 0
        return SmoothProgram(
            values=partial(self.values, logarithms=logarithms),
            jacobians=partial(self.jacobians, logarithms=logarithms),
            equation=self.equation,
            low=low,
            high=high,
            open_low=open_low,
            open_high=open_high,
            analytic=self.method.analytic,
        )

    def flags(self, formula: Formula) -> Array:
        """For the cost and each line of the constraints, whether a condition holds."""
        flags = values_of(self.model, formula, self.row)[:, 0]
        return np.repeat(flags, np.diff(self.line_places))[self.kept] > 0

    def relaxation(self, flags: Array, logarithms: bool) -> SmoothProgram:
        """With only these constraints, and without the cost."""
        lines = np.r_[False, flags[1:]]
        whole = self.program(logarithms)
        places = np.r_[0, np.flatnonzero(lines)]

        def values(points: Array) -> tuple[Array, Array]:
            found, sizes = whole.values(points)
            return np.where(lines, found, 0)[:, places], np.where(lines, sizes, 0)[:, places]

        def jacobians(points: Array) -> Array:
            return np.where(lines[:, None], whole.jacobians(points), 0)[:, places]

        return replace(whole, values=values, jacobians=jacobians, equation=self.equation[lines[1:]])

    def columns(self, x: Array, multipliers: Array | None) -> Rows:
        """The model's variables and multipliers, each with its own axes."""
        lines = np.zeros(len(self.kept))
        lines[self.kept] = np.nan if multipliers is None else np.r_[0, multipliers]
        found = {name: self.named(x[None])[name] for name in self.model.variables}
        families = zip(
            self.method.restrictions, self.line_shapes[1:], self.line_places[1:], strict=False
        )
        for each, shape, first in (family for family in families if family[0].field):
            found[each.field] = lines[first : first + math.prod(shape)].reshape(1, *shape)
        for name, values in found.items() if self.sizes else ():
            found[name] = self.model.with_own_axes(
                values, self.model.axes.get(name, ()), self.sizes
            )
        return found | {"status": self.row["status"], "reason": self.row["reason"]}

    def failure(self, status: int, reason: str) -> Rows:
        return mark(self.columns(np.full(len(self.integer), np.nan), None), True, status, reason)

    def result(self, found: LocalOutcome) -> Rows:
        reason = "the search did not settle"
        if found.status in (UNATTAINED, UNBOUNDED) and found.heading is not None:
            owner, way = (
                self.owners[place := int((found.heading != 0).argmax())],
                found.heading[place],
            )
            words = (
                "improves without limit"
                if found.status == UNBOUNDED
                else "only approaches its best value"
            )
            reason = f"the objective {words} as {owner.rises if way > 0 else owner.falls}"
        x = self.defined(found.at) if found.status <= LOCAL else found.at.x
        return mark(self.columns(x, found.multipliers), True, found.status, reason)

    def defined(self, at: Iterate) -> Array:
        """The point without its rounding, on the side of each edge where the model has a value."""
        program, (floor, ceiling) = at.program, at.program.limits
        x = np.where(np.abs(at.x) < RESIDUAL_AT_ZERO * at.scale, 0, at.x).clip(floor, ceiling)
        x = x if program.at(x, at.scale).feasible else at.x
        if np.isfinite(objective_of(self.model, self.row | self.columns(x, None))).all():
            return x
        binding = program.equation | (at.values[1:] >= -BINDING * at.sizes[1:])
        normals = np.nan_to_num(at.jacobian[1:][binding] * at.scale * ~self.integer)
        normals /= np.abs(normals).max(axis=1, keepdims=True) + TINY
        edges = ((x <= floor) | (x >= ceiling)) & (floor < ceiling)
        wanted = np.r_[-1.0 * ~program.equation[binding], np.where(x <= floor, 1, -1)[edges]]
        inward = np.linalg.lstsq(np.vstack([normals, np.eye(len(x))[edges]]), wanted, rcond=None)[0]
        for nudge in INWARD_NUDGES:
            moved = (x + nudge * inward * at.scale * ~self.integer).clip(floor, ceiling)
            if np.isfinite(objective_of(self.model, self.row | self.columns(moved, None))).all():
                return moved
        return x
