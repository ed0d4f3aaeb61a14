"""Shortens a formula that is meant for stationary points, by eliminating parameters."""

from collections.abc import Collection, Sequence

import sympy as sp

from derivations.calculus.rational import (
    Field,
    Poly,
    Ratio,
    TooLarge,
    coefficients_of,
    factors,
    generators_of,
    power,
    times,
)

BEAM = 4
MOST_TERMS = 3000
MOST_SHOWN_TERMS = 40


def at_stationary_points(
    expression: sp.Expr,
    slopes: Sequence[sp.Expr],
    parameters: Collection[sp.Symbol],
    familiar: Collection[sp.Symbol] = (),
) -> sp.Expr | None:
    """An expression that is equal where the slopes vanish, for parameters in general position.

    Each first-order condition is linear in some cost parameter, where in the variables it is not.
    A form in the `familiar` symbols is preferred. None if no form is short.
    """
    try:
        field = Field.around([expression, *slopes])
        inside = {x for leaf in field.generators if not leaf.is_Symbol for x in leaf.free_symbols}
        usable = [i for i, x in enumerate(field.generators) if x in parameters and x not in inside]
        moving = {
            i for i, x in enumerate(field.generators) if not x.free_symbols <= set(parameters)
        }
        strange = {i for i in usable if familiar and field.generators[i] not in familiar}

        def awkwardness(ratio: Ratio) -> int:
            return _length(ratio) + 2 * len(
                strange.intersection(generators_of(ratio.top * ratio.bottom))
            )

        states = [(field.ratio(expression), [field.ratio(slope).top for slope in slopes])]
        best = states[0][0]
        for _ in slopes:
            following = [new for state in states for new in _eliminations(*state, usable, moving)]
            states = sorted(following, key=lambda state: awkwardness(state[0]))[:BEAM]
            best = min([best, *(ratio for ratio, _ in states)], key=awkwardness)
    except (TooLarge, ZeroDivisionError):
        return None
    return field.factored(best) if _length(best) <= MOST_SHOWN_TERMS else None


def _length(ratio: Ratio) -> int:
    return len(ratio.top) + len(ratio.bottom)


def _eliminations(
    ratio: Ratio, equations: list[Poly], usable: list[int], moving: set[int]
) -> list[tuple[Ratio, list[Poly]]]:
    if _length(ratio) > MOST_TERMS:
        return []
    *others, equation = equations
    found = [(ratio, others)]
    # A product may vanish by any factor, so it is used only if just one of them can.
    mixed = [
        f
        for f, _ in factors(equation)[1]
        if len({coefficient > 0 for coefficient in f.coeffs()}) > 1
    ]
    able = [f for f in mixed if set(generators_of(f)) & moving]
    if len(able) != 1:
        return found
    (equation,) = able
    for index in usable:
        if equation.degrees()[index] == 1:
            rest, rate = coefficients_of(equation, index)
            top, bottom = (_with(each, index, -rest, rate) for each in (ratio.top, ratio.bottom))
            found.append(
                (top * bottom**-1, [_with(each, index, -rest, rate).top for each in others])
            )
    return found


def _with(poly: Poly, index: int, top: Poly, bottom: Poly) -> Ratio:
    coefficients = coefficients_of(poly, index)
    order, total = max(len(coefficients) - 1, 0), poly * 0
    for k, coefficient in enumerate(coefficients):
        total += times(coefficient, times(power(top, k), power(bottom, order - k)))
    return Ratio.of(total, power(bottom, order))
