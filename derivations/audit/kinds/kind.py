"""What the audit asks of each kind of claim."""

from typing import Any

from derivations.audit import members
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.second_opinion import against_verdict
from derivations.audit.witnesses import StoredWitness
from derivations.audit.wording import Wording
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose


class Kind:
    severity = Severity.NUMBER  # of a claim of this kind that fails

    def sentence(self, claim: Any, words: Wording) -> Prose:
        """What is asserted. The changes to its domain are added to it."""
        raise NotImplementedError

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        """For a model without index sets."""
        raise NotImplementedError

    def judge_indexed(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        return members.at_one_size(model, entry, solvers, self.judge)

    def judge_at_optima(self, model: Model, entry: Entry) -> Outcome:
        """For a claim that holds `at_optimum`."""
        raise NotImplementedError

    def veto(self, model: Model, entry: Entry, outcome: Outcome) -> str | None:
        """What the cross-check finds against the verdict."""
        return against_verdict(model, entry, outcome)

    def is_broken_by(self, model: Model, entry: Entry, witness: StoredWitness) -> bool:
        """Whether a stored witness is confirmed again. The model has its members written out."""
        return False
