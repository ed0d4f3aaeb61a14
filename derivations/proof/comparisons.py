"""The claim that one model's optimum beats another's."""

from dataclasses import replace

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import degree
from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.entries import Entry, with_optima
from derivations.model.model import Model
from derivations.model.parts import Equilibrium
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain, Obligation
from derivations.proof.meaning import Route, Theorem, joined
from derivations.proof.values import existence, sealed_in

Policy = dict[sp.Symbol, sp.Expr]


def lead_times_clash(model: Model, other: Model) -> bool:
    """Whether the symbols of a lead time's segment would stand for two different things."""
    shared = set(model.quantities) & set(other.quantities)
    derived = any(each.quantities[x].derived for each in (model, other) for x in shared)
    ours, theirs = (
        [replace(x, breakpoints_only=False, cost=x.cost.body) for x in each.lead_times]
        for each in (model, other)
    )
    return derived and ours != theirs


def comparison(model: Model, entry: Entry, own: Domain) -> Theorem:
    """Whatever policy the rival follows, this model does better with the same one."""
    claim = entry.claim
    assert isinstance(claim, claims.Outperforms)
    rival = claim.other
    if rival.sense != model.sense:
        raise ModelError(f"{entry.ref} compares a cost with a profit.")
    theirs = Domain.of(rival)
    merged = theirs.sharing(own).where(*entry.given)
    if unknown := sp.Tuple(*entry.given).free_symbols - {each.symbol for each in merged.quantities}:
        raise ModelError(
            f"`given` of {entry.ref} holds {min(unknown, key=str)}, which {rival.name} lacks."
        )
    policy = _same_policy(model, rival)
    restricted = any(each.when is not None for each in model.constraints)
    restricted |= any(each.breakpoints_only for each in model.lead_times)
    if policy is None or restricted or not model.optimises_objective:
        return Theorem(
            merged, {}, obstacle="this model may not be free to follow the other's policy"
        )
    decisions, objective = set(own.symbols("variable")), model.objective.xreplace(policy)
    limits = [each for each in own.relations if each.free_symbols & decisions]
    feasible = [
        Obligation(expression.xreplace(policy), wanted, merged, f"the policy meets {limit}")
        for limit in limits
        if limit not in merged.relations
        for expression, wanted in [signs.of_relation(limit)]
    ]
    gain = rival.objective - objective
    advantage = Obligation(
        gain if model.sense == "minimize" else -gain,
        signs.POSITIVE if claim.strictly else signs.NONNEGATIVE,
        merged,
        "the advantage at the rival's own policy",
    )
    # A variable at zero would take the other factors of its term with it, poles and all.
    kept = model.objective.xreplace(
        {x: sealed_in(value, "the bound") for x, value in policy.items()}
    )

    def edges() -> list[Obligation] | None:
        poles = set(convexity.smooth(kept, (), merged).prerequisites()) if policy else set()
        poles -= set(convexity.smooth(objective, (), merged).prerequisites())
        return joined(
            lambda: [convexity.smooth(kept, (), merged)] * bool(poles),
            lambda: existence(kept, merged, rival.objective),
            lambda: _stages_allow(model, policy, limits, merged),
        )

    core = [*feasible, convexity.smooth(objective, (), merged), advantage]
    return Theorem(merged, {"same policy": Route(lambda: core, edges)}, advantage=advantage)


def between_optima(model: Model, entry: Entry) -> Entry | None:
    """A comparison as a relation between two values of `at_optimum`, where that says the same."""
    claim, rival = entry.claim, entry.claim.other
    if not isinstance(claim, claims.Outperforms) or rival.name == model.name or entry.alongside:
        return None
    decisions = [x.symbol for each in (model, rival) for x in each.variables]
    if entry.ignoring or sp.Tuple(*entry.given).has(*decisions):
        return None
    ours, theirs = (each.at_optimum(each.objective) for each in (model, rival))
    low, high = (ours, theirs) if model.sense == "minimize" else (theirs, ours)
    better = (sp.Lt if claim.strictly else sp.Le)(low, high, evaluate=False)
    return with_optima(model, replace(entry, claim=claims.Holds(better)))


def _same_policy(model: Model, rival: Model) -> Policy | None:
    """The rival's own values; a variable that it lacks goes to its lower bound."""
    policy: Policy = {}
    for each in model.variables:
        if each.symbol in rival.quantities:
            if each.integer and not rival.quantities[each.symbol].integer:
                return None
        elif each.lower and each.lower.closed and (not each.integer or each.lower.value.is_Integer):
            policy[each.symbol] = each.lower.value.xreplace(policy)
        else:
            return None
    return policy


def _stages_allow(
    model: Model, policy: Policy, limits: list[sp.Rel], domain: Domain
) -> list[Obligation] | None:
    """The variables of stages are not the model's to choose, so they must leave it its choice."""
    staged = {x for each in model.stages for x in each.variables}
    chosen = {each.symbol for each in model.variables} - staged
    # After some of its choices a party might have no best response, and the game no outcome.
    goals = sp.Tuple(
        *(x.equation if isinstance(x, Equilibrium) else x.objective for x in model.stages)
    )
    if goals.has(*chosen) and not all(isinstance(each, Equilibrium) for each in model.stages):
        return None
    found = []
    for stage in model.stages:
        own = [each for each in limits if each.has(*stage.variables)]
        if not isinstance(stage, Equilibrium):
            # Rivals may have no equilibrium after some of its choices.
            if stage.together_with is not None or any(each.has(*chosen) for each in own):
                return None
            continue
        x, gap = stage.variable, stage.equation.lhs - stage.equation.rhs
        if degree(gap, [x]) != 1 or sp.Tuple(gap, *own).has(*(staged - {x})):
            return None
        solved = {x: (-gap.xreplace({x: sp.S.Zero}) / derivative(gap, x)).xreplace(policy)}
        found.append(convexity.smooth(sealed_in(solved[x]), (), domain))
        found += [
            Obligation(
                slack.xreplace(policy | solved), wanted, domain, f"the equilibrium meets {limit}"
            )
            for limit in own
            for slack, wanted in [signs.of_relation(limit)]
        ]
    return found
