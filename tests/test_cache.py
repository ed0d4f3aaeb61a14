"""The cache saves time, and never changes a result. Watching builds on it."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import EOQ, ROOT, derive, files_under

from derivations import api
from derivations.build import cache, workers

IMPORTING = "from shares import SHARE\n" + EOQ.replace("Q / 2", "Q / SHARE")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DERIVATIONS_CACHE", str(tmp_path / "cache"))
    (tmp_path / "eoq.py").write_text(EOQ)
    return tmp_path


def lot(folder):
    return round(api.solve(folder / "eoq.py", example="base")[0]["Q"], 9)


def entries(folder):
    return [path for path in (folder / "cache").rglob("*") if path.is_file()]


def test_a_second_build_does_no_symbolic_work(folder, monkeypatch):
    first = api.build(folder / "eoq.py", out=folder / "first")
    monkeypatch.setattr(workers, "run", lambda *_: pytest.fail("The cache was passed over."))
    assert api.build(folder / "eoq.py", out=folder / "second").findings == first.findings
    assert files_under(folder / "first") == files_under(folder / "second")


def test_an_edit_to_what_the_model_imports_is_seen(folder):
    (folder / "eoq.py").write_text(IMPORTING)
    for share, wanted, verdict in (2, 20, "proved"), (8, 40, "refuted"):
        (folder / "shares.py").write_text(f"SHARE = {share}")
        assert (lot(folder), api.audit(folder / "eoq.py")[0].verdict) == (wanted, verdict)


def test_an_edit_to_a_claim_is_seen(folder):
    assert api.audit(folder / "eoq.py")[0].verdict == "proved"
    (folder / "eoq.py").write_text(EOQ.replace("sqrt(2 *", "sqrt(3 *"))
    assert api.audit(folder / "eoq.py")[0].verdict == "refuted"


def test_another_version_of_a_library_has_entries_of_its_own(monkeypatch):
    before = cache._toolkit.__wrapped__()
    monkeypatch.setattr(cache, "version", lambda name: "0")
    assert cache._toolkit.__wrapped__() != before


def test_damaged_entries_are_made_anew(folder):
    api.build(folder / "eoq.py", out=folder / "first")
    assert len(entries(folder)) >= 3
    for path in entries(folder):
        path.write_bytes(path.read_bytes().replace(b"setup", b"demand"))
    api.build(folder / "eoq.py", out=folder / "second")
    assert files_under(folder / "first") == files_under(folder / "second")


def test_a_cache_that_cannot_be_written_is_done_without(folder):
    (folder / "cache").write_text("a file in the way")
    assert lot(folder) == 20


def test_a_finding_that_the_clock_cut_short_is_not_kept(folder):
    slow = folder / "slow.py"
    slow.write_text((ROOT / "docs" / "examples" / "reorder_point.py").read_text())
    assert any("cut short" in (each.note or "") for each in api.audit(slow, time_limit=0.003))
    assert not any("cut short" in (each.note or "") for each in api.audit(slow))


@pytest.mark.slow
def test_two_builds_at_once_agree(folder):
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda _: derive("build", "eoq.py", cwd=folder), range(2)))
    assert [each.returncode for each in runs] == [0, 0]
    assert derive("build", "eoq.py", "--check", cwd=folder, DERIVATIONS_CACHE="off").returncode == 0


@pytest.mark.slow
def test_watching_survives_a_syntax_error(folder):
    def until(condition):
        for _ in range(1200):
            if condition():
                return
            time.sleep(0.05)
        pytest.fail(log.read_text())

    log, audit = folder / "log", folder / "generated" / "audits" / "eoq.json"
    command = [sys.executable, "-m", "derivations", "build", "eoq.py", "--watch"]
    with log.open("w") as out:
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        watcher = subprocess.Popen(command, cwd=folder, env=environment, stdout=out, stderr=out)
    try:
        until(audit.exists)
        (folder / "eoq.py").write_text(EOQ + "model.claim(")
        until(lambda: "eoq.py, line" in log.read_text())
        (folder / "eoq.py").write_text(EOQ.replace("Q / 2", "Q / 8"))
        until(lambda: json.loads(audit.read_text())[0]["verdict"] == "refuted")
        assert watcher.poll() is None
    finally:
        watcher.kill()
        watcher.wait()
