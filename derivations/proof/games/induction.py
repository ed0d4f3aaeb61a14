"""A game as the problem of its first mover, by backward induction that proves each response.

A limit binds the parties of the last round that decides one of its variables. A choice after which
a later round has no outcome is not open to a party.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import TooLarge
from derivations.calculus.responses import Responses, composed, put, shortened, zeros
from derivations.calculus.terms import degree
from derivations.model.model import Model
from derivations.model.parts import Equilibrium, Stage
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.games.best_response import best_response
from derivations.proof.games.choices import Choice, NoReply, Party, Reply, at, has_value, without
from derivations.proof.games.nash import joint_reply
from derivations.proof.inquiry import Inquiry


@dataclass(frozen=True)
class Played:
    """The outcomes are exactly the minimisers of `cost` over `domain`, extended by `responses`.

    Without `variables`, they are all the points of `domain`.
    """

    cost: sp.Expr
    variables: tuple[sp.Symbol, ...]
    domain: Domain  # the parameters and `variables`, where the later responses exist
    responses: Responses  # every other variable, in the parameters and `variables`


@dataclass(frozen=True)
class Round:
    moves: Sequence[Stage | Equilibrium]
    domain: Domain  # of its variables and the earlier ones, where the later responses exist
    later: Responses


def played(model: Model, domain: Domain, inquiry: Inquiry) -> Played | None:
    """`domain` is the model's own, narrowed by conditions on parameters only."""
    try:
        return _played(model, _switched(model, domain, inquiry), inquiry)
    except NoReply as error:
        inquiry.gives_up(str(error))
    except (TooLarge, ZeroDivisionError):
        inquiry.gives_up("the formulas of the responses grow too large")
    return None


def _switched(model: Model, domain: Domain, inquiry: Inquiry) -> Domain:
    """With the constraints that apply to some scenarios only, if they apply to all or none here."""
    for each in (each for each in model.constraints if each.when is not None):
        gap, sign = signs.of_relation(each.when)
        label = f"what switches the constraint {each.name}"
        if inquiry.shows(gap, sign, domain, label, thorough=False):
            domain = domain.where(each.relation)
        elif not inquiry.shows(gap, signs.ANY - sign, domain, label, thorough=False):
            raise NoReply(f"the constraint {each.name!r} applies to some scenarios only")
    return domain


def _played(model: Model, domain: Domain, inquiry: Inquiry) -> Played:
    variables = [each.symbol for each in model.variables]
    if model.indices:
        raise NoReply("optima are not derived for a model with an index set")
    if any(lead.time in variables for lead in model.lead_times):
        raise NoReply("the best lead time may lie in any segment of its table")
    if not model.stages:
        cost = model.objective if model.sense == "minimize" else -model.objective
        return Played(cost, tuple(variables), domain, {})
    for each in _backwards(model, domain, inquiry):
        if (
            each.moves == model.rounds[0]
            and len(each.moves) == 1
            and isinstance(each.moves[0], Stage)
        ):
            first = party_of(each.moves[0], each.later, each.domain, inquiry)
            return Played(first.cost, first.variables, each.domain, each.later)
    return Played(sp.S.Zero, (), each.domain, each.later)


def _backwards(model: Model, domain: Domain, inquiry: Inquiry) -> Iterator[Round]:
    """Each round before its reply is sought, and at last one without moves."""
    responses = Responses()
    for moves in reversed(model.rounds):
        own = tuple(x for each in moves for x in each.variables)
        if any(
            b.value.has(*own) for x in domain.quantities if x.symbol not in own for b in x.bounds
        ):
            raise NoReply("a bound holds a variable that is decided after it")
        yield Round(moves, domain, responses)
        reply = reply_of(moves, responses, domain, inquiry)
        responses = composed(responses, reply.values)
        domain = without(domain, own).where(*reply.conditions)
    yield Round([], domain, responses)


def unsolved_round(model: Model, domain: Domain, inquiry: Inquiry) -> Round | None:
    """The round at which backward induction ends, for want of a formula."""
    last, chosen = None, [each.symbol for each in model.variables]
    if not model.indices and not any(x.time in chosen for x in model.lead_times):
        with suppress(NoReply, TooLarge, ZeroDivisionError):
            for each in _backwards(model, _switched(model, domain, inquiry), inquiry):
                last = each
    return last


