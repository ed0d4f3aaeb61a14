"""Closed forms and procedures where a variable is an integer, or has further limits."""

import pytest
import sympy as sp
from helpers import a, judged, n, small, x

from derivations import ModelError, claims


def counting():
    return small(a / n + n, integers={"n": {}})


def test_a_real_root_for_an_integer_says_that_it_is_one():
    finding = judged(claims.ClosedForm(n, printed=sp.sqrt(a)), counting())
    assert finding.verdict == "proved"
    assert "taking n as real" in finding.statement


def test_a_formula_that_rounds_is_judged_on_the_whole_numbers():
    right = sp.ceiling((sp.sqrt(1 + 4 * a) - 1) / 2)
    assert judged(claims.ClosedForm(n, printed=right), counting()).verdict == "undecided"
    finding = judged(claims.ClosedForm(n, printed=sp.ceiling(sp.sqrt(a))), counting())
    weight, better = float(finding.witness["a"]), int(finding.witness["n"])
    printed = int(sp.ceiling(sp.sqrt(weight)))
    assert weight / better + better < weight / printed + printed


def test_a_correction_respects_a_limit_that_the_claim_adds():
    finding = judged(claims.ClosedForm(x, printed=a), small((x - a) ** 2, x={}), given=x <= 1)
    assert (finding.verdict, finding.correct) == ("refuted", "Min(1, a)")


@pytest.mark.parametrize(
    ("steps", "message"), [({x: a}, "gives no value to n"), ({x: a / n, n: 1}, "uses n before")]
)
def test_an_incomplete_procedure_is_refused(steps, message):
    model = small(a / (n * x) + x * (n + 1), integers={"n": {}}, x={})
    finding = judged(claims.Procedure(steps), model)
    assert (finding.verdict, finding.fault) == ("undecided", "refusal")
    assert message in finding.note


@pytest.mark.parametrize(
    ("step", "words"), [(sp.sqrt(a), "not allowed"), (sp.sqrt(-a), "no real value")]
)
def test_a_procedure_that_gives_no_policy_is_refuted(step, words):
    finding = judged(claims.Procedure({n: step}), counting())
    assert finding.verdict == "refuted"
    assert words in finding.note


@pytest.mark.parametrize("operation", [sp.Sum, sp.Integral])
def test_a_sum_or_integral_has_to_be_worked_out(operation):
    i = sp.Symbol("i")
    with pytest.raises(ModelError, match="doit"):
        small(a / x + operation(i * x, (i, 1, 3)), x={})
