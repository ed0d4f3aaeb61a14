"""Data flows one way, and no paper gets special treatment."""

import ast
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from helpers import BUNDLED, GENERATED, ROOT

import derivations
from derivations import api

PACKAGE = ROOT / "derivations"
# Each folder may import those of the earlier lines, and the errors and limits.
LINE = [
    {"output", "runtime"},
    {"functions"},
    {"model"},
    {"distributions", "calculus", "crosscheck"},
    {"proof"},
    {"audit", "codegen"},
    {"report"},
]
STAGE = {layer: place for place, layers in enumerate(LINE) for layer in layers}
UTILITIES = {"errors", "limits"}


def imports(path):
    """Full dotted names, wherever in the file they are imported."""
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def parts_used(paths):
    names = (name.split(".") for path in paths for name in imports(path))
    return {name[1] for name in names if name[0] == "derivations" and len(name) > 1}


@pytest.mark.parametrize("layer", sorted(STAGE))
def test_imports_point_back_along_the_line(layer):
    earlier = {each for each in STAGE if STAGE[each] < STAGE[layer]}
    used = parts_used((PACKAGE / layer).rglob("*.py"))
    assert used
    assert used <= {layer, *earlier, *UTILITIES}


def test_the_cross_check_shares_nothing_with_the_prover():
    paths = list((PACKAGE / "crosscheck").rglob("*.py"))
    assert parts_used(paths) == {"crosscheck", "functions", "model"}
    assert "flint" not in {name.split(".")[0] for path in paths for name in imports(path)}


def test_utilities_are_no_way_round_the_line():
    assert parts_used(PACKAGE / f"{name}.py" for name in UTILITIES) <= UTILITIES


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for annotations, count too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    graph = {
        module: {x if x in paths else x.rpartition(".")[0] for x in imports(path)} & set(paths)
        for module, path in paths.items()
    }
    assert "derivations.model.formulation" in graph["derivations.model.model"]
    TopologicalSorter(graph).prepare()


def test_little_lies_loose_in_the_package_and_in_the_solvers_templates():
    assert len(list(PACKAGE.glob("*.py"))) <= 6
    templates = (ROOT / "templates" / "solver").iterdir()
    assert 0 < sum(len(each.read_text().splitlines()) for each in templates) <= 800


def test_a_special_function_is_named_only_where_it_is_defined_and_exported():
    paths = [p for p in PACKAGE.rglob("*.py") if not p.is_relative_to(PACKAGE / "papers")]
    paths += (ROOT / "templates").rglob("*.jinja")
    naming = {p.name for p in paths if "minimax" in p.read_text(encoding="utf-8")}
    assert naming == {"__init__.py", "minimax.py", "special.py"}


def test_only_the_entry_point_imports_the_command_line():
    outside = [p for p in PACKAGE.rglob("*.py") if not p.is_relative_to(PACKAGE / "cli")]
    assert [p.name for p in outside if "cli" in parts_used([p])] == ["__main__.py"]


@pytest.mark.parametrize("paper", api.list_models())
def test_a_paper_uses_only_what_a_user_has(paper):
    used = parts_used((PACKAGE / "papers" / paper).rglob("*.py"))
    assert "Model" in used
    assert used <= {"papers", *derivations.__all__}


def test_nothing_outside_the_papers_names_one():
    pattern = re.compile("|".join(api.list_models()), re.IGNORECASE)
    paths = [p for p in PACKAGE.rglob("*.py") if not p.is_relative_to(PACKAGE / "papers")]
    paths += (ROOT / "templates").rglob("*.jinja")
    assert [p for p in paths if pattern.search(p.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize("name", BUNDLED)
def test_a_solver_imports_numpy_and_at_most_scipy(name):
    used = {each.split(".")[0] for each in imports(GENERATED / "solvers" / f"{name}.py")}
    assert used - sys.stdlib_module_names in ({"numpy"}, {"numpy", "scipy"})


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [group for key, group in project["optional-dependencies"].items() if key != "dev"]
    listed = [each for group in (project["dependencies"], *extras) for each in group]
    declared = {re.match(r"(?:python-)?(\w+)", each)[1] for each in listed}
    used = {name.split(".")[0] for path in PACKAGE.rglob("*.py") for name in imports(path)}
    assert used - sys.stdlib_module_names <= {"derivations", *declared}


def test_the_front_door_opens_without_sympy():
    """That is what makes a cached command quick."""
    script = (
        "import sys, derivations.api, derivations.cli.commands; sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0
