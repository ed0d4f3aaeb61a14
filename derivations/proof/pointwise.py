"""Claims that are true or false point by point: formulas, relations, derivatives and minors."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from typing import Any

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import TooLarge
from derivations.calculus.regimes import switches
from derivations.calculus.terms import collect
from derivations.model.assertions import Claim
from derivations.model.expectations import Mean
from derivations.model.expressions import unfold
from derivations.proof import convexity, signs
from derivations.proof.cases import Case, Inexpressible, Split, doubtful_powers
from derivations.proof.domain import Domain, Obligation, Proviso
from derivations.proof.meaning import Route, Theorem, joined
from derivations.proof.values import existence, where_defined

MOST_PIVOTS = 4


# The model's own side; what shows that both sides have values; and the claim itself.
Stated = tuple[sp.Expr | None, list[Obligation], list[Obligation]]
Statement = Callable[[Case, Domain], Stated]


def comparing(
    own_side: Callable[[Any, Case], sp.Expr], poles_refute: bool = False
) -> Callable[[Claim, sp.Expr, sp.Expr, Domain], Theorem]:
    """The meaning of a claim that compares the model's own side with a printed one."""

    def meaning(claim: Claim, function: sp.Expr, _: sp.Expr, domain: Domain) -> Theorem:
        operator = getattr(claim, "relation", claim.comparison).rel_op

        def statement(case: Case, where: Domain) -> Stated:
            return _compared(own_side(claim, case), operator, case.printed[-1], where)

        return replace(_pointwise(claim, statement, function, domain), poles_refute=poles_refute)

    return meaning


def definite(claim: Claim, cost: sp.Expr, domain: Domain) -> Theorem:
    def statement(case: Case, where: Domain) -> Stated:
        return None, [], convexity.minors(case.function, claim.variables, where, strict=True)

    routes = partial(_definite, claim.variables, cost)
    return replace(_pointwise(claim, statement, cost, domain, routes), hessian_of=cost)


def _pointwise(
    claim: Claim,
    statement: Statement,
    function: sp.Expr,
    domain: Domain,
    own_routes: Callable[[Domain, list[Obligation]], dict[str, Route]] | None = None,
) -> Theorem:
    whole, moving = Case(function, claim.actual, claim.printed_sides, domain), claim.differentiated
    borders = bool(claim.stationary or (moving and claim.comparison is not sp.Eq))
    stationary_set = where_defined(function, (*claim.variables, *claim.stationary), domain)
    regular = where_defined(whole.own, (), stationary_set.stationary(function, claim.stationary))
    actual, exist, main = statement(whole, regular)
    routes = own_routes(regular, main) if own_routes else {"direct": Route(lambda: [*exist, *main])}
    if borders:
        covered = _no_hidden_points(function, claim.moving, where_defined(function, (), domain))
        routes = {name: route.after(covered) for name, route in routes.items()}

    provisos = (Proviso(function, tuple(moving)), Proviso(whole.own))
    necessary, places = [replace(each, provisos=provisos) for each in main], [regular]
    exact = stationary_set == where_defined(function, moving, domain)
    exact &= not switches(function, moving) and not switches(whole.own, ())
    exact &= not doubtful_powers(sp.Tuple(function, whole.own), domain)
    split = cache(partial(_split, claim, whole, moving, borders))
    if exact:
        edges = partial(_sides_exist, whole, regular)
    else:
        edges = partial(
            _by_cases,
            claim,
            statement,
            split,
            moving,
            stationary_set == where_defined(function, moving, domain),
        )
        places.append(anywhere := domain.stationary(function, claim.stationary))
        necessary += [replace(each, domain=anywhere) for each in necessary]
    routes = {name: route.with_edges(edges) for name, route in routes.items()}
    at_zeros = borders and covered and function.has(sp.Pow)
    if not exact or at_zeros or doubtful_powers(sp.Tuple(*whole.printed), domain):
        routes["cases"] = Route(partial(_by_cases, claim, statement, split, moving, False))
        found = split()
        for case in (
            (each for each in found.cases if each.exact and not each.regular) if found else ()
        ):
            valued = (Proviso(function), Proviso(whole.own), Proviso(case.function, tuple(moving)))
            own = statement(case, _inside(claim, case, moving))[2]
            necessary += [replace(each, provisos=valued) for each in own]
    return Theorem(
        regular,
        routes,
        necessary,
        actual,
        printed=[
            Obligation(side, signs.ANY, place, provisos=provisos)
            for side in whole.printed
            for place in places
        ],
    )


