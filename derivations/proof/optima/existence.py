"""Arguments that a cost has a minimum, for all values of the other symbols."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative, gradient
from derivations.calculus.rational import TooLarge
from derivations.calculus.responses import joint_zero, shortened, zeros
from derivations.calculus.terms import degree
from derivations.model.expectations import in_pieces
from derivations.model.expressions import unfold
from derivations.proof import convexity, signs
from derivations.proof.branches import joints
from derivations.proof.domain import Domain
from derivations.proof.games.best_response import best_response
from derivations.proof.games.choices import Choice, NoReply, Party, at, has_value, without
from derivations.proof.inquiry import Inquiry
from derivations.proof.limits.ends import limit_at, sign_near
from derivations.proof.optima import coercivity
from derivations.proof.optima.feasibility import (
    Variables,
    dropping,
    ends_of,
    has_feasible_point,
    is_open,
    limits_on,
)
from derivations.proof.ranges import has_no_jumps, needed_for_value
from derivations.proof.shapes import pieces
from derivations.proof.shapes.quasiconvexity import is_convex, is_pseudoconvex

MOST_ELIMINATED = 4  # variables


@dataclass(frozen=True)
class Problem:
    """The cost has a value throughout the domain."""

    cost: sp.Expr
    variables: tuple[sp.Symbol, ...]
    domain: Domain


def has_minimum(cost: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry) -> bool:
    """For all values of the other symbols that meet the limits on those alone."""

    def argument() -> bool:
        found = posed(cost, variables, domain, inquiry)
        return (
            found is not None
            and all(
                inquiry.shows(*signs.of_relation(each), without(domain, variables), str(each))
                for each in without(found.domain, variables).further
                if each not in domain.further
            )
            and has_feasible_point(variables, found.domain, inquiry)
            and is_attained(found, inquiry)
        )

    return inquiry.tries(argument)


def posed(cost: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry) -> Problem | None:
    """On just that part of the domain on which the cost has a value."""
    cost = in_pieces(unfold(cost, frozenset(variables)))
    for base, wanted in needed_for_value(cost):
        if not inquiry.shows(base, wanted, domain, f"{base}, which the objective needs so,"):
            domain = domain.where(signs.as_relation(base, wanted))
    if pieces.has_value(cost, domain, inquiry):
        return Problem(cost, tuple(variables), domain)
    inquiry.gives_up("it is not known just where the objective has a value, or it has steps")
    return None


def is_attained(problem: Problem, inquiry: Inquiry) -> bool:
    """Wherever the other symbols leave the variables a point."""
    if not problem.variables:
        return True
    trimmed = _without_idle_limits(problem, inquiry)
    if len(problem.variables) == 1:
        ways = [(_on_a_line, trimmed)]
    else:
        ways = [(_by_growth, each) for each in dict.fromkeys((problem, trimmed))]
    ways += [(_at_stationary_point, problem), (_by_elimination, problem), (_by_closing, trimmed)]
    return any(
        inquiry.tries(partial(way, each, inquiry)) for way, each in ways
    ) or inquiry.gives_up(
        "it was not shown that an optimum exists: the best values may only be approached"
    )


def _without_idle_limits(problem: Problem, inquiry: Inquiry) -> Problem:
    """An open limit that follows from the others is no end."""
    domain = problem.domain
    for limit in reversed(limits_on(domain, problem.variables)):
        if is_open(limit):
            wider, label = dropping(domain, [limit]), f"the margin in {limit}"
            if inquiry.shows(*signs.of_relation(limit), wider, label, thorough=False):
                domain = wider
    return Problem(problem.cost, problem.variables, domain)


def _is_lower_semicontinuous(problem: Problem, inquiry: Inquiry) -> bool:
    """In its continuous variables, in which its limits are continuous too."""
    cost, domain = problem.cost, problem.domain
    moving = [x for x in problem.variables if not domain[x].integer]
    limits = [unfold(each.lhs - each.rhs) for each in limits_on(domain, moving)]
    if not all(has_no_jumps(each, moving) for each in (cost, *limits)):
        return False
    if any(each.has(*moving) for x in limits for each in x.atoms(sp.Piecewise)):
        return False
    if not moving or not cost.has(sp.Piecewise):
        return True

    def by_pieces() -> bool:
        found = pieces.pieces_of(cost, moving, domain, inquiry)
        return found is not None and pieces.is_continuous(
            cost, found, moving, domain, inquiry, signs.NONPOSITIVE
        )

    steps = joints(cost, moving, domain, signs.NONPOSITIVE)
    return inquiry.tries(by_pieces) or (steps is not None and inquiry.grants(steps))


def _on_a_line(problem: Problem, inquiry: Inquiry) -> bool:
    """Towards each end that is open or infinite, the cost grows without bound or does not fall."""
    cost, (x,), domain = problem.cost, problem.variables, problem.domain
    ends, curved = ends_of(x, domain, without(domain, [x]), inquiry)
    line, whole = dropping(domain, curved), domain[x].integer
    if curved and not whole and not coercivity.is_closed_set([x], domain, line, inquiry):
        return False
    far = [(-side * sp.oo, side) for side in (1, -1) if all(each.side != side for each in ends)]
    near = [(each.value, each.side) for each in ends if not (each.closed or whole)]
    slope = derivative(_with_branches(cost, x), x)

    def keeps_away(end: sp.Expr, side: int) -> bool:
        def is_cut_off(limit: Relational) -> bool:
            gap, sign = signs.of_relation(limit)
            return not sign_near(gap, x, end, side, line, inquiry) & sign

        def leads_inwards() -> bool:
            return (
                not curved
                and side not in sign_near(slope, x, end, side, line, inquiry)
                and (not whole or sign_near(cost, x, end, side, line, inquiry) != signs.ANY)
            )

        return (
            inquiry.tries(lambda: limit_at(cost, x, end, side, line, inquiry) == sp.oo)
            or inquiry.tries(leads_inwards)
            or any(inquiry.tries(partial(is_cut_off, each)) for each in curved)
        )

    return _is_lower_semicontinuous(problem, inquiry) and all(
        keeps_away(*each) for each in (*far, *near)
    )


def _with_branches(cost: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Max, Min and Abs as Piecewise, whose derivative is that of its branches."""

    def as_choice(node: sp.Expr) -> sp.Expr:
        first, *rest = node.args
        if isinstance(node, sp.Abs):
            return sp.Piecewise((first, first >= 0), (-first, True))
        other = as_choice(node.func(*rest, evaluate=False)) if len(rest) > 1 else rest[0]
        wins = first >= other if isinstance(node, sp.Max) else first <= other
        return sp.Piecewise((first, wins), (other, True))

    return cost.replace(lambda y: isinstance(y, sp.Max | sp.Min | sp.Abs) and y.has(x), as_choice)


