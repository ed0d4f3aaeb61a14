"""The manual's examples run, and print what it shows."""

import json
import re
import shlex
import subprocess
import sys

import pytest
from helpers import BUNDLED, ROOT, committed_audit, derive

PAGES = sorted((ROOT / "docs").glob("*.md"))


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def test_the_readme_shows_real_output(tmp_path):
    (model,), (transcript,) = (blocks(ROOT / "README.md", each) for each in ("python", "console"))
    (tmp_path / "eoq.py").write_text(model)
    for exchange in transcript.split("$ derive ")[1:]:
        command, _, shown = exchange.partition("\n")
        assert derive(*shlex.split(command), cwd=tmp_path, COLUMNS="80").stdout == shown


@pytest.mark.parametrize("code", [code for page in PAGES for code in blocks(page, "python")])
def test_python_examples_run(code):
    run = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=ROOT, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("line", blocks(ROOT / "docs" / "command.md", "sh")[0].splitlines())
def test_solving_examples_run(line, tmp_path):
    run = derive(*shlex.split(line)[1:], "--json", cwd=tmp_path)
    assert json.loads(run.stdout)[0]["status"] in ("optimal", "local")


@pytest.mark.parametrize("name", BUNDLED)
def test_the_catalogue_counts_the_committed_verdicts(name):
    verdicts = [finding["verdict"] for finding in committed_audit(name)]
    order = ("proved", "reproduced", "refuted", "differs", "undecided")
    row = f"| `{name}` | " + " | ".join(str(verdicts.count(each)) for each in order) + " |"
    assert row in (ROOT / "docs" / "catalogue.md").read_text(encoding="utf-8")


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *PAGES):
        for target in re.findall(r"\]\(([\w./]+)\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
