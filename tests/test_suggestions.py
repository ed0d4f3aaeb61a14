"""Z3 may point to a witness. What it says is confirmed, and nothing else depends on it."""

import sys

import pytest
import sympy as sp
from flint import fmpq
from helpers import exactly, judged, small, verdict, witness_of, x, y

from derivations.proof import signs, suggestions, witness
from derivations.proof.domain import Domain, Obligation
from derivations.proof.points import Recipe

# It fails only in a small ball, where no trial point falls.
NEEDLE = (x * y - 17) ** 2 + (x + y - 31) ** 2 > sp.Rational(1, 10**12)


def test_a_suggested_witness_breaks_the_claim():
    pytest.importorskip("z3")
    finding = judged(NEEDLE)
    assert finding.verdict == "refuted"
    assert not exactly(NEEDLE, witness_of(finding))


def test_without_z3_the_claim_is_left_open(monkeypatch):
    monkeypatch.setitem(sys.modules, "z3", None)
    assert verdict(NEEDLE) == "undecided"
    assert verdict(x + 1 / x >= 2) == "proved"


@pytest.mark.parametrize(("value", "confirmed"), [(3, True), (1, False), (-3, False)])
def test_only_a_point_of_the_domain_that_breaks_the_claim_counts(value, confirmed, monkeypatch):
    domain = Domain.of(small(x, x={}))
    monkeypatch.setattr(witness, "suggested_point", lambda _: Recipe({x: fmpq(value)}, (), ()))
    found = witness.suggested_counterexample(Obligation(4 - x**2, signs.POSITIVE, domain))
    assert (found is not None) == confirmed


def test_finding_no_solution_proves_nothing(monkeypatch):
    pytest.importorskip("z3")
    monkeypatch.setattr(suggestions, "_solution", lambda *_: None)
    assert verdict(NEEDLE) == "undecided"
