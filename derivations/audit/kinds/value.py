"""A single printed number."""

from decimal import Decimal
from typing import Any

from flint import arb

from derivations.audit.digits import compared
from derivations.audit.findings import Outcome, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.scenario import Scenario
from derivations.audit.wording import Wording, settings
from derivations.crosscheck import vetoes
from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof import balls
from derivations.proof.optima.breaches import Enclosures
from derivations.proof.optima.outcomes import Setting


class Value(Kind):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        at = Prose(" with ", settings(claim.at)) if claim.at else ""
        return Prose(
            "in ", claim.example, at, ", ", words.named(claim.expression), f" is {claim.printed}"
        )

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        claim = entry.claim
        assert isinstance(claim, claims.Value)
        scenario = Scenario.of(model, entry.ref, claim.example, claim.at)
        return self._judged(entry, scenario)

    def judge_at_optima(self, model: Model, entry: Entry) -> Outcome:
        """Of tied optima, the printed number may be that of any."""
        claim, setting = entry.claim, Setting(model, entry)
        assert isinstance(claim, claims.Value)
        scenario = Scenario.of(model, entry.ref, claim.example, claim.at)
        for other in entry.alongside:
            data = other.examples.get(claim.example, {})
            scenario = scenario.adding(
                {x: balls.exactly(v) for x, v in data.items() if x not in scenario.values}
            )
        scenario.require(entry.ref, set(setting.data.symbols("parameter")))
        found = None if setting.obstacle else Enclosures(setting).at(scenario.values)
        if not found:
            why = "There is no optimum there." if found == [] else "The optimum was not enclosed."
            return {"verdict": "undecided", "note": f"{why} A Table would use the solver."}
        outcomes = [self._judged(entry, scenario.adding(each)) for each in found]
        return next((x for x in outcomes if x["verdict"] == "reproduced"), outcomes[0])

    def _judged(self, entry: Entry, scenario: Scenario) -> Outcome:
        claim = entry.claim
        assert isinstance(claim, claims.Value)
        scenario.require(entry.ref, claim.expression.free_symbols)
        if not scenario.may_meet(entry.given):
            return {"verdict": "undecided", "note": "The values lie outside what is given."}
        try:
            value = balls.value(claim.expression, scenario.point)
        except balls.Undefined:
            if scenario.is_at_false_pole(claim.expression):
                return {
                    "verdict": "undecided",
                    "note": "An expectation's partial fractions fail there.",
                }
            return {"verdict": "differs", "note": "The expression has no real value there."}
        except balls.Unknown:
            return {
                "verdict": "undecided",
                "note": "The expression cannot be evaluated exactly there.",
            }
        if not balls.is_moderate(value):  # far beyond any printed digit
            number = Decimal(0) if abs(value) < 1 else None
            if number is None or claim.printed:
                return {"verdict": "differs", "correct": balls.decimal(value, 7)}
        else:
            number = Decimal(balls.decimal(value, 60))
        if isinstance(value, arb) and not value.rad() < arb(10) ** (
            int(claim.printed.as_tuple().exponent) - 9
        ):
            return {
                "verdict": "undecided",
                "note": "The expression cannot be evaluated exactly there.",
            }
        point = scenario.midpoints() if entry.optima else scenario.fractions()
        return compared(claim.printed, number, Decimal("0.5")) | {"point": point}

    def judge_indexed(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        assert isinstance(entry.claim, claims.Value)
        if loose := model.over(entry.claim.expression):
            raise ModelError(f"{entry.ref} depends on the index {loose[0]}; wrap it in model.sum.")
        return super().judge_indexed(model, entry, solvers)

    def veto(self, model: Model, entry: Entry, outcome: Outcome) -> str | None:
        claim = entry.claim
        assert isinstance(claim, claims.Value)
        digits = claim.printed if outcome["verdict"] == "reproduced" else outcome.get("correct")
        if digits is None or outcome.get("point") is None:
            return None
        point = outcome["point"]
        return vetoes.against_number(model, claim.expression, point, Decimal(digits), entry)
