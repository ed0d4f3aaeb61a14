"""Branch and bound proves a true optimum, and replaces or refuses a spoilt one."""

import json
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from helpers import a, committed_solver, example_of, n, small, solver_of, x, y
from sympy import Abs, Eq, Max, Piecewise, Rational, exp, log, sin, sqrt

from derivations import Model, Uniform, api, claims, normal_loss

REAL, UNIT = {"real": True}, {"at_least": 0, "at_most": 1}
WELLS = (x**2 - 1) ** 2 + x / 10  # its minima are near -1.0123 and, less deep, near 0.9873


def spoilt(solver, status="LOCAL", **policy):
    """Its method now answers with this policy. The certifier is all that stands behind it."""

    def method(model, rows):
        count = len(rows["status"])
        columns = {name: np.array([value] * count, dtype=float) for name, value in policy.items()}
        columns |= {name: np.zeros(count) for name in model.reported if "multipliers." in name}
        found = solver.mark(rows | columns, np.ones(count, bool), getattr(solver, status), "spoilt")
        return solver.priced(model, found)

    last, size = solver._MODEL.methods[-1]
    solver._MODEL = replace(solver._MODEL, methods=[(replace(last, method=method), size)])
    return solver


def constrained(model, **relations):
    for name, relation in relations.items():
        model.constrain(name, relation)
    return model


def least_on_a_grid(cost, low, high):
    grid = np.linspace(low, high, 400_001)
    return np.nanmin(sp.lambdify(x, cost)(grid))


ONE_VARIABLE = {
    "two wells": (WELLS, REAL, (-3, 3), 0.9873),
    "a narrow well": (
        (x - 1) ** 2 - 9 * exp(-(((x - 3) * 500) ** 2)) + x**5 / 1000,
        {},
        (2.99, 3.01),
        1,
    ),
    "waves": (sin(3 * x) + x**2 / 10, REAL, (-9, 9), 1.5366),
    "an open upper end": (1 / (5 - x) + sin(2 * x) + 1 / x, {"below": 5}, (0.1, 4.9), 0.8),
    "a root that ends": (sqrt(4 - x) + x**3 / 90 + sin(x), {"at_most": 4}, (0, 4), 1),
    "a jump": (Piecewise((WELLS + 1, x < 0), (WELLS, True)) + x**6, REAL, (-3, 3), -0.6),
    "a kink": (Max(WELLS, -x / 5) + Abs(x + 1) / 50 + x**6 / 99, REAL, (-3, 3), -1),
}


@pytest.mark.parametrize("name", ONE_VARIABLE)
def test_a_spoilt_incumbent_is_refuted_and_the_true_optimum_proved(name):
    cost, bounds, window, wrong = ONE_VARIABLE[name]
    solver = spoilt(solver_of(small(cost, x=bounds)), x=wrong)
    before, after = solver.solve(), solver.solve(certify=True)
    assert (before.status, before.x) == ("local", wrong)
    assert np.isnan(before.gap)
    assert after.status == "optimal"
    assert after.objective == pytest.approx(least_on_a_grid(cost, *window), abs=2e-5)
    assert 0 <= after.gap <= 1e-6


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize("offset", [0, 1e8])
def test_neither_units_nor_a_large_constant_hide_a_better_point(scale, offset):
    model = small(a * (WELLS + offset), x=REAL)
    result = spoilt(solver_of(model), x=0.98726).solve(a=scale, certify=True)
    assert (result.status, result.x) == ("optimal", pytest.approx(-1.01227, abs=1e-5))


def test_an_optimum_of_zero_is_proved():
    result = solver_of(small(100 * (y - x**2) ** 2 + (1 - x) ** 2, x=REAL, y=REAL)).solve(
        certify=True
    )
    assert (result.status, result.x, result.y) == pytest.approx(("optimal", 1, 1))


@pytest.mark.parametrize(
    "cost",
    [
        (x - 1) ** 2 * exp(-x) + (1 + x**3) / (1 + 2 * x**3) / 9 + 1 / x / 99,
        (x - 1) ** 2 - x**3 / 10**9,
    ],
    ids=["a better limit", "no limit"],
)
def test_a_local_optimum_that_an_open_end_beats_stays_local(cost):
    assert spoilt(solver_of(small(cost, x={})), x=1).solve(certify=True).status == "local"


def test_an_integer_is_branched_on():
    cost = (x - n) ** 4 + sin(n) * 3 + n / 50 + sin(x) / 9
    result = spoilt(solver_of(small(cost, x={}, integers={"n": {}})), x=4.8, n=5).solve(
        certify=True
    )
    best = min(range(1, 99), key=lambda k: least_on_a_grid(cost.subs(n, k), k - 1, k + 1)[()])
    assert (result.status, result.n) == ("optimal", best)


def test_constraints_have_multipliers_at_the_new_optimum():
    model = constrained(
        small(-(x**2) - 2 * y**2, x=UNIT, y=UNIT, parameters={"a": {}}), budget=x + y <= a
    )
    result = spoilt(solver_of(model), x=1, y=0.5).solve(a=1.5, certify=True)
    assert (result.status, result.x, result.y) == pytest.approx(("optimal", 0.5, 1))
    assert result.multipliers["budget"] == pytest.approx(1)


