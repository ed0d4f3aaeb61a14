"""Jindal and Solanki: a backorder price discount, a controllable lead time and better quality."""

from derivations.papers.jindal.model import model

MODELS = [model]
