"""Printed numbers and tables. A number is reproduced if the true one rounds to its digits."""

from decimal import Decimal
from typing import Any

import sympy as sp

from derivations.audit import policies, procedures
from derivations.audit.findings import Solvers
from derivations.audit.symbolic import Outcome
from derivations.errors import ModelError, suggestion
from derivations.model import claims
from derivations.model.model import Entry, Model
from derivations.model.quantities import identifier
from derivations.proof import balls
from derivations.proof.balls import Number, Point
from derivations.proof.domain import Domain
from derivations.proof.points import Recipe, confirm

Row = dict[str, Any]


def judge_value(model: Model, entry: Entry) -> Outcome:
    claim = entry.claim
    assert isinstance(claim, claims.Value)
    try:
        point = _data(model, entry, claim.example, claim.at)
        if missing := sorted(map(str, claim.expression.free_symbols - set(point))):
            raise ModelError(
                f"{entry.ref} needs a value for {', '.join(missing)}; give it in `at`."
            )
        value = balls.value(claim.expression, point)
    except balls.Undefined:
        return {"verdict": "differs", "note": "The expression has no real value there."}
    except balls.Unknown:
        return {"verdict": "undecided", "note": "The expression cannot be evaluated exactly there."}
    number = Decimal(balls.decimal(value, 60))
    units = _units_off(claim.printed, number)
    if units <= Decimal("0.5"):
        return {"verdict": "reproduced", "note": f"It is {_shown(number, claim.printed)}."}
    slight = "Only the last printed digit is off." if units < Decimal("2.5") else None
    return {"verdict": "differs", "correct": _shown(number, claim.printed), "note": slight}


def judge_table(model: Model, entry: Entry, solvers: Solvers) -> Outcome:
    claim = entry.claim
    assert isinstance(claim, claims.Table)
    given = [each.name for each in model.parameters] + [x.name for x in claim.variables]
    results = [each.name for each in model.reported] + ["objective"]
    for column in claim.columns:
        if column not in given + results:
            raise ModelError(
                f"{entry.ref} has a column {column}. {suggestion(column, given + results)}"
            )
    rows = [_row(model, entry, claim, cells, given, solvers) for cells in claim.rows]
    verdicts = [row["verdict"] for row in rows]
    verdict = next((each for each in ("differs", "undecided") if each in verdicts), "reproduced")
    note = (
        f"{verdicts.count('reproduced')} of {len(rows)} rows agree to the printed digits."
        if len(rows) > 1
        else ""
    )
    if losses := [Decimal(row["loss"]) for row in rows if "loss" in row]:
        worst = "at most " * (len(losses) > 1) + str(max(losses))
        note += f" Following the printed policy instead of the optimum loses {worst}."
    return {"verdict": verdict, "rows": rows, "note": note.strip()}


def _row(
    model: Model,
    entry: Entry,
    claim: claims.Table,
    cells: list[Decimal | None],
    given: list[str],
    solvers: Solvers,
) -> Row:
    symbols = {each.name: each.symbol for each in model.quantities.values()}
    filled = {
        name: cell for name, cell in zip(claim.columns, cells, strict=True) if cell is not None
    }
    setting = {name: cell for name, cell in filled.items() if name in given}
    printed = {name: cell for name, cell in filled.items() if name not in given}
    if not printed:
        raise ModelError(f"A row of {entry.ref} has no result to compare.")
    changes = claim.changes | {
        symbols[name]: sp.Rational(str(cell)) for name, cell in setting.items()
    }
    data = _data(model, entry, claim.example, changes)
    if missing := [name for name in given if symbols[name] not in data]:
        raise ModelError(f"{entry.ref} needs a value for {', '.join(missing)}.")
    row: Row = {"given": _texts(setting), "printed": _texts(printed)}
    status, numbers = (
        _by_procedure(model, claim.by, data) if claim.by else _optimum(model, claim, data, solvers)
    )
    if not numbers:
        unknown = status.startswith(("failed", "invalid"))
        return row | {"status": status, "verdict": "undecided" if unknown else "differs"}
    agrees = all(
        _units_off(cell, numbers[name]) <= Decimal("0.500001") for name, cell in printed.items()
    )
    whole = [each.name for each in model.variables if each.integer]
    row["computed"] = {
        name: f"{numbers[name]:.0f}" if name in whole else _shown(numbers[name], printed.get(name))
        for name in dict.fromkeys([*printed, "objective"])
    }
    row |= {"status": status, "verdict": "reproduced" if agrees else "differs"}
    policy = {
        symbols[name]: balls.exactly(cell) for name, cell in printed.items() if name in symbols
    }
    return (
        row
        if agrees or claim.by
        else row | _printed_policy(model, {**data, **policy}, numbers["objective"])
    )


