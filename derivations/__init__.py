"""Write a cost model once in SymPy; get an audit, a NumPy solver and a LaTeX report.

This module holds what a model file needs. `derivations.api` holds the commands as functions.
"""

from derivations.errors import DerivationsError, InputError, ModelError
from derivations.model import claims
from derivations.model.distributions import Moments, Uniform
from derivations.model.functions import normal_density, normal_loss, normal_tail
from derivations.model.model import Model

__all__ = [
    "DerivationsError",
    "InputError",
    "Model",
    "ModelError",
    "Moments",
    "Uniform",
    "claims",
    "normal_density",
    "normal_loss",
    "normal_tail",
]
