"""What a claim means: the obligations that prove it, and those whose failure refutes it."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import combinations, product
from typing import Any

import sympy as sp

from derivations.calculus.derivatives import derivative, determinant
from derivations.calculus.regimes import switches
from derivations.calculus.written_out import rewritten, written_out
from derivations.model import claims
from derivations.model.assertions import Claim
from derivations.model.entries import Entry
from derivations.model.expectations import in_pieces
from derivations.model.model import Model
from derivations.model.readings import NoReading
from derivations.proof import convexity, pointwise, signs
from derivations.proof.branches import by_regime
from derivations.proof.closed_forms import closed_form
from derivations.proof.comparisons import between_optima, comparison, lead_times_clash
from derivations.proof.curvature import convex, global_optimum
from derivations.proof.domain import Domain, Obligation, Proviso
from derivations.proof.games import stages
from derivations.proof.limits import limit_claims
from derivations.proof.logic import compound
from derivations.proof.meaning import Obligations, Route, Theorem, joined
from derivations.proof.members import restated
from derivations.proof.optima.at_optima import at_optima
from derivations.proof.optima.trends import trend
from derivations.proof.optima.uniqueness import unique_optimum, unique_outcome
from derivations.proof.roots.unique_root import unique_root
from derivations.proof.shapes.quasiconvexity import pseudoconvex, quasiconvex
from derivations.proof.stationary_regimes import across_regimes
from derivations.proof.sum_bounds import tied_routes
from derivations.proof.values import existence

MOST_SWITCHED = 3  # constraints that apply to some scenarios only


def theorem(model: Model, entry: Entry) -> Theorem:
    if any(lead_times_clash(*pair) for pair in combinations(entry.models(model), 2)):
        return _unread(model, "the two models give one name to lead times that differ")
    if entry.optima:
        return at_optima(model, entry, theorem)
    if isinstance(entry.claim, claims.Trend):
        return trend(model, entry, theorem)
    if isinstance(entry.claim, claims.UniqueOptimum) and not entry.claim.variables:
        return unique_outcome(model, entry, theorem)
    if entry.claim.stage is not None:
        return _for_party(model, entry)
    switched = any(each.when is not None for each in model.constraints)
    if switched and entry.claim.other is None:
        return _by_scenario(model, entry)
    found = _for_any_size(model, entry) if model.indices else _scalar(model, entry)
    found = _off_false_poles(model, entry, found)
    if compared := between_optima(model, entry):
        found = replace(
            found, routes={**found.routes, **at_optima(model, compared, theorem).routes}
        )
    if not _formulas(model, entry).has(sp.Float):
        return found
    # SymPy rounds as it adds floats, so the claim must also hold for their exact values.
    exact = theorem(
        *_changed(
            model, entry, lambda x: x.xreplace({y: sp.Rational(y) for y in x.atoms(sp.Float)})
        )
    )
    routes = {
        x: route.with_edges(exact.routes.get(x, lambda: None)) for x, route in found.routes.items()
    }
    return replace(found, routes=routes)


def _off_false_poles(model: Model, entry: Entry, found: Theorem) -> Theorem:
    """Where partial fractions lose an expectation's value, nothing is proved or refuted."""
    formulas = _formulas(model, entry)
    if not (gaps := [x for each in entry.models(model) for x in each.false_poles_in(formulas)]):
        return found
    domain = (
        Domain.of(model, entry.ignoring).where(*entry.given) if model.indices else found.domain
    ).whole()
    label = "a divisor in the partial fractions of an expectation"
    edges = [Obligation(each, signs.NONZERO, domain, label, cautious=True) for each in gaps]

    def off_them(obligations: list[Obligation]) -> list[Obligation]:
        provisos = [Proviso(1 / each) for each in gaps]
        return [replace(each, provisos=(*each.provisos, *provisos)) for each in obligations]

    found = found.changed(lambda route: route.with_edges(lambda: edges))
    return replace(found, necessary=off_them(found.necessary), printed=off_them(found.printed))


def _unread(model: Model, obstacle: str) -> Theorem:
    return Theorem(Domain.of(model), {}, obstacle=obstacle)


def _formulas(model: Model, entry: Entry) -> sp.Tuple:
    """Those that the claim is about."""
    claim, found = entry.claim, list(entry.claim.expressions())
    if claim.other:
        found += [model.objective, claim.other.objective]
    if claim.of_objective:
        found.append(model.objective)
    return sp.Tuple(*found, *entry.given)


