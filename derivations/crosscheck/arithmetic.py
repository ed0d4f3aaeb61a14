"""Real arithmetic at one precision, in which a formula has a value, has none, or is in doubt."""

import math
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
from mpmath.libmp import mpf_sum

Real = Any  # a float, or an mpf of one precision
Point = dict[str, Real]

FLOAT_BITS = 53
NOISE_BITS = 32  # a sum that cancels to within these last bits is taken to be zero
FLOAT_NOISE = 2.0**-47
LARGEST_EXPONENT = 10_000  # beyond it, mpmath itself could take very long
PRECISE_COST = 10  # of an operation in mpmath, against one in floats

COMPARE = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}


class CannotTell(Exception):
    """The cross-check has no opinion on this point."""


class NoValue(Exception):
    """A formula has no real value at the point."""


class Pole(NoValue):
    """It divides by zero, or an expectation diverges."""


class OutOfWork(Exception):
    """The allowance for one claim is spent."""


class Work:
    """Operations are counted, not timed, so that a veto is the same on every machine."""

    left: float = math.inf

    @classmethod
    def spend(cls, operations: float) -> None:
        cls.left -= operations
        if cls.left < 0:
            raise OutOfWork

    @classmethod
    @contextmanager
    def allowed(cls, operations: float) -> Iterator[None]:
        """An allowance of its own; the one around it stays as it was."""
        before, cls.left = cls.left, operations
        try:
            yield
        finally:
            cls.left = before


class Arithmetic:
    """The operations that a compiled formula calls.

    `branches` records the side taken at each condition, kink and root: a formula is smooth
    between points with the same record. `lost` is set once a small term has been swamped, after
    which a zero may be only apparent. `dropped` holds the derivatives that were so small as
    to be taken for the error of their differences. `zeros` counts the sums that vanished.
    """

    def __init__(self, bits: int, largest: int = LARGEST_EXPONENT) -> None:
        self.bits, self.precise = bits, bits > FLOAT_BITS
        self.context = mpmath.mp.clone() if self.precise else mpmath.fp
        if self.precise:
            self.context.prec = bits
        self.library = self.context if self.precise else math
        self.cost = PRECISE_COST if self.precise else 1
        self.add = self._precise_sum if self.precise else _float_sum
        self.zero, self.one = self.context.mpf(0), self.context.mpf(1)
        self.branches: list[Any] = []
        self.largest = largest  # exponent
        self.lost, self.zeros = False, 0
        self.spread = 0  # the most bits between two terms of a sum
        self.dropped: list[Real] = []
        self.ratio = cache(self._ratio)

    def _ratio(self, top: int, bottom: int) -> Real:
        return self.context.mpf(top) / bottom if self.precise else top / bottom

    def real(self, number: Fraction | Real) -> Real:
        if isinstance(number, Fraction):
            return self._ratio(number.numerator, number.denominator)
        return self.context.mpf(number)

    def nearest(self, x: Real) -> Real:
        return self.context.nint(x) if self.precise else float(round(x))

    def small(self, share: float) -> Real:
        """The number that takes up this share of the digits."""
        return self.ratio(1, 2 ** int(self.bits * share))

    def _precise_sum(self, *terms: Real) -> Real:
        raw = [each._mpf_ for each in terms]
        sizes = [exponent + length for _, mantissa, exponent, length in raw if mantissa]
        if not sizes:
            return self.zero
        total, noise = mpf_sum(raw, self.bits, "n"), max(sizes) - self.bits + NOISE_BITS
        vanishes = not total[1] or total[2] + total[3] < noise
        self.lost |= min(sizes) < noise
        self.zeros += vanishes
        self.spread = max(self.spread, max(sizes) - min(sizes))
        return self.zero if vanishes else self.context.make_mpf(total)

    def difference(self, left: Real, right: Real) -> Real:
        """Zero where the two agree as far as a derivative by differences can be trusted."""
        gap = left - right
        return self.zero if abs(gap) <= abs(left) * self.small(1 / 3) else gap

    def side(self, gap: Real) -> int:
        self.branches.append(found := (gap > 0) - (gap < 0))
        return found

    def compare(self, left: Real, relation: str, right: Real) -> bool:
        return COMPARE[relation](self.side(self.add(left, -right)), 0)

    def decided_by(self, outcome: bool, *conditions: Callable[[], bool]) -> bool:
        """And (`outcome` False) or Or (True). One part may settle it while another has no value."""
        failure = None
        for condition in conditions:
            try:
                if condition() == outcome:
                    return outcome
            except NoValue as error:
                failure = error
        if failure:
            raise failure
        return not outcome

    def no_branch(self) -> Real:
        raise NoValue

    def unknown(self) -> Real:
        raise CannotTell

    def power(self, base: Real, exponent: Real) -> Real:
        if abs(exponent) > self.largest:
            raise CannotTell
        self.lost |= abs(exponent) > 12
        if base == 0:
            self.branches.append(ROOT_OF_ZERO)
            if exponent < 0:
                raise Pole
            return self.zero if exponent > 0 else self.one
        if base > 0:
            return base**exponent
        if self.add(exponent, -(integer := self.nearest(exponent))):
            raise NoValue
        return base ** int(integer)

    def moderate(self, argument: Real, saturates_at: float) -> Real:
        """The argument of a function that soon gets too near a limit, or too large, to resolve."""
        if abs(argument) > self.largest and self.precise:
            raise CannotTell
        self.lost |= abs(argument) > saturates_at
        return argument

    def log(self, x: Real) -> Real:
        if x <= 0:
            raise NoValue if x < 0 else Pole
        return self.library.log(x) if self.add(x, -self.one) else self.zero

    def extreme(self, direction: int, first: Real, *others: Real) -> Real:
        for each in others:
            first = each if self.side(self.add(each, -first)) == direction else first
        return first

    def floor(self, x: Real) -> Real:
        nearest = self.nearest(x)
        integer = nearest - (self.side(self.add(x, -nearest)) < 0)
        self.branches.append(integer)
        return self.context.mpf(integer)

    def gamma(self, x: Real) -> Real:
        if x <= 0 and not self.add(x, -self.nearest(x)):
            raise Pole
        return self.library.gamma(self.moderate(x, 30))


ROOT_OF_ZERO = "root of zero"


def _float_sum(*terms: float) -> float:
    total = sum(terms)
    return 0.0 if abs(total) < FLOAT_NOISE * max(map(abs, terms)) else total


@cache
def arithmetic(bits: int) -> Arithmetic:
    return Arithmetic(bits)


FLOATS = arithmetic(FLOAT_BITS)  # they only propose points
