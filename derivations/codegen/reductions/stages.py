"""A game in stages becomes a sequence of moves, by backward induction.

A constraint binds the last party that decides one of its variables.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from derivations.codegen.box.closed_form import closed_form
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.formulation import WEAKEST, composite, lead_time, subproblem
from derivations.codegen.plan import Declaration, Formula, Plan, Reduce, declare
from derivations.codegen.problem import Problem
from derivations.codegen.reductions.parties import closed_ends, limits, party
from derivations.codegen.reviews import reviewed
from derivations.errors import Unsolvable
from derivations.model.expressions import unfold
from derivations.model.parts import Constraint, Equilibrium, Stage
from derivations.model.prose import Prose, joined, listed
from derivations.proof import signs
from derivations.proof.prover import shows
from derivations.runtime import equilibria, joint_leaders, leaders
from derivations.runtime import stages as runtime

ROWS = 32768, 256, 4, 1  # at a time, by the searches that are nested: each makes many rows of one
MOST_NESTED = 2  # continuous variables of one leader that are searched one inside the other
BREAKPOINT_STRIDE = 3  # the breakpoints share the solves of one look: each gets one to a decade
_OPENING = "the objective"  # the party of the variables that belong to no stage
_NEWTON = (
    " Newton's method on the conditions of all the parties refines it, and the real responses "
    "check it; a row that is left in doubt is scanned."
)


def accepts(problem: Problem) -> bool:
    return bool(problem.stages)


def apply(problem: Problem, reduce: Reduce) -> Plan:
    return planned(problem, reduce, Game)


def planned(problem: Problem, reduce: Reduce, kind: type["Game"]) -> Plan:
    if problem.indices:
        raise Unsolvable(
            f"The solver of {problem.name} cannot honour stages together with an index set. "
            "Write the members out."
        )
    taken = {x for stage in problem.stages for x in stage.variables}
    first = tuple(x for x in problem.unknowns if x not in taken)
    opening = [Stage(_OPENING, first, problem.sense, problem.objective)] * bool(first)
    game = kind(problem, reduce, [*opening, *problem.stages]).built()
    steps = [*game.steps, Prose(WEAKEST, " A search makes it local at best." * bool(game.searches))]
    plan = composite(problem, steps, *game.method())
    if game.relaxed:
        with suppress(Unsolvable):  # then such a row fails
            careful = kind(problem, reduce, [*opening, *problem.stages], before=game).built()
            step = Prose("Where that leaves a later party without a move:")
            steps.insert(-1, joined([step, *careful.steps], " "))
            plan = replace(plan, steps=steps, methods=[*plan.methods, careful.method()])
    return plan


@dataclass
class Game:
    problem: Problem
    reduce: Reduce
    stages: list[Stage | Equilibrium]
    before: "Game | None" = None  # the relaxed game, whose failures this one takes over
    moves: list[Declaration] = field(default_factory=list)
    steps: list[Prose] = field(default_factory=list)
    # By the place of each move with continuous variables, the arguments of its `party`.
    choices: dict[int, tuple[Any, ...]] = field(default_factory=dict)
    deferred: Stage | None = None
    relaxed: bool = False
    searches: int = 0

    def built(self) -> "Game":
        for place, _ in enumerate(self.stages):  # a move may defer a part of itself to the end
            self.add(place)
        searched = (leaders.Leader, joint_leaders.JointLeader, equilibria.Equilibrium)
        newton = [place for place in self.choices if self.moves[place].kind in searched]
        needed = sorted({x for place in newton for x in self._followers(place)}, reverse=True)
        parties = {x: party(self.problem, self._name(x), *self.choices[x]) for x in needed}
        for place in newton:
            move, own = self.moves[place], [parties[x] for x in self._followers(place)]
            self.moves[place] = replace(move, fields={**move.fields, "parties": own})
        return self

    def method(self) -> tuple[Declaration, int]:
        game = declare(runtime.Game, moves=self._in_order(), relaxed=self.relaxed or None)
        return game, ROWS[min(self.searches, len(ROWS) - 1)]

    def _in_order(self) -> list[Declaration]:
        return self.moves

    def _followers(self, move: int) -> list[int]:
        """The moves whose conditions Newton's method solves along with this one's, itself first."""
        return [each for each in sorted(self.choices) if each >= move]

    def _after(self, place: int) -> int:
        """The place of the first stage that responds to this one."""
        return place + 1

    def _alone(self, whole: Problem, place: int, goal: sp.Expr) -> Problem:
        """The problem of one stage, with all that it does not choose as data."""
        stage = self.stages[place]
        assert isinstance(stage, Stage)
        bound = self._constraints(stage)
        read = sp.Tuple(
            goal, *(x for each in bound for x in (each.relation, each.when) if x is not None)
        )
        alone = whole.choice_of(stage.variables, stage.sense, read)
        return replace(alone, terms={"total": goal}, constraints=bound)

    def add(self, place: int) -> None:
        stage, later = self.stages[place], self._later(place)
        for each in (self.problem.quantities[x] for x in stage.variables):
            if early := sorted(x.name for b in each.bounds for x in b.value.free_symbols & later):
                raise Unsolvable(f"A bound of {each.name} holds {early[0]}, decided after it.")
        if isinstance(stage, Equilibrium):
            self._equilibrium(stage)
        elif self._searches(place):
            self._leader(place, stage)
        else:
            self.relaxed |= self._may_go_unanswered(place)
            self._best_response(place, stage)

    def _searches(self, place: int) -> bool:
        """Whether the later moves have to be played out at trial values of this one."""
        stage = self.stages[place]
        if isinstance(stage, Equilibrium):
            return True
        if self._foreseen(place, stage).free_symbols & self._later(place):
            return True
        # Only the first party may try its luck: the others' responses must hold at every trial.
        return bool(place or self.before) and self._may_go_unanswered(place)

    def _may_go_unanswered(self, place: int) -> bool:
        """Whether some choice of this stage may leave a later party or equation without a move."""
        for after, stage in list(enumerate(self.stages))[self._after(place) :]:
            earlier = [x for each in self.stages[place:after] for x in each.variables]
            if isinstance(stage, Equilibrium) and stage.equation.has(*earlier):
                return True
        return self._is_hemmed_in(place)

    def _is_hemmed_in(self, place: int) -> bool:
        """Whether some choice of this stage may leave a later party nothing to choose from."""
        for after, stage in list(enumerate(self.stages))[self._after(place) :]:
            earlier = [x for each in self.stages[place:after] for x in each.variables]
            if any(each.relation.has(*earlier) for each in self._constraints(stage)):
                return True
            ranges = [self.problem.quantities[x].bounds for x in stage.variables]
            if not any(bound.value.has(*earlier) for each in ranges for bound in each):
                continue
            for low, high in (each for each in ranges if len(each) == 2):
                room = high.value - low.value
                domain = self.problem.choice_of((), "minimize", room).domain
                wanted = signs.NONNEGATIVE if low.closed and high.closed else signs.POSITIVE
                whole = any(self.problem.quantities[x].integer for x in stage.variables)
                if not shows(room - int(whole and not low.value.is_Integer), wanted, domain):
                    return True
        return False

    def _constraints(self, stage: Stage | Equilibrium) -> tuple[Constraint, ...]:
        def owner(constraint: Constraint) -> Stage | Equilibrium:
            held = [each for each in self.stages if constraint.relation.has(*each.variables)]
            return (held or self.stages[:1])[-1]

        return tuple(each for each in self.problem.constraints if owner(each) is stage)

    def _later(self, place: int) -> set[sp.Symbol]:
        return {x for stage in self.stages[self._after(place) :] for x in stage.variables}

    def _foreseen(
        self, place: int, stage: Stage, relied: dict[str, sp.Expr] | None = None
    ) -> sp.Expr:
        """The stage's objective, with the later responses that have a formula, also in `relied`."""
        goal = stage.objective
        for after, later in list(enumerate(self.stages))[place + 1 :]:
            if goal.has(*later.variables) and (response := self._response(after)) is not None:
                (x,) = later.variables
                goal = unfold(goal, frozenset([x])).xreplace({x: response})
                if relied is not None:
                    relied[spelling(x)] = response
        return goal

    def _response(self, place: int) -> sp.Expr | None:
        """The proved best value of a stage's one continuous variable."""
        stage, lead = self.stages[place], self.problem.lead
        variable = self.problem.quantities[stage.variables[0]]
        if not isinstance(stage, Stage) or len(stage.variables) > 1 or variable.integer:
            return None
        if self._constraints(stage) or self._is_hemmed_in(place):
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

    def _best_response(self, place: int, stage: Stage) -> None:
        relied: dict[str, sp.Expr] = {}
        goal = self._foreseen(place, stage, relied)
        bound = self._constraints(stage)
        plan = self.reduce(self._alone(self.problem, place, goal).with_signs())
        part = subproblem(reviewed(plan), self._name(), f"The choice of {stage.party}")
        whose = "" if stage.party == _OPENING else f"for {stage.party}, "
        foreseen = self._formula("foreseen", "The later responses.", relied) if relied else None
        move = declare(runtime.BestResponse, problem=part, whose=whose, foreseen=foreseen)
        self._chooses(stage.variables, goal if stage.sense == "minimize" else -goal, bound)
        self.moves.append(
            declare(runtime.DeferredMove, move=move) if stage is self.deferred else move
        )
        knowing = ", with the formulas for the later responses put in" * (goal != stage.objective)
        choice = Prose(f"For {stage.party}, choose ", listed(stage.variables), knowing, ".")
        self.steps.append(joined([choice, *plan.steps], " "))

    def _leader(self, place: int, stage: Stage) -> None:
        """A later response has no formula, so each trial value is played through."""
        stage = self._without_unheeded(place, stage)
        lead, bound = self.problem.lead, self._constraints(stage)
        left = [x for x in self.problem.unknowns if x in stage.variables]
        cost = stage.objective if stage.sense == "minimize" else -stage.objective
        goal = self._formula("cost", f"What {stage.party} minimises.", {"cost": cost})

        def due() -> list[Constraint]:
            """Those that the move in hand completes, whose variables have just been taken."""
            nonlocal bound
            bound, found = sp.sift(bound, lambda x: x.relation.has(*left), binary=True)
            return found

        if lead and lead.time in left:
            if not lead.breakpoints_only:
                raise Unsolvable(
                    f"In {self.problem.name}, {stage.party} foresees a response that has no "
                    f"formula. A solver then needs breakpoints_only=True for {lead.time}."
                )
            left.remove(lead.time)
            fields = {"lead": lead_time(self.problem), "limits": self._limits(due())}
            self.moves.append(declare(runtime.BestBreakpoint, cost=goal, **fields))
            words = f", and keep the best for {stage.party}."
            self.steps.append(Prose("Do the rest at each breakpoint of ", lead.time, words))
        words = f", do the steps below at each value, and keep the best for {stage.party}."
        while left:
            whole = [x for x in left if self.problem.quantities[x].integer]
            ready = [x for x in whole if not self._bounds(x).has(*left)]
            together = not whole and len(left) > MOST_NESTED
            chosen = list(left) if together else (ready or left)[:1]
            left[:] = [x for x in left if x not in chosen]
            own = due()
            self._chooses(chosen, cost, own)
            if together:
                ranges = [
                    Constraint(f"{x}, {condition.rel_op}", condition, (), None)
                    for x in chosen
                    for condition in self.problem.quantities[x].conditions
                ]
                allowed = self._limits([*own, *ranges])
                axes = [self._scanned(leaders.Leader, x, cost=goal, limits=allowed) for x in chosen]
                self._search(declare(joint_leaders.JointLeader, axes=axes), depth=2)
                newton = _NEWTON.replace("is scanned", "goes to differential evolution")
                self.steps.append(Prose("Scan ", listed(chosen), " in turn", words, newton))
            else:
                (x,) = chosen
                self._search(self._scanned(leaders.Leader, x, cost=goal, limits=self._limits(own)))
                self.steps.append(
                    Prose("Try ", x, " across its range", words, _NEWTON * (x not in whole))
                )

    def _without_unheeded(self, place: int, stage: Stage) -> Stage:
        """What no follower heeds, the leader may as well choose last, as a problem of its own."""
        after, lead = range(place + 1, len(self.stages)), self.problem.lead
        if self.deferred or any(map(self._searches, after)):
            return stage
        heeded: set[sp.Symbol] = set()
        for each in self.stages[place + 1 :]:
            assert isinstance(each, Stage)  # an equilibrium is searched
            relations = [x.relation for x in self._constraints(each)]
            heeded |= sp.Tuple(
                each.objective, *relations, *map(self._bounds, each.variables)
            ).free_symbols
        heeded |= {lead.time} if lead and heeded & set(self.problem.segment) else set()
        for x in reversed(self.problem.unknowns):
            heeded |= self._bounds(x).free_symbols if x in heeded else set()
        kept, rest = sp.sift(stage.variables, heeded.__contains__, binary=True)
        if kept and rest:
            self.deferred = replace(stage, variables=tuple(rest))
            self.stages[place] = stage = replace(stage, variables=tuple(kept))
            self.stages.append(self.deferred)
        return stage

    def _equilibrium(self, stage: Equilibrium) -> None:
        x, equation = stage.variable, stage.equation
        if self.problem.lead and x == self.problem.lead.time:
            raise Unsolvable(f"The lead time {x} cannot be fixed by an equation.")
        both = {"left": equation.lhs, "right": equation.rhs}
        shared = any(move.kind is runtime.BestBreakpoint for move in self.moves)
        move = self._scanned(
            equilibria.Equilibrium,
            x,
            sides=self._formula("sides", f"The sides of the equation that fixes {x}.", both),
            sign=self.problem.sign,
            limits=self._limits(self._constraints(stage)),
            stride=BREAKPOINT_STRIDE if shared else None,
        )
        self.choices[len(self.moves)] = [x], equation, (), []
        self._search(move)
        words = " for the values at which, after the steps below, "
        newton = _NEWTON.replace(" it", " each")
        self.steps.append(Prose("Search ", x, words, equation, "; keep the best of them.", newton))

    def _chooses(
        self, variables: Sequence[sp.Symbol], cost: sp.Expr, constraints: Sequence[Constraint]
    ) -> None:
        """Note the conditions of the move in hand."""
        lead, decided = self.problem.lead, {x for each in self.choices.values() for x in each[0]}
        smooth = [x.symbol for x in self.problem.variables if not x.integer]
        smooth = [x for x in smooth if x not in decided and not (lead and x == lead.time)]
        later, own = sp.sift(smooth, lambda x: x not in variables, binary=True)
        if own:
            self.choices[len(self.moves)] = own, cost, constraints, later

    def _search(self, move: Declaration, depth: int = 1) -> None:
        self.moves.append(move)
        self.searches += depth

    def _scanned(self, kind: type, x: sp.Symbol, **fields: Any) -> Declaration:
        variable = self.problem.quantities[x]
        ends = {"low": variable.lower, "high": variable.upper}
        bounds = {key: bound.value for key, bound in ends.items() if bound}
        return declare(
            kind,
            name=spelling(x),
            bounds=self._formula(f"range_of_{spelling(x)}", f"The bounds of {x}.", bounds),
            closed=closed_ends(variable),
            no_room=f"no {x} lies between its bounds",
            integer=variable.integer or None,
            closer_looks=1 if kind is leaders.Leader and self.searches else None,
            **fields,
        )

    def _bounds(self, x: sp.Symbol) -> sp.Tuple:
        return sp.Tuple(*(bound.value for bound in self.problem.quantities[x].bounds))

    def _limits(self, constraints: Sequence[Constraint]) -> Formula | None:
        return limits(self.problem, self._name(), constraints) if constraints else None

    def _name(self, place: int | None = None) -> str:
        """Of a move, by default the one in hand."""
        earlier = len(self.before.moves) if self.before else 0
        return f"move_{earlier + (len(self.moves) if place is None else place) + 1}"

    def _formula(self, name: str, purpose: str, result: dict[str, sp.Expr]) -> Formula:
        return formula(self.problem, f"{self._name()}_{name}", purpose, result)
