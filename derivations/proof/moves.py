"""The substitutions open to a search at one point of a proof, most promising first."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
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
from derivations.proof.kernel import Context, Substitution, binomial, negative_terms, reduced
from derivations.proof.signs import Signs
from derivations.proof.steps import Step

MOST_DEPTH = 24
MOST_TERMS = 30_000
MOST_FACTORED_TERMS = 1_000
MOST_PIVOT_TERMS = 200
MOST_PIVOTS = 4  # of each equation, until detours are allowed

Need = Callable[[Signs], bool]
Found = tuple[Signs, Step]


class OutOfWork(Exception):
    """The budget is spent."""


def is_zero(found: Signs) -> bool:
    return found <= signs.ZERO


def is_nonzero(found: Signs) -> bool:
    return found <= signs.NONZERO


@dataclass
class Move:
    step: dict[str, Any]
    goal: Poly
    after: Callable[[], Context]
    free: bool  # it uses a fact up and leaves no side condition, so it is not a detour
    edge: Poly | None = None  # a closed bound that the substitution misses

    @cached_property
    def minority(self) -> int:
        return minority(self.goal)


class Moves:
    """Proposes moves. A subclass supplies the search that their side conditions need."""

    digging = False  # whether the sign of a divisor is worth a search of its own

    def spend(self, work: int) -> None:
        raise NotImplementedError

    def aside(
        self, goal: Poly, context: Context, need: Need, detours: int, depth: int
    ) -> Found | None:
        raise NotImplementedError

    def ranked(self, moves: Iterator[Move], before: Poly, context: Context) -> list[Move]:
        def merit(move: Move) -> tuple[Any, ...]:
            unchanged = len(move.goal) == len(before) and context.stripped(move.goal) == before
            share = move.minority / max(len(move.goal), 1)
            root = move.step["rule"] == "root"
            return (
                unchanged,
                share > 0,
                not root,
                not move.free,
                share,
                len(move.goal),
                len(str(move.step)),
            )

        return sorted(moves, key=merit)

    def pivot(
        self, poly: Poly, context: Context, depth: int, need: Need = signs.is_strict
    ) -> Found | None:
        """The sign of something to divide by. Until detours are allowed, it has to be plain."""
        self.spend(len(poly) // 2)
        found = _by_inspection(poly, context, need)
        if found or not self.digging or depth > MOST_DEPTH - 6 or len(poly) > MOST_PIVOT_TERMS:
            return found
        # The checker replays this with the equations still there; they only add knowledge.
        inequalities = tuple(fact for fact in context.facts if fact.signs != signs.ZERO)
        self.digging = False
        try:
            return self.aside(poly, replace(context, facts=inequalities), need, 0, MOST_DEPTH - 6)
        finally:
            self.digging = True

    def _substituted(
        self, step: dict[str, Any], change: Substitution, goal: Poly, context: Context, free: bool
    ) -> Iterator[Move]:
        order = max(int(goal.degrees()[change.index]), 0)
        if len(goal) * max(len(change.top), len(change.bottom)) ** min(order, 3) > 40 * MOST_TERMS:
            return
        try:
            result = change.into(goal)
        except TooLarge:
            return
        self.spend(2 + len(result) // 4)
        yield Move(step, result, lambda: change.apply(context), free)

    def cancellations(self, goal: Poly, context: Context, need: Need, depth: int) -> Iterator[Move]:
        equations = [fact for fact in context.facts if fact.signs == signs.ZERO]
        held = set(generators_of(goal))
        curved = [
            f
            for f in context.facts
            if f.generators <= held and len(f.poly) <= 6 and max(f.poly.degrees()) > 1
        ]
        for fact in equations or ([] if need is is_zero else curved):
            parts = factors(fact.poly)[1] if len(fact.poly) <= MOST_FACTORED_TERMS else []
            for factor, _ in parts if len(parts) > 1 else ():
                if own := self.pivot(factor, context, depth, is_nonzero):
                    after = context.without(fact.poly).assume(
                        fact.poly / factor, signs.multiply(fact.signs, own[0])
                    )
                    texts = {"fact": context.text(fact.poly), "factor": context.text(factor)}
                    yield Move(
                        {"rule": "cancel", **texts, "sign": own[1]},
                        goal,
                        partial(_same, after),
                        True,
                    )

    def equation_moves(self, goal: Poly, context: Context, depth: int) -> Iterator[Move]:
        equations = [fact.poly for fact in context.facts if fact.signs == signs.ZERO]
        # A constant goal can only hold because the facts clash, so then they all matter.
        used = set(generators_of(goal) or range(len(context.names)))
        own_symbols = set(used)
        for _ in equations:
            used.update(*(own for e in equations if used & (own := set(generators_of(e)))))
        for equation in equations:
            held = generators_of(equation)
            if not used.intersection(held):
                continue
            text = context.text(equation)
            # Solving for a symbol of the goal helps most; others only leave a side condition.
            linear = [i for i in reversed(held) if equation.degrees()[i] == 1]
            cheapest = sorted(linear, key=lambda i: len(equation.derivative(i)))
            chosen = [i for i in cheapest if i in own_symbols][:MOST_PIVOTS] + [
                i for i in cheapest if i not in own_symbols
            ][:2]
            for index in (
                i for i in reversed(held) if self.digging or i in chosen or i not in linear
            ):
                if equation.degrees()[index] > 1:
                    yield from self._root_moves(goal, equation, equations, index, context, depth)
                elif slope := self.pivot(equation.derivative(index), context, depth):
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
                slope := self.pivot(coefficients_of(equation, index)[-1], context, depth)
            ):
                step = {
                    "rule": "reduce",
                    "equation": text,
                    "for": context.names[index],
                    "slope": slope[1],
                }
                yield Move(step, reduced(goal, equation, index, slope[0]), lambda: context, True)

    def _root_moves(
        self,
        goal: Poly,
        equation: Poly,
        equations: list[Poly],
        index: int,
        context: Context,
        depth: int,
    ) -> Iterator[Move]:
        form = binomial(equation, index)
        if form is None or not context.ranges[index] <= signs.NONNEGATIVE:
            return
        a, b, order = form
        for top, bottom in _exact_roots(-b, a, order, index, equation, equations):
            lead = self.pivot(a, context, depth, is_nonzero)
            below = lead and self.pivot(bottom, context, depth)
            above = below and self.pivot(top, context, depth, signs.is_one_sided)
            if not (lead and below and above):
                return
            top = top if above[0] <= signs.NONNEGATIVE else -top
            bottom = bottom if below[0] <= signs.POSITIVE else -bottom
            gap = times(a, power(top, order)) + times(b, power(bottom, order))
            if closed := self.aside(gap, context.without(equation), is_zero, 0, depth + 1):
                step = {
                    "rule": "root", "equation": context.text(equation), "for": context.names[index],
                    "top": context.text(top), "bottom": context.text(bottom), "slope": lead[1],
                    "top_sign": above[1], "bottom_sign": below[1], "gap": closed[1],
                }  # fmt: skip
                yield from self._substituted(
                    step, Substitution(index, top, bottom), goal, context, True
                )
            return

    def bound_moves(self, goal: Poly, context: Context, depth: int) -> Iterator[Move]:
        for index in generators_of(goal):
            name = context.names[index]
            own = goal.context().gen(index)
            rising: list[tuple[Poly, Signs, Found]] = []
            falling: list[tuple[Poly, Signs, Found]] = []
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
                if slope := self.pivot(poly.derivative(index), context, depth):
                    (rising if slope[0] == signs.POSITIVE else falling).append((poly, known, slope))
            for poly, known, slope in (*rising, *falling):
                if poly == own:
                    continue
                change = Substitution.solving(poly, index, slope[0], known)
                clean = context.ranges[index] == signs.ANY or unmixed(change.top) or poly == -own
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
    ) -> Iterator[Move]:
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


def _by_inspection(poly: Poly, context: Context, need: Need) -> Found | None:
    """The sign of a product whose factors each have a sign that can be read off."""
    poly = context.stripped(poly)
    if need(plain := context.sign_of(poly)):
        return plain, None
    parts = factors(poly)[1] if poly.total_degree() > 1 and len(poly) <= MOST_PIVOT_TERMS else []
    if sum(count for _, count in parts) < 2:
        return None
    factor, count = parts[0]
    own = signs.raised(context.sign_of(factor), count)
    rest = need(own) and _by_inspection(poly / factor**count, context, need)
    if not rest:
        return None
    step = step_of("factor", factor=context.text(factor), power=int(count), then=rest[1])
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


def _same(context: Context) -> Context:
    return context


def minority(poly: Poly) -> int:
    """The number of terms whose sign is the rarer one."""
    negative = negative_terms(poly)
    return min(negative, len(poly) - negative)


def unmixed(poly: Poly) -> bool:
    return minority(poly) == 0


def step_of(rule: str, **fields: Any) -> dict[str, Any]:
    return {"rule": rule, **{key: value for key, value in fields.items() if value is not None}}
