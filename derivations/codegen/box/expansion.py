"""What Newton's method needs: a first guess, and the reduced cost to second order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.joint import stationary_point
from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import collect, exponents
from derivations.codegen.box.strategy import Strategy
from derivations.codegen.formulas import Block, Names, live, spelling
from derivations.codegen.plan import Assignment, Formula
from derivations.codegen.special_functions import special_of
from derivations.model.quantities import Quantity

Pair = tuple[sp.Symbol, sp.Symbol]
InversePivot = Callable[[sp.Symbol, sp.Symbol], sp.Expr]  # of a variable, given its Hessian entry


@dataclass(frozen=True)
class _Taylor:
    """A cost to second order, in the logarithms of the variables that are positive."""

    monomials: dict[sp.Symbol, sp.Expr]  # a name for each term that is a product of powers
    cost: sp.Expr
    gradient: dict[sp.Symbol, sp.Expr]
    hessian: dict[Pair, sp.Expr]  # the entries that are not zero, the earlier variable first


def expansion(
    block: Block, names: Names, cost: sp.Expr, strategy: Strategy, inverse_pivot: InversePivot
) -> Formula:
    """The Hessian is the Schur complement, in which the eliminated variables adapt."""
    kept = [each.symbol for each in strategy.searched]
    quantities = [*strategy.searched, *(each.variable for each in strategy.formulas)]
    taylor = _taylor(cost, quantities, kept, names)
    variables = [each.symbol for each in quantities]
    pairs = combinations_with_replacement(variables, 2)
    symbols = {pair: names.fresh("h", *map(spelling, pair)) for pair in pairs}
    known, updates = {pair: symbols[pair] for pair in taylor.hessian}, []
    for z in reversed(variables[len(kept) :]):
        linked = [x for x in variables[: variables.index(z)] if (x, z) in known]
        if linked and (z, z) in known:
            inverse = names.fresh("inverse", spelling(z))
            updates.append(Assignment(inverse, inverse_pivot(z, known[z, z])))
            for x, y in combinations_with_replacement(linked, 2):
                value = known.get((x, y), 0) - known[x, z] * known[y, z] * inverse
                updates.append(Assignment(known.setdefault((x, y), symbols[x, y]), value))
    matrix = [[known.get((y, x), sp.S.Zero) for y in kept[: i + 1]] for i, x in enumerate(kept)]
    updates, needed = live(updates, matrix)
    for name, term in taylor.monomials.items():
        block.assign(name, term)
    entries = {symbols[pair]: x for pair, x in taylor.hessian.items() if symbols[pair] in needed}
    value, gradient, entries = block.reduced((taylor.cost, [*taylor.gradient.values()], entries))
    for name, entry in entries.items():
        block.assign(name, entry)
    if updates:
        block.comment("Let the eliminated variables adapt.")
    for each in updates:
        block.assign(each.target, each.value)
    listed = ", ".join(map(spelling, kept))
    purpose = (
        f"The cost, its gradient and its Hessian's lower triangle in {listed}; in the logarithms "
        "of those that are positive."
    )
    return block.formula("expansion", purpose, (value, gradient, matrix))


def _taylor(
    cost: sp.Expr, quantities: Sequence[Quantity], kept: Sequence[sp.Symbol], names: Names
) -> _Taylor:
    variables = [each.symbol for each in quantities]
    positive = [each.symbol for each in quantities if each.positive]
    monomials: dict[sp.Symbol, sp.Expr] = {}
    powers: dict[sp.Symbol, dict[sp.Symbol, sp.Expr]] = {}
    rest = sp.S.Zero
    for term in sp.Add.make_args(cost):
        found = exponents(term.as_independent(*variables, as_Add=False)[1], positive)
        if found is None:
            rest += term
        else:
            name = names.fresh("term", numbered=True)
            monomials[name], powers[name] = term, dict(zip(positive, found, strict=True))

    def along(function: sp.Expr, x: sp.Symbol) -> sp.Expr:
        parts = sp.Add.make_args(derivative(function, x))
        plain = sp.Add(*(each * x if x in positive else each for each in parts))
        chained = (t * powers[t].get(x, 0) * derivative(function, t) for t in monomials)
        return plain + sp.Add(*chained)

    total = rest + sp.Add(*monomials)
    pairs = combinations_with_replacement(variables, 2)
    hessian = {(x, y): _cheapened(along(along(total, x), y)) for x, y in pairs}
    return _Taylor(
        monomials,
        _cheapened(total),
        {x: _cheapened(along(total, x)) for x in kept},
        {pair: entry for pair, entry in hessian.items() if entry != 0},
    )


def _cheapened(expression: sp.Expr) -> sp.Expr:
    """With each special function by way of those that its derivatives need anyway."""

    def rewritten(call: sp.Expr) -> sp.Expr:
        special = special_of(call)
        rewrite = special.beside_derivatives if special else None
        return rewrite(*call.args) if rewrite else call

    return expression.replace(lambda node: node.is_Function, rewritten)


def first_guess(strategy: Strategy) -> dict[sp.Symbol, sp.Expr]:
    """Where the plain powers of the cost balance, with each other variable at one of its bounds."""
    searched = [each.symbol for each in strategy.searched if each.positive]
    resting = {
        x.symbol: next((b.value for b in x.bounds[::-1] if b.closed), sp.S.One)
        for x in strategy.box.coordinates
        if x.symbol not in searched
    }
    try:
        terms = collect(strategy.box.cost.xreplace(resting), searched)
    except TooLarge:
        return {}
    simple = sp.S.Zero
    for basis, coefficient in terms.items():
        powers = exponents(basis, searched)
        if powers and all(each.is_Integer and abs(each) <= 1 for each in powers):
            simple += coefficient * basis
    if simple.has(sp.zoo, sp.nan) or not all(map(simple.has, searched)):
        return {}
    return stationary_point({x: derivative(simple, x) for x in searched}, searched) or {}
