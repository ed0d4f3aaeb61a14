"""The joint cost, eq 6."""

from sympy import Rational, log, sqrt

from derivations import Model, Moments, normal_loss

SOURCE = (
    "P. Jindal and A. Solanki, Integrated supply chain inventory model with quality improvement "
    "involving controllable lead time and backorder price discount, Growing Science, 2016. The "
    "formulas were model-transcribed from scanned text."
)

model = Model(
    "jindal_discount", "Backorder discount, lead time and quality investment", source=SOURCE
)

D = model.parameter("D", "demand rate", unit="units/year")
P = model.parameter("P", "production rate", unit="units/year")
A_b = model.parameter("A_b", "buyer's ordering cost", unit="$/order")
A_v = model.parameter("A_v", "vendor's setup cost", unit="$/setup")
F = model.parameter("F", "transport cost", unit="$/delivery")
s = model.parameter("s", "screening cost", unit="$/unit")
d = model.parameter("d", "cost of reworking an item", unit="$/unit")
h_b1 = model.parameter("h_b1", "buyer's cost of holding a good item", unit="$/unit/year")
h_b2 = model.parameter("h_b2", "buyer's cost of holding a defective item", unit="$/unit/year")
h_v1 = model.parameter("h_v1", "vendor's holding cost", unit="$/unit/year")
h_v2 = model.parameter("h_v2", "vendor's cost of treating a defective item", unit="$/unit")
pi_0 = model.parameter("pi_0", "margin lost on a sale", unit="$/unit")
beta_0 = model.parameter("beta_0", "largest share backordered", at_least=0, at_most=1)
sigma = model.parameter("sigma", "deviation of weekly demand", unit="units")
M = model.parameter("M", "mean defective fraction", at_least=0, below=1)
V = model.parameter("V", "variance of the defective fraction", at_least=0)
alpha = model.parameter("alpha", "cost of capital", unit="1/year")
b = model.parameter("b", "investment that cuts theta by a factor e", unit="$")
theta_0 = model.parameter("theta_0", "chance of going out of control before investment")
lam = model.random("lambda", "defective fraction of a lot", Moments(M, sqrt(V)))
# No fraction between 0 and 1 has a larger variance; the paper's Y > 0 rests on this.
model.assume(P * (1 - M) > D, V <= M * (1 - M))

q = model.variable("q", "items in a delivery", unit="units")
k = model.variable("k", "safety factor", at_least=0)
pi_x = model.variable("pi_x", "discount on a backorder", unit="$/unit", at_least=0, at_most=pi_0)
theta = model.variable("theta", "chance of going out of control", at_most=theta_0)
lead = model.lead_time("L")
L, C, c_i = lead.time, lead.cost, lead.rate
m = model.integer("m", "deliveries in a production cycle")

Y = model.define(
    "Y",
    model.expected(2 * h_b2 * lam * (1 - lam) + h_b1 * (1 - lam) ** 2),
    "buyer's holding cost, under eq 1",
)
G = model.define("G", pi_0 - beta_0 * pi_x + beta_0 * pi_x**2 / pi_0, "cost of a unit short")
spread, deliveries = sigma * sqrt(L), D / ((1 - M) * q)

model.minimize(
    ordering=deliveries * (A_b + A_v / m + F),
    crashing=deliveries * C,
    shortage=deliveries * G * spread * normal_loss(k),
    screening=D * (s + M * h_v2) / (1 - M),
    buyer_holding=Y * q / (2 * (1 - M)),
    safety_stock=h_b1 * (k + (1 - beta_0 * pi_x / pi_0) * normal_loss(k)) * spread,
    vendor_holding=D * q * h_v1 / (1 - M) * (1 / P - m / (2 * P) + (m - 1) * (1 - M) / (2 * D)),
    rework=D * d * m * (1 - M) * q * theta / 2,
    investment=alpha * b * log(theta_0 / theta),
)
model.output("r", D * L / 52 + k * spread, "reorder point", unit="units")
model.output("Q", m * (1 - M) * q, "order quantity", unit="units")

# Table 1 gives the third component 20 days; tables 2 and 3 come out only with 16.
DATA: dict[str, object] = {
    "D": 600, "P": 2000, "A_b": 200, "A_v": 1500, "F": 30, "s": 1.6, "d": 40, "h_b1": 25,
    "h_b2": 15, "h_v1": 20, "h_v2": 30, "pi_0": 150, "beta_0": 0.5, "sigma": 7, "M": 0.2,
    "V": Rational(2, 75), "alpha": 0.1, "b": 400, "theta_0": 0.0002,
    "lead_normal": [20, 20, 16], "lead_min": [6, 6, 9], "lead_cost": [0.4, 1.2, 5.0],
}  # fmt: skip
model.example("example", **DATA)
model.example("table 1 as printed", **DATA | {"lead_normal": [20, 20, 20]})
# Not from the paper: the least cost for each m has one dip at m = 3 and a deeper one at m = 9.
model.example(
    "two dips in m",
    **DATA
    | {"P": 1000, "A_b": 10, "F": 5, "sigma": 45}
    | {"lead_normal": [56], "lead_min": [7], "lead_cost": [20]},
)
