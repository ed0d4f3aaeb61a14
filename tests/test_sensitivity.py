"""One-at-a-time tables, elasticities, switching points and plots."""

import csv
import json

import pytest
from helpers import ROOT, committed_solver, example_of

from derivations import InputError, api
from derivations.papers.cheng.examples import TABLES

BUDGET = ROOT / "docs" / "examples" / "shared_budget.py"


def test_the_command_gives_chengs_tables_2_to_7(run):
    lists = [f"--vary={x}={','.join(str(row[0]) for row in rows)}" for x, rows in TABLES.values()]
    _, *found = json.loads(run("sensitivity", "cheng_disposals", *lists, "--json").out)
    assert [(x["n"], x["n_M"], f"{x['Q']:.2f}", f"{x['objective']:.1f}") for x in found] == [
        row[1:] for _, rows in TABLES.values() for row in rows
    ]


@pytest.mark.parametrize("name", ["cheng_disposals", "jauhari_inspection", "majumder_quality_free"])
@pytest.mark.slow
def test_elasticities_are_formulas_that_match_finite_differences(name):
    example, solve = example_of(name), committed_solver(name).solve
    scalars = {key: value for key, value in example.items() if not isinstance(value, list)}
    found = api.sensitivity(name, settings=scalars).elasticities
    assert len(found) >= 9
    for each in found:
        moved = [example[each.parameter] * factor for factor in (1 - 1e-6, 1, 1 + 1e-6)]
        below, at, above = solve(**example | {each.parameter: moved}).objective
        assert each.formula is not None, each.parameter
        assert each.value == pytest.approx((above - below) / 2e-6 / at, abs=1e-7), each.parameter


def test_a_budgets_elasticity_is_its_multiplier():
    study = api.sensitivity(BUDGET, vary=["B"], by=[-0.01, 0.01])
    _, below, above = (row["objective %"] for row in study.rows)
    (found,) = study.elasticities
    assert "lambda" in str(found.formula)
    assert found.value == pytest.approx((above - below) / 0.02, rel=1e-6)


def test_an_integer_switches_where_the_study_says():
    switches = api.sensitivity("cheng_disposals", vary={"u": [0.1, 1000]}).switches
    assert (switches[0].below, switches[-1].above) == ({"n": 5, "n_M": 6}, {"n": 8, "n_M": 1})
    for each in switches:
        around = {"u": [each.value * (1 - 1e-5), each.value * (1 + 1e-5)]}
        result = committed_solver("cheng_disposals").solve(**example_of("cheng_disposals") | around)
        for name in ("n", "n_M"):
            assert getattr(result, name).tolist() == [each.below[name], each.above[name]]


def test_models_stand_side_by_side_and_the_cheapest_is_marked():
    rows = api.sensitivity("peesapati", vary={"D": [4000]}).rows[4:]
    assert [row["value"] for row in rows] == [4000] * 4
    assert [row["best"] for row in rows].count(True) == 1
    assert min(rows, key=lambda row: row["objective"])["best"]


def test_tables_and_plots_are_written(run, tmp_path):
    plots = ["--tornado", "a.png", "--sweep", "b.svg", "--cost-curve", "c.pdf"]
    shown = run("sensitivity", "eoq.py", "--vary", "setup=2,+300%", "--output", "t.csv", *plots)
    assert shown.code == 0
    assert "setup  +0.50000  demand*setup/(Q*f_opt)" in shown.out
    rows = csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    assert [float(row["Q"]) for row in rows] == pytest.approx([20, 10, 40])
    starts = [(tmp_path / name).read_bytes()[:4] for name in plots[1::2]]
    assert starts == [b"\x89PNG", b"<?xm", b"%PDF"]


def test_a_tornado_draws_the_changes_of_the_table():
    study = api.sensitivity("cheng_disposals", vary=["D", "g"], by=[-10, 10])
    widths = [bar.get_width() for bar in study.plot("tornado").axes[0].patches]
    assert sorted(widths) == pytest.approx(sorted(row["objective %"] for row in study.rows[1:]))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vary": ["beta_mx"]}, "Did you mean 'beta_max'"),
        ({"vary": {"u": ["much"]}}, "finite number"),
        ({"settings": {"g": -1}}, "g must be above 0"),
        ({"example": "example 9"}, "no example"),
    ],
)
def test_a_mistake_is_named(options, words):
    with pytest.raises(InputError, match=words):
        api.sensitivity("cheng_disposals", **options)
