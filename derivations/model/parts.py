"""The records that a model keeps of what its author declared."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp
from sympy.core.relational import Relational

Sense = Literal["minimize", "maximize"]

FIRST_MOVER = "the first mover"  # who chooses the variables of no stage, for the model's objective


@dataclass(frozen=True)
class Definition:
    """A named sub-expression or an output."""

    name: str
    expression: sp.Expr
    description: str
    unit: str
    over: tuple[str, ...] = ()


@dataclass(frozen=True)
class Constraint:
    """It holds for all values of the indices `over`, in each scenario that meets `when`."""

    name: str
    relation: Relational
    over: tuple[str, ...]
    when: Relational | None


@dataclass(frozen=True)
class Stage:
    """One party's move. It takes earlier moves as given, and foresees the later ones."""

    party: str
    variables: tuple[sp.Symbol, ...]
    sense: Sense
    objective: sp.Expr
    # Kept on the class, since a model's fingerprint covers what each stage holds of its own.
    together_with: str | None = field(default=None, init=False)


@dataclass(frozen=True)
class SimultaneousStage(Stage):
    """A move in the same round as the stage before it: each takes the others' choices as given."""

    together_with: str | None = None


@dataclass(frozen=True)
class Equilibrium:
    """A variable that makes `equation` hold, once the later stages have responded to it."""

    variable: sp.Symbol
    equation: sp.Eq

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.variable,)


def in_rounds(moves: Iterable[Stage | Equilibrium]) -> list[list[Stage | Equilibrium]]:
    """The moves in order, with those that are made at the same time in one list."""
    rounds: list[list[Stage | Equilibrium]] = []
    for move in moves:
        if isinstance(move, SimultaneousStage):
            rounds[-1].append(move)
        else:
            rounds.append([move])
    return rounds


def as_round(stages: Iterable[Stage]) -> list[Stage]:
    """These stages as one round, whichever of their rivals have been left out."""
    found: list[Stage] = []
    for each in stages:
        parts = each.party, each.variables, each.sense, each.objective
        found.append(SimultaneousStage(*parts, found[0].party) if found else Stage(*parts))
    return found
