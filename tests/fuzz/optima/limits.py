"""What brute force can say of a problem's infimum: attained, only approached, or minus infinity."""

from fractions import Fraction
from itertools import pairwise

from fuzz.description import words
from fuzz.optima.arithmetic import mp
from fuzz.optima.search import REACHES

NEAR = 1e5  # a point that is more remote may stand for a limit
_AT_THE_EDGE = 1e-3
_TIE = mp.mpf("1e-200")
_FACTORS = [mp.mpf(x) for x in ("1.5", "10", "1e4", "1e30", "1e60", "1e120")]
_BOTTOMLESS = -1e40  # far below any finite optimum of the generator's data


def paths(instance, values):
    """Feasible paths from these values to an open end: of each variable alone, and of all."""
    value, _ = instance.as_given(values, slack=0)
    values, courses = list(map(mp.mpf, values)), []
    for k, (each, x) in enumerate(zip(instance.variables, values, strict=True)):
        for end, opened, sign in (
            (each.lower, each.lower_open, -1),
            (each.upper, each.upper_open, 1),
        ):
            if not end or set(instance.names) & words(end):
                course = [x + sign * max(abs(x), 1) * factor for factor in _FACTORS]
                courses.append([[*values[:k], y, *values[k + 1 :]] for y in course])
            if opened:
                course = [value(end) + (x - value(end)) / factor for factor in _FACTORS]
                courses.append([[*values[:k], y, *values[k + 1 :]] for y in course])
    if len(values) > 1:
        courses += [[[x * factor**k for x in values] for factor in _FACTORS] for k in (1, -1)]
        # A thin strip holds only its own direction, whose slopes are simple fractions.
        size = max(1, *map(abs, values))
        slopes = [Fraction(float(x / size)).limit_denominator(1000) for x in values]
        ray = [(x, size * y.numerator / y.denominator) for x, y in zip(values, slopes, strict=True)]
        courses.append([[x + factor * step for x, step in ray] for factor in _FACTORS])
    return [list(map(instance.exact, course)) for course in courses]


def keeps_falling(path):
    """Strictly, until an exponential's tail is lost even in these digits."""
    if not all(path) or not below(path[2].cost, path[1].cost):
        return False
    return all(
        below(b.cost, a.cost) or (a.remoteness * _TIE > 1 and not below(a.cost, b.cost))
        for a, b in pairwise(path)
    )


def below(cost, other):
    return cost < other - _TIE * (1 + abs(other))


def attained(instance, found):
    """A point, away from every limit, that nothing found beats by any margin at all."""
    best, *_ = points = found.points
    # A variable that does not matter may have drifted anywhere.
    for near in found.by_reach[0][:1]:
        pairs = list(zip(best.values, near.values, strict=True))
        for k in range(1, 2 ** len(pairs)):
            points += filter(None, [instance.exact([x[k >> n & 1] for n, x in enumerate(pairs)])])
    least = min(x.cost for x in points)
    witness = min((x for x in points if not below(least, x.cost)), key=lambda x: x.remoteness)
    # At the edge of its reach a search was still on its way, perhaps along a curved constraint.
    if witness.remoteness > NEAR or abs(witness.remoteness / REACHES[0] - 1) < _AT_THE_EDGE:
        return None
    outward = (x for path in paths(instance, witness.values) for x in path if x)
    return None if any(below(x.cost, witness.cost) for x in outward) else witness


def levels_off(instance, found):
    """The best point, if the cost gains next to nothing beyond a modest reach."""
    best = found.points[0]
    for points, share in zip(found.by_reach, (0.1, 1e-3), strict=False):
        if not points or min(x.cost for x in points) - best.cost > share * max(1, abs(best.cost)):
            return None
    for start in {best, *_starts(found)}:
        for *_, far, farther in paths(instance, start.values):
            if far and farther and far.cost - farther.cost > 1e-20:
                return None
    # Halfway out, the search may merely have stalled in a narrow valley.
    stalled = NEAR < max(map(abs, best.values)) < 1e12
    return best if best.remoteness > NEAR and not stalled else None


def bottomless(instance, found):
    """A point on a path along which the cost falls without limit, if only as a logarithm does."""
    best = found.points[0]
    if best.cost < _BOTTOMLESS and best.remoteness > 1e40:
        return best
    for start in _starts(found):
        for *_, first, second, third in paths(instance, start.values):
            if first and second and third:
                gain, further = first.cost - second.cost, second.cost - third.cost
                if further >= gain > 1e-12:
                    return third
    return None


def _starts(found):
    return [points[0] for points in found.by_reach[:2] if points]
