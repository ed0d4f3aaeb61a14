"""What the toolkit asks of a special function."""

from collections.abc import Sequence
from functools import cache
from typing import Any, ClassVar, Protocol

import sympy as sp
from sympy.core.relational import Relational

ARGUMENT = sp.Dummy("x", real=True)


class Algebra(Protocol):
    """How the prover turns a term into a polynomial in symbols of which it knows only facts."""

    def rewrite(self, node: sp.Expr) -> sp.Expr:
        """The term as a rational function of such symbols."""

    def symbol_for(self, kind: str, meaning: sp.Expr) -> tuple[sp.Symbol, bool]:
        """The symbol that stands for `meaning`, and whether it is new."""

    def assume(self, *facts: Relational) -> None:
        """Each side is rewritten already."""

    def canonical(self, argument: sp.Expr) -> sp.Expr:
        """The same for all ways of writing one argument."""

    def is_nonnegative(self, expression: sp.Expr) -> bool:
        """Whether that can be read off."""


class SpecialFunction(sp.Function):
    """A smooth real function of one argument, which formulas keep whole.

    A subclass needs only `elementary`. From it come the derivative, the proofs, and the values in
    Arb, mpmath and NumPy. The rest is there to do one of those better.
    """

    nargs = 1
    is_real = True

    notation: ClassVar[str] = ""  # in LaTeX; by default, its name
    glossary: ClassVar[str] = ""  # a sentence in LaTeX with which a report defines it
    always_positive: ClassVar[bool] = False
    falls: ClassVar[bool] = False  # on the whole line
    provable: ClassVar[bool] = True  # if not, the prover knows no more of it than its domain

    # Static functions for its value, where the definition would be slow or lose digits.
    ball: ClassVar[Any] = None  # of an Arb ball
    precise: ClassVar[Any] = None  # of an mpmath context and a number
    numpy: ClassVar[Any] = None  # a plain function, which solvers inline

    # For solvers: its value from the functions that its derivatives need anyway, if that is
    # cheaper; and whether the lemma on safety stocks in codegen/box/convexity.py covers it.
    beside_derivatives: ClassVar[Any] = None
    safety_stock_lemma: ClassVar[bool] = False

    def elementary(self) -> sp.Expr:
        """Its definition, in functions that the toolkit knows already."""
        raise NotImplementedError

    def domain(self) -> list[sp.Expr]:
        """It has a value just where all of these are positive."""
        return []

    def facts(self) -> list[Relational]:
        """Relations that it meets throughout its domain. A proof trusts them."""
        return []

    def lemmas(self) -> list[sp.Expr]:
        """More that is positive, which a proof cites only where it needs it."""
        return []

    def stand_in(self, algebra: Algebra) -> sp.Expr:
        """What takes its place in a proof: a symbol with its facts, or else its definition."""
        algebra.rewrite(self.args[0])
        if not (facts := self.facts()):
            return algebra.rewrite(self.elementary())
        symbol, new = algebra.symbol_for("special", self)
        for each in facts if new else ():
            sides = (algebra.rewrite(side.xreplace({self: symbol})) for side in each.args)
            algebra.assume(each.func(*sides, evaluate=False))
        return symbol

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return definition(self.func).diff(ARGUMENT).xreplace({ARGUMENT: self.args[0]})

    def _eval_evalf(self, precision: int) -> sp.Expr:
        return self.elementary()._eval_evalf(precision)


class TailInverse(SpecialFunction):
    """The argument at which a `Tail` takes a given value, above 0 and below 1."""

    provable = False

    def domain(self) -> list[sp.Expr]:
        return [self.args[0], 1 - self.args[0]]


class Tail(SpecialFunction):
    """It falls from 1 to 0, so a first-order condition in it has a closed form."""

    always_positive = True
    inverse: ClassVar[type[TailInverse]]
    symmetric: ClassVar[bool] = False  # its values at k and -k add up to 1


@cache
def definition(function: type[SpecialFunction]) -> sp.Expr:
    """In terms of `ARGUMENT`."""
    return function(ARGUMENT).elementary()


def positive(expressions: Sequence[sp.Expr]) -> list[Relational]:
    return [sp.Gt(each, 0, evaluate=False) for each in expressions]


def special_functions(family: type[SpecialFunction] = SpecialFunction) -> list[type]:
    """All that have been defined."""
    return [x for each in family.__subclasses__() for x in (each, *special_functions(each))]
