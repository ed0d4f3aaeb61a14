"""Signs that a reader sees at a glance. They choose a derivation's words, and prove nothing."""

from collections.abc import Collection, Sequence
from enum import IntEnum

import sympy as sp

from derivations.calculus.derivatives import hessian, leading_indices, minor
from derivations.calculus.responses import Responses, put, scale_and_core, shortened
from derivations.model.expressions import unfold
from derivations.model.model import Model


class SecondOrder(IntEnum):
    """How a party's second-order condition stands, from the worst to the best."""

    FAILS_THROUGHOUT = 0
    FAILS = 1  # at the stationary point, as the next three
    SINGULAR = 2
    UNKNOWN = 3
    HOLDS = 4
    HOLDS_THROUGHOUT = 5


def second_order(
    cost: sp.Expr, variables: Sequence[sp.Symbol], point: Responses, model: Model
) -> SecondOrder:
    """Of a minimum. `point` is empty if the stationary point has no formula."""
    matrix, count = hessian(cost, variables), len(variables)
    orders = [*leading_indices(count), *([k] for k in range(1, count))]
    minors = [shortened(minor(matrix, each)) for each in orders]
    general = [evident_sign(each, model) for each in minors]
    if -1 in general:
        return SecondOrder.FAILS_THROUGHOUT
    if set(general[:count]) == {1}:
        return SecondOrder.HOLDS_THROUGHOUT
    if not point:
        return SecondOrder.UNKNOWN
    there = [evident_sign(shortened(put(each, point)), model) for each in minors]
    if -1 in there:
        return SecondOrder.FAILS
    if 0 in there:
        return SecondOrder.SINGULAR
    return SecondOrder.HOLDS if set(there[:count]) == {1} else SecondOrder.UNKNOWN


def evident_sign(formula: sp.Expr, model: Model) -> int | None:
    if formula == 0:
        return 0
    sign = 1
    for factor in sp.Mul.make_args(formula):
        base, power = factor.as_base_exp()
        if is_evidently_positive(factor, model):
            continue
        if not (power.is_Integer and is_evidently_positive(-base, model)):
            return None
        sign *= -1 if power % 2 else 1
    return sign


def is_evidently_positive(factor: sp.Expr, model: Model) -> bool:
    """By the signs of the symbols, perhaps once a stated gap is taken out or away."""
    base = unfold(factor).as_base_exp()[0]
    stated = [*model.assumptions, *(c for x in model.parameters for c in x.conditions)]
    gaps = [unfold(x.gts - x.lts) for x in stated if isinstance(x, sp.Gt | sp.Lt)]
    positive = {x: sp.Dummy(positive=True) for x, each in model.quantities.items() if each.positive}
    weights = [sp.S.One, *(x for x in positive if base.has(x))]
    return (
        bool(base.xreplace(positive).is_positive)
        or any(shortened(base / gap).xreplace(positive).is_positive for gap in gaps if gap != 0)
        or any(
            sp.expand_mul(base - weight * gap).xreplace(positive).is_nonnegative
            for gap in gaps
            for weight in weights
        )
    )


def may_hide_a_zero(slope: sp.Expr, variables: Collection[sp.Symbol], model: Model) -> bool:
    """Whether a factor that is dropped in solving may vanish between the bounds."""
    inside = _off_zero(variables, model)
    scale, core = scale_and_core(slope, variables)
    return bool(core.has(*variables)) and any(
        power.is_Integer and power > 0 and evident_sign(base.xreplace(inside), model) is None
        for base, power in (each.as_base_exp() for each in sp.Mul.make_args(scale))
    )


def is_never_positive(root: sp.Expr, model: Model) -> bool:
    """Then it is no square root inside the range, though its square would look like one."""
    inside = root.xreplace(_off_zero(model.quantities, model))
    return -1 in (evident_sign(root, model), evident_sign(inside, model))


def _off_zero(symbols: Collection[sp.Symbol], model: Model) -> dict[sp.Symbol, sp.Dummy]:
    """A positive stand-in for each one whose range starts at zero."""
    lows = {x: model.quantities[x].lower for x in symbols}
    return {x: sp.Dummy(positive=True) for x, low in lows.items() if low and low.value == 0}
