"""Limits in several symbols that move together."""

from collections.abc import Mapping

import sympy as sp

from derivations.calculus.expansions import NoExpansion, tidy
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, symbols_in, unfold
from derivations.proof import signs
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry
from derivations.proof.limits.ends import INFINITE, agree, limit_at
from derivations.proof.ranges import has_no_jumps, needed_for_value

When = Mapping[sp.Symbol, sp.Expr]


def by_parts(
    actual: sp.Expr, printed: sp.Expr, when: When, domain: Domain, others: Domain, inquiry: Inquiry
) -> bool:
    """Each largest part in one moving symbol becomes a symbol that moves to that part's limit."""
    names: dict[sp.Expr, sp.Symbol] = {}
    outer = _in_parts(unfold(actual, frozenset(when)), frozenset(when), names)
    if outer.has(*when):
        return False
    ends = {}
    for part, name in names.items():
        (x,) = symbols_in(part) & set(when)
        if (end := _limit_of(part, x, when[x], domain, inquiry)) is None or end.has(*when):
            return False
        ends[name] = end
    return by_continuity(outer, printed, ends, others, inquiry)


def _in_parts(
    node: sp.Expr, moving: frozenset[sp.Symbol], names: dict[sp.Expr, sp.Symbol]
) -> sp.Expr:
    held = moving & symbols_in(node)
    if len(held) == 1:
        return names.setdefault(node, sp.Symbol(f"(part {len(names)})", real=True))
    if not held or isinstance(node, sp.Piecewise | Mean | Named):
        return node
    if isinstance(node, sp.exp) and node.args[0].is_Add:
        return sp.Mul(*(_in_parts(sp.exp(each), moving, names) for each in node.args[0].args))
    parts = list(node.args)
    if node.is_Add or node.is_Mul:
        groups: dict[object, list[sp.Expr]] = {}
        for each in parts:
            own = frozenset(moving & symbols_in(each))
            groups.setdefault(own if len(own) == 1 else each, []).append(each)
        parts = [node.func(*each) for each in groups.values()]
    return node.func(*(_in_parts(each, moving, names) for each in parts))


def _limit_of(
    part: sp.Expr, x: sp.Symbol, end: sp.Expr, domain: Domain, inquiry: Inquiry
) -> sp.Expr | None:
    if end in INFINITE:
        return limit_at(part, x, end, -int(sp.sign(end)), domain, inquiry)
    # While the others move, x may rest at its end, so a value there must be the limit.
    if part.has(sp.Piecewise) or not has_no_jumps(part, [x]):
        return None
    if any(not each.exp.is_Rational and each.base.has(x) for each in part.atoms(sp.Pow)):
        return None  # 0**0 is 1
    if any(each.exp.has(x) and each.base not in domain.positive for each in part.atoms(sp.Pow)):
        return None
    sides = [side for side in (1, -1) if side in domain.plain_sign(x - end)]
    found = {limit_at(part, x, end, side, domain, inquiry) for side in sides}
    return found.pop() if len(found) == 1 else None


def by_continuity(
    actual: sp.Expr, printed: sp.Expr, when: When, others: Domain, inquiry: Inquiry
) -> bool:
    """A symbol that grows without bound gives way to its reciprocal."""
    turned = {x: 1 / x for x, end in when.items() if end in INFINITE}
    point = {x: sp.S.Zero if x in turned else end for x, end in when.items()}
    try:
        function = _cancelled(unfold(actual, frozenset(when)).xreplace(turned), frozenset(when))
    except NoExpansion:
        return False
    if any(each.has(*when) for each in function.atoms(Mean)):
        return inquiry.gives_up("no joint limit is taken under an expectation")
    if printed in INFINITE or not has_no_jumps(function, when) or function.has(sp.Piecewise):
        return inquiry.gives_up("a joint limit is proved only where the expression is continuous")
    parts = Obligation(function, signs.ANY, Domain(())).prerequisites()
    wants = [*((each.expression, each.wanted) for each in parts), *needed_for_value(function)]
    label = "what must have a sign for a value at the limit point"
    needed = [Obligation(part.xreplace(point), wanted, others, label) for part, wanted in wants]
    value = function.xreplace(point)
    if sp.Tuple(value, *(each.expression for each in needed)).has(sp.nan, sp.zoo, sp.I, *INFINITE):
        return inquiry.gives_up("a joint limit is proved only where the expression is continuous")
    return (
        all(inquiry.is_smooth(each, (), others) for each in point.values())
        and inquiry.grants(needed)
        and agree(value, printed, others, inquiry)
    )


def _cancelled(node: sp.Expr, moving: frozenset[sp.Symbol]) -> sp.Expr:
    """Equal to it wherever it has a value."""
    if node.is_Atom or not moving & symbols_in(node) or isinstance(node, sp.Piecewise | Named):
        return node
    if not (node.is_Add or node.is_Mul or node.is_Pow or isinstance(node, sp.Function)):
        return node
    return tidy(node.func(*(_cancelled(each, moving) for each in node.args)))
