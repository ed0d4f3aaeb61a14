"""A stored witness, confirmed again in exact or ball arithmetic."""

from collections.abc import Iterator
from itertools import combinations

from flint import arb, fmpq

from derivations.audit.witnesses import StoredWitness
from derivations.proof import balls, signs
from derivations.proof.balls import Point
from derivations.proof.decide import rests_on_proofs
from derivations.proof.domain import Domain
from derivations.proof.meaning import Theorem
from derivations.proof.points import Recipe, confirm, sign_at
from derivations.proof.values import lacks_value
from derivations.proof.witness import Provisos


def points_in(domain: Domain, stored: StoredWitness) -> Iterator[Point]:
    """The witness in this domain, by each choice of the equations that fix its enclosed values."""
    symbols = {each.name: each.symbol for each in domain.quantities}
    if not set(stored.enclosed) <= set(symbols) <= set(stored.values):
        return
    values = {x: fmpq(*stored.values[name].as_integer_ratio()) for name, x in symbols.items()}
    unknowns = tuple(symbols[name] for name in stored.enclosed)
    for equations in combinations(range(len(domain.equations)), len(unknowns)):
        point = confirm(Recipe(values, unknowns, equations), domain)
        if point is not None and all(
            abs(arb(point[x] - values[x])) < (abs(values[x]) + fmpq(1, 10**20)) / 10**12
            for x in unknowns
        ):
            yield point


def breaks(stored: StoredWitness, meaning: Theorem) -> bool:
    for each in (*meaning.necessary, *meaning.printed) if rests_on_proofs(meaning) else ():
        for point in points_in(each.domain, stored):
            if each.wanted == signs.ANY:
                broken = lacks_value(each.expression, point, meaning.poles_refute)
            else:
                try:
                    broken = not sign_at(each.expression, point) & each.wanted
                except balls.Unknown:
                    continue
            if broken and Provisos(each).met_at(point):
                return True
    return False
