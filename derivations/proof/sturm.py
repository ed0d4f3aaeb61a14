"""The exact signs of polynomials in one variable, by Sturm's theorem."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from flint import fmpq, fmpq_poly

from derivations.calculus.rational import Poly, TooLarge
from derivations.proof import signs
from derivations.proof.kernel import Context
from derivations.proof.signs import Signs

HIGHEST_DEGREE = 80  # of all the polynomials together
MOST_BISECTIONS = 2_000


def signs_on_line(goal: Poly, index: int, context: Context) -> Signs:
    """The signs of a polynomial in one generator, where the facts about that one alone hold."""
    known = [(goal.context().gen(index), context.ranges[index])]
    known += [(fact.poly, fact.signs) for fact in context.facts if fact.generators == {index}]
    polys = [_univariate(each, index) for each in (goal, *(poly for poly, _ in known))]
    found = signs.IMPOSSIBLE
    for own, *others in _cells(polys):
        if all(sign in allowed for sign, (_, allowed) in zip(others, known, strict=True)):
            found |= {own}
    return found


def _univariate(poly: Poly, index: int) -> fmpq_poly:
    if poly.total_degree() > HIGHEST_DEGREE:
        raise TooLarge
    found = fmpq_poly([])
    for powers, coefficient in poly.terms():
        found[int(powers[index])] = coefficient
    return found


def _cells(polys: Sequence[fmpq_poly]) -> Iterator[list[int]]:
    """The signs of all the polynomials at each root of any, and on each interval between."""
    simple = [_square_free(each) for each in polys]
    product = fmpq_poly([1])
    for each in simple:
        product *= each // each.gcd(product)
    points = _separators(product)
    for point in points:
        yield [_sign(each(point)) for each in polys]
    for low, high in pairwise(points):
        # At most one root lies between them, and a square-free part changes sign at its own.
        yield [
            0 if part(low) * part(high) < 0 else _sign(each(low))
            for each, part in zip(polys, simple, strict=True)
        ]


def _square_free(poly: fmpq_poly) -> fmpq_poly:
    return poly // poly.gcd(poly.derivative()) if poly.degree() > 0 else fmpq_poly([1])


def _separators(poly: fmpq_poly) -> list[fmpq]:
    """Rising points that are no roots: one beyond each end, and one between any two roots."""
    if poly.degree() > HIGHEST_DEGREE:
        raise TooLarge
    chain = [poly, poly.derivative()]
    while chain[-1].degree() > 0:
        rest = -(chain[-2] % chain[-1])
        chain.append(rest / abs(rest.leading_coefficient()))

    def marked(point: fmpq) -> tuple[fmpq, int]:
        seen = [sign for each in chain if (sign := _sign(each(point)))]
        return point, sum(left != right for left, right in pairwise(seen))

    bound = fmpq(2 + max(abs(x / poly.leading_coefficient()) for x in poly.coeffs()).ceil())
    done, ahead = [marked(-bound)], [marked(bound)]  # Cauchy's bound on the roots
    for _ in range(MOST_BISECTIONS):
        if not ahead:
            return [point for point, _ in done]
        (low, before), (high, after) = done[-1], ahead[-1]
        if before - after <= 1:
            done.append(ahead.pop())
            continue
        middle = (low + high) / 2
        while poly(middle) == 0:
            middle = (low + middle) / 2
        ahead.append(marked(middle))
    raise TooLarge


def _sign(number: fmpq) -> int:
    return (number > 0) - (number < 0)
