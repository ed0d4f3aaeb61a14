"""From expressions to assignments: the author's names are kept, and shared parts get their own."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from derivations.calculus.accuracy import accurate
from derivations.calculus.accuracy.exponentials import within_range
from derivations.calculus.accuracy.limits import singular_zeros
from derivations.calculus.accuracy.ranges import Ranges
from derivations.codegen.plan import SIZES, Assignment, Call, Formula, leaves, with_leaves
from derivations.codegen.problem import Problem
from derivations.codegen.ties import with_ties
from derivations.functions.stable import RootDifference
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, unfold
from derivations.model.quantities import identifier
from derivations.model.sums import Total
from derivations.runtime import tolerances
from derivations.runtime.stable import off_zero

STEEP_POWER = 20  # from here on, a power of ordinary data may leave the range of floats


def spelling(symbol: sp.Symbol) -> str:
    """Its name in Python."""
    return symbol.name if symbol.name.startswith("_") else identifier(symbol.name)


class Names:
    """Hands out symbols of the generator's own, each once."""

    def __init__(self, taken: Iterable[sp.Symbol] = ()) -> None:
        self._taken = set(map(spelling, taken))

    def fresh(self, *words: str, numbered: bool = False) -> sp.Symbol:
        stem = "".join(f"_{word.lstrip('_')}" for word in words)
        names = chain([] if numbered else [stem], (f"{stem}_{k}" for k in count(1)))
        self._taken.add(name := next(each for each in names if each not in self._taken))
        return sp.Symbol(name, real=True)


@dataclass(frozen=True, eq=False)
class SingularFormula(Formula):
    """Where one of the arguments `zeros` is zero and it has no value, it gives its limit."""

    zeros: tuple[str, ...] = ()
    overflows: bool = False  # a part of it may, or underflow, although the result is modest


class Block:
    """The body of one formula, as it grows."""

    def __init__(self, problem: Problem) -> None:
        self._integers = {each.symbol for each in problem.variables if each.integer}
        self._reals = set(problem.unknowns) - self._integers
        self._definitions = [each.expression for each in problem.definitions]
        self.ranges = Ranges.of(problem.quantities)
        self._temporaries = sp.numbered_symbols("_t", start=1, real=True)
        self._assignments: list[Assignment] = []
        self._defined: set[sp.Expr] = set()
        self._comments: list[str] = []

    def comment(self, *lines: str) -> None:
        """They go above the next assignment."""
        self._comments += lines

    def assign(self, target: sp.Symbol, value: sp.Basic, unless: sp.Symbol | None = None) -> None:
        self._assignments.append(Assignment(target, value, tuple(self._comments), unless))
        self._comments = []

    def avoid_zeros(self, cost: sp.Expr) -> None:
        """A row with a parameter at a singular zero of the cost is solved right beside that."""
        zeros = singular_zeros(cost, self.ranges, roots=True)
        for x in (x for x in zeros if x in self.ranges.parameters):
            self.comment(f"At {spelling(x)} = 0 the cost is a limit.")
            self.assign(x, Call.of(off_zero, x))

    def temporary(self, value: sp.Expr, unless: sp.Symbol | None = None) -> sp.Symbol:
        if value.is_Atom:
            return value
        self.assign(symbol := next(self._temporaries), value, unless)
        return symbol

    def reduced(self, values: Any, unless: sp.Symbol | None = None) -> Any:
        """The values, once their named and their repeated parts have been assigned."""
        found = list(leaves(values))
        expressions = [self._accurate(x) for x in found if isinstance(x, sp.Basic)]
        used = [name for name in self._definitions if any(x.has(name) for x in expressions)]
        stand_ins = {name: sp.Symbol(identifier(name.name), real=True) for name in used}
        for name in (name for name in used if name not in self._defined):
            body = self._accurate(name.body).xreplace(stand_ins)
            self.assign(stand_ins[name], _numerical(body, self.ranges), unless)
        self._defined |= set() if unless else set(used)
        plain = [_numerical(each.xreplace(stand_ins), self.ranges) for each in expressions]
        results = iter(self._without_repeats(plain, unless))
        return with_leaves(values, (next(results) if isinstance(x, sp.Basic) else x for x in found))

    def written_out(self, expressions: Sequence[sp.Expr]) -> list[sp.Expr]:
        """For the body of a lambda, whose parts cannot be assigned beforehand."""
        return [_numerical(accurate(each, self.ranges), self.ranges) for each in expressions]

    def formula(self, name: str, purpose: str, result: Any, prominent: bool = False) -> Formula:
        """`result` must have been reduced."""
        return Formula(name, purpose, live(self._assignments, result)[0], result, prominent)

    def _accurate(self, expression: sp.Basic) -> sp.Basic:
        """It keeps its names if it is accurate as soon as each of them is."""
        if self._integers and expression.has(sp.Piecewise):
            expression = with_ties(expression, self._integers, self._reals)
        if names := expression.atoms(Named):
            opened = expression.xreplace({x: accurate(x.body, self.ranges) for x in names})
            if accurate(opened, self.ranges) == opened:
                return expression
        return accurate(expression, self.ranges)

    def _without_repeats(self, expressions: list[sp.Basic], unless: sp.Symbol | None) -> list[Any]:
        """Common subexpressions, but only those that are worth a line of their own."""
        shared, results = sp.cse(expressions, symbols=sp.numbered_symbols("_shared", real=True))
        renamed: dict[sp.Symbol, sp.Expr] = {}
        for symbol, value in shared:
            value = value.xreplace(renamed)
            dear = isinstance(value, sp.Function) or (value.is_Pow and not value.exp.is_Integer)
            worth_it = dear or sp.count_ops(value) > 2
            renamed[symbol] = self.temporary(value, unless) if worth_it else value
        return [each.xreplace(renamed) for each in results]


