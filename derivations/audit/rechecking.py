"""The checks of a stored audit that may need a search: witnesses, and the edges of a proof."""

from collections.abc import Mapping
from typing import Any

from derivations.audit import at_optima
from derivations.audit.kinds import kind_of
from derivations.audit.witnesses import stored_witness
from derivations.calculus.written_out import WrittenOut, written_out
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.proof import balls, signs
from derivations.proof.decide import Proved, attempt, refute, without_value
from derivations.proof.meaning import Theorem
from derivations.proof.prover import THOROUGH, all_shown
from derivations.proof.steps import Rejected
from derivations.proof.theorems import theorem
from derivations.proof.witness import EVERYWHERE, Witness, counterexample


def completed(model: Model, entry: Entry, meaning: Theorem, route: str) -> str:
    """For a certificate that lacks its edges. Raises `Rejected`, or returns a warning if any."""
    edges = meaning.routes[route].edges()
    if (edges is not None and all_shown(edges, THOROUGH // 4)) or isinstance(
        attempt(meaning, THOROUGH), Proved
    ):
        return ""
    small = [written_out(model, size) for size in (1, 2) if model.indices]
    for each in [theorem(x.model, x.entry(entry)) for x in small] or [meaning]:
        if found := refute(each, EVERYWHERE) or without_value(each):
            raise Rejected(f"the claim is false at {_described(found.witness)}")
    for edge in (each for each in edges or () if not each.cautious and each.wanted != signs.ANY):
        if witness := counterexample(edge):
            raise Rejected(
                f"its proof leaves out {_described(witness)}, where {edge.label} has the wrong sign"
            )
    return (
        "its proof leaves out edges of the domain, such as a base of zero. No counterexample was "
        "found there, and no proof; a new audit would leave the claim undecided"
    )


def _described(witness: Witness) -> str:
    return ", ".join(f"{name} = {value}" for name, value in witness.decimals().items())


def check_witness(model: Model, entry: Entry, finding: Mapping[str, Any]) -> None:
    """Confirms it again in exact or ball arithmetic. Raises `Rejected` with the cause."""
    try:
        stored = stored_witness(model, finding)
    except ValueError as error:
        raise Rejected(str(error)) from None
    if entry.optima:
        if not at_optima.is_broken_by(model, entry, stored, kind_of(entry.claim).is_broken_by):
            raise Rejected("its witness is not confirmed to be an optimum that breaks the claim")
        return
    if model.indices:
        whole = WrittenOut(model, stored.sizes)
        model, entry = whole.model, whole.entry(entry)
    try:
        stands = kind_of(entry.claim).is_broken_by(model, entry, stored)
    except balls.Unknown:
        stands = False
    if not stands:
        raise Rejected("its witness is not confirmed to lie in the domain and to break the claim")