def _optimum(
    model: Model, claim: claims.Table, data: Point, solvers: Solvers
) -> tuple[str, dict[str, Decimal]]:
    held = tuple(x.name for x in claim.variables)
    result = policies.solved(solvers(model, held), data)
    if result.status not in policies.SOLVED:
        return f"{result.status}: {result.reason}", {}
    names = [each.name for each in model.reported if each.name not in held]
    return result.status, {
        name: Decimal(getattr(result, identifier(name))) for name in [*names, "objective"]
    }


def _by_procedure(
    model: Model, procedure: claims.Procedure, data: Point
) -> tuple[str, dict[str, Decimal]]:
    expressions = {each.name: each.symbol for each in model.variables}
    expressions |= {each.name: each.expression for each in model.outputs} | {
        "objective": model.objective
    }
    try:
        values = balls.values(list(expressions.values()), procedures.run(model, procedure, data))
    except balls.Undefined:
        return "the procedure meets a formula with no real value", {}
    except balls.Unknown:
        return "failed: the procedure does not settle", {}
    return "procedure", {
        name: Decimal(balls.decimal(v, 40)) for name, v in zip(expressions, values, strict=True)
    }


def _printed_policy(model: Model, point: Point, optimum: Decimal) -> Row:
    """What the printed decisions really cost, and what they leave on the table."""
    domain = Domain.of(model)
    if any(each.symbol not in point for each in domain.quantities):
        return {}
    try:
        value = Decimal(balls.decimal(balls.value(model.objective, point), 40))
    except balls.Unknown:
        return {"feasible": False}
    found: Row = {"objective_at_printed": _shown(value, None)}
    if confirm(Recipe(point), domain) is None:
        return found | {"feasible": False}
    loss = (value - optimum) * (1 if model.sense == "minimize" else -1)
    if loss < -abs(optimum) * Decimal("1e-9"):  # the solver missed the optimum, not the paper
        return found | {"verdict": "undecided"}
    return found | {"loss": f"{abs(loss).quantize(Decimal(found['objective_at_printed'])):f}"}


def _data(
    model: Model, entry: Entry, example: str, changes: dict[sp.Symbol, sp.Expr]
) -> dict[sp.Symbol, Number]:
    if example not in model.examples:
        raise ModelError(
            f"{entry.ref} uses the example {example!r}. {suggestion(example, model.examples)}"
        )
    point = {x: balls.exactly(value) for x, value in model.examples[example].items()}
    for symbol, value in changes.items():
        try:
            point[symbol] = balls.value(value, point)
        except balls.Unknown:
            raise ModelError(
                f"{entry.ref} sets {symbol} to {value}, which has no exact value there."
            ) from None
    return point


def _units_off(printed: Decimal, number: Decimal) -> Decimal:
    return abs(number - printed).scaleb(-int(printed.as_tuple().exponent))


def _shown(number: Decimal, printed: Decimal | None) -> str:
    """Two digits more than were printed, or seven in all. Rounding keeps machines in step."""
    places = 6 - number.adjusted() if printed is None else 2 - int(printed.as_tuple().exponent)
    places += 2 * f"{number:.{max(places, 0)}f}".endswith(
        "50"
    )  # or it would not show which way it rounds
    text = f"{number:.{max(0, min(places, 9 - number.adjusted(), 30))}f}"
    return text.lstrip("-") if Decimal(text) == 0 else text


def _texts(cells: dict[str, Decimal]) -> dict[str, str]:
    return {name: f"{cell:f}" for name, cell in cells.items()}
