"""Expectations over random parameters, and what they ask of a distribution."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from derivations.errors import ModelError
from derivations.model.expressions import unfold
from derivations.model.prose import Prose
from derivations.model.quantities import Bound, second_point_marks

MOST_BORDERS = 4
_SWITCHES = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign, sp.Heaviside, sp.floor, sp.ceiling)


class Mean(sp.Expr):
    """The mean of `integrand` as `point` runs evenly from `low` to `high`.

    It stays whole in proofs, because its closed form may be 0/0 where the interval is a point.
    """

    is_commutative = True
    is_real = True

    integrand = property(lambda self: self.args[0])
    point = property(lambda self: self.args[1])
    low = property(lambda self: self.args[2])
    high = property(lambda self: self.args[3])

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set().union(*(argument.free_symbols for argument in self.args)) - {self.point}

    def at(self, value: sp.Expr) -> sp.Expr:
        try:
            return self.integrand.xreplace({self.point: value})
        except (TypeError, ValueError):  # SymPy refuses a pole in a condition, a Min or a Max
            return sp.zoo

    @property
    def is_switched(self) -> bool:
        """Whether the integrand has branches, so that it may have a jump or a kink."""
        return any(self.point in each.free_symbols for each in self.integrand.atoms(*_SWITCHES))

    def closed_form(self) -> sp.Expr:
        """The integral over the width; right wherever the integrand has no pole in between."""
        if self.is_switched:
            raise ModelError(f"No closed form was found for {self}; write the expectation out.")
        return _integrated(self)

    def in_pieces(self) -> sp.Expr:
        """A switched mean as a Piecewise of plain ones, by where each border lies."""
        return _in_pieces(self)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        borders = [_borders(x) for x in self.integrand.atoms(*_SWITCHES)]
        moves = any({symbol, self.point} <= each.free_symbols for each in borders)
        if self.is_switched and (moves or self.low.has(symbol) or self.high.has(symbol)):
            return self.in_pieces().diff(symbol)  # a border that moves adds a term of its own
        if self.low.has(symbol) or self.high.has(symbol):
            return self.closed_form().diff(symbol)
        return Mean(self.integrand.diff(symbol), *self.args[1:])

    def _sympystr(self, printer: Any) -> str:
        return f"E[{printer._print(self.integrand)}]"


def _borders(switch: sp.Expr) -> sp.Tuple:
    """What decides which branch is taken."""
    is_choice = isinstance(switch, sp.Piecewise)
    return sp.Tuple(*(each.cond for each in switch.args) if is_choice else switch.args)


def in_pieces(expression: sp.Basic) -> sp.Basic:
    """With each switched mean in pieces, where its borders allow that."""
    found = {}
    for mean in (each for each in expression.atoms(Mean) if each.is_switched):
        with suppress(ModelError):
            found[mean] = mean.in_pieces()
    return expression.xreplace(found)


@cache
def _in_pieces(mean: Mean) -> sp.Expr:
    point, (low, high) = sp.Dummy(mean.point.name, real=True), (mean.low, mean.high)

    def as_choice(node: sp.Expr) -> sp.Expr:
        first, *rest = node.args
        if isinstance(node, sp.Abs):
            return sp.Piecewise((first, first >= 0), (-first, True))
        if isinstance(node, sp.Min | sp.Max):
            other = as_choice(node.func(*rest)) if len(rest) > 1 else rest[0]
            return sp.Piecewise(
                (first, first <= other if isinstance(node, sp.Min) else first >= other),
                (other, True),
            )
        return node.rewrite(sp.Piecewise, deep=False)

    integrand = unfold(mean.at(point)).replace(
        lambda x: isinstance(x, _SWITCHES[1:6]) and x.has(point), as_choice
    )
    gaps = [x.lhs - x.rhs for x in integrand.atoms(Relational) if x.has(point)]
    straight = all(x.is_polynomial(point) and sp.degree(x, point) == 1 for x in gaps)
    if len(gaps) > MOST_BORDERS or not straight or integrand.has(sp.floor, sp.ceiling):
        raise ModelError(
            f"The borders in {mean} are not linear in {mean.point}; write the expectation out."
        )
    spread = _area(integrand, point, low, high) / (high - low)
    if spread.has(sp.nan):
        raise ModelError(f"The branches in {mean} may leave a gap; give it one for `True`.")
    try:
        return sp.Piecewise((spread, sp.Gt(high, low)), (integrand.xreplace({point: low}), True))
    except TypeError:  # a condition has a pole there
        return sp.Piecewise((spread, sp.Gt(high, low)))


def _area(integrand: sp.Expr, point: sp.Symbol, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    borders = sorted(
        (x for x in integrand.atoms(Relational) if x.has(point)), key=sp.default_sort_key
    )
    if not borders:
        folded = sp.piecewise_fold(integrand) if integrand.has(point) else integrand
        if isinstance(folded, sp.Piecewise) and folded.has(point):
            return sp.Piecewise(*((_area(x, point, start, end), where) for x, where in folded.args))
        return (end - start) * _expected(folded, point, partial(mean_over, start, end), None)
    border = borders[0]
    gap = border.lhs - border.rhs
    rate, level = gap.diff(point), gap.xreplace({point: sp.S.Zero})
    root = -level / rate

    def crossing(rising: int) -> sp.Expr:
        before, after = (
            integrand.xreplace({border: border.func(side * rising, 0)}) for side in (-1, 1)
        )
        return sp.Piecewise(
            (_area(after, point, start, end), root <= start),
            (_area(before, point, start, end), root >= end),
            (_area(before, point, start, root) + _area(after, point, root, end), True),
        )

    if rate.is_number:
        return crossing(sp.sign(rate))
    constant = _area(integrand.xreplace({border: border.func(level, 0)}), point, start, end)
    return sp.Piecewise((crossing(1), rate > 0), (crossing(-1), rate < 0), (constant, True))


@cache
def _integrated(mean: Mean) -> sp.Expr:
    point = mean.point
    if inner := {each: sp.Dummy(real=True) for each in mean.integrand.atoms(Mean)}:
        return _integrated(mean.xreplace(inner)).xreplace({x: each for each, x in inner.items()})
    primitive = sp.integrate(mean.integrand, point, conds="none", meijerg=False)
    elementary = all(isinstance(f, sp.log | sp.exp) for f in primitive.atoms(sp.Function))
    if (
        not elementary
        or primitive.has(sp.Integral, sp.RootSum, sp.I)
        or sp.cancel(sp.expand(primitive.diff(point) - mean.integrand)) != 0
    ):
        raise ModelError(f"No closed form was found for {mean}; write the expectation out.")
    rise = sp.S.Zero
    for term in sp.Add.make_args(sp.expand_mul(primitive)):
        coefficient, basis_term = term.as_independent(point, as_Add=False)
        top, bottom = (basis_term.xreplace({point: end}) for end in (mean.high, mean.low))
        if isinstance(basis_term, sp.log):
            # A primitive may take the logarithm of a negative number; the ratio is positive.
            ends = [basis_term.args[0].xreplace({point: end}) for end in (mean.high, mean.low)]
            rise += coefficient * sp.log(sp.cancel(ends[0] / ends[1]))
        else:
            rise += coefficient * (top - bottom)
    closed = sp.factor(rise / (mean.high - mean.low))
    # 1/(1 - b) reads better than -1/(b - 1).
    return closed.replace(
        lambda x: x.is_Pow and x.exp.is_Integer and x.base.is_Add and x.base.as_coeff_Add()[0] < 0,
        lambda x: (-1) ** x.exp * (-x.base) ** x.exp,
    )


class Distribution:
    """A family is a subclass. Its `expressions` are its own parameters."""

    support: tuple[Bound | None, Bound | None] = (None, None)
    expressions: tuple[sp.Expr, ...] = ()

    def requirements(self) -> list[Relational]:
        """What its parameters must meet. A model that uses it assumes them."""
        return []

    def description(self) -> Prose:
        """For the notation table of a report."""
        raise NotImplementedError

    def mean_of(self, function: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
        """The expectation of one term, in which `symbol` has this distribution."""
        raise NotImplementedError


MeanOf = Callable[[sp.Expr, sp.Symbol], sp.Expr]


def mean_over(low: sp.Expr, high: sp.Expr, function: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The mean of `function` as `symbol` runs evenly from `low` to `high`."""
    if function.is_polynomial(symbol):
        return sum(
            coefficient * sum(low**i * high ** (k - i) for i in range(k + 1)) / (k + 1)
            for (k,), coefficient in sp.Poly(function, symbol).terms()
        )
    inner = {each.point.name for each in function.atoms(Mean)}
    marks = second_point_marks(inner, [symbol.name]) * (symbol.name in inner)
    # Other assumptions keep the integration variable apart from the declared symbol.
    point = sp.Symbol(symbol.name + marks, extended_real=True)
    return Mean(function.xreplace({symbol: point}), point, low, high)


