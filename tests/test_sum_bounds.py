"""Inequalities between sums are proved for sets of any size, and near misses are not."""

import json

import pytest
import sympy as sp
from helpers import judged
from sympy import Implies, exp, log, sqrt

from derivations import Model, claims
from derivations.audit.verification import verification
from derivations.proof import certificates
from derivations.proof.decide import Proved, attempt
from derivations.proof.prover import QUICK
from derivations.proof.theorems import theorem

K, d, e, P, r, x = sp.symbols("K d e P r x", real=True)


def buyers():
    """K, d, e, x > 0; P > d; r real. All but K belong to a buyer."""
    model = Model("buyers")
    i = model.index("i")
    model.parameter("K")
    model.parameter("d", over=i)
    model.parameter("e", over=i)
    model.parameter("P", over=i, above=d)
    model.parameter("r", over=i, real=True)
    model.variable("x", over=i)
    model.minimize(model.sum(K * d / x + e * x, i))
    return model, lambda term: model.sum(term, i)


TRUE = {
    "a member": lambda S: S(d) >= d,
    "a member's variable": lambda S: S(d * x) >= d * x,
    "term by term": lambda S: S(P) > S(d),
    "a sign from the assumptions": lambda S: S(1 - d / P) > 0,
    "squares": lambda S: S((r - K) ** 2) >= 0,
    "AM-GM term by term": lambda S: K * S(d / x) + S(e * x) >= 2 * S(sqrt(K * d * e)),
    "Cauchy-Schwarz": lambda S: S(d * r) ** 2 <= S(d**2) * S(r**2),
    "harmonic mean": lambda S: S(d) * S(1 / d) >= S(1) ** 2,
    "roots": lambda S: S(sqrt(d)) >= sqrt(S(d)),
    "risk pooling": lambda S: sqrt(S(d**2)) <= S(d),
    "pooled orders": lambda S: S(sqrt(2 * K * d)) >= sqrt(2 * K * S(d)),
    "common cycle": lambda S: sqrt(S(d) * S(e)) >= S(sqrt(d * e)),
    "Jensen": lambda S: S(d**3) >= S(d) ** 3 / S(1) ** 2,
    "Jensen log": lambda S: S(log(d)) <= S(1) * log(S(d) / S(1)),
    "Jensen mean": lambda S: S(log(d)) / S(1) <= log(S(d) / S(1)),
    "Jensen exp": lambda S: S(exp(r)) / S(1) >= exp(S(r) / S(1)),
}
FALSE = {
    "one member": lambda S: S(d) > d,
    "either sign": lambda S: S(r) >= r,
    "several members": lambda S: S(d) <= d,
    "not the largest": lambda S: S(d) <= S(1) * d,
    "equal terms": lambda S: S(d) * S(1 / d) > S(1) ** 2,
    "roots turned": lambda S: S(sqrt(d)) <= sqrt(S(d)),
    "products of either sign": lambda S: S(r) ** 2 >= S(r**2),
    "Chebyshev without order": lambda S: S(1) * S(d * e) >= S(d) * S(e),
    "Jensen turned": lambda S: S(exp(r)) / S(1) <= exp(S(r) / S(1)),
    "a member as weight": lambda S: d * S(e) >= S(d * e),
}


def judged_with(statement, **options):
    model, total = buyers()
    return model, judged(claims.Holds(statement(total)), model, **options)


@pytest.mark.parametrize("name", TRUE)
def test_a_true_inequality_between_sums_is_proved(name):
    model, finding = judged_with(TRUE[name])
    assert finding.verdict == "proved"
    assert verification(model, json.loads(json.dumps(finding.as_dict()))).accepted


@pytest.mark.parametrize("name", FALSE)
def test_a_near_miss_has_no_proof(name):
    """The search for a witness is left out, for it would hide a false proof."""
    model, total = buyers()
    model.claim("claim", claims.Holds(FALSE[name](total)))
    assert not isinstance(attempt(theorem(model, model.entries[0]), QUICK), Proved)


def test_a_condition_holds_for_every_member():
    assert judged_with(lambda S: S(d) > S(1), given=d > 1)[1].verdict == "proved"
    assert judged_with(lambda S: Implies(d > 1, S(d) > S(1)))[1].verdict == "refuted"


def test_a_proof_for_one_sum_is_not_one_for_another():
    """Both have the same scalar restatement, but only the first has terms of one sign."""
    _, honest = judged_with(lambda S: S(d) >= d)
    model, total = buyers()
    model.claim("claim", claims.Holds(total(d) >= d), ignoring=d)
    forged = honest.as_dict()
    own = {"claim": certificates.claim_fingerprint(model.entries[0])}
    forged["certificate"] = certificates.sealed(forged["certificate"] | own)
    assert "do not fit" in verification(model, forged).reason
