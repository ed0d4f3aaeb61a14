"""The prover, answering the questions of an argument within a budget."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import sympy as sp

from derivations.calculus.rational import TooLarge
from derivations.calculus.terms import degree
from derivations.model.expressions import size, symbols_in
from derivations.proof import signs
from derivations.proof.checker import Proof
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import (
    Inquiry,
    Recorded,
    answered_by,
    ending_at_poles,
    key_of_domain,
    key_of_question,
)
from derivations.proof.prover import QUICK, THOROUGH, Stuck, prove
from derivations.proof.sampling import apparent_signs
from derivations.proof.witness import NEAR, some_point

# What one argument may spend on searches that fail, in multiples of its budget.
MOST_WASTED = 12
MOST_READ = 1  # symbols and numbers in all its questions, likewise

Result = TypeVar("Result")


class Searching(Recorded):
    """Its first answer to a question is final, so that a replay gets the same ones."""

    def __init__(self, budget: int, patience: int = MOST_WASTED) -> None:
        super().__init__()
        self.patience = patience
        self.budget, self.wasted, self.read = budget, 0, 0
        self.answers: dict[str, bool] = {}
        self.proofs: dict[Obligation, Proof] = {}

    @property
    def granted(self) -> tuple[str, ...]:
        return tuple(key for key, answer in self.answers.items() if answer)

    def grants(self, question: Obligation, thorough: bool) -> bool:
        if (key := key_of_question(question, thorough)) not in self.answers:
            self.answers[key] = question in self.proofs or self._proves(question, thorough)
        return self.answers[key]

    def may_be_empty(self, domain: Domain) -> bool:
        if (key := key_of_domain(domain)) not in self.answers:
            self.answers[key] = some_point(domain, NEAR + 1) is None
        return self.answers[key]

    def _proves(self, question: Obligation, thorough: bool) -> bool:
        self.read += size(sp.Tuple(question.expression, *question.domain.further))
        if self.wasted > self.patience * self.budget or self.read > MOST_READ * self.budget:
            self.obstacle = self.obstacle or "the budget of work ran out"
            return False
        signed = question.wanted != signs.ANY
        if signed and apparent_signs(question.expression, question.domain) - question.wanted:
            return False
        if question.wanted == signs.NONZERO and _changes_sign(question):
            return False
        budget = self.budget if thorough else min(self.budget, QUICK)
        if isinstance(outcome := prove(question, budget), Stuck):
            self.wasted += budget
            if thorough:
                self.obstacle = f"for {question.label}, {outcome.reason}"
            return False
        self.proofs[question] = outcome
        return True


def _changes_sign(question: Obligation) -> bool:
    """Then it has a zero, unless a condition cuts that out, as r != 0 and r**2 > 1 do."""
    own = symbols_in(question.expression)
    cut = any(
        each.rel_op == "!=" or (symbols_in(each) <= own and degree(each.lhs - each.rhs, [*own]) > 1)
        for each in question.domain.further
    )
    return not cut and apparent_signs(question.expression, question.domain) == signs.NONZERO


def succeeds(argument: Callable[[Inquiry], object], budget: int = THOROUGH // 4) -> bool:
    """Runs an argument for which no certificate is kept, such as one about a witness."""
    with answered_by(Searching(budget)):
        inquiry = Inquiry()
        return inquiry.tries(lambda: argument(inquiry))


def found_by(argument: Callable[[Inquiry], Result], budget: int = THOROUGH // 4) -> Result | None:
    """The same for an argument that works something out."""
    with answered_by(Searching(budget)), suppress(TooLarge), ending_at_poles():
        return argument(Inquiry())
    return None
