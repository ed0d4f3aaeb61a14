"""An obligation with Piecewise in it, as one obligation for each regime."""

from dataclasses import replace
from itertools import islice

import sympy as sp

from derivations.calculus.regimes import regimes
from derivations.model.expressions import unfold
from derivations.proof import signs
from derivations.proof.domain import Obligation, borders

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
    cases = list(islice(regimes(whole, (), lambda _: True), MOST_REGIMES + 1))
    for (expression, *gaps), conditions in cases:
        if any(
            domain.shows(gap, signs.ANY - sign) for gap, sign in map(signs.of_relation, conditions)
        ):
            continue
        local = (signs.as_relation(gap, sign) for gap, (_, sign) in zip(gaps, stated, strict=True))
        there = domain.whole().where(*conditions).at(*local)
        found.append(replace(obligation, expression=expression, domain=there))
    return found if len(cases) <= MOST_REGIMES else None
