"""What the rewriting knows of the symbols: which are data, and the signs that their bounds give."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from derivations.model.expressions import symbols_in, unfold
from derivations.model.quantities import Quantity


@dataclass(frozen=True)
class Ranges:
    parameters: frozenset[sp.Symbol]
    positive: frozenset[sp.Symbol]
    nonnegative: frozenset[sp.Symbol]  # and not known to be positive
    nonzero: frozenset[sp.Symbol]
    declared: frozenset[sp.Symbol]
    gaps: frozenset[sp.Expr] = frozenset()  # distances from open bounds, so positive

    @staticmethod
    def of(quantities: Mapping[sp.Symbol, Quantity]) -> "Ranges":
        signed: dict[sp.Symbol, sp.Symbol] = {}
        for x, each in quantities.items():
            low = unfold(each.lower.value).xreplace(signed) if each.lower else sp.S.NegativeOne
            opened = bool(each.lower and not each.lower.closed)
            if each.positive or low.is_positive or (opened and low.is_nonnegative):
                signed[x] = sp.Dummy(positive=True)
            elif low.is_nonnegative:
                signed[x] = sp.Dummy(nonnegative=True)
        positive = frozenset(x for x, each in signed.items() if each.is_positive)
        negative = {
            x
            for x, each in quantities.items()
            if (high := each.upper)
            and (high.value.is_negative or (high.value == 0 and not high.closed))
        }
        return Ranges(
            frozenset(x for x, each in quantities.items() if each.role == "parameter"),
            positive,
            frozenset(signed) - positive,
            positive | negative,
            frozenset(quantities),
            frozenset(
                unfold(condition.gts - condition.lts)
                for each in quantities.values()
                for condition in each.conditions
                if condition.rel_op in "<>"
            ),
        )

    @cached_property
    def _signed(self) -> dict[sp.Symbol, sp.Symbol]:
        found = {x: sp.Dummy(positive=True) for x in self.positive}
        return found | {x: sp.Dummy(nonnegative=True) for x in self.nonnegative}

    def is_positive(self, expression: sp.Expr) -> bool:
        return expression in self.gaps or bool(expression.xreplace(self._signed).is_positive)

    def is_nonnegative(self, expression: sp.Expr) -> bool:
        return bool(expression.xreplace(self._signed).is_nonnegative)

    def moving(self, expression: sp.Basic) -> frozenset[sp.Symbol]:
        """Its symbols that are not known to be parameters."""
        return symbols_in(expression) - self.parameters

    def may_vanish(self, expression: sp.Basic) -> list[sp.Symbol]:
        """Its declared symbols that can be zero."""
        return sorted((symbols_in(expression) & self.declared) - self.nonzero, key=str)
