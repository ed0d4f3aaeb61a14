from sympy import sqrt

from derivations import Model, claims, normal_loss

model = Model("reorder_point", "Continuous review with backorders")

D = model.parameter("D", "demand", unit="units/year")
K = model.parameter("K", "cost per order", at_least=0)
h = model.parameter("h", "holding cost")
p = model.parameter("p", "cost per unit short")
sigma = model.parameter("sigma", "deviation of weekly demand")
L = model.parameter("L", "lead time", unit="weeks")
Q = model.variable("Q", "order quantity")
k = model.variable("k", "safety factor", at_least=0)

model.assume(p > h)
model.minimize(
    ordering=K * D / Q,
    holding=h * (Q / 2 + k * sigma * sqrt(L)),
    shortage=p * D / Q * sigma * sqrt(L) * normal_loss(k),
)
model.output("R", D * L / 52 + k * sigma * sqrt(L), "reorder point")
model.example("base", D=600, K=200, h=20, p=50, sigma=7, L=4)

model.claim("eq 7", claims.Derivative(Q, Q, printed=2 * K * D / Q**3))
model.claim("eq 9", claims.ClosedForm(Q, printed=sqrt(2 * K * D / h)))
model.claim("prop 1", claims.Convex(Q, k))
model.claim("prop 2", claims.Definite(Q, k))
model.claim("lemma 1", claims.Holds(normal_loss(k) > 0))
