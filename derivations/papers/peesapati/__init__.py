"""Peesapati (2020): four ways to be rid of the imperfect items of a random yield."""

from derivations.papers.peesapati import comparisons, examples, formulas
from derivations.papers.peesapati.model import CASES

formulas.add_claims()
comparisons.add_claims()
examples.add_claims()

MODELS = [case.model for case in CASES]
