"""A solver that is put together from the solvers of smaller, plain models."""

import copy
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.codegen.checks import requirements
from derivations.codegen.linking import Part, linked
from derivations.codegen.plan import plan
from derivations.codegen.printer import Printer
from derivations.codegen.source import Body, solver_source, template_values
from derivations.codegen.wording import docstring_text, steps
from derivations.model.model import Model
from derivations.model.parts import Sense
from derivations.model.prose import Prose
from derivations.model.quantities import Quantity, identifier
from derivations.model.sums import Total
from derivations.proof.domain import Domain
from derivations.proof.prover import shows
from derivations.proof.signs import POSITIVE
from derivations.rendering import render

Generate = Callable[[Model], tuple[str, list[Prose]]]

WEAKEST = Prose("The status is the weakest among those of the parts.")


@dataclass(frozen=True)
class Piece:
    """The solver of one plain model, and how the main module calls it."""

    part: Part
    steps: list[Prose]
    parameters: list[str]
    variables: list[str]

    @staticmethod
    def of(generate: Generate, model: Model, entry: str, heading: str) -> "Piece":
        source, plan_steps = generate(model)
        return Piece(
            Part(entry, docstring_text(heading).replace("\n", "\n# "), source),
            plan_steps,
            [*(identifier(each.name) for each in model.parameters), *model.tables],
            [identifier(each.name) for each in model.variables],
        )


def plain_solver(model: Model) -> tuple[str, list[Prose]]:
    found = plan(model)
    return solver_source(model, found), steps(model, found)


def signed(model: Model) -> Model:
    """With each variable marked that is above zero because its lower bound is."""
    marked, domain = copy.copy(model), Domain.of(model).relaxed()
    marked.quantities = {
        x: replace(each, above_zero=shows(each.lower.value, POSITIVE, domain))
        if each.role == "variable" and each.lower and not each.lower.value.is_number
        else replace(each, above_zero=False)
        for x, each in model.quantities.items()
    }
    return marked


def plain_model(
    whole: Model,
    quantities: Sequence[Quantity],
    decided: Collection[sp.Symbol],
    sense: Sense,
    objective: sp.Expr,
) -> Model:
    """The choice of `decided` alone. It keeps those of `quantities` that it needs, as data."""
    known = {each.symbol: each for each in quantities}
    links = [x.free_symbols for x in whole.assumptions]
    lead, needed = whole.crashing, objective.free_symbols | set(decided)
    links += [{lead.time, lead.short, lead.long, lead.rate, lead.base}] if lead else []
    for _ in quantities:
        bounds = [b.value.free_symbols for x in needed for b in known[x].bounds]
        needed = needed.union(*bounds, *(each for each in links if each & needed))
    model = Model(whole.name)
    model.quantities = {
        x: replace(each, over=(), role="variable" if x in decided else "parameter")
        for x, each in known.items()
        if x in needed
    }
    model.sense, model.terms = sense, {"total": objective}
    model.assumptions = [x for x in whole.assumptions if x.free_symbols <= needed]
    model.definitions = [x for x in whole.definitions if objective.has(x.expression)]
    model.lead_times = [replace(lead, over=())] if lead and lead.time in needed else []
    return model


class _SumPrinter(Printer):
    def _print_Total(self, node: Total) -> str:
        return f"_sum({self._print(node.body)}, _size)"


def composite_source(
    model: Model,
    template: str,
    pieces: Sequence[Piece],
    plan_steps: Sequence[Prose],
    formulas: Mapping[str, tuple[str, Sequence[sp.Expr]]],
    **values: Any,
) -> str:
    """`template` defines `_decide`. `formulas` are further functions for it, with docstrings."""
    printer, variables = _SumPrinter(model), [each.symbol for each in model.variables]
    functions = {
        "_terms": ("", list(model.terms.values())),
        "_outputs": ("", [each.expression for each in model.outputs]),
        "_gradient": ("", [derivative(model.objective, x) for x in variables]),
        "_hessian": ("", [_second(model, x, y) for x, y in product(variables, repeat=2)]),
        **formulas,
    }
    bodies = [
        (name, purpose, Body(*printer.block(each, sp.numbered_symbols("_t", start=1, real=True))))
        for name, (purpose, each) in functions.items()
    ]
    main = render(
        template,
        **values,
        pieces=pieces,
        reals=[identifier(each.name) for each in model.variables if not each.integer],
        bodies=bodies,
        checks=requirements(model, printer),
        **template_values(model, printer, plan_steps),
    )
    return linked(main, [each.part for each in pieces])


def _second(model: Model, x: sp.Symbol, y: sp.Symbol) -> sp.Expr:
    """A member's variable goes last, so that the entry is that member's own."""
    return derivative(model.objective, *sorted((x, y), key=lambda z: (model.over(z), z.name)))
