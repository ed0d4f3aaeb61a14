"""Claims that one model's optimum is better than another's."""

import numpy as np

from derivations.audit import policies, symbolic
from derivations.audit.findings import Solvers
from derivations.audit.symbolic import Outcome
from derivations.model import claims
from derivations.model.model import Entry, Model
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
    witness = _counterexample(model, rival, meaning.domain, solvers)
    if witness is None:
        return symbolic.undecided(decision.reason)
    own = policies.solved(solvers(model, ()), witness.point).objective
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
    ours, theirs = solvers(model, ()), solvers(rival, ())
    direction = 1 if model.sense == "minimize" else -1
    own_domain = Domain.of(model).relaxed()
    parameters = domain.symbols("parameter")

    def beaten(recipe: Recipe) -> Witness | None:
        data = {x: recipe.values[x] for x in parameters}
        own, other = policies.solved(ours, data), policies.solved(theirs, data)
        if not direction * (own.objective - other.objective) > 1e-7 * abs(own.objective):
            return None
        own_data = {each.symbol: data[each.symbol] for each in model.parameters}

        def unbeatable(point: balls.Point) -> bool:
            level = balls.value(policies.cost_of(rival), point)
            near = policies.policy_of(model, own)
            return always_above(policies.cost_of(model), level, own_domain, own_data, near)

        witness = policies.shortest_policy(
            data, policies.policy_of(rival, other), domain, lambda _: True
        )
        try:
            return witness if witness and unbeatable(witness.point) else None
        except balls.Unknown:
            return None

    for cloud in clouds(domain, 4):
        data = {x: cloud.columns[x][:SCENARIOS_PER_STAGE] for x in parameters}
        own, other = policies.solved(ours, data), policies.solved(theirs, data)
        worse = direction * (own.objective - other.objective) > 1e-4 * np.abs(own.objective)
        for row in np.flatnonzero(worse)[:TRIES_PER_STAGE]:
            if witness := beaten(cloud.recipe(row)):
                return simplified(witness, domain, beaten, parameters)
    return None
