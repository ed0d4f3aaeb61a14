"""When a claim about an indexed model follows from one about its scalar restatement."""

import copy

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.members import AnySize, Inseparable, any_size
from derivations.functions.special import SpecialFunction
from derivations.model.entries import Entry
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.model.quantities import Bound
from derivations.model.sums import Total
from derivations.proof import signs
from derivations.proof.domain import Domain


def restated(model: Model, entry: Entry) -> AnySize | str:
    """The scalar model and claim that imply this one for every size, or why there are none."""
    claim = entry.claim
    if entry.others:
        return "two models are compared for fixed sizes only"
    if claim.holds_on_subsets:
        model = copy.copy(model)
        model.constraints = []
    domain = Domain.of(model, entry.ignoring).where(*entry.given).continuous()
    own = [x for x in claim.variables if model.over(x)]
    common = [x for x in claim.variables if x not in own]
    if claim.about_range:
        # These speak of the whole range of the variables, which other members might narrow.
        for each in domain.relations:
            if (model.over(each) and each.has(*common)) or _sums_hold(each, own):
                return f"the condition {each} ties the members together"
    member = set() if claim.of is None else set(model.over(claim.of))
    if claim.joint and any(set(model.over(x)) - member for x in own):
        function = model.objective if claim.of is None else claim.of
        if common or any(_sums_hold(derivative(function, x), own) for x in own):
            return "the Hessian grows with the number of members, and is not block diagonal"

    def lower(summand: sp.Expr) -> Bound | None:
        opened = unfold(summand)
        calls = [
            *opened.atoms(sp.exp),
            *(x for x in opened.atoms(SpecialFunction) if x.always_positive),
        ]
        positive = {x: 2 ** sp.Dummy(real=True) for x in calls}
        sign = domain.plain_sign(opened.xreplace(positive)) & domain.plain_sign(summand)
        return Bound(sp.S.Zero, sign != signs.POSITIVE) if sign <= signs.NONNEGATIVE else None

    try:
        return any_size(model, entry, lower)
    except Inseparable as error:
        return f"the sum that holds {error.args[0]} does not separate"


def _sums_hold(node: sp.Basic, variables: list[sp.Symbol]) -> bool:
    return any(each.has(*variables) for each in unfold(node).atoms(Total))
