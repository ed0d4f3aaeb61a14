"""The committed audits find the papers' known errors, and their witnesses stand up."""

import mpmath
import pytest
import sympy as sp
from helpers import (
    BUNDLED,
    committed_audit,
    committed_solver,
    example_of,
    hessian_at,
    in_domain,
    partial,
    precise,
    precisely,
    witness_of,
)
from papers_by_formula import OBJECTIVES

from derivations import api, claims

CHENG, JAUHARI = "cheng_disposals", "jauhari_inspection"
I, II = "peesapati_scrap_buyer", "peesapati_discount_buyer"
III, IV = "peesapati_scrap_vendor", "peesapati_discount_vendor"

KNOWN = [
    (CHENG, "section 3", "convex", "refuted"),
    (CHENG, "appendix a", "convex", "refuted"),
    (CHENG, "eq 27", "procedure", "refuted"),
    (CHENG, "eq 18", "closed form", "proved"),
    (CHENG, "eq a.20", "definite", "proved"),
    (CHENG, "eq a.20", "global optimum", "proved"),
    (CHENG, "example 1", "table", "reproduced"),
    (CHENG, "example 1 defect-free", "table", "reproduced"),
    (CHENG, "example 1 n#", "value", "differs"),
    (CHENG, "example 2", "table", "differs"),
    (CHENG, "example 2 with u = 1", "table", "reproduced"),
    *((CHENG, f"table {k}", "table", "reproduced") for k in range(2, 8)),
    (I, "eq 3.39", "derivative", "refuted"),
    (I, "eq 3.40", "closed form", "proved"),
    (I, "eq 3.44", "stationary point", "refuted"),
    (I, "eq 3.45", "stationary point", "refuted"),
    (I, "eq 3.64", "minor", "refuted"),
    (I, "section 3.2.5", "convex", "refuted"),
    (I, "section 3.2.5", "definite", "proved"),
    (I, "table 4.1", "table", "differs"),
    (I, "table 4.1 with h_vi = 3", "table", "reproduced"),
    (IV, "eq 3.115", "formula", "refuted"),
    (II, "section 3.6.1", "comparison", "proved"),
    (I, "section 3.6.2", "comparison", "refuted"),
    (IV, "section 3.6.3", "comparison", "refuted"),
    (II, "section 3.6.4", "comparison", "proved"),
    (II, "section 3.6.5", "comparison", "refuted"),
    (IV, "section 3.6.6", "comparison", "proved"),
    (II, "section 3.6", "comparison", "refuted"),
    *((case, "section 4.1", "procedure", "refuted") for case in (I, II, III, IV)),
    *((case, "section 4.1", "value", "differs") for case in (I, II, III, IV)),
    (JAUHARI, "eq 24", "derivative", "refuted"),
    (JAUHARI, "eq 28", "stationary point", "refuted"),
    (JAUHARI, "eq 29", "closed form", "proved"),
    (JAUHARI, "section 5", "procedure", "refuted"),
    (JAUHARI, "appendix minor h22", "minor", "refuted"),
    (JAUHARI, "prop 1", "definite", "refuted"),
    (JAUHARI, "section 6", "value", "reproduced"),
    (JAUHARI, "section 6", "table", "differs"),
    *((JAUHARI, f"table {k}", "table", "differs") for k in range(2, 7)),
]


def found(name, ref, kind):
    return [each for each in committed_audit(name) if (each["ref"], each["kind"]) == (ref, kind)]


def witness(finding):
    return {key: precise(value) for key, value in witness_of(finding).items()}


def refuted(name, kinds):
    pairs = zip(api.load(name).entries, committed_audit(name), strict=True)
    return [
        (entry.claim, finding)
        for entry, finding in pairs
        if finding["verdict"] == "refuted" and isinstance(entry.claim, kinds)
    ]


@pytest.mark.parametrize(("name", "ref", "kind", "verdict"), KNOWN)
def test_known_verdict(name, ref, kind, verdict):
    assert {each["verdict"] for each in found(name, ref, kind)} == {verdict}


def test_every_bundled_model_has_a_committed_audit():
    assert sorted(m.name for models in api.list_models().values() for m in models) == BUNDLED


@pytest.mark.parametrize("name", OBJECTIVES)
def test_nearly_every_claim_is_decided(name):
    verdicts = [each["verdict"] for each in committed_audit(name)]
    assert len(verdicts) == len(api.load(name).entries) > 0
    assert verdicts.count("undecided") <= 0.05 * len(verdicts)


