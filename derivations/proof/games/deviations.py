"""What every equilibrium of a simultaneous round meets: each party's own necessary conditions.

That needs no formula for it, and says neither that there is one, nor only one, nor that it moves
continuously. So it serves claims about each equilibrium by itself, and no comparative statics.
"""

from collections.abc import Iterator

import sympy as sp
from sympy.core.relational import Relational

from derivations.model.parts import Stage
from derivations.proof.domain import Domain
from derivations.proof.games.choices import NoReply, without
from derivations.proof.games.induction import Round, party_of
from derivations.proof.inquiry import Inquiry
from derivations.proof.normal_form import narrowed
from derivations.proof.optima.candidates import Candidate, Limits, NoConditions
from derivations.proof.optima.optimality import MOST_CANDIDATES, Conditions, apart_from, opened


class _Implicit(Conditions):
    """A formula in the rivals' variables would only hide the first-order condition."""

    def _solved(self, *_: object) -> None:
        return None


def without_deviation(last: Round, inquiry: Inquiry) -> list[Domain]:
    """Parts of the round's domain, one of which holds each outcome. No bound holds a variable."""
    variables = last.domain.symbols("variable")
    own = [apart_from(last.domain[x], variables) for x in variables]
    bounds = without(last.domain, variables).with_quantities(*own)
    stated: list[Limits] = [tuple(x for x in last.domain.relations if x.has(*variables))]

    def part(relations: Limits) -> Domain | None:
        return narrowed(bounds.with_quantities(*(opened(x, relations) for x in own)), relations)

    for stage in (each for each in last.moves if isinstance(each, Stage)):
        try:
            party = party_of(stage, last.later, last.domain, inquiry)
        except NoReply as error:
            raise NoConditions(str(error)) from None
        found = _Implicit(party.cost, party.variables, last.domain, inquiry).found
        both = ((*first, *_relations(second)) for first in stated for second in found)
        stated = [x for x in both if (domain := part(x)) and not inquiry.is_empty(domain)]
        if len(stated) > MOST_CANDIDATES:
            raise NoConditions(f"the equilibrium has more than {MOST_CANDIDATES} candidates")
    return list(filter(None, map(part, stated)))


def _relations(candidate: Candidate) -> Iterator[Relational]:
    yield from (sp.Eq(x, value, evaluate=False) for x, value in candidate.values.items())
    yield from (*candidate.limits, *candidate.facts)
