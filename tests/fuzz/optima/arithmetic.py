"""What the words of an expression mean, in arrays of floats and in 300 digits.

The author's text is evaluated as it stands: neither SymPy nor the toolkit has a say.
"""

from functools import reduce

import mpmath
import numpy as np
from scipy import special

mp = mpmath.mp.clone()
mp.dps = 300

# The integrands that the generator writes are analytic well beyond the range of their parameter.
_NODES, _WEIGHTS = (x.tolist() for x in np.polynomial.legendre.leggauss(10))
_STEEP = 20  # a power with a larger exponent vanishes as fast as an exponential


def expected(function, law):
    """Measured from the first value, so that the weights' rounding leaves a constant exact."""
    first = function(law[0][0])
    return first + sum(w * (function(x) - first) for x, w in law[1:])


class Arithmetic:
    def names(self):
        words = "exp log sqrt Abs Min Max Piecewise LambertW normal_loss power compare number"
        return {x: getattr(self, x) for x in words.split()} | {
            "Rational": lambda top, bottom: top / bottom,
            "minimax_loss": lambda k: (self.sqrt(1 + k * k) - k) / 2,
            "Uniform": lambda low, high: [
                (low + (high - low) * (1 + x) / 2, w / 2)
                for x, w in zip(_NODES, _WEIGHTS, strict=True)
            ],
            # Any distribution with these two moments will do.
            "Moments": lambda mean, deviation: [(mean - deviation, 0.5), (mean + deviation, 0.5)],
            "expected": expected,
        }

    def compare(self, relation, left, right):
        return relation(left, right)

    def Piecewise(self, *pieces):
        return reduce(lambda rest, x: self.where(x[1], x[0], rest), pieces[::-1], np.nan)


class Floats(Arithmetic):
    number, where, exp, log, sqrt, Abs, power = map(
        staticmethod, (np.float64, np.where, np.exp, np.log, np.sqrt, np.abs, np.power)
    )
    Min, Max, floor = map(staticmethod, (np.minimum, np.maximum, np.floor))
    hair = 1e-15  # the least relative gap to an open bound

    def quotient(self, top, bottom):
        return top / bottom

    def LambertW(self, x):
        return special.lambertw(x).real

    def normal_loss(self, k):
        return np.exp(-k * k / 2) / np.sqrt(2 * np.pi) - k * special.ndtr(-k)


class Digits(Arithmetic):
    """It notes how near an evaluation came to a limit: a tail of an exponential, or a jump."""

    number, Abs, Min, Max, floor = map(staticmethod, (mp.mpf, abs, min, max, mp.floor))
    hair = 0

    def __init__(self, slack=0):
        self.slack = slack  # how far below zero a square root still has a value
        self.tails, self.gaps = [], []

    def where(self, condition, chosen, other):
        return chosen if condition else other

    def quotient(self, top, bottom):
        return top / bottom if bottom else mp.inf

    def compare(self, relation, left, right):
        self.gaps.append(abs(left - right))
        return relation(left, right)

    def exp(self, x):
        self.tails.append(mp.exp(-abs(x)))
        return self.tails[-1] if x < 0 else 1 / self.tails[-1]

    def log(self, x):
        return _real(mp.log(x))

    def sqrt(self, x):
        return mp.zero if -self.slack <= x < 0 else _real(mp.sqrt(x))

    def power(self, base, exponent):
        if abs(exponent) > _STEEP and base > 0:
            return self.exp(exponent * mp.log(base))
        return _real((mp.zero if -self.slack <= base < 0 else base) ** exponent)

    def LambertW(self, x):
        return _real(mp.lambertw(x))

    def normal_loss(self, k):
        density = self.exp(-k * k / 2) / mp.sqrt(2 * mp.pi)
        if abs(k) > 30:  # the first term of the tail's series; the rest is under 1e-200
            return max(-k, 0) + density / (k * k)
        with mp.workdps(40):
            tail = mp.ncdf(-abs(k))
        return max(-k, 0) + density - abs(k) * tail


def _real(value):
    if not isinstance(value, mp.mpf) or not mp.isfinite(value):
        raise ArithmeticError("no real value")
    return value
