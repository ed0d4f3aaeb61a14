"""A polynomial as squares times monomials and known facts (a Positivstellensatz certificate)."""

from collections import defaultdict
from collections.abc import Callable
from itertools import product
from math import prod

import numpy as np

from derivations.calculus.rational import Poly, generators_of
from derivations.proof import signs
from derivations.proof.combination import Powers, is_signed
from derivations.proof.floats import Array
from derivations.proof.kernel import Context
from derivations.proof.moves import Found, Need
from derivations.proof.semidefinite import Equation, decomposition

MOST_GOAL_TERMS = 120
MOST_FACT_TERMS = 12
MOST_LATTICE_POINTS = 20_000
MOST_MONOMIALS = 120
MOST_ENTRIES = 700
DIRECTIONS = 150  # in which the Newton polytope is bounded

# A fact, the exponents of a monomial of known sign, and those of the monomials in the squares.
Block = tuple[Poly, Powers, list[Powers]]


def sum_of_squares(
    goal: Poly, side: int, scale: Poly, context: Context, need: Need, spend: Callable[[int], None]
) -> Found | None:
    """`side` is the sign that the goal seems to have, and `scale` is positive."""
    target = side * scale * goal
    if len(target) > MOST_GOAL_TERMS:
        return None
    held = set(generators_of(goal))
    related = [x for x in context.facts if x.generators & held and len(x.poly) <= MOST_FACT_TERMS]
    facts = [x.poly for x in related if x.signs == signs.NONNEGATIVE or x.signs == signs.POSITIVE]
    facts += [-x.poly for x in related if x.signs == signs.NONPOSITIVE or x.signs == signs.NEGATIVE]
    # An equation serves as one inequality at a time: both would leave the squares unbounded.
    equations = [x.poly for x in related if x.signs == signs.ZERO]
    for turn in (1, -1) if equations else (1,):
        spend(200)
        blocks = _blocks(target, [*facts, *(turn * each for each in equations)], context)
        if _entries(blocks) > 2 * MOST_ENTRIES:
            continue
        spend(3 * _entries(blocks))
        if 0 < (entries := _entries(blocks := _pruned(target, blocks))) <= MOST_ENTRIES:
            spend(1_000 + 15 * entries)
            if (found := _certificate(target, blocks, side, scale, context)) and need(found[0]):
                return found
    return None


def _entries(blocks: list[Block]) -> int:
    return sum(len(basis) ** 2 for _, _, basis in blocks)


def _equations(target: Poly, blocks: list[Block]) -> dict[Powers, Equation]:
    """For each monomial, what each entry of the Gram matrices adds to its coefficient."""
    equations: dict[Powers, Equation] = defaultdict(dict, {_powers(k): {} for k in target.monoms()})
    for b, (fact, odd, basis) in enumerate(blocks):
        terms = [(_powers(k), x) for k, x in (fact * target.context().term(1, odd)).terms()]
        for (i, left), (j, right) in product(enumerate(basis), repeat=2):
            for powers, weight in terms:
                equations[tuple(map(sum, zip(left, right, powers, strict=True)))][b, i, j] = weight
    return equations


def _pruned(target: Poly, blocks: list[Block]) -> list[Block]:
    """Without the monomials whose squares nothing could cancel. Empty if a term is out of reach."""
    while True:
        idle = set()
        for powers, equation in _equations(target, blocks).items():
            sides = {weight > 0 for weight in equation.values()}
            if len(sides) < 2 and all(i == j for _, i, j in equation):
                if not target[powers]:
                    idle |= {(b, i) for b, i, _ in equation}
                elif (target[powers] > 0) not in sides:
                    return []
        if not idle:
            return blocks
        blocks = [
            (fact, odd, kept)
            for b, (fact, odd, basis) in enumerate(blocks)
            if (kept := [each for i, each in enumerate(basis) if (b, i) not in idle])
        ]


def _certificate(
    target: Poly, blocks: list[Block], side: int, scale: Poly, context: Context
) -> Found | None:
    ring, equations = target.context(), _equations(target, blocks)
    sizes = [len(basis) for _, _, basis in blocks]
    targets = [target[each] for each in equations]
    try:
        with np.errstate(all="ignore"):
            squares = decomposition(sizes, list(equations.values()), targets)
    except (ArithmeticError, ValueError):  # the coefficients are beyond floats
        return None
    if not squares:
        return None
    total, texts = signs.ZERO, []
    for b, weight, vector in squares:
        fact, odd, basis = blocks[b]
        base = ring.from_dict({k: x for k, x in zip(basis, vector, strict=True) if x})
        others = [ring.term(side * weight, odd), *[fact] * (not fact.is_one())]
        sign = signs.raised(context.sign_of(base), 2)
        for each in others:
            sign = signs.multiply(sign, context.sign_of(each))
        total = signs.add(total, sign)
        texts.append([context.text(each) for each in (base, *others)])
    return total, {"rule": "squares", "scale": context.text(scale), "squares": texts}


def _blocks(target: Poly, facts: list[Poly], context: Context) -> list[Block]:
    """The monomials that fit into the Newton polytope of the target and the facts, by parity."""
    support = np.array([k for each in (target, *facts) for k in each.monoms()], dtype=int)
    lattice = _lattice(support)
    directions = np.random.default_rng(0).integers(-2, 3, (support.shape[1], DIRECTIONS))
    directions[:, :2] = 1, -1
    reach, heights = (support @ directions).max(axis=0), lattice @ directions
    classes: dict[tuple[int, Powers], list[Powers]] = defaultdict(list)
    multiplied = [target**0, *facts]
    for place, fact in enumerate(multiplied):
        own = (np.array(fact.monoms(), dtype=int) @ directions).max(axis=0)
        fitting = lattice[(heights + own <= reach).all(axis=1)]
        if len(fitting) > 8 * MOST_MONOMIALS:
            return []
        for powers in (x for x in map(_powers, fitting) if is_signed(x, context)):
            classes[place, tuple(k % 2 for k in powers)].append(tuple(k // 2 for k in powers))
    if sum(map(len, classes.values())) > MOST_MONOMIALS:
        return []
    # The highest powers come first, so that the last square of a block is its simplest.
    return [(multiplied[at], odd, sorted(x, reverse=True)) for (at, odd), x in classes.items()]


def _lattice(support: Array) -> Array:
    """All exponents up to the highest; if those are too many, the given ones and their means."""
    shape = support.max(axis=0) + 1
    if prod(shape.tolist()) <= MOST_LATTICE_POINTS:
        held = np.flatnonzero(shape > 1)
        found = np.zeros((prod(shape.tolist()), len(shape)), dtype=int)
        found[:, held] = np.indices(shape[held]).reshape(len(held), -1).T
        return found
    sums = (support[:, None] + support).reshape(-1, len(shape))
    return np.unique(np.vstack([0 * shape, sums[(sums % 2 == 0).all(axis=1)] // 2]), axis=0)


def _powers(exponents: Array) -> Powers:
    return tuple(map(int, exponents))
