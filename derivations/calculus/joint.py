"""Several first-order conditions, solved together where a closed form exists."""

from collections.abc import Collection, Sequence

import sympy as sp

from derivations.calculus.rational import TooLarge, factored, radical
from derivations.calculus.roots import roots
from derivations.calculus.terms import collect, exponents, shortest
from derivations.model.expressions import unfold

Solution = dict[sp.Symbol, sp.Expr]


def stationary_point(
    slopes: dict[sp.Symbol, sp.Expr], positive: Collection[sp.Symbol]
) -> Solution | None:
    """The one point at which all `slopes` can vanish, by variable; None if none is found.

    The formulas may be complex for some parameters: then there is no stationary point.
    """
    opened = {x: unfold(slope, frozenset(slopes)) for x, slope in slopes.items()}
    try:
        return _solve(opened, positive)
    except (TooLarge, ZeroDivisionError):
        return None


def _solve(slopes: dict[sp.Symbol, sp.Expr], positive: Collection[sp.Symbol]) -> Solution | None:
    if not slopes:
        return {}
    if all(x in positive for x in slopes) and (balanced := _balance(slopes)):
        return balanced
    for x, slope in slopes.items():
        found = roots(slope, x, x in positive)
        if found is None or len(found.values) != 1:
            continue
        (root,) = found.values
        if found.form != "linear" and root.free_symbols & set(slopes):
            continue  # a radical in the other variables would only hide their form
        rest = _solve({y: s.xreplace({x: root}) for y, s in slopes.items() if y != x}, positive)
        if rest is not None:
            solution = {**rest, x: shortest(root.xreplace(rest))}
            return {y: solution[y] for y in slopes}
    return None


def _balance(slopes: dict[sp.Symbol, sp.Expr]) -> Solution | None:
    """Combine the conditions until each sets one product of powers against another.

    In logarithms such a system is linear. This is how lot-sizing models come apart by hand.
    """
    variables = list(slopes)
    rows = [collect(x * slope, variables) for x, slope in slopes.items()]
    basis_terms = list(dict.fromkeys(basis_term for row in rows for basis_term in row))
    powers = [exponents(basis_term, variables) for basis_term in basis_terms]
    coefficients = [
        next(row[basis_term] for row in rows if basis_term in row) for basis_term in basis_terms
    ]
    multiples = [
        [
            factored(row.get(basis_term, 0) / coefficient)
            for basis_term, coefficient in zip(basis_terms, coefficients, strict=True)
        ]
        if all(factored(coefficient) != 0 for coefficient in coefficients)
        else [sp.nan]
        for row in rows
    ]
    if any(each is None for each in powers) or not _all_rational([*powers, *multiples]):
        return None
    reduced = sp.Matrix(multiples).rref()[0]
    differences, levels = [], []
    for row in reduced.tolist():
        pair = [place for place, multiple in enumerate(row) if multiple != 0]
        if len(pair) != 2:
            return None
        first, second = pair
        differences.append(list(sp.Matrix(powers[first]) - sp.Matrix(powers[second])))
        levels.append(-row[second] * coefficients[second] / (row[first] * coefficients[first]))
    system = sp.Matrix(differences)
    if system.det() == 0:
        return None
    solution = {}
    for x, shares in zip(variables, system.inv().tolist(), strict=True):
        order = sp.ilcm(1, *(share.q for share in shares))
        radicand = sp.Mul(*(y ** (s * order) for y, s in zip(levels, shares, strict=True)))
        solution[x] = radical(factored(radicand), order)
    return solution


def _all_rational(rows: Sequence[Sequence[sp.Expr] | None]) -> bool:
    return all(entry.is_Rational for row in rows for entry in row or ())
