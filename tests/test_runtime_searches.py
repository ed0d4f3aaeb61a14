"""The runtime's searches, on costs that are written by hand, against enumeration and algebra."""

import itertools

import numpy as np
import pytest
from scipy import sparse

from derivations.runtime import status
from derivations.runtime.batch import solve_batch
from derivations.runtime.box import Box, Coordinate, SearchedBox
from derivations.runtime.closed_forms import clamp, substitution
from derivations.runtime.constraints import DualAscent
from derivations.runtime.descent import CoordinateDescent
from derivations.runtime.equilibria import Equilibrium
from derivations.runtime.formulation import Formulation
from derivations.runtime.grids import grid_above, grid_anywhere, grid_between
from derivations.runtime.highs import Deadline
from derivations.runtime.integer_search import IntegerSearch
from derivations.runtime.leaders import Leader
from derivations.runtime.line_search import LineSearch, bracket_minima, illinois
from derivations.runtime.newton import newton
from derivations.runtime.newton_search import NewtonSearch
from derivations.runtime.probes import rises_to_every_end
from derivations.runtime.program_solvers import OpenBounds, solve_program
from derivations.runtime.programs import Problem
from derivations.runtime.refinement import around_minima, around_zeros, refine
from derivations.runtime.regimes import BestRegime
from derivations.runtime.rows import apply
from derivations.runtime.stages import BestResponse, Game

X, Y = Coordinate("x", "low", "high"), Coordinate("y", "low", "high")


@pytest.fixture(autouse=True)
def _as_in_a_solver():
    with np.errstate(all="ignore"):
        yield


def searched(level, cost, a, low, high, proved=False):
    rows = {"a": a, "low": low, "high": high, "_proved": np.full(len(a), proved)}
    return level(lambda own: apply(cost, own), dict, rows)


def model_of(cost, method, parameters=("a",), variables=("x",), more=()):
    return Formulation(
        parameters=parameters,
        variables=variables,
        reported=(*variables, "objective", *more),
        requirements={},
        terms=cost,
        methods=[(method, 64)],
    )


def test_a_scan_brackets_each_minimum_and_each_end_that_the_cost_falls_towards():
    slopes = np.array([[1, -1, np.nan, 1, -1], [-1, -1, 0, 1, 1]]).T
    owners, left, right, *_ = bracket_minima(np.tile(np.arange(5.0)[:, None], 2), slopes)
    found = sorted(zip(owners, left, right, strict=True))
    assert found == [(0, 0, 0), (0, 1, 3), (0, 4, 4), (1, 1, 3)]


def test_the_secant_rule_finds_a_zero_and_rejects_a_pole():
    def slope(rows, x):
        return np.where(rows["pole"], 1 / (x - np.e), x**3 - 2)

    rows, a, b = {"pole": np.array([False, True])}, np.full(2, 0.1), np.full(2, 900.0)
    zero, pole = illinois(slope, rows, a, b, slope(rows, a), slope(rows, b))
    assert zero == pytest.approx(2 ** (1 / 3), rel=1e-12)
    assert np.isnan(pole)


def test_a_line_search_finds_the_lower_of_two_minima():
    a = np.linspace(-9, 9, 12)
    level = LineSearch(X, grid_anywhere, lambda x, a: {"x": 4 * x**3 - 16 * x + a})
    found = searched(level, lambda x, a: x**4 - 8 * x**2 + a * x, a, -1e50, 1e50)["x"]
    roots = [np.sort(np.roots([4, 0, -16, each]).real) for each in a]
    assert found == pytest.approx([x[0] if k > 0 else x[2] for x, k in zip(roots, a, strict=True)])


@pytest.mark.parametrize("proved", [False, True])
def test_an_integer_search_is_exact_far_from_its_guess(proved):
    a = np.array([0.3, 12, 12.1, 5e3, 7e9])
    found = searched(IntegerSearch(X, 64), lambda x, a: a / x + x, a, 1, 1e50, proved)
    # The least n with n (n + 1) >= a.
    assert found["x"].tolist() == np.ceil((np.sqrt(1 + 4 * a) - 1) / 2).tolist()
    assert found["_proved"].tolist() == [proved] * 5


def test_an_integer_search_compares_its_local_minima():
    def cost(x, a):
        return ((x - 3) * (x - 40)) ** 2 / 1000 + a * x

    a, every = np.linspace(-2, 2, 9), np.arange(1.0, 99)[:, None]
    found = searched(IntegerSearch(X, 64), cost, a, 1, 98)["x"]
    assert found.tolist() == (1 + cost(every, a).argmin(axis=0)).tolist()


