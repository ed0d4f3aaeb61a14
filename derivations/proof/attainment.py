"""Whether a cost has a minimum in one variable, with everything else as at a witness.

A closed form speaks only of optima that exist, so a witness against it needs one.
"""

import numpy as np
import sympy as sp
from flint import arb, fmpq

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import TooLarge, rational
from derivations.calculus.regimes import switches
from derivations.model.expectations import in_pieces
from derivations.model.expressions import symbols_in, unfold
from derivations.model.quantities import Bound, Quantity
from derivations.proof import balls, convexity, signs
from derivations.proof.balls import Point
from derivations.proof.branches import joints
from derivations.proof.closed_forms import single_minimum
from derivations.proof.domain import Attained, Domain, Obligation
from derivations.proof.floats import Floats
from derivations.proof.prover import all_shown
from derivations.proof.values import where_defined

DECADES = (0, 1, 3, 7)  # how far from the witness a tail is taken to begin
DIGITS = 9  # of the bounds on a constant that is not rational


def is_attained(wanted: Attained, point: Point) -> bool:
    try:
        line = _Line(wanted, point)
        if line.is_interval and any(map(line.seems_to_fall_towards, (-1, 1))):
            return False
        if (
            wanted.local
            and line.is_interval
            and all_shown(single_minimum(line.cost, line.x, line.domain))
        ):
            return True
        return not wanted.only and (line.rises_towards_its_ends() or line.is_least_at_witness())
    except (balls.Unknown, TooLarge):
        return False