def _changed(
    model: Model, entry: Entry, change: Callable[[sp.Basic], sp.Basic]
) -> tuple[Model, Entry]:
    def kept_whole(node: sp.Basic) -> sp.Basic:
        return (
            node.func(*map(change, node.args), evaluate=False)
            if node.is_Relational
            else change(node)
        )

    def changed(original: Model) -> Model:
        twin = copy.copy(original)
        twin.terms = rewritten(original.terms, change)
        return twin

    entry = replace(rewritten(entry, kept_whole), ignoring=entry.ignoring)
    if entry.claim.other:
        entry.claim.other = changed(entry.claim.other)
    return changed(model), entry


def _for_party(model: Model, entry: Entry) -> Theorem:
    try:
        own = stages.foreseen(model, entry)
    except NoReading as error:
        return _unread(model, str(error))
    if (premises := by_regime(own.premises)) is None:
        return _unread(model, "a later party's objective has too many regimes")
    found = theorem(own.model, own.entry)
    return replace(found.changed(lambda route: route.after(premises)), premises=premises)


def _by_scenario(model: Model, entry: Entry) -> Theorem:
    """One theorem for each way in which the constraints with `when` are on or off."""
    switches = list(dict.fromkeys(x.when for x in model.constraints if x.when is not None))
    if len(switches) > MOST_SWITCHED:
        return _unread(model, f"more than {MOST_SWITCHED} conditions switch constraints on and off")
    if entry.claim.about_range and sp.Tuple(*switches).has(*entry.claim.variables):
        return _unread(model, "a constraint is switched within the range that the claim is about")
    cases = []
    for stated in product(*((each, each.negated) for each in switches)):
        plain = copy.copy(model)
        plain.constraints = [
            replace(x, when=None) for x in model.constraints if x.when is None or x.when in stated
        ]
        plain.assumptions = [*model.assumptions, *stated]
        cases.append(theorem(plain, entry))
    whole = Domain.of(model, entry.ignoring)
    valued = [
        x
        for each in switches
        for x in (convexity.smooth(sp.Tuple(*each.args), (), whole),)
        if x.prerequisites()
    ]
    routes = {}
    for name in (name for each in cases for name in each.routes if all(x.routes for x in cases)):
        names = [name if name in each.routes else next(iter(each.routes)) for each in cases]
        chosen = [each.routes[own] for each, own in zip(cases, names, strict=True)]
        homes = tuple(x for each, own in zip(cases, names, strict=True) for x in each.homes(own))
        routes[" / ".join(names)] = Route(partial(joined, *chosen), homes=homes).after(valued)
    return replace(
        cases[0],
        routes=routes,
        necessary=[x for each in cases for x in each.necessary],
        printed=[x for each in cases for x in each.printed],
    )


def _for_any_size(model: Model, entry: Entry) -> Theorem:
    """The routes of the scalar restatement. A set of one member shows that it is not empty."""
    one, general = written_out(model, 1), restated(model, entry)
    small = theorem(one.model, one.entry(entry))
    shell = Theorem(small.domain, {}, counts=small.counts)
    if isinstance(general, str):
        return replace(shell, obstacle=general)
    assert general.entry
    found = theorem(general.model, general.entry)
    everywhere = found.domain.whole()
    # A sum that has become a parameter would hide a pole of its terms.
    terms = [convexity.smooth(each, (), everywhere) for each in general.summands]
    exist = [each for each in terms if each.prerequisites()]

    def edges() -> list[Obligation] | None:
        bodies = [
            convexity.smooth(each, (), found.domain.whole()) for each in general.printed_terms
        ]
        valued = sp.Tuple(*general.own_terms)
        ranges = (partial(existence, x.expression, x.domain, valued) for x in bodies)
        return _in_regimes(
            partial(joined, lambda: [x for x in bodies if x.prerequisites()], *ranges)
        )

    routes = {
        name: replace(route.after(exist).with_edges(edges), homes=small.homes(name))
        for name, route in {**found.routes, **tied_routes(model, general, found, theorem)}.items()
    }
    return replace(shell, routes=routes, obstacle=found.obstacle)


def _in_regimes(obligations: Obligations) -> list[Obligation] | None:
    return None if (found := obligations()) is None else by_regime(found)


def _scalar(model: Model, entry: Entry) -> Theorem:
    found = _on_integers(model, entry)
    formulas = _formulas(model, entry)
    if in_pieces(formulas) != formulas:
        opened = _on_integers(*_changed(model, entry, in_pieces))
        more = {f"{name} with expectations in pieces": each for name, each in opened.routes.items()}
        found = replace(opened, routes={**found.routes, **more})
    return found.changed(
        lambda x: replace(x, core=partial(_in_regimes, x.core), edges=partial(_in_regimes, x.edges))
    )


