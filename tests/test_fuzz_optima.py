"""Random models, solved and judged by brute force; and the judge itself, on spoilt answers."""

from dataclasses import replace
from itertools import islice
from math import exp, log, sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from fuzz.optima import trial
from fuzz.optima.description import Constraint, Problem, Variable
from fuzz.optima.generator import FAMILIES, distinct_problems
from fuzz.optima.ingredients import FOLLOWERS
from fuzz.optima.instance import Instance
from fuzz.optima.judging import Answer, Judge
from fuzz.optima.shrinking import shrunk
from fuzz.optima.tally import Tally
from fuzz.optima.trial import tried

from derivations import ModelError, api

SEED = 1
MODELS = 30
TIME_LIMIT = 3


@pytest.mark.slow
def test_random_models():
    tally = Tally()
    for family, problem in islice(distinct_problems(SEED), MODELS):
        tally.add(family, tried(problem, TIME_LIMIT))
    assert not tally.failures, "\n".join(each.model_file() for each in tally.failures)
    assert tally.outcomes["solved"] >= MODELS / 2
    assert set(tally.modes["plain"]) >= {"optimal", "unbounded", "unattained", "infeasible"}


def test_the_stream_is_seeded_and_holds_every_family():
    drawn = list(islice(distinct_problems(1), 300))
    assert drawn[:20] == list(islice(distinct_problems(1), 20))
    assert {family for family, _ in drawn} == {each.__name__ for each in FAMILIES}
    assert any(problem.scenarios == ({},) for _, problem in drawn)


def problem_of(variables, cost, *constraints, scenario=None, **more):
    limits = tuple(Constraint(*each) for each in constraints)
    return Problem(
        tuple(variables), (cost,), constraints=limits, scenarios=(scenario or {},), **more
    )


def cause(problem, answer):
    accusation = Judge(Instance(problem, problem.scenarios[0])).accusation(answer)
    return accusation and accusation.cause


X, Y = Variable("x"), Variable("y")
OPEN_X, OPEN_Y = Variable("x", lower_open=True), Variable("y", lower_open=True)
REAL_X, REAL_Y = Variable("x", ""), Variable("y", "")
N = Variable("n", "1", integer=True)
TABLE = {"lead_normal": [14, 14], "lead_min": [7, 7], "lead_cost": [2, 0.1]}
MEAN = 2 * log(2)  # of 1 / (1 - beta), for beta from 0 to 1/2


def optimal(objective, *policy):
    return Answer("optimal", objective, policy)


LOT = problem_of([OPEN_X], "a / x + x", scenario={"a": 4})
WHOLE = problem_of([N], "11 / n + n")
PARCEL = problem_of([X, Y], "-x * y**3", ("x + y", "<=", "4"), sense="maximize")
CIRCLE = problem_of([REAL_X, REAL_Y], "x + y", ("x**2 + y**2", "==", "2"))
TWO_WELLS = problem_of([REAL_X], "Min((x - 1)**2, (x + 30)**2 - 1)")
STEP = problem_of([X], "Piecewise((5, x < 2), (x, True))")
DECAY = problem_of([X], "1 + exp(-x)")
CRASHED = problem_of([X], "C + L + (x - 1)**2", scenario=TABLE, lead_time="anywhere")
MEMBERS = problem_of(
    [replace(OPEN_X, name="q", over="i")],
    "model.sum(u / q, i)",
    ("model.sum(q, i)", "<=", "3"),
    scenario={"u": [1, 4]},
    sizes={"i": 2},
)
DUOPOLY = problem_of([X, Y], "-(a - x - y) * x", scenario={"a": 8}, follower=FOLLOWERS[1])

# Each with its answer, worked out by hand.
KNOWN = {
    "lot size": (LOT, optimal(4, 2)),
    "whole number": (WHOLE, optimal(20 / 3, 3)),
    "parcel": (PARCEL, optimal(27, 1, 3)),
    "circle": (CIRCLE, optimal(-2, -1, -1)),
    "two wells": (TWO_WELLS, optimal(-1, -30)),
    "closed side of a jump": (STEP, optimal(2, 2)),
    "lead time": (CRASHED, optimal(3.7, 3, 1)),
    "members": (MEMBERS, optimal(3, 1, 2)),
    "leader": (DUOPOLY, optimal(-8, 4, 2)),
    "flat": (problem_of([OPEN_X], "g / x + 1", scenario={"g": 0}), optimal(1, 7)),
    "0/0": (problem_of([OPEN_X], "(exp(g * x) - 1) / g + 1 / x", scenario={"g": 0}), optimal(2, 1)),
    "expectation": (
        problem_of([OPEN_X], "model.expected(x / (1 - beta)) + 1 / x", scenario={"top": 0.5}),
        optimal(2 * sqrt(MEAN), 1 / sqrt(MEAN)),
    ),
    "one feasible point": (problem_of([X, Y], "x - y", ("x + y", "<=", "0")), optimal(0, 0, 0)),
    "decay": (DECAY, Answer("unattained")),
    "slow decay": (problem_of([OPEN_X], "1 / sqrt(x)"), Answer("unattained")),
    "open end": (problem_of([OPEN_X], "1 + g * x", scenario={"g": 1e-9}), Answer("unattained")),
    "cancellation": (problem_of([OPEN_X], "-(1 - exp(-x)) / x"), Answer("unattained")),
    "valley": (problem_of([OPEN_X, OPEN_Y], "(x - y)**2 + 1 / x"), Answer("unattained")),
    "open side of a jump": (
        problem_of([X], "Piecewise((5, x <= 2), (x, True))"),
        Answer("unattained"),
    ),
    "logarithm": (problem_of([X], "-g * log(1 + x)", scenario={"g": 1e-9}), Answer("unbounded")),
    "beyond a hill": (problem_of([REAL_X], "x**2 + x**3 / 10**9"), Answer("unbounded")),
    "strip": (
        problem_of([X, Y], "-x", ("x - 3 * y", "<=", "1"), ("x - 3 * y", ">=", "0")),
        Answer("unbounded"),
    ),
    "disjoint": (
        problem_of([X, Y], "x", ("x**2 + y**2", "<=", "1"), ("x + y", ">=", "2")),
        Answer("infeasible"),
    ),
}


