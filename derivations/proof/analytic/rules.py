"""The list of the analytic rules, and what they all ask first."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from derivations.functions.special import TailInverse
from derivations.model.expressions import Named, unfold
from derivations.model.prose import Prose
from derivations.proof import signs
from derivations.proof.analytic import estimates, intervals, order, reshaping, slopes
from derivations.proof.analytic.forms import IMPLICIT, is_known
from derivations.proof.domain import Obligation
from derivations.proof.inquiry import Inquiry

# In the order in which they are tried.
RULES: dict[str, Callable[[Inquiry, Obligation], Prose | None]] = {
    "values": reshaping.by_values,
    "number": intervals.by_value,
    "naming": reshaping.by_naming,
    "factors": reshaping.by_factors,
    "coefficients": reshaping.by_coefficients,
    "comparison": order.by_comparison,
    "substitution": reshaping.by_substitution,
    "elimination": reshaping.by_elimination,
    "tail": estimates.by_tail_bound,
    "slope": slopes.by_slope,
    "order": order.by_order,
    "facts": estimates.by_facts,
    "bound": estimates.by_bound,
    "chord": slopes.by_chord,
    "intervals": intervals.by_intervals,
    "cases": reshaping.by_cases,
}


def applied(name: str, inquiry: Inquiry, goal: Obligation) -> Prose | None:
    """How the rule shows the goal, given the answers in `inquiry.needed`; or None."""
    terms = sorted(set(_implicit(goal.expression)), key=sp.default_sort_key)
    inverses = [each for each in terms if isinstance(each, TailInverse)]
    # Arguments take a function that is shown to have values for a continuous one.
    if inverses != terms and (goal.wanted == signs.ANY or goal.smooth_in):
        return None
    if not is_known(goal.expression) or (terms and name not in ("values", "naming")):
        return None
    if goal.wanted == signs.ANY and name != "values":
        return None
    ranges = [Obligation(x, signs.POSITIVE, goal.domain) for t in inverses for x in t.domain()]
    label = "what must have a sign for it to have a value"
    if not inquiry.grants([replace(x, label=label) for x in (*goal.prerequisites(), *ranges)]):
        return None
    return RULES[name](inquiry, Obligation(unfold(goal.expression), goal.wanted, goal.domain))


def _implicit(node: sp.Basic) -> list[sp.Expr]:
    parts = [node.body] if isinstance(node, Named) else node.args
    return [x for each in parts for x in _implicit(each)] + [node] * isinstance(node, IMPLICIT)
