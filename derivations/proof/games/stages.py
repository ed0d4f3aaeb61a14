"""A claim about one party of a game, as a claim about a plain model: backward induction."""

import copy
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.joint import stationary_point
from derivations.calculus.rational import TooLarge
from derivations.calculus.responses import Responses, composed, put
from derivations.calculus.roots import roots, two_powers
from derivations.calculus.terms import degree, shortest
from derivations.calculus.written_out import rewritten
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.parts import Equilibrium, Stage, in_rounds
from derivations.model.prose import listed
from derivations.model.quantities import Quantity
from derivations.model.readings import NoReading
from derivations.proof import convexity, signs
from derivations.proof.closed_forms import single_minimum
from derivations.proof.domain import Domain, Obligation
from derivations.proof.games.choices import NoReply
from derivations.proof.games.induction import reply_of
from derivations.proof.inquiry import Inquiry, Recorded, answered_by


@dataclass(frozen=True)
class Foreseen:
    model: Model  # the party's own problem, where the later parties have a best response
    entry: Entry
    premises: list[Obligation]  # that the responses are the best ones


def foreseen(model: Model, entry: Entry) -> Foreseen:
    own, *later = model.moves_from(entry)
    gone = {x for each in later for x in each.variables}
    if model.indices and later:
        raise NoReading("responses are not derived for a model with an index set")
    tied = [x.relation for x in model.constraints if x.when is not None]
    tied += [c for x, each in model.quantities.items() if x not in gone for c in each.conditions]
    if held := [each for each in tied if each.has(*gone) and each not in entry.ignoring]:
        raise NoReading(f"responses are not derived under a condition such as {held[0]}")
    theirs = [x for x in model.assumptions if x.has(*gone) and x not in entry.ignoring]
    theirs += [x.relation for x in model.constraints if x.relation.has(*gone)]
    plain = copy.copy(model)
    plain.stages, plain.sense = [], own.sense
    plain.quantities = {x: each for x, each in model.quantities.items() if x not in gone}
    plain.assumptions = [each for each in model.assumptions if not each.has(*gone)]
    plain.constraints = [each for each in model.constraints if each.relation not in theirs]
    foreign = {x for other in entry.others for x in other.quantities} - set(model.quantities)
    given = [each for each in entry.given if not each.has(*gone, *foreign)]
    game = _Induction(Domain.of(plain, entry.ignoring).where(*given), conditions=theirs)
    rounds = [kept for each in in_rounds(model.stages) if (kept := [x for x in each if x in later])]
    choices = [
        [model.quantities[x].without(entry.ignoring) for move in each for x in move.variables]
        for each in rounds
    ]
    for place, moves in reversed(list(enumerate(rounds))):
        if any(lead.time == x.symbol for lead in model.lead_times for x in choices[place]):
            raise NoReading("a lead time is not derived as a response")
        earlier = [x for each in choices[:place] for x in each]
        game.respond(moves, choices[place], earlier, plainly=not theirs)
    plain.terms = {"total": game.played(own.objective)}
    plain.assumptions = [*plain.assumptions, *game.conditions]
    reading = rewritten(
        replace(entry, ignoring=tuple(x for x in entry.ignoring if not x.has(*gone))), game.played
    )
    reading.claim.stage = None
    if any(not each.is_Symbol for each in reading.claim.moving):
        raise NoReading("it varies a later party's variable, which the response fixes")
    return Foreseen(plain, reading, game.premises)


class _Assenting(Recorded):
    """Takes what an argument needs as a premise, and does without what would only shorten it."""

    def grants(self, question: Obligation, thorough: bool) -> bool:
        return thorough


