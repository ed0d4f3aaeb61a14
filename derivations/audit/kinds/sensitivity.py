"""Printed per cent changes in the optimum."""

from typing import Any

import sympy as sp

from derivations.audit.findings import Outcome, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.optima import optima, row_of, solutions, summary
from derivations.audit.scenario import Scenario
from derivations.audit.wording import Wording
from derivations.errors import ModelError, suggestion
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose


class Sensitivity(Kind):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        result = "the optimum" if claim.result == "objective" else sp.Symbol(claim.result)
        rows = f" changes as in the {len(claim.rows)} printed rows"
        return Prose("for ", claim.example, ", ", result, rows)

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        claim = entry.claim
        assert isinstance(claim, claims.Sensitivity)
        changes = [
            {
                x: x * (1 + sp.Rational(str(change)) / 100)
                for x in _meant(model, entry.ref, str(name))
            }
            for name, change, _ in claim.rows
        ]
        scenarios = [Scenario.of(model, entry.ref, claim.example, each) for each in ({}, *changes)]
        scenarios[0].require(entry.ref, {each.symbol for each in model.parameters})
        known = [*(each.name for each in model.reported), "objective"]
        if (result := claim.result) not in known:
            raise ModelError(f"{entry.ref} is about {result}. {suggestion(result, known)}")
        (status, base, _), *changed = computed = optima(scenarios, (), solvers)
        if not base.get(result):
            note = f"The example has no optimum to compare with ({status})."
            return {"verdict": "undecided", "note": note}
        rows, column = [], f"{result} %"
        for (x, change, printed), outcome in zip(claim.rows, changed, strict=True):
            numbers = outcome.numbers
            moved = numbers and {column: 100 * (numbers[result] - base[result]) / abs(base[result])}
            given = {"parameter": str(x), "change %": f"{change:f}"}
            rows.append(row_of(model, given, {column: printed}, outcome._replace(numbers=moved)))
        return summary(rows) | solutions(scenarios, computed, ())


def _meant(model: Model, ref: str, name: str) -> list[sp.Symbol]:
    """The name of an indexed parameter means all its members."""
    names = {each.symbol: each.name for each in model.parameters}
    if found := [x for x, own in names.items() if name in (own, own.partition("[")[0])]:
        return found
    raise ModelError(f"{ref} changes {name}, not a parameter. {suggestion(name, names.values())}")
