"""What is shown of a game: each response, second-order condition and the equilibrium."""

import pytest
import supply_chains as chains
import sympy as sp
from games import GAMES, cubic_response
from helpers import ROOT, a, b, c, w, x, y

from derivations import Model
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
    assert found.hessian == {(w, w): -b, (p, p): -2 * b}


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


def told(found):
    return " ".join(step.words for each in found.passages.values() for step in each.steps)


def follows_a(x, y, a):
    return -((y - a) ** 2)


def in_turn(follower, constraint=None, whole=False, **bounds):
    model = Model("in_turn")
    a, x = model.parameter("a"), model.variable("x", at_least=0)
    y = (model.integer if whole else model.variable)("y", **bounds)
    model.stage("one", x, maximize=x * (a - x - y))
    model.stage("two", y, maximize=follower(x, y, a))
    if constraint is not None:
        model.constrain("cap", constraint)
    return chains.finished(model, a=10)


def quantity(x, y, a):
    return y * (a - x - y)


UNIT = {"at_least": 0, "at_most": 1}
WITHOUT_A_RESPONSE = {
    "fails throughout": lambda: chains.duel(lambda x, y, a: x**2 - a * x * y, follows_a, **UNIT),
    "fails at the stationary point": lambda: chains.duel(
        lambda x, y, a: (y - 2 * a) * (x - (x - 1) ** 2), follows_a
    ),
    "decides nothing": lambda: chains.duel(lambda x, y, a: x * (a - y), None),
    "breaks y > 0": lambda: in_turn(lambda x, y, a: -((y + a) ** 2)),
    "under the equation x + 2*y = 1": lambda: in_turn(quantity, sp.Eq(x + 2 * y, 1)),
    "y is a whole number": lambda: in_turn(quantity, whole=True),
    "in any regime": lambda: in_turn(lambda x, y, a: quantity(x, y, a) - sp.Max(y - 1, 0)),
    "between two": lambda: in_turn(lambda x, y, a: quantity(x, y, a) - sp.floor(y)),
    # The slope y*(y - a) is also zero at 0, which is the maximum.
    "No formula": lambda: in_turn(lambda x, y, a: y**3 / 3 - a * y**2 / 2, at_least=-1, at_most=1),
}


@pytest.mark.parametrize("words", WITHOUT_A_RESPONSE)
def test_no_equilibrium_is_derived_from_what_is_not_a_best_response(words):
    found = derive(WITHOUT_A_RESPONSE[words]())
    assert words in told(found)
    assert y not in found.responses
    assert not (found.equilibrium or found.payoffs)
    assert list(found.gradient) == [x, y]


def test_a_formula_is_given_under_its_second_order_condition_unless_that_is_plain():
    doubtful = derive(in_turn(lambda x, y, a: y - (a - 1) * y**2))
    assert agree(doubtful.equilibrium, {y: 1 / (2 * (a - 1))})
    assert "only under the second-order condition" in told(doubtful)
    assert "Only under the conditions above" in told(doubtful)
    assert "only under" not in told(derive(in_turn(quantity))).lower()


def test_a_leader_foresees_an_implicit_response_through_an_explicit_one():
    model = Model("relay")
    a = model.parameter("a")
    x, y, z = (model.variable(each) for each in "xyz")
    model.stage("one", x, maximize=x * (a - z))
    model.stage("two", y, maximize=-((y - x) ** 2))
    model.stage("three", z, maximize=y * z - z**2 / 2 - sp.exp(z))
    (condition,) = formulas(derive(chains.finished(model, a=5)), "stage", 1, "gradient", x)
    assert sp.simplify(condition.lhs - (a - z - x / (1 + sp.exp(z)))) == 0


def test_each_party_keeps_its_own_calculus():
    found = derive(GAMES["a smooth duopoly"].model())
    assert [list(each.gradient) for each in found.stages.values()] == [[x], [y]]
    assert list(found.hessian) == [(x, x), (y, y)]


def test_with_an_index_set_each_party_has_its_own_slopes():
    model = Model("markets")
    i = model.index("i")
    a, w, p = model.parameter("a", over=i), model.variable("w"), model.variable("p", over=i)
    model.maximize(model.sum(w * (a - p), i))
    model.stage("retailer", p, maximize=model.sum((p - w) * (a - p), i))
    found = derive(model)
    assert agree(found.stages["retailer"].gradient, {p: a + w - 2 * p})
    assert list(found.gradient) == [w, p]


def test_no_formula_is_shown_where_substitution_would_drop_an_equilibrium():
    model = Model("twice")
    model.parameter("a")
    model.variable("x", real=True)
    model.variable("y", real=True)
    model.minimize(x**2 + y**2)
    model.stage("first", x, minimize=(x - y**2 / a) ** 2)
    model.stage("second", y, minimize=(y - x) ** 2, together_with="first")
    assert not derive(model).equilibrium  # (0, 0) is one, and so is (a, a)


def test_no_equilibrium_is_shown_that_breaks_a_later_partys_limit():
    model = Model("tied")
    model.parameter("a")
    model.variable("x", at_least=0)
    model.variable("y", at_least=0)
    model.maximize(y - x**2)
    model.stage("follower", y, maximize=y * (a - y))
    model.constrain("cap", y <= x)
    assert not derive(model).equilibrium  # the free formulas give x = 0 and y = a/2


def test_no_root_of_an_equation_is_dropped_at_a_closed_bound():
    model = Model("two_roots")
    model.parameter("a")
    model.variable("w", at_least=0)
    model.minimize(w)
    model.equilibrium(w, sp.Eq(w * (a - w), 0))
    assert not derive(model).equilibrium


def test_a_square_root_that_is_never_positive_gives_no_response():
    model = Model("no_effort")
    model.parameter("a")
    model.variable("x", at_least=0)
    model.variable("y", at_least=0)
    model.maximize(a * x - x**2 + y)
    model.stage("follower", y, maximize=-x * sp.sqrt(y) - y)  # its best y is 0, not x**2/4
    found = derive(model)
    assert not found.responses
    assert not found.equilibrium
