"""The search for values at which a problem has two optima, or none."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from itertools import islice

import sympy as sp
from flint import arb, fmpq

from derivations.calculus.terms import degree
from derivations.proof import balls, convexity, signs
from derivations.proof.balls import Point, Unknown
from derivations.proof.choices import without
from derivations.proof.domain import Domain, Obligation
from derivations.proof.enclosed_optima import Instance
from derivations.proof.points import Recipe, confirm
from derivations.proof.sampling import samples
from derivations.proof.tied_optima import Rivals, distance
from derivations.proof.unique_optimum import OneOptimum
from derivations.proof.values import meets
from derivations.proof.witness import NEAR, Witness, counterexample, simplified

ROWS = (1, 3, 6, 10, 3)  # of each stage of trial points
MOST_LEADS = 6
MOST_STARTS = 3  # from which a tie is looked for
FACTORS = (fmpq(5), fmpq(1, 5), fmpq(100), fmpq(1, 100))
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
    """`around` is the domain of the given symbols, if the problem's own is narrower."""

    def __init__(self, case: OneOptimum, around: Domain | None = None) -> None:
        self.case, self.own = case, without(case.domain, case.variables)
        self.around = around or self.own
        self.symbols = [each.symbol for each in self.around.quantities]
        self.instance = Instance(case.cost, case.variables, case.domain)
        self.seen: dict[tuple[fmpq, ...], Failure | Point | None] = {}

    def witness(self, failure: Failure) -> Witness:
        """With a second optimum under primed names."""
        point = {x: failure.given[x] for x in self.symbols}
        if failure.pair:
            primed = self.primed
            point |= {x: failure.pair[0][x] for x in primed}
            point |= {y: failure.pair[1][x] for x, y in primed.items()}
        return Witness(Recipe({}), point)

    @property
    def primed(self) -> dict[sp.Symbol, sp.Symbol]:
        return convexity.doubled(self.case.domain, self.case.variables)[1]

    def at(self, values: Point) -> Failure | Point | None:
        """How the claim fails there, or else the one optimum; None if that is not known."""
        key = tuple(values.get(x) for x in self.symbols)
        if not all(isinstance(each, fmpq) for each in key):
            return None
        if key not in self.seen:
            self.seen[key] = self._examine({x: values[x] for x in self.symbols})
        return self.seen[key]

    def _admits(self, given: Point, domain: Domain) -> bool:
        inside = confirm(Recipe(given), domain) is not None  # type: ignore[arg-type]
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

        start = Witness(Recipe(failure.given), failure.given)  # type: ignore[arg-type]
        found = self.at(simplified(start, self.around, tested, self.symbols).point)
        return found if isinstance(found, Failure) else failure

    def trial_points(self, stages: int = len(ROWS)) -> Iterator[Point]:
        """Those of the whole domain come first: at them some policy is feasible."""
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
        variables, domain = self.case.variables, self.case.domain
        counts = [x for x in variables if domain[x].integer]

        def jump(one: Point, other: Point) -> float:
            steps = sum(abs(float(one[x] - other[x])) for x in counts)
            return steps or max(distance(one, other, x) for x in variables) * (not is_smooth)

        is_smooth = bool(counts) and not self.case.cost.has(sp.Piecewise, sp.Min)
        end = self.at({**start, moving: far})
        for _ in range(BISECTIONS):
            if not isinstance(end, dict):
                return end if isinstance(end, Failure) else None
            if (apart := jump(start, end)) < LEAST_JUMP:
                return None
            if apart == 1 and counts:
                break
            halfway = balls.exactly(balls.decimal((start[moving] + end[moving]) / 2, 6))
            middle = self.at({**start, moving: halfway})
            if isinstance(middle, dict) and jump(start, middle) < min(1, jump(middle, end)):
                start = middle
            else:
                end = middle
        if not isinstance(end, dict):
            return end if isinstance(end, Failure) else None
        return self._tied(moving, start, end, start[moving], end[moving])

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
            found: Failure | Point | None = self._tied(solved[0], *named, low, high)
        else:
            found = None if solved else self.at(given)
        if not isinstance(found, Failure) or len(found.pair) != len(named):
            return False
        return all(any(_is_near(x, y) for y in found.pair) for x in named) and (
            not named or named[0] != named[1]
        )


def _is_near(stored: Point, true: Point) -> bool:
    return all(
        abs(arb(true[x] - each)) <= (abs(each) + NEARLY) * NEARLY for x, each in stored.items()
    )
