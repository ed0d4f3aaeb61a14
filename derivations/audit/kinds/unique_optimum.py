"""An optimum that is said to exist, and to be the only one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sympy as sp
from flint import fmpq

from derivations.audit import symbolic
from derivations.audit.findings import Outcome, Severity, Solvers
from derivations.audit.kinds.provable import Provable
from derivations.audit.witnesses import StoredWitness
from derivations.audit.wording import Wording
from derivations.calculus.rational import TooLarge
from derivations.calculus.written_out import written_out
from derivations.model.entries import Entry
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.proof.decide import Proved, attempt, rests_on_proofs
from derivations.proof.domain import Obligation
from derivations.proof.games.several_equilibria import Rivalry
from derivations.proof.inquiry import Inquiry, answered_by
from derivations.proof.meaning import Theorem
from derivations.proof.optima.two_or_none import Failure, Flaw, Refuter
from derivations.proof.optima.uniqueness import (
    OneOptimum,
    chosen,
    game_of,
    is_about_game,
    one_optimum,
)
from derivations.proof.oracle import Searching, succeeds
from derivations.proof.prover import QUICK, THOROUGH
from derivations.proof.theorems import theorem

# Limits on the work of the search for optima at trial values, before a proof is tried and after.
FIRST_LOOK, SECOND_LOOK = 400, 2500
SIZES = (1, 2)


class UniqueOptimum(Provable):
    severity = Severity.THEOREM

    def sentence(self, claim: Any, words: Wording) -> Prose:
        if is_about_game(words.model, words.entry):
            return Prose("for all values of the parameters the game has exactly one outcome")
        one = Prose(words.subject, f" has exactly one {words.goal}")
        variables = claim.variables or next((each.variables for each in words.moves), ())
        if not variables:
            return Prose("for all values of the parameters ", one, " over the feasible policies")
        return Prose(one, " in ", listed(variables), ", the rest fixed at any point of the domain")

    def judge(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        meaning = theorem(model, entry)
        refuters = _refuters(model, entry, meaning)

        def refuted(search: Callable[[Refuter], Failure | None]) -> Outcome | None:
            found = ((each, search(each)) for each in refuters)
            return next((_refutation(model, entry, x, y) for x, y in found if y), None)

        share = SECOND_LOOK // max(len(refuters), 1)
        if outcome := refuted(lambda x: x.among(x.trial_points(2), FIRST_LOOK)):
            return outcome
        if outcome := refuted(lambda x: x.among(x.on_bounds(), FIRST_LOOK)):
            return outcome
        # Whole numbers nearly always tie somewhere.
        if outcome := refuted(lambda x: x.tie(share) if x.counts else None):
            return outcome
        if isinstance(decision := attempt(meaning, THOROUGH // 2), Proved):
            return symbolic.proved(model, entry, meaning, decision)
        refused = _refused(meaning) if refuters else []
        return (
            refuted(lambda x: x.among(x.leads(refused), share))
            or refuted(lambda x: x.among(x.trial_points(), share))
            or refuted(lambda x: None if x.counts else x.tie(share))
            or (None if refuters else _two_equilibria(model, entry))
            or symbolic.undecided(decision.reason)
        )

    def judge_indexed(self, model: Model, entry: Entry, solvers: Solvers) -> Outcome:
        if entry.others:
            return super().judge_indexed(model, entry, solvers)
        reason = "a jump may tie the members together"
        function = model.objective if entry.claim.of is None else entry.claim.of
        if not unfold(function).has(sp.Piecewise):
            decision = attempt(meaning := theorem(model, entry), THOROUGH // 4)
            if isinstance(decision, Proved):
                return symbolic.proved(model, entry, meaning, decision)
            reason = decision.reason
        for size in SIZES:
            whole = written_out(model, size)
            small, own = whole.model, whole.entry(entry)
            for each in _refuters(small, own, theorem(small, own)):
                found = each.among(each.trial_points(), FIRST_LOOK)
                if found := found or (each.tie(SECOND_LOOK // 2) if each.counts else None):
                    return _refutation(small, own, each, found) | {"refutation": {"members": size}}
        return symbolic.undecided(reason)

    def is_broken_by(self, model: Model, entry: Entry, witness: StoredWitness) -> bool:
        values = {name: fmpq(*each.as_integer_ratio()) for name, each in witness.values.items()}
        if is_about_game(model, entry) and not witness.enclosed:
            rivalry = Rivalry.of(model, entry)
            if rivalry and rivalry.confirms(values):
                return True
        refuters = _refuters(model, entry, theorem(model, entry))
        return any(each.confirms(values, witness.enclosed) for each in refuters)


def _refuters(model: Model, entry: Entry, meaning: Theorem) -> list[Refuter]:
    if not is_about_game(model, entry):
        cases = [each for each in meaning.necessary if isinstance(each, OneOptimum)]
        return list(map(Refuter, cases)) if rests_on_proofs(meaning) else []
    found: list[Refuter] = []

    def plays(inquiry: Inquiry) -> bool:
        if (reduced := game_of(model, entry, inquiry)) is not None:
            parameters, game = reduced
            case = one_optimum(game.cost, game.variables, game.domain, everywhere=True)
            found.append(Refuter(case, parameters, game.responses))
        return bool(found)

    return found if meaning.routes and succeeds(plays) else []


def _two_equilibria(model: Model, entry: Entry) -> Outcome | None:
    rivalry = Rivalry.of(model, entry) if is_about_game(model, entry) else None
    if rivalry is None or (witness := rivalry.witness(3 * SECOND_LOOK)) is None:
        return None
    note = Prose("At the witness the game has two equilibria; the second is primed.")
    return symbolic.refuted(witness, note)


class _Noting(Searching):
    def __init__(self) -> None:
        super().__init__(QUICK)
        self.refused: dict[Obligation, bool] = {}

    def grants(self, question: Obligation, thorough: bool) -> bool:
        if not (granted := super().grants(question, thorough)):
            self.refused[question] = thorough
        return granted


def _refused(meaning: Theorem) -> list[Obligation]:
    """What a proof asked for in vain, with what it could not do without first."""
    with answered_by(oracle := _Noting()), suppress(TooLarge):
        for route in list(meaning.routes.values())[:1]:
            route()
    return sorted(oracle.refused, key=lambda each: not oracle.refused[each])


def _refutation(model: Model, entry: Entry, refuter: Refuter, failure: Failure) -> Outcome:
    variables, is_game = listed(refuter.case.variables), is_about_game(model, entry)
    if failure.flaw is Flaw.TWO:
        note = Prose(
            "At the witness there are two optima in ", variables, "; the second is primed."
        )
    elif failure.flaw is Flaw.UNATTAINED:
        note = Prose(
            *("At the witness there is no optimum in ", variables, ": each feasible choice is "),
            "beaten by another, towards an open bound or without end.",
        )
    elif is_game:
        note = Prose(
            "At the witness the game has no outcome that meets all bounds and constraints."
        )
    else:
        policy = listed(chosen(model, entry))
        note = Prose(
            "At the witness no choice of ", policy, " is feasible, so there is no optimum."
        )
    return symbolic.refuted(refuter.witness(failure), note)
