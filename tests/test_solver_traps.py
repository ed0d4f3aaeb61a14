"""Small models on which a solver once gave a wrong status, each with its optimum worked by hand."""

import numpy as np
import pytest
from helpers import a, b, small, solver_of, x, y, z
from sympy import Abs, Eq, Max, Min, Piecewise, Rational, exp, log, sqrt

from derivations import Model, Uniform, normal_tail

REAL, FROM_ZERO = {"real": True}, {"at_least": 0}
SHARE, WHOLE, DATA = {"at_least": 0, "at_most": 1}, {"x": {}, "y": {}}, {"a": {}, "b": {}}


def constrained(model, relation):
    model.constrain("limit", relation)
    return model


# The model, its data, and the least cost.
ATTAINED = {
    "a level regime between open borders": (
        lambda: small(Piecewise((2, x <= 1), (0, x < 2), (3, True)), x=FROM_ZERO),
        {},
        0,
    ),
    "a regime that the data make level": (
        lambda: small(Piecewise((x**2, x <= a), (a * x - 1, True)) - b * x, x=REAL),
        {"a": 0.25, "b": 0.25},
        -1,
    ),
    "a level cost on a range that excludes 1": (
        lambda: small(Piecewise((-6, x <= 1), (x, True)), x={"real": True, "below": 0}),
        {},
        -6,
    ),
    "regimes beside a moving bound": (
        lambda: small(
            2 * Abs(y - a) + 4 * Max(a - y, 0) + Min(x, y),
            parameters={"b": {}},
            x=FROM_ZERO,
            y={"at_least": b - x},
        ),
        {"a": 0.25, "b": 20},
        0.25,
    ),
    "a vertex at which one constraint holds nothing": (
        lambda: small(
            x**4 / 2 + 2.3 * exp(-x) + 1 / y + 2000 * Abs(z - 1) + 2.3 * Abs(y - z),
            x={"at_most": 2000},
            y={"at_least": x, "at_most": x + 2.3},
            z={"real": True, "at_most": x + 7},
        ),
        {},
        2.2382475,
    ),
    "a regime beyond the bound": (
        lambda: small(Piecewise((y**2, y <= a), (y - 100, True)), y={"at_least": 0, "at_most": 1}),
        {"a": 1},
        0,
    ),
    "a tier of no width": (
        lambda: small(Piecewise((9, x <= a), (1, x <= b), (5, True)) + (x - 4) ** 2, x={}),
        {"a": 2, "b": 2},
        5,
    ),
    "a regime beyond a corner": (
        lambda: small(Piecewise((0, x + y > a), (5, True)) + x**2 + y**2, x=SHARE, y=SHARE),
        {"a": 2},
        5,
    ),
    "a regime beyond a constraint": (
        lambda: constrained(
            small(
                Piecewise((0, x + y > a), (5, True)) + x + y, parameters={"b": {}}, x=SHARE, y=SHARE
            ),
            2 * x + 2 * y <= b,
        ),
        {"a": 0.25, "b": 0.5},
        5,
    ),
    "a strict border between integers": (
        lambda: small(Piecewise((0, x + y < a), (9, True)) + 6 / x + 6 / y, integers=WHOLE),
        {"a": 5},
        6,
    ),
    "a strict border at a large integer": (
        lambda: small(Piecewise((-x / a, x < a), (9, True)), integers={"x": {}}),
        {"a": 1e8},
        -1 + 1e-8,
    ),
    "nested ranges, and a cost of zero": (
        lambda: small(
            x - y + (z - 0.5) ** 2,
            x=SHARE,
            y={"at_least": 0, "at_most": x},
            z={"at_least": y, "at_most": x},
        ),
        {},
        0,
    ),
    "an integer's bound in decimals": (
        lambda: small(90 / x + x, parameters=DATA, integers={"x": {"at_most": a / b}}),
        {"a": 0.3, "b": 0.1},
        33,
    ),
    "the same from below, in a linear model": (
        lambda: small(2 * x, parameters=DATA, integers={"x": {"at_least": a / b}}),
        {"a": 2.1, "b": 0.3},
        14,
    ),
    "bounds that touch in decimals": (
        lambda: small(3 / x, parameters=DATA, x={"at_least": 3 * a, "at_most": b}),
        {"a": 0.1, "b": 0.3},
        10,
    ),
    "a discount that is met in decimals": (
        lambda: small(Piecewise((10, x * b < a), (5, True)) + x, integers={"x": {}}),
        {"a": 2.1, "b": 0.7},
        8,
    ),
    "a range that is empty for some x": (
        lambda: small((x - 5) ** 2 + y, parameters=DATA, x={}, y={"at_least": x, "at_most": a}),
        {"a": 3, "b": 1},
        7,
    ),
    "powers that overflow under a root": (
        lambda: small(-((x**-a / 2 + (b - x) ** -a / 2) ** (-1 / a)) / b, x={"below": b}),
        {"a": 100, "b": 1e-3},
        -0.5,
    ),
    "fixed charges in a budget": (
        lambda: constrained(
            small(-log(1 + x) - log(1 + y), parameters={"a": {}}, x=FROM_ZERO, y=FROM_ZERO),
            x + y + Piecewise((3, x > 0), (0, True)) + Piecewise((2, y > 0), (0, True)) <= a,
        ),
        {"a": 6},
        -np.log(5),
    ),
    "a factor that cancels a pole": (
        lambda: small(x + 4 * (1 - x) / (1 - x**2), x={}),
        {},
        3,
    ),
    "an infinite curvature at a closed bound": (
        lambda: small(2 * x ** Rational(3, 2) + a / (x + a), x=FROM_ZERO),
        {"a": 6.5},
        0.9998652993,
    ),
    "a triple root": (lambda: small(a * x**4, x=REAL), {"a": 20}, 0),
    "a guess that is not real": (
        lambda: small(3 * (x - 2) ** 2 + 3 / x, x={"at_least": 4}),
        {},
        12.75,
    ),
}


