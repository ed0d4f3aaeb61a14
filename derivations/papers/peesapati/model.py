"""The four cases: eqs 3.36, 3.68, 3.85 and 3.115, as printed."""

from dataclasses import dataclass

from sympy import Expr, Symbol

from derivations import Model, Moments

SOURCE = (
    "S. S. S. Peesapati (2020), The supplier-buyer integrated production-inventory model with "
    "random yield, scrapping, and discounting sales. The formulas were model-transcribed from "
    "scanned text."
)

# Each parameter's meaning, unit and value in section 4.1.
PARAMETERS = {
    "D": ("demand rate", "units/year", 5000),
    "R": ("production rate", "units/year", 23000),
    "s_b": ("buyer's ordering cost", "$/order", 130),
    "s_v": ("vendor's setup cost", "$/batch", 2200),
    "h_bp": ("buyer's cost of holding a perfect item", "$/unit/year", 12),
    "h_v": ("vendor's holding cost", "$/unit/year", 8),
    "h_vi": ("cost of holding an imperfect item", "$/unit/year", 3.5),
    "mu": ("mean yield", "", 0.9),
    "delta": ("standard deviation of the yield", "", 0.03),
    "c_v": ("production cost", "$/unit", 2),
    "c_bi": ("inspection cost", "$/unit", 0.2),
    "c_b": ("price that the buyer pays", "$/unit", 2.4),
    "c_bl": ("discounted price at the buyer's", "$/unit", 1.8),
    "c_vl": ("discounted price at the vendor's", "$/unit", 1.9),
    "t_v": ("cost of returning an item", "$/unit", 1),
    "t_vi": ("fixed cost of a return", "$", 15),
    "d_b": ("cost of scrapping an item at the buyer's", "$/unit", 0.8),
    "d_bi": ("fixed cost of scrapping at the buyer's", "$", 30),
    "d_v": ("cost of scrapping an item at the vendor's", "$/unit", 0.6),
    "d_vi": ("fixed cost of scrapping at the vendor's", "$", 25),
}
SHARED = ["D", "R", "s_b", "s_v", "h_bp", "h_v", "h_vi", "mu", "delta", "c_v"]

# A real symbol of the same name is the same symbol in every model.
D, R, s_b, s_v, h_bp, h_v, h_vi, mu, delta, c_v = (Symbol(name, real=True) for name in SHARED)
c_bi, c_b, c_bl, c_vl, t_v, t_vi, d_b, d_bi, d_v, d_vi = (
    Symbol(name, real=True) for name in PARAMETERS if name not in SHARED
)
Q, n, N = (Symbol(name, real=True) for name in "QnN")


@dataclass(frozen=True)
class Case:
    model: Model
    per_removal: Expr | None  # the fixed cost of clearing imperfect items, where they are stored


def _case(name: str, title: str, per_removal: Expr | None, **own_terms: Expr) -> Case:
    model = Model(name, title, source=SOURCE)
    used = {x.name for term in own_terms.values() for x in term.free_symbols}
    names = [each for each in PARAMETERS if each in SHARED or each in used]
    for each in names:
        meaning, unit, _ = PARAMETERS[each]
        model.parameter(each, meaning, unit=unit, below=1 if each == "mu" else None)
    p = model.random("p", "perfect fraction of a shipment", Moments(mu, delta))
    model.variable("Q", "items in a shipment", unit="units")
    model.integer("n", "shipments in a production batch")
    if per_removal is not None:
        model.integer("N", "cycles for which imperfect items are stored")
    model.assume(mu * R > D)

    cycle = model.expected(p * Q / D)
    model.minimize(
        setup=s_v / (n * cycle),
        ordering=s_b / cycle,
        vendor_holding=h_v * (Q * (n - 1) / 2 - Q * D * (n - 2) / (2 * mu * R)),
        buyer_holding=h_bp * model.expected(Q**2 * p**2 / (2 * D)) / cycle,
        **own_terms,
    )
    model.example("section 4.1", **{each: PARAMETERS[each][2] for each in names})
    return Case(model, per_removal)


def removal(per_item: Expr, fixed: Expr) -> Expr:
    """The yearly cost of clearing the imperfect items every N cycles: eqs 3.34, 3.82 and 3.83."""
    return (N * (1 - mu) * Q * per_item + fixed) * D / (N * mu * Q)


storage = h_vi * Q * (1 - mu) * (N + 1) / 2
inspection = c_bi * D / mu

SCRAP_BUYER = _case(
    "peesapati_scrap_buyer",
    "Random yield, with imperfect items scrapped at the buyer's (case I)",
    d_bi,
    production=c_v * D / mu,
    inspection=inspection,
    imperfect_holding=storage,
    scrapping=removal(d_b, d_bi),
)
DISCOUNT_BUYER = _case(
    "peesapati_discount_buyer",
    "Random yield, with imperfect items sold off at the buyer's (case II)",
    None,
    net_production=(c_v - c_b - c_bl * (1 - mu)) * D / mu,
    inspection=inspection,
    imperfect_holding=h_vi * Q * (1 - mu) / 2,
)
SCRAP_VENDOR = _case(
    "peesapati_scrap_vendor",
    "Random yield, with imperfect items scrapped at the vendor's (case III)",
    t_vi + d_vi,
    production=c_v * D / mu,
    inspection=inspection,
    imperfect_holding=storage,
    transport=removal(t_v, t_vi),
    scrapping=removal(d_v, d_vi),
)
# Eq 3.115 leaves the inspection cost out, and is kept so.
DISCOUNT_VENDOR = _case(
    "peesapati_discount_vendor",
    "Random yield, with imperfect items sold off at the vendor's (case IV)",
    t_vi,
    net_production=(c_v * D - c_b * D - c_vl * (1 - mu) * D) / mu,
    imperfect_holding=storage,
    transport=removal(t_v, t_vi),
)

CASES = [SCRAP_BUYER, DISCOUNT_BUYER, SCRAP_VENDOR, DISCOUNT_VENDOR]
