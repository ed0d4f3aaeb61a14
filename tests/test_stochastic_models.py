"""The models with safety stock and investment, against formulas written out here on their own."""

import json
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from helpers import (
    committed_audit,
    committed_solver,
    derive,
    example_of,
    hessian_at,
    partial,
    reference_cases,
    witness_of,
)
from scipy import optimize, special

FLOATS = SimpleNamespace(
    log=np.log,
    sqrt=np.sqrt,
    normal=lambda k: np.exp(-k * k / 2) / np.sqrt(2 * np.pi) - k * special.ndtr(-k),
)
PRECISE = SimpleNamespace(
    log=mpmath.log, sqrt=mpmath.sqrt, normal=lambda k: mpmath.npdf(k) - k * mpmath.ncdf(-k)
)


def investment(x, f, free):
    spread, holding = x.sigma * f.sqrt(x.L), x.r_b * x.C_b
    loss = (f.sqrt(1 + x.k**2) - x.k) / 2 if free else f.normal(x.k)
    vendor = x.r_v * x.C_v * (x.m * (1 - x.D / x.P) - 1 + 2 * x.D / x.P)
    cost = (
        x.alpha * x.B * f.log(x.S_0 / x.S) + x.Q / 2 * (holding + vendor) + holding * x.k * spread
    )
    cost += x.D / x.Q * (x.A + x.S / x.m + x.pi * spread * loss + x.C)
    if hasattr(x, "theta"):
        cost += x.alpha * x.b * f.log(x.theta_0 / x.theta) + x.s * x.D * x.m * x.Q * x.theta / 2
    return cost


def jindal(x, f):
    good, spread, lost = 1 - x.M, x.sigma * f.sqrt(x.L), 1 - x.beta_0 * x.pi_x / x.pi_0
    per_unit_short = x.beta_0 * x.pi_x**2 / x.pi_0 + x.pi_0 * lost
    Y = x.h_b1 + 2 * (x.h_b2 - x.h_b1) * x.M + (x.h_b1 - 2 * x.h_b2) * (x.M**2 + x.V)
    fixed = x.A_b + x.A_v / x.m + x.F + x.C + per_unit_short * spread * f.normal(x.k)
    stock = 1 / x.P - x.m / (2 * x.P) + (x.m - 1) * good / (2 * x.D)
    return (
        x.D * (fixed / x.q + x.s + x.M * x.h_v2 + x.q * x.h_v1 * stock) / good
        + Y * x.q / (2 * good)
        + x.h_b1 * (x.k + lost * f.normal(x.k)) * spread
        + x.D * x.d * x.m * good * x.q * x.theta / 2
        + x.alpha * x.b * f.log(x.theta_0 / x.theta)
    )


def deterioration(x, f):
    share = x.D / x.P + (x.m - 1) / 2 - x.D * x.m / (2 * x.P)
    decay = x.C_d * x.d
    return (
        (x.D / (x.m * x.q) + x.d / (2 * x.m)) * (x.A + x.S + x.m * x.F + x.V * x.m * x.q)
        + x.q / 2 * (x.H_b + decay + (x.H_s + decay) * ((2 - x.m) * x.D / x.P + x.m - 1))
        + x.alpha * (x.b * f.log(x.theta_0 / x.theta) + x.B * f.log(x.S_0 / x.S))
        + x.s * x.D * x.theta / 2 * x.m * x.q * (1 + 2 * x.d * x.q / (2 * x.D + x.d * x.q) * share)
    )


COSTS = {
    "jindal_discount": jindal,
    "majumder_deterioration": deterioration,
    "majumder_quality_free": lambda x, f: investment(x, f, free=True),
    "majumder_quality_normal": lambda x, f: investment(x, f, free=False),
    "majumder_setup_free": lambda x, f: investment(x, f, free=True),
    "majumder_setup_normal": lambda x, f: investment(x, f, free=False),
}
TABLES = ("lead_normal", "lead_min", "lead_cost")


def crashing_cost(data, weeks):
    days, cost = sum(data["lead_normal"]) - 7 * weeks, 0
    for price, normal, least in sorted(
        zip(*(data[k] for k in ("lead_cost", *TABLES[:2])), strict=True)
    ):
        saved = max(0, min(days, normal - least))
        days, cost = days - saved, cost + price * saved
    return cost


def cost_at(name, point, functions=FLOATS):
    crashing = {"C": crashing_cost(point, point["L"])} if "L" in point else {}
    return COSTS[name](SimpleNamespace(**point, **crashing), functions)


def far_scenario(name, rng):
    data = {k: v * 10 ** rng.uniform(-1, 1) for k, v in example_of(name).items() if k not in TABLES}
    if name == "jindal_discount":
        mean = rng.uniform(0, 0.5)
        data |= {"M": mean, "V": mean * (1 - mean) * rng.random(), "beta_0": rng.random()}
    data["P"] = data["D"] / (1 - data.get("M", 0)) * (1 + 10 ** rng.uniform(-1.5, 1))
    if "sigma" in data:
        normal = rng.uniform(2, 30, rng.integers(1, 5))
        least, price = normal * rng.random(normal.size), 10 ** rng.uniform(-1, 1.5, normal.size)
        data |= dict(zip(TABLES, (normal.tolist(), least.tolist(), price.tolist()), strict=True))
    return data


