"""Models that the catalogue does not have, against published answers and brute force."""

from functools import cache

import literature
import mpmath
import numpy as np
import pytest
from helpers import needs_tex, solver_of, typeset
from literature import EXAMPLES

from derivations import api

built = cache(lambda write: write())


def solved(write, **changes):
    model = built(write)[0]
    return solver_of(model).solve(**model.example_values("base") | changes)


@pytest.mark.parametrize("write", literature.MODELS)
@pytest.mark.slow
def test_against_brute_force(write):
    model, cost, ranges = built(write)
    random, sign = np.random.default_rng(0), 1 if model.sense == "minimize" else -1
    rows = {k: x * random.uniform(0.5, 2, 16) for k, x in model.example_values("base").items()}
    if "I_d" in rows:
        rows["I_d"] = np.minimum(rows["I_d"], rows["I_c"])
    result = solver_of(model).solve(**rows)
    assert set(result.status) <= {"optimal", "local"}
    policy = [getattr(result, name) for name in ranges]
    assert sign * result.objective == pytest.approx(cost(*policy, **rows), rel=1e-7)
    for place, found in enumerate(sign * result.objective):
        row = {name: column[place] for name, column in rows.items()}
        assert found == pytest.approx(literature.brute_force(cost, ranges, row), rel=1e-7), row


# Textbook examples. The documentation of stockpyl gives the second and third too.
@pytest.mark.parametrize(
    ("write", "published", "tolerance"),
    [
        (literature.all_units_discounts, {"Q": 800, "objective": 978.60}, 0.005),
        (literature.newsvendor, {"S": 56.60, "objective": 2.00}, 0.005),
        (literature.supply_disruptions, {"Q": 772.81, "objective": 173.95}, 0.005),
        (literature.fill_rate, {"Q": 114}, 0.5),
    ],
)
def test_published_answer(write, published, tolerance):
    result = solved(write)
    assert {x: getattr(result, x) for x in published} == pytest.approx(published, abs=tolerance)


def test_dantzigs_transportation_problem():
    (row,) = api.solve(EXAMPLES / "transport.py", example="base")
    assert (row["status"], row["objective"]) == ("optimal", pytest.approx(153675))
    (short,) = api.solve(EXAMPLES / "transport.py", example="base", settings={"a": [1, 1]})
    assert short["status"] == "infeasible"


def test_the_supplier_foresees_the_retailer():
    (row,) = api.solve(EXAMPLES / "wholesale_price.py", example="base")
    assert (row["w"], row["p"]) == pytest.approx((30, 40))
    assert row["terms"] == pytest.approx({"supplier": 400, "retailer": 200})


def test_a_shared_budget_scales_every_lot_and_has_a_price():
    model = api.load(EXAMPLES / "shared_budget.py")
    data = {name: np.array(value) for name, value in model.example_values("base").items()}
    free = np.sqrt(2 * data["K"] * data["D"] / (data["r"] * data["c"]))
    result = solver_of(model).solve(**data | {"B": [30000, 29999, 30001, 1e6]})
    assert result.Q[0] == pytest.approx(free * 30000 / (data["c"] @ free))
    assert result.Q[3] == pytest.approx(free)
    price = (result.objective[1] - result.objective[2]) / 2
    assert result.multipliers["budget"][[0, 3]] == pytest.approx([price, 0], rel=1e-3)


def test_two_multipliers_are_the_slopes_of_the_optimum():
    result = solved(literature.two_constraints, money=300)
    for name, value in {"space": 150, "money": 300}.items():
        ends = solved(literature.two_constraints, **{"money": 300, name: value + np.r_[-0.1, 0.1]})
        assert result.multipliers[name] == pytest.approx(
            -np.diff(ends.objective)[0] / 0.2, rel=1e-3
        )


@pytest.mark.parametrize("theta", [0, 1e-14, 1e-7, 1e-3, 5])
def test_decay_keeps_its_digits_down_to_zero(theta):
    rate = mpmath.mpf(theta or 1e-18)

    def cost(T):
        return (150 + (2 + 10 * rate) * 1200 * (mpmath.expm1(rate * T) - rate * T) / rate**2) / T

    result = solved(literature.deteriorating_stock, theta=theta)
    T = mpmath.mpf(result.T)
    assert result.objective == pytest.approx(float(cost(T)), rel=1e-12)
    assert result.Q == pytest.approx(float(1200 * mpmath.expm1(rate * T) / rate), rel=1e-12)
    assert abs(mpmath.diff(cost, T, h=1e-8) * T) < 1e-8 * result.objective


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
@needs_tex
@pytest.mark.slow
def test_an_example_builds_and_its_report_compiles(path, tmp_path):
    (findings,) = api.build(path, out=tmp_path).findings.values()
    assert [each.ref for each in findings if each.verdict == "undecided"] == []
    typeset(tmp_path / "reports" / f"{path.stem}.tex")
