"""Small models on which a solver once gave a wrong status, each with its optimum worked by hand."""

import pytest
from helpers import a, b, small, solver_of, x, y, z
from sympy import Abs, Max, Min, Piecewise, exp

REAL, FROM_ZERO = {"real": True}, {"at_least": 0}

# The model, its data, and the least cost.
ATTAINED = {
    "a level regime between open borders": (
        lambda: small(Piecewise((2, x <= 1), (0, x < 2), (3, True)), x=FROM_ZERO),
        {},
        0,
    ),
    "a regime that the data make level": (
        lambda: small(Piecewise((x**2, x <= a), (a * x - 1, True)) - b * x, x=REAL),
        {"a": 0.25, "b": 0.25},
        -1,
    ),
    "a level cost on a range that excludes 1": (
        lambda: small(Piecewise((-6, x <= 1), (x, True)), x={"real": True, "below": 0}),
        {},
        -6,
    ),
    "regimes beside a moving bound": (
        lambda: small(
            2 * Abs(y - a) + 4 * Max(a - y, 0) + Min(x, y),
            parameters={"b": {}},
            x=FROM_ZERO,
            y={"at_least": b - x},
        ),
        {"a": 0.25, "b": 20},
        0.25,
    ),
    "a vertex at which one constraint holds nothing": (
        lambda: small(
            x**4 / 2 + 2.3 * exp(-x) + 1 / y + 2000 * Abs(z - 1) + 2.3 * Abs(y - z),
            x={"at_most": 2000},
            y={"at_least": x, "at_most": x + 2.3},
            z={"real": True, "at_most": x + 7},
        ),
        {},
        2.2382475,
    ),
    "a triple root": (lambda: small(a * x**4, x=REAL), {"a": 20}, 0),
    "a guess that is not real": (
        lambda: small(3 * (x - 2) ** 2 + 3 / x, x={"at_least": 4}),
        {},
        12.75,
    ),
}


@pytest.mark.parametrize("name", ATTAINED)
def test_an_optimum_that_exists_is_found(name):
    model, data, least = ATTAINED[name]
    result = solver_of(model()).solve(**data, certify=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(least, abs=1e-7))


def test_a_cost_that_is_nearly_level_at_an_open_border_is_unattained():
    model = small(Piecewise((9, x <= 1), (5 + (x - 1) ** 8, True)), x={"at_most": 3})
    assert solver_of(model).solve().status == "unattained"
