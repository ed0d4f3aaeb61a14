"""Reports compile, and an author's text stays text."""

import os
import runpy
import shutil

import pytest
from helpers import BUNDLED, GENERATED, committed_audit

from derivations import DerivationsError, Model, api, claims
from derivations.report import latex
from derivations.report.pdf import compiled

needs_tex = pytest.mark.skipif(
    not shutil.which("latexmk") and not os.environ.get("CI"), reason="latexmk is not installed"
)

AWKWARD = (
    r"\errmessage{ran} \end{document} 5% of $1 & #2 a_b ^^5c ~ }{ ((( 6*7 ))) {{ 6*7 }} "
    '"""\nraise SystemExit\n""" \\N{x} é \u03b2 \u4e2d \\'
)


@needs_tex
@pytest.mark.parametrize("name", BUNDLED)
def test_a_committed_report_compiles(name):
    document, log = compiled(GENERATED / "reports" / f"{name}.tex")
    assert document.startswith(b"%PDF")
    assert "undefined references" not in log
    assert "Missing character" not in log


@pytest.mark.parametrize("name", BUNDLED)
def test_a_report_has_every_part_and_every_refuted_claim(name):
    text = (GENERATED / "reports" / f"{name}.tex").read_text(encoding="utf-8").lower()
    headings = " ".join(
        line for line in text.splitlines() if "section{" in line or "section*{" in line
    )
    parts = ["notation", "objective", "derivation", "proofs", "findings"]
    assert [each for each in parts if each not in headings] == []
    refs = [each["ref"] for each in committed_audit(name) if each["verdict"] == "refuted"]
    assert [ref for ref in refs if latex.text(ref) not in text] == []


def awkward_model():
    model = Model("awkward", AWKWARD, source=AWKWARD)
    cost = model.parameter("C_{h_1}", AWKWARD, unit=AWKWARD)
    rate = model.parameter("\u03bb'", AWKWARD)
    lot = model.variable("Q^*", AWKWARD, unit=AWKWARD)
    model.minimize(**{AWKWARD: model.define("H#", cost * lot, AWKWARD), "rest": rate / lot})
    model.output("T", lot / rate, AWKWARD, unit=AWKWARD)
    model.example(AWKWARD, **{"C_{h_1}": 1, "\u03bb'": 4})
    model.claim(AWKWARD, claims.Convex(lot), note=AWKWARD)
    model.claim(AWKWARD, claims.Concave(lot), note=AWKWARD)
    model.claim(AWKWARD, claims.Table(AWKWARD, columns=[cost, lot], rows=[[1, "2.5"]]))
    return model


def test_text_becomes_neither_latex_nor_python(tmp_path):
    api.build(awkward_model(), out=tmp_path)
    report = (tmp_path / "reports" / "awkward.tex").read_text(encoding="utf-8")
    assert r"\textbackslash{}errmessage" in report
    assert r"\errmessage" not in report
    assert report.count(r"\end{document}") == 1
    solve = runpy.run_path(str(tmp_path / "solvers" / "awkward.py"))["solve"]
    result = solve(**{"C_h_1": 1, "\u03bb_prime": 4})
    assert (result.Q_star, result.terms[AWKWARD]) == (2, 2)


@needs_tex
def test_a_report_full_of_special_characters_compiles(tmp_path):
    api.build(awkward_model(), out=tmp_path, pdf=True)
    assert sorted(p.suffix for p in (tmp_path / "reports").iterdir()) == [".pdf", ".tex"]
    assert (tmp_path / "reports" / "awkward.pdf").read_bytes().startswith(b"%PDF")


@needs_tex
def test_a_broken_report_is_an_error(tmp_path):
    path = tmp_path / "broken.tex"
    path.write_text(r"\documentclass{article}\begin{document}\nosuchcommand\end{document}")
    with pytest.raises(DerivationsError, match="Undefined control sequence"):
        compiled(path)


def test_without_tex_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DerivationsError, match="needs latexmk"):
        compiled(GENERATED / "reports" / "cheng_disposals.tex")
