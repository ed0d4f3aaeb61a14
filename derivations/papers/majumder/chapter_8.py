"""Chapter 8: many buyers with partial backorders."""

from derivations.papers.majumder.buyers import build

variant = build(
    "majumder_multibuyer",
    "Any number of buyers with partial backorders, and a variable production rate",
    failures=False,
)

MODELS = [variant.model]
