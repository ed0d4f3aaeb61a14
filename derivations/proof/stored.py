"""A condition as JSON, so that the proof under it can be checked again. Nothing is evaluated."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from derivations.functions.special import special_functions
from derivations.model.expectations import Mean
from derivations.model.expressions import Named
from derivations.model.model import Model
from derivations.model.sums import Total, total

_KINDS = {
    each.__name__: each
    for each in (
        *(
            sp.Add,
            sp.Mul,
            sp.Pow,
            sp.exp,
            sp.log,
            sp.Abs,
            sp.Max,
            sp.Min,
            sp.sinh,
            sp.cosh,
            sp.tanh,
        ),
        *(sp.Gt, sp.Ge, sp.Lt, sp.Le, sp.Eq, sp.Ne),
    )
}
_CONSTANTS = {"Pi": sp.pi, "Exp1": sp.E}


def tree_of(node: sp.Basic) -> list[Any]:
    """Each node is its kind and its parts. A name stands for the model's own definition."""
    if node.is_Symbol or isinstance(node, Named):
        return ["Symbol" if node.is_Symbol else "Named", node.name]
    if node.is_Rational:
        return ["Rational", str(node.p), str(node.q)]
    if isinstance(node, Total):
        return ["Total", tree_of(node.body), *node.indices]
    return [type(node).__name__, *map(tree_of, node.args)]


def expression_of(tree: Any, models: Sequence[Model]) -> sp.Basic:
    """The inverse of `tree_of`. Raises `ValueError` for anything else."""
    symbols = {x.name: x for model in reversed(models) for x in model.quantities}
    names = {x.name: x.expression for model in reversed(models) for x in model.definitions}
    kinds = _KINDS | {each.__name__: each for each in special_functions()}

    def read(node: Any, known: dict[str, sp.Symbol]) -> sp.Basic:
        kind, *parts = node
        if kind in ("Symbol", "Named"):
            return (known if kind == "Symbol" else names)[parts[0]]
        if kind == "Rational":
            return sp.Rational(int(parts[0]), int(parts[1]))
        if kind == "Total":
            indices = [models[0].indices[each].name for each in parts[1:]]
            return total(read(parts[0], known), indices, models[0].quantities)
        if kind == "Mean":
            point = sp.Symbol(parts[1][1], extended_real=True)
            return Mean(*(read(each, known | {point.name: point}) for each in parts))
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        return kinds[kind](*(read(each, known) for each in parts), evaluate=False)

    try:
        return read(tree, symbols)
    except (KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
        raise ValueError(f"it is not a formula of the model ({error!r})") from None
