"""A claim as it is attached to a model, and the checks on what its author gave."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import Any, TypeVar

import sympy as sp
from sympy.core.relational import Relational

from derivations.errors import ModelError, caller
from derivations.model import claims
from derivations.model.expressions import as_tuple, relation
from derivations.model.formulation import Formulation
from derivations.model.optima import Optimum, owners, starred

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
    optima: tuple[Optimum, ...] = ()  # those whose marked variables the claim holds

    @property
    def others(self) -> list[Any]:
        """The other models whose symbols it may use."""
        return [*self.alongside, *filter(None, [self.claim.other])]

    def models(self, own: _Model) -> list[_Model]:
        return [own, *self.others]

    def marked(self, own: _Model) -> dict[sp.Symbol, tuple[_Model, sp.Symbol]]:
        """For each variable at an optimum, such as Q^*: its model, and the variable there."""
        models = self.models(own)
        return {
            each.starred(x.symbol): (models[each.place], x.symbol)
            for each in self.optima
            for x in models[each.place].variables
        }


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
    label = " ".join(ref.lower().split())
    entry = with_optima(model, Entry(label, claim, narrower, wider, str(note), others, caller()))
    borrowed = {x.symbol for each in entry.others for x in each.parameters} - set(model.quantities)
    stated = (*entry.claim.expressions(), *entry.given)
    used = {x for each in stated for x in each.free_symbols} - set(entry.marked(model))
    model._check(used - borrowed, f"The claim {ref!r}")
    return entry


def with_optima(model: Formulation, entry: Entry) -> Entry:
    """Each `at_optimum` in marked symbols, with its model alongside."""
    found = owners([*entry.claim.expressions(), *entry.given])
    if not found:
        return entry
    if not entry.claim.takes_optima:
        raise ModelError(f"{entry.ref}: {type(entry.claim).__name__} does not take at_optimum.")
    more = [x for x in found if all(x is not each for each in (model, *entry.alongside))]
    models = [model, *entry.alongside, *more]
    if len({each.name for each in found}) < len(found):
        raise ModelError(f"{entry.ref} takes the optima of two models that have the same name.")
    taken = {x.name for each in models for x in each.quantities}
    optima = {}
    for place, each in enumerate(models):
        if any(each is x for x in found):
            whose = f"_{each.name}" if place or len(found) > 1 else ""
            marks = (f"{whose}^{'*' * k}" for k in count(1))
            mark = next(m for m in marks if all(x.name + m not in taken for x in each.variables))
            optima[id(each)] = Optimum(place, mark)
    change = partial(starred, optima=optima)
    claim = copy.copy(entry.claim)
    vars(claim).update(_changed(vars(claim), change))
    for x in (each.symbol for each in model.variables if each.symbol in claim.variables):
        if claim.of is not None and claim.of != entry.claim.of and not claim.of.has(x):
            raise ModelError(
                f"{entry.ref} varies {x}, but at the optimum only parameters can vary."
            )
    return replace(
        entry,
        claim=claim,
        given=tuple(map(change, entry.given)),
        alongside=tuple(models[1:]),
        optima=tuple(optima.values()),
    )


def _changed(value: Any, change: Callable[[sp.Basic], sp.Basic]) -> Any:
    if isinstance(value, dict):
        return {key: _changed(each, change) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(_changed(each, change) for each in value)
    return change(value) if isinstance(value, sp.Basic) else value