def party_of(stage: Stage, later: Responses, domain: Domain, inquiry: Inquiry) -> Party:
    cost = stage.objective if stage.sense == "minimize" else -stage.objective
    if not cost.has(*later):
        return Party(stage.party, stage.variables, cost)
    if not has_value(cost, later, domain, inquiry):
        raise NoReply(f"the objective of {stage.party} may have no value at the later responses")
    return Party(stage.party, stage.variables, shortened(at(cost, later, domain, inquiry)))


def reply_of(
    moves: Sequence[Stage | Equilibrium], later: Responses, domain: Domain, inquiry: Inquiry
) -> Reply:
    """Of one round. `domain` holds its variables and the earlier ones, and `later` the others."""
    choice = Choice(tuple(x for each in moves for x in each.variables), domain, inquiry)
    if whole := [x for x in choice.variables if domain[x].integer]:
        raise NoReply(f"the best whole {whole[0]} has no formula")
    if isinstance(moves[0], Equilibrium):
        return _balanced(moves[0], later, choice)
    parties = [party_of(x, later, domain, inquiry) for x in moves if isinstance(x, Stage)]
    return joint_reply(parties, choice) if len(parties) > 1 else _optimum(parties[0], choice)


def _optimum(party: Party, choice: Choice) -> Reply:
    if len(party.variables) == 1:
        return best_response(party, choice)
    ways = [partial(_in_turn, party, x, choice) for x in reversed(party.variables)]
    place = 0 if degree(party.cost, party.variables) <= 2 else len(ways)
    ways.insert(place, partial(joint_reply, [party], choice))
    errors, asked = [], len(choice.inquiry.needed)
    for way in ways:
        try:
            return way()
        except NoReply as error:
            errors.append(error)
            del choice.inquiry.needed[asked:]
    raise errors[place]


def _in_turn(party: Party, x: sp.Symbol, choice: Choice) -> Reply:
    """The best `x` for any value of the party's other variables, and then the best of those."""
    rest = tuple(y for y in party.variables if y != x)
    inner = best_response(replace(party, variables=(x,)), replace(choice, variables=(x,)))
    # Where x has no best value, the party might still do better than anywhere else.
    if any(each.has(*rest) for each in inner.conditions):
        raise NoReply(f"{x} may have no best value")
    domain = without(choice.domain, [x]).where(*inner.conditions)
    reduced = Party(
        party.name, rest, shortened(at(party.cost, inner.values, domain, choice.inquiry))
    )
    outer = _optimum(reduced, Choice(rest, domain, choice.inquiry))
    known = without(domain, rest).where(*outer.conditions)
    best = shortened(at(inner.values[x], outer.values, known, choice.inquiry))
    return Reply({x: best} | outer.values, (*inner.conditions, *outer.conditions))


def _balanced(move: Equilibrium, later: Responses, choice: Choice) -> Reply:
    """A zero of a strictly monotone function is its only one."""
    x, inquiry, before = move.variable, choice.inquiry, choice.before
    gap = move.equation.lhs - move.equation.rhs
    if not has_value(gap, later, choice.domain, inquiry):
        raise NoReply(f"the equation of {x} may have no meaning at the later responses")
    gap = put(gap, later)
    linear = degree(gap, [x]) == 1
    rate, line = derivative(gap, x), before if linear else choice.polyhedron
    label = f"the rate of the equation in {x}"
    if inquiry.is_smooth(gap, [x], choice.domain if linear else line) and inquiry.shows(
        rate, signs.NONZERO, line, label
    ):
        for root in zeros(gap, x, choice.domain.shows(x, signs.NONNEGATIVE)):
            if choice.vanishes([gap], {x: root}, before):
                # A root outside the range says nothing of a curved equation within it.
                ranged = [] if linear else convexity.limits_on(line, [x])
                if not choice.met(ranged, {x: root}, before):
                    return Reply({x: root}, choice.met(choice.limits, {x: root}, before))
    raise NoReply(f"the equilibrium of {x} has no formula")
