"""Claims about games: at the equilibrium, for one party, and in the reading that was meant."""

import pytest
import supply_chains as chains
import sympy as sp
from helpers import a, b, c, judged, w, witness_of, x
from test_limit_claims import checked

from derivations import Model, claims
from derivations.audit.verification import verification

e, g, p, p0, p1, w0, w1 = sp.symbols("e g p p0 p1 w0 w1", real=True)
q0, q1, c0, c1, K = sp.symbols("q0 q1 c0 c1 K", real=True)
DUOPOLY = (a - 2 * c0 + c1) / 3
CORNERED = sp.Max(0, sp.Min(DUOPOLY, (a - c0) / 2))

# A game, a variable, its value at the equilibrium, and a slip.
OUTCOMES = {
    "two levels": (chains.stackelberg, p, (3 * a / b + c) / 4, (a / b + c) / 2),
    "a firm that may stay out": (lambda: chains.cournot(at_least=0), q0, CORNERED, DUOPOLY),
    "prices": (chains.rivals, p0, (a + b * c) / (2 * b - g), (a + b * c) / (2 * b)),
}


@pytest.mark.parametrize("name", OUTCOMES)
def test_an_equilibrium_is_proved_and_a_slip_in_it_refuted(name):
    build, variable, right, wrong = OUTCOMES[name]
    for printed, outcome in (right, "proved"), (wrong, "refuted"):
        model = build()
        claim = claims.Formula(model.at_optimum(variable), printed=printed)
        assert checked(claim, model).verdict == outcome


@pytest.mark.parametrize(
    ("model", "outcome"),
    [
        (chains.stackelberg, "proved"),
        (chains.rivals, "proved"),
        (lambda: chains.cournot(at_least=0), "proved"),
        (chains.cournot, "refuted"),  # the dearer firm may want to make nothing, which is barred
    ],
)
def test_a_game_has_one_outcome_or_none(model, outcome):
    assert checked(claims.UniqueOptimum(), model()).verdict == outcome


