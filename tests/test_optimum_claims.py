"""Theorems about the optimum: each true one is proved, and its near miss is refuted."""

import numpy as np
import pytest
import sympy as sp
from helpers import equal, judged, small, witness_of
from inventory_models import (
    CREDIT_GAP,
    EOQ,
    LONG_CYCLE,
    SHIPMENT_RATIO,
    SHORT_CYCLE,
    A,
    D,
    K,
    M,
    Q,
    S,
    T,
    U,
    a,
    b,
    backorders,
    c,
    capped,
    deterioration,
    h,
    joint_lot_size,
    k,
    lot_size,
    monopoly,
    n,
    p,
    price_and_lot,
    s,
    safety_stock,
    setup_reduction,
    theta,
    trade_credit,
    two_technologies,
    v,
)
from sympy import And, Equivalent, Implies, Min, Or, sqrt
from test_limit_claims import checked

from derivations import Model, Uniform, claims
from derivations.errors import ModelError
from derivations.functions.normal import normal_tail

OBJECTIVE = sp.Symbol("objective")


def at_optimum_of(model):
    return lambda x: model.at_optimum(model.objective if x == OBJECTIVE else x)


@pytest.mark.parametrize(
    ("make", "value", "right", "wrong", "given"),
    [
        (lot_size, Q, EOQ, sqrt(K * D / h), ()),
        (lot_size, OBJECTIVE, sqrt(2 * K * D * h), sqrt(K * D * h), ()),
        (capped, Q, Min(EOQ, U), EOQ, ()),
        (capped, Q, U, EOQ, h * U**2 <= 2 * K * D),
        (backorders, Q, EOQ * sqrt((h + b) / b), EOQ * sqrt((h + b) / h), ()),
        (backorders, s / Q, h / (h + b), b / (h + b), ()),
        (trade_credit, T, SHORT_CYCLE, LONG_CYCLE, CREDIT_GAP > 0),
        (trade_credit, T, LONG_CYCLE, SHORT_CYCLE, CREDIT_GAP < 0),
        (setup_reduction, S, 2 * a**2 / (D * h), K, 2 * a**2 < K * D * h),
        (safety_stock, normal_tail(k), h / (h + b), b / (h + b), ()),
        (monopoly, p, (a + b * c) / (2 * b), a / (2 * b), ()),
        (two_technologies, Q, 3, 1, a > b),
    ],
)
def test_a_formula_for_the_optimum(make, value, right, wrong, given):
    for printed, expected in ((right, "proved"), (wrong, "refuted")):
        model = make()
        claim = claims.Formula(at_optimum_of(model)(value), printed=printed)
        assert checked(claim, model, given=given).verdict == expected


@pytest.mark.parametrize(
    ("make", "value", "parameter", "right", "wrong"),
    [
        (lot_size, Q, h, "negative", "nonnegative"),
        (capped, Q, K, "nonnegative", "positive"),
        (capped, OBJECTIVE, U, "nonpositive", "negative"),
        (backorders, Q, b, "negative", "positive"),
        (trade_credit, T, K, "positive", "negative"),
        (trade_credit, OBJECTIVE, M, "negative", "positive"),
        (deterioration, T, K, "positive", "negative"),
        (deterioration, T, theta, "negative", "positive"),
        (joint_lot_size, n, S, "nonnegative", "nonpositive"),
        (joint_lot_size, n, A, "nonpositive", "nonnegative"),
        (safety_stock, k, b, "positive", "negative"),
        (monopoly, OBJECTIVE, c, "negative", "positive"),
    ],
)
def test_comparative_statics(make, value, parameter, right, wrong):
    for sign, expected in ((right, "proved"), (wrong, "refuted")):
        model = make()
        claim = claims.Derivative(parameter, of=at_optimum_of(model)(value), sign=sign)
        assert checked(claim, model).verdict == expected


@pytest.mark.parametrize(("parameter", "sign"), [(a, "nonnegative"), (b, "nonpositive")])
def test_an_optimum_that_only_jumps_has_the_sign_of_its_jump(parameter, sign):
    for each in ("nonnegative", "nonpositive"):
        model = two_technologies()
        claim = claims.Derivative(parameter, of=model.at_optimum(Q), sign=each)
        assert (checked(claim, model).verdict == "proved") == (each == sign)


