"""What goes wrong with SymPy's own code generation, and with an author's first draft."""

import numpy as np
import pytest
import sympy as sp
from helpers import EOQ, a, b, c, judged, n, small, solver_of, verdict, x, y

from derivations import Model, ModelError, api, claims, limits

AWKWARD_NAMES = "lambda pi E S N gamma np name x0 sum min float range Any Result solve special os"


def test_a_branch_that_is_not_taken_neither_fails_nor_warns_on_arrays():
    cost = sp.Piecewise((sp.log(x - a) ** 2 + 1, x > a + 1), (1 + (x - a - 1) ** 2 + b, True))
    solver = solver_of(small(cost + sp.Max(a, b, 2) / x, x={}))
    values = solver.objective(x=np.array([1.0, 3.0, 9.0]), a=3, b=[1, 4, 1])
    assert values == pytest.approx([14, 6 + 4 / 3, np.log(6) ** 2 + 4 / 3])
    assert np.isfinite(solver.gradient(x=np.array([1.0, 3.0, 9.0]), a=3, b=1)).all()
    assert set(solver.solve(a=[1, 3], b=1).status) <= {"optimal", "local"}


def test_integer_arrays_may_take_a_negative_power():
    solver = solver_of(small(a**-2 * x + b * x**-c, x={}))
    whole = {"a": np.array([1, 2]), "b": np.array([4, 4]), "c": np.array([1, 1])}
    assert solver.solve(**whole).x == pytest.approx([2, 4])
    assert solver.objective(x=np.array([2, 4]), **whole) == pytest.approx([4, 2])


def test_a_constant_entry_of_the_hessian_broadcasts():
    solver = solver_of(small((x - a) ** 2 + y + 1 / y, x={}, y={}))
    assert solver.hessian(x=np.ones(5), y=1, a=1).tolist() == [[[2, 0], [0, 2]]] * 5


@pytest.mark.parametrize(
    "kind", ["plain", "searched", "regimes", "constrained", "indexed", "linear"]
)
def test_any_name_will_do(kind):
    model = Model("names")
    i = [model.index("i")] * (kind in ("indexed", "linear"))
    weight = sp.Add(*(model.parameter(name) for name in AWKWARD_NAMES.split()))
    d = model.parameter("d", over=i)
    Q = model.variable("abs", over=i, at_least=0.1)
    cost = {
        "searched": weight * d / Q + Q + (sp.exp(Q - 2) - Q),
        "regimes": weight * d / Q + sp.Max(Q, 1),
        "linear": weight * Q,
    }.get(kind, weight * d / Q + Q)
    model.minimize(model.sum(cost, *i) if i else cost)
    if kind in ("constrained", "linear"):
        model.constrain("floor", d * Q >= 2)
    solver = solver_of(model)
    data = dict.fromkeys(solver.PARAMETERS, 4 / len(AWKWARD_NAMES.split()))
    assert solver.solve(**data | {"d": [1] if i else 1}).abs == pytest.approx(2)


def test_a_temporary_does_not_overwrite_a_symbol():
    model = Model("temporaries")
    x0, t1, c0 = map(model.parameter, ["x0", "t1", "c0"])
    x1 = model.variable("x1")
    model.minimize(sp.sqrt(x0 + t1) / x1 + sp.sqrt(x0 + t1) * c0 * x1)
    assert solver_of(model).solve(x0=1, t1=3, c0=9).objective == pytest.approx(12)


def test_what_two_sums_share_stays_inside_them():
    model = Model("sums")
    i = model.index("i")
    d, Q = model.parameter("d", over=i), model.variable("Q")
    model.minimize(model.sum(sp.sqrt(d + 1) / Q, i) + Q * model.sum(sp.sqrt(d + 1) * d, i))
    result = solver_of(model).solve(d=[3, 8])
    assert result.objective == pytest.approx(2 * np.sqrt(5 * 30))


