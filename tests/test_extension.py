"""A special function or a distribution is one class, and nothing else needs to change."""

import math

import numpy as np
import pytest
import sympy as sp
from helpers import a, b, judged, needs_tex, small, solver_of, typeset, verdict, witness_of, x, z

from derivations import api, claims
from derivations.functions.special import SpecialFunction
from derivations.model.expectations import Distribution
from derivations.model.prose import Prose


class softplus(SpecialFunction):
    notation = r"\operatorname{sp}"
    glossary = r"The softplus function is $\operatorname{sp}(x) = \ln(1 + e^x)$."

    def elementary(self):
        return sp.log(1 + sp.exp(self.args[0]))

    def facts(self):
        return [sp.Gt(self, 0, evaluate=False), sp.Gt(self, self.args[0], evaluate=False)]

    @staticmethod
    def numpy(x):
        return np.logaddexp(0, x)


class logit(SpecialFunction):
    """It has nothing but a definition and a domain."""

    def elementary(self):
        return sp.log(self.args[0] / (1 - self.args[0]))

    def domain(self):
        return [self.args[0], 1 - self.args[0]]


def smooth_newsvendor():
    model = small(a * softplus(z) + b * softplus(-z), z={"real": True})
    model.example("base", a=1, b=3)
    return model


def test_a_new_function_is_proved_with():
    assert verdict(2 * softplus(z) > z) == "proved"
    assert verdict(claims.Convex(z, strictly=True), smooth_newsvendor()) == "proved"
    assert verdict(claims.Derivative(x, of=logit(x), sign="positive")) == "proved"


def test_a_new_function_is_refuted_with():
    point = witness_of(judged(softplus(z) > 2 * z))
    assert math.log1p(math.exp(point["z"])) <= 2 * point["z"]
    assert witness_of(judged(sp.Gt(logit(x) + 1, logit(x), evaluate=False)))["x"] >= 1


def test_a_new_function_is_solved_with():
    assert solver_of(smooth_newsvendor()).solve(a=1, b=3).z == pytest.approx(math.log(3))
    model = small((logit(x) - a) ** 2, x={"below": 1})
    assert solver_of(model).solve(a=math.log(3)).x == pytest.approx(0.75)


@needs_tex
def test_a_new_function_is_typeset(tmp_path):
    model = smooth_newsvendor()
    model.claim("eq 1", claims.Holds(softplus(z) > logit(1 / (2 + a))), given=z > 0)
    api.build(model, out=tmp_path)
    source = (report := tmp_path / "reports" / "small.tex").read_text()
    assert all(each in source for each in (softplus.glossary, r"\operatorname{logit}"))
    typeset(report)


class Coin(Distribution):
    def __init__(self, chance):
        self.expressions = (chance,)

    def requirements(self):
        return [self.expressions[0] <= 1]

    def description(self):
        return Prose("1 with chance ", *self.expressions)

    def mean_of(self, function, symbol):
        (chance,) = self.expressions
        return chance * function.subs(symbol, 1) + (1 - chance) * function.subs(symbol, 0)


def test_a_new_distribution_brings_its_mean_and_its_requirements():
    model = small(a * x, x={})
    mean = model.expected(sp.exp(model.random("heads", "", Coin(a)) * x))
    assert verdict(mean <= sp.exp(x), model) == "proved"
    assert verdict(claims.Formula(mean, printed=sp.exp(a * x)), model) == "refuted"


def test_a_new_function_may_stand_in_the_model_file(tmp_path):
    (path := tmp_path / "own.py").write_text(
        """
import sympy as sp
from derivations import Model, claims
from derivations.functions.special import SpecialFunction

class swish(SpecialFunction):
    def elementary(self):
        return self.args[0] / (1 + sp.exp(-self.args[0]))

model = Model("own")
x = model.variable("x")
model.minimize(x + 1 / x)
model.claim("eq 1", claims.Holds(swish(x) < x))
model.claim("eq 2", claims.Holds(swish(x) > x / 2 + 1))
"""
    )
    assert [each.verdict for each in api.audit(path)] == ["proved", "refuted"]
