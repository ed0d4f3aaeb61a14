"""Convexity across pieces and by composition, and the weaker shapes, each with its near misses."""

import pytest
from helpers import a, b, c, r, t, w, x, y, z
from sympy import Abs, Max, Min, Piecewise, exp, log, sqrt
from test_limit_claims import checked

from derivations import claims, normal_loss

Convex, Concave = claims.Convex, claims.Concave
Quasiconvex, Quasiconcave = claims.Quasiconvex, claims.Quasiconcave
Pseudoconvex, Pseudoconcave = claims.Pseudoconvex, claims.Pseudoconcave


def joined(left, condition, right):
    return Piecewise((left, condition), (right, True))


def credit(charged, earned):
    """Goyal's cost, with a delay in payment of t."""
    late = (charged * (x - t) ** 2 - earned * t**2) / (2 * x)
    return a / x + x + joined(late, x >= t, -earned * (t - x / 2))


# A true claim, and a false one that is like it.
PIECES = {
    "a slope that steps up": (
        Convex(x, of=joined(x, x < a, (1 + b) * x - a * b)),
        Convex(x, of=joined(x, x < a, b * x - a * b + a)),
    ),
    "a jump": (Convex(z, of=joined(0, z < 0, z**2)), Convex(z, of=joined(0, z < 0, z**2 + a))),
    "a jump at a closed end": (
        Convex(w, of=joined(a, w <= 0, w)),
        Convex(w, of=joined(0, w <= 0, w + a)),
    ),
    "a fixed charge": (
        Concave(w, of=joined(a + w, w > 0, 0)),
        Concave(z, of=joined(a + z, z > 0, 0)),
    ),
    "a straight piece": (
        Convex(z, of=joined(z**2, z < 0, z**4 + z), strictly=True),
        Convex(z, of=joined(z**2, z < 0, z), strictly=True),
    ),
    "a slanted border": (
        Convex(x, y, of=joined((x - y) ** 2, x > y, 0)),
        Convex(x, y, of=joined(x**2 - y**2, x > y, 0)),
    ),
    "trade credit": (Convex(x, of=credit(b + c, c)), Convex(x, of=credit(b, c))),
    "trade credit's optimum": (
        claims.GlobalOptimum(x, of=credit(b, c)),
        claims.GlobalOptimum(x, of=credit(b, c) - joined(1, x > 2, 0)),
    ),
}
COMPOSED = {
    "a distance": (
        Convex(w, z, of=sqrt((w - a) ** 2 + z**2)),
        Convex(w, z, of=sqrt(w**2 + z**2), strictly=True),
    ),
    "a p-norm": (
        Convex(x, y, of=(x ** (1 + a) + y ** (1 + a)) ** (1 / (1 + a))),
        Convex(x, y, of=(x**a + y**a) ** (1 / a)),
    ),
    "log-sum-exp": (Convex(x, z, of=log(exp(x) + a * exp(z))), Convex(x, z, of=log(exp(x) + z**2))),
    "a square of a kink": (Convex(z, of=Max(z - a, 0) ** 2), Convex(z, of=(Abs(z) - a) ** 2)),
    "extremes": (Concave(x, y, of=Min(sqrt(x), log(y), a)), Concave(x, y, of=Max(sqrt(x), log(y)))),
    "a geometric mean": (Concave(w, x, of=sqrt(w * x)), Concave(w, x, of=sqrt(w) * x**t)),
    "a perspective": (Convex(x, z, of=x * normal_loss(z / x)), Convex(x, z, of=x * normal_loss(z))),
}
WEAKER = {
    "an inflection": (Quasiconvex(z, of=z**3), Pseudoconvex(z, of=z**3)),
    "elastic demand": (Pseudoconcave(x, of=(x - c) * x**-b), Concave(x, of=(x - c) * x**-b)),
    "a ratio": (
        Pseudoconvex(x, y, of=(a + x**2 + y**2) / (x + y)),
        Quasiconvex(x, y, of=(a + x**2) / (1 + y**2) + y),
    ),
    "a product": (Quasiconcave(w, x, of=w * x), Quasiconcave(z, x, of=z * x)),
    "a cusp": (Quasiconvex(z, of=sqrt(Abs(z))), Quasiconvex(z, of=sqrt(Abs(z)) + sqrt(Abs(z - a)))),
    "a plateau": (Quasiconvex(z, of=Min(z**2, a)), Pseudoconvex(z, of=Min(z**2, a))),
    "a level floor": (
        Quasiconvex(z, of=Abs(z - r), strictly=True),
        Quasiconvex(z, of=Max(Abs(z), a), strictly=True),
    ),
    "a step": (
        Quasiconvex(x, of=x + joined(0, x < a, b)),
        Quasiconvex(x, of=x + joined(b, x < a, 0)),
    ),
    "a closed end": (Pseudoconcave(x, of=x**2), Pseudoconcave(w, of=w**2)),
}
PAIRS = PIECES | COMPOSED | WEAKER


@pytest.mark.parametrize("name", PAIRS)
def test_a_shape_is_proved(name):
    assert checked(PAIRS[name][0]).verdict == "proved"


@pytest.mark.parametrize("name", PAIRS)
def test_its_near_miss_is_refuted(name):
    assert checked(PAIRS[name][1]).verdict == "refuted"
