"""Re-checks the findings of a stored audit. A whole certificate needs no search code."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from derivations.audit.second_opinion import against_witness
from derivations.calculus.rational import TooLarge
from derivations.crosscheck import vetoes
from derivations.errors import ModelError
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import listed
from derivations.model.readings import readings
from derivations.proof import certificates
from derivations.proof.steps import Rejected
from derivations.proof.stored import expression_of
from derivations.proof.theorems import theorem

Stored = Mapping[str, Any]
Statement = Callable[[Model, Entry], str]


@dataclass(frozen=True)
class Verification:
    """Whether one stored finding was `accepted`, and if not, the `reason`.

    The fields are the keys of `derive verify --json`. A `warning` does not reject.
    """

    model: str
    ref: str
    accepted: bool
    reason: str = ""
    warning: str = ""


class Verifications(list[Verification]):
    """One for each `proved`, and one for each refutation that is rejected."""

    certificates: int
    refutations: int
    confirmed: int  # the refutations that stand
    warnings: list[Verification]


def verification(model: Model, stored: Stored, statement: Statement | None = None) -> Verification:
    """With `statement`, which words a claim, a finding that is worded otherwise gets a warning."""
    is_refutation = stored.get("verdict") == "refuted"
    try:
        warning = (
            _check_refutation(model, stored)
            if is_refutation
            else _check_proof(model, stored, statement)
        )
    except (Rejected, ModelError) as error:
        return failed(stored, str(error), model.name)
    except (TooLarge, RecursionError):
        return failed(stored, "its check outgrows the limit on work", model.name)
    return Verification(model.name, str(stored.get("ref")), True, warning=warning)


def failed(stored: Stored, reason: str, model: str) -> Verification:
    """Release 0.1.0 did not promise that a witness can be checked again, so there it only warns."""
    lenient = stored.get("verdict") == "refuted" and "refutation" not in stored
    return Verification(
        model, str(stored.get("ref")), lenient, "" if lenient else reason, reason * lenient
    )


def gathered(stored: Sequence[Stored], outcomes: list[Verification]) -> Verifications:
    proofs = [each["verdict"] == "proved" for each in stored]
    found = Verifications(
        x for x, proof in zip(outcomes, proofs, strict=True) if proof or not x.accepted
    )
    found.warnings = [each for each in outcomes if each.warning]
    found.certificates, found.refutations = sum(proofs), proofs.count(False)
    found.confirmed = sum(
        x.accepted and not (proof or x.warning) for x, proof in zip(outcomes, proofs, strict=True)
    )
    return found


def _entries(model: Model, stored: Stored, fingerprint: object) -> list[Entry]:
    """The claims that a finding may be about: the one with this fingerprint, if it has one."""
    own = [
        x for x in model.entries if (x.ref, x.claim.kind) == (stored.get("ref"), stored.get("kind"))
    ]
    if fingerprint is not None:
        read = [each for entry in own for each in readings(model, entry)]
        own = [each for each in read if certificates.claim_fingerprint(each) == fingerprint][:1]
    if not own:
        raise Rejected("it belongs to another claim, or the claim has been edited or removed")
    return own


def _check_proof(model: Model, stored: Stored, statement: Statement | None) -> str:
    certificate = stored.get("certificate")
    certificates.check_envelope(certificate, model)
    assert certificate is not None
    (entry,) = _entries(model, stored, str(certificate.get("claim")))
    if not entry.claim.provable:
        raise Rejected("no certificate can prove a claim of this kind")
    warning = _replayed(certificate, model, entry)
    if statement and not warning and stored.get("statement") != (meant := statement(model, entry)):
        return f"its statement is worded otherwise; what is proved is that {meant}"
    return warning


def _replayed(certificate: Any, model: Model, entry: Entry) -> str:
    """Raises `Rejected`, or returns a warning that may be empty."""
    meaning, failure = theorem(model, entry), None
    try:
        complete = certificates.replay(certificate, model, entry, meaning, core_will_do=True)[1]
    except Rejected as error:
        complete, failure = False, error
    if reason := vetoes.against_claim(model, entry):
        also = f" (and {failure})" if failure else ""
        raise Rejected(f"the claim is false: {reason}{also}")
    if failure:
        raise failure
    if complete:
        return ""
    from derivations.audit.rechecking import completed

    return completed(model, entry, meaning, certificate["route"])


def _check_refutation(model: Model, stored: Stored) -> str:
    from derivations.audit.rechecking import check_witness

    record = stored.get("refutation", {})
    if not isinstance(record, dict) or ("refutation" in stored and "claim" not in record):
        raise Rejected("the record of its refutation is malformed")
    failures = []
    for entry in _entries(model, stored, record.get("claim")):
        try:
            if reason := against_witness(model, entry, stored):
                raise Rejected(f"its witness does not stand: {reason}")
            check_witness(model, entry, stored)
        except Rejected as error:
            failures.append(error)
            continue
        if record and stored.get("holds_if"):
            _check_condition(model, entry, stored["holds_if"], record.get("holds_if"))
        return ""
    raise failures[0]


def _check_condition(model: Model, entry: Entry, text: object, proof: Any) -> None:
    try:
        condition = tuple(expression_of(each, entry.models(model)) for each in proof["condition"])
        if not all(each.is_Relational for each in condition) or listed(condition) != text:
            raise Rejected("it is not the condition that was proved")
        if _replayed(proof["certificate"], model, replace(entry, given=(*entry.given, *condition))):
            raise Rejected("its proof leaves out a part of the domain")
    except (KeyError, TypeError, ValueError):
        raise Rejected("its `holds_if` has no proof") from None
    except Rejected as error:
        raise Rejected(f"its `holds_if` does not stand: {error}") from None
