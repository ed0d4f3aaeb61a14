"""Chapter 6: price-dependent demand."""

from derivations import minimax_loss, normal_loss
from derivations.papers.majumder import pricing_formulas as formulas
from derivations.papers.majumder import pricing_tables as tables
from derivations.papers.majumder.pricing import build

normal = build(
    "majumder_pricing_normal",
    "A retailer sets price and stock, then the manufacturer the deliveries; normal demand",
    normal_loss,
    matched=False,
)
free = build(
    "majumder_pricing_free",
    "A retailer sets price and stock, then the manufacturer the deliveries; worst-case demand",
    minimax_loss,
    matched=False,
)
matched_normal = build(
    "majumder_pricing_matched_normal",
    "The wholesale price at which both parties want the same lot; normal demand",
    normal_loss,
    matched=True,
)
matched_free = build(
    "majumder_pricing_matched_free",
    "The wholesale price at which both parties want the same lot; worst-case demand",
    minimax_loss,
    matched=True,
)

MODELS = [each.model for each in (normal, free, matched_normal, matched_free)]

formulas.normal_demand(normal)
tables.given_price(
    normal.model, ("table 6.3", tables.TABLE_6_3), ("table 6.4", tables.TABLE_6_4), 7
)

formulas.distribution_free(free)
tables.given_price(free.model, ("table 6.6", tables.TABLE_6_6), ("table 6.7", tables.TABLE_6_7), 0)

formulas.matched_lots(matched_normal, formulas.psi, "eq 70", "eq 71")
tables.matched(
    matched_normal.model,
    "table 6.2",
    tables.TABLE_6_2,
    "6 614.38 458.85 1.356 72.36 39.11 18131.43 10181.03",
    "Table 6.2 has C_b = 39.05 in this row.",
)
tables.sensitivity(matched_normal.model)

formulas.matched_lots(matched_free, formulas.worst_loss, "eq 80", "eq 81")
tables.matched(
    matched_free.model,
    "table 6.5",
    tables.TABLE_6_5,
    "4 579.69 458.83 1.317 74.14 42.86 15606.21 11811.51",
    "The row is read in the column order of table 6.5, from which it is copied.",
)
