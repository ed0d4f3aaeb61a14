"""The edges of a claim's domain, on which release 0.1.0 erred: verdicts, advice and old audits."""

import json
import runpy

import mpmath
import pytest
import sympy as sp
from helpers import ROOT, a, b, c, equal, judged, n, r, small, verdict, w, witness_of, x, y, z
from sympy import Abs, Max, Min, Piecewise, Rational, exp, sqrt

from derivations import Model, Uniform, api, claims
from derivations.audit import judging
from derivations.build import tasks

EDGES = ROOT / "tests" / "release" / "edges.py"
MODELS = {x.name: x for x in runpy.run_path(str(EDGES)).values() if isinstance(x, Model)}
CLAIMS = {f"{x.name}, {each.ref}": (x, each) for x in MODELS.values() for each in x.entries}
TRUTH = {"proved": "true", "reproduced": "true", "refuted": "false", "differs": "false"}
BEYOND_THE_PROVER = {
    "shortage, true where it converges",
    "values, true symmetry",
    "values, false float",
    "barge, false other table",
    "in_days, false other unit",
    "balanced, false equilibrium",
    "counting, true up to the bound",
}


@pytest.mark.parametrize("name", CLAIMS)
@pytest.mark.slow
def test_the_verdict_is_right_without_the_help_of_a_veto(name):
    model, entry = CLAIMS[name]
    finding = judging.finding(model, entry, tasks.loaded)
    assert (finding.veto, finding.fault) == (None, None)
    truth = None if name in BEYOND_THE_PROVER else entry.ref.split()[0]
    assert TRUTH.get(finding.verdict) == truth


def test_of_the_first_releases_audit_just_the_sound_findings_stand():
    stored = json.loads(EDGES.with_suffix(".json").read_text())
    checked = api.verify(EDGES, audits=[EDGES.with_suffix(".json")])
    proved = [each["ref"] for each in stored if each["verdict"] == "proved"]
    assert [(x.ref, x.accepted) for x in checked] == [(x, x.startswith("true")) for x in proved]
    assert all("the claim is false" in each.reason for each in checked if not each.accepted)
    unfair = [x["ref"] for x in stored if x["verdict"] == "refuted" and x["ref"].startswith("true")]
    assert [each.ref for each in checked.warnings] == unfair != []


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        (claims.Holds(w > 0), w**a < 1),
        (claims.Holds(z > 0), z**n < 2),
        (claims.Formula(sqrt(z**2) ** a, printed=z**a), ()),
        (claims.Formula(w**a, printed=Piecewise((w**a, w > 0), (1, True))), ()),
        (claims.Derivative(x, of=w**a * x, sign="positive"), ()),
        (claims.Derivative(w, of=w ** Rational(3, 2), sign="positive"), ()),
        (claims.Holds(sp.Gt(1 / (x - a) ** 2, 0, evaluate=False)), ()),
        (claims.Holds(sp.Gt(Piecewise((1, x > 1)), 0, evaluate=False)), ()),
        (claims.Holds(Piecewise((0, x < 1), (1, True)) * sqrt(x - 1) >= 0), ()),
        (claims.Convex(w, of=Piecewise((0, sp.Eq(w, 0)), (1 + w, True))), ()),
    ],
    ids=lambda each: each.kind if isinstance(each, claims.Claim) else str(each),
)
def test_a_relative_of_those_faults_is_refuted(claim, given):
    assert verdict(claim, given=given) == "refuted"


def test_a_jump_up_at_a_closed_end_leaves_a_function_convex():
    assert verdict(claims.Convex(w, of=Piecewise((1, w <= 0), (w**2, True)))) == "proved"


def test_a_closed_form_is_not_proved_where_there_never_is_an_optimum():
    assert verdict(claims.ClosedForm(x, printed=a), small(a / x, x={})) == "undecided"
    assert (
        verdict(claims.ClosedForm(z, printed=a), small(2 * a * z - z**2, z={"real": True}))
        == "undecided"
    )