@pytest.mark.slow
def test_hundreds_of_parameters():
    model = Model("wide")
    weights = [model.parameter(f"w_{k}") for k in range(400)]
    Q = model.variable("Q")
    model.minimize(sum(weights[:300]) / Q + Q * sum(weights[300:]))
    data = {each.name: 3 if k < 300 else 1 for k, each in enumerate(weights)}
    assert solver_of(model).solve(**data).Q == pytest.approx(3)


@pytest.mark.parametrize("power", [0.37, 1.2345, 0.123456789])
def test_a_decimal_exponent_does_not_hang(power):
    model = small(a * x**-power + b * x, x={})
    result = solver_of(model).solve(a=5, b=2)
    assert (result.status, result.x) == (
        "optimal",
        pytest.approx((2.5 * power) ** (1 / (1 + power))),
    )
    assert verdict(claims.Convex(x), model) == "proved"
    assert verdict(claims.Derivative(x, printed=b), model) == "refuted"
    (root,) = api.show(model).closed_forms[x]
    assert float(root.subs({a: 5, b: 2})) == pytest.approx(result.x)


@pytest.mark.parametrize(
    "stretch",
    [
        (sp.exp(c * x) - 1) / c,
        sp.log(1 + c * x) / c,
        ((1 + c) ** x - 1) / c,
        (1 - sp.exp(-c * x)) / c,
    ],
    ids=str,
)
def test_a_removable_singularity_at_a_zero_parameter(stretch):
    solver = solver_of(small(a / x + x + stretch, x={}, parameters={"c": {"at_least": 0}}))
    assert solver.solve(a=8, c=[0, 1e-13]).x == pytest.approx([2, 2], rel=1e-9)
    for rate in (sp.Rational(1, 10), 2):
        exact = [(8 / x + x + stretch).diff(x, k).subs({x: 2, c: rate}).n(30) for k in range(3)]
        at = {"x": 2, "a": 8, "c": float(rate)}
        found = [solver.objective(**at), solver.gradient(**at)[0], solver.hessian(**at)[0, 0]]
        assert found == pytest.approx(list(map(float, exact)), rel=1e-11)


def test_a_zero_lead_time_is_not_a_missing_one(run, tmp_path):
    lead = 'L = model.parameter("L", at_least=0)\nmodel.output("R", demand * L)\nmodel.example'
    text = EOQ.replace("model.example", lead).replace("holding=4", "holding=4, L=3")
    (tmp_path / "eoq.py").write_text(text)
    (tmp_path / "in.json").write_text('[{"L": 0}]')
    for source in ["--set", "L=0"], ["--input", "in.json"]:
        assert '"R": 0.0' in run("solve", "eoq.py", "--example", "base", *source, "--json").out


def test_a_jump_that_is_only_approached_is_unattained():
    cost = sp.Piecewise((a / x, x < 1), (10 + x, True))
    assert solver_of(small(cost, x={})).solve(a=[1, 20]).status.tolist() == [
        "unattained",
        "optimal",
    ]


def test_a_name_inside_a_switch_and_a_border_that_is_no_bound():
    model = Model("carbon")
    cap, Q = model.parameter("cap"), model.variable("Q")
    emissions = model.define("E", 100_000 / Q + Q / 2)
    model.minimize(40_000 / Q + 2 * Q + 5 * sp.Max(emissions - cap, 0))
    lots, caps = np.linspace(100, 500, 400_001)[:, None], np.array([300, 600, 900])
    costs = 40_000 / lots + 2 * lots + 5 * np.maximum(100_000 / lots + lots / 2 - caps, 0)
    assert solver_of(model).solve(cap=caps).objective == pytest.approx(costs.min(axis=0), rel=1e-5)
    assert verdict(claims.Convex(Q), model) == "proved"
    assert verdict(claims.Convex(Q, of=2 * Q - sp.Max(emissions - cap, 0)), model) == "refuted"


