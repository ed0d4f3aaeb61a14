"""Comparative statics: the sign with which a value at the optimum moves with a parameter.

That takes two things. Where the derivative exists, it is that of a formula or an implicit function.
And the optimum does not jump, or only in the direction that is claimed.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import permutations

import sympy as sp

from derivations.calculus.derivatives import derivative, minor
from derivations.calculus.rational import TooLarge
from derivations.calculus.regimes import switches
from derivations.calculus.terms import degree
from derivations.model.expressions import unfold
from derivations.model.quantities import Quantity
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.inquiry import Inquiry
from derivations.proof.logic import all_follow, follows, has_value
from derivations.proof.monotonicity import closure, is_continuous, is_monotone
from derivations.proof.normal_form import Values, narrowed, put
from derivations.proof.optima.candidates import NoConditions
from derivations.proof.optima.optimality import Conditions, in_order
from derivations.proof.optima.outcomes import Case, Problem, Setting
from derivations.proof.shapes.quasiconvexity import is_quasiconvex
from derivations.proof.signs import Signs


def slope_in(case: Case, function: sp.Expr, theta: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The total derivative as a ratio of determinants, by the implicit function theorem."""
    unknowns = [theta, *(x for x, _ in case.equations)]
    rows = [function, *(equation for _, equation in case.equations)]
    matrix = [[derivative(row, x) for x in unknowns] for row in rows]
    return minor(matrix, range(len(rows))), minor(matrix, range(1, len(rows)))


@dataclass(frozen=True)
class _Line:
    """A problem in one variable, which each optimum solves."""

    cost: sp.Expr
    x: sp.Symbol
    domain: Domain
    values: Values  # the other variables


