"""A function with Piecewise, Min, Max or Abs in it, as smooth branches with their conditions."""

from collections.abc import Callable, Collection, Iterator

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.rational import TooLarge
from derivations.model.expectations import Mean, in_pieces
from derivations.model.expressions import Named, unfold

Conditions = tuple[Relational, ...]
Case = tuple[sp.Expr, Conditions]


def switches(function: sp.Expr, variables: Collection[sp.Symbol]) -> list[sp.Expr]:
    """The parts that choose between branches, the outer ones first."""
    parts = unfold(function).atoms(sp.Piecewise, sp.Min, sp.Max, sp.Abs)
    found = [x for x in parts if isinstance(x, sp.Piecewise) or x.has(*variables)]
    return sorted(found, key=lambda x: (-sp.count_ops(x), sp.default_sort_key(x)))


def regimes(
    function: sp.Expr,
    variables: Collection[sp.Symbol],
    possible: Callable[[Conditions], bool],
    conditions: Conditions = (),
) -> Iterator[Case]:
    """The cases cover every point at which the function is defined. They may share borders."""
    whole = sp.Tuple(function, *(each.lhs - each.rhs for each in conditions))
    if not (found := switches(whole, variables)):
        yield function, conditions
        return
    switch = found[0]
    for branch, added in cases_of(switch):
        earlier = (_replaced(each, switch, branch) for each in conditions)
        known = [x for x in dict.fromkeys((*earlier, *added)) if x is not sp.true]
        if sp.false not in known and possible(tuple(known)):
            yield from regimes(_replaced(function, switch, branch), variables, possible, (*known,))


def outer_regimes(
    function: sp.Expr, variables: Collection[sp.Symbol], possible: Callable[[Conditions], bool]
) -> Iterator[Case]:
    """A branch under an expectation differs from draw to draw, so that is worked out first."""
    if (opened := in_pieces(unfold(function))) != unfold(function):
        function = opened
    if any(each.is_switched for each in opened.atoms(Mean)):
        raise TooLarge
    return regimes(function, variables, possible)


def _replaced(node: sp.Basic, switch: sp.Expr, branch: sp.Expr) -> sp.Basic:
    names = {x: unfold(x) for x in node.atoms(Named) if unfold(x).has(switch)}
    found = node.xreplace(names).xreplace({switch: branch})
    # The switch was found with all names opened, so one inside it may hide it here.
    return unfold(node).xreplace({switch: branch}) if unfold(found).has(switch) else found


def cases_of(switch: sp.Expr) -> Iterator[Case]:
    if isinstance(switch, sp.Abs):
        (inside,) = switch.args
        yield from ((inside, (inside >= 0,)), (-inside, (inside <= 0,)))
    elif isinstance(switch, sp.Min | sp.Max):
        beats = sp.Le if isinstance(switch, sp.Min) else sp.Ge
        for chosen in switch.args:
            yield chosen, tuple(beats(chosen, other) for other in switch.args if other != chosen)
    else:
        unclaimed = sp.true
        for branch, condition in switch.args:
            yield from ((branch, each) for each in conjunctions(sp.And(condition, unclaimed)))
            unclaimed = sp.And(unclaimed, sp.Not(condition))


def conjunctions(region: sp.Basic) -> list[Conditions]:
    """A region as a union of those in which several relations all hold."""
    return _conjunctions(sp.to_nnf(region, simplify=False))


def _conjunctions(region: sp.Basic) -> list[Conditions]:
    if isinstance(region, sp.Or):
        return [each for part in region.args for each in _conjunctions(part)]
    if isinstance(region, sp.And):
        found: list[Conditions] = [()]
        for part in region.args:
            found = [(*earlier, *more) for earlier in found for more in _conjunctions(part)]
        return found
    if isinstance(region, sp.Ne):
        return [(region.lhs < region.rhs,), (region.lhs > region.rhs,)]
    return [] if region is sp.false else [() if region is sp.true else (region,)]
