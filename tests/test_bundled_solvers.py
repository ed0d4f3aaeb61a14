"""The committed solvers against reference optima and brute force."""

import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import (
    GENERATED,
    REFERENCE,
    committed_solver,
    example_of,
    hessian_at,
    partial,
    reference_cases,
    solve_rows,
)
from papers_by_formula import OBJECTIVES, accepted_share, cheng, jauhari
from scipy.optimize import minimize_scalar

CHENG, JAUHARI = "cheng_disposals", "jauhari_inspection"
PEESAPATI = [name for name in OBJECTIVES if name.startswith("peesapati")]
CASES = [
    pytest.param(path.stem, case, id=f"{path.stem}, {case['label']}")
    for path in sorted(REFERENCE.glob("*.json"))
    for case in reference_cases(path.stem)
]


def solved(name, **changes):
    return committed_solver(name).solve(**example_of(name) | changes)


def scattered(name, rng, count, decades):
    return {
        key: value * 10 ** rng.uniform(-decades, decades, count)
        for key, value in example_of(name).items()
    }


def at_best_lot(cost, point):
    """These costs are A/Q + B*Q + C, which three values determine."""
    half, one, two = (cost(point | {"Q": 100 * scale}) for scale in (0.5, 1, 2))
    falling, rising = (4 * half - 6 * one + 2 * two) / 3, (2 * half - 6 * one + 4 * two) / 3
    return cost(point | {"Q": 100 * np.sqrt(falling / rising)})


def check_against_enumeration(name, rows, integers):
    result, cost = committed_solver(name).solve(**rows), OBJECTIVES[name]
    assert set(result.status) <= {"optimal", "local"}
    policy = {key: getattr(result, key) for key in ("Q", *integers)}
    assert result.objective == pytest.approx(cost(rows | policy), rel=1e-9)
    for key in integers:
        assert np.all((policy[key] >= 1) & (policy[key] % 1 == 0))
    for i, claimed in enumerate(result.objective):
        axes = [
            np.union1d(np.arange(1, 80), policy[key][i] + np.arange(-30, 30)) for key in integers
        ]
        grid = np.meshgrid(*(axis[axis >= 1] for axis in axes), sparse=True)
        row = {key: column[i] for key, column in rows.items()}
        least = at_best_lot(cost, row | dict(zip(integers, grid, strict=True))).min()
        assert claimed <= least + 1e-10 * abs(least), (row, result.status[i])
    return result


@pytest.mark.parametrize(("name", "case"), CASES)
@pytest.mark.slow
def test_reference_optimum(name, case):
    (row,) = solve_rows(name, [case["parameters"]])
    result = SimpleNamespace(**row)
    assert result.status in ("optimal", "local")
    for key, wanted in case["optimum"].items():
        tolerance = 1e-7 if key == "objective" else 1e-4
        found = getattr(result, key)
        assert found == pytest.approx(np.array(wanted), rel=tolerance, abs=1e-9), key


def test_cheng_far_from_the_examples():
    rng = np.random.default_rng(1)
    rows = scattered(CHENG, rng, 600, 2.5)
    rows["beta_max"] = rng.uniform(0.001, 0.9, 600)
    rows["P"] = rows["D"] / (1 - rows["beta_max"]) * (1 + 10 ** rng.uniform(-3, 2, 600))
    rows["h_B"] = rows["h_V"] * (1 + rng.choice([0, 0.01, 1, 100], 600))
    assert set(check_against_enumeration(CHENG, rows, ["n", "n_M"]).status) == {"optimal"}


@pytest.mark.parametrize("name", PEESAPATI)
def test_peesapati_far_from_the_example(name):
    rng = np.random.default_rng(2)
    rows = scattered(name, rng, 300, 1.5)
    rows["mu"] = rng.uniform(0.05, 0.999, 300)
    rows["R"] = rows["D"] / rows["mu"] * (1 + 10 ** rng.uniform(-2, 2, 300))
    integers = [each for each in committed_solver(name).VARIABLES if each != "Q"]
    assert "optimal" in check_against_enumeration(name, rows, integers).status


