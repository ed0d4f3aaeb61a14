"""Claims that one model's optimum is better than another's."""

import numpy as np

from derivations.audit import symbolic
from derivations.audit.findings import Solvers
from derivations.audit.scenario import Scenario, direction, policy_of
from derivations.audit.symbolic import Outcome
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof import balls
from derivations.proof.bounds import always_above
from derivations.proof.decide import Proved, attempt
from derivations.proof.domain import Domain
from derivations.proof.points import Recipe
from derivations.proof.prover import THOROUGH
from derivations.proof.sampling import clouds
from derivations.proof.theorems import theorem
from derivations.proof.witness import Witness, simplified

SCENARIOS_PER_STAGE = 400
TRIES_PER_STAGE = 6


def judge(model: Model, entry: Entry, solvers: Solvers) -> Outcome:
    assert isinstance(entry.claim, claims.Outperforms)
    rival, meaning = entry.claim.other, theorem(model, entry)
    decision = attempt(meaning, THOROUGH // 4)
    if isinstance(decision, Proved):
        return symbolic.proved(model, entry, meaning, decision)
    # A bound on one segment of a lead time would say nothing about the others.
    lead = model.crashing or rival.crashing
    # Nor does a game end at whatever policy is best for its objective.
    plain = not lead and rival.optimises_objective
    witness = _counterexample(model, rival, meaning.domain, solvers) if plain else None
    if witness is None:
        return symbolic.undecided(decision.reason)
    own = Scenario(model, witness.point).solved(solvers(model, ())).objective
    theirs = balls.decimal(balls.value(rival.objective, witness.point), 8)
    note = Prose(
        f"At the witness, {rival.name} gives {theirs}. A proved bound shows that no policy of "
        f"{model.name} is as good; its optimum is {own:.8g}."
    )
    obligations = meaning.routes["same policy"]()
    condition = symbolic.holds_if(model, entry, obligations[-1], None) if obligations else {}
    return symbolic.refuted(witness, note) | condition


def _counterexample(model: Model, rival: Model, domain: Domain, solvers: Solvers) -> Witness | None:
    """Parameters, and a policy of the rival that is surely better than any of the model's own."""
    ours, theirs, sign = solvers(model, ()), solvers(rival, ()), direction(model)
    own_domain, parameters = Domain.of(model).relaxed(), domain.symbols("parameter")

    def beaten(recipe: Recipe) -> Witness | None:
        scenario = Scenario(rival, {x: recipe.values[x] for x in parameters})
        own, other = scenario.solved(ours), scenario.solved(theirs)
        if not sign * (own.objective - other.objective) > 1e-7 * abs(own.objective):
            return None
        if not (witness := scenario.witness(policy_of(rival, other), domain, lambda _: True)):
            return None
        data = {each.symbol: witness.point[each.symbol] for each in model.parameters}
        try:
            with balls.precision():
                level = sign * balls.value(rival.objective, witness.point)
        except balls.Unknown:
            return None
        surely = always_above(
            sign * model.objective, level, own_domain, data, policy_of(model, own)
        )
        return witness if surely else None

    for cloud in clouds(domain, 4):
        many = Scenario(rival, {x: cloud.columns[x][:SCENARIOS_PER_STAGE] for x in parameters})
        own, other = many.solved(ours), many.solved(theirs)
        worse = sign * (own.objective - other.objective) > 1e-4 * np.abs(own.objective)
        for row in np.flatnonzero(worse)[:TRIES_PER_STAGE]:
            if witness := beaten(cloud.recipe(row)):
                return simplified(witness, domain, beaten, parameters)
    return None
