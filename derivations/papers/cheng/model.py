"""The integrated cost, eq 15, as the expectation of eq 14; and its two shares, eqs 29 and 30."""

from sympy import Expr, Symbol

from derivations import Model, Uniform

SOURCE = (
    "Y.-L. Cheng, W.-T. Wang, C.-C. Wei and K.-L. Lee (2018), An integrated lot-sizing model for "
    "imperfect production with multiple disposals of defective items. The formulas were "
    "model-transcribed from scanned text."
)

# A real symbol of the same name is the same symbol in every model.
P, D, s_V, s_B, h_V, h_B, u, g, beta_max, beta, Q, n, n_M = (
    Symbol(name, real=True)
    for name in "P D s_V s_B h_V h_B u g beta_max beta Q n n_M".split()  # noqa: SIM905
)

BUYER = {"buyer_holding": Q / 2 * h_B, "ordering": D / (n * Q) * s_B, "shipping": D / Q * g}
buyer_cost = sum(BUYER.values())


def build(name: str, title: str, *, integrated: bool) -> tuple[Model, Expr, Expr]:
    model = Model(name, title, source=SOURCE)
    model.parameter("P", "production rate", unit="units/year")
    model.parameter("D", "demand rate", unit="units/year")
    model.parameter("s_V", "vendor's setup cost", unit="$/batch")
    model.parameter("s_B", "buyer's ordering cost", unit="$/order", at_least=0)
    model.parameter("h_V", "vendor's holding cost", unit="$/unit/year")
    model.parameter("h_B", "buyer's holding cost", unit="$/unit/year")
    model.parameter("u", "cost of a disposal", unit="$", at_least=0)
    model.parameter("g", "cost of a shipment", unit="$")
    model.parameter("beta_max", "largest defect fraction", at_least=0, below=1)
    model.random("beta", "defect fraction of a batch", Uniform(0, beta_max))

    model.variable("Q", "good units in a shipment", unit="units")
    model.integer("n", "shipments in a cycle")
    model.integer("n_M", "disposals in a production run")

    # The paper assumes h_B > h_V, yet one column each of its tables 4 and 5 has them equal.
    model.assume(h_B >= h_V, P * (1 - beta_max) > D)

    E_a = model.define("E_a", model.expected(1 / (1 - beta)), "mean units made for a good one")
    E_b = model.define("E_b", model.expected(1 / (1 - beta) ** 2), "mean square of the same")

    stock = Q / 2 * (n - 1 + 2 * D / P * E_a - n * D / P * E_a + n * D / (n_M * P) * (E_b - E_a))
    vendor = {
        "vendor_holding": stock * h_V,
        "setup": D / (n * Q) * s_V,
        "disposal": n_M * D / (n * Q) * u,
    }
    model.minimize(**vendor, **BUYER)
    if not integrated:
        model.stage("vendor", n, n_M, minimize=sum(vendor.values()))
        model.stage("buyer", Q, minimize=buyer_cost)
    model.output("TC_M", sum(vendor.values()), "vendor's cost", unit="$/year")
    model.output("TC_R", buyer_cost, "buyer's cost", unit="$/year")

    shared = {"g": 25, "beta_max": 0.04}
    model.example("example 1", P=48000, D=12000, s_V=500, s_B=25, h_V=10, h_B=12, u=50, **shared)
    model.example("example 2", P=3200, D=1000, s_V=400, s_B=0, h_V=4, h_B=5, u=14, **shared)
    return model, E_a, E_b


disposals, E_a, E_b = build(
    "cheng_disposals",
    "Joint lot size, shipments and disposals of defective items",
    integrated=True,
)
independent, _, _ = build(
    "cheng_disposals_independent",
    "The buyer sets the shipment size, and the vendor the shipments and disposals",
    integrated=False,
)
model, cost = disposals, disposals.objective
