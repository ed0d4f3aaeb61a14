"""Linear models with numbers of very different sizes, against exact arithmetic and enumeration."""

import itertools
import signal
import threading
from functools import cache

import numpy as np
import pytest
import sympy as sp
from exact_programs import badly_scaled, least_cost, program
from helpers import solver_of

from derivations import Model
from derivations.runtime import highs, iterative_refinement, linear_programs, mixed_programs
from derivations.runtime.duality import check_multipliers, slacks_at
from derivations.runtime.highs import Deadline, HighsRun
from derivations.runtime.program_solvers import OpenBounds, solve_program
from derivations.runtime.rational_simplex import rational_optimum
from derivations.runtime.status import FAILED, INFEASIBLE, OPTIMAL, UNATTAINED, UNBOUNDED

HUGE = [1e8, 1e12, 1e21, 1e100]


@pytest.fixture(autouse=True)
def _as_in_a_solver():
    with np.errstate(all="ignore"):
        yield


def value_of(problem, solver=solve_program):
    found = solver(problem, Deadline())
    if found.status != OPTIMAL:
        return {INFEASIBLE: np.inf, UNBOUNDED: -np.inf}[found.status]
    rows, margin = problem.matrix @ found.x, 1e-13 * (abs(problem.matrix) @ np.abs(found.x))
    assert ((problem.least - margin <= rows) & (rows <= problem.most + margin)).all()
    assert ((problem.low <= found.x) & (found.x <= problem.high)).all()
    assert not (found.x[problem.whole] % 1).any()
    return problem.cost @ found.x


def assert_exact(seeds, integers, solver=solve_program):
    problems = [badly_scaled(seed, integers) for seed in seeds]
    expected = list(map(least_cost, problems))
    assert [value_of(each, solver) for each in problems] == pytest.approx(expected, 1e-9, 0)


@pytest.mark.parametrize("integers", [0, 3])
@pytest.mark.parametrize("first", range(0, 60, 20))
def test_badly_scaled_programs_against_exact_elimination(first, integers):
    assert_exact(range(first, first + 20), integers)


def test_the_rational_simplex_method_against_exact_elimination():
    assert_exact(range(60), 0, rational_optimum)


@pytest.mark.parametrize("integers", [0, 3])
def test_the_public_interface_of_scipy_serves_too(monkeypatch, integers):
    monkeypatch.setattr(highs, "highs_binding", lambda: None)
    assert_exact(range(20), integers)


def test_branch_and_bound_needs_no_bound_from_highs(monkeypatch):
    monkeypatch.setattr(mixed_programs, "run_highs", lambda *_: HighsRun(FAILED))
    assert_exact(range(60, 80), 3)


@pytest.mark.parametrize("claimed", [OPTIMAL, INFEASIBLE, UNBOUNDED])
def test_a_false_answer_of_highs_gets_no_status(monkeypatch, claimed):
    def lie(problem, *_):
        return HighsRun(claimed, np.zeros(problem.cost.size), np.zeros(problem.most.size))

    problem = program([-1, -2], [[1, 1]], most=4)
    monkeypatch.setattr(iterative_refinement, "run_highs", lie)
    assert value_of(problem) == -8
    monkeypatch.setattr(linear_programs, "rational_optimum", lambda *_: HighsRun(FAILED))
    assert solve_program(problem, Deadline()).status not in (OPTIMAL, INFEASIBLE, UNBOUNDED)


def test_only_the_right_multipliers_close_the_gap():
    problem, x = program([2, 3], [[1, 1], [1, 0]], [4, -np.inf], [np.inf, 1]), np.array([1.0, 3])

    def gap(*y):
        return check_multipliers(problem, x, slacks_at(problem, x), [np.array(y, float)]).gap

    assert [gap(3, -1), gap(2, 0), gap(4, -2), gap(3, 1)] == [0, 3, np.inf, np.inf]