@pytest.mark.parametrize("name", ATTAINED)
def test_an_optimum_that_exists_is_found(name):
    model, data, least = ATTAINED[name]
    result = solver_of(model()).solve(**data, certify=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, abs=1e-7))


def test_a_cost_that_is_nearly_level_at_an_open_border_is_unattained():
    model = small(Piecewise((9, x <= 1), (5 + (x - 1) ** 8, True)), x={"at_most": 3})
    assert solver_of(model).solve().status == "unattained"


def test_a_peak_that_the_scan_misses_is_not_called_unattained():
    model = small(100 * exp(-(((x - a) / b) ** 2)) - x / 1000, sense="maximize", x={})
    assert solver_of(model).solve(a=365, b=5).objective == pytest.approx(99.635)


def test_rounding_far_out_makes_no_local_optimum():
    profit = (x - 1) * (10 - x + a * y) + (y - 1) * (10 - y + a * x)
    model = small(profit, sense="maximize", x=FROM_ZERO, y=FROM_ZERO)
    assert np.isnan(solver_of(model).solve(a=1, certify=True).objective)


def test_a_leader_foresees_the_fixed_charge_of_its_follower():
    model = small((12 - x - y) * x, sense="maximize", x=FROM_ZERO, y=FROM_ZERO)
    model.stage("entrant", y, maximize=(12 - x - y) * y - Piecewise((4, y > 0), (0, True)))
    result = solver_of(model).solve()
    assert (result.x, result.y, result.objective) == pytest.approx((8, 0, 32))


def test_the_newsvendor_with_uniform_demand():
    model = Model("newsvendor")
    demand, q = model.random("d", "demand", Uniform(0, model.parameter("a"))), model.variable("q")
    model.maximize(10 * model.expected(Min(q, demand)) - 4 * q)
    result = solver_of(model).solve(a=100)
    assert (result.status, result.q, result.objective) == (
        "optimal",
        *map(pytest.approx, (60, 180)),
    )


@pytest.mark.parametrize(
    ("profit", "bounds", "limit", "gain"),
    [
        (Min(3 * x, x + 10) - x**2 / 100, {}, 5, 0.9),
        (-100 / x - x, {"at_least": 5}, 5, 3),
        (3 * log(1 + x), FROM_ZERO, 0, 3),
    ],
)
def test_a_multiplier_at_a_kink_or_a_bound_is_the_gain_from_easing(profit, bounds, limit, gain):
    model = small(profit, sense="maximize", parameters={"a": FROM_ZERO}, x=bounds)
    result = solver_of(constrained(model, x <= a)).solve(a=limit)
    assert result.multipliers["limit"] == pytest.approx(gain)


