"""Lifts whatever depends on parameters alone out of the formulas that a search repeats."""

from collections.abc import Collection
from typing import Any

import sympy as sp

from derivations.calculus.terms import tidy
from derivations.codegen.formulas import Names, spelling
from derivations.codegen.plan import REACH, Commented
from derivations.model.expressions import Named
from derivations.model.prose import Prose
from derivations.model.quantities import identifier

LONGEST_QUOTATION = 50  # characters of a formula in a comment


class Constants:
    """Each keeps the author's name if it has one, and is otherwise named after its first use."""

    def __init__(self, variables: Collection[sp.Symbol], names: Names) -> None:
        self.table: dict[str, Any] = {}  # the result of the formula that works them out
        self._variables, self._names = frozenset(variables), names
        self._symbols: dict[sp.Expr, sp.Symbol] = {}

    def named(self, value: sp.Basic, comment: str, *words: str) -> sp.Symbol:
        """A constant of its own, whatever its value."""
        symbol = self._names.fresh(*words)
        self.table[symbol.name] = Commented(value, comment) if comment else value
        return symbol

    def lifted(self, node: sp.Basic, stem: str, role: str = "") -> sp.Basic:
        """With a symbol for each part that is free of the variables. `role` describes `node`."""
        if node.is_Number or node.free_symbols == {REACH}:
            return node
        if isinstance(node, sp.Expr) and not node.free_symbols & self._variables:
            return self._symbol(node, stem, role)
        if node.is_Add:
            node = tidy(node, self._variables)
        if not (node.is_Add or node.is_Mul):
            role = f"in {_quoted(node)}"
            return (
                node.func(*(self.lifted(x, stem, role) for x in node.args)) if node.args else node
            )
        fixed, moving = sp.sift(
            node.args, lambda x: not x.free_symbols & self._variables, binary=True
        )
        role = f"{'multiplies' if node.is_Mul else 'is added to'} {_quoted(node.func(*moving))}"
        rest = [self.lifted(each, stem) for each in sorted(moving, key=sp.default_sort_key)]
        return node.func(self.lifted(node.func(*fixed), stem, role), *rest)

    def _symbol(self, value: sp.Expr, stem: str, role: str) -> sp.Expr:
        if value not in self._symbols and -value in self._symbols:
            return -self._symbols[-value]
        if value not in self._symbols:
            is_named = value.is_Symbol or isinstance(value, Named)
            if is_named and identifier(value.name) not in self.table:
                symbol, role = sp.Symbol(value.name, real=True), ""
            else:
                symbol = self._names.fresh(stem, numbered=True)
            self._symbols[value] = symbol
            self.table[spelling(symbol)] = Commented(value, role) if role else value
        return self._symbols[value]


def _quoted(part: str | sp.Basic) -> str:
    text = Prose(part)
    return text if len(text) <= LONGEST_QUOTATION else f"{text[:LONGEST_QUOTATION]}..."
