"""The one solution of a round with several variables, from its Karush-Kuhn-Tucker conditions.

Each party's limits are linear, so the conditions are necessary. Its cost is convex in its own
variables, or falls and then rises in its only one, so they are sufficient.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import (
    Matrix,
    derivative,
    leading_indices,
    minor,
    principal_indices,
)
from derivations.calculus.responses import Responses, joint_zero, linear_solution, put, shortened
from derivations.calculus.terms import degree
from derivations.proof import convexity, signs
from derivations.proof.closed_forms import single_minimum
from derivations.proof.domain import Domain
from derivations.proof.games.choices import Choice, NoReply, Party, Reply, is_closed, slack

MOST_VARIABLES = 5
MOST_CLOSED_LIMITS = 4  # each set of them that may bind is a regime


def joint_reply(parties: Sequence[Party], choice: Choice) -> Reply:
    if len(choice.variables) > MOST_VARIABLES:
        raise NoReply(f"a round has more than {MOST_VARIABLES} variables")
    return _Round(parties, choice).reply()


@dataclass
class _Round:
    parties: Sequence[Party]
    choice: Choice

    def __post_init__(self) -> None:
        self.variables, self.inquiry = self.choice.variables, self.choice.inquiry
        self.before, self.region = self.choice.before, self.choice.polyhedron
        self.slopes = {x: derivative(each.cost, x) for each in self.parties for x in each.variables}

    def reply(self) -> Reply:
        for each in self.parties:
            if not self.inquiry.is_smooth(each.cost, each.variables, self.region):
                raise NoReply(f"the objective of {each.name} may have a kink or a pole")
        origin = dict.fromkeys(self.variables, sp.S.Zero)
        for limit, gap in ((each, slack(each)) for each in self.choice.closed):
            parts = [put(gap, origin), *(derivative(gap, x) for x in self.variables)]
            if not all(self.inquiry.is_smooth(each, (), self.before) for each in parts):
                raise NoReply(f"{limit} may have no meaning")
        shared = [
            x for x in self.choice.closed if sum(x.has(*y.variables) for y in self.parties) > 1
        ]
        if binding := [each for each in shared if not self._never_binds(each)]:
            raise NoReply(f"{binding[0]} may bind several parties, and give them many equilibria")
        closed = [each for each in self.choice.closed if each not in shared]
        opened = [*self.choice.open, *map(convexity.strictly, shared)]
        if (cores := self._cores()) is None:
            return self._curved(closed, opened)
        point = self._linear(cores, closed)
        return Reply(point, self.choice.met(opened, point, self.before))

    def _never_binds(self, limit: Relational) -> bool:
        """Whether, where it has no slack, some party gains by a step that the limits allow."""
        face = self.region.at(signs.as_relation(slack(limit), signs.ZERO))

        def leaves(x: sp.Symbol) -> bool:
            inwards = derivative(slack(limit), x)
            shows, label = self.inquiry.shows, f"the slope in {x} where {limit} binds"
            return shows(self.slopes[x] * inwards, signs.NEGATIVE, face, label, False) and all(
                shows(derivative(gap, x) * inwards, signs.NONNEGATIVE, face, "a rate", False)
                or shows(gap, signs.POSITIVE, face, f"the slack of another limit on {x}", False)
                for gap in (slack(each) for each in self.choice.closed if each != limit)
            )

        held = [x for x in self.variables if limit.has(x)]
        return any(self.inquiry.tries(partial(leaves, x)) for x in held)

    def _cores(self) -> Responses | None:
        """Linear forms with the signs of the slopes. A party with several must be quadratic."""
        found = {}
        for each in self.parties:
            for x in each.variables:
                if len(each.variables) > 1 and degree(self.slopes[x], self.variables) > 1:
                    return None
                if (core := self.choice.core(self.slopes[x], self.region)) is None:
                    return None
                found[x] = core
        return found

    def _are_positive(
        self, matrix: Matrix, orders: Sequence[Sequence[int]], domain: Domain, what: str
    ) -> bool:
        return all(
            self.inquiry.shows(
                minor(matrix, each),
                signs.POSITIVE,
                domain,
                f"the minor in ({', '.join(str(self.variables[k]) for k in each)}) of {what}",
            )
            for each in orders
        )

    def _jacobian(self, slopes: Responses) -> Matrix:
        return [[derivative(slopes[x], y) for y in self.variables] for x in self.variables]

    def _is_monotone(self, matrix: Matrix, domain: Domain) -> bool:
        """Rosen's condition, under which the parties' own convex sets hold one solution at most."""
        count = range(len(matrix))
        both = [[(matrix[i][j] + matrix[j][i]) / 2 for j in count] for i in count]
        what = "the symmetric part of the slopes' Jacobian"
        return self._are_positive(both, leading_indices(len(matrix)), domain, what)

    def _linear(self, cores: Responses, closed: list[Relational]) -> Responses:
        matrix, names = self._jacobian(cores), self.choice.names
        for each in self.parties:
            own = [self.variables.index(x) for x in each.variables]
            orders = [own[: k + 1] for k in range(len(own))]
            what = f"the second-order condition of {each.name}"
            if not self._are_positive(matrix, orders, self.before, what):
                raise NoReply(f"{what} was not shown")
        if (free := self._solved(cores, ())) is None:
            raise NoReply(f"the first-order conditions do not determine {names}")
        if not closed:
            return free
        boxed = all(len(x.free_symbols & set(self.variables)) == 1 for x in closed)
        every, what = principal_indices(len(matrix)), "the slopes' Jacobian"
        if len(self.parties) > 1 and not (
            # On a box, a P-matrix has exactly one solution.
            self._are_positive(matrix, every, self.before, what)
            if boxed
            else self._is_monotone(matrix, self.before)
        ):
            raise NoReply(f"there may be several equilibria in {names}, with some at their bounds")
        if self.inquiry.tries(lambda: self._is_feasible(free, closed, thorough=True)):
            return free
        return self._by_regime(cores, closed)

    def _is_feasible(self, point: Responses, limits: Sequence[Relational], thorough: bool) -> bool:
        return all(
            self.inquiry.shows(
                shortened(put(slack(each), point)),
                signs.NONNEGATIVE if is_closed(each) else signs.POSITIVE,
                self.before,
                f"the margin of the response in {each}",
                thorough,
            )
            for each in limits
        )

    def _solved(self, cores: Responses, active: Sequence[Relational]) -> Responses | None:
        """The variables and multipliers where `active` bind. None if those limits are dependent."""
        gaps = {sp.Symbol(f"_multiplier_{k}", real=True): slack(x) for k, x in enumerate(active)}
        pull = sp.Add(*(multiplier * gap for multiplier, gap in gaps.items()))
        equations = [*(cores[x] - derivative(pull, x) for x in self.variables), *gaps.values()]
        unknowns = [*self.variables, *gaps]
        if (found := linear_solution(equations, unknowns)) is None:
            return None
        matrix = [[derivative(each, x) for x in unknowns] for each in equations]
        determinant = minor(matrix, range(len(unknowns)))
        label = f"the determinant of the first-order conditions in {self.choice.names}"
        if not (
            self.inquiry.shows(determinant, signs.NONZERO, self.before, label)
            and self.choice.vanishes(equations, found, self.before)
        ):
            raise NoReply(f"{label} may be zero")
        return found

    def _by_regime(self, cores: Responses, closed: list[Relational]) -> Responses:
        """The one solution has independent active limits, so it is that of one of these regimes."""
        if len(closed) > MOST_CLOSED_LIMITS:
            raise NoReply(f"more than {MOST_CLOSED_LIMITS} limits of one round may bind")
        cases = [
            (active, found)
            for count in range(len(self.variables) + 1)
            for active in combinations(closed, count)
            if (found := self._solved(cores, active)) is not None
        ]
        if not any(self._is_feasible(point, closed, False) for _, point in reversed(cases)):
            raise NoReply(f"the limits may leave no value for {self.choice.names}")
        regimes = []
        for active, point in cases:
            gaps = [value for x, value in point.items() if x not in self.variables]
            gaps += [put(slack(each), point) for each in closed if each not in active]
            label = "a multiplier or a margin of a regime"
            where = [
                each
                for gap in gaps
                for each in self.choice.unless_shown(gap, signs.NONNEGATIVE, self.before, label)
            ]
            if not where:
                return {x: point[x] for x in self.variables}
            if not self.inquiry.is_empty(self.before.at(*where)):
                regimes.append((point, sp.And(*(each.lhs >= 0 for each in where))))
        if not regimes:
            raise NoReply("the earlier parties have nothing to choose from")
        regimes[-1] = regimes[-1][0], sp.true
        return {x: sp.Piecewise(*((at[x], where) for at, where in regimes)) for x in self.variables}

    def _curved(self, closed: list[Relational], opened: list[Relational]) -> Reply:
        """A stationary point that is best for each party, and the only candidate."""
        names, choice, inquiry = self.choice.names, self.choice, self.inquiry
        positive = [x for x in self.variables if self.region.shows(x, signs.NONNEGATIVE)]
        point = joint_zero(self.slopes, positive)
        if point is None or not all(inquiry.is_smooth(x, (), self.before) for x in point.values()):
            raise NoReply(f"the best {names} have no formula that holds throughout")
        conditions = choice.met([*opened, *closed], point, self.before)
        if not choice.vanishes(self.slopes.values(), point, self.before.where(*conditions)):
            raise NoReply(f"the formula for the best {names} was not confirmed")
        jacobian = self._jacobian(self.slopes)
        if not conditions and inquiry.tries(lambda: self._is_smooth_and_monotone(jacobian)):
            return Reply(point)
        stationary = self.region.at(
            *(signs.as_relation(each, signs.ZERO) for each in self.slopes.values())
        )
        if closed or not all(
            inquiry.shows(x - value, signs.ZERO, stationary, f"the gap of {x} from its formula")
            for x, value in point.items()
        ):
            raise NoReply(f"the best {names} were not shown to be the only ones")
        for each in self.parties:
            own = each.variables
            needed = convexity.minors(each.cost, own, self.region, strict=True)
            if not inquiry.grants(
                needed if len(own) > 1 else single_minimum(each.cost, own[0], self.region)
            ):
                raise NoReply(f"the second-order condition of {each.name} was not shown")
        return Reply(point, conditions)

    def _is_smooth_and_monotone(self, jacobian: Matrix) -> bool:
        return all(
            self.inquiry.is_smooth(each.cost, self.variables, self.region) for each in self.parties
        ) and self._is_monotone(jacobian, self.region)
