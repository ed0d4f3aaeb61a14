"""The cross-check catches a faulty prover, and is silent where it cannot tell."""

import json
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy as sp
from helpers import a, b, equal, playground, small, w, x, y, z
from sympy import Piecewise, Rational, exp, log, sqrt
from test_edges import CLAIMS, EDGES, TRUTH

from derivations import claims, normal_tail
from derivations.audit import judging, optima, symbolic
from derivations.audit.kinds import kind_of, provable, table
from derivations.audit.verification import verification
from derivations.build import tasks
from derivations.crosscheck import vetoes
from derivations.proof import curvature

WRONG = {
    f"{each['model']}, {each['ref']}": each
    for each in json.loads(EDGES.with_suffix(".json").read_text())
    if TRUTH.get(each["verdict"]) not in (None, each["ref"].split()[0])
}


def finding_on(claim, model=None, **options):
    model = model or playground()
    model.claim("claim", claim, **options)
    return judging.finding(model, model.entries[-1], tasks.loaded)


def against(claim, **options):
    model = playground()
    model.claim(
        "claim", claim if isinstance(claim, claims.Claim) else claims.Holds(claim), **options
    )
    return vetoes.against_claim(model, model.entries[-1])


@pytest.mark.parametrize("name", WRONG)
def test_each_wrong_verdict_of_the_first_release_is_vetoed(name):
    model, entry = CLAIMS[name]
    point = {s.name: Fraction(v.p, v.q) for s, v in model.examples.get("base", {}).items()}
    assert kind_of(entry.claim).veto(model, entry, WRONG[name] | {"point": point})


def test_a_false_proof_is_withdrawn_with_its_certificate(monkeypatch):
    monkeypatch.setattr(curvature, "joints", lambda *_: [])
    monkeypatch.setattr("derivations.proof.decide.refute", lambda *_: None)
    finding = finding_on(claims.Convex(w, of=Piecewise((a + w, w > 0), (0, True))))
    assert (finding.verdict, finding.certificate) == ("undecided", None)
    assert "w = 0" in finding.veto
    assert "fault of the toolkit" in finding.note


def test_wrong_advice_is_withdrawn_and_the_verdict_stays(monkeypatch):
    monkeypatch.setattr(provable.Provable, "advice", lambda *_: symbolic.Advice(correct=3 * x))
    finding = finding_on(claims.Derivative(x, of=x**2, printed=x))
    assert (finding.verdict, finding.correct) == ("refuted", None)
    assert finding.veto


def test_a_table_that_agrees_with_a_faulty_solver_is_withdrawn(monkeypatch):
    model = small(a / x + x, x={})
    model.example("base", a=4)
    wrong = optima.Computed("optimal", {"x": Decimal(4), "objective": Decimal(5)})
    monkeypatch.setattr(table, "optima", lambda *_: [wrong])
    finding = finding_on(claims.Table("base", columns=[x], rows=[["4.0"]]), model)
    assert finding.verdict == "undecided"
    assert "gives 4, which beats 5" in finding.veto


@pytest.mark.parametrize(
    "claim",
    [
        claims.Holds(x * y < 10**8),
        claims.Holds(w > 0),
        claims.Holds(sp.Gt(1 / (3 * x - a) ** 2, 0, evaluate=False)),
        claims.Minor(x, y, of=x**2 * y**2, printed=12 * x**2 * y**2),
        claims.Stationary(x, of=a / x + b * x, printed=sqrt(b / a)),
        claims.Definite(x, y, of=x * y - x - y),
        claims.Convex(x, y, of=x * y),
        claims.Convex(x, of=x, strictly=True),
        claims.GlobalOptimum(z, of=z**4 - 2 * z**2 + z / 4),
        claims.ClosedForm(w, of=(w - a + 1) ** 2, printed=a - 1),
    ],
    ids=lambda each: each.kind,
)
def test_a_false_claim_of_each_kind_is_seen_through(claim):
    assert against(claim)


