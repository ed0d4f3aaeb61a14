"""Ways to bound the doubtful terms of a polynomial by AM-GM on its positive ones."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from math import gcd, lcm

from flint import fmpq

from derivations.calculus.rational import Poly
from derivations.proof.combination import Powers, is_signed, nonnegative_solution
from derivations.proof.kernel import Context

MOST_TERMS = 40
MOST_WEIGHT = 60
MOST_BOUNDED = 4


@dataclass(frozen=True)
class Inequality:
    """The sum of the terms is at least `bound`, if their weighted geometric mean says so."""

    terms: list[Poly]
    weights: list[int]
    bound: Poly


def inequalities(goal: Poly, context: Context) -> Iterator[list[Inequality]]:
    """Each list, if it holds, leaves of the goal only terms that are not negative."""
    ring = goal.context()
    terms = {tuple(map(int, powers)): x for powers, x in goal.terms()}
    good = {k: x for k, x in terms.items() if x > 0 and is_signed(k, context)}
    doubtful = [k for k in terms if k not in good]
    if not (1 < len(good) <= MOST_TERMS and 0 < len(doubtful) <= MOST_BOUNDED):
        return
    if len(doubtful) == 1:  # this is tight where all the monomials are equal
        parts = [ring.term(x, k) for k, x in good.items()]
        if weights := _whole(list(good.values())):
            yield [Inequality(parts, weights, sum(parts) - goal)]
    circuits = [_circuit(each, list(good)) for each in doubtful]
    uses = Counter(k for each in circuits for k in each)
    if all(circuits):
        yield [
            Inequality(
                [ring.term(good[k] / uses[k], k) for k in circuit],
                list(circuit.values()),
                ring.term(-terms[inner], inner),
            )
            for inner, circuit in zip(doubtful, circuits, strict=True)
        ]


def _circuit(inner: Powers, outer: list[Powers]) -> dict[Powers, int]:
    """Exponents of which `inner` is a weighted mean, with their weights."""
    rows: list[Powers] = [(place,) for place in range(len(inner) + 1)]
    *columns, target = (dict(zip(rows, map(fmpq, (*x, 1)), strict=True)) for x in (*outer, inner))
    shares = nonnegative_solution(columns, target, rows) or []
    used = {k: share for k, share in zip(outer, shares, strict=False) if share}
    return dict(zip(used, _whole(list(used.values())), strict=False))


def _whole(shares: list[fmpq]) -> list[int]:
    """The least integers in the same proportion, unless they are large."""
    scale = lcm(*(int(each.q) for each in shares))
    found = [int(each * scale) for each in shares]
    found = [each // gcd(*found) for each in found]
    return found if sum(found) <= MOST_WEIGHT else []