@dataclass
class _Induction:
    base: Domain
    responses: Responses = field(default_factory=dict)
    conditions: list[Relational] = field(default_factory=list)  # under which they all exist
    premises: list[Obligation] = field(default_factory=list)

    def played(self, node: sp.Basic) -> sp.Basic:
        return put(node, self.responses)

    def respond(
        self,
        moves: list[Stage | Equilibrium],
        own: list[Quantity],
        earlier: list[Quantity],
        plainly: bool,
    ) -> None:
        """`plainly`: no constraint binds a later party. Certificates rely on that case's order."""
        variables = [each.symbol for each in own]
        if any(each.integer for each in own):
            raise NoReading(f"the best whole {listed(variables)} has no formula")
        if any(c.has(*self.responses) for each in own for c in each.conditions) or any(
            c.has(*variables) for each in earlier for c in each.conditions
        ):
            raise NoReading("a bound holds a variable that is decided after it")
        limits = [c for each in own for c in each.conditions]
        limits += [each for each in self.conditions if each.has(*variables)]
        others = [each for each in self.conditions if not each.has(*variables)]
        before = self.base.with_quantities(*earlier).where(*others)
        stated = len(self.premises)
        if plainly and len(moves) == 1:
            with suppress(NoReading):
                return self._respond_alone(moves[0], own, limits, before, others)
        del self.premises[stated:]
        with answered_by(_Assenting()):
            inquiry = Inquiry()
        try:
            domain = before.with_quantities(*own).where(*self.conditions)
            reply = reply_of(moves, self.responses, domain, inquiry)
        except NoReply as error:
            raise NoReading(str(error)) from None
        except (TooLarge, ZeroDivisionError):
            raise NoReading("the formulas of the responses grow too large") from None
        self.premises += dict.fromkeys(inquiry.needed)
        self.responses = composed(self.responses, reply.values)
        self.conditions = [*others, *reply.conditions]

    def _respond_alone(
        self,
        move: Stage | Equilibrium,
        own: list[Quantity],
        limits: list[Relational],
        before: Domain,
        others: list[Relational],
    ) -> None:
        if isinstance(move, Equilibrium):
            found = self._balance(move, before)
        else:
            goal = self.played(move.objective)
            found = self._best(goal if move.sense == "minimize" else -goal, own, limits, before)
        self.responses = {x: put(value, found) for x, value in self.responses.items()} | found
        stated = [put(each, found) for each in limits if not _is_clamp(each, found)]
        self.conditions = [*others, *(x for x in stated if not before.shows(*signs.of_relation(x)))]

    def _balance(self, move: Equilibrium, before: Domain) -> Responses:
        x, gap = move.variable, self.played(move.equation.lhs - move.equation.rhs)
        if degree(gap, [x]) != 1:
            raise NoReading(f"the equilibrium of {x} has no formula")
        rate = derivative(gap, x)
        self.premises.append(
            Obligation(rate, signs.NONZERO, before, f"the rate of the equation in {x}")
        )
        return {x: shortest(-put(gap, {x: sp.S.Zero}) / rate)}

    def _best(
        self, cost: sp.Expr, own: list[Quantity], limits: list[Relational], before: Domain
    ) -> Responses:
        """The cost has one minimum on a range that holds the party's own; limits then apply."""
        variables = [each.symbol for each in own]
        found = _stationary(cost, own)
        if found is None or any(
            degree(x.lhs - x.rhs, variables) > 1 or x.rel_op in ("==", "!=") for x in limits
        ):
            raise NoReading(f"the best {listed(variables)} has no formula")
        polynomial = degree(cost, variables) < float("inf")
        wide = [replace(x, upper=None, lower=None if polynomial else x.lower) for x in own]
        line = before.with_quantities(*wide)
        needed = [c for each in wide for c in each.conditions]
        if len(own) == 1:
            (x,) = variables
            inside = convexity.interior(line, variables) or line
            self.premises += [convexity.smooth(cost, (), line), *single_minimum(cost, x, inside)]
            needed = list(map(convexity.strictly, needed))
            if cost.has(sp.Piecewise):
                self.premises.append(convexity.smooth(cost, variables, line))
        else:
            self.premises += [convexity.smooth(cost, variables, line)]
            self.premises += convexity.minors(cost, variables, line, strict=True)
            needed += [each for each in limits if isinstance(each, sp.Ge | sp.Le)]
        for y in variables:
            label = f"the slope at the best {y}"
            self.premises.append(convexity.smooth(found[y], (), before))
            self.premises.append(
                Obligation(put(derivative(cost, y), found), signs.ZERO, before, label)
            )
        for limit in needed:
            gap, wanted = signs.of_relation(put(limit, found))
            self.premises.append(Obligation(gap, wanted, before, f"the response meets {limit}"))
        clamps = [
            x
            for x in limits
            if isinstance(x, sp.Ge | sp.Le) and convexity.strictly(x) not in needed
        ]
        return found if len(own) > 1 else {x: _clamped(found[x], x, clamps, before)}


def _stationary(cost: sp.Expr, own: list[Quantity]) -> Responses | None:
    slopes = {each.symbol: derivative(cost, each.symbol) for each in own}
    # Where a root is only looked for above zero, the premises confirm it.
    positive = [each.symbol for each in own if each.lower and each.lower.value.is_nonnegative]
    if len(own) > 1:
        return stationary_point(slopes, positive)
    ((x, slope),) = slopes.items()
    found = roots(slope, x, bool(positive)) or (two_powers(slope, x) if positive else None)
    return {x: found.values[0].doit()} if found and len(found.values) == 1 else None


def _clamped(root: sp.Expr, x: sp.Symbol, limits: list[Relational], domain: Domain) -> sp.Expr:
    value = root
    for limit in limits:
        gap = limit.gts - limit.lts
        rate = derivative(gap, x)
        if not signs.is_strict(sign := domain.plain_sign(rate)):
            raise NoReading(f"it is not known from which side {limit} limits {x}")
        if not domain.shows(put(gap, {x: root}), signs.NONNEGATIVE):
            end = -put(gap, {x: sp.S.Zero}) / rate
            value = (sp.Max if sign == signs.POSITIVE else sp.Min)(value, end)
    return value


def _is_clamp(limit: Relational, found: Responses) -> bool:
    """Whether the response meets the limit by its very form, as Max(y, 0) >= 0 does."""
    value = found.get(limit.lhs)
    clamp = {">=": sp.Max, "<=": sp.Min}.get(limit.rel_op)
    return clamp is not None and isinstance(value, clamp) and limit.rhs in value.args