def test_a_strict_border_between_integers_with_coefficients_from_the_data():
    model = small(Piecewise((0, b * x + y < a), (9, True)) + 6 / x + 6 / y, integers=WHOLE)
    result = solver_of(model).solve(a=4, b=0.5)
    assert (result.x, result.y, result.objective) == (3, 2, 5)


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp == 1024, reason="long doubles are doubles here")
def test_an_exponential_may_overflow_under_a_logarithm_with_weights_of_any_sign():
    solver = solver_of(small(log(1 + a * (exp(x) - 1)), x={}))
    assert solver.objective(x=1000, a=0.5) == pytest.approx(1000 - np.log(2), rel=1e-14)
    assert solver.gradient(x=1000, a=0.5) == pytest.approx([1])


def test_powers_that_underflow_make_no_minimum():
    model = small((x**a + (b - x) ** a) ** (1 / a), x={"at_least": 0, "at_most": b})
    assert solver_of(model).solve(a=200, b=0.03).objective == pytest.approx(0.015 * 2**0.005)


def test_the_point_where_a_tail_underflows_is_no_optimum():
    solver = solver_of(small(-log(normal_tail(x)) - a * x, x=REAL))
    assert not solver.solve(a=50).x < 49


def test_the_mean_of_an_exponential_does_not_overflow():
    model = Model("decay")
    rate, time = model.random("r", "rate", Uniform(0, model.parameter("a"))), model.variable("t")
    model.minimize(time + 100 * model.expected(exp(-rate * time)))
    assert solver_of(model).objective(t=800, a=1) == pytest.approx(800.125)


def test_a_fall_along_a_curved_constraint_is_unbounded():
    model = constrained(small(-x - y, x=REAL, y=REAL), y >= x**2)
    assert solver_of(model).solve().status == "unbounded"


@pytest.mark.parametrize("integers", [{}, {"y": {}}])
def test_a_strict_border_that_is_approached_is_unattained(integers):
    cost = Piecewise((0, x + y < a), (50, True)) + (x - 6) ** 2 + (y - 6) ** 2
    model = small(cost, integers=integers, x=FROM_ZERO, **({} if integers else {"y": FROM_ZERO}))
    assert solver_of(model).solve(a=[4, 12, 13]).status[:2].tolist() == ["unattained"] * 2


def test_a_level_valley_is_attained_and_a_fading_cost_is_not():
    cost = 5000 / x + (x - y) ** 2 / (2 * x) + a * y / x
    backorders = small(cost, x={}, y={"at_least": 0, "at_most": x})
    assert solver_of(backorders).solve(a=np.full(20, 100)).objective == pytest.approx(100)
    fading = small(5 + exp(-a * x**2) + (y - x) ** 2 * exp(-x), x={}, y=REAL)
    assert set(solver_of(fading).solve(a=np.geomspace(1e-6, 1, 20)).status) == {"unattained"}


def test_a_constraint_that_only_fades_is_not_met():
    model = constrained(small(4 / x + x, parameters={"a": FROM_ZERO}, x={}), x**2 <= a)
    assert np.isnan(solver_of(model).solve(a=0, certify=True).objective)


def test_a_strict_border_that_one_integer_cannot_approach():
    cost = Piecewise((0, y + x < a), (50, True)) + (y - 6) ** 2 + x
    result = solver_of(small(cost, integers={"y": {}}, x=FROM_ZERO)).solve(a=4)
    assert (result.x, result.y, result.objective) == (0, 3, 9)


