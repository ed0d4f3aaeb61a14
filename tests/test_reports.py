"""Reports compile, and an author's text stays text."""

import os
import runpy
import subprocess

import pytest
from helpers import BUNDLED, EOQ, GENERATED, committed_audit, needs_tex, typeset

from derivations import DerivationsError, Model, api, claims
from derivations.model import lettering
from derivations.report.pdf import compiled

AWKWARD = (
    r"\errmessage{ran} \end{document} 5% of $1 & #2 a_b ^^5c ~ }{ ((( 6*7 ))) {{ 6*7 }} "
    '"""\nraise SystemExit\n""" \\N{x} é \u03b2 \u4e2d \\'
)


LAYOUTS = [
    r"\documentclass{article}",
    r"\documentclass[twocolumn]{article}",
    r"\documentclass[preprint,12pt]{elsarticle}",
    r"\documentclass[5p,twocolumn]{elsarticle}",
]


def manuscript(folder, layout, inputs, after=""):
    path = folder / "manuscript.tex"
    body = "".join(f"\\input{{{each}}}\n" for each in inputs)
    path.write_text(
        rf"{layout}\usepackage{{amsmath,booktabs,graphicx}}\newcommand\formula{{mine}}"
        rf"\begin{{document}}Text.\appendix {body}{after} \formula\end{{document}}"
    )
    return path


def text_of(document):
    shown = subprocess.run(["pdftotext", "-", "-"], input=document, capture_output=True, check=True)
    return " ".join(shown.stdout.decode().split())


@needs_tex
@pytest.mark.parametrize("path", sorted(GENERATED.glob("reports/*.tex")), ids=lambda x: x.stem)
@pytest.mark.slow
def test_a_committed_report_compiles(path):
    typeset(path)


@needs_tex
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.slow
def test_every_appendix_fits_in_one_manuscript(layout, tmp_path):
    if subprocess.run(["kpsewhich", "elsarticle.cls"]).returncode and not os.environ.get("CI"):
        pytest.skip("texlive-publishers is not installed")
    inputs = [GENERATED / "appendices" / f"{name}.tex" for name in BUNDLED]
    typeset(manuscript(tmp_path, layout, inputs, r"See \eqref{cheng_disposals:root:Q}."))


@pytest.mark.parametrize("name", BUNDLED)
def test_the_report_has_every_finding_and_the_appendix_only_the_proved(name):
    report, appendix = (
        (GENERATED / folder / f"{name}.tex").read_text(encoding="utf-8")
        for folder in ("reports", "appendices")
    )
    for each in committed_audit(name):
        failed = each["verdict"] not in ("proved", "reproduced")
        assert rf"\entry{{{lettering.text(each['ref'])}{': ' if failed else '.'}" in report
    proved = [each for each in committed_audit(name) if each["verdict"] == "proved"]
    assert appendix.count("Proved: ") == len(proved)
    assert not any(x in appendix for x in ("Witness", r"\documentclass", r"\usepackage"))


def test_the_first_page_puts_a_false_procedure_before_a_wrong_digit():
    report = (GENERATED / "reports" / "cheng_disposals.tex").read_text(encoding="utf-8")
    first_page = report[report.index("What matters most") : report.index(r"\section{")]
    assert first_page.index("eq 27") < first_page.index("section 3") < first_page.index("example 1")


def test_a_users_template_takes_the_place_of_ours(run, tmp_path):
    for path, words in {
        "report/plan.tex.jinja": "MY PLAN",
        "solver/special.py.jinja": "# mine",
    }.items():
        (tmp_path / "own" / path).parent.mkdir(parents=True)
        (tmp_path / "own" / path).write_text(words)
    report, solver = (tmp_path / "generated" / x for x in ("reports/eoq.tex", "solvers/eoq.py"))
    assert run("build", "eoq.py", "--templates", "own").code == 0
    assert "MY PLAN" in report.read_text()
    assert "# mine" in solver.read_text()
    run("build", "eoq.py")
    assert "MY PLAN" not in report.read_text()
    (tmp_path / "own" / "report" / "plan.tex.jinja").write_text("\n((( nonsense )))")
    broken = run("build", "eoq.py", "--templates", "own")
    assert broken.code == 2
    assert "plan.tex.jinja, line 2" in broken.err


def test_a_notebook_gets_mathematics_and_tables(tmp_path):
    (path := tmp_path / "eoq.py").write_text(EOQ)
    findings = api.audit(path)
    assert r"| $Q$ | order quantity |" in api.load(path)._repr_markdown_()
    assert r"\sqrt{" in api.show(path)._repr_markdown_()
    assert "| eoq | eq 1 | proved |" in findings._repr_markdown_()
    assert r"\sqrt{" in findings[0]._repr_markdown_()
    assert "| 20 | 0.2 | 80 | 0 | optimal |" in api.solve(path, example="base")._repr_markdown_()


def awkward_model():
    model = Model("awkward", AWKWARD, source=AWKWARD)
    cost = model.parameter("C_{h_1}", AWKWARD, unit=AWKWARD)
    rate = model.parameter("\u03bb'", AWKWARD)
    lot = model.variable("Q^*", AWKWARD, unit=AWKWARD)
    model.minimize(**{AWKWARD: model.define("H#", cost * lot, AWKWARD), "rest": rate / lot})
    model.assume(model.parameter("unit_cost_rate", r"\input{x} <a|b> " + "w" * 90 + " \u0105") > 0)
    model.output("T", lot / rate, AWKWARD, unit=AWKWARD)
    model.example(AWKWARD, **{"C_{h_1}": 1, "\u03bb'": 4}, unit_cost_rate=1)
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
    result = solve(**{"C_h_1": 1, "\u03bb_prime": 4}, unit_cost_rate=1)
    assert (result.Q_star, result.terms[AWKWARD]) == (2, 2)


@needs_tex
@pytest.mark.slow
def test_a_report_full_of_special_characters_compiles(tmp_path):
    api.build(awkward_model(), out=tmp_path, pdf=True)
    assert sorted(p.suffix for p in (tmp_path / "reports").iterdir()) == [".pdf", ".tex"]
    typeset(tmp_path / "reports" / "awkward.tex")
    printed = text_of((tmp_path / "reports" / "awkward.pdf").read_bytes())
    wanted = [r"\input{x}", "5% of $1 & #2 a_b ^^5c ~ }{", "unit_cost_rate", "\u03b2"]
    assert [each for each in wanted if each not in printed] == []
    api.sensitivity(awkward_model()).save(tmp_path / "study.tex")
    inputs = [tmp_path / "appendices" / "awkward.tex", tmp_path / "study.tex"]
    typeset(manuscript(tmp_path, LAYOUTS[1], inputs))


@needs_tex
def test_a_broken_report_is_an_error(tmp_path):
    path = tmp_path / "broken.tex"
    path.write_text(r"\documentclass{article}\begin{document}\nosuchcommand\end{document}")
    with pytest.raises(DerivationsError, match="Undefined control sequence"):
        compiled(path)


def test_without_tex_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DerivationsError, match="needs latexmk"):
        api.build(awkward_model(), out=tmp_path, pdf=True)
    assert (tmp_path / "reports" / "awkward.tex").exists()
