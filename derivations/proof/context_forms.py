"""What a search can see in a context: its parts, its square roots, its scalings and its cuts."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from math import lcm

import numpy as np
from flint import fmpq, fmpq_poly, fmpz_mat

from derivations.calculus.rational import Poly, coefficients_of, factors, generators_of
from derivations.proof import signs
from derivations.proof.floats import Array
from derivations.proof.kernel import Context, Fact, binomial
from derivations.proof.trials import HIGHEST_SOLVED, Trials


def connected(context: Context, held: Collection[int]) -> Context:
    """Only the facts that a chain of shared generators ties to these."""
    reached = set(held)
    for _ in context.facts:
        reached.update(*(fact.generators for fact in context.facts if fact.generators & reached))
    return replace(
        context,
        facts=tuple(fact for fact in context.facts if fact.generators & reached),
        whole=context.whole & reached,
    )


def components(context: Context) -> Iterator[Context]:
    """The groups of facts that share no generator."""
    done: set[int] = set()
    for fact in context.facts:
        if not fact.generators & done:
            yield (part := connected(context, fact.generators))
            done.update(*(each.generators for each in part.facts))


@dataclass(frozen=True)
class Root:
    """A nonnegative generator whose square an equation gives: lead * root**2 + rest = 0."""

    index: int
    equation: Fact
    lead: Poly


def square_roots(context: Context) -> list[Root]:
    """The outermost first: no radicand holds an earlier one."""
    found: dict[int, Root] = {}
    for fact in context.facts:
        index = max(fact.generators, default=0)
        if fact.signs == signs.ZERO and context.ranges[index] <= signs.NONNEGATIVE:
            form = binomial(fact.poly, index)
            if form and form[2] == 2:
                found.setdefault(index, Root(index, fact, form[0]))
    return [found[index] for index in sorted(found, reverse=True)]


def scaling(goal: Poly, context: Context) -> tuple[int, list[int]] | None:
    """A positive generator that may be taken as 1, and weights that make everything homogeneous."""
    polys = [goal, *(fact.poly for fact in context.facts)]
    held = sorted({i for each in polys for i in generators_of(each)})
    rows = [
        [int(powers[i] - each.monomial(0)[i]) for i in held]
        for each in polys
        for powers in each.monoms()
    ]
    kernel, count = fmpz_mat(rows).nullspace()
    for vector in kernel.transpose().tolist()[:count]:
        own = np.array(vector, dtype=object).astype(int)
        weights = dict(zip(held, (own // np.gcd.reduce(own)).tolist(), strict=True))
        movable = [i for i in held if weights[i] and context.ranges[i] == signs.POSITIVE]
        if movable and not any(weights.get(i) for i in context.whole):
            index = max(movable, key=lambda i: max(each.degrees()[i] for each in polys))
            return index, [weights.get(i, 0) for i in range(len(context.names))]
    return None


def cut(goal: Poly, context: Context, points: Trials, wrong: Array) -> Poly | None:
    """An integer that lies strictly between 0 and 1 at as many wrong points as possible."""
    ring = goal.context()
    singles = [ring.gen(i) for i in sorted(context.whole)]
    stated = [
        _primitive(factor)
        for each in (goal, *(fact.poly for fact in context.facts))
        for factor, _ in factors(each)[1]
        if context.whole.issuperset(generators_of(factor))
    ]
    best, most = None, 0
    for subject in (*singles, *(x - y for x, y in combinations(singles, 2)), *stated):
        values = points.values(subject)[wrong]
        values = values[(np.abs(values - np.round(values)) > 1e-6) & (np.abs(values) < 1e9)]
        floors, counts = np.unique(np.floor(values), return_counts=True)
        # A second cut of the same kind may do the rest, as on both sides of a difference.
        if (score := np.sort(counts)[-2:].sum()) > most:
            best, most = subject - int(floors[counts.argmax()]), score
    return best


def narrow_cut(goal: Poly, context: Context) -> Poly | None:
    """The same between two roots that are at most 1 apart, where trial points seldom fall."""
    subjects: dict[str, tuple[Poly, set[fmpq]]] = {}
    for each in (goal, *(fact.poly for fact in context.facts)):
        for factor, _ in factors(each)[1]:
            if context.whole.issuperset(generators_of(factor)):
                subject, roots = _roots(factor)
                if each is goal or str(subject) in subjects:
                    subjects.setdefault(str(subject), (subject, set()))[1].update(roots)
    for subject, zeros in subjects.values():
        for low, high in pairwise(sorted(zeros)):
            if high - low > 1 or (middle := (low + high) / 2).q == 1:
                continue
            gap = subject - middle.floor()
            below, above = context.sign_of(gap), context.sign_of(gap - 1)
            if not (below <= signs.NONPOSITIVE or above <= signs.NONNEGATIVE):
                return gap
    return None


def _roots(factor: Poly) -> tuple[Poly, list[fmpq]]:
    """An integer on which the factor depends, and about where that makes it zero."""
    ring, held = factor.context(), generators_of(factor)
    if len(held) == 1 and 1 < factor.total_degree() <= HIGHEST_SOLVED:
        line = fmpq_poly([(x.coeffs() or [0])[0] for x in coefficients_of(factor, held[0])])
        real = [root.real.mid().man_exp() for root, _ in line.complex_roots() if root.imag == 0]
        return ring.gen(held[0]), [digits * fmpq(2) ** int(shift) for digits, shift in real]
    subject = _primitive(factor)
    rest = subject - factor * subject.leading_coefficient() / factor.leading_coefficient()
    return subject, rest.coeffs() or [fmpq(0)]


def _primitive(poly: Poly) -> Poly:
    """Without its constant term, and with the least whole coefficients."""
    poly -= poly.subs(dict.fromkeys(generators_of(poly), 0))
    poly /= poly.leading_coefficient()
    return poly * lcm(*(int(each.q) for each in poly.coeffs()))
