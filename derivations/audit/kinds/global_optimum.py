"""Stationary points that are said to be global optima."""

from typing import Any

from derivations.audit.findings import Severity
from derivations.audit.kinds.provable import Provable
from derivations.audit.symbolic import Advice
from derivations.audit.wording import Wording
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof.decide import Refuted
from derivations.proof.meaning import Theorem


class GlobalOptimum(Provable):
    severity = Severity.THEOREM

    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose(words.where_stationary, f"it has its global {words.goal} in them")

    def advice(self, model: Model, entry: Entry, meaning: Theorem, decision: Refuted) -> Advice:
        return Advice()  # the conditions that suggest themselves are only local
