"""The manual's examples run, and print what it shows."""

import re
import runpy
import shlex
import subprocess
import sys

import pytest
from helpers import BUNDLED, ROOT, derive, needs_tex, typeset

PAGES = sorted((ROOT / "docs").glob("*.md"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.slow
def test_the_readme_shows_real_output(tmp_path):
    (model,), (transcript,) = (blocks(ROOT / "README.md", each) for each in ("python", "console"))
    (tmp_path / "eoq.py").write_text(model)
    for exchange in transcript.split("$ derive ")[1:]:
        command, _, shown = exchange.partition("\n")
        assert derive(*shlex.split(command), cwd=tmp_path, COLUMNS="80").stdout == shown


@pytest.mark.parametrize("code", [code for page in PAGES for code in blocks(page, "python")])
@pytest.mark.slow
def test_python_examples_run(code):
    run = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=ROOT, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("page", ["command", "certificates", "tables", "reports"])
@pytest.mark.slow
def test_the_commands_of_a_page_run(page, tmp_path):
    path = ROOT / "docs" / f"{page}.md"
    (tmp_path / "items.csv").write_text("".join(blocks(path, "csv")))
    lines = [line for block in blocks(path, "sh") for line in block.splitlines()]
    assert lines
    for line in lines:
        run = derive(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
        assert run.returncode == 0, (line, run.stdout, run.stderr)


@needs_tex
@pytest.mark.slow
def test_the_manuscript_of_the_manual_compiles(tmp_path):
    derive("new", "mine", cwd=tmp_path)
    derive("build", "mine.py", cwd=tmp_path)
    (source,) = blocks(ROOT / "docs" / "reports.md", "latex")
    (tmp_path / "paper.tex").write_text(source.replace("generated", str(tmp_path / "generated")))
    typeset(tmp_path / "paper.tex")


def test_the_catalogue_follows_the_committed_audits():
    page = (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8")
    assert runpy.run_path(str(ROOT / "docs" / "refresh.py"))["catalogue"]() == page
    assert [name for name in BUNDLED if f"| `{name}` |" not in page] == []


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *PAGES):
        for target in re.findall(r"\]\(([\w./]+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
