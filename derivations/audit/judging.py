"""Sends each claim to the judge for its kind."""

from derivations.audit import comparisons, members, numbers, procedures, symbolic, tables, trends
from derivations.audit.findings import Finding, Solvers
from derivations.audit.statements import statement
from derivations.audit.symbolic import Outcome
from derivations.calculus.rational import TooLarge
from derivations.calculus.written_out import written_out
from derivations.errors import ModelError, Unsolvable
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import joined
from derivations.model.sums import Total
from derivations.proof import balls, signs
from derivations.proof.domain import Domain
from derivations.proof.points import sign_at
from derivations.proof.prover import shows


def finding(model: Model, entry: Entry, solvers: Solvers) -> Finding:
    try:
        outcome = _outcome(model, entry, solvers)
    except Unsolvable as error:
        return left_open(model, entry, f"It needs a solver. {error}")
    except (TooLarge, RecursionError):
        return left_open(model, entry, "The expressions outgrow the limit on work.")
    return _finding(model, entry, outcome)


def _outcome(model: Model, entry: Entry, solvers: Solvers) -> Outcome:
    if entry.claim.provable and any(each.when is not None for each in model.constraints):
        note = "The prover does not handle a constraint that applies to some scenarios only."
        return {"verdict": "undecided", "note": note}
    if isinstance(entry.claim, claims.Trend):
        return trends.judge(model, entry, solvers)
    if model.indices:
        return members.judge(model, entry, solvers, _outcome)
    match entry.claim:
        case claims.Value():
            return numbers.judge_value(model, entry)
        case claims.Policy():
            return numbers.judge_policy(model, entry, solvers)
        case claims.Table():
            return tables.judge_table(model, entry, solvers)
        case claims.Sensitivity():
            return tables.judge_sensitivity(model, entry, solvers)
        case claims.Regret():
            return numbers.judge_regret(model, entry, solvers)
        case claims.Procedure():
            return procedures.judge(model, entry, solvers)
        case claims.Outperforms():
            return comparisons.judge(model, entry, solvers)
    return symbolic.judge(model, entry)


def left_open(model: Model, entry: Entry, why: str) -> Finding:
    return _finding(model, entry, {"verdict": "undecided", "note": why})


def _finding(model: Model, entry: Entry, outcome: Outcome) -> Finding:
    notes = [each for each in (outcome.get("note"), entry.note) if each]
    fields = {key: value for key, value in {**outcome, "note": joined(notes, " ")}.items() if value}
    return Finding(model.name, entry.ref, entry.claim.kind, statement(model, entry), **fields)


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
