"""Chapter 7: the distribution-free newsvendor."""

from derivations.papers.majumder.newsvendor import consignment, corrected, traditional

MODELS = [traditional, consignment, corrected]
