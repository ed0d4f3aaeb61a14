"""An obligation with Piecewise in it, as one obligation for each regime."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, permutations

import sympy as sp

from derivations.calculus.regimes import regimes
from derivations.model.expressions import unfold
from derivations.proof import signs
from derivations.proof.atoms import is_supported
from derivations.proof.domain import Domain, Obligation, borders

MOST_REGIMES = 32


def by_regime(obligations: list[Obligation]) -> list[Obligation] | None:
    """Obligations that together imply these; None if the regimes are too many or leave a gap."""
    found = []
    for each in obligations:
        if (cases := _cases(each)) is None:
            return None
        found += cases
    return found


def _cases(obligation: Obligation) -> list[Obligation] | None:
    domain = obligation.domain
    stated = [signs.of_relation(each) for each in domain.local]
    whole = sp.Tuple(obligation.expression, *(gap for gap, _ in stated))
    choices = sorted(unfold(whole).atoms(sp.Piecewise), key=sp.default_sort_key)
    if not choices:
        return [obligation]
    declared = {each.symbol for each in domain.quantities}
    if any(x.args[-1].cond is not sp.true or not x.free_symbols <= declared for x in choices):
        return None
    # A branch is smooth up to its border, where the whole need not be.
    found = [
        Obligation(gap, signs.NONZERO, domain, "the distance from a regime's border")
        for choice in sorted(unfold(obligation.expression).atoms(sp.Piecewise), key=str)
        for gap in borders(choice)
        if gap.has(*obligation.smooth_in)
    ]
    cases = list(islice(regimes(whole, (), domain.may_meet), MOST_REGIMES + 1))
    for (expression, *gaps), conditions in cases:
        local = (signs.as_relation(gap, sign) for gap, (_, sign) in zip(gaps, stated, strict=True))
        there = domain.whole().where(*conditions).at(*local)
        found.append(replace(obligation, expression=expression, domain=there))
    return found if len(cases) <= MOST_REGIMES else None


def joints(
    function: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain, step: signs.Signs
) -> list[Obligation] | None:
    """Wherever one regime ends in another, the value there less the limit has a sign in `step`."""
    gaps = [
        gap
        for x in unfold(function).atoms(sp.Piecewise)
        for gap in borders(x)
        if gap.has(*variables)
    ]
    if all(domain.shows(gap, signs.NONZERO) for gap in gaps):
        return []
    cases = list(islice(regimes(function, (), lambda _: True), MOST_REGIMES + 1))
    stated = [each.lhs - each.rhs for _, conditions in cases for each in conditions]
    if len(cases) > MOST_REGIMES or not all(is_supported(x) for x in stated if x.has(*variables)):
        return None
    found = []
    for (limit, approach), (value, reached) in permutations(cases, 2):
        closure = [
            signs.as_relation(gap, sign | signs.ZERO if gap.has(*variables) else sign)
            for gap, sign in map(signs.of_relation, approach)
        ]
        joint = domain.where(*closure, *reached)
        if not joint.is_plainly_empty():
            found.append(Obligation(value - limit, step, joint, "the jump between two regimes"))
    return found
