"""Stock that decays at a constant rate, after Ghare and Schrader (1963). No closed form exists."""

from sympy import exp

from derivations import Model, claims

model = Model("deteriorating_stock", "Lot size for stock that decays")

D = model.parameter("D", "demand", unit="units/year")
K = model.parameter("K", "cost per order")
h = model.parameter("h", "holding cost")
c = model.parameter("c", "cost of a unit")
theta = model.parameter("theta", "rate of decay", unit="1/year", at_least=0)
T = model.variable("T", "time between orders", unit="years")

# Both formulas are 0/0 without decay. The solver takes their limits.
lot = D * (exp(theta * T) - 1) / theta
stock_years = (lot - D * T) / theta

model.minimize(ordering=K / T, holding=h * stock_years / T, decay=c * (lot - D * T) / T)
model.output("Q", lot, "order quantity")
model.example("base", D=1200, K=150, h=2, c=10, theta=0.3)

model.claim("prop 1", claims.Convex(T), given=theta > 0)