# In each, x has the printed value at one equilibrium, and there are others.
SEVERAL = {
    "matching": (lambda: chains.duel(lambda x, y, a: -((x - y) ** 2), None, at_least=0), a),
    "strong substitutes": (
        lambda: chains.duel(lambda x, y, a: x * (a - x - 3 * y), None, at_least=0),
        a / 5,
    ),
    "a shared capacity": (chains.shared_capacity, sp.Min(a / 3, K / 2)),
    "convex payoffs": (
        lambda: chains.duel(lambda x, y, a: x**2 - x * y, None, at_least=-1, at_most=1),
        1,
    ),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_one_of_several_equilibria_is_not_taken_for_the_only_one(name):
    build, printed = SEVERAL[name]
    model = build()
    assert judged(claims.Formula(model.at_optimum(x), printed=printed), model).verdict != "proved"
    assert checked(claims.UniqueOptimum(), build()).verdict == "refuted"


def test_a_stored_pair_of_equilibria_is_checked_anew():
    model = SEVERAL["strong substitutes"][0]()
    stored = checked(claims.UniqueOptimum(), model).as_dict()
    for first, second, accepted in (
        ((2, 0), (0, 2), True),
        ((2, 0), (2, 0), False),
        ((2, 0), (0, 3), False),
    ):
        values = zip(("x", "y", "x'", "y'"), (*first, *second), strict=True)
        witness = {"a": "4"} | {name: str(value) for name, value in values}
        forged = stored | {"witness": witness, "witness_exact": {}}
        assert verification(model, forged).accepted == accepted


@pytest.mark.parametrize(
    ("model", "claim", "outcome"),
    [
        (chains.stackelberg, claims.Derivative(w, w, printed=-b, stage="maker"), "proved"),
        (chains.stackelberg, claims.Derivative(w, w, printed=0, stage="maker"), "refuted"),
        (
            chains.stackelberg,
            claims.Stationary(w, printed=(a / b + c) / 2, stage="maker"),
            "proved",
        ),
        (chains.stackelberg, claims.Definite(w, stage="maker"), "proved"),
        (chains.stackelberg, claims.GlobalOptimum(w, stage="maker"), "proved"),
        (chains.stackelberg, claims.Pseudoconcave(w, stage="maker"), "proved"),
        (chains.stackelberg, claims.Quasiconvex(w, stage="maker"), "refuted"),
        (chains.stackelberg, claims.UniqueOptimum(stage="retailer"), "proved"),
        (chains.effort, claims.Minor(p, e, printed=4 * b - g**2, stage="retailer"), "proved"),
        (chains.effort, claims.Concave(p, e, strictly=True, stage="retailer"), "proved"),
        # A rival of the same round is held still.
        (
            chains.rivals,
            claims.ClosedForm(p0, printed=(a + b * c + g * p1) / (2 * b), stage="retailer 0"),
            "proved",
        ),
        (chains.rivals, claims.Derivative(p0, p0, printed=-2 * b, stage="retailer 0"), "proved"),
        (
            chains.rivals,
            claims.ClosedForm(p0, printed=(a + b * c) / (2 * b - g), stage="retailer 0"),
            "refuted",
        ),
        (lambda: chains.rivals(makers=1), claims.Concave(w0, w1, stage="maker"), "proved"),
        (lambda: chains.rivals(makers=1), claims.Convex(w0, stage="maker"), "refuted"),
    ],
)
def test_a_stage_reads_its_partys_objective_with_the_later_responses(model, claim, outcome):
    assert checked(claim, model()).verdict == outcome


def test_a_follower_that_is_driven_out_puts_a_kink_in_the_leaders_profit():
    claim = claims.Derivative(q0, q0, printed=-1, stage="firm 0")
    point = witness_of(checked(claim, chains.cournot(leader=True, at_least=0)))
    assert point["q0"] > point["a"] - point["c1"]


@pytest.mark.parametrize(
    ("claim", "outcome", "reading"),
    [
        (claims.Concave(p), "proved", "the objective is"),
        (claims.Concave(w, strictly=True), "proved", "objective of maker"),
        (claims.ClosedForm(p, printed=(a / b + w) / 2), "proved", "objective of retailer"),
        (claims.ClosedForm(p, printed=(a / b + c) / 2), "proved", "of the objective"),
        (claims.ClosedForm(p, printed=a / b + w), "refuted", "objective of retailer"),
    ],
)
def test_the_statement_names_the_reading_of_its_verdict(claim, outcome, reading):
    finding = checked(claim, chains.stackelberg())
    assert finding.verdict == outcome
    assert reading in finding.statement


@pytest.mark.parametrize(
    ("model", "variables"), [(chains.stackelberg, (w, p)), (chains.cournot, (q0, q1))]
)
def test_variables_of_several_stages_ask_for_a_reading(model, variables):
    finding = judged(claims.Concave(*variables, strictly=True), model())
    assert finding.verdict == "undecided"
    assert "stage=" in finding.note and "at_optimum" in finding.note


def contest(**bounds):
    """Tullock's, for prizes of a and 1."""
    return chains.duel(
        lambda x, y, a: a * x / (x + y) - x, lambda x, y, a: y / (x + y) - y, **bounds
    )


def substitutes():
    return chains.duel(lambda x, y, a: x * (1 - x - a * y), None, at_least=0)


def test_a_contest_has_tullocks_equilibrium():
    model = contest()
    effort = model.at_optimum(x)
    assert checked(claims.Formula(effort, printed=a**2 / (a + 1) ** 2), model).verdict == "proved"
    assert checked(claims.Formula(effort, printed=a / (a + 1) ** 2), model).verdict == "refuted"


# A game without a formula throughout, what x is, where it is so, and a little beyond.
AT_EVERY_EQUILIBRIUM = {
    "efforts that may be zero": (lambda: contest(at_least=0), a**2 / (a + 1) ** 2, (), None),
    "a slack capacity": (chains.shared_capacity, a / 3, 3 * K >= 2 * a, 300 * K >= 199 * a),
    "a determinant that vanishes": (substitutes, 1 / (2 + a), a**2 < 4, a <= 2),
}


@pytest.mark.parametrize("name", AT_EVERY_EQUILIBRIUM)
def test_each_partys_own_conditions_prove_what_every_equilibrium_meets(name):
    build, printed, given, beyond = AT_EVERY_EQUILIBRIUM[name]
    model = build()
    claim = claims.Formula(model.at_optimum(x), printed=printed)
    assert checked(claim, model, given=given).verdict == "proved"
    if beyond is not None:
        assert judged(claim, model, given=beyond).verdict != "proved"


def test_the_conditions_alone_prove_no_comparative_statics():
    """At the equilibrium in which y stays out, x does not fall with a."""
    model = substitutes()
    claim = claims.Derivative(a, of=model.at_optimum(x), sign="negative")
    assert judged(claim, model).verdict != "proved"


def test_a_game_without_an_equilibrium_proves_nothing():
    model = chains.duel(
        lambda x, y, a: -((x - y) ** 2), lambda x, y, a: a * (x - y) ** 2, at_least=0, at_most=1
    )
    assert judged(claims.Holds(model.at_optimum(x) > 2), model).verdict != "proved"


def test_a_price_that_cancels_in_the_total_is_judged_for_the_party_that_sets_it():
    model = Model("chain")
    market = model.parameter("a")
    cost = model.parameter("c", below=market)
    wholesale, price = model.variable("w"), model.variable("p")
    maker, shop = (wholesale - cost) * (market - price), (price - wholesale) * (market - price)
    model.maximize(maker=maker, shop=shop)
    model.stage("maker", wholesale, maximize=maker)
    model.stage("shop", price, maximize=shop)
    for claim, expected in (
        (claims.ClosedForm(wholesale, printed=(market + cost) / 2), "proved"),
        (claims.ClosedForm(wholesale, printed=7 * market), "refuted"),
        (claims.Convex(wholesale), "refuted"),
    ):
        assert judged(claim, model).verdict == expected