def best_profit(row):
    """By a grid in n and S; b has a formula, and the profit is then C - A/Q - B*Q."""
    p = SimpleNamespace(**row)
    share = accepted_share(p) * p.H_b / (p.H_b + 2 * p.pi)

    def loss(S):
        point = row | {"S": S, "n": np.arange(1, 150)[:, None]}
        return at_best_lot(lambda at: -jauhari(at | {"b": share * at["Q"]}), point).min(axis=0)

    prices = np.linspace(0, p.alpha / p.beta, 202)[1:-1]
    best = loss(prices).argmin()
    around = prices[max(best - 1, 0)], prices[min(best + 1, 199)]
    return -minimize_scalar(lambda S: loss(S).item(), bounds=around, method="bounded").fun


def test_jauhari_far_from_the_example():
    rng = np.random.default_rng(3)
    rows = scattered(JAUHARI, rng, 50, 0.6)
    rows["rho"] = rng.uniform(0.1, 0.97, 50) * (1 - rows["gamma"]) * (1 - rows["e_1"])
    result = committed_solver(JAUHARI).solve(**rows)
    assert "unattained" in result.status
    for i, status in enumerate(result.status):
        row = {key: column[i] for key, column in rows.items()}
        if (best := best_profit(row)) < 0:
            assert status == "unattained", row
        else:
            assert status in ("optimal", "local"), row
            policy = {key: getattr(result, key)[i] for key in ("n", "Q", "b", "S")}
            assert result.objective[i] == pytest.approx(jauhari(row | policy), rel=1e-9)
            assert result.objective[i] >= best * (1 - 1e-9), row


@pytest.mark.parametrize(
    ("name", "changes", "status", "named"),
    [
        (CHENG, {"u": 0}, "unattained", "n_M"),
        (CHENG, {"g": -1}, "invalid", "g"),
        (CHENG, {"g": 0}, "invalid", "g"),
        (CHENG, {"s_V": np.nan}, "invalid", "s_V"),
        (CHENG, {"P": np.inf}, "invalid", "P"),
        (CHENG, {"beta_max": 1}, "invalid", "beta_max"),
        (CHENG, {"h_B": 9}, "invalid", "h_B"),
        (CHENG, {"P": 24000, "beta_max": 0.5}, "invalid", "D"),
        (JAUHARI, {"rho": 0.97}, "unbounded", "without limit"),
        (JAUHARI, {"alpha": 13}, "unattained", "S"),
    ],
    ids=str,
)
def test_a_row_without_an_optimum_gets_a_reason_and_no_numbers(name, changes, status, named):
    result = solved(name, **changes)
    assert result.status == status
    assert named in result.reason
    assert np.isnan([result.Q, result.n, result.objective, *result.terms.values()]).all()


@pytest.mark.parametrize("changes", [{"h_B": 10}, {"s_B": 0}, {"beta_max": 1e-12}], ids=str)
def test_cheng_on_the_edge_of_its_domain(changes):
    rows = {key: np.array([value], float) for key, value in (example_of(CHENG) | changes).items()}
    assert check_against_enumeration(CHENG, rows, ["n", "n_M"]).status == ["optimal"]


def test_without_defects_every_n_M_ties_and_the_smallest_is_given():
    result = solved(CHENG, beta_max=0, u=0)
    limit = example_of(CHENG) | {"beta_max": 1e-14, "u": 0, "n_M": 1, "n": np.arange(1, 50)}
    assert (result.status, result.n_M) == ("optimal", 1)
    assert result.objective == pytest.approx(at_best_lot(cheng, limit).min(), rel=1e-10)


def test_peesapati_has_an_optimum_where_it_has_no_stationary_point():
    result = solved("peesapati_scrap_buyer", h_v=24)
    assert result.status in ("optimal", "local")
    assert result.n == 1


