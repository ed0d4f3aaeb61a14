"""Single printed numbers. A number is reproduced if the true one rounds to its digits."""

from dataclasses import replace
from decimal import Decimal

from flint import arb

from derivations.audit.findings import Outcome, Solvers
from derivations.audit.scenario import SOLVED, Scenario, direction, policy_of
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.proof import balls

# A solver's floats may fall on the wrong side of a half by rounding alone.
HALF_A_DIGIT = Decimal("0.500001")
SOLVER_NOISE = 1e-9  # relative to the terms of the objective that hold a variable
LONGEST_WRITTEN_OUT = 30  # digits


def judge_value(model: Model, entry: Entry) -> Outcome:
    claim = entry.claim
    assert isinstance(claim, claims.Value)
    scenario = Scenario.of(model, entry.ref, claim.example, claim.at)
    scenario.require(entry.ref, claim.expression.free_symbols)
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
        return {"verdict": "undecided", "note": "The expression cannot be evaluated exactly there."}
    if not balls.is_moderate(value):  # far beyond any printed digit
        number = Decimal(0) if abs(value) < 1 else None
        if number is None or claim.printed:
            return {"verdict": "differs", "correct": balls.decimal(value, 7)}
    else:
        number = Decimal(balls.decimal(value, 60))
    if isinstance(value, arb) and not value.rad() < arb(10) ** (
        int(claim.printed.as_tuple().exponent) - 9
    ):
        return {"verdict": "undecided", "note": "The expression cannot be evaluated exactly there."}
    return _compared(claim.printed, number, Decimal("0.5")) | {"point": scenario.fractions()}


def judge_policy(model: Model, entry: Entry, solvers: Solvers) -> Outcome:
    claim = entry.claim
    assert isinstance(claim, claims.Policy)
    scenario = Scenario.of(model, entry.ref, claim.example, claim.at)
    scenario.require(entry.ref, {each.symbol for each in (*model.parameters, *model.variables)})
    try:
        if broken := scenario.broken():
            return {"verdict": "differs", "note": Prose("It breaks ", listed(broken), ".")}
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
        return {"verdict": "differs", "note": note}
    confirmed = loss >= -noise and best.status == "optimal"
    basis = {"point": scenario.fractions(), "solutions": [scenario.solution({}, value)]}
    return {"verdict": "reproduced" if confirmed else "undecided", "note": note, **basis}


def judge_regret(model: Model, entry: Entry, solvers: Solvers) -> Outcome:
    claim = entry.claim
    assert isinstance(claim, claims.Regret)
    truth, scenario = claim.other, Scenario.of(model, entry.ref, claim.example, {})
    scenario.require(entry.ref, {each.symbol for each in (*model.parameters, *truth.parameters)})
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
    outcome = _compared(
        claim.printed,
        Decimal(direction(truth) * (followed.objective - best.objective)),
        HALF_A_DIGIT,
    )
    costs = (
        f"In {truth.name} this model's policy gives {followed.objective:.7g}, and the optimum is "
        f"{best.objective:.7g}."
    )
    there = replace(scenario, model=truth)
    solutions = [
        scenario.solution(policy_of(model, own), own.objective),
        there.solution(policy_of(truth, best), best.objective),
        there.solution(policy_of(model, own), followed.objective, names),
    ]
    return outcome | {"note": f"{outcome['note'] or ''} {costs}".strip(), "solutions": solutions}


def _compared(printed: Decimal, number: Decimal, tolerance: Decimal) -> Outcome:
    units = units_off(printed, number)
    if units <= tolerance:
        return {"verdict": "reproduced", "note": f"It is {shown(number, printed)}."}
    slight = "Only the last printed digit is off." if units < Decimal("2.5") else None
    return {"verdict": "differs", "correct": shown(number, printed), "note": slight}


def units_off(printed: Decimal, number: Decimal) -> Decimal:
    """The gap, in units of the last printed digit."""
    return abs(number - printed).scaleb(-int(printed.as_tuple().exponent))


def shown(number: Decimal, printed: Decimal | None = None) -> str:
    """Two digits more than were printed, or seven in all. Rounding keeps machines in step."""
    if number.adjusted() > LONGEST_WRITTEN_OUT:
        return f"{number:.6e}"
    places = 6 - number.adjusted() if printed is None else 2 - int(printed.as_tuple().exponent)
    if printed is not None and f"{number:.{max(places, 0)}f}".endswith("50"):
        places += 2  # or it would not show which way it rounds
    text = f"{number:.{max(0, min(places, 9 - number.adjusted(), 30))}f}"
    return text.lstrip("-") if Decimal(text) == 0 else text
