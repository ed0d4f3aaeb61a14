"""Chapters 3 and 4: eqs 6 and 16, and with investment in quality too, eqs 24 and 36."""

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Expr, Symbol, log, sqrt

from derivations import Model
from derivations.papers.majumder.source import SOURCE

# A real symbol of the same name is the same symbol in every model.
D, P, A, C_b, C_v, r_b, r_v, pi, sigma, S_0, alpha, B, theta_0, b, s, Q, k, S, theta, L, m = (
    Symbol(name, real=True)
    for name in "D P A C_b C_v r_b r_v pi sigma S_0 alpha B theta_0 b s Q k S theta L m".split()  # noqa: SIM905
)

EXAMPLE = {
    "D": 600, "P": 2000, "A": 200, "C_b": 100, "C_v": 70, "r_b": 0.2, "r_v": 0.2, "pi": 50,
    "sigma": 7, "S_0": 1500, "alpha": 0.1, "B": 18000,
    "lead_normal": [20, 20, 16], "lead_min": [6, 6, 9], "lead_cost": [0.4, 1.2, 5.0],
}  # fmt: skip
# The thesis omits s; eq 33 applied to its tables gives 75.
QUALITY_EXAMPLE = {"theta_0": 0.0002, "b": 400, "s": 75}


@dataclass(frozen=True)
class Variant:
    model: Model
    C: Expr  # the crashing cost C(L)
    c_i: Expr  # its rate on the segment that holds L, per week
    H: Expr


def build(name: str, title: str, loss: Callable[[Expr], Expr], *, quality: bool) -> Variant:
    model = Model(name, title, source=SOURCE)
    model.parameter("D", "demand rate", unit="units/year")
    model.parameter("P", "production rate", unit="units/year")
    model.parameter("A", "buyer's ordering cost", unit="$/order")
    model.parameter("C_b", "buyer's unit cost", unit="$/unit")
    model.parameter("C_v", "vendor's unit cost", unit="$/unit")
    model.parameter("r_b", "buyer's holding rate", unit="1/year")
    model.parameter("r_v", "vendor's holding rate", unit="1/year")
    model.parameter("pi", "shortage cost", unit="$/unit")
    model.parameter("sigma", "deviation of weekly demand", unit="units")
    model.parameter("S_0", "setup cost before investment", unit="$/setup")
    model.parameter("alpha", "cost of capital", unit="1/year")
    model.parameter("B", "investment that cuts the setup cost by a factor e", unit="$")
    if quality:
        model.parameter("theta_0", "chance of going out of control before investment")
        model.parameter("b", "investment that cuts that chance by a factor e", unit="$")
        model.parameter("s", "cost of reworking an item", unit="$/unit")
    model.assume(P > D)

    model.variable("Q", "items in a delivery", unit="units")
    model.variable("k", "safety factor", at_least=0)
    model.variable("S", "setup cost", unit="$/setup", at_most=S_0)
    if quality:
        model.variable("theta", "chance of going out of control", at_most=theta_0)
    lead = model.lead_time("L")
    model.integer("m", "deliveries in a production cycle")

    holding = r_b * C_b + r_v * C_v * (m * (1 - D / P) - 1 + 2 * D / P)
    H = model.define("H", holding, "joint holding cost")
    quality_terms = {
        "quality_investment": alpha * b * (log(theta_0) - log(theta)),
        "rework": s * D * m * Q * theta / 2,
    }
    model.minimize(
        setup_investment=alpha * B * (log(S_0) - log(S)),
        ordering=D / Q * (A + S / m),
        shortage=D / Q * pi * sigma * sqrt(L) * loss(k),
        crashing=D / Q * lead.cost,
        cycle_stock=Q / 2 * H,
        safety_stock=r_b * C_b * k * sigma * sqrt(L),
        **(quality_terms if quality else {}),
    )
    model.output("R", D * L / 52 + k * sigma * sqrt(L), "reorder point", unit="units")
    model.example("example", **EXAMPLE, **(QUALITY_EXAMPLE if quality else {}))
    return Variant(model, lead.cost, lead.rate, H)
