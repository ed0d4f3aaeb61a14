"""What the kinds have in common that the prover decides: formulas, signs and curvature."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp

from derivations.audit import at_optima, corrections, members, symbolic
from derivations.audit.confirming import breaks
from derivations.audit.edits import difference_in_words
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.symbolic import Advice
from derivations.audit.witnesses import StoredWitness
from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.expressions import exact
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof import balls, signs
from derivations.proof.conditions import sufficient_condition
from derivations.proof.decide import Proved, Refuted, decide, without_value
from derivations.proof.meaning import Theorem
from derivations.proof.theorems import theorem


class Provable(Kind):
    severity = Severity.FORMULA

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        decision = decide(meaning := theorem(model, entry))
        if isinstance(decision, Proved):
            return symbolic.proved(model, entry, meaning, decision)
        if not isinstance(decision, Refuted):
            if not (unreal := without_value(meaning)):
                return symbolic.undecided(decision.reason)
            decision = unreal
        found = symbolic.fairest(model, decision)
        outcome = symbolic.refutation(model, found, self.evidence(entry.claim, meaning, found))
        return symbolic.advised(
            model, entry, outcome, self.advice(model, entry, meaning, found), self.corrected
        )

    def judge_indexed(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        return members.for_any_size(model, entry, self)

    def judge_at_optima(self, model: Model, entry: Entry) -> Outcome:
        return at_optima.judged(model, entry, self)

    def is_broken_by(self, model: Model, entry: Entry, witness: StoredWitness) -> bool:
        return breaks(witness, theorem(model, entry))

    def evidence(self, claim: Any, meaning: Theorem, decision: Refuted) -> Prose:
        """What goes wrong at the witness."""
        broken, point = decision.broken, decision.witness.point
        if decision.unreal:
            subject = broken.expression if meaning.poles_refute else "the printed formula"
            return Prose("At the witness ", subject, " has no real value.")
        if claim.printed_formula is None:
            value = balls.value(broken.expression, point)
            shown = balls.decimal(value, 6) if signs.is_strict(balls.sign(value)) else "0"
            turned = " (of the function's negative)" * (
                broken.is_minor and self.negates(claim, meaning)
            )
            return Prose(f"At the witness, {broken.label}{turned} is {shown}.")
        try:
            pair = balls.values([claim.printed_formula, meaning.actual], point)
        except balls.Unknown:
            return Prose()
        apart = (d for d in (6, 12, 24, 48) if len({balls.decimal(x, d) for x in pair}) > 1)
        digits = next(apart, 96)
        wrong, right = (balls.decimal(each, digits) for each in pair)
        return Prose(
            f"At the witness the printed formula gives {wrong}{self.against(right, decision)}."
        )

    def negates(self, claim: Any, meaning: Theorem) -> bool:
        """Whether its minors are those of the function's negative."""
        return meaning.cost != meaning.function

    def against(self, right: str, decision: Refuted) -> str:
        return f"; the right value is {right}"

    def advice(self, model: Model, entry: Entry, meaning: Theorem, decision: Refuted) -> Advice:
        """Advice is a claim too, so it is judged before it is given."""
        if (printed := entry.claim.printed_formula) is None:
            broken, witness = decision.broken, decision.witness
            condition = not decision.unreal and sufficient_condition(model, entry, broken, witness)
            return Advice(holds_if=condition or ())
        if any(each.when is not None for each in model.constraints):
            # The theorem's own domain is only that in which all those constraints are switched on.
            (free := copy.copy(model)).constraints = [
                x for x in model.constraints if x.when is None
            ]
            meaning = theorem(free, entry)
        for candidate in self.candidates(entry.claim, meaning):
            correct = corrections.plainer(candidate, meaning.domain.whole())
            try:
                mended = self.corrected(entry, correct)
            except ModelError:  # it holds what SymPy could not work out
                continue
            if self.stands(model, entry, mended, correct):
                edit = (
                    None
                    if correct.is_Relational
                    else difference_in_words(printed, correct, meaning.domain)
                )
                return Advice(correct, edit)
        return Advice()

    def candidates(self, claim: Any, meaning: Theorem) -> Iterable[sp.Basic]:
        """Formulas that may be the right one, the plainest first; or an equation for it."""
        return [] if meaning.actual is None else [corrections.own_side(claim, meaning)]

    def stands(self, model: Model, entry: Entry, mended: Entry, correct: sp.Basic) -> bool:
        """The model's own side, rearranged, is right as it is."""
        return True

    def corrected(self, entry: Entry, correct: sp.Basic) -> Entry:
        """The claim that `correct` makes."""
        if correct.is_Relational:
            return as_formula(entry, *correct.args)
        claim = copy.copy(entry.claim)
        claim.printed = exact(correct, "The correct formula")
        return replace(entry, claim=claim)


def as_formula(entry: Entry, actual: sp.Expr, printed: sp.Expr) -> Entry:
    claim = entry.claim
    options: dict[str, Any] = {"of": claim.of, "stage": claim.stage, "stationary": claim.stationary}
    return replace(entry, claim=claims.Formula(actual, printed=printed, **options))
