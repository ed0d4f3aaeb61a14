"""The optima that a claim speaks of, as cases in the parameters and the marked variables."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, islice, product

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.regimes import outer_regimes
from derivations.calculus.written_out import rewritten
from derivations.model.entries import Entry
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.proof.domain import Domain
from derivations.proof.games.deviations import without_deviation
from derivations.proof.games.induction import Played, played, unsolved_round
from derivations.proof.inquiry import Inquiry
from derivations.proof.logic import Rule, follows
from derivations.proof.normal_form import Values, narrowed, negated, put, put_with_poles
from derivations.proof.optima.candidates import NoConditions
from derivations.proof.optima.optimality import Conditions

MOST_CASES = 60
MOST_SWITCHED = 3  # constraints that apply to some scenarios only


@dataclass(frozen=True)
class Case:
    """A marked variable has a formula in `values`, or else is a quantity of the domain."""

    domain: Domain
    values: Values = field(default_factory=dict)
    equations: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()  # each fixes a continuous one
    rules: tuple[Rule, ...] = ()

    def where(self, *conditions: Relational) -> "Case | None":
        """The conditions may hold marked variables."""
        stated = [put(each, self.values) for each in conditions]
        if sp.Tuple(*stated).has(sp.zoo, sp.nan):
            return None
        domain = narrowed(self.domain, stated)
        return replace(self, domain=domain) if domain else None

    def in_pieces(self, *expressions: sp.Expr) -> Iterator[tuple["Case", tuple[sp.Expr, ...]]]:
        """Parts in which these, with the values put in, do not choose between branches."""
        whole = sp.Tuple(*(put(each, self.values) for each in expressions))
        pieces = outer_regimes(whole, whole.free_symbols, self.domain.may_meet)
        if len(found := list(islice(pieces, MOST_CASES + 1))) > MOST_CASES:
            raise NoConditions("the optimum has too many regimes")
        for branches, conditions in found:
            if (domain := narrowed(self.domain, conditions)) is not None:
                yield replace(self, domain=domain), tuple(branches)


@dataclass(frozen=True)
class Problem:
    """One model's, in its own symbols, for one state of the constraints that have `when`."""

    game: Played
    conditions: Conditions
    marks: Values  # the marked symbol of each variable


