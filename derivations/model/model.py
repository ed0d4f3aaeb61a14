"""The model: symbols, assumptions, an objective, examples and claims."""

import copy
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy as sp
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from derivations.errors import InputError, ModelError, suggestion
from derivations.model import claims
from derivations.model.distributions import Distribution, Uniform, expected
from derivations.model.expressions import Named, exact, number, relation
from derivations.model.lead_time import LeadTime, Tables
from derivations.model.quantities import (
    Bound,
    Quantity,
    Role,
    check_name,
    identifier,
    interval,
    one_bound,
)


@dataclass(frozen=True)
class Definition:
    """A named sub-expression or an output."""

    name: str
    expression: sp.Expr
    description: str
    unit: str


@dataclass(frozen=True)
class Entry:
    """A claim, with its place in the paper and its own changes to the domain."""

    ref: str
    claim: claims.Claim
    given: tuple[Relational, ...] = ()
    ignoring: tuple[sp.Basic, ...] = ()
    note: str = ""
    alongside: tuple["Model", ...] = ()


class Model:
    """An objective over decision variables, written once.

    Symbols are handed out as merely real, and their signs live here, so that SymPy cannot
    settle a claim or drop a branch before the toolkit sees it.
    """

    def __init__(self, name: str, title: str = "", *, source: str = "") -> None:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise ModelError(
                f"{name!r} cannot name a model, since it names files too: start with a letter, "
                "and go on with letters, digits and underscores."
            )
        self.name, self.title, self.source = name, str(title) or name, str(source)
        self.quantities: dict[sp.Symbol, Quantity] = {}
        self.distributions: dict[sp.Symbol, Distribution] = {}
        self.definitions: list[Definition] = []
        self.assumptions: list[Relational] = []
        self.sense: Literal["minimize", "maximize"] = "minimize"
        self.terms: dict[str, sp.Expr] = {}
        self.outputs: list[Definition] = []
        self.examples: dict[str, dict[sp.Symbol, sp.Rational]] = {}
        self.example_tables: dict[str, Tables] = {}
        self.crashing: LeadTime | None = None
        self.entries: list[Entry] = []
        self.held: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Model({self.name!r}, {self.title!r})"

    @property
    def parameters(self) -> list[Quantity]:
        return [
            each
            for each in self.quantities.values()
            if each.role == "parameter" and not each.derived
        ]

    @property
    def tables(self) -> tuple[str, ...]:
        """The parameters whose value is a list."""
        return self.crashing.tables if self.crashing else ()

    @property
    def variables(self) -> list[Quantity]:
        return [each for each in self.quantities.values() if each.role == "variable"]

    @property
    def reported(self) -> list[Quantity | Definition]:
        """What a solution gives a value for, besides the objective."""
        return [*self.variables, *self.outputs]

    @property
    def objective(self) -> sp.Expr:
        if not self.terms:
            raise ModelError(f"{self.name} has no objective; call minimize or maximize.")
        return sp.Add(*self.terms.values())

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
    ) -> sp.Symbol:
        """Declare a datum. It is positive unless it has a lower bound or is `real`."""
        bounds = interval(name, at_least, at_most, above, below, real)
        return self._declare(name, "parameter", description, unit, bounds)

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
    ) -> sp.Symbol:
        """Declare a continuous decision. A bound may be an expression in earlier symbols."""
        bounds = interval(name, at_least, at_most, above, below, real)
        return self._declare(name, "variable", description, unit, bounds)

    def integer(
        self,
        name: str,
        description: str = "",
        *,
        unit: str = "",
        at_least: object = 1,
        at_most: object = None,
    ) -> sp.Symbol:
        """Declare a whole-numbered decision: 1, 2, 3, ... unless it has other bounds."""
        lower = Bound(exact(at_least, f"A bound of {name}"), closed=True)
        upper = one_bound(name, at_most, None, "")
        return self._declare(name, "variable", description, unit, (lower, upper), integer=True)

    def lead_time(
        self,
        name: str = "L",
        description: str = "lead time",
        *,
        unit: str = "weeks",
        cost: str = "C",
        table: str = "lead",
        per_unit: object = 7,
    ) -> LeadTime:
        """Declare a lead time as a decision, with the cost of crashing it.

        The model gains three lists with an entry for each component: `lead_normal` and `lead_min`
        are its durations, and `lead_cost` the price of each day saved. `per_unit` is the number
        of those days in one `unit`. Use `.time`, `.cost` and `.rate` of the result in formulas.
        """
        if self.crashing:
            raise ModelError(f"{self.name} already has a lead time.")
        days = exact(per_unit, "per_unit")
        if not (days.is_Rational and days > 0):
            raise ModelError(f"per_unit must be a positive number, not {days}.")
        tables = f"{table}_normal", f"{table}_min", f"{table}_cost"
        for each in tables:
            self._check_unused(each, [*self.definitions, *self.outputs])
        short = self.parameter(f"{name}_short", "short end of a segment", unit=unit, at_least=0)
        long = self.parameter(f"{name}_long", "long end of that segment", unit=unit, at_least=short)
        rate = self.parameter(f"{cost}_rate", "cost of each unit of time saved on it", at_least=0)
        base = self.parameter(f"{cost}_long", "crashing cost at its long end", at_least=0)
        for symbol in (short, long, rate, base):
            self.quantities[symbol] = replace(self.quantities[symbol], derived=True)
        time = self.variable(name, description, unit=unit, at_least=short, at_most=long)
        crashing_cost = self.define(cost, base + rate * (long - time), "crashing cost")
        self.crashing = LeadTime(time, crashing_cost, rate, short, long, base, tables, days)
        return self.crashing

    def random(self, name: str, description: str, distribution: Distribution) -> sp.Symbol:
        """Declare a random parameter, independent of the others. It enters through `expected`."""
        if not isinstance(distribution, Distribution):
            raise ModelError(f"The distribution of {name} must be a Uniform or a Moments.")
        self._check(distribution.expressions, f"The distribution of {name}", ("parameter",))
        symbol = self._declare(name, "random", description, "", distribution.support)
        self.distributions[symbol] = distribution
        if isinstance(distribution, Uniform):
            low, high = distribution.low, distribution.high
            ordered = sp.Ge(high, low)
            if ordered is sp.false:
                raise ModelError(f"The distribution of {name} runs from {low} down to {high}.")
            implied = low == 0 and high in self.quantities and self.quantities[high].lower
            if ordered is not sp.true and not (implied and implied.value.is_nonnegative):
                self.assume(ordered)
        return symbol

    def expected(self, expression: object) -> sp.Expr:
        """The expectation of `expression` over the random parameters."""
        return expected(exact(expression, "The argument of expected"), self.distributions)

    def define(
        self, name: str, expression: object, description: str = "", *, unit: str = ""
    ) -> sp.Expr:
        """Name a sub-expression. Derivations, proofs and reports keep it whole where they can."""
        self._check_unused(name, self.definitions)
        body = exact(expression, f"The definition of {name}")
        self._check([body], f"The definition of {name}")
        variables = [x.symbol for x in self.variables if x.symbol in body.free_symbols]
        named = Named(Str(name), body, *variables)
        self.definitions.append(Definition(name, named, str(description), str(unit)))
        return named

    def assume(self, *conditions: object) -> None:
        """Narrow the domain by relations between parameters."""
        for condition in conditions:
            assumption = relation(condition, "An assumption")
            self._check([assumption], f"The assumption {assumption}", ("parameter", "variable"))
            self.assumptions.append(assumption)

    def minimize(self, expression: object = None, /, **terms: object) -> sp.Expr:
        """Set the cost: one expression, or named terms that add up to it. Returns the total."""
        return self._set_objective("minimize", expression, terms)

    def maximize(self, expression: object = None, /, **terms: object) -> sp.Expr:
        """Set the profit: one expression, or named terms that add up to it. Returns the total."""
        return self._set_objective("maximize", expression, terms)

    def output(
        self, name: str, expression: object, description: str = "", *, unit: str = ""
    ) -> None:
        """Have solvers report `expression` at the optimum."""
        self._check_unused(name, self.outputs)
        value = exact(expression, f"The output {name}")
        self._check([value], f"The output {name}", ("parameter", "variable"))
        self.outputs.append(Definition(name, value, str(description), str(unit)))

    def example(self, name: str, /, **values: object) -> None:
        """Record a value for every parameter, to solve by name and to search near."""
        if name in self.examples:
            raise ModelError(f"The example {name!r} is declared twice.")
        symbols = {identifier(each.name): each.symbol for each in self.parameters}
        example, tables = {}, {}
        for key, value in values.items():
            what = f"{key} in the example {name!r}"
            if key in self.tables:
                tables[key] = [number(each, what) for each in claims._listed(value)]
            elif identifier(key) in symbols:
                example[symbols[identifier(key)]] = number(value, what)
            else:
                hint = suggestion(key, [*symbols, *self.tables])
                raise ModelError(f"The example {name!r} sets {key}, not a parameter. {hint}")
        if (
            tables
            and self.crashing
            and (fault := self.crashing.fault(dict.fromkeys(self.tables, ()) | tables))
        ):
            raise ModelError(f"In the example {name!r}, {fault}.")
        self.examples[str(name)], self.example_tables[str(name)] = example, tables

    def typical_point(self, example: str) -> dict[sp.Symbol, sp.Rational]:
        """An example's values, with a middle segment standing for its lead-time table."""
        tables = self.example_tables[example]
        segments = self.crashing.segments(tables) if self.crashing and tables else [{}]
        return self.examples[example] | segments[len(segments) // 2]

    def claim(
        self,
        ref: str,
        claim: claims.Claim,
        *,
        given: Sequence[object] | object = (),
        ignoring: Sequence[object] | object = (),
        alongside: "Sequence[Model] | Model" = (),
        note: str = "",
    ) -> None:
        """Record what a paper asserts under its own label, such as "eq 3.39".

        `given` narrows the domain for this claim by further relations. `ignoring` widens it: it
        lists bounds and assumptions to do without, or symbols that lose both bounds. With
        `alongside`, it may use the parameters of other models too, under their assumptions.
        `note` goes into the finding: say there how a doubtful passage was read.
        """
        if not isinstance(ref, str) or not ref.strip():
            raise ModelError(f"A claim's ref must be a label such as 'eq 7', not {ref!r}.")
        if isinstance(claim, bool | sp.logic.boolalg.BooleanAtom):
            relation(claim, f"The claim {ref!r}")
        if not isinstance(claim, claims.Claim):
            raise ModelError(
                f"The claim {ref!r} must come from `claims`, as claims.Holds(...) does."
            )
        narrower = tuple(relation(each, f"`given` of {ref!r}") for each in claims._listed(given))
        wider = tuple(
            each if isinstance(each, sp.Symbol) else relation(each, f"`ignoring` of {ref!r}")
            for each in claims._listed(ignoring)
        )
        bounds = [bound for each in self.quantities.values() for bound in each.conditions]
        for each in wider:
            if each not in (*self.quantities, *self.assumptions, *bounds):
                raise ModelError(
                    f"{ref!r} ignores {each}, not a symbol, bound or assumption of the model."
                )
        for each in (*claim.variables, *claim.stationary):
            if not isinstance(each, sp.Symbol):
                raise ModelError(f"The claim {ref!r} takes {each!r} for a variable.")
        others = claims._listed(alongside)
        rivals = (
            (*others, claim.other)
            if isinstance(claim, claims.Outperforms | claims.Regret)
            else others
        )
        if not all(isinstance(each, Model) for each in rivals):
            raise ModelError(f"The claim {ref!r} takes something for a model that is not a Model.")
        borrowed = {x.symbol for each in rivals for x in each.parameters} - set(self.quantities)
        used = {x for each in (*claim.expressions(), *narrower) for x in each.free_symbols}
        self._check(used - borrowed, f"The claim {ref!r}")
        label = " ".join(ref.lower().split())
        self.entries.append(Entry(label, claim, narrower, wider, str(note), others))

    def holding(self, *names: str) -> "Model":
        """A copy, without claims, in which these variables are parameters with the same bounds."""
        held = copy.copy(self)
        held.entries, held.quantities, held.held = [], dict(self.quantities), names
        held.assumptions = list(self.assumptions)
        variables = {each.name: each for each in self.variables}
        for name in names:
            if name not in variables:
                raise InputError(
                    f"{self.name} has no variable {name}. {suggestion(name, variables)}"
                )
            held.quantities[variables[name].symbol] = replace(variables[name], role="parameter")
        return held

    def _set_objective(self, sense: Any, expression: object, terms: dict[str, object]) -> sp.Expr:
        if self.terms:
            raise ModelError(f"{self.name} already has an objective.")
        if (expression is None) == (not terms):
            raise ModelError(f"{sense} takes either one expression or named terms.")
        checked = {
            name: exact(term, f"The term {name}")
            for name, term in (terms or {"total": expression}).items()
        }
        self._check(checked.values(), "The objective", ("parameter", "variable"))
        self.sense, self.terms = sense, checked
        return self.objective

    def _declare(
        self,
        name: str,
        role: Role,
        description: str,
        unit: str,
        bounds: tuple[Bound | None, Bound | None],
        integer: bool = False,
    ) -> sp.Symbol:
        self._check_unused(name, [*self.definitions, *self.outputs])
        roles = ("parameter", "variable") if role == "variable" else ("parameter",)
        self._check([bound.value for bound in bounds if bound], f"A bound of {name}", roles)
        lower, upper = bounds
        if lower and upper and (width := upper.value - lower.value).is_Rational:  # noqa: SIM102
            if width < 0 or (width == 0 and not (lower.closed and upper.closed)):
                raise ModelError(
                    f"No value of {name} lies between {lower.value} and {upper.value}."
                )
        symbol = sp.Symbol(name, real=True)
        self.quantities[symbol] = Quantity(
            symbol, role, str(description), str(unit), lower, upper, integer
        )
        return symbol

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
        for symbol in sorted({x for each in expressions for x in each.free_symbols}, key=str):
            if symbol not in self.quantities:
                raise ModelError(f"{what} uses {symbol}, which {self.name} has not declared.")
            role = self.quantities[symbol].role
            if role == "random" and role not in roles:
                raise ModelError(f"{what} uses the random {symbol}; wrap it in model.expected.")
            if role not in roles:
                raise ModelError(f"{what} may not depend on the {role} {symbol}.")
