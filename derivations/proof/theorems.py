"""What a claim means: the obligations that prove it, and those whose failure refutes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations

import sympy as sp

from derivations.calculus.derivatives import derivative, hessian, minor
from derivations.calculus.singularities import without_singularities
from derivations.calculus.terms import collect
from derivations.calculus.written_out import written_out
from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.proof import convexity, signs
from derivations.proof.branches import by_regime
from derivations.proof.domain import Domain, Obligation
from derivations.proof.members import restated

MOST_REDUCED = 4  # variables

Route = Callable[[], list[Obligation] | None]  # None: the route does not apply


@dataclass(frozen=True)
class Theorem:
    domain: Domain  # a proof has to exhibit a point of it, for an empty domain proves anything
    routes: dict[str, Route]  # all the obligations of any one route prove the claim
    necessary: list[Obligation] = field(default_factory=list)
    actual: sp.Expr | None = None  # what a printed formula stands for
    obstacle: str = ""  # why there is no route
    hessian_of: sp.Expr | None = None  # the function that is said to be definite


def theorem(model: Model, entry: Entry) -> Theorem:
    if model.indices:
        return _for_any_size(model, entry)
    found = _scalar(model, entry)
    return replace(found, routes={x: partial(_split, route) for x, route in found.routes.items()})


def _split(route: Route) -> list[Obligation] | None:
    return None if (obligations := route()) is None else by_regime(obligations)


def _scalar(model: Model, entry: Entry) -> Theorem:
    claim = entry.claim
    mentioned = {x for each in (*claim.expressions(), *entry.given) for x in each.free_symbols}
    domain = Domain.of(model, entry.ignoring, random=mentioned)
    for other in entry.alongside:
        domain = domain.sharing(Domain.of(other))
    if isinstance(claim, claims.Outperforms):
        return _comparison(model, claim, domain, entry)
    domain = domain.where(*entry.given)
    if isinstance(claim, claims.Holds | claims.Formula) and not claim.stationary:
        return _pointwise(claim, sp.S.Zero, domain)
    function = model.objective if claim.of is None else claim.of
    cost = function if model.sense == "minimize" else -function
    if isinstance(claim, claims.ClosedForm) and is_whole(claim):
        return _whole_closed_form(claim, cost, domain)
    domain = domain.continuous()
    if isinstance(claim, claims.Convex | claims.Concave):
        return _convex(claim, function if isinstance(claim, claims.Convex) else -function, domain)
    moving = (*claim.variables, *claim.stationary)
    flat = where_defined(function, moving, domain).stationary(function, claim.stationary)
    if isinstance(claim, claims.ClosedForm):
        return _closed_form(claim, cost, domain, flat)
    if isinstance(claim, claims.GlobalOptimum):
        return _global_optimum(claim.variables, cost, domain, flat)
    if isinstance(claim, claims.Definite):
        leading = convexity.minors(cost, claim.variables, flat, strict=True)
        found = Theorem(
            flat, _definite(claim.variables, cost, flat, leading), leading, hessian_of=cost
        )
    else:
        found = _pointwise(claim, function, flat)
    if not claim.stationary and getattr(claim, "comparison", None) is sp.Eq:
        return found  # a formula for a derivative is meant where the function is smooth
    # A kink may hide a stationary point, or a slope of the wrong sign, that `flat` leaves out.
    covered = _no_hidden_points(function, moving, where_defined(function, (), domain))
    return replace(
        found,
        routes={name: partial(_after, covered, route) for name, route in found.routes.items()},
    )


def _for_any_size(model: Model, entry: Entry) -> Theorem:
    """The routes of the scalar restatement. A set of one member shows that it is not empty."""
    one, general = written_out(model, 1), restated(model, entry)
    domain = theorem(one.model, one.entry(entry)).domain
    if isinstance(general, str):
        return Theorem(domain, {}, obstacle=general)
    assert general.entry
    found = theorem(general.model, general.entry)
    everywhere = found.domain.whole()
    # A sum that has become a parameter would hide a pole of its terms.
    terms = [convexity.smooth(each, (), everywhere) for each in general.summands]
    exist = [each for each in terms if each.prerequisites()]
    routes = {name: partial(_after, exist, route) for name, route in found.routes.items()}
    return Theorem(domain, dict(routes), obstacle=found.obstacle)


def _after(first: list[Obligation], route: Route) -> list[Obligation] | None:
    return None if (rest := route()) is None else [*first, *rest]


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
                *(weight * (shape * x ** (1 - min(powers))) for shape, weight in slope.items())
            )
            label = f"the weight of the infinite slope at {x} = 0"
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
    variables: Sequence[sp.Symbol], cost: sp.Expr, flat: Domain, leading: list[Obligation]
) -> dict[str, Route]:
    routes: dict[str, Route] = {"leading minors": lambda: leading}
    hubs: dict[str, Route] = {}
    for hub in variables if 2 < len(variables) <= MOST_REDUCED + 1 else ():
        spokes = [x for x in variables if x != hub]
        for count in range(len(spokes), -1, -1):
            for absorbed in combinations(spokes, count):
                name = f"hub with {hub}" + f" absorbing {', '.join(map(str, absorbed))}" * bool(
                    count
                )
                hubs[name] = partial(convexity.around_hub, cost, hub, spokes, absorbed, flat)
    # Beyond three variables a determinant is seldom small enough.
    return routes | hubs if len(variables) <= 3 else hubs | routes


def where_defined(function: sp.Expr, smooth_in: Sequence[sp.Symbol], domain: Domain) -> Domain:
    needed = convexity.smooth(function, smooth_in, domain).prerequisites()
    own = [each for each in needed if each.domain == domain]
    return domain.at(*(signs.as_relation(each.expression, each.wanted) for each in own))


def _pointwise(claim: claims.Claim, function: sp.Expr, domain: Domain) -> Theorem:
    if isinstance(claim, claims.Holds):
        actual, printed, operator = claim.relation.lhs, claim.relation.rhs, claim.relation.rel_op
    elif isinstance(claim, claims.Stationary):
        actual, printed, operator = claim.variables[0], claim.printed, "=="
    else:
        assert isinstance(claim, claims.Derivative | claims.Minor | claims.Formula)
        if isinstance(claim, claims.Formula):
            actual = claim.actual
            domain = where_defined(actual, (), domain)
        elif isinstance(claim, claims.Derivative):
            actual = derivative(function, *claim.variables)
        else:
            actual = minor(hessian(function, claim.variables), range(len(claim.variables)))
        printed, operator = claim.printed, claim.comparison.rel_op
    label = "the difference of the two sides" if printed != 0 else "the expression"
    main = Obligation(actual - printed, signs.BY_OPERATOR[operator], domain, label)
    # SymPy cancels equal terms of the two sides, and with them a pole or a root that both have.
    sides = [convexity.smooth(side, (), domain) for side in (actual, printed)]
    covered = set(main.prerequisites())
    exist = [side for side in sides if not set(side.prerequisites()) <= covered]
    return Theorem(domain, {"direct": lambda: [*exist, main]}, [main], actual)


def _convex(claim: claims.Convex | claims.Concave, function: sp.Expr, domain: Domain) -> Theorem:
    variables, strict = claim.variables, claim.strictly
    necessary = [convexity.chord(function, variables, domain, strict=strict)]
    if inside := convexity.interior(where_defined(function, variables, domain), variables):
        necessary[:0] = convexity.minors(function, variables, inside, strict=False)
    if not convexity.is_convex_set(domain, variables):
        obstacle = "the domain is not known to be convex in these variables"
        return Theorem(domain, {}, necessary[:-1], obstacle=obstacle)
    # A continuous function that is convex inside a half-line stays so at its end.
    open_ends = [
        convexity.strictly(limits[0])
        for x in variables
        if len(limits := convexity.limits_on(domain, [x])) == 1 and domain[x].conditions == limits
        if limits[0].free_symbols & set(variables) == {x} and not strict
    ]
    if len(variables) == 1 and not strict:  # then an interval with no inside is no concern either
        open_ends = [convexity.strictly(each) for each in convexity.limits_on(domain, variables)]
    inner = domain.where(*open_ends)
    regular = [convexity.smooth(function, variables, inner)]
    if inner != domain:
        regular.append(convexity.smooth(function, (), domain))
    routes: dict[str, Route] = {
        "minors": lambda: regular + convexity.minors(function, variables, inner, strict=strict)
    }
    if not strict and len(variables) > 1:
        routes["terms"] = lambda: regular + convexity.termwise(function, variables, inner)
    if function.has(sp.exp, sp.log):
        routes["series"] = lambda: _after_series(function, variables, inner, regular, strict)
    if function.has(sp.Abs, sp.Max, sp.Min):
        routes["branches"] = lambda: convexity.as_maximum(
            function, variables, domain, strict=strict
        )
        routes["chords"] = lambda: [convexity.smooth(function, (), domain), necessary[-1]]
    return Theorem(domain, routes, necessary)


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


def is_whole(claim: claims.Claim) -> bool:
    """A closed form that rounds is about the whole numbers, not about a derivative."""
    return isinstance(claim, claims.ClosedForm) and claim.printed.has(sp.floor, sp.ceiling)


def _whole_closed_form(claim: claims.ClosedForm, cost: sp.Expr, domain: Domain) -> Theorem:
    (x,) = claim.variables
    gain = cost - cost.xreplace({x: claim.printed})
    better = Obligation(
        gain, signs.NONNEGATIVE, domain, f"the cost at {x} less that at the formula"
    )
    return Theorem(domain, {}, [better], x, "the prover knows no facts about floor and ceiling")


def _closed_form(claim: claims.ClosedForm, cost: sp.Expr, domain: Domain, flat: Domain) -> Theorem:
    (x,), printed = claim.variables, claim.printed
    slope, curvature = derivative(cost, x), derivative(cost, x, x)
    limits = [signs.of_relation(each) for each in convexity.limits_on(domain, [x])]
    limits = [(g, s) if s <= signs.NONNEGATIVE else (-g, signs.negate(s)) for g, s in limits]

    def equal(where: Domain, place: str) -> Obligation:
        return Obligation(
            x - printed, signs.ZERO, where, f"the gap between {x} and the formula {place}"
        )

    def stated(expression: sp.Expr, sign: signs.Signs) -> sp.Rel:
        return signs.as_relation(expression, sign)

    # At a closed end g = 0, `push` is positive when the cost rises on moving inwards.
    ends = [
        (domain.at(stated(g, signs.ZERO)), slope * derivative(g, x))
        for g, sign in limits
        if sign == signs.NONNEGATIVE
    ]
    binding = [end.at(stated(push, signs.POSITIVE)) for end, push in ends]
    valleys = flat.at(stated(curvature, signs.POSITIVE))
    excess = cost.xreplace({x: printed}) - cost
    outside = [stated(g.xreplace({x: printed}), signs.NEGATIVE) for g, _ in limits]
    within = [stated(g.xreplace({x: printed}), sign) for g, sign in limits]
    necessary = [
        equal(flat.at(stated(excess, signs.POSITIVE)), "at a better stationary point"),
        *(equal(at.at(out), "outside the bounds") for out in outside for at in (valleys, *binding)),
        Obligation(
            -excess,
            signs.NONNEGATIVE,
            domain.at(*within),
            f"the cost at {x} less that at the formula",
        ),
    ]
    if not convexity.is_convex_set(domain, [x]) or any(sign == signs.ZERO for _, sign in limits):
        return Theorem(flat, {}, necessary, x, f"{x} is not known to range over an interval")
    common = [
        convexity.smooth(cost, [x], domain),
        equal(flat, "at a stationary point"),
        Obligation(curvature, signs.POSITIVE, flat, "the curvature at a stationary point"),
    ]
    slack = [Obligation(push, signs.NONPOSITIVE, end, "the slope at a bound") for end, push in ends]
    clamped = [equal(at, "at a bound that binds") for at in binding]
    routes: dict[str, Route] = {"interior": lambda: common + slack}
    if len(ends) == 2:
        routes["clamped with the first bound"] = lambda: [*common, clamped[0], slack[1]]
        routes["clamped with the second bound"] = lambda: [*common, slack[0], clamped[1]]
    if ends:
        routes["clamped"] = lambda: common + clamped
    return Theorem(flat, routes, necessary, x)


def _global_optimum(
    variables: Sequence[sp.Symbol], cost: sp.Expr, domain: Domain, flat: Domain
) -> Theorem:
    both, primed = convexity.doubled(domain, variables)
    rival = Obligation(
        cost.xreplace(primed) - cost,
        signs.NONNEGATIVE,
        both.at(*flat.local),
        "the margin by which the stationary point beats the primed point",
    )
    necessary = [rival]
    if inside := convexity.interior(
        flat.whole(), variables
    ):  # a saddle is not even a local optimum
        necessary += convexity.minors(cost, variables, inside.at(*flat.local), strict=False)[-1:]
    if not convexity.is_convex_set(domain, variables):
        return Theorem(flat, {}, necessary, obstacle="the domain is not known to be convex")
    regular = [convexity.smooth(cost, variables, domain)]
    routes: dict[str, Route] = {}
    positive = [x for x in variables if domain.shows(x, signs.POSITIVE)]
    if box := convexity.is_box(domain, variables):
        routes["terms in logarithms"] = lambda: (
            regular + convexity.termwise(cost, variables, domain, positive, flat)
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
    return Theorem(flat, routes, necessary)


def _has_restricted_choice(model: Model) -> bool:
    """Whether the solver's choice is narrower than the domain that claims are judged on."""
    switched = any(each.when is not None for each in model.constraints)
    return switched or any(each.breakpoints_only for each in model.lead_times)


