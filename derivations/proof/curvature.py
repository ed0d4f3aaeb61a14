"""Claims that a function is convex, and that its stationary points are global optima."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.singularities import without_singularities
from derivations.model.expectations import Mean
from derivations.model.expressions import size, unfold
from derivations.proof import convexity, signs
from derivations.proof.analytic.domains import fresh
from derivations.proof.branches import joints
from derivations.proof.domain import Domain, Obligation, Proviso
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.meaning import Obligations, Route, Theorem, joined
from derivations.proof.ranges import has_no_jumps
from derivations.proof.shapes import pieces
from derivations.proof.shapes.quasiconvexity import has_global_stationary_points, is_convex
from derivations.proof.shapes.straight_chords import straight_chords
from derivations.proof.values import where_defined

MOST_REDUCED = 4  # variables
MOST_BEFORE_PIECES = 3  # routes

Variables = Sequence[sp.Symbol]

_COMPOSITION = (
    "The domain is convex. The function is built from parts of known curvature by sums, extremes, "
    "norms and monotone outer functions; where it has regimes, each has the required curvature, "
    "they join without a jump, and the slope turns the same way at each joint."
)
_CLOSURE = (
    "The function has the required curvature inside the domain, and is continuous up to its edges."
)
_PSEUDOCONVEXITY = (
    "From any point the function improves at once towards any better point: its slope changes "
    "sign only once, or it is a ratio, a product or a monotone function of parts of known "
    "curvature. So no point is better than a stationary one."
)


def convex(function: sp.Expr, variables: Variables, domain: Domain, *, strict: bool) -> Theorem:
    chord = convexity.chord(function, variables, domain, strict=strict)
    local = _local(function, variables, where_defined(function, variables, domain))
    straight = straight_chords(function, variables, domain) if strict else []
    composed = argued(partial(is_convex, function, variables, domain, strict=strict), _COMPOSITION)
    if not convexity.is_convex_set(domain, variables):
        return Theorem(domain, {"composition": composed}, [*local, chord, *straight])
    ends = [] if strict else _ends(variables, domain)
    routes = _on_the_inside(function, variables, domain, ends, strict)
    firm = [x for x in ends if domain.shows(_rate(x, variables), signs.NONZERO)]
    if firm != ends:
        routes["minors with fewer ends"] = _on_the_inside(
            function, variables, domain, firm, strict
        )["minors"]
    if function.has(sp.Abs, sp.Max, sp.Min):
        routes["branches"] = Route(
            partial(convexity.as_maximum, function, variables, domain, strict=strict)
        )
    if function.has(sp.Abs, sp.Max, sp.Min, sp.Piecewise):
        routes["chords"] = Route(lambda: [convexity.smooth(function, (), domain), chord])
    routes = _with(routes, {"composition": composed}, function)
    if not strict and _powers_from_zero(unfold(function), variables, domain):
        routes["closure"] = argued(partial(_by_closure, function, variables, domain), _CLOSURE)
    return Theorem(domain, routes, [*local, chord, *straight])


def _powers_from_zero(function: sp.Expr, variables: Variables, domain: Domain) -> list[sp.Pow]:
    """Those with a fixed symbolic exponent whose base may be zero, innermost first."""
    found = [
        each
        for each in function.atoms(sp.Pow)
        if not (each.exp.is_Rational or each.exp.has(*variables))
        and not domain.shows(each.base, signs.POSITIVE)
    ]
    return sorted(found, key=lambda each: (size(each), sp.default_sort_key(each)))


def _by_closure(function: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry) -> bool:
    """A positive power of a nonnegative base is continuous and nonnegative, at zero too."""
    outer, wider = unfold(function), domain
    if outer.has(sp.Piecewise, Mean) or not has_no_jumps(outer, variables):
        return False
    while powers := _powers_from_zero(outer, variables, wider):
        base, exponent = powers[0].args
        if not (
            inquiry.shows(base, signs.NONNEGATIVE, wider, "the base of a power")
            and inquiry.shows(exponent, signs.POSITIVE, wider, "an exponent")
        ):
            return False
        value = fresh(wider, "u", signs.NONNEGATIVE)
        outer, wider = outer.xreplace({powers[0]: value.symbol}), wider.with_quantities(value)
    inner = pieces.inside(domain, variables, inquiry)
    return (
        inner != domain
        and pieces.has_value(outer, wider, inquiry)
        and inquiry.establishes(convex(function, variables, inner, strict=False))
    )


def _with(routes: dict[str, Route], more: dict[str, Route], function: sp.Expr) -> dict[str, Route]:
    """Only a few routes get a search, and a kink lets those for smooth functions look hopeful."""
    kinked = function.has(sp.Abs, sp.Max, sp.Min, sp.Piecewise)
    return dict(list(routes.items())[: MOST_BEFORE_PIECES if kinked else None]) | more | routes


def _local(function: sp.Expr, variables: Variables, domain: Domain) -> list[Obligation]:
    """The Hessian is semidefinite wherever there is room on every side."""
    inside, provisos = convexity.interior(domain, variables), (Proviso(function, tuple(variables)),)
    found = convexity.minors(function, variables, inside, strict=False) if inside else []
    return [replace(each, provisos=provisos) for each in found]


def _ends(variables: Variables, domain: Domain) -> list[Relational]:
    """The limits of a lone variable; of several, the bounds of those on a half-line."""
    if len(variables) == 1:  # then an interval with no inside is no concern either
        return convexity.limits_on(domain, variables)
    return [
        limits[0]
        for x in variables
        if len(limits := convexity.limits_on(domain, [x])) == 1 and domain[x].conditions == limits
        if limits[0].free_symbols & set(variables) == {x}
    ]


def _rate(limit: Relational, variables: Variables) -> sp.Expr:
    """Of a limit that holds just one of the variables."""
    return sp.Add(*(derivative(limit.lhs - limit.rhs, x) for x in variables))


def _on_the_inside(
    function: sp.Expr, variables: Variables, domain: Domain, ends: list[Relational], strict: bool
) -> dict[str, Route]:
    """A function that is convex inside a range stays so at its ends, unless it drops there."""
    inner = domain.where(*map(convexity.strictly, ends))
    regular = [convexity.smooth(function, variables, inner)]
    if inner != domain:
        regular.append(convexity.smooth(function, (), domain))
    cores: dict[str, Obligations] = {
        "minors": lambda: regular + convexity.minors(function, variables, inner, strict=strict)
    }
    if not strict and len(variables) > 1:
        cores["terms"] = lambda: regular + convexity.termwise(function, variables, inner)
    if function.has(sp.exp, sp.log):
        cores["series"] = lambda: _after_series(function, variables, inner, regular, strict)
    closed = [each for each in ends if isinstance(each, sp.Ge | sp.Le)]
    # b * x >= 0 is no end at all where b is zero.
    real_ends = [
        Obligation(
            each.lhs - each.rhs,
            signs.NONZERO,
            domain.at(signs.as_relation(rate, signs.ZERO)),
            f"the slack in {each} where it does not hold the variable",
        )
        for each in closed
        if not domain.shows(rate := _rate(each, variables), signs.NONZERO)
    ]
    step = signs.NONNEGATIVE if len(variables) == 1 else signs.ZERO
    jumps = partial(joints, function, variables, domain, step) if closed else list
    return {
        name: Route(core, partial(joined, lambda: real_ends, jumps)) for name, core in cores.items()
    }


def _after_series(
    function: sp.Expr,
    variables: Sequence[sp.Symbol],
    domain: Domain,
    regular: list[Obligation],
    strict: bool,
) -> list[Obligation] | None:
    """The same function, written with the remainders of its series, whose signs are known."""
    if (same := without_singularities(function, domain.symbols("parameter"))) == function:
        return None
    return regular + convexity.minors(same, variables, domain, strict=strict)


def global_optimum(cost: sp.Expr, variables: Variables, domain: Domain) -> Theorem:
    stationary_set = where_defined(cost, variables, domain).stationary(cost, variables)
    both, primed = convexity.doubled(domain, variables)
    label = "the margin by which the stationary point beats the primed point"
    provisos = Proviso(cost, tuple(variables)), Proviso(elsewhere := cost.xreplace(primed))
    necessary = [
        Obligation(
            elsewhere - cost,
            signs.NONNEGATIVE,
            both.at(*stationary_set.local),
            label,
            provisos=provisos,
        )
    ]
    # A saddle is not even a local optimum.
    necessary += [
        replace(x, domain=x.domain.at(*stationary_set.local))
        for x in _local(cost, variables, stationary_set.whole())[-1:]
    ]
    argument = partial(has_global_stationary_points, cost, variables, domain)
    last = {"pseudoconvexity": argued(argument, _PSEUDOCONVEXITY)}
    if not convexity.is_convex_set(domain, variables):
        return Theorem(stationary_set, last, necessary)
    regular = [convexity.smooth(cost, variables, domain)]
    routes: dict[str, Obligations] = {}
    positive = [x for x in variables if domain.shows(x, signs.POSITIVE)]
    if box := convexity.is_box(domain, variables):
        routes["terms in logarithms"] = lambda: (
            regular + convexity.termwise(cost, variables, domain, positive, stationary_set)
        )
    routes["terms"] = lambda: regular + convexity.termwise(cost, variables, domain)
    routes["minors"] = lambda: regular + convexity.minors(cost, variables, domain, strict=False)
    if box:
        routes["minors in logarithms"] = lambda: (
            regular + convexity.minors(cost, variables, domain, strict=False, logarithmic=positive)
        )
        for count in range(1, len(variables)) if len(variables) <= MOST_REDUCED else ():
            for gone in combinations(variables, count):
                name = f"reduction by {', '.join(map(str, gone))}"
                routes[name] = partial(convexity.reduction, cost, variables, gone, domain)
    smooth = {name: Route(core) for name, core in routes.items()}
    return Theorem(stationary_set, _with(smooth, last, cost), necessary)
