"""The methods of the runtime that carry a strategy out, with their formulas."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from derivations.calculus.accuracy import accurate
from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.accuracy.rounding import magnitude
from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import collect, exponents
from derivations.codegen.box.constants import Constants
from derivations.codegen.box.expansion import expansion, first_guess
from derivations.codegen.box.strategy import Strategy
from derivations.codegen.box.substitution import Limits, Substitution, limits, stays_inside
from derivations.codegen.enclosures.regions import own_cost
from derivations.codegen.formulas import Block, Names, formula, spelling
from derivations.codegen.plan import REACH, Call, Commented, Declaration, Formula, declare
from derivations.codegen.problem import Problem
from derivations.model.quantities import Bound, Quantity
from derivations.runtime import closed_forms, grids
from derivations.runtime.box import Box, Coordinate, SearchedBox
from derivations.runtime.descent import CoordinateDescent
from derivations.runtime.integer_search import IntegerSearch
from derivations.runtime.line_search import BracketedSearch, LineSearch
from derivations.runtime.newton_search import NewtonSearch
from derivations.runtime.probes import rises_to_every_end

_COST = "What is minimised, up to a constant."
_ALL_BUT = sp.Rational(99, 100)


def without_search(problem: Problem, strategy: Strategy) -> Declaration:
    """The method where every variable has a closed form."""
    own, problem = problem, _with_coordinates(problem, strategy)
    box, block, cost = strategy.box, Block(problem), _variable_cost(problem, strategy)
    block.avoid_zeros(cost)
    ends = {each.symbol: limits(each) for each in box.coordinates}
    inside = all(map(stays_inside, strategy.formulas))
    substitution = Substitution(block, box, None if inside else ends)
    for each in strategy.formulas:
        substitution.add(each)
    for x, value in block.reduced({x: v for x, v in box.policy.items() if v != x}).items():
        block.assign(x, value)
    open_ends = {} if inside else _open_ends(strategy, ends)
    known = dict.fromkeys([*box.policy, *(box.symbols if open_ends else ())])
    result = {spelling(x): x for x in known}
    closed_form = block.formula("closed_form", "The best policy.", result, prominent=True)
    if not open_ends:
        return declare(closed_forms.substitution, closed_form=closed_form)
    return declare(
        Box,
        closed_form=closed_form,
        cost=formula(problem, "cost", _COST, cost),
        open_ends=formula(problem, "open_ends", "", open_ends),
        enclosure=own_cost(own),
    )


class Search:
    """The methods where some variables are searched. They share one table of constants."""

    def __init__(self, problem: Problem, strategy: Strategy, points: int) -> None:
        """`points` is how many the search of an integer evaluates at a time."""
        own, problem = problem, _with_coordinates(problem, strategy)
        self.problem, self.strategy, self.points = problem, strategy, points
        self.ranges = Ranges.of(problem.quantities)
        self.names = Names(strategy.box.symbols)
        self.constants = Constants(strategy.box.symbols, self.names)
        self.cost = _variable_cost(problem, strategy)
        self.limits = {each.symbol: self._limits(each) for each in strategy.box.coordinates}
        closed_form, cost = self._closed_form(), self._formula("cost", _COST, self.cost)
        levels = [*map(self._integer_level, strategy.integers), *self._real_levels()]
        self._newton = self._newton_fields() if strategy.tries_newton else None
        policy = {spelling(x): value for x, value in strategy.box.policy.items()}
        self.box = declare(
            SearchedBox,
            "box",
            closed_form=closed_form,
            constants=self._constants(),
            cost=cost,
            levels=levels,
            open_ends=formula(problem, "open_ends", "", _open_ends(strategy, self.limits)),
            policy=formula(problem, "policy", "", policy),
            enclosure=own_cost(own) if _open_ends(strategy, self.limits) else None,
        )

    def newton(self, alternatives: Declaration | None) -> Declaration | None:
        """The quick method that goes before the scans, if it suits the cost."""
        if self._newton is None:
            return None
        return declare(NewtonSearch, box=self.box, alternatives=alternatives, **self._newton)

    def _limits(self, variable: Quantity) -> Limits:
        """A search looks those of its variable up by name."""
        found, searched = [], variable in self.strategy.searched
        for value, word in zip(limits(variable), ("min", "max"), strict=True):
            if searched or not (value.is_Atom or value.free_symbols == {REACH}):
                found.append(self.constants.named(value, "", spelling(variable.symbol), word))
            else:
                found.append(self.constants.lifted(value, word))
        return found[0], found[1]

    def _closed_form(self) -> Formula:
        block, strategy = Block(self.problem), self.strategy
        substitution = Substitution(block, strategy.box, self.limits, self._lifted)
        for each in strategy.formulas:
            substitution.add(each)
        result = {spelling(x.variable.symbol): x.variable.symbol for x in strategy.formulas}
        searched = ", ".join(spelling(each.symbol) for each in strategy.searched)
        purpose = f"The best values of the eliminated variables, given {searched}."
        if not result:
            return block.formula("closed_form", "No variable has a closed form.", result)
        return block.formula("closed_form", purpose, result, prominent=True)

    def _formula(self, name: str, purpose: str, result: Any) -> Formula:
        """A formula of the search, which reads variables and constants only."""
        return formula(self.problem, name, purpose, self._lifted(result, name))

    def _lifted(self, expression: sp.Expr, stem: str) -> sp.Expr:
        """It is made accurate first, while it still shows how its constants are related."""
        return self.constants.lifted(accurate(expression, self.ranges), stem)

    def _constants(self) -> Formula:
        guarantee = self.strategy.guarantee
        conditions = [sp.Ge(each, 0, evaluate=False) for each in guarantee or ()]
        proved = sp.false if guarantee is None else sp.And(*conditions, evaluate=False)
        remark = "where the search is proved to end at the global optimum"
        table = self.constants.table | {"_proved": Commented(proved, remark)}
        purpose = "All that the search reads of the parameters, worked out once for each row."
        block = Block(self.problem)
        block.avoid_zeros(self.cost)
        return block.formula("constants", purpose, block.reduced(table))

    def _coordinate(self, variable: Quantity, guess: sp.Expr | None, remark: str) -> Declaration:
        name, (low, high) = spelling(variable.symbol), self.limits[variable.symbol]
        guess = None if guess is not None and guess.is_number and not guess.is_positive else guess
        start = None if guess is None else self.constants.named(guess, remark, name, "guess").name
        return declare(
            Coordinate,
            name=name,
            low=low.name,
            high=high.name,
            start=start,
            ends=tuple(_end(variable, bound) for bound in (variable.lower, variable.upper)),
            logarithmic=variable.positive or None,
            integer=variable.integer or None,
        )

    def _scanned(self, variable: Quantity, guess: sp.Expr | None = None) -> Declaration:
        full = self._coordinate(variable, guess, "the optimum in real numbers")
        fields = {x: full.fields.get(x) for x in ("name", "low", "high", "start")}
        return declare(Coordinate, **fields)

    def _integer_level(self, variable: Quantity) -> Declaration:
        strategy = self.strategy
        guessed = variable == strategy.integers[0] and strategy.guess != 1
        return declare(
            IntegerSearch,
            variable=self._scanned(variable, strategy.guess if guessed else None),
            points=self.points,
            relaxes=strategy.rounds or None,
        )

    @cached_property
    def _slopes(self) -> Formula:
        purpose = "The cost's derivatives in the searched variables."
        return formula(self.problem, "slopes", purpose, self._lifted_slopes, limits=False)

    @cached_property
    def _lifted_slopes(self) -> dict[str, sp.Expr]:
        symbols = [each.symbol for each in self.strategy.reals]
        return {spelling(x): self._lifted(derivative(self.cost, x), "slopes") for x in symbols}

    def _magnitudes(self) -> Formula | None:
        """Plain powers cancel only near a root, where no sign is needed."""
        symbols = self.strategy.box.symbols
        if all(exponents(x, symbols) for x in collect(self.cost, symbols, expand=False)):
            return None
        purpose = "The size of the terms of each slope, which says how much of it is rounding."
        sizes = {name: magnitude(x) for name, x in self._lifted_slopes.items()}
        return formula(self.problem, "magnitudes", purpose, sizes, limits=False)

    def _real_levels(self) -> list[Declaration]:
        reals, response = self.strategy.reals, self.strategy.response
        lines = [
            {"variable": self._scanned(x), "grid": _grid(x), "slopes": self._slopes} for x in reals
        ]
        if response is not None:
            name = spelling(reals[0].symbol)
            purpose = f"The best {name}, given the eliminated variables."
            best = self._formula("response", purpose, response)
            return [declare(BracketedSearch, **lines[0], response=best)]
        magnitudes = self._magnitudes() if lines else None
        levels = [declare(LineSearch, **each, magnitudes=magnitudes) for each in lines]
        return [declare(CoordinateDescent, lines=levels)] if len(levels) > 1 else levels

    def _newton_fields(self) -> dict[str, Any]:
        def inverse_pivot(x: sp.Symbol, pivot: sp.Symbol) -> sp.Expr:
            return Call.of(closed_forms.inverse_pivot, x, *self.limits[x], pivot)

        strategy, guesses = self.strategy, first_guess(self.strategy)
        cost = self.constants.lifted(self.cost, "cost")
        remark = "where the plain powers in the cost balance"
        return {
            "variables": [
                self._coordinate(x, guesses.get(x.symbol), remark) for x in strategy.searched
            ],
            "expansion": expansion(Block(self.problem), self.names, cost, strategy, inverse_pivot),
            "is_isolated": rises_to_every_end if strategy.probes else None,
        }


def _with_coordinates(problem: Problem, strategy: Strategy) -> Problem:
    """So that formulas know the ranges of the coordinates too."""
    added = {each.symbol: each for each in strategy.box.coordinates}
    return replace(problem, quantities={**problem.quantities, **added})


def _variable_cost(problem: Problem, strategy: Strategy) -> sp.Expr:
    """Without what is the same on every segment, beside which differences would drown."""
    cost = accurate(strategy.box.cost, Ranges.of(problem.quantities))
    terms = collect(cost, strategy.box.symbols, expand=False)
    fixed = sp.Add.make_args(terms.pop(sp.S.One, sp.S.Zero))
    by_segment = [each for each in fixed if each.free_symbols & set(problem.segment)]
    return sp.Add(*(coefficient * basis for basis, coefficient in terms.items()), *by_segment)


def _open_ends(strategy: Strategy, ends: dict[sp.Symbol, Limits]) -> dict[str, sp.Basic]:
    """By the words of a reason, where a variable has run to an end that its range excludes."""
    found = {}
    for each in strategy.box.coordinates:
        own, (low, high) = strategy.box.origin[each.symbol], ends[each.symbol]
        falls = f"{own.name} falls" + (f" to {own.lower.value}" if own.lower else "")
        rises = f"{own.name} " + (f"rises to {own.upper.value}" if own.upper else "grows")
        if each.symbol != own.symbol and not own.lower:  # it is measured down from its upper bound
            falls, rises = rises, falls
        # Another variable may stop just short of taking this one to the stand-in for infinity.
        low, high = low if each.lower else low * _ALL_BUT, high if each.upper else high * _ALL_BUT
        if not (each.lower and each.lower.closed):
            found[falls] = sp.Le(each.symbol, low, evaluate=False)
        if not (each.upper and each.upper.closed):
            found[rises] = sp.Ge(each.symbol, high, evaluate=False)
    return found


def _end(variable: Quantity, bound: Bound | None) -> str:
    """In logarithms, zero is as far away as infinity."""
    if bound is None or (variable.positive and bound.value == 0):
        return "far"
    return "closed" if bound.closed else "open"


def _grid(variable: Quantity) -> grids.Grid:
    if variable.lower:
        return grids.grid_between if variable.upper else grids.grid_above
    return grids.grid_below if variable.upper else grids.grid_anywhere
