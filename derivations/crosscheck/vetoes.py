"""The questions put to the cross-check. Each answer is the reason for a veto, or None."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from itertools import islice
from typing import ParamSpec

import sympy as sp

from derivations.crosscheck import policies
from derivations.crosscheck.arithmetic import (
    Arithmetic,
    CannotTell,
    NoValue,
    OutOfWork,
    Work,
    arithmetic,
)
from derivations.crosscheck.definitions import DEFINITIONS, Definition
from derivations.crosscheck.instance import Instance, sizes_in
from derivations.crosscheck.policies import Solution, described
from derivations.crosscheck.readings import PRECISIONS, Reading, State, Test, firm
from derivations.crosscheck.trials import Trial, Trials
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.quantities import second_point_marks
from derivations.model.readings import readings

SIZES = (2, 1, 3)
MOST_TRIALS = 150
# Operations, in floats. The catalogue's claims use up the first; small claims end sooner.
ALLOWANCE = 45_000
STATIONARY_ALLOWANCE = 100_000
OVERRUN = 8  # times the allowance, to finish the point in hand or to find a first one
GAME_ALLOWANCE = 600_000
CONFIRMATION_ALLOWANCE = 20_000_000

_STATIONARY: dict[tuple[object, ...], list[Trial]] = {}
_Arguments = ParamSpec("_Arguments")


def _silent_in_doubt(
    question: Callable[_Arguments, str | None],
) -> Callable[_Arguments, str | None]:
    @wraps(question)
    def answered(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> str | None:
        with suppress(CannotTell, NoValue, OutOfWork), Work.allowed(CONFIRMATION_ALLOWANCE):
            return question(*arguments, **options)
        return None

    return answered


@_silent_in_doubt
def against_claim(model: Model, entry: Entry) -> str | None:
    """A point at which a claim that is taken for true fails."""
    if _is_unread(entry):
        return None
    sizes = SIZES if model.indices else (1,)
    searches = entry.claim.stage is not None or entry.claim.other
    for size in sizes:
        allowance = GAME_ALLOWANCE if searches else ALLOWANCE
        with suppress(OutOfWork), Work.allowed(OVERRUN * (share := allowance / len(sizes))):
            if entry.claim.other:
                outcomes = islice(policies.against_comparison(model, entry), MOST_TRIALS // 15)
            else:
                definition = DEFINITIONS[type(entry.claim)](model, entry, size)
                outcomes = islice(_failures(definition), MOST_TRIALS // len(sizes))
            for reason in outcomes:
                if reason:
                    return reason
                if Work.left < (OVERRUN - 1) * share:
                    break
    return None


def _is_unread(entry: Entry) -> bool:
    claim = entry.claim
    compound = isinstance(claim, claims.Holds) and not claim.relation.is_Relational
    return bool(entry.optima) or compound or not (claim.other or type(claim) in DEFINITIONS)


def _failures(definition: Definition) -> Iterator[str | None]:
    trials = Trials(definition.instance, definition.focus)
    for trial in _stationary_trials(definition) if definition.stationary else trials.stream():
        reason = None
        with suppress(CannotTell, NoValue):
            for test in definition.tests(trial, trials) if trial else ():
                if trial and (found := firm(_confirming(test), [State.FAILS])):
                    point = trial.roughly()
                    reason = (
                        f"{found.why} at or near {described({x: point[x] for x in trials.read})}"
                    )
        yield reason


def _stationary_trials(definition: Definition) -> list[Trial]:
    """They are dear, so the claims about the same stationary points share them."""
    instance = definition.instance
    key = (*instance.coordinates.values(), *instance.conditions, *definition.stationary)
    key += (definition.focus[0], *definition.later, *map(str, instance.model.examples.values()))
    if key not in _STATIONARY:
        _STATIONARY[key] = found = []
        trials = Trials(instance, definition.focus[:1])
        allowance = GAME_ALLOWANCE if definition.later else STATIONARY_ALLOWANCE
        with suppress(OutOfWork), Work.allowed(OVERRUN * allowance):
            for trial in islice(
                trials.stream(definition.function, definition.stationary), MOST_TRIALS
            ):
                with suppress(CannotTell):
                    if trial and trial.point(arithmetic(PRECISIONS[0])):
                        found.append(trial)
                if found and Work.left < (OVERRUN - 1) * allowance:
                    break
    return _STATIONARY[key]


def _confirming(test: Test) -> Test:
    """A suspicion is followed up, whatever is left of the allowance."""

    def metered(numbers: Arithmetic) -> Reading:
        if numbers.bits == PRECISIONS[0]:
            return test(numbers)
        Work.spend(ALLOWANCE / 50)
        with Work.allowed(CONFIRMATION_ALLOWANCE):
            return test(numbers)

    return metered


@_silent_in_doubt
def against_witness(
    model: Model,
    entry: Entry,
    values: Mapping[str, Fraction],
    enclosed: Collection[str],
    sizes: Mapping[str, int],
) -> str | None:
    """Why a witness does not break its claim. The values of `enclosed` are only near the truth."""
    rough = {name: float(value) for name, value in values.items()}
    if entry.claim.other:
        return policies.for_comparison(model, entry, rough)
    if isinstance(entry.claim, claims.Procedure):
        return policies.for_procedure(model, entry, rough, tables_in(model, values))
    if _is_unread(entry):
        return None
    entry = readings(model, entry)[-1]  # a party's claim is not refuted on another's objective
    definition = DEFINITIONS[type(entry.claim)](model, entry, sizes)
    instance = definition.instance
    marks = second_point_marks(instance.coordinates, definition.variables)
    second = {x: values[x + marks] for x in definition.variables if x + marks in values}
    if any(name not in instance.coordinates for name in enclosed):
        raise CannotTell
    stated = [each.gap for each in instance.conditions if each.operator == "==" and not each.when]
    witness = Trial(
        {name: values.get(name, Fraction(1)) for name in instance.coordinates},
        tuple(enclosed),
        lambda at, numbers: [*(x(at, numbers) for x in stated), *definition.slopes(at, numbers)],
    )
    found = firm(definition.at_witness(witness, second), [State.HOLDS, State.OUTSIDE])
    return f"at the witness, {found.why}" if found else None


def tables_in(model: Model, values: Mapping[str, Fraction]) -> dict[str, list[sp.Rational]]:
    """The lead-time tables that a witness lists, entry by entry."""
    found: dict[str, list[sp.Rational]] = {}
    for name, value in values.items():
        if name.partition("[")[0] in model.tables:
            found.setdefault(name.rpartition("[")[0], []).append(sp.Rational(value))
    return found


@_silent_in_doubt
def against_number(
    model: Model, expression: sp.Expr, values: Mapping[str, Fraction], printed: Decimal
) -> str | None:
    """Why an expression does not round to the digits of a number."""
    formula = Instance(model, None, sizes_in(model, values)).formula(expression)
    half = Fraction(1, 2) * Fraction(10) ** int(printed.as_tuple().exponent)

    def rounds(numbers: Arithmetic) -> Reading:
        try:
            value = formula(Trial(values).point(numbers), numbers)
        except NoValue:
            return Reading(State.FAILS, "the expression has no real value")
        off = abs(value - numbers.real(Fraction(printed))) / numbers.real(half)
        why = f"the expression is {numbers.context.nstr(value, 12)}"
        return Reading(State.FAILS if off > 1.000001 else State.HOLDS, why, (value,))

    found = firm(rounds, [State.FAILS])
    return found.why if found else None


@_silent_in_doubt
def against_policy(model: Model, values: Mapping[str, Fraction]) -> str | None:
    """Why a policy that is taken for feasible is not."""
    instance = Instance(model, None, sizes_in(model, values))

    def feasible(numbers: Arithmetic) -> Reading:
        inside = instance.contains(Trial(values).point(numbers), numbers)
        return Reading(State.HOLDS if inside else State.FAILS)

    return "the policy is not feasible" if firm(feasible, [State.FAILS]) else None


@_silent_in_doubt
def against_solutions(solutions: Collection[Solution]) -> str | None:
    """Why a policy that is taken for optimal is not."""
    for each in solutions:
        with suppress(CannotTell, OutOfWork), Work.allowed(OVERRUN * ALLOWANCE / len(solutions)):
            if reason := policies.against_solution(each):
                return reason
    return None
