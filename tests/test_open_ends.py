"""Optima that lie on an excluded end of a range, or just inside it, each worked by hand."""

import numpy as np
import pytest
from helpers import a, b, r, small, solver_of, x, y, z
from sympy import Eq, Piecewise, exp

REAL, FROM_ZERO, UP_TO_FOUR = {"real": True}, {"at_least": 0}, {"at_least": 0, "at_most": 4}


def solver_under(relation, cost, **bounds):
    model = small(cost, **bounds)
    model.constrain("limit", relation)
    return solver_of(model)


def test_a_cost_that_the_data_make_level_is_attained():
    cost = b * x + b / x + Piecewise((0, x <= a), (a, True))
    result = solver_of(small(cost, parameters={"b": FROM_ZERO}, x={})).solve(a=2, b=[0, 1])
    assert result.status.tolist() == ["optimal"] * 2
    assert result.objective == pytest.approx([0, 2])


def test_the_exponent_decides_whether_a_base_may_be_zero():
    bounds = {"parameters": {"r": REAL}, "x": FROM_ZERO, "y": {"at_least": x}}
    solver = solver_under(x**2 + y**2 <= 4, a * y**r + x + y, **bounds)
    assert solver.solve(a=1, r=[0, 0.5, -1]).objective == pytest.approx([1, 0, 2])
    bounds |= {"x": UP_TO_FOUR, "y": UP_TO_FOUR}
    solver = solver_under(x**2 + y**2 <= 4, x + y - a * (y - x) ** r, **bounds)
    result = solver.solve(a=2, r=[0, -0.1, -2])
    assert result.objective[0] == pytest.approx(-2)
    assert result.status[1:].tolist() == ["unbounded"] * 2


# With z up to a, the least cost is attained if a < 4 and only approached if a = 4.
@pytest.mark.parametrize(
    ("cost", "relation", "allowed"),
    [
        (-(z**3), x + z <= 4, {"unattained"}),
        (-z, z + exp(-x) <= 4, {"unattained", "failed"}),
        (-z, Eq(x**2 + z, 4), {"unattained", "failed"}),
        (exp(-z) + x**2, Eq(x + z, 4), {"unattained", "failed"}),
    ],
)
def test_rounding_does_not_let_a_constraint_reach_an_excluded_end(cost, relation, allowed):
    solver = solver_under(relation, cost, parameters={"a": {}}, x={}, z={**FROM_ZERO, "at_most": a})
    result = solver.solve(a=[4, 4 - 1e-8], certify=True)
    assert result.status[0] in allowed
    assert result.objective[1] == pytest.approx(float(cost.subs({x: 0, z: 4})))


def test_a_constraint_that_fades_is_met_only_above_zero():
    bounds = {"parameters": {"a": FROM_ZERO}, "x": FROM_ZERO, "y": {"at_least": a}}
    result = solver_under(y >= exp(-x), y, **bounds).solve(a=[0, 1e-9])
    assert result.status.tolist() == ["unattained", "optimal"]
    assert result.x[1] >= np.log(1e9) - 1e-6


def test_a_tiny_multiplier_is_no_sign_of_an_excluded_end():
    solver = solver_under(x + z <= a, 1 / x + 4 / z, parameters={"a": {}}, x={}, z={})
    result = solver.solve(a=3e8)
    assert (result.status, result.multipliers["limit"] * 1e16) == ("optimal", pytest.approx(1))


def test_a_fall_beyond_a_hump_is_found_along_an_equation():
    solver = solver_under(Eq(2 * z, x), z**2 + x - x**3 / a, x={}, z={})
    assert solver.solve(a=1e6).status == "unbounded"
    solver = solver_under(Eq(z, x**2), z - x**3 / a, x={}, z={})
    assert solver.solve(a=1e6).status in ("unbounded", "failed")
