"""Chapter 6: a retailer who sets the price, eqs 60 and 74, and a manufacturer who follows."""

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Eq, Expr, Symbol, sqrt

from derivations import Model
from derivations.papers.majumder.source import SOURCE

a, b, c, A, pi, sigma, r_b, S, P, r_v, C_v, C_b, Q, k, p, L, m = (
    Symbol(name, real=True)
    for name in "a b c A pi sigma r_b S P r_v C_v C_b Q k p L m".split()  # noqa: SIM905
)

LEAD_TIME = {"lead_normal": [20, 20, 16], "lead_min": [6, 6, 9], "lead_cost": [0.4, 1.2, 5.0]}
FIRST = {
    "a": 1500, "b": 5, "c": 0.1, "P": 2000, "A": 750, "S": 800, "r_v": 0.8, "r_b": 0.12,
    "C_v": 19, "pi": 40, "sigma": 12, **LEAD_TIME,
}  # fmt: skip
SECOND = {
    "a": 1000, "b": 1, "c": 0.01, "P": 2000, "A": 4900, "S": 5000, "r_v": 0.7, "r_b": 0.35,
    "C_v": 12, "pi": 90, "sigma": 4, **LEAD_TIME,
}  # fmt: skip


@dataclass(frozen=True)
class Variant:
    model: Model
    D: Expr  # the demand D(p)
    C: Expr  # the crashing cost C(L)
    manufacturer: Expr  # eq 68 where the lots are matched, and eq 72 otherwise


def build(name: str, title: str, loss: Callable[[Expr], Expr], *, matched: bool) -> Variant:
    model = Model(name, title, source=SOURCE)
    model.parameter("a", "demand at a price of zero", unit="units/year")
    model.parameter("b", "demand lost in proportion to the price")
    model.parameter("c", "demand lost in proportion to its square")
    model.parameter("A", "retailer's ordering cost", unit="$/order")
    model.parameter("pi", "shortage cost", unit="$/unit")
    model.parameter("sigma", "deviation of weekly demand", unit="units")
    model.parameter("r_b", "retailer's holding rate", unit="1/year")
    model.parameter("S", "manufacturer's setup cost", unit="$/setup")
    model.parameter("P", "production rate", unit="units/year")
    model.parameter("r_v", "manufacturer's holding rate", unit="1/year")
    model.parameter("C_v", "manufacturer's unit cost", unit="$/unit")
    (model.variable if matched else model.parameter)("C_b", "wholesale price", unit="$/unit")

    model.variable("Q", "items in a delivery", unit="units")
    model.variable("k", "safety factor", at_least=0)
    no_demand = (sqrt(b**2 + 4 * a * c) - b) / (2 * c)
    model.variable("p", "selling price", unit="$/unit", below=no_demand)
    # Step 2d compares the equilibria at the breakpoints, and at no other lead time.
    lead = model.lead_time("L", breakpoints_only=matched)

    D = model.define("D", a - b * p - c * p**2, "demand", unit="units/year")
    retailer = model.maximize(
        margin=(p - C_b) * D,
        ordering=-A * D / Q,
        shortage=-D / Q * pi * sigma * sqrt(L) * loss(k),
        crashing=-D / Q * lead.cost,
        holding=-r_b * C_b * (Q / 2 + k * sigma * sqrt(L)),
    )
    if matched:
        manufacturer = (C_b - C_v) * D - S * D / Q - r_v * C_v * Q * D / (2 * P)
        model.equilibrium(C_b, Eq(Q, sqrt(2 * S * P / (r_v * C_v))))
        model.stage("retailer", Q, k, p, maximize=retailer)
    else:
        model.integer("m", "deliveries in a production cycle")
        stock = Q / 2 * (m * (1 - D / P) - 1 + 2 * D / P)
        manufacturer = (C_b - C_v) * D - S * D / (m * Q) - r_v * C_v * stock
        model.stage("manufacturer", m, maximize=manufacturer)
    model.output("TEP_v", manufacturer, "manufacturer's profit", unit="$/year")
    model.output("D", D, "demand", unit="units/year")
    model.output("r", D * L / 52 + k * sigma * sqrt(L), "reorder point", unit="units")
    model.example("first", **FIRST, **({} if matched else {"C_b": 45}))
    model.example("second", **SECOND, **({} if matched else {"C_b": 70}))
    return Variant(model, D, lead.cost, manufacturer)
