"""Claims on which release 0.1.0 erred, or was right only by leaving out an edge of the domain.

A ref starts with the claim's truth. edges.json is that release's audit of this file.
"""

from sympy import Abs, Eq, Ge, Gt, Max, Min, Ne, Piecewise, Rational, log, sqrt

from derivations import Model, Uniform, claims, normal_tail_inverse


def model_of(name, parameters=""):
    globals()[name] = model = Model(name)
    return model, *map(model.parameter, parameters.split())


m, F, v = model_of("closed_ends", "F v")
q, s, z = m.variable("q", at_least=0), m.parameter("s", at_least=0), m.variable("z", real=True)
m.minimize(Piecewise((0, q <= 0), (F + v * q**2, True)))
m.claim("false jump at zero", claims.Convex(q))
m.claim("false no end at s = 0", claims.Concave(z, of=-(z**3)), given=s * z >= 0)
m.claim(
    "false flat border",
    claims.Derivative(z, of=Piecewise((z, s * z > 0), (2 * z, True)), printed=1),
    given=z > 0,
)
m.claim("true no jump", claims.Convex(q, of=Piecewise((0, q <= 0), (v * q**2, True))))
m.claim("true slack at s = 0", claims.Convex(q, of=q**3), given=s * q <= F)
m.claim("false steep", claims.Stationary(q, jointly=z, of=sqrt(q) + q * (q - 2) * z, printed=2))

m, c, u, top = model_of("shortage", "c u top")
y, X = m.variable("y", below=top), m.random("X", "demand", Uniform(0, top))
m.minimize(c * y + u * m.expected(Piecewise((0, X <= y), (1, True))))
m.claim("false slope", claims.Derivative(y, printed=c))
m.claim("true slope", claims.Derivative(y, printed=c - u / top))
short = m.expected(Piecewise((X - y, X > y), (0, True)))  # (top - y)**2 / (2 * top)
m.claim("false curvature", claims.Derivative(y, y, of=short, printed=0))
m.claim("true curvature", claims.Derivative(y, y, of=short, printed=1 / top))
pole = m.expected(1 / (2 - X) ** 2)
m.claim("true where it converges", claims.Formula(pole, printed=1 / (2 * Abs(2 - top))))
m.example("base", c=1, u=9, top=4)
m.claim("false across the pole", claims.Value(pole, printed="-0.25", example="base"))

m, t = model_of("powers", "t")
e, g = m.parameter("e", above=1), m.parameter("g", below=1)
k = m.parameter("k", integer=True, at_least=1)
x, z = m.variable("x", at_least=0), m.variable("z", real=True)
m.minimize((z - t) ** (2 * k))
m.claim("false left of t", claims.Derivative(z, sign="nonnegative"))
m.claim("false odd power", claims.Formula(Abs(z**k), printed=z**k))
m.claim("false at zero", claims.Derivative(x, of=x**e, sign="positive"))
m.claim("false hypothesis at zero", claims.Holds(x > 0), given=x**e <= 1)
m.claim("true power rule", claims.Derivative(z, of=(t - z) ** e, printed=-e * (t - z) ** (e - 1)))
m.claim("true weakly rising", claims.Derivative(x, of=x**e, sign="nonnegative"))
m.claim("true infinite slope", claims.Derivative(x, of=x**g, sign="positive"))
m.claim("true whole", claims.Convex(x, of=(k - 1) * x**2))

m, d, p = model_of("values", "d p")
x, r = m.variable("x"), m.variable("r", real=True)
cost = m.minimize(Piecewise((0, x <= d), (x - d, sqrt(x - d) < 2), (4, True)))
m.claim("false first regime", claims.Formula(cost, printed=Min(x - d, 4)))
m.claim("true first regime", claims.Formula(cost, printed=Max(0, Min(x - d, 4))))
quantile = normal_tail_inverse(p)
m.claim("false p above 1", claims.Holds(Gt(quantile, quantile - 1, evaluate=False)))
m.claim("false r below 0", claims.Holds(Ge(Piecewise((r, log(r) > 0), (r**3, True)), 0)))
m.claim("true symmetry", claims.Formula(-quantile, printed=normal_tail_inverse(1 - p)))
branch, slope = (Piecewise((f, x > 2), (0, True)) for f in (sqrt(x - d), 1 / (2 * sqrt(x - d))))
m.claim("true where real", claims.Derivative(x, of=branch, printed=slope))
m.claim("false float", claims.Formula(p / 7, printed=0.14285714285714285 * p))
m.claim("false root", claims.Formula(sqrt(r + (x - 10**9) ** 2), printed=10**9 - x), given=Eq(r, 0))

