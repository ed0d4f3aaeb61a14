"""Constrained problems whose optimum is published, or follows from algebra or enumeration.

HS is a problem's number in Hock and Schittkowski (1981).
"""

import itertools

import numpy as np
import pytest
import sympy as sp
from helpers import a, equal, small, solver_of, w, x, y, z
from sympy import Abs, Max, Min, exp, log, pi, sqrt

from derivations.runtime import status
from derivations.runtime.parts import NO_FEASIBLE_POINT, best_of_parts

k, m, n = sp.symbols("k m n", real=True)
REAL, POSITIVE, SIGNED = {"real": True}, {}, {"at_least": 0}


def between(low, high):
    return {"at_least": low, "at_most": high}


def program(cost, constraints=(), default=REAL, **bounds):
    """k, m and n are integers, and `default` bounds the other variables."""
    used = sp.Tuple(cost, *constraints).free_symbols
    integers = {each.name: bounds.get(each.name, {}) for each in (k, m, n) if each in used}
    reals = {each.name: bounds.get(each.name, default) for each in (x, y, z, w) if each in used}
    data = {"a": REAL} if a in used else {}
    model = small(cost, parameters=data, integers=integers, **reals)
    for place, each in enumerate(constraints):
        model.constrain(f"c{place}", each)
    return model


ROSEN_SUZUKI = [
    x**2 + y**2 + z**2 + w**2 + x - y + z - w <= 8,
    x**2 + 2 * y**2 + z**2 + 2 * w**2 - x - w <= 10,
    2 * x**2 + y**2 + z**2 + 2 * x - y - w <= 5,
]
RINGS = [(x - 5) ** 2 + (y - 5) ** 2 >= 100, (x - 6) ** 2 + (y - 5) ** 2 <= 82.81]
# By name: the model, its optimum, and whether that must be proved.
SMOOTH = {
    "HS 7": (program(log(1 + x**2) - y, [equal((1 + x**2) ** 2 + y**2, 4)]), -(3**0.5), False),
    "HS 10": (program(x - y, [3 * x**2 - 2 * x * y + y**2 <= 1]), -1, True),
    "HS 14": (
        program((x - 2) ** 2 + (y - 1) ** 2, [x**2 / 4 + y**2 <= 1, equal(x + 1, 2 * y)]),
        9 - 2.875 * 7**0.5,
        True,
    ),
    "HS 15": (
        program(
            100 * (y - x**2) ** 2 + (1 - x) ** 2,
            [x * y >= 1, x + y**2 >= 0],
            x=REAL | {"at_most": 0.5},
        ),
        306.5,
        False,
    ),
    "HS 19": (
        program((x - 10) ** 3 + (y - 20) ** 3, RINGS, between(0, 100), x=between(13, 100)),
        -6961.81388,
        False,
    ),
    "HS 29": (program(-x * y * z, [x**2 + 2 * y**2 + 4 * z**2 <= 48]), -16 * 2**0.5, False),
    "HS 39": (program(-x, [equal(y, x**3 + z**2), equal(x**2, y + w**2)]), -1, False),
    "HS 43": (
        program(x**2 + y**2 + 2 * z**2 + w**2 - 5 * x - 5 * y - 21 * z + 7 * w, ROSEN_SUZUKI),
        -44,
        True,
    ),
    "HS 64": (
        program(
            5 * x + 50000 / x + 20 * y + 72000 / y + 10 * z + 144000 / z,
            [4 / x + 32 / y + 120 / z <= 1],
            {"at_least": 1e-5},
        ),
        6299.842428,
        True,
    ),
    "HS 71": (
        program(
            x * w * (x + y + z) + z,
            [x * y * z * w >= 25, equal(x**2 + y**2 + z**2 + w**2, 40)],
            between(1, 5),
        ),
        17.0140173,
        False,
    ),
    "relaxation unbounded": (program(-x * y**3, [x + y <= 4], POSITIVE), -27, True),
    "Cobb-Douglas": (
        program(-(x**0.3) * y**0.7, [2 * x + 5 * y <= 1e9], SIGNED),
        -(1.5e8**0.3) * 1.4e8**0.7,
        True,
    ),
    "tiny can": (
        program(2 * pi * x * (x + y), [equal(pi * x**2 * y, 1e-12)], POSITIVE),
        3e-8 * (2 * np.pi) ** (1 / 3),
        False,
    ),
    "units far apart": (
        program(1e12 / x + 1e-9 / y, [x / 1e8 + 1e7 * y <= 2], POSITIVE),
        100.1**2 / 2,
        True,
    ),
    "far from any start": (program(x + y, [x * y >= 1e24], SIGNED), 2e12, False),
    "queues": (
        program(1 / (3 - x) + 1 / (5 - y), [equal(x + y, 6), x <= 3, y <= 5], SIGNED),
        2,
        True,
    ),
    "logarithm at an edge": (
        program(-log(4 - x - y) - log(x) - log(y), [x + y <= 4], POSITIVE),
        -3 * np.log(4 / 3),
        True,
    ),
    "repeated equation": (
        program(x**2 + y**2 + z**4, [equal(x + y, 2), equal(2 * x + 2 * y, 4), equal(z, x - y)]),
        2,
        True,
    ),
    "slack constraint not convex": (
        program(x**2 + y**2, [x + y >= 3, x <= 2, x * y <= 9]),
        4.5,
        True,
    ),
    "level ray": (program(x / y + y / x, [x * y >= 1e6], POSITIVE), 2, True),
}
ROUGH = {
    "HS 45, a corner": (program(2 - x * y * z * w / 16, [], between(0, 2)), 1, False),
    "convex maximum": (
        program(x / 10 - (x - y) ** 2 - 2 * (y - z) ** 2 - (x - z / 2) ** 2, [], between(0, 1)),
        -3.15,
        False,
    ),
    "root at an edge": (
        program(sqrt(1 - x**2 - y**2) + x / 3 + y / 4, [x**2 + y**2 <= 1]),
        -5 / 12,
        False,
    ),
    "Charalambous and Bandler": (
        program(Max(x**2 + y**4, (2 - x) ** 2 + (2 - y) ** 2, 2 * exp(y - x))),
        1.9522245,
        True,
    ),
    "diamond": (program((x - 2) ** 2 + (y - 2) ** 2, [Abs(x) + Abs(y) <= 1]), 4.5, True),
    "either": (program((x - 2) ** 2 + (y - 3) ** 2, [Min(x, y) <= 1]), 1, False),
    "Leontief": (program(-sqrt(Min(x / 2, y / 3)), [x + y <= 10], SIGNED), -(2**0.5), True),
}


