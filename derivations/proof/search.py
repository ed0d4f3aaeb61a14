"""Looks for the steps that give a polynomial a sign. The checker has the last word.

Every substitution keeps all that is known, so a wrong turn costs work but never truth. The
search follows its best guess and allows more and more detours, within a budget of work that is
the same on every machine.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from derivations.calculus.rational import (
    Poly,
    TooLarge,
    coefficients,
    factors,
    generators_of,
    power,
    times,
)
from derivations.proof import signs
from derivations.proof.checker import Step
from derivations.proof.combination import combination
from derivations.proof.kernel import Context, Substitution, binomial, quadratic, reduced
from derivations.proof.probes import may_hold
from derivations.proof.signs import Signs

MOST_DETOURS = 3
MOST_DEPTH = 24
MOST_TERMS = 30_000
MOST_FACTORED_TERMS = 6_000
MOST_PIVOT_TERMS = 200
BRANCHING = 4
STEP_COST = 25  # in terms handled

Need = Callable[[Signs], bool]
Found = tuple[Signs, Step]


def is_zero(found: Signs) -> bool:
    return found <= signs.ZERO


def is_nonzero(found: Signs) -> bool:
    return found <= signs.NONZERO


class OutOfWork(Exception):
    """The budget is spent."""


class _Hopeless(Exception):
    """Points that meet all the facts break the need, here and in each equivalent goal above."""


@dataclass
class _Move:
    step: dict[str, Any]
    goal: Poly
    after: Callable[[], Context]
    free: bool  # it uses a fact up and leaves no side condition, so it is not a detour
    edge: Poly | None = None  # a closed bound that the substitution misses


class Search:
    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.stuck_on: tuple[Poly, Context] | None = None
        self._digging = False
        self._seen: dict[tuple[Any, ...], tuple[int, Found | None]] = {}

    def sign(self, goal: Poly, context: Context, need: Need) -> Found | None:
        try:
            for detours in range(MOST_DETOURS + 1):
                self._digging = detours > 0
                if found := self._find(goal, context, need, detours, 0):
                    return found
        except (OutOfWork, _Hopeless):
            pass
        return None

    def _aside(
        self, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        """A goal whose failure says nothing about the one that asked for it."""
        try:
            return self._find(goal, context, need, detours, depth)
        except _Hopeless:
            return None

    def _spend(self, work: int) -> None:
        self.budget -= work
        if self.budget < 0:
            raise OutOfWork

    def _find(
        self, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        goal = context.stripped(goal)
        if need(plain := context.sign_of(goal)):
            return plain, None
        if depth > MOST_DEPTH or len(goal) > MOST_TERMS:
            return None
        self._spend(STEP_COST + len(goal))
        facts = tuple((str(fact.poly), fact.signs) for fact in context.facts)
        key = (str(goal), need, self._digging, context.names, context.ranges, facts)
        tried, found = self._seen.get(key, (-1, None))
        if found or tried >= detours:
            return found
        if tried < 0 and not may_hold(goal, context, need):
            self._note_obstacle(goal, context)
            raise _Hopeless
        if goal.is_constant():
            return None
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
        parts = factors(goal)[1] if len(goal) <= MOST_FACTORED_TERMS else [(goal, 1)]
        if need is not is_zero and (len(parts) > 1 or parts[0][1] > 1):
            yield self._factorwise(goal, parts, context, need, detours, depth)
            if not detours:
                return
            for factor, count in parts[:2]:
                if count % 2 and not signs.is_one_sided(context.sign_of(factor)):
                    yield self._cases(goal, factor, context, need, detours - 1, depth)
            detours -= 1
        if cancelled := next(self._cancellations(goal, context, depth), None):
            yield self._follow(cancelled, goal, context, need, detours, depth)
            return
        by_equation = self._ranked(self._equation_moves(goal, context, depth), goal, context)
        by_bound = []
        if need is not is_zero:
            by_bound = self._ranked(self._bound_moves(goal, context, depth), goal, context)
        for move in (*by_bound[:2], *by_equation[:2]):
            if need(context.term_sign(move.goal)) or _unmixed(move.goal):
                yield self._follow(move, goal, context, need, 0, depth)
        for rank, move in enumerate([*by_equation[:BRANCHING], *by_bound[:BRANCHING]]):
            free = move.free or _minority(move.goal) < _minority(goal)
            cost = 0 if free and rank in (0, len(by_equation[:BRANCHING])) else 1
            if cost <= detours:
                yield self._follow(move, goal, context, need, detours - cost, depth)
        self._note_obstacle(goal, context)
        if detours:
            yield from self._last_resorts(goal, context, need, detours - 1, depth)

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
            own = self._aside(factor, context, need if count % 2 else is_nonzero, detours, depth)
        rest = own and self._aside(goal / power(factor, count), context, need, detours, depth)
        if not (own and rest):
            return None
        step = _step(
            "factor", factor=context.text(factor), power=int(count), sign=own[1], then=rest[1]
        )
        return signs.multiply(signs.raised(own[0], count), rest[0]), step

    def _follow(
        self, move: _Move, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        self._spend(STEP_COST * len(context.facts))
        found = self._find(move.goal, move.after(), need, detours, depth)
        if found is None:
            return None
        step = _step(**move.step, then=found[1])
        if move.edge is None:
            return found[0], step
        at_edge = self._find(goal, context.assume(move.edge, signs.ZERO), need, detours, depth)
        if at_edge is None or not need(found[0] | at_edge[0]):
            return None
        cases = {">": step, "==": at_edge[1]}
        return found[0] | at_edge[0], _step("cases", on=context.text(move.edge), cases=cases)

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
        return total, _step("cases", on=context.text(subject), cases=cases)

    def _ranked(self, moves: Iterator[_Move], before: Poly, context: Context) -> list[_Move]:
        def merit(move: _Move) -> tuple[Any, ...]:
            goal = context.stripped(move.goal)
            exact = move.step["rule"] == "root"
            return (
                goal == before,
                not _unmixed(goal),
                not exact,
                not move.free,
                _mixture(goal),
                len(goal),
                len(str(move.step)),
            )

        return sorted(moves, key=merit)

    def _pivot(
        self, poly: Poly, context: Context, depth: int, need: Need = signs.is_strict
    ) -> Found | None:
        """The sign of something to divide by. Until detours are allowed, it has to be plain."""
        found = _by_inspection(poly, context, need)
        if found or not self._digging or depth > MOST_DEPTH - 6 or len(poly) > MOST_PIVOT_TERMS:
            return found
        # The checker replays this with the equations still there; they only add knowledge.
        inequalities = tuple(fact for fact in context.facts if fact.signs != signs.ZERO)
        self._digging = False
        try:
            return self._aside(poly, replace(context, facts=inequalities), need, 0, MOST_DEPTH - 6)
        finally:
            self._digging = True

    def _substituted(
        self, step: dict[str, Any], change: Substitution, goal: Poly, context: Context, free: bool
    ) -> Iterator[_Move]:
        order = max(int(goal.degrees()[change.index]), 0)
        if len(goal) * max(len(change.top), len(change.bottom)) ** min(order, 3) > 40 * MOST_TERMS:
            return
        try:
            result = change.into(goal)
        except TooLarge:
            return
        self._spend(2 + len(result) // 4)
        yield _Move(step, result, lambda: change.apply(context), free)

    def _cancellations(self, goal: Poly, context: Context, depth: int) -> Iterator[_Move]:
        for equation in (fact.poly for fact in context.facts if fact.signs == signs.ZERO):
            parts = factors(equation)[1] if len(equation) <= MOST_FACTORED_TERMS else []
            for factor, _ in parts if len(parts) > 1 else ():
                if own := self._pivot(factor, context, depth, is_nonzero):
                    after = context.without(equation).assume(equation / factor, signs.ZERO)
                    texts = {"equation": context.text(equation), "factor": context.text(factor)}
                    yield _Move(
                        {"rule": "cancel", **texts, "sign": own[1]},
                        goal,
                        lambda after=after: after,
                        True,
                    )  # type: ignore[misc]

    def _equation_moves(self, goal: Poly, context: Context, depth: int) -> Iterator[_Move]:
        equations = [fact.poly for fact in context.facts if fact.signs == signs.ZERO]
        used = set(generators_of(goal))
        for _ in equations:
            used.update(*(held for e in equations if used & (held := set(generators_of(e)))))
        for equation in equations:
            held = generators_of(equation)
            if not used.intersection(held):
                continue
            text = context.text(equation)
            for index in reversed(held):
                if equation.degrees()[index] > 1:
                    yield from self._root_moves(goal, equation, equations, index, context, depth)
                elif slope := self._pivot(equation.derivative(index), context, depth):
                    change = Substitution.solving(equation, index, slope[0], signs.ZERO)
                    step = {
                        "rule": "solve",
                        "fact": text,
                        "for": context.names[index],
                        "slope": slope[1],
                    }
                    yield from self._substituted(step, change, goal, context, free=True)
            index = held[-1]  # atoms come last, the outermost one at the very end
            if 1 < equation.degrees()[index] <= goal.degrees()[index] and (
                slope := self._pivot(coefficients(equation, index)[-1], context, depth)
            ):
                step = {
                    "rule": "reduce",
                    "equation": text,
                    "for": context.names[index],
                    "slope": slope[1],
                }
                yield _Move(step, reduced(goal, equation, index, slope[0]), lambda: context, True)

    def _root_moves(
        self,
        goal: Poly,
        equation: Poly,
        equations: list[Poly],
        index: int,
        context: Context,
        depth: int,
    ) -> Iterator[_Move]:
        form = binomial(equation, index)
        if form is None or not context.ranges[index] <= signs.NONNEGATIVE:
            return
        a, b, order = form
        for top, bottom in _exact_roots(-b, a, order, index, equation, equations):
            lead = self._pivot(a, context, depth, is_nonzero)
            below = lead and self._pivot(bottom, context, depth)
            above = below and self._pivot(top, context, depth, signs.is_one_sided)
            if not (lead and below and above):
                return
            top = top if above[0] <= signs.NONNEGATIVE else -top
            bottom = bottom if below[0] <= signs.POSITIVE else -bottom
            gap = times(a, power(top, order)) + times(b, power(bottom, order))
            if closed := self._aside(gap, context.without(equation), is_zero, 0, depth + 1):
                step = {
                    "rule": "root", "equation": context.text(equation), "for": context.names[index],
                    "top": context.text(top), "bottom": context.text(bottom), "slope": lead[1],
                    "top_sign": above[1], "bottom_sign": below[1], "gap": closed[1],
                }  # fmt: skip
                yield from self._substituted(
                    step, Substitution(index, top, bottom), goal, context, True
                )
            return

    def _bound_moves(self, goal: Poly, context: Context, depth: int) -> Iterator[_Move]:
        for index in generators_of(goal):
            name = context.names[index]
            own = goal.context().gen(index)
            rising, falling = [], []
            related = [(f.poly, f.signs) for f in context.facts if index in f.generators]
            for poly, known in ((own, context.ranges[index]), *related) if related else ():
                if (
                    poly.degrees()[index] != 1
                    or known <= signs.ZERO
                    or not signs.is_one_sided(known)
                ):
                    continue
                if known <= signs.NONPOSITIVE:
                    poly, known = -poly, signs.negate(known)
                if slope := self._pivot(poly.derivative(index), context, depth):
                    (rising if slope[0] == signs.POSITIVE else falling).append((poly, known, slope))
            for poly, known, slope in (*rising, *falling):
                if poly == own:
                    continue
                change = Substitution.solving(poly, index, slope[0], known)
                clean = context.ranges[index] == signs.ANY or _unmixed(change.top) or poly == -own
                step = {"rule": "solve", "fact": context.text(poly), "for": name, "slope": slope[1]}
                yield from self._substituted(step, change, goal, context, clean)
            for first in rising:
                for second in falling:
                    yield from self._between(first, second, index, goal, context)

    def _between(
        self,
        lower: tuple[Poly, Signs, Found],
        upper: tuple[Poly, Signs, Found],
        index: int,
        goal: Poly,
        context: Context,
    ) -> Iterator[_Move]:
        if upper[1] != signs.POSITIVE and lower[1] == signs.POSITIVE:
            lower, upper = upper, lower  # the strict bound goes to infinity
        falling = upper[2][0] == signs.NEGATIVE
        step = {
            "rule": "between", "lower": context.text(lower[0]), "upper": context.text(upper[0]),
            "for": context.names[index], "rise": lower[2][1], "fall": upper[2][1],
        }  # fmt: skip
        change = Substitution.between(lower[0], upper[0], index, lower[1], falling)
        inside = context.assume(upper[0], signs.POSITIVE)
        for move in self._substituted(step, change, goal, inside, free=True):
            move.edge = None if upper[1] == signs.POSITIVE else upper[0]
            yield move

    def _last_resorts(
        self, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Iterator[Found | None]:
        held = generators_of(goal)
        equations = [fact.poly for fact in context.facts if fact.signs == signs.ZERO]
        for equation in equations:
            if found := self._aside(equation, context.without(equation), signs.is_strict, 0, depth):
                yield signs.IMPOSSIBLE, _step("absurd", fact=context.text(equation), then=found[1])
            # |x| and x**2 = y**2 come apart once the sign of the other side is known.
            for factor, count in factors(equation)[1]:
                lone = len(factor) == 1 and not signs.is_strict(context.sign_of(factor))
                if lone and len(equation) > 1:
                    yield self._cases(goal, factor, context, need, detours, depth)
            index = generators_of(equation)[-1]
            if form := binomial(equation, index):
                for factor, count in factors(form[1])[1] if not form[1].is_zero() else ():
                    if count % 2 == 0 and not signs.is_one_sided(context.sign_of(factor)):
                        yield self._cases(goal, factor, context, need, detours, depth)
        if need is is_zero:
            return
        self._spend(10 * len(goal) * len(context.facts))
        if combined := combination(goal, context, need):
            yield combined
        for index in held:
            yield self._square(goal, index, context, need, detours, depth)
        for equation in equations:
            index = generators_of(equation)[-1]
            if equation.degrees()[index] == 2 and goal.degrees()[index] == 1:
                free_part = coefficients(goal, index)[0]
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
        lead = form and self._pivot(form[0], context, depth)
        excess = (
            lead
            and form
            and self._aside(form[1], context, need, detours + (len(goal) <= 12), depth)
        )
        if not (lead and excess and excess[0] <= signs.NONNEGATIVE):
            return None
        found = signs.multiply(lead[0], signs.add(signs.NONNEGATIVE, excess[0]))
        step = _step("square", slope=lead[1], then=excess[1], **{"for": context.names[index]})
        return (found, step) if need(found) else None

    def _outweigh(
        self, goal: Poly, part: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        direction = self._aside(part, context, signs.is_one_sided, detours, depth)
        margin = direction and self._aside(
            times(goal, 2 * part - goal), context, need, detours, depth
        )
        if not (direction and margin and margin[0] <= signs.NONNEGATIVE):
            return None
        strict = margin[0] <= signs.POSITIVE
        found = direction[0] - signs.ZERO if strict else direction[0] | signs.ZERO
        return found, _step("outweigh", part=context.text(part), sign=direction[1], then=margin[1])


def _by_inspection(poly: Poly, context: Context, need: Need) -> Found | None:
    """The sign of a product whose factors each have a sign that can be read off."""
    poly = context.stripped(poly)
    if need(plain := context.sign_of(poly)):
        return plain, None
    parts = factors(poly)[1] if 1 < poly.total_degree() and len(poly) <= MOST_PIVOT_TERMS else []
    if sum(count for _, count in parts) < 2:
        return None
    factor, count = parts[0]
    own = signs.raised(context.sign_of(factor), count)
    rest = need(own) and _by_inspection(poly / factor**count, context, need)
    if not rest:
        return None
    step = _step("factor", factor=context.text(factor), power=int(count), then=rest[1])
    return signs.multiply(own, rest[0]), step


def _exact_roots(
    top: Poly, bottom: Poly, order: int, index: int, own: Poly, equations: list[Poly]
) -> Iterator[tuple[Poly, Poly]]:
    """Ways to write the root of `top / bottom` as a ratio, perhaps times other such roots."""
    ring = top.context()
    others = []
    for equation in equations:
        other = generators_of(equation)[-1]
        form = binomial(equation, other)
        if equation != own and form and form[2] == order and equation.degrees()[index] <= 0:
            others.append((ring.gen(other), form[0], -form[1]))
    for count in range(min(len(others), 2) + 1):
        for chosen in combinations(others, count):
            above, below, carried = top, bottom, ring.constant(1)
            for root, lead, level in chosen:
                above, below, carried = above * lead, below * level, carried * root
            if below.is_zero():
                continue
            common = above.gcd(below) * below.leading_coefficient()
            pair = _exact_root(above / common, order), _exact_root(below / common, order)
            if pair[0] is not None and pair[1] is not None:
                yield pair[0] * carried, pair[1]


def _exact_root(poly: Poly, order: int) -> Poly | None:
    if poly.is_zero():
        return poly
    if any(degree % order for degree in poly.degrees()):
        return None
    constant, parts = poly.factor_squarefree()
    if constant < 0 or any(count % order for _, count in parts):
        return None
    root = poly.context().constant(constant.p.root(order)) / constant.q.root(order)
    for part, count in parts:
        root *= part ** (count // order)
    return root if root**order == poly else None


def _minority(poly: Poly) -> int:
    """The number of terms whose sign is the rarer one."""
    positive = sum(weight > 0 for weight in poly.coeffs())
    return min(positive, len(poly) - positive)


def _mixture(poly: Poly) -> float:
    return _minority(poly) / max(len(poly), 1)


def _unmixed(poly: Poly) -> bool:
    return _mixture(poly) == 0


def _step(rule: str, **fields: Any) -> dict[str, Any]:
    return {"rule": rule, **{key: value for key, value in fields.items() if value is not None}}
