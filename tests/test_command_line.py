"""`derive` as a script would use it: exit codes, streams and files."""

import csv
import json
import runpy
import shutil

import pytest
from helpers import BUNDLED, EOQ, EOQ_FILES, GENERATED, REORDER_POINT, derive, files_under

BASE = ["solve", "eoq.py", "--example", "base"]
FALSE_CLAIM = 'model.claim("eq 2", claims.Concave(Q))\n'


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "eoq.py", "--set", "demand=9", "--set", "setup=1"], ["holding"]),
        ([*BASE, "--set", "demnad=9"], ["demnad", "Did you mean 'demand'"]),
        ([*BASE, "--set", "setup=-1"], ["setup"]),
        ([*BASE, "--set", "setup=nan"], ["setup", "finite"]),
        ([*BASE, "--set", "setup=1e999"], ["setup", "finite"]),
        ([*BASE, "--set", "setup=1,5"], ["setup", "point"]),
        ([*BASE, "--set", "setup=2*3"], ["setup"]),
        ([*BASE, "--set", "setup"], ["NAME=VALUE"]),
        ([*BASE, "--set", "holding=100"], ["demand > holding"]),
        (["solve", "cheng_disposals", "--example", "example 1", "--set", "Q=-1"], ["Q must"]),
        ([*BASE, "--input", "absent.csv"], ["absent.csv"]),
        ([*BASE, "--output", "results.doc"], ["results.doc", ".csv"]),
        (["solve", "eoq.py", "--example", "bass"], ["Did you mean 'base'"]),
        (["solve", "peesapati"], ["peesapati_scrap_buyer", "peesapati_discount_vendor"]),
        (["audit", "cheng_disposal"], ["Did you mean 'cheng_disposals'"]),
        (["audit", "absent.py"], ["absent.py"]),
        (["audit", "eoq.py:other"], ["other"]),
        (["verify", "eoq.py"], ["eoq.json"]),
    ],
    ids=" ".join,
)
def test_a_mistake_is_one_message_and_exit_2(run, arguments, words):
    result = run(*arguments, "--json")
    assert (result.code, result.out) == (2, "")
    assert len(result.err.splitlines()) == 1
    assert [each for each in words if each not in result.err] == []


@pytest.mark.parametrize("line", ["model.minimize(", "1 / 0", "model.parameter('demand')"])
def test_an_error_in_a_model_file_gives_its_line(run, tmp_path, line):
    (tmp_path / "eoq.py").write_text(EOQ + line)
    result = run("audit", "eoq.py")
    assert result.code == 2
    assert f"eoq.py, line {len(EOQ.splitlines()) + 1}" in result.err


def test_json_is_alone_on_standard_output(tmp_path):
    (tmp_path / "eoq.py").write_text(EOQ + "print('chatter')\n")
    result = derive(*BASE, "--json", cwd=tmp_path)
    (row,) = json.loads(result.stdout)
    assert result.returncode == 0
    assert (row["Q"], row["cycle"], row["objective"]) == pytest.approx((20, 0.2, 80))
    assert row["status"] == "optimal"
    assert row["terms"] == pytest.approx({"ordering": 40, "stock": 40})


def test_only_a_strict_audit_fails_on_a_refuted_claim(run, tmp_path):
    assert run("audit", "eoq.py", "--strict").code == 0
    (tmp_path / "eoq.py").write_text(EOQ + FALSE_CLAIM)
    plain, strict = run("audit", "eoq.py"), run("audit", "eoq.py", "--strict", "--json")
    assert (plain.code, strict.code) == (0, 1)
    assert "refuted" in plain.out
    first, second = json.loads(strict.out)
    assert first.keys() >= {"model", "ref", "kind", "statement", "verdict", "certificate"}
    assert all(isinstance(each, str) for each in second["witness"].values())


def test_a_strict_audit_fails_on_an_undecided_claim(run, tmp_path):
    (tmp_path / "eoq.py").write_text(EOQ + 'model.claim("eq 2", claims.Holds(Q > 1), given=Q < 0)')
    assert run("audit", "eoq.py", "--strict").code == 1


def test_list_and_show(run):
    assert sorted(each["model"] for each in json.loads(run("list", "--json").out)) == BUNDLED
    assert "cheng_disposals" in run("list").out
    shown = run("show", "eoq.py")
    assert shown.code == 0
    assert "Hessian" in shown.out


def test_a_variable_can_be_held(run):
    held = ["--example", "example 1", "--set", "u=1000", "--set", "n=5", "--json"]
    (row,) = json.loads(run("solve", "cheng_disposals", *held).out)
    assert (row["n"], row["n_M"], round(row["objective"], 2)) == (5, 1, 18796.54)


def test_an_integer_cannot_be_held_at_a_fraction(run):
    result = run("solve", "cheng_disposals", "--example", "example 1", "--set", "n=2.5")
    assert result.code == 2
    assert "n must" in result.err


def test_holding_a_variable_whose_bound_moves_is_honoured_or_refused(run, tmp_path):
    limited = EOQ.replace("model.assume", 'b = model.variable("b", at_most=Q)\nmodel.assume')
    (tmp_path / "eoq.py").write_text(limited.replace("stock=", "other=b + 1 / b, stock="))
    result = run(*BASE, "--set", "b=30", "--json")
    if result.code == 0:
        assert json.loads(result.out)[0]["Q"] == pytest.approx(30)
    else:
        assert result.code == 2
        assert "Q" in result.err


