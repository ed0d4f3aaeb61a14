"""Gradients, Hessians and their minors."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import combinations

import sympy as sp

from derivations.model.expressions import Named, symbols_in

Matrix = list[list[sp.Expr]]


@lru_cache(maxsize=65536)
def derivative(function: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    # One variable at a time: given several, SymPy rearranges the result and loses its terms.
    *earlier, x = variables
    function = derivative(function, *earlier) if earlier else function
    if x not in symbols_in(function):
        return sp.S.Zero
    # Sums and products are taken apart here, so that the work on their parts is remembered.
    if isinstance(function, Named):
        return derivative(function.body, x)
    parts = function.args
    if function.is_Add:
        return sp.Add(*(derivative(term, x) for term in parts))
    if function.is_Mul:
        moving = [i for i, factor in enumerate(parts) if x in symbols_in(factor)]
        return sp.Add(
            *(sp.Mul(*parts[:i], derivative(parts[i], x), *parts[i + 1 :]) for i in moving)
        )
    return function.diff(x)


def gradient(function: sp.Expr, variables: Sequence[sp.Symbol]) -> list[sp.Expr]:
    return [derivative(function, variable) for variable in variables]


def hessian(
    function: sp.Expr, variables: Sequence[sp.Symbol], logarithmic: Collection[sp.Symbol] = ()
) -> Matrix:
    """The Hessian, in the logarithms of the variables listed in `logarithmic`."""
    scale = {x: x if x in logarithmic else sp.S.One for x in variables}

    def entry(row: int, column: int) -> sp.Expr:
        x, y = variables[min(row, column)], variables[max(row, column)]
        curvature = scale[x] * scale[y] * derivative(function, x, y)
        return curvature + x * derivative(function, x) if x == y in logarithmic else curvature

    return [[entry(i, j) for j in range(len(variables))] for i in range(len(variables))]


def minor(matrix: Matrix, indices: Sequence[int]) -> sp.Expr:
    """The principal minor, left as products of entries for FLINT or balls to multiply out."""

    def expand(rows: Sequence[int], columns: Sequence[int]) -> sp.Expr:
        if not rows:
            return sp.S.One
        return sp.Add(
            *(
                sp.Mul((-1) ** place, entry, expand(rows[1:], [c for c in columns if c != column]))
                for place, column in enumerate(columns)
                if (entry := matrix[rows[0]][column]) != 0
            )
        )

    return expand(indices, indices)


def determinant(function: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """Of the Hessian."""
    return minor(hessian(function, variables), range(len(variables)))


def leading_indices(count: int) -> list[tuple[int, ...]]:
    return [tuple(range(order)) for order in range(1, count + 1)]


def principal_indices(count: int) -> list[tuple[int, ...]]:
    return [each for order in range(1, count + 1) for each in combinations(range(count), order)]
