"""Printed limits and series: true ones are proved, and near misses are refuted."""

import pytest
import sympy as sp
from helpers import a, b, c, judged, n, playground, r, small, t, w, x, y, z
from sympy import Abs, Max, Piecewise, exp, log, oo, sqrt

from derivations import Model, Uniform, claims
from derivations.audit.verification import verification
from derivations.errors import ModelError
from derivations.functions.normal import normal_loss, normal_tail

DECAY = a / x + b * (c * t + y) * (exp(t * x) - t * x - 1) / (t**2 * x)


def checked(claim, model=None, **options):
    """The finding, which `derive verify` has to accept as it is stored."""
    model = model or playground()
    finding = judged(claim, model, **options)
    if finding.verdict != "undecided":
        outcome = verification(model, finding.as_dict())
        assert outcome.accepted and not outcome.warning, outcome
    return finding


@pytest.mark.parametrize(
    ("actual", "when", "limit", "wrong"),
    [
        (DECAY, {t: 0}, a / x + b * y * x / 2, a / x + b * y * x),
        (sqrt(2 * a * b / (c * (1 - b / y))), {y: oo}, sqrt(2 * a * b / c), sqrt(a * b / c)),
        (sqrt(2 * a * (b + c) / (b * c)), {b: oo}, sqrt(2 * a / c), 0),
        (sqrt(a / (1 - t)), {t: 1}, oo, -oo),
        (sqrt(a / (1 - t)), {t: 0}, sqrt(a), oo),
        ((exp(-a * x) - exp(-b * x)) / (b - a), {a: b}, x * exp(-b * x), exp(-b * x)),
        ((1 + r / n) ** n, {n: oo}, exp(r), 1),
        ((1 - exp(-r * x)) / r, {r: 0}, x, oo),
        ((x ** (1 - a) - 1) / (1 - a), {a: 1}, log(x), -log(x)),
        (x**a * log(x), {x: 0}, 0, -oo),
        (Abs(x) / x, {x: 0}, 1, -1),
        (z + normal_loss(z), {z: -oo}, 0, 1),
        (normal_tail(z), {z: 0}, sp.S.Half, 0),
        (Max(a - x, 0), {x: oo}, 0, a),
        (sqrt(z) + a, {z: 0}, a, 0),
        (sqrt(a * (1 + 1 / b) / (1 - c / y)), {b: oo, y: oo}, sqrt(a), a),
        ((x**2 - y**2) / (x - y), {x: a, y: a}, 2 * a, a),
    ],
)
def test_a_limit_is_proved_and_a_wrong_one_is_mended(actual, when, limit, wrong):
    assert checked(claims.Limit(actual, printed=limit, when=when)).verdict == "proved"
    finding = checked(claims.Limit(actual, printed=wrong, when=when))
    assert finding.verdict == "refuted"
    assert finding.correct


@pytest.mark.parametrize(
    ("actual", "when", "printed"),
    [
        (Abs(z) / z, {z: 0}, 1),
        (1 / z, {z: 0}, oo),
        (w / x, {x: 0}, oo),
        (exp(-w * x), {x: oo}, 0),
        (x**-r, {x: oo}, 0),
        (w / (w + x), {x: 0}, 1),
        (t**w, {t: 0}, 0),
        (Piecewise((1, x < a), (2, True)), {x: a}, 2),
        (x / (x + y), {x: 0, y: 0}, sp.S.Half),
        (x * y / (x**2 + y**2), {x: 0, y: 0}, 0),
        ((w + x) / (w + y), {x: 0, y: 0}, 1),
    ],
)
def test_a_limit_that_fails_on_one_side_or_for_one_value_is_refuted(actual, when, printed):
    finding = checked(claims.Limit(actual, printed=printed, when=when))
    assert finding.verdict == "refuted"
    assert not finding.correct


def test_a_point_that_cannot_be_approached_gives_no_verdict():
    for when in ({t: 2}, {t: oo}, {x: -1}, {t: 1 + a}):
        assert checked(claims.Limit(c, printed=c, when=when)).verdict == "undecided"
    assert checked(claims.Limit(log(-x), printed=0, when={x: 1})).verdict == "undecided"


def test_a_limit_speaks_only_of_values_from_which_it_can_be_approached():
    claim = claims.Limit(Max(a, 1) * t, printed=a, when={t: a})
    assert checked(claim).verdict == "proved"
    step = claims.Limit(Piecewise((1, x < a), (2, True)), printed=1, when={x: a})
    assert checked(step, given=x < a).verdict == "proved"
    assert checked(step, given=x < b).verdict == "refuted"


