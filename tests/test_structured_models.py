"""Stages, index sets and linear models, against brute force and their own definitions."""

import itertools

import numpy as np
import pytest
import sympy as sp
from helpers import committed_audit, committed_solver, example_of, judged, solver_of, witness_of
from scipy import optimize, stats

from derivations import Model, ModelError, api, claims

BUYERS, LOCATION = "majumder_multibuyer", "majumder_location_p1"


def solved(name, **changes):
    return committed_solver(name).solve(**example_of(name) | changes)


def buyers_cost(data, Q, P, m):
    """Eqs 111 and 112, with each buyer at its best breakpoint and safety factor."""
    x = {name: np.array(value, float) for name, value in data.items()}
    D = x["d"].sum()
    cost = x["A_v"] * D / (m * Q) + x["h_v"] * Q / 2 * (m * (1 - D / P) - 1 + 2 * D / P)
    cost += D * (x["a_1"] / P + x["a_2"] * P)
    for i, d in enumerate(x["d"]):
        saved = x["lead_normal"][i] - x["lead_min"][i]
        weeks = (x["lead_normal"][i].sum() - np.r_[0, saved.cumsum()]) / 7
        crashing = np.r_[0, (saved * x["lead_cost"][i]).cumsum()]
        h, lost = x["h_b"][i], 1 - x["beta"][i]
        price = D / Q * (x["pi"][i] + x["pi_0"][i] * lost) + h * lost
        k = stats.norm.isf(min(h / price, 0.5))
        safety = h * k + price * (stats.norm.pdf(k) - k * stats.norm.sf(k))
        own = x["sigma"][i] * np.sqrt(weeks) * safety + D / Q * (crashing + x["A_b"][i])
        cost += own.min() + h * Q * d / (2 * D)
    return cost


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_many_buyers_against_brute_force(seed):
    random, data = np.random.default_rng(seed), example_of(BUYERS)
    for name in "A_v", "h_v", "a_1", "A_b", "sigma", "pi", "h_b":
        data[name] = data[name] * 10 ** random.uniform(-0.6, 0.6, np.shape(data[name]))
    result = solved(BUYERS, **data)
    assert result.objective == pytest.approx(buyers_cost(data, result.Q, result.P, result.m))
    for m in {1, 2, 8, 25, result.m + 1, max(result.m - 1, 1)}:
        rival = optimize.minimize(
            lambda z, m=m: buyers_cost(data, 100 * z[0], 1000 * z[1], m),
            [3, 1.2],
            bounds=[(0.05, 50), (0.75, 2)],
        )
        assert result.objective <= rival.fun * (1 + 1e-9)


def test_one_solver_serves_any_number_of_buyers():
    data = example_of(BUYERS)
    many = {name: value * 40 for name, value in data.items() if isinstance(value, list)}
    many |= {"P_min": 30_000, "P_max": 80_000}
    result = solved(BUYERS, **many)
    assert result.k.shape == result.L.shape == (120,)
    assert result.objective == pytest.approx(buyers_cost(data | many, result.Q, result.P, result.m))
    with pytest.raises(ValueError, match="entries for i"):
        solved(BUYERS, sigma=[1, 2])


def test_the_derivatives_of_an_indexed_model_match_differences():
    solver, data = committed_solver(BUYERS), example_of(BUYERS)

    def at(function, z):
        return function(Q=z[0], P=z[1], m=z[2], k=z[3:6], L=z[6:], **data)

    z = np.array([250, 1300, 4, 1, 1.5, 2, 5, 4.5, 6.5])
    steps = np.diag(1e-6 * z)
    for function, slope in (solver.objective, solver.gradient), (solver.gradient, solver.hessian):
        differences = [(at(function, z + h) - at(function, z - h)) / (2 * h.max()) for h in steps]
        assert at(slope, z) == pytest.approx(np.array(differences), rel=1e-4, abs=1e-5)


def test_a_claim_about_a_sum_is_proved_for_every_size_or_refuted_at_one():
    model = Model("items")
    i = model.index("i")
    d, Q = model.parameter("d", over=i), model.variable("Q")
    model.minimize(model.sum(d / Q, i) + Q)
    total = model.sum(d, i)
    proved = judged(claims.ClosedForm(Q, printed=sp.sqrt(total)), model)
    assert (proved.verdict, "any number of members" in proved.statement) == ("proved", True)
    one_only = judged(claims.Formula(model.sum(d**2, i), printed=total**2), model)
    assert one_only.verdict == "refuted"
    assert {"d[1]", "d[2]"} <= set(witness_of(one_only))


