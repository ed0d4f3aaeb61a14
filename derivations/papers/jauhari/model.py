"""The joint profit: eq 18, with eqs 21 and 22."""

from derivations import Model

SOURCE = (
    "W. A. Jauhari, R. Sulistyanto and P. W. Laksono, Coordinating a two-level supply chain with "
    "defective items, inspection errors and price-sensitive demand. The formulas were "
    "model-transcribed from scanned text."
)

model = Model(
    "jauhari_inspection",
    "Joint price, lot size and backorders under imperfect inspection",
    source=SOURCE,
)

sigma = model.parameter("sigma", "exponent of advertising in demand")
alpha = model.parameter("alpha", "demand at a price of zero, before advertising")
beta = model.parameter("beta", "fall in demand with price")
rho = model.parameter("rho", "demand rate over production rate")
K = model.parameter("K", "tool and die cost")
lam_1 = model.parameter("lam_1", "exponent of the production rate in the labour cost")
lam_2 = model.parameter("lam_2", "exponent of the production rate in the tool cost")
v = model.parameter("v", "price in the secondary market", unit="$/unit")
F = model.parameter("F", "transport cost", unit="$/shipment")
A = model.parameter("A", "advertising cost", unit="$")
S_b = model.parameter("S_b", "buyer's ordering cost", unit="$/order")
S_v = model.parameter("S_v", "vendor's setup cost", unit="$/setup")
x = model.parameter("x", "inspection rate", unit="units/year")
C_rw = model.parameter("C_rw", "raw material cost", unit="$/unit")
L = model.parameter("L", "labour cost", unit="$")
C_i = model.parameter("C_i", "inspection cost", unit="$/unit")
C_ab = model.parameter("C_ab", "buyer's cost of a defective item sold", unit="$/unit")
C_av = model.parameter("C_av", "vendor's cost of a defective item sold", unit="$/unit")
C_r = model.parameter("C_r", "cost of rejecting a good item", unit="$/unit")
pi = model.parameter("pi", "backorder cost", unit="$/unit")
H_v = model.parameter("H_v", "vendor's holding cost", unit="$/unit/year")
H_b = model.parameter("H_b", "buyer's holding cost", unit="$/unit/year")
gamma = model.parameter("gamma", "mean defect rate", below=1)
e_1 = model.parameter("e_1", "mean chance of rejecting a good item", below=1)
e_2 = model.parameter("e_2", "mean chance of accepting a defective item", below=1)

G = model.define("G", (1 - gamma) * (1 - e_1), "share that is good and accepted")
M = model.define("M", (1 - gamma) * e_1 + gamma * (1 - e_2), "share rejected, eq 21")
N = model.define("N", 1 - (1 - gamma) * e_1 - gamma * (1 - e_2), "share accepted, eq 22")

n = model.integer("n", "shipments in a production batch")
Q = model.variable("Q", "items in a shipment", unit="units")
b = model.variable("b", "largest backorder", unit="units", at_least=0, at_most=Q * N)
S = model.variable("S", "selling price", unit="$/unit", below=alpha / beta)

D = model.define("D", A**sigma * (alpha - beta * S), "demand rate")
P = model.define("P", D / rho, "production rate")
unit_cost = model.define("c", C_rw + A + L / P**lam_1 + K * P**lam_2, "cost of making a unit")
errors = C_r * (1 - gamma) * e_1 + C_ab * gamma * e_2 + C_av * gamma * e_2

model.maximize(
    revenue=D * (S * G + v * (1 - gamma) * e_1) / G,
    ordering=-D * (S_b + S_v + n * F) / (n * Q * G),
    production=-D * (unit_cost + C_i + errors) / G,
    backorders=-pi * b**2 / (Q * G),
    buyer_holding=-H_b
    * (Q * D * M / (x * G) + (Q * N - b) ** 2 / (2 * Q * G) + Q * gamma * e_2 / 2),
    vendor_holding=-H_v * Q * (rho / G - n * rho / (2 * G) + (n - 1) / 2),
)
model.output("D", D, "demand rate", unit="units/year")

model.example(
    "section 6",
    sigma=0.01, alpha=30, beta=0.01, rho=0.8, K=0.01, lam_1=0.2, lam_2=0.01, v=500, F=100, A=100,
    S_b=50, S_v=100, x=600, C_rw=100, L=1000, C_i=5, C_ab=200, C_av=300, C_r=100, pi=15, H_v=10,
    H_b=20, gamma=0.02, e_1=0.02, e_2=0.02,
)  # fmt: skip
