"""From what a user names to models: a bundled model, a paper, or a Python file."""

import contextlib
import importlib
import os
import pkgutil
import runpy
import sys
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path

from derivations import papers
from derivations.errors import DerivationsError, InputError, ModelError, suggestion
from derivations.model.model import Model

Target = str | os.PathLike[str] | Model


def paper_names() -> list[str]:
    return sorted(each.name for each in pkgutil.iter_modules(papers.__path__) if each.ispkg)


def paper_models(paper: str) -> list[Model]:
    return importlib.import_module(f"{papers.__name__}.{paper}").MODELS


def resolve(targets: Sequence[Target]) -> list[Model]:
    """The models named, each once; no target means every bundled model."""
    found: dict[str, Model] = {}
    for target in dict.fromkeys(targets or paper_names()):
        for model in _models(target):
            if found.setdefault(model.name.lower(), model) is not model:
                raise InputError(
                    f"Two models are called {model.name}, so their files would collide."
                )
    return list(found.values())


def resolve_one(target: Target) -> Model:
    models = resolve([target])
    if len(models) > 1:
        prefix = f"{target}:" if str(target).endswith(".py") else ""
        choices = ", ".join(prefix + each.name for each in models)
        raise InputError(f"{target} holds {len(models)} models. Choose one: {choices}.")
    return models[0]


def _models(target: Target) -> list[Model]:
    if isinstance(target, Model):
        return [target]
    name = os.fspath(target)
    path, colon, choice = name.rpartition(".py:")
    if colon or name.endswith(".py"):
        return _from_file(Path(f"{path}.py"), choice) if colon else _from_file(Path(name), None)
    if name in paper_names():
        return paper_models(name)
    # A bundled model's name starts with its paper's, so only that paper has to be loaded.
    for paper in sorted(paper_names(), key=lambda paper: not name.startswith(paper)):
        if models := [each for each in paper_models(paper) if each.name == name]:
            return models
    known = [*paper_names(), *(each.name for each in resolve([]))]
    raise InputError(
        f"{name!r} is not a bundled model, a paper or a .py file. {suggestion(name, known)}"
    )


def _from_file(path: Path, choice: str | None) -> list[Model]:
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    try:
        with _as_script(path):
            names = runpy.run_path(str(path), run_name="derivations_model_file")
    except (Exception, SystemExit) as error:
        raise ModelError(_located(error, path)) from error
    by_name = {name: value for name, value in names.items() if isinstance(value, Model)}
    if not by_name:
        raise InputError(f"{path} has no Model at its top level.")
    if choice is None:
        return list(dict.fromkeys(by_name.values()))
    by_name |= {each.name: each for each in by_name.values()}
    if choice not in by_name:
        raise InputError(f"{path} has no model {choice!r}. {suggestion(choice, by_name)}")
    return [by_name[choice]]


@contextlib.contextmanager
def _as_script(path: Path) -> Iterator[None]:
    """Let the file import its neighbours, afresh each time, and keep its prints out of results."""
    folder, before, cached = path.resolve().parent, set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = cached
        for name in set(sys.modules) - before:
            source = Path(getattr(sys.modules[name], "__file__", None) or "/")
            if source.is_relative_to(folder / name.partition(".")[0]) or source.parent == folder:
                del sys.modules[name]


def _located(error: BaseException, path: Path) -> str:
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: {error.msg}."
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    place = f"{path}, line {lines[-1]}" if lines else str(path)
    if isinstance(error, DerivationsError):
        return f"{place}: {error}"
    hint = ""
    if "Cannot convert expression to float" in str(error):
        hint = ". Use SymPy's functions on symbols (sympy.sqrt), not those of math or NumPy."
    return f"{place}: {type(error).__name__}: {error}{hint}"
