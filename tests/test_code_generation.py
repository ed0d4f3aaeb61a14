"""The generator's own parts: reductions, printing, layout and inlining."""

import ast
import dataclasses
import importlib
import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from helpers import ROOT, a, b, small, solver_of, x, y

from derivations import Model, ModelError, api
from derivations.codegen import reductions, special_functions
from derivations.codegen.formulas import formula
from derivations.codegen.generate import generate
from derivations.codegen.inlining import Inliner
from derivations.codegen.layout import WIDTH, Bracketed, Joined, Text, statement
from derivations.codegen.loading import load_solver
from derivations.codegen.printer import Listing
from derivations.codegen.problem import Problem
from derivations.functions.normal import normal_loss

OWN_MODULE = '''
import numpy
from own_helpers import SHARPNESS, scaled as stretch


def unused():
    return 0


def softplus(x):
    """A smooth maximum of x and 0."""
    return numpy.logaddexp(0, stretch(x)) / SHARPNESS


class Sigmoid:
    @staticmethod
    def numpy(x):
        return numpy.exp(stretch(x) - SHARPNESS * softplus(x))


def solve(x):
    return x


def symbolic(x):
    return Symbol(x)


from sympy import Symbol
'''
OWN_HELPERS = "SHARPNESS = 2\n\n\ndef scaled(x):\n    return SHARPNESS * x\n"


@pytest.fixture
def own(tmp_path, monkeypatch):
    (tmp_path / "own_module.py").write_text(OWN_MODULE)
    (tmp_path / "own_helpers.py").write_text(OWN_HELPERS)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("own_module")
    del sys.modules["own_module"], sys.modules["own_helpers"]


class sigmoid(sp.Function):
    def fdiff(self, argindex=1):
        return 2 * self * (1 - self)


class softplus(sp.Function):
    def fdiff(self, argindex=1):
        return sigmoid(self.args[0])


def test_a_function_from_any_module_is_inlined_with_what_it_reaches(own, monkeypatch):
    for kind, code in (softplus, own.softplus), (sigmoid, own.Sigmoid.numpy):
        monkeypatch.setitem(special_functions.TABLE, kind, special_functions.Special(code))
    model = small(a * x + x**2, x={"real": True})
    model.output("smooth", softplus(x))
    model.output("slope", sigmoid(x))
    source, _ = generate(model)
    assert "own_helpers" not in source
    assert "def unused" not in source
    result = load_solver("own", source).solve(a=2)
    assert (result.smooth, result.slope) == pytest.approx(
        (np.log1p(np.e**-2) / 2, 1 / (1 + np.e**2))
    )


def test_what_cannot_be_inlined_is_refused(own):
    for function, message in (
        (own.solve, "two things called solve"),
        (own.symbolic, "cannot use Symbol"),
        (lambda x: x, "plain function"),
    ):
        with pytest.raises(ModelError, match=message):
            Inliner(["solve"]).add(function)


def test_a_new_reduction_is_one_entry_in_the_list(monkeypatch):
    class Halving:
        """Takes a constant factor off the objective."""

        @staticmethod
        def accepts(problem):
            return problem.objective.as_coeff_Mul()[0] == 2

        @staticmethod
        def apply(problem, reduce):
            plan = reduce(dataclasses.replace(problem, terms={"total": problem.objective / 2}))
            return dataclasses.replace(plan, problem=problem, steps=["Halve it.", *plan.steps])

    monkeypatch.setattr(reductions, "REDUCTIONS", [Halving, *reductions.REDUCTIONS])
    source, steps = generate(small(2 * sp.sqrt(a / x + x), x={}))
    result = load_solver("halved", source).solve(a=4)
    assert (steps[0], result.x, result.objective) == ("Halve it.", 2, 4)


def test_a_problem_cannot_be_changed():
    problem = Problem.of(small(a / x + x, x={}))
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.sense = "maximize"
    with pytest.raises(TypeError):
        problem.terms["more"] = x


def random_expression(rng, depth):
    if not depth:
        return rng.choice([a, b, x, sp.Rational(-2, 3), sp.Integer(2), sp.Float(-1.5), sp.pi])
    u, v, w = (random_expression(rng, depth - 1) for _ in range(3))
    positive = 1 + u**2
    forms = [
        u - v + w,
        -u * v * w,
        w * v / positive,
        positive ** -sp.atan(v),
        sp.sqrt(2 * positive),
    ]
    forms += [1 / positive - v, -(u**3) + v, sp.Piecewise((u, a > x), (v + w, True))]
    return forms[rng.integers(len(forms))]


@pytest.mark.parametrize("seed", range(20))
def test_printed_code_fits_its_lines_and_has_the_expressions_value(seed):
    expression = random_expression(np.random.default_rng(seed), 4)
    listing = Listing([], Inliner())
    listing.value(formula(Problem.of(small(x, x={})), "f", "", {"value": expression}))
    (printed,) = listing.functions
    source, point = "\n".join(["def f(a, b, x):", *printed.body]), {a: 0.7, b: -0.4, x: 0.3}
    exec(source, namespace := {"np": np})
    assert max(map(len, source.splitlines())) <= WIDTH
    assert namespace["f"](*point.values())["value"] == pytest.approx(float(expression.subs(point)))


