"""The runtime's driver and its arrays, on models that are written by hand."""

import ast
import os
import sys
from collections import Counter
from graphlib import TopologicalSorter

import mpmath
import numpy as np
import pytest
from helpers import ROOT

from derivations.runtime import special
from derivations.runtime.batch import solve_batch
from derivations.runtime.closed_forms import best_candidate, best_neighbour, clamp, substitution
from derivations.runtime.formulation import Formulation
from derivations.runtime.indexed import IndexedFormulation, member_derivatives, sum_over
from derivations.runtime.lead_time import LeadTime, every_segment
from derivations.runtime.processes import in_processes
from derivations.runtime.rows import apply, argmin_by, take
from derivations.runtime.status import FAILED, INFEASIBLE, INVALID, LOCAL, OPTIMAL, mark

TREES = {
    path.stem: ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "derivations" / "runtime").glob("*.py"))
}


def imported_by(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_the_runtime_imports_only_libraries_and_itself_without_a_circle():
    prefix, uses = "derivations.runtime.", {}
    for name, tree in TREES.items():
        modules = set(imported_by(tree))
        uses[name] = {x.removeprefix(prefix) for x in modules if x.startswith(prefix)}
        outside = {x.split(".")[0] for x in modules if not x.startswith(prefix)}
        assert outside - sys.stdlib_module_names <= {"numpy", "scipy"}, name
    assert set(TopologicalSorter(uses).static_order()) == set(TREES)


def test_any_definitions_of_the_runtime_can_share_a_namespace():
    names = Counter()
    for node in (node for tree in TREES.values() for node in tree.body):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names[node.name] += 1
        elif isinstance(node, ast.Assign):
            names.update(x.id for x in ast.walk(node.targets[0]) if isinstance(x, ast.Name))
    assert [name for name, count in names.items() if count > 1 or name[0] == "_"] == []


def test_tolerances_are_in_one_module():
    small = [
        (name, node.lineno)
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, float)
        if 0 < node.value < 1e-4 and name != "tolerances"
    ]
    assert small == []


def eoq(**changes):
    fields = {
        "parameters": ("K", "h"),
        "variables": ("Q",),
        "reported": ("Q", "half", "objective", "terms.order", "terms.stock"),
        "requirements": {INVALID: lambda K, h: {"K": K > 0, "h": h > 0}},
        "terms": lambda Q, K, h: {"order": K / Q, "stock": h * Q},
        "outputs": lambda Q: {"half": Q / 2},
        "methods": [(substitution(lambda K, h: {"Q": np.sqrt(K / h)}), 4)],
    }
    return Formulation(**fields | changes)


def test_a_formula_gets_the_columns_that_it_names():
    rows = take({"a": np.arange(4), "b": 10, "unused": np.zeros(4)}, [3, 1])
    assert apply(lambda b, a: b - a, rows).tolist() == [7, 9]


def test_the_first_of_the_least_is_chosen_for_each_owner():
    owners, cost = np.array([2, 0, 2, 0, 2]), np.array([5, 3, 1, 3, np.nan])
    assert argmin_by(owners, cost).tolist() == [1, 2]


def test_a_status_only_weakens_and_the_first_failure_stays():
    rows = {"status": np.array([OPTIMAL, LOCAL, INFEASIBLE]), "reason": np.array(["", "", "first"])}
    assert mark(rows, True, LOCAL)["status"].tolist() == [LOCAL, LOCAL, INFEASIBLE]
    failed = mark(rows, np.array([False, True, True]), FAILED, "second")
    assert failed["status"].tolist() == [OPTIMAL, FAILED, INFEASIBLE]
    assert failed["reason"].tolist() == ["", "second", "first"]
    assert rows["status"].tolist() == [OPTIMAL, LOCAL, INFEASIBLE]


@pytest.mark.parametrize(("workers", "forks"), [(1, None), (3, None), (3, in_processes)])
def test_blocks_and_workers_keep_each_row_in_its_place(workers, forks):
    K, h = np.arange(-2.0, 9)[:, None] ** 3, np.array([1.0, -1, 4])
    found, valid = solve_batch(eoq(forks=forks), [K, h], workers), (K > 0) & (h > 0)
    assert (found["status"] == np.where(valid, "optimal", "invalid")).all()
    assert (found["reason"] == np.where(K <= 0, "K", np.where(valid, "", "h"))).all()
    best = np.sqrt(np.where(valid, K * h, np.nan))
    assert found["objective"] == pytest.approx(2 * best, nan_ok=True)
    assert found["terms"]["stock"] == pytest.approx(best, nan_ok=True)
    assert found["half"] == pytest.approx(best / h / 2, nan_ok=True)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_worker_that_dies_is_an_error():
    parent = os.getpid()

    def fragile(K):
        return {"Q": K if os.getpid() == parent else 1 / 0}

    model = eoq(methods=[(substitution(fragile), 4)], forks=in_processes)
    with pytest.raises(RuntimeError, match="a worker process failed"):
        solve_batch(model, [np.ones(20), 1], 2)


def test_a_later_method_gets_only_the_rows_on_which_the_earlier_failed():
    seen = []

    def thorough(K, h):
        seen.extend(K)
        return {"Q": np.sqrt(K / h)}

    quick = substitution(lambda K, h: {"Q": np.where(K % 2, np.nan, np.sqrt(K / h))})
    found = solve_batch(eoq(methods=[(quick, 4), (substitution(thorough), 2)]), [range(9), 1], 1)
    assert seen == [1, 3, 5, 7]
    assert found["Q"][1:] == pytest.approx(np.sqrt(range(1, 9)))
    assert found["reason"].tolist() == ["K", *[""] * 8]


