"""Trial points of a context, in floats. They steer a search, and prove nothing."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from derivations.calculus.rational import Poly, coefficients_of, generators_of
from derivations.proof import signs
from derivations.proof.floats import Array
from derivations.proof.kernel import Context, Fact, binomial
from derivations.proof.signs import Signs

COUNT, KEPT = 600, 200
REPAIRS = 2
HIGHEST_SOLVED = 6
DECADES = (0.3, 0.7, 1.2, 2.5)  # how far from 1 the values stray
CLEAR, ROUNDING = 1e-9, 1e-14  # relative to the terms that were added up


@dataclass(frozen=True)
class Known:
    """A context as a key: FLINT's polynomials cannot be hashed."""

    context: Context = field(compare=False)
    key: tuple[object, ...]

    @staticmethod
    def of(context: Context) -> "Known":
        facts = tuple((str(fact.poly), fact.signs) for fact in context.facts)
        return Known(context, (context.names, context.ranges, context.whole, facts))


@dataclass(frozen=True)
class Trials:
    """A column for each point. Some of them take the integers as reals."""

    points: Array
    integral: Array
    solved: bool = True  # if not, the equations were too hard, and having no points says nothing

    @property
    def seem_empty(self) -> bool:
        return self.solved and not self.integral.any()

    @cached_property
    def _moderate(self) -> Array:
        sizes = np.abs(self.points)
        return ((sizes == 0) | ((sizes > 0.1) & (sizes < 10))).all(axis=0)

    def values(self, poly: Poly) -> Array:
        return _evaluated(poly, self.points)[0]

    def each_sign(self, poly: Poly) -> Array:
        """NaN where rounding hides it."""
        value, scale = _evaluated(poly, self.points)
        vanishes = (scale == 0) | (self._moderate & (np.abs(value) <= ROUNDING * scale))
        return np.where(
            np.abs(value) > CLEAR * scale, np.sign(value), np.where(vanishes, 0, np.nan)
        )

    def signs_of(self, poly: Poly) -> Signs:
        seen = self.each_sign(poly)[self.integral]
        return frozenset(sign for sign in signs.ANY if (seen == sign).any())


def trials(context: Context) -> Trials:
    return _trials(Known.of(context))


@lru_cache(maxsize=256)
def _trials(known: Known) -> Trials:
    context, random = known.context, np.random.default_rng(0)
    order = _solving_order(context)
    if order is None:
        return Trials(np.zeros((len(context.ranges), 0)), np.zeros(0, dtype=bool), solved=False)
    points, whole = _drawn(context, random), sorted(context.whole)
    unknowns = {index for _, index in order}
    bounds = [fact for fact in context.facts if fact.signs != signs.ZERO]
    with np.errstate(all="ignore"):
        for sweep in range(REPAIRS + 1):
            for fact in bounds if sweep else ():
                _repair(points, fact, unknowns, context, random)
            points[whole, ::2] = np.round(points[whole, ::2])
            for equation, index in order:
                points[index] = _solution(equation, index, points, context.ranges[index], random)
        inside = np.isfinite(points).all(axis=0)
        for row, allowed in zip(points, context.ranges, strict=True):
            inside &= _meets(row, np.zeros(COUNT), allowed)
        for fact in bounds:
            inside &= _meets(*_evaluated(fact.poly, points), fact.signs)
    points = points[:, inside][:, :KEPT]
    return Trials(points, (np.abs(points[whole] - np.round(points[whole])) < CLEAR).all(axis=0))


def _evaluated(poly: Poly, points: Array) -> tuple[Array, Array]:
    """The values, and the size of the terms that were added up to get them."""
    terms = np.array([_float(x.p, x.q) for x in poly.coeffs()])[:, None] * np.ones(points.shape[1])
    powers = np.array(poly.monoms(), dtype=int)
    with np.errstate(all="ignore"):
        for index in generators_of(poly):
            table = np.ones((powers[:, index].max() + 1, points.shape[1]))
            table[1:] = points[index]
            terms *= table.cumprod(axis=0)[powers[:, index]]
        return terms.sum(axis=0), np.abs(terms).sum(axis=0)


