"""Printed tables of optima, and of per cent changes in the optimum."""

import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derivations.audit import procedures
from derivations.audit.findings import Outcome, Solvers
from derivations.audit.numbers import HALF_A_DIGIT, shown, units_off
from derivations.audit.scenario import SOLVED, Scenario, direction
from derivations.crosscheck.policies import Solution
from derivations.errors import ModelError, Unsolvable, suggestion
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.quantities import identifier
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point
from derivations.proof.domain import Domain

APART = 1e-3  # two policies are different optima if a variable differs by this share
TIED = 1e-13  # and their objectives by no more than this one
ROUNDING = 1e-2  # what a policy printed to one or two digits may cost

Row = dict[str, Any]


class Computed(NamedTuple):
    status: str
    numbers: dict[str, Decimal]  # empty if there is no optimum

    def solution(self, scenario: Scenario, held: Collection[str]) -> Solution:
        variables = [each for each in scenario.model.variables if each.name in self.numbers]
        policy = {each.symbol: self.numbers[each.name] for each in variables}
        return scenario.solution(policy, self.numbers["objective"], held)


def judge_table(model: Model, entry: Entry, solvers: Solvers) -> Outcome:
    claim = entry.claim
    assert isinstance(claim, claims.Table)
    given = {x.name: x for x in (*(each.symbol for each in model.parameters), *claim.variables)}
    known = [*given, *(each.name for each in model.reported), "objective"]
    for column in claim.columns:
        if column not in known:
            raise ModelError(f"{entry.ref} has a column {column}. {suggestion(column, known)}")
    settings, results, scenarios = [], [], []
    for cells in claim.rows:
        filled = {name: x for name, x in zip(claim.columns, cells, strict=True) if x is not None}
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
        computed = _optima(scenarios, tuple(x.name for x in claim.variables), solvers)
    rows = []
    for setting, printed, scenario, outcome in zip(
        settings, results, scenarios, computed, strict=True
    ):
        rows.append(row := _row(model, _texts(setting), printed, outcome))
        if row["verdict"] == "differs" and outcome[1] and not claim.by:
            policy = {
                x.symbol: balls.exactly(printed[x.name])
                for x in model.variables
                if x.name in printed
            }
            best = outcome.numbers["objective"]
            as_good = (
                "objective" not in printed or units_off(printed["objective"], best) <= HALF_A_DIGIT
            )
            if as_good and (tied := _tied(scenario, policy, outcome, claim.variables, solvers)):
                rows[-1] = row = _row(model, _texts(setting), printed, tied)
            if row["verdict"] == "differs":
                row |= _printed_policy(scenario.adding(policy), best)
        elif not outcome[1] and _breaks_a_bound(scenario, claim.variables):
            row |= {"verdict": "differs", "feasible": False}
    held = [x.name for x in (model.variables if claim.by else claim.variables)]
    return _summary(rows) | _solutions(scenarios, computed, held)


def judge_sensitivity(model: Model, entry: Entry, solvers: Solvers) -> Outcome:
    claim = entry.claim
    assert isinstance(claim, claims.Sensitivity)
    changes = [
        {x: x * (1 + sp.Rational(str(change)) / 100) for x in _meant(model, entry.ref, str(name))}
        for name, change, _ in claim.rows
    ]
    scenarios = [Scenario.of(model, entry.ref, claim.example, each) for each in ({}, *changes)]
    scenarios[0].require(entry.ref, {each.symbol for each in model.parameters})
    known = [*(each.name for each in model.reported), "objective"]
    if (result := claim.result) not in known:
        raise ModelError(f"{entry.ref} is about {result}. {suggestion(result, known)}")
    (status, base), *changed = computed = _optima(scenarios, (), solvers)
    if not base.get(result):
        note = f"The example has no optimum to compare with ({status})."
        return {"verdict": "undecided", "note": note}
    rows, column = [], f"{result} %"
    for (x, change, printed), (status, numbers) in zip(claim.rows, changed, strict=True):
        moved = numbers and {column: 100 * (numbers[result] - base[result]) / abs(base[result])}
        given = {"parameter": str(x), "change %": f"{change:f}"}
        rows.append(_row(model, given, {column: printed}, Computed(status, moved)))
    return _summary(rows) | _solutions(scenarios, computed, ())


