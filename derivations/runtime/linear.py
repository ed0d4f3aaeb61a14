"""A linear model: from one scenario's data to sparse matrices, and from their optimum back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from derivations.runtime.batch import solve_batch
from derivations.runtime.formulation import Formulation
from derivations.runtime.highs import Deadline, interruptible
from derivations.runtime.indexed import IndexedFormulation
from derivations.runtime.programs import Outcome, Problem
from derivations.runtime.ranges import closed_range
from derivations.runtime.rows import Array, Formula, Rows, take
from derivations.runtime.status import OPTIMAL, mark

DEFAULT_SECONDS = 120.0  # for each scenario


@dataclass(frozen=True, kw_only=True)
class ConstraintFamily:
    """For each value of the indices `over`, the terms add up to at most zero, or to zero."""

    terms: Formula  # for each a variable or None, its coefficient, and the indices summed
    over: Sequence[str] = ()
    equation: bool = False
    applies: Formula | None = None


@dataclass(frozen=True, kw_only=True)
class LinearProgram:
    """The method for a linear model. It takes one row at a time."""

    objective: Formula  # in terms, like a constraint
    constraints: Sequence[ConstraintFamily]
    bounds: Formula
    integers: Sequence[str]
    sign: int  # makes the objective a cost
    solver: Callable[[Problem, Deadline], Outcome]

    def __call__(self, model: Formulation, rows: Rows) -> Rows:
        assert isinstance(model, IndexedFormulation)
        problem = self.assemble(model, rows)
        deadline = rows.get("_deadline", Deadline()).after(rows.get("time_limit", DEFAULT_SECONDS))
        status, reason, x, bound = self.solver(problem, deadline)
        x = np.full(problem.cost.size, np.nan) if x is None else x
        cost = problem.cost @ x + problem.constant
        bound += problem.constant
        rows = rows | {name: x[places][None] for name, places in problem.columns.items()}
        rows["gap"] = 0.0 if status == OPTIMAL else (cost - bound) / np.abs(cost)
        rows["_limit"] = self.sign * (bound if np.isnan(cost) else cost)
        return mark(rows, True, status, reason)

    def assemble(self, model: IndexedFormulation, row: Rows) -> Problem:
        columns, width = {}, 0
        for name in model.variables:
            columns[name] = width + numbering(model.axes.get(name, ()), row["_sizes"])
            width += columns[name].size
        places = {k: model.aligned(x[None], model.axes.get(k, ())) for k, x in columns.items()}
        low, high, integrality = np.empty(width), np.empty(width), np.empty(width, dtype=bool)
        for name, ends in model.apply_aligned(self.bounds, row).items():
            at = places[name]
            (low[at], high[at]), integrality[at] = ends, name in self.integers
        blocks, least, most = [sparse.csr_array((0, width))], [np.empty(0)], [np.empty(0)]
        for each in self.constraints:
            if not each.applies or np.all(model.apply_aligned(each.applies, row)):
                block, constants = sparse_rows(model, row, each.terms, each.over, places)
                blocks.append(block)
                most.append(-constants)
                least.append(np.where(each.equation, -constants, -np.inf))
        cost, (constant,) = sparse_rows(model, row, self.objective, (), places)
        low, high = closed_range(low, high, integrality)
        return Problem(
            cost=self.sign * cost.toarray().ravel(),
            constant=self.sign * constant,
            matrix=sparse.vstack(blocks, format="csr"),
            least=np.concatenate(least),
            most=np.concatenate(most),
            low=low,
            high=high,
            whole=integrality,
            columns=columns,
        )

    def assemble_one(self, model: IndexedFormulation, values: Sequence[ArrayLike]) -> Problem:
        row, shape = model.as_rows(model.parameters, values)
        if shape:
            raise ValueError(f"assemble takes one scenario, not a batch of shape {shape}")
        with np.errstate(all="ignore"):
            for formula in model.requirements.values():
                for reason, met in model.evaluate(formula, row).items():
                    if not np.all(met):
                        raise ValueError(reason)
            return self.assemble(model, row)

    def derivative(self, model: IndexedFormulation, order: int, values: Sequence[ArrayLike]) -> Any:
        """The gradient (order 1), or the Hessian (2), which is a read-only array of zeros."""
        rows, shape = model.as_rows([*model.variables, *model.parameters], values)
        width = sum(math.prod(rows[name].shape[1:]) for name in model.variables)
        if order == 2:
            return np.broadcast_to(0.0, (*shape, width, width))
        scenarios = (take(rows, slice(row, row + 1)) for row in range(math.prod(shape)))
        with np.errstate(all="ignore"):
            found = [self.sign * self.assemble(model, each).cost for each in scenarios]
        return np.reshape(found, (*shape, width))


def solve_in_time(
    model: Formulation, values: Sequence[ArrayLike], workers: int, time_limit: float
) -> dict[str, Any]:
    if not time_limit > 0:
        raise ValueError("time_limit must be a number of seconds above 0")
    return interruptible(
        lambda shared: solve_batch(model, values, workers, time_limit=time_limit, _deadline=shared)
    )


def numbering(axes: Sequence[str], sizes: dict[str, int]) -> Array:
    shape = [sizes[axis] for axis in axes]
    return np.arange(math.prod(shape)).reshape(shape)


def sparse_rows(
    model: IndexedFormulation, row: Rows, terms: Formula, over: Sequence[str], places: Rows
) -> tuple[Any, Array]:
    """A sparse row for each value of the indices `over`, and each row's constant."""
    sizes, width = row["_sizes"], sum(each.size for each in places.values())
    lines = model.aligned(numbering(over, sizes)[None], over)
    matrix = sparse.csr_array((lines.size, width + 1))
    for name, coefficient, summed in model.apply_aligned(terms, row):
        repeats = np.empty([size if index in summed else 1 for index, size in sizes.items()])
        spread = np.broadcast_arrays(coefficient, lines, places.get(name, width), repeats)
        entries, down, across = (each.ravel() for each in spread[:3])
        matrix = matrix + sparse.csr_array((entries.astype(float), (down, across)), matrix.shape)
    return matrix[:, :width], matrix[:, [width]].toarray().ravel()
