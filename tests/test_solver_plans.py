"""Small models, one for each kind of plan and each way in which an optimum can fail to exist."""

import numpy as np
import pytest
import sympy as sp
from helpers import REORDER_POINT, a, b, c, n, r, small, solver_of, x, y, z
from scipy import optimize, stats
from sympy import Abs, Max, Min, exp, log, sqrt

from derivations import ModelError, api

m = sp.Symbol("m", real=True)
REAL, FROM_ZERO = {"real": True}, {"at_least": 0}
SOLVED = ("optimal", "local")
WIDE, SIGNED, COUNTS = np.geomspace(1e-3, 1e3, 61), np.linspace(-12, 12, 61), np.arange(1.0, 61)

# The cost, the options of `small`, and the values that brute force tries for each variable.
PLANS = {
    "two powers": (a / x**2 + b * sqrt(x), {"x": {}}, {"x": WIDE}),
    "clamped": (a / x + b * x, {"x": {"at_least": 1, "at_most": 2}}, {"x": np.linspace(1, 2, 99)}),
    "concave": (
        a * x - b * x**2,
        {"x": {"at_least": 0, "at_most": 1}},
        {"x": np.linspace(0, 1, 9)},
    ),
    "one searched": (a / x + b * x + x**3 + exp(-x), {"x": {}}, {"x": WIDE}),
    "two minima": ((z**2 - 4) ** 2 + (a - b) * z, {"z": REAL}, {"z": SIGNED}),
    "two coupled": (
        a / (x * y) + x + x**3 + b * y + y**3 + x * y,
        {"x": {}, "y": {}},
        {"x": WIDE, "y": WIDE},
    ),
    "three coupled": (
        a / (x * y * z) + x + x**3 + b * y + y**3 + z + z**3 + x / y,
        {"x": {}, "y": {}, "z": {}},
        {"x": WIDE, "y": WIDE, "z": WIDE},
    ),
    "real": (
        (x - a) ** 2 + (y + b) ** 2 + x * y,
        {"x": REAL, "y": REAL},
        {"x": SIGNED, "y": SIGNED},
    ),
    "real searched": (
        exp(x - y) + exp(y) + x**4 + a * x + b * y**2,
        {"x": REAL, "y": REAL},
        {"x": SIGNED, "y": SIGNED},
    ),
    "coupled bounds bind": (
        (x - a) ** 2 + (y - b) ** 2 + x * y,
        {"x": FROM_ZERO, "y": FROM_ZERO},
        {"x": np.r_[0, WIDE], "y": np.r_[0, WIDE]},
    ),
    "kink": (a * Abs(x - 2) + b / x + x, {"x": {}}, {"x": np.r_[2, WIDE]}),
    "lesser of two": (Min(a / x + x, b / x + 2 * x), {"x": {}}, {"x": WIDE}),
    "integer": (50 * a / n + b * n, {"integers": {"n": {}}}, {"n": COUNTS}),
    "bounded integer": (
        (n - a + b) ** 2,
        {"integers": {"n": {"at_least": -3, "at_most": 4}}},
        {"n": np.arange(-3.0, 5)},
    ),
    "integer with two minima": (
        ((n - 3) * (n - 40)) ** 2 / 1000 + (a - b) * n,
        {"integers": {"n": {}}},
        {"n": COUNTS},
    ),
    "two searched integers": (
        500 * a / (n * m) + b * n + m + (n**2 + m**2) / 50,
        {"integers": {"n": {}, "m": {}}},
        {"n": COUNTS, "m": COUNTS},
    ),
    "integers along a ridge": (
        20 * (n - sp.Rational(7, 5) * m) ** 2 + 30 * a / m + b * m / 9,
        {"integers": {"n": {}, "m": {}}},
        {"n": np.arange(1.0, 300), "m": np.arange(1.0, 200)},
    ),
    "integer and searched real": (
        40 * a / (n * x) + b * n * x + 1 / x + x**3,
        {"integers": {"n": {}}, "x": {}},
        {"n": COUNTS, "x": WIDE},
    ),
    "maximise": (a * log(x) - b * x - x**2, {"sense": "maximize", "x": {}}, {"x": WIDE}),
}


