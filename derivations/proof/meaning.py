"""The form in which a claim reaches the prover, the checker and the search for witnesses."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from derivations.model.quantities import Quantity
from derivations.proof.domain import Domain, Obligation

Obligations = Callable[[], list[Obligation] | None]  # None: there is no way to state them


@dataclass(frozen=True)
class Route:
    """Obligations that together prove a claim.

    `core` covers the regular part of the domain. `edges` covers what that leaves out: closed ends,
    zero and negative bases, borders of regimes. A certificate of release 0.1.0 holds the core only,
    so a core must never change.
    """

    core: Obligations
    edges: Obligations = list
    homes: tuple[Domain, ...] = ()  # where its point may lie, if not in the theorem's domain
    summary: str = ""  # the argument, as a report tells it

    def __call__(self) -> list[Obligation] | None:
        return joined(self.core, self.edges)

    def after(self, first: Sequence[Obligation]) -> "Route":
        return replace(self, core=lambda: joined(lambda: list(first), self.core))

    def with_edges(self, more: Obligations) -> "Route":
        return replace(self, edges=lambda: joined(self.edges, more))


def joined(*parts: Obligations) -> list[Obligation] | None:
    found: list[Obligation] = []
    for part in parts:
        if (own := part()) is None:
            return None
        found += own
    return found


@dataclass(frozen=True)
class Theorem:
    domain: Domain  # a proof has to exhibit a point of it, for an empty domain proves anything
    routes: Mapping[str, Route]
    necessary: list[Obligation] = field(default_factory=list)  # a failure of one refutes it
    actual: sp.Expr | None = None  # what a printed formula stands for
    obstacle: str = ""  # why there is no route
    hessian_of: sp.Expr | None = None  # the function that is said to be definite
    advantage: Obligation | None = None  # of a model over its rival, at the rival's policy
    printed: list[Obligation] = field(default_factory=list)  # one without a real value refutes it
    poles_refute: bool = False  # there, so does a division by zero
    function: sp.Expr = sp.S.Zero  # what is differentiated
    cost: sp.Expr = sp.S.Zero  # the same, negated if it is maximised
    premises: list[Obligation] = field(default_factory=list)  # a refutation rests on them too
    counts: tuple[Quantity, ...] = ()  # whole at its point, though its domain may take them as real

    def homes(self, route: str) -> tuple[Domain, ...]:
        """The domains in which a point shows that the claim, so proved, is not empty."""
        return (self.routes[route].homes if route in self.routes else ()) or (self.domain,)

    def changed(self, change: Callable[[Route], Route]) -> "Theorem":
        return replace(self, routes={name: change(each) for name, each in self.routes.items()})
