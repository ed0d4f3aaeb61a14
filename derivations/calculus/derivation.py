"""Everything that calculus says about a model's objective, in the form shown to a reader."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement, islice

import sympy as sp

from derivations.calculus.derivatives import derivative, hessian, leading_indices, minor
from derivations.calculus.induction import induction
from derivations.calculus.joint import stationary_point
from derivations.calculus.linear import is_linear, linear_terms
from derivations.calculus.members import Inseparable, any_size
from derivations.calculus.narration import Passage, Step, named_stages
from derivations.calculus.rational import Field, TooLarge
from derivations.calculus.regimes import regimes, switches
from derivations.calculus.roots import roots, two_powers
from derivations.calculus.stationary import MOST_SHOWN_TERMS, at_stationary_points
from derivations.calculus.terms import tidy, tidy_inside, with_float_exponents
from derivations.calculus.written_out import rewritten
from derivations.model import notebook
from derivations.model.expressions import Named, size
from derivations.model.model import Model
from derivations.model.parts import Stage
from derivations.model.prose import Prose, listed
from derivations.model.sums import total

MOST_MINOR_ORDER = 5
MOST_REGIMES = 12


Formulas = dict[sp.Symbol, sp.Expr]
Variables = tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Derivation:
    """What calculus says of a model's objective, as SymPy expressions by variable.

    `gradient`, `hessian` and the leading `minors`; the roots of each first-order condition in
    `closed_forms`, and of all together in `stationary_point`. `regimes` and `stages` hold the same
    for each branch and each party. Integer variables count as positive reals, and an indexed one is
    any one member's.

    A game is derived backwards. A party's objective has the later `responses` put in, and
    `equilibrium` and `payoffs` are filled if all have formulas. These hold where no limit binds,
    and under the second-order conditions. Its `gradient`, roots, `hessian` and `minors` are each
    party's in its own variables, with any later variable that has no formula held still.
    """

    gradient: Formulas = field(default_factory=dict)
    # The roots of each first-order condition, with the other variables given.
    closed_forms: dict[sp.Symbol, tuple[sp.Expr, ...]] = field(default_factory=dict)
    stationary_point: Formulas = field(default_factory=dict)  # if it has a closed form
    hessian: dict[Variables, sp.Expr] = field(default_factory=dict)  # the upper triangle
    # The leading minors, None if too long to show; and those that a stationary point shortens.
    minors: dict[Variables, sp.Expr | None] = field(default_factory=dict)
    stationary_minors: dict[Variables, sp.Expr] = field(default_factory=dict)
    stages: dict[str, "Derivation"] = field(default_factory=dict)  # by party
    regimes: dict[str, "Derivation"] = field(default_factory=dict)  # by their conditions
    responses: Formulas = field(default_factory=dict)  # each in the earlier rounds' variables
    equilibrium: Formulas = field(default_factory=dict)
    payoffs: dict[str, sp.Expr] = field(default_factory=dict)  # by party
    passages: dict[str, Passage] = field(default_factory=dict)  # as it is told, by heading

    @property
    def told(self) -> "Derivation":
        """What is printed: of a game, only the passages and the calculus that they name."""
        return Derivation(stages=self.stages, passages=self.passages) if self.passages else self

    def _repr_markdown_(self) -> str:
        return notebook.derivation(self.told)


def derive(model: Model) -> Derivation:
    if model.stages:
        return _of_indexed_game(model) if model.indices else _of_game(model)
    if model.indices:
        return _of_members(model)
    return _by_regime(model, model.objective, [each.symbol for each in model.variables])


def _of_game(model: Model) -> Derivation:
    game = induction(model)
    order = [x for x in game.objectives if x not in named_stages(model)] + [*named_stages(model)]
    parties = {party: game.objectives[party] for party in order}
    stages = {x: _by_regime(model, each.objective, each.variables) for x, each in parties.items()}
    whole, first = _side_by_side(stages), next(iter(stages.values()), Derivation())
    return replace(
        whole,
        gradient={
            x: whole.gradient[x] if x in whole.gradient else derivative(each.objective, x)
            for each in parties.values()
            for x in each.variables
        },
        stationary_point=first.stationary_point if game.implicit else game.outcome,
        regimes=first.regimes,
        responses=game.responses,
        equilibrium={} if game.implicit else game.outcome,
        payoffs=game.payoffs,
        passages={str(each.heading): each for each in game.passages},
    )


def _of_indexed_game(model: Model) -> Derivation:
    """Each party's own calculus, with all that the others choose held still."""
    named = named_stages(model)
    opening = [x for x in model.moves if isinstance(x, Stage) and x not in model.stages]
    stages, passages = {}, {}
    for number, (party, stage) in enumerate(({x.party: x for x in opening} | named).items(), 1):
        alone = copy.copy(model)
        alone.stages, alone.terms, alone.constraints = [], {"total": stage.objective}, []
        others = [each.name for each in model.variables if each.symbol not in stage.variables]
        stages[party] = _of_members(alone.holding(*others) if others else alone)
        words = Prose("No response is derived with an index set. The other parties held still, ")
        step = Step(Prose(words, f"it {stage.sense}s"), stage.objective)
        heading = Prose(party, " chooses ", listed(stage.variables))
        passages[str(heading)] = Passage(heading, [step], party, ("stage", number - len(opening)))
    return replace(_side_by_side(stages), passages=passages)


