"""A printed derivative, or its sign."""

from typing import Any

from derivations.audit.kinds.provable import Provable
from derivations.audit.wording import Wording
from derivations.model.prose import Prose


class Derivative(Provable):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        names = {1: "the derivative", 2: "the second derivative"}
        return words.about_derivative(names.get(claim.order, "the higher derivative"), claim)
