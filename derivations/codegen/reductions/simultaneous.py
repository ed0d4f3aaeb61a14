"""A game in which some parties move at the same time. Each such round becomes one move.

Each of its parties keeps the moves that it would have on its own: they give its best deviation.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import TooLarge
from derivations.calculus.responses import Responses, composed, put
from derivations.calculus.terms import degree
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.plan import Declaration, Plan, Reduce, declare
from derivations.codegen.problem import Problem
from derivations.codegen.reductions.parties import closed_ends, limits
from derivations.codegen.reductions.stages import Game, planned
from derivations.errors import Unsolvable
from derivations.model.expressions import unfold
from derivations.model.parts import Constraint, Equilibrium, Stage, in_rounds
from derivations.model.prose import Prose, listed
from derivations.model.quantities import Bound
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.games.choices import NoReply, Reply, is_closed, slack, without
from derivations.proof.games.induction import reply_of
from derivations.proof.inquiry import Inquiry, answered_by
from derivations.proof.oracle import Searching
from derivations.proof.prover import QUICK, shows
from derivations.runtime import nash_search, rivals


def accepts(problem: Problem) -> bool:
    return any(len(each) > 1 for each in in_rounds(problem.stages))


def apply(problem: Problem, reduce: Reduce) -> Plan:
    return planned(problem, reduce, _Rounds)


def _with_bounds(problem: Problem) -> Problem:
    """The linear constraints on the one variable as its bounds, which are far quicker to meet.

    An open bound on the same side is closed. That allows no better deviation, and the search for an
    equilibrium keeps off it.
    """
    (variable,), left = problem.variables, []
    x, data = variable.symbol, without(problem.domain, problem.unknowns)
    for each in problem.constraints:
        linear = each.when is None and is_closed(each.relation) and not variable.integer
        if not linear or degree(gap := slack(each.relation), [x]) != 1:
            left.append(each)
            continue
        rate = derivative(gap, x)
        end = -put(gap, {x: sp.S.Zero}) / rate
        if shows(rate, signs.POSITIVE, data):
            end = sp.Max(end, variable.lower.value) if variable.lower else end
            variable = replace(variable, lower=Bound(end, closed=True))
        elif shows(rate, signs.NEGATIVE, data):
            end = sp.Min(end, variable.upper.value) if variable.upper else end
            variable = replace(variable, upper=Bound(end, closed=True))
        else:
            left.append(each)
    others = {y: each for y, each in problem.quantities.items() if y != x}
    return replace(problem, quantities=others | {x: variable}, constraints=tuple(left))


@dataclass
class _Rounds(Game):
    def __post_init__(self) -> None:
        self.rounds = in_rounds(self.stages)
        self.round_of = [k for k, each in enumerate(self.rounds) for _ in each]
        self.owners: list[int] = []  # for each move, the place of its stage
        self.together: dict[int, Declaration] = {}  # by round, without its rivals

    @cached_property
    def replies(self) -> dict[int, Reply]:
        """Of the last rounds, as far back as they are proved, each with the later responses."""
        problem, found, later = self.problem, dict[int, Reply](), Responses()
        if problem.lead or any(each.when is not None for each in problem.constraints):
            return found
        domain = Domain.of(problem.model)
        with answered_by(Searching(QUICK)), suppress(NoReply, TooLarge, ZeroDivisionError):
            for number, moves in reversed(list(enumerate(self.rounds))):
                own = [x for each in moves for x in each.variables]
                earlier = [x for x in domain.quantities if x.symbol not in own]
                if any(bound.value.has(*own) for x in earlier for bound in x.bounds):
                    break
                if not number and len(moves) == 1:
                    break
                reply = reply_of(moves, later, domain, Inquiry())
                later = composed(later, reply.values)
                found[number] = replace(reply, values=later)
                domain = without(domain, own).where(*reply.conditions)
        return found

    def _sure(self, place: int) -> Responses | None:
        """The formulas of all later responses, if these exist whatever was chosen before."""
        after = [self.replies.get(k) for k in range(self.round_of[place] + 1, len(self.rounds))]
        if not all(each and not each.conditions for each in after):
            return None
        return after[0].values if after and after[0] else {}

    def _after(self, place: int) -> int:
        return sum(number <= self.round_of[place] for number in self.round_of)

    def _rivals(self, place: int) -> list[sp.Symbol]:
        others = [x for x in self.rounds[self.round_of[place]] if x is not self.stages[place]]
        return [x for each in others for x in each.variables]

    def _foreseen(
        self, place: int, stage: Stage, relied: dict[str, sp.Expr] | None = None
    ) -> sp.Expr:
        used = {x: y for x, y in (self._sure(place) or {}).items() if stage.objective.has(x)}
        if relied is not None:
            relied |= {spelling(x): value for x, value in used.items()}
        return put(stage.objective, used)

    def _is_hemmed_in(self, place: int) -> bool:
        return self._sure(place) is None and super()._is_hemmed_in(place)

    def _searches(self, place: int) -> bool:
        return super()._searches(place) or bool(self._rivals(place) and self._is_hemmed_in(place))

    def _without_unheeded(self, place: int, stage: Stage) -> Stage:
        return stage

    def _constraints(self, stage: Stage | Equilibrium) -> tuple[Constraint, ...]:
        """What holds the variables of several parties of a round binds each, a bound too."""
        place = self.stages.index(stage)
        later, own = self._later(place), stage.variables
        found = [
            each
            for each in self.problem.constraints
            if not each.relation.has(*later)
            and (
                each.relation.has(*own) or not (place or each.relation.has(*self.problem.unknowns))
            )
        ]
        for x in self._rivals(place):
            for each in (c for c in self.problem.quantities[x].conditions if c.has(*own)):
                name, weak = (
                    f"bound {len(found) + 1} of {x}",
                    sp.Le(each.lts, each.gts, evaluate=False),
                )
                found.append(Constraint(name, weak, (), None))
        return tuple(found)

    def _alone(self, whole: Problem, place: int, goal: sp.Expr) -> Problem:
        quantities, own = dict(whole.quantities), self.stages[place].variables
        for x in self._rivals(place):
            quantities[x] = quantities[x].without(
                [c for c in quantities[x].conditions if c.has(*own)]
            )
        alone = super()._alone(replace(whole, quantities=quantities), place, goal)
        return _with_bounds(alone) if self._rivals(place) and len(own) == 1 else alone

    def _chooses(
        self, variables: Sequence[sp.Symbol], cost: sp.Expr, constraints: Sequence[Constraint]
    ) -> None:
        super()._chooses(variables, cost, constraints)
        if choice := self.choices.get(len(self.moves)):
            place = next(k for k, x in enumerate(self.stages) if variables[0] in x.variables)
            later = [x for x in choice[3] if x not in self._rivals(place)]
            self.choices[len(self.moves)] = (*choice[:3], later)

    def _followers(self, move: int) -> list[int]:
        """A rival is no follower. The conditions of a later round serve if none of it foresees."""
        place = self.owners[move]
        found = [
            k
            for k in super()._followers(move)
            if self.owners[k] == place or self.owners[k] >= self._after(place)
        ]
        for k in (k for k in found if self.owners[k] != place and self._rivals(self.owners[k])):
            _, cost, _, later = self.choices[k]
            if cost.has(*later):
                return []
        return found

    def add(self, place: int) -> None:
        number = self.round_of[place]
        if self._rivals(place) and number not in self.together:
            self.together[number] = self._round(number)
        super().add(place)
        self.owners += [place] * (len(self.moves) - len(self.owners))

    def _round(self, number: int) -> Declaration:
        stages = [each for each in self.rounds[number] if isinstance(each, Stage)]
        own, lead = [x for each in stages for x in each.variables], self.problem.lead
        if lead and lead.time in own:
            raise Unsolvable(f"The lead time {lead.time} cannot be chosen in a simultaneous move.")
        opening = Prose("For ", listed([each.party for each in stages]), ", who move together, ")
        checked = " Check it against each party's best deviation, which is found as follows."
        if (reply := self.replies.get(number)) is None:
            self.searches += 1
            words = (
                "search for a Nash equilibrium by Newton's method on their best responses, from "
                "several starts. A row fails if that finds none, or more than one."
            )
            self.steps.append(Prose(opening, words, checked))
            ranges = [self._range(x) for x in self.problem.unknowns if x in own]
            shared = {x.name: x for each in stages for x in self._constraints(each)}
            allowed = None
            if shared and any(self.problem.quantities[x].integer for x in own):
                allowed = limits(self.problem, f"{self._name()}_round", [*shared.values()])
            return declare(nash_search.NashSearch, ranges=ranges, limits=allowed)
        reasons = {
            f"no pure equilibrium lies within the open bounds, since {each} fails": each
            for each in reply.conditions
        }
        values = {spelling(x): reply.values[x] for x in own}
        words = "take the formula for their Nash equilibrium, which is proved to be the only one."
        self.steps.append(Prose(opening, words, checked))
        return declare(
            rivals.NashFormula,
            values=self._formula("equilibrium", f"The equilibrium in {listed(own)}.", values),
            conditions=self._formula("exists", "Where there is one.", reasons) if reasons else None,
        )

    def _range(self, x: sp.Symbol) -> Declaration:
        variable = self.problem.quantities[x]
        ends = {"low": variable.lower, "high": variable.upper}
        bounds = {key: bound.value for key, bound in ends.items() if bound}
        return declare(
            nash_search.StrategyRange,
            name=spelling(x),
            bounds=self._formula(f"strategies_of_{spelling(x)}", f"The bounds of {x}.", bounds),
            closed=closed_ends(variable),
            integer=variable.integer or None,
        )

    def _rival(self, place: int) -> Declaration:
        stage = self.stages[place]
        assert isinstance(stage, Stage)
        cost = stage.objective if stage.sense == "minimize" else -stage.objective
        size = sp.Add(*(sp.Abs(x, evaluate=False) for x in sp.Add.make_args(unfold(cost))))
        name = f"{self._name(self.owners.index(place))}_payoff"
        purpose = f"What {stage.party} minimises, and the size of its terms."
        return declare(
            rivals.Rival,
            party=stage.party,
            names=tuple(map(spelling, stage.variables)),
            moves=[x for x, owner in zip(self.moves, self.owners, strict=True) if owner == place],
            cost=formula(self.problem, name, purpose, {"cost": cost, "size": size}),
        )

    def _in_order(self) -> list[Declaration]:
        found = []
        for number in range(len(self.rounds)):
            places = [k for k, each in enumerate(self.round_of) if each == number]
            if move := self.together.get(number):
                found.append(
                    replace(move, fields={"rivals": [*map(self._rival, places)], **move.fields})
                )
            else:
                found += [x for x, k in zip(self.moves, self.owners, strict=True) if k in places]
        return found
