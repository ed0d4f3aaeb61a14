"""Chapter 6: price-dependent demand."""

from derivations import minimax_loss, normal_loss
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