# The model, its data, and what is true of it.
NO_OPTIMUM = {
    "a budget that a fixed cost uses up": (
        lambda: constrained(small(1 / x + 4 / y, parameters=DATA, x={}, y={}), a + x + y <= b),
        {"a": 100, "b": 100},
        "infeasible",
    ),
    "a ratio that rounding makes level": (
        lambda: constrained(
            small(-(2 * x + y + 1) / (x + 1), x=FROM_ZERO, y=FROM_ZERO), y <= x + 1
        ),
        {},
        "unattained",
    ),
    "terms that cancel far out": (
        lambda: constrained(small(sqrt(1 + x**2) - x, x=FROM_ZERO), x**2 >= 1),
        {},
        "unattained",
    ),
    "a narrow valley": (
        lambda: constrained(small((x - 3 * y) ** 2 + 1 / x, x={}, y={}), x + y >= 1),
        {},
        "unattained",
    ),
}


class SearchFailed(Exception):
    pass


@pytest.mark.xfail(raises=SearchFailed, strict=True, reason="the search still fails")
@pytest.mark.parametrize("name", NO_OPTIMUM)
def test_a_model_without_an_optimum_gets_no_other_status(name):
    model, data, truth = NO_OPTIMUM[name]
    if (status := solver_of(model()).solve(**data, certify=True).status) == "failed":
        raise SearchFailed
    assert status == truth


def test_an_optimum_beyond_the_floats_is_not_unbounded():
    model = constrained(small(-y * exp(a - y) + x, x=SHARE, y=SHARE), x**2 + y**2 <= 1)
    assert solver_of(model).solve(a=2000).status == "failed"


def test_a_minimum_that_lies_on_an_open_bound_is_unattained():
    model = constrained(small(-x * z, x={"below": 1}, z=FROM_ZERO), Eq(z, 3 * exp(-x)))
    assert solver_of(model).solve(certify=True).status == "unattained"


def test_a_follower_without_a_response_does_not_make_its_leader_unbounded():
    model = small(x * y, sense="maximize", x=FROM_ZERO, y=FROM_ZERO)
    model.stage("buyer", y, maximize=2 * log(1 + y) - x * y)
    result = solver_of(model).solve()
    assert (result.status, result.reason.partition(",")[0]) == ("failed", "for buyer")


def test_a_strict_border_in_a_constraint_is_only_approached():
    model = small(-sqrt(x), parameters={"a": {}}, x=FROM_ZERO)
    result = solver_of(constrained(model, Piecewise((x, x < 5), (x + 10, True)) <= a)).solve(
        a=[4, 9]
    )
    assert (result.x[0], result.status[1]) == (pytest.approx(4), "unattained")


def test_an_infinite_slope_in_a_variable_that_its_regime_holds_at_zero():
    model = small(-3 * sqrt(x) - y, parameters={"a": {}}, x=FROM_ZERO, y=FROM_ZERO)
    result = solver_of(constrained(model, Piecewise((5 + x, x > 0), (0, True)) + 2 * y <= a)).solve(
        a=4
    )
    assert (result.x, result.y) == pytest.approx((0, 2))


def test_a_convex_constraint_that_one_point_meets_is_not_infeasible():
    model = constrained(small((x - 1) ** 2, parameters={"a": FROM_ZERO}, x=REAL), x**2 <= a)
    model.constrain("other", exp(x) <= 3)
    assert "infeasible" not in solver_of(model).solve(a=np.zeros(17)).status


def test_the_end_of_an_equilibriums_scan_is_no_optimum():
    model = small(-x * (a - a * y), x=FROM_ZERO, y=REAL)
    model.equilibrium(y, Eq(y, a - a * x - 3 * y))
    assert solver_of(model).solve(a=2000).status == "failed"


def test_an_integer_that_pins_a_variable_on_its_open_bound_is_passed_over():
    model = small(-(y**2) - z**2, integers={"y": {}}, z={})
    assert solver_of(constrained(model, Eq(y + z, 4))).solve(certify=True).z >= 0.999


def test_a_start_that_failed_does_not_make_an_unbounded_cost_unattained():
    model = small(-(x**2) - 4 * y**2, x={"at_least": 0, "at_most": 4}, y=REAL)
    assert solver_of(constrained(model, x - y <= 2)).solve().status == "unbounded"


def test_a_level_valley_that_runs_to_an_open_bound_is_attained():
    model = small((y - x**2) ** 2, x={"at_least": 0, "below": 5}, y={"at_least": 5, "at_most": 99})
    assert solver_of(model).solve().objective == pytest.approx(0)
