"""Points that Z3 suggests against a polynomial statement, if it is installed.

A suggestion is confirmed like any other witness, and Z3's finding none proves nothing.
"""

from fractions import Fraction
from importlib.util import find_spec
from math import prod
from typing import Any

import sympy as sp
from flint import fmpq

from derivations.calculus.rational import Poly, TooLarge, generators_of
from derivations.errors import ModelError
from derivations.proof import signs
from derivations.proof.atoms import Translation, Unsupported, opened, translate
from derivations.proof.domain import Obligation
from derivations.proof.kernel import Fact
from derivations.proof.points import Recipe

RESOURCE_LIMIT = 400_000  # Z3's own count of its work, which is the same on every machine
# It does not count all its work on algebraic numbers, so large problems are kept from it.
MOST_GENERATORS = 10
MOST_TERMS = 80
HIGHEST_DEGREE = 12
DIGITS = 30


def suggested_point(obligation: Obligation) -> Recipe | None:
    if obligation.wanted == signs.ANY or find_spec("z3") is None:
        return None
    try:
        translation = translate(
            opened(obligation.expression, "nothing"), obligation.domain, "nothing"
        )
    except (Unsupported, TooLarge, ZeroDivisionError, ModelError):
        return None
    goal, quantities = translation.goal, obligation.domain.quantities
    if len(goal.top) + len(goal.bottom) > MOST_TERMS:
        return None
    facts = [*translation.context.facts, Fact(goal.bottom, signs.NONZERO)]
    below = translation.context.sign_of(goal.bottom)
    wrong = signs.ANY - obligation.wanted
    if signs.is_strict(below):
        facts.append(Fact(goal.top, signs.multiply(wrong, below)))
    else:
        facts.append(Fact(goal.top * goal.bottom, wrong))
    if not _is_tractable(translation, facts, len(quantities)):
        return None
    counts = {each.symbol for each in (*quantities, *obligation.counts) if each.integer}
    whole = [each in counts for each in translation.meanings.values()]
    if (values := _solution(facts, translation.context.ranges, whole)) is None:
        return None
    point = dict(zip((each.symbol for each in quantities), values, strict=False))
    return _recipe(point, obligation.domain.equations)


def _is_tractable(translation: Translation, facts: list[Fact], declared: int) -> bool:
    """Of a logarithm or the like, too little is known for a solution to be a point."""
    polys = [fact.poly for fact in facts]
    return (
        all(name.startswith("_root") for name in translation.context.names[declared:])
        and len({i for each in polys for i in generators_of(each)}) <= MOST_GENERATORS
        and sum(map(len, polys)) <= MOST_TERMS
        and max(each.total_degree() for each in polys) <= HIGHEST_DEGREE
    )


def _solution(
    facts: list[Fact], ranges: tuple[signs.Signs, ...], whole: list[bool]
) -> list[tuple[fmpq, bool]] | None:
    """A value for each generator, and whether it is exact."""
    import z3

    own = z3.Context()  # a shared one would remember earlier problems
    unknowns = [
        z3.ToReal(z3.Int(f"x{place}", own)) if is_whole else z3.Real(f"x{place}", own)
        for place, is_whole in enumerate(whole)
    ]

    def written(poly: Poly) -> Any:
        terms = (
            prod(
                (x for x, k in zip(unknowns, powers, strict=True) for _ in range(k)),
                start=z3.RealVal(str(coefficient), own),
            )
            for powers, coefficient in poly.terms()
        )
        return sum(terms, z3.RealVal(0, own))

    # The general solver does not count its work on products of integers.
    solver = z3.Tactic("qfnra-nlsat", own).solver()
    solver.set(rlimit=RESOURCE_LIMIT)
    stated = [(written(fact.poly), fact.signs) for fact in facts]
    for value, allowed in (*stated, *zip(unknowns, ranges, strict=True)):
        barred = {1: value <= 0, 0: value != 0, -1: value >= 0}
        solver.add(*(barred[sign] for sign in sorted(signs.ANY - allowed)))
    if solver.check() != z3.sat:
        return None
    found = []
    for value in (solver.model().eval(x, model_completion=True) for x in unknowns):
        exact = z3.is_rational_value(value)
        number: Fraction = (value if exact else value.approx(DIGITS)).as_fraction()
        found.append((fmpq(number.numerator, number.denominator), exact))
    return found


def _recipe(point: dict[sp.Symbol, tuple[fmpq, bool]], equations: list[sp.Expr]) -> Recipe:
    """An equation with an irrational value in it is solved again, for that symbol."""
    solved: dict[sp.Symbol, int] = {}
    for place, equation in enumerate(equations):
        loose = [x for x, (_, exact) in point.items() if not exact and equation.has(x)]
        solved |= dict.fromkeys([x for x in loose if x not in solved][-1:], place)
    values = {x: value for x, (value, _) in point.items()}
    return Recipe(values, tuple(solved), tuple(solved.values()))
