"""A supplier sets a price, and a retailer responds with one of its own."""

from derivations import Model

model = Model("wholesale_price", "Double marginalisation")

a = model.parameter("a", "demand at a price of zero")
b = model.parameter("b", "demand lost for each unit of price")
c = model.parameter("c", "cost of a unit", below=a / b)
w = model.variable("w", "wholesale price")
p = model.variable("p", "retail price")

sales = a - b * p
model.maximize(supplier=(w - c) * sales, retailer=(p - w) * sales)
model.stage("the supplier", w, maximize=(w - c) * sales)
model.stage("the retailer", p, maximize=(p - w) * sales)
model.example("base", a=100, b=2, c=10)
