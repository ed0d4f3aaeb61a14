"""The questions put to the cross-check. Each answer is the reason for a veto, or None."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from itertools import islice
from typing import ParamSpec

import sympy as sp

from derivations.crosscheck import policies, witnesses
from derivations.crosscheck.arithmetic import (
    FLOATS,
    Arithmetic,
    CannotTell,
    NoValue,
    OutOfWork,
    Work,
    arithmetic,
)
from derivations.crosscheck.definitions import Definition
from derivations.crosscheck.instance import Instance, sizes_in
from derivations.crosscheck.kinds import definition_of
from derivations.crosscheck.marked import Marked
from derivations.crosscheck.policies import Solution
from derivations.crosscheck.readings import PRECISIONS, Reading, State, Test, firm
from derivations.crosscheck.trials import Trial, Trials, described
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.readings import readings

SIZES = (2, 1, 3)
MOST_TRIALS = 150
# Operations, in floats. The catalogue's claims use up the first; small claims end sooner.
ALLOWANCE = 45_000
STATIONARY_ALLOWANCE = 100_000
OVERRUN = 8  # times the allowance, to finish the point in hand or to find a first one
MOST_OVERRUN = 2_000_000
GAME_ALLOWANCE = 600_000
SEARCH_CONFIRMATION_ALLOWANCE = 4_000_000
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
    sizes = SIZES if model.indices else (1,)
    for size in sizes:
        with suppress(CannotTell, OutOfWork):
            if entry.claim.other:
                allowance = GAME_ALLOWANCE
                outcomes = islice(policies.against_comparison(model, entry), MOST_TRIALS // 15)
            else:
                definition = definition_of(model, entry, size)
                allowance = _allowance(definition)
                outcomes = islice(_failures(definition), MOST_TRIALS // len(sizes))
            share = allowance / len(sizes)
            with Work.allowed(share + (reserve := min((OVERRUN - 1) * share, MOST_OVERRUN))):
                for reason in outcomes:
                    if reason:
                        return reason
                    if Work.left < reserve:
                        break
    return None


def _allowance(definition: Definition) -> int:
    if definition.marked and definition.marked.in_game:
        return 2 * GAME_ALLOWANCE
    searches = definition.marked or definition.claim.stage is not None
    return GAME_ALLOWANCE if searches else ALLOWANCE * definition.effort


def _failures(definition: Definition) -> Iterator[str | None]:
    marked = definition.marked
    trials = Trials(definition.instance, definition.focus, marked.data if marked else ())
    for trial in _stationary_trials(definition) if definition.stationary else trials.stream():
        reason = None
        with suppress(CannotTell, NoValue):
            for test in definition.tests(trial, trials) if trial else ():
                if marked and marked.in_game and not _looks_wrong(test):
                    continue
                if trial and (found := firm(_confirming(test, definition), [State.FAILS])):
                    point = trial.roughly()
                    shown = described({x: point[x] for x in trials.read})
                    reason = f"{found.why} at or near {shown}" if shown else found.why
                    break
        yield reason


def _looks_wrong(test: Test) -> bool:
    """In floats, in which a game is played much faster."""
    with suppress(CannotTell):
        return test(FLOATS).state is State.FAILS
    return False


def _stationary_trials(definition: Definition) -> list[Trial]:
    """They are dear, so the claims about the same stationary points share them."""
    instance = definition.instance
    key = (*instance.coordinates.values(), *instance.conditions, *definition.stationary)
    key += (definition.focus[0], *definition.later, *map(str, instance.model.examples.values()))
    key += (definition.marked,)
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


def _confirming(test: Test, definition: Definition) -> Test:
    """A suspicion is followed up, whatever is left of the allowance."""
    searches = definition.marked or definition.effort > 1
    allowance = SEARCH_CONFIRMATION_ALLOWANCE if searches else CONFIRMATION_ALLOWANCE

    def metered(numbers: Arithmetic) -> Reading:
        if numbers.bits == PRECISIONS[0]:
            return test(numbers)
        Work.spend(ALLOWANCE / 50)
        spent = 0.0
        try:
            with Work.allowed(allowance):
                try:
                    return test(numbers)
                finally:
                    spent = allowance - Work.left
        finally:
            Work.left -= spent / 2 if searches else 0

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
    entry = readings(model, entry)[-1]  # a party's claim is not refuted on another's objective
    definition = definition_of(model, entry, sizes)
    searches = definition.marked or definition.effort > 1
    with Work.allowed(SEARCH_CONFIRMATION_ALLOWANCE if searches else CONFIRMATION_ALLOWANCE):
        reason = witnesses.innocence(definition, values, enclosed)
    return reason and f"at the witness, {reason}"


def tables_in(model: Model, values: Mapping[str, Fraction]) -> dict[str, list[sp.Rational]]:
    """The lead-time tables that a witness lists, entry by entry."""
    found: dict[str, list[sp.Rational]] = {}
    for name, value in values.items():
        if name.partition("[")[0] in model.tables:
            found.setdefault(name.rpartition("[")[0], []).append(sp.Rational(value))
    return found


@_silent_in_doubt
def against_number(
    model: Model,
    expression: sp.Expr,
    values: Mapping[str, Fraction],
    printed: Decimal,
    entry: Entry | None = None,
) -> str | None:
    """Why an expression does not round to the digits of a number.

    With `entry`, the values of its marked symbols must also be near an optimum.
    """
    if entry and entry.optima:
        with suppress(CannotTell, NoValue):
            marked = Marked(model, entry, Instance(model))
            if reason := marked.against(values, enclosed=marked.names):
                return reason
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
