"""The shape of a function of one variable on an interval, from the sign of its slope."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations, product

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import collect, short_form
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.inquiry import Inquiry
from derivations.proof.shapes import pieces
from derivations.proof.shapes.pieces import Piece, within

LONGEST_FACTORED = 400  # symbols and numbers
MOST_WEIGHTS = 6
MOST_DERIVATIVES = 4
MOST_LABELLINGS = 16
FALLS, TURNS, RISES = -1, 0, 1


def factors_of(expression: sp.Expr) -> tuple[sp.Expr, ...]:
    short = short_form(expression, LONGEST_FACTORED)
    return sp.Mul.make_args(expression if short is None else short)


def has_isolated_zeros(
    expression: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry, depth: int = 0
) -> bool:
    """Whether a smooth expression vanishes on no interval. If it did, so would its derivatives."""

    def is_nonzero(part: sp.Expr) -> bool:
        label = f"{part}, whose zeros a level stretch would need,"
        return any(
            inquiry.shows(part, each, domain, label, thorough=False)
            for each in (signs.POSITIVE, signs.NEGATIVE, signs.NONZERO)
        )

    if expression == 0 or is_nonzero(expression):
        return expression != 0
    parts = (each.base if each.is_Pow else each for each in factors_of(expression))
    return all(
        is_nonzero(part)
        or (
            depth < MOST_DERIVATIVES
            and inquiry.is_smooth(part, [x], domain)
            and has_isolated_zeros(derivative(part, x), x, domain, inquiry, depth + 1)
        )
        for part in parts
    )


def is_monotone(
    function: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry, *, strict: bool
) -> bool:
    """Whether it is continuous and never falls; with `strict`, whether it rises."""
    found = pieces.pieces_of(function, [x], domain, inquiry)
    return (
        found is not None
        and all(
            _rises(each.branch, x, _inner(each, x, domain, inquiry), inquiry, strict)
            for each in found
        )
        and pieces.is_continuous(function, found, [x], domain, inquiry)
    )


def _inner(piece: Piece, x: sp.Symbol, domain: Domain, inquiry: Inquiry) -> Domain:
    return pieces.inside(within(domain, piece.limits), [x], inquiry)


def _rises(branch: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry, strict: bool) -> bool:
    slope = derivative(branch, x)
    return domain.is_plainly_empty() or inquiry.tries(
        lambda: (
            inquiry.shows(slope, signs.NONNEGATIVE, domain, f"the slope of {branch}")
            and inquiry.is_smooth(branch, [x], domain)
            and (not strict or has_isolated_zeros(slope, x, domain, inquiry))
        )
    )


def turns_once(
    branch: sp.Expr,
    x: sp.Symbol,
    domain: Domain,
    inquiry: Inquiry,
    *,
    strict: bool,
    may_pause: bool = False,
) -> bool:
    """Whether it is smooth, and on each interval of the domain the sign of its slope never falls.

    With `strict` no stretch is level. With `may_pause` the slope may also touch zero on its way.
    """
    if not inquiry.is_smooth(branch, [x], domain):
        return False
    slope = derivative(branch, x)
    if any(
        inquiry.shows(slope, each, domain, f"the slope in {x}", thorough=False)
        for each in (signs.POSITIVE, signs.NEGATIVE)
    ):
        return True

    def by_weight(weighted: sp.Expr, thorough: bool) -> bool:
        label = f"the derivative of {weighted}, which has the sign of the slope in {x},"
        return inquiry.tries(
            lambda: (
                inquiry.shows(derivative(weighted, x), signs.NONNEGATIVE, domain, label, thorough)
                and inquiry.is_smooth(weighted, [x], domain)
                and (not strict or has_isolated_zeros(slope, x, domain, inquiry))
            )
        )

    def by_curvature(thorough: bool) -> bool:
        there, label = domain.stationary(branch, [x]), "the curvature at a stationary point"
        return inquiry.shows(derivative(slope, x), signs.POSITIVE, there, label, thorough)

    if by_weight(slope, False):
        return True
    core = _without_signed_factors(slope, domain, inquiry, may_pause)
    weighted = (y for each in (core, slope) for y in _weighted(each, x, domain, inquiry))
    return (
        by_weight(core, False)
        or by_curvature(False)
        or any(by_weight(each, False) for each in weighted)
        or by_weight(core, True)
        or by_curvature(True)
    )


def _without_signed_factors(
    slope: sp.Expr, domain: Domain, inquiry: Inquiry, weak: bool
) -> sp.Expr:
    core, wanted = sp.S.One, signs.NONNEGATIVE if weak else signs.POSITIVE
    for factor in factors_of(slope):
        label = f"the factor {factor} of the slope"
        if inquiry.shows(factor, signs.negate(wanted), domain, label, thorough=False):
            core = -core
        elif not inquiry.shows(factor, wanted, domain, label, thorough=False):
            core *= factor
    return core


def _weighted(slope: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry) -> Iterator[sp.Expr]:
    """Divided by one of its basis terms, which the next derivative then removes."""
    terms = collect(slope, [x])
    for basis_term in islice((each for each in terms if each != 1), MOST_WEIGHTS):
        label = f"the divisor {basis_term} of the slope"
        if inquiry.shows(basis_term, signs.POSITIVE, domain, label, thorough=False):
            yield sp.Add(*(weight * (each / basis_term) for each, weight in terms.items()))


def is_pseudoconvex(
    function: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry, *, strict: bool
) -> bool:
    """Whether it is continuous, and the sign of its one-sided slopes never falls."""
    found = pieces.pieces_of(function, [x], domain, inquiry)
    if found is None or not pieces.is_continuous(function, found, [x], domain, inquiry):
        return False
    inner = pieces.inside(domain, [x], inquiry)
    return all(
        _inner(each, x, domain, inquiry).is_plainly_empty()
        or turns_once(each.branch, x, within(domain, each.closure([x])), inquiry, strict=strict)
        for each in pieces.lasting(found, [x], domain, inquiry)
    ) and all(
        joint is not None and (is_convex_at(joint, inquiry) or _leads_up(joint, inquiry))
        for joint in pieces.joints_of(found, [x], inner, inquiry)
    )


def is_convex_at(joint: pieces.Joint, inquiry: Inquiry) -> bool:
    label = f"the rise of the slope {joint.name}"
    return inquiry.shows(sp.Add(*joint.slopes), signs.NONNEGATIVE, joint.where, label)


def _leads_up(joint: pieces.Joint, inquiry: Inquiry) -> bool:
    """Whether the function rises from the joint to one side at least."""
    label = f"the slope to one side {joint.name}, unless it is so to the other,"
    return any(
        inquiry.shows(
            one, signs.POSITIVE, within(joint.where, [(-other, signs.NONNEGATIVE)]), label
        )
        for one, other in permutations(joint.slopes)
    )


def is_unimodal(
    function: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry, *, strict: bool
) -> bool:
    """Whether pieces that fall come before pieces that rise, with at most one that turns between.

    It may jump, in the direction in which it is going.
    """
    found = pieces.pieces_of(function, [x], domain, inquiry)
    if found is None or (steps := _steps(found, x, domain, inquiry)) is None:
        return False
    options = []
    for each in found:
        inner = _inner(each, x, domain, inquiry)
        if not pieces.lasting([each], [x], domain, inquiry):
            options.append([FALLS, RISES])
            continue
        own = [k for k in (FALLS, RISES) if _rises(k * each.branch, x, inner, inquiry, strict)]
        if not own and not turns_once(
            each.branch, x, inner, inquiry, strict=strict, may_pause=True
        ):
            return False
        options.append(own or [TURNS])

    def fits(before: int, after: int, jump: sp.Expr, there: Domain) -> bool:
        if before > after or before == after == TURNS:
            return False
        wanted = signs.NONPOSITIVE if before == FALLS else signs.NONNEGATIVE
        # At the lowest point a jump may go either way; it could make a tie, though.
        if (before, after) == (FALLS, RISES) and not strict:
            return True
        wanted = signs.ZERO if strict and (before, after) == (FALLS, RISES) else wanted
        return inquiry.shows(jump, wanted, there, "the jump from one regime to the next")

    return any(
        all(fits(labels[i], labels[j], jump, there) for i, j, jump, there in steps)
        for labels in islice(product(*options), MOST_LABELLINGS)
    )


def _steps(
    found: Sequence[Piece], x: sp.Symbol, domain: Domain, inquiry: Inquiry
) -> list[tuple[int, int, sp.Expr, Domain]] | None:
    """Each way to pass from one piece to the next as `x` grows, with the jump and its place."""
    rising = {}
    for gap in dict.fromkeys(gap for each in found for gap, _ in each.borders([x])):
        rate = inquiry.sign(derivative(gap, x), domain, f"the slope of {gap}")
        if not signs.is_strict(rate):
            return None
        rising[gap] = rate == signs.POSITIVE

    def beside(piece: Piece, right: bool) -> list[pieces.Limit]:
        """What holds at a point, if the piece holds just to one side of it."""
        return [
            (gap, sign)
            if gap not in rising
            else (gap, signs.NONNEGATIVE if rising[gap] == right else signs.POSITIVE)
            for gap, sign in piece.limits
        ]

    steps = []
    for (i, left), (j, right) in permutations(enumerate(found), 2):
        is_point = any(sign == signs.ZERO for _, sign in right.borders([x]))
        for gap, sign in left.borders([x]):
            if (rising[gap] and sign != signs.ZERO) or (0 in sign and is_point):
                continue
            if 0 in sign:
                limits = [*left.limits, *beside(right, True)]
            else:
                limits = [*beside(left, False), *right.limits]
            if there := pieces.meeting(domain, gap, limits, [x], inquiry):
                if not all(pieces.has_value(y.branch, there, inquiry) for y in (left, right)):
                    return None
                steps.append((i, j, right.branch - left.branch, there))
    return steps