@pytest.mark.parametrize(("problem", "answer"), KNOWN.values(), ids=KNOWN)
def test_only_the_right_status_passes(problem, answer):
    judge = Judge(Instance(problem, problem.scenarios[0]))
    assert judge.accusation(answer) is None
    if answer.status == "optimal":
        assert judge.accusation(replace(answer, status="local")) is None
    for status in {"unbounded", "unattained", "infeasible", "invalid"} - {answer.status}:
        assert judge.accusation(Answer(status)), status


BETTER, INFEASIBLE = "a better policy exists", "the policy is infeasible"


@pytest.mark.parametrize(
    ("problem", "answer", "expected"),
    [
        (LOT, optimal(4 / 2.02 + 2.02, 2.02), BETTER),
        (WHOLE, optimal(6.75, 4), BETTER),
        (PARCEL, optimal(1.1 * 2.9**3, 1.1, 2.9), BETTER),
        (CIRCLE, optimal(2, 1, 1), BETTER),
        (TWO_WELLS, optimal(0, 1), BETTER),
        (CRASHED, optimal(4, 4, 1), BETTER),
        (MEMBERS, optimal(10 / 3, 1.5, 1.5), BETTER),
        (DUOPOLY, optimal(-6, 2, 3), BETTER),
        (DECAY, optimal(1 + exp(-40), 40), "the cost keeps falling towards an open end"),
        (LOT, optimal(3.999, 2), "the objective is not the policy's"),
        (STEP, optimal(2, 2 - 1e-10), "the objective is not the policy's"),
        (LOT, optimal(np.nan, 2), "a number is missing"),
        (LOT, optimal(-4, -2), INFEASIBLE),
        (problem_of([OPEN_X], "x"), optimal(0, 0), INFEASIBLE),
        (WHOLE, optimal(2 * sqrt(11), sqrt(11)), INFEASIBLE),
        (PARCEL, optimal(27.027, 1.001, 3), INFEASIBLE),
        (CIRCLE, Answer("local", 0, (0, 0)), INFEASIBLE),
        (DUOPOLY, optimal(-16, 4, 0), INFEASIBLE),
        (replace(CRASHED, lead_time="breakpoints"), optimal(3.85, 3.5, 1), INFEASIBLE),
        (LOT, Answer("local", 4.1, (2.5,)), "a neighbour is better"),
        (WHOLE, Answer("local", 6.75, (4,)), "a neighbour is better"),
        (PARCEL, Answer("local", 16, (2, 2)), "a neighbour is better"),
        (CIRCLE, Answer("local", 0, (1, -1)), "a neighbour is better"),
        (TWO_WELLS, Answer("local", 0, (1,)), None),
        (LOT, Answer("failed"), None),
    ],
)
def test_a_spoilt_answer_is_caught(problem, answer, expected):
    assert cause(problem, answer) == expected


@pytest.mark.parametrize("follower", FOLLOWERS, ids=lambda each: each.cost)
@pytest.mark.parametrize("x", [0, 1.8, 5])
def test_a_response_minimises_the_followers_cost(follower, x):
    scenario = {"a": 2, "b": 0.5, "g": 3, "s": -1}
    own = problem_of([Variable("x", str(x), str(x)), REAL_Y], follower.cost, scenario=scenario)
    stated = Instance(replace(own, follower=follower), scenario).exact([x, 0])
    assert cause(own, optimal(float(stated.cost), *map(float, stated.values))) is None


def solver_that(answer):
    def solve(certify=False, **parameters):
        return SimpleNamespace(**{"reason": "", "objective": 4, "x": 2} | answer(certify))

    return lambda _: SimpleNamespace(solve=solve)


def refusing(_):
    raise ModelError("No solver could honour it.")


@pytest.mark.parametrize(
    ("built", "outcome", "kinds"),
    [
        (solver_that(lambda _: {"status": "optimal"}), "solved", []),
        (solver_that(lambda x: {"status": "unbounded" if x else "local"}), "solved", ["unbounded"]),
        (solver_that(lambda x: {"status": "local"} if x else 1 / 0), "crash", ["crash"]),
        (lambda _: 1 / 0, "crash", ["crash"]),
        (refusing, "refused", []),
    ],
)
def test_a_trial_judges_both_modes(built, outcome, kinds, monkeypatch):
    monkeypatch.setattr(trial, "built", built)
    found = tried(LOT, TIME_LIMIT)
    assert (found.outcome, [each.kind for each in found.failures]) == (outcome, kinds)


def test_a_failure_shrinks_to_a_model_file(monkeypatch, tmp_path):
    monkeypatch.setattr(trial, "built", solver_that(lambda _: {"status": "infeasible"}))
    [failure] = tried(replace(LOT, terms=("a / x", "x", "x**2")), TIME_LIMIT).failures
    path = tmp_path / "infeasible.py"
    path.write_text(text := shrunk(failure, TIME_LIMIT, seconds=60).model_file())
    assert "solve said: infeasible" in text and "# At x = " in text
    assert not api.load(str(path)).objective.is_Add
