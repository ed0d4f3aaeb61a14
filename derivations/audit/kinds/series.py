"""A truncated series."""

from typing import Any

from derivations.audit.findings import Severity
from derivations.audit.kinds.provable import Provable
from derivations.audit.wording import Wording
from derivations.model.prose import Prose


class Series(Provable):
    severity = Severity.FORMULA

    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose(words.named(claim.actual), " agrees with ", claim.printed)
