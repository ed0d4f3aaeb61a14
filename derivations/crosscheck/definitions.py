"""Each kind of symbolic claim, read straight from its definition at one point."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

import sympy as sp

from derivations.crosscheck import games, search
from derivations.crosscheck.arithmetic import (
    COMPARE,
    Arithmetic,
    CannotTell,
    NoValue,
    Point,
    Pole,
    Real,
)
from derivations.crosscheck.differences import Around, Function, Kink, gradient, solved
from derivations.crosscheck.formulas import Formula
from derivations.crosscheck.instance import Instance
from derivations.crosscheck.marked import Marked
from derivations.crosscheck.readings import PRECISIONS, Reading, State, Test
from derivations.crosscheck.trials import Trial, Trials, limits
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model

OUT_OF_DOMAIN = Reading(State.OUTSIDE, "it lies outside the domain")
NO_VALUE = Reading(State.OUTSIDE, "the model's own side has no value")
NOT_SMOOTH = Reading(State.OUTSIDE, "the function is not smooth")
NO_OPTIMUM = Reading(State.OUTSIDE, "there is no optimum")
UNDEFINED = Reading(State.FAILS, "what is claimed has no real value")

Assertion = Callable[[Point, Arithmetic], Reading]

CHORD_LENGTHS = (
    Fraction(1, 10**9),
    Fraction(1, 1000),
    Fraction(1, 10),
    Fraction(1, 2),
    Fraction(3),
)


class Definition:
    """A claim on an instance. A subclass says what it asserts at a point of the domain."""

    jointly = False  # whether its variables are those of all members
    effort = 1  # the allowance of work that it gets, against a plain claim's
    takes_enclosures = False  # whether it allows for a witness that is only near the truth

    def __init__(self, model: Model, entry: Entry, sizes: Mapping[str, int] | int) -> None:
        self.claim: Any = entry.claim
        self.instance = instance = Instance(model, entry, sizes)
        self.enclosed: set[str] = set()  # what a witness only encloses, at either of its points
        claim, sense, self.later = self.claim, model.sense, []
        stated = sp.Add(*model.terms.values()) if claim.of is None else claim.of
        if claim.stage is not None:
            stage, *self.later = model.moves_from(entry)
            stated, sense = stage.objective, stage.sense
        # The later parties do not know of `given`.
        self.game = Instance(model, replace(entry, given=()), sizes) if self.later else instance
        self.sign = 1 if sense == "minimize" else -1
        own = model.over(stated)  # one member's function is judged in that member's variables
        self.variables = (
            instance.every(claim.variables, own)
            if self.jointly
            else instance.first(claim.variables)
        )
        self.stationary = instance.every(claim.stationary, own)
        self.focus = [instance.formula(stated)] if claim.moving else []
        self.marked = self._marked(model, entry, sizes) if entry.optima else None
        self.function = games.after(instance, self.later, self.at_optima(instance.formula(stated)))

    def _marked(self, model: Model, entry: Entry, sizes: Mapping[str, int] | int) -> Marked:
        claim, variables = entry.claim, [each.symbol for each in model.variables]
        plain = sp.Tuple(*claim.expressions(), *entry.given).has(*variables)
        if not (plain or claim.of_objective or claim.stage is not None):
            self.instance.forget(self.instance.every(variables))
        return Marked(model, entry, Instance(model, replace(entry, given=()), sizes))

    def at_optima(self, function: Function) -> Function:
        if (marked := self.marked) is None:
            return function
        return lambda point, numbers: function(marked.placed(point, numbers), numbers)

    def side(self, expression: sp.Expr) -> Function:
        self.focus.append(found := self.instance.formula(expression))
        return games.after(self.game, self.later, self.at_optima(found))

    def cost(self, point: Point, numbers: Arithmetic) -> Real:
        return self.sign * self.function(point, numbers)

    def search_cost(self) -> search.Cost:
        """A limit on a later party's variable is met by its response, not by this choice."""
        cost = search.Cost(
            self.instance, self._cost_if_inside if self.later else self.cost, self.variables
        )
        responses = self.instance.limits_on(
            self.instance.every(x for each in self.later for x in each.variables)
        )
        cost.conditions = [each for each in cost.conditions if each not in responses]
        return cost

    def _cost_if_inside(self, point: Point, numbers: Arithmetic) -> Real:
        played = games.played(self.game, self.later, point, numbers)
        if not self.instance.contains(played, numbers):
            raise NoValue
        return self.sign * self.at_optima(self.focus[0])(played, numbers)

    def slopes(self, point: Point, numbers: Arithmetic) -> list[Real]:
        return gradient(self.function, self.stationary, point, numbers)

    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        """Ways in which the claim might fail at or around a trial point."""
        yield partial(self.reading, trial, self.at)

    def at_witness(self, witness: Trial, second: Mapping[str, Any]) -> Test:
        """`second` is the witness's primed point, if it has one."""
        return partial(self.reading, witness, self.at)

    def at(self, point: Point, numbers: Arithmetic) -> Reading:
        raise NotImplementedError

    def contains(self, point: Point, numbers: Arithmetic) -> bool:
        point = games.played(self.game, self.later, point, numbers)
        inside = self.instance.contains(point, numbers)
        if not (inside and self.marked):
            return inside
        point, selection = self.marked.placed(point, numbers), self.instance.selection
        if numbers.precise and self.instance.grazes(point, numbers, selection):
            raise CannotTell
        return self.instance.contains(point, numbers, selection)

    def reading(self, trial: Trial, asserted: Assertion, numbers: Arithmetic) -> Reading:
        if self.marked is None:
            return self._reading(trial, asserted, numbers)
        self.marked.tied = False
        found = self._reading(trial, asserted, numbers)
        if self.marked.tied and found.state is not State.FAILS:
            with self.marked.other_choice():
                found = self._reading(trial, asserted, numbers)
        if found is NOT_SMOOTH:  # an optimum may be smooth where its search is not
            raise CannotTell
        return found

    def _reading(self, trial: Trial, asserted: Assertion, numbers: Arithmetic) -> Reading:
        point = trial.point(numbers)
        if trial.unknowns and numbers.bits == PRECISIONS[-1]:
            numbers.lost |= self.instance.grazes(point, numbers)
        try:
            if not self.contains(point, numbers):
                return OUT_OF_DOMAIN
            if any(slopes := self.slopes(point, numbers)):
                return Reading(State.OUTSIDE, "it is not stationary", tuple(slopes))
            return asserted(point, numbers)
        except games.NoResponse:
            raise CannotTell from None
        except NoValue:
            return NO_VALUE
        except Kink:
            return NOT_SMOOTH


