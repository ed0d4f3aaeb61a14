"""Solvers and their derivatives where floats cancel, overflow or meet 0/0, against mpmath."""

import itertools

import mpmath
import numpy as np
import pytest
import sympy as sp
from helpers import a, b, c, r, small, solver_of, t, x, y
from sympy import exp, log, sqrt

from derivations import Model, ModelError, normal_loss
from derivations.runtime import stable

REAL, FROM_ZERO, UNIT = {"real": True}, {"at_least": 0}, {"at_least": 0, "at_most": 1}
RATES = [0, 1e-18, 1e-7, 0.3, 40]
POINTS = [0, 1e-30, 1e-8, 0.7, 1, 1 + 1e-9, 60, 900]

# The cost, the bounds of x, and the values of each parameter.
COSTS = {
    "cubic": (a * x**3 + x**2 - 90 * x, FROM_ZERO, {a: [0, 1e-18, 1e-9, 0.01, 1e9]}),
    "mean decay": ((1 - exp(-x)) / x + c * x, FROM_ZERO, {c: [1e-12, 0.1, 0.4999, 0.6]}),
    "deterioration": ((a + (exp(t * x) - t * x - 1) / t**2) / x, {}, {a: [1e-8, 100], t: RATES}),
    "saturation": (c * x - (1 - exp(-t * x)) / t, FROM_ZERO, {c: [1e-25, 0.5], t: RATES[1:]}),
    "two rates": (
        (exp(-a * x) - exp(-b * x)) / (a - b),
        {},
        {a: [3, 3 + 1e-12, 1e-9, 5000], b: [3, 1e-3]},
    ),
    "deterioration and inflation": (
        (5 + ((exp(t * x) - exp(r * x)) / (t - r) - (exp(r * x) - 1) / r) / t) / x,
        {},
        {t: [0, 1e-9, 0.1], r: [0, 1e-7, 0.1]},
    ),
    "backlog": ((9 + (x - log(1 + t * x) / t) / t + x**2 / 8) / x, {}, {t: RATES}),
    "logarithm": (log(1 + x) / x + c * x, FROM_ZERO, {c: [1e-12, 0.1, 0.7]}),
    "hyperbola": (sp.tanh(a * x) / x + x / 9 + 2 / (1 + x), FROM_ZERO, {a: [1e-9, 2]}),
    "cosine": ((1 - sp.cos(x)) / x**2 + c * x**2, {"at_least": 0, "at_most": 3}, {c: [0.03, 1]}),
    "remainder": (exp(x) - 1 - x + a / x, {}, {a: [1e-40, 1e9]}),
    "Box-Cox": (c * x - (x**r - 1) / r, {}, {c: [1e-3, 7], r: [0, 1e-15, 0.5, -8]}),
    "risk aversion": (x / 7 - (x ** (1 - a) - 1) / (1 - a), {}, {a: [1, 1 + 1e-13, 9]}),
    "mean of powers": (x / 3 - (x**r / 2 + a**r / 2) ** (1 / r), {}, {a: [3], r: [0, 1e-12, 0.5]}),
    "root": (c * x + sqrt(a**2 + x**2) - x, REAL, {a: [1e-9, 5], c: [1e-20, 0.3]}),
    "logit": ((1 - x) * exp(a - x) / (1 + exp(a - x)), {}, {a: [-30, 2, 2000, 1e6]}),
    "rivals": (
        -x * exp(a) * exp(-x) / (exp(r) + 2 + exp(a) * exp(-x)),
        {},
        {a: [2, 2000], r: [-900, 500]},
    ),
    "soft maximum": (log(exp(a * x) + exp(b - x)), REAL, {a: [1, 50], b: [1, 3000]}),
    "ratio": (exp(a * x) / exp(b * x) + 100 / x, {}, {a: [1000.5], b: [1000]}),
    "entropy": (c * x - x * log(x) - (1 - x) * log(1 - x), UNIT, {c: [-2, 1]}),
    "queue": (
        (1 - x) * x**a / (1 - x ** (a + 1)) - c * x,
        {"above": 0, "at_most": 3},
        {a: [2.5, 5], c: [0.4, 0.5]},
    ),
}


