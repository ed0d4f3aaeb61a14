"""Chooses the generator that suits a model."""

from derivations.codegen.members import member_solver
from derivations.codegen.plan import plan
from derivations.codegen.source import solver_source
from derivations.codegen.stages import staged_solver
from derivations.codegen.wording import steps
from derivations.model.model import Model
from derivations.model.prose import Prose


def generate(model: Model) -> tuple[str, list[Prose]]:
    """The solver's source, and its plan in words: the steps, and last what they guarantee."""
    if model.indices:
        return member_solver(model)
    if model.stages:
        return staged_solver(model)
    found = plan(model)
    return solver_source(model, found), steps(model, found)
