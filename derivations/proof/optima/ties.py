"""The value of one given symbol at which two optima tie, exactly or in a narrow ball."""

from dataclasses import dataclass, replace
from fractions import Fraction

import sympy as sp
from flint import arb, fmpq

from derivations.calculus.rational import rational
from derivations.proof import balls
from derivations.proof.balls import Number, Point
from derivations.proof.enclosures.minimisers import Instance

SECANT_STEPS = 14
SETTLED = fmpq(1, 10**42)  # a step of this share leaves an error far below the radius
RADIUS = fmpq(1, 10**60)  # as a share of the value
LARGEST_DENOMINATOR = 10**12


def distance(one: Point, other: Point, x: sp.Symbol) -> float:
    """As a share of their sizes."""
    a, b = float(one[x]), float(other[x])
    return abs(a - b) / ((abs(a) + abs(b)) or 1)


@dataclass(frozen=True)
class Rivals:
    """Two local optima, near `first` and `second`, as the value of `moving` changes."""

    instance: Instance
    given: Point
    moving: sp.Symbol
    first: Point
    second: Point

    def tie(self, low: fmpq, high: fmpq) -> tuple[Point, Point] | None:
        """Two minimisers at one value, which is looked for from these two."""
        with balls.precision():
            if (root := self._crossing(arb(low).mid(), arb(high).mid())) is None:
                return None
            near = Fraction(str(root.fmpq())).limit_denominator(LARGEST_DENOMINATOR)
            short = fmpq(near.numerator, near.denominator)
            if abs(root - short) <= abs(root) * SETTLED:
                found = self.instance.optima({**self.given, self.moving: short})
                if found and len(found.points) > 1:
                    return found.points[0], found.points[1]
            return self._enclosed(root)

    def _crossing(self, old: arb, new: arb) -> arb | None:
        before, width = self._advantage(old), abs(new - old)
        start = old
        for _ in range(SECANT_STEPS):
            now = self._advantage(new)
            if before is None or now is None or not abs(now - before) > 0:
                return None
            step = (now * (new - old) / (now - before)).mid()
            old, before, new = new, now, (new - step).mid()
            if abs(step) <= abs(new) * SETTLED:
                return new
            if not abs(new - start) <= 4 * width:
                return None
        return None

    def _advantage(self, value: arb) -> arb | None:
        """The least cost on the side of the first, less that on the side of the second."""
        instance, domain = self.instance, self.instance.domain
        values: Point = {**self.given, self.moving: value}
        counts = [x for x in instance.variables if domain[x].integer]
        if any(self.first[x] != self.second[x] for x in counts):
            rest = replace(
                instance, variables=tuple(x for x in instance.variables if x not in counts)
            )
            found = [
                rest.optima({**values, **{x: each[x] for x in counts}})
                for each in (self.first, self.second)
            ]
        else:
            x = max(instance.variables, key=lambda y: distance(self.first, self.second, y))
            halfway = rational(
                balls.exactly(balls.decimal(arb(self.first[x] + self.second[x]) / 2))
            )
            sides = (sp.Le, sp.Ge) if self.first[x] < self.second[x] else (sp.Ge, sp.Le)
            parts = [domain.where(side(x, halfway, evaluate=False)) for side in sides]
            found = [replace(instance, domain=each).optima(values) for each in parts]
        costs: list[Number] = [x.value for x in found if x and x.value is not None]
        return arb(costs[0] - costs[1]).mid() if len(costs) == 2 else None

    def _enclosed(self, root: arb) -> tuple[Point, Point] | None:
        """If each of the only two contenders wins at one end of a ball, they tie within it."""
        ends = [(root * (1 + side * RADIUS)).mid() for side in (-1, 1)]
        both = self.instance.contenders({**self.given, self.moving: ends[0].union(ends[1])})
        if both is None or len(both) != 2:
            return None
        winners = []
        for end in ends:
            found = self.instance.optima({**self.given, self.moving: end})
            if found is None or len(found.points) != 1:
                return None
            winners.append([self._overlap(found.points[0], each) for each in both])
        return (both[0], both[1]) if sorted(winners) == [[False, True], [True, False]] else None

    def _overlap(self, one: Point, other: Point) -> bool:
        return all(arb(one[x]).overlaps(arb(other[x])) for x in self.instance.variables)
