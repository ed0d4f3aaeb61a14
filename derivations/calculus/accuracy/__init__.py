"""The same function, written so that floating point keeps its digits and its range.

A cost is rewritten before it is differentiated, since the derivatives of the new forms are accurate
too; and every formula once more before it is printed.
"""

from functools import lru_cache

import sympy as sp

from derivations.calculus.accuracy.convolutions import with_convolutions
from derivations.calculus.accuracy.exponentials import within_range
from derivations.calculus.accuracy.identities import with_identities
from derivations.calculus.accuracy.polynomials import with_polynomials
from derivations.calculus.accuracy.quotients import over_one_divisor
from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.accuracy.series import with_remainders
from derivations.calculus.accuracy.switches import switched
from derivations.calculus.accuracy.trees import ordered
from derivations.model.expressions import Named, unfold


@lru_cache(maxsize=4096)
def accurate(expression: sp.Expr, ranges: Ranges) -> sp.Expr:
    """The author's names stay, as far as the rewriting leaves what they stand for."""
    opened = unfold(expression)
    found = with_remainders(with_convolutions(with_polynomials(opened)), ranges)
    found = with_identities(found, ranges)
    found = over_one_divisor(switched(found, ranges), ranges)
    found = within_range(with_identities(found, ranges), ranges)
    return expression if found == opened else found.xreplace(_names(expression, ranges))


def _names(expression: sp.Expr, ranges: Ranges) -> dict[sp.Expr, Named]:
    """By what it stands for, each name whose derivatives would not undo the rewriting."""
    found = {}
    for name in ordered(expression.atoms(Named)):
        body = unfold(accurate(name.body, ranges))
        if not body.is_Atom and (body == unfold(name) or not ranges.moving(name)):
            found[body] = name
    return found
