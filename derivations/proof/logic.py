"""Statements that join relations by And, Or, Not, Implies and Equivalent, proved by cases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice, product

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import TooLarge
from derivations.calculus.regimes import outer_regimes
from derivations.calculus.terms import degree
from derivations.model.assertions import Claim
from derivations.model.expectations import Mean, in_pieces
from derivations.model.expressions import unfold
from derivations.proof import signs
from derivations.proof.domain import Domain, Obligation, Proviso
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.meaning import Theorem
from derivations.proof.normal_form import Values, narrowed, negated, normal, put, put_with_poles
from derivations.proof.values import existence

MOST_CLAUSES = 64
MOST_PIECES = 32
MOST_RULES = 3  # that one proof splits on, one inside another

Clause = tuple[Relational, ...]  # one of them is true


@dataclass(frozen=True)
class Rule:
    """Where the premises hold in turn, the conclusion has a value and holds."""

    premises: tuple[Relational, ...]
    conclusion: Relational


def clauses(statement: sp.Basic, true: bool = True) -> list[Clause]:
    """SymPy's own normal form would drop `a or not a`, which needs a value for `a`."""
    parts = statement.args
    if statement.is_Relational:
        opposite = signs.OPERATOR[signs.ANY - signs.BY_OPERATOR[statement.rel_op]]
        return [(statement if true else Relational(*parts, opposite, evaluate=False),)]
    if statement.is_Atom:
        return [] if bool(statement) == true else [()]
    if isinstance(statement, sp.Not):
        return clauses(parts[0], not true)
    if isinstance(statement, sp.Equivalent):
        alike = [_joined([clauses(x, side == true) for x in parts], true) for side in (True, False)]
        return _joined(alike, not true)
    if isinstance(statement, sp.Implies):
        return _joined([clauses(parts[0], not true), clauses(parts[1], true)], not true)
    return _joined([clauses(x, true) for x in parts], isinstance(statement, sp.And) == true)


def _joined(parts: list[list[Clause]], conjunction: bool) -> list[Clause]:
    spread = (tuple(dict.fromkeys(chain(*each))) for each in product(*parts))
    found = list(islice(chain(*parts) if conjunction else spread, MOST_CLAUSES + 1))
    if len(found) > MOST_CLAUSES:
        raise TooLarge
    return found


def has_value(relation: Relational, domain: Domain, inquiry: Inquiry) -> bool:
    """Whether both its sides have, throughout."""
    for side in relation.args:
        needed = existence(side, domain)
        if needed is None or not (inquiry.is_smooth(side, (), domain) and inquiry.grants(needed)):
            return False
    return True


def follows(
    statement: sp.Basic,
    domain: Domain,
    inquiry: Inquiry,
    rules: Sequence[Rule] = (),
    values: Values | None = None,
) -> bool:
    """Whether the statement, with `values` put in, is true throughout. `rules` may be used."""
    return all(
        _one_of(tuple(put_with_poles(x, values or {}) for x in each), domain, inquiry, rules)
        for each in clauses(statement)
    )


def all_follow(
    statements: Sequence[sp.Basic], domain: Domain, inquiry: Inquiry, rules: Sequence[Rule] = ()
) -> bool:
    return all(follows(each, domain, inquiry, rules) for each in statements)


def _one_of(clause: Clause, domain: Domain, inquiry: Inquiry, rules: Sequence[Rule]) -> bool:
    """One relation is the goal where the others fail. An equation makes the best goal."""
    stated = [signs.of_relation(each) for each in clause]
    if any(signs.of_relation(negated(each)) in stated for each in clause) and inquiry.tries(
        lambda: all(has_value(each, domain, inquiry) for each in clause)
    ):
        return True

    def by_goal(goal: Relational) -> bool:
        rest: Domain | None = domain
        for each in (each for each in clause if each != goal):
            if rest and inquiry.tries(partial(has_value, each, rest, inquiry)):
                rest = narrowed(rest, [negated(each)])
        return rest is None or _in_each_piece(goal, rest, inquiry, rules)

    goals = sorted(clause, key=lambda each: isinstance(each, sp.Eq))[::-1]
    return any(inquiry.tries(partial(by_goal, each)) for each in goals)


