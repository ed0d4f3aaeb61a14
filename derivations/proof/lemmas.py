"""Side statements that a proof may establish first and then use.

A term kept whole loses what its inside would have shown. A lemma gives some of that back: the
sign of a named sub-expression, or an order between expectations, which follows from the order
between their integrands. A power, likewise, exceeds 1 as its base and exponent say.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import sympy as sp

from derivations.functions.special import SpecialFunction
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, fingerprint, unfold
from derivations.proof.atoms import Level
from derivations.proof.domain import Domain, across
from derivations.proof.signs import ANY, NONNEGATIVE, Signs


@dataclass(frozen=True)
class Lemma:
    """`statement` has any one-sided sign that `reason` has throughout `domain`."""

    statement: sp.Expr
    reason: sp.Expr
    domain: Domain
    allowed: Signs = ANY  # the signs for which that is so
    exact: bool = True  # if not, a reason of zero gives only a weak sign

    def conclusion(self, reason: Signs) -> Signs:
        return reason if self.exact or 0 not in reason else self.allowed


@lru_cache(maxsize=2048)
def available(goal: sp.Expr, domain: Domain, level: Level) -> dict[str, Lemma]:
    """The lemmas on offer for a goal, by a key that a certificate can cite."""
    sources = [goal, *(each.lhs - each.rhs for each in domain.further)]
    if level != "names":
        sources = [unfold(each) for each in sources]
    whole = sorted({t for each in sources for t in _whole_terms(each)}, key=sp.default_sort_key)
    simpler = domain.whole()
    lemmas = [Lemma(name, unfold(name), simpler) for name in whole if isinstance(name, Named)]
    means = [mean for mean in whole if isinstance(mean, Mean)]
    # Conditions on means are left out, or a lemma could ask for itself.
    meanless = replace(simpler, conditions=tuple(c for c in simpler.conditions if not c.has(Mean)))
    for mean in means:
        point, inside = across(mean, meanless, closed=False)
        for level_value in dict.fromkeys([sp.S.Zero, mean.at(mean.low), mean.at(mean.high)]):
            if not level_value.has(sp.zoo, sp.nan):
                lemmas.append(Lemma(mean - level_value, mean.at(point) - level_value, inside))
    for first, second in combinations(means, 2):
        if first.args[1:] == second.args[1:]:
            point, inside = across(first, meanless, closed=False)
            lemmas.append(Lemma(first - second, first.at(point) - second.at(point), inside))
    lemmas += [Lemma(*pair, simpler) for pair in _monotone(goal)]
    lemmas += [Lemma(*pair, simpler, NONNEGATIVE, exact=False) for pair in _radicals(goal)]
    return {fingerprint(lemma.statement, 8): lemma for lemma in lemmas}


def _monotone(node: sp.Basic) -> list[tuple[sp.Expr, sp.Expr]]:
    """Powers, exponentials and logarithms, each beside something simpler of the same sign."""
    if isinstance(node, Named | Mean):
        return []
    found = [pair for argument in node.args for pair in _monotone(argument)]
    if node.is_Pow and not node.exp.is_Rational:
        found.append((node - 1, (node.base - 1) * node.exp))
    elif isinstance(node, sp.exp):
        found.append((node - 1, node.args[0]))
    elif isinstance(node, sp.log):
        found.append((node, node.args[0] - 1))
    elif isinstance(node, SpecialFunction):
        found += [(each, sp.S.One) for each in node.lemmas()]
    return found


def _radicals(node: sp.Basic) -> list[tuple[sp.Expr, sp.Expr]]:
    """The root of u**2 + r exceeds u and -u, if r is positive."""
    if isinstance(node, Named | Mean):
        return []
    found = [pair for argument in node.args for pair in _radicals(argument)]
    if node.is_Pow and node.exp == sp.S.Half and node.base.is_Add:
        for term in (x for x in node.base.args if x.is_Pow and x.exp == 2 and x.base.is_Add):
            found += [(node + side * term.base, node.base - term) for side in (1, -1)]
    return found


def _whole_terms(node: sp.Basic) -> list[sp.Expr]:
    if isinstance(node, Named | Mean):
        return [node]
    return [term for argument in node.args for term in _whole_terms(argument)]
