"""A value at a model's optimum, as an author writes it and as a claim keeps it.

In a claim each variable at the optimum is a plain symbol with a mark, such as Q^*.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from derivations.errors import ModelError
from derivations.model.expressions import Named
from derivations.model.sums import Total


@dataclass(frozen=True)
class Optimum:
    """That of one of a claim's models. `place` counts them from the claim's own, which is 0."""

    place: int
    mark: str

    def starred(self, variable: sp.Symbol) -> sp.Symbol:
        return sp.Symbol(variable.name + self.mark, real=True)


class Owner(sp.Atom):
    """Holds a model, and an expression in its variables, out of the reach of substitution."""

    model: Any
    expression: sp.Expr

    def __new__(cls, model: Any, expression: sp.Expr) -> "Owner":
        owner = sp.Atom.__new__(cls)
        owner.model, owner.expression = model, expression
        return owner

    def __getnewargs__(self) -> tuple[Any, sp.Expr]:
        return self.model, self.expression

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.model.name, self.expression, id(self.model)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.model.name}.at_optimum({printer._print(self.expression)})"


class AtOptimum(sp.Expr):
    """What `Model.at_optimum` returns. Its other arguments are the parameters that it depends on.

    They are there so that SymPy does not take it for a constant.
    """

    is_commutative = True
    is_real = True

    owner = property(lambda self: self.args[0])

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.owner)

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self.owner.expression)}\right)^*"

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        raise ModelError(
            f"SymPy cannot differentiate {self}; write claims.Derivative({symbol}, of=..., ...)."
        )

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        if old in self.args[1:] and old != new:
            raise _no_substitution(self)
        return self


def _no_substitution(node: AtOptimum) -> ModelError:
    return ModelError(
        f"A parameter of {node} cannot be replaced. Narrow the claim with given=, use "
        "claims.Limit, or compare with a second model."
    )


def owners(expressions: Iterable[sp.Basic]) -> list[Any]:
    """The models at whose optima values are taken, by name."""
    found: dict[int, Any] = {}
    for node in (x for each in expressions for x in each.atoms(AtOptimum)):
        inner = owners([node.owner.expression])
        found |= {id(model): model for model in (node.owner.model, *inner)}
    return sorted(found.values(), key=lambda model: model.name)


def starred(node: sp.Basic, optima: Mapping[int, Optimum]) -> sp.Basic:
    """With marked symbols for the variables at each optimum. `optima` goes by `id` of the model."""
    if not node.has(AtOptimum):
        return node
    if isinstance(node, Total):
        raise ModelError("Take the sum inside: write model.at_optimum(model.sum(...)).")
    if not isinstance(node, AtOptimum):
        parts = (starred(each, optima) for each in node.args)
        return node.func(*parts, **({"evaluate": False} if node.is_Relational else {}))
    model, expression = node.owner.model, node.owner.expression
    if not all(x in model.quantities for x in node.args[1:]) or list(node.args[1:]) != sorted(
        set(node.args[1:]), key=str
    ):
        raise _no_substitution(node)
    optimum = optima[id(model)]
    marked = {each.symbol: optimum.starred(each.symbol) for each in model.variables}
    value = starred(expression, optima).xreplace(marked)
    is_objective = bool(model.terms) and expression == model.objective
    return Named(Str(f"objective{optimum.mark}"), value) if is_objective else value
