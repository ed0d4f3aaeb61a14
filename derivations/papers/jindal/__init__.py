"""Jindal and Solanki: a backorder price discount, a controllable lead time and better quality."""

from derivations.papers.jindal import appendix, examples, formulas
from derivations.papers.jindal.model import model

formulas.add_claims()
examples.add_claims()
appendix.add_claims()

MODELS = [model]
