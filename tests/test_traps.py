"""Arguments that look like proofs and are not."""

import pytest
import sympy as sp
from helpers import a, b, equal, judged, n, r, small, verdict, w, witness_of, x, y, z
from sympy import Abs, Max, Min, Rational, log, sqrt

from derivations import claims, normal_density, normal_loss, normal_tail

REAL = {"real": True}


def settle(found, right):
    """For a claim that the toolkit cannot decide yet. Only that is excused, not a wrong verdict."""
    assert found in (right, "undecided")
    if found == "undecided":
        raise Undecided


class Undecided(Exception):
    pass


not_yet = pytest.mark.xfail(raises=Undecided, strict=True, reason="it is still undecided")


def test_semidefiniteness_needs_every_principal_minor():
    # The leading minors are 0 and 0; then 2, 0 and 0.
    assert verdict(claims.Convex(x, y, of=x - y**2)) == "refuted"
    assert verdict(claims.Convex(x, y, z, of=(x + y) ** 2 - z**2)) == "refuted"


def test_convexity_in_each_variable_is_not_joint_convexity():
    function = x**2 + y**2 - 3 * x * y
    assert [verdict(claims.Convex(each, of=function)) for each in (x, y)] == ["proved"] * 2
    assert verdict(claims.Convex(x, y, of=function)) == "refuted"


@pytest.mark.parametrize("function", [1 / z**2, -log(z**2), 1 / (z - a) ** 2], ids=str)
def test_convexity_does_not_cross_a_pole(function):
    assert verdict(claims.Convex(z, of=function)) == "refuted"


@pytest.mark.parametrize(
    "function", [-Abs(z), z**2 - Abs(z - 1), Min(z, 1), Min(z**2, (z - 2) ** 2)], ids=str
)
def test_a_concave_kink_is_not_convex(function):
    assert verdict(claims.Convex(z, of=function)) == "refuted"


@pytest.mark.parametrize("given", [z**2 > 1, sp.Ne(z, 0), Abs(z) > 1, 1 / z < 1], ids=str)
def test_convexity_needs_a_convex_domain(given):
    assert verdict(claims.Convex(z, of=z**2), given=given) == "undecided"  # it means nothing there


def test_two_local_minima_on_a_split_domain_are_not_both_global():
    model = small(z**2 + 1 / z**2 + z, z=REAL)
    assert verdict(claims.GlobalOptimum(z), model, given=sp.Ne(z, 0)) == "refuted"
    assert verdict(claims.GlobalOptimum(z), model) == "refuted"


def test_a_definite_hessian_is_only_local():
    # The one stationary point, at the origin, is a strict local minimum; the cost is unbounded.
    model = small(x**2 + y**2 * (1 + x) ** 3, x=REAL, y=REAL)
    assert verdict(claims.GlobalOptimum(x, y), model) == "refuted"


@not_yet
def test_the_minor_at_that_stationary_point():
    model = small(x**2 + y**2 * (1 + x) ** 3, x=REAL, y=REAL)
    settle(verdict(claims.Minor(x, y, printed=4, stationary=(x, y)), model), "proved")


def test_a_local_minimum_is_not_the_closed_form():
    model = small(z**3 - 3 * z, z={"at_least": -5})
    assert verdict(claims.ClosedForm(z, printed=1), model) == "refuted"


def test_a_root_is_not_the_only_root():
    model = small(z**3 / 3 - a * z, z=REAL)
    assert verdict(claims.Stationary(z, printed=sqrt(a)), model) == "refuted"


def test_a_negative_coefficient_spoils_convexity_in_logarithms():
    assert verdict(claims.GlobalOptimum(x, of=r * (x + 1 / x))) == "refuted"


@pytest.mark.parametrize("given", [[a > b, b > a], [a < 0], [n > 1, n < 2]], ids=str)
@pytest.mark.parametrize("relation", [x < 0, x > 0], ids=str)
def test_an_empty_domain_decides_nothing(relation, given):
    assert verdict(relation, given=given) == "undecided"


