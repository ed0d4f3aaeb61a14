"""What a reduction returns: SymPy assignments, and the objects of the runtime that use them.

A value in a plan is a SymPy expression, a string, a number or None; a list, tuple or dict of
values; a `Formula` or a `Declaration`; or a function of the runtime.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Protocol

import sympy as sp
from sympy.core.symbol import Str

from derivations.codegen.problem import Problem
from derivations.model.prose import Prose

# The generator's own symbols start with an underscore, which an author's cannot.
REACH = sp.Symbol("_reach", positive=True)  # stands in for infinity
RELAXED = sp.Symbol("_relaxed")  # whether integers with a closed form are left real
SIZES = sp.Symbol("_sizes")  # of the index sets


class Global(sp.Expr):
    """A name in NumPy or in a module of the runtime."""

    is_commutative = True
    module = property(lambda self: self.args[0].name)
    name = property(lambda self: self.args[1].name)

    @staticmethod
    def of(module: ModuleType, name: str) -> "Global":
        return Global(Str(module.__name__), Str(name))


class Call(sp.Expr):
    """A call of a function of NumPy or of the runtime, which SymPy leaves as it is."""

    is_commutative = True

    @staticmethod
    def of(function: Callable[..., Any], *arguments: Any) -> "Call":
        module = getattr(function, "__module__", "numpy")  # older ufuncs name none
        return Call(Global(Str(module), Str(function.__name__)), *map(sp.sympify, arguments))


@dataclass(frozen=True)
class Assignment:
    target: sp.Symbol
    value: sp.Basic
    comments: Sequence[str] = ()
    unless: sp.Symbol | None = None  # skips it; then it must update its target, or serve such a one


@dataclass(frozen=True)
class Commented:
    value: Any
    comment: str


@dataclass(frozen=True, eq=False)
class Formula:
    """A function of the solver. Its arguments are the symbols that it reads before it sets them."""

    name: str
    purpose: str
    assignments: Sequence[Assignment]
    result: Any
    prominent: bool = False  # it goes to the top of the file


@dataclass(frozen=True, eq=False)
class Declaration:
    """An object of the runtime, made when the solver is imported."""

    kind: Callable[..., Any]
    fields: Mapping[str, Any]
    name: str = ""  # if it has one, it is made once and may be used in several places
    heading: str = ""  # that of a subproblem, whose name starts those of all its formulas


def declare(kind: Callable[..., Any], name: str = "", /, **fields: Any) -> Declaration:
    """A field that is None keeps its default."""
    return Declaration(kind, {key: x for key, x in fields.items() if x is not None}, name)


@dataclass(frozen=True)
class Plan:
    problem: Problem
    steps: Sequence[Prose]  # in words, the outermost first; and last what they guarantee
    methods: Sequence[tuple[Declaration, int]]  # each with the rows that it takes at a time
    # By the name of the status of a row that fails, each reason and its condition.
    requirements: Mapping[str, Mapping[str, sp.Basic]]
    fields: Sequence[str] = ()  # further numbers that the methods report
    linear: bool = False


Reduce = Callable[[Problem], Plan]


class Reduction(Protocol):
    """A module that takes one difficulty away from a problem."""

    def accepts(self, problem: Problem) -> bool: ...

    def apply(self, problem: Problem, reduce: Reduce) -> Plan:
        """`reduce` plans the simpler problems that are left. May raise `Unsolvable`."""


def leaves(value: Any) -> Iterator[Any]:
    """What a value holds, through its lists, tuples, dicts and comments."""
    if isinstance(value, Commented):
        yield from leaves(value.value)
    elif isinstance(value, list | tuple | Mapping):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from leaves(each)
    else:
        yield value


def with_leaves(value: Any, new: Iterator[Any]) -> Any:
    """The same structure around other leaves."""
    if isinstance(value, Commented):
        return Commented(with_leaves(value.value, new), value.comment)
    if isinstance(value, Mapping):
        return {key: with_leaves(each, new) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(with_leaves(each, new) for each in value)
    return next(new)
