"""Write a cost model once in SymPy; get an audit, a NumPy solver and a LaTeX report.

This module holds what a model file needs. `derivations.api` holds the commands as functions.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from derivations.errors import DerivationsError, InputError, ModelError

if TYPE_CHECKING:
    from derivations.distributions.moments import Moments
    from derivations.distributions.uniform import Uniform
    from derivations.functions.minimax import minimax_loss
    from derivations.functions.normal import (
        normal_density,
        normal_loss,
        normal_tail,
        normal_tail_inverse,
    )
    from derivations.model import claims
    from derivations.model.model import Model
    from derivations.model.sums import Index

__all__ = [
    "DerivationsError",
    "Index",
    "InputError",
    "Model",
    "ModelError",
    "Moments",
    "Uniform",
    "claims",
    "minimax_loss",
    "normal_density",
    "normal_loss",
    "normal_tail",
    "normal_tail_inverse",
]

_HOMES = (
    "model.model",
    "model.sums",
    "distributions.moments",
    "distributions.uniform",
    "functions.minimax",
    "functions.normal",
)


def __getattr__(name: str) -> Any:
    """SymPy is slow to import, so it waits until a model needs it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "claims":
        return import_module("derivations.model.claims")
    homes = (import_module(f"derivations.{each}") for each in _HOMES)
    return next(getattr(home, name) for home in homes if hasattr(home, name))
