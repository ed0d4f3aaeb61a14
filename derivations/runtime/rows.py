"""A batch of scenarios as named columns, which is what every routine takes and returns."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derivations.runtime.tolerances import ROUNDING

Array = NDArray[Any]
Rows = dict[str, Any]  # by name, an array with an entry for each scenario, or one value for all
Formula = Callable[..., Any]


def apply(formula: Formula, rows: Rows) -> Any:
    code = formula.__code__  # its arguments name the columns that it reads
    return formula(*[rows[name] for name in code.co_varnames[: code.co_argcount]])


def take(rows: Rows, index: Any) -> Rows:
    return {name: x[index] if getattr(x, "ndim", 0) else x for name, x in rows.items()}


def count_of(rows: Rows) -> int:
    return len(rows["status"])


def copy_of(rows: Rows) -> Rows:
    """With arrays of its own, which can be written to."""
    return {name: np.array(x) if getattr(x, "ndim", 0) else x for name, x in rows.items()}


def put(target: Rows, index: Any, source: Rows) -> None:
    """Write the arrays of `source` into these rows of `target`."""
    for name, values in source.items():
        if getattr(values, "ndim", 0):
            target[name][index] = values


def concatenate(batches: Sequence[Rows]) -> Rows:
    """Batches with the same columns, one after another."""
    return {
        name: np.concatenate([each[name] for each in batches]) if getattr(x, "ndim", 0) else x
        for name, x in batches[0].items()
    }


def is_less(a: Any, b: Any) -> Array:
    """Less by more than rounding."""
    return a + ROUNDING * np.abs(a) < b


def argmin_by(owners: Array, cost: Array) -> Array:
    """For each owner that occurs, in order, the place of its lowest cost; the first of a tie."""
    order = np.lexsort((cost, owners))
    return order[np.diff(owners[order], prepend=-1) > 0]