@pytest.mark.parametrize("name", SMOOTH | ROUGH)
def test_the_optimum(name):
    model, optimum, proved = (SMOOTH | ROUGH)[name]
    result = solver_of(model).solve()
    assert result.objective == pytest.approx(optimum, rel=1e-7, abs=0)
    assert result.status == "optimal" or not proved
    if name in SMOOTH:
        check_multipliers(model, result)


def test_a_cusp_has_no_multipliers_but_an_optimum():
    """HS 13. The constraint's last digits move x by their cube root."""
    result = solver_of(program((x - 2) ** 2 + y**2, [y <= (1 - x) ** 3], SIGNED)).solve()
    assert result.objective == pytest.approx(1, rel=1e-4)


def check_multipliers(model, result):
    point = {each.symbol: getattr(result, each.name) for each in model.variables}
    terms = [model.objective]
    for each in model.constraints:
        stated, price = each.relation, result.multipliers[each.name]
        less, more = stated.args if stated.rel_op in ("==", "<=") else stated.args[::-1]
        if price or stated.rel_op == "==":
            assert float(less.subs(point)) == pytest.approx(float(more.subs(point)), rel=1e-8)
        assert price >= 0 or stated.rel_op == "=="
        terms.append(price * (less - more))
    for each in model.variables:
        slopes = [float(term.diff(each.symbol).subs(point)) for term in terms]
        total, noise = sum(slopes), 1e-7 * sum(map(abs, slopes)) + 1e-12 * (len(terms) > 1)
        at_low, at_high = (
            b and float(b.value) == point[each.symbol] for b in (each.lower, each.upper)
        )
        assert (total <= noise or at_low) and (total >= -noise or at_high)


VALLEY = [x + y >= 1, x >= y - 5]


@pytest.mark.parametrize(
    ("model", "statuses"),
    [
        (program(-x * y, [x - y <= 1], POSITIVE), "unbounded"),
        (program(-log(x) - y, [y**2 <= 1], POSITIVE), "unbounded"),
        (program(-x - y, [equal(x * y, 1)], POSITIVE), "unbounded"),
        (program(x**2 - y, [exp(y / 4) + exp(-x) >= 14]), "unbounded"),
        (program(x, [x * y >= 1], POSITIVE), "unattained"),
        (program(y, [y >= exp(-x)]), "unattained"),
        (program(x * y, [x**2 + y**2 <= 1, x + y >= 3, x * y <= 7]), "infeasible"),
        (program(x + y**2, [x * y >= 10, x + y <= 2], POSITIVE), "infeasible"),
        (program(-x * y, [x <= y, y <= x - 1], POSITIVE), "infeasible"),
        (program(n**2 + m**2, [equal(2 * n + 4 * m, 13)]), "infeasible"),
        # Rounding hides where these lead, which must not make a minimum of the point reached.
        (program((x - 3 * y) ** 2 + 1 / x, [*VALLEY, x >= 1], POSITIVE), "unattained failed"),
        (program(x - y, [*VALLEY, sqrt(y**2 + 1) <= x], POSITIVE), "unattained failed"),
        (program(y - x, [*VALLEY, x <= y + log(y)], POSITIVE), "unbounded failed"),
    ],
)
def test_there_is_no_optimum(model, statuses):
    assert solver_of(model).solve().status in statuses.split()


