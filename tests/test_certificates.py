"""The checker accepts what was proved, and nothing else."""

import json
import random
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy as sp
from flint import fmpq
from helpers import (
    BUNDLED,
    EOQ,
    GENERATED,
    ROOT,
    a,
    b,
    committed_audit,
    derive,
    equal,
    exactly,
    judged,
    n,
    playground,
    small,
    w,
    x,
    y,
    z,
)

from derivations import api, claims
from derivations.audit.judging import statement
from derivations.audit.verification import verification
from derivations.proof import certificates, checker, signs
from derivations.proof.domain import Domain, Obligation
from derivations.proof.points import Recipe

SEARCH = [
    "search",
    "moves",
    "prover",
    "combination",
    "probes",
    "sampling",
    "witness",
    "decide",
    "conditions",
    "elimination",
    "hypotheses",
    "context_forms",
    "trials",
    "squares",
    "semidefinite",
    "means",
    "suggestions",
]


@pytest.mark.slow
def test_every_committed_proof_is_accepted():
    run = derive("verify", "--json", "--out", GENERATED, cwd=ROOT)
    checked = json.loads(run.stdout)
    proved = [f for name in BUNDLED for f in committed_audit(name) if f["verdict"] == "proved"]
    assert [each for each in checked if not each["accepted"]] == []
    assert len(checked) == len(proved) > 0
    assert run.returncode == 0


@pytest.mark.slow
def test_checking_loads_no_search_code():
    script = """
import json, sys
from derivations.audit.verification import verification
from derivations.api import load
proved = [each for each in json.load(open(sys.argv[1])) if each["verdict"] == "proved"]
assert all(verification(load(each["model"]), each).accepted for each in proved)
print(*sys.modules)
"""
    audit = GENERATED / "audits" / "peesapati_discount_buyer.json"
    loaded = subprocess.check_output([sys.executable, "-c", script, audit], cwd=ROOT, text=True)
    assert "derivations.proof.checker" in loaded.split()
    for name in SEARCH:
        assert (ROOT / "derivations" / "proof" / f"{name}.py").is_file()
        assert f"derivations.proof.{name}" not in loaded.split()


def proved():
    model = small(a / x + b * x, x={})
    model.assume(a > b)
    return model, json.loads(json.dumps(judged(a**2 > b**2, model).as_dict()))


def at(**values):
    return {"point": {"values": values, "unknowns": [], "equations": []}}


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"format": 2}, "format 2"),
        ({"model": "0" * 16}, "another model"),
        ({"claim": "0" * 16}, "another claim"),
        ({"route": "trust me"}, "do not fit"),
        ({"proofs": []}, "do not fit"),
        ({"proofs": None}, "do not fit"),
        ({"proofs": [{}]}, "do not give the sign"),
        ({"proofs": [{"top": 7}]}, "malformed"),
        ({"proofs": [{"keep": "everything"}]}, "unknown"),
        ({"proofs": [{"facts": {"a - b": "1"}}], "side": {"1": {"facts": {"a": "1"}}}}, "not fit"),
        (at(a="1", b="2", x="1"), "does not lie in the domain"),
        (at(a="2"), "do not fit"),
    ],
    ids=str,
)
def test_tampering_is_rejected_with_or_without_a_fresh_digest(change, reason):
    model, finding = proved()
    assert verification(model, finding).accepted
    edited = finding["certificate"] | change
    assert not verification(model, finding | {"certificate": edited}).accepted
    resealed = verification(model, finding | {"certificate": certificates.sealed(edited)})
    assert not resealed.accepted
    assert reason in resealed.reason


@pytest.mark.parametrize(
    "change",
    [{"kind": "convex"}, {"ref": "eq 9"}, {"certificate": None}],
    ids=str,
)
def test_a_certificate_does_not_vouch_for_another_finding(change):
    model, finding = proved()
    assert not verification(model, finding | change).accepted


def test_another_wording_is_accepted_with_a_warning_that_says_what_was_proved():
    model, finding = proved()
    checked = verification(model, finding | {"statement": "a's square exceeds b's"}, statement)
    assert checked.accepted
    assert "a**2 > b**2" in checked.warning


