"""Looks for the analytic rules that prove an obligation, where polynomials alone did not."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from derivations.calculus.rational import TooLarge
from derivations.errors import ModelError
from derivations.functions.special import SpecialFunction
from derivations.model.expressions import size, symbols_in, unfold
from derivations.proof import signs
from derivations.proof.analytic.forms import LARGEST, is_analytic, is_known
from derivations.proof.analytic.hints import Guessing
from derivations.proof.analytic.quotients import is_power
from derivations.proof.analytic.rules import RULES, applied
from derivations.proof.checker import Proof, Rejected, check
from derivations.proof.domain import Obligation
from derivations.proof.inquiry import Inquiry, answered_by, key_of_question
from derivations.proof.sampling import samples

DEEPEST = 18
SHARED_LEVELS = 2
SEARCH_COST = 6  # of a short search that fails, in questions that trial points answer
SIZE_OF_A_QUESTION = 30
SIZE_OF_A_DOMAIN = 60  # of the conditions and equations that make a search cost as much again
CLEAR = 1e-5  # relative to the terms that were added up
MOST_DECADES = 30

# If one of these has something to say, it says all that the obligation does.
FAITHFUL = ("naming", "factors")
FUTILE = {("factors", "factors"), ("order", "order"), ("comparison", "order")}
MOST_USES = {
    **dict.fromkeys(("facts", "chord", "intervals", "order"), 1),
    **dict.fromkeys(("comparison", "cases", "bound"), 2),
    "slope": 7,
}


def may_help(obligation: Obligation) -> bool:
    """Whether it, or a hypothesis on its symbols, is more than rational."""
    expression = obligation.expression
    if not is_known(expression) or size(unfold(expression)) > LARGEST:
        return False
    gaps = (signs.of_relation(each)[0] for each in obligation.domain.relations)
    held = symbols_in(expression)
    return is_analytic(expression) or any(symbols_in(x) & held and is_analytic(x) for x in gaps)


class Analyst:
    """Depth first, within an allowance of work that is the same on every machine."""

    def __init__(self, algebraic: Callable[[Obligation], Proof | None], allowance: int) -> None:
        self.algebraic, self.allowance, self.reserve = algebraic, allowance, 0
        self.plain: dict[Obligation, Proof | None] = {}
        self.deep: dict[Obligation, Proof | None] = {}
        self.screened: dict[Obligation, bool] = {}

    @property
    def is_spent(self) -> bool:
        return self.allowance < self.reserve

    def expects(self, question: Obligation) -> bool:
        if question not in self.screened:
            if self.is_spent:
                return False
            self.allowance -= 1 + size(question.expression) // SIZE_OF_A_QUESTION
            self.screened[question] = is_plausible(question)
        return self.screened[question]

    def answer(self, question: Obligation, path: tuple[str, ...] | None) -> Proof | None:
        """Without a `path` of rules that led to it, by polynomials alone."""
        if not self.expects(question):
            return None
        if question not in self.plain:
            if self.is_spent:
                return None
            self.plain[question] = found = self.algebraic(question)
            self.allowance -= _search_cost(question) // (1 if found is None else SEARCH_COST + 1)
        if self.plain[question] is not None or path is None:
            return self.plain[question]
        if question not in self.deep:
            self.deep[question] = None  # a question must not answer itself
            self.deep[question] = self.proof(question, path)
        return self.deep[question]

    def proof(self, goal: Obligation, path: tuple[str, ...] = ()) -> Proof | None:
        if len(path) > DEEPEST or not may_help(goal):
            return None
        wider = replace(goal, domain=goal.domain.whole())
        if goal.domain.equations and goal.domain.local and self.expects(wider):
            with self._sparing(path):
                if (found := self.proof(wider, path)) is not None:
                    return {"everywhere": True, **found}
        if goal.wanted == signs.NONZERO:
            for side in (replace(goal, wanted=x) for x in (signs.POSITIVE, signs.NEGATIVE)):
                if self.expects(side) and (found := self.proof(side, path)):
                    return found
        for name in RULES:
            if self.is_spent:
                return None
            if path.count(name) >= MOST_USES.get(name, DEEPEST) or (*path[-1:], name) in FUTILE:
                continue
            oracle = _Asking(self, (*path, name))
            with nullcontext() if name in FAITHFUL else self._sparing(path):
                if (found := _by_rule(name, goal, oracle)) is not None:
                    return found
            if oracle.refused and (name in FAITHFUL or oracle.refused & set(goal.prerequisites())):
                return None
        return None

    @contextmanager
    def _sparing(self, path: tuple[str, ...]) -> Iterator[None]:
        """One of the first choices must leave work for its rivals."""
        before = self.reserve
        if sum(name not in FAITHFUL for name in path) < SHARED_LEVELS:
            self.reserve += (self.allowance - before) // 3
        try:
            yield
        finally:
            self.reserve = before


def _search_cost(question: Obligation) -> int:
    stated = sum(size(unfold(each)) for each in question.domain.further)
    own = SEARCH_COST + size(question.expression) // SEARCH_COST
    return own * (1 + stated // SIZE_OF_A_DOMAIN)


@lru_cache(maxsize=8192)
def is_plausible(question: Obligation) -> bool:
    """False if it clearly fails at trial points at which no term is so extreme as to mislead."""
    expression, domain = question.expression, question.domain
    if question.wanted == signs.ANY:
        return True
    if expression.is_Rational:
        return int(sp.sign(expression)) in question.wanted
    terms = [x for x in unfold(expression).atoms(sp.Function, sp.Pow) if _may_be_extreme(x)]
    for sample in samples(domain, 2 if domain.equations else 3) if domain.quantities else ():
        at = sample.few
        values = np.atleast_1d(at(expression))
        with np.errstate(all="ignore"):
            clear = np.abs(values) > CLEAR * at.scale(expression)
            for each in terms:
                clear = clear & (np.abs(np.log10(np.abs(at(each)))) < MOST_DECADES)
        broken = clear & ~np.isin(np.sign(values), sorted(question.wanted))
        # An identity is either true or fails nearly everywhere, and its terms cancel.
        if broken.mean() > (1 / 3 if question.wanted == signs.ZERO else 0):
            return False
    return True


def _may_be_extreme(term: sp.Expr) -> bool:
    return is_power(term) or isinstance(term, SpecialFunction | sp.erfc | sp.cosh | sp.sinh)


class _Asking(Guessing):
    def __init__(self, analyst: Analyst, path: tuple[str, ...]) -> None:
        super().__init__()
        self.analyst, self.path = analyst, path
        self.answers: dict[str, Proof | None] = {}
        self.refused: set[Obligation] = set()  # of the thorough questions

    def expects(self, question: Obligation) -> bool:
        return self.analyst.expects(question)

    def grants(self, question: Obligation, thorough: bool) -> bool:
        if (key := key_of_question(question, thorough)) not in self.answers:
            self.answers[key] = self.analyst.answer(question, self.path if thorough else None)
        if thorough and self.answers[key] is None:
            self.refused.add(question)
        return self.answers[key] is not None


def _by_rule(name: str, goal: Obligation, oracle: _Asking) -> Proof | None:
    with answered_by(oracle):
        inquiry = Inquiry()
        try:
            if applied(name, inquiry, goal) is None:
                return None
        except (TooLarge, ZeroDivisionError, ModelError):
            return None
    granted = {key: proof for key, proof in oracle.answers.items() if proof is not None}
    used = {
        key_of_question(each, thorough) for each in inquiry.needed for thorough in (False, True)
    }
    # An answer in a branch that failed is left out, unless the way to the proof turns on it.
    for asked in ({key: proof for key, proof in granted.items() if key in used}, granted):
        proof = {"argument": name, "sign": sorted(goal.wanted), "asked": asked}
        try:
            check(goal, proof)
        except Rejected:
            continue
        return proof
    return None