def test_other_smooth_functions():
    solver = solver_of(small(sp.gamma(a) * sp.cosh(x - 2) + sp.tanh(x - 2) ** 2, x={}))
    assert (solver.solve(a=4).x, solver.solve(a=4).objective) == pytest.approx((2, 6))


def test_regimes_of_an_integer():
    model = small(sp.Piecewise((a / n + 5, n < 4), (a / n + 3 * n, True)), integers={"n": {}})
    assert solver_of(model).solve(a=[3, 300]).n.tolist() == [3, 10]


def test_constraints_that_nothing_meets_are_infeasible():
    model = small(a / x + x, x={"at_least": 1})
    model.constrain("cap", x**2 <= a)
    assert solver_of(model).solve(a=[4, 0.5]).status.tolist() == ["optimal", "infeasible"]


def test_claims_about_branches_are_judged_regime_by_regime():
    bent = sp.Piecewise((x**2, x < 1), (2 - x, True))
    assert verdict(bent <= 1) == "proved"
    assert verdict(bent > 0) == "refuted"
    assert verdict(claims.Convex(x, of=bent)) == "refuted"
    assert verdict(claims.Convex(x, of=bent), given=x < 1) == "proved"
    step = sp.Piecewise((x + 1, x < 1), (x, True))
    assert verdict(claims.Derivative(x, of=step, sign="positive")) != "proved"
    assert judged(sp.Gt(sp.Piecewise((x**2, x < 1)), 0, evaluate=False)).verdict != "proved"


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("holding * Q / 2", "holdnig * Q", 11, "Declare each symbol"),
        ("holding * Q / 2", "__import__('sympy').Symbol('z') * Q", 11, "has not declared"),
        ('parameter("holding"', 'parameter("setup"', 8, "declared twice"),
        ("model.assume(demand > holding)", "model.variable('idle')", 10, "does not use"),
        ("model.minimize(", "dict(", 5, "no objective"),
        ("from sympy import sqrt", "from math import sqrt", 14, "sympy.sqrt"),
        ("holding=4)", "holding=400)", 13, "breaks demand > holding"),
        (
            'model.example("base", demand=100, setup=8, holding=4)',
            "model.assume(demand < holding)",
            13,
            "cannot hold",
        ),
    ],
)
def test_an_authors_mistake_gets_its_line_and_cause(run, tmp_path, old, new, line, words):
    (tmp_path / "eoq.py").write_text(EOQ.replace(old, new))
    result = run("build", "eoq.py")
    assert (result.code, len(result.err.splitlines())) == (2, 1)
    assert f"eoq.py, line {line}: " in result.err
    assert words in result.err


@pytest.mark.parametrize("name", ["../up", "a/b", "/root", 'x"""', ""])
def test_a_name_cannot_leave_the_output_folder(name):
    with pytest.raises(ModelError, match="cannot name a model"):
        Model(name)


@pytest.mark.slow
def test_past_a_limit_the_refusal_is_clear():
    model, deep = Model("large"), x
    wide = model.variable("x")
    for k in range(limits.MOST_VARIABLES - 1):
        model.variable(f"x_{k}")
    with pytest.raises(ModelError, match="limit of 60 variables"):
        model.variable("more")
    for _ in range(limits.DEEPEST_NESTING):
        deep = sp.Pow(sp.Add(deep, 1, evaluate=False), 2, evaluate=False)
    with pytest.raises(ModelError, match="nested more than"):
        model.minimize(deep)
    with pytest.raises(ModelError, match="limit of 20,000"):
        for k in range(20):
            wide = model.define(f"w_{k}", wide**2 + wide)


def test_a_starter_builds_as_it_is_and_is_not_overwritten(run):
    assert run("new", "mine").code == run("build", "mine.py").code == 0
    assert run("audit", "mine.py", "--strict").code == 0
    assert run("new", "mine").code == 2