def test_a_proof_fails_without_its_assumption_even_if_the_fingerprint_is_renewed():
    model, finding = proved()
    model.assumptions.clear()
    renewed = finding["certificate"] | {"model": certificates.model_fingerprint(model)}
    assert not verification(model, finding | {"certificate": certificates.sealed(renewed)}).accepted


@pytest.mark.parametrize(
    ("old", "new", "accepted"),
    [
        ("cost of an order", "reworded", True),
        ("holding * Q / 2", "holding * Q / 3", False),
        ("demand > holding", "demand >= holding", False),
        ('"order quantity"', '"order quantity", at_most=5', False),
        ("model.minimize", "model.maximize", False),
        ("sqrt(2 *", "sqrt(3 *", False),
    ],
)
def test_only_an_edit_to_the_mathematics_voids_a_certificate(tmp_path, old, new, accepted):
    path, audit = tmp_path / "eoq.py", tmp_path / "audit.json"
    path.write_text(EOQ)
    audit.write_text(json.dumps([each.as_dict() for each in api.audit(path)]))
    assert old in EOQ
    path.write_text(EOQ.replace(old, new))
    assert [each.accepted for each in api.verify(path, audits=[audit])] == [accepted]


@pytest.mark.slow
def test_the_command_exits_1_on_a_rejection(tmp_path):
    bare = {"model": "eoq", "ref": "eq 1", "verdict": "proved"}
    (tmp_path / "eoq.py").write_text(EOQ)
    (tmp_path / "audit.json").write_text(json.dumps([bare]))
    run = derive("verify", "eoq.py", "audit.json", cwd=tmp_path)
    assert run.returncode == 1
    assert "no certificate" in run.stdout


def step(rule, symbol=None, **fields):
    return {"rule": rule, "for": symbol, **fields}


def offered(relation, given, proof, **values):
    """Why a well-sealed certificate that holds `proof` is rejected; empty if it is not."""
    model = playground()
    model.claim("forged", claims.Holds(relation), given=given)
    (entry,) = model.entries
    point = {s: fmpq(values.get(s.name, "1/2" if s.name == "t" else 1)) for s in model.quantities}
    finding = {
        "ref": "forged",
        "kind": "relation",
        "statement": statement(model, entry),
        "certificate": certificates.issue(model, entry, "direct", Recipe(point), [proof]),
    }
    return verification(model, finding).reason