def test_a_constraint_counts_in_the_scenarios_that_switch_it_on():
    def capped():
        model = small(a / x + x, parameters={"b": {}, "c": {}}, x={})
        model.constrain("cap", x <= b, when=c > 1)
        return model

    finding = judged(claims.ClosedForm(x, printed=sqrt(a)), capped())
    point = witness_of(finding)
    assert point["c"] > 1 and point["a"] > point["b"] ** 2
    assert verdict(claims.ClosedForm(x, printed=sqrt(a)), capped(), given=c <= 1) == "proved"
    right = Piecewise((Min(sqrt(a), b), c > 1), (sqrt(a), True))
    assert verdict(claims.ClosedForm(x, printed=right), capped()) == "proved"


@pytest.mark.parametrize("level", [-1, 0, Rational(1, 2), 1, 2, 3, 5])
@pytest.mark.parametrize(
    ("shape", "direct"),
    [
        (lambda u: Max(u - z, 0), lambda u, z: max(u - z, 0)),
        (lambda u: Abs(z * u - 1), lambda u, z: abs(z * u - 1)),
        (
            lambda u: Piecewise((exp(u), (u > z) & (u < 2)), (1, True)),
            lambda u, z: mpmath.exp(u) if z < u < 2 else 1,
        ),
    ],
)
def test_an_expectation_with_jumps_and_kinks_agrees_with_quadrature(shape, direct, level):
    model = small(z**2, z={"real": True})
    mean = model.expected(shape(model.random("u", "", Uniform(0, 3))))
    model.example("base")
    at = mpmath.mpf(float(level))
    cuts = sorted({0, 2, 3, *(each for each in (at, 1 / (at or 1)) if 0 < each < 3)})
    digits = mpmath.nstr(mpmath.quad(lambda u: direct(u, at), cuts) / 3, 12, strip_zeros=False)
    assert (
        verdict(claims.Value(mean, printed=digits, example="base", at={z: level}), model)
        == "reproduced"
    )


def test_a_maximum_is_not_offered_as_the_correct_minimum():
    model = small(a * x - c * x**2, parameters={"b": {}}, x={"at_least": 0, "at_most": b})
    finding = judged(claims.ClosedForm(x, printed=a / (2 * c)), model)
    assert (finding.verdict, finding.correct) == ("refuted", None)


def test_a_hint_about_a_root_has_the_right_sign():
    finding = judged(claims.Stationary(x, printed=-2 * sqrt(a / b)), small(a / x + b * x, x={}))
    assert "lacks a factor -1/2" in finding.note


def test_advice_on_nested_sums_holds_for_every_size():
    model = Model("nested")
    i, j = model.index("i"), model.index("j")
    h, k, lot = (
        model.parameter("h", over=i),
        model.parameter("K", over=j),
        model.variable("y", over=j),
    )
    model.minimize(model.sum(k / lot, j) + model.sum(h * model.sum(lot, j), i))
    assert judged(claims.Stationary(lot, printed=sqrt(k)), model).correct == "sqrt(K/sum(h, i))"
    shares = model.sum(h / model.sum(h, i), i)
    assert judged(claims.Derivative(h, of=shares, sign="positive"), model).holds_if is None
    assert verdict(claims.Derivative(h, of=shares, printed=0), model) == "proved"


@pytest.mark.parametrize("name", ["Q_prime", "Q'", "x0", "Sigma_1"])
def test_an_authors_name_is_not_taken_for_an_internal_one(name):
    model = Model("names")
    cap, lot = model.parameter(name), model.variable("Q")
    model.minimize(Min(lot, cap))
    assert [verdict(kind(lot), model) for kind in (claims.Convex, claims.Concave)] == [
        "refuted",
        "proved",
    ]


@pytest.mark.parametrize("name", ["tanh", "atan", "sinh", "cosh", "gamma"])
def test_each_function_of_the_manual_can_be_evaluated(name):
    function, model = getattr(sp, name), small(a * x, x={})
    model.example("base", a=0.7)
    digits = mpmath.nstr(getattr(mpmath, name)(mpmath.mpf("0.7")), 20, strip_zeros=False)
    assert verdict(claims.Value(function(a), printed=digits, example="base"), model) == "reproduced"
    assert verdict(claims.Derivative(a, of=function(a), printed=a), model) == "refuted"


