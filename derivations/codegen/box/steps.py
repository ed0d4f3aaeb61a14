"""The strategy for a box, in words."""

import sympy as sp

from derivations.codegen.box.convexity import safety_stock_losses
from derivations.codegen.box.strategy import Strategy
from derivations.codegen.problem import Problem
from derivations.model.prose import Prose, listed


def steps(problem: Problem, strategy: Strategy) -> list[Prose]:
    """The plan, outermost step first, and then what it guarantees."""
    own = {x: quantity.symbol for x, quantity in strategy.box.origin.items()}
    found = []
    if (lead := problem.lead) and strategy.at_breakpoints and lead.breakpoints_only:
        found.append(Prose("Do the rest at each breakpoint of ", lead.time, ", and keep the best."))
    elif lead and strategy.at_breakpoints:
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
    if strategy.tries_newton:
        searched = listed([own[each.symbol] for each in strategy.searched])
        neighbours = ", then with the integer at each of its two neighbours" * bool(
            strategy.integers
        )
        probes = " Without a proof, probe towards the ends of each range for another local minimum."
        found.append(
            Prose(
                "Run Newton's method on ",
                searched,
                f"{neighbours}.{probes * strategy.probes} A row that is left in doubt "
                "gets the search below.",
            )
        )
    for each in strategy.integers:
        walk = (
            ", then step outward until the cost with real numbers in place of the other integers "
            "rules out the rest"
        )
        found.append(
            Prose(
                "Search the integer ",
                each.symbol,
                " on a geometric grid, bisect around each local minimum",
                walk if strategy.rounds else "",
                ".",
            )
        )
    if len(strategy.reals) == 1:
        found.append(
            Prose(
                "Scan the slope in ",
                own[strategy.reals[0].symbol],
                " for local minima",
                ""
                if strategy.response is None
                else ", within an interval that is proved to hold them all",
                ", and solve each by safeguarded secant steps.",
            )
        )
    elif strategy.reals:
        names = listed([own[each.symbol] for each in strategy.reals])
        found.append(
            Prose(
                "No closed form separates ",
                names,
                ": from several starts, scan each in turn and polish by Newton's method.",
            )
        )
    for formula in strategy.formulas:
        how = "the root of its first-order condition, clamped to its bounds"
        if not formula.unimodal:
            how = "the best among its bounds and the roots of its first-order condition"
        rounding = ", rounded down or up, whichever is better" if formula.variable.integer else ""
        found.append(Prose("Set ", own[formula.variable.symbol], f" to {how}{rounding}."))
    return [*found, _guarantee(strategy, own)]


def _guarantee(strategy: Strategy, own: dict[sp.Symbol, sp.Symbol]) -> Prose:
    if not strategy.searched:
        return Prose("Each formula is proved to give the best value, so the status is optimal.")
    if strategy.guarantee is None:
        return Prose("No proof covers this search, so the status is local at best.")
    logs = listed([own[x] for x in strategy.logarithmic])
    convex = Prose(
        "The problem is proved convex",
        Prose(" in the logarithms of ", logs) if strategy.logarithmic else "",
        ", with the safety factor at its best" * bool(safety_stock_losses(strategy.box.cost)),
    )
    if not strategy.guarantee:
        return Prose(convex, ", so the status is optimal.")
    conditions = listed([sp.Ge(each, 0, evaluate=False) for each in strategy.guarantee])
    return Prose(
        convex, " where ", conditions, ". There the status is optimal; elsewhere it is local."
    )
