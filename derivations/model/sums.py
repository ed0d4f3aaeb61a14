"""Sums over index sets whose sizes stay symbolic.

An indexed symbol is an ordinary symbol that stands for any one member, as d does for d_i.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from derivations.model.quantities import Quantity


@dataclass(frozen=True)
class Index:
    """A set whose size comes with the data. `Model.index` declares one."""

    name: str
    description: str


class Total(sp.Expr):
    """The sum of `body` over `indices`. The symbols in `running` change from term to term."""

    is_commutative = True
    is_real = True

    body = property(lambda self: self.args[0])
    indices = property(lambda self: tuple(each.name for each in self.args[1]))
    shown = property(lambda self: self.args[:2])
    running = property(lambda self: tuple(self.args[2]))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.body.free_symbols

    def with_body(self, body: sp.Expr) -> sp.Expr:
        running = sp.Tuple(*(x for x in self.running if x in body.free_symbols))
        return sp.S.Zero if body == 0 else Total(body, self.args[1], running)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """One member's variable is in one term only."""
        if symbol not in self.running:
            return self.with_body(self.body.diff(symbol))
        # But a sum inside this one, over the same set, holds it in every term.
        inner = {x: sp.Dummy(real=True) for x in self.body.atoms(Total) if symbol in x.running}
        inner = {x: each for x, each in inner.items() if set(x.indices) & set(self.indices)}
        body, back = self.body.xreplace(inner), {each: x for x, each in inner.items()}
        through = (
            self.with_body(body.diff(each).xreplace(back)) * x.diff(symbol)
            for x, each in inner.items()
        )
        return body.diff(symbol).xreplace(back) + sp.Add(*through)

    def _sympystr(self, printer: Any) -> str:
        return f"sum({printer._print(self.body)}, {', '.join(self.indices)})"


def total(body: sp.Expr, indices: Sequence[str], quantities: Mapping[sp.Symbol, Quantity]) -> Total:
    running = [x for x in body.free_symbols if set(quantities[x].over) & set(indices)]
    return Total(body, sp.Tuple(*map(Str, indices)), sp.Tuple(*sorted(running, key=str)))


def free_indices(node: sp.Basic, quantities: Mapping[sp.Symbol, Quantity]) -> set[str]:
    """The indices that no sum in `node` runs over."""
    if isinstance(node, Total):
        return free_indices(node.body, quantities) - set(node.indices)
    if node in quantities:
        return set(quantities[node].over)
    # A name lists its variables after its body, whether or not the body sums them up.
    parts = [node.body] if hasattr(node, "body") else node.args
    return set().union(*(free_indices(each, quantities) for each in parts))
