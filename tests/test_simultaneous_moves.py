"""Solvers of games with simultaneous moves, against closed forms and brute force."""

from itertools import product

import numpy as np
import pytest
import supply_chains as chains
import sympy as sp
from games import highest
from helpers import solver_of

from derivations import Model


def test_three_firms_share_a_market_unless_one_is_too_dear():
    solver = solver_of(chains.cournot(3, at_least=0))
    result = solver.solve(a=10, c0=1, c1=2, c2=[3, 9])
    assert result.status.tolist() == ["optimal"] * 2
    assert np.array([result.q0, result.q1, result.q2]).T == pytest.approx(
        np.array([[3, 2, 1], [10 / 3, 7 / 3, 0]])
    )


def test_two_chains_have_the_prices_of_mcguire_and_staelin():
    g = np.array([0.1, 0.5, 0.9])
    result = solver_of(chains.rivals(makers=2)).solve(a=1, b=1, c=1e-12, g=g)
    wholesale = (2 + g) / (4 - g - 2 * g**2)
    assert result.w0 == pytest.approx(wholesale)
    assert result.p1 == pytest.approx((1 + wholesale) / (2 - g))


def test_margins_under_elastic_demand():
    result = solver_of(chains.vertical_nash("iso-elastic")).solve(a=20, b=[2.5, 6], c=3)
    assert np.array([result.m, result.n]) == pytest.approx(np.array([[6, 0.75]] * 2))


@pytest.mark.slow
def test_without_a_formula_each_price_is_the_best_against_the_other():
    result = solver_of(chains.logit()).solve(a=(sizes := [1, 5]), c=1)
    for a, *prices in zip(sizes, result.p0, result.p1, strict=True):
        for own, other, cost in (*prices, 1), (*prices[::-1], 2):

            def profit(p, a=a, other=other, cost=cost):
                return (p - cost) / (1 + np.exp(p - a) + np.exp(p - other))

            assert own == pytest.approx(highest(profit, 0, 30), rel=1e-6)


@pytest.mark.slow
def test_whole_choices_match_an_enumeration():
    def payoff(x, y, a):
        return x * (a - x - y / 2)

    def is_best(x, y, a):
        return payoff(x, y, a) >= max(payoff(other, y, a) for other in range(12))

    solver = solver_of(chains.duel(payoff, None, whole=True, at_least=0, at_most=11))
    for a in (5.1, 12.4, 40):
        pairs = product(range(12), repeat=2)
        (only,) = ((x, y) for x, y in pairs if is_best(x, y, a) and is_best(y, x, a))
        result = solver.solve(a=a)
        assert (result.x, result.y) == only


def test_a_shared_capacity_gives_an_answer_only_where_it_is_slack():
    result = solver_of(chains.shared_capacity()).solve(a=9, K=[20, 4])
    assert (result.x[0], result.y[0]) == pytest.approx((3, 3))
    assert result.status[1] == "failed"


UNIT = {"at_least": 0, "at_most": 1}
WITHOUT_ONE_EQUILIBRIUM = {
    "a chase": lambda: chains.duel(
        lambda x, y, a: -a * (x - y) ** 2, lambda x, y, a: (x - y) ** 2, **UNIT
    ),
    "a race": lambda: chains.duel(lambda x, y, a: -((x - y - a) ** 2), None),
    "three of them": lambda: chains.duel(lambda x, y, a: x * (a - x - 3 * y), None, at_least=0),
    "a stationary point that is worst": lambda: chains.duel(
        lambda x, y, a: sp.exp(x) - x * (a + y / 9), None
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WITHOUT_ONE_EQUILIBRIUM)
def test_no_equilibrium_or_several_fail_the_row(name):
    assert solver_of(WITHOUT_ONE_EQUILIBRIUM[name]()).solve(a=2).status == "failed"


def test_an_uneven_contest_is_solved_though_the_weaker_party_may_have_no_best_response():
    # The slight curvature leaves no formula, and hardly moves Tullock's equilibrium.
    model = chains.duel(
        lambda x, y, a: x / (x + y) - x, lambda x, y, a: a * y / (x + y) - y - y**2 / 10**9
    )
    a = np.array([1e-3, 1, 200])
    result = solver_of(model).solve(a=a)
    assert result.x == pytest.approx(a / (1 + a) ** 2, rel=1e-5)
    assert result.y == pytest.approx(a**2 / (1 + a) ** 2, rel=1e-5)


# In the second, the numbers that tie with (0, 0) break the constraint.
@pytest.mark.parametrize(("room", "sizes"), [(None, [0.5, 1, 2.5, 3, 6, 6.5, 10]), (0.5, [1])])
def test_whole_choices_that_tie_are_several_equilibria(room, sizes):
    model = chains.duel(lambda x, y, a: x * (a - x - y), None, whole=True, at_least=0)
    if room:
        model.constrain("room", 2 * model.variables[0].symbol + model.variables[1].symbol <= room)
    allowed = [x for x in product(range(15), repeat=2) if not room or 2 * x[0] + x[1] <= room]
    result = solver_of(model).solve(a=sizes)
    for row, a in enumerate(sizes):
        found = [
            (x, y)
            for x, y in allowed
            if all(u * (a - u - y) <= x * (a - x - y) for u, v in allowed if v == y)
            and all(v * (a - x - v) <= y * (a - x - y) for u, v in allowed if u == x)
        ]
        if len(found) == 1:
            assert [(result.x[row], result.y[row])] == found
        else:
            assert "several equilibria" in result.reason[row]


def test_responses_that_never_meet_give_no_equilibrium_far_out():
    model = Model("arms_race")
    size = model.parameter("a")
    first, second = (model.variable(name, at_least=0) for name in "xy")
    gains = (first - 1) * (size - first + 2 * second), (second - 1) * (size - second + 2 * first)
    model.maximize(sum(gains))
    model.stage("one", first, maximize=gains[0])
    model.stage("two", second, maximize=gains[1], together_with="one")
    assert set(solver_of(model).solve(a=[0.001, 10, 1e6]).status) == {"failed"}


def test_a_leader_stops_where_an_equation_ceases_to_have_a_solution():
    model = Model("clearing")
    size = model.parameter("a")
    price, sales = (model.variable(name, at_least=0) for name in "pL")
    model.maximize(price)
    model.equilibrium(sales, sp.Eq(sales, size - price))
    assert solver_of(model).solve(a=10).p == pytest.approx(10)


def test_a_tiny_step_across_a_jump_in_the_payoff_is_a_deviation():
    model = Model("bertrand")
    cost = model.parameter("a", below=1)
    first, second = (model.variable(name, at_least=0, at_most=1) for name in "xy")

    def profit(own, other):
        share = sp.Piecewise((1, own < other), (0, own > other), (sp.S.Half, True))
        return (own - cost) * share

    model.maximize(profit(first, second) + profit(second, first))
    model.stage("one", first, maximize=profit(first, second))
    model.stage("two", second, maximize=profit(second, first), together_with="one")
    found = solver_of(model).solve(a=0.3)
    assert np.isnan(found.x) or found.x == pytest.approx(0.3)  # never a price below cost