def test_what_is_given_about_the_optimum_selects_its_regime():
    for bound, expected in ((sp.Lt, True), (sp.Le, False)):
        model = capped()
        best = model.at_optimum(Q)
        claim = claims.Derivative(K, of=best, sign="positive")
        assert (checked(claim, model, given=bound(best, U)).verdict == "proved") == expected


def test_a_price_moves_along_the_best_lot_for_it():
    model = price_and_lot()
    claim = claims.Derivative(K, of=model.at_optimum(p), sign="positive")
    assert checked(claim, model).verdict == "proved"


def test_a_lot_that_drops_as_the_count_steps_up_is_not_rising():
    model = joint_lot_size()
    claim = claims.Derivative(S, of=model.at_optimum(Q), sign="positive")
    assert checked(claim, model).verdict == "refuted"


@pytest.mark.parametrize(
    ("make", "right", "wrong"),
    [
        (
            capped,
            lambda best: Equivalent(best(Q) < U, 2 * K * D < h * U**2),
            lambda best: Equivalent(best(Q) < U, 2 * K * D <= h * U**2),
        ),
        (
            trade_credit,
            lambda best: Implies(CREDIT_GAP > 0, best(T) < M),
            lambda best: Implies(CREDIT_GAP >= 0, best(T) < M),
        ),
        (
            joint_lot_size,
            lambda best: And(
                best(n * (n - 1)) <= SHIPMENT_RATIO, best(n * (n + 1)) >= SHIPMENT_RATIO
            ),
            lambda best: best(n**2) <= SHIPMENT_RATIO,
        ),
        (
            deterioration,
            lambda best: best(T) < sqrt(2 * K / (D * h)),
            lambda best: best(T) > sqrt(2 * K / (D * (h + c * theta))),
        ),
        (
            two_technologies,
            lambda best: Or(equal(best(Q), 1), equal(best(Q), 3)),
            lambda best: Implies(a >= b, best(Q) > 2),
        ),
    ],
)
def test_a_condition_on_the_optimum(make, right, wrong):
    for statement, expected in ((right, "proved"), (wrong, "refuted")):
        model = make()
        assert checked(claims.Holds(statement(model.at_optimum)), model).verdict == expected


def test_two_models_are_compared_at_shared_parameters():
    for relation, expected in ((sp.Gt, "proved"), (sp.Lt, "refuted")):
        model = backorders()
        claim = claims.Holds(relation(model.at_optimum(Q), lot_size().at_optimum(Q)))
        assert checked(claim, model).verdict == expected


def test_a_model_outperforms_another_through_their_optima():
    assert checked(claims.Outperforms(lot_size()), backorders()).verdict == "proved"


def test_a_policy_is_not_copied_where_a_follower_has_no_response():
    alone, led = (small((Q - a) ** 2 + 1, Q={}) for _ in range(2))
    led.name = "led"
    y = led.variable("y", at_least=0)
    led.stage("follower", y, maximize=y * (Q - 10))  # at a = 20 the leader pays 101, not 1
    assert checked(claims.Outperforms(alone, strictly=False), led).verdict != "proved"


def test_a_kink_under_an_expectation_is_no_regime():
    model = Model("newsvendor")
    model.parameter("a")
    demand = model.random("d", "demand", Uniform(0, a))
    model.variable("Q")
    model.minimize(model.expected(sp.Max(Q - demand, 0) + 3 * sp.Max(demand - Q, 0)))
    claim = claims.Formula(model.at_optimum(model.objective), printed=3 * a / 8)
    assert checked(claim, model).verdict == "proved"
    assert checked(claims.Trend(a, "rises"), model).verdict != "refuted"


def test_an_exact_tie_refutes_a_strict_comparison():
    for relation, expected in ((sp.Le, "proved"), (sp.Lt, "refuted")):
        model = joint_lot_size()
        lot_for_lot = sqrt(2 * D * (A + S) * (h + v))
        claim = claims.Holds(relation(model.at_optimum(model.objective), lot_for_lot))
        assert checked(claim, model).verdict == expected


