"""What a generated solver says about itself, in words."""

import textwrap

import sympy as sp

from derivations.codegen.plan import Plan
from derivations.model.functions import normal_loss
from derivations.model.model import Model
from derivations.model.prose import Prose, listed


def docstring_text(text: str, indent: str = "", hanging: str = "") -> str:
    """Wrapped, and escaped so that nothing in it can end the docstring."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    lines = textwrap.wrap(printable, 92, initial_indent=indent, subsequent_indent=indent + hanging)
    return "\n".join(lines).replace("\\", "\\\\").replace('"', '\\"')


def steps(model: Model, plan: Plan) -> list[Prose]:
    """The plan, outermost step first, and then what it guarantees."""
    own = {x: quantity.symbol for x, quantity in plan.box.origin.items()}
    rounds = any(each.variable.integer for each in plan.formulas)
    found = []
    if (lead := model.crashing) and plan.at_breakpoints and lead.breakpoints_only:
        found.append(Prose("Do the rest at each breakpoint of ", lead.time, ", and keep the best."))
    elif lead and plan.at_breakpoints:
        found.append(
            Prose(
                "The cost is proved concave in ",
                lead.time,
                " between breakpoints, so do the rest at each breakpoint, the uncrashed one "
                "included, and keep the best.",
            )
        )
    elif lead and lead.time in own:
        found.append(Prose("Do the rest for each segment of ", lead.time, ", and keep the best."))
    if plan.tries_newton:
        searched = listed([own[each.symbol] for each in (*plan.integers, *plan.reals)])
        neighbours = ", then with the integer at each of its two neighbours" * bool(plan.integers)
        probes = (
            " Without a proof, probe towards the ends of each range for signs of another valley."
        )
        found.append(
            Prose(
                "Run Newton's method on ",
                searched,
                f"{neighbours}.{probes * plan.probes} A row that is left in doubt "
                "gets the search below.",
            )
        )
    for each in plan.integers:
        walk = (
            ", then step outward until the cost with real numbers in place of the other integers "
            "rules out the rest"
        )
        found.append(
            Prose(
                "Search the integer ",
                each.symbol,
                " on a ladder of values, narrow each valley down",
                walk if rounds else "",
                ".",
            )
        )
    if len(plan.reals) == 1:
        found.append(
            Prose(
                "Scan the slope in ",
                own[plan.reals[0].symbol],
                " for valleys",
                ""
                if plan.response is None
                else ", within a window that is proved to hold them all",
                ", and solve each by safeguarded secant steps.",
            )
        )
    elif plan.reals:
        names = listed([own[each.symbol] for each in plan.reals])
        found.append(
            Prose(
                "No closed form separates ",
                names,
                ": from several starts, scan each in turn and polish by Newton's method.",
            )
        )
    for formula in plan.formulas:
        how = "the root of its first-order condition, clamped to its bounds"
        if not formula.single_valley:
            how = "the best among its bounds and the roots of its first-order condition"
        whole = ", rounded down or up, whichever is better" if formula.variable.integer else ""
        found.append(Prose("Set ", own[formula.variable.symbol], f" to {how}{whole}."))
    return [*found, _guarantee(plan, own)]


def _guarantee(plan: Plan, own: dict[sp.Symbol, sp.Symbol]) -> Prose:
    if not plan.integers and not plan.reals:
        return Prose("Each formula is proved to give the best value, so the status is optimal.")
    if plan.guarantee is None:
        return Prose("No proof covers this search, so the status is local at best.")
    logs = listed([own[x] for x in plan.logarithmic])
    convex = Prose(
        "The problem is proved convex",
        Prose(" in the logarithms of ", logs) if plan.logarithmic else "",
        ", with the safety factor at its best" * plan.box.cost.has(normal_loss),
    )
    if not plan.guarantee:
        return Prose(convex, ", so the status is optimal.")
    conditions = listed([sp.Ge(each, 0, evaluate=False) for each in plan.guarantee])
    return Prose(
        convex, " where ", conditions, ". There the status is optimal; elsewhere it is local."
    )