def test_a_scenario_without_an_optimum_exits_1(run):
    result = run("solve", "cheng_disposals", "--example", "example 1", "--set", "u=0", "--json")
    (row,) = json.loads(result.out)
    assert (result.code, row["status"], row["objective"]) == (1, "unattained", None)


def test_a_bad_row_spoils_only_itself(run, tmp_path):
    cells = [8, -1, None, "many", True, float("nan"), 32]
    (tmp_path / "in.json").write_text(json.dumps([{"setup": each} for each in cells]))
    result = run(*BASE, "--input", "in.json", "--json")
    first, *bad, last = json.loads(result.out, parse_constant=pytest.fail)
    assert (result.code, first["Q"], last["Q"]) == pytest.approx((1, 20, 40))
    assert [(row["status"], row["Q"], "setup" in row["reason"]) for row in bad] == [
        ("invalid", None, True)
    ] * 5


@pytest.mark.parametrize(
    ("name", "separator", "encoding"),
    [("in.csv", ",", "utf-8"), ("in.csv", ";", "utf-8-sig"), ("in.tsv", "\t", "utf-16")],
)
def test_a_table_keeps_its_own_columns(run, tmp_path, name, separator, encoding):
    text = "site,setup,Q,status\r\nZürich,8,7,old\r\n=1+1,32,9,new\r\n".replace(",", separator)
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert run(*BASE, "--input", name, "--output", "out.csv").code == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()))
    assert [(r["site"], r["Q_input"], r["status_input"], float(r["Q"])) for r in rows] == [
        ("Zürich", "7", "old", pytest.approx(20)),
        ("'=1+1", "9", "new", pytest.approx(40)),
    ]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("in.csv", "set_up\n8\n", "Did you mean 'setup'"),
        ("in.csv", "setup,setup\n8,9\n", "'setup' twice"),
        ("in.csv", "setup\n", "no scenarios"),
        ("in.json", "[{", "not valid JSON"),
        ("in.json", "[8]", "array of objects"),
    ],
)
def test_a_bad_table_is_refused(run, tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    result = run(*BASE, "--input", name)
    assert result.code == 2
    assert words in result.err


def test_check_tells_fresh_from_stale_and_writes_nothing(run, tmp_path):
    out = tmp_path / "generated"
    assert run("build", "eoq.py", "--check").code == 1
    assert not out.exists()
    assert run("build", "eoq.py").code == 0
    assert set(files_under(out)) == EOQ_FILES
    assert run("build", "eoq.py", "--check").code == run("verify", "eoq.py").code == 0
    with (out / "solvers" / "eoq.py").open("a") as file:
        file.write("# edited\n")
    edited, stale = files_under(out), run("build", "eoq.py", "--check")
    assert stale.code == 1
    assert "eoq.py" in stale.err
    assert files_under(out) == edited


def test_a_build_that_fails_leaves_the_earlier_one_whole(run, tmp_path):
    run("build", "eoq.py")
    before = files_under(tmp_path / "generated")
    unsolvable = "other = Model('other')\nother.minimize(other.parameter('a'))\n"
    (tmp_path / "eoq.py").write_text(EOQ.replace("Q / 2", "Q / 3") + unsolvable)
    assert run("build", "eoq.py").code == 2
    assert files_under(tmp_path / "generated") == before != {}


def test_a_file_that_cannot_be_written_leaves_the_others_whole(run, tmp_path):
    out = tmp_path / "generated"
    run("build", "eoq.py")
    shutil.rmtree(out / "reports")
    (out / "reports").write_text("in the way")
    before = files_under(out)
    (tmp_path / "eoq.py").write_text(EOQ.replace("Q / 2", "Q / 3"))
    assert run("build", "eoq.py").code == 2
    assert files_under(out) == before


def test_a_build_does_not_overwrite_a_users_file(run, tmp_path):
    (tmp_path / "solvers").mkdir()
    path = tmp_path / "solvers" / "eoq.py"
    path.write_text(EOQ)
    assert run("build", path, "--out", ".").code == 2
    assert path.read_text() == EOQ


@pytest.mark.slow
def test_an_edit_to_the_cost_reaches_the_solver_and_the_report(run, tmp_path):
    source, data = REORDER_POINT.read_text(), {"D": 600, "h": 20, "p": 50, "sigma": 7, "L": 4}
    solvers = {}
    for out, text in ("old", source), ("new", source.replace("=K * D / Q,", "=3 * K * D / Q,")):
        (tmp_path / "mine.py").write_text(text)
        assert run("build", "mine.py", "--out", out).code == 0
        solvers[out] = runpy.run_path(f"{out}/solvers/reorder_point.py")["solve"]
    assert solvers["new"](K=200, **data).Q == pytest.approx(solvers["old"](K=600, **data).Q)
    old, new = files_under(tmp_path / "old"), files_under(tmp_path / "new")
    assert old["reports/reorder_point.tex"] != new["reports/reorder_point.tex"]
    verdicts = {f["ref"]: f["verdict"] for f in json.loads(old["audits/reorder_point.json"])}
    assert [verdicts[ref] for ref in ("eq 7", "eq 9", "lemma 1")] == [
        "refuted",
        "refuted",
        "proved",
    ]
    assert verdicts["prop 2"] != "refuted"


@pytest.mark.slow
def test_output_does_not_depend_on_the_hash_seed(tmp_path):
    """The committed files were made under another seed."""
    result = derive("build", "peesapati_discount_buyer", cwd=tmp_path, PYTHONHASHSEED="12345")
    assert result.returncode == 0, result.stderr
    built = files_under(tmp_path / "generated")
    assert len(built) == 4
    assert [name for name in built if built[name] != (GENERATED / name).read_bytes()] == []