def _on_integers(model: Model, entry: Entry) -> Theorem:
    """Where it differentiates, a proof first takes every integer as real, which is simpler."""
    claim = entry.claim
    mentioned = {x for each in (*claim.expressions(), *entry.given) for x in each.free_symbols}
    domain = Domain.of(model, entry.ignoring, random=mentioned)
    for other in entry.alongside:
        domain = domain.sharing(Domain.of(other))
    if claim.other:
        return comparison(model, entry, domain)
    domain = domain.where(*entry.given)
    function = model.objective if claim.of_objective else claim.of if claim.moving else None
    function = sp.S.Zero if function is None else function
    sign = 1 if model.sense == "minimize" else -1
    wide = domain.continuous() if claim.taken_as_real else domain
    declared = domain.continuous(claim.taken_as_real)
    counts = tuple(each for each in declared.quantities if each.integer)
    found = _of_kind(claim, function, sign, wide)
    whole = cache(partial(_of_kind, claim, function, sign, declared.tightened()))

    def with_whole_numbers(name: str) -> list[Obligation] | None:
        return whole().routes[name]() if name in whole().routes else None

    used = sp.Tuple(function, *claim.expressions(), *declared.further).free_symbols
    matter = used & {each.symbol for each in counts} and declared.tightened() != wide
    more = {
        f"{name} with whole numbers": replace(
            route, core=partial(with_whole_numbers, name), edges=list
        )
        for name, route in found.routes.items()
        if matter
    }
    return replace(
        found,
        routes={**found.routes, **more},
        necessary=[replace(each, counts=counts) for each in found.necessary],
        printed=[replace(each, counts=counts) for each in found.printed],
        counts=counts,
        function=function,
        cost=sign * function,
    )


def _of_kind(claim: Claim, function: sp.Expr, sign: int, domain: Domain) -> Theorem:
    """`sign` makes the function a cost."""
    meaning = next(MEANINGS[each] for each in type(claim).__mro__ if each in MEANINGS)
    return meaning(claim, function, function if sign == 1 else -function, domain)


def _turned(shape: Callable[..., Theorem]) -> Callable[[Any, sp.Expr, sp.Expr, Domain], Theorem]:
    """A claim of concavity is one of convexity about the function's negative."""

    def meaning(claim: Any, function: sp.Expr, _: sp.Expr, domain: Domain) -> Theorem:
        turned = function if claim.direction == 1 else -function
        return shape(turned, claim.variables, domain, strict=claim.strictly)

    return meaning


def _holds(claim: Any, function: sp.Expr, cost: sp.Expr, domain: Domain) -> Theorem:
    meaning = pointwise.comparing(lambda _, case: case.printed[0], poles_refute=True)
    if claim.relation.is_Relational:
        found = meaning(claim, function, cost, domain)
        # A contradiction needs conditions to play against each other.
        if claim.stationary and not switches(function, claim.stationary):
            found = replace(
                found, routes={**found.routes, **compound(claim, function, domain).routes}
            )
    else:
        found = compound(claim, function, domain)
    return across_regimes(found, claim, claim.relation, function, domain)


def _stationary(claim: Any, function: sp.Expr, cost: sp.Expr, domain: Domain) -> Theorem:
    (x,) = claim.variables
    found = pointwise.comparing(lambda *_: x)(claim, function, cost, domain)
    return across_regimes(found, claim, sp.Eq(x, claim.printed, evaluate=False), function, domain)


# For each kind of claim about one model: its theorem, from the function, the cost and the domain.
MEANINGS: dict[type[Claim], Callable[[Any, sp.Expr, sp.Expr, Domain], Theorem]] = {
    claims.ClosedForm: lambda claim, _, cost, domain: closed_form(claim, cost, domain),
    claims.Concave: _turned(convex),
    claims.Convex: _turned(convex),
    claims.Definite: lambda claim, _, cost, domain: pointwise.definite(claim, cost, domain),
    claims.Derivative: pointwise.comparing(
        lambda claim, case: derivative(case.function, *claim.variables)
    ),
    claims.Formula: pointwise.comparing(lambda _, case: case.own),
    claims.GlobalOptimum: lambda claim, _, cost, domain: global_optimum(
        cost, claim.variables, domain
    ),
    claims.Holds: _holds,
    claims.Limit: lambda claim, _, __, domain: limit_claims.limit(claim, domain),
    claims.Series: lambda claim, _, __, domain: limit_claims.series(claim, domain),
    claims.UniqueRoot: lambda claim, function, _, domain: unique_root(
        function, claim.variables[0], domain
    ),
    claims.UniqueOptimum: lambda claim, _, cost, domain: unique_optimum(
        cost, claim.variables, domain
    ),
    claims.Pseudoconcave: _turned(pseudoconvex),
    claims.Pseudoconvex: _turned(pseudoconvex),
    claims.Quasiconcave: _turned(quasiconvex),
    claims.Quasiconvex: _turned(quasiconvex),
    claims.Minor: pointwise.comparing(
        lambda claim, case: determinant(case.function, claim.variables)
    ),
    claims.Stationary: _stationary,
}
