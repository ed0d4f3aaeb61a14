"""A model as a solver holds it: its names, its formulas and the methods that solve it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.runtime.rows import Array, Formula, Rows, apply


def as_floats(name: str, value: ArrayLike) -> Array:
    try:
        if (x := np.asanyarray(value)).dtype.kind in "cmM":  # complex, a duration or a date
            raise TypeError
        return np.asarray(np.ma.filled(x.astype(float, copy=False), np.nan))
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a real number or an array of them") from None


def common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*set(shapes.values()))
    except ValueError:
        listed = ", ".join(f"{name} {each}" for name, each in shapes.items() if each)
        raise ValueError(f"these shapes do not broadcast together: {listed}") from None


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """A model whose parameters and variables are single numbers in each scenario."""

    parameters: Sequence[str]
    variables: Sequence[str]
    reported: Sequence[str]  # the numbers of a result
    requirements: dict[int, Formula]  # by the status of a row that breaks one
    terms: Formula
    outputs: Formula | None = None
    methods: Sequence[tuple[Callable[..., Rows], int]]  # tried in turn, on so many rows at a time
    axes: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of the symbols that are lists
    forks: Callable[..., bool] | None = None  # runs the workers as processes, in place of threads

    def as_rows(self, names: Sequence[str], values: Sequence[ArrayLike]) -> tuple[Rows, Any]:
        """The values broadcast to one column each, and the shape of the batch."""
        arrays = {name: as_floats(name, value) for name, value in zip(names, values, strict=True)}
        shape = common_shape({name: x.shape for name, x in arrays.items()})
        full = {k: x if x.shape == shape else np.broadcast_to(x, shape) for k, x in arrays.items()}
        return {name: x.reshape(-1) for name, x in full.items()} | {"_sizes": {}}, shape

    def evaluate(self, formula: Formula, rows: Rows, indexed: bool = False) -> dict[Any, Any]:
        return apply(formula, rows)

    def tabulate(self, formula: Formula, order: int, values: Sequence[ArrayLike]) -> Any:
        """The sum of the terms (order 0), the gradient (1) or the Hessian (2) at a policy."""
        rows, shape = self.as_rows([*self.variables, *self.parameters], values)
        table: Any = np.zeros((math.prod(shape), *[len(self.variables)] * order))
        with np.errstate(all="ignore"):  # a branch that is not taken may divide by zero
            for key, entry in self.evaluate(formula, rows).items():
                place = tuple(map(self.variables.index, key.split()[:order]))
                table[(..., *place)] = table[(..., *place[::-1])] = table[(..., *place)] + entry
        return table.reshape(shape + table.shape[1:])[()]


Method = Callable[[Formulation, Rows], Rows]
