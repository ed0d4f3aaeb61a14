"""What the tests share: quick ways into the toolkit, and arithmetic that owes nothing to it."""

import json
import math
import operator
import os
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import mpmath
import pytest
import sympy as sp

from derivations import Model, api, claims
from derivations.audit import judging
from derivations.build import tasks
from derivations.codegen.loading import load_solver
from derivations.report.pdf import compiled
from derivations.scenarios.interface import Interface
from derivations.scenarios.parameters import Data
from derivations.scenarios.solving import solved
from derivations.scenarios.writing import rows_of

ROOT = Path(__file__).resolve().parent.parent
GENERATED = ROOT / "generated"
REFERENCE = ROOT / "tests" / "reference"
REORDER_POINT = ROOT / "docs" / "examples" / "reorder_point.py"
BUNDLED = sorted(path.stem for path in (GENERATED / "audits").glob("*.json"))

needs_tex = pytest.mark.skipif(
    not all(map(shutil.which, ("latexmk", "pdftotext"))) and not os.environ.get("CI"),
    reason="latexmk or pdftotext is not installed",
)

EOQ = """
from sympy import sqrt
from derivations import Model, claims

model = Model("eoq", "Economic order quantity")
demand = model.parameter("demand", "demand rate")
setup = model.parameter("setup", "cost of an order")
holding = model.parameter("holding", "holding cost")
Q = model.variable("Q", "order quantity")
model.assume(demand > holding)
model.minimize(ordering=setup * demand / Q, stock=holding * Q / 2)
model.output("cycle", Q / demand)
model.example("base", demand=100, setup=8, holding=4)
model.claim("eq 1", claims.ClosedForm(Q, printed=sqrt(2 * setup * demand / holding)))
"""
EOQ_FILES = {"solvers/eoq.py", "audits/eoq.json", "reports/eoq.tex", "appendices/eoq.tex"}

COMPARE = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}

# The symbols of `playground`. A real symbol of the same name is the same in every model.
a, b, c, r, t, w, x, y, z, n = sp.symbols("a b c r t w x y z n", real=True)


def playground():
    """a, b, c, x, y > 0; r and z real; w >= 0; 0 < t < 1; n = 1, 2, 3, ..."""
    model = Model("playground")
    for name in "abc":
        model.parameter(name)
    model.parameter("r", real=True)
    model.parameter("t", below=1)
    model.variable("w", at_least=0)
    model.variable("x")
    model.variable("y")
    model.variable("z", real=True)
    model.integer("n")
    return model


def small(cost, *, sense="minimize", parameters=None, integers=None, **variables):
    """A model of `cost`. Each keyword gives a variable's bounds; other symbols are parameters."""
    model, parameters, integers = Model("small"), parameters or {}, integers or {}
    used = {each.name for each in cost.free_symbols} - {*variables, *integers}
    for name in sorted(used | set(parameters)):
        model.parameter(name, **parameters.get(name, {}))
    for name, bounds in integers.items():
        model.integer(name, **bounds)
    for name, bounds in variables.items():
        model.variable(name, **bounds)
    getattr(model, sense)(cost)
    return model


def equal(left, right):
    return sp.Eq(left, right, evaluate=False)


def judged(claim, model=None, **options):
    """The finding on a claim, or on a bare relation, reached without a worker process."""
    model = model or playground()
    claim = claim if isinstance(claim, claims.Claim) else claims.Holds(claim)
    model.claim("claim", claim, **options)
    finding = judging.finding(model, model.entries[-1], tasks.loaded)
    assert finding.veto is None, finding.note
    return finding


def verdict(claim, model=None, **options):
    return judged(claim, model, **options).verdict


def solver_of(model):
    return tasks.loaded(model, ())


@cache
def committed_solver(name):
    return load_solver(name, (GENERATED / "solvers" / f"{name}.py").read_text(encoding="utf-8"))


def solve_rows(name, rows):
    """By the committed solver, with the lists of each row as a table of scenarios gives them."""
    model, solve = Interface.of(api.load(name)), committed_solver(name).solve
    found = (solved(model, lambda given: vars(solve(**given)), Data(1, row)) for row in rows)
    return [rows_of(each)[0] for each in found]


def committed_audit(name):
    return json.loads((GENERATED / "audits" / f"{name}.json").read_text(encoding="utf-8"))


