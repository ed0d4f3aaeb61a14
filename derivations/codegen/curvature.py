"""What Newton's method needs: a first guess, and the slopes and curvatures of the searched cost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.joint import stationary_point
from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import collect, exponents
from derivations.codegen.plan import Plan
from derivations.model.functions import normal_density, normal_loss, normal_tail
from derivations.model.quantities import Quantity

Pair = tuple[sp.Symbol, sp.Symbol]


@dataclass(frozen=True)
class Expansion:
    """A cost to second order, in the logarithms of the variables that are positive."""

    powers: dict[sp.Symbol, sp.Expr]  # a name for each term that is a product of powers
    cost: sp.Expr
    slopes: list[sp.Expr]
    bends: dict[Pair, sp.Expr]  # those that are not zero, the earlier variable first


def expansion(
    cost: sp.Expr, searched: Sequence[Quantity], followers: Sequence[Quantity]
) -> Expansion:
    variables = [each.symbol for each in (*searched, *followers)]
    positive = [each.symbol for each in (*searched, *followers) if each.positive]
    powers: dict[sp.Symbol, sp.Expr] = {}
    rates: dict[sp.Symbol, dict[sp.Symbol, sp.Expr]] = {}
    rest = sp.S.Zero
    for term in sp.Add.make_args(cost):
        found = exponents(term.as_independent(*variables, as_Add=False)[1], positive)
        if found is None:
            rest += term
        else:
            name = sp.Symbol(f"_term{len(powers) + 1}", real=True)
            powers[name], rates[name] = term, dict(zip(positive, found, strict=True))

    def along(function: sp.Expr, x: sp.Symbol) -> sp.Expr:
        parts = sp.Add.make_args(derivative(function, x))
        plain = sp.Add(*(each * x if x in positive else each for each in parts))
        return plain + sp.Add(*(t * rates[t].get(x, 0) * derivative(function, t) for t in powers))

    total = rest + sp.Add(*powers)
    pairs = combinations_with_replacement(variables, 2)
    bends = {(x, y): _shared(along(along(total, x), y)) for x, y in pairs}
    return Expansion(
        powers,
        _shared(total),
        [_shared(along(total, each.symbol)) for each in searched],
        {pair: bend for pair, bend in bends.items() if bend != 0},
    )


def _shared(expression: sp.Expr) -> sp.Expr:
    """The loss by way of the density and the tail, which its derivatives need anyway."""
    return expression.replace(normal_loss, lambda k: normal_density(k) - k * normal_tail(k))


def elimination(
    pairs: Sequence[Pair],
    variables: Sequence[sp.Symbol],
    followers: Sequence[sp.Symbol],
    give: Callable[[sp.Symbol, str], str],
) -> tuple[list[tuple[str, str]], dict[Pair, str]]:
    """Assignments that let the followers adapt, and the name of each curvature that is left."""

    def name(x: sp.Symbol, y: sp.Symbol) -> str:
        return f"_h{variables.index(x)}_{variables.index(y)}"

    known, steps = {pair: name(*pair) for pair in pairs}, []
    for z in reversed(followers):
        linked = [x for x in variables[: variables.index(z)] if (x, z) in known]
        if linked and (z, z) in known:
            steps.append(("_give", give(z, name(z, z))))
            for x, y in combinations_with_replacement(linked, 2):
                loss = f"{name(x, z)} * {name(y, z)} * _give"
                steps.append((name(x, y), f"{known.get((x, y), '')} - {loss}".strip()))
                known[x, y] = name(x, y)
    return steps, known


def first_guess(plan: Plan) -> dict[sp.Symbol, sp.Expr]:
    """Where the plain powers of the cost balance, with each follower at a bound of its own."""
    searched = [each.symbol for each in (*plan.integers, *plan.reals) if each.positive]
    resting = {
        x.symbol: next((b.value for b in x.bounds[::-1] if b.closed), sp.S.One)
        for x in plan.box.coordinates
        if x.symbol not in searched
    }
    try:
        terms = collect(plan.box.cost.xreplace(resting), searched)
    except TooLarge:
        return {}
    simple = sp.S.Zero
    for shape, weight in terms.items():
        powers = exponents(shape, searched)
        if powers and all(each.is_Integer and abs(each) <= 1 for each in powers):
            simple += weight * shape
    if simple.has(sp.zoo, sp.nan) or not all(map(simple.has, searched)):
        return {}
    return stationary_point({x: derivative(simple, x) for x in searched}, searched) or {}
