"""Exact values for a model's parameters, and the bridge from them to a generated solver."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from types import ModuleType
from typing import Any

import sympy as sp
from flint import arb, fmpq

from derivations.calculus.rational import rational
from derivations.calculus.terms import collect
from derivations.crosscheck.policies import Solution
from derivations.errors import ModelError, suggestion
from derivations.model.lead_time import Tables
from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.model.quantities import identifier
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point
from derivations.proof.domain import Domain, Proviso
from derivations.proof.points import Recipe, confirm
from derivations.proof.values import meets
from derivations.proof.witness import Witness

SOLVED = ("optimal", "local")


@dataclass(frozen=True)
class Scenario:
    model: Model
    values: Mapping[sp.Symbol, Any]  # exact numbers; or arrays of floats, to solve many at once
    tables: Tables = field(default_factory=dict)

    @staticmethod
    def of(
        model: Model, ref: str, example: str, changes: Mapping[sp.Symbol, sp.Expr]
    ) -> "Scenario":
        if example not in model.examples:
            raise ModelError(
                f"{ref} uses the example {example!r}. {suggestion(example, model.examples)}"
            )
        if model.tables and not model.example_tables[example]:
            raise ModelError(f"{ref} needs {', '.join(model.tables)} in the example {example!r}.")
        values = {x: balls.exactly(value) for x, value in model.examples[example].items()}
        pending = dict(changes)
        while pending:  # a value that holds another comes after it
            ready = (x for x, v in pending.items() if not v.free_symbols & (set(pending) - {x}))
            value = pending.pop(symbol := next(ready, next(iter(pending))))
            try:
                values[symbol] = balls.value(value, values)
            except balls.Unknown:
                raise ModelError(
                    f"{ref} sets {symbol} to {value}, which has no exact value there."
                ) from None
        return Scenario(model, values, model.example_tables[example])

    def adding(self, values: Mapping[sp.Symbol, Any]) -> "Scenario":
        return replace(self, values={**self.values, **values})

    def at_breakpoints(self, uncrashed: bool) -> list["Scenario"]:
        """With each combination of breakpoints, for the lead times that have no value yet."""
        found = [self]
        for lead in (each for each in self.model.lead_times if each.time not in self.values):
            times = [balls.exactly(each[lead.time]) for each in lead.breakpoints(self.tables)]
            found = [x.adding({lead.time: t}) for x in found for t in times[not uncrashed :]]
        return found

    @property
    def point(self) -> dict[sp.Symbol, Number]:
        """The values, with the segment that holds each lead time among them."""
        point = dict(self.values)
        for lead in (each for each in self.model.lead_times if each.time in point):
            segment = lead.locate(self.tables, rational(point[lead.time]))
            point |= {x: balls.exactly(value) for x, value in segment.items()}
        return point

    def require(self, ref: str, symbols: set[sp.Symbol]) -> None:
        if missing := sorted(map(str, symbols - set(self.point))):
            raise ModelError(f"{ref} needs a value for {', '.join(missing)}.")

    def broken(self) -> list[str]:
        """The bounds, assumptions and constraints that the values surely break, in words."""
        model, point = self.model, self.point

        def fails(relation: sp.Rel) -> bool:
            gap, wanted = signs.of_relation(relation)
            return not balls.sign(balls.value(gap, point)) & wanted

        quantities = [each for each in model.quantities.values() if each.symbol in point]
        stated = [*(c for each in quantities for c in each.conditions), *model.assumptions]
        found = [Prose(each) for each in stated if fails(each)]
        found += [
            Prose("the wholeness of ", each.symbol)
            for each in quantities
            if each.integer and not arb(point[each.symbol]).contains_integer()
        ]
        applying = [x for x in model.constraints if x.when is None or not fails(x.when)]
        return [*found, *(each.name for each in applying if fails(each.relation))]

    def may_meet(self, relations: Iterable[sp.Rel]) -> bool:
        """False if the values surely break one of them."""
        point = self.point
        known = [each for each in relations if each.free_symbols <= set(point)]
        try:
            gaps = map(signs.of_relation, known)
            return all(balls.sign(balls.value(gap, point)) & wanted for gap, wanted in gaps)
        except balls.Unknown:
            return True

    def meets_switched_constraints(self) -> bool:
        """Whether those with `when`, which no domain holds, are surely met or surely off."""
        point, switched = self.point, [x for x in self.model.constraints if x.when is not None]
        try:
            return all(
                not balls.holds(x.when, point) or balls.holds(x.relation, point) for x in switched
            )
        except balls.Unknown:
            return False

    def is_at_false_pole(self, expression: sp.Expr) -> bool:
        return not meets(
            self.point, [Proviso(1 / x) for x in self.model.false_poles_in(expression)]
        )

    def loss_against(self, policy: Mapping[sp.Symbol, Any]) -> tuple[float, float]:
        """What its own policy costs more than this one; and the size of the terms that vary."""
        model = self.model
        other = self.adding({x: balls.exactly(repr(float(v))) for x, v in policy.items()}).point
        terms = collect(model.objective, [each.symbol for each in model.variables], expand=False)
        moving = [
            coefficient * basis_term for basis_term, coefficient in terms.items() if basis_term != 1
        ]
        with balls.precision():
            loss = balls.value(model.objective, self.point) - balls.value(model.objective, other)
        size = sum(abs(float(x)) for at in (self.point, other) for x in balls.values(moving, at))
        return direction(model) * float(loss), size / 2

    def fractions(self) -> dict[str, Fraction] | None:
        """The point by names, if all its values are exact."""
        point = self.point
        exact = {
            x.name: Fraction(int(v.p), int(v.q)) for x, v in point.items() if isinstance(v, fmpq)
        }
        return exact if len(exact) == len(point) else None

    def midpoints(self) -> dict[str, Fraction]:
        """The same, with the middle of each value that is only enclosed."""
        middles = {x: v.mid().fmpq() if isinstance(v, arb) else v for x, v in self.point.items()}
        return {x.name: Fraction(int(v.p), int(v.q)) for x, v in middles.items()}

    def solution(
        self, policy: Mapping[sp.Symbol, Any], objective: Any, held: Collection[str] = ()
    ) -> Solution:
        point = self.adding({x: balls.exactly(repr(float(v))) for x, v in policy.items()}).point
        values = {x.name: float(value) for x, value in point.items()}
        return Solution(self.model, values, self.tables, float(objective), held)

    def solved(self, solver: ModuleType, certify: bool = False) -> Any:
        given = {
            identifier(x.name): v if hasattr(v, "shape") else float(v)
            for x, v in self.values.items()
        }
        given |= {identifier(name): list(map(float, table)) for name, table in self.tables.items()}
        options = {certify_keyword(solver): True} if certify else {}
        return solver.solve(**{name: given[name] for name in solver.PARAMETERS}, **options)

    def witness(
        self, policy: Mapping[sp.Symbol, float], domain: Domain, serves: Callable[[Point], bool]
    ) -> Witness | None:
        """The scenario with a policy, in as few digits as leave that feasible and good enough."""
        for digits in (5, 7, 10, 15):
            rounded = {
                x: balls.exactly(f"{v:.0f}" if domain[x].integer else f"{v:.{digits}g}")
                for x, v in policy.items()
            }
            for lead in (each for each in self.model.lead_times if each.time in policy):
                times = [each[lead.time] for each in lead.breakpoints(self.tables)]
                for time in (each for each in times if abs(each - policy[lead.time]) < 1e-9):
                    rounded[lead.time] = balls.exactly(time)
            if not self.adding(rounded).meets_switched_constraints():
                continue
            values = self.adding(rounded).point
            recipe = Recipe({each.symbol: values[each.symbol] for each in domain.quantities})
            if (point := confirm(recipe, domain)) is not None and serves(point):
                return Witness(recipe, point)
        return None


def policy_of(model: Model, result: Any) -> dict[sp.Symbol, float]:
    return {each.symbol: getattr(result, identifier(each.name)) for each in model.variables}


def direction(model: Model) -> int:
    """The factor that makes the objective a cost."""
    return 1 if model.sense == "minimize" else -1


def described(policy: Mapping[sp.Symbol, Number]) -> Prose:
    return listed([Prose(x, f" = {balls.decimal(number, 6)}") for x, number in policy.items()])


def certify_keyword(solver: ModuleType) -> str:
    """It ends in an underscore if the model has a symbol called certify."""
    return next(x for x in solver.solve.__kwdefaults__ if x.rstrip("_") == "certify")
