"""Looks for the steps that give a polynomial a sign. The checker has the last word.

Every substitution keeps all that is known, so a wrong turn costs work but never truth. The
search follows its best guess and allows more and more detours, within a budget of work that is
the same on every machine.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

from derivations.calculus.rational import (
    Poly,
    TooLarge,
    coefficients_of,
    factors,
    generators_of,
    power,
    times,
)
from derivations.proof import signs
from derivations.proof.combination import combination
from derivations.proof.elimination import contradiction, eliminated
from derivations.proof.kernel import Context, Fact, binomial, grouped, quadratic
from derivations.proof.moves import (
    MOST_DEPTH,
    MOST_FACTORED_TERMS,
    MOST_TERMS,
    Found,
    Move,
    Moves,
    Need,
    OutOfWork,
    is_nonzero,
    is_zero,
    minority,
    step_of,
)
from derivations.proof.probes import may_hold

MOST_DETOURS = 3
MOST_COLLECTED_TERMS = 3000
BRANCHING = 4
STEP_COST = 25  # in terms handled


class _Hopeless(Exception):
    """Points that meet all the facts break the need, here and in each equivalent goal above."""


class Search(Moves):
    def __init__(self, budget: int) -> None:
        self.budget = self.allowance = budget
        self.stuck_on: tuple[Poly, Context] | None = None
        self._seen: dict[tuple[Any, ...], tuple[int, Found | None]] = {}

    def sign(self, goal: Poly, context: Context, need: Need) -> Found | None:
        return self.substituting(goal, context, need, MOST_DETOURS) or eliminated(
            goal, context, need, self.allowance, _side_search
        )

    def absurdity(self, context: Context) -> Found | None:
        """Steps that show the facts to clash. They prove any sign of any goal."""
        return contradiction(context, self.allowance, _side_search)

    def substituting(
        self, goal: Poly, context: Context, need: Need, most_detours: int
    ) -> Found | None:
        """Facts about the goal's own symbols are tried first; the others mostly distract."""
        held = frozenset(generators_of(goal))
        own = tuple(
            f
            for f in context.facts
            if f.generators <= held and (f.signs != signs.ZERO or _defines_atom(f, context))
        )
        rounds = [(context, detours) for detours in range(most_detours + 1)]
        if need is not is_zero and len(own) < len(context.facts):
            rounds.insert(0, (replace(context, facts=own), 0))
        for known, detours in rounds:
            self.digging = detours > 0
            try:
                if found := self._find(goal, known, need, detours, 0):
                    return found
            except _Hopeless:
                if known is context:
                    break
                self.stuck_on = None
            except OutOfWork:
                break
        return None

    def aside(
        self, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        """A goal whose failure says nothing about the one that asked for it."""
        try:
            return self._find(goal, context, need, detours, depth)
        except _Hopeless:
            return None

    def spend(self, work: int) -> None:
        self.budget -= work
        if self.budget < 0:
            raise OutOfWork

    def _find(
        self, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        goal = context.stripped(goal)
        if need(plain := context.sign_of(goal)):
            return plain, None
        if depth > MOST_DEPTH or not 0 < len(goal) <= MOST_TERMS:
            return None
        self.spend(STEP_COST + len(goal))
        facts = tuple((str(fact.poly), fact.signs) for fact in context.facts)
        key = (str(goal), need, self.digging, context.names, context.ranges, facts)
        tried, found = self._seen.get(key, (-1, None))
        if found or tried >= detours:
            return found
        if tried < 0 and not may_hold(goal, context, need):
            self._note_obstacle(goal, context)
            raise _Hopeless
        self._seen[key] = detours, None
        try:
            found = next(
                filter(None, self._attempts(goal, context, need, detours, depth + 1)), None
            )
        except TooLarge:
            found = None
        except _Hopeless:
            del self._seen[key]
            raise
        self._seen[key] = detours, found
        return found

    def _attempts(
        self, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Iterator[Found | None]:
        if need in (signs.is_strict, signs.is_one_sided):
            yield self._collected(goal, context, need, depth)
        parts = (factors(goal)[1] if len(goal) <= MOST_FACTORED_TERMS else []) or [(goal, 1)]
        if need is not is_zero and (len(parts) > 1 or parts[0][1] > 1):
            yield self._factorwise(goal, parts, context, need, detours, depth)
            if not detours:
                return
            for factor, count in parts[:2]:
                if count % 2 and not signs.is_one_sided(context.sign_of(factor)):
                    yield self._cases(goal, factor, context, need, detours - 1, depth)
            detours -= 1
        if need is not is_zero and signs.is_one_sided(context.term_sign(goal)):
            # Only strictness is open: it turns on which nonnegative symbols can vanish together.
            tied = frozenset().union(*(fact.generators for fact in context.facts))
            weak = [
                i
                for i in generators_of(goal)
                if context.ranges[i] == signs.NONNEGATIVE and i in tied
            ]
            if weak and len(goal) > 1:
                yield self._cases(goal, goal.context().gen(weak[0]), context, need, detours, depth)
        if (inside := self._under_bars(context, depth)) is not None:
            yield self._cases(goal, inside, context, need, detours, depth)
        if cancelled := next(self.cancellations(goal, context, need, depth), None):
            yield self._follow(cancelled, goal, context, need, detours, depth)
            return
        by_equation = self.ranked(self.equation_moves(goal, context, depth), goal, context)
        by_bound = []
        if need is not is_zero:
            by_bound = self.ranked(self.bound_moves(goal, context, depth), goal, context)
        for move in (*by_bound[:2], *by_equation[:2]):
            if not move.minority or need(context.term_sign(move.goal)):
                yield self._follow(move, goal, context, need, 0, depth)
        for rank, move in enumerate([*by_equation[:BRANCHING], *by_bound[:BRANCHING]]):
            free = move.free or move.minority < minority(goal)
            cost = 0 if free and rank in (0, len(by_equation[:BRANCHING])) else 1
            if cost <= detours:
                yield self._follow(move, goal, context, need, detours - cost, depth)
        self._note_obstacle(goal, context)
        if not by_equation and (need is is_zero or detours):
            yield self._clash(goal, context, depth)
        if detours:
            yield from self._last_resorts(goal, context, need, detours - 1, depth)

    def _collected(self, goal: Poly, context: Context, need: Need, depth: int) -> Found | None:
        """Symbols that no fact ties down scale their terms freely, so sign each coefficient."""
        tied = frozenset().union(*(fact.generators for fact in context.facts))
        free = [
            i
            for i in generators_of(goal)
            if i not in tied and context.ranges[i] <= signs.NONNEGATIVE
        ]
        groups = grouped(goal, free) if 6 < len(goal) <= MOST_COLLECTED_TERMS else []
        if len(groups) < 2:
            return None
        self.spend(len(goal))
        cores = [
            (context.sign_of(monomial), *context.monic(coefficient))
            for monomial, coefficient in groups
        ]
        cores.sort(
            key=lambda each: (not signs.is_one_sided(context.sign_of(each[1])), len(each[1]))
        )
        if not all(may_hold(core, context, signs.is_one_sided) for _, core, _ in cores[-3:]):
            return None
        shown: dict[str, Found] = {}
        total = signs.ZERO
        for wanted in dict.fromkeys([signs.is_one_sided, need]):
            for scale, core, orientation in cores:
                text = context.text(core)
                if wanted is signs.is_one_sided or scale == signs.POSITIVE:
                    found = self.aside(core, context, wanted, 0, depth)
                    if found is None and text not in shown:
                        return None
                    shown[text] = found or shown[text]
                total = signs.add(
                    total, signs.multiply(signs.multiply(scale, orientation), shown[text][0])
                )
                if not signs.is_one_sided(total):
                    return None
                if wanted is signs.is_strict and need(total):
                    break
            if need(total):
                reasons = {text: found[1] for text, found in shown.items() if found[1]}
                return total, step_of(
                    "collect", by=[context.names[i] for i in free], signs=reasons or None
                )
        return None

    def _clash(self, goal: Poly, context: Context, depth: int) -> Found | None:
        """A case split may leave bounds that no point meets."""
        held = frozenset(generators_of(goal) or range(len(context.names)))
        for fact in [each for each in context.facts if each.generators <= held][:3]:
            need = signs.is_one_sided if signs.is_strict(fact.signs) else signs.is_strict
            found = self.aside(fact.poly, context.without(fact.poly), need, 0, depth)
            if found and not found[0] & fact.signs:
                return signs.IMPOSSIBLE, step_of(
                    "absurd", fact=context.text(fact.poly), then=found[1]
                )
        return None

    def _under_bars(self, context: Context, depth: int) -> Poly | None:
        """What stands inside an absolute value, r**2 = e**2, if its sign is not yet known."""
        for equation in (fact.poly for fact in context.facts if fact.signs == signs.ZERO):
            form = binomial(equation, generators_of(equation)[-1])
            if form and form[2] == 2 and len(form[1]) <= 40:
                parts = factors(form[1])[1]
                open_ = [
                    f for f, _ in parts if not self.pivot(f, context, depth, signs.is_one_sided)
                ]
                if open_ and all(count == 2 for _, count in parts):
                    return open_[0]
        return None

    def _note_obstacle(self, goal: Poly, context: Context) -> None:
        if self.stuck_on is None or context.slacks < self.stuck_on[1].slacks:
            self.stuck_on = goal, context

    def _factorwise(
        self,
        goal: Poly,
        parts: list[tuple[Poly, int]],
        context: Context,
        need: Need,
        detours: int,
        depth: int,
    ) -> Found | None:
        factor, count = parts[0]
        weak = need is signs.is_one_sided
        own: Found | None = (context.sign_of(factor), None)
        if count % 2 or not weak:
            own = self.aside(factor, context, need if count % 2 else is_nonzero, detours, depth)
        rest = own and self.aside(goal / power(factor, count), context, need, detours, depth)
        if not (own and rest):
            return None
        step = step_of(
            "factor", factor=context.text(factor), power=int(count), sign=own[1], then=rest[1]
        )
        return signs.multiply(signs.raised(own[0], count), rest[0]), step

    def _follow(
        self, move: Move, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        self.spend(2 * STEP_COST + sum(len(fact.poly) for fact in context.facts) // 4)
        found = self._find(move.goal, move.after(), need, detours, depth)
        if found is None:
            return None
        step = step_of(**move.step, then=found[1])
        if move.edge is None:
            return found[0], step
        at_edge = self._find(goal, context.assume(move.edge, signs.ZERO), need, detours, depth)
        if at_edge is None or not need(found[0] | at_edge[0]):
            return None
        cases = {">": step, "==": at_edge[1]}
        return found[0] | at_edge[0], step_of("cases", on=context.text(move.edge), cases=cases)

    def _cases(
        self, goal: Poly, subject: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        possible = context.sign_of(subject)
        halves = (
            (">=", "<")
            if possible == signs.ANY and need is not signs.is_strict
            else (">", "==", "<")
        )
        total, cases = signs.IMPOSSIBLE, {}
        for operator in halves:
            if not (case := signs.BY_OPERATOR[operator]) & possible:
                continue
            found = self._find(goal, context.assume(subject, case), need, detours, depth)
            if found is None or not need(total := total | found[0]):
                return None
            cases[operator] = found[1]
        return total, step_of("cases", on=context.text(subject), cases=cases)

    def _last_resorts(
        self, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Iterator[Found | None]:
        held = generators_of(goal)
        equations = [fact.poly for fact in context.facts if fact.signs == signs.ZERO]
        for equation in equations:
            if found := self.aside(equation, context.without(equation), signs.is_strict, 0, depth):
                yield (
                    signs.IMPOSSIBLE,
                    step_of("absurd", fact=context.text(equation), then=found[1]),
                )
            for factor, _ in factors(equation)[1] if len(equation) > 1 else ():
                if len(factor) == 1 and not signs.is_strict(context.sign_of(factor)):
                    yield self._cases(goal, factor, context, need, detours, depth)
        if need is is_zero:
            return
        self.spend(10 * len(goal) * len(context.facts))
        if combined := combination(goal, context, need, self.allowance):
            yield combined
        for index in held:
            yield self._square(goal, index, context, need, detours, depth)
        for equation in equations:
            index = generators_of(equation)[-1]
            if equation.degrees()[index] == 2 and goal.degrees()[index] == 1:
                free_part = coefficients_of(goal, index)[0]
                for part in (goal - free_part, free_part):
                    yield self._outweigh(goal, part, context, need, detours, depth)
        ring = goal.context()
        for index in held:
            if context.ranges[index] != signs.POSITIVE and len(held) <= 6:
                yield self._cases(goal, ring.gen(index), context, need, detours, depth)
        if len(held) == 1:
            # Halving at 1 isolates the roots of a polynomial in one variable, so it ends.
            yield self._cases(goal, ring.gen(held[0]) - 1, context, need, detours + 1, depth)
        elif len(held) <= 4:
            for first, second in combinations(held, 2):
                yield self._cases(
                    goal, ring.gen(first) - ring.gen(second), context, need, detours, depth
                )

    def _square(
        self, goal: Poly, index: int, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        form = quadratic(goal, index) if len(goal) <= 200 else None
        lead = form and self.pivot(form[0], context, depth)
        excess = (
            lead and form and self.aside(form[1], context, need, detours + (len(goal) <= 12), depth)
        )
        if not (lead and excess and excess[0] <= signs.NONNEGATIVE):
            return None
        found = signs.multiply(lead[0], signs.add(signs.NONNEGATIVE, excess[0]))
        step = step_of("square", slope=lead[1], then=excess[1], **{"for": context.names[index]})
        return (found, step) if need(found) else None

    def _outweigh(
        self, goal: Poly, part: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        direction = self.aside(part, context, signs.is_one_sided, detours, depth)
        margin = direction and self.aside(
            times(goal, 2 * part - goal), context, need, detours, depth
        )
        if not (direction and margin and margin[0] <= signs.NONNEGATIVE):
            return None
        strict = margin[0] <= signs.POSITIVE
        found = direction[0] - signs.ZERO if strict else direction[0] | signs.ZERO
        return found, step_of(
            "outweigh", part=context.text(part), sign=direction[1], then=margin[1]
        )


def _side_search(
    goal: Poly, context: Context, need: Need, detours: int, budget: int
) -> tuple[Found | None, int]:
    search = Search(budget)
    return search.substituting(goal, context, need, detours), budget - search.budget


def _defines_atom(fact: Fact, context: Context) -> bool:
    return len(fact.poly) <= 3 and context.names[max(fact.generators)].startswith("_")
