"""Each claim as one sentence that says exactly what is judged."""

from typing import Any

import sympy as sp

from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.parts import FIRST_MOVER
from derivations.model.prose import Prose, joined, listed

_SIGNS = {">": "positive", ">=": "nonnegative", "<": "negative", "<=": "nonpositive"}


def statement(model: Model, entry: Entry) -> Prose:
    given = Prose(", given ", listed(entry.given)) if entry.given else ""
    dropped = [
        Prose("the bounds of ", x) if isinstance(x, sp.Symbol) else x for x in entry.ignoring
    ]
    without = Prose(", without ", listed(dropped)) if dropped else ""
    claim, lead = entry.claim, model.crashing
    moves = claim.provable and lead and lead.time in (*claim.variables, *claim.stationary)
    segment = Prose(", between any two breakpoints of ", lead.time) if lead and moves else ""
    counts = [
        x for x in claim.taken_as_real if x in model.quantities and model.quantities[x].integer
    ]
    real = Prose(", taking ", listed(counts), " as real") if counts else ""
    foreseen = _foreseen(model, entry)
    sets = [sp.Symbol(name) for name in model.indices if claim.provable]
    sizes = Prose(", for any number of members ", listed(sets)) if sets else ""
    return Prose(_assertion(model, entry), foreseen, real, segment, given, without, sizes)


def _moves(model: Model, entry: Entry) -> list[Any]:
    """The stage that the claim names and the later ones, or none."""
    try:
        return [] if entry.claim.stage is None else model.moves_from(entry)
    except ModelError:
        return []


def _foreseen(model: Model, entry: Entry) -> Prose | str:
    later = [x for each in _moves(model, entry)[1:] for x in each.variables]
    return Prose(", with ", listed(later), " at the later stages' response") if later else ""


def settings(values: dict[sp.Symbol, Any]) -> Prose:
    return listed([Prose(x, " = ", _setting(value)) for x, value in values.items()])


def _setting(value: Any) -> Prose:
    if isinstance(value, list):
        return Prose("[", joined(list(map(_setting, value)), ", "), "]")
    return Prose(f"{float(value):.12g}" if value.is_number else value)


def _assertion(model: Model, entry: Entry) -> Prose:
    claim, sense = entry.claim, next(iter(_moves(model, entry)), model).sense
    whose = "" if claim.stage in (None, FIRST_MOVER) else f" of {claim.stage}"
    subject = f"the objective{whose}" if claim.of is None else claim.of
    variables = listed(claim.variables)
    flat = (
        Prose("where ", subject, " is stationary in ", listed(claim.stationary), ", ")
        if claim.stationary
        else ""
    )
    goal = "minimum" if sense == "minimize" else "maximum"
    match claim:
        case claims.Derivative() | claims.Minor():
            order = {1: "the derivative", 2: "the second derivative"}.get(
                len(claim.variables), "the higher derivative"
            )
            what = "the minor of the Hessian" if isinstance(claim, claims.Minor) else order
            variables = (
                listed(list(dict.fromkeys(claim.variables)))
                if len(claim.variables) == 2
                else variables
            )
            value = claim.printed if claim.comparison is sp.Eq else _SIGNS[claim.comparison.rel_op]
            return Prose(flat, what, " of ", subject, " in ", variables, " is ", value)
        case claims.Formula():
            actual = (
                "the objective" if model.terms and claim.actual == model.objective else claim.actual
            )
            return Prose(flat, actual, " equals ", claim.printed)
        case claims.ClosedForm():
            return Prose(
                "the ",
                variables,
                " that gives the ",
                goal,
                " of ",
                subject,
                ", the rest held fixed and where there is one, is ",
                claim.printed,
            )
        case claims.Stationary():
            return Prose(flat, variables, " is ", claim.printed)
        case claims.Holds():
            return Prose(flat, claim.relation)
        case claims.Convex() | claims.Concave():
            return Prose(
                subject, " is ", "strictly " * claim.strictly, claim.kind, " in ", variables
            )
        case claims.Definite():
            sign = "positive" if sense == "minimize" else "negative"
            return Prose(flat, f"its Hessian in them is {sign} definite")
        case claims.GlobalOptimum():
            return Prose(flat, f"it has its global {goal} in them")
        case claims.Outperforms():
            better = "better than" if claim.strictly else "at least as good as"
            return Prose(f"the optimum of {model.name} is {better} that of {claim.other.name}")
        case claims.Procedure():
            return Prose("the printed procedure finds the optimum")
        case claims.Value():
            at = Prose(" with ", settings(claim.at)) if claim.at else ""
            what = (
                "the objective"
                if model.terms and claim.expression == model.objective
                else claim.expression
            )
            return Prose("in ", claim.example, at, ", ", what, f" is {claim.printed}")
        case claims.Policy():
            quality = "optimal" if claim.optimal else "feasible"
            return Prose(
                "in ", claim.example, ", the policy ", settings(claim.at), f" is {quality}"
            )
        case claims.Trend():
            weakly = {"rises": "does not fall", "falls": "does not rise"}[claim.direction]
            growth = " grows" if isinstance(claim.subject, sp.Symbol) else " gains members"
            trend = claim.direction if claim.strictly else weakly
            return Prose(f"the optimum {trend} as ", sp.Symbol(claim.subject.name), growth)
        case claims.Sensitivity():
            return Prose(
                "for ",
                claim.example,
                ", ",
                "the optimum" if claim.result == "objective" else sp.Symbol(claim.result),
                f" changes as in the {len(claim.rows)} printed rows",
            )
        case claims.Regret():
            return Prose(
                "in ",
                claim.example,
                f", following this model's optimum where {claim.other.name} holds loses "
                f"{claim.printed}",
            )
        case claims.Table():
            at = Prose(" with ", settings(claim.changes)) if claim.changes else ""
            held = Prose(", ", variables, " held fixed") if claim.variables else ""
            rows = (
                "the printed row is"
                if len(claim.rows) == 1
                else f"the {len(claim.rows)} printed rows are"
            )
            best = "optimal" if model.optimises_objective else "the outcome of the stages"
            outcome = "what the printed procedure gives" if claim.by else best
            return Prose("for ", claim.example, at, held, f", {rows} {outcome}")
    raise NotImplementedError(type(claim).__name__)
