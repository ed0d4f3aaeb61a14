"""The search for a sign that substitution alone did not find. Trial points choose its way.

It cuts off what lies between integers, squares roots away and takes products among the facts
apart. What is left goes back to substitution, or to Sturm's theorem, AM-GM or a sum of squares.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from derivations.calculus.rational import (
    Poly,
    coefficients_of,
    factors,
    generators_of,
    power,
    times,
)
from derivations.proof import signs
from derivations.proof.context_forms import (
    Root,
    components,
    connected,
    cut,
    narrow_cut,
    scaling,
    square_roots,
)
from derivations.proof.hypotheses import Attempt, Hypotheses, SideSearch
from derivations.proof.kernel import Context, Substitution, mean_margin, reduced
from derivations.proof.means import inequalities
from derivations.proof.moves import Found, Move, Need, is_nonzero, is_zero, step_of
from derivations.proof.squares import sum_of_squares
from derivations.proof.sturm import signs_on_line
from derivations.proof.trials import Known, Trials

MOST_GOAL_TERMS = 300
MOST_FACT_TERMS = 60
MOST_GENERATORS = 14
MOST_MOVES = 3
EFFORT = 2  # the budget, as a multiple of that for substitution
MOST_WORK = 40_000


def eliminated(
    goal: Poly, context: Context, need: Need, budget: int, search: SideSearch
) -> Found | None:
    if found := contradiction(context, budget, search):
        return found
    own = connected(_short(context), generators_of(goal))
    if goal.is_constant() or len(goal) > MOST_GOAL_TERMS or not _is_small(own, goal):
        return None
    finder = _Elimination(budget, search, (goal, own))
    return finder.within(1, partial(finder.show, goal, own, need, 0))


def contradiction(context: Context, budget: int, search: SideSearch) -> Found | None:
    parts = (Known.of(each) for each in components(_short(context)) if _is_small(each))
    return next(filter(None, (_contradiction(each, budget, search) for each in parts)), None)


@lru_cache(maxsize=1024)
def _contradiction(known: Known, budget: int, search: SideSearch) -> Found | None:
    finder, context = _Elimination(budget, search), known.context
    nothing = context.facts[0].poly ** 0

    def attempt() -> Found | None:
        empty = finder.points(context).seem_empty
        return finder.show(nothing, context, is_zero, 0) if empty else None

    return finder.within(1, attempt)


def _short(context: Context) -> Context:
    return replace(context, facts=tuple(x for x in context.facts if len(x.poly) <= MOST_FACT_TERMS))


def _is_small(context: Context, *goals: Poly) -> bool:
    polys = (*goals, *(fact.poly for fact in context.facts))
    return len({i for each in polys for i in generators_of(each)}) <= MOST_GENERATORS


class _Elimination(Hypotheses):
    def __init__(
        self, budget: int, search: SideSearch, failed: tuple[Poly, Context] | None = None
    ) -> None:
        super().__init__(min(EFFORT * budget, MOST_WORK), search)
        self.failed = failed  # where substitution has had its turn

    def attempts(
        self, goal: Poly, context: Context, need: Need, points: Trials, depth: int
    ) -> Iterator[Attempt]:
        if (subject := self._cut(goal, context, need, points)) is not None:
            yield partial(self._whole, goal, subject, context, need, depth)
            return
        if points.seem_empty:
            yield partial(self.clash, context, depth)
            if goal.is_constant():
                return
        is_new = not self.failed or self.failed[1] is not context
        if is_new:
            yield partial(self.substituted, goal, context, need, 0)
        if (value := self._value(goal, context)) is not None:
            yield partial(self._follow, value, goal, context, need, depth)
            return
        roots = square_roots(context)
        if points.solved and (simpler := self.simplified(goal, context, need, roots, depth)):
            yield simpler
            if roots:
                yield from self._moves(goal, context, need, depth)
            return
        if need is is_zero or (need is is_nonzero and points.signs_of(goal) == signs.NONZERO):
            yield partial(self.indirectly, goal, context, need, depth)
            return
        if root := next((each for each in roots if goal.degrees()[each.index] > 1), None):
            yield partial(self._reduced, goal, root, context, need, depth)
            return
        if sum(count for _, count in factors(goal)[1]) > 1:
            yield partial(self._factorwise, goal, context, need, points, depth)
            return
        if root := next((each for each in roots if goal.degrees()[each.index] > 0), None):
            yield partial(self._without_root, goal, root, context, need, points, depth)
        elif len(held := generators_of(goal)) == 1:
            yield partial(self._sturm, goal, held[0], context, need)
        if not roots and (weights := scaling(goal, context)) and len(generators_of(goal)) == 2:
            yield partial(self._scaled, goal, *weights, context, need, depth)
        if not roots and (is_new or (self.failed and self.failed[0] != goal)):
            yield partial(self.substituted, goal, context, need, 1)
        if len(sides := points.signs_of(goal) - signs.ZERO) == 1 and not roots:
            yield partial(self._means, goal, min(sides), context, need)
            yield partial(self._squares, goal, min(sides), context, need)
        yield from self._moves(goal, context, need, depth)
        if depth == 1 and context.facts:
            yield partial(self.indirectly, goal, context, need, depth)

    def _cut(self, goal: Poly, context: Context, need: Need, points: Trials) -> Poly | None:
        """Where the goal fails between integers, a way to cut most such points off."""
        if not context.whole:
            return None
        each, seen = points.each_sign(goal), points.signs_of(goal)
        wrong = np.isin(each, [x for x in signs.ANY if not (seen and need(seen | {x}))])
        return cut(goal, context, points, wrong) if wrong.any() else narrow_cut(goal, context)

    def _value(self, goal: Poly, context: Context) -> Move | None:
        """A linear equation, as a case leaves it, is best solved at once."""
        for fact in context.facts:
            if fact.signs == signs.ZERO and fact.poly.total_degree() == 1:
                index = min(fact.generators, key=lambda i: (i in context.whole, -i))
                slope = context.sign_of(fact.poly.derivative(index))
                change = Substitution.solving(fact.poly, index, slope, signs.ZERO)
                fields = {"fact": context.text(fact.poly), "for": context.names[index]}
                after = partial(change.apply, context)
                return Move(step_of("solve", **fields), change.into(goal), after, free=True)
        return None

    def _whole(
        self, goal: Poly, subject: Poly, context: Context, need: Need, depth: int
    ) -> Found | None:
        low = self.in_case(goal, context.assume(subject, signs.NONPOSITIVE), need, depth)
        high = low and self.in_case(
            goal, context.assume(subject - 1, signs.NONNEGATIVE), need, depth
        )
        if not (low and high):
            return None
        step = step_of("whole", on=context.text(subject), low=low[1], high=high[1])
        return low[0] | high[0], step

    def _factorwise(
        self, goal: Poly, context: Context, need: Need, points: Trials, depth: int
    ) -> Found | None:
        factor, count = factors(goal)[1][0]
        own: Found | None = context.sign_of(factor), None
        if count % 2 and not signs.is_one_sided(points.signs_of(factor)) and need is not is_nonzero:
            return self.cases(goal, factor, context, need, depth)
        if count % 2 or need is not signs.is_one_sided:
            own = self.show(factor, context, need if count % 2 else is_nonzero, depth)
        rest: Found | None = signs.ANY, None
        if own and not is_zero(own[0]):
            rest = self.show(goal / power(factor, count), context, need, depth)
        if not (own and rest):
            return None
        text = context.text(factor)
        step = step_of("factor", factor=text, power=int(count), sign=own[1], then=rest[1])
        return signs.multiply(signs.raised(own[0], count), rest[0]), step

    def _reduced(
        self, goal: Poly, root: Root, context: Context, need: Need, depth: int
    ) -> Found | None:
        if not (slope := self.lead_of(root, context, depth)):
            return None
        equation = root.equation.poly
        found = self.show(reduced(goal, equation, root.index, slope[0]), context, need, depth)
        fields = {"equation": context.text(equation), "for": context.names[root.index]}
        return found and (found[0], step_of("reduce", **fields, slope=slope[1], then=found[1]))

    def _without_root(
        self, goal: Poly, root: Root, context: Context, need: Need, points: Trials, depth: int
    ) -> Found | None:
        """The sign of p + q * root, from those of p and q, and of the difference of squares."""
        p, q = coefficients_of(goal, root.index)
        for part in (p, goal - p):
            margin = times(goal, 2 * part - goal)
            if points.signs_of(margin) <= signs.NONNEGATIVE and signs.is_one_sided(
                points.signs_of(part)
            ):
                return self._outweighed(part, margin, context, need, depth)
        if (unsettled := self.unsettled((q, p), points)) is not None:
            return self.cases(goal, unsettled, context, need, depth)
        total, reasons = signs.ZERO, {}
        for part, multiplier in ((p, signs.POSITIVE), (q, context.ranges[root.index])):
            core, orientation = context.monic(part)
            own = self.show(core, context, need, depth)
            if not (own := own or self.show(core, context, signs.is_one_sided, depth)):
                return None
            reasons[context.text(core)] = own[1]
            total = signs.add(
                total, signs.multiply(own[0], signs.multiply(orientation, multiplier))
            )
        return total, step_of("collect", by=[context.names[root.index]], signs=reasons)

    def _outweighed(
        self, part: Poly, margin: Poly, context: Context, need: Need, depth: int
    ) -> Found | None:
        own = self.show(part, context, signs.is_one_sided, depth)
        gap = own and self.show(
            margin,
            context,
            signs.is_one_sided if need is signs.is_one_sided else signs.is_strict,
            depth,
        )
        if not (own and gap and gap[0] <= signs.NONNEGATIVE):
            return None
        found = own[0] - signs.ZERO if gap[0] <= signs.POSITIVE else own[0] | signs.ZERO
        return found, step_of("outweigh", part=context.text(part), sign=own[1], then=gap[1])

    def _sturm(self, goal: Poly, index: int, context: Context, need: Need) -> Found | None:
        self.spend(int(goal.total_degree()) ** 2)
        found = context.sign_of(goal) & signs_on_line(goal, index, context)
        return found, {"rule": "sturm", "for": context.names[index]}

    def _scaled(
        self, goal: Poly, index: int, weights: list[int], context: Context, need: Need, depth: int
    ) -> Found | None:
        found = self.show(goal.subs({index: 1}), context.scaled(index, weights), need, depth)
        named = {name: k for name, k in zip(context.names, weights, strict=True) if k}
        fields = {"for": context.names[index], "weights": named}
        return found and (found[0], step_of("scale", **fields, then=found[1]))

    def _means(self, goal: Poly, side: int, context: Context, need: Need) -> Found | None:
        self.spend(10 * len(goal))
        for chosen in inequalities(side * goal, context):
            rest, total, steps = side * goal, signs.ZERO, []
            for each in chosen:
                gap = mean_margin(each.terms, each.weights, each.bound)
                margin = self.substituted(gap, context, signs.is_one_sided, 0)
                if not (margin and margin[0] <= signs.NONNEGATIVE):
                    break
                total = signs.add(total, margin[0] | signs.POSITIVE)
                rest -= sum(each.terms) - each.bound
                texts = {
                    "terms": list(map(context.text, each.terms)),
                    "bound": context.text(each.bound),
                }
                steps.append(
                    step_of("means", **texts, weights=each.weights, side=side, margin=margin[1])
                )
            else:
                total = signs.multiply(signs.add(total, context.sign_of(rest)), frozenset({side}))
                for step, following in pairwise(steps):
                    step["then"] = following
                if need(total):
                    return total, steps[0]
        return None

    def _squares(self, goal: Poly, side: int, context: Context, need: Need) -> Found | None:
        """Some polynomials become sums of squares only when multiplied, as in Polya's theorem."""
        ring, held = goal.context(), generators_of(goal)
        multiplier = sum(
            ring.gen(i) ** (1 if context.ranges[i] <= signs.NONNEGATIVE else 2) for i in held
        )
        homogeneous = len({sum(each) for each in goal.monoms()}) == 1
        if not (homogeneous and context.sign_of(multiplier) == signs.POSITIVE):
            multiplier += 1
        for scale in (goal**0, multiplier):
            if found := sum_of_squares(goal, side, scale, context, need, self.spend):
                return found
        return None

    def _moves(self, goal: Poly, context: Context, need: Need, depth: int) -> Iterator[Attempt]:
        moves = self.ranked(self.equation_moves(goal, context, depth), goal, context)
        moves = [each for each in moves if each.step["rule"] != "reduce"]
        if not moves and need is not is_zero:
            moves = self.ranked(self.bound_moves(goal, context, depth), goal, context)[:1]
        for move in moves[:MOST_MOVES]:
            yield partial(self._follow, move, goal, context, need, depth)

    def _follow(
        self, move: Move, goal: Poly, context: Context, need: Need, depth: int
    ) -> Found | None:
        if not (found := self.show(move.goal, move.after(), need, depth)):
            return None
        step = step_of(**move.step, then=found[1])
        if move.edge is None:
            return found[0], step
        at_edge = self.show(goal, context.assume(move.edge, signs.ZERO), need, depth)
        cases = at_edge and {">": step, "==": at_edge[1]}
        step = step_of("cases", on=context.text(move.edge), cases=cases)
        return at_edge and (found[0] | at_edge[0], step)