@pytest.mark.parametrize("name", BUNDLED)
def test_every_verdict_carries_its_evidence(name):
    evidence = {
        "proved": {"certificate"},
        "refuted": {"witness"},
        "undecided": {"note"},
        "reproduced": {"note", "rows"},
        "differs": {"correct", "rows"},
    }
    for finding in committed_audit(name):
        wanted = {"note"} if finding["kind"] == "policy" else evidence[finding["verdict"]]
        assert wanted & finding.keys(), finding["ref"]
        assert ("certificate" in finding) == (finding["verdict"] == "proved")


@pytest.mark.parametrize("name", OBJECTIVES)
def test_witnesses_against_derivatives_and_minors(name):
    model, objective = api.load(name), OBJECTIVES[name]
    checked = 0
    for claim, finding in refuted(name, claims.Derivative | claims.Minor | claims.Convex):
        if claim.of is not None:
            continue
        point, names = witness(finding), [each.name for each in claim.variables]
        assert in_domain(model, point), finding["ref"]
        for each in claim.stationary:
            assert abs(partial(objective, point, each.name)) < 1e-15, finding["ref"]
        checked += 1
        if isinstance(claim, claims.Convex):
            assert min(mpmath.eigsy(hessian_at(objective, point, names))[0]) < 0
            continue
        if isinstance(claim, claims.Minor):
            actual = mpmath.det(hessian_at(objective, point, names))
        else:
            actual = partial(objective, point, *names)
        if claim.comparison is sp.Eq:
            assert abs(precisely(claim.printed, point) - actual) > 1e-12 * abs(actual)
            assert finding["correct"]
        else:
            assert not claim.comparison(actual, 0), finding["ref"]
    assert checked


def test_the_witness_against_jauharis_proposition_is_a_saddle():
    (finding,) = found(JAUHARI, "prop 1", "definite")
    point, names = witness(finding), ["Q", "b", "S"]
    assert in_domain(api.load(JAUHARI), point)
    assert all(abs(partial(OBJECTIVES[JAUHARI], point, name)) < 1e-15 for name in names)
    assert max(mpmath.eigsy(hessian_at(OBJECTIVES[JAUHARI], point, names))[0]) > 0


@pytest.mark.parametrize("name", [I, II, IV])
def test_at_the_witness_against_a_comparison_the_rival_wins(name):
    pairs = refuted(name, claims.Outperforms)
    assert pairs
    for claim, finding in pairs:
        point = {key: float(value) for key, value in witness_of(finding).items()}
        solver = committed_solver(name)
        own = solver.solve(**{key: point[key] for key in solver.PARAMETERS})
        assert OBJECTIVES[claim.other.name](point) < own.objective


@pytest.mark.parametrize(("ref", "wanted"), [("eq 3.44", 4.427), ("eq 3.45", 2.152)])
def test_the_corrected_closed_forms_give_the_right_values(ref, wanted):
    (finding,) = found(I, ref, "stationary point")
    assert float(sp.sympify(finding["correct"], example_of(I))) == pytest.approx(wanted, abs=5e-4)
    assert "lacks a factor R" in finding["note"]


def test_the_missing_half_of_eq_3_39_is_put_into_words():
    assert "lacks a factor 1/2" in found(I, "eq 3.39", "derivative")[0]["note"]


def test_all_thirty_columns_of_chengs_tables_are_compared():
    rows = [row for k in range(2, 8) for row in found(CHENG, f"table {k}", "table")[0]["rows"]]
    assert [row["verdict"] for row in rows] == ["reproduced"] * 30


def test_each_row_of_jauharis_tables_falls_short():
    rows = [row for k in range(2, 7) for row in found(JAUHARI, f"table {k}", "table")[0]["rows"]]
    assert len(rows) == 50
    for row in rows:
        assert row["printed"]["n"] == row["computed"]["n"]
        assert 36 < float(row["loss"]) < 48
        assert abs(float(row["objective_at_printed"]) - float(row["printed"]["objective"])) <= 0.8


@pytest.mark.parametrize("name", BUNDLED)
def test_no_finding_is_left_open_by_a_fault_or_by_the_clock(name):
    notes = " ".join(finding.get("note", "") for finding in committed_audit(name))
    assert "failed on this claim" not in notes
    assert "cut short" not in notes
