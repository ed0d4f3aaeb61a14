"""Expectations are derived from distributions, and agree with quadrature."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from helpers import a, b, equal, judged, precisely, solver_of, verdict

from derivations import Model, Moments, Uniform, api, normal_density, normal_loss, normal_tail

p = sp.Symbol("p", real=True)


def uniform():
    """p runs from a to b, inside [0, 1)."""
    model = Model("uniform")
    model.parameter("a", at_least=0)
    model.parameter("b", at_least=0, below=1)
    model.random("p", "", Uniform(a, b))
    return model


@pytest.mark.parametrize(
    "function",
    [p, (1 - p) ** 3, 1 / (1 - p), p / (1 - p) ** 2, 1 / (p - 2), sp.exp(-2 * p), p * sp.exp(p)],
    ids=str,
)
def test_a_solver_computes_a_uniform_mean(function):
    model = uniform()
    x = model.variable("x")
    model.minimize(x + 1 / x)
    model.output("mean", model.expected(function))
    for low, high in (0, 0.04), (0.2, 0.95), (0, 1e-9), (0.3, 0.3 + 1e-12), (0.3, 0.3), (0, 0):
        wanted = mpmath.quad(
            lambda s, low=low, high=high: precisely(function, {"p": low + s * (high - low)}), [0, 1]
        )
        found = solver_of(model).solve(a=low, b=high).mean
        assert found == pytest.approx(float(wanted), rel=1e-7, abs=1e-14), (low, high)


def test_chengs_means_come_from_the_defect_fraction():
    named = {each.name: each.expression for each in api.load("cheng_disposals").definitions}
    point = {"beta_max": Fraction(3, 10)}
    assert float(precisely(named["E_a"], point)) == pytest.approx(float(-mpmath.log(0.7) / 0.3))
    assert float(precisely(named["E_b"], point)) == pytest.approx(1 / 0.7)


def test_two_moments_give_the_mean_of_a_quadratic():
    model = Model("moments")
    model.random("p", "", Moments(model.parameter("a"), model.parameter("b")))
    assert sp.expand(model.expected((1 - p) ** 2) - (1 - a) ** 2 - b**2) == 0


def test_random_parameters_are_independent():
    model = uniform()
    q = model.random("q", "", Uniform(0, 2))
    assert sp.expand(model.expected(p * q**2) - 2 * (a + b) / 3) == 0


def test_a_mean_is_strictly_above_its_least_value_only_if_there_is_spread():
    model = uniform()
    mean = model.expected(1 / (1 - p))
    assert verdict(mean >= 1, model) == "proved"
    assert verdict(mean > 1, model) != "proved"
    assert verdict(mean > 1, model, given=b > a) == "proved"
    assert verdict(equal(mean, 1 / (1 - (a + b) / 2)), model) == "refuted"


def test_nothing_is_proved_of_a_mean_across_a_pole():
    model = uniform()
    assert verdict(model.expected(1 / (2 * p - 1) ** 2) > 0, model) != "proved"


def test_no_optimum_is_given_for_a_mean_across_a_pole():
    model = Model("pole")
    model.random("p", "", Uniform(0, model.parameter("b")))
    x = model.variable("x")
    model.minimize(x + (5 + model.expected(1 / (1 - p) ** 2)) / x)
    inside, across = solver_of(model).solve(b=[0.5, 2]).status
    assert inside == "optimal"
    assert across in ("invalid", "failed")


@pytest.mark.parametrize("k", [-2, 0, 1, 6])
def test_the_normal_functions_are_their_integrals(k):
    tail = mpmath.quad(mpmath.npdf, [k, 10, 30])
    loss = mpmath.quad(lambda v: (v - k) * mpmath.npdf(v), [k, 10, 30])
    found = [float(each(k).evalf(30)) for each in (normal_density, normal_tail, normal_loss)]
    assert found == pytest.approx([float(v) for v in (mpmath.npdf(k), tail, loss)], 1e-12, 0)


@pytest.mark.parametrize(
    ("integrand", "has_value"),
    [
        (lambda u, x: sp.Min(1 / u, x), True),
        (lambda u, x: sp.Max(1 / u, x), False),
        (lambda u, x: sp.Piecewise((1, 1 / u > x), (0, True)), True),
        (lambda u, x: sp.Piecewise((1, u < x), (0, u > 2 * x)), False),
    ],
)
def test_a_pole_or_a_gap_under_an_expectation_gets_no_wrong_verdict(integrand, has_value):
    model = Model("edge")
    u, x = model.random("u", "", Uniform(0, 1)), model.variable("x")
    finding = judged(sp.Ge(model.expected(integrand(u, x)), 0, evaluate=False), model)
    assert finding.fault is None
    assert finding.verdict != ("refuted" if has_value else "proved")
