"""Sums that cancel, and quotients that are 0/0, at a special value of a symbol.

The special values are a symbol's zero, and wherever a divisor vanishes, as when two rates are
equal. Around one, each function becomes the start of its series plus an exact remainder, and the
terms that cancel do so in symbols.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.accuracy.switches import Switch, switched
from derivations.calculus.accuracy.trees import (
    at_zero,
    divides_by_zero,
    in_factors,
    is_finite,
    is_rational_node,
    leaves_of,
    ordered,
    rebuilt,
)
from derivations.calculus.rational import Field, TooLarge
from derivations.calculus.singularities import HIGHEST_ORDER, expanded
from derivations.calculus.terms import MOST_TERMS, short_form
from derivations.functions.remainders import log_remainder
from derivations.model.expressions import size, symbols_in

# Of a sum that is expanded. Beyond them the work grows fast, and the result is no help.
MOST_FUNCTIONS, MOST_SYMBOLS = 5, 150

_OFFSET = sp.Symbol("_offset", real=True)


def with_remainders(node: sp.Expr, ranges: Ranges) -> sp.Expr:
    node = _plain(node)
    for divisor, x, value in list(_shifts(node, ranges)):
        shifted = node.xreplace({x: value})
        around = _Expansion(_OFFSET, ranges, (x, value, divisor))
        if (mended := around.mended(shifted, False)) != shifted:
            node = around.restored(mended)
    for x in ordered(_inside(node)):
        node = _Expansion(x, ranges).mended(node, False)
    return node


def _plain(node: sp.Basic) -> sp.Basic:
    """A derivative may cancel where the function, already rewritten, did not."""
    if isinstance(node, Switch) or not node.has(log1p, expm1):
        return node
    node = rebuilt(node, _plain)
    if isinstance(node, expm1):
        return sp.exp(node.args[0]) - 1
    return sp.log(1 + node.args[0]) if isinstance(node, log1p) else node


def _is_transcendental(leaf: sp.Basic) -> bool:
    return isinstance(leaf, sp.exp | sp.log) or bool(leaf.is_Pow and not leaf.exp.is_Integer)


def _inside(node: sp.Basic) -> frozenset[sp.Symbol]:
    """The symbols within an exponential, a logarithm or a power."""
    if _is_transcendental(node):
        return symbols_in(node)
    return frozenset().union(*map(_inside, () if isinstance(node, Switch) else node.args))


def _divisors(node: sp.Basic) -> set[sp.Expr]:
    own = {node.base} if node.is_Pow and node.exp.is_negative else set()
    return own.union(*map(_divisors, () if isinstance(node, Switch) else node.args))


def _shifts(node: sp.Expr, ranges: Ranges) -> Iterator[tuple[sp.Expr, sp.Symbol, sp.Expr]]:
    """Each sum that may vanish in a divisor, a symbol of it, and that symbol given the sum."""
    inside, found = _inside(node), set()
    for divisor in (x for x in _divisors(node) if symbols_in(x) & inside):
        for leaf in leaves_of(divisor):  # log(u) and 1 - u**a vanish with u - 1
            if isinstance(leaf, sp.log) or (leaf.is_Pow and not leaf.exp.is_Rational):
                found.add(sp.numer(in_factors(leaf.args[0] - 1)))
        found |= {each.as_base_exp()[0] for each in sp.Mul.make_args(in_factors(divisor))}
    seen = set()
    for total in ordered([x for x in found if x.is_Add and not _inside(x)]):
        if -total in seen or not total.is_polynomial():
            continue
        seen.add(total)
        rates = {x: total.diff(x) for x in ordered(symbols_in(total) & inside)}
        usable = [x for x, k in rates.items() if not k.has(x) and ranges.is_positive(k**2)]
        if usable and not (ranges.is_positive(total) or ranges.is_positive(-total)):
            x = min(usable, key=lambda x: (not rates[x].is_number, x in ranges.parameters))
            yield total, x, (_OFFSET - at_zero(total, [x])) / rates[x]


@dataclass(frozen=True)
class _Expansion:
    """Around the zero of `x`."""

    x: sp.Symbol
    ranges: Ranges
    shift: tuple[sp.Symbol, sp.Expr, sp.Expr] | None = None  # the symbol, its value, and `x`

    def mended(self, node: sp.Basic, divided: bool) -> sp.Basic:
        """`divided` says that the node is part of a quotient whose divisor vanishes."""
        if isinstance(node, Switch) or self.x not in _inside(node):
            return node
        if node.is_Pow and divides_by_zero(node.exp, self.x) and at_zero(node.base, [self.x]) == 1:
            return self._power_of_one(node)
        if not is_rational_node(node):
            return rebuilt(node, lambda each: self.mended(each, False))
        if not node.is_Add:
            divided = divided or divides_by_zero(node, self.x)
        node = rebuilt(node, lambda each: self._part(each, divided, node.is_Add))
        return self._sum(node, divided or divides_by_zero(node, self.x)) if node.is_Add else node

    def restored(self, node: sp.Expr) -> sp.Expr:
        assert self.shift
        symbol, value, total = self.shift
        return node.xreplace({value: symbol}).xreplace({self.x: total})

    def _power_of_one(self, power: sp.Pow) -> sp.Expr:
        """A base that tends to 1 under an exponent that grows, as in a mean of powers."""
        u = power.base - 1
        lead = switched(self.mended(power.exp * u, True), self.ranges)
        return Switch(u, sp.S.Half, sp.exp(lead * log_remainder(1, 0, u)), power)

    def _part(self, node: sp.Expr, divided: bool, in_sum: bool) -> sp.Basic:
        if divided and not in_sum and isinstance(node, sp.log):
            return self._cancelled(node, 1) or self.mended(node, False)
        return self.mended(node, divided)

    def _sum(self, node: sp.Add, divided: bool) -> sp.Expr:
        """A first-order difference that nothing divides is left to `expm1` and its like."""
        leaves = [x for x in leaves_of(node) if self.x in _inside(x)]
        if not divided and (self.shift or any(x.is_Pow and x.exp.is_Rational for x in leaves)):
            return node
        # A term with a symbol that no function is multiplied by takes no part in the cancelling.
        known = set().union(*(symbols_in(x) for x in node.args if self.x in _inside(x)))
        own, others = sp.sift(node.args, lambda x: symbols_in(x) <= known, binary=True)
        found = self._cancelled(sp.Add(*own), 1 if divided else 2)
        return node if found is None else sp.Add(found, *others)

    def _cancelled(self, node: sp.Expr, least: int) -> sp.Expr | None:
        """With the highest power of `x` taken out, if that is higher by `least` or more."""
        leaves = {x for x in leaves_of(node) if self.x in _inside(x)}
        if len(leaves) > MOST_FUNCTIONS or size(node) > MOST_SYMBOLS:
            return None
        centred, best = node.xreplace({x: self._centred(x) for x in leaves}), None
        try:
            lowest = self._power(node)
            highest = lowest + least - 1
            for order in range(1, HIGHEST_ORDER + 2):
                power = self._power(candidate := expanded(centred, self.x, order))
                if power > highest:
                    best, highest = candidate, power
                elif best is not None or power < min(order - self._depth(node), lowest + order):
                    break  # a term of the series has not cancelled
        except (TooLarge, ZeroDivisionError):
            pass
        return None if best is None else short_form(best, MOST_SYMBOLS)

    def _depth(self, node: sp.Expr) -> int:
        """The highest power of `x` that it divides by."""
        powers = (each.exp for each in node.atoms(sp.Pow) if each.base == self.x)
        return max((int(-k) for k in powers if k.is_Integer and k < 0), default=0)

    def _power(self, node: sp.Expr) -> int:
        """That of `x` among its factors."""
        field = Field.around([node, self.x])
        ratio, place = field.ratio(node), field.generators.index(self.x)
        if len(ratio.top) + len(ratio.bottom) > MOST_TERMS:
            raise TooLarge
        top, bottom = (
            min((int(each[place]) for each in side.monoms()), default=0)
            for side in (ratio.top, ratio.bottom)
        )
        return top - bottom

    def _centred(self, leaf: sp.Expr) -> sp.Expr:
        """A logarithm or a power of something positive, as one of something that starts at 1."""
        if not (isinstance(leaf, sp.log) or leaf.is_Pow) or self.x not in symbols_in(leaf.args[0]):
            return leaf
        start = at_zero(base := leaf.args[0], [self.x])
        if start == 1 or not is_finite(start) or not self.ranges.is_positive(start):
            return leaf
        ratio = 1 + in_factors(base / start - 1)
        return start**leaf.exp * ratio**leaf.exp if leaf.is_Pow else sp.log(start) + sp.log(ratio)