def _by_growth(problem: Problem, inquiry: Inquiry) -> bool:
    ways = (
        coercivity.is_definite_quadratic,
        coercivity.grows_as_posynomial,
        coercivity.grows_by_parts,
    )
    stated = problem.cost, problem.variables, problem.domain
    return any(
        inquiry.tries(partial(way, *stated, inquiry)) for way in ways
    ) and _is_lower_semicontinuous(problem, inquiry)


def _at_stationary_point(problem: Problem, inquiry: Inquiry) -> bool:
    """A feasible one, in closed form, of a cost that is convex or pseudoconvex."""
    cost, variables, domain = problem.cost, problem.variables, problem.domain
    if any(domain[x].integer for x in variables) or cost.has(sp.Piecewise, sp.Max, sp.Min, sp.Abs):
        return False
    slopes = dict(zip(variables, gradient(cost, variables), strict=True))
    if (point := joint_zero(slopes, [x for x in variables if x in domain.positive])) is None:
        return False

    def holds(gap: sp.Expr, wanted: signs.Signs, label: str) -> bool:
        return has_value(gap, point, domain, inquiry) and inquiry.shows(
            at(gap, point, domain, inquiry), wanted, domain, label
        )

    return (
        all(inquiry.is_smooth(each, (), domain) for each in point.values())
        and all(
            holds(*signs.of_relation(each), f"the margin of the stationary point in {each}")
            for each in limits_on(domain, variables)
        )
        and all(holds(x, signs.ZERO, "the slope at the stationary point") for x in slopes.values())
        and inquiry.is_smooth(cost, variables, domain)
        and (
            is_convex(cost, variables, domain, inquiry, strict=False)
            or is_pseudoconvex(cost, variables, domain, inquiry, strict=False)
        )
    )


