"""Models with lists among their data: the members of index sets, or a lead time's components."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.runtime.formulation import Formulation, as_floats, common_shape
from derivations.runtime.rows import Array, Formula, Rows, apply


def sum_over(terms: Any, indices: Sequence[str], sizes: dict[str, int]) -> Array:
    """A sum in a formula, whose arrays end in an axis for each index of `sizes`."""
    shape = tuple(size if index in indices else 1 for index, size in sizes.items())
    spread = np.broadcast_to(terms, np.broadcast_shapes(np.shape(terms), shape))
    axes = tuple(list(sizes).index(index) - len(sizes) for index in indices)
    return spread.sum(axis=axes, keepdims=True)


def distinct_rows(table: Array) -> Array:
    """One row in place of many equal ones, so that what follows from it is worked out once."""
    alike = len(table) < 2 or not table.strides[0] or (table == table[:1]).all()
    return table[:1] if alike else table


@dataclass(frozen=True, kw_only=True)
class IndexedFormulation(Formulation):
    """In rows, a symbol has its own axes. In a formula it has one for each index, if only of 1."""

    indices: Sequence[str] = ()
    derived: Callable[[Rows], Rows] | None = None  # symbols that follow from the others

    def as_rows(self, names: Sequence[str], values: Sequence[ArrayLike]) -> tuple[Rows, Any]:
        arrays = {name: as_floats(name, value) for name, value in zip(names, values, strict=True)}
        sizes = self.sizes_of(arrays)
        own = {name: tuple(map(sizes.__getitem__, axes)) for name, axes in self.axes.items()}
        batches = {name: x.shape for name, x in arrays.items()}
        batches |= {name: batches[name][: -len(own[name])] for name in own if name in batches}
        shape = common_shape(batches)
        rows: Rows = {"_sizes": {index: sizes.get(index, 1) for index in self.indices}}
        for name, x in arrays.items():
            full = shape + (axes := own.get(name, ()))
            rows[name] = (x if x.shape == full else np.broadcast_to(x, full)).reshape(-1, *axes)
        return rows, shape

    def sizes_of(self, arrays: dict[str, Array]) -> dict[str, int]:
        """The length of each axis, on which all the arrays must agree."""
        sizes: dict[str, int] = {}
        first: dict[str, str] = {}
        for name in filter(self.axes.__contains__, arrays):
            for axis, size in zip(self.axes[name][::-1], arrays[name].shape[::-1], strict=False):
                earlier, other = sizes.setdefault(axis, size), first.setdefault(axis, name)
                if size != earlier:
                    found = f"{name} has {size} entries for {axis}"
                    raise ValueError(f"{found}, but {other} has {earlier}")
        for name, axes in self.axes.items():
            if not all(map(sizes.get, axes)):
                each = " and ".join(axes)
                raise ValueError(f"{name} must be a list with an entry for each {each}")
        return sizes

    def aligned(self, values: Array, axes: Sequence[str]) -> Array:
        """From a symbol's own axes to one for each index. Any other axis stays last."""
        order = [axes.index(x) + 1 for x in self.indices if x in axes]
        shape = [values.shape[axes.index(x) + 1] if x in axes else 1 for x in self.indices]
        rest = range(len(order) + 1, values.ndim)
        ordered = values.transpose(0, *order, *rest)
        return ordered.reshape(len(values), *shape, *values.shape[rest.start :])

    def with_own_axes(self, values: Any, axes: Sequence[str], sizes: dict[str, int]) -> Array:
        """The way back from `aligned`."""
        shape = [sizes[x] if x in axes else 1 for x in self.indices]
        full = np.broadcast_to(values, np.broadcast_shapes(np.shape(values), (1, *shape)))
        own = [x for x in self.indices if x in axes]
        ordered = full.reshape(len(full), *(sizes[x] for x in own))
        return ordered.transpose(0, *(own.index(x) + 1 for x in axes))

    def apply_aligned(self, formula: Formula, rows: Rows) -> Any:
        names = formula.__code__.co_varnames[: formula.__code__.co_argcount]
        if self.derived and not rows.keys() >= set(names):
            rows = rows | self.derived(rows)
        arguments = {name: rows[name] for name in names}
        for name in self.axes.keys() & names:
            if self.axes[name][-1] not in self.indices:
                arguments[name] = distinct_rows(arguments[name])
        for name in arguments.keys() - {"_sizes"} if self.indices else ():
            arguments[name] = self.aligned(arguments[name], self.axes.get(name, ()))
        return apply(formula, arguments)

    def evaluate(self, formula: Formula, rows: Rows, indexed: bool = False) -> dict[Any, Any]:
        """One value for each row; if `indexed`, with the axes of the symbol that it is named for.

        A condition must hold for every member.
        """
        found = self.apply_aligned(formula, rows)
        for name, x in found.items():
            if indexed and name in self.axes:
                found[name] = self.with_own_axes(x, self.axes[name], rows["_sizes"])
            elif getattr(x, "ndim", 0) > 1:
                x = x.reshape(len(x), math.prod(x.shape[1:]))
                found[name] = x.all(axis=1) if x.dtype == bool else x[:, 0]
            elif self.indices and np.ndim(x):
                found[name] = x[0]  # a sum of constants
        return found


def member_derivatives(
    model: IndexedFormulation, formula: Formula, order: int, values: Sequence[ArrayLike]
) -> Array:
    """The gradient (order 1) or Hessian (2) with one index set, a place for each member's variable.

    The variables of two members have no derivative in common.
    """
    rows, shape = model.as_rows([*model.variables, *model.parameters], values)
    (size,) = rows["_sizes"].values()
    places, width = {}, 0
    for name in model.variables:
        places[name] = width + np.arange(size if name in model.axes else 1)
        width += places[name].size
    table: Any = np.zeros((math.prod(shape), *[width] * order))
    with np.errstate(all="ignore"):  # a branch that is not taken may divide by zero
        for key, entry in model.apply_aligned(formula, rows).items():
            place = [places[name] for name in key.split()]
            table[(..., *place)] = table[(..., *place[::-1])] = entry
    return table.reshape(shape + table.shape[1:])
