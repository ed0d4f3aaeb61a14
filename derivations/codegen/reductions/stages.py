"""A game in stages becomes a sequence of moves, by backward induction."""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derivations.codegen.box.closed_form import closed_form
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.formulation import WEAKEST, composite, lead_time, subproblem
from derivations.codegen.plan import Declaration, Formula, Plan, Reduce, declare
from derivations.codegen.problem import Problem
from derivations.errors import Unsolvable
from derivations.model.expressions import unfold
from derivations.model.parts import Equilibrium, Stage
from derivations.model.prose import Prose, joined, listed
from derivations.proof import signs
from derivations.proof.prover import shows
from derivations.runtime import stages as runtime

ROWS, SCANNED_ROWS = 32768, 64  # at a time; a scan makes many rows of each
_OPENING = "the objective"  # the party of the variables that belong to no stage


def accepts(problem: Problem) -> bool:
    return bool(problem.stages)


def apply(problem: Problem, reduce: Reduce) -> Plan:
    if problem.indices or problem.constraints:
        raise Unsolvable(
            f"The solver of {problem.name} cannot honour stages together with an index set or a "
            "constraint. State the constraint as a bound."
        )
    taken = {x for stage in problem.stages for x in stage.variables}
    first = tuple(x for x in problem.unknowns if x not in taken)
    opening = [Stage(_OPENING, first, problem.sense, problem.objective)] * bool(first)
    game = _Game(problem, reduce, [*opening, *problem.stages])
    for place in range(len(game.stages)):
        game.add(place)
    scans = any(move.kind in (runtime.Leader, runtime.Equilibrium) for move in game.moves)
    steps = [*game.steps, Prose(WEAKEST, " A scan makes it local at best." * scans)]
    method = declare(runtime.Game, moves=game.moves)
    return composite(problem, steps, method, SCANNED_ROWS if scans else ROWS)


@dataclass
class _Game:
    problem: Problem
    reduce: Reduce
    stages: list[Stage | Equilibrium]
    moves: list[Declaration] = field(default_factory=list)
    steps: list[Prose] = field(default_factory=list)

    def add(self, place: int) -> None:
        stage, later = self.stages[place], self._later(place)
        for each in (self.problem.quantities[x] for x in stage.variables):
            if early := sorted(x.name for b in each.bounds for x in b.value.free_symbols & later):
                raise Unsolvable(f"A bound of {each.name} holds {early[0]}, decided after it.")
        if isinstance(stage, Equilibrium):
            self._equilibrium(stage)
        elif (goal := self._foreseen(place, stage)).free_symbols & later:
            self._leader(stage)
        else:
            self._best_response(stage, goal)

    def _later(self, place: int) -> set[sp.Symbol]:
        return {x for stage in self.stages[place + 1 :] for x in stage.variables}

    def _foreseen(self, place: int, stage: Stage) -> sp.Expr:
        """The stage's objective, with those later responses put in that have a formula."""
        goal = stage.objective
        for after, later in list(enumerate(self.stages))[place + 1 :]:
            if goal.has(*later.variables) and (response := self._response(after)) is not None:
                (x,) = later.variables
                goal = unfold(goal, frozenset([x])).xreplace({x: response})
        return goal

    def _response(self, place: int) -> sp.Expr | None:
        """The proved best value of a stage's one continuous variable."""
        stage, lead = self.stages[place], self.problem.lead
        variable = self.problem.quantities[stage.variables[0]]
        if not isinstance(stage, Stage) or len(stage.variables) > 1 or variable.integer:
            return None
        goal = self._foreseen(place, stage)
        if goal.free_symbols & self._later(place) or (lead and lead.time == variable.symbol):
            return None
        alone = self.problem.choice_of(stage.variables, stage.sense, goal)
        found = closed_form(alone.cost, variable, alone.domain)
        if not found or not found.unimodal or found.constant_if_zero is not None:
            return None
        root = value = found.roots[0]
        if not shows(root, signs.ANY, alone.domain):
            return None
        for bound, condition in zip(variable.bounds, variable.conditions, strict=True):
            gap, wanted = signs.of_relation(condition)
            if not shows(gap.xreplace({variable.symbol: root}), wanted, alone.domain):
                if not bound.closed:
                    return None
                value = (sp.Max if bound is variable.lower else sp.Min)(value, bound.value)
        return value

    def _best_response(self, stage: Stage, goal: sp.Expr) -> None:
        plan = self.reduce(self.problem.choice_of(stage.variables, stage.sense, goal).with_signs())
        part = subproblem(plan, f"move_{len(self.moves) + 1}", f"The choice of {stage.party}")
        whose = "" if stage.party == _OPENING else f"for {stage.party}, "
        self.moves.append(declare(runtime.BestResponse, problem=part, whose=whose))
        knowing = ", with the formulas for the later responses put in" * (goal != stage.objective)
        choice = Prose(f"For {stage.party}, choose ", listed(stage.variables), knowing, ".")
        self.steps.append(joined([choice, *plan.steps], " "))

    def _leader(self, stage: Stage) -> None:
        """A later response has no formula, so each trial value is played through."""
        lead, left = self.problem.lead, list(stage.variables)
        cost = stage.objective if stage.sense == "minimize" else -stage.objective
        goal = self._formula("cost", f"What {stage.party} minimises.", {"cost": cost})
        if lead and lead.time in left and lead.breakpoints_only:
            left.remove(lead.time)
            move = declare(runtime.BestBreakpoint, lead=lead_time(self.problem), cost=goal)
            self.moves.append(move)
            words = f", and keep the best for {stage.party}."
            self.steps.append(Prose("Do the rest at each breakpoint of ", lead.time, words))
        if len(left) > 1 or (lead and lead.time in left):
            raise Unsolvable(
                f"In {self.problem.name}, {stage.party} foresees a response that has no formula. "
                "A solver can then search one variable of that stage, and a lead time with "
                f"breakpoints_only=True; it has {', '.join(map(str, left))}."
            )
        for x in left:
            self._scan(runtime.Leader, x, cost=goal)
            words = f", do the steps below at each value, and keep the best for {stage.party}."
            self.steps.append(Prose("Scan ", x, words))

    def _equilibrium(self, stage: Equilibrium) -> None:
        x, equation = stage.variable, stage.equation
        if self.problem.lead and x == self.problem.lead.time:
            raise Unsolvable(f"The lead time {x} cannot be fixed by an equation.")
        both = {"left": equation.lhs, "right": equation.rhs}
        sides = self._formula("sides", f"The sides of the equation that fixes {x}.", both)
        self._scan(runtime.Equilibrium, x, sides=sides, sign=self.problem.sign)
        words = " for the values at which, after the steps below, "
        self.steps.append(Prose("Scan ", x, words, equation, "; keep the best of them."))

    def _scan(self, kind: type, x: sp.Symbol, **fields: Any) -> None:
        variable = self.problem.quantities[x]
        ends = {"low": variable.lower, "high": variable.upper}
        bounds = {key: bound.value for key, bound in ends.items() if bound}
        move = declare(
            kind,
            name=spelling(x),
            bounds=self._formula("bounds", f"The bounds of {x}.", bounds),
            closed=tuple(bool(bound and bound.closed) for bound in ends.values()),
            no_room=f"no {x} lies between its bounds",
            integer=variable.integer or None,
            **fields,
        )
        self.moves.append(move)

    def _formula(self, name: str, purpose: str, result: dict[str, sp.Expr]) -> Formula:
        return formula(self.problem, f"move_{len(self.moves) + 1}_{name}", purpose, result)