@pytest.mark.parametrize(
    "claim",
    [
        claims.Definite(x),
        claims.GlobalOptimum(x),
        claims.Stationary(x, printed=17),
        claims.Holds(x < 0, stationary=x),
    ],
    ids=lambda claim: claim.kind,
)
def test_a_claim_about_stationary_points_needs_one(claim):
    assert verdict(claim, small(a * x + b * x**2, x={})) == "undecided"


@not_yet
@pytest.mark.parametrize("claim", [claims.Definite(z), claims.Holds(z**2 > 0, stationary=z)])
def test_a_stationary_point_is_not_lost_where_abs_turns(claim):
    # Twice differentiable everywhere, with a local maximum at 0 between two minima.
    settle(verdict(claim, small(z**4 - Abs(z) ** 3, z=REAL)), "refuted")


def test_a_stationary_point_is_not_lost_on_a_closed_bound():
    # Slope and curvature are both 0 at w = 0, a local maximum.
    model = small(w**3 - w ** Rational(5, 2), w={"at_least": 0})
    assert verdict(claims.Definite(w), model) == "refuted"


@not_yet
@pytest.mark.parametrize(
    "claim", [claims.Stationary(x, printed=1), claims.Holds(sp.Ne(x, 2), stationary=x)]
)
def test_a_stationary_point_is_not_lost_where_max_switches(claim):
    # Twice differentiable everywhere, and stationary at x = 2 as well as at x = 1.
    model = small(2 * x**3 - 9 * x**2 + 12 * x + Max(x - 2, 0) ** 3, x={})
    settle(verdict(claim, model), "refuted")


@pytest.mark.parametrize(
    ("variable", "function"),
    [pytest.param(z, z * Abs(z), marks=not_yet), (w, w ** Rational(3, 2))],
    ids=str,
)
def test_a_slope_that_vanishes_at_one_point_is_not_positive(variable, function):
    settle(verdict(claims.Derivative(variable, of=function, sign="positive")), "refuted")


def test_the_slack_of_a_closed_bound_may_be_zero():
    assert witness_of(judged((n - 1) * x + w > 0)).items() >= {"n": 1, "w": 0}.items()


def test_the_end_that_a_fraction_substitution_misses_is_checked():
    model = small(x, x={"at_least": 0, "at_most": 1})
    assert witness_of(judged(1 - x**2 > 0, model))["x"] == 1
    assert verdict(1 - x**2 >= 0, model) == "proved"


def test_an_eliminated_parameter_keeps_its_sign():
    model = small(a / x + (b - 1) * x, x={})
    assert verdict(claims.Holds(b > 1, stationary=x), model) == "proved"
    assert verdict(claims.Holds(b > 2, stationary=x), model) == "refuted"


@pytest.mark.parametrize(
    "relation",
    [
        normal_tail(w) <= Rational(1, 2),
        normal_density(z) < 1,
        equal(normal_tail(z) + normal_tail(-z), 1),
        sp.exp(z) >= 1 + z + z**2 / 2 + z**3 / 6,
    ],
    ids=str,
)
def test_a_witness_uses_the_true_values_of_atoms(relation):
    settle(verdict(relation), "proved")


def test_a_lemma_for_positive_k_fails_below_it():
    finding = judged(2 * normal_density(z) * normal_loss(z) > normal_tail(z) ** 2)
    assert finding.verdict == "refuted"
    assert witness_of(finding)["z"] < -0.55


def test_sampling_never_proves():
    # False only within 1e-15 of one point.
    settle(verdict((x - Rational(123456789, 10**7)) ** 2 > Rational(1, 10**30)), "refuted")


def test_rounding_never_refutes():
    assert verdict(sqrt(x**2 + Rational(1, 10**40)) > x) == "proved"


def test_an_integer_is_not_refuted_between_whole_numbers():
    settle(verdict((n - 1) * (n - 2) >= 0), "proved")
