"""Jauhari, Sulistyanto and Laksono: inspection errors, backorders and a price to choose."""

from derivations.papers.jauhari import examples, formulas
from derivations.papers.jauhari.model import model

formulas.add_claims()
examples.add_claims()

MODELS = [model]
