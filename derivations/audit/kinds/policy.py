"""A printed policy that is said to be feasible, or optimal."""

from decimal import Decimal
from typing import Any

from derivations.audit.digits import shown
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.scenario import SOLVED, Scenario, direction, policy_of
from derivations.audit.wording import Wording, settings
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.parts import Equilibrium
from derivations.model.prose import Prose, listed
from derivations.proof import balls

SOLVER_NOISE = 1e-9  # relative to the terms of the objective that hold a variable


class Policy(Kind):
    severity = Severity.LOSS

    def sentence(self, claim: Any, words: Wording) -> Prose:
        quality = "optimal" if claim.optimal else "feasible"
        return Prose("in ", claim.example, ", the policy ", settings(claim.at), f" is {quality}")

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        claim = entry.claim
        assert isinstance(claim, claims.Policy)
        scenario = Scenario.of(model, entry.ref, claim.example, claim.at)
        scenario.require(entry.ref, {each.symbol for each in (*model.parameters, *model.variables)})
        try:
            equations = [x.equation for x in model.stages if isinstance(x, Equilibrium)]
            unbalanced = [Prose(each) for each in equations if not scenario.may_meet([each])]
            if broken := [*scenario.broken(), *unbalanced]:
                return {
                    "verdict": "differs",
                    "share_lost": 1,
                    "note": Prose("It breaks ", listed(broken), "."),
                }
            value = Decimal(balls.decimal(balls.value(model.objective, scenario.point), 40))
        except balls.Unknown:
            return {"verdict": "undecided", "note": "The model cannot be evaluated exactly there."}
        if not claim.optimal:
            return {
                "verdict": "reproduced",
                "note": f"Its objective is {shown(value)}.",
                "point": scenario.fractions(),
            }
        best = scenario.solved(solvers(model, ()))
        if best.status not in SOLVED or not model.optimises_objective:
            return {"verdict": "undecided", "note": "There is no optimum to compare it with."}
        optimum = Decimal(best.objective)
        note = f"Its objective is {shown(value)}, and the solver's optimum is {shown(optimum)}."
        try:
            loss, size = scenario.loss_against(policy_of(model, best))
        except balls.Unknown:
            loss, size = float(direction(model) * (value - optimum)), abs(float(optimum))
        noise = size * SOLVER_NOISE
        if loss > noise:
            return {"verdict": "differs", "share_lost": 1, "note": note}
        confirmed = loss >= -noise and best.status == "optimal"
        basis = {"point": scenario.fractions(), "solutions": [scenario.solution({}, value)]}
        return {"verdict": "reproduced" if confirmed else "undecided", "note": note, **basis}
