"""Each claim as one sentence that says exactly what is judged."""

from typing import Any

import sympy as sp

from derivations.errors import ModelError
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.parts import FIRST_MOVER
from derivations.model.prose import Prose, joined, listed


class Wording:
    """The phrases from which the sentence of a claim is made."""

    def __init__(self, model: Model, entry: Entry) -> None:
        self.model, self.entry, claim = model, entry, entry.claim
        try:
            self.moves = [] if claim.stage is None else model.moves_from(entry)
        except ModelError:  # the finding says why
            self.moves = []
        self.sense = next(iter(self.moves), model).sense
        self.goal = "minimum" if self.sense == "minimize" else "maximum"
        whose = "" if claim.stage in (None, FIRST_MOVER) else f" of {claim.stage}"
        self.subject = f"the objective{whose}" if claim.of is None else claim.of
        self.variables = listed(claim.variables)
        stationary = Prose(
            "where ", self.subject, " is stationary in ", listed(claim.stationary), ", "
        )
        self.where_stationary = stationary if claim.stationary else ""

    def named(self, expression: sp.Expr) -> sp.Expr | str:
        is_objective = self.model.terms and expression == self.model.objective
        return "the objective" if is_objective else expression

    def about_derivative(self, what: str, claim: Any) -> Prose:
        twice = len(claim.variables) == 2
        variables = listed(list(dict.fromkeys(claim.variables))) if twice else self.variables
        value = claim.sign or claim.printed
        return Prose(
            self.where_stationary, what, " of ", self.subject, " in ", variables, " is ", value
        )

    @property
    def _at_optima(self) -> str:
        owners = [self.entry.models(self.model)[each.place] for each in self.entry.optima]
        places = [
            ("equilibrium" if each.stages else "optimum")
            + f" of {each.name}" * (each is not self.model or len(owners) > 1)
            for each in owners
        ]
        return f"at every {' and every '.join(places)}, " if places else ""

    def on_its_domain(self, sentence: Prose) -> Prose:
        """With all in which the claim's domain differs from the model's."""
        model, entry, claim = self.model, self.entry, self.entry.claim
        later = [x for each in self.moves[1:] for x in each.variables]
        counts = [
            x for x in claim.taken_as_real if x in model.quantities and model.quantities[x].integer
        ]
        times = [each.time for each in model.lead_times if each.time in claim.moving]
        dropped = [Prose("the bounds of ", x) if x.is_Symbol else x for x in entry.ignoring]
        sets = [sp.Symbol(name) for name in model.indices if claim.provable]
        clauses = [
            (", with ", later, " at the later stages' response"),
            (", taking ", counts, " as real"),
            (", between any two breakpoints of ", times, ""),
            (", given ", entry.given, ""),
            (", without ", dropped, ""),
            (", for any number of members ", sets, ""),
        ]
        return Prose(
            self._at_optima,
            sentence,
            *(Prose(x, listed(items), y) for x, items, y in clauses if items),
        )


def settings(values: dict[sp.Symbol, Any]) -> Prose:
    return listed([Prose(x, " = ", _setting(value)) for x, value in values.items()])


def _setting(value: Any) -> Prose:
    if isinstance(value, list):
        return Prose("[", joined(list(map(_setting, value)), ", "), "]")
    return Prose(f"{float(value):.12g}" if value.is_number else value)