def test_huge_multipliers_that_cancel_hide_no_reduced_cost():
    problem, x = program([-3, 0], [[1, -1], [-1, 1]], 0, 0, high=1), np.zeros(2)
    assert check_multipliers(problem, x, slacks_at(problem, x), [np.full(2, 1e20)]).gap == 3


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("tiny", [1e-12, 5e-17])
def test_a_tiny_coefficient_neither_vanishes_nor_swamps_its_row(tiny, whole):
    flags = [whole, False]
    assert value_of(program([-1, -1], [[1, tiny]], most=1, whole=flags)) == pytest.approx(-1 / tiny)
    assert value_of(program([-1, 1], [[1, tiny]], most=1e5, whole=flags)) == -1e5
    assert value_of(program([1, 1], [[1, tiny]], least=1e5, whole=flags)) == 1e5
    needed = program([0, 1], [[1, tiny]], least=2, high=[1, np.inf], whole=flags)
    assert value_of(needed) == pytest.approx(1 / tiny)


@pytest.mark.parametrize("huge", HUGE)
def test_a_huge_limit_is_not_infinite(huge):
    assert value_of(program([-1, -2], [[1, 1]], most=huge)) == -2 * huge
    assert value_of(program([-1, 1], [[0, 1]], least=3, high=huge)) == 3 - huge


@pytest.mark.parametrize("whole", [False, True])
def test_rounded_data_stay_feasible_but_a_small_shortfall_does_not(whole):
    def shared(supply):
        return program([1, 1], [[0.1, 0.2]], most=supply, low=1, whole=whole)

    assert (value_of(shared(0.3)), value_of(shared(0.3 - 1e-11))) == (2, np.inf)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("free", [0, -1])
def test_a_contradiction_does_not_hide_in_the_rounding_of_a_huge_point(free, whole):
    matrix, high = [[1, -1, 0], [-1, 1, 0]], [1e30, 1e30, np.inf]
    problem = program([-1, -1, free], matrix, most=[1, -2], high=high, whole=[False, False, whole])
    assert value_of(problem) == np.inf


def test_a_ray_of_the_relaxation_needs_a_whole_point():
    def with_sum(total):
        return program([0, 0, -1], [[2, 2, 0]], total, total, whole=True)

    assert (value_of(with_sum(4)), value_of(with_sum(3))) == (-np.inf, np.inf)


@pytest.mark.parametrize("size", [1e-9, 1, 1e12])
def test_excluded_bounds_in_any_unit(size):
    def status(cost, most):
        return OpenBounds([("x", 1)])(program(cost, [[1, 1, 0]], most=most), Deadline()).status

    assert status([-1, -1, 0], size) == OPTIMAL
    assert status([-1, -2, 0], size) == UNATTAINED
    assert (status([0, 0, -1], size), status([0, 0, -1], 0)) == (UNBOUNDED, INFEASIBLE)


def test_integers_that_leave_no_room_at_an_excluded_bound_are_passed_over():
    problem = program([0, 5], [[1, -10]], most=0, high=[np.inf, 1], whole=[False, True])
    problem.columns["x"] = np.array([0])
    assert value_of(problem, OpenBounds([("x", 1)])) == 5


@cache
def transport(whole):
    model = Model("transport")
    i, j = model.index("i"), model.index("j")
    supply, demand = model.parameter("supply", over=i), model.parameter("demand", over=j)
    c = model.parameter("c", over=(i, j))
    x = (model.integer if whole else model.variable)("x", at_least=0, over=(i, j))
    model.minimize(model.sum(model.sum(c * x, j), i))
    model.constrain("supply", model.sum(x, j) <= supply)
    model.constrain("demand", model.sum(x, i) >= demand)
    return solver_of(model)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("M", HUGE)
def test_forbidden_lanes_hide_no_real_cost(M, whole):
    costs = [[4, M, M], [3, 3, M], [M, M, 3]]
    result = transport(whole).solve(supply=[100] * 3, demand=[50] * 3, c=costs)
    assert (result.status, result.objective) == ("optimal", 450)
    forced = transport(whole).solve(supply=[100, 100, 40], demand=[50] * 3, c=costs)
    assert (forced.status, forced.x[2, 2], forced.x[1, 1]) == ("optimal", 40, 50)


