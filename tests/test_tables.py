"""Tables of scenarios as people save them. With the model eoq.py, a setup of 8 gives Q = 20."""

import csv
import json
import os
import subprocess
import sys
import time

import numpy as np
import openpyxl
import pyarrow as arrow
import pytest
from helpers import EOQ, ROOT
from pyarrow import parquet

from derivations import InputError, Model, api
from derivations.scenarios import reading, writing

CLEAN = "item,setup,demand\n007,8,100\nZürich,12.5,1600\n"
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "decimal commas": "item;setup;demand\n007;8;100\nZürich;12,5;1.600\n".encode(),
    "thousands": 'item,setup,demand\n007,8,100\nZürich,12.5,"1,600"\n'.encode(),
    "spaced thousands": CLEAN.replace("1600", "1\xa0600").encode(),
    "per cents": CLEAN.replace(",8,", ",800%,").encode(),
    "currency": CLEAN.replace(",8,", ",$8.00,").encode(),
    "spaces": CLEAN.replace("setup,", " setup ,").replace(",8,", ", 8 ,").encode(),
    "empty rows": CLEAN.replace("\n", "\r\n,,\r\n\r\n").encode(),
    "a title": f"Plan for 2030\n\n{CLEAN}".encode(),
    "capitals": CLEAN.replace("setup,demand", "SETUP,Demand").encode(),
}


@pytest.fixture
def solve(tmp_path):
    (tmp_path / "eoq.py").write_text(EOQ)

    def from_file(name, content=None, **options):
        if content is not None:
            (tmp_path / name).write_bytes(content)
        return api.solve(tmp_path / "eoq.py", tmp_path / name, example="base", **options)

    return from_file


def lots(rows):
    return [(row["item"], round(row["Q"], 9)) for row in rows]


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_it_is_saved_reads_like_a_clean_one(solve, form):
    assert lots(solve("in.csv", SAVED[form])) == [("007", 20), ("Zürich", 100)]


@pytest.mark.parametrize(
    ("content", "words", "option", "lot"),
    [
        (CLEAN.encode("cp1252"), "line 3.*--encoding", {"encoding": "cp1252"}, 20),
        (b"item;demand\na;1.600\n", "--decimal", {"decimal": "comma"}, 80),
        (b'item,demand\na,"1,600"\n', "--decimal", {"decimal": "point"}, 80),
    ],
)
def test_what_is_ambiguous_is_asked_for(solve, content, words, option, lot):
    with pytest.raises(InputError, match=words):
        solve("in.csv", content)
    assert solve("in.csv", **option)[0]["Q"] == pytest.approx(lot)


def test_a_bad_line_spoils_only_itself(solve):
    rows = solve("in.csv", b"item,setup\na,\nb,8,9\nc,2*4\nd,8\n")
    assert [row["status"] for row in rows] == ["invalid"] * 3 + ["optimal"]
    assert [row["reason"].split()[:2] for row in rows[:2]] == [["setup", "has"], ["line", "3"]]


def test_letter_case_matters_where_two_parameters_fit():
    model = Model("cases")
    small, large, x = model.parameter("ab"), model.parameter("AB"), model.variable("x")
    model.minimize(small / x + large * x)
    assert api.solve(model, [{"ab": 8, "AB": 2}])[0]["x"] == pytest.approx(2)
    with pytest.raises(InputError, match="could be ab or AB"):
        api.solve(model, [{"Ab": 8}])


def test_a_workbook_keeps_its_codes_and_its_text_stays_text(solve, tmp_path):
    book = openpyxl.Workbook()
    for row in ["A title"], [], ["item", "Setup"], [7, 8], ["=1+1", "32"]:
        book.active.append(row)
    book.active["A4"].number_format, book.active["A5"].data_type = "000", "s"
    book.create_sheet("notes", 0).append(["nothing here"])
    book.save(tmp_path / "in.xlsx")
    assert lots(solve("in.xlsx", output=tmp_path / "out.xlsx")) == [("007", 20), ("=1+1", 40)]
    codes = [row[0] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows(2)]
    assert [(cell.value, cell.data_type) for cell in codes] == [("007", "s"), ("=1+1", "s")]


