"""A model file of release 0.1.0. Later releases must open this folder as it is."""

from sympy import Eq, Piecewise, exp, sqrt

from derivations import Model, Moments, Uniform, claims, minimax_loss, normal_loss

stock = Model("stock", "Lots, safety stock and lead time", source="A fixture")
D, K, h, p, sigma = (stock.parameter(name) for name in ("D", "K", "h", "p", "sigma"))
worst = stock.parameter("worst", "largest defect share", unit="1", at_least=0, below=1)
E_a = stock.define("E_a", stock.expected(1 / (1 - stock.random("beta", "", Uniform(0, worst)))))
wear = stock.random("wear", "", Moments(1, sigma / 100))
Q, k, n = stock.variable("Q"), stock.variable("k", at_least=0), stock.integer("n", at_most=20)
lead = stock.lead_time("L")
stock.assume(p > h)
stock.minimize(
    ordering=D * E_a * (K / n + 10 + lead.cost) / Q,
    holding=h * stock.expected(wear**2) * (n * Q / 2 + k * sigma * sqrt(lead.time)),
    shortage=p * D / Q * sigma * sqrt(lead.time) * normal_loss(k),
)
stock.output("T", Q / D, "cycle", unit="years")
stock.example(
    "base", D=600, K=200, h=20, p=50, sigma=7, worst=0.1,
    lead_normal=[20, 16], lead_min=[6, 9], lead_cost=[0.4, 5],
)  # fmt: skip
stock.claim("eq 1", claims.Derivative(n, n, printed=2 * D * E_a * K / (Q * n**3)))
stock.claim("eq 2", claims.Holds(E_a >= 1))
stock.claim("eq 3", claims.Holds(minimax_loss(k) > 0), ignoring=k, note="For any k.")
stock.claim(
    "eq 4", claims.Formula(Piecewise((2 * Q, Q > 1), (Q + 1, True)) - Q, printed=Q), given=Q > 1
)
stock.claim("prop 1", claims.Concave(lead.time))
stock.claim("prop 2", claims.Convex(Q, strictly=True))
stock.claim("prop 3", claims.Convex(Q, of=(exp(h * Q) - 1) / (h * Q)))
stock.claim("prop 4", claims.Minor(Q, sign="negative"))

items = Model("items")
i = items.index("i", "the items")
d, B = items.parameter("d", over=i), items.parameter("B")
x = items.variable("x", over=i)
items.minimize(items.sum(d / x + x, i))
items.constrain("room", items.sum(x, i) <= B)
items.example("base", d=[4, 16], B=3)
items.claim("eq 1", claims.Stationary(x, printed=sqrt(d)))

market = Model("market")
a, w, r = market.parameter("a"), market.variable("w"), market.variable("r")
market.maximize(r * (a - r))
market.equilibrium(w, Eq(r, 3 * w))
market.stage("the retailer", r, maximize=(r - w) * (a - r))
market.example("base", a=10)
market.claim("eq 1", claims.ClosedForm(r, printed=a / 2))
market.claim("prop 1", claims.Definite(r))
market.claim("prop 2", claims.GlobalOptimum(r))
