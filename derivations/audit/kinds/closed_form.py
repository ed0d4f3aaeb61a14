"""A formula for the optimal value of a variable."""

from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from derivations.audit import corrections
from derivations.audit.kinds.stationary import Stationary
from derivations.audit.wording import Wording
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof import convexity
from derivations.proof.closed_forms import single_minimum
from derivations.proof.decide import Refuted
from derivations.proof.meaning import Theorem
from derivations.proof.prover import all_shown
from derivations.proof.theorems import theorem


class ClosedForm(Stationary):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        best = Prose("the ", words.variables, f" that gives the {words.goal} of ", words.subject)
        return Prose(best, ", the rest held fixed and where there is one, is ", claim.printed)

    def against(self, right: str, decision: Refuted) -> str:
        return (
            ", which is not feasible"
            if decision.broken.is_limit
            else f"; a better value is {right}"
        )

    def candidates(self, claim: Any, meaning: Theorem) -> Iterable[sp.Basic]:
        def within_limits(root: sp.Expr) -> Iterator[sp.Expr]:
            return corrections.within_limits(root, claim.variables[0], meaning)

        return [] if claim.rounds else corrections.roots_of(claim, meaning, within_limits)

    def stands(self, model: Model, entry: Entry, mended: Entry, correct: sp.Basic) -> bool:
        """Where the formula is beyond the prover, that a root is the optimum still is not."""
        if correct.is_Relational or not corrections.is_within_reach(correct):
            meaning = theorem(model, entry)
            (x,), domain = entry.claim.variables, meaning.domain.whole()
            switched = any(each.when is not None for each in model.constraints)
            may_bind = switched or any(
                each.rel_op not in "<>" for each in convexity.limits_on(domain, [x])
            )
            if (correct.is_Relational and may_bind) or not convexity.is_convex_set(domain, [x]):
                return False
            if not all_shown(single_minimum(meaning.cost, x, domain)):
                return False
        return super().stands(model, entry, mended, correct)