@pytest.mark.parametrize("name", ["majumder_pricing_normal", "majumder_pricing_free"])
def test_the_manufacturer_responds_with_its_own_best_number_of_deliveries(name):
    x, result, m = example_of(name), solved(name), np.arange(1, 60)
    D, Q = result.D, result.Q
    stock = Q / 2 * (m * (1 - D / x["P"]) - 1 + 2 * D / x["P"])
    profit = (x["C_b"] - x["C_v"]) * D - x["S"] * D / (m * Q) - x["r_v"] * x["C_v"] * stock
    assert (result.m, result.TEP_v) == (m[profit.argmax()], pytest.approx(profit.max()))


@pytest.mark.slow
def test_at_the_matched_price_the_retailers_best_lot_is_the_manufacturers():
    x, matched = example_of(name := "majumder_pricing_matched_free"), solved(name)
    held = x | {"C_b": matched.C_b, "L": matched.L}
    (alone,) = api.solve("majumder_pricing_free", settings=held)
    assert alone["Q"] == pytest.approx(np.sqrt(2 * x["S"] * x["P"] / (x["r_v"] * x["C_v"])))


def test_the_corrected_newsvendor_is_scarfs_rule():
    data = example_of("majumder_newsvendor_traditional") | {"sigma": 20}
    under, over = data["p"] - data["w"] + data["s_r_TS"], data["w"] + data["h_r_TS"]
    scarf = data["mu"] + data["sigma"] / 2 * (np.sqrt(under / over) - np.sqrt(over / under))
    result = committed_solver("majumder_newsvendor_corrected").solve(**data)
    assert (result.status, result.Q) == ("optimal", pytest.approx(scarf))


def test_unbounded_and_infeasible_scenarios_say_so():
    assert solved("majumder_newsvendor_traditional", p=90).status == "unbounded"
    assert solved(LOCATION, WC=[5, 5]).status == "infeasible"


def test_a_location_problem_against_every_choice_of_sites():
    random, data = np.random.default_rng(5), example_of(LOCATION)
    data |= {x: data[x] * random.uniform(0.3, 3, np.shape(data[x])) for x in ("TC", "TCW", "PTC")}
    solver = committed_solver(LOCATION)
    problem, costs = solver.assemble(**data), []
    for sites in itertools.product((0, 1), repeat=4):
        low, high = problem.low.copy(), problem.high.copy()
        low[problem.whole] = high[problem.whole] = sites
        bounds = np.column_stack([low, high])
        costs.append(
            optimize.linprog(problem.cost, problem.matrix, problem.most, bounds=bounds).fun
        )
    result = solver.solve(**data)
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.objective == pytest.approx(min(filter(None, costs)))
    assert result.x.sum(axis=1) == pytest.approx([1, 1])


def knapsack():
    model = Model("knapsack")
    i, j = model.index("i"), model.index("j")
    w, v = model.parameter("w", over=(j, i)), model.parameter("v", over=i)
    take = model.integer("take", at_least=0, at_most=1, over=i)
    model.maximize(model.sum(v * take, i))
    model.constrain("room", model.sum(w * take, i) <= model.sum(w, i) / 2)
    return solver_of(model)


@pytest.mark.slow
def test_a_time_limit_gives_a_feasible_policy_and_its_gap():
    w = np.random.default_rng(0).uniform(1, 100, (30, 250))
    result = knapsack().solve(w=w, v=w.sum(axis=0) + 50, time_limit=2)
    assert result.status == "feasible"
    assert 0 < result.gap < np.inf
    assert (w @ result.take <= w.sum(axis=1) / 2 + 1e-6).all()


def test_a_trend_in_an_index_set_stays_undecided_and_one_in_a_switch_is_proved():
    trends = [each for each in committed_audit("majumder_location_p3") if each["kind"] == "trend"]
    assert [each["verdict"] for each in trends] == ["undecided", "proved"]


def test_a_constraint_that_cannot_be_honoured_is_refused_when_built(tmp_path):
    model = Model("circle")
    x, y = model.variable("x"), model.variable("y")
    model.minimize(1 / x + 1 / y)
    model.constrain("circle", x**2 + sp.floor(y) <= 1)
    with pytest.raises(ModelError, match=r"cannot honour floor\(y\)"):
        api.build(model, out=tmp_path)
