"""Sends each claim to the judge for its kind."""

from derivations.audit import comparisons, numbers, procedures, symbolic, tables
from derivations.audit.findings import Finding, Solvers
from derivations.audit.statements import statement
from derivations.audit.symbolic import Outcome
from derivations.calculus.rational import TooLarge
from derivations.errors import ModelError, Unsolvable
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import joined
from derivations.proof import balls, signs
from derivations.proof.domain import Domain
from derivations.proof.points import sign_at


def finding(model: Model, entry: Entry, solvers: Solvers) -> Finding:
    try:
        match entry.claim:
            case claims.Value():
                outcome = numbers.judge_value(model, entry)
            case claims.Table():
                outcome = tables.judge_table(model, entry, solvers)
            case claims.Sensitivity():
                outcome = tables.judge_sensitivity(model, entry, solvers)
            case claims.Regret():
                outcome = numbers.judge_regret(model, entry, solvers)
            case claims.Procedure():
                outcome = procedures.judge(model, entry, solvers)
            case claims.Outperforms():
                outcome = comparisons.judge(model, entry, solvers)
            case _:
                outcome = symbolic.judge(model, entry)
    except Unsolvable as error:
        return left_open(model, entry, f"It needs a solver. {error}")
    except (TooLarge, RecursionError):
        return left_open(model, entry, "The expressions outgrow the limit on work.")
    return _finding(model, entry, outcome)


def left_open(model: Model, entry: Entry, why: str) -> Finding:
    return _finding(model, entry, {"verdict": "undecided", "note": why})


def _finding(model: Model, entry: Entry, outcome: Outcome) -> Finding:
    notes = [each for each in (outcome.get("note"), entry.note) if each]
    fields = {key: value for key, value in {**outcome, "note": joined(notes, " ")}.items() if value}
    return Finding(model.name, entry.ref, entry.claim.kind, statement(model, entry), **fields)


def check_examples(model: Model) -> None:
    """An example outside the domain would mislead every search that starts from it."""
    for name, example in model.examples.items():
        point = {x: balls.exactly(value) for x, value in example.items()}
        for relation in Domain.of(model).relations:
            expression, wanted = signs.of_relation(relation)
            try:
                broken = (
                    relation.free_symbols <= set(point) and not sign_at(expression, point) & wanted
                )
            except balls.Unknown:
                broken = False
            if broken:
                raise ModelError(f"The example {name!r} of {model.name} breaks {relation}.")
