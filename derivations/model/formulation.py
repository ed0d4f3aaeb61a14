"""What a model optimises: an objective, constraints and stages, with outputs and examples."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from derivations.errors import ModelError, caller, suggestion
from derivations.model.examples import Lists, checked_example
from derivations.model.expressions import exact, relation
from derivations.model.parts import (
    FIRST_MOVER,
    Constraint,
    Definition,
    Equilibrium,
    Sense,
    SimultaneousStage,
    Stage,
    in_rounds,
)
from derivations.model.quantities import Quantity
from derivations.model.symbols import Symbols

_DETERMINED = ("parameter", "variable")


class Formulation(Symbols):
    """All of a model but its claims."""

    def __init__(self, name: str, title: str = "", *, source: str = "") -> None:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            raise ModelError(
                f"{name!r} cannot name a model, since it names files too: start with a letter, "
                "and go on with letters, digits and underscores."
            )
        super().__init__(name)
        self.title, self.source = str(title) or name, str(source)
        self.sense: Sense = "minimize"
        self.terms: dict[str, sp.Expr] = {}
        self.constraints: list[Constraint] = []
        self.stages: list[Stage | Equilibrium] = []
        self.examples: dict[str, dict[sp.Symbol, sp.Rational]] = {}
        self.example_tables: dict[str, Lists] = {}

    @property
    def reported(self) -> list[Quantity | Definition]:
        """What a solution gives a value for, besides the objective."""
        return [*self.variables, *self.outputs]

    @property
    def objective(self) -> sp.Expr:
        if not self.terms:
            raise ModelError(
                f"{self.place()}{self.name} has no objective; call minimize or maximize."
            )
        return sp.Add(*self.terms.values())

    @property
    def optimises_objective(self) -> bool:
        """Whether no feasible policy beats a solution. A stage may serve another party's ends."""
        return not any(self.objective.has(*stage.variables) for stage in self.stages)

    @property
    def chooses_freely(self) -> bool:
        """Whether every point that meets the bounds and constraints is a policy open to it."""
        staged = [x for each in self.stages for x in each.variables]
        limits = [*self.assumptions, *(each.relation for each in self.constraints)]
        limits += [c for each in self.variables for c in each.conditions]
        chosen = [each.symbol for each in self.variables if each.symbol not in staged]
        tied = any(each.has(*staged) and each.has(*chosen) for each in limits)
        balanced = any(isinstance(each, Equilibrium) for each in self.stages)
        contested = any(isinstance(each, SimultaneousStage) for each in self.stages)
        return self.optimises_objective and not (tied or balanced or contested)

    @property
    def moves(self) -> list[Stage | Equilibrium]:
        """The stages in order, after the choice of the variables that belong to none."""
        taken = {x for stage in self.stages for x in stage.variables}
        first = tuple(each.symbol for each in self.variables if each.symbol not in taken)
        opening = [Stage(FIRST_MOVER, first, self.sense, self.objective)] if first else []
        return [*opening, *self.stages]

    @property
    def rounds(self) -> list[list[Stage | Equilibrium]]:
        """The moves in order, with those that are made at the same time in one list."""
        return in_rounds(self.moves)

    def minimize(self, expression: object = None, /, **terms: object) -> sp.Expr:
        """Set the objective to a cost, and return it.

        Give one `expression`, or named `terms` that add up to it, by which results are broken down.
        It may hold parameters and variables, and a model has one objective.
        """
        return self._set_objective("minimize", expression, terms)

    def maximize(self, expression: object = None, /, **terms: object) -> sp.Expr:
        """Set the objective to a profit, and return it.

        Give one `expression`, or named `terms` that add up to it, by which results are broken down.
        It may hold parameters and variables, and a model has one objective.
        """
        return self._set_objective("maximize", expression, terms)

    def constrain(self, name: str, condition: object, *, when: object = None) -> None:
        """Require a `condition` of the variables: <=, >= or a `sympy.Eq`.

        It holds for every value of its free indices. `name` labels it and its Lagrange multiplier.
        With `when`, a relation between parameters, it applies only to scenarios that meet that.
        """
        if not isinstance(name, str) or not name.strip():
            raise ModelError(f"A constraint's name must be a label such as 'budget', not {name!r}.")
        what = f"The constraint {name!r}"
        if any(each.name == name for each in self.constraints):
            raise ModelError(f"{what} is declared twice.")
        stated = relation(condition, what)
        self._check([stated], what, _DETERMINED)
        if stated.rel_op not in ("<=", ">=", "=="):
            raise ModelError(f"{what} must use <=, >= or sympy.Eq, or no optimum need exist.")
        if not stated.free_symbols & {each.symbol for each in self.variables}:
            raise ModelError(f"{what} holds no variable; state it with model.assume.")
        switch = None if when is None else relation(when, f"`when` of {name!r}")
        if switch is not None:
            self._check([switch], f"`when` of {name!r}", ("parameter",))
            self._check_indices(switch, f"`when` of {name!r}")
        self.constraints.append(Constraint(name, stated, self.over(stated), switch))

    def stage(
        self,
        party: str,
        *variables: sp.Symbol,
        minimize: object = None,
        maximize: object = None,
        together_with: str | None = None,
    ) -> None:
        """Have `party` choose `variables` for its own objective, `minimize` or `maximize`.

        Stages move in the order of their declaration, and each foresees the later ones. The
        variables of no stage are chosen first, for the model's objective. A claim names the party
        with `stage=`.

        With `together_with`, a party of the round declared last, it moves at the same time as all
        of that round, and they play a Nash equilibrium in pure strategies. A bound or constraint
        that holds the variables of several of them binds each.
        """
        what = f"The stage of {party}"
        if (minimize is None) == (maximize is None):
            raise ModelError(f"{what} takes either `minimize` or `maximize`.")
        goal = exact(maximize if minimize is None else minimize, what)
        self._check_move(variables, goal, what)
        sense: Sense = "maximize" if minimize is None else "minimize"
        if together_with is None:
            self.stages.append(Stage(str(party), variables, sense, goal))
        else:
            self._check_rival(str(party), together_with, what)
            self.stages.append(SimultaneousStage(str(party), variables, sense, goal, together_with))

    def equilibrium(self, variable: sp.Symbol, equation: object) -> None:
        """Fix `variable` by an equation, which holds once the later stages have responded.

        Of several solutions, the one with the best objective is taken.
        """
        what = f"The equilibrium of {variable}"
        if not isinstance(stated := relation(equation, what), sp.Eq):
            raise ModelError(f"{what} must be a sympy.Eq, not {stated}.")
        self._check_move([variable], stated, what)
        if self.quantities[variable].integer:
            raise ModelError(f"{what} needs a continuous variable.")
        self.stages.append(Equilibrium(variable, stated))

    def output(
        self, name: str, expression: object, description: str = "", *, unit: str = ""
    ) -> None:
        """Have solvers report `expression` at the optimum, under `name`.

        It may hold parameters and variables. `description` and `unit` go into results and reports.
        """
        self._check_unused(name, self.outputs)
        value = exact(expression, f"The output {name}")
        self._check([value], f"The output {name}", _DETERMINED)
        self.outputs.append(Definition(name, value, str(description), str(unit), self.over(value)))

    def example(self, name: str, /, **values: object) -> None:
        """Record `values` of the parameters, by their names, as the example `name`.

        An indexed parameter or a lead-time table takes a list. The values must lie in the domain.
        An example can be solved by name, and the search for witnesses starts near the first.
        """
        if name in self.examples:
            raise ModelError(f"The example {name!r} is declared twice.")
        found = checked_example(self, name, values)
        self._places[str(name)] = caller()
        self.examples[str(name)], self.example_tables[str(name)] = found

    def example_values(self, example: str) -> dict[str, Any]:
        """An example in floats and nested lists of them, by the parameters' names."""

        def floats(value: Any) -> Any:
            return list(map(floats, value)) if isinstance(value, list) else float(value)

        values = {x.name: value for x, value in self.examples[example].items()}
        return {name: floats(x) for name, x in (values | self.example_tables[example]).items()}

    def typical_point(self, example: str) -> dict[sp.Symbol, sp.Rational]:
        """An example's values, with a middle segment standing for each lead-time table."""
        point, tables = dict(self.examples[example]), self.example_tables[example]
        for lead in self.lead_times:
            if lead.tables[0] in tables and not lead.over:
                segments = lead.segments(tables)
                point |= segments[len(segments) // 2]
        return point

    def _set_objective(self, sense: Sense, expression: object, terms: dict[str, object]) -> sp.Expr:
        if self.terms:
            raise ModelError(f"{self.name} already has an objective.")
        if (expression is None) == (not terms):
            raise ModelError(f"{sense} takes either one expression or named terms.")
        checked = {
            name: exact(term, f"The term {name}")
            for name, term in (terms or {"total": expression}).items()
        }
        self._check(checked.values(), "The objective", _DETERMINED)
        for name, term in checked.items():
            self._check_indices(term, f"The term {name}")
        self.sense, self.terms = sense, checked
        return self.objective

    def _check_move(self, variables: Sequence[sp.Symbol], formula: sp.Basic, what: str) -> None:
        self._check([formula], what, _DETERMINED)
        self._check_indices(formula, what)
        if not variables:
            raise ModelError(f"{what} needs at least one variable.")
        taken = [x for stage in self.stages for x in stage.variables]
        for x in variables:
            if x not in [each.symbol for each in self.variables]:
                raise ModelError(f"{what} decides {x}, which is not a variable of {self.name}.")
            if x in taken:
                raise ModelError(f"{what} decides {x}, which is decided already.")
            taken.append(x)

    def _check_rival(self, party: str, rival: object, what: str) -> None:
        if not isinstance(rival, str):
            raise ModelError(f"{what} takes one party's name as `together_with`, not {rival!r}.")
        parties = [each.party for each in self.stages if isinstance(each, Stage)]
        if rival not in parties:
            raise ModelError(
                f"{what} moves together with {rival!r}, which has no stage yet; declare that "
                f"first. {suggestion(rival, parties)}".strip()
            )
        last = [each.party for each in in_rounds(self.stages)[-1] if isinstance(each, Stage)]
        if rival not in last:
            raise ModelError(
                f"{what} cannot move together with {rival!r}, since another move lies between "
                "them. Declare the stages of one round one after the other."
            )
        if party in last:
            raise ModelError(
                f"{party} moves in this round already; give all its variables to one stage."
            )
