"""Claims about how the optimum moves. Where there is no proof or witness, instances are tried."""

from typing import Any

import numpy as np
import sympy as sp

from derivations.audit import at_optima, symbolic
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.kinds.kind import Kind
from derivations.audit.scenario import SOLVED
from derivations.audit.witnesses import StoredWitness
from derivations.audit.wording import Wording
from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.model.quantities import identifier

INSTANCES_PER_EXAMPLE = 20


class Trend(Kind):
    severity = Severity.PROPERTY

    def sentence(self, claim: Any, words: Wording) -> Prose:
        weakly = {"rises": "does not fall", "falls": "does not rise"}[claim.direction]
        growth = " grows" if isinstance(claim.subject, sp.Symbol) else " gains members"
        trend = claim.direction if claim.strictly else weakly
        return Prose(f"the optimum {trend} as ", sp.Symbol(claim.subject.name), growth)

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        claim = entry.claim
        assert isinstance(claim, claims.Trend)
        subject, names = claim.subject.name, [each.name for each in model.parameters]
        if subject not in (names if isinstance(claim.subject, sp.Symbol) else model.indices):
            raise ModelError(
                f"{entry.ref} is about {subject}, not a parameter or index of the model."
            )
        if claim.provable and (decided := at_optima.judged_trend(model, entry)):
            return decided
        if entry.given or entry.ignoring:
            if claim.provable:
                return symbolic.undecided("the instances near the examples know no other domain")
            raise ModelError(
                f"{entry.ref} is tried near the examples, so it takes no other domain."
            )
        solver, random = solvers(model, ()), np.random.default_rng(0)
        kept = [*(each.name for each in model.parameters if each.integer), *model.tables]
        agreeing = tried = 0
        for example in map(model.example_values, model.examples):
            for number in range(INSTANCES_PER_EXAMPLE if set(names) <= set(example) else 0):
                instance = {
                    name: value
                    if name in kept or not number
                    else value * random.uniform(0.7, 1.3, np.shape(value))
                    for name, value in example.items()
                }
                before, after = (
                    solver.solve(**{identifier(name): value for name, value in each.items()})
                    for each in _pair(model, claim, instance)
                )
                if before.status in SOLVED and after.status in SOLVED:
                    rise = (after.objective - before.objective) * (claim.direction == "rises" or -1)
                    tried += 1
                    agreeing += rise >= (1e-9 if claim.strictly else -1e-9) * abs(before.objective)
        outcome = (
            f"held on all {tried}"
            if agreeing == tried
            else f"failed on {tried - agreeing} of {tried}"
        )
        note = f"In floating point it {outcome} instances near the examples, which decides nothing."
        idle = "No proof or witness was found, and no example has an optimum to try it on."
        return {"verdict": "undecided", "note": note if tried else idle}

    judge_indexed = judge

    def is_broken_by(self, model: Model, entry: Entry, witness: StoredWitness) -> bool:
        return at_optima.breaks_trend(model, entry, witness)


def _pair(model: Model, claim: claims.Trend, instance: dict[str, Any]) -> list[dict[str, Any]]:
    """The instance before and after its subject has grown."""
    subject = claim.subject.name
    if isinstance(claim.subject, sp.Symbol):
        value = np.asarray(instance[subject])
        step = 1 if model.quantities[claim.subject].integer else np.abs(value) / 10 + (value == 0)
        return [instance, instance | {subject: value + step}]
    fewer = {
        name: np.delete(instance[name], -1, axis=axes.index(subject))
        for name, axes in model.axes.items()
        if name in instance and subject in axes
    }
    if not all(each.size for each in fewer.values()):
        raise ModelError(f"A trend in {subject} needs examples with two members or more.")
    return [instance | fewer, instance]
