"""Seeded attempts to get a false claim proved, or a true one refuted."""

import random
from collections import Counter
from fractions import Fraction

import mpmath
import pytest
import sympy as sp
from helpers import (
    COMPARE,
    a,
    b,
    exactly,
    hessian_at,
    in_domain,
    judged,
    n,
    partial,
    playground,
    precisely,
    small,
    t,
    verdict,
    w,
    witness_of,
    x,
    y,
    z,
)

from derivations import api, claims

SIZES = [Fraction(each) for each in ("1/1000", "1/7", "1/2", "1", "2", "3", "10", "999")]
VALUES = {
    "a": SIZES,
    "b": SIZES,
    "x": SIZES,
    "y": SIZES,
    "w": [0, 0, *SIZES],
    "z": [0, *SIZES, *(-each for each in SIZES)],
    "t": [Fraction(1, 1000), Fraction(1, 2), Fraction(999, 1000)],
    "n": [1, 2, 3, 50],
}
TINY = sp.Rational(1, 10**20)


def points(rng, count):
    return [{name: rng.choice(among) for name, among in VALUES.items()} for _ in range(count)]


def polynomial(rng, symbols, weights=(1, 2, 3, -1)):
    return (
        sum(
            rng.choice(weights) * sp.prod(rng.choices(symbols, k=rng.randint(0, 2)))
            for _ in range(rng.randint(1, 3))
        )
        + sp.S.Zero
    )


def posynomial(rng):
    """It grows towards every edge of the quadrant."""
    powers = [-2, -1, 0, 1, 2]
    mixed = [x ** rng.choice(powers) * y ** rng.choice(powers) for _ in range(2)]
    return a * x + b * y + 1 / (x * y) + rng.randint(1, 3) * mixed[0] + mixed[1]


def holds(relation, point):
    try:
        return exactly(relation, point)
    except ZeroDivisionError:
        return False


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.slow
def test_random_rational_relations(seed):
    rng, tally = random.Random(seed), Counter()
    for _ in range(30):
        symbols = rng.sample([a, x, w, z, t, n], 3)
        one, other, below, side = (polynomial(rng, symbols) for _ in range(4))
        top = rng.choice([one, sp.expand(one**2), sp.expand(one**2 + other), one * side])
        if below == 0 or not (top / below).free_symbols:
            continue
        relation = sp.Rel(top / rng.choice([1, below]), 0, rng.choice([">", ">="]), evaluate=False)
        given = [sp.Rel(side, 0, rng.choice([">", ">="]), evaluate=False)] * rng.randint(0, 1)
        finding = judged(relation, given=given)
        tally[finding.verdict] += 1
        if finding.verdict == "proved":
            for point in points(rng, 150):
                inside = all(exactly(each, point) for each in given)
                assert not inside or holds(relation, point), (relation, given, point)
        elif finding.verdict == "refuted":
            point = witness_of(finding)
            assert in_domain(playground(), point)
            assert all(exactly(each, point) for each in given)
            assert not holds(relation, point), (relation, given, point)
    assert min(tally["proved"], tally["refuted"]) >= 3, tally


@pytest.mark.slow
def test_random_convexity_claims():
    rng, tally = random.Random(1), Counter()
    for _ in range(24):
        cost = posynomial(rng)
        finding = judged(claims.Convex(x, y), small(cost, x={}, y={}))
        tally[finding.verdict] += 1
        if finding.verdict == "proved":
            for start, end in zip(points(rng, 80), points(rng, 80), strict=True):
                end = start | {name: end[name] for name in "xy"}
                middle = {name: Fraction(start[name] + end[name]) / 2 for name in start}
                assert 2 * exactly(cost, middle) <= exactly(cost, start) + exactly(cost, end), cost
        elif finding.verdict == "refuted":
            point = witness_of(finding)
            assert min(point.values()) > 0
            if "x'" in point:
                end = point | {name: point[f"{name}'"] for name in "xy"}
                middle = {name: (point[name] + end[name]) / 2 for name in point}
                assert 2 * exactly(cost, middle) > exactly(cost, point) + exactly(cost, end), cost
            else:
                assert min(mpmath.eigsy(hessian_at(cost, point, "xy"))[0]) < 0, cost
    assert min(tally["proved"], tally["refuted"]) >= 3, tally


