"""The steps in which a game's derivation is told, and the reservations that go with them."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.evident_signs import SecondOrder
from derivations.calculus.regimes import switches
from derivations.calculus.responses import Responses, shortened
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.model.parts import Stage
from derivations.model.prose import Prose, listed

Key = tuple[object, ...]  # the parts of a label in the report

RESERVATIONS = {
    SecondOrder.FAILS_THROUGHOUT: (
        "The second-order condition fails throughout, so no stationary point is a best response. "
        "That lies at a bound or on a constraint, if there is one."
    ),
    SecondOrder.FAILS: (
        "The second-order condition fails at the stationary point, which is thus no best "
        "response. An equilibrium lies at a bound or on a constraint, if there is one."
    ),
    SecondOrder.SINGULAR: (
        "A minor is zero at the stationary point, so the second-order condition decides nothing, "
        "and no response is derived."
    ),
    SecondOrder.UNKNOWN: (
        "A stationary point is its best response only under the second-order condition, and if no "
        "distant choice does better."
    ),
    SecondOrder.HOLDS: (
        "The second-order condition holds at the stationary point. That is its best response if "
        "no distant choice does better."
    ),
}


@dataclass(frozen=True)
class Step:
    words: Prose
    formula: sp.Basic | None = None
    key: Key = ()


@dataclass(frozen=True)
class Passage:
    """`calculus` names a party whose gradient, roots and minors follow the steps."""

    heading: Prose
    steps: Sequence[Step]
    calculus: str | None = None
    key: Key = ()


def obstacle(model: Model, goal: sp.Expr, x: sp.Symbol) -> Prose | None:
    """Why the best `x` need not be where the slope is zero, even between its bounds."""
    for each in (*model.assumptions, *(each.relation for each in model.constraints)):
        if isinstance(each, sp.Eq) and each.has(x):
            return Prose("No response is derived under the equation ", each, ".")
    if any(lead.time == x for lead in model.lead_times):
        return Prose("No response is derived: the best ", x, " may be a breakpoint of its table.")
    if model.quantities[x].integer:
        return Prose("No response is derived, since ", x, " is a whole number.")
    jumps = unfold(goal).atoms(sp.floor, sp.ceiling, sp.sign, sp.Heaviside)
    if switches(goal, [x]) or any(each.has(x) for each in jumps):
        return Prose("No response is derived: ", x, " may lie in any regime, or between two.")
    return None


def first_order(x: sp.Symbol, slope: sp.Expr, key: Key) -> Step:
    words = Prose("The first-order condition in ", x, " is")
    return Step(words, sp.Eq(slope, 0, evaluate=False), (*key, "gradient", x))


def equations(words: str, values: Responses, key: Key) -> list[Step]:
    return [
        Step(Prose("" if place else words), sp.Eq(x, value, evaluate=False), (*key, x))
        for place, (x, value) in enumerate(values.items())
    ]


def foreseeing(
    own: Sequence[sp.Symbol],
    goal: sp.Expr,
    hidden: list[sp.Symbol],
    slopes: Responses,
    key: Key,
) -> list[Step]:
    words = Prose(
        "It foresees ",
        listed(hidden),
        ", for which no formula was found. Where the response is smooth and no limit binds, "
        "its slope is the partial derivative in its own variable, plus that in each later "
        "variable times the rate at which this responds. The implicit function theorem gives "
        "the rates. Its best choice may also lie where the response jumps or bends.",
    )
    if all(x in slopes for x in own):
        return [Step(words), *(first_order(x, slopes[x], key) for x in own)]
    return [Step(words)] + [
        Step(Prose("The partial derivative in ", x, " is"), slope, (*key, "partial", x))
        for x in (*own, *hidden)
        for slope in [shortened(derivative(goal, x))]
    ]


def named_stages(model: Model) -> dict[str, Stage]:
    """By party. One that moves again has the number of that move too."""
    found: dict[str, Stage] = {}
    for stage in (each for each in model.stages if isinstance(each, Stage)):
        found[stage.party + f", move {len(found) + 1}" * (stage.party in found)] = stage
    return found
