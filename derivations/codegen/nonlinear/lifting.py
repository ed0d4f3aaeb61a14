"""A problem restated with auxiliary variables, so that it is smooth and defined on a whole box.

A maximum that the cost or a constraint pushes down becomes a variable above each argument. What
stands under a root or a logarithm, and might leave its domain, becomes a variable with a bound.
"""

from dataclasses import dataclass, replace

import sympy as sp

from derivations.codegen.nonlinear.facts import box_domain, has_sign
from derivations.codegen.problem import Problem
from derivations.model.expectations import Mean
from derivations.model.expressions import unfold
from derivations.model.parts import Constraint
from derivations.model.quantities import Bound, Quantity
from derivations.model.sums import Total
from derivations.proof import signs


@dataclass(frozen=True)
class Line:
    """A constraint as `excess <= 0`, or `excess = 0`."""

    excess: sp.Expr
    equation: bool = False
    over: tuple[str, ...] = ()
    when: sp.Basic | None = None
    name: str | None = None  # if it is the author's


def excess_of(relation: sp.Rel) -> sp.Expr:
    """Easing an equation raises its right side."""
    if isinstance(relation, sp.Eq):
        return relation.lhs - relation.rhs
    return relation.lts - relation.gts


def both_sides(excess: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The terms that are added and those that are subtracted, whose sizes say what is small."""
    terms = sp.Add.make_args(excess)
    subtracted, added = sp.sift(terms, lambda x: x.as_coeff_Mul()[0].is_negative, binary=True)
    return sp.Add(*added), -sp.Add(*subtracted)


class Lifted:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.box = problem, box_domain(problem)
        self.variables = [replace(self.box[x.symbol], integer=x.integer) for x in problem.variables]
        self.meanings: dict[sp.Symbol, sp.Expr] = {}  # of the auxiliary variables
        self.poles: dict[sp.Symbol, sp.Basic] = {}  # where the data exclude the zero of one
        self.lines: list[Line] = []
        self._known: dict[tuple[sp.Expr, object], sp.Symbol] = {}
        # The problem as it was stated, with each bound that moves as a constraint.
        self.stated_cost = self._opened(problem.cost)
        self.stated = [self._line(each) for each in problem.constraints]
        moving = [c for x in problem.variables for c in x.conditions if c.rhs.has(*self.unknowns)]
        self.stated += [Line(self._opened(excess_of(c)), over=self._over(c)) for c in moving]
        always = [x.relation for x in problem.constraints if x.when is None]
        self.region = box_domain(problem, [*always, *moving])
        self.cost = self._lifted(self.stated_cost, 1, None)
        strict = [False] * len(problem.constraints) + [c.rel_op in "<>" for c in moving]
        for each, is_strict in zip(self.stated, strict, strict=True):
            if is_strict:
                self._bounded(-each.excess, closed=False)
            else:
                excess = self._lifted(each.excess, 0 if each.equation else 1, each.when)
                self.lines.append(replace(each, excess=excess))

    @property
    def unknowns(self) -> list[sp.Symbol]:
        return [each.symbol for each in self.variables]

    def _over(self, expression: sp.Basic) -> tuple[str, ...]:
        return self.problem.model.over(expression)

    def _opened(self, expression: sp.Expr) -> sp.Expr:
        expression = unfold(expression, frozenset(self.problem.unknowns))
        means = [x for x in expression.atoms(Mean) if x.has(*self.problem.unknowns)]
        closed = expression.xreplace({x: x.closed_form() for x in means})
        return unfold(closed, frozenset(self.problem.unknowns))

    def _line(self, each: Constraint) -> Line:
        excess, equation = self._opened(excess_of(each.relation)), isinstance(each.relation, sp.Eq)
        return Line(excess, equation, each.over, each.when, each.name)

    def _lifted(self, node: sp.Expr, push: int, when: sp.Basic | None) -> sp.Expr:
        """`push` is 1 if a smaller value never does harm, -1 if a larger never does, or else 0."""
        if node.is_Symbol or not node.has(*self.unknowns) or isinstance(node, sp.Piecewise):
            return node
        if isinstance(node, Total):
            return node.with_body(self._lifted(node.body, push, when))
        if isinstance(node, sp.Abs):
            (inside,) = node.args
            if push > 0:
                return self._extreme(node, [inside, -inside], push, when)
            inside = self._lifted(inside, 0, when)
            return sp.Piecewise((inside, inside >= 0), (-inside, True))
        if isinstance(node, sp.Max if push > 0 else sp.Min) and push:
            return self._extreme(node, list(node.args), push, when)
        if when is None and (closed := self._edge(node)) is not None:
            rest = (self._lifted(each, 0, when) for each in node.args[1:])
            base = self._bounded(node.args[0], closed)
            if closed and not has_sign(node.exp, signs.NONNEGATIVE, self.box):
                self.poles[base] = self.poles.get(base, sp.false) | (node.exp < 0)
            return node.func(base, *rest)
        pushes = [push and push * self._direction(node, k) for k in range(len(node.args))]
        parts = (self._lifted(x, own, when) for x, own in zip(node.args, pushes, strict=True))
        return node.func(*parts)

    def _direction(self, node: sp.Expr, place: int) -> int:
        """1 if it rises with this argument, -1 if it falls, and 0 if that is not known."""
        if not node.args[place].has(sp.Abs, sp.Min, sp.Max):
            return 0
        if node.is_Add or isinstance(node, sp.Max | sp.Min | sp.exp | sp.log):
            return 1
        if node.is_Mul:
            factor = sp.Mul(*node.args[:place], *node.args[place + 1 :])
        elif node.is_Pow and not place and has_sign(node.base, signs.NONNEGATIVE, self.box):
            factor = node.exp
            if not (
                has_sign(factor - 1, signs.NONNEGATIVE, self.box)
                or has_sign(node.base, signs.POSITIVE, self.box)
            ):
                return 0
        else:
            return 0
        return next((d for d in (1, -1) if has_sign(d * factor, signs.NONNEGATIVE, self.box)), 0)

    def _edge(self, node: sp.Expr) -> bool | None:
        """If the first argument has to be kept from going below zero, whether zero is allowed."""
        if not (isinstance(node, sp.log) or node.is_Pow) or not node.args[0].has(*self.unknowns):
            return None
        base = node.args[0]
        whole = node.is_Pow and node.exp.is_Integer
        if (whole and node.exp > 0) or has_sign(base, signs.NONNEGATIVE, self.box):
            return None
        if whole:  # a pole, of which the constraints may keep to one side
            return False if has_sign(base, signs.NONNEGATIVE, self.region) else None
        if not node.is_Pow or has_sign(node.exp, signs.NEGATIVE, self.box):
            return False
        given = not node.exp.has(*self.unknowns) and {*self._over(node.exp)} <= {*self._over(base)}
        return given or has_sign(node.exp, signs.NONNEGATIVE, self.box)

    def _auxiliary(self, meaning: sp.Expr, lower: Bound | None) -> Quantity:
        symbol = sp.Symbol(f"_part_{len(self.meanings) + 1}", real=True)
        self.meanings[symbol] = meaning
        self.variables.append(Quantity(symbol, "variable", lower=lower, over=self._over(meaning)))
        return self.variables[-1]

    def _bounded(self, base: sp.Expr, closed: bool) -> sp.Symbol:
        if (base, closed) not in self._known:
            new = self._auxiliary(base, Bound(sp.S.Zero, closed))
            self._known[base, closed] = new.symbol
            self.lines.append(Line(self._lifted(base, 0, None) - new.symbol, True, new.over))
        return self._known[base, closed]

    def _extreme(
        self, node: sp.Expr, parts: list[sp.Expr], push: int, when: sp.Basic | None
    ) -> sp.Symbol:
        if (node, when) not in self._known:
            signed = push > 0 and has_sign(node, signs.NONNEGATIVE, self.box)
            new = self._auxiliary(node, Bound(sp.S.Zero, closed=True) if signed else None)
            self._known[node, when] = new.symbol
            for each in (each for each in parts if not (signed and each == 0)):
                excess = push * (self._lifted(each, push, when) - new.symbol)
                self.lines.append(Line(excess, over=new.over, when=when))
        return self._known[node, when]
