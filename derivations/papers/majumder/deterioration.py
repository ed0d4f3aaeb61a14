"""Chapter 5: eq 49, as printed."""

from sympy import log

from derivations import Model
from derivations.papers.majumder.source import SOURCE

model = Model(
    "majumder_deterioration",
    "Deteriorating items, with setup and quality investment",
    source=SOURCE,
)

D = model.parameter("D", "demand rate", unit="units/year")
P = model.parameter("P", "production rate", unit="units/year")
A = model.parameter("A", "buyer's ordering cost", unit="$/order")
S_0 = model.parameter("S_0", "setup cost before investment", unit="$/setup")
H_b = model.parameter("H_b", "buyer's holding cost", unit="$/unit/year")
H_s = model.parameter("H_s", "supplier's holding cost", unit="$/unit/year")
d = model.parameter("d", "deterioration rate", unit="1/year", at_least=0)
F = model.parameter("F", "fixed transport cost", unit="$/delivery")
V = model.parameter("V", "handling cost", unit="$/unit")
C_d = model.parameter("C_d", "cost of a deteriorated item", unit="$/unit")
b = model.parameter("b", "investment that cuts theta by a factor e", unit="$")
B = model.parameter("B", "investment that cuts the setup cost by a factor e", unit="$")
theta_0 = model.parameter("theta_0", "chance of going out of control before investment")
alpha = model.parameter("alpha", "cost of capital", unit="1/year")
s = model.parameter("s", "cost of reworking an item", unit="$/unit")
model.assume(P > D)

theta = model.variable("theta", "chance of going out of control", at_most=theta_0)
m = model.integer("m", "deliveries in a production cycle")
q = model.variable("q", "items in a delivery", unit="units")
S = model.variable("S", "setup cost", unit="$/setup", at_most=S_0)

G = model.define("G", b * log(theta_0) + B * log(S_0))
spoiled = 2 * m * d * q**2 / (2 * D + d * q) * (D / P + (m - 1) / 2 - D * m / (2 * P))
model.minimize(
    ordering=(D / (m * q) + d / (2 * m)) * (A + S + m * F + V * m * q),
    holding=q / 2 * (H_b + C_d * d + (H_s + C_d * d) * ((2 - m) * D / P + m - 1)),
    investment=alpha * (G - b * log(theta) - B * log(S)),
    rework=s * D * theta / 2 * (m * q + spoiled),
)
model.example(
    "example",
    D=40, P=100, A=10, S_0=100, H_b=4000, H_s=6, d=0.02, F=50, V=1, C_d=50, b=10, B=4800,
    theta_0=0.02, alpha=0.1, s=10,
)  # fmt: skip
