"""Makes a failing problem smaller, for as long as it fails in the same way."""

import time
from dataclasses import replace

from fuzz.description import words
from fuzz.optima.description import TABLES
from fuzz.optima.trial import tried


def shrunk(failure, limit, seconds):
    deadline = time.monotonic() + seconds
    while True:
        for problem in filter(None, map(_pruned, _smaller(failure.problem))):
            if (left := deadline - time.monotonic()) <= 0:
                return failure
            found = tried(problem, min(limit, left)).failures
            if same := [x for x in found if (x.kind, x.cause) == (failure.kind, failure.cause)]:
                failure = same[0]
                break
        else:
            return failure


def _smaller(problem):
    if len(problem.scenarios) > 1:
        yield from (replace(problem, scenarios=(each,)) for each in problem.scenarios)
    for part in ("terms", "constraints"):
        items = getattr(problem, part)
        for k in range(len(items)):
            yield replace(problem, **{part: items[:k] + items[k + 1 :]})
    if problem.sense == "maximize":
        yield replace(problem, sense="minimize")


def _pruned(problem):
    """Without what nothing uses; None if no model is left, or a square root has lost its guard."""
    if "sqrt(b - " in str(problem.terms) and "'b - " not in str(problem.constraints):
        return None
    used, kept = replace(problem, variables=()).words, []
    for each in reversed(problem.variables):
        if each.name in used or problem.follower or problem.equilibrium:
            kept.insert(0, each)
            used |= words(each.lower, each.upper)
    lead_time = problem.lead_time if "L" in used else ""
    problem = replace(problem, variables=tuple(kept), lead_time=lead_time)
    names = [*problem.parameters, *(TABLES if lead_time else ())]
    scenarios = {repr(y): y for y in ({x: row[x] for x in names} for row in problem.scenarios)}
    return replace(problem, scenarios=tuple(scenarios.values())) if problem.terms and kept else None
