"""The plan for one cost over a box, with or without a lead time."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from derivations.codegen.box.coordinates import Box, existence
from derivations.codegen.box.methods import Search, without_search
from derivations.codegen.box.steps import steps
from derivations.codegen.box.strategy import Strategy, strategy
from derivations.codegen.box.substitution import limits
from derivations.codegen.formulas import formula
from derivations.codegen.formulation import lead_time, requirement_formulas
from derivations.codegen.nonlinear.planning import ROWS as GENERAL_ROWS
from derivations.codegen.nonlinear.planning import general
from derivations.codegen.plan import Call, Declaration, Plan, declare
from derivations.codegen.problem import Problem
from derivations.codegen.requirements import Conditions
from derivations.model.prose import Prose
from derivations.runtime.lead_time import (
    BestSegment,
    Segments,
    every_breakpoint,
    every_segment,
    given_segment,
)
from derivations.runtime.ranges import touching

# Rows at a time, so that the work stays in the processor's cache. A scan makes many of each.
ROWS, SEGMENTED_ROWS, SCANNED_ROWS = 8192, 2048, 1024
NEWTON_ROWS = 16384  # more, since its later rounds hold only a few of them


def box_plan(problem: Problem) -> Plan:
    chosen = strategy(problem)
    rows = SCANNED_ROWS if chosen.reals else SEGMENTED_ROWS if problem.lead else ROWS
    search = Search(problem, chosen, rows) if chosen.searched else None
    method = search.box if search else without_search(problem, chosen)
    requirements = {"INVALID": existence(problem), "INFEASIBLE": _room(chosen.box)}
    segments = None
    if problem.lead:
        requirements, segments = _segments(problem, chosen, requirements)
        purpose = "Where the search of a segment is proved to miss nothing."
        exhaustive = (
            None
            if chosen.guarantee is None
            else formula(problem, "exhaustive", purpose, chosen.proved)
        )
        method = declare(
            BestSegment, segments=segments, method=method, sign=problem.sign, exhaustive=exhaustive
        )
    newton = search.newton(segments) if search else None
    methods = [(newton, NEWTON_ROWS), (method, rows)] if newton else [(method, rows)]
    *words, guarantee = steps(problem, chosen)
    if len(chosen.reals) > 1:  # coordinate descent may stall in a narrow valley
        methods.append((general(problem).method, GENERAL_ROWS))
        words += [
            Prose("A row on which that fails gets the search below."),
            *general(problem).steps,
        ]
    return Plan(problem, [*words, guarantee], methods, requirements)


def _segments(
    problem: Problem, chosen: Strategy, requirements: dict[str, Conditions]
) -> tuple[dict[str, Conditions], Declaration]:
    """The requirements that read no segment; and the segments, which check the others."""
    general, on_a_segment = (
        {
            status: {key: x for key, x in conditions.items() if x.has(*problem.segment) == wanted}
            for status, conditions in requirements.items()
        }
        for wanted in (False, True)
    )
    choices: Callable[..., Any] = every_breakpoint if chosen.at_breakpoints else every_segment
    decided = problem.lead and problem.lead.time in problem.unknowns
    return general, declare(
        Segments,
        "segments",
        lead=lead_time(problem),
        choices=choices if decided else given_segment,
        requirements=requirement_formulas(problem, on_a_segment, "segment_"),
    )


def _room(box: Box) -> Conditions:
    found: Conditions = {}
    for each in box.coordinates:
        if each.lower and each.upper:
            low, high = each.lower.value, each.upper.value
            reason = f"no {each.name} lies between {low} and {high}"
            closed = each.lower.closed and each.upper.closed
            if each.integer:
                low, high = limits(each)
            elif closed and not (low.is_Atom and high.is_Atom) and 0 not in (low, high):
                low = Call.of(touching, low, high)
            room = (sp.Le if closed else sp.Lt)(low, high)
            found |= {} if room is sp.true else {reason: room}
    return found
