"""A root that can be written down, and that the function need not cross."""

from functools import partial
from itertools import islice

import sympy as sp

from derivations.model.expressions import unfold
from derivations.proof import signs
from derivations.proof.analytic.domains import is_real
from derivations.proof.analytic.slopes import MOST_ANCHORS, anchors_of
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry
from derivations.proof.ranges import as_bound, without

_STRICT = (signs.POSITIVE, signs.NEGATIVE)
_AT_ROOT, _ROOM = "the function at the root", "the distance of the root from a bound"


def has_known_root(function: sp.Expr, x: sp.Symbol, domain: Domain, inquiry: Inquiry) -> bool:
    """A root at which the function only touches zero is found among the zeros of its slope."""
    function, others = unfold(function, frozenset({x})), without(x, domain)
    held = [each for each in domain.relations if each.has(x)]
    if not is_real(function) or domain[x].integer or not all(as_bound(y, x, domain) for y in held):
        return False
    limits = [signs.of_relation(each) for each in held]

    def is_only(root: sp.Expr) -> bool:
        at_root = [
            Obligation(unfold(gap, frozenset({x})).xreplace({x: root}), wanted, others, label)
            for stated, label in (([(function, signs.ZERO)], _AT_ROOT), (limits, _ROOM))
            for gap, wanted in stated
        ]
        sides = [domain.where(signs.as_relation(x - root, y)) for y in _STRICT]
        return (
            all(is_real(each.expression) for each in at_root)
            and inquiry.is_smooth(root, (), others)
            and inquiry.grants(at_root, thorough=False)
            and inquiry.is_smooth(function, (), domain)
            and all(
                side.is_plainly_empty()
                or any(inquiry.shows(function, y, side, "the function") for y in _STRICT)
                or inquiry.is_empty(side)
                for side in sides
            )
        )

    def some_root() -> bool:
        roots = dict.fromkeys(anchors_of(unfold(function), x, domain))
        usable = (each for each in roots if is_real(each) and not each.has(x))
        return any(inquiry.tries(partial(is_only, each)) for each in islice(usable, MOST_ANCHORS))

    return inquiry.tries(some_root)
