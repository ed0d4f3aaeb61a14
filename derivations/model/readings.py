"""Whose objective a claim about a game's variables is about."""

import copy
from dataclasses import replace

from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.parts import FIRST_MOVER, Equilibrium


class NoReading(Exception):
    """The claim cannot be put to one party. The argument says why."""


def for_its_party(model: Model, entry: Entry) -> Entry | None:
    """A claim that names no function, for the party that chooses its variables.

    None if that is the same as for the model's objective.
    """
    claim = entry.claim
    if not (model.stages and model.terms and claim.moving) or claim.of is not None or claim.stage:
        return None
    owners = [each for each in model.moves if set(each.variables) & set(claim.moving)]
    if len(owners) > 1:
        raise NoReading(
            "Its variables belong to several stages, so the model's objective is not what they are "
            "chosen for. Say whose objective is meant with stage=, or give the function with of=."
        )
    if not owners or isinstance(owner := owners[0], Equilibrium):
        return None
    reading = copy.copy(claim)
    reading.stage = owner.party
    alone = len(model.moves_from(replace(entry, claim=reading))) == 1
    same = (owner.objective, owner.sense) == (model.objective, model.sense)
    return None if alone and (same or owner.party == FIRST_MOVER) else replace(entry, claim=reading)


def readings(model: Model, entry: Entry) -> list[Entry]:
    """The claim as it stands, and for its party if it has one."""
    try:
        return [entry, *filter(None, [for_its_party(model, entry)])]
    except NoReading:
        return [entry]
