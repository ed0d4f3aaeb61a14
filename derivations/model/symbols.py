"""The half of a model that declares symbols: data, decisions, index sets and names."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import sympy as sp
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from derivations.errors import ModelError, caller
from derivations.limits import MOST_PARAMETERS, MOST_VARIABLES
from derivations.model.expectations import Distribution, divisors, expected
from derivations.model.expressions import Named, as_tuple, exact, relation
from derivations.model.lead_time import COMPONENT, LeadTime
from derivations.model.optima import AtOptimum
from derivations.model.parts import Definition
from derivations.model.quantities import (
    Bound,
    Quantity,
    Role,
    check_name,
    identifier,
    interval,
    one_bound,
)
from derivations.model.sums import Index, Total, free_indices, total

Over: TypeAlias = Sequence[Index] | Index


class Symbols:
    """Symbols are handed out as merely real, and their signs live here.

    So SymPy cannot settle a claim or drop a branch before the toolkit sees it.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.indices: dict[str, Index] = {}
        self.quantities: dict[sp.Symbol, Quantity] = {}
        self.distributions: dict[sp.Symbol, Distribution] = {}
        self.definitions: list[Definition] = []
        self.outputs: list[Definition] = []
        self.assumptions: list[Relational] = []
        self.lead_times: list[LeadTime] = []  # several only where members are written out
        self.false_poles: list[
            sp.Expr
        ] = []  # zero where an expectation's form fails, but it exists
        self._places: dict[object, str] = {None: caller()}

    def place(self, declared: object = None) -> str:
        """The file and line of a declaration, or of the model, as the start of a message."""
        return self._places.get(declared, self._places[None])

    @property
    def crashing(self) -> LeadTime | None:
        return self.lead_times[0] if self.lead_times else None

    @property
    def parameters(self) -> list[Quantity]:
        return [x for x in self.quantities.values() if x.role == "parameter" and not x.derived]

    @property
    def variables(self) -> list[Quantity]:
        return [each for each in self.quantities.values() if each.role == "variable"]

    @property
    def tables(self) -> tuple[str, ...]:
        """The parameters that list the components of a lead time."""
        return tuple(name for lead in self.lead_times for name in lead.tables)

    @property
    def axes(self) -> dict[str, tuple[str, ...]]:
        """The axes of each parameter, variable and output whose value is a list."""
        named = [*self.parameters, *self.variables, *self.outputs]
        found = {each.name: each.over for each in named if each.over}  # type: ignore[attr-defined]
        return found | {x: (*lead.over, COMPONENT) for lead in self.lead_times for x in lead.tables}

    def over(self, expression: sp.Basic) -> tuple[str, ...]:
        """The indices that `expression` depends on, in the order of their declaration."""
        free = free_indices(expression, self.quantities) if self.indices else set()
        return tuple(name for name in self.indices if name in free)

    def false_poles_in(self, expression: sp.Basic) -> list[sp.Expr]:
        """Where one is zero, the expression may have a value that its form does not show."""
        found = divisors(expression) if self.false_poles else set()
        return [x for x in dict.fromkeys(self.false_poles) if x in found or -x in found]

    def index(self, name: str, description: str = "") -> Index:
        """Declare an index set called `name`, such as the buyers, for `over=` and `sum`.

        Its size comes with the data, and is at least 1. `description` goes into reports.
        """
        if check_name(name) in self.indices or name == COMPONENT:
            raise ModelError(f"The index {name} is declared twice.")
        self.indices[name] = Index(name, str(description))
        return self.indices[name]

    def sum(self, expression: object, *indices: Index) -> sp.Expr:
        """The sum of `expression` over every member of the sets in `indices`.

        A sum that holds a variable may not stand inside another over the same set.
        """
        body, names = exact(expression, "The argument of sum"), self._names(indices, "A sum")
        self._check([body], "A sum")
        if not names:
            raise ModelError("A sum needs an index to run over.")
        decisions = {each.symbol for each in self.variables}
        for inner in body.atoms(Total):
            if set(inner.indices) & set(names) and decisions & set(inner.running):
                raise ModelError(
                    f"{inner} holds a variable and stands in another sum over the same index. "
                    "Take it out of that sum."
                )
        return total(body, names, self.quantities)

    def parameter(
        self,
        name: str,
        description: str = "",
        *,
        unit: str = "",
        at_least: object = None,
        at_most: object = None,
        above: object = None,
        below: object = None,
        real: bool = False,
        integer: bool = False,
        over: Over = (),
    ) -> sp.Symbol:
        """Declare a datum called `name`, and return its symbol.

        `at_least` and `at_most` are closed bounds; `above` and `below` are open ones. Without a
        lower bound it is above zero, unless it is `real`. A bound may be an expression in earlier
        parameters. `integer` makes it whole.

        With `over`, an index or several, there is one for each member, and the symbol stands for
        any. `description` and `unit` go into results and reports.
        """
        bounds = interval(name, at_least, at_most, above, below, real)
        return self._declare(name, "parameter", description, unit, bounds, over, integer)

    def variable(
        self,
        name: str,
        description: str = "",
        *,
        unit: str = "",
        at_least: object = None,
        at_most: object = None,
        above: object = None,
        below: object = None,
        real: bool = False,
        over: Over = (),
    ) -> sp.Symbol:
        """Declare a continuous decision called `name`, and return its symbol.

        `at_least` and `at_most` are closed bounds; `above` and `below` are open ones. Without a
        lower bound it is above zero, unless it is `real`. A bound may be an expression in earlier
        parameters and variables.

        `over`, `description` and `unit` are as for `parameter`.
        """
        bounds = interval(name, at_least, at_most, above, below, real)
        return self._declare(name, "variable", description, unit, bounds, over)

    def integer(
        self,
        name: str,
        description: str = "",
        *,
        unit: str = "",
        at_least: object = 1,
        at_most: object = None,
        over: Over = (),
    ) -> sp.Symbol:
        """Declare a whole-numbered decision called `name`, and return its symbol.

        It runs from `at_least` to `at_most`, both included: by default 1, 2, 3, ... A bound may be
        an expression in parameters, or None for no bound: with `at_least=None` it may be negative.
        `over`, `description` and `unit` are as for `parameter`.
        """
        bounds = one_bound(name, at_least, None, ""), one_bound(name, at_most, None, "")
        return self._declare(name, "variable", description, unit, bounds, over, integer=True)

    def lead_time(
        self,
        name: str = "L",
        description: str = "lead time",
        *,
        unit: str = "weeks",
        cost: str = "C",
        table: str = "lead",
        per_unit: object = 7,
        breakpoints_only: bool = False,
        over: Over = (),
    ) -> LeadTime:
        """Declare a lead time as a decision, with the cost of crashing it.

        The model gains three lists with an entry for each component: `lead_normal` and `lead_min`
        are its durations, and `lead_cost` the price of each day saved. `per_unit` is the number
        of those days in one `unit`. Use `.time`, `.cost` and `.rate` of the result in formulas.
        With `breakpoints_only`, a solver crashes each component fully or not at all.
        """
        if self.crashing:
            raise ModelError(f"{self.name} already has a lead time.")
        days, indices = exact(per_unit, "per_unit"), self._names(over, name)
        if not (days.is_Rational and days > 0):
            raise ModelError(f"per_unit must be a positive number, not {days}.")
        if len(indices) > 1:
            raise ModelError(f"The lead time {name} may have one index at most.")
        tables = f"{table}_normal", f"{table}_min", f"{table}_cost"
        for each in tables:
            self._check_unused(each, [*self.definitions, *self.outputs])

        def derived(label: str, meaning: str, least: object = 0, unit: str = "") -> sp.Symbol:
            symbol = self.parameter(label, meaning, unit=unit, at_least=least, over=over)
            self.quantities[symbol] = replace(self.quantities[symbol], derived=True)
            return symbol

        short = derived(f"{name}_short", "short end of a segment", unit=unit)
        long = derived(f"{name}_long", "long end of that segment", short, unit)
        rate = derived(f"{cost}_rate", "cost of each unit of time saved on it")
        base = derived(f"{cost}_long", "crashing cost at its long end")
        time = self.variable(name, description, unit=unit, at_least=short, at_most=long, over=over)
        price = self.define(cost, base + rate * (long - time), "crashing cost")
        self.lead_times.append(
            LeadTime(time, price, rate, short, long, base, tables, days, breakpoints_only, indices)
        )
        return self.lead_times[0]

    def random(self, name: str, description: str, distribution: Distribution) -> sp.Symbol:
        """Declare a random parameter called `name`, and return its symbol.

        It has the given `distribution`, such as `Uniform(0, b)`, and is independent of the others.
        It enters an objective through `expected`; elsewhere in a claim it ranges over its support.
        """
        if not isinstance(distribution, Distribution):
            raise ModelError(f"The distribution of {name} must be one such as Uniform or Moments.")
        self._check(distribution.expressions, f"The distribution of {name}", ("parameter",))
        over = [self.indices[x] for x in self.over(sp.Tuple(*distribution.expressions))]
        symbol = self._declare(name, "random", description, "", distribution.support, over)
        self.distributions[symbol] = distribution
        for each in (each for each in distribution.requirements() if each is not sp.true):
            if each is sp.false:
                raise ModelError(f"{name} cannot be {distribution.description()}.")
            lower = self.quantities[each.lhs].lower if each.lhs in self.quantities else None
            if not (each.rel_op == ">=" and each.rhs == 0 and lower and lower.value.is_nonnegative):
                self.assume(each)
        return symbol

    def expected(self, expression: object) -> sp.Expr:
        """The expectation of `expression` over all the random parameters in it.

        It has a value where the integral converges. Take it inside a `sum`, not around one.
        """
        inside = exact(expression, "The argument of expected")
        if inside.has(AtOptimum):
            raise ModelError("Take the expectation inside: model.at_optimum(model.expected(...)).")
        if any(each.free_symbols & set(self.distributions) for each in inside.atoms(Total)):
            raise ModelError("Take the expectation inside the sum: model.sum(model.expected(...)).")
        return expected(inside, self.distributions, self.false_poles)

    def define(
        self, name: str, expression: object, description: str = "", *, unit: str = ""
    ) -> sp.Expr:
        """Give `expression` a `name`, and return a symbol-like expression that stands for it.

        Derivations, proofs and reports keep it whole where they can. `description` and `unit` go
        into reports.
        """
        self._check_unused(name, self.definitions)
        body = exact(expression, f"The definition of {name}")
        self._check([body], f"The definition of {name}")
        variables = [x.symbol for x in self.variables if x.symbol in body.free_symbols]
        named = Named(Str(name), body, *variables)
        self.definitions.append(
            Definition(name, named, str(description), str(unit), self.over(body))
        )
        return named

    def assume(self, *conditions: object) -> None:
        """Narrow the domain by `conditions`, each one relation such as p > h.

        Every claim is judged under them, and a solver marks a scenario that breaks one as invalid.
        A solver refuses one that holds a variable: state that as a bound or a constraint.
        """
        for condition in conditions:
            assumption = relation(condition, "An assumption")
            self._check([assumption], f"The assumption {assumption}", ("parameter", "variable"))
            self._places[assumption] = caller()
            self.assumptions.append(assumption)

    def _names(self, over: Over, what: str) -> tuple[str, ...]:
        indices = as_tuple(over)
        for each in indices:
            if not isinstance(each, Index) or each.name not in self.indices:
                raise ModelError(f"{what} runs over {each!r}, which is not from model.index.")
        if len(set(indices)) < len(indices):
            raise ModelError(f"{what} has an index twice; declare a second one.")
        return tuple(each.name for each in indices)

    def _declare(
        self,
        name: str,
        role: Role,
        description: str,
        unit: str,
        bounds: tuple[Bound | None, Bound | None],
        over: Over,
        integer: bool = False,
    ) -> sp.Symbol:
        self._check_unused(name, [*self.definitions, *self.outputs])
        most = MOST_VARIABLES if role == "variable" else MOST_PARAMETERS
        if sum(each.role == role for each in self.quantities.values()) >= most:
            raise ModelError(f"{name} is past the limit of {most:,} {role}s; use an index.")
        roles = ("parameter", "variable") if role == "variable" else ("parameter",)
        limits, indices = [bound.value for bound in bounds if bound], self._names(over, name)
        self._check(limits, f"A bound of {name}", roles)
        self._check_indices(sp.Tuple(*limits), f"A bound of {name}", indices)
        lower, upper = bounds
        if lower and upper and (width := upper.value - lower.value).is_Rational:  # noqa: SIM102
            if width < 0 or (width == 0 and not (lower.closed and upper.closed)):
                raise ModelError(
                    f"No value of {name} lies between {lower.value} and {upper.value}."
                )
        symbol = sp.Symbol(name, real=True)
        self._places[symbol] = caller()
        self.quantities[symbol] = Quantity(
            symbol, role, str(description), str(unit), lower, upper, integer, over=indices
        )
        return symbol

    def _check_indices(self, expression: sp.Basic, what: str, allowed: Sequence[str] = ()) -> None:
        if loose := [name for name in self.over(expression) if name not in allowed]:
            raise ModelError(f"{what} depends on the index {loose[0]}; wrap it in model.sum.")

    def _check_unused(self, name: str, others: Iterable[Definition]) -> None:
        spelling = identifier(check_name(name))
        for taken in [*map(str, self.quantities), *self.tables, *(x.name for x in others)]:
            if taken == name:
                raise ModelError(f"{name} is declared twice.")
            if identifier(taken) == spelling:
                raise ModelError(f"{name} and {taken} would both be {spelling} in Python.")

    def _check(
        self,
        expressions: Iterable[sp.Basic],
        what: str,
        roles: tuple[str, ...] = ("parameter", "variable", "random"),
    ) -> None:
        expressions = list(expressions)
        if any(each.has(AtOptimum) for each in expressions):
            raise ModelError(f"{what} holds at_optimum, which belongs in a claim only.")
        for symbol in sorted({x for each in expressions for x in each.free_symbols}, key=str):
            if symbol not in self.quantities:
                raise ModelError(f"{what} uses {symbol}, which {self.name} has not declared.")
            role = self.quantities[symbol].role
            if role == "random" and role not in roles:
                raise ModelError(f"{what} uses the random {symbol}; wrap it in model.expected.")
            if role not in roles:
                raise ModelError(f"{what} may not depend on the {role} {symbol}.")
