"""The records that a model keeps of what its author declared."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Equilibrium:
    """A variable that makes `equation` hold, once the later stages have responded to it."""

    variable: sp.Symbol
    equation: sp.Eq

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (self.variable,)
