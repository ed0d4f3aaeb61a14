"""What one model's optimum is said to lose where another model holds."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from derivations.audit.digits import HALF_A_DIGIT, compared
from derivations.audit.findings import Outcome, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.scenario import SOLVED, Scenario, direction, policy_of
from derivations.audit.wording import Wording
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose


class Regret(Kind):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        loss = f"where {claim.other.name} holds loses {claim.printed}"
        return Prose("in ", claim.example, f", following this model's optimum {loss}")

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        claim = entry.claim
        assert isinstance(claim, claims.Regret)
        shared = tuple(x for x in entry.given if x.free_symbols <= set(claim.other.quantities))
        truth = claim.other.within(replace(entry, given=shared))
        scenario = Scenario.of(model, entry.ref, claim.example, {})
        scenario.require(
            entry.ref, {each.symbol for each in (*model.parameters, *truth.parameters)}
        )
        own, best = (scenario.solved(solvers(each, ())) for each in (model, truth))
        if failed := [each for each in (own, best) if each.status not in SOLVED]:
            return {
                "verdict": "undecided",
                "note": f"There is no optimum to compare: {failed[0].reason}.",
            }
        names = tuple(each.name for each in truth.variables)
        followed = scenario.adding(policy_of(model, own)).solved(solvers(truth, names))
        if followed.status not in SOLVED:
            return {"verdict": "undecided", "note": f"In {truth.name}, {followed.reason}."}
        outcome = compared(
            claim.printed,
            Decimal(direction(truth) * (followed.objective - best.objective)),
            HALF_A_DIGIT,
        )
        costs = (
            f"In {truth.name} this model's policy gives {followed.objective:.7g}, "
            f"and the optimum is {best.objective:.7g}."
        )
        there = replace(scenario, model=truth)
        solutions = [
            scenario.solution(policy_of(model, own), own.objective),
            there.solution(policy_of(truth, best), best.objective),
            there.solution(policy_of(model, own), followed.objective, names),
        ]
        return outcome | {
            "note": f"{outcome['note'] or ''} {costs}".strip(),
            "solutions": solutions,
        }
