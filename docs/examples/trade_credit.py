"""A permissible delay in payment, after Goyal (1985): two regimes, and which one wins."""

from sympy import Equivalent, Piecewise, sqrt

from derivations import Model, claims

model = Model("trade_credit", "Lot size with a delay in payment")

D = model.parameter("D", "demand", unit="units/year")
S = model.parameter("S", "cost per order")
h = model.parameter("h", "holding cost, without interest")
p = model.parameter("p", "price of a unit")
I_c = model.parameter("I_c", "interest charged", unit="1/year")
I_d = model.parameter("I_d", "interest earned", unit="1/year", at_least=0)
t = model.parameter("t", "delay in payment", unit="years", at_least=0)
T = model.variable("T", "time between orders", unit="years")

model.assume(I_c >= I_d)
late = D * p * (I_c * (T - t) ** 2 - I_d * t**2) / (2 * T)
early = -D * p * I_d * (t - T / 2)
model.minimize(
    ordering=S / T, holding=h * D * T / 2, interest=Piecewise((late, T >= t), (early, True))
)
model.example("base", D=1000, S=50, h=2, p=20, I_c=0.15, I_d=0.1, t=0.08)

short = sqrt(2 * S / (D * (h + p * I_d)))
long = sqrt((2 * S + D * p * t**2 * (I_c - I_d)) / (D * (h + p * I_c)))
model.claim("short cycle", claims.Stationary(T, printed=short), given=T < t)
model.claim("long cycle", claims.Convex(T), given=T > t)

best, Delta = model.at_optimum, D * t**2 * (h + p * I_d) - 2 * S
model.claim("theorem 1", claims.UniqueOptimum())
model.claim("theorem 1", claims.Holds(Equivalent(best(T) < t, Delta > 0)))
model.claim("theorem 1", claims.Formula(best(T), printed=short), given=Delta > 0)
model.claim("theorem 1", claims.Formula(best(T), printed=long), given=Delta <= 0)
model.claim("corollary 1", claims.Derivative(S, of=best(T), sign="positive"))