def test_a_huge_exponent_is_printed_as_one():
    finding = judged(sp.Lt(exp(-3_000_000 * x), 0, evaluate=False), given=equal(x, 1))
    assert f"is {mpmath.nstr(mpmath.exp(-3_000_000), 6)}" in finding.note
    model = small(a * x, x={})
    model.example("base", a=3_000_000)
    finding = judged(claims.Value(exp(a), printed="1", example="base"), model)
    assert finding.correct == mpmath.nstr(mpmath.exp(3_000_000), 7)


def test_a_claim_that_is_refused_names_its_line_and_leaves_the_others(run, tmp_path):
    source = (tmp_path / "eoq.py").read_text()
    wrong = 'model.claim("eq 9", claims.Value(Q, printed="1", example="bass"))\n'
    for blank in (0, 2):  # the second audit finds the first in the cache
        (tmp_path / "eoq.py").write_text(source + "\n" * blank + wrong)
        done = run("audit", "eoq.py", "--json")
        first, second = json.loads(done.out)
        assert (done.code, first["verdict"], second["fault"]) == (0, "proved", "refusal")
        assert second["note"].startswith(f"eoq.py, line {source.count(chr(10)) + blank + 1}: eq 9:")


def duopoly(**follower):
    model = small(x * (a - x - y) + y * (a - x - y), sense="maximize", x={}, y=follower)
    model.stage("leader", x, maximize=x * (a - x - y))
    model.stage("follower", y, maximize=y * (a - x - y))
    return model


@pytest.mark.parametrize(
    ("claim", "outcome", "subject"),
    [
        (claims.ClosedForm(x, printed=a / 2), "proved", "objective of leader"),
        (claims.ClosedForm(x, printed=a / 3), "refuted", "objective of leader"),
        (claims.ClosedForm(x, printed=a / 2 - y), "proved", "of the objective,"),
        (claims.Derivative(x, x, printed=-1, stage="leader"), "proved", "y at the later"),
        (claims.Formula(y, printed=(a - x) / 2, stage="leader"), "proved", "y at the later"),
        (claims.Convex(y, stage="follower"), "refuted", "objective of follower"),
        (claims.Definite(x, y), "undecided", "the objective is"),
    ],
)
def test_a_claim_about_a_game_is_judged_for_the_party_that_chooses(claim, outcome, subject):
    finding = judged(claim, duopoly())
    assert finding.verdict == outcome
    assert subject in finding.statement
    assert (outcome == "undecided") == ("stage=" in (finding.note or ""))


def test_a_follower_stops_at_its_bound():
    claim = claims.Formula(y, printed=(a - x) / 2, stage="leader")
    point = witness_of(judged(claim, duopoly(at_least=0)))
    assert point["x"] > point["a"]
    assert verdict(claim, duopoly(at_least=0), given=x <= a) == "proved"


def test_the_variables_of_no_stage_foresee_the_stages():
    model = small((x - c) * (a - y), sense="maximize", x={}, y={})
    model.stage("shop", y, maximize=(y - x) * (a - y))
    assert verdict(claims.ClosedForm(x, printed=(a + c) / 2), model) == "proved"


def test_a_response_that_is_no_optimum_is_not_put_in():
    model = small(x * y, sense="maximize", parameters={"r": {"real": True}}, x={}, y={"real": True})
    model.stage("follower", y, maximize=r * y**2 + x * y)
    model.assume(sp.Ne(r, 0))
    assert verdict(claims.Convex(x), model) == "proved"  # as it stands, with y held fixed
    assert verdict(claims.Convex(x, strictly=True), model) == "undecided"
    assert verdict(claims.Convex(x, strictly=True), model, given=r < 0) == "proved"


def test_an_unknown_party_is_named():
    assert "Did you mean 'leader'" in judged(claims.Concave(x, stage="leeder"), duopoly()).note