@pytest.mark.parametrize("plan", PLANS)
def test_brute_force_finds_nothing_better(plan):
    cost, options, axes = PLANS[plan]
    model = small(cost, **options)
    direction = 1 if model.sense == "minimize" else -1
    function = sp.lambdify([a, b, *sp.symbols(list(axes), real=True)], direction * cost)
    data = 10 ** np.random.default_rng(5).uniform(-1, 1, (2, 12))
    result = solver_of(model).solve(a=data[0], b=data[1])
    assert set(result.status) <= set(SOLVED)
    grid = np.meshgrid(*axes.values(), sparse=True)
    for i, row in enumerate(data.T):
        policy = {name: getattr(result, name)[i] for name in axes}
        claimed = direction * result.objective[i]
        assert claimed == pytest.approx(function(*row, *policy.values()), rel=1e-9)
        nearby = []
        for name, value in policy.items():
            variable = model.quantities[sp.Symbol(name, real=True)]
            assert all(each.subs(variable.symbol, value) for each in variable.conditions)
            assert value % 1 == 0 or not variable.integer
            moved = value + np.array([-1, 0, 1]) * (1 if variable.integer else 1e-4)
            nearby.append(moved.clip(min(axes[name].min(), value), max(axes[name].max(), value)))
        least = min(function(*row, *each).min() for each in (grid, np.meshgrid(*nearby)))
        assert claimed <= least + 1e-11 * (1 + abs(least)), (row, policy, result.status[i])


def test_a_bound_may_move_with_another_variable():
    model = small((x - a) ** 2 + (y - b) ** 2, x={}, y={"at_least": 0, "at_most": x})
    result = solver_of(model).solve(a=[3, 1], b=[1, 3])
    assert result.x == pytest.approx([3, 2])
    assert result.y == pytest.approx([1, 2])


def test_a_lower_bound_may_move_with_another_variable():
    model = small(a / x + y, x={}, y={"at_least": 4 * x})
    result = solver_of(model).solve(a=1)
    assert (result.x, result.y, result.objective) == pytest.approx((0.5, 2, 4))


def test_a_model_without_parameters():
    result = solver_of(small(x + 4 / x, x={})).solve()
    assert (result.x, result.objective, result.status) == pytest.approx((2, 4, "optimal"))


def test_optimal_needs_a_proof_that_covers_the_row():
    model = small(1 / x + x**3 + x**5 + r * x**2, parameters={"r": REAL}, x={})
    assert solver_of(model).solve(r=[1, -10]).status.tolist() == ["optimal", "local"]


def test_a_minimum_too_narrow_to_find_is_not_passed_over_as_optimal():
    well = 100 * exp(-(10**8) * (x - sp.Rational(37, 10)) ** 2)
    result = solver_of(small(x + 1 / x - well, x={})).solve()
    assert result.status == "local" or result.objective < 0


@pytest.mark.parametrize("cost", [a / n + n, a / n + n + (n - 3) ** 2 * (n - 4) ** 2], ids=str)
def test_a_tie_goes_to_the_smallest_integer(cost):
    result = solver_of(small(cost, integers={"n": {}})).solve(a=[12, 12.000001])
    assert result.n.tolist() == [3, 4]


def test_an_integer_keeps_within_fractional_bounds():
    model = small(
        c / n + n, parameters={"a": {}, "b": {}}, integers={"n": {"at_least": a, "at_most": b}}
    )
    result = solver_of(model).solve(a=[2.5, 2.5, 2.2], b=[6.5, 6.5, 2.8], c=[1, 900, 1])
    assert result.n[:2].tolist() == [3, 6]
    assert result.status[2] == "infeasible"


def test_bounds_that_cross_are_infeasible():
    model = small(x + 1 / x, parameters={"a": {}, "b": {}}, x={"at_least": a, "at_most": b})
    result = solver_of(model).solve(a=[2, 3, 4], b=3)
    assert result.status.tolist() == ["optimal", "optimal", "infeasible"]
    assert result.x[:2].tolist() == [2, 3]


def test_the_status_follows_the_sign_of_a_weight():
    result = solver_of(small(1 / x + r * x, parameters={"r": REAL}, x={})).solve(r=[4, 0, -1])
    assert result.status.tolist() == ["optimal", "unattained", "unbounded"]