def test_an_equation_is_followed_to_its_best_point():
    model = constrained(small(x**3 + 2 * y**3, x=REAL, y=REAL), circle=Eq(x**2 + y**2, 1))
    result = spoilt(solver_of(model), x=-1, y=0).solve(certify=True)
    assert (result.status, result.objective) == pytest.approx(("optimal", -2))


def test_a_failed_row_is_solved_or_proved_infeasible():
    model = constrained(
        small(WELLS, x=REAL, parameters={"a": {}}), high=sin(x) + sin(x / 2) >= a, near=x**2 <= 9
    )
    result = spoilt(solver_of(model), "FAILED", x=np.nan).solve(a=[1, 1.8], certify=True)
    assert result.status.tolist() == ["optimal", "infeasible"]
    assert result.x[0] == pytest.approx(0.98726, abs=1e-5)


def test_a_false_limit_gives_way_to_a_better_policy():
    solver = solver_of(small(1 / x - 2 * exp(-((x - 9) ** 2)), x={}))
    result = spoilt(solver, "UNATTAINED", x=1e50).solve(certify=True)
    assert (result.status, result.x) == ("optimal", pytest.approx(9.003, abs=1e-3))


@pytest.mark.parametrize("width", [0, 1e-9, 0.5])
def test_an_expectation_is_enclosed_however_narrow_its_range(width):
    model = Model("mean")
    most = model.parameter("most", at_least=0, below=1)
    defects = model.random("u", "", Uniform(0, most))
    q = model.variable("x", real=True)
    model.minimize(model.expected(1 / (1 - defects)) * (q**2 - 1) ** 2 + q / 10)
    result = spoilt(solver_of(model), x=0.99).solve(most=width, certify=True)
    weight = -np.log1p(-width) / width if width else 1
    assert result.status == "optimal"
    assert result.objective == pytest.approx(
        least_on_a_grid(weight * (x**2 - 1) ** 2 + x / 10, -2, 0)
    )


def test_each_member_is_searched():
    model = Model("members")
    i = model.index("i")
    tilt = model.parameter("tilt", real=True, over=i)
    own, shared = model.variable("x", real=True, over=i), model.variable("y")
    model.minimize(
        model.sum((own**2 - 1) ** 2 + tilt * own * shared / (1 + shared), i) + 1 / shared + shared
    )
    result = spoilt(solver_of(model), x=[1, 1, 1], y=1).solve(tilt=[0.2, -0.1, 0.3], certify=True)
    assert (result.status, np.sign(result.x).tolist()) == ("optimal", [-1, 1, -1])


def test_each_segment_of_a_lead_time_is_searched():
    model = Model("lead")
    lead = model.lead_time("L", cost="C", table="lead", per_unit=7)
    k = model.variable("k", at_least=0)
    model.minimize(lead.cost + sqrt(lead.time) * (9 * k + 400 * normal_loss(k)) + sin(k))
    tables = {"lead_normal": [20, 20, 16], "lead_min": [6, 6, 9], "lead_cost": [0.4, 1.2, 5.0]}
    result = spoilt(solver_of(model), L=8, k=2).solve(**tables, certify=True)
    assert (result.status, result.L) == ("optimal", 6)


@pytest.mark.parametrize(
    "name",
    [
        "cheng_disposals_independent",
        "jauhari_inspection",
        "jindal_discount",
        "majumder_deterioration",
        "majumder_multibuyer",
        "majumder_pricing_normal",
    ],
)
def test_a_bundled_optimum_is_proved_and_kept(name):
    plain, proved = (committed_solver(name).solve(**example_of(name), certify=x) for x in (0, 1))
    assert (plain.status, proved.status) == ("local", "optimal")
    assert proved.objective == plain.objective
    assert 0 <= proved.gap <= 1e-6


def test_workers_share_the_rows_out():
    solver = solver_of(small(a * WELLS + log(1 + x**2) / 9, x=REAL))
    alone, shared = (solver.solve(a=[1, 2, -1, 3], certify=True, workers=k) for k in (1, 2))
    assert (
        alone.status.tolist() == shared.status.tolist() == ["optimal"] * 2 + ["invalid", "optimal"]
    )
    np.testing.assert_array_equal(alone.gap, shared.gap)


def test_a_symbol_called_certify_keeps_its_name():
    model = small(sp.Symbol("certify", real=True) * WELLS + sin(x), x=REAL)
    assert solver_of(model).solve(certify=2, certify_=True).status == "optimal"
    assert api.solve(model, settings={"certify": 2})[0]["status"] == "optimal"


def test_the_command_certifies_a_lone_scenario_unasked_and_a_table_on_request(run, tmp_path):
    (tmp_path / "rows.csv").write_text("A\n20\n30\n")

    def first(*options):
        command = "solve", "majumder_deterioration", "--example", "example", "--json", *options
        row = json.loads(run(*command).out)[0]
        return row["status"], "gap" in row

    assert first() == first("--input", "rows.csv", "--certify") == ("optimal", True)
    assert first("--no-certify") == first("--input", "rows.csv") == ("local", False)


def test_the_audit_certifies_a_printed_table():
    model = small(WELLS + a * sin(x), x=REAL)
    model.example("base", a=Rational(1, 10))
    model.claim("table", claims.Table(example="base", columns=["x"], rows=[["-1.02"]]))
    (finding,) = api.audit(model)
    assert (finding.verdict, finding.rows[0]["status"]) == ("reproduced", "optimal")
