"""Conditions in one normal form, so that repeated and opposite ones are seen to be so."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from derivations.calculus.rational import Field, TooLarge, factors
from derivations.model.expressions import Named, size, unfold, with_one_root
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.signs import Signs

LONGEST_FACTORED = 600  # symbols and numbers
MOST_TERMS = 60

Values = Mapping[sp.Symbol, sp.Expr]


def negated(relation: Relational) -> Relational:
    """Where it has a value and fails."""
    gap, sign = signs.of_relation(relation)
    return signs.as_relation(gap, signs.ANY - sign)


def with_sign(relation: Relational, *, strict: bool) -> Relational:
    """An inequality made strict or weak; an equation as it is."""
    gap, sign = signs.of_relation(relation)
    if sign in (signs.ZERO, signs.NONZERO):
        return relation
    return signs.as_relation(gap, sign - signs.ZERO if strict else sign | signs.ZERO)


def put(node: sp.Basic, values: Values) -> sp.Basic:
    """With the symbols replaced. A relation is left unevaluated."""
    if node.is_Relational:
        return node.func(*(put(each, values) for each in node.args), evaluate=False)
    return unfold(node, frozenset(values)).xreplace(values) if values else node


def put_with_poles(node: sp.Basic, values: Values) -> sp.Basic:
    """Where a symbol stands under a fraction line or a root, SymPy is kept from cancelling it."""
    plain = (x for x in unfold(node).atoms(sp.Pow, sp.Function) if not _is_product(x))
    if not values or not any(each.has(*values) for each in plain):
        return put(node, values)
    return put(node, {x: Named(Str(x.name), value) for x, value in values.items()})


def _is_product(node: sp.Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_Integer and node.exp > 0)


@lru_cache(maxsize=8192)
def normal(relation: Relational, bounds: Domain) -> Relational:
    """The same as `relation` wherever that has a value within `bounds`, as gap >, >=, = or != 0."""
    gap, sign = signs.of_relation(relation)
    gap = unfold(gap)
    if size(gap) <= LONGEST_FACTORED and not gap.has(sp.Piecewise):
        try:
            gap, turn = _essential(gap, bounds)
            gap, more = _essential(_without_root(gap, bounds), bounds)
            sign = signs.multiply(sign, signs.multiply(turn, more))
        except (TooLarge, ZeroDivisionError):
            gap = signs.of_relation(relation)[0]
    if sign <= signs.NONPOSITIVE and sign != signs.ZERO:
        gap, sign = -gap, signs.negate(sign)
    return signs.as_relation(gap, sign)


def _essential(gap: sp.Expr, bounds: Domain) -> tuple[sp.Expr, Signs]:
    """Without the factors whose sign is plain; and the sign of those."""
    gap = gap.replace(lambda x: x.is_Mul, _merged_roots)
    field = Field.around([gap])
    ratio, kept, turn = field.ratio(gap), sp.S.One, signs.POSITIVE
    if ratio.top.is_zero():
        return sp.S.Zero, turn
    if len(ratio.top) + len(ratio.bottom) > MOST_TERMS:
        return gap, turn
    for poly, side in ((ratio.top, 1), (ratio.bottom, -1)):
        constant, parts = factors(poly)
        turn = turn if constant > 0 else signs.negate(turn)
        for factor, count in parts:
            expression = field.expression(factor)
            own = bounds.plain_sign(expression) - (signs.ZERO if side < 0 else signs.IMPOSSIBLE)
            if own and signs.is_strict(own):
                turn = signs.multiply(turn, signs.raised(own, count))
            elif side > 0 or count % 2:
                kept *= expression ** (side * (2 - int(count) % 2))
    return kept, turn


def _merged_roots(product: sp.Expr) -> sp.Expr:
    merged = with_one_root(product)
    return product if merged is product else merged.func(*(x for x in merged.args if x != 1))


def _without_root(gap: sp.Expr, bounds: Domain) -> sp.Expr:
    """The difference of two nonnegative sides has the sign of the difference of their squares."""
    terms = sp.Add.make_args(gap)
    rooted = [x for x in terms if any(y.is_Pow and y.exp == sp.S.Half for y in sp.Mul.make_args(x))]
    if not rooted or len(terms) < 2 or (len(rooted) > 1 and len(terms) > 2):
        return gap
    first, rest = rooted[0], gap - rooted[0]
    unit = {x: sp.S.One for x in gap.atoms(sp.Pow) if x.exp == sp.S.Half}
    for side in (1, -1):
        sides = (side * first.xreplace(unit), -side * (rest.xreplace(unit) if rooted[1:] else rest))
        simple = all(not x.base.atoms(sp.Pow) & set(unit) for x in unit) and all(
            x.is_Pow and x.exp == sp.S.Half
            for term in rooted
            for x in sp.Mul.make_args(term)
            if x.has(*unit)
        )
        if simple and all(bounds.shows(x, signs.NONNEGATIVE) for x in sides):
            return side * (first**2 - rest**2)
    return gap


def narrowed(domain: Domain, relations: Iterable[Relational]) -> Domain | None:
    """With further conditions, in normal form. None if they plainly leave no point."""
    bounds = Domain(domain.quantities)
    for relation in relations:
        gap, sign = signs.of_relation(normal(relation, bounds))
        known, same = domain.plain_sign(gap), []
        for each in domain.relations:
            other, its = signs.of_relation(normal(each, bounds))
            if other in (gap, -gap) or _is_opposite(other, gap):
                known &= its if other == gap else signs.negate(its)
                same += [each] * (each == signs.as_relation(other, its))
        if not known & sign:
            return None
        if not known <= sign:
            both = normal(signs.as_relation(gap, known & sign), bounds)
            kept = tuple(x for x in domain.conditions if x not in same or not gap.is_Add)
            domain = replace(domain, conditions=kept)
            domain = domain.at(both) if both.has(sp.Piecewise) else domain.where(both)
    return domain


def _is_opposite(first: sp.Expr, second: sp.Expr) -> bool:
    return bool(first.is_Add and second.is_Add and first + second == 0)
