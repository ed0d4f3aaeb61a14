"""Settles a theorem: a proof, a witness against it, or an account of what was tried."""

from collections.abc import Mapping
from dataclasses import dataclass

from derivations.calculus.rational import TooLarge
from derivations.model.expressions import size
from derivations.proof import signs
from derivations.proof.checker import Proof
from derivations.proof.domain import Obligation
from derivations.proof.inquiry import answered_by
from derivations.proof.meaning import Theorem
from derivations.proof.oracle import MOST_WASTED, Searching
from derivations.proof.prover import QUICK, THOROUGH, Stuck, prove
from derivations.proof.sampling import apparent_signs
from derivations.proof.witness import (
    EVERYWHERE,
    NEAR,
    Witness,
    counterexample,
    some_point,
    suggested_counterexample,
    unreal_point,
)

FEW_ROUTES = 24
MOST_SEARCHED_ROUTES = 4
MOST_BRIEF_FAILURES = 2  # routes on which a search has failed


@dataclass(frozen=True)
class Proved:
    route: str
    proofs: list[Proof]
    point: Witness
    granted: tuple[str, ...] = ()  # the questions of its route that were answered with yes


@dataclass(frozen=True)
class Refuted:
    broken: Obligation
    witness: Witness
    unreal: bool = False  # the expression has no value there


def decide(theorem: Theorem) -> Proved | Refuted | Stuck:
    """Cheap attempts come first on both sides; the order never changes which verdict is true."""
    if refuted := refute(theorem, 1):
        return refuted
    # With many routes even a short search is long, and the counterexample is the cheaper guess.
    if len(theorem.routes) > FEW_ROUTES and (refuted := refute(theorem, NEAR + 1)):
        return refuted
    if isinstance(proved := attempt(theorem, THOROUGH // 4, brief=True), Proved):
        return proved
    if refuted := refute(theorem, EVERYWHERE):
        return refuted
    if len(theorem.routes) > 1 and isinstance(proved := attempt(theorem, THOROUGH // 4), Proved):
        return proved
    outcome = attempt(theorem, THOROUGH)
    return (suggested(theorem) if isinstance(outcome, Stuck) else None) or outcome


def rests_on_proofs(theorem: Theorem) -> bool:
    """Whether its premises are proved, so that a witness against it counts."""
    return not isinstance(_all(theorem.premises, THOROUGH // 4), Stuck)


def refute(theorem: Theorem, stages: int) -> Refuted | None:
    if not rests_on_proofs(theorem):
        return None
    # Breeding is slow, so it is kept for the obligation that has the most in it: the determinant.
    richest = max(theorem.necessary, key=lambda each: size(each.expression), default=None)
    for obligation in sorted(
        theorem.necessary, key=lambda each: stages > NEAR and each is not richest
    ):
        if witness := counterexample(obligation, stages, breed=obligation is richest):
            return Refuted(obligation, witness)
    return None


def suggested(theorem: Theorem) -> Refuted | None:
    """A refutation at a point that Z3 proposes, if it is installed."""
    for obligation in theorem.necessary:
        if (witness := suggested_counterexample(obligation)) and rests_on_proofs(theorem):
            return Refuted(obligation, witness)
    return None


def without_value(theorem: Theorem) -> Refuted | None:
    """A refutation by a point at which what is printed is not a real number."""
    for each in theorem.printed if rests_on_proofs(theorem) else ():
        if not each.expression.is_Atom and (witness := unreal_point(each, theorem.poles_refute)):
            return Refuted(each, witness, unreal=True)
    return None


def attempt(
    theorem: Theorem, budget: int, screening: bool = True, *, brief: bool = False
) -> Proved | Stuck:
    """A `brief` attempt soon gives up once a search has failed."""
    reasons, searched, failures, empty = {}, 0, 0, None
    for name, route in theorem.routes.items():
        if brief and failures >= MOST_BRIEF_FAILURES:
            break
        oracle = Searching(budget, 1 if brief and failures else MOST_WASTED)
        try:
            with answered_by(oracle):
                obligations = route()
                core = route.core() if obligations is None and not oracle.obstacle else None
        except TooLarge:
            obligations = core = None
        if core is not None:
            reasons[name] = _without_edges(core)
        elif obligations is None and oracle.obstacle:
            reasons[name] = oracle.obstacle
        if obligations is None:
            failures += oracle.wasted >= budget
            continue
        screened = screening and (budget < THOROUGH or len(theorem.routes) > 2)
        doubt = _implausible([x for x in obligations if x not in oracle.proofs and screened])
        outcome = doubt or _all(obligations, budget, oracle.proofs)
        searched += doubt is None
        failures += doubt is None
        if isinstance(outcome, Stuck):
            reasons[name] = outcome.reason
        elif point := next(
            filter(None, (some_point(x, counts=theorem.counts) for x in theorem.homes(name))), None
        ):
            return Proved(name, outcome, point, oracle.granted)
        else:
            kind = "stationary point" if theorem.domain.equations else "point of the domain"
            empty = Stuck(f"no {kind} was found, so the claim may hold only because there is none")
        if searched == MOST_SEARCHED_ROUTES:
            break
    if empty:
        return empty
    if screening and reasons and not searched and budget >= THOROUGH:
        return attempt(theorem, budget, screening=False)  # an underflow can mislead every trial
    # The longest reasons come from the routes that got furthest.
    told = sorted(reasons, key=lambda name: -len(reasons[name]))[:2]
    parts = [
        f"by the route '{name}': " * (len(theorem.routes) > 1) + reasons[name] for name in told
    ]
    parts += [f"{len(reasons) - 2} other routes failed too"] * (len(reasons) > 2)
    return Stuck("; ".join(parts) or theorem.obstacle or "no route to a proof applies")


def _without_edges(core: list[Obligation]) -> str:
    """Why a route whose edges cannot be stated is no proof; first, what stops its core."""
    if isinstance(outcome := _all(core, QUICK), Stuck):
        return outcome.reason
    return "it was not shown at the edges of the domain, or where exactly its functions have values"


def _implausible(obligations: list[Obligation]) -> Stuck | None:
    """A route may fail where the claim is true. Trial points say so sooner than a search."""
    for each in (each for each in obligations if each.wanted != signs.ANY):
        if apparent_signs(each.expression, each.domain) - each.wanted:
            return Stuck(f"trial points suggest that {each.label} lacks the sign that this needs")
    return None


def _all(
    obligations: list[Obligation], budget: int, known: Mapping[Obligation, Proof] | None = None
) -> list[Proof] | Stuck:
    proofs = []
    for obligation in obligations:
        outcome = known[obligation] if known and obligation in known else prove(obligation, budget)
        if isinstance(outcome, Stuck):
            return Stuck(f"for {obligation.label}, {outcome.reason}")
        proofs.append(outcome)
    return proofs
