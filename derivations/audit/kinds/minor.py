"""A printed minor of the Hessian, or its sign."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from derivations.audit import corrections
from derivations.audit.kinds.provable import Provable
from derivations.audit.wording import Wording
from derivations.calculus.derivation import multiplied_out
from derivations.calculus.derivatives import hessian, minor
from derivations.calculus.terms import tidy
from derivations.model.expressions import size
from derivations.model.prose import Prose, listed
from derivations.proof.meaning import Theorem


class Minor(Provable):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        own = [x for x in claim.variables if words.model.over(x)]
        member = Prose(", with ", listed(own), " of one member") if own else ""
        return Prose(words.about_derivative("the minor of the Hessian", claim), member)

    def candidates(self, claim: Any, meaning: Theorem) -> Iterable[sp.Basic]:
        variables = meaning.domain.symbols("variable")
        entries = [
            [min([tidy(x, variables), x], key=size) for x in row]
            for row in hessian(meaning.function, claim.variables)
        ]
        determinant = minor(entries, range(len(entries)))
        general = min([determinant, multiplied_out(determinant) or determinant], key=size)
        return [corrections.own_side(claim, meaning, general)]
