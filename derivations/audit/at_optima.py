"""Judges a claim that holds `at_optimum`, and a trend in the optimum."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain

import sympy as sp
from flint import fmpq

from derivations.audit import symbolic
from derivations.audit.findings import Outcome
from derivations.audit.members import Adviser
from derivations.audit.symbolic import Advice
from derivations.audit.witnesses import StoredWitness
from derivations.calculus.terms import shortest
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.expressions import size, unfold
from derivations.model.model import Model
from derivations.proof import balls
from derivations.proof.decide import Proved, attempt, refute, without_value
from derivations.proof.inquiry import Inquiry
from derivations.proof.normal_form import put
from derivations.proof.optima.at_optima import (
    closed_form,
    given_cases,
    is_about_direction,
    statement_of,
)
from derivations.proof.optima.breaches import (
    Breach,
    Data,
    Enclosures,
    blind_points,
    breach_at,
    breach_between,
    primed,
    shortened,
    suspects,
)
from derivations.proof.optima.candidates import NoConditions
from derivations.proof.optima.outcomes import Case, Setting
from derivations.proof.optima.trends import as_derivative
from derivations.proof.oracle import found_by
from derivations.proof.prover import THOROUGH
from derivations.proof.theorems import theorem
from derivations.proof.witness import EVERYWHERE, NEAR, Witness, some_point

LONGEST_CORRECTION = 150  # symbols and numbers
NEAR_STEPS = (fmpq(11, 10), fmpq(1001, 1000), fmpq(999, 1000))  # factors of the parameter
FAR_STEPS = (fmpq(2), fmpq(1, 10), fmpq(10))
_EMPTY = "no optimum was found, so the claim may hold for want of one"

Confirmation = Callable[[Model, Entry, StoredWitness], bool]


def judged(model: Model, entry: Entry, kind: Adviser) -> Outcome:
    meaning, setting = theorem(model, entry), Setting(model, entry)
    if setting.obstacle:
        return symbolic.undecided(setting.obstacle)
    search = _Search(setting)
    if breach := search.near():
        return _refuted(setting, kind, breach)
    decision = attempt(meaning, THOROUGH // 4)
    if isinstance(decision, Proved):
        if search.seems_empty():
            return symbolic.undecided(_EMPTY)
        return symbolic.proved(model, entry, meaning, decision)
    if breach := search.far() or _in_closed_form(setting, kind):
        return _refuted(setting, kind, breach)
    return symbolic.undecided(decision.reason)


def judged_trend(model: Model, entry: Entry) -> Outcome | None:
    meaning, slope = theorem(model, entry), as_derivative(model, entry)
    if isinstance(decision := attempt(meaning, THOROUGH // 4), Proved):
        if not model.indices and _has_no_optimum(Setting(model, slope)):
            return symbolic.undecided(_EMPTY)
        return symbolic.proved(model, entry, meaning, decision)
    if not meaning.routes or (setting := Setting(model, slope)).obstacle:
        return None
    search = _Search(setting, is_trend=True)
    breach = search.near() or search.far()
    return symbolic.refuted(breach.witness, breach.note) if breach else None


def _has_no_optimum(setting: Setting) -> bool:
    """At each of a few points it is shown that there is none."""
    if setting.obstacle:
        return False
    optima, points = Enclosures(setting), list(blind_points(setting))
    return bool(points) and all(optima.at(each) == [] for each in points)


class _Search:
    def __init__(self, setting: Setting, is_trend: bool = False) -> None:
        self.setting, self.is_trend, self.optima = setting, is_trend, Enclosures(setting)
        self.in_pairs = is_about_direction(setting) and setting.base is setting.data
        self.applies = self.in_pairs or statement_of(setting.entry.claim) is not None
        self.cases = found_by(self._cases)

    def _cases(self, inquiry: Inquiry) -> list[Case] | None:
        try:
            return self.setting.pointwise_cases(inquiry)
        except NoConditions:
            return None

    def seems_empty(self) -> bool:
        """No point meets the conditions of an optimum; or none that was tried has one."""
        if self.cases is None:
            return False
        cases = given_cases(self.setting, self.cases)
        points = filter(None, (some_point(each.domain) for each in cases))
        if (first := next(points, None)) is None:
            return True
        tried = (shortened(self.setting, each.point) for each in chain([first], points))
        return all(self.optima.at(each) == [] for each in chain(tried, blind_points(self.setting)))

    def near(self) -> Breach | None:
        return self._first(suspects(self.setting, self.cases or [], NEAR), NEAR_STEPS)

    def far(self) -> Breach | None:
        found = self._first(suspects(self.setting, self.cases or [], EVERYWHERE), NEAR_STEPS)
        return found or self._first(blind_points(self.setting), FAR_STEPS)

    def _first(self, points: Iterable[Data], steps: tuple[fmpq, ...]) -> Breach | None:
        for values in points if self.applies else ():
            for breach in self._breaches(values, steps):
                if breach or self.optima.is_spent:
                    return breach
        return None

    def _breaches(self, values: Data, steps: tuple[fmpq, ...]) -> Iterator[Breach | None]:
        if not self.in_pairs:
            yield breach_at(self.optima, values)
            return
        start = values[self.setting.moving[0]]
        whole = self.is_trend and self.setting.data[self.setting.moving[0]].relaxed
        for end in [start + 1, start - 1] if whole else [start * x or x - 1 for x in steps]:
            yield breach_between(self.optima, values, end, is_trend=self.is_trend)


def _solution(setting: Setting, *, exact: bool) -> Case | None:
    def argument(inquiry: Inquiry) -> Case | None:
        try:
            return closed_form(setting, inquiry, exact=exact)
        except NoConditions:
            return None

    return found_by(argument)


def _in_closed_form(setting: Setting, kind: Adviser) -> Breach | None:
    """Where a formula is exactly the optimum, a witness against the plain claim serves."""
    if (case := _solution(setting, exact=True)) is None:
        return None
    plain, entry = setting.restated(case)
    meaning = theorem(plain, entry)
    if not (decision := refute(meaning, EVERYWHERE) or without_value(meaning)):
        return None
    point = dict(decision.witness.point)
    try:
        point |= {x: balls.value(value, point) for x, value in case.values.items()}
    except balls.Unknown:
        return None
    return Breach(
        Witness(decision.witness.recipe, point), kind.evidence(entry.claim, meaning, decision)
    )


def _refuted(setting: Setting, kind: Adviser, breach: Breach) -> Outcome:
    model, entry, claim = setting.model, setting.entry, setting.entry.claim
    outcome = symbolic.refuted(breach.witness, breach.note)
    if not isinstance(claim, claims.Formula) or not (case := _solution(setting, exact=False)):
        return outcome
    correct = shortest(unfold(put(claim.actual, case.values)))
    if size(correct) > LONGEST_CORRECTION or correct.has(sp.zoo, sp.nan, sp.Piecewise):
        return outcome
    if not isinstance(
        attempt(theorem(model, kind.corrected(entry, correct)), THOROUGH // 4), Proved
    ):
        return outcome
    return symbolic.advised(model, entry, outcome, Advice(correct), kind.corrected)


def is_broken_by(model: Model, entry: Entry, stored: StoredWitness, plainly: Confirmation) -> bool:
    """The optima at a stored witness are enclosed again."""
    setting = Setting(model, entry)
    if setting.obstacle:
        return False
    if _is_confirmed(setting, stored, is_trend=False):
        return True
    if (case := _solution(setting, exact=True)) is None:
        return False
    marked = {each.name for each in setting.marked}
    own = replace(stored, enclosed=tuple(x for x in stored.enclosed if x not in marked))
    return plainly(*setting.restated(case), own)


def breaks_trend(model: Model, entry: Entry, stored: StoredWitness) -> bool:
    setting = Setting(model, as_derivative(model, entry))
    return not setting.obstacle and _is_confirmed(setting, stored, is_trend=True)


def _is_confirmed(setting: Setting, stored: StoredWitness, *, is_trend: bool) -> bool:
    exact = {
        name: fmpq(*value.as_integer_ratio())
        for name, value in stored.values.items()
        if name not in stored.enclosed
    }
    if not all(each.name in exact for each in setting.base.quantities):
        return False
    values, optima = {x.symbol: exact[x.name] for x in setting.base.quantities}, Enclosures(setting)
    if not is_about_direction(setting):
        found = breach_at(optima, values)
    elif (end := exact.get(primed(setting)[setting.moving[0]].name)) is None:
        return False
    else:
        found = breach_between(optima, values, end, is_trend=is_trend)
    return found is not None and all(
        abs(float(value) - float(stored.values.get(x.name, "nan")))
        <= 1e-9 * abs(float(value)) + 1e-20
        for x, value in found.witness.point.items()
    )
