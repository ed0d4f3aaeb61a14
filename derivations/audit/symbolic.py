"""Claims about formulas, signs and curvature."""

from dataclasses import replace

import sympy as sp
from flint import fmpq

from derivations.audit.advice import Advice, advice, corrected, printed_formula
from derivations.audit.findings import Outcome
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.proof import balls, certificates, signs
from derivations.proof.conditions import Condition
from derivations.proof.decide import Proved, Refuted, attempt, decide, without_value
from derivations.proof.meaning import Theorem
from derivations.proof.points import confirm
from derivations.proof.prover import THOROUGH
from derivations.proof.stored import expression_of, tree_of
from derivations.proof.theorems import theorem
from derivations.proof.witness import Witness, counterexample


def judge(model: Model, entry: Entry) -> Outcome:
    meaning = theorem(model, entry)
    decision = decide(meaning)
    if isinstance(decision, Proved):
        return proved(model, entry, meaning, decision)
    if not (found := decision if isinstance(decision, Refuted) else without_value(meaning)):
        return undecided(decision.reason)  # type: ignore[union-attr]
    found = fairest(model, found)
    return advised(
        model, entry, refutation(model, entry, meaning, found), advice(model, entry, meaning, found)
    )


def refutation(model: Model, entry: Entry, meaning: Theorem, decision: Refuted) -> Outcome:
    note, point = _evidence(entry, meaning, decision), decision.witness.point
    counts = [each.symbol for each in model.quantities.values() if each.integer]
    if broken := [x for x in counts if x in point and not _is_whole(point[x])]:
        note = Prose(note, " No witness was found with a whole ", listed(broken), ".")
    return refuted(decision.witness, note)


def advised(model: Model, entry: Entry, outcome: Outcome, mend: Advice) -> Outcome:
    if mend.correct is not None:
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


def _evidence(entry: Entry, meaning: Theorem, decision: Refuted) -> Prose:
    broken, witness, claim = decision.broken, decision.witness, entry.claim
    if decision.unreal:
        subject = broken.expression if isinstance(claim, claims.Holds) else "the printed formula"
        return Prose("At the witness ", subject, " has no real value.")
    if (printed := printed_formula(claim)) is None:
        value = balls.value(broken.expression, witness.point)
        shown = balls.decimal(value, 6) if signs.is_strict(balls.sign(value)) else "0"
        at_optimum = isinstance(claim, claims.Definite | claims.GlobalOptimum)
        negated = isinstance(claim, claims.Concave) or (
            at_optimum and meaning.cost != meaning.function
        )
        turned = " (of the function's negative)" * (negated and "minor" in broken.label)
        return Prose(f"At the witness, {broken.label}{turned} is {shown}.")
    try:
        pair = balls.values([printed, meaning.actual], witness.point)
    except balls.Unknown:
        return Prose()
    digits = next(
        d for d in (6, 12, 24, 48, 96) if d == 96 or len({balls.decimal(x, d) for x in pair}) > 1
    )
    wrong, right = (balls.decimal(each, digits) for each in pair)
    if (
        isinstance(claim, claims.ClosedForm)
        and broken.attained
        and not broken.attained.local
        and len(broken.provisos) == 1
    ):
        return Prose(f"At the witness the printed formula gives {wrong}, which is not feasible.")
    truth = "a better value is" if isinstance(claim, claims.ClosedForm) else "the right value is"
    return Prose(f"At the witness the printed formula gives {wrong}; {truth} {right}.")
