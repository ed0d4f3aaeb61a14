"""The gradient and Hessian of a model whose members interact, from directional derivatives."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from derivations.runtime.indexed import IndexedFormulation
from derivations.runtime.rows import Array, Formula, Rows


def coupled_derivatives(
    model: IndexedFormulation, formula: Formula, order: int, values: Sequence[ArrayLike]
) -> Array:
    """With a place for each member's variable. `formula` reads the moves `_d_x` and `_e_x`."""
    rows, shape = model.as_rows([*model.variables, *model.parameters], values)
    shapes = {name: rows[name].shape[1:] for name in model.variables}
    ends = np.cumsum([math.prod(each) for each in shapes.values()])
    unit, count = np.eye(width := ends[-1]), math.prod(shape)
    axes = {p + x: model.axes[x] for p in ("_d_", "_e_") for x in shapes if x in model.axes}
    model = replace(model, axes=model.axes | axes)

    def moves(prefix: str, lines: Array) -> Rows:
        parts = zip(shapes.items(), np.split(lines, ends[:-1], axis=1), strict=True)
        return {prefix + name: part.reshape(len(part), *own) for (name, own), part in parts}

    table = np.empty((count, width if order == 2 else 1, width))
    with np.errstate(all="ignore"):  # a branch that is not taken may divide by zero
        for row, k in np.ndindex(table.shape[:2]):
            given = {name: x if name == "_sizes" else x[row : row + 1] for name, x in rows.items()}
            given |= moves("_d_", unit) | moves("_e_", unit[k : k + 1])
            table[row, k] = model.evaluate(formula, given)["change"]
    return table.reshape(shape + (width,) * order)