@pytest.mark.parametrize(
    "claim",
    [
        sp.Gt(1 + exp(-x), 1, evaluate=False),
        normal_tail(-x) < 1,
        sp.tanh(x) < 1,
        exp(x) > 1 + x + x**2 / 2 + x**3 / 6,
        log(1 + x) < x,
        (1 + x) ** (a + 1) > 1,
        equal(sqrt(x**2 + 1) - x, 1 / (sqrt(x**2 + 1) + x)),
        Piecewise((1, 3 * x > a), (-1, 3 * x < a), (0, True)) * (x - a / 3) >= 0,
        claims.Derivative(x, of=10**30 + x * Rational(1, 10**30), sign="positive"),
        claims.Convex(x, of=exp(-x), strictly=True),
        claims.Definite(z, of=z**2 + 10**20),
        claims.Definite(x, of=a * sp.cosh(x) - w * x),
    ],
    ids=lambda each: each.kind if isinstance(each, claims.Claim) else str(each),
)
def test_rounding_does_not_veto_a_true_claim(claim):
    assert against(claim) is None


def stored_refutation():
    model = small(a * x**2 - b * x**2, x={})
    finding = finding_on(claims.Derivative(x, sign="positive"), model)
    assert finding.holds_if == "a > b"
    return model, json.loads(json.dumps(finding.as_dict()))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"witness": {"a": "2", "b": "1", "x": "1"}}, "it holds"),
        ({"witness": {"a": "-2", "b": "1", "x": "1"}}, "outside the domain"),
        ({"witness": {"a": "1"}}, "not confirmed"),
        ({"witness": {"a": "__import__('os')"}}, "not a decimal"),
        ({"witness": None}, "no witness"),
        ({"witness_exact": {"a": "1/3"}}, "disagree"),
        ({"ref": "eq 2"}, "another claim"),
    ],
    ids=str,
)
def test_a_witness_that_fails_is_rejected_or_in_an_old_audit_warned_of(change, reason):
    model, stored = stored_refutation()
    assert verification(model, stored) == replace(
        verification(model, stored), accepted=True, warning=""
    )
    checked = verification(model, stored | change)
    assert not checked.accepted
    assert reason in checked.reason
    del stored["refutation"]
    checked = verification(model, stored | change)
    assert checked.accepted
    assert reason in checked.warning


def test_a_condition_needs_its_own_proof_except_in_an_old_audit():
    model, stored = stored_refutation()
    record, proof = stored["refutation"], stored["refutation"]["holds_if"]
    weaker = proof | {"condition": [["GreaterThan", ["Symbol", "a"], ["Symbol", "b"]]]}
    for change in (
        {"holds_if": "a >= b"},
        {"holds_if": "a >= b", "refutation": record | {"holds_if": weaker}},
        {"refutation": record | {"holds_if": proof | {"condition": [["eval", "1"]]}}},
        {"refutation": {"claim": record["claim"]}},
    ):
        assert "holds_if" in verification(model, stored | change).reason
    del stored["refutation"]
    assert verification(model, stored).accepted


def test_the_command_lists_proofs_and_only_the_witnesses_that_fail(run, tmp_path):
    with (tmp_path / "eoq.py").open("a") as file:
        file.write('model.claim("eq 2", claims.Concave(Q))\n')
    proved, refuted = json.loads(run("audit", "eoq.py", "--json").out)

    def verified(*findings):
        (tmp_path / "audit.json").write_text(json.dumps(findings))
        done = run("verify", "eoq.py", "audit.json", "--json")
        return done.code, [each["ref"] for each in json.loads(done.out)], "warning" in done.err

    assert verified(proved, refuted) == (0, ["eq 1"], False)
    refuted["witness"]["Q"] = "-1"
    assert verified(proved, refuted) == (1, ["eq 1", "eq 2"], False)
    del refuted["refutation"]
    assert verified(proved, refuted) == (0, ["eq 1"], True)
