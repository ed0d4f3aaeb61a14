"""Claims that are as true as their plainer writings, and the false ones next to them."""

import pytest
import sympy as sp
from helpers import a, b, n, r, t, w, witness_of, x, y, z
from sympy import Min, atan, cosh, exp, log, oo, sqrt
from test_limit_claims import checked

from derivations import claims

TINY = sp.Rational(1, 10**9)


@pytest.mark.parametrize(
    ("relation", "given", "expected"),
    [
        (log(b - r) + log(b + r) <= 2 * log(b), r**2 < b**2, "proved"),
        (b + r >= 0, r**2 <= b**2, "proved"),
        (b + r > 0, r**2 <= b**2, "refuted"),
        (z + r > 0, r**2 < z**2, "refuted"),
    ],
)
def test_a_hypothesis_counts_in_any_form(relation, given, expected):
    assert checked(relation, given=given).verdict == expected


@pytest.mark.parametrize("k", [30, 1000, 10**9])
def test_no_whole_number_lies_between_neighbours_however_large(k):
    assert checked(sp.expand((n - k) * (n - k - 1)) >= 0).verdict == "proved"
    assert checked((n - k) * (n - k - 1) + sp.Rational(1, 10) > 0).verdict == "proved"


@pytest.mark.parametrize(
    "false", [(n - 1000) * (n - 1002) >= 0, (n - 1000) * (n - 1001) > 0, (x - 30) * (x - 31) >= 0]
)
def test_a_gap_that_holds_a_point_is_not_cut_off(false):
    assert checked(false).verdict == "refuted"


@pytest.mark.parametrize(
    ("actual", "when", "given", "limit"),
    [
        (w**x, {x: oo}, [w < 1], 0),
        ((1 - r ** (n + 1)) / (1 - r), {n: oo}, [r > -1, r < 1], 1 / (1 - r)),
        (exp(-x - y) + a, {x: oo, y: oo}, [], a),
        (Min(x, 1) + 1 / y, {x: oo, y: oo}, [], 1),
        (x * log(x) + y * exp(-y), {x: 0, y: oo}, [], 0),
    ],
)
def test_limits_of_powers_and_of_parts(actual, when, given, limit):
    for printed, expected in ((limit, "proved"), (limit + TINY, "refuted")):
        claim = claims.Limit(actual, printed=printed, when=when)
        assert checked(claim, given=given).verdict == expected


@pytest.mark.parametrize(
    ("actual", "when", "given", "limit"),
    [
        (w**x, {x: oo}, [w <= 1], 0),
        (w**x, {x: 0}, [], 1),
        (r**n, {n: oo}, [r >= -1, r < 1], 0),
        ((-2) ** n, {n: oo}, [], oo),
        (y * exp(-x), {x: oo, y: oo}, [], 0),
        (log(x) / log(y), {x: oo, y: oo}, [], 1),
        (x**y, {x: 0, y: 0}, [], 1),
        (0**w + y, {w: 0, y: 0}, [], 0),
    ],
)
def test_a_limit_that_fails_on_one_way_is_not_proved(actual, when, given, limit):
    assert checked(claims.Limit(actual, printed=limit, when=when), given=given).verdict != "proved"


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (claims.Concave(w, z, of=w**t * z ** (1 - t)), "proved"),
        (claims.Concave(w, z, of=w**t * z ** (1 - t), strictly=True), "refuted"),
        (claims.Concave(w, z, of=w**t * z), "refuted"),
        (claims.Convex(w, of=w ** (1 + a)), "proved"),
        (claims.Convex(w, of=w**a), "refuted"),
    ],
)
def test_symbolic_powers_keep_their_shape_at_zero(claim, expected):
    assert checked(claim, given=z >= 0).verdict == expected


def test_a_power_without_a_value_at_zero_is_not_convex_there():
    assert checked(claims.Convex(w, of=w**-a)).verdict != "proved"


@pytest.mark.parametrize(
    "function",
    [log(exp(x) + exp(y)), log(exp(2 * x) + exp(3 * y)), sqrt(x**2 + y**2), x * log(x / y)],
)
def test_a_straight_chord_refutes_strict_convexity(function):
    finding = checked(claims.Convex(x, y, of=function, strictly=True))
    assert finding.verdict == "refuted"
    at = witness_of(finding)
    ends = [(at["x"], at["y"]), (at["x'"], at["y'"])]
    middle = tuple((p + q) / 2 for p, q in zip(*ends, strict=True))
    first, second, between = (function.subs({x: p, y: q}) for p, q in (*ends, middle))
    assert ends[0] != ends[1]
    assert abs(first.n(60) + second.n(60) - 2 * between.n(60)) < 1e-40


def test_a_nearly_straight_chord_refutes_nothing():
    claim = claims.Convex(x, y, of=log(TINY + exp(x) + exp(y)), strictly=True)
    assert checked(claim).verdict == "proved"


@pytest.mark.parametrize(
    ("function", "symbol", "expected"),
    [
        (exp(z) - 1 - z, z, "proved"),
        (exp(z - r) - 1 - z + r, z, "proved"),
        (x - 1 - log(x), x, "proved"),
        (cosh(z) - 1, z, "proved"),
        (exp(x) - 1 - x, x, "refuted"),
        (exp(z) - 1 - z + TINY, z, "refuted"),
        (exp(z) - 2 - z, z, "refuted"),
    ],
)
def test_a_root_may_be_a_point_of_tangency(function, symbol, expected):
    assert checked(claims.UniqueRoot(function, symbol)).verdict == expected


@pytest.mark.parametrize(
    ("true", "false"),
    [
        (atan(x) < x, atan(w) < w),
        (atan(x) > x - x**3 / 3, atan(x) > x - x**3 / 4),
        (atan(z) < sp.pi / 2, atan(z) < z),
    ],
)
def test_bounds_on_the_arctangent(true, false):
    assert [checked(each).verdict for each in (true, false)] == ["proved", "refuted"]
