"""The claim that a function has exactly one root."""

import sympy as sp

from derivations.proof.domain import Domain
from derivations.proof.meaning import Theorem


def unique_root(function: sp.Expr, x: sp.Symbol, domain: Domain) -> Theorem:
    return Theorem(domain, {})