def test_the_optimum_in_a_witness_is_the_one_that_brute_force_finds():
    model = joint_lot_size()
    finding = judged(claims.Holds(model.at_optimum(n) <= 3), model)
    at = {name: float(value) for name, value in witness_of(finding).items()}
    counts = np.arange(1, 10**6)
    costs = (at["A"] + at["S"] / counts) * (at["h"] + at["v"] * counts)
    assert at["n^*"] > 3
    assert costs[int(at["n^*"]) - 1] == pytest.approx(costs.min(), rel=1e-12)


def test_a_refuted_formula_comes_with_the_right_one():
    model = lot_size()
    finding = judged(claims.Formula(model.at_optimum(Q), printed=sqrt(K * D / h)), model)
    correct = sp.sympify(finding.as_dict()["correct"], locals={"K": K, "D": D, "h": h})
    assert correct.subs({K: 8, D: 100, h: 4}) == 20


@pytest.mark.parametrize("cost", [K / Q, -(Q**3) + 6 * K * Q**2 - 9 * K**2 * Q])
def test_nothing_is_proved_of_an_optimum_that_never_exists(cost):
    model = small(cost, Q={})
    assert judged(claims.Formula(model.at_optimum(Q), printed=K), model).verdict == "undecided"
    assert judged(claims.Trend(K, "rises"), small(K / Q, Q={})).verdict == "undecided"


def test_only_a_free_real_variable_keeps_its_share_of_a_moving_bound():
    whole = Model("whole")
    whole.parameter("U")
    whole.integer("n", at_least=0, at_most=U)
    whole.minimize(1 - n / U + 1 / U)  # 1/2 at U = 2, and 3/5 at U = 5/2
    assert checked(claims.Trend(U, "falls"), whole).verdict != "proved"
    switched = small((Q / U - 1) ** 2, parameters={"a": {}}, Q={"at_least": 0, "at_most": U})
    switched.constrain("cap", Q <= 10**7, when=a > 1)
    assert checked(claims.Trend(U, "falls"), switched).verdict != "proved"


def test_a_variable_cannot_vary_at_its_own_optimum():
    model = lot_size()
    with pytest.raises(ModelError, match="only parameters can vary"):
        model.claim("eq 1", claims.Convex(Q, of=model.at_optimum(Q)))


@pytest.mark.parametrize(
    ("make", "subject", "right", "wrong"),
    [
        (lot_size, K, "rises", "falls"),
        (capped, U, "falls", "rises"),
        (joint_lot_size, v, "rises", "falls"),
        (monopoly, c, "falls", "rises"),
        (setup_reduction, K, "rises", "falls"),
    ],
)
def test_a_trend_in_a_parameter(make, subject, right, wrong):
    assert checked(claims.Trend(subject, right), make()).verdict == "proved"
    assert checked(claims.Trend(subject, wrong), make()).verdict == "refuted"


def test_a_bound_that_stops_binding_refutes_a_strict_trend():
    assert checked(claims.Trend(U, "falls", strictly=True), capped()).verdict == "refuted"


def test_pooling_a_requirement_cannot_cost_more():
    model = Model("pooling")
    i, j = model.index("i", "shop"), model.index("j", "source")
    pooled = model.parameter("pooled", at_least=0, at_most=1, integer=True)
    cost = model.parameter("c", over=[i, j])
    share = model.variable("x", at_least=0, at_most=1, over=[i, j])
    model.minimize(model.sum(cost * share, i, j))
    model.constrain("each", model.sum(share, j) >= 1, when=sp.Eq(pooled, 0))
    model.constrain("all", model.sum(share, i, j) >= 1, when=sp.Eq(pooled, 1))
    assert checked(claims.Trend(pooled, "falls"), model).verdict == "proved"
    assert checked(claims.Trend(pooled, "rises"), model).verdict != "proved"


def test_an_optimum_cannot_be_differentiated_or_substituted_by_sympy():
    best = lot_size().at_optimum(Q)
    with pytest.raises(ModelError, match=r"claims\.Derivative"):
        best.diff(K)
    with pytest.raises(ModelError, match="given="):
        best.subs(K, 1)
