"""Claims on which the generator of random claims once found a fault."""

import sympy as sp
from helpers import a, b, c, small, verdict, x, y, z

from derivations import Model, claims, normal_loss


def test_a_root_is_sought_where_no_other_symbol_is_left():
    model = small(a / x + b * x, x={"at_most": a})
    assert (
        verdict(claims.UniqueRoot(sp.sinh(x) / 2 - a / b * normal_loss(x) - b, x), model)
        == "refuted"
    )


def test_a_claim_about_a_party_may_be_given_another_models_parameter():
    model = Model("leader")
    model.parameter("a")
    model.variable("x", at_least=0), model.variable("y", at_least=0)
    model.maximize((x + y) * (a - x - y))
    model.stage("firm", x, maximize=x * (a - x - y))
    model.stage("rival", y, maximize=y * (a - x - y))
    claim, other = claims.Stationary(x, printed=a / 2, stage="firm"), small(a / z + c * z, z={})
    assert verdict(claim, model, alongside=other, given=[x < a, a >= c]) == "proved"
