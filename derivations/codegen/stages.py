"""The solver of a model whose variables are decided in stages, by different parties."""

from dataclasses import dataclass, field

import sympy as sp

from derivations.codegen.composite import (
    WEAKEST,
    Generate,
    Piece,
    composite_source,
    plain_model,
    signed,
)
from derivations.codegen.explicit import explicit
from derivations.errors import Unsolvable
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.model.parts import Equilibrium, Stage
from derivations.model.prose import Prose, joined, listed
from derivations.model.quantities import Quantity, identifier
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.prover import shows


@dataclass(frozen=True)
class Move:
    """One step of the generated `_decide`."""

    kind: str  # respond, breakpoints, lead or balance
    label: str
    piece: Piece | None = None
    variable: Quantity | None = None


@dataclass
class _Game:
    model: Model
    generate: Generate
    stages: list[Stage | Equilibrium]
    moves: list[Move] = field(default_factory=list)
    steps: list[Prose] = field(default_factory=list)
    formulas: dict[str, tuple[str, list[sp.Expr]]] = field(default_factory=dict)

    def later(self, place: int) -> set[sp.Symbol]:
        return {x for stage in self.stages[place + 1 :] for x in stage.variables}

    def foreseen(self, place: int) -> sp.Expr:
        """The stage's objective, with those later responses put in that have a formula."""
        goal = self.stages[place].objective  # type: ignore[union-attr]
        for after, stage in list(enumerate(self.stages))[place + 1 :]:
            if goal.has(*stage.variables) and (response := self.response(after)) is not None:
                (x,) = stage.variables
                goal = unfold(goal, frozenset([x])).xreplace({x: response})
        return goal

    def alone(self, place: int, goal: sp.Expr) -> Model:
        stage, quantities = self.stages[place], list(self.model.quantities.values())
        assert isinstance(stage, Stage)
        return plain_model(self.model, quantities, stage.variables, stage.sense, goal)

    def response(self, place: int) -> sp.Expr | None:
        """The proved best value of a stage's one continuous variable."""
        stage, lead = self.stages[place], self.model.crashing
        variable = self.model.quantities[stage.variables[0]]
        if not isinstance(stage, Stage) or len(stage.variables) > 1 or variable.integer:
            return None
        goal = self.foreseen(place)
        if goal.free_symbols & self.later(place) or (lead and lead.time == variable.symbol):
            return None
        domain = Domain.of(self.alone(place, goal)).relaxed()
        found = explicit(goal if stage.sense == "minimize" else -goal, variable, domain)
        if not found or not found.single_valley or found.flat_if_zero is not None:
            return None
        root = value = found.roots[0]
        if not shows(root, signs.ANY, domain):
            return None
        for bound, condition in zip(variable.bounds, variable.conditions, strict=True):
            gap, wanted = signs.of_relation(condition)
            if not shows(gap.xreplace({variable.symbol: root}), wanted, domain):
                if not bound.closed:
                    return None
                value = (sp.Max if bound is variable.lower else sp.Min)(value, bound.value)
        return value

    def add(self, place: int) -> None:
        stage, later = self.stages[place], self.later(place)
        for each in (self.model.quantities[x] for x in stage.variables):
            if early := sorted(x.name for b in each.bounds for x in b.value.free_symbols & later):
                raise Unsolvable(f"A bound of {each.name} holds {early[0]}, decided after it.")
        if isinstance(stage, Equilibrium):
            self._scanned("balance", stage.variable, str(stage.variable), stage.equation.args)
            words = " for the values at which, after the steps below, "
            self.steps.append(
                Prose("Scan ", stage.variable, words, stage.equation, "; keep the best of them.")
            )
        elif (goal := self.foreseen(place)).free_symbols & later:
            self._leader(stage)
        else:
            self._responder(stage, self.alone(place, goal), goal != stage.objective)

    def _responder(self, stage: Stage, model: Model, foresees: bool) -> None:
        number = len(self.moves) + 1
        piece = Piece.of(
            self.generate, signed(model), f"_choice_{number}", f"The choice of {stage.party}"
        )
        self.moves.append(Move("respond", stage.party, piece))
        knowing = ", with the formulas for the later responses put in" * foresees
        choice = Prose(f"For {stage.party}, choose ", listed(stage.variables), knowing, ".")
        self.steps.append(joined([choice, *piece.steps], " "))

    def _leader(self, stage: Stage) -> None:
        """A later response has no formula, so each trial value is played through."""
        lead, left = self.model.crashing, list(stage.variables)
        cost = stage.objective if stage.sense == "minimize" else -stage.objective
        if lead and lead.time in left and lead.breakpoints_only:
            left.remove(lead.time)
            self.moves.append(Move("breakpoints", stage.party))
            self.formulas[f"_goal_{len(self.moves)}"] = "What the move minimises.", [cost]
            words = f", and keep the best for {stage.party}."
            self.steps.append(Prose("Do the rest at each breakpoint of ", lead.time, words))
        if len(left) > 1 or (lead and lead.time in left):
            raise Unsolvable(
                f"In {self.model.name}, {stage.party} foresees a response that has no formula. "
                "A solver can then search one variable of that stage, and a lead time with "
                f"breakpoints_only=True; it has {', '.join(map(str, left))}."
            )
        for x in left:
            self._scanned("lead", x, stage.party, [cost])
            words = f", do the steps below at each value, and keep the best for {stage.party}."
            self.steps.append(Prose("Scan ", x, words))

    def _scanned(self, kind: str, x: sp.Symbol, label: str, measured: list[sp.Expr]) -> None:
        variable = self.model.quantities[x]
        if self.model.crashing and x == self.model.crashing.time:
            raise Unsolvable(f"The lead time {x} cannot be fixed by an equation.")
        self.moves.append(Move(kind, label, variable=variable))
        purpose = "The sides of the equation." if kind == "balance" else "What the move minimises."
        self.formulas[f"_goal_{len(self.moves)}"] = purpose, list(measured)
        bounds = [bound.value for bound in variable.bounds]
        self.formulas[f"_bounds_{len(self.moves)}"] = f"Those of {identifier(x.name)}.", bounds


def staged_solver(model: Model, generate: Generate) -> tuple[str, list[Prose]]:
    if model.indices or model.constraints:
        raise Unsolvable(
            f"The solver of {model.name} cannot honour stages together with an index set or a "
            "constraint. State the constraint as a bound."
        )
    taken = {x for stage in model.stages for x in stage.variables}
    first = tuple(each.symbol for each in model.variables if each.symbol not in taken)
    opening = [Stage("the objective", first, model.sense, model.objective)] * bool(first)
    game = _Game(model, generate, [*opening, *model.stages])
    for place in range(len(game.stages)):
        game.add(place)
    scans = any(move.variable for move in game.moves)
    steps = [*game.steps, Prose(WEAKEST, " A scan makes it local at best." * scans)]
    pieces = [move.piece for move in game.moves if move.piece]
    template = "solver/stages.py.jinja"
    return composite_source(model, template, pieces, steps, game.formulas, moves=game.moves), steps
