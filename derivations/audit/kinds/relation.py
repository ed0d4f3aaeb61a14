"""A relation that is said to hold on the whole domain."""

from dataclasses import replace
from typing import Any

import sympy as sp

from derivations.audit.kinds.provable import Provable, as_formula
from derivations.audit.wording import Wording
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof.decide import without_value
from derivations.proof.theorems import theorem


class Holds(Provable):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose(words.where_stationary, claim.relation)

    def corrected(self, entry: Entry, correct: sp.Basic) -> Entry:
        return as_formula(entry, entry.claim.printed_sides[0], correct)

    def stands(self, model: Model, entry: Entry, mended: Entry, correct: sp.Basic) -> bool:
        """The left side is no right side for itself where it has no value."""
        meaning, left = theorem(model, entry), entry.claim.printed_sides[0]
        own = [each for each in meaning.printed if each.expression == left]
        return not without_value(replace(meaning, printed=own))
