"""What is left of exp and log after the first terms of their series, over the next power.

The arguments are the number of those terms, the order of a derivative, and the point. Each
function is an integral of something positive, so it is positive.
"""

from functools import cache

import sympy as sp

RADIUS = sp.Rational(1, 4)  # within it the closed forms cancel, and the series take over

_X = sp.Symbol("_x", real=True)


class Remainder(sp.Function):
    nargs = 3
    is_real = True
    trend = 1  # the sign of its derivative

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        order, derivatives, x = self.args
        return self.trend * self.func(order, derivatives + 1, x)

    def _eval_evalf(self, precision: int) -> None:
        return None

    @staticmethod
    def whole(order: int) -> tuple[sp.Expr, list[sp.Rational]]:
        """The function before any derivative, and the coefficients of its own series."""
        raise NotImplementedError

    def forms(self) -> tuple[sp.Expr, list[float]]:
        """A closed form for use beyond the radius; and the series, highest power first."""
        closed, series = _forms(self.func, int(self.args[0]), int(self.args[1]))
        return closed.xreplace({_X: self.args[2]}), series


class exp_remainder(Remainder):
    @staticmethod
    def whole(order: int) -> tuple[sp.Expr, list[sp.Rational]]:
        start = sum(_X**k / sp.factorial(k) for k in range(order))
        return (sp.exp(_X) - start) / _X**order, [1 / sp.factorial(order + k) for k in range(20)]


class log_remainder(Remainder):
    """Of log(1 + x)."""

    trend = -1

    @staticmethod
    def whole(order: int) -> tuple[sp.Expr, list[sp.Rational]]:
        start = sum((-_X) ** k / k for k in range(1, order))
        series = [sp.Rational((-1) ** k, order + k) for k in range(40)]
        return -(sp.log(1 + _X) + start) / (-_X) ** order, series


@cache
def _forms(kind: type[Remainder], order: int, derivatives: int) -> tuple[sp.Expr, list[float]]:
    closed, series = kind.whole(order)
    for _ in range(derivatives):
        closed = kind.trend * closed.diff(_X)
        series = [kind.trend * k * weight for k, weight in enumerate(series)][1:]
    # Gathered, so that an exponential that overflows gives infinity and not NaN.
    closed = sp.collect(sp.expand_mul(closed), [sp.exp(_X), sp.log(1 + _X)], sp.factor)
    needed = [float(each) for k, each in enumerate(series) if abs(each) * RADIUS**k > 1e-18]
    return closed, needed[::-1]
