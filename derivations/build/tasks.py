"""The symbolic work of a build. It runs in workers only, so its memory cannot outlive an edit."""

from collections.abc import Sequence
from functools import cache
from types import ModuleType
from typing import Any

from derivations.audit import judging
from derivations.audit.findings import Finding
from derivations.build.cache import Cache, digest
from derivations.build.pickling import pickled, unpickled
from derivations.codegen.generate import generate
from derivations.codegen.loading import load_solver
from derivations.model.content import content_key
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.report.document import report_parts


def finding(model: Model, entry: Entry) -> Finding:
    try:
        return judging.finding(model, entry, loaded)
    except Exception as error:  # a fault of ours on one claim should not cost the others
        why = f"The toolkit failed on this claim, which is a bug: {error!r}."
        return judging.at_fault(model, entry, "bug", why)


@cache
def generated(model: Model, held: tuple[str, ...]) -> tuple[str, list[Prose]]:
    """Workers share these through the disk."""
    store, own = Cache(), content_key(model)
    key = own and digest("plan", store.templates["solver"], own, *held)
    if stored := store.get(key):
        return unpickled(stored)
    found = generate(model.holding(*held))
    store.put(key, pickled(found))
    return found


def source(model: Model, held: tuple[str, ...]) -> str:
    judging.check_model(model)
    return generated(model, held)[0]


@cache
def loaded(model: Model, held: tuple[str, ...]) -> ModuleType:
    return load_solver(model.name, generated(model, held)[0])


def report(model: Model, findings: Sequence[Finding]) -> dict[str, Any]:
    return report_parts(model, findings, generated(model, ())[1])