def _in_each_piece(
    goal: Relational, domain: Domain, inquiry: Inquiry, rules: Sequence[Rule]
) -> bool:
    sides = sp.Tuple(*goal.args)
    if any(each.is_switched for each in unfold(sides).atoms(Mean)):
        sides = in_pieces(unfold(sides))
    switched = any(each.is_switched for each in unfold(sides).atoms(Mean))
    if switched or not unfold(sides).has(sp.Piecewise, sp.Max, sp.Min, sp.Abs):
        return _holds(goal.func(*sides, evaluate=False), domain, inquiry, rules)
    found = list(islice(outer_regimes(sides, sides.free_symbols, domain.may_meet), MOST_PIECES + 1))
    if len(found) > MOST_PIECES or not _covered(sides, domain, inquiry):
        return _holds(goal, domain, inquiry, rules)
    return all(
        (piece := narrowed(domain, conditions)) is None
        or _holds(goal.func(*own, evaluate=False), piece, inquiry, rules)
        for own, conditions in found
    )


def _covered(sides: sp.Tuple, domain: Domain, inquiry: Inquiry) -> bool:
    """Whether every point lies in some regime: all that chooses between them has a value."""
    opened = unfold(sides)
    choices = sorted(opened.atoms(sp.Piecewise), key=sp.default_sort_key)
    if any(each.args[-1].cond is not sp.true for each in choices):
        return False
    compared = [x for each in opened.atoms(Relational, sp.Max, sp.Min, sp.Abs) for x in each.args]
    return inquiry.tries(
        lambda: all(
            has_value(sp.Eq(x, 0, evaluate=False), domain, inquiry)
            for x in sorted(set(compared), key=sp.default_sort_key)
        )
    )


def _holds(
    goal: Relational, domain: Domain, inquiry: Inquiry, rules: Sequence[Rule], depth: int = 0
) -> bool:
    gap, wanted = signs.of_relation(goal)
    label = "the difference of the two sides"

    def directly(thorough: bool) -> bool:
        return inquiry.tries(
            lambda: (
                inquiry.shows(gap, wanted, domain, label, thorough)
                and has_value(goal, domain, inquiry)
            )
        )

    def by_contradiction() -> bool:
        if wanted == signs.ZERO or not has_value(goal, domain, inquiry):
            return False
        contrary = narrowed(domain, [negated(goal)])
        return contrary is None or inquiry.is_empty(contrary)

    def in_plainer_form() -> bool:
        if not has_value(goal, domain, inquiry):
            return False
        plain = normal(goal, Domain(domain.quantities))
        forms = [*[(plain, domain)] * (_roots_in(plain) < _roots_in(goal))]
        forms += islice(without_equations(plain, domain, inquiry), 2)
        return any(inquiry.shows(*signs.of_relation(x), there, label) for x, there in forms)

    if gap.has(sp.zoo, sp.nan, sp.I):
        return inquiry.is_empty(domain)
    if directly(False) or inquiry.is_empty(domain) or inquiry.tries(in_plainer_form):
        return True
    if directly(True) or inquiry.tries(by_contradiction) or inquiry.is_empty(domain, True):
        return True
    if not rules or depth == MOST_RULES:
        return False

    def by_rule() -> bool:
        found = split(domain, rules[0], inquiry)
        deeper = depth + (found != [domain])
        return all(_holds(goal, each, inquiry, rules[1:], deeper) for each in found)

    return inquiry.tries(by_rule)


def _roots_in(node: sp.Basic) -> int:
    return sum(not each.exp.is_Integer for each in unfold(node).atoms(sp.Pow))


