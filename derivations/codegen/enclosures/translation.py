"""Expressions as calls on intervals, nested so that an unbounded box can have a finite bound."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.core.symbol import Str

from derivations.codegen.enclosures import kinks
from derivations.codegen.enclosures.monomials import CONSTANT, Collector, Terms
from derivations.codegen.plan import Assignment, Call, Formula, Global, leaves, with_leaves
from derivations.codegen.special_functions import special_of
from derivations.errors import ModelError
from derivations.functions.remainders import Remainder
from derivations.functions.special import SpecialFunction, Tail, TailInverse
from derivations.model.expectations import Mean
from derivations.model.expressions import symbols_in
from derivations.model.sums import Total
from derivations.runtime import interval_functions as runtime
from derivations.runtime import special
from derivations.runtime.intervals import as_interval

MEMBERS = sp.Symbol("_members")  # how many there are

_DIRECT: dict[type, Callable[..., Any]] = {
    sp.exp: runtime.interval_exp,
    sp.log: runtime.interval_log,
    sp.cos: runtime.interval_cos,
    kinks.Larger: runtime.interval_max,
    kinks.Magnitude: runtime.interval_abs,
    kinks.Floor: runtime.interval_floor,
    kinks.Step: runtime.interval_step,
    kinks.Choice: runtime.interval_choice,
}
_RISING = {
    sp.tanh: "tanh",
    sp.atan: "arctan",
    sp.sinh: "sinh",
    sp.asinh: "arcsinh",
    expm1: "expm1",
    log1p: "log1p",
}
_BY_OTHERS: dict[type, Callable[..., sp.Expr]] = {
    sp.cosh: lambda x: sp.sqrt(1 + sp.sinh(x) ** 2),
    sp.sin: lambda x: sp.cos(x - sp.pi / 2, evaluate=False),
}


class Translator:
    """Whatever holds no variable becomes one of `constants`, to be enclosed once for each row."""

    def __init__(
        self,
        collector: Collector,
        order: Sequence[sp.Symbol],
        constants: dict[sp.Expr, sp.Symbol] | None = None,
    ) -> None:
        """The variables are nested in this `order`, the outermost first."""
        self.collector, self.order = collector, list(order)
        self.constants = {} if constants is None else constants

    def nested(self, expression: sp.Expr) -> sp.Expr:
        return self.horner(self.collector.terms(expression))

    def as_written(self, node: sp.Expr) -> sp.Expr:
        """This keeps the sign of a square, which multiplying out would lose."""
        if not self.collector.moves(node):
            return self._constant(node)
        if node.is_Add or node.is_Mul:
            moving, fixed = sp.sift(node.args, self.collector.moves, binary=True)
            return node.func(self._constant(node.func(*fixed)), *map(self.as_written, moving))
        return node if node.is_Symbol else _call(node, self.as_written)

    def both(self, expression: sp.Expr) -> sp.Expr:
        return met(self.nested(expression), self.as_written(expression))

    def horner(self, terms: Terms) -> sp.Expr:
        """Positive and negative powers are nested apart: each outgrows the rest at one end."""
        bases = {base for monomial in terms for base, _ in monomial}
        if not bases:
            return self._constant(terms.get(CONSTANT, sp.S.Zero))
        if shared := frozenset.intersection(*terms):
            rest = self.horner({monomial - shared: c for monomial, c in terms.items()})
            return sp.Mul(*(self._power(*x) for x in sorted(shared, key=sp.default_sort_key)), rest)
        base = min(bases, key=self._rank)
        groups: dict[sp.Expr, Terms] = defaultdict(dict)
        for monomial, coefficient in terms.items():
            exponent = dict(monomial).get(base, sp.S.Zero)
            groups[exponent][monomial - {(base, exponent)}] = coefficient
        parts = {k: self.horner(groups[k]) for k in sorted(groups, key=sp.default_sort_key)}
        found = parts.pop(sp.S.Zero, sp.S.Zero)
        if base.is_positive and not all(k.is_number for k in parts):
            first = next(iter(parts))  # which power is the highest depends on the data
            rest = sp.Add(*(self._power(base, k - first) * x for k, x in parts.items()))
            return found + self._power(base, first) * rest
        found += sp.Add(*(self._power(base, k) * x for k, x in parts.items() if not k.is_number))
        for sign in 1, -1:
            powers, inner = sorted((k for k in parts if k.is_number and k * sign > 0), key=abs), 0
            for k, lower in reversed(list(zip(powers, [0, *powers], strict=False))):
                inner = self._power(base, k - lower) * (parts[k] + inner)
            found += inner
        return found

    def constant_formula(self, name: str, more: dict[str, sp.Expr] | None = None) -> Formula:
        found = {x.name: value for value, x in self.constants.items()} | (more or {})
        purpose = "Encloses whatever the next formulas need of the parameters."
        return interval_formula(name, purpose, {key: plain(x) for key, x in found.items()})

    def _rank(self, base: sp.Expr) -> tuple[Any, ...]:
        held = symbols_in(base) & self.collector.variables
        first = min(map(self.order.index, held), default=len(self.order))
        return first, not base.is_Symbol, sp.default_sort_key(base)

    def _constant(self, value: sp.Expr) -> sp.Expr:
        if value.is_Symbol or value in (0, 1, -1):
            return value
        name = f"_constant_{len(self.constants) + 1}"
        return self.constants.setdefault(value, sp.Symbol(name))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base.is_Symbol:
            found = base
        elif base.is_Add:
            whole = self.collector.terms(base) == {frozenset([(base, sp.S.One)]): 1}
            found = self.as_written(base) if whole else self._argument(base)
        else:
            found = self.as_written(base) if base.is_Mul else _call(base, self._argument)
        return _raised(found, exponent, self._constant)

    def _argument(self, expression: sp.Expr) -> sp.Expr:
        squares = (x for x in expression.atoms(sp.Pow) if x.base.is_Add and x.exp.is_even)
        keeps = any(map(self.collector.moves, squares))
        return self.both(expression) if keeps else self.nested(expression)


def met(value: sp.Expr, other_form: sp.Expr) -> sp.Expr:
    return value if value == other_form else Call.of(runtime.interval_meet, value, other_form)


def plain(node: sp.Expr) -> sp.Expr:
    """Operation by operation."""
    if node.is_Symbol or node.is_Rational:
        return node
    if node.is_Float or node.is_NumberSymbol:
        return Call.of(as_interval, node)
    return node.func(*map(plain, node.args)) if node.is_Add or node.is_Mul else _call(node, plain)


def _raised(base: sp.Expr, exponent: sp.Expr, inner: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    if not exponent.is_Rational or exponent.q > 2:
        return Call.of(runtime.interval_power, base, inner(exponent))
    if exponent.q == 2:
        return _raised(Call.of(runtime.interval_sqrt, base), 2 * exponent, inner)
    if exponent < 0:
        return _raised(Call.of(runtime.interval_inverse, base), -exponent, inner)
    return base**exponent


def _call(node: sp.Expr, inner: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """A function of intervals, whose arguments `inner` translates."""
    kind = type(node)
    if node.is_Pow:
        return _raised(inner(node.base), node.exp, inner)
    if kind in _DIRECT:
        return Call.of(_DIRECT[kind], *map(inner, node.args))
    if kind in _BY_OTHERS:
        return inner(_BY_OTHERS[kind](*node.args))
    if isinstance(node, kinks.Undefined):
        return Call.of(runtime.interval_undefined)
    if isinstance(node, Total):
        return Call.of(runtime.interval_total, inner(node.body), MEMBERS)
    if isinstance(node, Mean):
        return _mean(node, inner)
    if isinstance(node, sp.gamma):
        return Call.of(runtime.interval_gamma, _named(special.gamma_function), inner(node.args[0]))
    if monotone := _monotone(node):
        *orders, x = node.args
        x = inner(x)
        x = Call.of(runtime.interval_chance, x) if isinstance(node, TailInverse) else x
        return Call.of(runtime.interval_monotone, *monotone, x, *orders)
    if isinstance(node, SpecialFunction):
        return inner(kinks.with_kinks(node.elementary()))
    raise kinks.NoEnclosure


def _monotone(node: sp.Expr) -> tuple[Global, int, int] | None:
    """Its NumPy code, the sign of its slope, and 1 if it is positive."""
    if type(node) in _RISING:
        return Global(Str("numpy"), Str(_RISING[type(node)])), 1, 0
    # The accuracy of an author's own NumPy code is not known.
    if not (found := special_of(node)) or found.numpy.__module__ != special.__name__:
        return None
    code = _named(found.numpy)
    if isinstance(node, Remainder):
        return code, node.trend, 1
    if isinstance(node, sp.erf | sp.erfc):
        return (code, 1, 0) if isinstance(node, sp.erf) else (code, -1, 1)
    if isinstance(node, Tail | TailInverse):
        return code, -1, int(node.always_positive)
    if isinstance(node, SpecialFunction) and isinstance(-node.fdiff(), Tail):
        return code, -1, int(node.always_positive)
    return None


def _named(function: Callable[..., Any]) -> Global:
    return Global(Str(function.__module__), Str(function.__name__))


def _mean(mean: Mean, inner: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """The integrand's range serves on a narrow interval, where the closed form cancels."""
    span = Call.of(runtime.interval_span, plain(mean.low), plain(mean.high))
    integrand = plain(mean.integrand).xreplace({mean.point: span})
    try:
        return met(integrand, inner(mean.closed_form()))
    except ModelError:
        return integrand


def interval_formula(name: str, purpose: str, result: Any) -> Formula:
    """Each part that occurs twice is assigned: an operation on intervals is dear."""
    uses: Counter[sp.Basic] = Counter()
    names: dict[sp.Basic, sp.Basic] = {}
    assignments: list[Assignment] = []

    def count(node: sp.Basic) -> None:
        uses[node] += 1
        for each in node.args if uses[node] == 1 else ():
            count(each)

    def reduced(node: sp.Basic) -> sp.Basic:
        if not node.args or isinstance(node, Global):
            return node
        if node not in names:
            names[node] = node.func(*map(reduced, node.args))
            if uses[node] > 1:
                symbol = sp.Symbol(f"_t{len(assignments) + 1}")
                assignments.append(Assignment(symbol, names[node]))
                names[node] = symbol
        return names[node]

    values = [sp.sympify(each) for each in leaves(result)]
    for each in values:
        count(each)
    result = with_leaves(result, map(reduced, values))
    return Formula(name, purpose, assignments, result)