def formula(problem: Problem, name: str, purpose: str, result: Any, limits: bool = True) -> Formula:
    """With `limits`, a number or a table of numbers is its limit where a zero makes it 0/0."""
    block = Block(problem)
    plain = block.formula(name, purpose, block.reduced(result))
    values = list(result.values()) if isinstance(result, Mapping) else [result]
    zeros: tuple[str, ...] = ()
    if limits and all(isinstance(each, sp.Expr) for each in values):
        forms = sp.Tuple(*(accurate(each, block.ranges) for each in values))
        given = live(plain.assignments, plain.result)[1]
        zeros = tuple(spelling(x) for x in singular_zeros(forms, block.ranges) if x in given)
    overflows = any(_may_leave_range(x, block.ranges) for x in leaves(result))
    mended = SingularFormula(**vars(plain), zeros=zeros, overflows=overflows)
    return mended if zeros or overflows else plain


def _may_leave_range(value: Any, ranges: Ranges) -> bool:
    """Whether something that grows exponentially stands under a logarithm, a root or a divisor."""

    def is_steep(node: sp.Basic) -> bool:
        if isinstance(node, sp.Pow):
            return not (node.exp.is_Number and abs(node.exp) < STEEP_POWER)
        return isinstance(node, sp.exp | expm1 | sp.sinh | sp.cosh)

    if not isinstance(value, sp.Basic) or not unfold(value).find(is_steep):
        return False
    form = unfold(accurate(value, ranges))
    powers = [x.base for x in form.atoms(sp.Pow) if not (x.exp.is_Integer and x.exp > 0)]
    shrunk = [*powers, *(x.args[0] for x in form.atoms(sp.log, log1p))]
    return any(x.free_symbols for each in shrunk for x in each.find(is_steep))


def accurate_objective(problem: Problem) -> sp.Expr:
    """In the form whose derivatives keep their digits."""
    return accurate(problem.objective, Ranges.of(problem.quantities))


def reads(value: Any) -> set[sp.Symbol]:
    expressions = [each for each in leaves(value) if isinstance(each, sp.Basic)]
    sizes = {SIZES} if any(each.has(Total) for each in expressions) else set()
    return sizes.union(*(each.free_symbols for each in expressions))


def live(assignments: Sequence[Assignment], result: Any) -> tuple[list[Assignment], set[sp.Symbol]]:
    """The assignments on which the result depends, and the symbols that must be given."""
    kept: list[Assignment] = []
    needed = reads(result)
    for each in reversed(assignments):
        if each.target in needed:
            kept.insert(0, each)
            needed = needed - {each.target} | reads([each.value, each.unless])
        elif each.comments and kept:
            kept[0] = replace(kept[0], comments=(*each.comments, *kept[0].comments))
    return kept, needed


def _numerical(expression: sp.Basic, ranges: Ranges) -> sp.Basic:
    """With names and means written out."""
    expression = unfold(expression)
    if expression.has(RootDifference):
        expression = expression.replace(
            lambda node: isinstance(node, RootDifference), lambda call: call.written_out()
        )
    return expression.xreplace({mean: _mean(mean, ranges) for mean in expression.atoms(Mean)})


def _mean(mean: Mean, ranges: Ranges) -> sp.Expr:
    """The closed form, made accurate for a narrow interval and defined for a point."""
    closed = unfold(mean.closed_form())
    closed = closed.replace(sp.log, lambda ratio: log1p(sp.factor(ratio - 1)))
    if closed.is_rational_function():
        return closed
    low, high = unfold(mean.low), unfold(mean.high)
    if not any(x.is_Add and not x.is_rational_function() for x in sp.Mul.make_args(closed)):
        return sp.Piecewise((unfold(mean.at(low)), sp.Eq(high, low)), (closed, True))
    closed = within_range(closed, ranges)
    # The difference cancels on a narrow interval. There two rules of quadrature agree instead.
    start, middle, end, left, right = (
        unfold(mean.at(low + (high - low) * share))
        for share in (0, sp.S.Half, 1, *((3 + sign * sp.sqrt(3)) / 6 for sign in (-1, 1)))
    )
    simpson, gauss = (start + 4 * middle + end) / 6, (left + right) / 2
    narrow = sp.Le(
        sp.Abs(simpson - gauss, evaluate=False),
        sp.Abs(gauss, evaluate=False) * sp.Rational(repr(tolerances.QUADRATURE_AGREEMENT)),
        evaluate=False,
    )
    return sp.Piecewise(((2 * simpson + 3 * gauss) / 5, narrow), (closed, True), evaluate=False)
