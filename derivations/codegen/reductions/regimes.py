"""A piecewise objective becomes one smooth problem for each regime."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import Conditions, regimes, switches
from derivations.calculus.terms import degree, shortest
from derivations.codegen.box.strategy import strategy
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.formulation import composite, subproblem
from derivations.codegen.nonlinear.planning import ROWS as SEARCHED_ROWS
from derivations.codegen.nonlinear.planning import general
from derivations.codegen.plan import Plan, Reduce, declare
from derivations.codegen.problem import Problem
from derivations.codegen.reductions.borders import (
    cleared,
    closure_of,
    is_mixed,
    strictly_beyond,
    widths,
)
from derivations.codegen.reductions.kinks import accepts as has_ridges
from derivations.codegen.reductions.parties import limits
from derivations.errors import Unsolvable
from derivations.model.expressions import unfold
from derivations.model.parts import Constraint
from derivations.model.prose import Prose, joined, listed
from derivations.model.quantities import Bound, Quantity
from derivations.proof import signs
from derivations.proof.domain import Domain, borders
from derivations.proof.prover import shows
from derivations.runtime.regimes import BestRegime

MOST_REGIMES = 32
FEW_REGIMES = 8  # with more, a convex problem in several variables is quicker solved whole
ROWS = 16384  # at a time


def accepts(problem: Problem) -> bool:
    """Too many kinks are left to a search, which jumps cannot be.

    So is a convex cost with curved borders, which would cut it into parts that are not convex.
    """
    if not problem.unknowns or problem.indices or not switches(_split(problem), problem.unknowns):
        return False
    if not (found := _regimes(problem)) and problem.constraints:  # they leave no policy
        return False
    if unfold(problem.objective).has(sp.Piecewise):
        return True
    if _jumping(problem):
        return 0 < len(found) <= MOST_REGIMES
    gaps = [x.lhs - x.rhs for _, conditions in found for x in conditions]
    awkward = len(found) > FEW_REGIMES or any(degree(x, problem.unknowns) > 1 for x in gaps)
    convex = awkward and has_ridges(problem) and [] in general(problem).proofs.values()
    return len(found) <= MOST_REGIMES and not convex


def apply(problem: Problem, reduce: Reduce) -> Plan:
    if not 0 < len(found := _regimes(problem)) <= MOST_REGIMES:
        raise Unsolvable(
            f"A solver needs from 1 to {MOST_REGIMES} regimes, and the objective of {problem.name} "
            f"has {'more' if found else 'none inside the domain'}."
        )
    steps: list[Prose] = []
    parts, slopes, inset, proved = [], [], [], {}
    continuous = [each.symbol for each in problem.variables if not each.integer]
    for (branch, *relations), conditions in found:
        where = Prose("Where ", listed(conditions)) if conditions else Prose("Everywhere")
        conditions = tuple(cleared(x, problem) for x in conditions)
        strict = [x for x in conditions if x.rel_op in "<>" and x.has(*continuous)]
        sides = {
            f"{x}, {word}": side
            for x in strict
            for word, side in (("lesser", x.lts), ("greater", x.gts))
        }
        for plan in _plans(_with_sides(problem, relations), branch, conditions, reduce):
            steps.append(joined([Prose(where, ":"), *plan.steps], " "))
            number, purpose = len(steps), "The two sides of each strict condition of the regime."
            regime = subproblem(plan, f"regime_{number}", f"Regime {number}. {where}")
            parts.append((regime, formula(problem, f"borders_{number}", purpose, sides)))
            held = sp.Tuple(*strict).free_symbols
            own = {spelling(x): derivative(branch, x) for x in continuous if x in held}
            slopes.append(formula(problem, f"border_slopes_{number}", "", own))
            inset.append(tuple(k for k, x in enumerate(strict) if is_mixed(x, problem)))
            proved[number] = _exhaustive(plan)
    steps.append(Prose("The best regime is kept. It is optimal if the optimum of each is proved."))
    reals = tuple(map(spelling, continuous))
    purpose = "Where the search of each regime is proved to miss nothing."
    exhaustive = formula(problem, "exhaustive", purpose, proved)
    jumping = [each for each in _jumping(problem) if not isinstance(each.relation, sp.Eq)]
    method = declare(
        BestRegime,
        regimes=parts,
        slopes=slopes,
        inset=inset if any(inset) else None,
        limits=limits(problem, "jumping", jumping) if jumping else None,
        reals=reals,
        sign=problem.sign,
        exhaustive=exhaustive,
    )
    fields = (f"multipliers.{each.name}" for each in problem.constraints)
    plan = composite(problem, steps, method, ROWS, *fields)
    if unfold(_split(problem)).has(sp.Piecewise) or not (
        problem.constraints and has_ridges(problem)
    ):
        return plan
    whole = general(problem)
    left = Prose("A row on which that fails is searched whole.")
    methods = [*plan.methods, (whole.method, SEARCHED_ROWS)]
    return replace(plan, steps=[*steps[:-1], left, *whole.steps, steps[-1]], methods=methods)


def _exhaustive(plan: Plan) -> sp.Basic:
    """Where the value that a regime only approaches is proved to be its best."""
    regime = plan.problem
    if plan.linear or regime.constraints:
        return sp.sympify(plan.linear or [] in general(regime).proofs.values())
    proved = strategy(regime).proved
    return sp.false if proved.has(*regime.segment) else proved


def _jumping(problem: Problem) -> list[Constraint]:
    """The constraints that hold a fixed charge or the like, which no search can follow."""
    return [
        each
        for each in problem.constraints
        if any(
            border.has(*problem.unknowns)
            for choice in unfold(each.relation).atoms(sp.Piecewise)
            for border in borders(choice)
        )
    ]


def _split(problem: Problem) -> sp.Tuple:
    """What is taken apart into regimes: the objective, and the sides of those constraints."""
    return sp.Tuple(problem.objective, *(sp.Tuple(*x.relation.args) for x in _jumping(problem)))


def _with_sides(problem: Problem, sides: list[sp.Tuple]) -> Problem:
    new = {
        each.name: replace(each, relation=each.relation.func(*own, evaluate=False))
        for each, own in zip(_jumping(problem), sides, strict=True)
    }
    return replace(problem, constraints=tuple(new.get(x.name, x) for x in problem.constraints))


@lru_cache(maxsize=8)
def _regimes(problem: Problem) -> list[tuple[sp.Tuple, Conditions]]:
    """Up to one more than a solver takes."""
    cases = regimes(_split(problem), problem.unknowns, lambda x: _is_possible(x, problem.domain))
    return list(islice((x for x in cases if _may_have_room(problem, x[1])), MOST_REGIMES + 1))


def _may_have_room(problem: Problem, conditions: Conditions) -> bool:
    return not any(shows(x, signs.NONPOSITIVE, problem.domain) for x in widths(problem, conditions))


def _is_possible(conditions: Conditions, domain: Domain) -> bool:
    for place, each in enumerate(conditions):
        gap, wanted = signs.of_relation(each)
        if wanted != signs.ZERO and shows(
            gap, signs.ANY - wanted, domain.where(*conditions[:place])
        ):
            return False
    return True


def _plans(problem: Problem, branch: sp.Expr, conditions: Conditions, reduce: Reduce) -> list[Plan]:
    """Conditions become bounds where they can, since those leave the closed forms in reach."""
    moving, fixed = sp.sift(conditions, lambda x: x.has(*problem.unknowns), binary=True)
    assumptions = (*problem.assumptions, *fixed, *(x > 0 for x in widths(problem, conditions)))
    regime = replace(problem, terms={"total": branch}, outputs=(), assumptions=assumptions)
    weak = [each for condition in moving for each in _inequalities(condition)]
    try:
        return [reduce(x.with_signs()) for x in _narrowed(regime, weak, moving_bounds=True)]
    except Unsolvable:
        return [reduce(x.with_signs()) for x in _narrowed(regime, weak, moving_bounds=False)]


def _inequalities(condition: Relational) -> list[Relational]:
    if isinstance(condition, sp.Eq):
        return [condition.lhs <= condition.rhs, condition.lhs >= condition.rhs]
    return [condition]


def _narrowed(
    problem: Problem, conditions: list[Relational], moving_bounds: bool
) -> Iterator[Problem]:
    """Problems that, between them, cover the closure of the region where the conditions hold."""
    if not conditions:
        yield problem
        return
    condition, *rest = conditions
    for each in _with_condition(problem, condition, moving_bounds):
        yield from _narrowed(each, rest, moving_bounds)


def _with_condition(problem: Problem, condition: Relational, moving_bounds: bool) -> list[Problem]:
    domain, room = problem.domain, unfold(condition.gts - condition.lts)
    held = [each for each in problem.variables if room.has(each.symbol)]
    if shows(room, signs.POSITIVE if condition.rel_op in "<>" else signs.NONNEGATIVE, domain):
        return [problem]
    bound = _as_bound(room, held[-1], domain) if moving_bounds or len(held) == 1 else None
    if bound and not (problem.lead and problem.lead.time == held[-1].symbol):
        (direction, value), variable = bound, held[-1]
        if variable.integer and condition.rel_op in "<>":
            value = strictly_beyond(value, direction, domain)
        if found := _with_bound(problem, variable, direction, value):
            return found
    closure = closure_of(condition, problem)
    border = Constraint(f"the regime's {condition}", closure, (), None)
    known = any(
        each.name == border.name and each.relation == closure for each in problem.constraints
    )
    return [problem if known else replace(problem, constraints=(*problem.constraints, border))]


def _as_bound(room: sp.Expr, variable: Quantity, domain: Domain) -> tuple[int, sp.Expr] | None:
    """`room >= 0` as a lower (1) or an upper (-1) bound."""
    x, (top, bottom) = variable.symbol, sp.fraction(sp.together(room))
    if degree(top, [x]) != 1 or not shows(bottom, signs.POSITIVE, domain):
        return None
    slope = derivative(top, x)
    direction = next((d for d in (1, -1) if shows(d * slope, signs.POSITIVE, domain)), 0)
    return (direction, shortest(-top.xreplace({x: sp.S.Zero}) / slope)) if direction else None


def _with_bound(
    problem: Problem, variable: Quantity, direction: int, value: sp.Expr
) -> list[Problem]:
    """Which of two bounds is the tighter may depend on the data; then each gets a problem."""
    new, domain = Bound(value, closed=True), problem.domain
    old = variable.lower if direction > 0 else variable.upper
    bounded = replace(variable, lower=new) if direction > 0 else replace(variable, upper=new)
    tighter = replace(problem, quantities={**problem.quantities, variable.symbol: bounded})
    if old is None:
        return [tighter]
    margin = direction * (value - old.value)
    # The old bound cannot be among the reasons for dropping it.
    if shows(margin, signs.NONNEGATIVE if old.closed else signs.POSITIVE, tighter.domain):
        return [tighter]
    if shows(margin, signs.NONPOSITIVE, domain):
        return [problem]
    if margin.has(*domain.symbols("variable")):
        return []
    return [
        replace(tighter, assumptions=(*problem.assumptions, margin > 0)),
        replace(problem, assumptions=(*problem.assumptions, margin <= 0)),
    ]
