"""A formula for a variable at the stationary points."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from derivations.audit import corrections
from derivations.audit.findings import Severity
from derivations.audit.kinds.provable import Provable
from derivations.audit.wording import Wording
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof.decide import Proved, attempt, refute, without_value
from derivations.proof.meaning import Theorem
from derivations.proof.prover import THOROUGH
from derivations.proof.theorems import theorem
from derivations.proof.witness import NEAR


class Stationary(Provable):
    severity = Severity.SOLUTION

    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose(words.where_stationary, words.variables, " is ", claim.printed)

    def candidates(self, claim: Any, meaning: Theorem) -> Iterable[sp.Basic]:
        return corrections.roots_of(claim, meaning, lambda root: [root])

    def stands(self, model: Model, entry: Entry, mended: Entry, correct: sp.Basic) -> bool:
        """The prover cannot read an inverse function, so such a root need only go unrefuted."""
        if correct.is_Relational:
            return True
        meaning = theorem(model, mended)
        if corrections.is_within_reach(correct):
            return isinstance(attempt(meaning, THOROUGH // 4), Proved)
        return not (refute(meaning, NEAR + 1) or without_value(meaning))
