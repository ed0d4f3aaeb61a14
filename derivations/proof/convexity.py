"""Obligations that together make a function convex, or a stationary point a global minimum."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import (
    derivative,
    hessian,
    leading_indices,
    minor,
    principal_indices,
)
from derivations.calculus.regimes import cases_of, switches
from derivations.calculus.roots import roots
from derivations.calculus.terms import collect, degree, exponents
from derivations.model.expressions import unfold
from derivations.model.quantities import Bound, second_point_marks
from derivations.proof import signs
from derivations.proof.domain import Domain, Obligation, Proviso

Variables = Sequence[sp.Symbol]


def limits_on(domain: Domain, variables: Variables) -> list[Relational]:
    return [each for each in domain.relations if each.free_symbols & set(variables)]


def is_convex_set(domain: Domain, variables: Variables) -> bool:
    """Whether, with everything else fixed, the variables range over a polyhedron."""
    return all(
        not isinstance(each, sp.Ne) and degree(each.lhs - each.rhs, variables) <= 1
        for each in limits_on(domain, variables)
    )


def is_box(domain: Domain, variables: Variables) -> bool:
    return is_convex_set(domain, variables) and all(
        len(each.free_symbols & set(variables)) == 1 for each in limits_on(domain, variables)
    )


def smooth(function: sp.Expr, variables: Variables, domain: Domain) -> Obligation:
    label = "the function has no pole or kink" if variables else "the function is defined"
    return Obligation(function, signs.ANY, domain, label, tuple(variables))


def minors(
    function: sp.Expr,
    variables: Variables,
    domain: Domain,
    *,
    strict: bool,
    logarithmic: Collection[sp.Symbol] = (),
) -> list[Obligation]:
    """Definite needs only the leading minors; semidefinite needs every principal one."""
    matrix = hessian(function, variables, logarithmic)
    names = [f"log {x}" if x in logarithmic else str(x) for x in variables]
    return [
        Obligation(
            minor(matrix, indices),
            signs.POSITIVE if strict else signs.NONNEGATIVE,
            domain,
            f"the minor in ({', '.join(names[i] for i in indices)})",
            is_minor=True,
            yardstick=sp.Mul(*(sp.Abs(matrix[i][i], evaluate=False) for i in indices))
            if len(indices) > 1
            else None,
        )
        for indices in (leading_indices if strict else principal_indices)(len(variables))
    ]


def termwise(
    function: sp.Expr,
    variables: Variables,
    domain: Domain,
    logarithmic: Collection[sp.Symbol] = (),
    coefficients_on: Domain | None = None,
) -> list[Obligation]:
    """Each term is convex. A monomial is so in logarithms, if its coefficient is not negative.

    That is free of the variables, so its sign at any one point, `coefficients_on`, will do.
    """
    found = []
    for basis_term, coefficient in collect(function, variables).items():
        held = [x for x in variables if x in basis_term.free_symbols]
        if held and set(held) <= set(logarithmic) and exponents(basis_term, held) is not None:
            label = f"the coefficient of {basis_term}"
            found.append(
                Obligation(coefficient, signs.NONNEGATIVE, coefficients_on or domain, label)
            )
        elif held:
            parts = minors(
                coefficient * basis_term, held, domain, strict=False, logarithmic=logarithmic
            )
            found += [
                replace(part, label=f"{part.label} of the term in {basis_term}") for part in parts
            ]
    return found


def as_maximum(
    function: sp.Expr, variables: Variables, domain: Domain, *, strict: bool, depth: int = 4
) -> list[Obligation] | None:
    """Max, Min or Abs, times a factor of the right sign, is the largest of smooth functions."""
    if not (found := switches(function := unfold(function), variables)):
        return [
            smooth(function, variables, domain),
            *minors(function, variables, domain, strict=strict),
        ]
    switch, stand_in = found[0], sp.Dummy(real=True)
    outer = function.xreplace({switch: stand_in})
    if not depth or isinstance(switch, sp.Piecewise) or degree(outer, [stand_in]) != 1:
        return None
    wanted = signs.NONPOSITIVE if isinstance(switch, sp.Min) else signs.NONNEGATIVE
    needed = [
        smooth(function, (), domain),
        Obligation(derivative(outer, stand_in), wanted, domain, f"the coefficient of {switch}"),
    ]
    for branch, _ in cases_of(switch):
        case = outer.xreplace({stand_in: branch})
        if (own := as_maximum(case, variables, domain, strict=strict, depth=depth - 1)) is None:
            return None
        needed += own
    return needed


def schur_term(function: sp.Expr, head: sp.Symbol, pivot: sp.Symbol) -> sp.Expr:
    """What eliminating a variable from the Hessian takes off the curvature in the head."""
    return derivative(function, head, pivot) ** 2 / derivative(function, pivot, pivot)


def shares(
    function: sp.Expr, head: sp.Symbol, pivots: Variables, absorbed: Variables
) -> tuple[dict[sp.Symbol, sp.Expr], sp.Expr]:
    """The curvature in the head: the terms that hold each absorbed variable, and the rest."""
    terms = [
        w * basis_term
        for basis_term, w in collect(derivative(function, head, head), pivots, expand=False).items()
    ]
    own = {}
    for x in absorbed:
        own[x] = sp.Add(*(term for term in terms if x in term.free_symbols))
        terms = [term for term in terms if x not in term.free_symbols]
    return own, sp.Add(*terms)


def arrowhead(
    function: sp.Expr, head: sp.Symbol, pivots: Variables, absorbed: Variables, domain: Domain
) -> list[Obligation] | None:
    """A Hessian with mixed entries in the head only is definite if its Schur complement is."""
    own, rest = shares(function, head, pivots, absorbed)
    if any(share == 0 for share in own.values()) or any(
        derivative(function, x, x) == 0 for x in pivots
    ):
        return None
    rest -= sp.Add(*(schur_term(function, head, x) for x in pivots if x not in absorbed))
    wanted = [
        *(
            (derivative(function, x, y), signs.ZERO, f"the mixed derivative in {x} and {y}")
            for x, y in combinations(pivots, 2)
        ),
        *((derivative(function, x, x), signs.POSITIVE, f"the curvature in {x}") for x in pivots),
        *(
            (
                share - schur_term(function, head, x),
                signs.NONNEGATIVE,
                f"what eliminating {x} leaves of its terms in the curvature in {head}",
            )
            for x, share in own.items()
        ),
        (rest, signs.POSITIVE, f"what is left of the curvature in {head}"),
    ]
    return [Obligation(expression, sign, domain, label) for expression, sign, label in wanted]


def reduction(
    function: sp.Expr, variables: Variables, gone: Variables, domain: Domain
) -> list[Obligation] | None:
    """Minimise over the variables in `gone` in closed form, and look at the function that is left.

    It is enough that this is convex; or, in one variable, that all its stationary points are
    strict local minima, for then there is only one.
    """
    found = [smooth(function, variables, domain)]
    for x in gone:
        slope = derivative(function, x)
        solved = roots(slope, x, domain.shows(x, signs.POSITIVE))
        if solved is None or len(solved.values) != 1:
            return None
        at_root = {x: solved.values[0]}
        for limit in limits_on(domain, [x]):
            expression, wanted = signs.of_relation(limit)
            label = f"the best {x} meets {limit}"
            found.append(Obligation(expression.xreplace(at_root), wanted, domain, label))
        curvature = derivative(function, x, x)
        function = function.xreplace(at_root)
        found += [
            Obligation(curvature, signs.POSITIVE, domain, f"the curvature in {x}"),
            Obligation(slope.xreplace(at_root), signs.ZERO, domain, f"the slope at the best {x}"),
            smooth(function, variables, domain),
        ]
    *others, last = left = [x for x in variables if x not in gone]
    if others:
        return [*found, *minors(function, left, domain, strict=False)]
    label = f"the curvature in {last} where the reduced function is stationary"
    stationary_set = domain.stationary(function, [last])
    return [
        *found,
        Obligation(derivative(function, last, last), signs.POSITIVE, stationary_set, label),
    ]


def doubled(domain: Domain, variables: Variables) -> tuple[Domain, dict[sp.Symbol, sp.Symbol]]:
    """The domain with a second, primed point that differs only in `variables`."""
    taken = {each.name for each in domain.quantities}
    marks = second_point_marks(taken, [x.name for x in variables])
    primed = {x: sp.Symbol(x.name + marks, real=True) for x in variables}

    def moved(bound: Bound | None) -> Bound | None:
        return bound and replace(bound, value=bound.value.xreplace(primed))

    copies = [
        replace(each, symbol=primed[each.symbol], lower=moved(each.lower), upper=moved(each.upper))
        for each in domain.quantities
        if each.symbol in primed
    ]
    limits = [
        each.func(each.lhs.xreplace(primed), each.rhs.xreplace(primed), evaluate=False)
        for each in limits_on(domain, variables)
    ]
    return domain.with_quantities(*copies).where(*limits), primed


def with_midpoint(
    domain: Domain, variables: Variables
) -> tuple[Domain, dict[sp.Symbol, sp.Symbol]]:
    """Two points such that the one halfway between them lies in the domain too."""
    both, primed = doubled(domain, variables)
    halfway = {x: (x + y) / 2 for x, y in primed.items()}
    limits = [] if is_convex_set(domain, variables) else limits_on(domain, variables)
    stated = [(gap.xreplace(halfway), sign) for gap, sign in map(signs.of_relation, limits)]
    return both.where(*(signs.as_relation(*each) for each in stated)), primed


def apart(primed: Mapping[sp.Symbol, sp.Symbol]) -> Relational:
    return sp.Gt(sp.Add(*((x - y) ** 2 for x, y in primed.items())), 0, evaluate=False)


def chord(function: sp.Expr, variables: Variables, domain: Domain, *, strict: bool) -> Obligation:
    """Midpoint convexity, which needs no derivative."""
    both, primed = with_midpoint(domain, variables)
    middle = function.xreplace({x: (x + y) / 2 for x, y in primed.items()})
    gap = (function + function.xreplace(primed)) / 2 - middle
    label = "the mean of the values at two points, less the value halfway between them"
    valued = tuple(map(Proviso, (function, function.xreplace(primed), middle)))
    if not strict:
        return Obligation(gap, signs.NONNEGATIVE, both, label, provisos=valued)
    return Obligation(gap, signs.POSITIVE, both.where(apart(primed)), label, provisos=valued)


def interior(domain: Domain, variables: Variables) -> Domain | None:
    """The points that have room on every side in `variables`."""
    limits = limits_on(domain, variables)
    if any(isinstance(each, sp.Eq) for each in limits):
        return None
    weak = [each for each in limits if isinstance(each, sp.Ge | sp.Le)]
    return domain.where(*(strictly(each) for each in weak))


def strictly(relation: Relational) -> Relational:
    strict = {sp.Ge: sp.Gt, sp.Le: sp.Lt}.get(relation.func, relation.func)
    return strict(relation.lhs, relation.rhs, evaluate=False)
