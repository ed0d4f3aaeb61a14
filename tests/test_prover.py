"""True claims are proved; their false neighbours are refuted, with something to act on."""

import os
from fractions import Fraction

import pytest
import sympy as sp
from helpers import (
    a,
    b,
    c,
    equal,
    exactly,
    in_domain,
    judged,
    n,
    playground,
    precisely,
    r,
    small,
    t,
    verdict,
    w,
    witness_of,
    x,
    y,
    z,
)
from sympy import Abs, Max, Min, Rational, exp, log, sqrt

from derivations import api, claims, normal_density, normal_loss, normal_tail
from derivations.audit import symbolic
from derivations.audit.kinds.provable import Provable

TINY = Rational(1, 10**20)
REAL = {"real": True}

TRUE = [
    a / x + b * x > 0,
    w >= 0,
    w + a > 0,
    n >= 1,
    n**2 >= n,
    t**2 < t,
    1 / (1 - t) > 1 + t,
    z**2 - z + 1 > 0,
    sp.Ne(z**2 + a, 0),
    x / y + y / x >= 2,
    x**2 + y**2 >= 2 * x * y,
    (x + y) * (1 / x + 1 / y) >= 4,
    a / x + b * x >= 2 * sqrt(a * b),
    equal((x + y) ** 2, x**2 + 2 * x * y + y**2),
    equal(1 / (x * (x + 1)), 1 / x - 1 / (x + 1)),
    equal(sqrt(x * y), sqrt(x) * sqrt(y)),
    equal(sqrt(x**2 + 2 * x + 1), x + 1),
    sqrt(x + y) < sqrt(x) + sqrt(y),
    sqrt(z**2 + 1) > z,
    (x + 1) ** Rational(1, 3) > 1,
    Abs(z) >= z,
    Abs(z + r) <= Abs(z) + Abs(r),
    Max(x, y) >= x,
    Min(x, y) > 0,
    equal(Max(x, y) + Min(x, y), x + y),
    x**r > 0,
    equal(x ** (a + 1), x * x**a),
    equal((x * y) ** a, x**a * y**a),
    (1 + x) ** a > 1,
    equal(log(x * y), log(x) + log(y)),
    log(x) <= x - 1,
    log(1 + x) > 0,
    exp(z) >= 1 + z,
    exp(-x) < 1,
    sp.pi * x > 3 * x,
    normal_loss(z) > 0,
    normal_tail(z) < 1,
    equal(normal_loss(z), normal_density(z) - z * normal_tail(z)),
]

FALSE = [
    w > 0,
    w * x + w**2 > 0,
    n > 1,
    z**2 > 0,
    x > y,
    t < 1 - TINY,
    x < 10**12,
    x / y + y / x > 2,
    x / y + y / x >= 2 + TINY,
    x**2 + y**2 >= 3 * x * y,
    (x - 7) ** 2 > 0,
    sp.Ne(x, y),
    equal((x + y) ** 2, x**2 + y**2),
    equal(sqrt(z**2), z),
    equal(sqrt(x**2 - 2 * x + 1), x - 1),
    equal(sqrt(x + y), sqrt(x) + sqrt(y)),
    sqrt(w) > 0,
    sqrt(x) <= x,
    Abs(z) > 0,
    Abs(z) > z,
    Max(x, y) > x,
    Min(x, z) > 0,
    Max(x, y, z) <= Max(x, y),
    x**a >= 1,
    x**a >= x,
    equal(x ** (a * b), x**a * x**b),
    equal((x + y) ** a, x**a + y**a),
    log(x) > 0,
    log(x) < x - 1,
    equal(log(x + y), log(x) + log(y)),
    exp(z) > 1 + z,
    sp.pi * x < Rational(314159265358979, 10**14) * x,
    normal_tail(z) <= Rational(1, 2),
    normal_loss(z) < 1,
]


@pytest.mark.parametrize("relation", TRUE, ids=str)
def test_a_true_relation_is_proved(relation):
    finding = judged(relation)
    assert finding.verdict == "proved", finding.note
    assert finding.certificate["format"] == 1


