"""Domains that hold every point of a given one, or a stated part of it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count

import sympy as sp

from derivations.model.expressions import unfold
from derivations.model.quantities import Bound, Quantity
from derivations.proof import signs
from derivations.proof.analytic.forms import is_known
from derivations.proof.atoms import Statement
from derivations.proof.domain import Domain

_NO_VALUES = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I)


def is_real(expression: sp.Expr) -> bool:
    """False if a substitution has left something in it that is plainly no real number."""
    return not expression.has(*_NO_VALUES) and is_known(expression)


def given(domain: Domain, statements: Iterable[Statement]) -> Domain:
    new = [(x, sign) for x, sign in statements if is_real(x) and not domain.shows(x, sign)]
    return domain.where(*(signs.as_relation(*each) for each in new))


def freed(domain: Domain, x: sp.Symbol) -> tuple[Domain, list[Statement]]:
    """The domain with x any real number, declared last; and what was said of x."""
    held = [each for each in domain.relations if each.has(x)]
    others = [each.without(held) for each in domain.quantities if each.symbol != x]
    rest = replace(domain.dropping(held), quantities=(*others, Quantity(x, domain[x].role)))
    return rest, [(unfold(gap), sign) for gap, sign in map(signs.of_relation, held)]


def rewritten(domain: Domain, equals: Mapping[sp.Expr, sp.Expr]) -> Domain:
    """With some terms replaced by what they are equal to throughout it."""
    stated = {each: signs.of_relation(each) for each in domain.relations}
    held = [each for each, (gap, _) in stated.items() if unfold(gap).has(*equals)]
    # A hypothesis with branches need not give its terms values, so it is dropped.
    usable = [stated[each] for each in held if is_known(stated[each][0])]
    return given(domain.dropping(held), ((unfold(x).xreplace(equals), s) for x, s in usable))


def fresh(domain: Domain, letter: str, sign: signs.Signs = signs.ANY) -> Quantity:
    """A quantity with this sign, whose name the domain does not use."""
    taken = {x.name for each in domain.relations for x in each.atoms(sp.Symbol)}
    taken |= {each.name for each in domain.quantities}
    name = next(x for k in count(1) if (x := f"{letter}_{k}") not in taken)
    zero = Bound(sp.S.Zero, closed=0 in sign)
    lower, upper = (None if side in sign else zero for side in (-1, 1))
    return Quantity(sp.Symbol(name, real=True), "variable", lower=lower, upper=upper)


def symbols_of(expression: sp.Basic, domain: Domain) -> list[sp.Symbol]:
    """Variables first, and otherwise those that were declared last."""
    held = [each for each in reversed(domain.quantities) if expression.has(each.symbol)]
    return [each.symbol for each in sorted(held, key=lambda each: each.role == "parameter")]