def test_a_broken_call_keeps_its_keywords_and_its_text():
    words = 'it\'s "quoted",\n\\ and  long ' * 12
    call = Bracketed("dict(", [Joined("first", "=", Text(words)), Joined("second", "=", "2")], ")")
    source = statement("", call, depth=0)
    assert max(map(len, source.splitlines())) <= WIDTH
    assert eval(source) == {"first": words, "second": 2}


def test_the_starters_solver_is_short_and_opens_with_its_closed_form(run, tmp_path):
    assert run("new", "mine").code == run("build", "mine.py", "--only-solvers").code == 0
    lines = (tmp_path / "generated" / "solvers" / "mine.py").read_text().splitlines()
    assert len(lines) <= 300
    assert "    Q = np.sqrt(2 * D * K * (h + p) / (h * p))" in lines[:50]


def every_global_name():
    for path in sorted((ROOT / "generated" / "solvers").glob("*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                yield node.name


@pytest.mark.parametrize("kind", ["closed", "searched", "indexed"])
@pytest.mark.slow
def test_no_name_of_the_runtime_is_lost_to_an_author(kind):
    names = {name for name in every_global_name() if name[0] != "_"} - {"objective"}
    model = Model("names")
    i = [model.index("i")] * (kind == "indexed")
    for name in sorted(names | {"np", "rows", "result", "max", "self", "locals", "EQUALITY"}):
        model.parameter(name)
    d, k = model.parameter("d", over=i), model.variable("k", at_least=0, over=i)
    Q = model.variable("Q", above=1, over=i)
    model.assume(sp.Eq(*sp.symbols("np EQUALITY", real=True)))
    scale = sp.Symbol("clamp", real=True) * sp.Symbol("normal_loss", real=True)
    cost = scale * (d / Q + Q + k + normal_loss(k)) + (Q - 2) ** 6 * int(kind == "searched")
    model.minimize(model.sum(cost, *i) if i else cost)
    solver = solver_of(model)
    data = dict.fromkeys(solver.PARAMETERS, 1) | {"d": [4] if i else 4}
    result = solver.solve(**data)
    assert result.objective == pytest.approx(4 + 1 / np.sqrt(2 * np.pi))
    assert solver.gradient(**data, Q=result.Q, k=result.k) == pytest.approx([0.5, 0], abs=1e-7)


@pytest.mark.parametrize("kind", ["constrained", "linear", "staged"])
def test_an_authors_text_stays_text(kind):
    words = 'one """\nraise SystemExit # \\ \x00 {{ 1 }} \' \\N{' * 4
    model = Model("text", words)
    c, u = model.parameter("c", words, unit=words), model.variable("u", words, at_least=1)
    model.minimize(**{words: c * u if kind == "linear" else c * u + 1 / u})
    if kind == "staged":
        model.stage(words, u, minimize=(u - 2) ** 2)
    else:
        model.constrain(words, u >= 2)
    result = solver_of(model).solve(c=1)
    assert (result.u, list(result.terms)) == (pytest.approx(2), [words])


def test_a_result_can_be_pickled():
    result = solver_of(small(a / x + x, x={})).solve(a=4)
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_variable_below_a_moving_bound_is_said_to_fall():
    model = small(a * y + x + 1 / x, x={"at_most": 5}, y={"real": True, "below": x})
    assert solver_of(model).solve(a=1).reason.endswith("without limit as y falls")


@pytest.mark.slow
def test_many_kinks_do_not_hide_a_constraint():
    model = small(sum(sp.Abs(x - k * a) * sp.Abs(y - k) for k in range(1, 7)) + x, x={}, y={})
    model.constrain("floor", x >= 50)
    problem = Problem.of(model)
    first = next(each for each in reductions.REDUCTIONS if each.accepts(problem))
    assert first is reductions.constraints


def test_linear_regimes_may_have_a_constraint():
    model = small(sp.Max(a * x, y) + x / 9, x={"at_least": 0}, y={"at_least": 0})
    model.constrain("demand", x + y >= 6)
    result = solver_of(model).solve(a=2)
    assert (result.x, result.y, result.status) == pytest.approx((2, 4, "optimal"))


def test_the_examples_solvers_pass_ruff(tmp_path):
    api.build(*sorted((ROOT / "docs" / "examples").glob("*.py")), out=tmp_path, only_solvers=True)
    config = ["--config", ROOT / "pyproject.toml", "--extend-ignore", "SIM300,E741", "--no-cache"]
    command = [sys.executable, "-m", "ruff", "check", *config, tmp_path]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert (len(list(tmp_path.rglob("*.py"))) > 0, checked.returncode) == (True, 0), checked.stdout
