"""Lifts whatever depends on parameters alone out of the formulas that a search repeats."""

from collections.abc import Collection

import sympy as sp

from derivations.calculus.terms import tidy


class Constants:
    """The rows of the array `_c` in a generated solver."""

    def __init__(self, variables: Collection[sp.Symbol]) -> None:
        self.variables = frozenset(variables)
        self.rows: dict[sp.Expr, sp.Symbol] = {}

    def lifted(self, node: sp.Expr) -> sp.Expr:
        if node.is_Rational:
            return node
        if not node.free_symbols & self.variables:
            if node not in self.rows and -node in self.rows:
                return -self.rows[-node]
            return self.rows.setdefault(node, sp.Symbol(f"_c[{len(self.rows)}]", real=True))
        if node.is_Add:
            node = tidy(node, self.variables)
        if not (node.is_Add or node.is_Mul):
            return node.func(*map(self.lifted, node.args)) if node.args else node
        fixed, moving = sp.sift(
            node.args, lambda x: not x.free_symbols & self.variables, binary=True
        )
        moving = [self.lifted(each) for each in sorted(moving, key=sp.default_sort_key)]
        return node.func(self.lifted(node.func(*fixed)), *moving)
