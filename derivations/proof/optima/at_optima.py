"""The meaning of a claim that holds `at_optimum`: it is shown in each case of the optimum."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from derivations.model import claims
from derivations.model.assertions import Claim
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.proof import signs
from derivations.proof.games.induction import played
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.logic import follows
from derivations.proof.meaning import Theorem
from derivations.proof.normal_form import put
from derivations.proof.optima.candidates import NoConditions
from derivations.proof.optima.envelope import as_least_cost, by_envelope
from derivations.proof.optima.existence import has_minimum
from derivations.proof.optima.outcomes import Case, Problem, Setting
from derivations.proof.optima.statics import Statics

Meaning = Callable[[Model, Entry], Theorem]

_CANDIDATES = (
    "In each variable in turn, an optimum is stationary within a regime, lies on a bound or a "
    "joint from which no small step pays, or is a whole number that neither neighbour beats."
)


def at_optima(model: Model, entry: Entry, theorem: Meaning) -> Theorem:
    setting = Setting(model, entry)
    if setting.obstacle:
        return Theorem(setting.base, {}, obstacle=setting.obstacle)

    def route(argument: Callable[[Setting, Inquiry], bool], summary: str) -> object:
        def guarded(inquiry: Inquiry) -> bool:
            try:
                return argument(setting, inquiry)
            except NoConditions as error:
                return inquiry.gives_up(str(error))

        return argued(guarded, summary)

    if is_about_direction(setting):
        routes = {
            "envelope": route(
                _by_envelope,
                "The objective moves this way at every policy, and no limit moves against it. So "
                "does its optimum, by the envelope theorem.",
            ),
            "comparative statics": route(
                _by_statics,
                f"{_CANDIDATES} In each case the derivative is that of a formula, or follows from "
                "the implicit function theorem; and the optimum makes no jump the other way.",
            ),
        }
    elif setting.moving:
        summary = f"{_CANDIDATES} That gives a formula for it, which is put into the claim."
        routes = {"closed form": route(partial(_by_formula, theorem), summary)}
    else:
        summary = f"{_CANDIDATES} The claim is shown in each of these cases that can occur."
        routes = {"optimality conditions": route(partial(_case_by_case, theorem), summary)}
    home = setting.base.where(*(x for x in setting.later if not x.has(*setting.marked)))
    return Theorem(home, routes)  # type: ignore[arg-type]


def statement_of(claim: Claim) -> sp.Basic | None:
    """What is true or false at each point by itself, if the claim is no more than that."""
    if claim.stationary:
        return None
    if isinstance(claim, claims.Formula):
        return sp.Eq(claim.actual, claim.printed, evaluate=False)
    return claim.relation if isinstance(claim, claims.Holds) else None


def is_about_direction(setting: Setting) -> bool:
    """Whether it gives a sign to the first derivative, in a parameter, of a value at an optimum."""
    claim = setting.entry.claim
    signed = isinstance(claim, claims.Derivative) and claim.sign and claim.order == 1
    return bool(signed and setting.moving and claim.of is not None and not claim.stationary)


def direction_of(claim: Claim) -> signs.Signs:
    return signs.BY_OPERATOR[claim.comparison.rel_op]


def _case_by_case(theorem: Meaning, setting: Setting, inquiry: Inquiry) -> bool:
    statement = statement_of(setting.entry.claim)

    def is_shown(case: Case) -> bool:
        if statement is not None:
            shown = partial(follows, statement, case.domain, inquiry, case.rules, case.values)
            if inquiry.tries(shown):
                return True
            if isinstance(setting.entry.claim, claims.Holds) or case.values:
                return False
        return inquiry.establishes(theorem(*setting.restated(case))) or inquiry.is_empty(
            case.domain, thorough=True
        )

    cases = given_cases(setting, setting.pointwise_cases(inquiry))
    if not cases:
        return inquiry.gives_up("no optimum meets what is given, so the claim is empty")
    return all(map(is_shown, cases))


def given_cases(setting: Setting, cases: list[Case]) -> list[Case]:
    """With what is given about the optimum."""
    return [x for each in cases if (x := each.where(*setting.later))]


def _by_envelope(setting: Setting, inquiry: Inquiry) -> bool:
    claim = setting.entry.claim
    if len(setting.owners) != 1 or claim.of is None:
        return False
    ((owner, marks),) = setting.owners
    if setting.base is not setting.data:
        return False
    game = played(owner, setting.domain_of(owner), inquiry)
    if game is None or (turn := as_least_cost(claim.of, game, marks)) is None:
        return False
    wanted = signs.multiply(direction_of(claim), turn)
    at_optima = partial(holds_at_optima, setting, inquiry)
    return by_envelope(
        game, claim.variables[0], wanted, inquiry, over_range=False, at_optima=at_optima
    )


def holds_at_optima(setting: Setting, inquiry: Inquiry, relation: sp.Rel) -> bool:
    """The relation is in the variables of the one owner."""
    marked = put(relation, setting.owners[0][1])
    cases = setting.cases(setting.problems(inquiry), inquiry)
    return all(follows(marked, x.domain, inquiry, x.rules, x.values) for x in cases)


def _by_statics(setting: Setting, inquiry: Inquiry) -> bool:
    claim = setting.entry.claim
    if setting.base is not setting.data:
        return inquiry.gives_up("a value that moves with the optimum holds a free variable too")
    problems, theta = setting.problems(inquiry), claim.variables[0]
    return Statics(setting, problems, claim.of, theta, direction_of(claim), inquiry).is_shown()


def _by_formula(theorem: Meaning, setting: Setting, inquiry: Inquiry) -> bool:
    """What compares points, or speaks of each alone, stays true on the part with an optimum."""
    claim = setting.entry.claim
    on_any_part = claim.holds_on_subsets or isinstance(claim, claims.Derivative | claims.Minor)
    found = closed_form(setting, inquiry, exact=not on_any_part or bool(claim.stationary))
    if found is None:
        return inquiry.gives_up("no formula was found for the optimum, with where it exists")
    return inquiry.establishes(theorem(*setting.restated(found)))


def closed_form(setting: Setting, inquiry: Inquiry, *, exact: bool) -> Case | None:
    """Its domain holds all points with an optimum; if `exact`, no others."""
    problems = setting.problems(inquiry)
    found = setting.solution(setting.cases(problems, inquiry), inquiry)
    if found is None or (exact and not all(_exists(x, found, setting, inquiry) for x in problems)):
        return None
    return found


def _exists(problems: list[Problem], case: Case, setting: Setting, inquiry: Inquiry) -> bool:
    data = set(setting.data.symbols("parameter"))
    known = [each for each in case.domain.further if each.free_symbols <= data]
    there = setting.data.where(*known)
    for game in (each.game for each in problems):
        needed = [x for x in game.domain.further if not x.has(*game.variables)]
        if len(problems) == 1 and not all(follows(x, there, inquiry) for x in needed):
            return False
        if len(problems) > 1 and game.responses:
            return False
        if game.variables and not has_minimum(
            game.cost, game.variables, game.domain.where(*known), inquiry
        ):
            return False
    return True
