"""Points of a domain, confirmed in exact or ball arithmetic.

A point on equations is given by short values for most symbols. The rest are its unknowns: they
are solved for exactly where they enter linearly, and enclosed by Krawczyk's test otherwise.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import arb, arb_mat, fmpq, fmpq_mat

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import HIGHEST_POWER, TooLarge, is_zero, rational
from derivations.calculus.terms import degree
from derivations.model.expressions import unfold
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point, Unknown
from derivations.proof.domain import Domain
from derivations.proof.signs import Signs

NEWTON_STEPS = 12
BOX_RADIUS = fmpq(1, 10**45)
SETTLED = fmpq(1, 10**26)  # the next step would square it, which is well inside the box


@dataclass(frozen=True)
class Recipe:
    """Enough to rebuild a point: exact values, which for `unknowns` are only first guesses."""

    values: Mapping[sp.Symbol, fmpq]
    unknowns: tuple[sp.Symbol, ...] = ()
    equations: tuple[int, ...] = ()  # those of the domain's that fix the unknowns


def confirm(recipe: Recipe, domain: Domain) -> Point | None:
    """The point, if it surely exists and lies in the domain."""
    equations = domain.equations
    solved = [equations[place] for place in recipe.equations]
    try:
        with balls.precision():
            point = _solve(dict(recipe.values), recipe.unknowns, solved)
        for quantity in domain.quantities:
            number = point[quantity.symbol]
            if quantity.integer and not (isinstance(number, fmpq) and number.q == 1):
                return None
        for expression, wanted in map(signs.of_relation, domain.relations):
            if wanted == signs.ZERO and expression in solved:
                balls.value(expression, point)  # it has to be defined there
            elif not sign_at(expression, point, 0 in wanted) <= wanted:
                return None
    except (Unknown, ZeroDivisionError):
        return None
    return point


def sign_at(expression: sp.Expr, point: Point, look_for_zero: bool = True) -> Signs:
    """The possible signs at a point. Balls cannot show an exact zero, so algebra gets a try."""
    found = balls.sign(balls.value(expression, point))
    if len(found) > 1 and look_for_zero:
        exact = {x: rational(number) for x, number in point.items() if isinstance(number, fmpq)}
        try:
            # SymPy would work out 2**(10**9), or a root of that order, digit by digit.
            powers = [each.exp.xreplace(exact) for each in unfold(expression).atoms(sp.Pow)]
            short = all(max(abs(x.p), x.q) <= HIGHEST_POWER for x in powers if x.is_Rational)
            if short and is_zero(unfold(expression).xreplace(exact)):
                return signs.ZERO
        except (TooLarge, ZeroDivisionError, TypeError):  # a branch not taken may have no value
            pass
    return found


def _solve(
    point: dict[sp.Symbol, Number], unknowns: Sequence[sp.Symbol], equations: list[sp.Expr]
) -> Point:
    if len(set(unknowns)) != len(equations):
        raise Unknown
    if not unknowns:
        return point
    slopes = [derivative(equation, x) for equation in equations for x in unknowns]
    count = len(unknowns)

    def newton_step() -> list[Number]:
        numbers = balls.values([*equations, *slopes], point)
        matrix = fmpq_mat if all(isinstance(each, fmpq) for each in numbers) else arb_mat
        step = matrix(count, count, numbers[count:]).solve(matrix(count, 1, numbers[:count]))
        return [point[x] - change for x, change in zip(unknowns, step.entries(), strict=True)]

    if all(degree(equation, unknowns) <= 1 for equation in equations):
        point |= dict.fromkeys(unknowns, fmpq(0))  # a step from far away would cancel
        return point | dict(zip(unknowns, newton_step(), strict=True))
    if all(number == 0 for number in balls.values(equations, point)):
        return point
    for _ in range(NEWTON_STEPS):
        new = {x: arb(each).mid() for x, each in zip(unknowns, newton_step(), strict=True)}
        settled = all(abs(new[x] - point[x]) <= abs(new[x]) * SETTLED for x in unknowns)
        point |= new
        if settled:
            break
    return _enclosed(point, unknowns, equations, slopes)


def _enclosed(
    centre: dict[sp.Symbol, Number],
    unknowns: Sequence[sp.Symbol],
    equations: list[sp.Expr],
    slopes: list[sp.Expr],
) -> Point:
    """A box around `centre` that Krawczyk's operator maps into itself, so it holds a solution."""
    count = len(unknowns)
    spread = [arb(0, 1) * (abs(centre[x]) + BOX_RADIUS) * BOX_RADIUS for x in unknowns]
    box = centre | {x: centre[x] + width for x, width in zip(unknowns, spread, strict=True)}
    inverse = arb_mat(count, count, balls.values(slopes, centre)).inv().mid()
    identity = arb_mat(count, count, [int(i == j) for i in range(count) for j in range(count)])
    contraction = identity - inverse * arb_mat(count, count, balls.values(slopes, box))
    residual = inverse * arb_mat(count, 1, balls.values(equations, centre))
    offsets = arb_mat(count, 1, [box[x] - centre[x] for x in unknowns])
    image = (contraction * offsets - residual).entries()
    if not all(
        box[x].contains_interior(centre[x] + d) for x, d in zip(unknowns, image, strict=True)
    ):
        raise Unknown
    return box