def test_partial_fractions_do_not_invent_a_pole():
    model = small(x, parameters={"a": {"at_least": 0, "below": 1}, "b": {}}, x={})
    u = model.random("u", "", Uniform(0, 1))
    model.example("base", a=0, b=1)
    mean = model.expected(u / (1 - a * u))  # 1/2 at a = 0
    assert verdict(mean > 0, model) == "undecided"
    assert verdict(claims.Value(mean, printed="0.50", example="base"), model) == "undecided"
    both = model.expected(1 / ((1 + a * u) * (1 + b * u)))
    claim = claims.Formula(both + Piecewise((1, sp.Eq(a, b)), (0, True)), printed=both)
    assert verdict(claim, model) == "undecided"
    assert verdict(claim, model, given=a > b) == "proved"


@pytest.mark.slow
def test_an_expectation_may_stand_in_another_of_the_same_parameter():
    model = small(x, x={})
    u = model.random("u", "", Uniform(0, 1))
    model.example("base")
    mean = model.expected(1 / (1 + u))  # log(2)
    digits = mpmath.nstr((1 - mpmath.log(2)) ** 2 / 2, 10)
    for inside, printed in ((Max(u - mean, 0), digits), (exp(u * mean), "1.442695")):
        claim = claims.Value(model.expected(inside), printed=printed, example="base")
        assert verdict(claim, model) == "reproduced"


@pytest.mark.slow
def test_the_uniform_newsvendor():
    model = small(x, parameters={"a": {}, "b": {}, "c": {}}, x={"below": b})
    u = model.random("u", "", Uniform(0, b))
    cost = a * model.expected(Max(x - u, 0)) + c * model.expected(Max(u - x, 0))
    found = [verdict(claims.ClosedForm(x, of=cost, printed=b * k / (a + c)), model) for k in (c, a)]
    assert found == ["proved", "refuted"]


@pytest.mark.parametrize(
    ("count", "outcome"), [(1, "reproduced"), (2, "reproduced"), (3, "differs")]
)
def test_a_table_may_print_any_of_tied_optima(count, outcome):
    model = small(a / (n * x) + 1 / x + x * (n + 1), integers={"n": {}}, x={})
    model.example("base", a=2)  # both 1 and 2 give 2 * sqrt(6)
    lot = f"{((2 / count + 1) / (count + 1)) ** 0.5:.3f}"
    assert verdict(claims.Table("base", columns=[n, x], rows=[[count, lot]]), model) == outcome


@pytest.mark.parametrize(
    ("cost", "cell", "outcome"),
    [
        (Min(a / x + x, 8 / x + x / 4), "5.66", "reproduced"),  # the other is at 1.41
        (Min(a / x + x, 8 / x + x / 4), "5.65", "differs"),
        (Min(a / x + x, Rational("8.00001") / x + x / 4), "5.66", "differs"),
        (((x - 3) ** 2 - a) ** 2 + 1, "4.414", "reproduced"),
        (((x - 3) ** 2 - a) ** 2 + 1, "1.586", "reproduced"),
        (a / x + x, "1.42", "differs"),
    ],
)
def test_a_tied_optimum_may_be_rounded(cost, cell, outcome):
    model = small(cost, x={})
    model.example("base", a=2)
    assert verdict(claims.Table("base", columns=[x], rows=[[cell]]), model) == outcome


@pytest.mark.parametrize(
    ("column", "cell", "outcome"),
    [("x", "0.87", "reproduced"), ("R", "2.60", "reproduced"), ("x", "0.71", "differs")],
)
def test_a_row_need_not_print_the_variable_that_ties(column, cell, outcome):
    model = small((1 + a / n) / x + x * (n + 1), integers={"n": {}}, x={})
    model.output("R", x * n)
    model.example("base", a=6)  # both 2 and 3 give 2 * sqrt(12); at 4, x is 0.707
    assert verdict(claims.Table("base", columns=[column], rows=[[cell]]), model) == outcome


