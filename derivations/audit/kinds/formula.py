"""Two expressions that are said to be equal."""

from typing import Any

from derivations.audit.kinds.provable import Provable
from derivations.audit.wording import Wording
from derivations.model.prose import Prose


class Formula(Provable):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose(words.where_stationary, words.named(claim.actual), " equals ", claim.printed)
