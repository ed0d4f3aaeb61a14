"""Parties that move at the same time, and the check that none of them gains by deviating."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.parts import values_of
from derivations.runtime.rows import Formula, Rows
from derivations.runtime.stages import Continuation, Move
from derivations.runtime.status import FAILED, FEASIBLE, UNATTAINED, mark
from derivations.runtime.tolerances import DEVIATION_GAIN, FIXED_POINT, SAME_RESPONSE, WIDTH_FLOOR


@dataclass(frozen=True, kw_only=True)
class Rival:
    party: str
    names: Sequence[str]
    moves: Sequence[Move]  # find its best response to what the others have chosen
    cost: Formula  # and the size of its terms

    def deviation(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        """The game in which this party alone chooses anew."""
        for move in reversed(self.moves):
            rest = partial(move, model, rest=rest)  # type: ignore[call-arg]
        return rest(rows)


def without_gain(
    model: Formulation, rivals: Sequence[Rival], rows: Rows, rest: Continuation
) -> Rows:
    """The game at the values in `rows`. A row fails where a party's best deviation pays."""
    played = rest(rows)
    if "_trial" in rows:
        return played
    for each in rivals:
        other = each.deviation(model, rows, rest)
        (cost, size), (least, _) = (values_of(model, each.cost, x) for x in (played, other))
        stays = [np.isclose(other[x], rows[x], FIXED_POINT, WIDTH_FLOOR**2) for x in each.names]
        # However short a step, it may cross a jump in the payoff.
        slight = cost - least <= SAME_RESPONSE * size + WIDTH_FLOOR
        content = np.all(stays, axis=0) & slight | (cost - least <= DEVIATION_GAIN * size)
        unchecked = f"the best deviation of {each.party} was not found: " + other["reason"]
        played = mark(played, other["status"] > FEASIBLE, FAILED, unchecked)
        played = mark(played, ~content, FAILED, f"{each.party} gains by deviating")
    return played


@dataclass(frozen=True, kw_only=True)
class NashFormula:
    """A round whose one equilibrium has a proved formula."""

    rivals: Sequence[Rival]
    values: Formula
    conditions: Formula | None = None  # under which there is one, by the reason if there is none

    def __call__(self, model: Formulation, rows: Rows, rest: Continuation) -> Rows:
        # To an earlier party that tries a value, this is a response that runs into an open bound.
        none = UNATTAINED if "_trial" in rows else FAILED
        for reason, met in model.evaluate(self.conditions or (lambda: {}), rows).items():
            rows = mark(rows, np.logical_not(met), none, reason)
        names = [x for each in self.rivals for x in each.names]
        found = dict(zip(names, values_of(model, self.values, rows), strict=True))
        return without_gain(model, self.rivals, rows | found, rest)
