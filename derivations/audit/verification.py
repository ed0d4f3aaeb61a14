"""Re-checks the certificates of a stored audit. It imports none of the search code."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from derivations.audit.statements import statement
from derivations.model.model import Model
from derivations.proof import certificates
from derivations.proof.checker import Rejected
from derivations.proof.theorems import theorem


@dataclass(frozen=True)
class Verification:
    """The fields are the keys of `derive verify --json`."""

    model: str
    ref: str
    accepted: bool
    reason: str = ""


def verification(model: Model, stored: Mapping[str, Any]) -> Verification:
    ref = str(stored.get("ref"))
    try:
        _check(model, ref, stored)
    except Rejected as error:
        return Verification(model.name, ref, False, str(error))
    return Verification(model.name, ref, True)


def _check(model: Model, ref: str, stored: Mapping[str, Any]) -> None:
    certificate = stored.get("certificate")
    certificates.check_envelope(certificate, model)
    assert certificate is not None
    candidates = [each for each in model.entries if each.ref == ref and each.claim.provable]
    entry = next(
        (x for x in candidates if certificates.claim_fingerprint(x) == certificate.get("claim")),
        None,
    )
    if entry is None:
        raise Rejected("it belongs to another claim, or the claim has been edited or removed")
    if (stored.get("kind"), stored.get("statement")) != (entry.claim.kind, statement(model, entry)):
        raise Rejected("the finding's statement is not the one that was proved")
    certificates.replay(certificate, model, entry, theorem(model, entry))