def test_a_point_on_the_floor_of_a_valley_is_not_taken_for_its_lowest():
    model = program((x - 3 * y) ** 2 + 1 / x + x / 1e12, [*VALLEY, x >= 1], POSITIVE)
    result = solver_of(model).solve()
    assert result.status == "failed" or result.objective == pytest.approx(2e-6, rel=1e-4)


def test_a_search_that_finds_no_feasible_point_does_not_say_there_is_none():
    solver = solver_of(program(x, [sp.sin(x) + sp.sin(y) >= a]))
    assert solver.solve(a=3).status == "infeasible"  # a small call looks with intervals too
    result = solver.solve(a=np.r_[3, np.full(16, np.nan)])
    assert (result.status[0], result.reason[0]) == ("failed", NO_FEASIBLE_POINT)


def test_convexity_that_depends_on_the_data_is_judged_for_each_row():
    model = program(a * x**2 + y**2 + x, [x + y <= 1, x >= -2, x - y <= 4])
    result = solver_of(model).solve(a=[1, -1])
    assert result.status.tolist() == ["optimal", "local"]
    assert result.objective == pytest.approx([-0.25, -6])


def test_a_switched_equation():
    model = small(1 / x + x + 4 / y + y, parameters={"a": SIGNED}, x={}, y={})
    model.constrain("alike", equal(x, y), when=equal(a, 1))
    result = solver_of(model).solve(a=[0, 1])
    assert result.objective == pytest.approx([6, 40**0.5])
    assert result.multipliers["alike"] == pytest.approx([0, -0.6])


@pytest.mark.parametrize("bounds", [{}, {"at_most": 30}], ids=["branching", "enumeration"])
def test_several_integers(bounds):
    model = program(-k * m * n, [2 * k + 3 * m + 5 * n <= a], k=bounds, m=bounds, n=bounds)
    every = np.array(list(itertools.product(range(1, 31), repeat=3)))
    result = solver_of(model).solve(a=[47, 23, 9])
    assert result.status.tolist() == ["optimal", "optimal", "infeasible"]
    best = [every[every @ [2, 3, 5] <= most].prod(axis=1).max() for most in (47, 23)]
    assert (-result.objective[:2]).tolist() == best


def test_an_integer_beside_a_real_variable():
    model = program(100 / n + n * x + 9 / x, [n * x >= 12.5, x <= 2], POSITIVE)
    counts = np.arange(7, 99)
    lots = np.maximum(12.5 / counts, 3 / np.sqrt(counts))
    result = solver_of(model).solve()
    assert result.status == "optimal"
    assert result.objective == pytest.approx((100 / counts + counts * lots + 9 / lots).min())


def test_an_integer_without_a_lower_bound():
    free, rates = {"at_least": None}, np.array([1e-9, 0.3, 2, 1e7])
    result = solver_of(program(a / 2**n + 2**n, n=free)).solve(a=[*rates, 0])
    powers = np.arange(-40.0, 40)
    best = powers[(rates[:, None] / 2**powers + 2**powers).argmin(axis=1)]
    assert (result.n[:4].tolist(), result.status[4]) == (best.tolist(), "unattained")
    wavy = solver_of(program((n - a) ** 2 + exp(-(n**2)), n=free)).solve(a=[-12345.5, 70.2])
    assert wavy.n.tolist() == [-12346, 70]


@pytest.mark.parametrize(
    ("other", "reason", "exhaustive", "whole"),
    [
        (status.INFEASIBLE, "", False, status.OPTIMAL),
        (status.UNATTAINED, "", True, status.OPTIMAL),
        (status.UNATTAINED, "", False, status.LOCAL),
        (status.FAILED, NO_FEASIBLE_POINT, True, status.LOCAL),
        (status.FAILED, "the search did not settle", True, status.FAILED),
    ],
)
def test_a_whole_is_optimal_only_if_each_part_is_proved(other, reason, exhaustive, whole):
    trials = {
        "status": np.array([status.OPTIMAL, other]),
        "reason": np.array(["", reason], dtype=object),
        "_limit": np.array([1, 2 if other == status.UNATTAINED else np.nan]),
    }
    best = best_of_parts(trials, np.zeros(2, dtype=int), 1, np.array([True, exhaustive]))
    assert best["status"].tolist() == [whole]