def test_a_bound_that_moves_still_bounds_the_others():
    model = small(a / x + b * x, parameters={"a": {}, "b": {"above": a}}, x={})
    assert checked(claims.Limit(b / a, printed=oo, when={a: 0}), model).verdict == "proved"


def test_the_printed_limit_may_not_hold_the_symbol_that_moves():
    finding = judged(claims.Limit(x + a, printed=x + a, when={x: 0}))
    assert finding.verdict == "undecided"
    assert "the symbol that moves" in finding.note


@pytest.mark.parametrize(
    ("actual", "small_one", "order", "series"),
    [
        (exp(t * x), t, 2, 1 + t * x + t**2 * x**2 / 2),
        (DECAY, t, 1, a / x + b * y * x / 2 + t * b * (c * x / 2 + y * x**2 / 6)),
        (log(1 + r * x) / r, r, 1, x - r * x**2 / 2),
        (1 / (1 - exp(-r * x)), r, 1, 1 / (r * x) + sp.S.Half + r * x / 12),
        (sqrt(a + x), x, 1, sqrt(a) + x / (2 * sqrt(a))),
        (exp(z), z, 6, sum(z**k / sp.factorial(k) for k in range(7))),
    ],
)
def test_a_series_is_right_up_to_its_order_and_no_further(actual, small_one, order, series):
    def claim(printed, order):
        return checked(claims.Series(actual, printed=printed, small=small_one, order=order))

    assert claim(series, order).verdict == "proved"
    assert claim(series + small_one ** (order + 1), order).verdict == "proved"
    assert claim(series, order + 2).verdict == "refuted"
    finding = claim(series + w * small_one**order, order)
    assert finding.verdict == "refuted"
    assert finding.correct


def test_a_limit_in_an_indexed_symbol_moves_one_member():
    model = Model("members")
    i = model.index("i")
    d = model.parameter("d", over=i)
    share = log(1 + d) / (1 + log(1 + model.sum(d, i)))
    assert checked(claims.Limit(share, printed=1, when={d: oo}), model).verdict == "proved"
    total = claims.Limit(model.sum(d, i), printed=0, when={d: 0})
    assert checked(total, model).verdict == "refuted"


def test_a_series_needs_no_second_symbol():
    def alone():
        model = Model("alone")
        model.variable("z", real=True)
        return model

    cut = 1 / sqrt(2 * sp.pi) - z / 2 + z**2 / (2 * sqrt(2 * sp.pi))
    true = claims.Series(normal_loss(z), printed=cut, small=z, order=3)
    assert checked(true, alone()).verdict == "proved"
    false = claims.Series(Abs(z) ** 3, printed=z**3, small=z, order=3)
    assert checked(false, alone()).verdict == "refuted"


def test_a_pole_under_a_minimum_ends_a_step_and_not_the_audit():
    assert checked(claims.Holds(sp.Min(1 / x, 1) * log(1 + x) < 1)).verdict == "proved"
    joint = claims.Limit(sp.Min(x, 1) + 1 / y, printed=1, when={x: oo, y: oo})
    assert checked(joint).verdict != "refuted"


def test_a_joint_limit_under_an_expectation_is_left_open():
    model = playground()
    u = model.random("u", "", Uniform(0, 1))
    claim = claims.Limit(model.expected(1 / (2 - u + x + y)), printed=log(2), when={x: 0, y: 0})
    assert checked(claim, model).verdict == "undecided"


@pytest.mark.parametrize(
    "claim",
    [
        claims.Limit(x ** (a / 10**12) * log(x), printed=0, when={x: 0}),
        claims.UniqueRoot((w - 40) ** 2 * exp(-w), w),
    ],
)
def test_the_cross_check_is_silent_on_what_its_points_cannot_show(claim):
    assert checked(claim).verdict == "proved"


def test_a_slope_out_of_a_corner_is_not_the_sum_of_those_along_the_axes():
    model = small(x + y, x={"at_least": 0}, y={"at_least": 0})
    assert checked(claims.Pseudoconcave(x, y, of=sqrt(x * y)), model).verdict == "proved"


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: claims.Quasiconvex(x, strictly="no"), "True or False"),
        (lambda: claims.UniqueRoot(x - 1, [x, y]), "for a variable"),
        (
            lambda: claims.Series(exp(x), printed=exp(x).series(x, 0, 2), small=x, order=1),
            "removeO",
        ),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(ModelError, match=message):
        mistake()
