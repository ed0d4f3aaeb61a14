"""The formulas in the label of an obligation are typeset, and its words are left alone."""

import pytest
import sympy as sp
from helpers import a, w, x

from derivations.report.labels import UNNAMED, typeset

p, starred = sp.symbols("p_1 x^*", real=True)


@pytest.mark.parametrize(
    ("label", "formulas"),
    [
        ("the margin of the response in p_1 >= a*w", [p >= a * w]),
        ("the minor in (p_1, x) of the slopes' Jacobian", [p, x]),
        ("a factor of the slope in a", [a]),
        ("a - sqrt(x)/2, which keeps a border outside,", [a - sp.sqrt(x) / 2]),
        ("the gap of x^* from its formula", [starred]),
        ("the second-order condition of a party", []),
    ],
)
def test_a_label_keeps_its_text_and_knows_its_formulas(label, formulas):
    found = typeset(label, [a, w, x, p, starred])
    assert found == label
    assert [each for each in found.parts if not isinstance(each, str)] == formulas


def test_a_formula_that_cannot_be_read_back_is_left_out():
    assert typeset("the slope of E[u*x]", [x]) == f"the slope of {UNNAMED}"
