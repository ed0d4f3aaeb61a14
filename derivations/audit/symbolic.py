"""What the prover decided, as the fields of a finding."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp
from flint import fmpq

from derivations.audit.findings import Outcome
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.proof import balls, certificates
from derivations.proof.conditions import Condition
from derivations.proof.decide import Proved, Refuted, attempt
from derivations.proof.meaning import Theorem
from derivations.proof.points import confirm
from derivations.proof.prover import THOROUGH
from derivations.proof.stored import expression_of, tree_of
from derivations.proof.theorems import theorem
from derivations.proof.witness import Witness, counterexample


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


def refutation(model: Model, decision: Refuted, note: Prose) -> Outcome:
    point = decision.witness.point
    counts = [each.symbol for each in model.quantities.values() if each.integer]
    if broken := [x for x in counts if x in point and not _is_whole(point[x])]:
        note = Prose(note, " No witness was found with a whole ", listed(broken), ".")
    return refuted(decision.witness, note)


def advised(
    model: Model,
    entry: Entry,
    outcome: Outcome,
    mend: Advice,
    corrected: Callable[[Entry, sp.Basic], Entry] | None = None,
) -> Outcome:
    """`corrected` gives the claim that a correct formula makes."""
    if mend.correct is not None and corrected:
        solved = Prose("a root of " * bool(mend.correct.is_Relational), mend.correct)
        outcome |= {
            "correct": solved,
            "corrected": corrected(entry, mend.correct),
            "edit": mend.edit,
        }
    return outcome | (_under_condition(model, entry, mend.holds_if) if mend.holds_if else {})


def _under_condition(model: Model, entry: Entry, condition: Condition) -> Outcome:
    """It is proved as it will be read back, for the model as the author wrote it."""
    trees = list(map(tree_of, condition))
    try:
        condition = tuple(expression_of(each, entry.models(model)) for each in trees)
    except ValueError:
        return {}
    narrowed = replace(entry, given=(*entry.given, *condition))
    if not isinstance(
        decision := attempt(meaning := theorem(model, narrowed), THOROUGH // 4), Proved
    ):
        return {}
    certificate = proved(model, narrowed, meaning, decision)["certificate"]
    proof = {"condition": trees, "certificate": certificate}
    return {"holds_if": listed(condition), "narrowed": narrowed, "proof_if": proof}


def proved(model: Model, entry: Entry, meaning: Theorem, decision: Proved) -> Outcome:
    certificate = certificates.issue(
        model, entry, decision.route, decision.point.recipe, decision.proofs, decision.granted
    )
    certificates.replay(certificate, model, entry, meaning)  # what is stored is what was checked
    return {"verdict": "proved", "certificate": certificate}


def refuted(witness: Witness, note: Prose) -> Outcome:
    return {
        "verdict": "refuted",
        "note": note,
        "witness": witness.decimals(),
        "witness_exact": witness.exact(),
    }


def undecided(reason: str) -> Outcome:
    note = (
        "No counterexample was found among the trial points, and no proof. "
        f"{reason[:1].upper()}{reason[1:]}."
    )
    return {"verdict": "undecided", "note": note}


def _is_whole(number: balls.Number) -> bool:
    return isinstance(number, fmpq) and number.q == 1


def fairest(model: Model, decision: Refuted) -> Refuted:
    """A witness that keeps the model's own bounds and whole numbers, where there is one."""
    broken = decision.broken
    own = [
        replace(each := model.quantities[x.symbol], integer=x.integer or each.integer)
        for x in broken.domain.quantities
        if x.symbol in model.quantities
    ]
    domain = broken.domain.with_quantities(*own)
    for lead in model.lead_times:  # only the first segment of a table can be free of charge
        domain = domain.where(sp.Gt(lead.rate, 0, evaluate=False))
    if decision.unreal or confirm(decision.witness.recipe, domain) is not None:
        return decision
    witness = counterexample(replace(broken, domain=domain))
    return Refuted(broken, witness) if witness else decision
