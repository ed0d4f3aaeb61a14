"""A sign is the set of values that sign(x) may take, so strict and weak stay apart."""

from functools import cache, lru_cache

import sympy as sp
from sympy.core.relational import Relational

Signs = frozenset[int]

POSITIVE, NEGATIVE, ZERO = frozenset({1}), frozenset({-1}), frozenset({0})
NONNEGATIVE, NONPOSITIVE, NONZERO = POSITIVE | ZERO, NEGATIVE | ZERO, POSITIVE | NEGATIVE
ANY = NONZERO | ZERO
IMPOSSIBLE: Signs = frozenset()

BY_OPERATOR = {
    ">": POSITIVE,
    ">=": NONNEGATIVE,
    "<": NEGATIVE,
    "<=": NONPOSITIVE,
    "==": ZERO,
    "!=": NONZERO,
}
OPERATOR = {signs: operator for operator, signs in BY_OPERATOR.items()}


@cache
def multiply(left: Signs, right: Signs) -> Signs:
    return frozenset(a * b for a in left for b in right)


def negate(signs: Signs) -> Signs:
    return multiply(signs, NEGATIVE)


def raised(signs: Signs, exponent: int) -> Signs:
    return frozenset(sign ** int(exponent) for sign in signs)


@cache
def add(left: Signs, right: Signs) -> Signs:
    if any(a * b < 0 for a in left for b in right):
        return ANY
    return frozenset(a or b for a in left for b in right)


def is_strict(signs: Signs) -> bool:
    return signs <= POSITIVE or signs <= NEGATIVE


def is_one_sided(signs: Signs) -> bool:
    return not signs >= NONZERO


@lru_cache(maxsize=4096)
def of_relation(relation: Relational) -> tuple[sp.Expr, Signs]:
    """The relation as a sign of the difference of its sides."""
    return relation.lhs - relation.rhs, BY_OPERATOR[relation.rel_op]


def as_relation(expression: sp.Expr, signs: Signs) -> Relational:
    return Relational(expression, sp.S.Zero, OPERATOR[signs], evaluate=False)