@dataclass
class Statics:
    setting: Setting
    problems: list[list[Problem]]
    function: sp.Expr  # in marked variables
    theta: sp.Symbol
    wanted: Signs
    inquiry: Inquiry

    def is_shown(self) -> bool:
        ways = (self._in_closed_form, self._by_monotone_choice, self._by_continuity)
        return any(self.inquiry.tries(each) for each in ways)

    @cached_property
    def pieces(self) -> list[tuple[Case, sp.Expr]]:
        cases = self.setting.cases(self.problems, self.inquiry)
        return [(x, own) for each in cases for x, (own,) in each.in_pieces(self.function)]

    def _is_thin(self, case: Case) -> bool:
        """It holds at isolated values of theta only."""
        return any(
            self.inquiry.shows(
                derivative(each, self.theta), signs.NONZERO, case.domain, "a border's rate", False
            )
            for each in case.domain.equations
            if each.has(self.theta) and not each.has(*self.setting.marked)
        )

    def _closure(self, case: Case) -> Domain:
        if len(self.pieces) == 1:
            return case.domain
        moving = [self.theta, *(x for x, _ in case.equations)]
        return closure(case.domain, self.setting.base, moving, self.inquiry)

    def _slopes(self, may_be_singular: bool = False, is_steady: bool = False) -> bool:
        """Where the derivative exists it is that of a case which comes arbitrarily close.

        What is given about the optimum holds for that case's limit too, if the optimum `is_steady`.
        """
        thick = [each for each in self.pieces if not self._is_thin(each[0])]
        later = self.setting.later
        if len(self.pieces) > 1 and not is_steady:
            later = [each for each in later if not each.has(*self.setting.marked)]
        for case, function in thick:
            if (near := replace(case, domain=self._closure(case)).where(*later)) is None:
                continue
            signed = partial(self._slope, near, function, may_be_singular)
            if not (self.inquiry.tries(signed) or self.inquiry.is_empty(near.domain, True)):
                return False
        return bool(thick)

    def _slope(self, case: Case, function: sp.Expr, may_be_singular: bool) -> bool:
        inquiry, there = self.inquiry, case.domain
        if not function.has(*(x for x, _ in case.equations)):
            case = replace(case, equations=())
        top, bottom = slope_in(case, function, self.theta)
        label = "the determinant of the optimality conditions"
        below = inquiry.sign(bottom, there, label)
        if not signs.is_strict(below) and inquiry.shows(bottom, signs.POSITIVE, there, label):
            below = signs.POSITIVE
        wanted = self.wanted if signs.is_strict(below) else self.wanted - signs.ZERO
        if not signs.is_strict(below) and not (may_be_singular and signs.is_one_sided(below)):
            return False
        if below == signs.ZERO:
            return False
        goal = signs.as_relation(top, signs.multiply(wanted, below - signs.ZERO))
        moving = [self.theta, *(x for x, _ in case.equations)]
        parts = [function, *(equation for _, equation in case.equations)]
        return follows(goal, there, inquiry) and all(
            inquiry.is_smooth(each, moving, there) for each in parts
        )

    def _in_closed_form(self) -> bool:
        """Where their cases touch, each formula meets the others or jumps the claimed way."""
        if any(function.has(*self.setting.marked) for _, function in self.pieces):
            return False
        if any(each.equations for each, _ in self.pieces) and len(self.pieces) > 1:
            return False
        if not self._slopes():
            return False
        for (first, limit), (second, value) in permutations(self.pieces, 2):
            if limit == value or self._is_thin(first):
                continue
            if any(x.symbol in self.setting.marked for x in first.domain.quantities):
                return False
            near = self._closure(first).with_quantities(*second.domain.quantities)
            joint = narrowed(near, second.domain.further)
            same = sp.Eq(limit, value, evaluate=False)
            if joint and not (
                self.inquiry.tries(partial(follows, same, joint, self.inquiry, second.rules))
                or self._jumps_along(first, second, limit - value)
            ):
                return False
        return True

    def _jumps_along(self, first: Case, second: Case, step: sp.Expr) -> bool:
        """The first case lies to one side of where it meets the second, and steps the right way."""
        inquiry, theta = self.inquiry, self.theta
        beaten = [
            rule.conclusion
            for rule in first.rules
            if inquiry.tries(partial(all_follow, rule.premises, first.domain, inquiry))
        ]
        if (best := first.where(*beaten)) is None:
            return True
        near = self._closure(best).with_quantities(*second.domain.quantities)
        if (joint := narrowed(near, second.domain.further)) is None:
            return True

        def ends_at(gap: sp.Expr, sign: Signs) -> bool:
            rate = inquiry.sign(derivative(gap, theta), joint, "a border's rate")
            side = signs.multiply(rate, sign - signs.ZERO)
            needed = [
                signs.as_relation(gap, signs.ZERO),
                signs.as_relation(step, signs.multiply(side, self.wanted) | signs.ZERO),
            ]
            return (
                signs.is_strict(side)
                and inquiry.is_smooth(gap, [theta], joint)
                and all_follow(needed, joint, inquiry, second.rules)
            )

        borders = [signs.of_relation(x) for x in best.domain.further if x.has(theta)]
        return any(
            inquiry.tries(partial(ends_at, gap, sign))
            for gap, sign in borders
            if sign not in (signs.ZERO, signs.NONZERO)
        )

    def _by_continuity(self) -> bool:
        """The one minimum of a strictly quasiconvex cost moves without a jump."""
        if any(len(own) != 1 for own in self.problems):
            return False
        for (problem,) in self.problems:
            game, line = problem.game, _line_of(problem)
            forms: list[tuple[sp.Expr, Sequence[sp.Symbol], Domain, Values]] = [
                (game.cost, game.variables, game.domain, game.responses)
            ]
            if line and len(game.variables) > 1:
                forms.insert(0, (line.cost, (line.x,), line.domain, line.values))
            if not any(self.inquiry.tries(partial(self._is_steady, *each)) for each in forms):
                return self.inquiry.gives_up("it was not shown that the optimum does not jump")
        moving, anywhere = [self.theta, *self.setting.marked], self.setting.base
        for (problem,) in self.problems:
            own = [replace(x, symbol=problem.marks[x.symbol]) for x in problem.conditions.own]
            later = [problem.marks[x] for x in problem.game.responses]
            anywhere = anywhere.with_quantities(*own, *(Quantity(x, "variable") for x in later))
        return self._slopes(is_steady=True) and is_continuous(
            self.function, moving, anywhere, self.inquiry
        )

    def _is_steady(
        self, cost: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain, values: Values
    ) -> bool:
        inquiry, moving = self.inquiry, [self.theta, *variables]
        limits = convexity.limits_on(domain, variables)
        if any(domain[x].integer for x in variables) or any(x.has(sp.Piecewise) for x in limits):
            return False
        # Near each feasible point there must be one for the next theta, too.
        closed = [each for each in limits if 0 in signs.of_relation(each)[1]]
        if any(each.has(self.theta) for each in closed):
            held = [[x for x in variables if each.has(x)] for each in closed]
            if any(isinstance(each, sp.Eq) for each in closed) or (
                len(closed) > 1
                and any(
                    len(x) > 1 or degree(y.lhs - y.rhs, x) > 1
                    for x, y in zip(held, closed, strict=True)
                )
            ):
                return False
            for each, own in zip(closed, held, strict=True):
                rate = derivative(each.lhs - each.rhs, own[0])
                if not inquiry.shows(rate, signs.NONZERO, domain, f"a limit's rate in {own[0]}"):
                    return False
        formulas = [cost, *values.values(), *(each.lhs - each.rhs for each in limits)]
        return (
            not variables or is_quasiconvex(cost, variables, domain, inquiry, strict=True)
        ) and all(is_continuous(each, moving, domain, inquiry) for each in formulas)

    def _by_monotone_choice(self) -> bool:
        """Topkis: with strictly increasing differences, every optimum moves the same way."""
        inquiry = self.inquiry
        if len(self.problems) != 1 or len(self.problems[0]) != 1:
            return False
        ((problem,),) = self.problems
        return any(inquiry.tries(partial(self._moves_on, problem, x)) for x in self._lines(problem))

    def _lines(self, problem: Problem) -> Iterator[_Line]:
        """The one that the conditions came by; then that in a variable which the value holds."""
        game, usual = problem.game, _line_of(problem)
        yield from filter(None, [usual])
        for x in game.variables:
            if self.function.has(problem.marks[x]) and not (usual and usual.x == x):
                with suppress(NoConditions, TooLarge):
                    conditions = Conditions(game.cost, game.variables, game.domain, self.inquiry, x)
                    yield from filter(None, [_line_of(replace(problem, conditions=conditions))])

    def _moves_on(self, problem: Problem, line: _Line) -> bool:
        inquiry, theta = self.inquiry, self.theta
        x, domain = line.x, line.domain.relaxed()
        function = put(put(self.function, {y: z for z, y in problem.marks.items()}), line.values)
        # Both points and all between them must lie where the signs are shown.
        limits = [each for each in domain.relations if each.has(x)]
        awkward = [
            each
            for each in limits
            if each.has(theta) or each.rel_op == "!=" or degree(each.lhs - each.rhs, [x]) > 1
        ]
        wide, ranked = domain.without(awkward), in_order(line.cost, x)
        if not is_continuous(ranked, [theta], wide, inquiry):
            return False
        pull = derivative(unfold(ranked), theta)
        for way in (signs.POSITIVE, signs.NEGATIVE):
            if is_monotone(
                pull, x, signs.negate(way), wide, inquiry, f"the cost's slope in {theta}"
            ):
                break
        else:
            return False
        if not has_value(sp.Eq(ranked, 0, evaluate=False), wide, inquiry):
            return False
        if not all(
            self._moves_along(each, x, way, wide) or self._is_kept_off(each, line, wide)
            for each in awkward
        ):
            return False
        along = signs.multiply(self.wanted, way)
        weak = partial(is_monotone, function, domain=wide, inquiry=inquiry, name="the value")
        if 0 in self.wanted and weak(x, along) and weak(theta, self.wanted):
            return True
        steep = along | signs.ZERO if line.domain[x].integer else along - signs.ZERO
        return (
            weak(x, steep)
            and is_continuous(function, [theta, x], wide, inquiry)
            and self._slopes(may_be_singular=True)
        )

    def _moves_along(self, limit: sp.Rel, x: sp.Symbol, way: Signs, wide: Domain) -> bool:
        """The limit always holds, or is an end of the range that moves with the optimum."""
        inquiry, (gap, sign) = self.inquiry, signs.of_relation(limit)
        if inquiry.shows(gap, sign, wide, "the slack in one limit", thorough=False):
            return True
        return sign not in (signs.ZERO, signs.NONZERO) and any(
            is_monotone(gap, x, side, wide, inquiry, "the slack in one limit")
            and is_monotone(
                gap, self.theta, signs.negate(signs.multiply(side, way)), wide, inquiry, "it"
            )
            for side in (signs.NONNEGATIVE, signs.NONPOSITIVE)
        )

    def _is_kept_off(self, limit: sp.Rel, line: _Line, wide: Domain) -> bool:
        """No stationary point comes near this open end, so the end plays no part in a jump."""
        inquiry, x, (gap, sign) = self.inquiry, line.x, signs.of_relation(limit)
        if not signs.is_strict(sign) or degree(gap, [x]) != 1 or line.domain[x].integer:
            return False
        side = signs.multiply(inquiry.sign(derivative(gap, x), wide, "a limit's rate"), sign)
        others = [signs.of_relation(y) for y in line.domain.relations if y.has(x) and y != limit]
        if not signs.is_strict(side) or any(
            degree(other, [x]) != 1
            or signs.multiply(wide.plain_sign(derivative(other, x)), own - signs.ZERO)
            != signs.negate(side)
            for other, own in others
        ):
            return False
        end = wide.where(signs.as_relation(gap, signs.ZERO))
        return (
            not switches(line.cost, [x, self.theta])
            and inquiry.is_smooth(line.cost, [x, self.theta], wide)
            and inquiry.shows(derivative(line.cost, x), signs.NONZERO, end, "the slope at an end")
        )


def _line_of(problem: Problem) -> _Line | None:
    game, profiles = problem.game, problem.conditions.profiles
    if len(game.variables) == 1:
        return _Line(game.cost, game.variables[0], game.domain.tightened(), game.responses)
    if len(profiles) != 1 or profiles[0].equations:
        return None
    (profile,) = profiles
    domain = problem.conditions.domain(profile, feasible=True)
    if domain is None or len(profile.values) + 1 != len(game.variables):
        return None
    values = {x: put(y, profile.values) for x, y in game.responses.items()}
    return _Line(profile.cost, profile.pending[0], domain, {**profile.values, **values})
