"""Each parameter's elasticity: a formula, kept only if re-optimising confirms its value."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from derivations.build import workers
from derivations.calculus.envelope import OPTIMUM, elasticity
from derivations.calculus.members import fresh
from derivations.model.model import Model
from derivations.model.sums import Total
from derivations.proof.floats import Floats
from derivations.runtime.lead_time import LeadTime
from derivations.scenarios.parameters import padded
from derivations.sensitivity.case import Case, Knob

STEP = 1e-5


@dataclass(frozen=True)
class Elasticity:
    """Per cent change of the optimal objective for one per cent more of the parameter."""

    model: str
    parameter: str
    value: float | None  # None where the optimum has a kink or is zero
    formula: sp.Expr | None  # None where the envelope theorem does not give the value


class _WithSums(Floats):
    size = 1

    def _compute(self, node: sp.Expr) -> Any:
        if isinstance(node, Total):
            return np.broadcast_to(self(node.body), self.size).sum()
        return super()._compute(node)


def elasticities(case: Case, knobs: Sequence[Knob]) -> list[Elasticity]:
    optimum = case.base["objective"]
    knobs = [
        x for x in knobs if x.name in case.model.parameters and x.name not in case.model.integers
    ]
    if not optimum or not knobs:
        return []
    trials = [(knob, knob.start * (1 + side * STEP)) for knob in knobs for side in (-1, 1)]
    below, above = case.objectives(trials).reshape(-1, 2).T
    sides = np.array([optimum - below, above - optimum]) / (STEP * optimum)
    model = case.subject.load().holding(*case.held)
    names = [knob.name for knob in knobs if not knob.member and knob.name not in model.tables]
    formulas = {}
    if model.optimises_objective and len(model.indices) < 2:
        work = partial(
            _formulas, model, names, _point(case, model), case.base.get("multipliers", {})
        )
        formulas = workers.run_one(work, "The elasticities", case.pipeline.time_limit)
    found = []
    for knob, (left, right) in zip(knobs, sides.T, strict=True):
        formula, value = formulas.get(knob.name, (None, np.nan))
        known = [each for each in (left, right) if np.isfinite(each)]
        kinked = not known or np.ptp(known) > 1e-6 + 1e-2 * np.abs(known).max()
        measured = None if kinked else float(np.mean(known))
        confirmed = measured is not None and abs(value - measured) <= 1e-7 + 1e-3 * abs(value)
        pair = (value, formula) if confirmed and not knob.member else (measured, None)
        found.append(Elasticity(model.name, knob.label, *pair))
    return found


def _point(case: Case, model: Model) -> dict[sp.Symbol, Any]:
    values = case.values | case.base
    point = {x: np.array(values[x.name], float) for x in model.quantities if x.name in values}
    if lead := model.crashing:
        crashing = LeadTime(
            time=lead.time.name, tables=lead.tables, segment=(), per_unit=float(lead.per_unit)
        )
        tables = [_broadcast(values[name], point[lead.time].shape) for name in lead.tables]
        segment = crashing.segment_at(point[lead.time], *tables)
        point |= zip((lead.short, lead.long, lead.rate, lead.base), segment, strict=True)
    return point | {OPTIMUM: np.float64(values["objective"])}


def _broadcast(table: Any, shape: tuple[int, ...]) -> np.ndarray:
    rows = np.array(padded(table), float, ndmin=2)
    return np.broadcast_to(rows if shape else rows[0], (*shape, rows.shape[1]))


def _formulas(
    model: Model, names: list[str], point: dict[sp.Symbol, Any], multipliers: dict[str, float]
) -> dict[str, tuple[sp.Expr, float]]:
    prices: dict[str, sp.Symbol] = {}
    for name in multipliers:
        prices[name] = fresh(model, "lambda", list(prices.values()))
    at = _WithSums(point | {x: multipliers[name] for name, x in prices.items()})
    at.size = max(np.size(each) for each in point.values())
    binding = {
        each.symbol: bound.value
        for each in model.variables
        for bound in each.bounds
        if not each.integer and np.allclose(at(each.symbol), at(bound.value), 1e-10, 0)
    }
    active = {name: x for name, x in prices.items() if multipliers[name]}
    found = {}
    for each in (x for x in model.parameters if x.name in names):
        formula = elasticity(model, each.symbol, binding, active)
        found[each.name] = formula, float(np.mean(at(formula)))
    return found
