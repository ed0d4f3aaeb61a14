"""A Hessian that is said to be definite at the stationary points."""

from typing import Any

from derivations.audit.findings import Severity
from derivations.audit.kinds.provable import Provable
from derivations.audit.wording import Wording
from derivations.model.prose import Prose


class Definite(Provable):
    severity = Severity.PROPERTY

    def sentence(self, claim: Any, words: Wording) -> Prose:
        sign = "positive" if words.sense == "minimize" else "negative"
        return Prose(words.where_stationary, f"its Hessian in them is {sign} definite")