@pytest.mark.parametrize("low", [1000, 10**6])
def test_tied_optima_may_be_close(low):
    model = small(a / n + n, integers={"n": {}})
    model.example("base", a=low * (low + 1))
    tables = [claims.Table("base", columns=[n], rows=[[low + step]]) for step in (0, 1, 2)]
    assert [verdict(each, model) for each in tables] == ["reproduced", "reproduced", "differs"]


def test_a_table_may_print_any_point_of_a_flat_optimum():
    model = small(Abs(x - a) + Abs(x - a - 1), x={})
    model.example("base", a=2000)
    tables = [claims.Table("base", columns=[x], rows=[[f"2001.{k}"]]) for k in (0, 1)]
    assert [verdict(each, model) for each in tables] == ["reproduced", "differs"]


def test_a_model_has_no_regret_against_itself_on_the_domain_of_the_claim():
    for bounds, domain in (({}, {"given": x >= 3}), ({"at_most": 1}, {"ignoring": [x <= 1]})):
        model = small(a / x + x, x=bounds)
        model.example("base", a=4)
        regret = claims.Regret(model, printed="0.00", example="base")
        assert verdict(regret, model, **domain) == "reproduced"


def test_a_tiny_derivative_is_not_taken_for_zero():
    model = Model("flat")
    centre, k = model.parameter("a"), model.parameter("n", integer=True, real=True)
    model.minimize(cost := exp(-centre) * (model.variable("x") - centre) ** (2 * k))
    slope = 2 * k * cost / (x - centre)
    assert "lacks a factor 1/2" in str(judged(claims.Derivative(x, printed=2 * slope), model).note)


def test_a_swamped_curvature_is_not_taken_for_zero():
    model = Model("steep")
    far, cap = model.parameter("a"), model.parameter("b", at_least=0)
    k = model.parameter("n", integer=True, at_least=0)
    u, v = model.variable("x", real=True), model.variable("y", at_least=0, at_most=cap)
    model.minimize(u**2 + v**2)
    model.assume(far > 2 * cap)
    cost = far * u**k + 2 * (v - far) ** 4 + far / cap * Max(u, v)
    minor = 24 * (v - far) ** 2 * (far * k**2 * u**k / u**2 - far * k * u**k / u**2)
    assert verdict(claims.Minor(u, v, of=cost, printed=minor), model) == "proved"


def test_a_root_on_an_open_border_is_not_taken_to_lie_inside():
    model = Model("power")
    power, scale = model.parameter("a", real=True), model.parameter("b")
    model.maximize(scale * model.variable("x") - scale * x**power)
    assert verdict(claims.Definite(x), model, given=power * (power - 1) > 0) == "proved"
    assert judged(claims.Definite(x), model).holds_if


def test_a_large_constant_does_not_make_a_policy_optimal():
    model = small(a + x + 1 / x, x={})
    model.example("base", a=10**7)
    found = [verdict(claims.Policy("base", at={x: k}, optimal=True), model) for k in (1, 1.03)]
    assert found == ["reproduced", "differs"]


def test_no_hint_quotes_a_term_that_is_hidden_in_a_sum():
    model = Model("market")
    i = model.index("i")
    size, output = model.parameter("A"), model.variable("y", over=i)
    price = size - model.sum(output, i)
    finding = judged(claims.Derivative(output, of=output * price, printed=price), model)
    assert (finding.correct, "factor" in finding.note) == ("A - y - sum(y, i)", False)


@pytest.mark.slow
def test_three_parties_in_turn():
    price = a - x - y - z
    model = small((x + y + z) * price, sense="maximize", x={}, y={}, z={})
    for each in (x, y, z):
        model.stage(f"firm {each}", each, maximize=each * price)
    found = [verdict(claims.ClosedForm(x, printed=a / k), model) for k in (2, 3)]
    assert found == ["proved", "refuted"]


