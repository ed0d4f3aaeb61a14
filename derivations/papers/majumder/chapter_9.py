"""Chapter 9: many buyers, and a process that fails more often as it runs faster."""

from derivations.papers.majumder.buyers import build

variant = build(
    "majumder_reliability",
    "Any number of buyers, and a process that fails more often as it runs faster",
    failures=True,
)

MODELS = [variant.model]
