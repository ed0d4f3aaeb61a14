"""A relation that is said to hold on the whole domain."""

from typing import Any

import sympy as sp

from derivations.audit.kinds.provable import Provable, as_formula
from derivations.audit.wording import Wording
from derivations.model.entries import Entry
from derivations.model.prose import Prose


class Holds(Provable):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose(words.where_stationary, claim.relation)

    def corrected(self, entry: Entry, correct: sp.Basic) -> Entry:
        return as_formula(entry, entry.claim.printed_sides[0], correct)
