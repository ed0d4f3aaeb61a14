"""Chapter 5: deteriorating items."""

from derivations.papers.majumder import chapter_5_examples, chapter_5_formulas, chapter_5_minors
from derivations.papers.majumder.deterioration import model

chapter_5_formulas.add_claims()
chapter_5_examples.add_claims()
chapter_5_minors.add_claims()

MODELS = [model]