def brute_force(name, data, near, rng):
    """Differential evolution over every variable at once, with no use of the model's structure."""
    variables = committed_solver(name).VARIABLES
    lot = "Q" if "Q" in variables else "q"
    ranges = {
        lot: (-3, 6),
        "k": (0, 8),
        "m": (0, np.log10(4 * near + 50)),
        "pi_x": (0, 1),
        "L": (0, 1),
    }
    ranges |= {"S": (-6, 0), "theta": (-8, 0)}

    def cost(u):
        x = dict(zip(variables, u, strict=True))
        point = {lot: 10 ** x[lot], "m": np.round(10 ** x["m"]), "k": x.get("k")}
        point |= {key: data[f"{key}_0"] * 10 ** x[key] for key in ("S", "theta") if key in x}
        if "L" in x:
            least, normal = sum(data["lead_min"]) / 7, sum(data["lead_normal"]) / 7
            point["L"] = least + (normal - least) * x["L"]
            point["C"] = np.vectorize(lambda weeks: float(crashing_cost(data, weeks)))(point["L"])
        point["pi_x"] = x.get("pi_x", 0) * data.get("pi_0", 0)
        return COSTS[name](SimpleNamespace(**data, **point), FLOATS)

    bounds = [ranges[key] for key in variables]
    options = {
        "vectorized": True,
        "updating": "deferred",
        "polish": False,
        "tol": 1e-8,
        "maxiter": 250,
    }
    return optimize.differential_evolution(cost, bounds, seed=rng, **options).fun


@pytest.mark.parametrize("name", COSTS)
@pytest.mark.slow
def test_the_solver_matches_a_brute_force_search(name):
    rng, solver, gaps = np.random.default_rng(4), committed_solver(name), []
    for _ in range(8):
        data = far_scenario(name, rng)
        result = solver.solve(**data)
        assert result.status in ("optimal", "local")
        policy = {key: getattr(result, key) for key in solver.VARIABLES}
        assert result.objective == pytest.approx(cost_at(name, data | policy), rel=1e-9)
        gaps.append(brute_force(name, data, result.m, rng) / result.objective - 1)
    assert min(gaps) > -1e-9
    assert np.median(gaps) < 1e-4  # or the search would be too weak to catch anything


@pytest.mark.parametrize("name", COSTS)
def test_gradient_and_hessian_match_mpmath(name):
    rng, solver = np.random.default_rng(5), committed_solver(name)
    data = far_scenario(name, rng)
    policy = {"Q": 140.0, "q": 31.0, "k": 1.3, "S": 40.0, "theta": 3e-6, "pi_x": 11.0, "m": 3.0}
    if "lead_min" in data:
        policy["L"] = (0.37 * sum(data["lead_min"]) + 0.63 * sum(data["lead_normal"])) / 7
    point = data | {key: policy[key] for key in solver.VARIABLES}
    scalars = {key: value for key, value in point.items() if key not in TABLES}

    def precise(values):
        return cost_at(name, point | values, PRECISE)

    slopes = [float(partial(precise, scalars, key)) for key in solver.VARIABLES]
    curvatures = np.array(hessian_at(precise, scalars, solver.VARIABLES).tolist(), dtype=float)
    assert solver.objective(**point) == pytest.approx(cost_at(name, point), rel=1e-12)
    assert solver.gradient(**point) == pytest.approx(slopes, rel=1e-9)
    assert solver.hessian(**point) == pytest.approx(curvatures, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("chapter", ["setup", "quality"])
@pytest.mark.slow
def test_the_value_of_distribution_information(chapter, tmp_path):
    cases = reference_cases(f"majumder_{chapter}_free")
    (tmp_path / "cases.json").write_text(json.dumps([case["parameters"] for case in cases]))
    run = derive(
        *("solve", f"majumder_{chapter}_free", "--input", "cases.json", "--json"),
        *("--evaluate-in", f"majumder_{chapter}_normal"),
        cwd=tmp_path,
    )
    regrets = [row["regret"] for row in json.loads(run.stdout)]
    assert regrets == pytest.approx([case["evai"] for case in cases], rel=1e-4, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "setting", "cost"),
    [("majumder_quality_normal", "S=1500", 6855.51), ("majumder_deterioration", "m=1", 5855.15)],
)
@pytest.mark.slow
def test_a_variable_can_be_held_fixed(name, setting, cost, tmp_path):
    run = derive("solve", name, "--example", "example", "--set", setting, "--json", cwd=tmp_path)
    (row,) = json.loads(run.stdout)
    key, value = setting.split("=")
    policy = {each: row[each] for each in committed_solver(name).VARIABLES}
    assert row[key] == float(value)
    assert row["objective"] == pytest.approx(cost_at(name, example_of(name) | policy))
    assert row["objective"] == pytest.approx(cost, abs=0.005)


def test_jindals_proposition_fails_at_a_saddle_that_its_condition_excludes():
    (finding,) = [each for each in committed_audit("jindal_discount") if each["ref"] == "prop 1"]
    point = {k: mpmath.mpf(v.numerator) / v.denominator for k, v in witness_of(finding).items()}
    point["C"] = point["C_long"] + point["C_rate"] * (point["L_long"] - point["L"])
    names = ("q", "k", "theta", "pi_x")

    def cost(values):
        return jindal(SimpleNamespace(**values), PRECISE)

    for key in names:
        assert abs(partial(cost, point, key) * point[key]) < 1e-20 * cost(point)
    assert min(mpmath.eigsy(mpmath.matrix(hessian_at(cost, point, names)))[0]) < 0
    assert finding["verdict"] == "refuted"
    assert "alpha*b*q" in finding["holds_if"]


@pytest.mark.parametrize(
    ("name", "ref"), [("majumder_setup_normal", "prop 1"), ("majumder_setup_free", "prop 3")]
)
def test_chapter_3s_propositions_are_proved(name, ref):
    found = {each["kind"]: each["verdict"] for each in committed_audit(name) if each["ref"] == ref}
    assert found == {"definite": "proved", "global optimum": "proved"}
