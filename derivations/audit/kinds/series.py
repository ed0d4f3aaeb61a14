"""A truncated series."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from derivations.audit.kinds.limit import Limit, along, shown
from derivations.audit.wording import Wording
from derivations.model.prose import Prose
from derivations.proof.decide import Refuted
from derivations.proof.limits.limit_claims import Mismatch, truncated
from derivations.proof.meaning import Theorem


class Series(Limit):
    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose(
            *(words.named(claim.actual), " agrees with ", claim.printed),
            *(f" up to and including order {claim.up_to} as ", *claim.variables),
            " tends to 0 within the domain, the other symbols fixed",
        )

    def evidence(self, claim: Any, meaning: Theorem, decision: Refuted) -> Prose:
        if not isinstance(broken := decision.broken, Mismatch):
            return Prose()
        (x,), (value,) = claim.variables, shown([broken.limit], decision.witness.point)
        over = Prose(", over ", x**broken.power, ",") if broken.power else ""
        return Prose(
            *("With the other symbols as at the witness, the expression less the series", over),
            *(f" tends to {value} ", along(broken), "."),
        )

    def corrections(self, claim: Any, broken: Mismatch) -> Iterable[sp.Expr]:
        return truncated(claim, broken)
