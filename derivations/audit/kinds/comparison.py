"""Claims that one model's optimum is better than another's."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from derivations.audit import symbolic
from derivations.audit.confirming import points_in
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.scenario import Scenario, direction, policy_of
from derivations.audit.symbolic import Advice
from derivations.audit.witnesses import StoredWitness
from derivations.audit.wording import Wording
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof import balls
from derivations.proof.balls import Point
from derivations.proof.bounds import always_above
from derivations.proof.conditions import sufficient_condition
from derivations.proof.decide import Proved, attempt
from derivations.proof.domain import Domain
from derivations.proof.points import Recipe
from derivations.proof.prover import THOROUGH
from derivations.proof.sampling import samples
from derivations.proof.theorems import theorem
from derivations.proof.witness import Witness, simplified

SCENARIOS_PER_STAGE = 400
TRIES_PER_STAGE = 6


class Outperforms(Kind):
    severity = Severity.PROPERTY

    def sentence(self, claim: Any, words: Wording) -> Prose:
        better = "better than" if claim.strictly else "at least as good as"
        return Prose(f"the optimum of {words.model.name} is {better} that of {claim.other.name}")

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        assert isinstance(entry.claim, claims.Outperforms)
        rival, meaning = entry.claim.other, theorem(model, entry)
        decision = attempt(meaning, THOROUGH // 4)
        if isinstance(decision, Proved):
            return symbolic.proved(model, entry, meaning, decision)
        witness = (
            _counterexample(model, entry, meaning.domain, solvers)
            if _is_refutable(model, entry)
            else None
        )
        if witness is None:
            return symbolic.undecided(decision.reason)
        own = Scenario(model, witness.point).solved(solvers(model, ())).objective
        theirs = balls.decimal(balls.value(rival.objective, witness.point), 8)
        note = Prose(
            f"At the witness, {rival.name} gives {theirs}. A proved bound shows that no policy of "
            f"{model.name} is as good{f'; its optimum is {own:.8g}' * (not entry.ignoring)}."
        )
        advantage = meaning.advantage
        condition = advantage and sufficient_condition(model, entry, advantage, None)
        return symbolic.advised(
            model, entry, symbolic.refuted(witness, note), Advice(holds_if=condition or ())
        )

    def is_broken_by(self, model: Model, entry: Entry, witness: StoredWitness) -> bool:
        points = points_in(theorem(model, entry).domain, witness)
        return any(_surely_beaten(model, entry, each) for each in points)


def _is_refutable(model: Model, entry: Entry) -> bool:
    """A bound on one segment of a lead time would say nothing about the others.

    Nor does a game end at whatever policy is best for its objective; and under a `given` about
    the decisions, the solvers no longer tell whether both models have an optimum.
    """
    rival = entry.claim.other
    narrowed = sp.Tuple(*entry.given).has(*(x.symbol for x in (*model.variables, *rival.variables)))
    return rival.chooses_freely and not (model.crashing or rival.crashing or narrowed)


def _surely_beaten(
    model: Model, entry: Entry, point: Point, near: Mapping[sp.Symbol, float] | None = None
) -> bool:
    """Whether the rival's policy at the point is better than any of the model's own."""
    rival, sign = entry.claim.other, direction(model)
    if not _is_refutable(model, entry) or not Scenario(rival, point).meets_switched_constraints():
        return False
    try:
        with balls.precision():
            level = sign * balls.value(rival.objective, point)
    except balls.Unknown:
        return False
    data = {each.symbol: point[each.symbol] for each in model.parameters}
    start = near or {each.symbol: 1.0 for each in model.variables}
    own = Domain.of(model, entry.ignoring).relaxed()
    return always_above(sign * model.objective, level, own, data, start)


def _counterexample(model: Model, entry: Entry, domain: Domain, solvers: Solvers) -> Witness | None:
    """Parameters, and a policy of the rival that is surely better than any of the model's own."""
    rival = entry.claim.other
    ours, theirs, sign = solvers(model, ()), solvers(rival, ()), direction(model)
    parameters = domain.symbols("parameter")

    def beaten(recipe: Recipe) -> Witness | None:
        scenario = Scenario(rival, {x: recipe.values[x] for x in parameters})
        own, other = scenario.solved(ours), scenario.solved(theirs)
        if not sign * (own.objective - other.objective) > 1e-7 * abs(own.objective):
            return None
        witness = scenario.witness(policy_of(rival, other), domain, lambda _: True)
        surely = witness and _surely_beaten(model, entry, witness.point, policy_of(model, own))
        return witness if surely else None

    for sample in samples(domain, 4):
        many = Scenario(rival, {x: sample.columns[x][:SCENARIOS_PER_STAGE] for x in parameters})
        own, other = many.solved(ours), many.solved(theirs)
        worse = sign * (own.objective - other.objective) > 1e-4 * np.abs(own.objective)
        for row in np.flatnonzero(worse)[:TRIES_PER_STAGE]:
            if witness := beaten(sample.recipe(row)):
                return simplified(witness, domain, beaten, parameters)
    return None
