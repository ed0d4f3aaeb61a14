"""Dantzig's transportation problem: a linear model with two index sets."""

from derivations import Model

model = Model("transport", "Shipping from plants to markets")

i, j = model.index("i", "the plants"), model.index("j", "the markets")
a = model.parameter("a", "capacity", unit="cases", over=i)
b = model.parameter("b", "demand", unit="cases", over=j)
d = model.parameter("d", "distance", unit="1000 miles", over=(i, j))
f = model.parameter("f", "freight for a case and 1000 miles")
x = model.variable("x", "shipment", unit="cases", at_least=0, over=(i, j))

model.minimize(model.sum(f * d * x, i, j))
model.constrain("supply", model.sum(x, j) <= a)
model.constrain("demand", model.sum(x, i) >= b)
model.example("base", a=[350, 600], b=[325, 300, 275], d=[[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]], f=90)