def exact(cost, symbols, order, inward=1):
    """A derivative in x, a hair's breadth from the point, so that a 0/0 gives its limit."""
    function = sp.lambdify([x, *symbols], cost.diff(x, order), "mpmath", cse=True)

    def value(at, values):
        with mpmath.workdps(450):
            hair = mpmath.mpf(10) ** -80
            moved = [each + hair * k for k, each in enumerate(values, 2)]
            return float(function(at + inward * hair, *moved))

    return value


@pytest.mark.slow
@pytest.mark.parametrize("name", COSTS)
def test_values_derivatives_and_optima_keep_their_digits(name):
    cost, bounds, table = COSTS[name]
    ranges = {
        each.name: REAL if min(v) < 0 else FROM_ZERO if 0 in v else {} for each, v in table.items()
    }
    solver = solver_of(small(cost, parameters=ranges, x=bounds))
    low, high = -np.inf if bounds == REAL else 0, bounds.get("at_most", np.inf)
    inside = [each for each in POINTS if low < each < high]
    ends = [bounds[key] for key in ("at_least", "at_most") if key in bounds]
    wanted = [exact(cost, list(table), order) for order in range(3)]
    at_top = exact(cost, list(table), 0, inward=-1)
    for values in itertools.product(*table.values()):
        given = {each.name: value for each, value in zip(table, values, strict=True)}

        def true_cost(at, values=values):
            return (at_top if at == high else wanted[0])(at, values)

        for at in ends:
            assert solver.objective(x=at, **given) == pytest.approx(true_cost(at), 1e-12, 1e-60)
        for order, function in enumerate((solver.objective, solver.gradient, solver.hessian)):
            true = np.array([wanted[order](at, values) for at in inside])
            found = function(x=inside, **given).ravel()[np.isfinite(true)]
            true = true[np.isfinite(true)]
            assert found == pytest.approx(true, rel=1e-6 if order else 1e-9, abs=1e-25), (
                given,
                order,
            )
        result = solver.solve(**given)
        assert result.status in ("optimal", "local"), given
        least = true_cost(result.x)
        assert result.objective == pytest.approx(least, rel=1e-9, abs=1e-60)
        others = [*ends, *(each for each in np.logspace(-20, 8, 15) if each < high)]
        assert all(least <= true_cost(at) + 1e-12 * abs(least) for at in others), given
        if low < result.x < high:
            step = 1e-7 * abs(result.x) + 1e-15 * (bounds == REAL)
            assert wanted[1](result.x - step, values) < 0 < wanted[1](result.x + step, values)


def test_a_cubic_with_a_negative_weight_has_no_optimum():
    model = small(90 * x - x**2 - a * x**3, sense="maximize", parameters={"a": REAL}, x=FROM_ZERO)
    result = solver_of(model).solve(a=[0, 1e-18, -1e-18, -0.01])
    assert result.status.tolist() == ["optimal", "optimal", "unbounded", "unbounded"]
    assert result.x[:2] == pytest.approx([45, 45], rel=1e-14)


def test_a_deviation_of_zero_leaves_the_certain_demand():
    model = small(x + 4 * a * normal_loss((x - b) / a), parameters={"a": FROM_ZERO}, x=FROM_ZERO)
    solver = solver_of(model)
    result = solver.solve(a=0, b=100)
    assert (result.x, result.objective) == pytest.approx((100, 100))
    assert solver.objective(x=[90, 100, 110], a=0, b=100) == pytest.approx([130, 100, 110])
    assert solver.gradient(x=[90, 110], a=0, b=100).ravel() == pytest.approx([-3, 1])


