"""Chapter 3: lead time and setup investment."""

from derivations import minimax_loss, normal_loss
from derivations.papers.majumder.investment import build

normal = build(
    "majumder_setup_normal",
    "Lead time and setup investment, normal demand",
    normal_loss,
    quality=False,
)
free = build(
    "majumder_setup_free",
    "Lead time and setup investment, distribution-free demand",
    minimax_loss,
    quality=False,
)

MODELS = [normal.model, free.model]
