"""Signs that polynomials alone do not give, and the false claims that lie next to them."""

import mpmath
import pytest
import sympy as sp
from helpers import a, b, c, judged, n, playground, precisely, r, t, w, x, y, z
from sympy import Abs, Ne, Rational, ceiling, cosh, exp, floor, log, sinh, sqrt, tanh
from test_limit_claims import checked

from derivations import claims, normal_density, normal_loss, normal_tail
from derivations.functions.normal import normal_tail_inverse
from derivations.model.expectations import Mean
from derivations.proof import signs
from derivations.proof.analyst import Analyst
from derivations.proof.analytic.rules import RULES
from derivations.proof.checker import Rejected, check
from derivations.proof.domain import Domain, Obligation
from derivations.proof.prover import QUICK, Stuck, _algebraic, prove
from derivations.report.proofs import Narrator

HALF = Rational(1, 2)
DECAY = a / x + b * (exp(t * x) - t * x - 1) / (t**2 * x)


def obligation(relation, *given):
    return Obligation(*signs.of_relation(relation), Domain.of(playground()).where(*given))


def rules_of(finding):
    proofs = [*finding.certificate["proofs"], *finding.certificate["side"].values()]
    return {each["argument"] for each in proofs if "argument" in each}


THEOREMS = [
    ("slope", log(1 + x) < x, ()),
    ("slope", exp(z) > 1 + z, Ne(z, 0)),
    ("slope", exp(x) > 1 + x + x**2 / 2 + x**3 / 6 + x**4 / 24, ()),
    ("slope", (1 + x) ** a > 1 + a * x, a > 1),
    ("slope", (1 - t) ** n >= 1 - n * t, ()),
    ("slope", x**t * y ** (1 - t) <= t * x + (1 - t) * y, ()),
    ("slope", (x**a + y**a) / 2 >= ((x + y) / 2) ** a, a >= 1),
    ("slope", claims.Derivative(x, of=log(1 + x) / x, sign="negative"), ()),
    ("coefficients", claims.Convex(x, of=DECAY), ()),
    ("substitution", (x - y) / (log(x) - log(y)) < (x + y) / 2, x > y),
    ("comparison", x < y, x**a < y**a),
    ("comparison", t**a < t**b, a > b),
    ("comparison", ((b - 1) / b) ** b < exp(-1), b > 1),
    ("order", cosh(z) <= exp(z**2 / 2), ()),
    ("chord", exp(t) < 1 + (sp.E - 1) * t, ()),
    ("cases", log(cosh(z)) <= Abs(z), ()),
    ("number", exp(x) > Rational(27, 10) * x, ()),
    ("naming", ceiling(x) < x + 1, ()),
    ("naming", normal_tail_inverse(t) > 0, t < HALF),
    ("facts", normal_tail_inverse(a / (a + b)) > normal_tail_inverse((a + c) / (a + b + c)), ()),
    ("intervals", normal_loss(z) <= (sqrt(1 + z**2) - z) / 2, ()),
    ("tail", b * normal_loss((z - r) / b) <= (sqrt(b**2 + (z - r) ** 2) - (z - r)) / 2, ()),
]


@pytest.mark.parametrize(("rule", "claim", "given"), THEOREMS)
def test_a_known_theorem_is_proved_verified_and_told(rule, claim, given):
    model = playground()
    finding = checked(claim, model, given=given)
    assert finding.verdict == "proved"
    assert rule in rules_of(finding)
    narrator = Narrator(model)
    _, arguments = narrator.retold(model.entries[-1], finding.certificate)
    assert all(each.steps for each in arguments)
    numbers = [number for number, _ in narrator.lemmas.values()]
    assert numbers == list(range(1, len(numbers) + 1))


@pytest.mark.parametrize(
    "forms",
    [
        (cosh(z) >= 1 + z**2 / 2, exp(z) + exp(-z) >= 2 + z**2),
        (tanh(x) < x, (exp(2 * x) - 1) / (exp(2 * x) + 1) < x),
        (x * cosh(x) > sinh(x), (x - 1) * exp(2 * x) + x + 1 > 0),
        (exp(a * (x + y)) > 1 + a * (x + y), exp(a * x) * exp(a * y) > 1 + a * x + a * y),
        (2 * normal_tail(x) < 1, sp.erf(x / sqrt(2)) > 0),
    ],
)
def test_the_verdict_does_not_depend_on_the_writing(forms):
    assert not any(isinstance(prove(obligation(each)), Stuck) for each in forms)