@pytest.mark.parametrize(
    ("claim", "options", "outcome"),
    [
        (claims.Policy("base", at={x: 2}, optimal=True), {}, "reproduced"),
        (claims.Policy("base", at={x: 2}, optimal=True), {"ignoring": x <= 2}, "differs"),
        (claims.Table("base", columns=[x], rows=[["3.0"]]), {"ignoring": x <= 2}, "reproduced"),
        (claims.Policy("base", at={x: 2}), {"given": x <= 1}, "differs"),
        (claims.Table("base", columns=[x], rows=[["1.0"]]), {"given": x <= 1}, "reproduced"),
        (claims.Value(a, printed=9, example="base"), {"given": a < 1}, "undecided"),
        (claims.Value(x, printed=2, example="base", at={x: sqrt(a), a: 4}), {}, "reproduced"),
    ],
)
def test_a_claim_about_an_example_keeps_to_its_own_domain(claim, options, outcome):
    model = small(a / x + x, x={"at_most": 2})
    model.example("base", a=9)
    assert verdict(claim, model, **options) == outcome


def test_an_equilibrium_binds_what_holds_its_variable():
    model = small(x * y, sense="maximize", parameters={"a": {}}, x={}, y={})
    model.equilibrium(y, sp.Eq(y, a - x))
    model.example("base", a=10)
    policies = [claims.Policy("base", at={x: 1, y: each}) for each in (9, 25)]
    assert [verdict(each, model) for each in policies] == ["reproduced", "differs"]
    finding = judged(y < a, model)
    assert (finding.verdict, finding.statement) == ("proved", "y < a, given y = a - x")
    assert verdict(y < x, model) == "refuted"


def test_a_side_without_a_value_is_not_offered_as_correct():
    finding = judged(equal((z**2 - 1) / (z - 1), z + 1))
    assert (finding.verdict, finding.correct, witness_of(finding)["z"]) == ("refuted", None, 1)


def test_a_procedure_drops_the_alternatives_that_are_infeasible():
    model = small(a / x + b * x, x={"at_least": 1})
    assert "not beaten" in judged(claims.Procedure({x: [1, sqrt(a / b)]}), model).note
    assert verdict(claims.Procedure({x: [1, sqrt(b / a)]}), model) == "refuted"


def test_writing_out_one_member_does_not_cancel_a_pole():
    model = Model("shares")
    i = model.index("i")
    size, level = model.parameter("a", at_least=0, over=i), model.variable("x")
    model.minimize(model.sum(size * exp(size * level) / model.sum(size, i), i))
    assert verdict(claims.Convex(level, strictly=True), model) == "undecided"  # it is true
    shares = model.sum(size / model.sum(size, i), i)
    assert witness_of(judged(equal(shares, 1), model))["a[1]"] == 0


def test_convex_on_both_sides_of_a_switch_is_not_convex():
    model = small(a / x + x, x={})
    model.constrain("cap", x <= 100, when=a > 5000)
    assert verdict(claims.Convex(a, of=a**2 - Abs(a - 5000)), model) == "undecided"
    assert verdict(claims.ClosedForm(a, of=(a - 6000) ** 2, printed=6000), model) == "undecided"


def test_a_correct_formula_also_holds_where_a_constraint_is_switched_off():
    cost = Piecewise((x - 1, x >= 1), (x * (x - 1), True)) * a
    model = small(cost, x={"at_least": 0})
    model.constrain("limit", x >= 1, when=a < 1)
    finding = judged(claims.Formula(cost, printed=2 * cost), model)
    assert finding.verdict == "refuted"
    assert "x*(x - 1)" in finding.correct


def test_a_witness_from_a_linear_equation_is_narrow_enough_to_verify(tmp_path):
    model = Model("power")
    i = model.index("i")
    k, price = model.parameter("a", at_least=0, over=i), model.parameter("b")
    q, total = model.variable("x", at_least=0), model.sum(k, i)
    model.minimize(model.sum(k * (q ** (k + 1) - price * q) / total, i))
    printed = 2 * (model.sum(price, i) / (total + 1)) ** (1 / total)
    finding = judged(claims.Stationary(q, printed=printed), model).as_dict()
    (audit := tmp_path / "audit.json").write_text(json.dumps([finding]))
    assert finding["verdict"] == "refuted"
    assert api.verify(model, audits=[audit]).confirmed == 1
