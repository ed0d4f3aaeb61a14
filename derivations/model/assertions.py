"""What every claim tells the rest of the toolkit, so that none of it has to ask for the kind."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, TypeAlias

import sympy as sp

from derivations.errors import ModelError
from derivations.model.expressions import as_tuple, exact

Variables: TypeAlias = Sequence[sp.Symbol] | sp.Symbol


class Claim:
    kind: ClassVar[str]
    # Its own fields that a certificate vouches for, beside those that all claims have.
    fingerprinted: ClassVar[tuple[str, ...]] = ()
    provable: ClassVar[bool] = True  # a proof, with a certificate, can settle it
    needs_solver: ClassVar[bool] = False
    takes_optima: ClassVar[bool] = True  # its expressions may hold `at_optimum`
    repeats_variables: ClassVar[bool] = False
    joint: ClassVar[bool] = False  # an indexed variable stands for those of all members
    about_range: ClassVar[bool] = False  # it compares points across its variables' whole range
    holds_on_subsets: ClassVar[bool] = False  # though about the range, it stays true on a part

    variables: tuple[sp.Symbol, ...] = ()
    stationary: tuple[sp.Symbol, ...] = ()
    of: sp.Expr | None = None
    stage: str | None = None
    actual: sp.Expr = sp.S.Zero  # the model's own side, where that is not a derivative
    comparison = sp.Eq  # between the model's own side and `printed`
    printed: Any = None
    other: Any = None  # a second model
    example: Any = None  # the name of the one that it is about

    @property
    def order(self) -> int:
        """That of the highest derivative that it speaks of."""
        return 1

    @property
    def moving(self) -> tuple[sp.Symbol, ...]:
        """The symbols that the claim varies, or speaks of at stationary points."""
        return tuple(dict.fromkeys((*self.variables, *self.stationary))) if self.provable else ()

    @property
    def of_objective(self) -> bool:
        """Whether it varies symbols in the objective, for want of another function."""
        return bool(self.moving) and self.of is None

    @property
    def differentiated(self) -> tuple[sp.Symbol, ...]:
        return self.moving

    @property
    def taken_as_real(self) -> tuple[sp.Symbol, ...]:
        """An integer among these runs over the reals, as when a paper differentiates in it."""
        return self.moving

    @property
    def printed_sides(self) -> tuple[sp.Expr, ...]:
        """What must have a value wherever the claim speaks."""
        return (self.printed,) if isinstance(self.printed, sp.Expr) else ()

    @property
    def printed_formula(self) -> sp.Expr | None:
        """What is said to equal the model's own side."""
        return self.printed if self.printed_sides and self.comparison is sp.Eq else None

    def expressions(self) -> Iterator[sp.Basic]:
        """Every SymPy object that the claim holds."""
        return _nested(list(vars(self).values()))

    def _about(
        self, variables: Variables, of: object, stage: str | None, stationary: Variables = ()
    ) -> None:
        self.variables, self.stationary = as_tuple(variables), as_tuple(stationary)
        self.of = None if of is None else exact(of, "`of`")
        if of is not None and stage is not None:
            raise ModelError(f"{type(self).__name__} takes `of` or `stage`, not both.")
        self.stage = None if stage is None else str(stage)

    def _over(
        self, variables: Variables, of: object, stage: str | None, stationary: Variables = ()
    ) -> None:
        self._about(variables, of, stage, stationary)
        if not self.variables:
            raise ModelError(f"{type(self).__name__} needs at least one variable.")
        if nested := [each for each in self.variables if isinstance(each, list | set | dict)]:
            raise ModelError(f"{type(self).__name__} takes {nested[0]!r} for a variable.")
        if not self.repeats_variables and len(set(self.variables)) < len(self.variables):
            raise ModelError(f"{type(self).__name__} names a variable twice: {self.variables}.")


def _nested(value: object) -> Iterator[sp.Basic]:
    if isinstance(value, sp.Basic):
        yield value
    elif isinstance(value, dict):
        yield from _nested([*value, *value.values()])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _nested(item)
