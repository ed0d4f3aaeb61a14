"""Claims that a function is quasiconvex or pseudoconvex."""

from collections.abc import Sequence

import sympy as sp

from derivations.proof.domain import Domain
from derivations.proof.meaning import Theorem


def quasiconvex(
    function: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain, *, strict: bool
) -> Theorem:
    return Theorem(domain, {})


def pseudoconvex(
    function: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain, *, strict: bool
) -> Theorem:
    return Theorem(domain, {})
