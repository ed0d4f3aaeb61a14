"""Cheng, Wang, Wei and Lee (2018): a vendor who disposes of defective items in several batches."""

from derivations.papers.cheng import appendices, examples, formulas, independent, model

formulas.add_claims()
examples.add_claims()
independent.add_claims()
appendices.add_claims()

MODELS = [model.disposals, model.independent]
