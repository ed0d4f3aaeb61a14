"""The search for values at which a problem has two optima, or none."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from itertools import combinations, islice

import numpy as np
import sympy as sp
from flint import arb, fmpq

from derivations.calculus.regimes import switches
from derivations.calculus.responses import Responses
from derivations.calculus.terms import degree
from derivations.model.quantities import second_point_marks
from derivations.proof import balls, convexity, signs
from derivations.proof.balls import Point, Unknown
from derivations.proof.domain import Domain, Obligation, borders
from derivations.proof.enclosures.minimisers import Instance
from derivations.proof.floats import Floats
from derivations.proof.games.choices import without
from derivations.proof.optima.ties import Rivals, distance
from derivations.proof.optima.uniqueness import OneOptimum
from derivations.proof.points import Recipe, confirm
from derivations.proof.sampling import samples
from derivations.proof.values import meets
from derivations.proof.witness import NEAR, Witness, counterexample, simplified

ROWS = (1, 3, 6, 10, 3)  # of each stage of trial points
MOST_LEADS = 6
MOST_STARTS = 3  # from which a tie is looked for
FACTORS = (fmpq(5), fmpq(1, 5), fmpq(1000), fmpq(1, 1000))
BISECTIONS = 12
LEAST_JUMP = 0.01  # as a share of a variable's size
LEAST_WORK = 15  # that an attempt counts for
NEARLY = fmpq(1, 10**12)


class Flaw(Enum):
    TWO = "two optima"
    UNATTAINED = "no optimum"
    INFEASIBLE = "no feasible point"


@dataclass(frozen=True)
class Failure:
    flaw: Flaw
    given: Point
    pair: tuple[Point, ...] = ()


class Refuter:
    """`around` is the domain of the given symbols, if the problem's own is narrower.

    In a game, `responses` extend an optimum of the first mover to an outcome.
    """

    def __init__(
        self, case: OneOptimum, around: Domain | None = None, responses: Responses | None = None
    ) -> None:
        self.case, self.own = case, without(case.domain, case.variables)
        self.around, self.responses = around or self.own, responses or {}
        self.counts = [x for x in case.variables if case.domain[x].integer]
        self.borders = [x for each in switches(case.cost, case.variables) for x in _borders(each)]
        self.symbols = [each.symbol for each in self.around.quantities]
        self.instance = Instance(case.cost, case.variables, case.domain)
        self.seen: dict[tuple[fmpq, ...], Failure | Point | None] = {}

    def witness(self, failure: Failure) -> Witness:
        """With a second optimum under primed names."""
        point = {x: failure.given[x] for x in self.symbols}
        if failure.pair:
            first, second = (
                {**each, **{x: balls.value(y, each) for x, y in self.responses.items()}}
                for each in failure.pair
            )
            primed = self._primed([*self.case.variables, *self.responses])
            point |= {x: first[x] for x in primed} | {y: second[x] for x, y in primed.items()}
        return Witness(Recipe({}), point)

    @property
    def primed(self) -> dict[sp.Symbol, sp.Symbol]:
        every = self._primed([*self.case.variables, *self.responses])
        return {x: every[x] for x in self.case.variables}

    def _primed(self, variables: list[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
        names = [x.name for x in variables]
        marks = second_point_marks([*names, *(x.name for x in self.symbols)], names)
        return {x: sp.Symbol(x.name + marks, real=True) for x in variables}

    def at(self, values: Point) -> Failure | Point | None:
        """How the claim fails there, or else the one optimum; None if that is not known."""
        key = tuple(values.get(x) for x in self.symbols)
        if not all(isinstance(each, fmpq) for each in key):
            return None
        if key not in self.seen:
            self.seen[key] = self._examine({x: values[x] for x in self.symbols})
        return self.seen[key]

    def _admits(self, given: Point, domain: Domain) -> bool:
        inside = confirm(Recipe(given), domain) is not None
        return inside and meets(given, self.case.provisos)

    def _examine(self, given: Point) -> Failure | Point | None:
        if not self._admits(given, self.around):
            return None
        if not self._admits(given, self.own):
            return Failure(Flaw.INFEASIBLE, given) if self._is_left_out(given) else None
        self.instance.effort.spent += LEAST_WORK
        if (found := self.instance.optima(given)) is None:
            return None
        if len(found.points) == 1:
            return found.points[0]
        if found.points:
            return Failure(Flaw.TWO, given, tuple(found.points[:2]))
        if found.is_feasible:
            return Failure(Flaw.UNATTAINED, given)
        # Of a constant cost, each feasible point is a minimiser.
        points = replace(self.instance, cost=sp.S.Zero).optima(given)
        is_empty = self.case.everywhere and points is not None and not points.points
        return Failure(Flaw.INFEASIBLE, given) if is_empty else None

    def _is_left_out(self, given: Point) -> bool:
        try:
            return not all(balls.holds(each, given) for each in self.own.relations)
        except Unknown:
            return False

    def among(self, trials: Iterable[Point], budget: int) -> Failure | None:
        last = self.instance.effort.spent + budget
        for values in trials:
            if isinstance(found := self.at(values), Failure):
                return self._plainer(found, budget)
            if self.instance.effort.spent > last:
                break
        return None

    def _plainer(self, failure: Failure, budget: int) -> Failure:
        last = self.instance.effort.spent + budget

        def tested(recipe: Recipe) -> Witness | None:
            found = self.at(recipe.values) if self.instance.effort.spent < last else None
            serves = isinstance(found, Failure) and found.flaw == failure.flaw
            return Witness(recipe, recipe.values) if serves else None

        start = Witness(Recipe(failure.given), failure.given)
        found = self.at(simplified(start, self.around, tested, self.symbols).point)
        return found if isinstance(found, Failure) else failure

    def trial_points(self, stages: int = len(ROWS)) -> Iterator[Point]:
        """Those of the whole domain come first: at them some policy is feasible."""
        if not self.symbols:
            yield {}
            return
        for domain in dict.fromkeys([self.case.domain, *[self.around] * self.case.everywhere]):
            for sample, count in zip(samples(domain, stages), ROWS, strict=False):
                for row in range(min(count, sample.size)):
                    recipe = sample.recipe(row)
                    yield (recipe.unknowns and confirm(recipe, domain)) or recipe.values

    def on_bounds(self) -> Iterator[Point]:
        """A point with one optimum, with one symbol at a time moved to a closed bound."""
        for usual in [each for each in self.seen.values() if isinstance(each, dict)][:1]:
            for limit in self.around.relations:
                gap, sign = signs.of_relation(limit)
                linear = [x for x in self.symbols if degree(gap, [x]) == 1]
                for x in linear[:2] if 0 in sign else ():
                    level = Domain((), (signs.as_relation(gap, signs.ZERO),))
                    yield confirm(Recipe(usual, (x,), (0,)), level) or {}

    def leads(self, refused: Iterable[Obligation]) -> Iterator[Point]:
        """The points that break what a proof needed."""
        signed = (each for each in refused if each.wanted != signs.ANY)
        usual = next((x for x in self.seen.values() if isinstance(x, dict)), {})
        for each in islice(signed, MOST_LEADS):
            if found := counterexample(each, NEAR + 2, breed=False):
                yield {**usual, **found.point}
            if 0 not in each.wanted and not each.domain.equations:
                level = each.domain.at(signs.as_relation(each.expression, signs.ZERO))
                for sample in islice(samples(level, NEAR), 2):
                    yield {**usual, **(confirm(sample.recipe(0), level) or {})}

    def tie(self, budget: int) -> Failure | None:
        """Moves one given symbol at a time, until the optimum jumps."""
        last = self.instance.effort.spent + budget
        starts = [each for each in self.seen.values() if isinstance(each, dict)][:MOST_STARTS]
        used = sp.Tuple(self.case.cost, *convexity.limits_on(self.case.domain, self.case.variables))
        movable = [x for x in self.symbols if used.has(x) and not self.around[x].integer]
        for start in starts:
            for factor in FACTORS:
                for x in movable:
                    if self.instance.effort.spent > last:
                        return None
                    if found := self._between(start, x, start[x] * factor or factor):
                        return found
        return None

    def _between(self, start: Point, moving: sp.Symbol, far: fmpq) -> Failure | None:
        """Closes in on a jump by bisection."""
        end = self.at({**start, moving: far})
        for step in range(BISECTIONS + 1):
            if not isinstance(end, dict):
                return end if isinstance(end, Failure) else None
            if (apart := self._jump(start, end)) < LEAST_JUMP:
                return None
            if step == BISECTIONS or (apart == 1 and self.counts):
                return self._tied(moving, start, end, start[moving], end[moving])
            middle = self.at({**start, moving: _halfway(start[moving], end[moving])})
            if isinstance(middle, dict) and self._jump(start, middle) < min(
                1, self._jump(middle, end)
            ):
                start = middle
            else:
                end = middle
        return None

    def _jump(self, one: Point, other: Point) -> float:
        """Steps of the integers; or else a distance, unless both lie plainly in one regime."""
        if steps := sum(abs(float(one[x] - other[x])) for x in self.counts):
            return steps
        if (self.counts or self.borders) and self._regime(one) == self._regime(other):
            return 0
        return max(distance(one, other, x) for x in self.case.variables)

    def _regime(self, point: Point) -> list[float]:
        at = Floats({x: np.float64(float(each)) for x, each in point.items()})
        return [float(np.sign(np.nan_to_num(at(each)))) for each in self.borders]

    def _tied(
        self, moving: sp.Symbol, first: Point, second: Point, low: fmpq, high: fmpq
    ) -> Failure | None:
        rivals = Rivals(self.instance, {x: first[x] for x in self.symbols}, moving, first, second)
        if (pair := rivals.tie(low, high)) is None:
            return None
        given = {x: pair[0][x] for x in self.symbols}
        admitted = self._admits(given, self.around) and self._admits(given, self.own)
        return Failure(Flaw.TWO, given, pair) if admitted else None

    def confirms(self, values: dict[str, fmpq], enclosed: Iterable[str]) -> bool:
        """Whether the claim fails at a stored witness, at the two optima that it names if any."""
        if any(x.name not in values for x in self.symbols):
            return False
        given, primed = {x: values[x.name] for x in self.symbols}, self.primed
        named = [
            {**given, **{x: values[y.name] for x, y in names}}
            for names in (zip(primed, primed, strict=True), primed.items())
            if primed and all(x.name in values and y.name in values for x, y in primed.items())
        ]
        solved = [x for x in self.symbols if x.name in enclosed]
        if len(solved) == 1 and named:
            low, high = (given[solved[0]] * (1 + side * NEARLY) for side in (-1, 1))
            found: Failure | Point | None = self._tied(solved[0], named[0], named[1], low, high)
        else:
            found = None if solved else self.at(given)
        if not isinstance(found, Failure) or len(found.pair) != len(named):
            return False
        return all(any(_is_near(x, y) for y in found.pair) for x in named) and (
            not named or named[0] != named[1]
        )


def _borders(switch: sp.Expr) -> list[sp.Expr]:
    if isinstance(switch, sp.Piecewise):
        return borders(switch)
    return [a - b for a, b in combinations(switch.args, 2)] or list(switch.args)


def _halfway(low: fmpq, high: fmpq) -> fmpq:
    """A short number; halfway in logarithms, if they are far apart."""
    is_wide = low * high > 0 and max(low / high, high / low) > 4
    middle = low * arb(high / low).sqrt() if is_wide else (low + high) / 2
    return balls.exactly(balls.decimal(middle, 6))


def _is_near(stored: Point, true: Point) -> bool:
    return all(
        abs(arb(true[x] - each)) <= (abs(each) + NEARLY) * NEARLY for x, each in stored.items()
    )
