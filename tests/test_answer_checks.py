"""A status is given only to an answer that the model itself accepts."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import a, b, n, small, solver_of, x, y
from sympy import Eq, Rational, exp, log, sqrt

from derivations import Model
from derivations.codegen.generate import generate
from derivations.codegen.loading import load_solver


def answering(model, **policy):
    """Its solver, whose method now claims that this policy is optimal."""

    def method(model, rows):
        columns = {name: np.array([value], dtype=float) for name, value in policy.items()}
        return rows | columns | {name: 0.0 for name in model.reported if "multipliers." in name}

    solver = solver_of(model)
    solver._MODEL = replace(solver._MODEL, methods=[(solver.Checked(method, solver._CHECK), 9)])
    return solver


def budgeted(relation):
    model = small(
        (x - 3) ** 4 + (y - 3) ** 4 + (n - 4) ** 2, x={"at_most": 9}, y={}, integers={"n": {}}
    )
    model.constrain("budget", relation)
    return model


@pytest.mark.parametrize(
    ("policy", "reason"),
    [
        ({"x": 2, "y": 2, "n": 4}, ""),
        ({"x": 3, "y": 3, "n": 4}, "no policy that meets budget"),
        ({"x": -1, "y": 2, "n": 4}, "left the range of x"),
        ({"x": 2, "y": 2, "n": 4.5}, "left n fractional"),
        ({"x": 1, "y": 2, "n": 4}, "another x is better"),
        ({"x": 2, "y": 2, "n": 5}, "another n is better"),
    ],
)
def test_an_infeasible_or_beaten_answer_fails(policy, reason):
    result = answering(budgeted(x + y <= 4), **policy).solve()
    assert result.status == ("failed" if reason else "optimal")
    assert reason in result.reason
    assert np.isnan(result.objective) == bool(reason)


def test_an_equation_must_hold_from_both_sides():
    assert answering(budgeted(Eq(x + y, 7)), x=3, y=3, n=4).solve().status == "failed"


def test_a_maximum_does_not_pass_for_a_minimum():
    model = small((x**2 - 1) ** 2 + exp(x) / 9 - x * exp(1) / 9 - 4 * (x - 1) ** 2 * 2, x={})
    assert answering(model, x=1).solve().reason.endswith("another x is better")


def test_one_member_off_its_optimum_is_noticed():
    model = Model("members")
    i = model.index("i")
    target, own = model.parameter("a", over=i), model.variable("x", over=i)
    model.minimize(model.sum((own - target) ** 2, i))
    assert answering(model, x=[1, 2, 3]).solve(a=[1, 2, 3]).status == "optimal"
    assert answering(model, x=[1, 2, 3]).solve(a=[1, 2.5, 3]).status == "failed"


def test_a_spoilt_closed_form_fails():
    source, _ = generate(small(a / x + b * x, x={}))
    spoilt, changes = re.subn(r"\n    x = ", "\n    x = 1.01 * ", source)
    results = [load_solver("eoq", each).solve(a=4, b=1).status for each in (source, spoilt)]
    assert (changes, results) == (1, ["optimal", "failed"])


@pytest.mark.parametrize(
    ("cost", "status"),
    [
        (x ** Rational(-1, 1000), "unattained"),
        (10**12 - log(x), "unbounded"),
        (sqrt(x**2 + 1) - x - log(x), "unbounded"),
        (1 / x - x / (1 + x), "unattained"),
    ],
    ids=str,
)
def test_an_open_end_is_judged_by_the_models_own_cost(cost, status):
    assert solver_of(small(cost, x={})).solve().status == status


def test_a_plan_that_errs_far_out_is_not_believed():
    solver = solver_of(small(exp(-x) + (x - 2) ** 2 / (1 + x**2), x={}))
    right = solver.solve()
    box = solver.Box(
        closed_form=lambda _reach: {"x": np.array([_reach if _reach > 1e9 else right.x])},
        cost=lambda x: -x,
        open_ends=lambda x, _reach: {"x grows": x >= _reach},
        enclosure=solver._BOX.enclosure,
    )
    solver._MODEL = replace(solver._MODEL, methods=[(box, 9)])
    result = solver.solve()
    assert (result.status, result.x) == ("local", pytest.approx(right.x))


@pytest.mark.parametrize(
    "cost", [lambda L, q: 3 * L + q**-1.25, lambda L, q: (L - 9 * q) ** 4 + 3 * L]
)
def test_segments_are_ranked_with_the_terms_that_hold_no_searched_variable(cost):
    model = Model("lead")
    lead, q = (
        model.lead_time("L", cost="C", table="lead", per_unit=7),
        model.variable("q", at_most=1),
    )
    power = model.parameter("e")
    model.minimize(lead.cost + cost(lead.time, q) + q**-power / 99)
    tables = {"lead_normal": [16, 7, 16], "lead_min": [6, 6, 3], "lead_cost": [0.05, 0.4, 2]}
    assert solver_of(model).solve(e=1.25, **tables).L == pytest.approx(4)


@pytest.mark.parametrize(
    "duration",
    [
        np.timedelta64(3, "D"),
        np.array([1, 2], "m8[ns]"),
        datetime.timedelta(3),
        np.datetime64("2020"),
    ],
    ids=["days", "nanoseconds", "Python's", "a date"],
)
def test_a_duration_is_refused(duration):
    with pytest.raises(ValueError, match="a must be a real number"):
        solver_of(small(a / x + x, x={})).solve(a=duration)


def test_a_masked_entry_is_missing():
    solver, given = solver_of(small(a / x + x, x={})), np.ma.array([4, 9], mask=[False, True])
    result = solver.solve(a=given)
    assert result.status.tolist() == ["optimal", "invalid"]
    assert result.reason[1] == "a must be a finite number"
    assert solver.solve(a=np.ma.masked).status == "invalid"
    assert np.isnan(solver.objective(x=1, a=given)).tolist() == [False, True]
