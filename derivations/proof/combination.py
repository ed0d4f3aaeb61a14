"""Handelman's method: a polynomial as known facts times monomials, plus terms of one sign.

The multipliers come from a linear program, solved in exact rationals so that every machine finds
the same ones.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement
from math import inf
from typing import Any

from flint import fmpq

from derivations.calculus.rational import Poly, generators_of
from derivations.proof import signs
from derivations.proof.kernel import Context
from derivations.proof.signs import Signs

MOST_GOAL_TERMS = 80
MOST_MULTIPLIERS = 80
MOST_PIVOTS = 300
ENTRIES_PER_TERM = 60  # of the tableau that may be updated, for each term in a search's budget

Powers = tuple[int, ...]
Column = dict[Powers, fmpq]


def combination(
    goal: Poly, context: Context, need: Callable[[Signs], bool], budget: int
) -> tuple[Signs, dict[str, Any]] | None:
    if len(goal) > MOST_GOAL_TERMS:
        return None
    held = set(generators_of(goal))
    facts = [
        fact.poly if fact.signs <= signs.NONNEGATIVE else -fact.poly
        for fact in context.facts
        if signs.is_one_sided(fact.signs) and fact.signs != signs.ZERO
        if held.intersection(generators_of(fact.poly)) and len(fact.poly) <= MOST_GOAL_TERMS
    ]
    small = [fact for fact in facts if len(fact) <= 4][:5]
    products = [(fact,) for fact in facts] + list(combinations_with_replacement(small, 2))
    for direction in (1, -1):
        found = _combine(direction * goal, products, context, budget * ENTRIES_PER_TERM)
        if found is None:
            continue
        scale, used = found
        total, rest, texts = signs.ZERO, goal * scale, []
        for multiplier, parts in used:
            product, sign = direction * multiplier, context.sign_of(direction * multiplier)
            for part in parts:
                product, sign = product * part, signs.multiply(sign, context.sign_of(part))
            rest, total = rest - product, signs.add(total, sign)
            texts.append([context.text(each) for each in (direction * multiplier, *parts)])
        if need(total := signs.add(total, context.sign_of(rest))):
            return total, {"rule": "sum", "scale": context.text(scale), "products": texts}
    return None


def _combine(
    goal: Poly, products: list[tuple[Poly, ...]], context: Context, work: float
) -> tuple[Poly, list[tuple[Poly, tuple[Poly, ...]]]] | None:
    ring = goal.context()
    target = _column(goal)
    awkward = [
        powers
        for powers, coefficient in target.items()
        if coefficient < 0 or not is_signed(powers, context)
    ]
    shifts: dict[tuple[int, Powers], Column] = {}
    for place, parts in enumerate(products):
        terms = _column(parts[0] * parts[1] if len(parts) == 2 else parts[0])
        for wanted in awkward:
            for powers, coefficient in terms.items():
                shift = tuple(a - b for a, b in zip(wanted, powers, strict=True))
                if coefficient * target[wanted] > 0 and is_signed(shift, context):
                    shifts[place, shift] = {_plus(p, shift): w for p, w in terms.items()}
    chosen = sorted(shifts, key=lambda key: sum(p not in target for p in shifts[key]))
    chosen = chosen[:MOST_MULTIPLIERS]
    rows = list(dict.fromkeys([*target, *(powers for key in chosen for powers in shifts[key])]))
    spare = [{powers: fmpq(1)} for powers in rows if is_signed(powers, context)]
    coefficients = nonnegative_solution(
        [*(shifts[key] for key in chosen), *spare], target, rows, work
    )
    if coefficients is None or not (
        used := [(k, w) for k, w in zip(chosen, coefficients, strict=False) if w]
    ):
        return None
    lift = tuple(max(0, *(-key[1][i] for key, _ in used)) for i in range(ring.nvars()))
    multipliers = [
        (ring.term(w, _plus(shift, lift)), products[place]) for (place, shift), w in used
    ]
    return ring.term(1, lift), multipliers


def _column(poly: Poly) -> Column:
    return {tuple(map(int, powers)): coefficient for powers, coefficient in poly.terms()}


def _plus(left: Powers, right: Powers) -> Powers:
    return tuple(a + b for a, b in zip(left, right, strict=True))


def is_signed(powers: Powers, context: Context) -> bool:
    """Whether the monomial, which may have negative powers, is defined and nonnegative."""
    return all(
        sign == signs.POSITIVE if k < 0 else k % 2 == 0 or sign <= signs.NONNEGATIVE
        for k, sign in zip(powers, context.ranges, strict=True)
    )


def nonnegative_solution(
    columns: list[Column], target: Column, rows: list[Powers], work: float = inf
) -> list[fmpq] | None:
    """Weights w >= 0 with sum(w * column) = target: phase one of the simplex method, by Bland."""
    if len(rows) * len(columns) > work:
        return None
    zero = fmpq(0)
    table = []
    for powers in rows:
        entries = [column.get(powers, zero) for column in (*columns, target)]
        table.append([-entry for entry in entries] if entries[-1] < 0 else entries)
    basis = [len(columns) + place for place in range(len(rows))]
    excess = [sum(entries, zero) for entries in zip(*table, strict=True)]
    for _ in range(MOST_PIVOTS):
        if excess[-1] == 0:
            solved = {index: row[-1] for index, row in zip(basis, table, strict=True)}
            return [solved.get(index, zero) for index in range(len(columns))]
        entering = next((j for j, gain in enumerate(excess[:-1]) if gain > 0), None)
        if entering is None or work < 0:
            return None
        ratios = [
            (row[-1] / row[entering], basis[i], i)
            for i, row in enumerate(table)
            if row[entering] > 0
        ]
        leaving = min(ratios)[2]
        pivot = [entry / table[leaving][entering] for entry in table[leaving]]
        for row in (*table, excess):
            if multiple := row[entering]:
                row[:] = [a - multiple * b for a, b in zip(row, pivot, strict=True)]
                work -= len(row)
        table[leaving], basis[leaving] = pivot, entering
    return None
