"""The model: a formulation, and what a paper claims about it."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derivations.errors import InputError, ModelError, suggestion
from derivations.model import claims, notebook
from derivations.model.entries import Entry, checked_entry
from derivations.model.expressions import exact
from derivations.model.formulation import Formulation
from derivations.model.optima import AtOptimum, Owner
from derivations.model.parts import Constraint, Stage, as_round, in_rounds
from derivations.model.prose import Prose


class Model(Formulation):
    """An objective over decision variables, written once in SymPy.

    `name` also names the generated files, so it is a letter followed by letters, digits and
    underscores. `title` and `source`, the paper that it comes from, head its report.
    """

    def __init__(self, name: str, title: str = "", *, source: str = "") -> None:
        super().__init__(name, title, source=source)
        self.entries: list[Entry] = []
        self.held: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Model({self.name!r}, {self.title!r})"

    def _repr_markdown_(self) -> str:
        return notebook.model(self)

    def claim(
        self,
        ref: str,
        claim: claims.Claim,
        *,
        given: Sequence[object] | object = (),
        ignoring: Sequence[object] | object = (),
        alongside: "Sequence[Model] | Model" = (),
        note: str = "",
    ) -> None:
        """Record what a paper asserts under its own label, such as "eq 3.39".

        `given` narrows the domain for this claim by further relations. `ignoring` widens it: it
        lists bounds and assumptions to do without, or symbols that lose both bounds. With
        `alongside`, it may use the parameters of other models too, under their assumptions.
        `note` goes into the finding: say there how a doubtful passage was read.
        """
        self.entries.append(checked_entry(self, ref, claim, given, ignoring, alongside, note))

    def at_optimum(self, expression: object) -> sp.Expr:
        """The value of `expression` at the optimum or equilibrium: a function of the parameters.

        It may stand wherever a claim takes an expression. The claim is then about every parameter
        point at which an optimum exists, and about every optimum there. Within one claim, all
        values of a model are taken at the same optimum.
        """
        value = exact(expression, "The argument of at_optimum")
        own = value.xreplace({x: sp.Dummy(real=True) for x in value.atoms(AtOptimum)})
        used = [x for x in own.free_symbols if not x.is_Dummy]
        self._check(used, "The argument of at_optimum", ("parameter", "variable"))
        data = sorted((each.symbol for each in self.parameters), key=str)
        return AtOptimum(Owner(self, value), *data)

    def holding(self, *names: str) -> "Model":
        """A copy, without claims, in which these variables are parameters with the same bounds."""
        held = copy.copy(self)
        held.entries, held.quantities, held.held = [], dict(self.quantities), names
        held.assumptions, held.stages = list(self.assumptions), []
        variables = {each.name: each for each in self.variables}
        for name in names:
            if name not in variables:
                raise InputError(
                    f"{self.name} has no variable {name}. {suggestion(name, variables)}"
                )
            held.quantities[variables[name].symbol] = replace(variables[name], role="parameter")
        for moves in in_rounds(self.stages):
            left = {x: tuple(y for y in x.variables if y.name not in names) for x in moves}
            kept = [each for each in moves if left[each]]
            held.stages += [x for x in kept if not isinstance(x, Stage)]
            held.stages += as_round(
                replace(x, variables=left[x]) for x in kept if isinstance(x, Stage)
            )
        return held

    def within(self, entry: Entry) -> "Model":
        """A copy whose own domain is the claim's, for a claim that its solver judges."""
        if not (entry.given or entry.ignoring):
            return self
        twin, variables = copy.copy(self), [each.symbol for each in self.variables]
        twin.quantities = {x: each.without(entry.ignoring) for x, each in self.quantities.items()}
        limits = [x for x in entry.given if x.has(*variables) and x.rel_op in ("<=", ">=", "==")]
        stated = (*self.assumptions, *entry.given)
        twin.assumptions = [each for each in stated if each not in (*entry.ignoring, *limits)]
        more = [Constraint(str(Prose(each)), each, self.over(each), None) for each in limits]
        twin.constraints = [*self.constraints, *more]
        return twin

    def moves_from(self, entry: Entry) -> list[Any]:
        """The stage that a claim names, and those moves of later rounds that matter to it."""
        claim, moves = entry.claim, self.moves if self.terms else self.stages
        own = [x for x in moves if isinstance(x, Stage) and x.party == claim.stage]
        if not own:
            parties = [x.party for x in self.stages if isinstance(x, Stage)]
            hint = suggestion(str(claim.stage), parties)
            raise ModelError(f"{self.name} has no stage {claim.stage!r}. {hint}")
        meant = [x for x in own if len(own) == 1 or set(x.variables) & set(claim.moving)]
        if len(meant) != 1:
            raise ModelError(f"{claim.stage} moves more than once; name variables of one stage.")
        (stage,), rounds = meant, in_rounds(moves)
        place = next(k for k, each in enumerate(rounds) if stage in each)
        later = [move for each in rounds[place + 1 :] for move in each]
        read = sp.Tuple(stage.objective, *claim.expressions(), *entry.given).free_symbols
        limits = [*self.assumptions, *(each.relation for each in self.constraints)]
        limits += [c for each in self.variables for c in each.conditions]
        read |= sp.Tuple(*(each for each in limits if each.has(*stage.variables))).free_symbols
        for move in later * len(later):
            if read & set(move.variables):
                stated = move.objective if isinstance(move, Stage) else move.equation
                read |= sp.Tuple(
                    stated, *(x for x in limits if x.has(*move.variables))
                ).free_symbols
        return [stage, *(each for each in later if read & set(each.variables))]
