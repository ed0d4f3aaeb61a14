"""The best value of one variable: the zero of its slope, held within its closed limits."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.responses import balance_of, put, shortened, zeros
from derivations.model.quantities import Bound
from derivations.proof import convexity, signs
from derivations.proof.closed_forms import single_minimum
from derivations.proof.domain import Domain
from derivations.proof.games.choices import Choice, NoReply, Party, Reply, slack


def best_response(party: Party, choice: Choice) -> Reply:
    return _Line(party, choice).reply()


@dataclass
class _Line:
    party: Party
    choice: Choice

    def __post_init__(self) -> None:
        (self.x,), self.inquiry = self.party.variables, self.choice.inquiry
        self.slope = derivative(self.party.cost, self.x)
        line = self.choice.polyhedron
        self.inside = convexity.interior(line, [self.x]) or line
        self.ends = self._closed_ends()

    def reply(self) -> Reply:
        x, cost, line = self.x, self.party.cost, self.choice.polyhedron
        smooth = self.inquiry.is_smooth
        # A Piecewise could jump at a closed end.
        if not smooth(cost, [x], line if cost.has(sp.Piecewise) else self.inside) or not smooth(
            cost, (), line
        ):
            raise NoReply(f"the objective of {self.party.name} may have a kink or a pole in {x}")
        found: list[Reply] = []

        def at(root: sp.Expr) -> bool:
            found.extend(filter(None, [self._around(root)]))
            return bool(found)

        candidates = zeros(self.slope, x, line.shows(x, signs.NONNEGATIVE) or self._has_roots())
        if any(self.inquiry.tries(partial(at, root)) for root in candidates):
            return found[0]
        if (ends := self._downhill(self.inside)) and ends[0]:
            return self._within_limits(ends[1](*ends[0]), [])
        if not candidates:
            raise NoReply(f"the best {x} of {self.party.name} has no formula")
        raise NoReply(f"the second-order condition of {self.party.name} in {x} was not shown")

    def _has_roots(self) -> bool:
        return any(y.base == self.x and not y.exp.is_Integer for y in self.slope.atoms(sp.Pow))

    def _closed_ends(self) -> dict[signs.Signs, list[sp.Expr]]:
        """The closed ends, by the direction that leads inwards."""
        found: dict[signs.Signs, list[sp.Expr]] = {signs.POSITIVE: [], signs.NEGATIVE: []}
        for limit in self.choice.closed:
            rate, before = derivative(slack(limit), self.x), self.choice.before
            side = self.inquiry.sign(rate, before, f"the rate of {limit} in {self.x}")
            end = -put(slack(limit), {self.x: sp.S.Zero}) / rate if side in found else None
            if end is None or not self.inquiry.is_smooth(end, (), before):
                raise NoReply(f"it is not known from which side {limit} limits {self.x}")
            found[side].append(shortened(end))
        return found

    def _downhill(self, where: Domain) -> tuple[list[sp.Expr], type] | None:
        """If the cost is strictly monotone: the closed ends on its low side, and which binds."""
        for sign, binding in (signs.POSITIVE, sp.Max), (signs.NEGATIVE, sp.Min):
            if self.inquiry.shows(self.slope, sign, where, f"the slope in {self.x}"):
                return self.ends[sign], binding
        return None

    def _around(self, root: sp.Expr) -> Reply | None:
        """Where the root is no zero, the slope has none, and a closed end is best or nothing is."""
        guards: list[Relational] = []
        conditions: list[Relational] = []
        pieces: list[tuple[sp.Expr, Relational]] = []
        for gap in self._guards(root):
            known, label = self.choice.before.where(*guards), "what gives the slope a zero"
            if not self.inquiry.is_smooth(gap, (), known):
                return None
            for guard in self.choice.unless_shown(gap, signs.POSITIVE, known, label):
                ends = self._downhill(self.inside.where(*guards, _opposite(guard)))
                if ends is None or (pieces and not ends[0]):
                    return None
                if ends[0]:
                    pieces.append((ends[1](*ends[0]), guard.lhs <= 0))
                else:
                    conditions.append(guard)
                guards.append(guard)
        if not self._falls_then_rises(root, guards):
            return None
        value, known = root, self.choice.before.where(*guards)
        for side, clamp in (signs.POSITIVE, sp.Max), (signs.NEGATIVE, sp.Min):
            for end in self.ends[side]:
                label = f"the best {self.x} less its bound {end}"
                if not self.inquiry.shows(root - end, side | signs.ZERO, known, label, False):
                    value = clamp(value, end)
        return self._within_limits(sp.Piecewise(*pieces, (value, True)), conditions)

    def _guards(self, root: sp.Expr) -> list[sp.Expr]:
        """What has to be positive for the formula to be a zero of the slope."""
        needed = convexity.smooth(root, (), self.choice.before).prerequisites()
        found = [each.expression for each in needed if each.wanted <= signs.NONNEGATIVE]
        if self._has_roots() and (balance := balance_of(self.slope, self.x)) is not None:
            found.insert(0, balance)
        return found

    def _falls_then_rises(self, root: sp.Expr, guards: list[Relational]) -> bool:
        x, inquiry, choice = self.x, self.inquiry, self.choice
        before, inside = choice.before.where(*guards), self.inside.where(*guards)
        curvature = f"the second-order condition of {self.party.name} in {x}"

        def linear() -> bool:
            core = choice.core(self.slope, inside)
            return (
                core is not None
                and inquiry.shows(derivative(core, x), signs.POSITIVE, before, curvature)
                and choice.vanishes([core], {x: root}, before)
            )

        def single() -> bool:
            """On an interval that holds both the root and the range."""
            wide = inside
            if inside.shows(x, signs.POSITIVE):
                positive = replace(inside[x], lower=Bound(sp.S.Zero, False), upper=None)
                wide = before.with_quantities(positive)
            held = [signs.of_relation(put(c, {x: root})) for c in convexity.limits_on(wide, [x])]
            return (
                all(inquiry.shows(*each, before, f"the margin of the best {x}") for each in held)
                and choice.vanishes([self.slope], {x: root}, before)
                and inquiry.grants(single_minimum(self.party.cost, x, wide))
            )

        def by_sides() -> bool:
            return inquiry.is_smooth(root, (), before) and all(
                inquiry.shows(
                    self.slope,
                    sign,
                    inside.at(signs.as_relation(x - root, sign)),
                    f"the slope {word} the best {x}",
                )
                for sign, word in ((signs.NEGATIVE, "below"), (signs.POSITIVE, "above"))
            )

        return any(map(inquiry.tries, (linear, single, by_sides)))

    def _within_limits(self, value: sp.Expr, conditions: list[Relational]) -> Reply:
        """`value` is best between the closed ends. Outside an open limit, nothing is."""
        choice, conditions = self.choice, list(conditions)
        for low, high in product(self.ends[signs.POSITIVE], self.ends[signs.NEGATIVE]):
            known, label = choice.before.where(*conditions), f"the room for {self.x}"
            conditions += choice.unless_shown(high - low, signs.NONNEGATIVE, known, label)
        point = {self.x: value}
        conditions += choice.met(choice.open, point, choice.before.where(*conditions))
        return Reply(point, tuple(conditions))


def _opposite(guard: Relational) -> Relational:
    return signs.as_relation(guard.lhs, signs.NONPOSITIVE)