@pytest.mark.parametrize("name", OBJECTIVES)
def test_objective_gradient_and_hessian(name):
    solver, rng = committed_solver(name), np.random.default_rng(4)
    policy = {"Q": 21.5, "n": 3.5, "n_M": 2.5, "N": 1.5, "b": 4.25, "S": 1200.0}
    point = {key: float(column[0]) for key, column in scattered(name, rng, 1, 0.03).items()}
    point |= {key: policy[key] for key in solver.VARIABLES}
    slopes = [float(partial(OBJECTIVES[name], point, key)) for key in solver.VARIABLES]
    matrix = np.array(hessian_at(OBJECTIVES[name], point, solver.VARIABLES).tolist(), dtype=float)
    assert solver.objective(**point) == pytest.approx(OBJECTIVES[name](point), rel=1e-12)
    assert solver.gradient(**point) == pytest.approx(slopes, rel=1e-9)
    assert solver.hessian(**point) == pytest.approx(matrix, rel=1e-9)


def test_arrays_broadcast_and_each_row_stands_alone():
    us, gs = np.array([[0.0], [0.1], [1000.0]]), np.array([25.0, -1.0, 900.0, np.nan])
    result = solved(CHENG, u=us, g=gs)
    assert result.status.shape == result.Q.shape == result.terms["setup"].shape == (3, 4)
    for i, j in np.ndindex(3, 4):
        alone = solved(CHENG, u=us[i, 0], g=gs[j])
        assert (result.status[i, j], result.reason[i, j]) == (alone.status, alone.reason)
        assert result.Q[i, j] == pytest.approx(alone.Q, nan_ok=True)
    assert sum(result.terms.values()) == pytest.approx(result.objective, nan_ok=True)
    assert us.ravel().tolist() == [0, 0.1, 1000]


def test_a_batch_of_several_blocks_keeps_its_order():
    us = np.geomspace(0.01, 1e4, 20001)
    whole, sample = solved(CHENG, u=us), solved(CHENG, u=us[::1000])
    assert np.all(np.diff(whole.objective) > 0)
    assert whole.objective[::1000] == pytest.approx(sample.objective, rel=1e-12)


def test_an_empty_batch_has_an_empty_result():
    assert solved(CHENG, u=np.array([])).Q.shape == (0,)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"u": [1, 2], "g": [1, 2, 3]}, ValueError, r"u \(2,\), g \(3,\)"),
        ({"u": "much"}, ValueError, "u must be a real number"),
        ({"u": 1j}, ValueError, "u must be a real number"),
        ({"h_b": 12}, TypeError, "h_b"),
    ],
)
def test_a_bad_argument_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        solved(CHENG, **changes)


def test_chengs_solver_needs_only_numpy():
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["sympy", "scipy", "mpmath", "flint", "jinja2", "derivations"]))
from cheng_disposals import solve
result = solve(**{example_of(CHENG) | {"u": 1000}})
print(int(result.n), int(result.n_M), f"{{result.objective:.2f}}", result.status)
"""
    command = [sys.executable, "-B", "-W", "error", "-c", script]
    printed = subprocess.check_output(command, cwd=GENERATED / "solvers", text=True)
    assert printed.split() == ["8", "1", "18636.40", "optimal"]


@pytest.mark.parametrize(
    "name",
    [JAUHARI, "jindal_discount", "majumder_quality_normal", "majumder_setup_free"],
)
def test_newtons_method_is_never_worse_than_the_full_scan(name, monkeypatch):
    solver, random = committed_solver(name), np.random.default_rng(6)
    rows = {
        key: value if isinstance(value, list) else value * 10 ** random.uniform(-0.4, 0.4, 300)
        for key, value in example_of(name).items()
    }
    quick = solver.solve(**rows)
    _, scan = solver._MODEL.methods
    monkeypatch.setattr(solver, "_MODEL", replace(solver._MODEL, methods=[scan]))
    scanned = solver.solve(**rows)
    assert np.isfinite(scanned.objective).sum() > 30
    assert quick.objective == pytest.approx(scanned.objective, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("name", [CHENG, "cheng_disposals_independent"])
def test_workers_change_no_result(name):
    us = np.where(np.arange(70_000) % 999, np.geomspace(0.01, 1e4, 70_000), -1)
    one, three = solved(name, u=us), solved(name, u=us, workers=3)
    for field in "objective", "Q", "status", "reason":
        np.testing.assert_array_equal(getattr(three, field), getattr(one, field))