WRONG_SIGN = "do not give the sign"
FORGERIES = [
    (x > y, [], None, WRONG_SIGN),
    (w > 0, [], None, WRONG_SIGN),
    (x > y, [], step("oracle"), "malformed"),
    (x > y, [], step("factor", factor="x + y", power=1), "does not divide"),
    (x > y, [], step("factor", factor="x - y", power=0), "positive integer"),
    (z**2 > 0, [], step("factor", factor="z", power=2), WRONG_SIGN),
    (z**3 >= 0, [], step("factor", factor="z", power=3), WRONG_SIGN),
    (x > y, [], step("solve", "x", fact="x - y"), "not known"),
    (x > y, [x >= y], step("solve", "x", fact="x - y"), WRONG_SIGN),
    (x > y, [x <= y], step("solve", "x", fact="x - y"), "not known"),
    (z > 0, [x * z + 1 > 0], step("solve", "x", fact="x*z + 1"), "sign is not shown"),
    (x < 2, [x < 3], step("between", "x", lower="x", upper="-x + 2"), "not strict"),
    (x < 2, [x <= 2], step("between", "x", lower="x", upper="-x + 2"), "not strict"),
    (x > 1, [x < 2], step("between", "x", lower="x - 1", upper="-x + 2"), "not known"),
    (x < 2, [], step("between", "x", lower="x", upper="x + 2"), "face the same way"),
    (
        z > 0,
        [equal(z**2, 1)],
        step("root", "z", equation="z^2 - 1", top="1", bottom="1"),
        "negative",
    ),
    (x > 2, [equal(x**2, 1)], step("root", "x", equation="x^2 - 1", top="3", bottom="1"), "value"),
    (x < 0, [equal(x**2, 1)], step("root", "x", equation="x^2 - 1", top="-1", bottom="1"), "value"),
    (x > 2, [equal(x**2, 1)], step("root", "x", equation="x^2 - 1", top="x", bottom="1"), "itself"),
    (x > 2, [], step("root", "x", equation="x^2 - 9", top="3", bottom="1"), "not known"),
    (equal(x, y), [x >= y], step("reduce", "x", equation="x - y"), "not known"),
    (equal(x, 1), [equal(x * z, z)], step("reduce", "x", equation="x*z - z"), "sign is not shown"),
    (x > 2, [equal(y, 1)], step("reduce", "x", equation="y - 1"), "lacks the symbol"),
    (z > 0, [], step("cases", on="z", cases={}), "gap"),
    (z**2 > 0, [], step("cases", on="z", cases={">": None, "<": None}), "gap"),
    (z > 0, [], step("cases", on="z", cases={">": None, "<=": None}), WRONG_SIGN),
    (equal(x, 1), [equal(x * w, w)], step("cancel", fact="w*x - w", factor="w"), "may be zero"),
    (x > 2, [x > y / 2], step("cancel", fact="2*x - y", factor="x + 1"), "does not divide"),
    (x >= y, [x * z >= y * z], step("cancel", fact="x*z - y*z", factor="z"), "may be zero"),
    (x < 0, [], step("absurd", fact="x"), "not shown to be impossible"),
    (x < 0, [x >= y], step("absurd", fact="x - y"), "not shown to be impossible"),
    (x**2 - 3 * x + 1 >= 0, [], step("square", "x"), WRONG_SIGN),
    (x**2 - 2 * x + 1 > 0, [], step("square", "x"), WRONG_SIGN),
    (z * x**2 + z >= 0, [], step("square", "x"), "sign is not shown"),
    (-x - y > 0, [], step("sum", scale="-1", products=[]), "not positive"),
    (x >= y, [], step("sum", scale="0", products=[]), "not positive"),
    (x > y, [], step("sum", scale="1", products=[["x - y"]]), WRONG_SIGN),
    (x > y, [], step("outweigh", part="x"), "not shown to outweigh"),
    (w > 0, [], step("outweigh", part="w"), WRONG_SIGN),
    (a * x - b * y > 0, [], step("collect", by=["a", "b"]), WRONG_SIGN),
    (z * x + y > 0, [], step("collect", by=["z"]), WRONG_SIGN),
    (a * (x - y) + b > 0, [], step("collect", by=["a"], signs={"x - y": None}), WRONG_SIGN),
    (x > y, [], step("rationalize", "x", fact="x", factor="x", equation="x^2 - y"), "not known"),
    (
        z**2 <= y,
        [equal(x**2, y), z <= x],
        step("rationalize", "x", fact="z - x", factor="z + x", equation="x^2 - y"),
        WRONG_SIGN,
    ),
    (x >= 1, [], step("whole", on="x"), "need not be one"),
    (n >= 2, [], step("whole", on="1/2*n"), "need not be one"),
    (n >= 2, [], step("whole", on="n - 1"), WRONG_SIGN),
    (x <= 1, [], step("scale", "x", weights={"x": 1}), "not homogeneous"),
    (x <= 1, [], step("scale", "x", weights={"y": 1}), "cannot get there"),
    (w > 0, [], step("scale", "w", weights={"w": 1}), "cannot get there"),
    (2 * x > y, [y < 2], step("scale", "x", weights={"x": 1, "y": 1}), WRONG_SIGN),
    (x > y, [], step("sturm", "x"), "several symbols"),
    ((x**2 - 2) ** 2 > 0, [], step("sturm", "x"), WRONG_SIGN),
    (w**3 + w > 0, [], step("sturm", "w"), WRONG_SIGN),
    (x > y, [], step("squares", scale="-1", squares=[]), "not positive"),
    (x**2 + y**2 > 2 * x * y, [], step("squares", scale="1", squares=[["x - y"]]), WRONG_SIGN),
    (z**3 >= 0, [], step("squares", scale="1", squares=[["z", "z"]]), WRONG_SIGN),
    (x + y >= 2, [], step("means", terms=["x", "y"], weights=[1, 1], bound="2", side=1), "reach"),
    (z >= 0, [], step("means", terms=["z"], weights=[2], bound="0", side=1), "may be negative"),
    (x >= 1, [], step("means", terms=[], weights=[], bound="1", side=1), "positive integer"),
    (
        x**2 + 1 > 2 * x,
        [],
        step("means", terms=["x^2", "1"], weights=[1, 1], bound="2*x", side=1),
        WRONG_SIGN,
    ),
]


