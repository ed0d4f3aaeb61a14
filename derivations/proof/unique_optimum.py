"""The claim that an optimum exists, and only one."""

from collections.abc import Callable, Sequence

import sympy as sp

from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.proof.domain import Domain
from derivations.proof.meaning import Theorem


def unique_optimum(cost: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain) -> Theorem:
    return Theorem(domain, {})


def unique_outcome(
    model: Model, entry: Entry, theorem: Callable[[Model, Entry], Theorem]
) -> Theorem:
    return Theorem(Domain.of(model), {})
