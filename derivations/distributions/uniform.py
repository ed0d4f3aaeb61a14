"""The uniform distribution."""

import sympy as sp
from sympy.core.relational import Relational

from derivations.model.expectations import Distribution, mean_over
from derivations.model.expressions import exact
from derivations.model.prose import Prose
from derivations.model.quantities import Bound


class Uniform(Distribution):
    """Evenly spread from `low` to `high`, which are numbers or expressions in parameters.

    The model then assumes low <= high. Where the two are equal, the parameter is that value.
    """

    def __init__(self, low: object, high: object) -> None:
        self.low, self.high = exact(low, "The low end"), exact(high, "The high end")
        self.expressions = (self.low, self.high)
        self.support = (Bound(self.low, closed=True), Bound(self.high, closed=True))

    def requirements(self) -> list[Relational]:
        return [sp.Ge(self.high, self.low)]

    def description(self) -> Prose:
        return Prose("uniform from ", self.low, " to ", self.high)

    def mean_of(self, function: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        return mean_over(self.low, self.high, function, symbol)
