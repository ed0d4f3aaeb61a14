"""Solvers of games in stages: their equilibria, their statuses, and what they cost."""

from functools import cache

import numpy as np
import pytest
from games import (
    FROM_ZERO,
    GAMES,
    POSITIVE,
    QUARTIC,
    REAL,
    a,
    between,
    cubic_response,
    game,
    n,
    u,
    x,
    y,
)
from helpers import reference_cases, solver_of
from sympy import Eq, Piecewise, exp, log

from derivations import Model, api
from derivations.errors import Unsolvable


@cache
def catalogue_solver(name):
    return solver_of(api.load(name))


def watched(solver, monkeypatch):
    """A list that gets the rows of each solve of a stage."""
    calls, solve = [], solver.BestResponse.__call__

    def recorded(self, model, rows, rest):
        calls.append(rows)
        return solve(self, model, rows, rest)

    monkeypatch.setattr(solver.BestResponse, "__call__", recorded)
    return calls


def solves(calls):
    return sum(len(rows["status"]) for rows in calls)


@pytest.mark.slow
@pytest.mark.parametrize("name", GAMES)
def test_a_game_has_its_known_equilibrium(name):
    case = GAMES[name]
    result = solver_of(case.model()).solve(a=case.at)
    assert set(result.status) <= {"local", "optimal"}
    assert result.objective == pytest.approx([case.value(each) for each in case.at], rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("demand", ["normal", "free"])
def test_a_matched_price_takes_at_most_100_solves_of_the_retailer(demand, monkeypatch):
    name = f"majumder_pricing_matched_{demand}"
    solver = catalogue_solver(name)
    calls = watched(solver, monkeypatch)
    for case in reference_cases(name):
        calls.clear()
        result = solver.solve(**case["parameters"])
        assert result.objective == pytest.approx(case["optimum"]["objective"], rel=1e-9)
        assert result.C_b == pytest.approx(case["optimum"]["C_b"], rel=1e-7)
        assert 0 < solves(calls) <= 100


def test_newtons_method_gives_a_smooth_game_all_its_digits_without_a_scan(monkeypatch):
    solver = solver_of(GAMES["a smooth duopoly"].model())
    monkeypatch.delattr(solver.Leader, "by_scan")
    result = solver.solve(a=(sizes := np.geomspace(0.01, 1000, 30)))
    follows = -1 / (2 + 12 * result.y**2)
    assert 2 * result.y + 4 * result.y**3 == pytest.approx(sizes - result.x, rel=1e-10)
    assert result.x * (2 + follows) == pytest.approx(sizes - result.y, rel=1e-9)


@pytest.mark.parametrize("name", ["a smooth duopoly", "two equilibria close together"])
def test_only_the_reported_policy_is_certified(name, monkeypatch):
    solver = solver_of(GAMES[name].model())
    calls = watched(solver, monkeypatch)
    found = solver.solve_batch(solver._MODEL, [0.5], 1, _certify=True)
    (certified,) = (rows for rows in calls if rows["_certify"])
    assert (found["status"], certified["x"].tolist()) == ("local", [found["x"]])


@pytest.mark.parametrize("name", ["a smooth duopoly", "two equilibria close together"])
def test_a_certified_response_that_differs_spoils_the_equilibrium(name, monkeypatch):
    solver = solver_of(GAMES[name].model())
    solve = solver.BestResponse.__call__

    def shifted(self, model, rows, rest):
        found = solve(self, model, rows, rest)
        return found | {"y": found["y"] + 0.1 * rows["_certify"]}

    monkeypatch.setattr(solver.BestResponse, "__call__", shifted)
    assert solver.solve_batch(solver._MODEL, [0.5], 1, _certify=True)["status"] == "failed"


STEP = Piecewise((1, x > a), (-1, True))
WITHOUT_AN_ANSWER = {
    "an equation without a root": lambda: game((x, Eq(y + a, 0)), (y, QUARTIC), x={}, y=FROM_ZERO),
    "a root beyond the scan": lambda: game((x, Eq(x, 10**12 * a)), x={}),
    "an equation that jumps past zero": lambda: game((x, Eq(STEP + (x - a) ** 3, 0)), x={}),
    "a leader that gains without limit": lambda: game((x, x - y), (y, QUARTIC), x={}, y=REAL),
    "a cost that only fades out": lambda: game(
        (x, 5 + y - exp(-x)), (y, QUARTIC - a * y), x={}, y=FROM_ZERO
    ),
    "a follower that always does": lambda: game((x, -x - y), (y, a * log(y) + x), x={}, y={}),
    "a follower whose response runs off": lambda: game(
        (x, x * (10 - x - y)), (y, QUARTIC), x={}, y=POSITIVE
    ),
    "a leader's own variable that runs off": lambda: game(
        (x, u, x * y + u * (2 * x / a - 3 / 2) - u**2), (y, QUARTIC), x={}, u={}, y=FROM_ZERO
    ),
}


@pytest.mark.parametrize("name", WITHOUT_AN_ANSWER)
def test_a_search_that_finds_nothing_claims_nothing(name):
    assert solver_of(WITHOUT_AN_ANSWER[name]()).solve(a=3).status == "failed"


def test_a_leader_without_room_is_infeasible():
    solver = solver_of(game((x, x * y), (y, QUARTIC), x=between(2, a), y=FROM_ZERO))
    assert solver.solve(a=[1, 5, -1]).status.tolist() == ["infeasible", "local", "invalid"]


@pytest.mark.slow
def test_a_breakpoint_at_which_the_follower_has_no_response_is_passed_over():
    model = Model("delay")
    size, order, lead = (
        model.parameter("a"),
        model.variable("y"),
        model.lead_time(breakpoints_only=True),
    )
    model.maximize(order - lead.cost / 1000)
    model.stage("the buyer", order, maximize=order * (size - lead.time) - order**2 - order**4)
    tables = {"lead_normal": [28, 28], "lead_min": [7, 14], "lead_cost": [1, 2]}  # 8, 5 or 3 weeks
    result = solver_of(model).solve(a=[6, 4, 2], **tables)
    assert result.status.tolist() == ["local", "local", "unattained"]
    assert result.y[:2] == pytest.approx([cubic_response(3), cubic_response(1)])


def test_an_equation_among_scanned_variables_is_refused():
    stages = (x, n, x * y), (y, QUARTIC + n * y)
    with pytest.raises(Unsolvable, match="'limit 1' is an equation"):
        solver_of(game(*stages, constraints=[Eq(x * n, 3)], x={}, n={}, y={}))
