"""Chapter 5: deteriorating items."""

from derivations.papers.majumder.deterioration import model

MODELS = [model]
