"""The mean of a function over an interval, integrated piece by piece between its kinks."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from derivations.crosscheck.arithmetic import Arithmetic, CannotTell, NoValue, Pole, Real

Curve = Callable[[Real], Real]

SCAN = 16  # intervals in which a border is looked for


def mean(
    numbers: Arithmetic, integrand: Curve, low: Real, high: Real, borders: Sequence[Curve]
) -> tuple[Real, tuple[int, ...]]:
    """Also the side of each border on which each end lies; the mean has a kink where that turns."""
    width = numbers.add(high, -low)
    grid = [low + width * numbers.ratio(k, SCAN) for k in range(SCAN + 1)]
    cuts, sides = {low, high}, []
    for border in borders:
        signs = [_sign(border, x) for x in grid]
        sides += [signs[0], signs[-1]]
        cuts |= {x for x, sign in zip(grid[1:-1], signs[1:-1], strict=True) if sign == 0}
        for (left, before), (right, after) in pairwise(zip(grid, signs, strict=True)):
            if before * after == -1:
                cuts.add(crossing(numbers, border, left, right))
    if not width:
        return integrand(low), tuple(sides)
    pieces = [_integral(numbers, integrand, *ends) for ends in pairwise(sorted(cuts))]
    return numbers.add(*pieces) / abs(width), tuple(sides)


def _sign(border: Curve, x: Real) -> int:
    try:
        value = border(x)
    except NoValue:
        return 2
    return (value > 0) - (value < 0)


def crossing(numbers: Arithmetic, curve: Curve, left: Real, right: Real) -> Real:
    """Where the sign changes between two points, by the Illinois method."""
    try:
        at_left, at_right = curve(left), curve(right)
        for _ in range(numbers.bits):
            if not at_right or not numbers.add(right, -left):
                break
            middle = right - at_right * (right - left) / (at_right - at_left)
            if (at_middle := curve(middle)) * at_right < 0:
                left, at_left = right, at_right
            else:
                at_left /= 2
            right, at_right = middle, at_middle
    except (NoValue, ZeroDivisionError):
        raise CannotTell from None
    return right


def _integral(numbers: Arithmetic, integrand: Curve, start: Real, end: Real) -> Real:
    if not (width := numbers.add(end, -start)):
        return numbers.zero
    for edge, inwards in ((start, width), (end, -width)):
        near, nearer = (
            abs(integrand(edge + inwards * step)) * step
            for step in (numbers.small(1 / 4), numbers.small(1 / 2))
        )
        if near and nearer > near * 0.99:  # it grows at least as 1/x does
            raise Pole
    size = max(abs(integrand(start + width * numbers.ratio(k, 7))) for k in range(1, 7)) or 1

    def scaled(share: Real) -> Real:
        x = start + width * share
        if not (numbers.add(x, -start) and numbers.add(x, -end)):
            return numbers.zero  # too near an end to tell on which side of a border it lies
        return integrand(x) / size

    try:
        # A few Gauss points settle a polynomial; anything else takes hundreds of others.
        rule = {"method": "gauss-legendre", "maxdegree": 3, "error": True}
        value, error = numbers.context.quad(scaled, [0, 1], **rule) if numbers.precise else (0, 1)
        if error > numbers.small(7 / 8):
            value, error = numbers.context.quad(scaled, [0, 1], error=True)
    except Pole:
        raise CannotTell from None
    if error > numbers.small(1 / 2):
        raise CannotTell
    return numbers.add(value + 1, -numbers.one) * size * width