def _side_by_side(stages: dict[str, Derivation]) -> Derivation:
    parts = ("gradient", "closed_forms", "hessian", "minors", "stationary_minors")
    joined = {
        part: {key: x for each in stages.values() for key, x in getattr(each, part).items()}
        for part in parts
    }
    return Derivation(stages=stages, **joined)


def _of_members(model: Model) -> Derivation:
    variables = [each.symbol for each in model.variables]
    if is_linear(model):
        slopes = dict.fromkeys(variables, sp.S.Zero)
        for each in (x for x in linear_terms(model.objective, variables) if x.variable is not None):
            others = sorted(each.summed - set(model.quantities[each.variable].over))
            coefficient = (
                total(each.coefficient, others, model.quantities) if others else each.coefficient
            )
            slopes[each.variable] += coefficient
        return Derivation(slopes)
    if len(model.indices) > 1:
        return Derivation()
    unconstrained = copy.copy(model)
    unconstrained.constraints = []
    own = [each.name for each in model.variables if each.over]
    try:
        # Where no member's variable moves, the sums stay whole.
        found, shared = (
            rewritten(replace(derive(general.model), stationary_point={}), general.restored)
            for general in map(any_size, (unconstrained, unconstrained.holding(*own)))
        )
    except Inseparable:
        return Derivation({x: derivative(model.objective, x) for x in variables})
    return Derivation(**{key: part | vars(shared)[key] for key, part in vars(found).items()})


def _by_regime(model: Model, objective: sp.Expr, variables: Sequence[sp.Symbol]) -> Derivation:
    if not variables or not switches(objective, variables):
        return _smooth(model, objective, variables)
    cases = list(islice(regimes(objective, variables, lambda _: True), MOST_REGIMES + 1))
    if len(cases) > MOST_REGIMES:
        return Derivation({x: derivative(objective, x) for x in variables})
    return Derivation(regimes={listed(where): _smooth(model, f, variables) for f, where in cases})


def _smooth(model: Model, objective: sp.Expr, variables: Sequence[sp.Symbol]) -> Derivation:
    objective = with_float_exponents(objective)
    positive = [x for x in variables if model.quantities[x].positive]
    gradient = {x: _readable(derivative(objective, x), variables) for x in variables}
    solved = {x: roots(gradient[x], x, x in positive) for x in variables}
    solved |= {x: two_powers(gradient[x], x) for x in positive if solved[x] is None}
    matrix = hessian(objective, variables)
    minors = {
        tuple(variables[: len(indices)]): minor(matrix, indices)
        for indices in leading_indices(min(len(variables), MOST_MINOR_ORDER))
    }
    general = {order: multiplied_out(each) for order, each in minors.items()}
    parameters = [each.symbol for each in model.parameters]
    return Derivation(
        gradient=gradient,
        closed_forms={
            x: tuple(tidy_inside(root, variables) for root in found.values)
            for x, found in solved.items()
            if found and found.values
        },
        stationary_point=stationary_point(gradient, positive) or {},
        hessian={
            (x, y): _readable(derivative(objective, x, y), variables)
            for x, y in combinations_with_replacement(variables, 2)
        },
        minors=general,
        stationary_minors={
            order: short
            for order, each in minors.items()
            if (short := at_stationary_points(each, list(gradient.values()), parameters))
            is not None
            if general[order] is None or size(short) < size(general[order])
        },
    )


def _readable(expression: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """Squares are multiplied out where that shortens it, and opens none of the author's names."""
    named = any(each.has(*variables) for each in expression.atoms(Named))
    return min((tidy(expression, variables, expand) for expand in (False, not named)), key=size)


def multiplied_out(expression: sp.Expr) -> sp.Expr | None:
    """The factored form, if it is short enough to read."""
    try:
        field = Field.around([expression])
        ratio = field.ratio(expression)
    except TooLarge:
        return None
    return field.factored(ratio) if len(ratio.top) <= MOST_SHOWN_TERMS else None