def _comparison(model: Model, claim: claims.Outperforms, own: Domain, entry: Entry) -> Theorem:
    """Whatever policy the rival follows, this model does better with the same one."""
    rival = claim.other
    if rival.sense != model.sense:
        raise ModelError(f"{entry.ref} compares a cost with a profit.")
    theirs = Domain.of(rival)
    decisions = set(own.symbols("variable"))
    merged = theirs.sharing(own).where(*entry.given)

    def same_policy() -> list[Obligation] | None:
        if not model.optimises_objective or _has_restricted_choice(model):
            return None
        policy: dict[sp.Symbol, sp.Expr] = {}
        for each in model.variables:
            if each.symbol in rival.quantities:
                if each.integer and not theirs[each.symbol].integer:
                    return None
            elif (
                each.lower
                and each.lower.closed
                and (not each.integer or each.lower.value.is_Integer)
            ):
                policy[each.symbol] = each.lower.value.xreplace(policy)
            else:
                return None
        feasible = [
            Obligation(expression.xreplace(policy), wanted, merged, f"the policy meets {limit}")
            for limit in own.relations
            if limit.free_symbols & decisions and limit not in merged.relations
            for expression, wanted in [signs.of_relation(limit)]
        ]
        gain = rival.objective - model.objective.xreplace(policy)
        wanted = signs.POSITIVE if claim.strictly else signs.NONNEGATIVE
        label = "the advantage at the rival's own policy"
        exists = convexity.smooth(model.objective.xreplace(policy), (), merged)
        return [
            *feasible,
            exists,
            Obligation(gain if model.sense == "minimize" else -gain, wanted, merged, label),
        ]

    return Theorem(merged, {"same policy": same_policy})
