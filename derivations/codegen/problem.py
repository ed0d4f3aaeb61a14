"""What a reduction works on: a model's mathematics, frozen."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType

import sympy as sp
from sympy.core.relational import Relational

from derivations.model.lead_time import LeadTime
from derivations.model.model import Model
from derivations.model.parts import Constraint, Definition, Equilibrium, Sense, Stage
from derivations.model.quantities import Quantity, identifier
from derivations.proof.domain import Domain
from derivations.proof.prover import shows
from derivations.proof.signs import POSITIVE


@dataclass(frozen=True, eq=False)
class Problem:
    """A reduction makes simpler problems with `dataclasses.replace`, or with `choice_of`."""

    origin: Model  # for what no reduction changes: the name, the index sets and the examples
    sense: Sense
    terms: Mapping[str, sp.Expr]
    quantities: Mapping[sp.Symbol, Quantity]
    assumptions: tuple[Relational, ...] = ()
    definitions: tuple[Definition, ...] = ()
    outputs: tuple[Definition, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    stages: tuple[Stage | Equilibrium, ...] = ()
    lead: LeadTime | None = None

    def __post_init__(self) -> None:
        for name in "terms", "quantities":
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    @staticmethod
    def of(model: Model) -> "Problem":
        return Problem(
            origin=model,
            sense=model.sense,
            terms=model.terms,
            quantities=model.quantities,
            assumptions=tuple(model.assumptions),
            definitions=tuple(model.definitions),
            outputs=tuple(model.outputs),
            constraints=tuple(model.constraints),
            stages=tuple(model.stages),
            lead=model.crashing,
        )

    @cached_property
    def model(self) -> Model:
        """The problem in the form that the calculus and the prover take."""
        model = copy.copy(self.origin)
        model.sense, model.terms = self.sense, dict(self.terms)
        model.quantities, model.assumptions = dict(self.quantities), list(self.assumptions)
        model.definitions, model.outputs = list(self.definitions), list(self.outputs)
        model.constraints, model.stages = list(self.constraints), list(self.stages)
        model.lead_times = [self.lead] if self.lead else []
        return model

    @cached_property
    def domain(self) -> Domain:
        """With the integers taken as real."""
        return Domain.of(self.model).relaxed()

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def indices(self) -> tuple[str, ...]:
        return tuple(self.origin.indices)

    @property
    def variables(self) -> list[Quantity]:
        return self.model.variables

    @property
    def unknowns(self) -> list[sp.Symbol]:
        return [each.symbol for each in self.variables]

    @property
    def inputs(self) -> list[str]:
        """The names of the solver's arguments."""
        names = [*(each.name for each in self.model.parameters), *self.model.tables]
        return [identifier(name) for name in names]

    @property
    def objective(self) -> sp.Expr:
        return self.model.objective

    @property
    def sign(self) -> int:
        """What makes the objective a cost."""
        return 1 if self.sense == "minimize" else -1

    @property
    def cost(self) -> sp.Expr:
        return self.objective if self.sense == "minimize" else -self.objective

    @property
    def segment(self) -> tuple[sp.Symbol, ...]:
        """The symbols that describe one segment of the lead time."""
        lead = self.lead
        return (lead.short, lead.long, lead.rate, lead.base) if lead else ()

    def choice_of(
        self, decided: Collection[sp.Symbol], sense: Sense, objective: sp.Expr
    ) -> "Problem":
        """The choice of `decided` alone, without indices. Whatever else it needs becomes data."""
        links = [each.free_symbols for each in self.assumptions]
        links += [{self.lead.time, *self.segment}] if self.lead else []
        needed = objective.free_symbols | set(decided)
        for _ in self.quantities:
            bounds = [b.value.free_symbols for x in needed for b in self.quantities[x].bounds]
            needed = needed.union(*bounds, *(each for each in links if each & needed))
        return Problem(
            origin=Model(self.name),
            sense=sense,
            terms={"total": objective},
            quantities={
                x: replace(each, over=(), role="variable" if x in decided else "parameter")
                for x, each in self.quantities.items()
                if x in needed
            },
            assumptions=tuple(x for x in self.assumptions if x.free_symbols <= needed),
            definitions=tuple(x for x in self.definitions if objective.has(x.expression)),
            lead=replace(self.lead, over=()) if self.lead and self.lead.time in needed else None,
        )

    def with_parameters(self, added: Sequence[Quantity]) -> "Problem":
        return replace(self, quantities={x.symbol: x for x in added} | dict(self.quantities))

    def with_signs(self) -> "Problem":
        """With each variable marked that is above zero because its lower bound is."""
        quantities = {
            x: replace(each, above_zero=shows(each.lower.value, POSITIVE, self.domain))
            if each.role == "variable" and each.lower and not each.lower.value.is_number
            else replace(each, above_zero=False)
            for x, each in self.quantities.items()
        }
        return replace(self, quantities=quantities)