class _Line:
    """The cost in its one variable. A constant that is not rational lies between two that are."""

    def __init__(self, wanted: Attained, point: Point) -> None:
        self.x = x = wanted.variable
        self.point, self.constants = dict(point), dict[sp.Expr, Quantity]()
        self.cost = self._fixed(in_pieces(unfold(wanted.cost)))
        own = wanted.domain[x]
        lower, upper = (b and Bound(self._fixed(b.value), b.closed) for b in (own.lower, own.upper))
        limits = [
            signs.as_relation(self._fixed(unfold(each.lhs - each.rhs)), signs.of_relation(each)[1])
            for each in convexity.limits_on(wanted.domain, [x])
            if each not in own.conditions
        ]
        variable = Quantity(x, "variable", lower=lower, upper=upper)
        domain = Domain((*self.constants.values(), variable), tuple(limits))
        if not self.cost.has(sp.Piecewise):
            domain = domain.where(*where_defined(self.cost, (), domain).local)
        self.domain, self.whole = domain, own.integer
        self.is_interval = convexity.is_convex_set(domain, [x])

    def _fixed(self, node: sp.Basic) -> sp.Basic:
        if node == self.x or (node.is_Atom and not isinstance(node, sp.Expr)):
            return node
        if self.x in symbols_in(node) or not isinstance(node, sp.Expr):
            moving = [each for each in node.args if self.x in symbols_in(each)]
            if node.is_Add or node.is_Mul:
                rest = node.func(*(each for each in node.args if each not in moving))
                return node.func(self._fixed(rest), *map(self._fixed, moving))
            if isinstance(node, sp.Piecewise):
                return self._branches(node)
            if hasattr(node, "integrand"):
                return self._fixed(node.closed_form())
            return node.func(*map(self._fixed, node.args))
        if isinstance(value := balls.value(node, self.point), fmpq):
            return rational(value)
        if node not in self.constants:
            symbol = sp.Symbol(f"_constant{len(self.constants)}", real=True)
            self.point[symbol] = value
            self.constants[node] = Quantity(symbol, "parameter", "", "", *_enclosure(value))
        return self.constants[node].symbol

    def _branches(self, choice: sp.Piecewise) -> sp.Expr:
        """A branch that is never taken need not have a value."""
        kept = []
        for branch, condition in choice.args:
            moves = self.x in symbols_in(condition)
            if moves or balls.holds(condition, self.point):
                kept.append((self._fixed(branch), self._fixed(condition) if moves else sp.true))
                if not moves:
                    break
        return sp.Piecewise(*kept)

    def seems_to_fall_towards(self, direction: int) -> bool:
        """Whether floats put the least cost at an open end. That only spares a search."""
        room, closed = self._room(direction)
        steps = np.logspace(-3, 12, 31)
        away = steps if room is None else float(room) * (1 - 1 / (1 + steps))
        values = {x: np.float64(float(value)) for x, value in self.point.items()}
        values[self.x] = values[self.x] + direction * np.append(0, away)
        costs = np.broadcast_to(Floats(values)(self.cost), len(away) + 1)
        costs = costs[~np.isnan(costs)]
        return not closed and len(costs) > 1 and costs[-1] < costs[0] and costs[-1] <= costs.min()

    def _no_better(self, domain: Domain, level: sp.Expr) -> bool:
        return all_shown([Obligation(self.cost - level, signs.NONNEGATIVE, domain)])

    def is_least_at_witness(self) -> bool:
        here = self.point[self.x]
        return isinstance(here, fmpq) and self._no_better(
            self.domain, self.cost.xreplace({self.x: rational(here)})
        )

    def rises_towards_its_ends(self) -> bool:
        """Then it is least on a closed interval, where lower semicontinuity gives a minimum."""
        if not self.is_interval or not all(map(self._rises_towards, (-1, 1))):
            return False
        steps = joints(self.cost, [self.x], self.domain, signs.NONPOSITIVE)
        return self.whole or (
            steps is not None and all_shown([convexity.smooth(self.cost, (), self.domain), *steps])
        )

    def _rises_towards(self, direction: int) -> bool:
        here = arb(self.point[self.x])
        room, closed = self._room(direction)
        if closed or (self.whole and room is not None):
            return True
        level = _enclosure(arb(balls.value(self.cost, self.point)))[1].value
        for decades in DECADES:
            with balls.precision():
                away = (
                    (abs(here) + 1) * 10**decades
                    if room is None
                    else room - room / (2 * 10**decades)
                )
                start = sp.Rational(balls.decimal(here + direction * away, 3 + 2 * decades))
            beyond = signs.as_relation(direction * (self.x - start), signs.POSITIVE)
            tail, slope = self.domain.where(beyond), direction * derivative(self.cost, self.x)
            inside = room is None or direction * (balls.exactly(start) - here) < room
            monotone = [
                convexity.smooth(self.cost, [self.x], tail),
                Obligation(slope, signs.NONNEGATIVE, tail),
            ]
            kinked = any(not isinstance(x, sp.Piecewise) for x in switches(self.cost, [self.x]))
            if inside and ((not kinked and all_shown(monotone)) or self._no_better(tail, level)):
                return True
        return False

    def _room(self, direction: int) -> tuple[arb | None, bool]:
        """The distance from the witness to the nearest end, and whether that is closed."""
        ends = []
        for limit in convexity.limits_on(self.domain, [self.x]):
            gap, sign = signs.of_relation(limit)
            value, rate = balls.values([gap, derivative(gap, self.x)], self.point)
            if len(found := balls.sign(rate)) > 1:
                raise balls.Unknown
            outwards = -direction if sign <= signs.NONNEGATIVE else direction
            if found == {outwards} or (sign == signs.ZERO and found != signs.ZERO):
                with balls.precision():
                    ends.append((abs(value / rate), 0 in sign))
        if not ends:
            return None, False
        room, closed = min(ends, key=lambda each: (float(each[0]), each[1]))
        return arb(room), closed and all(room < other for other, shut in ends if not shut)


def _enclosure(value: arb) -> tuple[Bound, Bound]:
    middle = sp.Rational(balls.decimal(value, DIGITS + 2)) if balls.is_moderate(value) else None
    margin = (abs(middle or 0) or 1) / sp.Integer(10) ** DIGITS
    if middle is None or not balls.exactly(middle - margin) < value < balls.exactly(
        middle + margin
    ):
        raise balls.Unknown
    return Bound(middle - margin, False), Bound(middle + margin, False)