(m,) = model_of("sums")
i, j = m.index("i"), m.index("j")
w, y = m.parameter("w", over=j), m.variable("y", over=j)
m.minimize(3 * m.sum(y, j) - m.sum(m.sum(y, j), i))
m.claim("false counted once", claims.Derivative(y, sign="positive"))
m.claim("true one member", claims.Definite(y, of=w / y + y))


def shipping(name, **options):
    (model,) = model_of(name)
    lead, lot = model.lead_time("L", **options), model.variable("Q")
    model.minimize((4 + lead.cost) / lot + lot + lead.time)
    return model


shipping("truck", table="road").example("base", road_normal=[7], road_min=[6], road_cost=[1])
m = shipping("barge", table="river")
m.example("base", river_normal=[35], river_min=[30], river_cost=[1])
m.claim("false other table", claims.Outperforms(globals()["truck"], strictly=False))
m = shipping("in_days", table="road", per_unit=1)
m.claim("false other unit", claims.Outperforms(globals()["truck"], strictly=False))


def lots(name, factor=1, whole=False, **bounds):
    (model,) = model_of(name)
    setup, lot = model.parameter("K", integer=whole), model.variable("Q", **bounds)
    model.minimize(factor * setup / lot + lot)
    model.example("base", K=4)
    return model, setup, lot


plain, dearer, counted = lots("plain")[0], lots("dearer", 2)[0], lots("counted", whole=True)[0]
m, K, Q = lots("balanced")
m.equilibrium(spare := m.variable("spare", at_least=0), Eq(spare, Q - 9))
m.claim("false equilibrium", claims.Outperforms(plain, strictly=False))
m, K, Q = lots("capped", at_most=Rational(1, 2))
m.claim("true uncapped", claims.Outperforms(dearer), ignoring=[Q <= Rational(1, 2)])
m.claim("true shared integer", claims.Holds(K >= 1), alongside=counted)

m, K, h, c = model_of("closed_forms", "K h c")
a, Q, x = m.parameter("a", real=True), m.variable("Q"), m.variable("x", real=True)
m.minimize(K / Q + h * Q + c * Q**3)
m.claim("true implicit", claims.ClosedForm(Q, printed=sqrt(K / (h + 3 * c * Q**2))))
m.claim("true if convex", claims.ClosedForm(x, of=a * x**2 + h * x, printed=-h / (2 * a)))
wells = 3 * x**4 + 4 * x**3 - 12 * x**2  # -32 at -2, and -5 at 1
m.claim("true deeper well", claims.ClosedForm(x, of=wells, printed=-2), given=Ne(x, 0))

m, K = model_of("counting", "K")
n, Q = m.integer("n", at_most=3), m.variable("Q")
m.minimize(K / (n * Q) + 1 / Q + Q * (n + 1))
m.example("base", K=400)
m.claim("true up to the bound", claims.Procedure({Q: sqrt((K / n + 1) / (n + 1))}, count_up=n))

m, a, c = model_of("channel", "a c")
w, p = m.variable("w"), m.variable("p")
m.assume(a > c)
m.maximize(maker=(w - c) * (a - p), shop=(p - w) * (a - p))
m.stage("maker", w, maximize=(w - c) * (a - p))
m.stage("shop", p, maximize=(p - w) * (a - p))
m.example("base", a=10, c=2)
m.claim("true leader", claims.Derivative(w, printed=(a + c) / 2 - w))
m.claim("true follower", claims.ClosedForm(p, printed=(a + w) / 2))
