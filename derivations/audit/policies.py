"""Policies from a generated solver, turned into exact points that can stand as evidence."""

from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any

import sympy as sp

from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.model.quantities import identifier
from derivations.proof import balls
from derivations.proof.balls import Number, Point
from derivations.proof.domain import Domain
from derivations.proof.points import Recipe, confirm
from derivations.proof.witness import Witness

SOLVED = ("optimal", "local")


def solved(solver: ModuleType, values: Mapping[sp.Symbol, Any]) -> Any:
    by_name = {
        identifier(x.name): v if hasattr(v, "shape") else float(v) for x, v in values.items()
    }
    return solver.solve(**{name: by_name[name] for name in solver.PARAMETERS})


def policy_of(model: Model, result: Any) -> dict[sp.Symbol, float]:
    return {each.symbol: getattr(result, identifier(each.name)) for each in model.variables}


def cost_of(model: Model) -> sp.Expr:
    return model.objective if model.sense == "minimize" else -model.objective


def shortest_policy(
    data: Point, policy: Mapping[sp.Symbol, float], domain: Domain, serves: Callable[[Point], bool]
) -> Witness | None:
    """The policy in as few digits as leave it feasible and good enough."""
    for digits in (5, 7, 10, 15):
        rounded = {
            x: balls.exactly(f"{v:.0f}" if domain[x].integer else f"{v:.{digits}g}")
            for x, v in policy.items()
        }
        values = {**data, **rounded}
        recipe = Recipe({each.symbol: values[each.symbol] for each in domain.quantities})
        if (point := confirm(recipe, domain)) is not None and serves(point):
            return Witness(recipe, point)
    return None


def described(policy: Mapping[sp.Symbol, Number]) -> Prose:
    return listed([Prose(x, f" = {balls.decimal(number, 6)}") for x, number in policy.items()])
