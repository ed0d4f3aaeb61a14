"""What a solver requires of each row's parameters, with the reason of a row that fails."""

import sympy as sp

from derivations.codegen.box import Box, conditions_for_means
from derivations.codegen.printer import Printer
from derivations.model.model import Model
from derivations.model.quantities import identifier

_COMPARISONS = {">": "above", ">=": "at least", "<": "below", "<=": "at most"}


def requirements(model: Model, printer: Printer) -> list[tuple[str, str]]:
    """The code of each bound and assumption."""
    found = [
        (f"{printer.numpy}.isfinite({identifier(x.name)})", f"{x.name} must be a finite number")
        for x in model.parameters
    ]
    whole = [each.name for each in model.parameters if each.integer]
    found += [(f"{identifier(x)} % 1 == 0", f"{x} must be a whole number") for x in whole]
    for bound in (bound for each in model.parameters for bound in each.conditions):
        reason = f"{bound.lhs} must be {_COMPARISONS[bound.rel_op]} {bound.rhs}"
        if model.crashing and bound.lhs == model.crashing.time:
            reason = f"{bound.lhs} must lie between the fully crashed and the normal lead time"
        found.append((printer.condition(bound), reason))
    return found + [
        (printer.condition(x), f"the assumption {x} does not hold") for x in model.assumptions
    ]


def box_requirements(model: Model, box: Box, printer: Printer) -> list[tuple[str, str, str]]:
    """Also that each mean exists and each variable has room; with the status of a failure."""
    invalid = requirements(model, printer) + [
        (printer.condition(met), f"{mean} does not exist: its integrand is not defined throughout")
        for mean, met in conditions_for_means(model)
    ]
    found = [(code, "_INVALID", reason) for code, reason in invalid]
    for each in box.coordinates:
        if each.lower and each.upper:
            low, high = each.lower.value, each.upper.value
            reason = f"no {each.name} lies between {low} and {high}"
            low, high = (sp.ceiling(low), sp.floor(high)) if each.integer else (low, high)
            room = (sp.Le if each.lower.closed and each.upper.closed else sp.Lt)(low, high)
            if room is not sp.true:
                found.append((printer.condition(room), "_INFEASIBLE", reason))
    return found
