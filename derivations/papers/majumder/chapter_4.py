"""Chapter 4: lead time, setup and quality investment."""

from derivations import minimax_loss, normal_loss
from derivations.papers.majumder.investment import build

normal = build(
    "majumder_quality_normal",
    "Lead time, setup and quality investment, normal demand",
    normal_loss,
    quality=True,
)
free = build(
    "majumder_quality_free",
    "Lead time, setup and quality investment, distribution-free demand",
    minimax_loss,
    quality=True,
)

MODELS = [normal.model, free.model]
