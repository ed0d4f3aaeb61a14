"""Directional derivatives, which serve for sums over members however they are nested."""

from collections.abc import Iterable, Mapping

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import degree
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.nonlinear.facts import outermost_sums
from derivations.codegen.plan import Formula
from derivations.codegen.problem import Problem
from derivations.model.expressions import unfold
from derivations.model.sums import Total


def moves_of(unknowns: Iterable[sp.Symbol], prefix: str = "_d_") -> dict[sp.Symbol, sp.Symbol]:
    return {x: sp.Symbol(prefix + spelling(x), real=True) for x in unknowns}


def tangent(expression: sp.Expr, moves: Mapping[sp.Symbol, sp.Symbol]) -> sp.Expr:
    """In a sum each member has a move of its own. No name may hide a sum that moves."""
    sums = [x for x in outermost_sums(expression) if x.has(*moves)]
    stand_ins = {x: sp.Symbol(f"_sum_{place}", real=True) for place, x in enumerate(sums)}
    inner = {stand_ins[x]: Total(tangent(x.body, moves), *x.args[1:]) for x in sums}
    outer, back = expression.xreplace(stand_ins), {y: x for x, y in stand_ins.items()}
    changes = {**moves, **inner}
    return sp.Add(*(derivative(outer, x).xreplace(back) * dx for x, dx in changes.items()))


def is_coupled(problem: Problem) -> bool:
    """Whether the objective's derivatives need more than each member's own entries."""
    objective, marker = unfold(problem.objective), sp.Dummy(real=True)
    sums = [x for x in objective.atoms(Total) if x.has(*problem.unknowns)]
    nested = any(each.body.has(*sums) for each in sums)
    tied = nested or degree(objective.xreplace(dict.fromkeys(sums, marker)), [marker]) > 1
    return tied or len(problem.indices) > 1


def coupled_formulas(problem: Problem) -> tuple[Formula, Formula]:
    objective = unfold(problem.objective, frozenset(problem.unknowns))
    first = tangent(objective, moves_of(problem.unknowns))
    second = tangent(first, moves_of(problem.unknowns, "_e_"))
    return (
        formula(problem, "gradient", "The derivative along the moves _d_x.", {"change": first}),
        formula(problem, "hessian", "Its derivative along the moves _e_x.", {"change": second}),
    )