def _compared(actual: sp.Expr, operator: str, printed: sp.Expr, domain: Domain) -> Stated:
    label = "the difference of the two sides" if printed != 0 else "the expression"
    main = Obligation(actual - printed, signs.BY_OPERATOR[operator], domain, label)
    # SymPy cancels equal terms of the two sides, and with them a pole or a root that both have.
    sides = [convexity.smooth(side, (), domain) for side in (actual, printed)]
    covered = set(main.prerequisites())
    return actual, [side for side in sides if not set(side.prerequisites()) <= covered], [main]


def _sides_exist(case: Case, domain: Domain) -> list[Obligation] | None:
    valued = sp.Tuple(case.function, case.own)
    return joined(*(partial(existence, side, domain, valued) for side in case.printed))


def _split(claim: Any, whole: Case, moving: Sequence[sp.Symbol], borders: bool) -> Split | None:
    try:
        return Split(whole, moving, claim.order, borders)
    except (Inexpressible, TooLarge):
        return None


def _inside(claim: Any, case: Case, moving: Sequence[sp.Symbol]) -> Domain:
    smooth = where_defined(case.function, moving, case.domain)
    return where_defined(case.own, (), smooth.stationary(case.function, claim.stationary))


def _by_cases(
    claim: Claim,
    statement: Statement,
    split: Callable[[], Split | None],
    moving: Sequence[sp.Symbol],
    besides_regular: bool,
) -> list[Obligation] | None:
    if (found := split()) is None:
        return None
    needed = list(found.obligations)
    for case in found.cases:
        domain = _inside(claim, case, moving)
        if domain.is_plainly_empty():
            continue
        if (valued := _sides_exist(case, domain)) is None:
            return None
        needed += valued
        if not (case.regular and besides_regular):
            _, exist, main = statement(case, domain)
            under_means = found.borders and case.function.has(Mean)
            needed += [
                *[convexity.smooth(case.function, moving, domain)] * under_means,
                *exist,
                *main,
            ]
    return needed


def _no_hidden_points(
    function: sp.Expr, moving: Sequence[sp.Symbol], domain: Domain
) -> list[Obligation]:
    """The function is smooth wherever it is defined, except where its slope is infinite."""
    steep, inside = [], domain
    for x in dict.fromkeys(moving):
        powers = [
            p.exp
            for p in unfold(function).atoms(sp.Pow)
            if p.base == x and p.exp.is_Rational and p.exp.q > 1
        ]
        if powers and 0 < min(powers) < 1 and not domain.shows(x, signs.POSITIVE):
            slope = collect(derivative(function, x), [x])
            tamed = sp.Add(
                *(
                    coefficient * (basis_term * x ** (1 - min(powers)))
                    for basis_term, coefficient in slope.items()
                )
            )
            label = f"the coefficient of the infinite slope at {x} = 0"
            steep.append(
                Obligation(tamed, signs.NONZERO, domain.at(sp.Eq(x, 0, evaluate=False)), label)
            )
            inside = inside.where(sp.Gt(x, 0, evaluate=False))
    smooth = convexity.smooth(function, moving, inside)
    extra = set(smooth.prerequisites()) - set(
        convexity.smooth(function, (), inside).prerequisites()
    )
    return [*steep, *[smooth] * bool(extra)]


def _definite(
    variables: Sequence[sp.Symbol], cost: sp.Expr, stationary_set: Domain, leading: list[Obligation]
) -> dict[str, Route]:
    routes = {"leading minors": Route(lambda: leading)}
    arrowheads: dict[str, Route] = {}
    for head in variables if 2 < len(variables) <= MOST_PIVOTS + 1 else ():
        pivots = [x for x in variables if x != head]
        for count in range(len(pivots), -1, -1):
            for absorbed in combinations(pivots, count):
                name = f"hub with {head}" + f" absorbing {', '.join(map(str, absorbed))}" * bool(
                    count
                )
                arrowheads[name] = Route(
                    partial(convexity.arrowhead, cost, head, pivots, absorbed, stationary_set)
                )
    # Beyond three variables a determinant is seldom small enough.
    return routes | arrowheads if len(variables) <= 3 else arrowheads | routes