def _float(top: int, bottom: int) -> float:
    try:
        return int(top) / int(bottom)
    except OverflowError:
        return np.nan


def _meets(value: Array, scale: Array, allowed: Signs) -> Array:
    found = (np.abs(value) <= ROUNDING * scale) & (0 in allowed)
    for side in allowed - signs.ZERO:
        found |= side * value > CLEAR * scale
    return found


def _drawn(context: Context, random: np.random.Generator) -> Array:
    size, side, kind = random.random((3, len(context.ranges), COUNT))
    points = 10 ** ((2 * size - 1) * np.resize(np.repeat(DECADES, 2), COUNT))
    for index, allowed in enumerate(context.ranges):
        if index in context.whole:
            points[index] *= 1.5
        if not allowed <= signs.NONNEGATIVE:
            points[index] *= np.where((side[index] < 0.5) & (1 in allowed), 1, -1)
        if 0 in allowed:
            points[index] *= kind[index] > 0.05
    return points


def _repair(
    points: Array, fact: Fact, unknowns: set[int], context: Context, random: np.random.Generator
) -> None:
    """Moves the points that break a fact across its border, or onto it: chance misses a strip."""
    value, scale = _evaluated(fact.poly, points)
    broken = np.flatnonzero(~_meets(value, scale, fact.signs))
    linear = [i for i in sorted(fact.generators - unknowns) if fact.poly.degrees()[i] == 1]
    for place, index in enumerate(random.permutation(linear)[:3].tolist()):
        rows = broken[place :: min(len(linear), 3)]
        rate = _evaluated(fact.poly.derivative(index), points[:, rows])[0]
        border = points[index, rows] - value[rows] / rate
        size, kind = random.random((2, len(rows)))
        step = np.abs(border) * 10 ** (-2 * size) * ((kind > 0.1) | (0 not in fact.signs))
        moved = border + step * np.sign(rate) * (1 if 1 in fact.signs else -1)
        usable = _meets(moved, np.zeros(len(rows)), context.ranges[index])
        points[index, rows[usable]] = moved[usable]


def _solving_order(context: Context) -> list[tuple[Poly, int]] | None:
    """Each equation with an unknown that the earlier ones lack."""
    left, order = [fact for fact in context.facts if fact.signs == signs.ZERO], []
    while left:
        choices = [
            (index in context.whole, not _is_root(fact, index, context), degree, -index, place)
            for place, fact in enumerate(left)
            for index in fact.generators
            if sum(index in other.generators for other in left) == 1
            if (degree := int(fact.poly.degrees()[index])) <= HIGHEST_SOLVED
            or binomial(fact.poly, index)
        ]
        if not choices:
            return None
        *_, index, place = min(choices)
        order.append((left.pop(place).poly, -index))
    return order[::-1]


def _is_root(fact: Fact, index: int, context: Context) -> bool:
    return index == max(fact.generators) and context.names[index].startswith("_root")


def _solution(
    equation: Poly, index: int, points: Array, allowed: Signs, random: np.random.Generator
) -> Array:
    """One real root at each point, or NaN."""
    *lower, lead = (_evaluated(each, points)[0] for each in coefficients_of(equation, index))
    order, monic = len(lower), -np.array(lower) / lead
    if binomial(equation, index):
        size = np.abs(monic[0]) ** (1 / order)
        if order % 2:
            return np.sign(monic[0]) * size
        sides = np.array(sorted(allowed - signs.ZERO))
        return np.where(monic[0] >= 0, size * random.choice(sides, COUNT), np.nan)
    usable = np.isfinite(monic).all(axis=0)
    companion = np.tile(np.eye(order, k=-1), (COUNT, 1, 1))
    companion[usable, :, -1] = monic.T[usable]
    roots = np.sort_complex(np.linalg.eigvals(companion))
    fitting = usable[:, None] & (roots.imag == 0) & _meets(roots.real, np.zeros(1), allowed)
    chosen = (fitting * random.random(roots.shape)).argmax(axis=1)
    return np.where(fitting, roots.real, np.nan)[np.arange(COUNT), chosen]
