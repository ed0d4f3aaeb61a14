"""A linear or mixed-integer program, an answer to it, and the arithmetic on its matrix."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from derivations.runtime.rows import Array

LARGEST_TERM = 1e300  # absolute: a sum of larger ones may overflow
SCALING_PASSES = 12  # each roughly halves what is left to gain
NO_POLICY = "no policy meets the constraints"
NO_LIMIT = "the objective improves without limit"
NO_TIME = "the time limit came before a feasible policy"
NO_CONFIRMATION = "no answer passed the checks; the data may differ too widely in size"


@dataclass(frozen=True)
class Problem:
    """Minimise cost @ x + constant, with least <= matrix @ x <= most and low <= x <= high.

    `matrix` is a sparse array. `whole` is the integrality of each entry of x. `columns` gives the
    places in x of each variable, in that variable's own shape. A profit has its sign turned.
    """

    cost: Array
    constant: float
    matrix: Any
    least: Array
    most: Array
    low: Array
    high: Array
    whole: Array
    columns: dict[str, Array]


class Outcome(NamedTuple):
    status: int
    reason: str = ""
    x: Array | None = None
    bound: float = -np.inf  # no point has a lower cost @ x


def entries_of(matrix: Any) -> tuple[Array, Array, Array]:
    """The row, the column and the value of each entry of a matrix that is stored by rows."""
    return np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr)), matrix.indices, matrix.data


def with_entries(matrix: Any, values: Array) -> Any:
    """Other values in the same places, without the zeros."""
    found = sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape, copy=True)
    found.eliminate_zeros()
    return found


def term_sizes(matrix: Any, x: Array) -> Array:
    """For each row of matrix @ x, the sum of the sizes of its terms."""
    down, across, values = entries_of(matrix)
    return np.bincount(down, np.abs(values * x[across]), matrix.shape[0])


def exact_row_sums(down: Array, values: Array, factors: Array, starts: Array) -> Array:
    """Each start plus the products values * factors of its row, with one rounding in all.

    `down` is the row of each value, in order. `factors` and `starts` may stack several arrays.
    """

    def halves(x: Array) -> tuple[Array, Array]:
        """Of 26 bits each, so that their products are exact."""
        mantissa, exponent = np.frexp(x)
        upper = np.ldexp(np.rint(mantissa * 2.0**26), exponent - 26)
        return upper, x - upper

    used = (factors := np.atleast_2d(factors)).any(axis=0)
    terms = np.vstack([a * b for a in halves(values[used]) for b in halves(factors[:, used])])
    flat = np.where(np.abs(terms) < LARGEST_TERM, terms, np.nan).T.ravel().tolist()
    cuts = np.searchsorted(down[used], np.arange(starts.shape[-1] + 1)) * len(terms)
    lines = [flat[first:last] for first, last in pairwise(cuts.tolist())]
    huge, sums = np.abs(starts) >= LARGEST_TERM, []
    for stack in np.atleast_2d(np.where(huge, 0.0, starts)).tolist():
        sums += [math.fsum([start, *line]) for start, line in zip(stack, lines, strict=True)]
    return np.reshape(sums, starts.shape) + np.where(huge, starts, 0.0)


def power_of_two(size: Any) -> Any:
    """The nearest one. Scaling by it changes no digit."""
    return 2.0 ** np.rint(np.log2(size))


def geometric_scales(matrix: Any, free: Array) -> tuple[Array, Array]:
    """Factors for the rows and the `free` columns that bring the entries nearest to one."""
    down, across, values = entries_of(matrix)
    height, width = matrix.shape
    logs, columns = -np.log2(np.abs(values)), np.zeros(width)
    in_row = np.bincount(down, minlength=height).clip(1)
    in_column = np.bincount(across, minlength=width).clip(1)
    for _ in range(SCALING_PASSES):
        rows = np.bincount(down, logs - columns[across], height) / in_row
        columns = free * np.bincount(across, logs - rows[down], width) / in_column
    return 2.0 ** np.rint(rows), 2.0 ** np.rint(columns)


def rescaled(matrix: Any, rows: Array, columns: Array) -> Any:
    down, across, values = entries_of(matrix)
    return with_entries(matrix, values * rows[down] * columns[across])
