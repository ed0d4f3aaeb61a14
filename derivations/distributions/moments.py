"""A distribution of which two moments are all that is known."""

import sympy as sp

from derivations.errors import ModelError
from derivations.model.expectations import Distribution
from derivations.model.expressions import exact
from derivations.model.prose import Prose


class Moments(Distribution):
    """Any distribution on the real line with this `mean` and standard `deviation`.

    Both are numbers or expressions in parameters. They determine the expectation of a quadratic,
    and any other is refused.
    """

    def __init__(self, mean: object, deviation: object) -> None:
        self.mean, self.deviation = exact(mean, "The mean"), exact(deviation, "The deviation")
        self.expressions = (self.mean, self.deviation)

    def description(self) -> Prose:
        return Prose("mean ", self.mean, ", deviation ", self.deviation)

    def mean_of(self, function: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        if not function.is_polynomial(symbol) or sp.degree(function, symbol) > 2:
            raise ModelError(f"Two moments of {symbol} do not determine the mean of {function}.")
        moments = (1, self.mean, self.mean**2 + self.deviation**2)
        return sum(factor * moments[k] for (k,), factor in sp.Poly(function, symbol).terms())
