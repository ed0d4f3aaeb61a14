"""From what a user names to models. A bundled model is loaded only if the cache does not do."""

import json
import os
import pkgutil
import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from derivations import papers
from derivations.build.cache import Cache, digest, files_digest
from derivations.errors import InputError, suggestion
from derivations.scenarios.interface import Interface

if TYPE_CHECKING:
    from derivations.model.model import Model

Target: TypeAlias = Union[str, os.PathLike[str], "Model"]


@dataclass(frozen=True)
class Subject:
    interface: Interface
    key: str | None  # of the model without its claims; None if it cannot be cached
    claim_keys: list[str | None]
    group: str | None  # the paper or file, if the whole of it was named
    load: Callable[[], "Model"] = field(compare=False)

    @property
    def name(self) -> str:
        return self.interface.name

    @staticmethod
    def of(model: "Model", group: str | None = None) -> "Subject":
        from derivations.model.content import content_key

        keys = list(map(content_key, model.entries))
        return Subject(Interface.of(model), content_key(model), keys, group, lambda: model)


def paper_names() -> list[str]:
    return sorted(each.name for each in pkgutil.iter_modules(papers.__path__) if each.ispkg)


def paper_models(paper: str) -> list["Model"]:
    return import_module(f"{papers.__name__}.{paper}").MODELS


def resolve(targets: Sequence[Target], cache: Cache) -> list[Subject]:
    """The models named, each once; no target means every bundled model."""
    found: dict[str, Subject] = {}
    for target in dict.fromkeys(targets or paper_names()):
        for each in _subjects(target, cache):
            first = found.setdefault(each.name.lower(), each)
            if first is not each and first.load() is not each.load():
                raise InputError(
                    f"Two models are called {each.name}, so their files would collide."
                )
            found[each.name.lower()] = each if each.group else first
    return list(found.values())


def resolve_one(target: Target, cache: Cache) -> Subject:
    subjects = resolve([target], cache)
    if len(subjects) > 1:
        prefix = f"{target}:" if str(target).endswith(".py") else ""
        choices = ", ".join(prefix + each.name for each in subjects)
        raise InputError(f"{target} holds {len(subjects)} models. Choose one: {choices}.")
    return subjects[0]


def file_of(target: Target) -> tuple[Path, str | None] | None:
    """The file that a target names, and the model that it picks."""
    name = os.fspath(target) if isinstance(target, str | os.PathLike) else ""
    path, colon, choice = name.rpartition(".py:")
    if colon:
        return Path(f"{path}.py"), choice
    return (Path(name), None) if name.endswith(".py") else None


def _subjects(target: Target, cache: Cache) -> list[Subject]:
    if not isinstance(target, str | os.PathLike):
        return [Subject.of(target)]
    if file := file_of(target):
        from derivations.build.loading import models_in

        return [Subject.of(each, None if file[1] else file[0].stem) for each in models_in(*file)]
    name = os.fspath(target)
    if name in paper_names():
        return _of_paper(name, cache, name)
    # A bundled model's name starts with its paper's, so only that paper has to be read.
    for paper in sorted(paper_names(), key=lambda paper: not name.startswith(paper)):
        if subjects := [each for each in _of_paper(paper, cache, None) if each.name == name]:
            return subjects
    known = [*paper_names(), *(each.name for each in resolve([], cache))]
    raise InputError(
        f"{name!r} is not a bundled model, a paper or a .py file. {suggestion(name, known)}"
    )


def _of_paper(paper: str, cache: Cache, group: str | None) -> list[Subject]:
    # Once imported, a paper's models may be older than its files, or changed in memory.
    if f"{papers.__name__}.{paper}" in sys.modules:
        return [Subject.of(each, group) for each in paper_models(paper)]
    folder = Path(papers.__path__[0])
    key = digest("paper", paper, files_digest(folder, folder.rglob("*.py")))
    if stored := cache.get(key):
        return [
            Subject(Interface(**interface), own, claims, group, partial(_model_of, paper, place))
            for place, (interface, own, claims) in enumerate(json.loads(stored))
        ]
    subjects = [Subject.of(each, group) for each in paper_models(paper)]
    cache.put(
        key, json.dumps([[asdict(x.interface), x.key, x.claim_keys] for x in subjects]).encode()
    )
    return subjects


def _model_of(paper: str, place: int) -> "Model":
    return paper_models(paper)[place]
