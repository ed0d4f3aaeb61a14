"""Constraints over index sets and lead times, against algebra, enumeration and SciPy."""

import itertools
import json

import numpy as np
import pytest
import sympy as sp
from helpers import derive, solver_of
from scipy import optimize

from derivations import Model, api
from derivations.build import tasks

RANDOM = np.random.default_rng(3)


def items(*names):
    model = Model("items")
    i = model.index("i")
    return model, i, [model.parameter(name, over=i) for name in names]


def slope(solver, data, name, place=(), step=1e-5):
    """Of the optimum in one number of the data."""
    move = np.zeros(np.shape(data[name]))
    move[place] = step
    low, high = (solver.solve(**data | {name: data[name] + x}).objective for x in (-move, move))
    return (high - low) / (2 * step)


def test_lots_under_a_budget_that_must_be_spent():
    model, i, (a, c) = items("a", "c")
    B, Q = model.parameter("B"), model.variable("Q", over=i)
    model.minimize(model.sum(a / Q + c * Q, i))
    model.constrain("budget", sp.Eq(model.sum(c * Q, i), B))
    a, c, B = RANDOM.uniform(1, 9, 2000), RANDOM.uniform(1, 9, 2000), np.array([1e3, 1e5])
    result, root = solver_of(model).solve(a=a, c=c, B=B), np.sqrt(a * c).sum()
    assert result.status.tolist() == ["optimal"] * 2
    assert result.objective == pytest.approx(root**2 / B + B)
    assert result.multipliers["budget"] == pytest.approx(root**2 / B**2 - 1)


def capped_lots():
    model, i, (a, cap, floor) = items("a", "cap", "floor")
    B, Q = model.parameter("B"), model.variable("Q", over=i)
    model.minimize(model.sum(a / Q + Q, i))
    model.constrain("shelf", Q**2 <= cap)
    model.constrain("orders", a / Q <= floor)
    model.constrain("room", model.sum(Q, i) <= B)
    return model


CAPPED = {"a": [100, 64, 9, 16], "cap": [25, 99, 99, 99], "floor": [99, 99, 3, 99], "B": 14}


def test_each_member_has_a_multiplier_for_each_of_its_constraints():
    solver = solver_of(capped_lots())
    result = solver.solve(**CAPPED)
    assert (result.status, result.Q) == ("optimal", pytest.approx([5, 4, 3, 2]))
    for name, datum, place in ("shelf", "cap", 0), ("orders", "floor", 2), ("shelf", "cap", 1):
        gain = -slope(solver, CAPPED | {"B": 15.0}, datum, place)
        found = solver.solve(**CAPPED | {"B": 15}).multipliers[name][place]
        assert found == pytest.approx(gain, rel=1e-5, abs=1e-8)
    assert solver.solve(**CAPPED | {"B": 4}).status == "infeasible"


def test_the_members_multipliers_reach_a_table(tmp_path):
    rows = [CAPPED | {"B": 15}, CAPPED | {"B": 1}]
    (tmp_path / "in.json").write_text(json.dumps(rows))
    solved, empty = api.solve(capped_lots(), tmp_path / "in.json")
    assert solved["multipliers"]["shelf"][1:] == [0, 0, 0]
    assert solved["multipliers"]["shelf"][0] > 0
    assert (empty["status"], empty["multipliers"]["shelf"]) == ("infeasible", None)


def test_greatest_entropy_with_a_given_mean():
    model, i, (v,) = items("v")
    mean, p = model.parameter("mean"), model.variable("p", at_least=0, over=i)
    model.maximize(-model.sum(p * sp.log(p), i))
    model.constrain("total", sp.Eq(model.sum(p, i), 1))
    model.constrain("mean", sp.Eq(model.sum(v * p, i), mean))
    faces = np.arange(1.0, 7)
    result = solver_of(model).solve(v=faces, mean=[4.5, 7])
    rate = optimize.brentq(lambda t: (faces - 4.5) @ np.exp(t * faces), 0, 1)
    assert result.status.tolist() == ["optimal", "infeasible"]
    assert result.p[0] == pytest.approx(np.exp(rate * faces) / np.exp(rate * faces).sum())
    assert result.multipliers["mean"][0] == pytest.approx(-rate)


def test_a_portfolio_with_common_factors():
    model, i, (own, gain) = items("own", "gain")
    f = model.index("f")
    load, goal = model.parameter("load", real=True, over=(f, i)), model.parameter("goal")
    w = model.variable("w", real=True, over=i)
    model.minimize(model.sum(own * w**2, i) + model.sum(model.sum(load * w, i) ** 2, f))
    model.constrain("invested", sp.Eq(model.sum(w, i), 1))
    model.constrain("return", model.sum(gain * w, i) >= goal)
    own, gain, load = RANDOM.uniform(1, 2, 7), RANDOM.uniform(1, 2, 7), RANDOM.normal(size=(3, 7))
    data, solver = {"own": own, "gain": gain, "load": load, "goal": 2}, solver_of(model)
    twice, rows = 2 * (np.diag(own) + load.T @ load), np.array([np.ones(7), gain])
    system = np.block([[twice, rows.T], [rows, np.zeros((2, 2))]])
    *best, invested, returned = np.linalg.solve(system, np.r_[np.zeros(7), 1, 2])
    result = solver.solve(**data)
    assert (result.status, result.w) == ("optimal", pytest.approx(best))
    assert result.multipliers == pytest.approx({"invested": invested, "return": -returned})
    assert solver.gradient(w=gain, **data) == pytest.approx(twice @ gain)
    assert solver.hessian(w=gain, **data) == pytest.approx(twice)


