"""A printed table of optima."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import sympy as sp

from derivations.audit.digits import shown
from derivations.audit.findings import Outcome, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.kinds.procedure import run
from derivations.audit.optima import (
    Computed,
    Row,
    optima,
    reported,
    row_of,
    solutions,
    summary,
    texts,
)
from derivations.audit.scenario import Scenario, direction
from derivations.audit.ties import tied
from derivations.audit.wording import Wording, settings
from derivations.errors import ModelError, suggestion
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof import balls, signs
from derivations.proof.domain import Domain


class Table(Kind):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        at = Prose(" with ", settings(claim.changes)) if claim.changes else ""
        held = Prose(", ", words.variables, " held fixed") if claim.variables else ""
        count = len(claim.rows)
        rows = "the printed row is" if count == 1 else f"the {count} printed rows are"
        best = "optimal" if words.model.optimises_objective else "the outcome of the stages"
        outcome = "what the printed procedure gives" if claim.by else best
        return Prose("for ", claim.example, at, held, f", {rows} {outcome}")

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        claim = entry.claim
        assert isinstance(claim, claims.Table)
        given = {x.name: x for x in (*(each.symbol for each in model.parameters), *claim.variables)}
        known = [*given, *(each.name for each in model.reported), "objective"]
        for column in claim.columns:
            if column not in known:
                raise ModelError(f"{entry.ref} has a column {column}. {suggestion(column, known)}")
        settings, results, scenarios = [], [], []
        for cells in claim.rows:
            filled = {
                name: x for name, x in zip(claim.columns, cells, strict=True) if x is not None
            }
            settings.append({name: x for name, x in filled.items() if name in given})
            results.append({name: x for name, x in filled.items() if name not in given})
            if not results[-1]:
                raise ModelError(f"A row of {entry.ref} has no result to compare.")
            changes = {given[name]: sp.Rational(str(x)) for name, x in settings[-1].items()}
            scenarios.append(
                Scenario.of(model, entry.ref, claim.example, changes | claim.changes | changes)
            )
            scenarios[-1].require(entry.ref, set(given.values()))
        if claim.by:
            computed = [_by_procedure(claim.by, each) for each in scenarios]
        else:
            computed = optima(scenarios, tuple(x.name for x in claim.variables), solvers)
        rows = []
        for setting, printed, scenario, outcome in zip(
            settings, results, scenarios, computed, strict=True
        ):
            rows.append(row := row_of(model, texts(setting), printed, outcome))
            if row["verdict"] == "differs" and outcome.numbers and not claim.by:
                policy = {
                    x.symbol: balls.exactly(printed[x.name])
                    for x in model.variables
                    if x.name in printed
                }
                best = outcome.numbers["objective"]
                other = tied(scenario, entry, printed, outcome, solvers)
                if (
                    other
                    and (alike := row_of(model, texts(setting), printed, other))["verdict"]
                    == "reproduced"
                ):
                    rows[-1] = row = alike
                if row["verdict"] == "differs":
                    row |= _printed_policy(scenario.adding(policy), best)
            elif not outcome.numbers and _breaks_a_bound(scenario, claim.variables):
                row |= {"verdict": "differs", "feasible": False}
        held = [x.name for x in (model.variables if claim.by else claim.variables)]
        return summary(rows) | solutions(scenarios, computed, held)


def _by_procedure(procedure: claims.Procedure, scenario: Scenario) -> Computed:
    try:
        return Computed("procedure", reported(scenario.model, run(procedure, scenario)))
    except balls.Undefined:
        return Computed("the procedure meets a formula with no real value", {})
    except balls.Unknown:
        return Computed("failed: the procedure does not settle", {}, True)


def _breaks_a_bound(scenario: Scenario, held: Sequence[sp.Symbol]) -> bool:
    point = scenario.point
    bounds = [c for x in held for c in scenario.model.quantities[x].conditions]
    gaps = [signs.of_relation(each) for each in bounds if each.free_symbols <= set(point)]
    return any(not balls.sign(balls.value(gap, point)) & wanted for gap, wanted in gaps)


def _printed_policy(scenario: Scenario, optimum: Decimal) -> Row:
    """What the printed decisions really cost, and what they leave on the table."""
    model, point = scenario.model, scenario.point
    domain = Domain.of(model)
    if any(each.symbol not in point for each in domain.quantities):
        return {}
    try:
        value = Decimal(balls.decimal(balls.value(model.objective, point), 40))
    except balls.Unknown:
        return {"feasible": False}
    found: Row = {"objective_at_printed": shown(value)}
    if scenario.broken():
        return found | {"feasible": False}
    if not model.optimises_objective:
        return found
    loss = direction(model) * (value - optimum)
    if loss < -abs(optimum) * Decimal("1e-9"):  # the solver missed the optimum, not the paper
        return found | {"verdict": "undecided"}
    return found | {"loss": f"{abs(loss).quantize(Decimal(found['objective_at_printed'])):f}"}
