"""Puts each verdict and each piece of advice to the cross-check, and withdraws what it vetoes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from derivations.audit.findings import Outcome
from derivations.audit.witnesses import stored_witness
from derivations.crosscheck import vetoes
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import joined

FAULT = "This is a fault of the toolkit, and says nothing about the paper."

# Advice: its key in a finding, the claim that it makes, and the other keys that go with it.
_ADVICE = (("correct", "corrected", "edit"), ("holds_if", "narrowed", "proof_if"))


def reviewed(model: Model, entry: Entry, outcome: Outcome, reason: str | None) -> Outcome:
    """`reason` is the veto on the verdict itself, if there is one."""
    if reason:
        note = (
            f"The verdict '{outcome['verdict']}' was withdrawn: a second check finds that {reason}."
        )
        return {"verdict": "undecided", "veto": reason, "note": f"{note} {FAULT}"}
    for keys in _ADVICE:
        if keys[1] in outcome and (reason := vetoes.against_claim(model, outcome[keys[1]])):
            note = f"Advice on mending it was withdrawn: a second check finds that {reason}."
            outcome = {key: value for key, value in outcome.items() if key not in keys}
            outcome |= {"veto": reason, "note": joined([outcome["note"], note, FAULT], " ")}
    return outcome


def against_witness(model: Model, entry: Entry, finding: Mapping[str, Any]) -> str | None:
    try:
        witness = stored_witness(model, finding)
    except ValueError:  # a value too large to write out
        return None
    return vetoes.against_witness(model, entry, witness.values, witness.enclosed, witness.sizes)


def against_verdict(model: Model, entry: Entry, outcome: Outcome) -> str | None:
    verdict, point = outcome["verdict"], outcome.get("point")
    if verdict == "proved":
        return vetoes.against_claim(model, entry)
    if verdict == "refuted":
        return against_witness(model, entry, outcome)
    if verdict != "reproduced" and not outcome.get("correct"):
        return None
    if point is not None and (reason := vetoes.against_policy(model, point)):
        return reason
    # The judge saw the members written out; the cross-check does that for itself.
    solutions = [
        replace(x, model=model) if model.indices else x for x in outcome.get("solutions", ())
    ]
    return vetoes.against_solutions(solutions)
