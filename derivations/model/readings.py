"""Whose objective a claim about a game's variables is about."""

import copy
from dataclasses import replace

import sympy as sp

from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.parts import FIRST_MOVER, Equilibrium


class NoReading(Exception):
    """The claim cannot be put to one party. The argument says why."""


def in_its_game(model: Model, entry: Entry) -> Entry | None:
    """A claim that names no function, for the party that chooses its variables.

    One that varies nothing, and holds a variable that an equation fixes, is read under that
    equation. None if the game changes nothing.
    """
    claim = entry.claim
    if not (model.stages and claim.provable) or claim.of is not None or claim.stage or claim.other:
        return None
    if entry.optima or (claim.moving and not claim.of_objective):
        return None
    if not claim.moving:
        used = sp.Tuple(*claim.expressions()).free_symbols
        balanced = [each for each in model.stages if isinstance(each, Equilibrium)]
        equations = [x.equation for x in balanced if x.equation not in entry.given]
        fixed = any(each.variable in used for each in balanced)
        return replace(entry, given=(*entry.given, *equations)) if fixed and equations else None
    if not model.terms:
        return None
    owners = [each for each in model.moves if set(each.variables) & set(claim.moving)]
    if len(owners) > 1:
        raise NoReading(
            "Its variables belong to several stages, so the model's objective is not what they are "
            "chosen for. Say whose objective is meant with stage=, give the function with of=, or "
            "speak of the equilibrium with at_optimum."
        )
    if not owners or isinstance(owner := owners[0], Equilibrium):
        return None
    reading = copy.copy(claim)
    reading.stage = owner.party
    alone = len(model.moves_from(replace(entry, claim=reading))) == 1
    same = (owner.objective, owner.sense) == (model.objective, model.sense)
    return None if alone and (same or owner.party == FIRST_MOVER) else replace(entry, claim=reading)


def readings(model: Model, entry: Entry) -> list[Entry]:
    """The claim as it stands, and as its game has it."""
    try:
        return [entry, *filter(None, [in_its_game(model, entry)])]
    except NoReading:
        return [entry]
