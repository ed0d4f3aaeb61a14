"""Another optimum, as good as the solver's, which a printed row may show instead."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import sympy as sp

from derivations.audit.digits import HALF_A_DIGIT, units_off
from derivations.audit.findings import Solvers
from derivations.audit.optima import Computed, optima, reported
from derivations.audit.scenario import Scenario
from derivations.errors import Unsolvable
from derivations.model.entries import Entry
from derivations.proof import balls

TIED = 1e-13  # a share of the objective's terms, which floats cannot resolve
# Nearer than this share, a policy loses too little to tell, so it must lose nothing at all.
APART, INTEGERS_APART = 1e-3, 1e-5

Cells = Mapping[str, Decimal]


def tied(
    scenario: Scenario,
    entry: Entry,
    printed: Cells,
    optimum: Computed,
    solvers: Solvers,
) -> Computed | None:
    """The best policy that rounds to the row, if it is as good as the solver's."""
    model, found = scenario.model, optimum.numbers
    cells = {name: cell for name, cell in printed.items() if name != "objective"}
    off = {name for name, cell in printed.items() if units_off(cell, found[name]) > HALF_A_DIGIT}
    if "objective" in off or model.stages or any(x.time.name in off for x in model.lead_times):
        return None
    apart = {x.name: INTEGERS_APART for x in model.variables if x.integer}
    far = {x for x in off if not math.isclose(cells[x], found[x], rel_tol=apart.get(x, APART))}
    best = {x.symbol: found[x.name] for x in model.variables if x.name in found}
    policy = {x: cells[x.name] for x in best if x.name in cells}
    try:
        if len(policy) == len(best):
            own = _at(scenario, policy)
            as_good = _is_tied(own, best) if far else own.loss_against(best)[0] <= 0
            if as_good and not own.broken():
                return Computed(optimum.status, reported(model, own.point))
            if not far & {x.name for x in best} or not _rounding_explains(scenario, policy, best):
                return None
        if not far:
            return None
        held = [x for x in policy if model.quantities[x].integer]
        other = _best_rounding_to(scenario, entry, cells, held, solvers)
        if other and _is_tied(moved := _at(scenario, other), best):
            return Computed(optimum.status, reported(model, moved.point))
    except (balls.Unknown, Unsolvable):
        pass
    return None


def _at(scenario: Scenario, policy: Mapping[sp.Symbol, Decimal]) -> Scenario:
    return scenario.adding({x: balls.exactly(value) for x, value in policy.items()})


def _is_tied(scenario: Scenario, best: Mapping[sp.Symbol, Decimal]) -> bool:
    loss, size = scenario.loss_against(best)
    if abs(loss) > size * TIED:  # a sum of squares has no size at its zeros, but has beside them
        lead_times = [each.time for each in scenario.model.lead_times]
        beside = {x: float(v) * (1 + APART * (x not in lead_times)) for x, v in best.items()}
        with suppress(balls.Unknown):
            size = scenario.loss_against(beside)[1]
    return abs(loss) <= size * TIED


def _half_a_digit(cell: Decimal) -> Decimal:
    return Decimal("0.5").scaleb(int(cell.as_tuple().exponent))


def _rounding_explains(
    scenario: Scenario, policy: Mapping[sp.Symbol, Decimal], best: Mapping[sp.Symbol, Decimal]
) -> bool:
    """Whether rounding could cost what the printed policy loses. If not, no solver is needed."""
    model, own = scenario.model, _at(scenario, policy)
    exact = [each.time for each in model.lead_times]
    spread = 0.0
    for x in (x for x in policy if not model.quantities[x].integer and x not in exact):
        half = _half_a_digit(policy[x])
        try:
            sides = [own.loss_against({**policy, x: policy[x] + step}) for step in (half, -half)]
        except balls.Unknown:
            return True
        spread += max(abs(loss) for loss, _ in sides)
    return abs(own.loss_against(best)[0]) <= spread


def _best_rounding_to(
    scenario: Scenario, entry: Entry, cells: Cells, held: Sequence[sp.Symbol], solvers: Solvers
) -> dict[sp.Symbol, Decimal] | None:
    model, integers = scenario.model, {x: cells[x.name] for x in held}
    fixed = [x.name for x in (*entry.claim.variables, *held)]
    exact = [*fixed, *(each.time.name for each in model.lead_times)]
    shown = {x.name: x.symbol for x in model.variables if x.name not in exact}
    shown |= {each.name: each.expression for each in model.outputs}
    ranges = [
        relation(shown[name], sp.Rational(str(cell + side * _half_a_digit(cell))))
        for name, cell in cells.items()
        for relation, side in ((sp.Ge, -1), (sp.Le, 1))
        if name in shown
    ]
    given = tuple(each for each in ranges if each is not sp.true)
    if sp.false in given:
        return None
    narrow = replace(scenario, model=model.within(replace(entry, given=given, ignoring=())))
    ((_, numbers, _),) = optima([_at(narrow, integers)], tuple(fixed), solvers)
    others = {x.symbol: numbers[x.name] for x in model.variables if x.name in numbers}
    return integers | others if numbers else None
