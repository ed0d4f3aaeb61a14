"""Which variables of a box have a closed form, which are searched, and what that proves."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from graphlib import TopologicalSorter

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.joint import stationary_point
from derivations.codegen.box.bracket import rising_response
from derivations.codegen.box.closed_form import ClosedForm, closed_form, is_regular
from derivations.codegen.box.convexity import convex_when
from derivations.codegen.box.coordinates import Box, boxed
from derivations.codegen.box.unimodality import suits_probes
from derivations.codegen.problem import Problem
from derivations.model.quantities import Quantity
from derivations.proof import convexity, signs
from derivations.proof.prover import QUICK, shows


@dataclass(frozen=True)
class Strategy:
    box: Box
    formulas: list[ClosedForm]  # in the order in which they can be evaluated
    integers: list[Quantity]  # searched, the outermost first
    reals: list[Quantity]  # searched, inside the integers
    # The optimum is proved global where all of these are nonnegative; None if nowhere.
    guarantee: list[sp.Expr] | None
    logarithmic: list[sp.Symbol]  # the proof's coordinates
    at_breakpoints: bool  # the cost is proved concave in the lead time, between breakpoints
    response: sp.Expr | None  # of the one searched real, where that narrows its range
    guess: sp.Expr  # where the outermost integer's search starts

    @property
    def searched(self) -> list[Quantity]:
        return [*self.integers, *self.reals]

    @property
    def proved(self) -> sp.Basic:
        """Where nothing better can be missed."""
        conditions = [sp.Ge(each, 0, evaluate=False) for each in self.guarantee or ()]
        return sp.false if self.guarantee is None else sp.And(*conditions, evaluate=False)

    @property
    def rounds(self) -> bool:
        """Whether an integer has a closed form, which is rounded."""
        return any(each.variable.integer for each in self.formulas)

    @cached_property
    def tries_newton(self) -> bool:
        """Whether Newton's method goes first, and leaves only the doubtful rows to the scan."""
        kinks = self.box.cost.atoms(sp.Abs, sp.Min, sp.Max)
        smooth = not any(each.has(*self.box.symbols) for each in kinks)
        small = bool(self.reals) and len(self.integers) < 2 and len(self.searched) <= 4
        return small and smooth and (self.guarantee is not None or self.probes)

    @cached_property
    def probes(self) -> bool:
        """Whether a row without a proof may be cleared by a few probes, in place of the scan."""
        closed = [x for x in self.box.coordinates if sum(b.closed for b in x.bounds) == 2]
        if len(closed) > 1:  # probes run along the axes, and would miss a better corner
            return False
        return self.guarantee != [] and all(suits_probes(self.box, x) for x in self.searched)


@lru_cache(maxsize=64)
def strategy(problem: Problem) -> Strategy:
    box = boxed(problem)
    lead = problem.lead
    at_breakpoints = bool(
        lead and lead.time in box.symbols and (lead.breakpoints_only or _is_concave(box, lead.time))
    )
    if lead and at_breakpoints:
        box = box.with_value(lead.time, {lead.time: lead.short, lead.long: lead.short})
    reals = [each for each in box.coordinates if not each.integer]
    integers = [each for each in box.coordinates if each.integer]
    best = _Elimination(box).through(reals)
    for kept in reals:
        if len(best.formulas) >= len(reals) - 1:
            break
        # A formula in a variable that is searched anyway costs nothing, and may free the others.
        trial = _Elimination(box, kept).through(reals)
        best = trial if len(trial.formulas) > len(best.formulas) else best
    if len(best.formulas) == len(reals):
        best.through(integers[::-1])
    searched = [each for each in box.coordinates if each.symbol not in best.formulas]
    integers = [each for each in searched if each.integer]
    reals = [each for each in searched if not each.integer]
    proof = ([], []) if not searched else convex_when(box) if len(integers) < 2 else None
    order = TopologicalSorter(
        {x: [y for y in best.formulas if y in each.needs] for x, each in best.formulas.items()}
    )
    return Strategy(
        box=box,
        formulas=[best.formulas[x] for x in order.static_order()],
        integers=integers,
        reals=reals,
        response=rising_response(box, reals[0].symbol, list(best.formulas))
        if len(reals) == 1
        else None,
        guarantee=proof[1] if proof else None,
        logarithmic=proof[0] if proof else [],
        at_breakpoints=at_breakpoints,
        guess=_relaxed_optimum(box).get(integers[0].symbol, sp.S.One)
        if integers and proof
        else sp.S.One,
    )


def _is_concave(box: Box, x: sp.Symbol) -> bool:
    inside = convexity.interior(box.domain, [x])
    curvature = derivative(box.cost, x, x)
    return bool(
        inside
        and is_regular(box.cost, [x], box.domain)
        and shows(curvature, signs.NONPOSITIVE, inside, 5 * QUICK)
    )


def _relaxed_optimum(box: Box) -> dict[sp.Symbol, sp.Expr]:
    positive = [each.symbol for each in box.coordinates if each.positive]
    return stationary_point({x: derivative(box.cost, x) for x in box.symbols}, positive) or {}


class _Elimination:
    """Takes variables out of the cost one at a time.

    A root that never meets a bound is put back into the cost. Any other has kinks, so the
    variables that it reads can no longer be solved for and have to be searched.
    """

    def __init__(self, box: Box, kept: Quantity | None = None) -> None:
        self.box, self.cost = box, box.cost
        self.formulas: dict[sp.Symbol, ClosedForm] = {}
        self.searched = {kept.symbol} if kept else set()

    def through(self, variables: list[Quantity]) -> "_Elimination":
        while left := [x for x in variables if x.symbol not in {*self.formulas, *self.searched}]:
            options = [found for x in left if (found := closed_form(self.cost, x, self.box.domain))]
            if not options:
                break
            open_ = {each.symbol for each in left}
            chosen = min(options, key=lambda each: _loss_of_freedom(each, open_))
            self.formulas[chosen.variable.symbol] = chosen
            if chosen.remainder is None:
                self.searched |= chosen.needs
            else:
                self.cost = chosen.remainder
        return self


def _loss_of_freedom(option: ClosedForm, open_: set[sp.Symbol]) -> tuple[int, int, bool]:
    reads = len(option.needs & open_)
    return reads if option.remainder is None else 0, reads, not option.unimodal
