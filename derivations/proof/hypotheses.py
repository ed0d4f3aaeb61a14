"""Brings the facts of a context into plain forms, or shows that they clash."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from derivations.calculus.rational import (
    Poly,
    TooLarge,
    coefficients_of,
    factors,
    generators_of,
    times,
)
from derivations.proof import signs
from derivations.proof.context_forms import Root, connected
from derivations.proof.kernel import Context, Fact, reduced
from derivations.proof.moves import Found, Moves, Need, OutOfWork, is_nonzero, is_zero, step_of
from derivations.proof.trials import Known, Trials, trials

MOST_DEPTH = 20
MOST_TERMS = 1_000
MOST_CLASHES = 3
SHARE = 0.7  # of the work that is left, for one attempt among several
SIDE_BUDGETS = (1_200, 3_000)  # for substitution, without detours and with one
POINTS_COST = 40  # for each fact

Attempt = Callable[[], Found | None]
# Takes a goal, a context, a need, the detours and the budget. Also returns the work that it did.
SideSearch = Callable[[Poly, Context, Need, int, int], tuple[Found | None, int]]


class Hypotheses(Moves):
    """A subclass supplies the attempts at a goal."""

    def __init__(self, budget: int, search: SideSearch) -> None:
        self.budget, self.search = budget, search
        self._reserve = 0.0
        self._sampled: set[Known] = set()
        self._seen: dict[tuple[str, Need, Known], Found | None] = {}

    def attempts(
        self, goal: Poly, context: Context, need: Need, points: Trials, depth: int
    ) -> Iterator[Attempt]:
        raise NotImplementedError

    def spend(self, work: int) -> None:
        if self.budget - work < self._reserve:
            raise OutOfWork
        self.budget -= work

    def within(self, share: float, attempt: Attempt) -> Found | None:
        """An attempt that may use only a share of the work that is left."""
        reserve = self._reserve
        self._reserve += (1 - share) * (self.budget - reserve)
        try:
            return attempt()
        except (OutOfWork, TooLarge):
            return None
        finally:
            self._reserve = reserve

    def points(self, context: Context) -> Trials:
        if (known := Known.of(context)) not in self._sampled:
            self.spend(sum(POINTS_COST + 2 * len(fact.poly) for fact in context.facts))
            self._sampled.add(known)
        return trials(context)

    def show(self, goal: Poly, context: Context, need: Need, depth: int) -> Found | None:
        goal = context.stripped(goal)
        if need(plain := context.sign_of(goal)):
            return plain, None
        if depth > MOST_DEPTH or len(goal) > MOST_TERMS:
            return None
        self.spend(25 + 2 * len(goal))
        if (key := (str(goal), need, Known.of(context))) in self._seen:
            return self._seen[key]
        points, self._seen[key] = self.points(context), None
        if not need(points.signs_of(goal)):
            return None
        if not (points.seem_empty or goal.is_constant()):
            own = connected(context, generators_of(goal))
            context = own if len(own.facts) < len(context.facts) else context
        for attempt in self.attempts(goal, context, need, points, depth + 1):
            if (found := self.within(1, attempt)) and need(found[0]):
                self._seen[key] = found
                return found
        return None

    def in_case(self, goal: Poly, case: Context, need: Need, depth: int) -> Found | None:
        """In a case without points the goal may plainly have a sign that it has nowhere else."""
        if need(plain := case.sign_of(goal)) and plain and self.points(case).seem_empty:
            absurd = self.within(SHARE, partial(self.show, goal**0, case, is_zero, depth))
            if absurd and not absurd[0]:
                return absurd
        return self.show(goal, case, need, depth)

    def substituted(self, goal: Poly, context: Context, need: Need, detours: int) -> Found | None:
        budget = min(SIDE_BUDGETS[detours], int(self.budget - self._reserve))
        found, work = self.search(goal, context, need, detours, budget)
        self.budget -= min(work, budget)
        return found

    def aside(
        self, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        return self.substituted(goal, context, need, 0)

    def cases(
        self, goal: Poly, subject: Poly, context: Context, need: Need, depth: int
    ) -> Found | None:
        closed = need is signs.is_one_sided and context.sign_of(subject) == signs.ANY
        operators = (">=", "<") if closed else (">", "==", "<")
        return self._split(
            subject, context, operators, lambda case: self.in_case(goal, case, need, depth)
        )

    def _split(
        self,
        subject: Poly,
        context: Context,
        operators: Iterable[str],
        branch: Callable[[Context], Found | None],
    ) -> Found | None:
        total, cases = signs.IMPOSSIBLE, {}
        for operator in operators:
            if (case := signs.BY_OPERATOR[operator]) & context.sign_of(subject):
                if not (found := branch(context.assume(subject, case))):
                    return None
                total, cases[operator] = total | found[0], found[1]
        return total, step_of("cases", on=context.text(subject), cases=cases)

    def unsettled(self, parts: Iterable[Poly], points: Trials) -> Poly | None:
        return next((x for x in parts if not signs.is_one_sided(points.signs_of(x))), None)

    def indirectly(self, goal: Poly, context: Context, need: Need, depth: int) -> Found | None:
        """Each sign that the goal should not have is shown to clash with the facts."""
        seen = self.points(context).signs_of(goal)
        wanted = signs.ZERO if need is is_zero else seen | signs.ZERO if need(signs.ZERO) else seen
        if not wanted or wanted == signs.ANY:
            return None
        wrong = ("<", ">") if wanted == signs.ZERO else (signs.OPERATOR[signs.ANY - wanted],)

        def branch(case: Context) -> Found | None:
            if need(plain := case.sign_of(goal)) and plain <= wanted:
                return plain, None
            return self.show(goal**0, case, is_zero, depth)

        return self._split(goal, context, (signs.OPERATOR[wanted], *wrong), branch)

    def clash(self, context: Context, depth: int) -> Found | None:
        """One fact fails wherever the others hold. Best is one without which there are points."""
        ranked = sorted(context.facts, key=lambda x: (x.signs == signs.ZERO, len(x.poly)))
        needed = (x for x in ranked if not self.points(context.without(x.poly)).seem_empty)
        tried = 0
        for fact in needed:
            if found := self.within(SHARE, partial(self._absurd, fact, context, depth)):
                return found
            if (tried := tried + 1) == MOST_CLASHES:
                break
        return None if tried or not ranked else self._absurd(ranked[-1], context, depth)

    def _absurd(self, fact: Fact, context: Context, depth: int) -> Found | None:
        needs = {signs.ZERO: is_nonzero, signs.NONZERO: is_zero}
        need = signs.is_one_sided if signs.is_strict(fact.signs) else signs.is_strict
        others = context.without(fact.poly)
        found = self.show(fact.poly, others, needs.get(fact.signs, need), depth)
        if not found or found[0] & fact.signs:
            return None
        return signs.IMPOSSIBLE, step_of("absurd", fact=context.text(fact.poly), then=found[1])

    def simplified(
        self, goal: Poly, context: Context, need: Need, roots: list[Root], depth: int
    ) -> Attempt | None:
        """The same goal with one fact in a plainer form, if any has one."""
        defining = [root.equation for root in roots]
        for root in roots:
            holders = [x for x in context.facts if root.index in x.generators]
            for fact in (x for x in holders if all(x is not each for each in defining)):
                return partial(self._rationalized, goal, fact.poly, root, context, need, depth)
            if len(holders) == 1 and goal.degrees()[root.index] <= 0:
                own = goal.context().gen(root.index)
                return partial(self._rationalized, goal, own, root, context, need, depth)
        for fact in (x for x in context.facts if all(x is not each for each in defining)):
            if sum(count for _, count in factors(fact.poly)[1]) > 1:
                return partial(self._apart, goal, fact, context, need, depth)
        return None

    def lead_of(self, root: Root, context: Context, depth: int) -> Found | None:
        return self.show(root.lead, context.without(root.equation.poly), signs.is_strict, depth)

    def _rationalized(
        self, goal: Poly, fact: Poly, root: Root, context: Context, need: Need, depth: int
    ) -> Found | None:
        """A fact p + q * root is multiplied by p - q * root. The root alone leaves its radicand."""
        equation, others = root.equation.poly, context.without(fact)
        factor = goal**0
        if fact.degrees()[root.index] == 1:
            p, q = coefficients_of(fact, root.index)
            factor, points = fact - 2 * p, self.points(others)
            if not signs.is_one_sided(points.signs_of(factor)):
                if (unsettled := self.unsettled((q, p), points)) is not None:
                    return self.cases(goal, unsettled, context, need, depth)
                return self.show(goal, others, need, depth)  # the fact says nothing new
        own: Found | None = (others.sign_of(factor), None) if len(fact) == 1 else None
        for wanted in (signs.is_strict, signs.is_one_sided):
            own = own or self.show(factor, others, wanted, depth)
        if not (own and (slope := self.lead_of(root, context, depth))):
            return None
        result = reduced(times(fact, factor), equation, root.index, slope[0])
        after = others.assume(result, signs.multiply(context.sign_of(fact), own[0]))
        is_idle = fact == goal.context().gen(root.index)
        plain = after.without(equation) if is_idle else after
        if not (found := self.show(goal, plain, need, depth)) or after is others:
            return found
        texts = {"fact": fact, "factor": factor, "equation": equation}
        fields = {key: context.text(x) for key, x in texts.items()}
        fields["for"] = context.names[root.index]
        return found[0], step_of(
            "rationalize", **fields, slope=slope[1], sign=own[1], then=found[1]
        )

    def _apart(
        self, goal: Poly, fact: Fact, context: Context, need: Need, depth: int
    ) -> Found | None:
        """A fact that is a product loses a factor: one that keeps its sign, or else by cases."""
        parts, others = [each for each, _ in factors(fact.poly)[1]], context.without(fact.poly)

        def cancelled(factor: Poly, own: Found, case: Context) -> Found | None:
            known = signs.multiply(case.sign_of(fact.poly), own[0])
            after = case.without(fact.poly).assume(fact.poly / factor, known)
            found = self.in_case(goal, after, need, depth)
            texts = {"fact": context.text(fact.poly), "factor": context.text(factor)}
            return found and (found[0], step_of("cancel", **texts, sign=own[1], then=found[1]))

        def branch(case: Context) -> Found | None:
            if (own := case.sign_of(parts[0])) != signs.ZERO:
                return cancelled(parts[0], (own, None), case)
            if 0 in fact.signs:
                return self.show(goal, case.without(fact.poly), need, depth)
            vanishing = step_of("factor", factor=context.text(parts[0]), power=1)
            return signs.IMPOSSIBLE, step_of("absurd", fact=context.text(fact.poly), then=vanishing)

        for factor in parts:
            if own := self.show(factor, others, signs.is_strict, depth):
                return cancelled(factor, own, context)
        return self._split(parts[0], context, (">", "==", "<"), branch)
