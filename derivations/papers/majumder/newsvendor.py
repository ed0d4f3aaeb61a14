"""Chapter 7: a newsvendor who knows two moments of demand, buying outright or on consignment.

Eqs 86, 95 and 98 are kept as printed, because the tables follow them. They add up the revenues
of both branches, so unsold units earn the price too. `corrected` is the true worst case.
"""

from sympy import Abs, Expr, Piecewise, Symbol, sqrt

from derivations import Model
from derivations.papers.majumder.source import SOURCE

mu, sigma, p, w, c, h_r_TS, s_r_TS, Q = (
    Symbol(name, real=True)
    for name in "mu sigma p w c h_r_TS s_r_TS Q".split()  # noqa: SIM905
)

# The thesis prints the holding costs as shares of c, and computes with them rounded.
EXAMPLE = {"mu": 100, "sigma": 200, "p": 30, "w": 25, "c": 19, "h_r_TS": 12, "s_r_TS": 20}


def _season(name: str, title: str) -> Model:
    model = Model(name, title, source=SOURCE)
    model.parameter("mu", "mean demand", unit="units")
    model.parameter("sigma", "deviation of demand", unit="units")
    model.parameter("p", "selling price", unit="$/unit")
    model.parameter("w", "wholesale price", unit="$/unit")
    model.parameter("c", "manufacturing cost", unit="$/unit")
    model.parameter("h_r_TS", "retailer's holding cost when buying", unit="$/unit", at_least=0)
    model.parameter("s_r_TS", "retailer's shortage cost when buying", unit="$/unit", at_least=0)
    model.assume(p > w, w > c)
    model.variable("Q", "order quantity", unit="units", at_least=0)
    return model


def left_over(order: Expr) -> Expr:
    """The largest expected surplus, eq 84."""
    return (sqrt(sigma**2 + (order - mu) ** 2) - (mu - order)) / 2


def short(order: Expr) -> Expr:
    """The largest expected shortage, eq 85."""
    return (sqrt(sigma**2 + (order - mu) ** 2) - (order - mu)) / 2


def _buying(order: Expr, revenue: Expr) -> dict[str, Expr]:
    return {
        "revenue": revenue,
        "purchase": -w * order,
        "holding": -h_r_TS * left_over(order),
        "shortage": -s_r_TS * short(order),
    }


def _outright(name: str, title: str, revenue: Expr) -> Model:
    model = _season(name, title)
    model.maximize(**_buying(Q, revenue))
    model.output("E_pi_m", (w - c) * Q, "manufacturer's profit", unit="$")
    model.output("E_pi_J", model.objective + (w - c) * Q, "joint profit", unit="$")
    model.example("example 1", **EXAMPLE)
    return model


traditional = _outright(
    "majumder_newsvendor_traditional",
    "A distribution-free newsvendor's order, by the profit as printed",
    p * (mu + Q),
)
corrected = _outright(
    "majumder_newsvendor_corrected",
    "A distribution-free newsvendor's order, by the true worst-case profit",
    p * (Q - left_over(Q)),
)

consignment = model = _season(
    "majumder_newsvendor_consignment",
    "A newsvendor on consignment: the joint order, commission, fee and reduced royalty",
)
h_r_CP = model.parameter("h_r_CP", "retailer's holding cost", unit="$/unit", at_least=0)
h_m_CP = model.parameter("h_m_CP", "manufacturer's holding cost", unit="$/unit", at_least=0)
s_r_CP = model.parameter("s_r_CP", "retailer's shortage cost", unit="$/unit", at_least=0)
s_m_CP = model.parameter("s_m_CP", "manufacturer's shortage cost", unit="$/unit", at_least=0)
Q_TS = model.variable("Q_TS", "what the retailer would buy outright", unit="units", at_least=0)

H = model.define("H_CP", h_r_CP + h_m_CP, "joint holding cost")
S = model.define("S_CP", s_r_CP + s_m_CP, "joint shortage cost")
model.assume(H + S > 0)
joint = model.maximize(
    revenue=p * (mu + Q), production=-c * Q, holding=-H * left_over(Q), shortage=-S * short(Q)
)
E_TS = model.define("E_TS", sum(_buying(Q_TS, p * (mu + Q_TS)).values()), "fallback profit, eq 86")
model.stage("retailer alone", Q_TS, maximize=E_TS)

alpha = (h_r_CP - s_r_CP) / 2 + (h_r_CP + s_r_CP) / (2 * (H + S)) * (2 * (p - c) - (H - S))
E_0 = model.define(
    "E_0",
    alpha * (mu + Q) - h_r_CP * left_over(Q) - s_r_CP * short(Q),
    "retailer's profit before the fee, eq 95",
)
fee = E_TS - E_0
reduced_fee = Piecewise((Abs(E_TS / E_0) * fee, fee < 0), (fee, True))
model.output("alpha", alpha, "commission, eq 102", unit="$/unit")
model.output("A", fee, "fee paid to the retailer; a royalty if negative", unit="$")
model.output("A_n", reduced_fee, "the fee, with a royalty scaled by eq 107", unit="$")
model.output("E_pi_r", E_0 + fee, "retailer's profit with A", unit="$")
model.output("E_pi_m", joint - E_0 - fee, "manufacturer's profit with A", unit="$")
model.output("E_pi_rn", E_0 + reduced_fee, "retailer's profit with A_n", unit="$")
model.output("E_pi_mn", joint - E_0 - reduced_fee, "manufacturer's profit with A_n", unit="$")
model.example("example 1", **EXAMPLE, h_r_CP=4, h_m_CP=8, s_r_CP=0, s_m_CP=20)
model.example("example 2", **EXAMPLE | {"h_r_TS": 14}, h_r_CP=5, h_m_CP=9, s_r_CP=0, s_m_CP=20)
