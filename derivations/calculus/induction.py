"""A game by backward induction, as a reader would derive it. It shows, and proves nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative, hessian, leading_indices, minor
from derivations.calculus.evident_signs import (
    SecondOrder,
    evident_sign,
    is_evidently_positive,
    is_never_positive,
    may_hide_a_zero,
    second_order,
)
from derivations.calculus.narration import (
    RESERVATIONS,
    Key,
    Passage,
    Step,
    equations,
    first_order,
    foreseeing,
    named_stages,
    obstacle,
)
from derivations.calculus.rational import TooLarge
from derivations.calculus.responses import (
    Responses,
    facing,
    joint_zero,
    linear_solution,
    put,
    shortened,
)
from derivations.calculus.terms import short_form, with_float_exponents
from derivations.model.expressions import size, unfold
from derivations.model.model import Model
from derivations.model.parts import Equilibrium, Stage
from derivations.model.prose import Prose, listed

LONGEST_SHOWN = 150  # symbols and numbers in a formula that substitution has made
MOST_IMPLICIT = 2  # later variables whose rates are worked out
MOST_UNSOLVED = 2  # variables of a party without a formula, whose minors are looked at


@dataclass
class Induction:
    model: Model
    example: Mapping[sp.Symbol, sp.Expr]
    passages: list[Passage] = field(default_factory=list)
    # By party, its objective with the later responses put in, where they have formulas.
    objectives: dict[str, Stage] = field(default_factory=dict)
    responses: Responses = field(default_factory=dict)  # to the earlier rounds
    outcome: Responses = field(default_factory=dict)  # all responses so far, composed
    payoffs: dict[str, sp.Expr] = field(default_factory=dict)
    # The later variables without a formula, each with what is zero at it, if that is known.
    implicit: dict[sp.Symbol, sp.Expr | None] = field(default_factory=dict)
    heeded: set[sp.Symbol] = field(default_factory=set)  # what those respond to
    # A variable that was solved for through its square root: squaring would lose that one's sign.
    square_roots: Responses = field(default_factory=dict)
    provisional: bool = False  # some stationary point is not plainly a best response

    def __post_init__(self) -> None:
        for number, moves in reversed(list(enumerate(self.model.rounds, 1))):
            self._round(number, moves)
        self._equilibrium()

    def _round(self, number: int, moves: list[Stage | Equilibrium]) -> None:
        own = [x for each in moves for x in each.variables]
        goals = [self._reduced(_goal(each)) for each in moves]
        hidden = [self._hidden(each, goal) for each, goal in zip(moves, goals, strict=True)]
        conditions: dict[sp.Symbol, sp.Expr | None] = {}
        for move, goal, later in zip(moves, goals, hidden, strict=True):
            conditions |= {x: self._condition(move, goal, x, later) for x in move.variables}
        known = {x: each for x, each in conditions.items() if each is not None}
        solvable = known == conditions and not any(hidden)
        solvable &= not any(map(self._balances_at_zero, moves, goals))
        found, halves = self._zero(known) if solvable else ({}, {})
        self.square_roots |= halves
        standing = [
            self._standing(*each, known, found) for each in zip(moves, goals, hidden, strict=True)
        ]
        for move, each in zip(moves, standing, strict=True):
            conditions |= dict.fromkeys(move.variables if each < SecondOrder.UNKNOWN else ())
        self.provisional |= min(standing) < SecondOrder.HOLDS_THROUGHOUT
        stationary, broken = found, self._broken(found)
        if broken:
            conditions = dict.fromkeys(own)
        if None in conditions.values():
            found = {}
            self.square_roots = {x: y for x, y in self.square_roots.items() if x not in own}
        opening = Prose(f"Move {number}" + ", simultaneous" * (len(moves) > 1) + ": ")
        for move, goal, later, each in zip(moves, goals, hidden, standing, strict=True):
            if isinstance(move, Equilibrium):
                self._equation(opening, move, goal, found)
                continue
            party, key = self._named(move)
            self.objectives[party] = Stage(party, move.variables, move.sense, goal)
            steps = self._stage(move, goal, later, known, stationary, key)
            if stationary or each == SecondOrder.FAILS_THROUGHOUT:
                steps += [Step(Prose(RESERVATIONS[each]))] if each in RESERVATIONS else []
            if found:
                steps += self._response(move, known, found, each, (*key, "root"))
            steps += broken * (len(moves) == 1)
            heading = Prose(opening, move.party, " chooses ", listed(move.variables))
            told = stationary or later or self._equalities(move.variables)
            self.passages.append(Passage(heading, steps, None if told else party, key))
        if len(moves) > 1:
            steps = self._solution(found, "Together, their conditions give", ("nash", number))
            none = Step(Prose("No formula is derived for it."))
            heading = Prose(f"Move {number}: the Nash equilibrium in ", listed(own))
            self.passages.append(Passage(heading, steps or broken or [none]))
        if found:
            self.responses |= found
            self.heeded |= {y for x in self.heeded & set(own) for y in found[x].free_symbols}
            self.outcome = found | {x: self._at(y, found) for x, y in self.outcome.items()}
            self.square_roots = {x: self._at(y, found) for x, y in self.square_roots.items()}
            self.implicit = {
                x: y if y is None else self._at(y, found) for x, y in self.implicit.items()
            }
        else:
            self.implicit |= conditions
            self.heeded |= sp.Tuple(*goals, *self._limits(own)).free_symbols

    def _balances_at_zero(self, move: Stage | Equilibrium, gap: sp.Expr) -> bool:
        """Solving drops a root at a closed bound of zero, where an equation holds all the same."""
        if not isinstance(move, Equilibrium):
            return False
        low = self.model.quantities[move.variable].lower
        at_zero = shortened(put(gap, {move.variable: sp.S.Zero}))
        return bool(low and low.closed and low.value == 0 and at_zero == 0)

    def _standing(
        self,
        move: Stage | Equilibrium,
        goal: sp.Expr,
        hidden: list[sp.Symbol],
        slopes: Responses,
        found: Responses,
    ) -> SecondOrder:
        if isinstance(move, Equilibrium):
            return SecondOrder.HOLDS_THROUGHOUT
        if hidden or not all(x in slopes for x in move.variables):
            return SecondOrder.UNKNOWN
        if not found and len(move.variables) > MOST_UNSOLVED:
            return SecondOrder.UNKNOWN
        cost = goal if move.sense == "minimize" else -goal
        return second_order(cost, move.variables, found, self.model)

    def _broken(self, found: Responses) -> list[Step]:
        """Says so if the formulas plainly break a limit that always applies."""
        for limit, slack in self._slacks(found):
            if self._is_broken(limit, slack):
                words = Prose("The stationary point breaks ", limit, ", so no response is derived.")
                return [Step(words)]
        return []

    def _slacks(self, found: Responses) -> list[tuple[Relational, sp.Expr]]:
        return [
            (limit, self._at(self.square_roots.get(slack, slack), found))
            for limit in (self._limits([*found]) if found else ())
            if not (limit.has(*self.outcome) or isinstance(limit, sp.Eq | sp.Ne))
            for slack in [limit.gts - limit.lts]
        ]

    def _zero(self, conditions: Responses) -> tuple[Responses, Responses]:
        """The variables at which the conditions are zero, and some of their square roots."""
        if any(may_hide_a_zero(each, [*conditions], self.model) for each in conditions.values()):
            return {}, {}
        lows = {x: self.model.quantities[x].lower for x in conditions}
        positive = [x for x, low in lows.items() if low and low.value == 0]
        stated = sp.Tuple(*conditions.values())
        roots = {
            x: sp.Symbol(f"_root_{x}", real=True) for x in positive if _half_powers(stated, {x: x})
        }
        squares = {x: root**2 for x, root in roots.items()}
        found = joint_zero(
            {
                roots.get(x, x): put(each.xreplace(_half_powers(each, roots)), squares)
                for x, each in conditions.items()
            },
            [roots.get(x, x) for x in positive],
            lambda each, left: may_hide_a_zero(each, [x for x in left if x in lows], self.model),
        )
        if not found or max(map(size, found.values())) > LONGEST_SHOWN:
            return {}, {}
        halves = {x: found[root] for x, root in roots.items()}
        if any(is_never_positive(each, self.model) for each in halves.values()):
            return {}, {}
        return {x: self._shown(halves[x] ** 2 if x in roots else found[x]) for x in lows}, halves

    def _at(self, formula: sp.Expr, values: Responses) -> sp.Expr:
        roots = {x: each for x, each in self.square_roots.items() if x in values}
        return self._shown(put(formula.xreplace(_half_powers(formula, roots)), values))

    def _reduced(self, goal: sp.Expr) -> sp.Expr:
        goal = with_float_exponents(goal)
        return self._at(goal, self.outcome) if goal.has(*self.outcome) else goal

    def _hidden(self, move: Stage | Equilibrium, goal: sp.Expr) -> list[sp.Symbol]:
        """The later variables in it that answer this move, by no formula."""
        return [x for x in self.implicit if goal.has(x) and self.heeded & set(move.variables)]

    def _condition(
        self, move: Stage | Equilibrium, goal: sp.Expr, x: sp.Symbol, hidden: list[sp.Symbol]
    ) -> sp.Expr | None:
        """What is zero at the best `x`. The implicit function theorem gives the later rates."""
        if obstacle(self.model, goal, x):
            return None
        if isinstance(move, Equilibrium):
            return goal
        if not hidden:
            return derivative(goal, x)
        later = [each for each in self.implicit.values() if each is not None]
        if not len(later) == len(self.implicit) <= MOST_IMPLICIT:
            return None
        if sum(map(size, later)) > LONGEST_SHOWN:
            return None
        rates = {y: sp.Dummy(real=True) for y in self.implicit}

        def total(formula: sp.Expr) -> sp.Expr:
            return derivative(formula, x) + sum(
                derivative(formula, y) * r for y, r in rates.items()
            )

        try:
            solved = linear_solution([*map(total, later)], [*rates.values()])
        except (TooLarge, ZeroDivisionError):
            return None
        slope = shortened(total(goal).xreplace(solved)) if solved else None
        return slope if slope is not None and size(slope) <= LONGEST_SHOWN else None

    def _named(self, stage: Stage) -> tuple[str, Key]:
        numbered = enumerate(named_stages(self.model).items(), 1)
        found = ((party, ("stage", k)) for k, (party, each) in numbered if each == stage)
        return next(found, (stage.party, ()))

    def _equalities(self, own: Sequence[sp.Symbol]) -> bool:
        return any(isinstance(each, sp.Eq) for each in self._limits(own))

    def _stage(
        self,
        stage: Stage,
        goal: sp.Expr,
        hidden: list[sp.Symbol],
        slopes: Responses,
        stationary: Responses,
        key: Key,
    ) -> list[Step]:
        own, changed = stage.variables, stage.objective.has(*self.outcome)
        words = "With the later responses put in, it " if changed else "It "
        steps = [Step(Prose(words, f"{stage.sense}s"), goal, (*key, "reduced"))]
        obstacles = dict.fromkeys(filter(None, (obstacle(self.model, goal, x) for x in own)))
        steps += map(Step, obstacles)
        if self._equalities(own) or (hidden and obstacles):
            return steps
        if hidden:
            return steps + foreseeing(own, goal, hidden, slopes, key)
        if stationary:
            return steps + self._conditions(stage, goal, slopes, stationary, key)
        signs = "are positive" if stage.sense == "minimize" else "alternate, from negative"
        words = "Where no limit binds and the objective is smooth, the gradient in the continuous "
        words += "variables is zero. The second-order condition is that their leading minors "
        return steps + [Step(Prose(words, f"{signs}."))] * any(
            not self.model.quantities[x].integer for x in own
        )

    def _response(
        self, stage: Stage, slopes: Responses, found: Responses, standing: SecondOrder, key: Key
    ) -> list[Step]:
        sure = standing == SecondOrder.HOLDS_THROUGHOUT
        if len(found) == len(stage.variables):
            words = "So where no limit binds, it chooses" if sure else "The stationary point is"
            return self._solution(found, words, key)
        words = "Where no limit binds, its best response to its rivals is"
        words = words if sure else "Given its rivals' choices, its stationary point is"
        return equations(words, self._zero({x: slopes[x] for x in stage.variables})[0], key)

    def _conditions(
        self, stage: Stage, goal: sp.Expr, slopes: Responses, found: Responses, key: Key
    ) -> list[Step]:
        own = stage.variables
        steps = [first_order(x, self._shown(slopes[x]), key) for x in own]
        matrix = hessian(goal, own)
        for (i, x), (j, y) in combinations_with_replacement(enumerate(own), 2):
            if (entry := self._shown(matrix[i][j])) != 0:
                words = Prose(
                    "The second derivative in ", listed(list(dict.fromkeys([x, y]))), " is"
                )
                steps.append(Step(words, entry, (*key, "hessian", x, y)))
        for order in leading_indices(len(own)):
            value = minor(matrix, order)
            value = min(self._shown(value), self._at(value, found), key=size)
            negative = stage.sense == "maximize" and len(order) % 2
            what = "in " if len(order) == 1 else "on the Hessian's minor in "
            words = Prose("The second-order condition ", what, listed(own[: len(order)]))
            relation = (sp.Lt if negative else sp.Gt)(value, 0, evaluate=False)
            steps.append(Step(Prose(words, " is"), relation, (*key, "minor", len(order))))
        return steps

    def _equation(self, opening: Prose, move: Equilibrium, gap: sp.Expr, found: Responses) -> None:
        key = ("balance", move.variable)
        later = move.equation.has(*self.outcome)
        stated = sp.Eq(gap, 0, evaluate=False) if later else move.equation
        words = "With the later responses put in, it solves" if later else "It solves"
        steps = [Step(Prose(words), stated, key), *self._solution(found, "So", (*key, "root"))]
        self.passages.append(Passage(Prose(opening, "an equation fixes ", move.variable), steps))

    def _limits(self, own: Sequence[sp.Symbol]) -> list[Relational]:
        model = self.model
        stated = [c for each in model.variables for c in each.conditions]
        stated += [*model.assumptions, *(each.relation for each in model.constraints)]
        return [each for each in stated if each.has(*own)]

    def _solution(self, found: Responses, words: str, key: Key) -> list[Step]:
        """The formulas, and what it takes for them to keep within the bounds and constraints."""
        steps = equations(words, found, key)
        for limit, slack in self._slacks(found):
            factors = sp.Mul.make_args(slack)
            unclear = [x for x in factors if not is_evidently_positive(x, self.model)]
            if (gap := sp.Mul(*unclear)) != 1 and (gap != 0 or limit.rel_op in "<>"):
                needed = (sp.Gt if limit.rel_op in "<>" else sp.Ge)(gap, 0, evaluate=False)
                steps.append(Step(Prose("That meets ", limit, " if"), needed))
        return steps

    def _equilibrium(self) -> None:
        if self.implicit:
            left = listed([x for x in self.model.quantities if x in self.implicit])
            words = Prose("No formula is derived for ", left, ". The moves above define it.")
            self.passages.append(Passage(Prose("The equilibrium"), [Step(words)]))
            return
        variables = [each.symbol for each in self.model.variables]
        self.outcome = {x: self._shown(self.outcome[x]) for x in variables}
        if broken := self._broken_in_the_end():
            words = Prose("The formulas above break ", broken[0], ", so a limit binds.")
            self.outcome = {}
            self.passages.append(Passage(Prose("The equilibrium"), [Step(words)]))
            return
        words = Prose("Where no limit binds, the parties choose")
        if self.provisional:
            words = Prose("Only under the conditions above, and where no limit binds, it is")
        steps = equations(words, self.outcome, ("outcome",))
        stages = [each for each in self.model.moves if isinstance(each, Stage)]
        for number, stage in enumerate(stages, 1):
            value = self._reduced(stage.objective)
            if stage.party not in self.payoffs and size(value) <= LONGEST_SHOWN:
                self.payoffs[stage.party] = value
                what = "payoff" if stage.sense == "maximize" else "cost"
                steps.append(
                    Step(Prose(f"The {what} of {stage.party} is"), value, ("payoff", number))
                )
        totals = {"model's objective": self.model.objective}
        totals |= {f"output {each.name}": each.expression for each in self.model.outputs}
        for number, (name, formula) in enumerate(totals.items(), 1):
            if size(value := self._reduced(formula)) <= LONGEST_SHOWN:
                steps.append(Step(Prose(f"The {name} is"), value, ("total", number)))
        self.passages.append(Passage(Prose("The equilibrium"), steps))

    def _broken_in_the_end(self) -> list[Relational]:
        unreal = [x for x, root in self.square_roots.items() if is_never_positive(root, self.model)]
        return [sp.Ge(sp.sqrt(x), 0, evaluate=False) for x in unreal] + [
            limit
            for limit in self._limits([*self.outcome])
            if not isinstance(limit, sp.Eq | sp.Ne)
            if self._is_broken(limit, self._at(limit.gts - limit.lts, self.outcome))
        ]

    def _is_broken(self, limit: Relational, slack: sp.Expr) -> bool:
        """Plainly so, and in every scenario."""
        switched = [each.relation for each in self.model.constraints if each.when is not None]
        return limit not in switched and evident_sign(slack, self.model) == -1

    def _shown(self, formula: sp.Expr) -> sp.Expr:
        short = shortened(formula)
        factored = short_form(short, size(short) * 3 // 2) if _has_inner_fraction(short) else None
        return facing(short if factored is None else factored, self.example)


def induction(model: Model) -> Induction:
    """A first pass finds the example's outcome, by which the second one orders each difference."""
    example = next(iter(model.examples.values()), {})
    first = Induction(model, example)
    if first.implicit or not example:
        return first
    outcome = {x: unfold(value) for x, value in first.outcome.items()}
    rational = {x: y.xreplace(example) for x, y in outcome.items() if y.is_rational_function()}
    return Induction(model, example | rational)


def _half_powers(formula: sp.Basic, roots: Responses) -> dict[sp.Expr, sp.Expr]:
    powers = (x for x in formula.atoms(sp.Pow) if x.base in roots and x.exp.is_Rational)
    return {x: roots[x.base] ** x.exp.p for x in powers if x.exp.q == 2}


def _has_inner_fraction(formula: sp.Expr) -> bool:
    sums = [each for each in sp.Mul.make_args(formula) if each.is_Add and formula.is_Mul]
    return any(x.exp.is_negative for each in sums for x in each.atoms(sp.Pow))


def _goal(move: Stage | Equilibrium) -> sp.Expr:
    return move.objective if isinstance(move, Stage) else move.equation.lhs - move.equation.rhs
