"""Roots are counted, squares and means bound, and whole numbers leave gaps; near misses fail."""

import json
import random
from fractions import Fraction

import pytest
import sympy as sp
from helpers import a, b, c, exactly, judged, n, playground, r, t, verdict, w, witness_of, x, y, z

from derivations import Model, claims
from derivations.audit.verification import verification
from derivations.proof import certificates, signs
from derivations.proof.atoms import translate
from derivations.proof.decide import Proved, attempt
from derivations.proof.domain import Domain
from derivations.proof.prover import QUICK
from derivations.proof.sturm import signs_on_line
from derivations.proof.theorems import theorem

k, N, g = sp.symbols("k N g", real=True)
TINY = sp.Rational(1, 10**6)


def symbols():
    """Those of the playground; k is any integer, N a positive one, and g real."""
    model = playground()
    model.parameter("k", real=True, integer=True)
    model.parameter("N", integer=True)
    model.parameter("g", real=True)
    return model


TOUCHING = sp.expand((z**3 - z - 1) ** 2 * (z**2 + z + 1))
TWO_DIPS = sp.expand((x**2 - 2) ** 2 * (x**2 - 3) ** 2)
MOTZKIN = z**4 * r**2 + z**2 * r**4 + 1 - 3 * z**2 * r**2
QUARTIC = z**4 + r**4 + g**4 + 1

# The rule that a proof needs, a true statement, and a false one beside it.
PAIRS = {
    "no real root": ("sturm", TOUCHING + TINY**5 > 0, TOUCHING > 0),
    "roots outside": ("sturm", TWO_DIPS + x * TINY**4 > 0, TWO_DIPS - x * TINY**4 > 0),
    "squares": (
        "squares",
        2 * z**4 + 2 * z**3 * r - z**2 * r**2 + 5 * r**4 + (z * r - g) ** 2 + g * z**2 >= 0,
        2 * z**4 + 2 * z**3 * r - z**2 * r**2 + 5 * r**4 + (z * r - g) ** 2 + 4 * g * z**2 >= 0,
    ),
    "Motzkin": ("means", MOTZKIN >= 0, MOTZKIN > 0),
    "four terms": ("means", QUARTIC >= 4 * z * r * g, QUARTIC >= (4 + TINY) * z * r * g),
    "three costs": (
        "means",
        a / (x * y) + b * x + c * y >= 3 * sp.cbrt(a * b * c),
        a / (x * y) + b * x + c * y >= (3 + TINY) * sp.cbrt(a * b * c),
    ),
    "a count": (None, N >= 1, N > 1),
    "a square of an integer": ("whole", k**2 >= k, g**2 >= g),
    "neighbours": ("whole", (n - 2) * (n - 3) >= 0, (n - 2) * (n - 4) >= 0),
    "between integers": ("whole", (2 * k - 1) ** 2 >= 1, (2 * k - 1) ** 2 > 1),
}


def steps_in(node):
    if isinstance(node, dict):
        yield from [node] * ("rule" in node)
        node = list(node.values())
    for each in node if isinstance(node, list) else ():
        yield from steps_in(each)


def proof_of(relation, **options):
    model = symbols()
    finding = json.loads(json.dumps(judged(relation, model, **options).as_dict()))
    assert finding["verdict"] == "proved"
    return model, finding


def resealed(model, finding, **changes):
    certificate = certificates.sealed(finding["certificate"] | changes)
    return verification(model, finding | {"certificate": certificate})


@pytest.mark.parametrize("name", PAIRS)
def test_a_true_statement_is_proved_by_its_rule(name):
    rule, true, _ = PAIRS[name]
    model, finding = proof_of(true)
    assert verification(model, finding).accepted
    assert {rule} - {None} <= {each["rule"] for each in steps_in(finding["certificate"])}


@pytest.mark.parametrize("name", PAIRS)
def test_its_neighbour_has_no_proof_and_the_checker_takes_none(name):
    _, true, false = PAIRS[name]
    model, finding = symbols(), proof_of(true)[1]
    model.claim("claim", claims.Holds(false))
    (entry,) = model.entries
    meaning = theorem(model, entry)
    assert not isinstance(attempt(meaning, QUICK), Proved)
    borrowed = finding["certificate"] | {"claim": certificates.claim_fingerprint(entry)}
    with pytest.raises(certificates.Rejected):
        certificates.replay(certificates.sealed(borrowed), model, entry, meaning)