@pytest.mark.parametrize(
    ("cost", "options", "status"),
    [
        (x, {"x": {}}, "unattained"),
        (x + 1 / x, {"x": {"above": 2}}, "unattained"),
        (x + 4 / x, {"x": {"below": 2}}, "unattained"),
        (exp(-x), {"x": {}}, "unattained"),
        (5 + 1 / n, {"integers": {"n": {}}}, "unattained"),
        (1 / log(1 + x), {"x": {}}, "unattained"),
        (sqrt(x**2 + 1) - x, {"x": {}}, "unattained"),
        (log(1 + exp(x)) - x, {"x": {}}, "unattained"),
        (x / y + y / x + 1 / (x * y), {"x": {}, "y": {}}, "unattained"),
        ((x - y) ** 2 + 1 / y, {"x": {}, "y": {}}, "unattained"),
        (exp(x - y) + exp(y - x) + exp(-x), {"x": REAL, "y": REAL}, "unattained"),
        (x / n + n / x + 1 / n, {"integers": {"n": {}}, "x": {}}, "unattained"),
        (log(x), {"x": {}}, "unbounded"),
        (z**3 - 3 * z, {"z": REAL}, "unbounded"),
        (1 / n - log(n), {"integers": {"n": {}}}, "unbounded"),
        (x**2 + y**2 - 3 * x * y, {"x": REAL, "y": REAL}, "unbounded"),
        ((x - y) ** 2 - x, {"x": REAL, "y": REAL}, "unbounded"),
        (x / y + y / x - log(x), {"x": {}, "y": {}}, "unbounded"),
    ],
    ids=str,
)
def test_no_number_is_given_where_there_is_no_optimum(cost, options, status):
    result = solver_of(small(cost, **options)).solve()
    assert result.status == status, result
    assert np.isnan(result.objective)


def test_a_pole_inside_the_range_is_refused():
    with pytest.raises(ModelError, match="pole where z - 1 = 0"):
        solver_of(small(z**2 + 1 / (z - 1), z=REAL))


@pytest.mark.parametrize("scale", [1e-30, 1e-9, 1e9, 1e30])
def test_units_do_not_matter(scale):
    result = solver_of(small(9 * a / x + (x / a) ** 4 + 5 * x / a, x={})).solve(a=scale)
    assert (result.status, result.x / scale) == ("optimal", pytest.approx(1))


def test_complex_roots_of_the_slope_are_left_out():
    # The slope is a multiple of (x**2 - a**2) * (x**2 + 2 * a**2).
    result = solver_of(small(2 * a / x + (x / a) ** 3 / 3 + x / a, x={})).solve(a=3)
    assert (result.status, result.x) == ("optimal", pytest.approx(3))


def test_a_slope_with_only_complex_roots_leads_to_an_end():
    result = solver_of(small(3 * sqrt(x) + 2 * x**3, x={"at_least": 1, "at_most": 4})).solve()
    assert (result.status, result.x) == ("optimal", 1)


def test_a_large_constant_does_not_hide_the_optimum():
    model = small(c + a / (n * x) + n * x + 1 / x + x, integers={"n": {}}, x={})
    assert solver_of(model).solve(a=400, c=[1, 1e18]).n.tolist() == [20, 20]


def test_a_large_integer_is_exact():
    wanted = np.array([10**3, 10**6, 10**8, 10**9])
    result = solver_of(small((n - a) ** 2, integers={"n": {}})).solve(a=wanted - 0.25)
    assert result.n.tolist() == wanted.tolist(), result


def test_a_kink_across_two_variables_does_not_stall_the_search():
    model = small(10 * Abs(x - y) + (x - a) ** 2 + (y - a) ** 2, x=REAL, y=REAL)
    result = solver_of(model).solve(a=3)
    assert result.objective == pytest.approx(0, abs=1e-8), result


def test_the_larger_of_two_costs_is_least_where_they_meet():
    result = solver_of(small(Max(a / x, x), x={})).solve(a=9)
    assert result.x == pytest.approx(3)


def test_what_a_solver_cannot_honour_is_refused():
    constrained = small(1 / x + 1 / y, x={}, y={})
    constrained.assume(x + y < 1)
    for model, message in (
        (constrained, "cannot honour the assumption"),
        (small(sp.floor(x) + 1 / x, x={}), r"cannot honour floor\(x\)"),
        (small(x + 1 / x, x={}, y={}), "does not use the variable y"),
    ):
        with pytest.raises(ModelError, match=message):
            solver_of(model)


@pytest.mark.parametrize(
    ("changes", "clamped"), [({}, False), ({"K": 0}, False), ({"D": 10, "p": 21}, True)], ids=str
)
def test_the_reorder_point_example(changes, clamped):
    data = {"D": 600, "K": 200, "h": 20, "p": 50, "sigma": 7, "L": 4} | changes

    def cost(policy):
        Q, k = policy
        short = 14 * (stats.norm.pdf(k) - k * stats.norm.sf(k))
        return data["D"] * (data["K"] + data["p"] * short) / Q + 20 * (Q / 2 + 14 * k)

    best = optimize.minimize(cost, [50, 1], bounds=[(1e-3, None), (0, None)], tol=1e-13)
    (row,) = api.solve(REORDER_POINT, [data])
    assert row["status"] in SOLVED
    assert row["objective"] == pytest.approx(best.fun, rel=1e-9)
    assert (row["k"] == 0) == clamped
    assert row["R"] == pytest.approx(data["D"] * 4 / 52 + 14 * row["k"])
