"""An installed copy works away from the checkout, templates included."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from helpers import EOQ, EOQ_FILES, ROOT, files_under

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]


def output(*command, cwd):
    clean = {k: v for k, v in os.environ.items() if k != "PYTHONPATH" and not k.startswith("GIT_")}
    run = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout.strip()


def as_wheel(source):
    output(*PIP, "wheel", "--no-deps", "--wheel-dir", "..", ".", cwd=source)
    return next(source.parent.glob("derivations-*.whl"))


def as_git_url(source):
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for command in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]:
        output("git", *author, *command, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("packaged", [as_wheel, as_git_url])
@pytest.mark.slow
def test_an_installed_copy_builds_a_model(tmp_path, packaged):
    source, home, work = tmp_path / "source", tmp_path / "venv", tmp_path / "work"
    for folder in "derivations", "templates":
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in "pyproject.toml", "README.md", ".gitignore":
        shutil.copy(ROOT / name, source)
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    output(*PIP, "--python", python, "install", "--no-deps", packaged(source), cwd=tmp_path)
    shutil.rmtree(source)

    # Borrowing the dependencies saves a minute. The borrowed folder's own .pth files are not read.
    site = output(python, "-c", "import site; print(site.getsitepackages()[0])", cwd=tmp_path)
    Path(site, "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    work.mkdir()
    (work / "eoq.py").write_text(EOQ)
    script = "from derivations.output.rendering import TEMPLATES; print(TEMPLATES)"
    templates = Path(output(python, "-c", script, cwd=work))
    assert templates.is_relative_to(site)
    assert files_under(templates) == files_under(ROOT / "templates")
    output(home / "bin" / "derive", "build", "eoq.py", cwd=work)
    built = files_under(work / "generated")
    assert set(built) == EOQ_FILES
    assert b'"proved"' in built["audits/eoq.json"]
    assert "cheng_disposals" in output(home / "bin" / "derive", "list", "--json", cwd=work)
