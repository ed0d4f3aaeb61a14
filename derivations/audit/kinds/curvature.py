"""A function that is said to be convex or concave."""

from typing import Any

from derivations.audit.findings import Severity
from derivations.audit.kinds.provable import Provable
from derivations.audit.wording import Wording
from derivations.model.prose import Prose
from derivations.proof.meaning import Theorem


class Curvature(Provable):
    severity = Severity.PROPERTY

    def sentence(self, claim: Any, words: Wording) -> Prose:
        shape = "strictly " * claim.strictly + claim.kind
        return Prose(words.subject, f" is {shape} in ", words.variables)

    def negates(self, claim: Any, meaning: Theorem) -> bool:
        return claim.direction < 0