@pytest.mark.parametrize("relation", FALSE, ids=str)
def test_a_false_relation_is_refuted_inside_the_domain(relation):
    finding = judged(relation)
    assert finding.verdict == "refuted", finding.note
    point = witness_of(finding)
    assert in_domain(playground(), point)
    assert point["n"].denominator == 1
    assert not precisely(relation, point)


@pytest.mark.parametrize(
    "relation",
    [
        sqrt(z) >= 0,
        1 / z**2 > 0,
        1 / (x - 1) ** 2 > 0,
        z**a > 0,
        w**r > 0,
        log(z) <= z - 1,
        equal((x**2 - 1) / (x - 1), x + 1),
        equal(sqrt(z * r), sqrt(z) * sqrt(r)),
        equal(log(z**2), 2 * log(z)),
        equal(log(z * r), log(z) + log(r)),
        sp.Gt(sqrt(z) + 1, sqrt(z), evaluate=False),
        (x**2 - 2) ** 2 > 0,
    ],
    ids=str,
)
def test_a_relation_that_is_undefined_or_false_somewhere_is_not_proved(relation):
    assert verdict(relation) != "proved"


@pytest.mark.parametrize(
    ("relation", "given", "wanted"),
    [
        (a > c, [a > b, b >= c], "proved"),
        (a > c, [a >= b, b >= c], "refuted"),
        (a**2 > b**2, [a > b], "proved"),
        (z**2 > r**2, [z > r], "refuted"),
        (a > b, [a * (1 - t) > b], "proved"),
        (a + b >= 2, [equal(a * b, 1)], "proved"),
        (a + b > 2, [equal(a * b, 1)], "refuted"),
        (z > 0, [equal(z**2, 4)], "refuted"),
        (z > 0, [1 / z > 0], "proved"),
        (z > 1, [1 / z < 1], "refuted"),
        (z**2 > 0, [sp.Ne(z, 0)], "proved"),
        (x < 1, [x <= 1], "refuted"),
        (x * (1 - x) <= Rational(1, 4), [x <= 1], "proved"),
    ],
    ids=str,
)
def test_side_conditions(relation, given, wanted):
    assert verdict(relation, given=given) == wanted


@pytest.mark.parametrize(
    ("kind", "function", "variables", "strictly", "wanted"),
    [
        (claims.Convex, a / x + b * x, [x], True, "proved"),
        (claims.Convex, a * x, [x], False, "proved"),
        (claims.Convex, a * x, [x], True, "refuted"),
        (claims.Convex, x**2 / y, [x, y], False, "proved"),
        (claims.Convex, (x - y) ** 2, [x, y], True, "refuted"),
        (claims.Convex, 1 / (x * y), [x, y], True, "proved"),
        (claims.Convex, x * y, [x, y], False, "refuted"),
        (claims.Convex, x**3, [x], False, "proved"),
        (claims.Convex, z**3, [z], False, "refuted"),
        (claims.Convex, x * log(x), [x], True, "proved"),
        (claims.Convex, x ** (1 + a), [x], True, "proved"),
        (claims.Convex, x**a, [x], False, "refuted"),
        (claims.Convex, normal_loss(z), [z], True, "proved"),
        (claims.Convex, Abs(z), [z], False, "proved"),
        (claims.Convex, Max(x, a), [x], False, "proved"),
        (claims.Concave, sqrt(x * y), [x, y], False, "proved"),
        (claims.Concave, sqrt(w), [w], False, "proved"),
        (claims.Concave, log(x), [x], True, "proved"),
        (claims.Concave, a / x, [x], False, "refuted"),
    ],
    ids=str,
)
def test_curvature(kind, function, variables, strictly, wanted):
    assert verdict(kind(*variables, of=function, strictly=strictly)) == wanted


