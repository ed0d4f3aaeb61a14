"""What a release offered keeps working, and what it stored still opens. Add here; never remove."""

import inspect
import json
from dataclasses import fields

import pytest
from helpers import ROOT, committed_solver
from typer.main import get_command

import derivations
from derivations import Model, api, claims
from derivations.cli.commands import app

RELEASE = ROOT / "tests" / "release"
MODEL_METHODS = (
    "parameter variable integer random lead_time index sum expected define assume minimize "
    "maximize constrain stage equilibrium output example claim"
)


def arguments(function):
    marks = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return [
        marks.get(each.kind, "") + name + "=" * (each.kind is each.KEYWORD_ONLY)
        for name, each in inspect.signature(function).parameters.items()
        if name != "self" and name[0] != "_"
    ]


def surface():
    found = {module.__name__: module.__all__ for module in (derivations, api, claims)}
    callables = {f"Model.{name}": getattr(Model, name) for name in MODEL_METHODS.split()}
    callables |= {x: getattr(derivations, x) for x in ("Model", "Uniform", "Moments")}
    for module in api, claims:
        callables |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    found |= {name: arguments(each) for name, each in callables.items()}
    command = get_command(app)
    for name, each in {"": command, **command.commands}.items():
        found[f"derive {name}"] = [x for one in each.params for x in one.opts if x[0] == "-"]
    for name in "cheng_disposals", "majumder_multibuyer", "majumder_location_p1":
        solver = committed_solver(name)
        found[name] = [*solver.__all__, *arguments(solver.solve)]
        found[f"{name} result"] = [x.name for x in fields(solver.Result) if x.name[0] != "_"]
    return found


def test_the_names_arguments_and_flags_of_the_release_are_all_there():
    pinned, now = json.loads((RELEASE / "surface.json").read_text()), surface()
    lost = {key: set(names) - set(now.get(key, ())) for key, names in pinned.items()}
    assert {key: names for key, names in lost.items() if names} == {}


def test_everything_public_has_a_docstring():
    public = [getattr(module, x) for module in (derivations, api, claims) for x in module.__all__]
    public += [getattr(Model, name) for name in MODEL_METHODS.split()]
    generated = [each for each in public if (each.__doc__ or "").startswith(f"{each.__name__}(")]
    assert [each for each in public if not each.__doc__] == generated == []


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("list", "model paper title examples"),
        ("audit eoq.py", "model ref kind statement verdict certificate"),
        ("solve eoq.py --example base", "Q cycle objective status reason terms"),
        (
            "solve eoq.py --example base --evaluate-in eoq.py",
            "evaluated_objective evaluated_optimum regret",
        ),
        ("sensitivity eoq.py", "model parameter change_% value objective_% Q objective status"),
    ],
)
def test_json_keys(run, command, keys):
    first = json.loads(run(*command.split(), "--json").out)[0]
    assert {key.replace("_%", " %") for key in keys.split()} <= set(first)


def test_the_version_is_printed(run):
    assert run("--version").out.startswith("derivations 0.")


def test_the_certificates_of_the_release_are_accepted():
    checked = api.verify(RELEASE / "first.py", audits=[RELEASE / "audit.json"])
    assert [each.reason for each in checked] == [""] * 11


def test_the_models_and_the_table_of_the_release_solve():
    (market,) = api.solve(f"{RELEASE / 'first.py'}:market", example="base")
    assert (market["w"], market["r"]) == pytest.approx((2, 6))
    two, one = api.solve(f"{RELEASE / 'first.py'}:items", RELEASE / "items.csv")
    assert (two["item"], two["x"], one["x"]) == ("007", pytest.approx([1, 2]), pytest.approx([0.5]))
    assert two["multipliers"] == {"room": pytest.approx(3)}
    (stock,) = api.solve(f"{RELEASE / 'first.py'}:stock", example="base")
    assert stock["objective"] == pytest.approx(sum(stock["terms"].values()))
