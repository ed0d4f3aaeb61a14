"""Optima from a solver, beside the printed rows that claim them."""

from collections.abc import Collection
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from derivations.audit.digits import HALF_A_DIGIT, shown, units_off
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.scenario import SOLVED, Scenario
from derivations.crosscheck.policies import Solution
from derivations.model.model import Model
from derivations.model.quantities import identifier
from derivations.proof import balls
from derivations.proof.balls import Point

NOTABLE_LOSS = 1e-3  # a share of the optimum

Row = dict[str, Any]


class Computed(NamedTuple):
    status: str
    numbers: dict[str, Decimal]  # empty if there is no optimum
    unknown: bool = False  # whether there is one

    def solution(self, scenario: Scenario, held: Collection[str]) -> Solution:
        variables = [each for each in scenario.model.variables if each.name in self.numbers]
        policy = {each.symbol: self.numbers[each.name] for each in variables}
        return scenario.solution(policy, self.numbers["objective"], held)


def solutions(
    scenarios: list[Scenario], computed: list[Computed], held: Collection[str]
) -> Outcome:
    pairs = zip(scenarios, computed, strict=True)
    return {
        "solutions": [each.solution(scenario, held) for scenario, each in pairs if each.numbers]
    }


def summary(rows: list[Row]) -> Outcome:
    verdicts = [row["verdict"] for row in rows]
    verdict = next((each for each in ("differs", "undecided") if each in verdicts), "reproduced")
    notes = [f"{verdicts.count('reproduced')} of {len(rows)} rows agree to the printed digits."] * (
        len(rows) > 1
    )
    if losses := [Decimal(row["loss"]) for row in rows if "loss" in row]:
        among = f", the most among the {len(losses)} rows that could be priced" * (len(losses) > 1)
        among = among or ", in the one row that could be priced" * (len(rows) > 1)
        notes.append(f"Against the optimum, the printed policy loses {max(losses):f}{among}.")
    shares = [
        float(x["loss"]) / (abs(float(x["computed"]["objective"])) or 1)
        for x in rows
        if "loss" in x
    ]
    share = 1 if any(row.get("feasible") is False for row in rows) else max(shares, default=0)
    severity = Severity.LOSS if share > NOTABLE_LOSS else Severity.NUMBER
    return {
        "verdict": verdict,
        "rows": rows,
        "severity": severity,
        "share_lost": share,
        "note": " ".join(notes),
    }


def row_of(
    model: Model, given: dict[str, str], printed: dict[str, Decimal], outcome: Computed
) -> Row:
    status, numbers, unknown = outcome
    row: Row = {"given": given, "printed": texts(printed)}
    if not numbers:
        return row | {"status": status, "verdict": "undecided" if unknown else "differs"}
    whole = [each.name for each in model.variables if each.integer]
    row["computed"] = {
        name: f"{numbers[name]:.0f}" if name in whole else shown(numbers[name], printed.get(name))
        for name in dict.fromkeys([*printed, "objective"])
        if name in numbers
    }
    agrees = all(units_off(cell, numbers[name]) <= HALF_A_DIGIT for name, cell in printed.items())
    return row | {"status": status, "verdict": "reproduced" if agrees else "differs"}


def optima(scenarios: list[Scenario], held: tuple[str, ...], solvers: Solvers) -> list[Computed]:
    first = scenarios[0]
    shared = [x for x in first.values if all(x in each.values for each in scenarios)]
    columns = {x: np.array([float(each.values[x]) for each in scenarios]) for x in shared}
    table = Scenario(first.model, columns, first.tables)
    result = table.solved(solvers(first.model, held), certify=True)
    names = [each.name for each in first.model.reported if each.name not in held] + ["objective"]
    fields = {
        name: np.broadcast_to(getattr(result, identifier(name)), len(scenarios))
        for name in [*names, "status", "reason"]
    }
    return [
        Computed(str(status), {name: Decimal(fields[name][row]) for name in names})
        if status in SOLVED
        else Computed(f"{status}: {fields['reason'][row]}", {}, status in ("failed", "invalid"))
        for row, status in enumerate(fields["status"])
    ]


def reported(model: Model, point: Point) -> dict[str, Decimal]:
    expressions = {each.name: each.symbol for each in model.variables}
    expressions |= {each.name: each.expression for each in model.outputs}
    values = balls.values([*expressions.values(), model.objective], point)
    numbers = [Decimal(balls.decimal(each, 40)) for each in values]
    return dict(zip([*expressions, "objective"], numbers, strict=True))


def texts(cells: dict[str, Decimal]) -> dict[str, str]:
    return {name: f"{cell:f}" for name, cell in cells.items()}
