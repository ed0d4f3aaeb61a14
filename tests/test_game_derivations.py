"""What is shown of a game: each response, second-order condition and the equilibrium."""

import pytest
import supply_chains as chains
import sympy as sp
from games import GAMES, cubic_response
from helpers import ROOT, a, b, c, w, x, y

from derivations.calculus.derivation import derive

e, g, m, n, p, q0, q1, q2, c0, c1, c2 = sp.symbols("e g m n p q0 q1 q2 c0 c1 c2", real=True)


def formulas(found, *key):
    steps = [step for passage in found.passages.values() for step in passage.steps]
    return [each.formula for each in steps if each.key == key]


def agree(found, expected):
    return found.keys() >= expected.keys() and all(
        sp.cancel(found[key] - value) == 0 for key, value in expected.items()
    )


@pytest.mark.parametrize(
    ("model", "responses", "equilibrium"),
    [
        (chains.stackelberg, {p: (a / b + w) / 2}, {w: (a / b + c) / 2, p: (3 * a / b + c) / 4}),
        (lambda: chains.stackelberg("exponential"), {p: w + 1 / b}, {p: c + 2 / b}),
        (lambda: chains.stackelberg("iso-elastic"), {p: b * w / (b - 1)}, {w: b * c / (b - 1)}),
        (chains.effort, {e: g * (a - b * w) / (4 * b - g**2)}, {w: (a / b + c) / 2}),
        (chains.advertising, {e: (b * (a - w) / (2 * c)) ** 2}, {w: a / 2}),
        (chains.cournot, {}, {q0: (a - 2 * c0 + c1) / 3, q1: (a - 2 * c1 + c0) / 3}),
        (
            lambda: chains.cournot(3, leader=True),
            {q1: (a - q0 - 2 * c1 + c2) / 3},
            {q0: (a - 3 * c0 + c1 + c2) / 2},
        ),
        (lambda: chains.vertical_nash("iso-elastic"), {}, {m: c / (b - 2), n: c / (b - 2)}),
    ],
)
def test_the_responses_and_the_equilibrium_are_the_known_ones(model, responses, equilibrium):
    found = derive(model())
    assert agree(found.responses, responses)
    assert agree(found.equilibrium, equilibrium)


def test_the_leader_foresees_the_follower():
    found = derive(chains.stackelberg())
    assert [each.lhs for each in formulas(found, "stage", 1, "minor", 1)] == [-b]
    assert [each.lhs for each in formulas(found, "stage", 2, "minor", 1)] == [-2 * b]
    assert agree(found.payoffs, {"maker": (a - b * c) ** 2 / (8 * b)})
    assert not found.hessian


def test_a_squared_response_says_where_it_is_a_root():
    steps = derive(chains.advertising()).passages["Move 2: retailer chooses e"].steps
    assert steps[-1].formula == sp.Gt(a - w, 0)


def test_without_a_formula_the_leaders_condition_holds_the_followers_rate():
    found = derive(GAMES["a smooth duopoly"].model())
    (condition,) = formulas(found, "stage", 1, "gradient", x)
    higher, lower = (q * (5 - q - cubic_response(5 - q)) for q in (2.0001, 1.9999))
    slope = condition.lhs.subs({a: 5, x: 2, y: cubic_response(3)})
    assert float(slope) == pytest.approx((higher - lower) / 0.0002, rel=1e-6)
    assert not found.equilibrium


def test_the_command_and_the_notebook_tell_the_moves_backwards(run):
    shown = run("show", ROOT / "docs" / "examples" / "competing_retailers.py").out
    cell = derive(chains.rivals(makers=1))._repr_markdown_()
    for text in (shown, cell):
        headings = ["Move 2, simultaneous", "the Nash equilibrium", "Move 1", "The equilibrium"]
        assert sorted(headings, key=text.index) == headings
    assert "p_1 = (a + w)/(2 - g)" in shown
