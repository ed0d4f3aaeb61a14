"""The solver of a linear model: sparse matrices for sets of any size, handed to HiGHS."""

from dataclasses import dataclass

import sympy as sp

from derivations.calculus.linear import linear_terms
from derivations.codegen.checks import requirements
from derivations.codegen.printer import Printer
from derivations.codegen.source import Body, template_values
from derivations.errors import Unsolvable
from derivations.model.model import Model
from derivations.model.parts import Constraint
from derivations.model.prose import Prose
from derivations.model.quantities import Bound, identifier
from derivations.model.sums import Total
from derivations.rendering import render


class _Printer(Printer):
    def _print_Total(self, node: Total) -> str:
        return f"_sum({self._print(node.body)}, {list(node.indices)!r}, _sizes)"


@dataclass(frozen=True)
class _Row:
    """A constraint as code: the sum of `terms` is at most zero, or is zero."""

    name: str
    over: list[str]
    terms: list[str]
    equation: bool
    when: str | None


def linear_solver(model: Model) -> tuple[str, list[Prose]]:
    printer, variables = _Printer(model), [each.symbol for each in model.variables]

    def terms(expression: sp.Expr, over: tuple[str, ...], what: str) -> list[str]:
        found = []
        for each in linear_terms(expression, variables):
            if twice := sorted(each.summed & set(over)):
                raise Unsolvable(
                    f"{what} holds for each {twice[0]} and sums a variable over {twice[0]} too. "
                    "Give that sum a variable of its own, with an equation."
                )
            name = each.variable and identifier(each.variable.name)
            summed = [index for index in model.indices if index in each.summed]
            found.append(f"({name!r}, {printer.expression(each.weight)}, {summed!r})")
        return found

    def row(each: Constraint) -> _Row:
        stated = each.relation
        equation = isinstance(stated, sp.Eq)
        excess = stated.lhs - stated.rhs if equation else stated.lts - stated.gts
        own = terms(excess, each.over, f"The constraint {each.name!r}")
        when = None if each.when is None else printer.condition(each.when)
        return _Row(each.name, list(each.over), own, equation, when)

    def limit(bound: Bound | None, endless: str) -> str:
        fixed = bound and not bound.value.has(*variables)
        return printer.expression(bound.value) if bound and fixed else endless

    def body(expressions: list[sp.Expr]) -> Body:
        return Body(*printer.block(expressions, sp.numbered_symbols("_t", start=1, real=True)))

    infinity, steps = f"{printer.numpy}.inf", _steps(model)
    source = render(
        "solver/linear.py.jinja",
        cost=terms(model.objective, (), "The objective"),
        rows=[row(each) for each in (*model.constraints, *_moving_bounds(model))],
        ranges=[
            f"({limit(x.lower, '-' + infinity)}, {limit(x.upper, infinity)})"
            for x in model.variables
        ],
        threads_only=True,
        open_ends=[
            (identifier(x.name), side)
            for x in model.variables
            for side, bound in ((1, x.lower), (-1, x.upper))
            if bound and not bound.closed
        ],
        terms=body(list(model.terms.values())),
        outputs=body([each.expression for each in model.outputs]),
        checks=requirements(model, printer),
        **template_values(model, printer, steps),
    )
    return source, steps


def _moving_bounds(model: Model) -> list[Constraint]:
    """A bound that holds another variable is a constraint."""
    variables, found = [each.symbol for each in model.variables], []
    for each in model.variables:
        for bound, condition in zip(each.bounds, each.conditions, strict=True):
            if bound.value.has(*variables) and not bound.closed:
                raise Unsolvable(
                    f"The solver of {model.name} cannot honour the strict bound {condition}. "
                    "Use at_least or at_most."
                )
            if bound.value.has(*variables):
                found.append(Constraint(str(condition), condition, model.over(condition), None))
    return found


def _steps(model: Model) -> list[Prose]:
    steps = [
        Prose("The model is linear: assemble its costs and a sparse matrix of its constraints."),
        Prose("Solve it with HiGHS, until no gap is left or the time limit ends the search."),
    ]
    if any(each.integer for each in model.variables):
        steps.append(Prose("Round the integers, and solve again for the rest with those fixed."))
    guarantee = Prose(
        "The status is optimal where the policy meets the bound that HiGHS has established in "
        "floating point; otherwise it is feasible, and the gap is given."
    )
    return [*steps, guarantee]
