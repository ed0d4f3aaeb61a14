"""Settles a theorem: a proof, a witness against it, or an account of what was tried."""

from dataclasses import dataclass

from derivations.calculus.rational import TooLarge
from derivations.proof.checker import Proof
from derivations.proof.domain import Obligation
from derivations.proof.prover import THOROUGH, Stuck, prove
from derivations.proof.theorems import Theorem
from derivations.proof.witness import EVERYWHERE, Witness, counterexample, some_point


@dataclass(frozen=True)
class Proved:
    route: str
    proofs: list[Proof]
    point: Witness


@dataclass(frozen=True)
class Refuted:
    broken: Obligation
    witness: Witness


def decide(theorem: Theorem) -> Proved | Refuted | Stuck:
    """Cheap attempts come first on both sides; the order never changes which verdict is true."""
    if refuted := refute(theorem, 1):
        return refuted
    if isinstance(proved := attempt(theorem, THOROUGH // 10), Proved):
        return proved
    return refute(theorem, EVERYWHERE) or attempt(theorem, THOROUGH)


def refute(theorem: Theorem, stages: int) -> Refuted | None:
    for obligation in theorem.necessary:
        if witness := counterexample(obligation, stages):
            return Refuted(obligation, witness)
    return None


def attempt(theorem: Theorem, budget: int) -> Proved | Stuck:
    reasons = [theorem.obstacle] if theorem.obstacle else []
    for name, route in theorem.routes.items():
        try:
            obligations = route()
        except TooLarge:
            obligations = None
        outcome = Stuck("it does not apply") if obligations is None else _all(obligations, budget)
        if isinstance(outcome, Stuck):
            named = f"By the route '{name}': " if len(theorem.routes) > 1 else ""
            reasons.append(named + outcome.reason)
        elif point := some_point(theorem.domain):
            return Proved(name, outcome, point)
        else:
            kind = "stationary point" if theorem.domain.equations else "point of the domain"
            return Stuck(f"no {kind} was found, so the claim may hold only because there is none")
    return Stuck(". ".join(reasons))


def _all(obligations: list[Obligation], budget: int) -> list[Proof] | Stuck:
    proofs = []
    for obligation in obligations:
        outcome = prove(obligation, budget)
        if isinstance(outcome, Stuck):
            return Stuck(f"for {obligation.label}, {outcome.reason}")
        proofs.append(outcome)
    return proofs