def reference_cases(name):
    return json.loads((REFERENCE / f"{name}.json").read_text(encoding="utf-8"))["cases"]


def example_of(name):
    return reference_cases(name)[0]["parameters"]


def derive(*arguments, cwd, **environment):
    return subprocess.run(
        [sys.executable, "-m", "derivations", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT), "COLUMNS": "200"} | environment,
        capture_output=True,
        text=True,
        timeout=600,
    )


def typeset(path):
    """The PDF, which has no undefined reference, lost character or box overfull by 5 pt."""
    document, log = compiled(path)
    assert document.startswith(b"%PDF")
    assert re.findall("undefined references|multiply defined|Missing character", log) == []
    overfull = re.findall(r"Overfull .box \(([\d.]+)pt(.*)", log)
    assert [each for each in overfull if float(each[0]) > 5] == []
    return document


def files_under(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def witness_of(finding):
    """The witness as fractions: exact, unless the finding can only enclose a value."""
    fields = finding if isinstance(finding, dict) else finding.as_dict()
    texts = fields["witness"] | fields.get("witness_exact", {})
    return {name: Fraction(text.strip("[]").split(" +/-")[0]) for name, text in texts.items()}


def exactly(expression, point):
    """A rational expression, or a relation between two, at a point of fractions."""
    if expression.is_Relational:
        return COMPARE[expression.rel_op](*(exactly(side, point) for side in expression.args))
    if expression.is_Symbol:
        return Fraction(point[expression.name])
    if expression.is_Rational:
        return Fraction(expression.p, expression.q)
    parts = [exactly(each, point) for each in expression.args]
    if expression.is_Pow and parts[1].denominator == 1:
        return parts[0] ** parts[1]
    return {sp.Add: sum, sp.Mul: math.prod}[expression.func](parts)


def precise(number):
    number = Fraction(number) if isinstance(number, int | float) else number
    is_fraction = isinstance(number, Fraction)
    return mpmath.mpf(number.numerator) / number.denominator if is_fraction else number


_FUNCTIONS = {
    "Add": lambda *terms: mpmath.fsum(terms),
    "Mul": lambda *factors: mpmath.fprod(factors),
    "Pow": mpmath.power,
    "exp": mpmath.exp,
    "log": mpmath.log,
    "Abs": abs,
    "Max": max,
    "Min": min,
    "Pi": lambda: +mpmath.pi,
    "Exp1": lambda: +mpmath.e,
    "normal_density": mpmath.npdf,
    "normal_tail": lambda k: mpmath.ncdf(-k),
    "normal_loss": lambda k: mpmath.npdf(k) - k * mpmath.ncdf(-k),
}


def precisely(expression, point):
    """Any expression or relation in mpmath. An expectation is taken by quadrature."""
    if expression.is_Relational:
        return COMPARE[expression.rel_op](*(precisely(side, point) for side in expression.args))
    if expression.is_Symbol:
        return precise(point[expression.name])
    if expression.is_Rational:
        return mpmath.mpf(expression.p) / expression.q
    kind = type(expression).__name__
    if kind == "Named":
        return precisely(expression.body, point)
    if kind == "Mean":
        low, high = precisely(expression.low, point), precisely(expression.high, point)
        name, integrand = expression.point.name, expression.integrand
        return mpmath.quad(
            lambda share: precisely(integrand, point | {name: low + share * (high - low)}),
            [0, 1],
            method="gauss-legendre",
        )
    return _FUNCTIONS[kind](*(precisely(each, point) for each in expression.args))


def partial(function, point, *names):
    """A partial derivative, by differences, of an expression or of a function of a point."""
    moving = list(dict.fromkeys(names))
    point = {name: precise(value) for name, value in point.items()}

    def along(*values):
        moved = point | dict(zip(moving, values, strict=True))
        return precisely(function, moved) if isinstance(function, sp.Basic) else function(moved)

    return mpmath.diff(along, [point[each] for each in moving], [names.count(k) for k in moving])


def hessian_at(function, point, names):
    return mpmath.matrix([[partial(function, point, i, j) for j in names] for i in names])


def in_domain(model, point):
    """Whether the point meets every bound and assumption."""
    declared = [*model.parameters, *model.variables]
    bounds = [condition for each in declared for condition in each.conditions]
    return all(precisely(each, point) for each in (*bounds, *model.assumptions))
