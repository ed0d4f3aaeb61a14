"""A maker sets one wholesale price, and two retailers then set their own at the same time."""

from derivations import Model, claims

model = Model("competing_retailers", "Two retailers that compete in prices")

a = model.parameter("a", "demand at prices of zero")
g = model.parameter("g", "demand won for each unit of the rival's price", below=1)
c = model.parameter("c", "cost of a unit", below=a / (1 - g))
w = model.variable("w", "wholesale price")
p_1 = model.variable("p_1", "price of the first retailer")
p_2 = model.variable("p_2", "price of the second retailer")

first, second = a - p_1 + g * p_2, a - p_2 + g * p_1
model.maximize(first=(p_1 - c) * first, second=(p_2 - c) * second)
model.stage("the maker", w, maximize=(w - c) * (first + second))
model.stage("retailer 1", p_1, maximize=(p_1 - w) * first)
model.stage("retailer 2", p_2, maximize=(p_2 - w) * second, together_with="retailer 1")
model.example("base", a=100, g=0.5, c=10)

best = model.at_optimum
model.claim("lemma 1", claims.ClosedForm(p_1, printed=(a + w + g * p_2) / 2, stage="retailer 1"))
model.claim("lemma 2", claims.Concave(w, strictly=True, stage="the maker"))
model.claim("theorem 1", claims.UniqueOptimum())
model.claim("theorem 1", claims.Formula(best(w), printed=(a / (1 - g) + c) / 2))
model.claim("corollary 1", claims.Derivative(g, of=best(p_1), sign="positive"))