def without_equations(
    goal: Relational, domain: Domain, inquiry: Inquiry
) -> Iterator[tuple[Relational, Domain]]:
    """With a transcendental equation solved for a parameter, so that calculus can sign the goal."""
    for equation in (x for x in domain.further if isinstance(x, sp.Eq) and x.atoms(sp.Function)):
        gap = equation.lhs - equation.rhs
        bounding = sp.Tuple(*(b.value for each in domain.quantities for b in each.bounds))
        for own in domain.quantities:
            x = own.symbol
            if own.integer or bounding.has(x) or not goal.has(x) or degree(gap, [x]) != 1:
                continue
            rate = derivative(gap, x)
            if not inquiry.shows(rate, signs.NONZERO, domain, f"the coefficient of {x}", False):
                continue
            value = {x: -put(gap, {x: sp.S.Zero}) / rate}
            rest = Domain(tuple(y for y in domain.quantities if y is not own), (), domain.examples)
            stated = [*own.conditions, *(y for y in domain.further if y != equation)]
            if there := narrowed(rest, [put(each, value) for each in stated]):
                yield normal(put(goal, value), Domain(there.quantities)), there


def split(domain: Domain, rule: Rule, inquiry: Inquiry) -> list[Domain]:
    """Parts that cover the domain: where a premise is the first to fail, and where none does."""
    parts, rest = premises_in_turn(domain, rule.premises, inquiry)
    if rest is None:
        return [domain]
    return [*parts, *filter(None, [narrowed(rest, [rule.conclusion])])]


def premises_in_turn(
    domain: Domain, premises: Sequence[Relational], inquiry: Inquiry
) -> tuple[list[Domain], Domain | None]:
    """Where each is the first to fail; and where all hold, or None if that is of no use."""
    parts = []
    for each in premises:
        gap, wanted = signs.of_relation(each)
        holding, failing = narrowed(domain, [each]), narrowed(domain, [negated(each)])
        if holding is None or not inquiry.tries(partial(has_value, each, domain, inquiry)):
            return [], None
        if failing is None or inquiry.shows(gap, wanted, domain, "the room to move", False):
            continue
        if inquiry.shows(gap, signs.ANY - wanted, domain, "the room to move", False):
            return [], None
        parts.append(failing)
        domain = holding
    return parts, domain


def compound(claim: Claim, function: sp.Expr, domain: Domain) -> Theorem:
    """The meaning of a `Holds` that joins relations."""
    statement: sp.Basic = vars(claim)["relation"]
    there = domain.stationary(function, claim.stationary)

    def argument(inquiry: Inquiry) -> bool:
        smooth = not claim.stationary or inquiry.is_smooth(function, claim.stationary, domain)
        return smooth and follows(statement, there, inquiry)

    provisos = (Proviso(function, claim.stationary),)
    necessary = [replace(each, provisos=provisos) for each in failures(statement, there)]
    summary = "Of each set of alternatives, one is shown to hold wherever the others fail."
    return Theorem(there, {"alternatives": argued(argument, summary)}, necessary)


def failures(
    statement: sp.Basic, domain: Domain, values: Values | None = None
) -> Iterator[Obligation]:
    """Each is broken only where the statement is false. A border is tried by itself."""
    for clause in filter(None, clauses(statement)):
        *others, last = (put_with_poles(each, values or {}) for each in clause)
        gap, wanted = signs.of_relation(last)
        rest, label = [negated(each) for each in others], f"the gap in {last}"
        yield Obligation(gap, wanted, domain.at(*rest), label)
        for place, each in enumerate(rest):
            edge, sign = signs.of_relation(each)
            if sign in (signs.NONNEGATIVE, signs.NONPOSITIVE):
                border = (*rest[:place], signs.as_relation(edge, signs.ZERO), *rest[place + 1 :])
                yield Obligation(gap, wanted, domain.at(*border), label)
