"""A claim as it is attached to a model, and the checks on what its author gave."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import sympy as sp
from sympy.core.relational import Relational

from derivations.errors import ModelError, caller
from derivations.model import claims
from derivations.model.expressions import as_tuple, relation
from derivations.model.formulation import Formulation

_Model = TypeVar("_Model", bound=Formulation)


@dataclass(frozen=True)
class Entry:
    """A claim, with its place in the paper and its own changes to the domain."""

    ref: str
    claim: claims.Claim
    given: tuple[Relational, ...] = ()
    ignoring: tuple[sp.Basic, ...] = ()
    note: str = ""
    alongside: tuple[Any, ...] = ()  # models
    place: str = field(default="", compare=False)  # its file and line, as the start of a message

    @property
    def others(self) -> list[Any]:
        """The other models whose symbols it may use."""
        return [*self.alongside, *filter(None, [self.claim.other])]

    def models(self, own: _Model) -> list[_Model]:
        return [own, *self.others]


def checked_entry(
    model: Formulation,
    ref: str,
    claim: claims.Claim,
    given: object,
    ignoring: object,
    alongside: object,
    note: str,
) -> Entry:
    if not isinstance(ref, str) or not ref.strip():
        raise ModelError(f"A claim's ref must be a label such as 'eq 7', not {ref!r}.")
    if isinstance(claim, bool | sp.logic.boolalg.BooleanAtom):
        relation(claim, f"The claim {ref!r}")
    if not isinstance(claim, claims.Claim):
        raise ModelError(f"The claim {ref!r} must come from `claims`, as claims.Holds(...) does.")
    narrower = tuple(relation(each, f"`given` of {ref!r}") for each in as_tuple(given))
    wider = tuple(
        each if isinstance(each, sp.Symbol) else relation(each, f"`ignoring` of {ref!r}")
        for each in as_tuple(ignoring)
    )
    bounds = [bound for each in model.quantities.values() for bound in each.conditions]
    for each in wider:
        if each not in (*model.quantities, *model.assumptions, *bounds):
            raise ModelError(
                f"{ref!r} ignores {each}, not a symbol, bound or assumption of the model."
            )
    for each in (*claim.variables, *claim.stationary):
        if not isinstance(each, sp.Symbol):
            raise ModelError(f"The claim {ref!r} takes {each!r} for a variable.")
    others = as_tuple(alongside)
    rivals = (*others, claim.other) if "other" in vars(claim) else others
    if not all(isinstance(each, type(model)) for each in rivals):
        raise ModelError(f"The claim {ref!r} takes something for a model that is not a Model.")
    borrowed = {x.symbol for each in rivals for x in each.parameters} - set(model.quantities)
    used = {x for each in (*claim.expressions(), *narrower) for x in each.free_symbols}
    model._check(used - borrowed, f"The claim {ref!r}")
    label = " ".join(ref.lower().split())
    return Entry(label, claim, narrower, wider, str(note), others, caller())
