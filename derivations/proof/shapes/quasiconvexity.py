"""Claims that a function is quasiconvex or pseudoconvex, and these shapes as parts of arguments.

Each test here also shows that the domain is convex in the variables, and that the function has a
value throughout. A variable that is an integer is taken as real between its bounds.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import degree
from derivations.model.expressions import unfold
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain, Obligation, Proviso
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.meaning import Theorem
from derivations.proof.shapes import pieces
from derivations.proof.shapes.convex_forms import Forms
from derivations.proof.shapes.level_sets import LevelSets
from derivations.proof.values import where_defined

Variables = Sequence[sp.Symbol]

_BY_SLOPE = (
    "The slope changes sign at most once, and in the required direction, also where regimes meet; "
    "or the function has the required curvature, or is a ratio or a monotone function of such."
)
_BY_PARTS = (
    "The level sets are convex, by the rules for convex functions, their ratios, log-concave "
    "products, extremes and monotone functions, or by the bordered Hessian."
)


def is_convex(
    function: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry, *, strict: bool
) -> bool:
    def argument() -> bool:
        forms = _prepared(function, variables, domain, inquiry)
        opened = unfold(function, frozenset(variables))
        return forms is not None and forms.bends(opened, 1, forms.variables * strict)

    return inquiry.tries(argument)


def is_quasiconvex(
    function: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry, *, strict: bool
) -> bool:
    """With `strict`, there is at most one minimum. The function may jump."""
    return _has_level_sets(function, variables, domain, inquiry, False, strict)


def is_pseudoconvex(
    function: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry, *, strict: bool
) -> bool:
    """It is continuous too, and a point from which no one-sided slope is negative is a minimum."""
    return _has_level_sets(function, variables, domain, inquiry, True, strict)


def _has_level_sets(
    function: sp.Expr,
    variables: Variables,
    domain: Domain,
    inquiry: Inquiry,
    pseudo: bool,
    strict: bool,
) -> bool:
    def argument() -> bool:
        forms = _prepared(function, variables, domain, inquiry)
        opened = unfold(function, frozenset(variables))
        return forms is not None and LevelSets(forms, pseudo, strict).holds(opened, 1)

    return inquiry.tries(argument)


def _prepared(
    function: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry
) -> Forms | None:
    whole = [domain[x] for x in variables if domain[x].integer]
    domain = domain.with_quantities(*(replace(x, integer=False, relaxed=True) for x in whole))
    if not is_convex_domain(domain, variables, inquiry):
        inquiry.gives_up("the domain is not known to be convex in these variables")
    elif not pieces.has_value(function, domain, inquiry):
        inquiry.gives_up(inquiry.oracle.obstacle or "the function may lack a value, or have steps")
    else:
        return Forms(tuple(variables), domain, inquiry)
    return None


def is_convex_domain(domain: Domain, variables: Variables, inquiry: Inquiry) -> bool:
    """Each curved limit bounds a quasiconvex function, on what the limits before it leave."""
    limits = convexity.limits_on(domain, variables)
    if any(isinstance(each, sp.Ne) for each in limits):
        return False
    curved = [x for x in dict.fromkeys(limits) if degree(x.lhs - x.rhs, variables) > 1]

    def is_convex_limit(limit: sp.Rel, earlier: Domain) -> bool:
        gap, sign = pieces.as_limit(limit)
        shape = LevelSets(Forms(tuple(variables), earlier, inquiry, thorough=False), False, False)
        return pieces.has_value(gap, earlier, inquiry) and all(
            shape.holds(unfold(gap, frozenset(variables)), side)
            for side in ((-1, 1) if sign == signs.ZERO else (-1,))
        )

    while curved:
        earlier = domain.without(curved)
        shown = (x for x in curved if inquiry.tries(partial(is_convex_limit, x, earlier)))
        if (limit := next(shown, None)) is None:
            return False
        curved.remove(limit)
    return True


def quasiconvex(
    function: sp.Expr, variables: Variables, domain: Domain, *, strict: bool
) -> Theorem:
    both, primed = convexity.with_midpoint(domain, variables)
    other = function.xreplace(primed)
    middle = function.xreplace({x: (x + y) / 2 for x, y in primed.items()})
    halfway = Obligation(
        sp.Max(function, other, evaluate=False) - middle,
        signs.POSITIVE if strict else signs.NONNEGATIVE,
        both.where(convexity.apart(primed)) if strict else both,
        "the margin by which the value halfway between two points stays short of both",
        provisos=tuple(map(Proviso, (function, other, middle))),
    )
    necessary = [halfway]
    if strict and function != other:  # chance seldom gives two points of the same value
        level = halfway.domain.at(signs.as_relation(function - other, signs.ZERO))
        necessary.append(replace(halfway, expression=function - middle, domain=level))
    argument = partial(is_quasiconvex, function, variables, domain, strict=strict)
    summary = _BY_SLOPE if len(variables) == 1 else _BY_PARTS
    return Theorem(domain, {"level sets": argued(argument, summary)}, necessary)


def pseudoconvex(
    function: sp.Expr, variables: Variables, domain: Domain, *, strict: bool
) -> Theorem:
    both, primed = convexity.doubled(domain, variables)
    both = both.where(convexity.apart(primed)) if strict else both
    rise = function.xreplace(primed) - function
    provisos = Proviso(function, tuple(variables)), Proviso(function.xreplace(primed))
    lower = signs.NONPOSITIVE if strict else signs.NEGATIVE
    towards = Obligation(
        sp.Add(*(derivative(function, x) * (y - x) for x, y in primed.items())),
        signs.NEGATIVE,
        both.where(signs.as_relation(rise, lower)),
        "the slope towards the primed point, which is " + ("no worse," if strict else "better,"),
        provisos=provisos,
    )
    stationary = Obligation(
        rise,
        signs.ANY - lower,
        both.at(*where_defined(function, variables, domain).stationary(function, variables).local),
        "the margin by which the stationary point beats the primed point",
        provisos=provisos,
    )
    argument = partial(is_pseudoconvex, function, variables, domain, strict=strict)
    summary = _BY_SLOPE if len(variables) == 1 else _BY_PARTS
    return Theorem(domain, {"slopes": argued(argument, summary)}, [towards, stationary])


def has_global_stationary_points(
    cost: sp.Expr, variables: Variables, domain: Domain, inquiry: Inquiry
) -> bool:
    """By pseudoconvexity.

    On the boundary partial derivatives may vanish at a kink, as those of -sqrt(x * y) do at zero.
    So a function of several variables is to be smooth, or pseudoconvex on an open domain.
    """
    closed = pieces.closed_limits(domain, variables) if len(variables) > 1 else []
    if closed and not inquiry.is_smooth(cost, variables, domain):
        domain = domain.without(closed)
    return is_pseudoconvex(cost, variables, domain, inquiry, strict=False)