@pytest.mark.parametrize(("relation", "given", "forged", "reason"), FORGERIES, ids=str)
def test_a_forged_step_does_not_prove_a_false_statement(relation, given, forged, reason):
    assert reason in offered(relation, given, {"top": forged})


def test_every_rule_has_a_forgery():
    rules = {name[5:] for name in vars(checker.Replay) if name.startswith("rule_")}
    assert rules == {forged["rule"] for _, _, forged, _ in FORGERIES if forged} - {"oracle"}


def test_an_honest_step_offered_in_the_same_way_is_accepted():
    assert offered(x**2 - 2 * x + 1 >= 0, [], {"top": step("square", "x")}) == ""


@pytest.mark.parametrize(
    ("relation", "proof"),
    [
        (x > y, {"facts": {"x - y": {}}}),
        (x > y, {"lemmas": {"00000000": {}}}),
        (sp.sqrt(z) >= 0, {}),
        (sp.sqrt(z) >= 0, {"parts": {}}),
        (x * (x - y) > 0, {"parts": {}}),
        (x * w > 0, {"plain": True}),
        (x ** sp.log(z) > 0, {"plain": True}),
        (1 / z**2 > 0, {}),
        (1 / (x - y) > 0, {"bottom": step("cases", on="x - y", cases={">": None})}),
    ],
    ids=str,
)
def test_side_proofs_cannot_be_skipped(relation, proof):
    assert offered(relation, [], proof)


def test_a_point_cannot_be_forged_for_an_empty_domain():
    assert "does not lie in the domain" in offered(x < 0, [a > b, b > a], {}, a=2)


@pytest.mark.slow
def test_random_steps_never_give_a_sign_that_a_point_contradicts():
    rng, informative = random.Random(0), 0
    pool = [x, w, z, x - 1, 2 - x, x - w, z + 1, z - x, x * z - 1, z**2 - 1, x**2 - w, w * z, -z]
    texts = {each: str(each).replace("**", "^") for each in pool}
    grid = [Fraction(k, 2) for k in range(-4, 7)]
    points = [{"x": i, "w": j, "z": k} for i in grid[5:] for j in grid[4:] for k in grid]

    def steps(depth, near):
        def text():
            return texts[rng.choice(near * 5 + pool)]

        if depth == 0:
            return None
        rule = rng.choice(sorted({forged["rule"] for _, _, forged, _ in FORGERIES if forged}))
        keys = ("factor", "fact", "lower", "upper", "equation", "on", "part", "top", "bound")
        made = step(rule, rng.choice("xwz"), **{key: text() for key in keys})
        split = rng.choice([(">", "<="), (">", "==", "<"), (">=", "<")]) if rule == "cases" else ()
        return made | {
            "power": rng.randint(1, 2),
            "bottom": "1",
            "scale": rng.choice(["1", "x"]),
            "products": [[text(), text()]],
            "squares": [[text(), text()]],
            "terms": [text(), text()],
            "weights": {k: rng.randint(0, 2) for k in "xwz"} if rule == "scale" else [1, 2],
            "side": rng.choice([1, -1]),
            "cases": {each: steps(depth - 1, near) for each in split},
            "then": steps(rng.randrange(depth), near),
        }

    for _ in range(40):
        near = rng.sample(pool, 3)
        given = [
            sp.Rel(each, 0, rng.choice([">", ">=", "=="]), evaluate=False) for each in near[:2]
        ]
        goal = sp.expand(near[0] * rng.choice([1, *near]) + rng.choice([0, 1, -1]) * near[1])
        inside = [point for point in points if all(exactly(each, point) for each in given)]
        seen = {(v > 0) - (v < 0) for v in (exactly(goal, point) for point in inside)}
        obligation = Obligation(goal, signs.ANY, Domain.of(playground()).where(*given))
        for _ in range(200):
            proof = {"top": steps(2, near)}
            try:
                found = checker.check(obligation, proof)
            except checker.Rejected:
                continue
            informative += bool(seen) and found != signs.ANY
            assert seen <= found, (goal, given, proof)
    assert informative > 50