def quadratic(rows):
    """(x - a)**2 + (y - 1)**2 + x y."""
    x, y, a = rows["x"], rows["y"], rows["a"]
    cost = (x - a) ** 2 + (y - 1) ** 2 + x * y
    return cost, [2 * (x - a) + y, 2 * (y - 1) + x], [[2.0], [1.0, 2.0]]


def test_newtons_method_lets_a_variable_adapt_to_one_at_its_bound():
    rows, start = {"a": np.array([1.0, 5, -3]), "low": 0, "high": 9}, np.full(3, 4.0)
    found = newton(quadratic, [X, Y], rows, [start, start], 1e-9)
    assert found["x"] == pytest.approx([2 / 3, 5, 0])
    assert found["y"] == pytest.approx([2 / 3, 0, 1])
    assert found["objective"] == pytest.approx([2 / 3, 1, 9])


def test_newtons_method_takes_no_maximum_for_a_minimum():
    def cosine(rows):
        return np.cos(rows["x"]), [-np.sin(rows["x"])], [[-np.cos(rows["x"])]]

    found = newton(cosine, [X], {"low": -4, "high": 4}, [np.array([0, 0.5])], 1e-9)
    assert found["objective"] == pytest.approx([np.nan, -1], nan_ok=True)


def test_descent_follows_rosenbrocks_curve():
    def slopes(x, y, a):
        return {"x": 2 * (x - a) - 400 * x * (y - x**2), "y": 200 * (y - x**2)}

    a = np.array([-1.5, 0, 1, 2])
    level = CoordinateDescent([LineSearch(each, grid_between, slopes) for each in (X, Y)])
    found = searched(level, lambda x, y, a: (x - a) ** 2 + 100 * (y - x**2) ** 2, a, -9, 9)
    assert found["x"] == pytest.approx(a, abs=1e-7)
    assert found["y"] == pytest.approx(a**2, abs=1e-7)


def test_an_open_end_is_unattained_or_unbounded():
    box = Box(
        closed_form=lambda a, _reach: {"x": clamp(np.maximum(a, 0) ** -0.5, 1 / _reach, _reach)},
        cost=lambda x, a: 1 / x + a * x,
        open_ends=lambda x, _reach: {"x grows": x >= _reach},
    )
    found = solve_batch(model_of(lambda x, a: {"": 1 / x + a * x}, box), [[4, 0, -1]], 1)
    assert found["status"].tolist() == ["optimal", "unattained", "unbounded"]
    assert found["reason"][2] == "the objective improves without limit as x grows"
    assert found["_limit"] == pytest.approx([4, 0, np.nan], nan_ok=True)


def test_the_quick_method_gives_up_a_row_with_a_second_minimum():
    def cost(x, a):
        return (x - 2) ** 2 - a * np.exp(-((x - 9) ** 2))

    def expansion(x, a):
        well = a * np.exp(-((x - 9) ** 2))
        slope = 2 * (x - 2) + 2 * (x - 9) * well
        return cost(x, a), [slope], [[2 + (2 - 4 * (x - 9) ** 2) * well]]

    box = SearchedBox(
        closed_form=lambda: {},
        cost=cost,
        open_ends=lambda: {},
        constants=lambda a: {"a": a, "low": 0, "high": 10, "_proved": False},
        levels=[LineSearch(X, grid_between, lambda x, a: {"x": expansion(x, a)[1][0]})],
        policy=lambda x: {"x": x},
    )
    quick = NewtonSearch(
        box=box, variables=[X], expansion=expansion, is_isolated=rises_to_every_end
    )
    first, second = (
        solve_batch(model_of(lambda x, a: {"": cost(x, a)}, method), [[0, 90]], 1)
        for method in (quick, box)
    )
    assert first["status"].tolist() == ["local", "failed"]
    assert first["x"][0] == pytest.approx(2)
    least = cost(np.linspace(0, 10, 10**6)[:, None], np.array([0, 90])).min(axis=0)
    assert second["objective"] == pytest.approx(least, abs=1e-7)


def test_refinement_closes_in_on_zeros_that_share_an_interval_and_on_a_minimum():
    grid = np.linspace(0, 10, 11)[:, None]
    _, x, y = refine(grid, 1, lambda _, x: (x - 4.2) * (x - 4.3), around_zeros)
    assert x[np.flatnonzero(np.diff(y < 0))] == pytest.approx([4.2, 4.3], rel=1e-9)
    _, x, y = refine(grid, 1, lambda _, x: np.abs(x - np.pi), around_minima)
    assert x[y.argmin()] == pytest.approx(np.pi, rel=1e-7)


