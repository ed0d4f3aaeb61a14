"""What would mend a refuted claim. Advice is a claim too, so it is judged before it is given."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp

from derivations.audit.corrections import candidates, difference_in_words
from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.expressions import exact
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof import convexity
from derivations.proof.atoms import is_supported
from derivations.proof.closed_forms import single_minimum
from derivations.proof.conditions import Condition, sufficient_condition
from derivations.proof.decide import Proved, Refuted, attempt, refute, without_value
from derivations.proof.meaning import Theorem
from derivations.proof.prover import THOROUGH, all_shown
from derivations.proof.theorems import theorem
from derivations.proof.witness import NEAR


@dataclass(frozen=True)
class Advice:
    correct: sp.Basic | None = None  # the right formula, or an equation that it solves
    edit: Prose | None = None  # the difference from the printed formula, in words
    holds_if: Condition = ()

    def changed(self, change: Callable[[sp.Basic], sp.Basic]) -> "Advice":
        edit = self.edit and Prose(
            *(x if isinstance(x, str) else change(x) for x in self.edit.parts)
        )
        correct = None if self.correct is None else change(self.correct)
        return Advice(correct, edit, tuple(map(change, self.holds_if)))


def printed_formula(claim: claims.Claim) -> sp.Expr | None:
    if isinstance(claim, claims.Holds):
        return claim.relation.rhs if isinstance(claim.relation, sp.Eq) else None
    return getattr(claim, "printed", None) if getattr(claim, "comparison", sp.Eq) is sp.Eq else None


def advice(model: Model, entry: Entry, meaning: Theorem, decision: Refuted) -> Advice:
    if (printed := printed_formula(entry.claim)) is None:
        condition = (
            None
            if decision.unreal
            else sufficient_condition(model, entry, decision.broken, decision.witness)
        )
        return Advice(holds_if=condition or ())
    for correct in candidates(entry.claim, printed, meaning):
        if _stands(model, entry, correct):
            formula = isinstance(correct, sp.Expr)
            return Advice(
                correct, difference_in_words(printed, correct, meaning.domain) if formula else None
            )
    return Advice()


def corrected(entry: Entry, correct: sp.Basic) -> Entry:
    """The claim that `correct` makes."""
    claim = entry.claim
    if isinstance(claim, claims.Holds) or correct.is_Relational:
        actual, printed = correct.args if correct.is_Relational else (claim.relation.lhs, correct)  # type: ignore[attr-defined]
        claim = claims.Formula(
            actual, printed=printed, of=claim.of, stage=claim.stage, stationary=claim.stationary
        )
    else:
        claim = copy.copy(claim)
        claim.printed = exact(correct, "The correct formula")  # type: ignore[attr-defined]
    return replace(entry, claim=claim)


def _stands(model: Model, entry: Entry, correct: sp.Basic) -> bool:
    try:
        mended = corrected(entry, correct)
    except ModelError:  # it holds what SymPy could not work out
        return False
    claim, closed = entry.claim, isinstance(entry.claim, claims.ClosedForm)
    if not (closed or isinstance(mended.claim, claims.Stationary)):
        return True  # it is the model's own side, rearranged
    meaning = theorem(model, entry if correct.is_Relational else mended)
    if not correct.is_Relational and is_supported(_branches(correct)):
        return isinstance(attempt(meaning, THOROUGH // 4), Proved)
    # The prover cannot read an inverse function or an unsolved equation, but the rest it can.
    (x,), domain = claim.variables, meaning.domain.whole()
    if closed and not (
        convexity.is_convex_set(domain, [x]) and all_shown(single_minimum(meaning.cost, x, domain))
    ):
        return False
    if correct.is_Relational:
        whole = all(each.when is None for each in model.constraints)
        return whole and all(each.rel_op in "<>" for each in convexity.limits_on(domain, [x]))
    return not (refute(meaning, NEAR + 1) or without_value(meaning))


def _branches(formula: sp.Expr) -> sp.Expr:
    return formula.replace(
        lambda x: isinstance(x, sp.Piecewise),
        lambda x: sp.Max(*(each.expr for each in x.args), evaluate=False),
    )