def _compared(
    own: Real, operator: str, printed: Function, point: Point, numbers: Arithmetic
) -> Reading:
    try:
        return Reading.of(operator, numbers.difference(own, printed(point, numbers)))
    except Pole:  # a printed 0/0 neither stands nor falls
        raise CannotTell from None
    except NoValue:
        return UNDEFINED


class Holds(Definition):
    """In Kleene's logic: a relation without a value is unknown, and the outcome must be true."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        statement = self.claim.relation
        self.sides = {x: [self.side(each) for each in x.args] for x in _relations(statement)}
        if not statement.is_Relational:
            self.focus += [self.instance.formula(each) for each in self.sides]

    def at(self, point: Point, numbers: Arithmetic) -> Reading:
        gaps = {}
        for relation, sides in self.sides.items():
            with suppress(NoValue):
                gaps[relation] = numbers.difference(*(each(point, numbers) for each in sides))
        statement, margins = self.claim.relation, tuple(gaps.values())
        outcome = _truth(statement, {x: COMPARE[x.rel_op](gap, 0) for x, gap in gaps.items()})
        if outcome is None:
            return replace(UNDEFINED, margins=margins)
        if statement.is_Relational:
            return Reading.of(statement.rel_op, *margins)
        state, why = (State.HOLDS, "it holds") if outcome else (State.FAILS, "it fails")
        return Reading(state, why, margins)


def _relations(statement: sp.Basic) -> list[sp.Basic]:
    if statement.is_Relational:
        return [statement]
    return [each for part in statement.args for each in _relations(part)]


def _truth(statement: sp.Basic, known: Mapping[sp.Basic, bool]) -> bool | None:
    """None is for unknown."""
    if statement.is_Relational or not statement.args:
        return known.get(statement) if statement.args else bool(statement)
    parts = [_truth(each, known) for each in statement.args]
    if isinstance(statement, sp.Not | sp.Implies):
        parts[0] = None if parts[0] is None else not parts[0]
    if isinstance(statement, sp.Equivalent):
        return False if True in parts and False in parts else None if None in parts else True
    deciding = not isinstance(statement, sp.And)
    return deciding if deciding in parts else None if None in parts else not deciding


class Printed(Definition):
    """The model's own side is compared with a printed formula, or with zero."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.printed = self.side(self.claim.printed)

    def at(self, point: Point, numbers: Arithmetic) -> Reading:
        operator = self.claim.comparison.rel_op
        return _compared(self.own(point, numbers), operator, self.printed, point, numbers)

    def own(self, point: Point, numbers: Arithmetic) -> Real:
        raise NotImplementedError


