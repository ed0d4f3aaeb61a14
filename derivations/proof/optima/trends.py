"""The claim that the optimal objective moves one way over the whole range of a parameter."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.written_out import written_out
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.optima import Optimum
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.games.induction import Played
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.meaning import Theorem
from derivations.proof.normal_form import put
from derivations.proof.optima.at_optima import holds_at_optima
from derivations.proof.optima.candidates import NoConditions
from derivations.proof.optima.envelope import by_envelope
from derivations.proof.optima.existence import has_minimum
from derivations.proof.optima.outcomes import Setting
from derivations.proof.optima.statics import Statics
from derivations.proof.sum_bounds import is_pooled_from

MOST_STEPS = 4  # of a whole-numbered parameter that switches constraints

Meaning = Callable[[Model, Entry], Theorem]


def as_derivative(model: Model, entry: Entry) -> Entry:
    """The claim about the derivative that goes with the trend."""
    claim = entry.claim
    assert isinstance(claim, claims.Trend)
    taken = {each.name for each in model.quantities}
    mark = next(x for x in ("^*", "^**") if all(y.name + x not in taken for y in model.variables))
    optimum = Optimum(0, mark)
    value = model.objective.xreplace({x.symbol: optimum.starred(x.symbol) for x in model.variables})
    words = {"rises": ("nonnegative", "positive"), "falls": ("nonpositive", "negative")}
    slope = claims.Derivative(claim.subject, of=value, sign=words[claim.direction][claim.strictly])
    return replace(entry, claim=slope, optima=(optimum,))


def trend(model: Model, entry: Entry, theorem: Meaning) -> Theorem:
    claim = entry.claim
    assert isinstance(claim, claims.Trend)
    nothing = Entry(
        entry.ref, claims.Holds(sp.Gt(1, 0, evaluate=False)), entry.given, entry.ignoring
    )
    one = written_out(model, 1) if model.indices else None
    shell = theorem(one.model, one.entry(nothing)) if one else theorem(model, nothing)
    if not isinstance(claim.subject, sp.Symbol) or claim.subject not in model.quantities:
        return Theorem(shell.domain, {}, obstacle="a trend in an index set is not derived")
    variables = [each.symbol for each in model.variables]
    if any(each.has(*variables) for each in entry.given) or model.over(claim.subject):
        return Theorem(shell.domain, {}, obstacle="it is given more than the parameters")
    same = (
        "A policy that is feasible on the worse side is feasible on the better side too, and does "
        "as well there."
    )
    local = "An optimum exists throughout, and the derivative of its value has the sign claimed."
    homes = tuple(dict.fromkeys(x for name in shell.routes for x in shell.homes(name)))
    routes = {"same policy": argued(partial(_same_policy, model, entry, theorem), same, homes)}
    if not model.indices and not model.lead_times:
        routes["comparative statics"] = argued(partial(_by_statics, model, entry), local, homes)
    return Theorem(shell.domain, routes, counts=shell.counts)


def _wanted(model: Model, entry: Entry) -> signs.Signs:
    """The sign of the change in the cost."""
    own = signs.BY_OPERATOR[as_derivative(model, entry).claim.comparison.rel_op]
    return own if model.sense == "minimize" else signs.negate(own)


def _same_policy(model: Model, entry: Entry, theorem: Meaning, inquiry: Inquiry) -> bool:
    theta, wanted = vars(entry.claim)["subject"], _wanted(model, entry)
    cost = model.objective if model.sense == "minimize" else -model.objective
    if model.stages or model.quantities[theta].derived or cost.has(sp.Float):
        return False
    switched = [each for each in model.constraints if each.when is not None]
    if sp.Tuple(*(each.when for each in switched)).has(theta):
        return _step_by_step(model, entry, cost, theorem, inquiry)
    if any(each.relation.has(theta) for each in switched) or model.false_poles_in(cost):
        return False
    domain = Domain.of(model, entry.ignoring).where(*entry.given).relaxed()
    variables = tuple(domain.symbols("variable"))
    if not model.indices:
        setting = Setting(model, as_derivative(model, entry))

        def at_optima(relation: sp.Rel) -> bool:
            try:
                return not setting.obstacle and holds_at_optima(setting, inquiry, relation)
            except NoConditions:
                return False

        game = Played(cost, variables, domain, {})
        return by_envelope(
            game,
            theta,
            wanted,
            inquiry,
            over_range=True,
            at_optima=at_optima,
            has_all_limits=not switched,
        )
    if model.quantities[theta].integer or not convexity.is_convex_set(domain, [theta]):
        return False
    if any(each.has(theta) and each.has(*variables) for each in domain.relations):
        return False
    if cost.has(sp.Piecewise, sp.Max, sp.Min, sp.Abs, sp.floor, sp.ceiling, sp.sign, sp.Heaviside):
        return False
    needed = [sp.Eq(cost, cost, evaluate=False), signs.as_relation(derivative(cost, theta), wanted)]
    return all(
        inquiry.establishes(theorem(model, replace(entry, claim=claims.Holds(x)))) for x in needed
    )


def _step_by_step(
    model: Model, entry: Entry, cost: sp.Expr, theorem: Meaning, inquiry: Inquiry
) -> bool:
    """For a switch, or a count with a few values: each value against the next."""
    theta, wanted = vars(entry.claim)["subject"], _wanted(model, entry)
    own = Domain.of(model, entry.ignoring).tightened()[theta]
    ends = [each.value for each in own.bounds if each.value.is_Integer]
    if not own.integer or len(ends) < 2 or ends[1] - ends[0] > MOST_STEPS:
        return False
    stated = [*model.assumptions, *entry.given]
    stated += [x for y in model.quantities.values() if y.symbol != theta for x in y.conditions]
    if any(each.has(theta) for each in stated):
        return False
    bounds = Domain(Domain.of(model, entry.ignoring).quantities)
    for pair in pairwise(range(ends[0], ends[1] + 1)):
        better, worse = ({theta: sp.Integer(x)} for x in (pair if 1 in wanted else pair[::-1]))
        tight, loose = _at(model, worse), _at(model, better)
        gain = signs.as_relation(put(cost, worse) - put(cost, better), frozenset(map(abs, wanted)))
        valued = sp.Eq(put(cost, better), put(cost, better), evaluate=False)
        needed: list[tuple[sp.Rel, tuple[sp.Rel, ...]]] = [
            *[(gain, ())] * (cost.has(theta) or 0 not in wanted),
            *[(valued, ())] * cost.has(theta),
        ]
        always = [each.relation for each in tight.constraints if each.when is None]
        needed += [
            (each.relation, () if each.when is None else (each.when,))
            for each in loose.constraints
            if each not in tight.constraints
            and not any(is_pooled_from(each.relation, x, model, bounds) for x in always)
        ]
        for relation, more in needed:
            claim = replace(entry, claim=claims.Holds(relation), given=(*entry.given, *more))
            if not inquiry.establishes(theorem(tight, claim)):
                return False
    return True


def _at(model: Model, value: dict[sp.Symbol, sp.Expr]) -> Model:
    """With the constraints as they are at this value of a parameter."""
    twin = copy.copy(model)
    twin.constraints = []
    for each in model.constraints:
        switch = sp.true if each.when is None else each.when.func(*put(each.when, value).args)
        if switch is not sp.false:
            when = None if switch is sp.true else switch
            twin.constraints.append(replace(each, relation=put(each.relation, value), when=when))
    return twin


def _by_statics(model: Model, entry: Entry, inquiry: Inquiry) -> bool:
    """A sign of the derivative carries over a range that has no gap."""
    slope = as_derivative(model, entry)
    setting, claim = Setting(model, slope), slope.claim
    (theta,), wanted = claim.variables, signs.BY_OPERATOR[claim.comparison.rel_op]
    if setting.obstacle or not convexity.is_convex_set(setting.data.where(*setting.later), [theta]):
        return False
    try:
        problems = setting.problems(inquiry)
        if len(problems[0]) != 1:
            return False
        game = problems[0][0].game
        needed = [x for x in game.domain.further if not x.has(*game.variables)]
        if not convexity.is_convex_set(setting.data.where(*needed), [theta]):
            return False
        exists = not game.variables or has_minimum(game.cost, game.variables, game.domain, inquiry)
        return exists and Statics(setting, problems, claim.of, theta, wanted, inquiry).is_shown()
    except NoConditions as error:
        return inquiry.gives_up(str(error))