def test_the_multiplier_is_the_gain_from_easing_the_constraint():
    lagrangian = model_of(
        lambda x, a, m: {"": 9 / x + x + m * (x - a)},
        substitution(lambda m: {"x": np.sqrt(9 / (1 + m))}),
        ("a", "m"),
    )
    method = DualAscent(lagrangian=lagrangian, multipliers=["m"], sides=lambda x, a: {0: x, 1: a})
    model = model_of(lambda x: {"": 9 / x + x}, method, more=["multipliers.cap"])
    found = solve_batch(model, [[1, 2, 5, -1]], 1)
    assert found["status"].tolist() == ["optimal"] * 3 + ["failed"]
    assert found["x"][:3] == pytest.approx([1, 2, 3])
    assert found["multipliers"]["cap"][:3] == pytest.approx([8, 1.25, 0])


def test_a_regime_that_ends_before_its_best_point_only_approaches_it():
    at_one = substitution(lambda a: {"x": np.ones_like(a)})
    regimes = [
        (model_of(lambda x, a: {"": a / x}, at_one), lambda x: {0: x, 1: 1}),
        (model_of(lambda x: {"": 10 + x}, at_one), lambda: {}),
    ]
    method = BestRegime(
        regimes=regimes, slopes=[lambda x, a: {"x": -a / x**2}, lambda: {}], reals=["x"], sign=1
    )
    model = model_of(lambda x, a: {"": np.where(x < 1, a / x, 10 + x)}, method)
    found = solve_batch(model, [[2, 20]], 1)
    assert found["status"].tolist() == ["unattained", "optimal"]
    assert found["_limit"].tolist() == [2, 11]


@pytest.mark.parametrize(
    ("kind", "fields", "share"),
    [
        (Leader, {"cost": lambda x, y, a: {"": -x * (a - x - y)}}, 1 / 2),
        (Equilibrium, {"sides": lambda x, y, a: {0: x, 1: (a - y) / 2}, "sign": 1}, 1 / 3),
    ],
    ids=["Stackelberg", "Cournot"],
)
def test_a_duopoly(kind, fields, share):
    response = substitution(lambda x, a: {"y": np.maximum(a - x, 0) / 2})
    follower = model_of(lambda y: {"": y}, response, ("a", "x"), ("y",))
    first = kind(name="x", bounds=lambda: {"low": 0}, closed=(True, False), no_room="", **fields)
    game, a = Game([first, BestResponse(follower, "")]), np.array([3.0, 700])
    found = solve_batch(model_of(lambda x, y: {"": x + y}, game, variables=("x", "y")), [a], 1)
    assert found["x"] == pytest.approx(share * a, rel=1e-6)
    assert set(found["status"]) == {"local"}


def test_a_variable_without_an_upper_bound_is_scanned_over_many_decades():
    a = np.array([1e-20, 1, 1e20])
    level = LineSearch(X, grid_above, lambda x, a: {"x": 1 - a / x**2})
    found = searched(level, lambda x, a: a / x + x, a, 1e-50, 1e50)["x"]
    assert found == pytest.approx(np.sqrt(a), rel=1e-10, abs=0)


def program(cost, row, most, high=np.inf, whole=False):
    """One constraint, on variables from zero."""
    ones = np.ones(len(cost))
    matrix, sides = sparse.csr_array([row], dtype=float), np.array([[-np.inf], [most]])
    columns = {"x": np.arange(len(cost))}
    return Problem(
        cost * ones, 0, matrix, *sides, 0 * ones, high * ones, whole & (ones > 0), columns
    )


def test_highs_packs_a_knapsack_as_enumeration_does():
    values, sizes = np.random.default_rng(1).uniform(1, 9, (2, 10))
    every = np.array(list(itertools.product([0, 1], repeat=10)))
    found = solve_program(program(-values, sizes, 20, 1, True), Deadline())
    assert found.status == status.OPTIMAL
    assert values @ found.x == pytest.approx((every @ values)[every @ sizes <= 20].max())


@pytest.mark.parametrize(
    ("solver", "problem", "expected"),
    [
        (solve_program, program([1, 1], [1, 1], -1), status.INFEASIBLE),
        (solve_program, program([-1, 0], [1, -1], 1), status.UNBOUNDED),
        (solve_program, program([np.nan, 0], [1, 1], 1), status.INVALID),
        (OpenBounds([("x", 1)]), program([-1, -2], [1, 1], 1), status.UNATTAINED),
        (OpenBounds([("x", 1)]), program([-1, -1], [1, 1], 1), status.OPTIMAL),
    ],
)
def test_the_status_of_a_linear_program(solver, problem, expected):
    assert solver(problem, Deadline()).status == expected