class Setting:
    """The domains of a claim that holds `at_optimum`."""

    def __init__(self, model: Model, entry: Entry) -> None:
        self.model, self.entry, claim = model, entry, entry.claim
        self.marked = entry.marked(model)
        mentioned = sp.Tuple(*claim.expressions(), *entry.given).free_symbols
        whole = Domain.of(model, entry.ignoring, random=mentioned)
        for other in entry.alongside:
            whole = whole.sharing(Domain.of(other))
        data = {each.symbol for each in whole.quantities if each.role == "parameter"}
        self.moving = [x for x in claim.moving if x in data]
        # At a closed border in a parameter that moves, what lies beyond matters too.
        self.later = [
            each
            for each in entry.given
            if each.has(*self.marked) or (each.has(*self.moving) and each.rel_op not in "<>")
        ]
        whole = whole.where(*(each for each in entry.given if each not in self.later))
        whole = whole.continuous(claim.taken_as_real)
        self.data = replace(
            whole,
            quantities=tuple(each for each in whole.quantities if each.symbol in data),
            conditions=tuple(each for each in whole.conditions if each.free_symbols <= data),
        )
        free = mentioned - data - set(self.marked) or claim.of_objective
        self.base = whole if free else self.data

    @cached_property
    def owners(self) -> list[tuple[Model, Values]]:
        models = self.entry.models(self.model)
        return [
            (owner, {x.symbol: each.starred(x.symbol) for x in owner.variables})
            for each in self.entry.optima
            for owner in [models[each.place]]
        ]

    @property
    def obstacle(self) -> str:
        """Why nothing can be said of these optima, if that is so."""
        if self.entry.claim.stage or (self.model.stages and self.entry.claim.of_objective):
            return "with at_optimum, a claim about a game gives its function with of="
        for model in (self.model, *(owner for owner, _ in self.owners)):
            formulas = sp.Tuple(*model.terms.values(), *self.entry.claim.expressions())
            formulas += tuple(getattr(each, "objective", 0) for each in model.stages)
            if model.indices:
                return "optima are not derived for a model with an index set"
            if formulas.has(sp.Float):
                return "a constant is not a short decimal; write it with sympy.Rational"
            if model.false_poles_in(formulas):
                return "the partial fractions of an expectation may divide by zero"
        return ""

    def domain_of(self, owner: Model, data: Domain | None = None) -> Domain:
        """The parameters, and the owner's variables with all their limits."""
        own = Domain.of(owner, self.entry.ignoring if owner is self.model else ())
        variables = [each for each in own.quantities if each.role == "variable"]
        limits = [x for x in own.conditions if x.has(*(each.symbol for each in variables))]
        return (data or self.data).with_quantities(*variables).where(*limits)

    def problems(self, inquiry: Inquiry) -> list[list[Problem]]:
        """For each owner. Raises `NoConditions`."""
        return [list(self._problems(*each, inquiry)) for each in self.owners]

    def _states(self, owner: Model) -> Iterator[Domain]:
        """The owner's domain, for each state of the constraints that have `when`."""
        switches = list(dict.fromkeys(x.when for x in owner.constraints if x.when is not None))
        if len(switches) > MOST_SWITCHED:
            raise NoConditions(f"more than {MOST_SWITCHED} conditions switch constraints")
        for stated in product(*((each, negated(each)) for each in switches)):
            if narrowed(self.data, stated) is not None:
                yield self.domain_of(owner).where(*stated)

    def _problems(self, owner: Model, marks: Values, inquiry: Inquiry) -> Iterator[Problem]:
        for domain in self._states(owner):
            if (game := played(owner, domain, inquiry)) is None:
                raise NoConditions(inquiry.oracle.obstacle)
            yield Problem(game, Conditions(game.cost, game.variables, game.domain, inquiry), marks)

    def cases(self, problems: list[list[Problem]], inquiry: Inquiry) -> list[Case]:
        """Each choice of one optimum for every owner lies in one of them."""
        return self._joined(
            [[x for each in own for x in _cases(each)] for own in problems], inquiry
        )

    def pointwise_cases(self, inquiry: Inquiry) -> list[Case]:
        """The same, also of equilibria without a formula. They say nothing of how those move."""
        return self._joined([self._pointwise(*each, inquiry) for each in self.owners], inquiry)

    def _pointwise(self, owner: Model, marks: Values, inquiry: Inquiry) -> list[Case]:
        try:
            return [x for each in self._problems(owner, marks, inquiry) for x in _cases(each)]
        except NoConditions:
            if all(len(each) == 1 for each in owner.rounds):
                raise
            rounds = [unsolved_round(owner, each, inquiry) for each in self._states(owner)]
            if not all(each and len(each.moves) > 1 for each in rounds):
                raise
        return [
            _marked(domain, each.later, marks)
            for each in filter(None, rounds)
            for domain in without_deviation(each, inquiry)
        ]

    def _joined(self, by_owner: list[list[Case]], inquiry: Inquiry) -> list[Case]:
        found = [Case(self.base)]
        for parts in by_owner:
            pairs = (_both(first, second) for first in found for second in parts)
            several = len(found) > 1 or len(parts) > 1
            found = [x for x in pairs if x and not (several and inquiry.is_empty(x.domain))]
            if len(found) > MOST_CASES:
                raise NoConditions(f"the optima fall into more than {MOST_CASES} cases")
        return found

    def restated(self, case: Case) -> tuple[Model, Entry]:
        """The claim in one case, as one about a plain model without `at_optimum`."""
        plain = copy.copy(self.model)
        plain.stages, plain.constraints = [], []
        random = {x: each for x, each in plain.quantities.items() if each.role == "random"}
        plain.quantities = {each.symbol: each for each in case.domain.quantities} | random
        plain.assumptions = list(case.domain.further)
        if self.base is not self.data:
            plain.constraints = [x for x in self.model.constraints if x.when is not None]
        plain.examples = {"example": dict(case.domain.examples[0])} if case.domain.examples else {}
        plain.example_tables, plain.lead_times = {"example": {}}, []
        entry = replace(self.entry, given=tuple(self.later), ignoring=(), alongside=(), optima=())
        return plain, rewritten(entry, lambda node: put_with_poles(node, case.values))

    def solution(self, cases: list[Case], inquiry: Inquiry) -> Case | None:
        """One case in which each marked variable that the claim holds has a formula."""
        used = sp.Tuple(*self.entry.claim.expressions(), *self.later).free_symbols
        used = sorted(used & set(self.marked), key=str)
        if not cases or any(len(each.values) < len(self.marked) for each in cases):
            return None
        if len(cases) == 1:
            return cases[0]
        for first, second in combinations(cases, 2):
            both = narrowed(first.domain, second.domain.further)
            for x in used if both else ():
                same = sp.Eq(first.values[x], second.values[x], evaluate=False)
                if both and not follows(same, both, inquiry):
                    return None
        regions = [
            sp.And(*(x.func(*x.args) for x in each.domain.further if x not in self.base.further))
            for each in cases[:-1]
        ]
        values = {
            x: sp.Piecewise(*zip([y.values[x] for y in cases], [*regions, True], strict=True))
            for x in used
        }
        return Case(self.base, values)


def _cases(problem: Problem) -> Iterator[Case]:
    marks, conditions = problem.marks, problem.conditions

    def marked(node: sp.Basic) -> sp.Basic:
        return put(node, marks)

    for each in conditions.found:
        domain = conditions.domain(each)
        assert domain is not None
        values = dict(each.values)
        values |= {x: put(y, each.values) for x, y in problem.game.responses.items()}
        yield replace(
            _marked(domain, values, marks),
            equations=tuple((marks[x], marked(equation)) for x, equation in each.equations),
            rules=tuple(rewritten(rule, marked) for rule in conditions.rivals(each)),
        )


def _marked(domain: Domain, values: Values, marks: Values) -> Case:
    own = (replace(x, symbol=marks[x.symbol]) for x in domain.quantities if x.symbol in marks)
    return Case(
        Domain(tuple(own), tuple(put(each, marks) for each in domain.further)),
        {marks[x]: put(value, marks) for x, value in values.items()},
    )


def _both(first: Case, second: Case) -> Case | None:
    """The second holds only its own quantities."""
    wider = first.domain.with_quantities(*second.domain.quantities)
    domain = narrowed(wider, (x for x in second.domain.further if x not in wider.further))
    if domain is None or unfold(sp.Tuple(*second.values.values())).has(sp.zoo, sp.nan):
        return None
    return Case(
        domain,
        {**first.values, **second.values},
        (*first.equations, *second.equations),
        (*first.rules, *second.rules),
    )
