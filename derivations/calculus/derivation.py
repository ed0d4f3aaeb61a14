"""Everything that calculus says about a model's objective, in the form shown to a reader."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import sympy as sp

from derivations.calculus.derivatives import derivative, hessian, leading_indices, minor
from derivations.calculus.joint import stationary_point
from derivations.calculus.rational import Field, TooLarge
from derivations.calculus.roots import roots
from derivations.calculus.stationary import MOST_SHOWN_TERMS, at_stationary_points
from derivations.calculus.terms import size, tidy, tidy_inside
from derivations.model.model import Model

MOST_MINOR_ORDER = 5


@dataclass(frozen=True)
class Derivation:
    """Integer variables count as positive reals throughout."""

    gradient: dict[sp.Symbol, sp.Expr]
    closed_forms: dict[sp.Symbol, tuple[sp.Expr, ...]]  # roots, with the other variables given
    stationary_point: dict[sp.Symbol, sp.Expr]  # empty when there is no joint closed form
    hessian: dict[tuple[sp.Symbol, sp.Symbol], sp.Expr]  # the upper triangle
    minors: dict[tuple[sp.Symbol, ...], sp.Expr | None]  # leading; None when too long to show
    stationary_minors: dict[tuple[sp.Symbol, ...], sp.Expr]  # those that are shorter there


def derive(model: Model) -> Derivation:
    variables = [each.symbol for each in model.variables]
    positive = [each.symbol for each in model.variables if each.positive]
    objective = model.objective
    gradient = {x: tidy(derivative(objective, x), variables) for x in variables}
    solved = {x: roots(gradient[x], x, x in positive) for x in variables}
    matrix = hessian(objective, variables)
    minors = {
        tuple(variables[: len(indices)]): minor(matrix, indices)
        for indices in leading_indices(min(len(variables), MOST_MINOR_ORDER))
    }
    general = {order: multiplied_out(each) for order, each in minors.items()}
    parameters = [each.symbol for each in model.parameters]
    return Derivation(
        gradient=gradient,
        closed_forms={
            x: tuple(tidy_inside(root, variables) for root in found.values)
            for x, found in solved.items()
            if found and found.values
        },
        stationary_point=stationary_point(gradient, positive) or {},
        hessian={
            (x, y): tidy(derivative(objective, x, y), variables)
            for x, y in combinations_with_replacement(variables, 2)
        },
        minors=general,
        stationary_minors={
            order: short
            for order, each in minors.items()
            if (short := at_stationary_points(each, list(gradient.values()), parameters))
            is not None
            if general[order] is None or size(short) < size(general[order])
        },
    )


def multiplied_out(expression: sp.Expr) -> sp.Expr | None:
    """The factored form, if it is short enough to read."""
    try:
        field = Field.around([expression])
        ratio = field.ratio(expression)
    except TooLarge:
        return None
    return field.factored(ratio) if len(ratio.top) <= MOST_SHOWN_TERMS else None
