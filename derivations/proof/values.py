"""Where an expression has a value: as obligations for a proof, and at the point of a witness."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from derivations.calculus.regimes import cases_of, conjunctions
from derivations.functions.remainders import Remainder
from derivations.functions.special import SpecialFunction
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, symbols_in, unfold
from derivations.proof import balls, convexity, signs
from derivations.proof.balls import Point, Unknown
from derivations.proof.domain import Domain, Obligation, Proviso, across

_JUMPS = (sp.floor, sp.ceiling, sp.sign, sp.Heaviside)
_ALWAYS_VALUED = (
    *(sp.exp, sp.sin, sp.cos, sp.atan, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc, sp.Abs),
    *_JUMPS,
)


class _UnknownRange(Exception):
    """A function's domain is not known."""


def where_defined(function: sp.Expr, smooth_in: Sequence[sp.Symbol], domain: Domain) -> Domain:
    """Sufficient conditions. They are exact only without a Piecewise or a symbolic exponent."""
    needed = convexity.smooth(function, smooth_in, domain).prerequisites()
    own = [each for each in needed if each.domain == domain]
    return domain.at(*(signs.as_relation(each.expression, each.wanted) for each in own))


def sealed_in(expression: sp.Expr, name: str = "the formula") -> sp.Expr:
    """SymPy cancels nothing against a name, so a pole or a root beside it is not lost."""
    return Named(Str(name), expression)


def existence(
    side: sp.Expr, domain: Domain, valued: sp.Expr = sp.S.Zero
) -> list[Obligation] | None:
    """What gives `side` a value, beyond the prerequisites that survive a split into regimes.

    `valued` is known to have a value, and so are its parts if it has no branches.
    """
    known = set() if unfold(valued).has(sp.Piecewise) else unfold(valued).atoms(sp.Function)
    try:
        found = dict.fromkeys(_existence(side, domain, known, side.has(sp.Piecewise)))
    except _UnknownRange:
        return None
    label = "what must have a sign for the formula to have a value"
    doubtful = [each for each in found if not each.domain.shows(each.expression, each.wanted)]
    return [replace(each, label=label) for each in doubtful]


def _existence(
    node: sp.Basic, domain: Domain, known: Collection[sp.Basic], poles: bool
) -> Iterator[Obligation]:
    if isinstance(node, Mean):
        point, inside = across(node, domain, closed=True)
        yield from _existence(node.at(point), inside, known, poles)
        return
    if isinstance(node, sp.Piecewise):
        yield from _in_branches(node, domain, known)
        return
    for part in [node.body] if isinstance(node, Named) else node.args:
        yield from _existence(part, domain, known, poles)
    if node.is_Pow or isinstance(node, sp.log | Remainder):
        yield from Obligation(node, signs.ANY, domain).own_prerequisites() if poles else ()
    elif not isinstance(node, sp.Function) or isinstance(node, _ALWAYS_VALUED):
        return
    elif unfold(node) not in known:
        if not isinstance(node, sp.gamma | SpecialFunction):
            raise _UnknownRange
        needed = node.domain() if isinstance(node, SpecialFunction) else node.args
        yield from (Obligation(each, signs.POSITIVE, domain) for each in needed)


def _in_branches(
    choice: sp.Piecewise, domain: Domain, known: Collection[sp.Basic]
) -> Iterator[Obligation]:
    """A condition needs a value only where the earlier ones have failed."""
    if choice.args[-1].cond is not sp.true:
        raise _UnknownRange
    for place, (_, condition) in enumerate(choice.args):
        earlier = sp.Or(*(each.cond for each in choice.args[:place]))
        for conditions in conjunctions(sp.Not(earlier)):
            for relation in sorted(condition.atoms(Relational), key=sp.default_sort_key):
                yield from _existence(relation, domain.where(*conditions), known, True)
    for branch, conditions in cases_of(choice):
        yield from _existence(branch, domain.where(*conditions), known, True)


def lacks_value(expression: sp.Expr, point: Point, poles: bool) -> bool:
    """Whether it is surely not real at the point; with `poles`, or surely divides by zero."""
    try:
        balls.value(expression, point)
    except Unknown as error:
        return isinstance(error, balls.Undefined if poles else balls.NotReal)
    return False


def meets(point: Point, provisos: Sequence[Proviso]) -> bool:
    """Whether each expression surely has a value at the point, and is smooth as asked."""
    try:
        for each in provisos:
            balls.value(each.expression, point)
            _check_smooth(each.expression, point, frozenset(each.smooth_in))
    except Unknown:
        return False
    return True


def _check_smooth(node: sp.Basic, point: Point, moving: frozenset[sp.Symbol]) -> None:
    if not symbols_in(node) & moving:
        return
    parts, borders = node.args, list[sp.Expr]()
    if isinstance(node, Mean):
        parts, borders = (node.at(node.low), node.at(node.high)), []
        if node.is_switched:
            raise Unknown
    elif isinstance(node, sp.Piecewise):
        taken = next(k for k, each in enumerate(node.args) if balls.holds(each.cond, point))
        parts = (node.args[taken].expr, *(each.cond for each in node.args[: taken + 1]))
    elif node.is_Relational or isinstance(node, sp.Max | sp.Min):
        borders = [first - second for first, second in combinations(node.args, 2)]
        if isinstance(node, sp.Max | sp.Min) and len(node.args) > 2:
            best = max if isinstance(node, sp.Max) else min
            chosen = best(node.args, key=lambda each: float(balls.value(each, point)))
            borders = [chosen - each for each in node.args if each != chosen]
    elif isinstance(node, sp.floor | sp.ceiling):
        borders = [node.args[0] - node]
    elif isinstance(node, (sp.Abs, *_JUMPS)) or (node.is_Pow and not node.exp.is_Integer):
        borders = [node.args[0]]
        if node.is_Pow and symbols_in(node.exp) & moving and not balls.value(node.base, point) > 0:
            raise Unknown
    for gap in (each for each in borders if symbols_in(each) & moving):
        if not signs.is_strict(balls.sign(balls.value(gap, point))):
            raise Unknown
    for part in [node.body] if isinstance(node, Named) else parts:
        _check_smooth(part, point, moving)
