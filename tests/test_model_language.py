"""What an author may write, and what they are told when they may not."""

import pytest
import sympy as sp
from helpers import a, b, equal, judged, playground, small, solver_of, verdict, x, y

from derivations import InputError, Model, ModelError, Moments, Uniform, api, claims

stranger = sp.Symbol("stranger")

MISTAKES = {
    "a is declared twice": lambda m: m.variable("a"),
    "'status' is reserved": lambda m: m.parameter("status"),
    "'objective' is reserved": lambda m: m.output("objective", x),
    "'2x' cannot name a symbol": lambda m: m.parameter("2x"),
    "'unit cost' cannot name a symbol": lambda m: m.parameter("unit cost"),
    "cannot name a model": lambda m: Model("../elsewhere"),
    "both be lambda_": lambda m: (m.parameter("lambda"), m.parameter("lambda_")),
    "q has both at_least and above": lambda m: m.parameter("q", at_least=0, above=0),
    "No value of q lies between 2 and 1": lambda m: m.variable("q", at_least=2, at_most=1),
    "No value of q lies between 1 and 1": lambda m: m.variable("q", above=1, at_most=1),
    "bound of q may not depend on the variable x": lambda m: m.parameter("q", at_most=x),
    "objective uses stranger": lambda m: m.minimize(x + stranger),
    "already has an objective": lambda m: (m.minimize(x), m.maximize(y)),
    "either one expression or named terms": lambda m: m.minimize(x, more=y),
    "must be a number or a SymPy expression": lambda m: m.minimize("x + 1"),
    "real and finite": lambda m: m.minimize(x + float("inf")),
    "no objective": lambda m: m.objective,
    "wrap it in model.expected": lambda m: m.minimize(x * m.random("p", "", Uniform(0, 1))),
    "No value of p lies between 2 and 1": lambda m: m.random("p", "", Uniform(2, 1)),
    "such as Uniform or Moments": lambda m: m.random("p", "", "normal"),
    "do not determine": lambda m: m.expected(m.random("p", "", Moments(a, b)) ** 3),
    "assumption is a bare False": lambda m: m.assume(a == b),
    "must be one relation": lambda m: m.assume((a > b) & (a > 1)),
    "sets aa, not a parameter. Did you mean 'a'": lambda m: m.example("one", aa=1),
    "must be a number, not b": lambda m: m.example("one", a=b),
    "'one' is declared twice": lambda m: (m.example("one"), m.example("one")),
    "bare True": lambda m: m.claim("eq 1", True),
    "bare False": lambda m: claims.Holds(x == y),
    "must come from `claims`": lambda m: m.claim("eq 1", x > 0),
    "ref must be a label": lambda m: m.claim(" ", claims.Holds(x > 0)),
    "'eq 1' uses stranger": lambda m: m.claim("eq 1", claims.Holds(x > stranger)),
    "ignores a > b": lambda m: m.claim("eq 1", claims.Holds(x > 0), ignoring=a > b),
    "for a variable": lambda m: m.claim("eq 1", claims.Convex(2 * x)),
    "at least one variable": lambda m: claims.Convex(),
    "names a variable twice": lambda m: claims.Definite(x, x),
    "either `printed` or `sign`": lambda m: claims.Derivative(x),
    "'big' is not one of": lambda m: claims.Minor(x, sign="big"),
    "not a printed number": lambda m: claims.Value(a, printed="1,200", example="one"),
    "does not match the columns": lambda m: claims.Table("one", columns=[a, x], rows=[[1]]),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_is_named(message):
    with pytest.raises(ModelError, match=message):
        MISTAKES[message](playground())


def test_sympy_is_told_no_signs():
    model = Model("signs")
    for symbol in model.parameter("a"), model.variable("x"), model.integer("n"):
        assert symbol.is_real
        assert symbol.is_positive is None
        assert sp.sqrt(symbol**2) == sp.Abs(symbol)


def test_a_short_decimal_is_exact():
    model = small(0.1 * x + (0.1 + 0.2) / x, x={})
    assert model.objective == x / 10 + sp.Rational(3, 10) / x


def test_a_ref_is_kept_in_lower_case():
    model = playground()
    model.claim(" Eq  A.12", claims.Holds(x > 0))
    assert model.entries[0].ref == "eq a.12"


def test_a_name_stays_whole_in_a_statement_and_opens_in_a_proof():
    model = playground()
    H = model.define("H", a + b * x)
    finding = judged(claims.Derivative(x, of=H**2, printed=2 * b * H), model)
    assert finding.verdict == "proved"
    assert "H(x)" in finding.statement


def test_a_claim_may_narrow_or_widen_the_domain():
    model = playground()
    model.assume(a > b)
    assert verdict(a > b / 2, model) == "proved"
    assert verdict(a > b / 2, model, ignoring=a > b) == "refuted"
    assert verdict(a > 2 * b, model, given=a > 3 * b) == "proved"
    assert verdict(a > 2 * b, model) == "refuted"
    assert verdict(equal(sp.Abs(x), x), model, ignoring=x) == "refuted"


def test_an_example_outside_the_domain_is_refused():
    model = small(a * x + b / x, x={})
    model.assume(a > b)
    model.example("wrong", a=1, b=2)
    with pytest.raises(ModelError, match=r"'wrong'.*a > b"):
        api.audit(model)


def test_a_keyword_gets_an_underscore_in_python_only():
    model = small(sp.Symbol("lambda", real=True) / x + x, x={})
    assert solver_of(model).solve(lambda_=9).x == pytest.approx(3)
    (row,) = api.solve(model, [{"lambda": 16}])
    assert (row["lambda"], row["x"]) == (16, pytest.approx(4))


@pytest.mark.parametrize("name", ["np", "special", "solve", "sum", "float", "Result", "x0", "Any"])
def test_a_parameter_may_share_a_name_with_generated_code(name):
    model = small(sp.Symbol(name, real=True) / x + x, x={})
    assert solver_of(model).solve(**{name: 9}).x == pytest.approx(3)


def test_a_file_of_several_models_lists_the_choices(tmp_path):
    path = tmp_path / "two.py"
    path.write_text("from derivations import Model\none, two = Model('first'), Model('second')\n")
    assert api.load(f"{path}:second").name == "second"
    with pytest.raises(InputError, match=r"two\.py:first.*two\.py:second"):
        api.load(path)
