"""An expression as a sum of coefficients times functions of chosen variables."""

from collections.abc import Collection

import sympy as sp

from derivations.calculus.rational import Field, TooLarge, factors, product
from derivations.model.expressions import Named, size, symbols_in

Terms = dict[sp.Expr, sp.Expr]

MOST_TERMS = 400
HIGHEST_EXPANDED_POWER = 6
HIGHEST_EXACT_ROOT = 20


def collect(expression: sp.Expr, variables: Collection[sp.Symbol], *, expand: bool = True) -> Terms:
    """Map each function of `variables` to its coefficient, which is free of them.

    With `expand`, names and small powers of sums are opened as far as they hold the variables.
    """
    found = _collect(expression, frozenset(variables), expand)
    return {
        basis_term: found[basis_term]
        for basis_term in sorted(found, key=sp.default_sort_key)
        if found[basis_term]
    }


def _collect(expression: sp.Expr, variables: frozenset[sp.Symbol], expand: bool) -> Terms:
    if not symbols_in(expression) & variables:
        return {sp.S.One: expression}
    if expression.is_Add:
        total: Terms = {}
        for term in expression.args:
            for basis_term, coefficient in _collect(term, variables, expand).items():
                total[basis_term] = total.get(basis_term, sp.S.Zero) + coefficient
        return total
    if expression.is_Mul:
        return _product([_collect(factor, variables, expand) for factor in expression.args])
    if expand and isinstance(expression, Named):
        return _collect(expression.body, variables, expand)
    if expand and expression.is_Pow and expression.exp.is_Integer:
        base, exponent = _collect(expression.base, variables, expand), int(expression.exp)
        if len(base) == 1:
            return {
                basis_term**exponent: coefficient**exponent
                for basis_term, coefficient in base.items()
            }
        if 0 < exponent <= HIGHEST_EXPANDED_POWER:
            return _product([base] * exponent)
    return {expression: sp.S.One}


def _product(sums: list[Terms]) -> Terms:
    total: Terms = {sp.S.One: sp.S.One}
    for terms in sums:
        earlier, total = total, {}
        for basis_term, coefficient in earlier.items():
            for other, other_coefficient in terms.items():
                total[basis_term * other] = (
                    total.get(basis_term * other, sp.S.Zero) + coefficient * other_coefficient
                )
        if len(total) > MOST_TERMS:
            raise TooLarge
    return total


def shortest(expression: sp.Expr) -> sp.Expr:
    """The factored form if it is no longer than the expression as it stands."""
    candidate = short_form(expression, size(expression))
    return expression if candidate is None else candidate


def short_form(expression: sp.Expr, most: int) -> sp.Expr | None:
    """The factored form, unless that has more than `most` symbols and numbers."""
    try:
        field = Field.around([expression])
        ratio = field.ratio(expression)
    except TooLarge:
        return None
    sides = (ratio.top, ratio.bottom)
    if (
        max(map(len, sides)) > MOST_TERMS
        or sum(len(f) for side in sides for f, _ in factors(side)[1]) > most
    ):
        return None
    candidate = field.factored(ratio)
    return candidate if size(candidate) <= most else None


def tidy(expression: sp.Expr, variables: Collection[sp.Symbol], expand: bool = False) -> sp.Expr:
    """The expression with one term for each function of the variables."""
    try:
        terms = collect(expression, variables, expand=expand)
    except TooLarge:
        return expression
    return sp.Add(
        *(scaled(shortest(coefficient), basis_term) for basis_term, coefficient in terms.items())
    )


def tidy_inside(expression: sp.Expr, variables: Collection[sp.Symbol]) -> sp.Expr:
    """A product or a root with each of its sums tidied, where that shortens the sum."""
    if expression.is_Add:
        return min([expression, tidy(expression, variables)], key=size)
    if expression.is_Mul or expression.is_Pow:
        return expression.func(
            *(tidy_inside(x, variables) for x in expression.args), evaluate=False
        )
    return expression


def scaled(coefficient: sp.Expr, basis_term: sp.Expr) -> sp.Expr:
    number, rest = coefficient.as_coeff_Mul(rational=True)
    return product(number, rest * basis_term)


def exponents(basis_term: sp.Expr, variables: Collection[sp.Symbol]) -> list[sp.Expr] | None:
    """The exponent of each variable if `shape` is a product of their powers."""
    found = dict.fromkeys(variables, sp.S.Zero)
    for factor in sp.Mul.make_args(basis_term) if basis_term != 1 else ():
        base, exponent = factor.as_base_exp()
        if base not in found or exponent.free_symbols & set(variables):
            return None
        found[base] += exponent
    return list(found.values())


def degree(expression: sp.Expr, symbols: Collection[sp.Symbol]) -> float:
    """A bound on the total degree in `symbols`; infinite if it is not a polynomial in them."""
    if symbols_in(expression).isdisjoint(symbols):
        return 0
    if expression.is_Symbol:
        return 1
    if isinstance(expression, Named):
        return degree(expression.body, symbols)
    if expression.is_Add or expression.is_Mul:
        degrees = [degree(argument, symbols) for argument in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return int(expression.exp) * degree(expression.base, symbols)
    return float("inf")


def with_float_exponents(node: sp.Basic) -> sp.Basic:
    """To raise a number to 12345/10000 exactly, SymPy works with integers of that many digits."""

    def is_awkward(part: sp.Basic) -> bool:
        return bool(part.is_Pow and part.exp.is_Rational and part.exp.q > HIGHEST_EXACT_ROOT)

    return node.replace(is_awkward, lambda power: power.base ** sp.Float(power.exp))
