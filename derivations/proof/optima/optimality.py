"""Necessary conditions: finitely many candidates, one of which every minimum must be.

A minimum is also one of each subset of the feasible points that holds it. So it can be followed
into one regime, onto one bound, or along the formula for one variable, and on to the next
variable. None of that needs convexity, and none of it says that a minimum exists.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative, determinant
from derivations.calculus.rational import TooLarge, radical
from derivations.calculus.roots import roots, two_powers
from derivations.calculus.terms import collect, degree, tidy
from derivations.model.expectations import in_pieces
from derivations.model.expressions import unfold
from derivations.model.quantities import Bound, Quantity
from derivations.proof import signs
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry
from derivations.proof.logic import Rule, premises_in_turn
from derivations.proof.normal_form import narrowed, put, with_sign
from derivations.proof.optima.candidates import Candidate, Limits, NoConditions, Step, short
from derivations.proof.optima.exact_regimes import exact_regimes

MOST_CANDIDATES = 40


class Conditions:
    """Of the minima of `cost` in `variables`, over the points of `domain` where it has a value.

    With `last`, only the `profiles` in that variable are sought, with roots over it if need be.
    """

    def __init__(
        self,
        cost: sp.Expr,
        variables: Sequence[sp.Symbol],
        domain: Domain,
        inquiry: Inquiry,
        last: sp.Symbol | None = None,
    ) -> None:
        self.last = last
        self.inquiry, self.variables, self.found = inquiry, tuple(variables), list[Candidate]()
        self.profiles: list[Candidate] = []  # as they stood before the last variable's turn
        quantities = [apart_from(each, variables) for each in domain.tightened().quantities]
        self.own = [each for each in quantities if each.symbol in variables]
        self.data = replace(
            domain,
            quantities=tuple(each for each in quantities if each.symbol not in variables),
            conditions=tuple(x for x in domain.conditions if not x.has(*variables)),
            local=tuple(x for x in domain.local if not x.has(*variables)),
        )
        limits = [x for x in domain.tightened().relations if x.has(*variables)]
        everywhere = self.data.with_quantities(*self.own)
        pieces = tuple(
            exact_regimes(in_pieces(unfold(cost)), limits, variables, everywhere, inquiry)
        )
        for branch, own in pieces:
            self._follow(Candidate(branch, own, self.variables, regimes=pieces))

    def domain(self, candidate: Candidate, feasible: bool = False) -> Domain | None:
        """Where it may be a minimum, or just is `feasible`. None if that is plainly nowhere."""
        stated = (*candidate.limits, *(() if feasible else candidate.facts))
        whole = sp.Tuple(candidate.cost, *stated, *candidate.values.values())
        if whole.has(sp.zoo, sp.nan):
            return None
        if whole.has(sp.I):
            raise NoConditions("a candidate for the optimum is not real")
        left = [opened(x, stated) for x in self.own if x.symbol not in candidate.values]
        return narrowed(self.data.with_quantities(*left), stated)

    def rivals(self, candidate: Candidate) -> list[Rule]:
        """A minimum costs no more than any other candidate that is feasible."""
        others = {
            (each.cost, each.limits): each
            for each in self.found
            if len(each.values) == len(self.variables) and each.values != candidate.values
        }
        return [
            Rule(limits, sp.Le(candidate.cost, cost, evaluate=False)) for cost, limits in others
        ]

    def _follow(self, candidate: Candidate) -> None:
        domain = self.domain(candidate)
        if domain is None or self.inquiry.is_empty(domain):
            return
        if not candidate.pending:
            self.found.append(candidate)
            if len(self.found) > MOST_CANDIDATES:
                raise NoConditions(f"the optimum has more than {MOST_CANDIDATES} candidates")
            return
        self.profiles += [candidate] * (len(candidate.pending) == 1)
        if not (due := [each for each in candidate.pending if each != self.last]):
            return
        x = min(due, key=lambda each: _difficulty(candidate, each, domain))
        rest = replace(candidate, pending=tuple(y for y in candidate.pending if y != x))
        following = (self._between_neighbours if domain[x].integer else self._along)(rest, x)
        for each in list(following):
            self._follow(each)

    def _along(self, candidate: Candidate, x: sp.Symbol) -> Iterator[Candidate]:
        """On each closed limit in turn, the earlier ones being slack; then on none."""
        closed = [
            each
            for each in dict.fromkeys(candidate.limits)
            if x in each.free_symbols and 0 in signs.of_relation(each)[1]
        ]
        for limit in sorted(closed, key=lambda each: not isinstance(each, sp.Eq)):
            gap, sign = signs.of_relation(limit)
            gap = gap if sign <= signs.NONNEGATIVE else -gap
            others = tuple(each for each in candidate.limits if each != limit)
            binding = replace(candidate, limits=(*others, signs.as_relation(gap, signs.ZERO)))
            yield from self._on_limit(binding, x, gap)
            if sign == signs.ZERO:
                return
            limits = (with_sign(y, strict=True) if y == limit else y for y in candidate.limits)
            candidate = replace(candidate, limits=tuple(limits))
        yield from self._inside(candidate, x)

    def _on_limit(self, binding: Candidate, x: sp.Symbol, gap: sp.Expr) -> Iterator[Candidate]:
        domain = self.domain(binding)
        if domain is None:
            return
        rate, at = derivative(gap, x), {}
        slope = self.inquiry.sign(rate, domain, f"the rate of a limit in {x}")
        placed = replace(binding, equations=(*binding.equations, (x, gap)))
        if degree(gap, [x]) == 1 and signs.is_strict(slope):
            at = {x: short(-put(gap, {x: sp.S.Zero}) / rate)}
            defined = () if rate.is_number else (signs.as_relation(rate, slope),)
            placed = replace(binding, limits=binding.limits[:-1]).at(x, at[x], defined)
        found = [placed]
        for regime in binding.regimes:
            for side in (1, -1):
                step = Step(x, gap, side, slope, at)
                found = [y for each in found for y in self._no_gain(each, binding, regime, step)]
        yield from found

    def _no_gain(
        self,
        placed: Candidate,
        binding: Candidate,
        regime: tuple[sp.Expr, Limits],
        step: Step,
    ) -> list[Candidate]:
        """A small step off the limit into this regime, where one is possible, does not pay."""
        (branch, limits), domain = regime, self.domain(placed)
        before = self.domain(binding)
        if domain is None or before is None:
            return []
        room = step.room(limits, Domain(before.quantities))
        if room is None or sp.Tuple(put(branch, step.at), *room).has(sp.zoo, sp.nan, sp.I):
            return [placed]
        parts, reached = premises_in_turn(domain, room, self.inquiry)
        whole = sp.Tuple(branch, *binding.values.values(), *(y for x in limits for y in x.args))
        if reached is None or not self._is_smooth(whole, step.x, before.where(*reached.further)):
            return [placed]
        jump = put(branch - binding.cost, step.at)
        if self.inquiry.shows(jump, signs.ZERO, reached, "the jump between two regimes", False):
            gain = put(step.pace * derivative(branch, step.x), step.at)
        elif signs.is_strict(step.slope):
            gain = jump
        else:
            return [placed]
        parts.append(reached.where(signs.as_relation(gain, signs.NONNEGATIVE)))
        return [_within(placed, each, domain) for each in parts]

    def _is_smooth(self, parts: sp.Tuple, x: sp.Symbol, domain: Domain) -> bool:
        return self.inquiry.tries(
            lambda: all(self.inquiry.is_smooth(each, [x], domain) for each in parts if each.has(x))
        )

    def _inside(self, candidate: Candidate, x: sp.Symbol) -> Iterator[Candidate]:
        domain, cost = self.domain(candidate), candidate.cost
        if domain is None:
            return
        sides = (side for each in candidate.limits for side in each.args)
        if not self._is_smooth(sp.Tuple(cost, *candidate.values.values(), *sides), x, domain):
            if self.inquiry.is_empty(domain):
                return
            raise NoConditions(f"the objective was not shown to be smooth in {x}")
        slope, curvature = derivative(cost, x), derivative(cost, x, x)
        stationary = signs.as_relation(slope, signs.ZERO)
        implicit = replace(
            candidate,
            facts=(*candidate.facts, stationary, signs.as_relation(curvature, signs.NONNEGATIVE)),
            equations=(*candidate.equations, (x, slope)),
        )
        formulas = _formulas(candidate, x, domain, self.last)
        if explicit := self._solved(implicit, x, formulas):
            yield explicit
            return
        bending = [
            replace(implicit, facts=(*implicit.facts, signs.as_relation(curvature, sign)))
            for sign in (signs.POSITIVE, signs.ZERO)
        ]
        if explicit := self._solved(bending[0], x, formulas):
            yield from (explicit, bending[1])
            return
        others = [y for y, each in candidate.equations if each == derivative(cost, y)]
        if len(others) == 1 and not any(
            each.has(*others) and 0 in signs.of_relation(each)[1] for each in candidate.limits
        ):
            minor = signs.as_relation(determinant(cost, [*others, x]), signs.NONNEGATIVE)
            implicit = replace(implicit, facts=(*implicit.facts, minor))
        yield implicit

    def _solved(
        self, implicit: Candidate, x: sp.Symbol, formulas: Iterable[sp.Expr]
    ) -> Candidate | None:
        """With the one of the formulas that every such minimum is shown to equal."""
        domain = self.domain(implicit)
        for value in formulas if domain else ():
            assert domain is not None
            label = f"the gap between a stationary {x} and its formula"
            if not self.inquiry.shows(x - value, signs.ZERO, domain, label):
                continue
            bounds, defined = Domain(domain.quantities), []
            for each in Obligation(value, signs.ANY, bounds).prerequisites():
                if each.domain != bounds:
                    continue
                sign = self.inquiry.sign(each.expression, domain, "a part of that formula")
                narrower = sign and sign <= each.wanted
                defined.append(
                    signs.as_relation(each.expression, sign if narrower else each.wanted)
                )
            kept = tuple(y for y in implicit.facts if y != _zero(implicit.equations[-1][1]))
            plain = replace(implicit, facts=kept, equations=implicit.equations[:-1])
            found = plain.at(x, value, tuple(defined))
            return replace(found, cost=self._reduced(implicit, x, found))
        return None

    def _reduced(self, implicit: Candidate, x: sp.Symbol, found: Candidate) -> sp.Expr:
        """The cost along the formula. That of a lot size, a/x + b*x, is written as one root."""
        terms, domain = collect(implicit.cost, [x]), self.domain(implicit, feasible=True)
        if domain and set(terms) - {sp.S.One} == {x, 1 / x} and domain.shows(x, signs.POSITIVE):
            there = self.domain(found, feasible=True)
            label = f"the coefficient of {x}"
            if there and self.inquiry.shows(terms[x], signs.POSITIVE, there, label, False):
                product = short(terms[x] * terms[1 / x])
                square = found.values[x] ** 2 * terms[x] - terms[1 / x]
                if self.inquiry.shows(square, signs.ZERO, there, "the gap in the lot size", False):
                    return 2 * radical(product, 2) + terms.get(sp.S.One, 0)
        return tidy(found.cost, found.pending, expand=True) if found.pending else short(found.cost)

    def _between_neighbours(self, candidate: Candidate, n: sp.Symbol) -> Iterator[Candidate]:
        """Neither of the next whole numbers costs less, where it is feasible."""
        own = next(each for each in self.own if each.symbol == n)
        ends = [x.value for x in own.bounds if x.value.is_Integer]
        inner = [
            relation(n, bound.value + step, evaluate=False)
            for bound, relation, step in ((own.lower, sp.Ge, 1), (own.upper, sp.Le, -1))
            if bound and bound.value.is_Integer
        ]
        places = [
            *((candidate.at(n, end), {n: end}) for end in dict.fromkeys(ends)),
            (replace(candidate, facts=(*candidate.facts, *inner)), {}),
        ]
        for placed, at in places:
            found = [placed]
            for step in (1, -1):
                room = [put(put(x, {n: n + step}), at) for x in candidate.limits if x.has(n)]
                rise = put(_rise(candidate.cost, n, step), at)
                if not sp.Tuple(rise, *room).has(sp.zoo, sp.nan, sp.I):
                    found = [y for each in found for y in self._under(each, room, rise)]
            yield from found

    def _under(self, placed: Candidate, room: list[Relational], rise: sp.Expr) -> list[Candidate]:
        if (domain := self.domain(placed)) is None:
            return []
        parts, reached = premises_in_turn(domain, room, self.inquiry)
        if reached is None:
            return [placed]
        parts.append(reached.where(signs.as_relation(rise, signs.NONNEGATIVE)))
        return [_within(placed, each, domain) for each in parts]


def _zero(expression: sp.Expr) -> Relational:
    return signs.as_relation(expression, signs.ZERO)


def _within(candidate: Candidate, part: Domain, whole: Domain) -> Candidate:
    added = (each for each in part.further if each not in whole.further)
    return replace(candidate, facts=(*candidate.facts, *added))


def _rise(cost: sp.Expr, n: sp.Symbol, step: int) -> sp.Expr:
    """Of the sign of the change in the cost."""
    return put(in_order(cost, n), {n: n + step}) - in_order(cost, n)


def in_order(cost: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """A function that ranks the values of x as the cost does: a lone root goes by its radicand."""
    terms = {y: weight for y, weight in collect(cost, [x]).items() if y != 1}
    if len(terms) == 1 and (root := next(iter(terms))).is_Pow and root.exp == sp.S.Half:
        return terms[root] * root.base
    return cost


def _formulas(
    candidate: Candidate, x: sp.Symbol, domain: Domain, last: sp.Symbol | None = None
) -> list[sp.Expr]:
    """For a stationary point. A root over a continuous variable would only hide the equations."""
    slope, positive = derivative(candidate.cost, x), domain.shows(x, signs.POSITIVE)
    try:
        found = roots(slope, x, positive) or (two_powers(slope, x) if positive else None)
    except (TooLarge, ZeroDivisionError):
        return []
    others = [y for y in candidate.pending if y not in (x, last) and not domain[y].integer]
    others += [y for y, _ in candidate.equations]
    return [
        value
        for value in (found.values if found else ())
        if found and (found.form == "linear" or not value.has(*others))
    ]


def _difficulty(candidate: Candidate, x: sp.Symbol, domain: Domain) -> tuple[bool, bool, float]:
    if domain[x].integer:
        return True, True, 0
    return False, not _formulas(candidate, x, domain), degree(derivative(candidate.cost, x), [x])


def apart_from(quantity: Quantity, variables: Sequence[sp.Symbol]) -> Quantity:
    """Without the bounds that hold one of the variables, which are limits like any other."""
    lower, upper = (
        None if bound and bound.value.has(*variables) else bound
        for bound in (quantity.lower, quantity.upper)
    )
    return replace(quantity, lower=lower, upper=upper)


def opened(quantity: Quantity, stated: Limits) -> Quantity:
    """The prover makes more of a positive symbol than of a condition that says so."""
    above = signs.as_relation(quantity.symbol, signs.POSITIVE) in stated
    loose = quantity.lower in (None, Bound(sp.S.Zero, closed=True))
    return replace(quantity, lower=Bound(sp.S.Zero, closed=False)) if above and loose else quantity