def test_one_scenario_gives_plain_values():
    found = solve_batch(eoq(), [8, 2], 1)
    assert (found["Q"], found["status"], found["terms"]) == (2, "optimal", {"order": 4, "stock": 4})
    assert type(found["Q"]) is float


def test_the_upper_triangle_makes_a_whole_hessian():
    model = eoq(variables=("x", "y"))
    table = model.tabulate(lambda K: {"x x": K, "x y": 3}, 2, [0, 0, [1, 2], 0])
    assert table.tolist() == [[[1, 3], [3, 0]], [[2, 3], [3, 0]]]


def indexed(**fields):
    empty = {"reported": (), "requirements": {}, "terms": dict, "methods": []}
    return IndexedFormulation(**empty, **fields)


def test_axes_line_up_by_index_whatever_their_order():
    axes = {"a": ("j", "i"), "b": ("i",), "out": ("j", "i")}
    model = indexed(parameters=("a", "b"), variables=(), axes=axes, indices=("i", "j"))
    rng = np.random.default_rng(0)
    a, b = rng.random((5, 3, 2)), rng.random(2)
    rows, shape = model.as_rows(("a", "b"), [a, b])

    def formula(a, b, _sizes):
        return {"out": a * b, "sum": sum_over(a * b + 1, ["i", "j"], _sizes), "all": a > 0.1}

    found = model.evaluate(formula, rows, indexed=True)
    assert shape == (5,)
    assert found["out"] == pytest.approx(a * b)
    assert found["sum"] == pytest.approx(np.einsum("rji,i->r", a, b) + 6)
    assert found["all"].tolist() == [each.min() > 0.1 for each in a]
    with pytest.raises(ValueError, match="b has 3 entries for i, but a has 2"):
        model.as_rows(("a", "b"), [a, np.ones(3)])


def test_the_hessian_of_members_is_an_arrowhead():
    model = indexed(parameters=(), variables=("q", "m"), axes={"q": ("i",)}, indices=("i",))
    found = member_derivatives(model, lambda q: {"q q": q, "q m": -q, "m m": 7}, 2, [[1, 2], 0])
    assert found.tolist() == [[1, 0, -1], [0, 2, -2], [-1, -2, 7]]


def test_components_are_crashed_cheapest_first():
    lead = LeadTime(time="L", tables=("a", "b", "c"), segment=("s", "l", "r", "C"), per_unit=7)
    tables = np.array([[[16, 20, 20]], [[9, 6, 6]], [[5, 0.4, 1.2]]])
    rows = dict(zip("abc", tables, strict=True))
    expected = [[6, 4, 3], [8, 6, 4], [2.8, 8.4, 35], [0, 5.6, 22.4]]
    assert np.vstack(every_segment(lead, rows)) == pytest.approx(np.array(expected))
    assert np.hstack([*lead(rows | {"L": np.array([5.0])}).values()]) == pytest.approx(
        [4, 6, 8.4, 5.6]
    )
    assert np.isnan(lead(rows | {"L": np.array([2.0])})["r"]).all()


def test_an_undefined_root_is_clamped_to_the_fallback():
    x = np.array([-5, 3, np.inf, np.nan])
    assert clamp(x, 0, 9).tolist() == [0, 3, 9, 0]
    assert clamp(x, 0, 9, 1).tolist() == [0, 3, 9, 1]


def test_closed_forms_in_integers_agree_with_enumeration():
    a, every = np.arange(1.0, 200), np.arange(1.0, 21)[:, None]
    rounded = best_neighbour(lambda n: a / n + n, np.sqrt(a))
    assert (rounded == 1 + (a / every + every).argmin(axis=0)).all()

    def cubic(n):
        return a * n - n**3 / 3 + 9 * n**2 - 150 * n

    roots = [9 + sign * np.sqrt(np.abs(a - 69)) for sign in (-1, 1)]
    assert cubic(best_candidate(cubic, roots, 1, 20, 1, True)) == pytest.approx(cubic(every).min(0))


def _exp_remainder(order, x):
    return mpmath.hyp1f1(1, order + 1, x) / mpmath.factorial(order)


def _log_remainder(order, x):
    return mpmath.hyp2f1(1, order, order + 1, -x) / order


@pytest.mark.parametrize("derivatives", [0, 1, 2])
@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.slow
def test_remainders_against_hypergeometric_functions(order, derivatives):
    points = np.array([-0.9, -0.26, -0.24, 0, 1e-9, 0.24, 0.26, 3, 40])
    for function, exact, sign in (
        (special.exp_remainder, _exp_remainder, 1),
        (special.log_remainder, _log_remainder, (-1) ** derivatives),
    ):
        wanted = [
            float(sign * mpmath.diff(lambda x, f=exact: f(order, x), point, derivatives))
            for point in points
        ]
        with np.errstate(all="ignore"):
            assert function(order, derivatives, points) == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize(
    ("family", "loss"),
    [
        ("normal", lambda k: mpmath.npdf(k) - k * mpmath.ncdf(-k)),
        ("minimax", lambda k: (mpmath.sqrt(1 + k**2) - k) / 2),
    ],
)
def test_loss_functions_keep_their_digits_in_the_tail(family, loss):
    k = np.array([-3, -0.5, 0, 1, 8, 30])
    own_loss, tail, inverse = (
        getattr(special, f"{family}_{name}") for name in ("loss", "tail", "tail_inverse")
    )
    exact = np.array([[float(mpmath.diff(loss, mpmath.mpf(x), n)) for x in k] for n in (0, 1)])
    assert own_loss(k) == pytest.approx(exact[0], rel=1e-11, abs=0)
    assert tail(k) == pytest.approx(-exact[1], rel=1e-11, abs=0)
    assert inverse(-exact[1]) == pytest.approx(k, abs=1e-9)