def test_a_weight_of_zero_switches_an_overflow_off():
    model = small((x - 1000) ** 2 + a * exp(x), parameters={"a": FROM_ZERO}, x={})
    assert solver_of(model).solve(a=0).x == pytest.approx(1000)
    bounded = small(a * exp(x) - x, parameters={"a": REAL}, x={"at_least": 0, "at_most": 1000})
    assert solver_of(bounded).solve(a=0).x == 1000


def test_a_pole_or_a_limit_that_depends_on_the_way_is_given_no_value():
    poles = stable.WithLimits(lambda u, v: 2 / u - 1 / u + v, ["u"])
    slanted = stable.WithLimits(lambda u, v: u / (u + v), ["u", "v"])
    with np.errstate(all="ignore"):
        assert np.isnan([each(np.zeros(1), np.zeros(1)) for each in (poles, slanted)]).all()


def test_a_true_pole_beside_an_exponential_is_still_refused():
    with pytest.raises(ModelError, match="pole"):
        solver_of(small(x**2 + exp(x) / (x - 1), x={}))


@pytest.mark.parametrize(
    "cost",
    [
        -a * x / (b + x),
        -a * x**2 / (b + x**2),
        -a * x**b / (3 + x**b),
        -a * x / sqrt(b + x**2),
        x**2 / (x + a) - x + b,
        b * x - b * sqrt(x**2 + a * x),
        -b * x * (1 - exp(-a / x)),
    ],
    ids=str,
)
def test_rounding_makes_no_optimum_of_a_cost_that_levels_off(cost):
    values = 10 ** np.random.default_rng(0).uniform(-1, 1, (2, 40))
    result = solver_of(small(cost, x={})).solve(a=values[0], b=values[1])
    assert set(result.status) == {"unattained"}


@pytest.mark.parametrize("cost", [x**2 + exp(x / 10) - exp(x / 5), x + x**8 - x**9], ids=str)
def test_an_overflow_hides_no_fall_of_the_cost(cost):
    assert solver_of(small(cost, x={})).solve().status in ("unbounded", "failed")


@pytest.mark.slow
def test_two_logit_prices_have_one_markup_that_exceeds_the_profit_by_one():
    first, second = exp(a - x), exp(b - y)
    profit = ((x - 1) * first + (y - 2) * second) / (1 + first + second)
    result = solver_of(small(profit, sense="maximize", x={}, y={})).solve(a=[3, 900], b=[4, 902])
    wanted = [
        float(mpmath.lambertw(mpmath.exp(u - 2) + mpmath.exp(v - 3)))
        for u, v in ((3, 4), (900, 902))
    ]
    assert result.objective == pytest.approx(wanted, rel=1e-9)
    assert result.x - 2 == pytest.approx(wanted, rel=1e-6)


@pytest.mark.slow
def test_each_member_of_a_sum_has_its_own_limit():
    model = Model("members")
    i = model.index("i")
    rate, T = model.parameter("rate", at_least=0, over=i), model.variable("T")
    model.minimize((8 + model.sum((exp(rate * T) - rate * T - 1) / rate**2, i)) / T)
    solver = solver_of(model)
    assert solver.objective(T=2, rate=[0, 3]) == pytest.approx((10 + (np.exp(6) - 7) / 9) / 2)
    assert solver.solve(rate=[0, 1e-15]).T == pytest.approx(np.sqrt(8))


@pytest.mark.parametrize(
    "rates", [(0, 1e-9, -1e-9), (0, 0.3, 0.31, 2), (-700, 0, 1e-3), (5, 1, 3, -2, 0)]
)
def test_a_convolution_is_the_divided_difference(rates):
    nodes = list(map(mpmath.mpf, rates))
    wanted = sum(mpmath.exp(2 * u) / mpmath.fprod(u - v for v in nodes if v != u) for u in nodes)
    assert stable.exp_convolution(2.0, *rates) == pytest.approx(float(wanted), rel=1e-13)
