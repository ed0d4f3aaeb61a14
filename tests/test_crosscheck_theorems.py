"""The cross-check on claims about optima, games, shapes, roots and limits, with no prover."""

from decimal import Decimal
from fractions import Fraction

import pytest
import sympy as sp
from helpers import a, b, c, equal, judged, n, playground, r, small, t, w, x, y, z
from sympy import And, Equivalent, Implies, Max, Min, Not, Or, Piecewise, exp, log, oo, sqrt

from derivations import Model, claims
from derivations.audit.kinds import kind_of
from derivations.crosscheck import vetoes
from derivations.crosscheck.arithmetic import Work, arithmetic
from derivations.crosscheck.marked import Solver
from derivations.model.claims import (
    Derivative,
    Formula,
    Holds,
    Limit,
    Series,
    UniqueOptimum,
    UniqueRoot,
)


def lot():
    return small(a / x + b * x, x={})


def capped():
    return small(a / x + b * x, x={"at_most": c}, parameters={"c": {}})


def shipments():
    return small(a / (n * x) + 1 / x + b * x * (n + 1), integers={"n": {}}, x={})


def whole():
    return small(a / n + n, integers={"n": {}})


def regimes():
    return small(a / x + x + b * Max(x - c, 0), x={})


def wells():
    return small((z**2 - a) ** 2, z={"real": True})


def budget():
    model = small(x * y**2, sense="maximize", parameters={"a": {}}, x={}, y={})
    model.constrain("budget", x + y <= a)
    return model


def decay():
    return small(a * x**2 / 2 + (exp(t * x) - 1 - t * x) / t**2 - x, x={})


def duopoly(together=None, name="duopoly"):
    model = Model(name)
    model.parameter("a")
    model.variable("x", at_least=0), model.variable("y", at_least=0)
    model.maximize((x + y) * (a - x - y))
    model.stage("first", x, maximize=x * (a - x - y))
    model.stage("second", y, maximize=y * (a - x - y), together_with=together)
    return model


def cournot():
    return duopoly("first", "cournot")


def supplier():
    """It sets the price w at which two rivals buy."""
    model = Model("supplier")
    model.parameter("a")
    model.variable("w"), model.variable("x"), model.variable("y")
    model.maximize(w * (x + y))
    model.stage("supplier", w, maximize=w * (x + y))
    model.stage("first", x, maximize=x * (a - w - x - y))
    model.stage("second", y, maximize=y * (a - w - x - y), together_with="first")
    return model


def coordination():
    model = Model("coordination")
    model.parameter("a")
    model.variable("x", at_least=0, at_most=1), model.variable("y", at_least=0, at_most=1)
    model.maximize(a * x * y)
    model.stage("first", x, maximize=x * (2 * y - 1))
    model.stage("second", y, maximize=y * (2 * x - 1), together_with="first")
    return model


def stated(make, claim):
    """A claim may be a function of `at_optimum`, and may come with the options of `claim`."""
    model = make()
    claim = claim(model.at_optimum) if callable(claim) else claim
    claim, options = claim if isinstance(claim, tuple) else (claim, {})
    model.claim("claim", claim, **options)
    return model, model.entries[-1]


def slope(of, sign, along=a):
    return lambda best: Derivative(along, of=best(of), sign=sign)


def formula(of, printed, **options):
    return lambda best: (Formula(best(of), printed=printed), options)


ROOT = sqrt(a / b)

