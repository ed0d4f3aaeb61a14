"""A root that is said to exist, and to be the only one."""

from typing import Any

from derivations.audit.findings import Severity
from derivations.audit.kinds.provable import Provable
from derivations.audit.wording import Wording
from derivations.model.prose import Prose


class UniqueRoot(Provable):
    severity = Severity.PROPERTY

    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose(words.subject, " has exactly one root in ", words.variables)
