"""The expansion of a formula, operation by operation. It exists only if the formula has a value."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.expansions import (
    UNIT,
    Arithmetic,
    Expansion,
    Imprecise,
    NoExpansion,
    constant,
    power_of_w,
    raised,
)
from derivations.calculus.rational import is_zero
from derivations.functions.normal import (
    normal_density,
    normal_loss,
    normal_tail,
    normal_tail_inverse,
)
from derivations.functions.special import SpecialFunction, Tail
from derivations.model.expressions import Named, symbols_in, unfold

_POINT = sp.Symbol("_point", real=True)
_ONE, _MINUS = constant(sp.S.One), sp.S.NegativeOne


@dataclass(frozen=True)
class Approach:
    """`symbol` is end + side / w**rate; or, if the end is infinite, w**rate with its sign."""

    symbol: sp.Symbol
    end: sp.Expr
    side: int  # 1 from above, -1 from below
    rate: int = 1


Path = tuple[Approach, ...]


class Expander:
    """`checked` gives back a part that does not move, or raises if it may lack a value."""

    def __init__(
        self, path: Path, arithmetic: Arithmetic, checked: Callable[[sp.Expr], sp.Expr]
    ) -> None:
        self.arithmetic, self._checked = arithmetic, checked
        self.moving = frozenset(each.symbol for each in path)
        self.constants: dict[sp.Expr, sp.Expr] = {}
        self._known = {each.symbol: self._start(each) for each in path}

    def _start(self, approach: Approach) -> Expansion:
        end, rate = approach.end, sp.Integer(approach.rate)
        if end in (sp.oo, -sp.oo):
            return Expansion(((power_of_w(rate), sp.sign(end)),))
        step = (power_of_w(-rate), sp.Integer(approach.side))
        return Expansion((*constant(self.checked(end)).terms, step))

    def checked(self, part: sp.Expr) -> sp.Expr:
        if part not in self.constants:
            self.constants[part] = self._checked(part)
        return self.constants[part]

    def __call__(self, node: sp.Expr) -> Expansion:
        if node not in self._known:
            self._known[node] = self._expand(node)
        return self._known[node]

    def limit(self, node: sp.Expr) -> sp.Expr:
        return self.arithmetic.limit(self(node))

    def sign(self, node: sp.Expr) -> int:
        value = self(node)
        try:
            return self.arithmetic.sign(value)
        except Imprecise:  # no number of terms shows that something is exactly zero
            if is_zero(unfold(node)):
                return 0
            raise

    def _expand(self, node: sp.Expr) -> Expansion:
        do = self.arithmetic
        if not self.moving & symbols_in(node):
            return constant(self.checked(node))
        if isinstance(node, Named):
            return self(node.body)
        if node.is_Add:
            return do.add(*map(self, node.args))
        if node.is_Mul:
            return reduce(do.multiply, map(self, node.args))
        if node.is_Pow and self.moving & symbols_in(node.exp):
            fixed = not self.moving & symbols_in(node.base)
            if fixed and self.sign(node.base) == 0 and self.sign(node.exp) > 0:
                return constant(sp.S.Zero)
            return do.exp(do.multiply(self(node.exp), do.log(self(node.base))))
        if node.is_Pow:
            return do.power(self(node.base), self.checked(node.exp))
        if isinstance(node, sp.Piecewise):
            for branch, condition in node.args:
                if self.holds(condition):
                    return self(branch)
            raise NoExpansion
        if isinstance(node, sp.Max | sp.Min):
            way, (best, *others) = 1 if isinstance(node, sp.Max) else -1, node.args
            for other in others:
                best = other if self._order(other, best) == way else best
            return self(best)
        if isinstance(node, sp.Abs):
            return self(node.args[0]).times(sp.Integer(self.sign(node.args[0])))
        if isinstance(node, sp.Function) and len(node.args) == 1:
            return self._function(node, self(node.args[0]))
        raise NoExpansion

    def _order(self, left: sp.Expr, right: sp.Expr) -> int:
        self(left), self(right)  # each needs a value, whatever cancels in their difference
        return self.sign(left - right)

    def holds(self, condition: sp.Basic) -> bool:
        if isinstance(condition, Relational):
            return bool(condition.func(self._order(condition.lhs, condition.rhs), 0))
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or | sp.Not | sp.ITE):
            return bool(condition.func(*map(self.holds, condition.args)))
        raise NoExpansion

    def _function(self, node: sp.Expr, inner: Expansion) -> Expansion:
        do, argument = self.arithmetic, node.args[0]
        if isinstance(node, sp.exp):
            return do.exp(inner)
        if isinstance(node, sp.log):
            return do.log(inner)
        if isinstance(node, sp.cosh | sp.sinh | sp.tanh):
            return self(node.func(_POINT).rewrite(sp.exp).xreplace({_POINT: argument}))
        if not isinstance(node, SpecialFunction | sp.erf | sp.erfc | sp.atan | sp.sin | sp.cos):
            raise NoExpansion
        if (point := do.limit(inner)) in (sp.oo, -sp.oo):
            return self._far(node, inner, 1 if point == sp.oo else -1)
        edges = node.func(_POINT).domain() if isinstance(node, SpecialFunction) else []
        if all(do.sign_of(self.checked(each.xreplace({_POINT: point}))) > 0 for each in edges):
            return self._taylor(node.func, point, do.parts(inner)[2])
        if any(self.sign(each) <= 0 for each in node.domain()):
            raise NoExpansion
        if isinstance(node, normal_tail_inverse):
            if do.sign_of(point) == 0:
                return self._far_quantile(inner)
            return self._far_quantile(do.subtract(_ONE, inner)).times(_MINUS)
        return self(node.elementary())

    def _taylor(self, function: type[sp.Function], point: sp.Expr, small: Expansion) -> Expansion:
        slope, coefficients = function(_POINT), []
        for k in range(self.arithmetic.length):
            slope = derivative(slope, _POINT) if k else slope
            coefficients.append(known_values(slope.xreplace({_POINT: point})) / sp.factorial(k))
        return self.arithmetic.series(coefficients, small)

    def _far(self, node: sp.Expr, inner: Expansion, way: int) -> Expansion:
        """The function of an argument that tends to `way` times infinity."""
        do, size = self.arithmetic, inner.times(sp.Integer(way))
        if isinstance(node, sp.sin | sp.cos):
            return Expansion((), (UNIT,))
        if isinstance(node, sp.atan):
            rest = self._taylor(sp.atan, sp.S.Zero, do.power(inner, _MINUS))
            return do.subtract(constant(way * sp.pi / 2), rest)
        if isinstance(node, sp.erf | sp.erfc):
            tail = self(normal_tail(sp.sqrt(2) * node.args[0])).times(sp.Integer(2))
            return tail if isinstance(node, sp.erfc) else do.subtract(_ONE, tail)
        if isinstance(node, normal_tail):
            tail = do.multiply(self._mills(size, 0), size)
            return tail if way > 0 else do.subtract(_ONE, tail)
        if isinstance(node, normal_loss):
            return self._mills(size, 1) if way > 0 else do.add(size, self._mills(size, 1))
        if isinstance(node, normal_density):
            return self._density(size)
        if any(self.sign(each) <= 0 for each in node.domain()):
            raise NoExpansion
        return self(node.elementary())

    def _density(self, k: Expansion) -> Expansion:
        do = self.arithmetic
        return do.exp(do.multiply(k, k).times(-sp.S.Half)).times(normal_density(0))

    def _mills(self, k: Expansion, shift: int) -> Expansion:
        """tail(k) / k, or with a shift of one the loss, for large k: the series of Mills' ratio."""
        do = self.arithmetic
        small = do.power(k, sp.Integer(-2))
        odd = [(-1) ** n * sp.factorial2(2 * (n + shift) - 1) for n in range(do.length)]
        return do.multiply(self._density(k), do.multiply(small, do.series(odd, small)))

    def _far_quantile(self, chance: Expansion) -> Expansion:
        """With L = -2 log(chance), it is sqrt(L) + O(log(L) / sqrt(L)) for a small chance."""
        do = self.arithmetic
        large = do.log(chance).times(sp.Integer(-2))
        order = raised(do.relative(large)[0], sp.Rational(-1, 4))
        return do.add(do.power(large, sp.S.Half), Expansion((), (order,)))


def known_values(expression: sp.Expr) -> sp.Expr:
    """With the special functions at zero worked out, as far as they are rational."""

    def value(node: SpecialFunction) -> sp.Expr:
        if isinstance(node, Tail) and node.symmetric:
            return sp.S.Half
        if isinstance(node, normal_loss):
            return normal_density(0)
        return node.elementary() if not node.domain() and node.elementary().is_Rational else node

    return expression.xreplace(
        {each: value(each) for each in expression.atoms(SpecialFunction) if each.args[0] == 0}
    )
