"""Named sub-expressions, and the one door through which an author's expressions enter."""

import hashlib
import math
from collections import Counter
from decimal import Decimal
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from derivations.errors import ModelError
from derivations.limits import DEEPEST_NESTING, MOST_OPERANDS

SHORT_DECIMAL_DIGITS = 12


class Named(sp.Expr):
    """A sub-expression that prints as its name, such as H(m), and computes as its body."""

    is_commutative = True
    is_real = True

    def __new__(cls, label: Str, body: sp.Expr, *variables: sp.Expr) -> "Named":
        return sp.Expr.__new__(cls, label, body, *variables)

    @property
    def name(self) -> str:
        return self.args[0].name

    @property
    def body(self) -> sp.Expr:
        return self.args[1]

    @property
    def variables(self) -> tuple[sp.Expr, ...]:
        return self.args[2:]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.body.diff(symbol)

    def _eval_evalf(self, precision: int) -> sp.Expr:
        return self.body._eval_evalf(precision)

    def _sympystr(self, printer: Any) -> str:
        arguments = ", ".join(printer._print(variable) for variable in self.variables)
        return f"{self.name}({arguments})" if arguments else self.name


@lru_cache(maxsize=8192)
def unfold(expression: sp.Basic, holding: frozenset[sp.Symbol] | None = None) -> sp.Basic:
    """Replace names by what they stand for: all of them, or those that hold certain symbols."""
    names = {
        name: unfold(name.body, holding)
        for name in expression.atoms(Named)
        if holding is None or name.free_symbols & holding
    }
    return expression.xreplace(names)


@lru_cache(maxsize=65536)
def symbols_in(expression: sp.Basic) -> frozenset[sp.Symbol]:
    """`free_symbols`, remembered: SymPy walks the whole tree each time."""
    if isinstance(expression, sp.Add | sp.Mul | sp.Pow | Named):
        return frozenset().union(*map(symbols_in, expression.args))
    return frozenset(expression.free_symbols)


@lru_cache(maxsize=65536)
def size(expression: sp.Basic) -> int:
    """How many symbols and numbers a reader meets; a name counts once."""
    if isinstance(expression, Named) or not expression.args:
        return 1
    return sum(map(size, getattr(expression, "shown", expression.args)))


def with_one_root(node: sp.Expr) -> sp.Expr:
    """sqrt(2) * sqrt(x) as sqrt(2 * x), which SymPy took apart; still a product."""
    roots = [x for x in node.args if x.is_Pow and x.exp == sp.S.Half] if node.is_Mul else []
    number = next((x for x in roots if x.base.is_Rational), None)
    other = next((x for x in roots if not x.base.is_Rational), None)
    if number is None or other is None:
        return node
    radicand = sp.Mul(number.base, *sp.Mul.make_args(other.base), evaluate=False)
    rest = [x for x in node.args if x not in (number, other)] or [sp.S.One]
    return sp.Mul(*rest, sp.Pow(radicand, sp.S.Half, evaluate=False), evaluate=False)


def exact(value: object, what: str) -> sp.Expr:
    """`value` as an expression in which each short decimal is the rational that it spells."""
    try:
        expression = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr):
        raise ModelError(f"{what} must be a number or a SymPy expression, not {value!r}.")
    _check_size(expression, what)
    if pending := sorted(
        expression.atoms(sp.Sum, sp.Product, sp.Integral, sp.Derivative, sp.Limit), key=str
    ):
        raise ModelError(
            f"{what} holds {pending[0]}, which is not worked out; call .doit() on it, or use "
            "model.sum."
        )
    if expression.has(sp.Order):
        raise ModelError(f"{what} holds an order term; call .removeO() on it.")
    if expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
        raise ModelError(f"{what} must be real and finite, not {expression}.")
    return expression.xreplace({each: _spelled(each) for each in expression.atoms(sp.Float)})


def _check_size(expression: sp.Basic, what: str) -> None:
    """Level by level, counting repeats, so that neither depth nor sharing makes it slow."""
    level, operands = Counter([expression]), 0
    for _ in range(DEEPEST_NESTING + 1):
        level, parents = Counter(), level
        for node, count in parents.items():
            operands += 0 if node.args else count
            for part in [node.body] if isinstance(node, Named) else node.args:
                level[part] += count
        if operands > MOST_OPERANDS:
            raise ModelError(f"{what} has more than the limit of {MOST_OPERANDS:,} symbols.")
        if not level:
            return
    raise ModelError(f"{what} is nested more than {DEEPEST_NESTING} deep, the limit.")


def as_tuple(items: Any) -> tuple[Any, ...]:
    """An author may give one item in place of a list."""
    return tuple(items) if isinstance(items, list | tuple) else (items,)


def number(value: object, what: str) -> sp.Rational:
    """`value` as a rational; an irrational one is rounded to a double."""
    found = exact(value, what)
    if not found.is_number:
        raise ModelError(f"{what} must be a number, not {found}.")
    return found if found.is_Rational else sp.Rational(repr(float(found)))


def relation(value: object, what: str) -> Relational:
    """`value` as a relation between exact expressions, left unevaluated."""
    if isinstance(value, bool | sp.logic.boolalg.BooleanAtom):
        raise ModelError(
            f"{what} is a bare {value}: Python or SymPy settled it before the toolkit saw it. "
            "Write an equation as sympy.Eq(left, right, evaluate=False), never with ==."
        )
    if not isinstance(value, Relational):
        raise ModelError(f"{what} must be one relation, such as p > h, not {value!r}.")
    return value.func(exact(value.lhs, what), exact(value.rhs, what), evaluate=False)


def statement(value: object, what: str) -> sp.Basic:
    """A relation, or several that And, Or, Not, Implies and Equivalent join."""
    if not isinstance(value, sp.And | sp.Or | sp.Not | sp.Implies | sp.Equivalent):
        return relation(value, what)
    parts = [statement(each, what) for each in value.args]
    return value if parts == list(value.args) else value.func(*parts)


def _spelled(number: sp.Float) -> sp.Expr:
    if number._prec > 53:  # more digits than a double holds were typed on purpose
        return number
    short = f"{float(number):.{SHORT_DECIMAL_DIGITS}g}"
    if math.isclose(float(short), float(number), rel_tol=1e-15):
        return sp.Rational(*Decimal(short).as_integer_ratio())
    return number


def fingerprint(value: object, length: int = 16) -> str:
    """A digest of nested tuples and expressions that does not depend on SymPy's term order."""
    return hashlib.sha256(_spelling(value).encode()).hexdigest()[:length]


def _spelling(value: object) -> str:
    if isinstance(value, dict):
        return _spelling(list(value.items()))
    if isinstance(value, tuple | list):
        return f"[{','.join(map(_spelling, value))}]"
    return _spelled_out(value) if isinstance(value, sp.Basic) else repr(str(value))


@lru_cache(maxsize=65536)
def _spelled_out(value: sp.Basic) -> str:
    if not value.args:
        return repr(str(value))
    parts = [_spelling(argument) for argument in value.args]
    if isinstance(value, sp.Add | sp.Mul | sp.Max | sp.Min | sp.Equivalent):
        parts.sort()
    return f"{type(value).__name__}({','.join(parts)})"