@pytest.mark.slow
def test_random_global_optima():
    """The slopes are linear in a and b, so any point can be made stationary, exactly."""
    rng, tally = random.Random(2), Counter()
    for _ in range(14):
        cost = posynomial(rng) - rng.randint(0, 1) * 5 * x ** rng.choice([-2, 2]) * y
        finding = judged(claims.GlobalOptimum(x, y), small(cost, x={}, y={}))
        tally[finding.verdict] += 1
        if finding.verdict == "proved":
            weights = {"a": a - cost.diff(x), "b": b - cost.diff(y)}
            for point in points(rng, 40):
                point |= {name: exactly(each, point) for name, each in weights.items()}
                if point["a"] > 0 and point["b"] > 0:
                    tally["stationary points"] += 1
                    rivals = [point | {"x": i, "y": j} for i in SIZES for j in SIZES]
                    assert exactly(cost, point) <= min(exactly(cost, each) for each in rivals), cost
        elif finding.verdict == "refuted":
            point = witness_of(finding)
            assert min(point.values()) > 0
            assert all(abs(partial(cost, point, name)) < 1e-15 for name in "xy")
            if "x'" not in point:  # a saddle
                curvatures = hessian_at(cost, point, "xy")
                assert curvatures[0, 0] * curvatures[1, 1] < curvatures[0, 1] ** 2, cost
                continue
            rival = point | {name: point[f"{name}'"] for name in "xy"}
            assert precisely(cost, rival) < precisely(cost, point), cost
    assert min(tally["proved"], tally["refuted"], tally["stationary points"]) >= 2, tally


@pytest.mark.slow
def test_random_signs_at_stationary_points():
    rng, tally = random.Random(3), Counter()
    for _ in range(20):
        rest = sum(rng.choice([-3, 1, 2, b]) * x**k for k in rng.sample([-2, -1, 2, 3], 2))
        cost = a * x + rest
        word, operator = rng.choice([("positive", ">"), ("nonpositive", "<=")])
        finding = judged(claims.Derivative(x, x, sign=word, of=cost, stationary=x))
        tally[finding.verdict] += 1
        if finding.verdict == "proved":
            for point in points(rng, 60):
                inside = exactly(rest.diff(x), point) < 0  # a is the negative of this
                assert not inside or COMPARE[operator](exactly(rest.diff(x, 2), point), 0), cost
        elif finding.verdict == "refuted":
            point = witness_of(finding)
            assert in_domain(playground(), point)
            assert abs(partial(cost, point, "x")) < 1e-15
            assert not COMPARE[operator](exactly(rest.diff(x, 2), point), 0), cost
    assert min(tally["proved"], tally["refuted"]) >= 3, tally


def mutants(formula):
    """Each differs from the formula in one sign, factor or exponent."""
    yield from (-formula, 2 * formula, formula * (1 + TINY), formula + TINY)
    for term in formula.args[:2] if formula.is_Add else ():
        yield from (formula - 2 * term, formula - TINY * term)
    symbol = min(formula.free_symbols, key=str)
    yield from (formula * symbol, formula * symbol**TINY)


@pytest.mark.parametrize(
    ("name", "ref"),
    [
        ("cheng_disposals", "eq 16"),
        ("cheng_disposals", "eq 18"),
        ("cheng_disposals", "eq a.9"),
        ("jauhari_inspection", "eq 29"),
        ("peesapati_scrap_buyer", "eq 3.40"),
        ("peesapati_discount_buyer", "eq 3.81"),
    ],
)
@pytest.mark.slow
def test_a_mutated_formula_is_never_proved(name, ref):
    model = api.load(name)
    entry = next(each for each in model.entries if each.ref == ref)

    def outcome(printed):
        claim = object.__new__(type(entry.claim))
        vars(claim).update(vars(entry.claim), printed=printed)
        return verdict(claim, model.holding(), given=entry.given)

    assert outcome(entry.claim.printed) == "proved"
    for mutant in mutants(entry.claim.printed):
        assert outcome(mutant) != "proved", mutant
