"""A root that is said to exist, and to be the only one."""

from typing import Any

from derivations.audit import symbolic
from derivations.audit.confirming import points_in
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.kinds.provable import Provable
from derivations.audit.symbolic import Advice
from derivations.audit.witnesses import StoredWitness
from derivations.audit.wording import Wording
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.proof.decide import Proved, Refuted, attempt, rests_on_proofs
from derivations.proof.meaning import Theorem
from derivations.proof.prover import THOROUGH
from derivations.proof.roots import root_witness
from derivations.proof.roots.unique_root import TwoRoots
from derivations.proof.theorems import theorem
from derivations.proof.witness import EVERYWHERE


class UniqueRoot(Provable):
    severity = Severity.PROPERTY

    def sentence(self, claim: Any, words: Wording) -> Prose:
        return Prose(
            *(words.subject, " is zero at exactly one value in the range of ", words.variables),
            ", the other symbols fixed",
        )

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        """A proof comes first: a root far out looks like none, and a search for that is dear."""
        meaning = theorem(model, entry)
        if isinstance(decision := attempt(meaning, THOROUGH // 4), Proved):
            return symbolic.proved(model, entry, meaning, decision)
        for each in _statements(meaning):
            if found := root_witness.against(each, EVERYWHERE):
                note = self.evidence(entry.claim, meaning, found)
                return symbolic.refutation(model, found, note)
        if isinstance(decision := attempt(meaning, THOROUGH), Proved):
            return symbolic.proved(model, entry, meaning, decision)
        return symbolic.undecided(decision.reason)

    def is_broken_by(self, model: Model, entry: Entry, witness: StoredWitness) -> bool:
        return super().is_broken_by(model, entry, witness) or any(
            root_witness.lacks_root(each, point)
            for each in _statements(theorem(model, entry))
            for point in points_in(each.single, witness)
        )

    def evidence(self, claim: Any, meaning: Theorem, decision: Refuted) -> Prose:
        if not isinstance(decision.broken, TwoRoots):
            return Prose()
        x, second = decision.broken.pair
        if second in decision.witness.point:
            return Prose("At the witness both ", x, " and ", second, " are roots.")
        return Prose("With the other symbols as at the witness, no value of ", x, " is a root.")

    def advice(self, model: Model, entry: Entry, meaning: Theorem, decision: Refuted) -> Advice:
        return Advice()


def _statements(meaning: Theorem) -> list[TwoRoots]:
    found = [each for each in meaning.necessary if isinstance(each, TwoRoots)]
    return found if rests_on_proofs(meaning) else []
