"""From Cheng's objective alone to the paper's closed forms."""

import mpmath
import pytest
import sympy as sp
from helpers import a, b, hessian_at, partial, precise, precisely, small, x, y
from papers_by_formula import cheng

from derivations import api

NAMES = ["Q", "n", "n_M"]
Q, n, n_M = sp.symbols(NAMES, real=True)
DATA = {"P": 900, "D": 310, "s_V": 77, "s_B": 13, "h_V": 3, "h_B": 7, "u": 2, "g": 11}


@pytest.fixture(scope="module")
def derivation():
    return api.show(api.load("cheng_disposals").holding())  # a copy without the claims


@pytest.fixture
def point():
    values = DATA | {"beta_max": 0.375, "Q": 41, "n": 3.5, "n_M": 2.25}
    return {name: precise(value) for name, value in values.items()}


def agree(found, wanted):
    return mpmath.almosteq(found, wanted, rel_eps=1e-25, abs_eps=1e-35)


def printed(P, D, s_V, s_B, h_V, h_B, u, g, beta_max, Q, n, n_M):
    E_a, E_b = -mpmath.log(1 - beta_max) / beta_max, 1 / (1 - beta_max)
    buyer = 2 * D * E_a * h_V + P * (h_B - h_V)
    holding = n_M * n * P * h_B + h_V * (
        n**2 * D * (E_b - E_a) + n_M * (n * (n - 1) * P - n * (n - 2) * D * E_a)
    )
    return {
        "18": mpmath.sqrt(2 * n_M * P * D * (s_B + s_V + n_M * u + n * g) / holding),
        "A.7": mpmath.sqrt(D * (E_b - E_a) * (s_B + s_V) / ((P - D * E_a) * u)),
        "A.9": mpmath.sqrt(2 * P * D * g / buyer),
        "A.10": mpmath.sqrt(buyer * (s_B + s_V) / ((P - D * E_a) * g * h_V)),
    }


def test_the_best_lot_size_is_eq_18(derivation, point):
    (root,) = derivation.closed_forms[Q]
    assert agree(precisely(root, point), printed(**point)["18"])


@pytest.mark.parametrize(("variable", "ref"), [(n_M, "A.7"), (Q, "A.9"), (n, "A.10")])
def test_the_joint_stationary_point_is_that_of_appendix_a(derivation, point, variable, ref):
    formula = derivation.stationary_point[variable]
    assert not formula.free_symbols & {Q, n, n_M}
    assert agree(precisely(formula, point), printed(**point)[ref])


def test_gradient_hessian_and_minors_agree_with_differences(derivation, point):
    matrix = hessian_at(cheng, point, NAMES)
    for i, first in enumerate((Q, n, n_M)):
        assert agree(precisely(derivation.gradient[first], point), partial(cheng, point, NAMES[i]))
        for j, second in list(enumerate((Q, n, n_M)))[i:]:
            assert agree(precisely(derivation.hessian[first, second], point), matrix[i, j])
    shown = {len(key): minor for key, minor in derivation.minors.items() if minor is not None}
    assert {1, 2} <= set(shown)
    for order, minor in shown.items():
        assert agree(precisely(minor, point), mpmath.det(matrix[:order, :order]))


def test_stationary_minors_are_right_at_a_stationary_point(derivation, point):
    closed = printed(**point)
    point |= {"Q": closed["A.9"], "n": closed["A.10"], "n_M": closed["A.7"]}
    assert all(agree(partial(cheng, point, name), 0) for name in NAMES)
    matrix = hessian_at(cheng, point, NAMES)
    assert (Q, n, n_M) in derivation.stationary_minors
    for key, minor in derivation.stationary_minors.items():
        assert agree(precisely(minor, point), mpmath.det(matrix[: len(key), : len(key)]))


def test_both_roots_of_a_real_variable_are_kept():
    roots = api.show(small(x**3 / 3 - a * x, x={"real": True})).closed_forms[x]
    assert sorted(precisely(each, {"a": 4}) for each in roots) == [-2, 2]


def test_no_closed_form_is_invented():
    found = api.show(small(a * sp.exp(x) + x**2 + b / x + y + 1 / y, x={}, y={}))
    assert set(found.closed_forms) == {y}
    assert found.stationary_point == {}