def expected(
    expression: sp.Expr,
    distributions: Mapping[sp.Symbol, Distribution],
    false_poles: list[sp.Expr] | None = None,
) -> sp.Expr:
    """The expectation over independent random parameters, taken term by term.

    Partial fractions may divide by something that the integrand does not. That is added to
    `false_poles`; without such a list, the integrand is left whole.
    """
    for symbol, distribution in distributions.items():
        opened = unfold(expression, frozenset([symbol]))
        expression = _expected(opened, symbol, distribution.mean_of, false_poles)
    return expression


def divisors(expression: sp.Basic) -> set[sp.Expr]:
    """The irreducible factors of all that it divides by."""
    bases = [each.base for each in unfold(expression).atoms(sp.Pow) if each.exp.is_negative]
    parts = [x.as_base_exp()[0] for each in bases for x in sp.Mul.make_args(sp.factor(each))]
    return {each for each in parts if each.free_symbols}


def _expected(
    expression: sp.Expr,
    symbol: sp.Symbol,
    mean_of: MeanOf,
    false_poles: list[sp.Expr] | None,
) -> sp.Expr:
    if symbol not in expression.free_symbols:
        return expression
    if expression.is_Add:
        return sp.Add(*(_expected(x, symbol, mean_of, false_poles) for x in expression.args))
    coefficient, basis_term = expression.as_independent(symbol, as_Add=False)
    if coefficient != 1:
        return coefficient * _expected(basis_term, symbol, mean_of, false_poles)
    if any(symbol in mean.free_symbols for mean in basis_term.atoms(Mean)):
        raise ModelError(f"{basis_term} ties {symbol} to another random parameter; write it out.")
    # Partial fractions make equal integrands look equal, however they were typed.
    parts = sp.apart(basis_term, symbol) if basis_term.is_rational_function(symbol) else basis_term
    if parts != basis_term and (
        new := [x for x in divisors(parts) - divisors(basis_term) if not x.has(symbol)]
    ):
        if false_poles is None:
            return mean_of(basis_term, symbol)
        false_poles += sorted(new, key=sp.default_sort_key)
    total = sp.S.Zero
    for part in sp.Add.make_args(parts):
        coefficient, core = part.as_independent(symbol, as_Add=False)
        if core.is_Pow and core.exp.is_Integer and core.base.subs(symbol, 0).is_negative:
            coefficient, core = coefficient * (-1) ** core.exp, (-core.base) ** core.exp
        total += coefficient * mean_of(core, symbol)
    return total
