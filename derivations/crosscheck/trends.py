"""A value at the optimum that is monotone in a parameter, also across its jumps."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

import sympy as sp

from derivations.crosscheck.arithmetic import (
    COMPARE,
    FLOATS,
    Arithmetic,
    CannotTell,
    NoValue,
    Point,
    Real,
)
from derivations.crosscheck.definitions import OUT_OF_DOMAIN, Definition, Derivative
from derivations.crosscheck.readings import Reading, Test
from derivations.crosscheck.trials import PRECISE, Trial, Trials, exactly, limits, roots
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.optima import Optimum

STRIDES = (0.03, 0.12, 0.5)  # relative to the parameter
STOPS = 5
HALVINGS = 12
GROWTH = 4  # a jump that grows by more as it is closed in on is a pole


class _Monotone(Definition):
    operator: str  # between the later value and the earlier one

    def segments(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        (name,), trial = self.variables, Trial.at(point := trial.roughly())
        coordinate = self.instance.coordinates[name]
        x, (_, high) = point[name], limits(coordinate, point)
        stride = min((abs(x) or 1) * trials.random.choice(STRIDES), (high - x) / STOPS)
        step = Fraction(1) if coordinate.integer else exactly(float(f"{stride:.3g}"))
        stops = [exactly(x) + k * step for k in range(STOPS if step else 0)]
        for low, end in pairwise(stops):
            if self._is_wrong(self._change(trial, low, end)):
                if not coordinate.integer:
                    low, end = self._closed_in(trial, low, end, trials)
                yield partial(self.reading, trial.moved({name: low}), partial(self._to, end))
                return

    def _is_wrong(self, change: Real) -> bool:
        return not COMPARE[self.operator](change, 0)

    def _change(self, trial: Trial, *ends: Fraction | float) -> Real:
        numbers = FLOATS if self.marked and self.marked.in_game else PRECISE
        points = [trial.moved({self.variables[0]: x}).point(numbers) for x in ends]
        if not all(self.contains(each, numbers) for each in points):
            raise CannotTell
        return numbers.difference(*(self.function(each, numbers) for each in points[::-1]))

    def _closed_in(
        self, trial: Trial, low: Fraction, high: Fraction, trials: Trials
    ) -> tuple[Fraction, Fraction]:
        """A part on which the order is still wrong, and optima seem to exist throughout."""
        first = abs(self._change(trial, low, high))
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            halves = {x: self._change(trial, *x) for x in ((low, middle), (middle, high))}
            if not (wrong := [x for x in halves if self._is_wrong(halves[x])]):
                raise CannotTell
            low, high = max(wrong, key=lambda x: abs(halves[x]))
            if (size := abs(halves[low, high])) > GROWTH * first:
                raise CannotTell
            if len(wrong) == 2 and size <= 1.1 * min(map(abs, halves.values())):
                break  # it is smooth here
        point, name = trial.roughly(), self.variables[0]
        for border in self.borders(trials):
            curve = partial(_along, border, point, name)
            for x in roots(curve, [float(low), float(high)]):
                self._change(trial, float(f"{x:.14g}"), low)
        return low, high

    def borders(self, trials: Trials) -> list[Any]:
        """Those of the parameters alone, on which there may be no optimum."""
        assert self.marked
        found = [each.gap for each in self.instance.conditions] + trials.borders
        found += [x for each in self.marked.solvers.values() for x in each.borders]
        return [each for each in found if each.names <= set(self.instance.coordinates)]

    def at_witness(self, witness: Trial, second: Mapping[str, Any]) -> Test:
        if not second:
            return super().at_witness(witness, second)
        if self.enclosed:
            raise CannotTell
        return partial(self.reading, witness, partial(self._to, second[self.variables[0]]))

    def _to(self, end: Fraction, point: Point, numbers: Arithmetic) -> Reading:
        (name,) = self.variables
        other = point | {name: numbers.real(end)}
        if other == point:
            raise CannotTell
        if not self.contains(other, numbers):
            return OUT_OF_DOMAIN
        later, earlier = (other, point) if other[name] > point[name] else (point, other)
        values = (self.function(each, numbers) for each in (later, earlier))
        return Reading.of(self.operator, numbers.difference(*values))


def _along(border: Any, point: Point, name: str, x: float) -> float:
    try:
        return border(point | {name: x}, FLOATS)
    except NoValue:
        raise CannotTell from None


class SignedSlope(_Monotone, Derivative):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.operator = self.claim.comparison.rel_op

    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        yield from super().tests(trial, trials)
        yield from self.segments(trial, trials)


class Trend(_Monotone):
    def __init__(self, model: Model, entry: Entry, sizes: Mapping[str, int] | int) -> None:
        claim: Any = entry.claim
        variables = [each.symbol for each in model.variables]
        if not isinstance(claim.subject, sp.Symbol) or sp.Tuple(*entry.given).has(*variables):
            raise CannotTell
        taken = {each.name for each in model.quantities.values()}
        marks = ("^" + "*" * k for k in range(1, len(taken) + 2))
        optimum = Optimum(
            0, next(x for x in marks if all(y.name + x not in taken for y in variables))
        )
        super().__init__(model, replace(entry, optima=(optimum,)), sizes)
        self.instance.forget(self.instance.every(variables))
        self.variables, self.focus = [claim.subject.name], []
        self.function = self.side(
            model.objective.xreplace({x: optimum.starred(x) for x in variables})
        )
        self.operator = (">" if claim.direction == "rises" else "<") + "=" * (not claim.strictly)

    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        return self.segments(trial, trials)

    def at(self, point: Point, numbers: Arithmetic) -> Reading:
        raise CannotTell  # one point shows nothing
