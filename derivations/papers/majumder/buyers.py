"""Chapters 8 and 9: one vendor with a variable production rate, and any number of buyers."""

from dataclasses import dataclass

from sympy import Expr, S, Symbol, sqrt

from derivations import Index, Model, normal_loss
from derivations.papers.majumder.source import SOURCE

A_v, h_v, a_1, a_2, P_min, P_max, d, A_b, h_b, sigma, pi, pi_0, beta = (
    Symbol(name, real=True)
    for name in "A_v h_v a_1 a_2 P_min P_max d A_b h_b sigma pi pi_0 beta".split()  # noqa: SIM905
)
R, alpha, f_0, f_1, f_2, f_3, Q, P, m, k, L = (
    Symbol(name, real=True)
    for name in "R alpha f_0 f_1 f_2 f_3 Q P m k L".split()  # noqa: SIM905
)

SHARED = {
    "A_v": 4000, "h_v": 10, "A_b": [100, 150, 100], "h_b": [11, 11, 12], "sigma": [9, 10, 15],
    "pi": [50, 50, 51],
    "lead_normal": [[20, 20, 16], [20, 16, 13], [25, 20, 18]],
    "lead_min": [[6, 6, 9], [6, 9, 6], [11, 6, 11]],
    "lead_cost": [[0.1, 1.2, 5.0], [0.5, 1.3, 5.1], [0.4, 2.5, 5.0]],
}  # fmt: skip
# Chapter 8 omits a_1 and a_2; eq 118 applied to its tables gives these. Chapter 9 omits R and
# alpha; eq 127 gives their product. Neither prints the limits on P, and these do not bind.
PARTIAL_BACKORDERS = {
    "a_1": 20000, "a_2": 0.01, "P_min": 750, "P_max": 2000, "d": [200, 300, 200],
    "pi_0": [150, 140, 152], "beta": [0, 0, 0],
}  # fmt: skip
FAILURES = {
    "a_1": 35000, "a_2": 0.1, "P_min": 450, "P_max": 1000, "d": [200, 100, 100], "R": 180,
    "alpha": 0.1,
}  # fmt: skip
FAILURE_RATES = {
    "linear": (0, 1e-4, 0, 0),
    "quadratic": (0, 1e-4, 1e-6, 0),
    "cubic": (0, 1e-4, 1e-6, 1e-9),
    "constant": (0.25, 0, 0, 0),
}


@dataclass(frozen=True)
class Variant:
    model: Model
    i: Index
    D: Expr  # the total demand
    C: Expr  # a buyer's crashing cost, which the thesis writes R(L_i)
    c_i: Expr  # its rate on the segment that holds L, per week
    f: Expr  # the failure rate f(P); zero in chapter 8
    buyer: Expr  # one buyer's cost, eq 111 or 120
    vendor: Expr  # eq 112 or 121


def build(name: str, title: str, *, failures: bool) -> Variant:
    model = Model(name, title, source=SOURCE)
    i = model.index("i", "buyer")
    model.parameter("d", "demand rate", unit="units/year", over=i)
    model.parameter("A_b", "ordering cost", unit="$/order", over=i)
    model.parameter("h_b", "buyer's holding cost", unit="$/unit/year", over=i)
    model.parameter("sigma", "deviation of weekly demand", unit="units", over=i)
    model.parameter("pi", "shortage cost", unit="$/unit", over=i)
    model.parameter("A_v", "vendor's setup cost", unit="$/setup")
    model.parameter("h_v", "vendor's holding cost", unit="$/unit/year")
    model.parameter("a_1", "cost that faster production spreads", unit="$/year")
    model.parameter("a_2", "rise of the unit cost with the rate")
    D = model.define("D", model.sum(d, i), "total demand", unit="units/year")
    model.parameter("P_min", "least production rate", unit="units/year", above=D)
    model.parameter("P_max", "greatest production rate", unit="units/year", at_least=P_min)
    if failures:
        model.parameter("R", "cost of reworking an item", unit="$/unit")
        model.parameter("alpha", "defective share of what is made out of control", at_most=1)
        for power in range(4):
            model.parameter(f"f_{power}", f"failure rate, term of degree {power}", at_least=0)
    else:
        model.parameter("pi_0", "profit on a unit", unit="$/unit", at_least=0, over=i)
        model.parameter("beta", "backordered share of shortages", at_least=0, at_most=1, over=i)

    model.variable("Q", "items in a delivery to all buyers", unit="units")
    model.variable("P", "production rate", unit="units/year", at_least=P_min, at_most=P_max)
    model.integer("m", "deliveries in a production cycle")
    model.variable("k", "safety factor", at_least=0, over=i)
    lead = model.lead_time("L", over=i)

    shortage = sigma * sqrt(L) * normal_loss(k)
    lost, penalty = (0, pi) if failures else (1 - beta, pi + pi_0 * (1 - beta))
    buyer = {
        "ordering": A_b * D / Q,
        "buyer_holding": h_b * (Q * d / (2 * D) + k * sigma * sqrt(L) + lost * shortage),
        "shortage": D / Q * penalty * shortage,
        "crashing": D / Q * lead.cost,
    }
    # Eq 113 has the setup cost inside the sum; eqs 112 and 116 and the tables count it once.
    vendor = {
        "setup": A_v * D / (m * Q),
        "vendor_holding": h_v * Q / 2 * (m * (1 - D / P) - 1 + 2 * D / P),
        "production": D * (a_1 / P + a_2 * P),
    }
    f = S.Zero
    if failures:
        f = model.define("f", f_0 + f_1 * P + f_2 * P**2 + f_3 * P**3, "failure rate")
        model.output("MTTF", 1 / f, "mean time to failure")
        vendor["rework"] = R * D * alpha * f * Q / (2 * P)
    model.minimize(**{label: model.sum(term, i) for label, term in buyer.items()}, **vendor)

    model.output("r", d * L / 52 + k * sigma * sqrt(L), "reorder point", unit="units")
    model.output("C_P", a_1 / P + a_2 * P, "cost of making a unit", unit="$/unit")
    model.output("TEC_b", sum(buyer.values()), "buyer's cost", unit="$/year")
    model.output("TEC_v", sum(vendor.values()), "vendor's cost", unit="$/year")
    if failures:
        for label, rates in FAILURE_RATES.items():
            polynomial = {f"f_{power}": rate for power, rate in enumerate(rates)}
            model.example(label, **SHARED, **FAILURES, **polynomial)
    else:
        model.example("example", **SHARED, **PARTIAL_BACKORDERS)
        model.example("half backordered", **SHARED, **PARTIAL_BACKORDERS | {"beta": [0.5] * 3})
    return Variant(model, i, D, lead.cost, lead.rate, f, sum(buyer.values()), sum(vendor.values()))
