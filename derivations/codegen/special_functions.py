"""What the generator needs to know of a special function, ours or SymPy's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from derivations.functions import remainders, stable
from derivations.functions.special import SpecialFunction, TailInverse
from derivations.runtime import special
from derivations.runtime import stable as stable_values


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
    remainders.exp_remainder: Special(special.exp_remainder),
    remainders.log_remainder: Special(special.log_remainder),
    stable.logistic: Special(stable_values.logistic),
    stable.exp_convolution: Special(stable_values.exp_convolution),
    stable.weighted_log: Special(stable_values.weighted_log),
    sp.erf: Special(special.erf),
    sp.erfc: Special(special.erfc),
    sp.gamma: Special(special.gamma_function, continuous=False),
}


def special_of(call: sp.Basic) -> Special | None:
    """None also for a function of ours without NumPy code, which is printed as its definition."""
    if isinstance(call, SpecialFunction) and (numpy := (kind := type(call)).numpy):
        inverts_tail = isinstance(call, TailInverse)
        return Special(numpy, True, inverts_tail, kind.beside_derivatives, kind.safety_stock_lemma)
    return TABLE.get(type(call))
