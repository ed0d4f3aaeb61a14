"""A few exact evaluations, which tell the search early that a goal has no proof."""

import random
from collections.abc import Callable
from functools import cache

from flint import fmpq

from derivations.calculus.rational import Poly, generators_of
from derivations.proof import signs
from derivations.proof.kernel import Context
from derivations.proof.signs import Signs

PROBES = 12
MOST_CLASHING_FACTS = 3


def may_hold(goal: Poly, context: Context, need: Callable[[Signs], bool]) -> bool:
    """False if points that meet every fact connected with the goal break the need."""
    held = set(generators_of(goal) or range(len(context.names)))
    facts = [(fact, fact.generators) for fact in context.facts]
    for _ in facts:
        held.update(*(own for _, own in facts if own & held))
    related = [fact for fact, own in facts if own & held]
    if any(fact.signs == signs.ZERO for fact in related):
        return True
    seen = frozenset(
        _sign(goal, point)
        for point in _points(context.ranges)
        if all(_sign(fact.poly, point) in fact.signs for fact in related)
    )
    if not need(signs.POSITIVE):  # an identity with no equation left holds only in an empty case
        return not seen and len(related) <= MOST_CLASHING_FACTS
    return need(seen)


def _sign(poly: Poly, point: list[fmpq]) -> int:
    value = poly(*point)
    return (value > 0) - (value < 0)


@cache
def _points(ranges: tuple[Signs, ...]) -> list[list[fmpq]]:
    draw = random.Random(0).random
    points = []
    for number in range(PROBES):
        spread = 2 + 2 * number
        sizes = [
            fmpq(2) ** int(spread * (2 * draw() - 1)) * (3 + int(9 * draw())) / 7 for _ in ranges
        ]
        directions = [sorted(each)[int(draw() ** 0.7 * len(each))] for each in ranges]
        points.append([size * direction for size, direction in zip(sizes, directions, strict=True)])
    return points
