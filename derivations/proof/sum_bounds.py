"""Inequalities that tie the sums of an indexed model together, for sets of any size.

The scalar restatement forgets them. What holds for the member in sight holds for every member, so
each follows from a sign of one member's terms.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, combinations_with_replacement, product

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.members import AnySize, Summed
from derivations.model.entries import Entry
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.model.sums import Total
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.meaning import Route, Theorem

MOST_SUMS = 6
MOST_GAPS = 2

SUMMARY = (
    "Terms that keep one sign give it to their sum, which is at least as large as any of them. "
    "A product of two sums of nonnegative terms is at least the sum of the products, and by "
    "Cauchy-Schwarz at least the squared sum of their roots."
)


def tied_routes(
    model: Model, general: AnySize, scalar: Theorem, theorem: Callable[[Model, Entry], Theorem]
) -> dict[str, Route]:
    """`scalar` is the theorem of the restatement. It is tried again, given the inequalities."""
    entry = general.entry
    assert entry

    def argument(inquiry: Inquiry) -> bool:
        domain = Domain.of(general.model, entry.ignoring).where(*entry.given).continuous()
        gaps = list(dict.fromkeys(unfold(each.expression) for each in scalar.necessary))
        found = _Ties(inquiry, model, general, domain, gaps[-MOST_GAPS:]).all()
        # They hold everywhere, but a claim about a range would read them as limits on it.
        limited = entry.claim.variables if entry.claim.about_range else ()
        if not (ties := dict.fromkeys(each for each in found if not each.has(*limited))):
            return False
        tied = replace(entry, given=(*entry.given, *ties))
        return inquiry.establishes(theorem(general.model, tied))

    return {"tied sums": argued(argument, SUMMARY)} if scalar.routes and general.sums else {}


def is_pooled_from(relation: Relational, known: Relational, model: Model, bounds: Domain) -> bool:
    """Whether it asks of a sum of nonnegative terms what `known` asks of each part of that sum."""
    if not all(isinstance(each, sp.Ge | sp.Le) for each in (relation, known)):
        return False
    whole, part = relation.gts, known.gts
    if not isinstance(whole, Total) or relation.lts != known.lts:
        return False
    inner = isinstance(part, Total) and set(part.indices) <= set(whole.indices)
    return (
        (part == whole.body or (inner and part.body == whole.body))
        and not set(model.over(known.lts)) & set(whole.indices)
        and bounds.shows(whole.body, signs.NONNEGATIVE)
    )


@dataclass
class _Ties:
    inquiry: Inquiry
    model: Model
    general: AnySize
    domain: Domain
    gaps: list[sp.Expr]  # whose signs the claim is about

    def all(self) -> Iterator[Relational]:
        declared = {each.symbol for each in self.domain.quantities}
        held = sp.Tuple(*self.gaps).free_symbols
        sums = [
            Summed(each.index, unfold(each.term), unfold(each.value))
            for each in self.general.sums
            if unfold(each.term).free_symbols <= declared
            if unfold(each.value).free_symbols & held & set(self.general.meanings)
        ]
        for index in dict.fromkeys(each.index for each in sums):
            own = list(dict.fromkeys(each for each in sums if each.index == index))[:MOST_SUMS]
            running = {x for x, each in self.model.quantities.items() if index in each.over}
            yield from self._of_index(own, running, bool(running & held))

    def _of_index(
        self, sums: list[Summed], running: set[sp.Symbol], in_sight: bool
    ) -> Iterator[Relational]:
        signed = {each: self._sign(each.term) for each in sums}
        differences = [
            Summed(x.index, x.term - y.term, x.value - y.value) for x, y in combinations(sums, 2)
        ]
        for each in (*sums, *differences, *self._tangents(sums, running)):
            sign = signed[each] if each in signed else self._sign(each.term)
            if signs.is_one_sided(sign):
                yield from self._new(each.value, sign)
                yield from self._new(each.value - each.term, sign | signs.ZERO) if in_sight else ()
        positive = [each for each in sums if signed[each] <= signs.NONNEGATIVE]
        for (f, g), h in product(combinations_with_replacement(positive, 2), sums):
            for order in (1, 2) if h not in (f, g) else ():
                if (ratio := self._ratio(f.term * g.term, h.term**order, running)) is not None:
                    gap = f.value * g.value - ratio * h.value**order
                    yield from self._new(gap, signs.NONNEGATIVE)

    def _sign(self, term: sp.Expr) -> signs.Signs:
        return self.inquiry.sign(term, self.domain, "each term of a sum")

    def _new(self, gap: sp.Expr, sign: signs.Signs) -> Iterator[Relational]:
        if not self.domain.shows(gap, sign):
            yield signs.as_relation(gap, sign)

    def _is_common(self, factor: sp.Expr, running: set[sp.Symbol]) -> bool:
        """Whether it is the same for all members. What the others add to a sum is not."""
        shares = {x for x, y in self.general.meanings.items() if self.model.over(y)}
        return not factor.free_symbols & (running | shares)

    def _tangents(self, sums: list[Summed], running: set[sp.Symbol]) -> Iterator[Summed]:
        """The sums, each times the slope of the claim in it. This gives Jensen's inequality."""
        basic = {each.value: each for each in sums if each.value in self.general.meanings}
        for gap in self.gaps if len(basic) > 1 else ():
            slopes = [(derivative(gap, x), each) for x, each in basic.items()]
            if all(
                self._is_common(each, running) and self.inquiry.is_smooth(each, (), self.domain)
                for each in (gap, *(slope for slope, _ in slopes))
            ):
                term = sp.Add(*(slope * each.term for slope, each in slopes))
                value = sp.Add(*(slope * each.value for slope, each in slopes))
                counts = [each.value for each in basic.values() if each.term == 1]
                if counts:  # the members share what is left
                    term, value = sp.expand_mul(term + (gap - value) / counts[0]), gap
                yield Summed(sums[0].index, term, value)

    def _ratio(self, top: sp.Expr, bottom: sp.Expr, running: set[sp.Symbol]) -> sp.Expr | None:
        """A positive factor, common to all members, that takes `bottom` to `top`."""
        symbols = sorted((top / bottom).free_symbols, key=str)
        positive = {x: sp.Dummy(positive=True) for x in symbols}
        guess = (top / bottom).xreplace(positive).xreplace({y: x for x, y in positive.items()})

        def confirmed() -> bool:
            return self.inquiry.shows(
                guess, signs.POSITIVE, self.domain, "the common factor of two terms", False
            ) and self.inquiry.shows(
                top - guess * bottom, signs.ZERO, self.domain, "the gap between two terms", False
            )

        return guess if self._is_common(guess, running) and self.inquiry.tries(confirmed) else None
