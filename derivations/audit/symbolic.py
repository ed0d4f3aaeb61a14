"""Claims about formulas, signs and curvature."""

from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from flint import fmpq

from derivations.audit.corrections import correct_formula, difference_in_words
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose, joined, listed
from derivations.proof import balls, certificates, signs
from derivations.proof.conditions import sufficient_condition
from derivations.proof.decide import Proved, Refuted, decide
from derivations.proof.domain import Obligation
from derivations.proof.points import confirm
from derivations.proof.theorems import Theorem, theorem
from derivations.proof.witness import Witness, counterexample, unreal_point

Outcome = dict[str, Any]  # the fields of a finding that judging supplies


@dataclass(frozen=True)
class Advice:
    """What would mend a refuted claim."""

    correct: Prose | None = None
    edit: Prose | None = None  # the difference from the printed formula, in words
    holds_if: Prose | None = None


def judge(model: Model, entry: Entry) -> Outcome:
    meaning = theorem(model, entry)
    decision = decide(meaning)
    if isinstance(decision, Proved):
        return proved(model, entry, meaning, decision)
    if isinstance(decision, Refuted):
        return refutation(model, entry, meaning, decision)
    return without_value(model, entry, meaning) or undecided(decision.reason)


def refutation(
    model: Model, entry: Entry, meaning: Theorem, decision: Refuted, mend: Advice | None = None
) -> Outcome:
    decision = _fairest(model, decision)
    note, point = _evidence(model, entry, meaning, decision), decision.witness.point
    if broken := [
        x.symbol for x in model.variables if x.integer and not _is_whole(point[x.symbol])
    ]:
        note = Prose(note, " No witness was found with a whole ", listed(broken), ".")
    return _advised(decision.witness, note, mend or advice(model, entry, meaning, decision))


def without_value(model: Model, entry: Entry, meaning: Theorem) -> Outcome | None:
    """A refutation by a point at which the printed formula is not a real number."""
    printed = _printed_formula(entry.claim)
    if printed is None or not (witness := unreal_point(printed, meaning.domain)):
        return None
    note = Prose("At the witness the printed formula has no real value.")
    return _advised(witness, note, _correction(model, entry, meaning))


def advice(model: Model, entry: Entry, meaning: Theorem, decision: Refuted) -> Advice:
    if _printed_formula(entry.claim) is not None:
        return _correction(model, entry, meaning)
    condition = sufficient_condition(model, entry, decision.broken, decision.witness)
    return Advice(holds_if=listed(condition) if condition else None)


def _advised(witness: Witness, note: Prose, mend: Advice) -> Outcome:
    words = joined([each for each in (mend.edit, note) if each], " ")
    return refuted(witness, words) | {"correct": mend.correct, "holds_if": mend.holds_if}


def proved(model: Model, entry: Entry, meaning: Theorem, decision: Proved) -> Outcome:
    certificate = certificates.issue(
        model, entry, decision.route, decision.point.recipe, decision.proofs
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


def holds_if(model: Model, entry: Entry, broken: Obligation, witness: Witness | None) -> Outcome:
    condition = sufficient_condition(model, entry, broken, witness)
    return {"holds_if": listed(condition)} if condition else {}


def _is_whole(number: balls.Number) -> bool:
    return isinstance(number, fmpq) and number.q == 1


def _fairest(model: Model, decision: Refuted) -> Refuted:
    """A witness that keeps the model's own bounds and whole numbers, where there is one."""
    broken = decision.broken
    own = [
        model.quantities[x.symbol] for x in broken.domain.quantities if x.symbol in model.quantities
    ]
    domain = broken.domain.with_quantities(*own)
    for lead in model.lead_times:  # only the first segment of a table can be free of charge
        domain = domain.where(sp.Gt(lead.rate, 0, evaluate=False))
    if confirm(decision.witness.recipe, domain) is not None:
        return decision
    witness = counterexample(replace(broken, domain=domain))
    return Refuted(broken, witness) if witness else decision


def _printed_formula(claim: claims.Claim) -> sp.Expr | None:
    if isinstance(claim, claims.Holds):
        return claim.relation.rhs if isinstance(claim.relation, sp.Eq) else None
    return getattr(claim, "printed", None) if getattr(claim, "comparison", sp.Eq) is sp.Eq else None


def _evidence(model: Model, entry: Entry, meaning: Theorem, decision: Refuted) -> Prose:
    broken, witness = decision.broken, decision.witness
    printed = _printed_formula(entry.claim)
    if printed is None:
        value = balls.value(broken.expression, witness.point)
        shown = balls.decimal(value, 6) if signs.is_strict(balls.sign(value)) else "0"
        turned = (
            " (of the function's negative)"
            if _is_negated(model, entry.claim) and "minor" in broken.label
            else ""
        )
        return Prose(f"At the witness, {broken.label}{turned} is {shown}.")
    try:
        pair = balls.values([printed, meaning.actual], witness.point)
    except balls.Unknown:
        return Prose()
    digits = next(
        d for d in (6, 12, 24, 48, 96) if d == 96 or len({balls.decimal(x, d) for x in pair}) > 1
    )
    wrong, right = (balls.decimal(each, digits) for each in pair)
    truth = (
        "a better value is" if isinstance(entry.claim, claims.ClosedForm) else "the right value is"
    )
    return Prose(f"At the witness the printed formula gives {wrong}; {truth} {right}.")


def _is_negated(model: Model, claim: claims.Claim) -> bool:
    return isinstance(claim, claims.Concave) or (
        isinstance(claim, claims.Definite | claims.GlobalOptimum) and model.sense == "maximize"
    )


def _correction(model: Model, entry: Entry, meaning: Theorem) -> Advice:
    printed = _printed_formula(entry.claim)
    correct = correct_formula(model, entry.claim, printed, meaning)
    if not isinstance(correct, sp.Expr):
        return Advice(None if correct is None else Prose("a root of ", correct))
    correct = correct.xreplace(
        {
            x: x.args[0]
            for x in correct.atoms(sp.Abs)
            if meaning.domain.shows(x.args[0], signs.POSITIVE)
        }
    )
    return Advice(Prose(correct), difference_in_words(printed, correct, meaning.domain))
