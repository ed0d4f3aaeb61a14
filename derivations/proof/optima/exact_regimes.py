"""A cost and its limits as smooth branches, each with exactly the points at which it applies."""

from collections.abc import Iterator, Sequence
from itertools import islice

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.regimes import outer_regimes
from derivations.model.expressions import unfold
from derivations.proof import signs
from derivations.proof.domain import Domain, Obligation
from derivations.proof.inquiry import Inquiry
from derivations.proof.normal_form import narrowed
from derivations.proof.optima.candidates import Limits, NoConditions

MOST_REGIMES = 12
JUMPS = (sp.floor, sp.ceiling, sp.sign, sp.Heaviside)

_BRANCH = sp.Function("branch", real=True)


def exact_regimes(
    cost: sp.Expr,
    limits: list[Relational],
    variables: Sequence[sp.Symbol],
    everywhere: Domain,
    inquiry: Inquiry,
) -> Iterator[tuple[sp.Expr, Limits]]:
    """Each branch with its limits, among them those under which it has a value."""
    stated = [signs.of_relation(each) for each in limits]
    whole = unfold(sp.Tuple(cost, *(gap for gap, _ in stated)))
    if any(each.has(*variables) for each in whole.atoms(*JUMPS)):
        raise NoConditions("the objective or a constraint rounds or jumps in a variable")
    found = list(islice(outer_regimes(whole, variables, everywhere.may_meet), MOST_REGIMES + 1))
    if len(found) > MOST_REGIMES:
        raise NoConditions(f"the objective has more than {MOST_REGIMES} regimes")
    # A Max has a value only where all its arguments have, the ones that it passes over too.
    passed = [x for each in whole.atoms(sp.Max, sp.Min) for x in each.args]
    for each in sorted(passed, key=sp.default_sort_key):
        if not inquiry.is_smooth(each, (), everywhere.where(*limits)):
            raise NoConditions(f"{each} was not shown to have a value throughout")
    # A branch of zero would take its factors with it, and their poles.
    outer = Obligation(_outside(whole), signs.ANY, everywhere).prerequisites()
    if any(x.wanted == signs.POSITIVE and _is_base(x.expression, whole) for x in outer):
        _where_defined(_outside(whole), everywhere, everywhere.where(*limits), inquiry)
    common = tuple(
        signs.as_relation(x.expression, x.wanted)
        for x in outer
        if x.domain == everywhere and not x.expression.has(_BRANCH)
    )
    for (branch, *gaps), conditions in found:
        own = (*map(signs.as_relation, gaps, (sign for _, sign in stated)), *conditions)
        if (domain := narrowed(everywhere, own)) is not None:
            parts = sp.Tuple(*(side for each in own for side in each.args), branch)
            yield branch, (*_where_defined(parts, everywhere, domain, inquiry), *common, *own)


def _where_defined(parts: sp.Tuple, bounds: Domain, domain: Domain, inquiry: Inquiry) -> Limits:
    """Exactly where, as limits. The domain's own conditions may not be what shows it."""
    found = []
    for each in Obligation(parts, signs.ANY, bounds).prerequisites():
        inner = each.domain != bounds
        symbolic = _is_base(each.expression, parts)
        there = each.domain.where(*domain.further) if inner else domain
        label = "what must have a sign for the objective to have a value"
        if (inner or symbolic) and not inquiry.shows(each.expression, each.wanted, there, label):
            raise NoConditions("it is not known exactly where the objective has a value")
        found += [] if inner else [signs.as_relation(each.expression, each.wanted)]
    return tuple(found)


def _outside(whole: sp.Tuple) -> sp.Tuple:
    """With a blank for each choice between branches."""
    choices = sorted(whole.atoms(sp.Piecewise, sp.Max, sp.Min), key=sp.default_sort_key)
    return whole.xreplace({x: _BRANCH(place) for place, x in enumerate(choices)})


def _is_base(expression: sp.Expr, whole: sp.Tuple) -> bool:
    """Of a symbolic power, for which a positive base is enough but not needed."""
    return any(x.base == expression and not x.exp.is_Rational for x in whole.atoms(sp.Pow))
