"""Any number of items that share a limit on the money in stock."""

from derivations import Model, claims

model = Model("shared_budget", "Lot sizes under one budget")

i = model.index("i", "the items")
D = model.parameter("D", "demand", unit="units/year", over=i)
K = model.parameter("K", "cost per order", over=i)
c = model.parameter("c", "cost of a unit", over=i)
r = model.parameter("r", "carrying charge", unit="1/year")
B = model.parameter("B", "budget")
Q = model.variable("Q", "order quantity", over=i)

model.minimize(ordering=model.sum(K * D / Q, i), holding=model.sum(r * c * Q / 2, i))
model.constrain("budget", model.sum(c * Q, i) <= B)
model.example("base", D=[1850, 1150, 800], K=[100, 150, 50], c=[50, 350, 85], r=0.25, B=30000)

model.claim("eq 1", claims.Derivative(Q, printed=r * c / 2 - K * D / Q**2))
