"""The claim that, wherever one variable has an optimum, a formula gives it."""

from dataclasses import replace
from functools import partial

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import degree
from derivations.model import claims
from derivations.proof import convexity, signs
from derivations.proof.domain import Attained, Domain, Obligation, Proviso
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.logic import all_follow
from derivations.proof.meaning import Route, Theorem, joined
from derivations.proof.normal_form import put, put_with_poles
from derivations.proof.optima.candidates import NoConditions
from derivations.proof.optima.optimality import Conditions
from derivations.proof.signs import as_relation
from derivations.proof.values import existence, sealed_in, where_defined


def closed_form(claim: claims.ClosedForm, cost: sp.Expr, domain: Domain) -> Theorem:
    (x,), printed = claim.variables, claim.printed
    implicit = x in printed.free_symbols  # then the optimum is said to solve x = printed
    limits = [signs.of_relation(each) for each in convexity.limits_on(domain, [x])]
    limits = [(g, s) if s <= signs.NONNEGATIVE else (-g, signs.negate(s)) for g, s in limits]
    at_formula = {x: sealed_in(printed)}
    theirs = cost.xreplace(at_formula)
    label = f"the cost at {x} less that at the formula"
    least = Obligation(cost - theirs, signs.NONNEGATIVE, domain, label)
    feasible = [
        Obligation(
            g.xreplace(at_formula),
            sign,
            domain,
            f"the formula's slack in one limit on {x}",
            is_limit=True,
        )
        for g, sign in limits
    ]

    def refuting(obligation: Obligation, *provisos: Proviso, local: bool = False) -> Obligation:
        attained = Attained(cost, x, domain, local, only=implicit)
        smooth = Proviso(cost, (x,) * local)
        return replace(obligation, provisos=(smooth, *provisos), attained=attained)

    within = domain.at(*(as_relation(each.expression, each.wanted) for each in feasible))
    anywhere = [refuting(replace(least, domain=within), Proviso(theirs)), *map(refuting, feasible)]
    unreal = refuting(Obligation(printed, signs.ANY, domain))
    if claim.rounds:
        obstacle = "the prover knows no facts about floor and ceiling"
        return Theorem(
            domain, {}, [] if implicit else anywhere, x, obstacle, printed=[unreal] * (not implicit)
        )

    stationary_set = where_defined(cost, [x], domain).stationary(cost, [x])
    slope, curvature = derivative(cost, x), derivative(cost, x, x)

    def equal(where: Domain, place: str) -> Obligation:
        return Obligation(
            x - printed, signs.ZERO, where, f"the gap between {x} and the formula {place}"
        )

    # At a closed end g = 0, `push` is positive when the cost rises on moving inwards.
    ends = [
        (domain.at(as_relation(g, signs.ZERO)), slope * derivative(g, x))
        for g, sign in limits
        if sign == signs.NONNEGATIVE
    ]
    binding = [end.at(as_relation(push, signs.POSITIVE)) for end, push in ends]
    minima = [stationary_set.at(as_relation(curvature, signs.POSITIVE)), *binding]
    if implicit:
        necessary = [refuting(equal(at, "at the optimum"), local=True) for at in minima]
    else:
        better = stationary_set.at(as_relation(theirs - cost, signs.POSITIVE))
        outside = [as_relation(each.expression, signs.ANY - each.wanted) for each in feasible]
        necessary = [
            refuting(equal(better, "at a better stationary point"), Proviso(theirs), local=True),
            *(
                refuting(equal(at.at(out), "outside the bounds"), local=True)
                for out in outside
                for at in minima
            ),
            *anywhere,
        ]
    unreal_at = [
        refuting(replace(unreal, domain=stationary_set), local=True),
        *[unreal] * (not implicit),
    ]

    routes, obstacle = {}, f"{x} is not known to range over an interval"
    if convexity.is_convex_set(domain, [x]) and all(sign != signs.ZERO for _, sign in limits):
        smooth, rising = single_minimum(cost, x, domain)
        common = [smooth, equal(stationary_set, "at a stationary point"), rising]
        slack = [
            Obligation(push, signs.NONPOSITIVE, end, "the slope at a bound") for end, push in ends
        ]
        clamped = [equal(at, "at a bound that binds") for at in binding]
        cores = {"interior": common + slack}
        if len(ends) == 2:
            cores["clamped with the first bound"] = [*common, clamped[0], slack[1]]
            cores["clamped with the second bound"] = [*common, slack[0], clamped[1]]
        if ends:
            cores["clamped"] = common + clamped
        edges = partial(
            joined, *(partial(existence, printed, at, cost) for at in (stationary_set, *binding))
        )
        routes = {name: Route(partial(list, core), edges) for name, core in cores.items()}
        if degree(cost, [x]) == 2:  # its vertex is an optimum just where it opens upwards
            vertex = equal(
                stationary_set.at(as_relation(curvature, signs.NONNEGATIVE)), "at a minimum"
            )
            routes["vertex"] = Route(lambda: [smooth, vertex, *clamped], edges, (minima[0],))
    if not implicit:
        both = sp.Tuple(printed, theirs)
        routes["least"] = Route(
            lambda: [
                convexity.smooth(printed, (), domain),
                convexity.smooth(theirs, (), domain),
                *feasible,
                least,
            ],
            partial(existence, both, domain, cost),
            homes=(domain,),
        )
    summary = (
        "An optimum is stationary in one of the regimes, or lies on a bound or a joint from which "
        "no small step pays. Each such point is the formula's, or does no better."
    )
    routes["candidates"] = argued(
        partial(_by_candidates, cost, x, printed, domain), summary, (domain,)
    )
    return Theorem(stationary_set, routes, necessary, x, obstacle, printed=unreal_at)


def _by_candidates(
    cost: sp.Expr, x: sp.Symbol, printed: sp.Expr, domain: Domain, inquiry: Inquiry
) -> bool:
    try:
        conditions = Conditions(cost, [x], domain, inquiry)
    except NoConditions as error:
        return inquiry.gives_up(str(error))
    sealed = {x: sealed_in(printed)}
    as_good = [put(each, sealed) for each in convexity.limits_on(domain, [x])]
    for each in conditions.found:
        there, rules = conditions.domain(each), conditions.rivals(each)
        assert there is not None
        same = put_with_poles(sp.Eq(x, printed, evaluate=False), each.values)
        tied = [*as_good, sp.Le(put(cost, sealed), each.cost, evaluate=False)]
        if not any(
            inquiry.tries(partial(all_follow, goals, there, inquiry, rules))
            for goals in ([same], *[tied] * (not printed.has(x)))
        ):
            return False
    return bool(conditions.found) or inquiry.gives_up("there is never an optimum")


def single_minimum(cost: sp.Expr, x: sp.Symbol, domain: Domain) -> list[Obligation]:
    """On an interval, if all stationary points are strict minima, there is at most one."""
    stationary_set = where_defined(cost, [x], domain).stationary(cost, [x])
    label = "the curvature at a stationary point"
    return [
        convexity.smooth(cost, [x], domain),
        Obligation(derivative(cost, x, x), signs.POSITIVE, stationary_set, label),
    ]
