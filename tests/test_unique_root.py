"""Exactly one root: proved where that is so, and refuted by two roots or by none."""

import pytest
from helpers import a, b, c, r, t, w, x, y, z
from sympy import Max, Min, Piecewise, exp, log, sqrt
from test_limit_claims import checked

from derivations import claims
from derivations.functions.normal import normal_loss, normal_tail

DECAY = a / x + b * (c * t + y) * (exp(t * x) - t * x - 1) / (t**2 * x)


@pytest.mark.parametrize(
    ("function", "variable", "given"),
    [
        (b / 2 - a / x**2, x, ()),
        (b / 2 - a / w**2, w, ()),
        (DECAY.diff(x), x, ()),
        (((x - c) * x**-b).diff(x), x, b > 1),
        (((x - c) * exp(-b * x)).diff(x), x, ()),
        (a * x**3 - b * x - c, x, ()),
        (a * x**5 + y * x**4 - b * x - c, x, ()),
        (exp(x) - a * x - 1 - b, x, ()),
        (exp(x) - a * x**2 - 2, x, a < 1),
        (x * log(x) - a, x, ()),
        (x**a - b * x - c, x, a > 1),
        (z**3 - r, z, ()),
        (z**3 + exp(r), z, ()),
        ((x - a) ** 2, x, ()),
        (r * (x - a), x, r**2 > 1),
        (w**2 + w, w, ()),
        (sqrt(w) + w - a, w, ()),
        (normal_tail(z) - t, z, ()),
        (normal_loss(z) - a, z, ()),
        (t / (1 - t) - a, t, ()),
        (x - exp(-x) * a, x, x < a),
        (x**2 - a, x, (x < b, b**2 > a)),
        (Max(x - a, 0) - b, x, ()),
        (Min(x, a * x) + x - b, x, ()),
        (Piecewise((b * x**2 - c, x < a), (y * (x**2 - a**2) + b * a**2 - c, True)), x, ()),
    ],
)
def test_one_root_is_proved(function, variable, given):
    assert checked(claims.UniqueRoot(function, variable), given=given).verdict == "proved"


@pytest.mark.parametrize(
    ("function", "variable", "given"),
    [
        (z**2 - a, z, ()),
        ((x - a) * (x - b) * (x - c), x, ()),
        (w**2 - a * w, w, ()),
        (w * (w - 1) * (w - 2), w, ()),
        (z**3 - a * z - r, z, ()),
        (exp(x) - 3 * x, x, ()),
        (Max(x - 2, 0) + Min(x - 1, 0), x, ()),
        (Piecewise((x - 1, x < 2), (x - 3, True)), x, ()),
    ],
)
def test_two_roots_refute_it(function, variable, given):
    finding = checked(claims.UniqueRoot(function, variable), given=given)
    assert finding.verdict == "refuted"
    assert f"{variable}'" in finding.witness


@pytest.mark.parametrize(
    ("function", "variable", "given"),
    [
        (b / 2 - w / x**2, x, ()),
        (w * x - a, x, ()),
        (x**2 - a, x, x < b),
        (t - a, t, ()),
        (t - 1, t, ()),
        (exp(-x), x, ()),
        (1 - exp(-x) - a, x, ()),
        (((x - c) * x**-b).diff(x), x, ()),
        (normal_tail(z) - a, z, ()),
        (1 / (x - a), x, ()),
        (exp(x) - 2 * x, x, ()),
        (Piecewise((x - 2, x < 1), (x, True)), x, ()),
    ],
)
def test_no_root_refutes_it(function, variable, given):
    finding = checked(claims.UniqueRoot(function, variable), given=given)
    assert finding.verdict == "refuted"
    assert f"{variable}'" not in finding.witness