@pytest.mark.parametrize(
    ("function", "variables", "sense", "wanted"),
    [
        (a / x + b * x * y + c / y + y + x, [x, y], "minimize", "proved"),
        (a * x - b * x**2, [x], "maximize", "proved"),
        (a * x - b * x**2, [x], "minimize", "refuted"),
        (a / x + b * x, [x], "maximize", "refuted"),
        ((x - a) ** 2 - (y - b) ** 2, [x, y], "minimize", "refuted"),
        ((x - 1) ** 4, [x], "minimize", "refuted"),
        (a * x / y + b * y / x, [x, y], "minimize", "refuted"),
    ],
    ids=str,
)
def test_definiteness_follows_the_sense(function, variables, sense, wanted):
    model = small(function, sense=sense, **{each.name: {} for each in variables})
    assert verdict(claims.Definite(*variables), model) == wanted


@pytest.mark.parametrize(
    ("route", "function", "variables"),
    [
        ("terms in logarithms", a / x + b * x * y + c / y, {"x": {}, "y": {}}),
        ("terms", (x - a) ** 2 + (y - b) ** 2, {"x": {}, "y": {"above": x}}),
        ("minors", x**2 + x * y + y**2 - a * x, {"x": REAL, "y": REAL}),
        ("minors in logarithms", log(x) ** 2 + log(y) ** 2 + log(x) * log(y), {"x": {}, "y": {}}),
        ("reduction by", (y - x) ** 2 + x**3 - a * x - x**2, {"x": {}, "y": REAL}),
    ],
)
def test_each_route_to_a_global_optimum(route, function, variables):
    finding = judged(claims.GlobalOptimum(x, y), small(function, **variables))
    assert finding.verdict == "proved", finding.note
    assert finding.certificate["route"].removesuffix(" x").removesuffix(" y") == route


@pytest.mark.parametrize(
    ("bounds", "printed", "wanted"),
    [
        ({}, sqrt(a / b), "proved"),
        ({}, -sqrt(a / b), "refuted"),
        ({}, sqrt(b / a), "refuted"),
        ({"at_least": 1}, sqrt(a / b), "refuted"),
        ({"at_least": 1}, Max(1, sqrt(a / b)), "proved"),
        ({"at_least": 1}, Min(1, sqrt(a / b)), "refuted"),
        ({"at_most": c}, sqrt(a / b), "refuted"),
        ({"at_most": c}, Min(c, sqrt(a / b)), "proved"),
        ({"at_least": 1, "at_most": 2}, Max(1, sqrt(a / b)), "refuted"),
        ({"at_least": 1, "at_most": 2}, Min(2, Max(1, sqrt(a / b))), "proved"),
    ],
    ids=str,
)
def test_a_closed_form_has_to_respect_the_bounds(bounds, printed, wanted):
    model = small(a / x + b * x, parameters={"c": {}}, x=bounds)
    assert verdict(claims.ClosedForm(x, printed=printed), model) == wanted


def test_a_maximum_is_no_closed_form_for_a_minimum():
    model = small(2 * a * x - x**2, x={"at_least": 0, "at_most": 3 * a})
    assert verdict(claims.Stationary(x, printed=a), model) == "proved"
    assert verdict(claims.ClosedForm(x, printed=a), model) == "refuted"


def test_a_comparison_keeps_strict_and_weak_apart():
    rival = small(a / x + b * x + c, parameters={"c": {"at_least": 0}}, x={})
    assert (
        verdict(claims.Outperforms(rival, strictly=False), small(a / x + b * x, x={})) == "proved"
    )
    assert verdict(claims.Outperforms(rival), small(a / x + b * x, x={})) != "proved"


def test_a_comparison_does_not_borrow_a_policy_that_is_out_of_bounds():
    rival, cost = small(a / x + x + 1, x={}), a / x + x
    assert verdict(claims.Outperforms(rival), small(cost, x={})) == "proved"
    assert verdict(claims.Outperforms(rival), small(cost, x={"at_most": 1})) == "refuted"
    assert verdict(claims.Outperforms(rival), small(cost, integers={"x": {}})) != "proved"


