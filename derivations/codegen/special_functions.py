"""All that the generator knows of particular special functions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from derivations.model import functions, remainders
from derivations.runtime import special


@dataclass(frozen=True)
class Special:
    # A plain function with the same arguments. Its source is inlined, with whatever it reaches.
    numpy: Callable[..., Any]
    continuous: bool = True  # wherever it is defined; otherwise it may hold no variable
    inverts_tail: bool = False  # it takes a probability, and is finite or -inf if that is above 0
    # Its value from the functions that its derivatives need anyway, where that is cheaper.
    beside_derivatives: Callable[..., sp.Expr] | None = None
    safety_stock_lemma: bool = False  # it is a loss function for which `box.convexity` has one


TABLE: dict[type, Special] = {
    functions.normal_density: Special(special.normal_density),
    functions.normal_tail: Special(special.normal_tail),
    functions.normal_tail_inverse: Special(special.normal_tail_inverse, inverts_tail=True),
    functions.normal_loss: Special(
        special.normal_loss,
        beside_derivatives=lambda k: functions.normal_density(k) - k * functions.normal_tail(k),
        safety_stock_lemma=True,
    ),
    functions.minimax_loss: Special(special.minimax_loss),
    functions.minimax_tail: Special(special.minimax_tail),
    functions.minimax_tail_inverse: Special(special.minimax_tail_inverse, inverts_tail=True),
    remainders.exp_remainder: Special(special.exp_remainder),
    remainders.log_remainder: Special(special.log_remainder),
    sp.erf: Special(special.erf),
    sp.erfc: Special(special.erfc),
    sp.gamma: Special(special.gamma_function, continuous=False),
}


def special_of(call: sp.Basic) -> Special | None:
    """The one way into the table."""
    return TABLE.get(type(call))
