"""Sends each claim to the judge for its kind."""

import re
from dataclasses import fields

from derivations.audit import symbolic
from derivations.audit.findings import Finding, Outcome, Severity, Solvers
from derivations.audit.kinds import kind_of
from derivations.audit.second_opinion import reviewed
from derivations.audit.wording import Wording
from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import TooLarge, is_zero
from derivations.calculus.written_out import written_out
from derivations.errors import DerivationsError, ModelError, Unsolvable
from derivations.model.entries import Entry
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.model.prose import Prose, joined
from derivations.model.readings import NoReading, in_its_game
from derivations.model.sums import Total
from derivations.proof import balls, signs
from derivations.proof.certificates import claim_fingerprint
from derivations.proof.decide import Proved, attempt
from derivations.proof.domain import Domain
from derivations.proof.points import sign_at
from derivations.proof.prover import THOROUGH, shows
from derivations.proof.theorems import theorem


def finding(model: Model, entry: Entry, solvers: Solvers) -> Finding:
    model = model if entry.claim.example is None else model.within(entry)
    try:
        entry, outcome = _in_its_reading(model, entry, solvers)
        veto = kind_of(entry.claim).veto(model, entry, outcome)
        return _finding(model, entry, reviewed(model, entry, outcome, veto))
    except Unsolvable as error:
        return left_open(model, entry, f"It needs a solver. {error}")
    except DerivationsError as error:
        return at_fault(model, entry, "refusal", f"It could not be judged: {error}")
    except (TooLarge, RecursionError):
        return left_open(model, entry, "The expressions outgrow the limit on work.")


def _in_its_reading(model: Model, entry: Entry, solvers: Solvers) -> tuple[Entry, Outcome]:
    """In a game, what is not proved as it stands is judged in the game's own reading."""
    try:
        own, obstacle = in_its_game(model, entry), ""
    except NoReading as error:
        own, obstacle = None, str(error)
    if own is None and not obstacle:
        return entry, _outcome(model, entry, solvers)
    if not _is_idle(model, entry):
        decision = attempt(meaning := theorem(model, entry), THOROUGH)
        if isinstance(decision, Proved):
            return entry, symbolic.proved(model, entry, meaning, decision)
    if own is None:
        return entry, {"verdict": "undecided", "note": obstacle}
    return own, _outcome(model, own, solvers)


def _is_idle(model: Model, entry: Entry) -> bool:
    """A transfer price cancels in the total, for which any value of it would pass as the best."""
    claim = entry.claim
    varied = claim.moving if claim.about_range else claim.stationary
    return any(is_zero(derivative(unfold(model.objective), x)) for x in varied)


def _outcome(model: Model, entry: Entry, solvers: Solvers) -> Outcome:
    kind = kind_of(entry.claim)
    if entry.optima:
        return kind.judge_at_optima(model, entry)
    return (kind.judge_indexed if model.indices else kind.judge)(model, entry, solvers)


def statement(model: Model, entry: Entry) -> Prose:
    """One sentence that says exactly what is judged."""
    words = Wording(model, entry)
    return words.on_its_domain(kind_of(entry.claim).sentence(entry.claim, words))


def left_open(model: Model, entry: Entry, why: str) -> Finding:
    return _finding(model, entry, {"verdict": "undecided", "note": why})


def at_fault(model: Model, entry: Entry, fault: str, why: str) -> Finding:
    """The note names the claim's ref and line; the folder would differ from machine to machine."""
    place = re.sub(r"^.*[\\/]", "", entry.place)
    return _finding(
        model, entry, {"verdict": "undecided", "fault": fault, "note": f"{place}{entry.ref}: {why}"}
    )


def _finding(model: Model, entry: Entry, outcome: Outcome) -> Finding:
    notes = [each for each in (outcome.get("edit"), outcome.get("note"), entry.note) if each]
    outcome = outcome | {"note": joined(notes, " ")}
    if outcome["verdict"] == "refuted":
        outcome["refutation"] = {"claim": claim_fingerprint(entry), **outcome.get("refutation", {})}
        outcome["refutation"] |= {"holds_if": outcome["proof_if"]} if "proof_if" in outcome else {}
    outcome["gist"] = outcome.get("edit") if outcome["verdict"] == "refuted" else outcome["note"]
    stated: Outcome = {x.name: outcome.get(x.name) for x in fields(Finding)}
    own = {key: value for key, value in stated.items() if value or key == "witness"}
    severity = outcome.get("severity", kind_of(entry.claim).severity)
    own["severity"] = Severity.UNDECIDED if outcome["verdict"] == "undecided" else severity
    return Finding(model.name, entry.ref, entry.claim.kind, statement(model, entry), **own)


def check_model(model: Model) -> None:
    _check_examples(model)
    _check_assumptions(model)


def _check_assumptions(model: Model) -> None:
    """An empty domain would leave every claim undecided, and every scenario invalid."""
    if model.examples and not any(
        each.has(*(x.symbol for x in model.variables)) for each in model.assumptions
    ):
        complete = {each.symbol for each in model.parameters if not each.over}
        if any(complete <= set(each) for each in model.examples.values()):
            return
    known = Domain(tuple(x for x in model.quantities.values() if x.role != "random")).relaxed()
    for each in (each for each in model.assumptions if not each.has(Total)):
        gap, wanted = signs.of_relation(each)
        others = signs.ANY - wanted
        if shows(gap, others, known):
            related = [str(x) for x in known.relations if x.free_symbols & each.free_symbols]
            raise ModelError(
                f"{model.place(each)}The assumption {each} cannot hold together with "
                f"{', '.join(related) or 'the rest'}."
            )
        known = known.where(each)


def _check_examples(model: Model) -> None:
    """An example outside the domain would mislead every search that starts from it."""
    for name in model.examples:
        scalar = written_out(model, example=name).model if model.indices else model
        point = {x: balls.exactly(value) for x, value in scalar.examples[name].items()}
        for relation in Domain.of(scalar).relations:
            expression, wanted = signs.of_relation(relation)
            try:
                broken = (
                    relation.free_symbols <= set(point) and not sign_at(expression, point) & wanted
                )
            except balls.Unknown:
                broken = False
            if broken:
                raise ModelError(
                    f"{model.place(name)}The example {name!r} of {model.name} breaks {relation}."
                )