@pytest.mark.parametrize(("function", "side"), [(lambda v: 1 / v, 1), (log, -1)])
def test_jensen_is_strict_only_where_the_range_has_a_width(function, side):
    point = sp.Symbol("X", extended_real=True)

    def is_proved(width, wanted):
        gap = Mean(function(point), point, a, a + width) - function(a + width / 2)
        goal = Obligation(side * gap, wanted, Domain.of(playground()))
        return not isinstance(prove(goal, QUICK * 3), Stuck)

    assert is_proved(b, signs.POSITIVE)
    assert is_proved(w, signs.NONNEGATIVE)
    assert not is_proved(w, signs.POSITIVE)


# Each fails at the point beside it, which the trial points are kept from showing.
FALLACIES = [
    (log(1 + w) < w, (), {"w": 0}),
    (exp(z) > 1 + z, (), {"z": 0}),
    (exp(z) >= 1 + z + z**2 / 2, (), {"z": -1}),
    ((1 + x) ** n > 1 + n * x, (), {"x": 1, "n": 1}),
    (2**x >= 2 * x, (), {"x": 1.5}),
    (x**r < y**r, (x < y,), {"x": 1, "y": 2, "r": 0}),
    (x * log(x) > x - 1, (), {"x": 1}),
    (normal_tail(w) < HALF, (), {"w": 0}),
    (normal_tail(z) < normal_density(z) / z, (Ne(z, 0),), {"z": -1}),
    (exp(x) > Rational(272, 100) * x, (), {"x": 1}),
    (exp(t) <= 1 + t + t**2 / 2 + t**3 / 5, (), {"t": 0.99}),
    # The slope has its sign on the domain, but not on the way there.
    (log(x) > 1, (log(x) ** 2 > 1,), {"x": 0.25}),
    (exp(x) - 3 * x > 0, (Ne(x, 1),), {"x": 1.5}),
    (log(x) + 1 / (1 - x) + 1 > 0, (Ne(x, 1),), {"x": 1.25}),
    (log(1 + x) - Abs(x - 1) + 1 > 0, (), {"x": 9}),
]


@pytest.mark.parametrize(("relation", "given", "point"), FALLACIES)
def test_the_rules_alone_prove_no_fallacy(relation, given, point, monkeypatch):
    assert all(precisely(each, point) for each in given) and not precisely(relation, point)
    monkeypatch.setattr("derivations.proof.analyst.is_plausible", lambda _: True)
    assert Analyst(_algebraic, 300).proof(obligation(relation, *given)) is None


@pytest.mark.parametrize(
    "claim",
    [
        claims.Convex(x, of=x**2 + floor(x)),
        claims.Derivative(x, of=x - floor(x), sign="positive"),
    ],
)
def test_a_step_is_not_taken_for_a_continuous_function(claim):
    assert judged(claim).verdict != "proved"


def test_a_proof_serves_no_stronger_claim_and_needs_each_answer():
    goal = obligation(log(1 + x) < x)
    proof = prove(goal)
    assert check(goal, proof) == signs.NEGATIVE
    with pytest.raises(Rejected):
        check(obligation(log(1 + w) < w), proof)
    with pytest.raises(Rejected):
        check(obligation(log(1 + x) > x), proof | {"sign": [1]})
    with pytest.raises(Rejected):
        check(goal, proof | {"asked": {}})
    for name in set(RULES) - {proof["argument"]}:
        with pytest.raises(Rejected):
            check(obligation(log(1 + x) < x / 2), proof | {"argument": name})


def test_the_inverse_tail_keeps_its_digits_near_one():
    chance = 1 - mpmath.mpf(10) ** -20
    k = normal_tail_inverse.precise(mpmath.mp, chance)
    assert abs(mpmath.ncdf(k) / (1 - chance) - 1) < 1e-25
