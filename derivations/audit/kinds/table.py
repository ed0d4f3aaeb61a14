"""A printed table of optima."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import sympy as sp

from derivations.audit.digits import HALF_A_DIGIT, shown, units_off
from derivations.audit.findings import Outcome, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.kinds.procedure import run
from derivations.audit.optima import Computed, Row, optima, row_of, solutions, summary, texts
from derivations.audit.scenario import Scenario, direction
from derivations.audit.wording import Wording, settings
from derivations.errors import ModelError, Unsolvable, suggestion
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point
from derivations.proof.domain import Domain

APART = 1e-3  # two policies are different optima if a variable differs by this share
TIED = 1e-13  # and their objectives by no more than this one
ROUNDING = 1e-2  # what a policy printed to one or two digits may cost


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
                as_good = (
                    "objective" not in printed
                    or units_off(printed["objective"], best) <= HALF_A_DIGIT
                )
                if as_good and (tied := _tied(scenario, policy, outcome, claim.variables, solvers)):
                    rows[-1] = row = row_of(model, texts(setting), printed, tied)
                if row["verdict"] == "differs":
                    row |= _printed_policy(scenario.adding(policy), best)
            elif not outcome.numbers and _breaks_a_bound(scenario, claim.variables):
                row |= {"verdict": "differs", "feasible": False}
        held = [x.name for x in (model.variables if claim.by else claim.variables)]
        return summary(rows) | solutions(scenarios, computed, held)


def _tied(
    scenario: Scenario,
    policy: Mapping[sp.Symbol, Number],
    optimum: Computed,
    fixed: Sequence[sp.Symbol],
    solvers: Solvers,
) -> Computed | None:
    """Another optimum, where the printed policy is far from the solver's and as good."""
    model, found = scenario.model, optimum.numbers
    far = {
        x: v for x, v in policy.items() if not math.isclose(float(v), found[x.name], rel_tol=APART)
    }
    if not far or model.stages or any(x.time in far for x in model.lead_times):
        return None
    best = {x.symbol: found[x.name] for x in model.variables if x.name in found}
    moved = scenario.adding({x: balls.exactly(value) for x, value in best.items()}).adding(policy)
    try:
        loss, size = moved.loss_against(best)
        if len(policy) == len(best) and loss > size * ROUNDING:
            return None
        if whole := {x: v for x, v in far.items() if model.quantities[x].integer}:
            held = tuple(x.name for x in (*fixed, *whole))
            ((_, numbers, _),) = optima([scenario.adding(whole)], held, solvers)
            others = {x: balls.exactly(numbers[x.name]) for x in best if x.name in numbers}
            moved = scenario.adding(whole).adding(others) if numbers else moved
        is_tied = abs(moved.loss_against(best)[0]) <= size * TIED
        if not is_tied or (not (whole and numbers) and moved.broken()):
            return None
        return Computed(optimum.status, _reported(model, moved.point))
    except (balls.Unknown, Unsolvable):
        return None


def _reported(model: Model, point: Point) -> dict[str, Decimal]:
    expressions = {each.name: each.symbol for each in model.variables}
    expressions |= {each.name: each.expression for each in model.outputs}
    values = balls.values([*expressions.values(), model.objective], point)
    numbers = [Decimal(balls.decimal(each, 40)) for each in values]
    return dict(zip([*expressions, "objective"], numbers, strict=True))


def _by_procedure(procedure: claims.Procedure, scenario: Scenario) -> Computed:
    try:
        return Computed("procedure", _reported(scenario.model, run(procedure, scenario)))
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
