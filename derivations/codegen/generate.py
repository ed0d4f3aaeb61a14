"""Chooses the generator that suits a model."""

import copy
from dataclasses import replace
from functools import partial

from derivations.calculus.linear import is_linear
from derivations.calculus.regimes import switches
from derivations.calculus.singularities import without_singularities
from derivations.calculus.terms import with_float_exponents
from derivations.calculus.written_out import rewritten
from derivations.codegen.composite import plain_solver
from derivations.codegen.constraints import constrained_solver
from derivations.codegen.linear import linear_solver
from derivations.codegen.members import member_solver
from derivations.codegen.regimes import regime_solver
from derivations.codegen.stages import staged_solver
from derivations.errors import Unsolvable
from derivations.model.model import Model
from derivations.model.prose import Prose


def generate(model: Model) -> tuple[str, list[Prose]]:
    """The solver's source, and its plan in words: the steps, and last what they guarantee."""
    _check_honoured(model)
    _check_used(model)
    return _generated(_regular(model))


def _regular(model: Model) -> Model:
    """With each 0/0 at a parameter's zero taken away, and no exponent that would hang."""
    zeros = [x.symbol for x in model.parameters if not (x.lower and x.lower.value.is_positive)]
    mended, regular = partial(without_singularities, parameters=zeros), copy.copy(model)
    regular.terms = {name: with_float_exponents(mended(x)) for name, x in model.terms.items()}
    regular.constraints = rewritten(model.constraints, with_float_exponents)
    regular.stages = rewritten(model.stages, with_float_exponents)
    regular.outputs = [replace(x, expression=mended(x.expression)) for x in model.outputs]
    return regular


def _generated(model: Model) -> tuple[str, list[Prose]]:
    """Each generator takes one difficulty away, and hands the simpler models back."""
    if model.stages:
        return staged_solver(model, _generated)
    if (model.constraints or len(model.indices) > 1) and is_linear(model):
        return linear_solver(model)
    variables = [each.symbol for each in model.variables]
    if variables and not model.indices and switches(model.objective, variables):
        return regime_solver(model, _generated)
    if model.constraints:
        return constrained_solver(model, _generated)
    return member_solver(model, _generated) if model.indices else plain_solver(model)


def _check_honoured(model: Model) -> None:
    """Refuse what a solver would otherwise have to ignore."""
    variables = [each.symbol for each in model.variables]
    for each in (each for each in model.assumptions if each.has(*variables)):
        raise Unsolvable(
            f"The solver of {model.name} cannot honour the assumption {each}, which holds a "
            "variable. State it as a bound of the last variable in it, or with model.constrain."
        )
    for each in model.parameters:
        if moving := [x.name for x in variables if any(b.value.has(x) for b in each.bounds)]:
            raise Unsolvable(
                f"{each.name} has bounds that move with {', '.join(moving)}; hold that fixed too."
            )


def _check_used(model: Model) -> None:
    if not model.variables and not model.held:
        raise Unsolvable(f"{model.place()}{model.name} has no variable to solve for.")
    formulas = [
        model.objective,
        *(bound.value for each in model.variables for bound in each.bounds),
        *(each.relation for each in model.constraints),
        *(getattr(each, "objective", None) or each.equation for each in model.stages),  # type: ignore[union-attr]
    ]
    used = {x for each in formulas for x in each.free_symbols}
    for each in (each for each in model.variables if each.symbol not in used):
        raise Unsolvable(
            f"{model.place(each.symbol)}The objective of {model.name} does not use the variable "
            f"{each.name}."
        )
