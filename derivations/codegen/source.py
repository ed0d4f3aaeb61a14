"""A plan as the source of a standalone module."""

from collections.abc import Sequence
from itertools import combinations_with_replacement, count
from typing import Any

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import tidy
from derivations.codegen.formulas import accurate_objective, formula, spelling
from derivations.codegen.formulation import formulation, lead_time
from derivations.codegen.inlining import Inliner
from derivations.codegen.layout import Bracketed, Text, comment, docstring_text, statement
from derivations.codegen.nonlinear.tangents import coupled_formulas, is_coupled
from derivations.codegen.plan import Declaration, Formula, Plan, leaves
from derivations.codegen.printer import Listing
from derivations.codegen.problem import Problem
from derivations.codegen.reviews import reviewed
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.model.quantities import identifier
from derivations.output.rendering import render
from derivations.runtime.batch import solve_batch
from derivations.runtime.closed_forms import substitution
from derivations.runtime.directional import coupled_derivatives
from derivations.runtime.indexed import member_derivatives
from derivations.runtime.linear import LinearProgram, solve_in_time
from derivations.runtime.processes import in_processes

_PUBLIC = ("PARAMETERS", "VARIABLES", "Result", "gradient", "hessian", "objective", "solve")
_TEMPLATE_IMPORTS = (
    ("dataclasses", "dataclass"),
    ("dataclasses", "field"),
    ("typing", "Any"),
    ("numpy.typing", "ArrayLike"),
)


def solver_source(model: Model, plan: Plan) -> str:
    """`model` is the author's, which the docstring describes."""
    problem, inliner = plan.problem, Inliner([*_PUBLIC, "assemble", "Data"])
    inliner.add_module("numpy", "np")
    for module, name in _TEMPLATE_IMPORTS:
        inliner.add_named(module, name)
    listing = Listing([*problem.unknowns, *problem.model.quantities], inliner)
    variables = [spelling(x) for x in problem.unknowns]

    def public(name: str) -> str:
        """A global name, as a function spells it that takes all the model's symbols."""
        return listing.unshadowed(name, {*variables, *problem.inputs})

    # The names that the template uses, each defined in the listing.
    names = {"Result": public("Result"), "solve": public(inliner.add(_driver(plan)))}
    names["model"] = listing.value(_whole(plan))
    if plan.linear:
        names["program"] = listing.value(plan.methods[0][0])
    elif is_coupled(problem):
        names["gradient"], names["hessian"] = map(listing.value, coupled_formulas(problem))
        names["member_derivatives"] = public(inliner.add(coupled_derivatives))
    else:
        names["gradient"], names["hessian"] = map(listing.value, _derivatives(problem))
        if problem.indices:
            names["member_derivatives"] = public(inliner.add(member_derivatives))
    if problem.lead:
        names["lead_time"] = listing.value(lead_time(problem))
    for name in (*(each.name for each in listing.functions), *listing.aliases.values()):
        inliner.reserve(name)
    return render(
        "solver/linear.py.jinja" if plan.linear else "solver/module.py.jinja",
        model=model,
        steps=plan.steps,
        inputs=problem.inputs,
        variables=variables,
        has_multipliers=any(name.startswith("multipliers.") for name in plan.fields),
        certify=certify_option(model),
        names=names,
        listing=listing,
        imports=inliner.imports(),
        runtime=inliner.definitions(special=False),
        special_functions=inliner.definitions(special=True),
        **_HELPERS,
    )


def certify_option(model: Model) -> str:
    """A symbol of the model keeps its name."""
    names = [*(x.name for x in (*model.quantities.values(), *model.reported)), *model.tables]
    taken = set(map(identifier, names))
    return next(x for k in count() if (x := "certify" + "_" * k) not in taken)


def _driver(plan: Plan) -> Any:
    return solve_in_time if plan.linear else solve_batch


def _whole(plan: Plan) -> Declaration:
    # Threads serve where the work leaves Python's lock free: in HiGHS, which may hang in a forked
    # process, and in a bare closed form, which is over before a fork has paid.
    threads = any(x.kind is substitution or _holds(x, LinearProgram) for x, _ in plan.methods)
    return formulation(
        reviewed(plan),
        "model",
        parameters=sp.Symbol("PARAMETERS"),
        variables=sp.Symbol("VARIABLES"),
        terms=list(plan.problem.terms),
        forks=None if threads else in_processes,
    )


def _holds(declared: Declaration, kind: type) -> bool:
    inner = [each for each in leaves(declared.fields) if isinstance(each, Declaration)]
    return declared.kind is kind or any(_holds(each, kind) for each in inner)


def _derivatives(problem: Problem) -> tuple[Formula, Formula]:
    objective = accurate_objective(problem)

    def entries(order: int) -> dict[str, sp.Expr]:
        found: dict[str, sp.Expr] = {}
        for variables in combinations_with_replacement(problem.unknowns, order):
            # A member's variable goes last, so that the entry is that member's own.
            value = derivative(objective, *sorted(variables, key=problem.model.over))
            value = value if problem.indices else tidy(value, problem.unknowns)
            found |= {" ".join(map(spelling, variables)): value} if value != 0 else {}
        return found

    return (
        formula(problem, "gradient", "", entries(1)),
        formula(problem, "hessian", "The upper triangle, without its zeros.", entries(2)),
    )


def _brackets(opening: str, items: Sequence[str], closing: str) -> Bracketed:
    return Bracketed(
        opening, [x if isinstance(x, Bracketed | Text) else str(x) for x in items], closing
    )


_HELPERS: dict[str, Any] = {
    "brackets": _brackets,
    "comment": comment,
    "identifier": identifier,
    "prose": Prose,
    "statement": statement,
    "strings": lambda words: Bracketed("(", [Text(each) for each in words], ")"),
    "text": docstring_text,
}
