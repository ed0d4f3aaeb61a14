"""The integrated cost, eq 15, as the expectation of eq 14."""

from derivations import Model, Uniform

SOURCE = (
    "Y.-L. Cheng, W.-T. Wang, C.-C. Wei and K.-L. Lee (2018), An integrated lot-sizing model for "
    "imperfect production with multiple disposals of defective items. The formulas were "
    "model-transcribed from scanned text."
)

disposals = model = Model(
    "cheng_disposals",
    "Joint lot size, shipments and disposals of defective items",
    source=SOURCE,
)

P = model.parameter("P", "production rate", unit="units/year")
D = model.parameter("D", "demand rate", unit="units/year")
s_V = model.parameter("s_V", "vendor's setup cost", unit="$/batch")
s_B = model.parameter("s_B", "buyer's ordering cost", unit="$/order", at_least=0)
h_V = model.parameter("h_V", "vendor's holding cost", unit="$/unit/year")
h_B = model.parameter("h_B", "buyer's holding cost", unit="$/unit/year")
u = model.parameter("u", "cost of a disposal", unit="$", at_least=0)
g = model.parameter("g", "cost of a shipment", unit="$")
beta_max = model.parameter("beta_max", "largest defect fraction", at_least=0, below=1)
beta = model.random("beta", "defect fraction of a batch", Uniform(0, beta_max))

Q = model.variable("Q", "good units in a shipment", unit="units")
n = model.integer("n", "shipments in a cycle")
n_M = model.integer("n_M", "disposals in a production run")

# The paper assumes h_B > h_V, yet one column each of its tables 4 and 5 has them equal.
model.assume(h_B >= h_V, P * (1 - beta_max) > D)

E_a = model.define("E_a", model.expected(1 / (1 - beta)), "mean units made for a good one")
E_b = model.define("E_b", model.expected(1 / (1 - beta) ** 2), "mean square of the same")

vendor_stock = Q / 2 * (n - 1 + 2 * D / P * E_a - n * D / P * E_a + n * D / (n_M * P) * (E_b - E_a))
cost = model.minimize(
    vendor_holding=vendor_stock * h_V,
    setup=D / (n * Q) * s_V,
    disposal=n_M * D / (n * Q) * u,
    buyer_holding=Q / 2 * h_B,
    ordering=D / (n * Q) * s_B,
    shipping=D / Q * g,
)

model.example(
    "example 1", P=48000, D=12000, s_V=500, s_B=25, h_V=10, h_B=12, u=50, g=25, beta_max=0.04
)
model.example("example 2", P=3200, D=1000, s_V=400, s_B=0, h_V=4, h_B=5, u=14, g=25, beta_max=0.04)
