"""A function that is said to be convex or concave, or to be so in a wider sense."""

from typing import Any

from derivations.audit import symbolic
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.kinds.provable import Provable
from derivations.audit.wording import Wording
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof.meaning import Theorem


class Curvature(Provable):
    severity = Severity.PROPERTY

    def sentence(self, claim: Any, words: Wording) -> Prose:
        shape = "strictly " * claim.strictly + claim.kind
        return Prose(words.subject, f" is {shape} in ", words.variables)

    def judge_indexed(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        """A proof is about one member's term, and of these shapes only convexity survives a sum."""
        outcome, claim = super().judge_indexed(model, entry, solvers), entry.claim
        if outcome["verdict"] != "proved" or isinstance(claim, claims.Convex | claims.Concave):
            return outcome
        member = set() if claim.of is None else set(model.over(claim.of))
        if all(set(model.over(x)) <= member for x in claim.variables):
            return outcome
        return symbolic.undecided(f"each member's term is {claim.kind}, but a sum need not be")

    def negates(self, claim: Any, meaning: Theorem) -> bool:
        return claim.direction < 0
