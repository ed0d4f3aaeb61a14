"""The checks of a stored audit that may need a search: witnesses, and the edges of a proof."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import sympy as sp
from flint import arb, fmpq

from derivations.audit import comparisons, procedures
from derivations.audit.scenario import Scenario
from derivations.audit.witnesses import StoredWitness, stored_witness
from derivations.calculus.written_out import WrittenOut, written_out
from derivations.crosscheck.vetoes import tables_in
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.proof import balls
from derivations.proof.balls import Point
from derivations.proof.checker import Rejected
from derivations.proof.decide import Proved, attempt, refute, rests_on_proofs, without_value
from derivations.proof.domain import Domain
from derivations.proof.meaning import Theorem
from derivations.proof.points import Recipe, confirm, sign_at
from derivations.proof.prover import THOROUGH, all_shown
from derivations.proof.theorems import theorem
from derivations.proof.values import lacks_value
from derivations.proof.witness import EVERYWHERE, Provisos, Witness, counterexample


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
    for edge in (each for each in edges or () if not each.cautious and len(each.wanted) < 3):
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
    tables = tables_in(model, stored.values)
    if model.indices:
        whole = WrittenOut(model, stored.sizes)
        model, entry = whole.model, whole.entry(entry)
    try:
        if isinstance(entry.claim, claims.Procedure):
            stands = _beats_procedure(model, entry, stored, tables)
        elif isinstance(entry.claim, claims.Outperforms):
            points = _points(stored, theorem(model, entry).domain)
            stands = any(comparisons.surely_beaten(model, entry, each) for each in points)
        else:
            stands = entry.claim.provable and _breaks(theorem(model, entry), stored)
    except balls.Unknown:
        stands = False
    if not stands:
        raise Rejected("its witness is not confirmed to lie in the domain and to break the claim")


def _points(stored: StoredWitness, domain: Domain) -> Iterator[Point]:
    """The witness in this domain, by each choice of the equations that fix its enclosed values."""
    symbols = {each.name: each.symbol for each in domain.quantities}
    if not set(stored.enclosed) <= set(symbols) <= set(stored.values):
        return
    values = {x: fmpq(*stored.values[name].as_integer_ratio()) for name, x in symbols.items()}
    unknowns = tuple(symbols[name] for name in stored.enclosed)
    for equations in combinations(range(len(domain.equations)), len(unknowns)):
        point = confirm(Recipe(values, unknowns, equations), domain)
        if point is not None and all(
            abs(arb(point[x] - values[x])) < (abs(values[x]) + fmpq(1, 10**20)) / 10**12
            for x in unknowns
        ):
            yield point


def _breaks(meaning: Theorem, stored: StoredWitness) -> bool:
    for each in (*meaning.necessary, *meaning.printed) if rests_on_proofs(meaning) else ():
        for point in _points(stored, each.domain):
            if len(each.wanted) == 3:
                broken = lacks_value(each.expression, point, meaning.poles_refute)
            else:
                try:
                    broken = not sign_at(each.expression, point) & each.wanted
                except balls.Unknown:
                    continue
            if broken and Provisos(each).met_at(point):
                return True
    return False


def _beats_procedure(
    model: Model, entry: Entry, stored: StoredWitness, tables: dict[str, list[sp.Rational]]
) -> bool:
    domain = Domain.of(model, entry.ignoring).where(*entry.given)
    leads = [{x: tables.get(x, []) for x in lead.tables} for lead in model.lead_times]
    if any(lead.fault(own) for lead, own in zip(model.lead_times, leads, strict=True)):
        return False
    for point in _points(stored, domain):
        scenario = Scenario(
            model, {each.symbol: point[each.symbol] for each in model.parameters}, tables
        )
        policy = scenario.adding({each.symbol: point[each.symbol] for each in model.variables})
        if policy.point == point and policy.meets_switched_constraints():
            return procedures.is_beaten(entry, scenario, point)
    return False