def test_a_procedure_is_refuted_only_if_it_misses_the_optimum():
    def outcome(choices):
        model = small(a / n + n, integers={"n": {}})
        model.example("base", a=2.1)
        return verdict(claims.Procedure({n: choices}), model)

    assert outcome(Max(1, sp.floor(sqrt(a)))) == "refuted"
    assert outcome([Max(1, sp.floor(sqrt(a))), sp.ceiling(sqrt(a))]) != "refuted"


@pytest.mark.parametrize(("digits", "wanted"), [("1.414", "reproduced"), ("1.416", "differs")])
def test_printed_numbers_are_held_to_their_digits(digits, wanted):
    model = small(a / x + x, x={})
    model.example("base", a=2)
    assert verdict(claims.Value(sqrt(a), printed=digits, example="base"), model) == wanted
    assert verdict(claims.Table("base", columns=[a, x], rows=[[2, digits]]), model) == wanted


def parsed(text):
    return sp.sympify(text, {each.name: each for each in playground().quantities})


def test_holds_if_is_sufficient_and_can_be_met():
    relation = (a - b) * x + c / x > 0
    finding = judged(relation)
    assert finding.verdict == "refuted"
    conditions = [parsed(each) for each in finding.holds_if.split(" and ")]
    sizes = [Fraction(1, 50), 1, 2, 70]
    points = [{"a": i, "b": j, "c": k, "x": 1000} for i in sizes for j in sizes for k in sizes]
    inside = [point for point in points if all(exactly(each, point) for each in conditions)]
    assert inside
    assert all(exactly(relation, point) for point in inside)


@pytest.mark.parametrize(
    ("printed", "words"),
    [
        (b - a / x**2, "lacks a factor 1/2"),
        (b / 2 + a / x**2, "has the wrong sign"),
        (c / 2 - a / x**2, "has c where b belongs"),
        (-a / x**2, "missing"),
        (b / 2 - a / x**2 + c, "should not be there"),
    ],
    ids=str,
)
def test_a_wrong_formula_is_corrected_in_words(printed, words):
    finding = judged(claims.Derivative(x, of=a / x + b * x / 2, printed=printed))
    assert finding.verdict == "refuted"
    assert words in finding.note
    assert sp.expand(parsed(finding.correct)) == b / 2 - a / x**2


def test_short_decimals_are_judged_exactly():
    assert verdict(equal(0.1 * x + 0.2 * x, 3 * x / 10)) == "proved"
    assert verdict(equal(0.333333 * x, x / 3)) == "refuted"


def test_a_folded_float_neither_proves_nor_refutes():
    finding = judged(equal(sqrt(x / 0.5), sqrt(2 * x)))
    assert finding.verdict == "undecided"
    assert "Rational" in finding.note


def test_an_undecided_claim_names_the_term_in_the_way():
    finding = judged(sp.besselj(0, x) < 2)
    assert finding.verdict == "undecided"
    assert "besselj(0, x)" in finding.note
    assert "No counterexample" in finding.note


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs workers that are forked")
@pytest.mark.slow
def test_the_clock_stops_a_hang_and_spares_the_other_claims(monkeypatch):
    def judge(kind, model, entry, solvers):
        while entry.ref == "hangs":
            pass
        return symbolic.undecided("it was reached")

    model = playground()
    for ref in "before", "hangs", "after":
        model.claim(ref, claims.Holds(x > 0))
    with monkeypatch.context() as patch:
        patch.setattr(Provable, "judge", judge)
        before, hung, after = api.audit(model, time_limit=2)
    assert hung.verdict == "undecided"
    assert hung.fault == "clock"
    assert "test_prover.py, line" in hung.note
    assert "was reached" in before.note
    assert "was reached" in after.note
    assert api.audit(model)[1].verdict == "proved"


@pytest.mark.slow
def test_a_root_exceeds_the_square_under_it_only_if_the_rest_is_positive():
    inside = a - b + x * y
    assert verdict(sp.sqrt(inside**2 + c) > inside) == "proved"
    assert verdict(sp.sqrt(inside**2 + r) > inside, given=inside**2 + r > 0) == "refuted"
    assert verdict(sp.sqrt(inside**2 - c) < inside, given=inside**2 > c) == "refuted"