def _solutions(
    scenarios: list[Scenario], computed: list[Computed], held: Collection[str]
) -> Outcome:
    pairs = zip(scenarios, computed, strict=True)
    return {
        "solutions": [each.solution(scenario, held) for scenario, each in pairs if each.numbers]
    }


def _meant(model: Model, ref: str, name: str) -> list[sp.Symbol]:
    """The name of an indexed parameter means all its members."""
    names = {each.symbol: each.name for each in model.parameters}
    if found := [x for x, own in names.items() if name in (own, own.partition("[")[0])]:
        return found
    raise ModelError(f"{ref} changes {name}, not a parameter. {suggestion(name, names.values())}")


def _summary(rows: list[Row]) -> Outcome:
    verdicts = [row["verdict"] for row in rows]
    verdict = next((each for each in ("differs", "undecided") if each in verdicts), "reproduced")
    notes = [f"{verdicts.count('reproduced')} of {len(rows)} rows agree to the printed digits."] * (
        len(rows) > 1
    )
    if losses := [Decimal(row["loss"]) for row in rows if "loss" in row]:
        among = f", the most among the {len(losses)} rows that could be priced" * (len(losses) > 1)
        among = among or ", in the one row that could be priced" * (len(rows) > 1)
        notes.append(f"Against the optimum, the printed policy loses {max(losses):f}{among}.")
    return {"verdict": verdict, "rows": rows, "note": " ".join(notes)}


def _row(
    model: Model, given: dict[str, str], printed: dict[str, Decimal], outcome: Computed
) -> Row:
    status, numbers = outcome
    row: Row = {"given": given, "printed": _texts(printed)}
    if not numbers:
        unknown = status.startswith(("failed", "invalid"))
        return row | {"status": status, "verdict": "undecided" if unknown else "differs"}
    whole = [each.name for each in model.variables if each.integer]
    row["computed"] = {
        name: f"{numbers[name]:.0f}" if name in whole else shown(numbers[name], printed.get(name))
        for name in dict.fromkeys([*printed, "objective"])
        if name in numbers
    }
    agrees = all(units_off(cell, numbers[name]) <= HALF_A_DIGIT for name, cell in printed.items())
    return row | {"status": status, "verdict": "reproduced" if agrees else "differs"}


def _optima(scenarios: list[Scenario], held: tuple[str, ...], solvers: Solvers) -> list[Computed]:
    first = scenarios[0]
    shared = [x for x in first.values if all(x in each.values for each in scenarios)]
    columns = {x: np.array([float(each.values[x]) for each in scenarios]) for x in shared}
    result = Scenario(first.model, columns, first.tables).solved(solvers(first.model, held))
    names = [each.name for each in first.model.reported if each.name not in held] + ["objective"]
    fields = {
        name: np.broadcast_to(getattr(result, identifier(name)), len(scenarios))
        for name in [*names, "status", "reason"]
    }
    return [
        Computed(str(status), {name: Decimal(fields[name][row]) for name in names})
        if status in SOLVED
        else Computed(f"{status}: {fields['reason'][row]}", {})
        for row, status in enumerate(fields["status"])
    ]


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
            ((_, numbers),) = _optima([scenario.adding(whole)], held, solvers)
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
        return Computed("procedure", _reported(scenario.model, procedures.run(procedure, scenario)))
    except balls.Undefined:
        return Computed("the procedure meets a formula with no real value", {})
    except balls.Unknown:
        return Computed("failed: the procedure does not settle", {})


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


def _texts(cells: dict[str, Decimal]) -> dict[str, str]:
    return {name: f"{cell:f}" for name, cell in cells.items()}