def reductions(problem: Problem, inquiry: Inquiry) -> Iterator[Problem]:
    """Problems with one variable less, whose minimisers match this one's one to one."""
    cost, variables, domain = problem.cost, problem.variables, problem.domain
    if len(variables) > MOST_ELIMINATED:
        return
    # A variable in which the cost is quadratic leaves the plainest formula behind.
    usable = (
        x
        for x in sorted(variables, key=lambda x: degree(cost, [x]))
        if not domain[x].integer and _has_formula(cost, x, domain)
    )
    for x in islice(usable, 1 if len(variables) > 2 else 2):
        rest, found = tuple(y for y in variables if y != x), list[Problem]()

        def eliminates(x: sp.Symbol = x, rest: Variables = rest, found: list = found) -> bool:
            reply = best_response(Party("the model", (x,), cost), Choice((x,), domain, inquiry))
            label = f"what gives {x} a best value"
            if not all(
                inquiry.shows(*signs.of_relation(c), domain, label) for c in reply.conditions
            ):
                return False
            left = without(domain, [x]).where(*reply.conditions)
            reduced = shortened(at(cost, reply.values, left, inquiry)) if rest else sp.S.Zero
            found.append(Problem(reduced, tuple(rest), left))
            return pieces.has_value(reduced, left, inquiry)

        asked = len(inquiry.needed)
        try:
            if eliminates():
                yield found[0]
        except (NoReply, TooLarge, ZeroDivisionError):
            pass
        del inquiry.needed[asked:]  # this is reached only if the reduction was of no use


def _has_formula(cost: sp.Expr, x: sp.Symbol, domain: Domain) -> bool:
    if any(each.has(x) for each in cost.atoms(sp.Piecewise, sp.Max, sp.Min, sp.Abs)):
        return False
    try:
        slope = derivative(cost, x)
        return degree(cost, [x]) == 1 or bool(zeros(slope, x, domain.shows(x, signs.NONNEGATIVE)))
    except (TooLarge, ZeroDivisionError):
        return False


def _by_elimination(problem: Problem, inquiry: Inquiry) -> bool:
    return any(is_attained(each, inquiry) for each in reductions(problem, inquiry))


def _by_closing(problem: Problem, inquiry: Inquiry) -> bool:
    """An open limit may be closed, if from each of its points a step inwards lowers the cost."""
    cost, variables, domain = problem.cost, problem.variables, problem.domain
    opened = [each for each in limits_on(domain, variables) if is_open(each)]
    if len(variables) == 1 or not convexity.is_convex_set(domain, variables):
        return False
    kept = [each for each in opened if not _is_harmless(cost, each, domain, inquiry)]
    if not (ends := [each for each in opened if each not in kept]):
        return False
    closure = dropping(domain, ends).where(*(_closed(each) for each in ends))
    slacks = {
        each: each.gts - each.lts for each in limits_on(closure, variables) if each.rel_op != "=="
    }

    def is_left(limit: Relational, x: sp.Symbol) -> bool:
        slack = limit.gts - limit.lts
        rate, face = derivative(slack, x), closure.at(signs.as_relation(slack, signs.ZERO))
        return (
            rate != 0
            and not domain[x].integer
            and all(each in slacks for each in limits_on(closure, [x]))
            and inquiry.shows(
                rate * derivative(cost, x), signs.NEGATIVE, face, f"the slope inwards from {limit}"
            )
            and all(
                inquiry.shows(
                    rate * derivative(other, x),
                    signs.NONNEGATIVE,
                    face,
                    "the rate of a limit",
                    False,
                )
                or inquiry.shows(other, signs.POSITIVE, face, f"the margin in {each}", False)
                for each, other in slacks.items()
                if other.has(x) and not is_open(each)
            )
        )

    return (
        inquiry.is_smooth(cost, variables, closure)
        and all(any(inquiry.tries(partial(is_left, e, x)) for x in variables) for e in ends)
        and _by_growth(Problem(cost, variables, closure), inquiry)
    )


def _closed(limit: Relational) -> Relational:
    return sp.Ge(limit.gts, limit.lts, evaluate=False)


def _is_harmless(cost: sp.Expr, limit: Relational, domain: Domain, inquiry: Inquiry) -> bool:
    """Whether the cost has a value on the limit too."""
    return inquiry.is_smooth(cost, (), dropping(domain, [limit]).where(_closed(limit)))