def test_a_table_with_given_margins():
    """The margins depend on each other, and the variable's axes are not in declared order."""
    model, i, (supply,) = items("supply")
    j = model.index("j")
    demand, x = model.parameter("demand", over=j), model.variable("x", over=(j, i))
    model.minimize(model.sum(x * sp.log(x), i, j))
    model.constrain("out", sp.Eq(model.sum(x, j), supply))
    model.constrain("in", sp.Eq(model.sum(x, i), demand))
    result = solver_of(model).solve(supply=[4, 6], demand=[1, 2, 7])
    assert result.status == "optimal"
    assert result.x == pytest.approx(np.outer([1, 2, 7], [4, 6]) / 10)
    prices = result.multipliers["in"][:, None] + result.multipliers["out"]
    assert prices == pytest.approx(-1 - np.log(result.x))


def test_whole_numbers_of_spares_within_a_budget():
    model, i, (risk, price) = items("risk", "price")
    B, n = model.parameter("B"), model.integer("n", at_least=0, over=i)
    model.minimize(model.sum(risk * sp.exp(-n / 2), i))
    model.constrain("budget", model.sum(price * n, i) <= B)
    risk, price = np.array([9, 4, 7, 2.5]), np.array([5, 3, 7, 2])
    every = np.array(list(itertools.product(range(9), range(14), range(6), range(21))))
    result = solver_of(model).solve(risk=risk, price=price, B=41)
    assert result.status == "optimal"
    assert result.objective == pytest.approx((np.exp(-every / 2) @ risk)[every @ price <= 41].min())


def test_kinks_in_a_sum_over_members():
    model, i, (t, y) = items("t", "y")
    level, trend = (model.variable(name, real=True) for name in ("level", "trend"))
    model.minimize(model.sum(sp.Abs(level + trend * t - y), i))
    t, y = np.arange(1.0, 13), RANDOM.uniform(1, 9, 12)
    lines = (np.polyfit(t[[*pair]], y[[*pair]], 1) for pair in itertools.combinations(range(12), 2))
    result = solver_of(model).solve(t=t, y=y)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(min(abs(np.polyval(x, t) - y).sum() for x in lines))


@pytest.mark.parametrize("breakpoints_only", [False, True])
def test_a_lead_time_that_a_constraint_holds_inside_a_segment(breakpoints_only):
    model = Model("promise")
    most, Q = model.parameter("most"), model.variable("Q")
    lead = model.lead_time(per_unit=1, breakpoints_only=breakpoints_only)
    model.minimize((50 + lead.cost) / Q + Q + sp.sqrt(lead.time) / 9)
    model.constrain("promise", lead.time * Q <= most)
    tables = {"lead_normal": [4, 6], "lead_min": [1, 2], "lead_cost": [2, 9]}
    result = solver_of(model).solve(most=[60, 30, 900], **tables)
    times = np.array([3.0, 7, 10]) if breakpoints_only else np.linspace(3, 10, 700001)
    fixed = 50 + np.interp(times, [3, 7, 10], [42, 6, 0])
    for most, found in zip([60, 30, 900], result.objective, strict=True):
        lots = np.minimum(np.sqrt(fixed), most / times)
        assert found == pytest.approx((fixed / lots + lots + np.sqrt(times) / 9).min(), rel=1e-8)
    assert (result.multipliers["promise"] > 0).tolist()[1:] == [True, False]


BARE = """
from derivations import Model

model = Model("bare")
x, y = model.variable("x"), model.variable("y")
model.maximize(x * y**3)
model.constrain("sum", x + y <= 4)
"""


@pytest.mark.slow
def test_a_model_without_parameters_is_solved_and_built(tmp_path):
    (path := tmp_path / "bare.py").write_text(BARE)
    (row,) = api.solve(path)
    assert (row["objective"], row["status"]) == (pytest.approx(27), "optimal")
    printed = derive("solve", path, "--json", cwd=tmp_path)
    assert json.loads(printed.stdout)[0]["y"] == pytest.approx(3), printed.stderr
    assert derive("build", path, "--out", "out", cwd=tmp_path).returncode == 0
    assert (tmp_path / "out" / "reports" / "bare.tex").exists()


def test_members_that_no_constraint_ties_are_solved_apart():
    model, i, (a, least) = items("a", "least")
    Q = model.variable("Q", over=i)
    model.minimize(model.sum(a / Q + Q, i))
    model.constrain("orders", a / Q <= least)
    a, least = RANDOM.uniform(1, 9, (2, 3000))
    result, lots = solver_of(model).solve(a=a, least=least), np.maximum(np.sqrt(a), a / least)
    assert (result.status, result.Q) == ("optimal", pytest.approx(lots))
    assert result.multipliers["orders"] == pytest.approx((lots**2 - a) / a, abs=1e-8)


def test_a_policy_that_is_held_whole_is_only_checked():
    model = Model("held")
    Q, lead = model.variable("Q"), model.lead_time(per_unit=1)
    model.minimize((9 + lead.cost) / Q + Q)
    model.constrain("promise", lead.time * Q <= 20)
    tables = {"lead_normal": [6], "lead_min": [2], "lead_cost": [3]}
    result = tasks.loaded(model, ("Q", "L")).solve(Q=[4, 5], L=5, **tables)
    assert result.status.tolist() == ["optimal", "infeasible"]
    assert result.objective[0] == pytest.approx(7)
