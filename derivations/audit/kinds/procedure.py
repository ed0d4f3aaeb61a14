"""A printed solution procedure, run in ball arithmetic and set against the optimum."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, fmpq

from derivations.audit.confirming import points_in
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.scenario import SOLVED, Scenario, described, direction, policy_of
from derivations.audit.screening import MOST_COUNTS, MOST_REPEATS, looks_right
from derivations.audit.symbolic import refuted
from derivations.audit.witnesses import StoredWitness
from derivations.audit.wording import Wording
from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point, Unknown
from derivations.proof.domain import Domain
from derivations.proof.floats import Floats
from derivations.proof.points import Recipe
from derivations.proof.sampling import samples
from derivations.proof.witness import Witness, simplified

SETTLED = fmpq(1, 10**10)
SCENARIOS_PER_STAGE = 60
MOST_ITERATED_SCENARIOS = 10  # for each stage; such a run takes thousands of steps

_LAST_RUN: dict[object, Point] = {}


def run(procedure: claims.Procedure, scenario: Scenario) -> Point:
    """The point at which the procedure stops. Raises `Unknown` where it breaks down."""
    key = procedure, scenario.model, repr((scenario.values, scenario.tables))
    if key not in _LAST_RUN:  # a refutation asks again for the run that it rests on
        stop = _run(procedure, scenario)
        _LAST_RUN.clear()
        _LAST_RUN[key] = stop
    return _LAST_RUN[key]


def _run(procedure: claims.Procedure, scenario: Scenario) -> Point:
    count = procedure.count_up
    with balls.precision():
        if count is None or count in scenario.values:
            return _best_outcome(procedure, scenario)[1]
        lower, upper = (quantity := scenario.model.quantities[count]).lower, quantity.upper
        first = balls.value(sp.ceiling(lower.value), scenario.values) if lower else fmpq(1)
        last = upper and balls.value(sp.floor(upper.value), scenario.values)
        best = _best_outcome(procedure, scenario.adding({count: first}))
        for step in range(1, MOST_COUNTS):
            if upper and first + step > last:
                return best[1]
            following = _best_outcome(procedure, scenario.adding({count: first + step}))
            if following[0] > best[0]:
                return best[1]
            if not following[0] <= best[0]:
                break
            best = following
    raise Unknown


def _best_outcome(procedure: claims.Procedure, scenario: Scenario) -> tuple[Number, Point]:
    starts = scenario.at_breakpoints(procedure.uncrashed)
    outcomes = [x for each in starts for x in _outcomes(procedure, each, set(scenario.values))]
    return min(outcomes, key=lambda each: each[0])


def _outcomes(
    procedure: claims.Procedure, start: Scenario, held: set[sp.Symbol]
) -> list[tuple[Number, Point]]:
    """Of alternatives, those without a value or that are infeasible count only if all are so."""
    model, steps = start.model, {x: own for x, own in procedure.steps.items() if x not in held}
    repeat = {x: step for x, step in procedure.repeat.items() if x not in held}
    found: list[tuple[Number, Point]] = []
    failure = None
    for chosen in product(*steps.values()):
        point = start.point
        try:
            for variable, step in zip(steps, chosen, strict=True):
                point[variable] = balls.value(step, point)
            found.append(
                (direction(model) * balls.value(model.objective, _repeated(repeat, point)), point)
            )
        except balls.Undefined as error:
            failure = error
    if failure and not found:
        raise failure
    if len(found) == 1:
        return found
    limits = [c for each in model.variables for c in each.conditions]
    limits += [each.relation for each in model.constraints if each.when is None]
    return [each for each in found if replace(start, values=each[1]).may_meet(limits)] or found


def _repeated(steps: dict[sp.Symbol, sp.Expr], point: dict[sp.Symbol, Number]) -> Point:
    for _ in range(MOST_REPEATS):
        moved = False
        for variable, step in steps.items():
            new = balls.value(step, point)
            new = arb(new) if isinstance(new, fmpq) and new.height_bits() > 200 else new
            moved |= variable not in point or not abs(new - point[variable]) <= abs(new) * SETTLED
            point[variable] = new
        if not moved:
            return point
    raise Unknown


class Procedure(Kind):
    severity = Severity.THEOREM

    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose("the printed procedure finds the optimum")

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        procedure = entry.claim
        assert isinstance(procedure, claims.Procedure)
        _check_complete(model, entry.ref, procedure)
        if not model.chooses_freely:
            note = "In a game a better objective shows no fault; compare its output with a table."
            return {"verdict": "undecided", "note": note}
        domain, solver = Domain.of(model, entry.ignoring).where(*entry.given), solvers(model, ())
        parameters = [each.symbol for each in model.parameters]

        def beaten(scenario: Scenario) -> Witness | None:
            optimum, sign = scenario.solved(solver), direction(model)
            try:
                if optimum.status not in SOLVED:
                    return None
                level = sign * balls.value(model.objective, run(procedure, scenario))
                if not float(level) > sign * optimum.objective + 1e-8 * abs(optimum.objective):
                    return None
                policy = policy_of(model, optimum)
                return scenario.witness(
                    policy, domain, lambda p: sign * balls.value(model.objective, p) < level
                )
            except Unknown:
                return None

        tried, unsettled, breakdown = 0, 0, None
        most = MOST_ITERATED_SCENARIOS if procedure.repeat else SCENARIOS_PER_STAGE
        for scenario in _scenarios(model, entry, domain, solver, most):
            tried += 1
            if procedure.repeat and looks_right(
                procedure, scenario, scenario.solved(solver).objective
            ):
                continue
            if witness := beaten(scenario):
                if not procedure.repeat:

                    def nearer(recipe: Recipe, near: Scenario = scenario) -> Witness | None:
                        return beaten(near.adding({x: recipe.values[x] for x in parameters}))

                    witness = simplified(witness, domain, nearer, parameters)
                return _refutation(
                    procedure, scenario.adding({x: witness.point[x] for x in parameters}), witness
                )
            if breakdown is None and tried <= most:
                try:
                    breakdown = _breakdown(procedure, scenario, solver, domain)
                except Unknown:
                    unsettled += 1
        note = f"It was not beaten on any of {tried} trial scenarios, "
        note += "which proves nothing about the rest."
        note += f" It did not settle on at least {unsettled} of them." * bool(unsettled)
        return breakdown or {"verdict": "undecided", "note": note}

    def judge_indexed(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        outcome = super().judge_indexed(model, entry, solvers)
        if outcome["verdict"] == "undecided" and "members" in outcome:
            outcome["note"] += f" They all had {outcome['members']} members."
        return outcome

    def is_broken_by(self, model: Model, entry: Entry, witness: StoredWitness) -> bool:
        tables = witness.tables
        domain = Domain.of(model, entry.ignoring).where(*entry.given)
        leads = [{x: tables.get(x, []) for x in lead.tables} for lead in model.lead_times]
        if any(lead.fault(own) for lead, own in zip(model.lead_times, leads, strict=True)):
            return False
        for point in points_in(domain, witness):
            scenario = Scenario(
                model, {each.symbol: point[each.symbol] for each in model.parameters}, tables
            )
            policy = scenario.adding({each.symbol: point[each.symbol] for each in model.variables})
            if policy.point == point and policy.meets_switched_constraints():
                return _is_beaten(entry, scenario, point)
        return False


def _breakdown(
    procedure: claims.Procedure, scenario: Scenario, solver: ModuleType, domain: Domain
) -> Outcome | None:
    optimum = scenario.solved(solver)
    fault = _fault(procedure, scenario, domain) if optimum.status in SOLVED else None
    witness = fault and scenario.witness(policy_of(scenario.model, optimum), domain, lambda _: True)
    if not (fault and witness):
        return None
    note = Prose(
        "With the witness's parameters the procedure ",
        fault,
        ". The witness's own policy is feasible.",
    )
    return _with_tables(refuted(witness, note), scenario)


def _check_complete(model: Model, ref: str, procedure: claims.Procedure) -> None:
    variables = {each.symbol for each in model.variables}
    known = {procedure.count_up, *(each.time for each in model.lead_times)}
    repeated = [(x, [step]) for x, step in procedure.repeat.items()]
    for x, choices in (*procedure.steps.items(), *repeated):
        if early := sorted(map(str, sp.Tuple(*choices).free_symbols & variables - known)):
            raise ModelError(f"In {ref}, the step for {x} uses {early[0]} before it has a value.")
        known.add(x)
    if missing := sorted(map(str, variables - known)):
        raise ModelError(f"The procedure of {ref} gives no value to {', '.join(missing)}.")


def _is_beaten(entry: Entry, scenario: Scenario, policy: Point) -> bool:
    """Whether the procedure surely gives no policy in the scenario, or a worse one than this."""
    procedure, model = entry.claim, scenario.model
    assert isinstance(procedure, claims.Procedure)
    if not model.chooses_freely:
        return False
    if _fault(procedure, scenario, Domain.of(model, entry.ignoring)):
        return True
    cost = direction(model) * model.objective
    return balls.value(cost, policy) < balls.value(cost, run(procedure, scenario))


def _fault(procedure: claims.Procedure, scenario: Scenario, domain: Domain) -> Prose | None:
    """Why what the procedure gives is surely no policy. Raises `Unknown` if it does not settle."""
    try:
        stop = run(procedure, scenario)
    except balls.Undefined:
        return Prose("meets a formula with no real value")
    for each in scenario.model.variables:
        value = stop[each.symbol]
        fraction = each.integer and not arb(value).contains_integer()
        gaps = map(signs.of_relation, domain[each.symbol].conditions)
        if fraction or any(not balls.sign(balls.value(gap, stop)) & wanted for gap, wanted in gaps):
            return Prose("gives ", described({each.symbol: value}), ", which is not allowed")
    return None


def _scenarios(
    model: Model, entry: Entry, domain: Domain, solver: ModuleType, most: int
) -> Iterator[Scenario]:
    """The examples, then trial points; those with an optimum of a new kind come first."""
    parameters = [each.symbol for each in model.parameters]
    tables = next((each for each in model.example_tables.values() if each), {})
    for name, example in model.examples.items():
        if set(parameters) <= set(example) and (model.example_tables[name] or not model.tables):
            yield Scenario.of(model, entry.ref, name, {})
    for sample in (
        islice(samples(domain, 4), bool(model.examples), None) if tables or not model.tables else ()
    ):
        data = {x: sample.columns[x][:SCENARIOS_PER_STAGE] for x in parameters}
        policy = policy_of(model, Scenario(model, data, tables).solved(solver))
        at, marks = Floats(data | policy), [np.zeros(min(sample.size, SCENARIOS_PER_STAGE))]
        for each in model.variables:
            if any(each.symbol == lead.time for lead in model.lead_times):
                marks.append(np.round(policy[each.symbol], 6))
            else:
                marks += [
                    policy[each.symbol] == at(bound.value) for bound in each.bounds if bound.closed
                ]
        kinds = np.unique(np.nan_to_num(np.array(marks, dtype=float)), axis=1, return_index=True)[1]
        for row in list(dict.fromkeys([*sorted(kinds), *range(len(marks[0]))]))[:most]:
            yield Scenario(model, {x: sample.recipe(row).values[x] for x in parameters}, tables)


def _refutation(procedure: claims.Procedure, scenario: Scenario, witness: Witness) -> Outcome:
    model, stop = scenario.model, run(procedure, scenario)
    theirs, best = (
        balls.decimal(balls.value(model.objective, p), 9) for p in (stop, witness.point)
    )
    policy = described({each.symbol: stop[each.symbol] for each in model.variables})
    note = Prose(
        "With the witness's parameters the procedure stops at ",
        policy,
        f", where the objective is {theirs}. The witness's own policy gives {best}.",
    )
    return _with_tables(refuted(witness, note), scenario)


def _with_tables(outcome: Outcome, scenario: Scenario) -> Outcome:
    for name, table in scenario.tables.items():
        entries = {
            f"{name}[{i}]": balls.decimal(balls.exactly(x), 15) for i, x in enumerate(table, 1)
        }
        outcome["witness"] |= entries
    return outcome