def test_a_workbook_has_a_limit(solve, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MOST_WORKBOOK_ROWS", 1)
    with pytest.raises(InputError, match="A workbook holds"):
        solve("in.csv", CLEAN.encode(), output=tmp_path / "out.xlsx")
    assert not (tmp_path / "out.xlsx").exists()


@pytest.mark.parametrize("suffix", reading.FORMATS)
def test_each_format_reads_back_what_it_wrote(solve, tmp_path, suffix):
    solve("in.csv", CLEAN.encode(), output=tmp_path / f"out{suffix}")
    assert lots(solve(f"out{suffix}")) == [("007", 20), ("Zürich", 100)]


def test_indexed_parameters_come_as_lists_or_as_a_column_for_each_member(tmp_path):
    model = ROOT / "docs" / "examples" / "shared_budget.py"
    (tmp_path / "lists.csv").write_text('D,K,c\n"[50, 200]",1,"[4, 4]"\n[50],1,4\n')
    (tmp_path / "members.csv").write_text("D[1],D[2],K,c\n50,200,1,4\n50,,1,4\n")
    for name in "lists.csv", "members.csv":
        two, one = api.solve(model, tmp_path / name, example="base")
        assert (two["Q"], one["Q"]) == (pytest.approx([10, 20]), pytest.approx([10]))


def many_rows(folder, count):
    (folder / "eoq.py").write_text(EOQ)
    setups = np.where(np.arange(count) % 1000 == 5, -1.0, 1.0 + np.arange(count))
    parquet.write_table(arrow.table({"setup": setups}), folder / "in.parquet")
    return np.sqrt(50 * np.where(setups > 0, setups, np.nan))


def test_a_long_file_streams_in_order(tmp_path):
    wanted, heard = many_rows(tmp_path, 70_000), []
    paths = [tmp_path / each for each in ("eoq.py", "in.parquet", "out.csv")]
    summary = api.solve_file(*paths, example="base", progress=lambda *done: heard.append(done))
    assert summary.statuses == {"optimal": 69_930, "invalid": 70}
    assert (len(heard), heard[-1]) == (3, (70_000, 70_000))
    found = [float(row["Q"] or "nan") for row in csv.DictReader(paths[2].read_text().splitlines())]
    np.testing.assert_allclose(found, wanted)


def test_an_interrupted_run_leaves_the_earlier_output_whole(tmp_path):
    def interrupt(done, total):
        if done == total:
            raise KeyboardInterrupt

    many_rows(tmp_path, 70_000)
    paths = [tmp_path / each for each in ("eoq.py", "in.parquet", "out.csv")]
    paths[2].write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        api.solve_file(*paths, example="base", progress=interrupt)
    assert paths[2].read_text() == "earlier"
    assert sorted(tmp_path.iterdir()) == sorted(paths)


WORKER = """
import sys
sys.modules.update(dict.fromkeys(["derivations", "sympy"]))
from distributed.cli.dask_worker import main
main([sys.argv[1], "--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1",
      "--dashboard-address", "127.0.0.1:0"])
"""


@pytest.mark.slow
def test_a_cluster_gives_the_same_rows_when_a_worker_dies(tmp_path, monkeypatch):
    """The workers cannot import the toolkit."""
    monkeypatch.setattr(reading, "BATCH_ROWS", 500)
    wanted, card = many_rows(tmp_path, 20_000), tmp_path / "scheduler.json"
    quiet = {"cwd": tmp_path, "stderr": subprocess.DEVNULL, "env": os.environ | {"PYTHONPATH": ""}}
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--host", "127.0.0.1"]
    command += ["--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = [subprocess.Popen([*command, "--scheduler-file", card], **quiet)]
    try:
        for _ in range(600):
            if card.exists() and card.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        worker = [sys.executable, "-c", WORKER, address]
        processes.append(subprocess.Popen(worker, **quiet))

        def replace_the_worker(done, total):
            if done == 2000:
                processes[1].kill()
                processes.append(subprocess.Popen(worker, **quiet))

        paths = [tmp_path / each for each in ("eoq.py", "in.parquet", "out.parquet")]
        api.solve_file(*paths, example="base", scheduler=address, progress=replace_the_worker)
    finally:
        for each in processes:
            each.kill()
            each.wait()
    assert len(processes) == 3
    np.testing.assert_allclose(parquet.read_table(paths[2])["Q"].to_numpy(), wanted)