# A model, a true claim, and a false one that is close to it.
PAIRS = {
    "formula": (lot, formula(x, ROOT), formula(x, ROOT * (1 + sp.Rational(1, 10**9)))),
    "bound": (capped, formula(x, Min(ROOT, c)), formula(x, ROOT)),
    "given": (capped, formula(x, c, given=a >= b * c**2), formula(x, c, given=2 * a >= b * c**2)),
    "ignoring": (capped, formula(x, ROOT, ignoring=x), formula(x, Min(ROOT, c), ignoring=x <= c)),
    "given at the optimum": (
        capped,
        lambda best: (Formula(best(x), printed=ROOT), {"given": best(x) < c}),
        lambda best: (Formula(best(x), printed=ROOT), {"given": best(x) <= c}),
    ),
    "kink": (regimes, formula(x, Min(sqrt(a), Max(c, sqrt(a / (1 + b))))), formula(x, sqrt(a))),
    "constraint": (budget, formula(y, 2 * a / 3), formula(y, a / 2)),
    "every optimum": (wells, formula(z**2, a), formula(z, -sqrt(a))),
    "tie of integers": (
        whole,
        lambda best: Holds(best(n * (n - 1)) <= a),
        lambda best: Holds(best(n * (n - 1)) < a),
    ),
    "plain variable": (
        lot,
        lambda best: Holds(best(a / x + b * x) <= a / x + b * x),
        lambda best: Holds(best(x) <= x + 1),
    ),
    "equivalent": (
        capped,
        lambda best: Holds(Equivalent(best(x) < c, a < b * c**2)),
        lambda best: Holds(Equivalent(best(x) < c, a <= b * c**2)),
    ),
    "statics": (lot, slope(x, "negative", b), slope(x, "nonnegative", b)),
    "binding": (capped, slope(x, "nonnegative"), slope(x, "positive")),
    "step": (whole, slope(n, "nonnegative"), slope(n, "nonpositive")),
    "sawtooth": (shipments, slope(n, "nonnegative"), slope(x, "positive")),
    "pole of the optimum": (
        lambda: small(((a - 2) * z - 1) ** 2, z={"real": True}),
        slope(z, "negative"),
        slope(z, "positive"),
    ),
    "total derivative": (
        lot,
        lambda best: Derivative(a, a, of=best(x), printed=-ROOT / (4 * a**2)),
        lambda best: Derivative(a, of=best(a * x), printed=ROOT),
    ),
    "concave value": (
        lot,
        lambda best: claims.Concave(a, of=best(a / x + b * x)),
        lambda best: claims.Convex(a, of=best(a / x + b * x)),
    ),
    "limit of the optimum": (
        decay,
        lambda best: Limit(best(x), printed=1 / (a + 1), when={t: 0}),
        lambda best: Limit(best(x), printed=1 / a, when={t: 0}),
    ),
    "trend": (
        capped,
        claims.Trend(c, "falls"),
        claims.Trend(c, "falls", strictly=True),
    ),
    "leader": (duopoly, formula(x, a / 2), formula(x, a / 3)),
    "rivals": (cournot, formula(x, a / 3), formula(x, a / 2)),
    "rivals who follow": (supplier, formula(x, a / 6), formula(x, a / 4)),
    "statics of a game": (supplier, slope(w, "positive"), slope(w, "negative")),
    "two models": (
        duopoly,
        lambda best: Holds(best(x + y) > cournot().at_optimum(x + y)),
        lambda best: Holds(best(y) >= cournot().at_optimum(y)),
    ),
    "rival given": (
        cournot,
        claims.ClosedForm(x, printed=Max((a - y) / 2, 0), stage="first"),
        claims.ClosedForm(x, printed=a / 2, stage="first"),
    ),
    "rivals respond": (
        supplier,
        Derivative(w, w, printed=sp.Rational(-4, 3), stage="supplier"),
        Derivative(w, w, printed=sp.Rational(-3, 2), stage="supplier"),
    ),
    "or": (playground, Holds(Or(z <= 0, log(z) < z)), Holds(Or(z < 0, log(z) < z))),
    "implies": (playground, Holds(Implies(z > 1, sqrt(z) > 1)), Holds(Implies(sqrt(z) > 1, z > 1))),
    "not": (playground, Holds(Not(And(x > a, x < a))), Holds(Not(And(x >= a, x <= a)))),
    "quasiconvex": (
        playground,
        claims.Quasiconvex(z, of=-1 / (1 + (z - a) ** 2), strictly=True),
        claims.Quasiconvex(z, of=(z**2 - a) ** 2),
    ),
    "level": (
        playground,
        claims.Quasiconcave(x, of=Min(x, a)),
        claims.Quasiconcave(x, of=Min(x, a), strictly=True),
    ),
    "jointly": (
        playground,
        claims.Quasiconcave(x, y, of=x * y),
        claims.Quasiconvex(x, y, of=x * y),
    ),
    "pseudoconvex": (
        playground,
        claims.Pseudoconvex(z, of=z**3 + z, strictly=True),
        claims.Pseudoconvex(z, of=z**3),
    ),
    "pseudoconcave": (
        playground,
        claims.Pseudoconcave(x, of=x * exp(-a * x)),
        claims.Pseudoconcave(x, of=a / x + x),
    ),
    "two roots": (playground, UniqueRoot(x**2 - a, x), UniqueRoot(z**2 - a, z)),
    "no root": (playground, UniqueRoot(log(x) - a * b, x), UniqueRoot(exp(x) - a, x)),
    "root at an end": (playground, UniqueRoot(exp(w) - 1, w), UniqueRoot(exp(x) - 1, x)),
    "touching root": (playground, UniqueRoot((x - a / 3) ** 2, x), UniqueRoot(x**2 + a, x)),
    "jump": (
        playground,
        UniqueRoot(Piecewise((x - a / 2, x < a), (-1, True)), x),
        UniqueRoot(Piecewise((x - a / 2, x < a), (x - 2 * a, True)), x),
    ),
    "two optima": (playground, UniqueOptimum(z, of=z**2 * a), UniqueOptimum(z, of=(z**2 - a) ** 2)),
    "whole optima": (playground, UniqueOptimum(n, of=n + 1 / n), UniqueOptimum(n, of=n + a / n)),
    "open end": (playground, UniqueOptimum(w, of=a * w), UniqueOptimum(x, of=a * x)),
    "unbounded": (
        playground,
        UniqueOptimum(z, of=z**2 - r * z),
        UniqueOptimum(x, of=1 / x + r * x),
    ),
    "limit": (
        playground,
        Limit((exp(t * x) - 1 - t * x) / t**2, printed=x**2 / 2, when={t: 0}),
        Limit((exp(t * x) - 1 - t * x) / t**2, printed=x**2, when={t: 0}),
    ),
    "both sides": (
        playground,
        Limit(1 / x, printed=oo, when={x: 0}),
        Limit(1 / z, printed=oo, when={z: 0}),
    ),
    "infinity": (
        playground,
        Limit(log(1 + exp(-x)) * exp(x) + x ** (-t), printed=1, when={x: oo}),
        Limit(x**a * exp(-x), printed=oo, when={x: oo}),
    ),
    "late turn": (
        playground,
        Limit(1 / (x + exp(-200 * a)), printed=exp(200 * a), when={x: 0}),
        Limit(log(x), printed=0, when={x: 0}),
    ),
    "series": (
        playground,
        Series(exp(t * x), printed=1 + t * x, small=t, order=1),
        Series(exp(t * x), printed=1 + t * x, small=t, order=2),
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_only_the_false_claim_is_vetoed(name, monkeypatch):
    make, true, false = PAIRS[name]
    assert vetoes.against_claim(*stated(make, false))
    monkeypatch.setattr(vetoes, "MOST_TRIALS", 20)
    assert vetoes.against_claim(*stated(make, true)) is None


def test_several_equilibria_are_not_one():
    assert vetoes.against_claim(*stated(coordination, UniqueOptimum()))
    assert vetoes.against_claim(*stated(cournot, UniqueOptimum())) is None


def test_a_local_optimum_is_no_optimum():
    def hill():
        return small(x**2 - 2 * x + y**2 - a * x**2 * y**2 / 10**4, x={}, y={"real": True})

    assert vetoes.against_claim(*stated(hill, formula(x, 7))) is None


QUARTIC = (z**2 - 1) ** 2

# A model, a claim, a witness that breaks it, and some that do not. A ~ marks an enclosure.
WITNESSES = {
    "formula": (
        capped,
        formula(x, ROOT),
        "a=4 b=1 c=1 x^*=1",
        ["a=2 b=1 c=3 x^*=~1.41421356237309505", "a=4 b=1 c=3 x^*=1", "a=4 b=1 c=1 x^*=3"],
    ),
    "tie": (
        whole,
        lambda best: Holds(best(n * (n - 1)) < a),
        "a=6 n^*=3",
        ["a=6 n^*=2", "a=5 n^*=3", "a=-1 n^*=1"],
    ),
    "slope": (capped, slope(x, "positive"), "a=4 b=1 c=1 x^*=1", ["a=4 b=1 c=3 x^*=2"]),
    "step": (
        whole,
        slope(n, "nonpositive"),
        "a=1 n^*=1 a'=4 n^*'=2",
        ["a=3 n^*=2 a'=4 n^*'=2", "a=3 n^*=2 a'=4 n^*'=3"],
    ),
    "trend": (
        capped,
        claims.Trend(c, "falls", strictly=True),
        "a=4 b=1 c=3 c'=4",
        ["a=4 b=1 c=1 c'=4"],
    ),
    "game": (cournot, formula(x, a / 2), "a=6 x^*=2 y^*=2", ["a=8 x^*=4 y^*=2"]),
    "leader": (duopoly, formula(x, a / 3), "a=8 x^*=4 y^*=2", ["a=6 x^*=2 y^*=2"]),
    "or": (playground, Holds(Or(z < 0, log(z) < z)), "z=0 t=.5", ["z=-1 t=.5", "z=1 t=.5"]),
    "quasiconvex": (playground, claims.Quasiconvex(z, of=QUARTIC), "z=-1 z'=1", ["z=0 z'=1"]),
    "pseudoconvex": (
        playground,
        claims.Pseudoconvex(z, of=(z**2 - 2) ** 3),
        "z=~1.41421356237309505 z'=1",
        ["z=2 z'=1", "z=0 z'=1"],
    ),
    "roots": (
        playground,
        UniqueRoot(z**2 - a, z),
        "a=2 z=~1.41421356237309505 z'=~-1.41421356237309505",
        ["a=4 z=2 z'=2", "a=4 z=2 z'=-1", "a=2 z=~1.41421356237309505 z'=~1.5"],
    ),
    "no root": (playground, UniqueRoot(exp(x) - a, x), "a=1", ["a=2", "a=-1"]),
    "optima": (
        playground,
        UniqueOptimum(z, of=QUARTIC),
        "z=-1 z'=1",
        ["z=-2 z'=2", "z=1 z'=1", "z=0 z'=1"],
    ),
    "no optimum": (playground, UniqueOptimum(x, of=1 / x + r * x), "r=0", ["r=2"]),
    "limit": (playground, Limit(x**r, printed=0, when={x: 0}), "r=0 x=5", ["r=1 x=-5"]),
    "series": (
        playground,
        Series(exp(r * t), printed=1 + t, small=t, order=1),
        "r=2",
        ["r=1"],
    ),
}


def against_witness(make, claim, text):
    pairs = dict(each.split("=") for each in text.split())
    values = {name: Fraction(value.lstrip("~")) for name, value in pairs.items()}
    enclosed = [name for name, value in pairs.items() if "~" in value]
    return vetoes.against_witness(*stated(make, claim), values, enclosed, {})


@pytest.mark.parametrize("name", WITNESSES)
def test_only_an_innocent_witness_is_vetoed(name):
    make, claim, guilty, innocent = WITNESSES[name]
    assert against_witness(make, claim, guilty) is None
    assert [each for each in innocent if not against_witness(make, claim, each)] == []


@pytest.mark.parametrize(
    ("optimum", "printed", "vetoed"), [(2, 2, False), (2, 3, True), (3, 3, True)]
)
def test_a_number_at_the_optimum(optimum, printed, vetoed):
    model, entry = stated(lot, lambda best: Holds(equal(best(x), 2)))
    values = {"a": Fraction(4), "b": Fraction(1), "x^*": Fraction(optimum)}
    found = vetoes.against_number(model, entry.claim.relation.lhs, values, Decimal(printed), entry)
    assert bool(found) == vetoed


@pytest.mark.parametrize(("major", "holding"), [(10, 0.01), (10, 20), (0.1, 2000), (900, 1e4)])
def test_the_best_whole_number_is_found_on_nearly_level_ground(major, holding):
    """With the best lot, the cost rises with 2 * a * n + b * c / n."""
    model = small((a + b / n) * 1000 / x + (c + 2 * n) * x / 2, integers={"n": {}}, x={})
    model.quantities = {each: model.quantities[each] for each in (a, b, c, x, n)}
    numbers, data = arithmetic(384), {"a": 0.001, "b": major, "c": holding}
    with Work.allowed(vetoes.CONFIRMATION_ALLOWANCE):
        found = Solver(model).optima({k: numbers.real(v) for k, v in data.items()}, numbers)
    best = min(range(1, 10**5), key=lambda k: 0.002 * k + major * holding / k)
    assert [each.point["n"] for each in found] == [best]


def test_a_point_does_not_tie_with_itself():
    def falling_then_rising():
        model = small(x**3 - b * x, x={})
        model.constrain("limit", x**2 <= b)
        model.example("base", b=2)
        return model

    claim = claims.Quasiconvex(x, strictly=True)
    assert vetoes.against_claim(*stated(falling_then_rising, claim)) is None


@pytest.mark.parametrize(("make", "printed"), [(lot, "2.45"), (whole, "3"), (duopoly, "3.00")])
def test_the_audit_has_the_optimum_behind_a_number_checked(make, printed):
    model = make()
    model.example("base", **{each.name: {"a": 6, "b": 1}[each.name] for each in model.parameters})
    chosen = model.variables[0].symbol
    claim = claims.Value(model.at_optimum(chosen), printed=printed, example="base")
    assert judged(claim, model).verdict == "reproduced"
    kind, entry = kind_of(claim), model.entries[-1]
    outcome = kind.judge_at_optima(model, entry)
    outcome["point"] |= {f"{chosen}^*": Fraction(5)}
    assert "beats" in kind.veto(model, entry, outcome)
