"""Exactly one optimum: proved where that is so, and refuted by two optima or by none."""

import runpy

import pytest
from helpers import ROOT, a, b, c, exactly, n, r, small, t, w, witness_of, x, y, z
from sympy import Abs, Max, Piecewise, Rational, exp, log, sqrt
from test_limit_claims import DECAY, checked

from derivations import claims

EOQ = a / x + b * x
BELOW_ONE, FROM_ZERO, REAL = {"below": 1}, {"at_least": 0}, {"real": True}


def trade_credit():
    return runpy.run_path(str(ROOT / "docs" / "examples" / "trade_credit.py"))["model"]


def constrained(model, *relations):
    for place, each in enumerate(relations):
        model.constrain(f"limit {place}", each)
    return model


def assuming(model, relation):
    model.assume(relation)
    return model


def profit(function, **variables):
    return small(function, sense="maximize", **variables)


ONE = {
    "a lot size": lambda: small(EOQ, x={}),
    "a capacity": lambda: small(EOQ, parameters={"c": {}}, x={"at_most": c}),
    "backorders": lambda: small((a + b * (x - w) ** 2 + c * w**2) / x, x={}, w=FROM_ZERO),
    "two lots": lambda: small(a / x + b * x / y + c * y, x={}, y={}),
    "deterioration": lambda: small(DECAY, parameters={"t": BELOW_ONE}, x={}),
    "trade credit": trade_credit,
    "an elastic price": lambda: assuming(profit((x - c) * x**-b, x={}), b > 1),
    "a logit price": lambda: profit((x - c) / (1 + exp(b * x - a)), x={}),
    "a closed end": lambda: small(a * w + w**2, w=FROM_ZERO),
    "a corner": lambda: small(a * w + b * y, w=FROM_ZERO, y={"at_least": 1}),
    "a count that only costs": lambda: small(a * n + n**2, integers={"n": {}}),
    "a count without a tie": lambda: small(n + 7 / n, integers={"n": {}}),
    "a count between its ties": lambda: small(
        n + a / n, parameters={"a": {"above": 2, "below": 6}}, integers={"n": {}}
    ),
}
TWO = {
    "a count": lambda: small(a / n + b * n, integers={"n": {}}),
    "a count at one tie": lambda: small(n + 6 / n, integers={"n": {}}),
    "a count up to its tie": lambda: small(
        n + a / n, parameters={"a": {"above": 2, "at_most": 6}}, integers={"n": {}}
    ),
    "shipments": lambda: small((a + b / n) / x + (c + n) * x, integers={"n": {}}, x={}),
    "two wells": lambda: small((z**2 - a) ** 2, z=REAL),
    "a level floor": lambda: small(Max(x - a, 0), x={}),
    "a rate of zero": lambda: small(
        w * x, parameters={"w": FROM_ZERO}, x={"at_least": 1, "at_most": 2}
    ),
    "only the product counts": lambda: small(a / (x * y) + x * y, x={}, y={}),
    "both ends": lambda: profit((w - a) ** 2, w={"at_least": 0, "at_most": 1}),
    "a discount": lambda: small(EOQ + Piecewise((0, x >= 9), (c, True)), x={}),
}
NONE = {
    "free holding": lambda: small(a / x + w * x, parameters={"w": FROM_ZERO}, x={}),
    "an open capacity": lambda: small(EOQ, parameters={"c": {}}, x={"below": c}),
    "bounds that cross": lambda: small(EOQ, parameters={"c": {}}, x={"at_least": c, "at_most": 1}),
    "inelastic demand": lambda: profit((x - c) * x**-b, x={}),
    "a count that only saves": lambda: small(a / n, integers={"n": {}}),
    "a discount past its end": lambda: small(x + 1 / x + Piecewise((0, x > 2), (3, True)), x={}),
    "lost sales that pay": lambda: small(
        a / x + x * b * t**2 + c * (1 - t), x={}, t={"at_least": 0, "at_most": 1}
    ),
}


@pytest.mark.parametrize("name", ONE)
def test_one_optimum_is_proved(name):
    assert checked(claims.UniqueOptimum(), ONE[name]()).verdict == "proved"


@pytest.mark.parametrize("name", TWO)
def test_two_optima_refute_it(name):
    finding = checked(claims.UniqueOptimum(), TWO[name]())
    assert finding.verdict == "refuted"
    assert any(each.endswith("'") for each in finding.witness)


@pytest.mark.parametrize("name", NONE)
def test_no_optimum_refutes_it(name):
    finding = checked(claims.UniqueOptimum(), NONE[name]())
    assert finding.verdict == "refuted"
    assert "no optimum" in finding.note


def test_the_counts_of_a_witness_tie_exactly():
    cost = a / n + b * n
    point = witness_of(checked(claims.UniqueOptimum(), small(cost, integers={"n": {}})))
    costs = {k: exactly(cost, point | {"n": k}) for k in range(1, 2000)}
    best = min(costs.values())
    assert {k for k in costs if costs[k] == best} == {point["n"], point["n'"]}


@pytest.mark.parametrize(
    ("variables", "function", "given", "outcome"),
    [
        ([x], (a + b / n) / x + (c + n) * x, (), "proved"),
        ([n], (a + b / n) / x + (c + n) * x, (), "refuted"),
        ([x], a / (x * y) + x * y, (), "proved"),
        ([x], a / x + w * x, (), "refuted"),
        ([x], a / x + w * x, w > 0, "proved"),
        ([x], x - a * log(x), (), "proved"),
        ([w], w - a * sqrt(w), (), "proved"),
        ([z], Abs(z - r), (), "proved"),
        ([z], Abs(z - r) + Abs(z), (), "refuted"),
        ([z], z**4 + a * z**2 + r * z, (), "proved"),
        ([z], exp(z) - r * z, (), "refuted"),
        ([z], exp(z) - a * z, (), "proved"),
        ([w, z], w**2 + 2 * t * w * z + z**2 - r * z, (), "proved"),
        ([w, z], w**2 + 2 * a * w * z + z**2, a <= 1, "refuted"),
        ([n], (n - 30 - t / 2) ** 2, (), "proved"),
        ([n], (n - 30 - t) ** 2, (), "refuted"),
        ([n], (n - r) ** 2, r < Rational(3, 2), "proved"),
        ([n], (n - r) ** 2, r <= Rational(3, 2), "refuted"),
    ],
)
def test_named_variables_are_chosen_with_the_rest_given(variables, function, given, outcome):
    assert checked(claims.UniqueOptimum(*variables, of=function), given=given).verdict == outcome
