"""The closed forms of a box as assignments, in the order of back-substitution."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from derivations.calculus.accuracy.switches import Switch
from derivations.codegen.box.closed_form import ClosedForm
from derivations.codegen.box.coordinates import Box
from derivations.codegen.formulas import Block, spelling
from derivations.codegen.plan import REACH, RELAXED, Call
from derivations.model.prose import Prose
from derivations.model.quantities import Bound, Quantity
from derivations.runtime.box import open_gap
from derivations.runtime.closed_forms import best_candidate, best_neighbour, clamp
from derivations.runtime.ranges import greatest_integer, least_integer

Limits = tuple[sp.Expr, sp.Expr]

LONGEST_QUOTATION = 400  # characters of a closed form in a comment

_FORMS = {
    "absent": "the cost does not depend on it",
    "monotone": "the slope never vanishes, so an end is best",
    "linear": "the first-order condition is linear",
    "two powers": "the first-order condition balances two powers",
    "quadratic": "the first-order condition is quadratic",
    "product": "the first-order condition is a product of simple factors",
    "tail": "the first-order condition fixes the probability of a shortage",
    "logarithm": "the first-order condition fixes its logarithm",
    "exponential": "the first-order condition fixes an exponential",
}


def limits(variable: Quantity) -> Limits:
    """The least and the greatest value that a solver gives it."""

    def limit(bound: Bound | None, inward: int) -> sp.Expr:
        if bound is None:
            return -inward * REACH
        if variable.integer:
            if bound.value.is_Atom or bound.value.is_number:
                return (sp.ceiling if inward > 0 else sp.floor)(bound.value)
            return Call.of(least_integer if inward > 0 else greatest_integer, bound.value)
        if bound.closed:
            return bound.value
        gap = 1 / REACH if bound.value == 0 else Call.of(open_gap, bound.value, REACH)
        return bound.value + inward * gap

    return limit(variable.lower, 1), limit(variable.upper, -1)


def stays_inside(form: ClosedForm) -> bool:
    """Whether its root is proved to avoid each open end, and rounding cannot take it there."""
    excluded = [bound.value for bound in form.variable.bounds if not bound.closed]
    return form.remainder is not None and all(each == 0 for each in excluded)


@dataclass(frozen=True)
class Substitution:
    """Writes closed forms into a block."""

    block: Block
    box: Box
    # The stand-ins for each variable's ends; without them, every root must stay inside.
    limits: Mapping[sp.Symbol, Limits] | None
    # In a search: lifts the constants out of an expression, and names them after a stem.
    lifted: Callable[[sp.Expr, str], sp.Expr] | None = None

    def add(self, form: ClosedForm) -> None:
        variable, x = form.variable, form.variable.symbol
        self._explain(form)
        guard = [] if form.constant_if_zero is None else [form.constant_if_zero]
        roots, guard = self.block.reduced([self._lift(form, each) for each in (form.roots, guard)])
        if guard:
            vanishes = sp.Eq(guard[0], 0, evaluate=False)
            roots = [Call.of(np.where, vanishes, sp.nan, roots[0])]
        if self.limits is None:
            self.block.assign(x, _clipped(roots[0], variable, self.block))
            return
        low, high = self.block.reduced(self.limits[x])
        # Where the cost does not depend on the variable, its root is NaN and any value will do.
        is_open = not (variable.lower and variable.lower.closed)
        fallback = [sp.S.One] if is_open and form.remainder is None else []
        relaxed = RELAXED if self.lifted and variable.integer else None
        if not form.unimodal:
            integer = sp.Not(relaxed) if relaxed else variable.integer
            arguments = sp.Tuple(*roots), low, high, *(fallback or [low]), integer
            self.block.assign(x, Call.of(best_candidate, self._cost(form, None), *arguments))
            return
        self.block.assign(x, Call.of(clamp, roots[0], low, high, *fallback))
        if variable.integer:
            self.block.assign(x, Call.of(best_neighbour, self._cost(form, relaxed), x), relaxed)

    def _lift(self, form: ClosedForm, expressions: Sequence[sp.Expr]) -> list[sp.Expr]:
        stem = spelling(form.variable.symbol)
        return [self.lifted(each, stem) if self.lifted else each for each in expressions]

    def _cost(self, form: ClosedForm, unless: sp.Symbol | None) -> sp.Lambda:
        """The part of the cost that depends on the variable, as a function of it."""
        coefficients = self.block.reduced(self._lift(form, [*form.terms.values()]), unless)
        held = [self.block.temporary(each, unless) for each in coefficients]
        bases = self.block.written_out(self._lift(form, [*form.terms]))
        # A weight of zero switches an exponential off, even one that overflows.
        pairs = zip(held, bases, strict=True)
        terms = (Switch(a, 0, 0, a * b) if b.has(sp.exp) else a * b for a, b in pairs)
        return sp.Lambda(form.variable.symbol, sp.Add(*terms))

    def _explain(self, form: ClosedForm) -> None:
        x = form.variable.symbol
        name, own = spelling(x), self.box.origin[x].symbol
        meaning = name if x == own else Prose(name, ", where ", own, " = ", self.box.policy[own])
        self.block.comment(f"{meaning}: {_FORMS[form.form]}.")
        if self.lifted and len(form.roots) == 1:
            root = Prose(form.roots[0])
            if len(root) <= LONGEST_QUOTATION:
                self.block.comment(f"Its root is {root}.")


def _clipped(root: sp.Expr, variable: Quantity, block: Block) -> sp.Expr:
    """Rounding may take a root past a closed bound."""
    low, high = (x.value if x and x.closed else None for x in (variable.lower, variable.upper))
    if low is None and high is None:
        return root
    ends = [-sp.oo if low is None else low, sp.oo if high is None else high]
    return Call.of(np.clip, root, *block.reduced(ends))
