"""The method that hands each scenario to a general search, with its formulas and its proofs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp

from derivations.codegen.box.coordinates import check_continuous, check_poles, existence
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.formulation import lead_time, requirement_formulas
from derivations.codegen.nonlinear.curvature import Curvature, Needs, together
from derivations.codegen.nonlinear.lifting import Lifted, Line, both_sides
from derivations.codegen.nonlinear.tangents import moves_of, tangent
from derivations.codegen.plan import Declaration, Formula, Plan, declare
from derivations.codegen.problem import Problem
from derivations.codegen.requirements import testable, validity
from derivations.errors import Unsolvable
from derivations.model.prose import Prose, listed
from derivations.model.quantities import Quantity
from derivations.runtime.lead_time import (
    BestSegment,
    Segments,
    every_breakpoint,
    every_segment,
    given_segment,
)
from derivations.runtime.nonlinear import NonlinearProgram, Restriction, Unknown

ROWS = 16  # at a time; each is solved alone, so small blocks let the workers share them


def _all_nonnegative(needs: Needs) -> sp.Basic:
    conditions = [sp.Ge(each, 0, evaluate=False) for each in needs or ()]
    return sp.false if needs is None else sp.And(*conditions, evaluate=False)


def plan_of(
    problem: Problem, steps: Sequence[Prose], methods: Sequence[tuple[Declaration, int]]
) -> Plan:
    """For methods that see to the constraints, and to the segments of a lead time."""
    conditions = validity(problem) if problem.indices else existence(problem)
    if problem.lead and problem.lead.time in problem.unknowns:
        conditions = {key: x for key, x in conditions.items() if not x.has(*problem.segment)}
    fields = [f"multipliers.{each.name}" for each in problem.constraints]
    return Plan(problem, steps, methods, {"INVALID": conditions}, fields)


@lru_cache(maxsize=64)
def general(problem: Problem) -> "General":
    if problem.lead and problem.lead.over:
        raise Unsolvable(
            f"The members of {problem.name} do not separate, and each has a lead time of its own."
        )
    lifted = Lifted(problem)
    for each in lifted.stated_cost, *(line.excess for line in lifted.stated):
        check_continuous(problem, each, sp.Piecewise)
    if not (problem.indices or any(x.equation for x in lifted.stated)):
        check_poles(problem.objective, set(problem.unknowns), problem.domain)
    return General(problem, lifted)


@dataclass(frozen=True)
class General:
    problem: Problem
    lifted: Lifted

    @property
    def plan(self) -> Plan:
        return plan_of(self.problem, [*self.steps, self.guarantee], [(self.method, ROWS)])

    @cached_property
    def proofs(self) -> dict[str, list[sp.Expr]]:
        """By the words for each, what must be nonnegative for a stationary point to be optimal."""
        lifted = self.lifted
        rules, found = Curvature(self.problem.unknowns, lifted.box, lifted.region), {}
        if (needs := rules.convex_lines(lifted.stated)) is not None:
            found["convex"] = together([needs, rules.convex(lifted.stated_cost)])
        if (
            found.get("convex") != []
            and (needs := rules.geometric_lines(lifted.stated)) is not None
        ):
            found["convex in logarithms"] = together(
                [needs, rules.geometric_cost(lifted.stated_cost)]
            )
        return {words: needs for words, needs in found.items() if needs is not None}

    @cached_property
    def method(self) -> Declaration:
        problem, lifted = self.problem, self.lifted
        moving = lifted.cost.as_independent(*lifted.unknowns, as_Add=True)[1]
        functions = [moving, *(each.excess for each in lifted.lines)]
        sides = list(map(both_sides, functions))
        moves = moves_of(lifted.unknowns)
        tangents = [tuple(tangent(x, moves) for x in pair) for pair in sides]
        bounds = [
            (x.lower.value if x.lower else -sp.oo, x.upper.value if x.upper else sp.oo)
            for x in lifted.variables
        ]
        switches = [sp.true if x.when is None else testable(x.when) for x in lifted.lines]
        poles = [lifted.poles.get(each, sp.false) for each in lifted.unknowns]
        kinks = sp.Tuple(*functions).atoms(sp.Min, sp.Max, sp.Piecewise)
        box = lifted.box.with_quantities(*lifted.variables).relaxed()
        rules = Curvature(lifted.unknowns, box, box)
        method = declare(
            NonlinearProgram,
            unknowns=list(map(self._unknown, lifted.variables)),
            restrictions=[
                declare(
                    Restriction,
                    field=each.name and f"multipliers.{each.name}",
                    equation=each.equation or None,
                    over=each.over or None,
                )
                for each in lifted.lines
            ]
            or None,
            bounds=formula(problem, "bounds", "The range of each unknown.", bounds),
            poles=formula(problem, "poles", _POLES, poles) if lifted.poles else None,
            sides=formula(problem, "functions", _SIDES, sides),
            tangents=formula(problem, "tangents", _TANGENTS, tangents),
            auxiliaries=formula(
                problem, "auxiliaries", _AUXILIARIES, list(lifted.meanings.values())
            )
            if lifted.meanings
            else None,
            applies=formula(problem, "applies", "Whether each constraint applies.", switches)
            if any(each.when is not None for each in lifted.lines)
            else None,
            analytic=False if any(x.has(*lifted.unknowns) for x in kinks) else None,
            convex=[self._where(words, x) for words, x in self.proofs.items()] or None,
            convex_lines=self._each_line(
                "convex_lines", "convex", rules.convex, rules.convex_lines
            ),
            geometric_lines=self._each_line(
                "geometric_lines",
                "convex in logarithms",
                rules.geometric_cost,
                rules.geometric_lines,
            ),
        )
        return self._on_each_segment(method) if problem.lead else method

    @property
    def steps(self) -> list[Prose]:
        problem, lead, found = self.problem, self.problem.lead, []
        if lead and lead.time in problem.unknowns:
            which = "at each breakpoint" if lead.breakpoints_only else "for each segment"
            found.append(Prose(f"Do the rest {which} of ", lead.time, ", and keep the best."))
        if integers := [each.symbol for each in problem.variables if each.integer]:
            words = " by enumeration if the choices are few, and otherwise by branch and bound."
            found.append(Prose("Search ", listed(integers), words))
        if self.lifted.meanings:
            parts = listed(list(self.lifted.meanings.values()))
            found.append(
                Prose("Give a variable of its own to ", parts, ", to make the problem smooth.")
            )
        search = Prose(
            "Run SciPy's SLSQP with the derived derivatives, and polish by Newton's method on the "
            "optimality conditions. Without a proof of convexity, do so from several starts and "
            "corners."
        )
        return [*found, search]

    @property
    def guarantee(self) -> Prose:
        if not self.proofs:
            return Prose(
                "No proof of convexity covers this search, so the status is local at best."
            )
        words, needs = min(self.proofs.items(), key=lambda each: len(each[1]))
        if not needs:
            return Prose(f"The problem is proved {words}, so the status is optimal.")
        conditions = listed([sp.Ge(each, 0, evaluate=False) for each in needs])
        return Prose(
            f"The problem is proved {words} where ", conditions, ". There the status is optimal."
        )

    def _where(self, words: str, needs: list[sp.Expr]) -> Formula:
        purpose = f"Where the problem is {words}."
        return formula(self.problem, "convex", purpose, {"proved": _all_nonnegative(needs)})

    def _each_line(
        self,
        name: str,
        words: str,
        of_cost: Callable[[sp.Expr], Needs],
        rule: Callable[[list[Line]], Needs],
    ) -> Formula | None:
        found = {k: _all_nonnegative(rule([x])) for k, x in enumerate(self.lifted.lines, 1)}
        if all(each is sp.false for each in found.values()):
            return None
        found = {0: _all_nonnegative(of_cost(self.lifted.cost))} | found
        return formula(self.problem, name, f"Where the cost and each constraint is {words}.", found)

    def _unknown(self, each: Quantity) -> Declaration:
        name = str(self.lifted.meanings.get(each.symbol, each.name))
        return declare(
            Unknown,
            name=spelling(each.symbol),
            falls=f"{name} falls" + (f" to {each.lower.value}" if each.lower else ""),
            rises=f"{name} " + (f"rises to {each.upper.value}" if each.upper else "grows"),
            open_ends=tuple(not (x and x.closed) for x in (each.lower, each.upper)),
            over=each.over or None,
            integer=each.integer or None,
        )

    def _on_each_segment(self, method: Declaration) -> Declaration:
        problem, lead = self.problem, self.problem.lead
        own = {key: x for key, x in validity(problem).items() if x.has(*problem.segment)}
        choices = every_breakpoint if lead and lead.breakpoints_only else every_segment
        segments = declare(
            Segments,
            lead=lead_time(problem),
            choices=choices if lead and lead.time in problem.unknowns else given_segment,
            requirements=requirement_formulas(problem, {"INVALID": own}, "segment_"),
        )
        return declare(BestSegment, segments=segments, method=method, sign=problem.sign)


_POLES = "Whether a negative exponent excludes the lower bound of each unknown."
_SIDES = "The cost and each constraint, as the terms that are added and those subtracted."
_TANGENTS = "The change in each of those for a small move _d_x of each unknown x."
_AUXILIARIES = "What each auxiliary variable stands for."