TAMPERINGS = [
    ("no real root", "for", lambda _: "r"),
    ("squares", "squares", lambda squares: squares[1:]),
    ("squares", "scale", lambda scale: f"-{scale}"),
    ("Motzkin", "weights", lambda weights: [weights[0] + 1, *weights[1:]]),
    ("Motzkin", "terms", lambda terms: [f"2*{terms[0]}", *terms[1:]]),
    ("Motzkin", "side", lambda side: -side),
    ("four terms", "bound", lambda _: "0"),
    ("a square of an integer", "on", lambda _: "g"),
    ("neighbours", "on", lambda _: "n - 7"),
]


@pytest.mark.parametrize(("name", "key", "change"), TAMPERINGS)
def test_a_tampered_step_is_rejected(name, key, change):
    rule, true, _ = PAIRS[name]
    model, finding = proof_of(true)
    assert resealed(model, finding).accepted
    step = next(each for each in steps_in(finding["certificate"]) if each["rule"] == rule)
    step[key] = change(step[key])
    assert not resealed(model, finding).accepted


def test_sturm_finds_the_signs_of_polynomials_whose_roots_are_known():
    chance, model = random.Random(0), Model("line")
    model.variable("z", real=True)
    grid = [Fraction(each, 4) for each in range(-14, 15)]  # each root, and points between them

    def drawn():
        roots = [sp.Rational(chance.randint(-6, 6), 2) for _ in range(chance.randint(1, 4))]
        factors = [(z - each) ** chance.randint(1, 3) for each in roots]
        return sp.expand(chance.choice([1, -1]) * (z**2 + z + 1) * sp.Mul(*factors))

    for _ in range(30):
        goal, fact = drawn(), chance.choice([sp.Gt, sp.Ge, sp.Ne])(drawn(), 0)
        values = [exactly(goal, {"z": each}) for each in grid if exactly(fact, {"z": each})]
        read = translate(goal, Domain.of(model).where(fact), "nothing")
        found = signs.multiply(
            signs_on_line(read.goal.top, 0, read.context), read.context.sign_of(read.goal.bottom)
        )
        assert found == {(each > 0) - (each < 0) for each in values}


@pytest.mark.parametrize("given", [[g**2 < b**2], [-b < g, g < b], [sp.Abs(g) < b]], ids=str)
@pytest.mark.parametrize(
    ("relation", "expected"),
    [
        (2 * b - g > 0, "proved"),
        ((2 * b + g) / (2 * b**2 - g**2) > 0, "proved"),
        (4 * b**4 - 5 * b**2 * g**2 + g**4 > 0, "proved"),
        (b**3 + g**3 > 0, "proved"),
        (b + 2 * g > 0, "refuted"),
        (g**2 > 0, "refuted"),
    ],
    ids=str,
)
def test_a_bound_on_a_square_is_a_bound_on_each_side(relation, expected, given):
    assert verdict(relation, symbols(), given=given) == expected


@pytest.mark.parametrize("total", [c, a + b], ids=str)
@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (lambda s: (s / x + x >= 2 * sp.sqrt(s), []), "proved"),
        (lambda s: (sp.sqrt(s / y) > x, [s > y * x**2]), "proved"),
        (lambda s: (sp.expand(s**3 + 2 * x**3 - 3 * s * x**2) >= 0, []), "proved"),
        (lambda s: (sp.expand(s**2 * t - s * w) > 0, [s * t > w]), "proved"),
        (lambda s: (sp.sqrt(s / y) > x, [s >= y * x**2]), "refuted"),
    ],
)
def test_a_sum_is_as_good_as_a_symbol(statement, expected, total):
    relation, given = statement(total)
    finding = judged(relation, given=given)
    assert finding.verdict == expected
    if expected == "refuted":
        assert exactly(total - y * x**2, witness_of(finding)) == 0
