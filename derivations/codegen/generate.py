"""From a model to its solver."""

from dataclasses import replace
from functools import partial

import sympy as sp

from derivations.calculus.singularities import without_common_factors, without_singularities
from derivations.calculus.terms import with_float_exponents
from derivations.calculus.written_out import rewritten
from derivations.codegen.box.coordinates import NotABox
from derivations.codegen.nonlinear.planning import general
from derivations.codegen.problem import Problem
from derivations.codegen.reductions import reduce
from derivations.codegen.source import solver_source
from derivations.errors import Unsolvable
from derivations.model.expectations import Mean
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.model.prose import Prose


def generate(model: Model) -> tuple[str, list[Prose]]:
    """The solver's source, and its plan in words: the steps, and last what they guarantee."""
    _check_honoured(model)
    _check_used(model)
    problem = _regular(Problem.of(model))
    try:
        plan = reduce(problem)
    except NotABox:  # the general search takes such a bound as a constraint, but follows no jump
        if problem.stages or unfold(problem.objective).has(sp.Piecewise):
            raise
        plan = general(problem).plan
    return solver_source(model, plan), list(plan.steps)


def _regular(problem: Problem) -> Problem:
    """With each 0/0 at a parameter's zero taken away, and no exponent that would hang."""
    parameters = problem.model.parameters
    zeros = [x.symbol for x in parameters if not (x.lower and x.lower.value.is_positive)]
    mended = partial(without_singularities, parameters=zeros)
    terms = {name: mended(_by_cases(x)) for name, x in problem.terms.items()}
    terms = {name: without_common_factors(x, problem.unknowns) for name, x in terms.items()}
    constraints, stages = rewritten((problem.constraints, problem.stages), _by_cases)
    return replace(
        problem,
        terms=rewritten(terms, with_float_exponents),
        constraints=rewritten(constraints, with_float_exponents),
        stages=rewritten(stages, with_float_exponents),
        outputs=tuple(
            replace(x, expression=mended(_by_cases(x.expression))) for x in problem.outputs
        ),
    )


def _by_cases(formula: sp.Basic) -> sp.Basic:
    """An expectation across a kink or a jump, by where that lies."""
    if not any(each.is_switched for each in formula.atoms(Mean)):
        return formula
    formula = unfold(formula)
    return formula.xreplace({x: x.in_pieces() for x in formula.atoms(Mean) if x.is_switched})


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