class Equals(Printed):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.actual = self.side(self.claim.actual)

    def own(self, point: Point, numbers: Arithmetic) -> Real:
        return self.actual(point, numbers)


class Stationary(Printed):
    def own(self, point: Point, numbers: Arithmetic) -> Real:
        return point[self.variables[0]]


class Derivative(Printed):
    def own(self, point: Point, numbers: Arithmetic) -> Real:
        around, signed = Around(self.function, point, numbers), self.claim.comparison is not sp.Eq
        if signed and len(self.variables) == 1 and isinstance(self.claim, claims.Derivative):
            return around.slope(self.variables[0])
        try:
            if around.at_root_of_zero and not signed:
                raise CannotTell
            if isinstance(self.claim, claims.Minor):
                return around.minor(self.variables)
            return around.derivative(*self.variables)
        except Kink:
            if signed or self.stationary:  # it may still exist there
                raise CannotTell from None
            raise


class Definite(Definition):
    jointly = True

    def at(self, point: Point, numbers: Arithmetic) -> Reading:
        around, names = Around(self.cost, point, numbers), self.variables
        try:
            return Reading.of(">", *(around.minor(names[: k + 1]) for k in range(len(names))))
        except Kink:
            raise CannotTell from None


class _TwoPoints(Definition):
    """Its witness is a pair of points, or one at which the Hessian is not semidefinite."""

    jointly = True

    def between(self, second: Mapping[str, Any], point: Point, numbers: Arithmetic) -> Reading:
        raise NotImplementedError

    def at_witness(self, witness: Trial, second: Mapping[str, Any]) -> Test:
        return partial(self.reading, witness, partial(self.between, second) if second else self.at)

    def at(self, point: Point, numbers: Arithmetic) -> Reading:
        around, names = Around(self.cost, point, numbers), self.variables
        chosen = (each for k in range(len(names), 0, -1) for each in combinations(names, k))
        found = []
        for each in chosen:
            found.append(around.minor(each))
            if found[-1] < 0:
                break
        return Reading.of(">=", *found)


class Convex(_TwoPoints):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.sign = self.claim.direction

    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        pick = trials.random.choice
        length = pick(CHORD_LENGTHS)
        weights = {x: length * pick((1, -1, 2, -1, 1, 0, Fraction(1, 3))) for x in self.variables}
        if any(weights.values()):
            yield partial(self.reading, trial, partial(self._chord_through, weights))

    def _chord_through(
        self, weights: Mapping[str, Fraction], point: Point, numbers: Arithmetic
    ) -> Reading:
        """With the point as its middle, or else as one of its ends."""
        conditions = self.instance.limits_on(self.variables)

        def moved(count: int) -> Point:
            steps = {x: (abs(point[x]) or 1) * numbers.real(w) for x, w in weights.items()}
            return point | {x: numbers.add(point[x], count * step) for x, step in steps.items()}

        for counts in ((-1, 1), (0, 2), (0, -2)):
            start, end = map(moved, counts)
            if all(self.instance.contains(each, numbers, conditions) for each in (start, end)):
                return self.between(end, start, numbers)
        raise CannotTell

    def between(self, second: Mapping[str, Any], point: Point, numbers: Arithmetic) -> Reading:
        end = point | {x: numbers.real(value) for x, value in second.items()}
        middle = point | {x: numbers.add(point[x], end[x]) / 2 for x in self.variables}
        if not (self.contains(end, numbers) and self.contains(middle, numbers)):
            return OUT_OF_DOMAIN
        ends = [self.cost(each, numbers) for each in (point, end)]
        try:
            bulge = numbers.add(*ends, -2 * self.cost(middle, numbers))
        except NoValue:
            return UNDEFINED
        return Reading.of(">" if self.claim.strictly else ">=", bulge)