@pytest.mark.parametrize("M", HUGE)
def test_facility_location_with_a_big_m_against_every_choice_of_sites(M):
    random = np.random.default_rng(2)
    c, d, f = random.uniform(1, 20, (5, 8)), random.uniform(10, 99, 8), random.uniform(99, 999, 5)
    c[range(5), range(5)], c[0, 5:] = 0, M
    choices = [np.array(each) for each in itertools.product([False, True], repeat=5) if any(each)]
    best = min(f @ sites + c[sites].min(axis=0) @ d for sites in choices)
    shipped, received = np.kron(np.eye(5), np.ones(8)), np.kron(np.ones(5), np.eye(8))
    matrix = np.block([[shipped, -M * np.eye(5)], [-received, np.zeros((8, 5))]])
    whole = np.arange(45) >= 40
    ends = {"most": np.r_[np.zeros(5), -d], "high": np.where(whole, 1, np.inf)}
    assert value_of(program(np.r_[c.flat, f], matrix, **ends, whole=whole)) == pytest.approx(best)


@cache
def lot_sizing():
    model = Model("lots")
    t, s = model.index("t"), model.index("s")
    due = model.parameter("due", over=s)
    before = model.parameter("before", at_least=0, over=(s, t))
    K, M = model.parameter("K", over=t), model.parameter("M")
    made, stock = (
        model.variable("made", at_least=0, over=t),
        model.variable("I", at_least=0, over=s),
    )
    runs = model.integer("runs", at_least=0, at_most=1, over=t)
    model.minimize(model.sum(K * runs, t) + model.sum(stock, s))
    model.constrain("balance", sp.Eq(stock, model.sum(before * made, t) - due))
    model.constrain("setup", made <= M * runs)
    return solver_of(model)


@pytest.mark.parametrize("M", HUGE)
def test_lot_sizing_with_a_big_m_against_wagner_and_whitin(M):
    d, K = np.random.default_rng(3).uniform(10, [[100], [400]], (2, 20))
    best = [0.0]
    for end in range(1, 21):
        best.append(min(best[t] + K[t] + d[t:end] @ np.arange(end - t) for t in range(end)))
    result = lot_sizing().solve(due=d.cumsum(), before=np.tri(20), K=K, M=M)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best[-1], 1e-9))


@pytest.mark.parametrize("M", [1e8, 1e15])
def test_jobs_kept_apart_by_a_big_m_follow_smiths_rule(M):
    hours, weights = np.array([3, 7, 2, 5]), np.array([2, 3, 1, 6])
    pairs = np.array([np.eye(4)[i] - np.eye(4)[j] for i, j in itertools.combinations(range(4), 2)])
    rows, whole = np.c_[pairs, M * np.eye(6)], np.arange(10) >= 4
    most = np.r_[M - (pairs > 0) @ hours, -((pairs < 0) @ hours)]
    ends = {"most": most, "high": np.where(whole, 1, np.inf)}
    problem = program(np.r_[weights, np.zeros(6)], np.r_[rows, -rows], **ends, whole=whole)
    order = np.argsort(hours / weights)
    assert value_of(problem) == pytest.approx(
        weights[order] @ (hours[order].cumsum() - hours[order])
    )


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_the_search_and_its_threads(workers):
    model = Model("knapsack")
    i, j = model.index("i"), model.index("j")
    w, v = model.parameter("w", over=(j, i)), model.parameter("v", over=i)
    take = model.integer("take", at_least=0, at_most=1, over=i)
    model.maximize(model.sum(v * take, i))
    model.constrain("room", model.sum(w * take, i) <= model.sum(w, i) / 2)
    solver, sizes = solver_of(model), np.random.default_rng(0).uniform(1, 100, (3, 30, 250))
    earlier = set(threading.enumerate())
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(w=sizes, v=sizes.sum(axis=1) + 50, time_limit=300, workers=workers)
    for thread in set(threading.enumerate()) - earlier:
        thread.join(60)
        assert not thread.is_alive()
