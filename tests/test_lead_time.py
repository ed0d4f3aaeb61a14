"""Lead-time crashing and the loss functions, in models of a user's own."""

from functools import cache
from itertools import permutations

import mpmath
import numpy as np
import pytest
import sympy as sp
from helpers import a, judged, small, solver_of, verdict, w, z

from derivations import (
    InputError,
    Model,
    ModelError,
    api,
    claims,
    minimax_loss,
    normal_density,
    normal_loss,
    normal_tail,
)
from derivations.functions.normal import INEQUALITIES
from derivations.functions.normal_inequalities import K

TABLE = {"lead_normal": [20, 20, 16], "lead_min": [6, 6, 9], "lead_cost": [0.4, 1.2, 5.0]}


def crashable(waiting):
    model = Model("crashable")
    weight = model.parameter("a")
    lead = model.lead_time()
    model.minimize(weight * waiting(lead.time) + lead.cost)
    model.example("base", a=1, **TABLE)
    return model


@cache
def concave():
    return solver_of(crashable(sp.sqrt))


@pytest.mark.parametrize(
    ("weight", "weeks", "crashing"), [(1, 8, 0), (20, 6, 5.6), (60, 4, 22.4), (500, 3, 57.4)]
)
def test_each_breakpoint_can_win_whatever_the_order_of_components(weight, weeks, crashing):
    for order in permutations(range(3)):
        result = concave().solve(a=weight, **{k: np.take(v, order) for k, v in TABLE.items()})
        assert (result.status, result.L) == ("optimal", weeks)
        assert result.objective == pytest.approx(weight * weeks**0.5 + crashing)


def test_without_concavity_the_optimum_may_lie_inside_a_segment():
    # On the segment from 4 to 6 weeks, a week saved costs 8.4, so 2 * a * L = 8.4.
    result = solver_of(crashable(lambda time: time**2)).solve(a=0.84, **TABLE)
    assert (result.status, result.L) == ("optimal", pytest.approx(5))
    assert result.objective == pytest.approx(0.84 * 25 + 5.6 + 8.4)


def test_a_lead_time_of_zero_is_a_lead_time():
    result = concave().solve(a=100, lead_normal=[7], lead_min=[0], lead_cost=[1])
    assert (result.status, result.L, result.objective) == ("optimal", 0, 7)


def test_tables_of_different_lengths_share_a_batch_and_a_bad_one_spoils_only_its_row():
    rows = [
        TABLE,
        {"lead_normal": "[14]", "lead_min": "7", "lead_cost": [0.1]},
        TABLE | {"lead_min": [6, 6]},
        TABLE | {"lead_min": [6, 6, 17]},
        TABLE | {"lead_cost": "0.4 x 5"},
    ]
    solved = api.solve(crashable(sp.sqrt), rows, settings={"a": 60})
    assert [row["L"] for row in solved] == [4, 1, None, None, None]
    assert "same components" in solved[2]["reason"]
    assert "lead_min must not exceed lead_normal" in solved[3]["reason"]
    assert "lead_cost" in solved[4]["reason"]


def test_a_held_lead_time_is_priced_on_its_segment_and_must_be_reachable():
    (row,) = api.solve(crashable(sp.sqrt), example="base", settings={"L": 5})
    assert row["objective"] == pytest.approx(5**0.5 + 14)
    with pytest.raises(InputError, match="L must lie between"):
        api.solve(crashable(sp.sqrt), example="base", settings={"L": 2})


def test_an_example_with_an_impossible_table_is_refused():
    with pytest.raises(ModelError, match="lead_min"):
        crashable(sp.sqrt).example("bad", a=1, **TABLE | {"lead_min": [6, 6, 17]})


@pytest.mark.parametrize("k", [-40, -3, 0, 0.5, 8, 20, 36])
def test_the_losses_keep_their_digits_in_the_tail(k):
    exact = mpmath.mpf(k)
    for loss, wanted in (
        (normal_loss, mpmath.npdf(exact) - exact * mpmath.ncdf(-exact)),
        (minimax_loss, (mpmath.sqrt(1 + exact**2) - exact) / 2),
    ):
        assert loss_solver(loss).objective(z=k, a=1) == pytest.approx(
            float(wanted), rel=1e-11, abs=0
        )


@cache
def loss_solver(loss):
    return solver_of(small(a * loss(z), z={"real": True}))


def test_the_minimax_loss_does_not_cancel_far_out():
    assert loss_solver(minimax_loss).objective(z=1e12, a=1) == pytest.approx(
        2.5e-13, rel=1e-12, abs=0
    )


def test_every_tail_lemma_is_derived_and_true():
    assert len(INEQUALITIES.lemmas) == len(INEQUALITIES.candidates)
    for lemma in INEQUALITIES.lemmas:
        for k in (0, 1, 7) if lemma.from_zero else (-7, -1, 0, 1, 7):
            assert lemma.function.subs(K, k).evalf(50) > 0


@pytest.mark.parametrize(
    ("function", "from_zero"),
    [
        (
            2 * normal_density(K) * normal_loss(K) - normal_tail(K) ** 2,
            False,
        ),  # negative below -0.5506
        (normal_density(K) * normal_loss(K) - normal_tail(K) ** 2, True),
        (normal_tail(K) - sp.Rational(1, 4), True),  # it falls, but not to zero
    ],
)
def test_a_false_tail_lemma_is_not_derived(function, from_zero):
    known = [
        normal_density(K),
        *(each.function for each in INEQUALITIES.lemmas if not each.from_zero),
    ]
    assert INEQUALITIES.derived(function, from_zero, known) is None


def test_the_convexity_lemma_needs_a_nonnegative_safety_factor():
    def lemma(k):
        return 2 * normal_density(k) * normal_loss(k) > normal_tail(k) ** 2

    assert verdict(lemma(w)) == "proved"
    finding = judged(lemma(z))
    assert (finding.verdict, finding.holds_if) == ("refuted", "z >= 0")
    assert float(finding.witness["z"]) < -0.55


def test_the_minimax_loss_is_its_formula():
    assert verdict(claims.Formula(minimax_loss(z), printed=(sp.sqrt(1 + z**2) - z) / 2)) == "proved"
    assert verdict(claims.Formula(minimax_loss(z), printed=sp.sqrt(1 + z**2) / 2)) == "refuted"


def test_concavity_in_the_lead_time_is_claimed_between_breakpoints_only():
    model = crashable(sp.sqrt)
    finding = judged(claims.Concave(model.crashing.time), model)
    assert finding.verdict == "proved"
    assert "between any two breakpoints" in finding.statement
