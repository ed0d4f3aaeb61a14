"""Signs that hold on a problem's domain, for expressions that may hold sums over its members."""

from collections.abc import Iterable
from dataclasses import replace

import sympy as sp
from sympy.core.relational import Relational

from derivations.codegen.problem import Problem
from derivations.model.expressions import unfold
from derivations.model.quantities import Bound, Quantity
from derivations.model.sums import Total
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.prover import shows


def outermost_sums(node: sp.Basic) -> list[Total]:
    if isinstance(node, Total):
        return [node]
    return list(dict.fromkeys(x for each in node.args for x in outermost_sums(each)))


def box_domain(problem: Problem, further: Iterable[Relational] = ()) -> Domain:
    """Only the bounds that hold data alone, and the `further` relations. Integers are real."""
    whole, unknowns = problem.domain, problem.unknowns
    quantities = tuple(
        each.without([c for c in each.conditions if c.rhs.has(Total, *unknowns)])
        for each in whole.quantities
    )
    kept = tuple(x for x in (*problem.assumptions, *further) if not x.has(Total))
    return Domain(quantities, kept, whole.examples)


def has_sign(expression: sp.Expr, wanted: signs.Signs, domain: Domain) -> bool:
    """False means only that it was not shown. A sum has the sign that all its terms have."""
    if expression.has(Total):
        expression = unfold(expression)
        for place, each in enumerate(outermost_sums(expression)):
            positive = has_sign(each.body, signs.POSITIVE, domain)
            signed = positive or has_sign(each.body, signs.NONNEGATIVE, domain)
            symbol = sp.Symbol(f"_sum_{len(domain.quantities)}_{place}", real=True)
            lower = Bound(sp.S.Zero, closed=not positive) if signed else None
            domain = domain.with_quantities(Quantity(symbol, "parameter", lower=lower))
            expression = expression.xreplace({each: symbol})
        domain = replace(domain, examples=())
    if expression.is_number:
        return domain.shows(expression, wanted)
    return shows(expression, wanted, domain)