class GlobalOptimum(_TwoPoints):
    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        point = trial.roughly()
        cost = self.search_cost()
        starts = [trials.drawn(k, point, self.variables)[1] for k in range(1, 7)]
        coordinates = [self.instance.coordinates[name] for name in self.variables]
        for start in (point, min(starts, key=cost)):
            if search.is_better((found := search.best(cost, start, coordinates)).cost, cost(point)):
                rival = Trial.at({x: found.point[x] for x in self.variables})
                yield self.at_witness(trial, rival.values)

    def between(self, second: Mapping[str, Any], point: Point, numbers: Arithmetic) -> Reading:
        rival = point | {x: numbers.real(value) for x, value in second.items()}
        if not self.contains(rival, numbers):
            return OUT_OF_DOMAIN
        return Reading.of(
            ">=", numbers.difference(*(self.cost(x, numbers) for x in (rival, point)))
        )


class ClosedForm(Printed):
    takes_enclosures = True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.stationary, (self.name,) = [], self.variables
        self.implicit = self.name in self.instance.formula(self.claim.printed).names
        self.rough = self.search_cost()

    def _best(self, trial: Trial) -> search.Best:
        point = trial.roughly()
        return search.along(self.rough, point, self.instance.coordinates[self.name])

    def _placed(self, trial: Trial, best: search.Best) -> Trial:
        """The trial at the optimum. The others stay where they were, also if that is a bound."""
        coordinate, value = self.instance.coordinates[self.name], best.point[self.name]
        low, high = limits(coordinate, best.point)
        tied = [
            x for x, v in trial.values.items() if isinstance(v, Formula) and self.name in v.names
        ]
        trial = Trial(trial.values).moved({x: best.point[x] for x in (self.name, *tied)})
        end = coordinate.lower if value == low else coordinate.upper if value == high else None
        return Trial({**trial.values, self.name: end.value}) if end else trial

    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        if (best := self._best(trial)).attained and not trial.unknowns:
            yield partial(self.reading, self._placed(trial, best), self._at_optimum)

    def at_witness(self, witness: Trial, second: Mapping[str, Any]) -> Test:
        witness = Trial(witness.values)
        best = self._best(witness)
        if best.attained:
            return partial(self._innocent, witness, self._placed(witness, best))
        return partial(self.reading, witness, partial(self._keeps_falling, best))

    def _innocent(self, witness: Trial, optimum: Trial, numbers: Arithmetic) -> Reading:
        found = self.reading(optimum, self._at_optimum, numbers)
        if found.state is State.OUTSIDE:
            raise CannotTell
        # The search is no proof, so the witness itself must not beat the formula either.
        own = found.state is State.HOLDS and not self.implicit
        return self.reading(witness, self._at_optimum, numbers) if own else found

    def _keeps_falling(self, best: search.Best, point: Point, numbers: Arithmetic) -> Reading:
        self.cost(point, numbers)
        coordinate, x = self.instance.coordinates[self.name], best.point[self.name]
        low, high = limits(coordinate, best.point)
        for end, bound in ((low, coordinate.lower), (high, coordinate.upper)):
            if bound is None and abs(x) > 1e11 and x * end > 0:
                farther = [x * 1e3, x * 1e9]
            elif bound and not bound.closed and 0 < abs(x - end) < 1e-11:
                farther = [end + numbers.real(x - end) / 10**k for k in (3, 9)]
            else:
                continue
            path = [point | {self.name: numbers.real(each)} for each in (x, *farther)]
            costs = [self.cost(each, numbers) for each in path]
            if costs[0] > costs[1] > costs[2] and self.contains(path[-1], numbers):
                return NO_OPTIMUM
        raise CannotTell

    def _at_optimum(self, point: Point, numbers: Arithmetic) -> Reading:
        """The formula's value must be feasible, and cost no more than this point."""
        least = self.cost(point, numbers)
        if self.implicit:
            return self._fixed_point(point, numbers)
        try:
            theirs = point | {self.name: self.printed(point, numbers)}
            if not self.contains(theirs, numbers):
                return Reading(State.FAILS, "the formula's value is not feasible")
            return Reading.of(">=", numbers.difference(least, self.cost(theirs, numbers)))
        except Pole:
            raise CannotTell from None
        except NoValue:
            return UNDEFINED

    def _fixed_point(self, point: Point, numbers: Arithmetic) -> Reading:
        rough = {x: float(value) for x, value in point.items()}
        x = rough[self.name]
        if x not in limits(self.instance.coordinates[self.name], rough):
            point = solved(
                partial(gradient, self.cost, self.variables), point, [self.name], numbers
            )
            if abs(point[self.name] - x) > 1e-3 * abs(x) or not self.contains(point, numbers):
                raise CannotTell
        return _compared(point[self.name], "==", self.printed, point, numbers)
