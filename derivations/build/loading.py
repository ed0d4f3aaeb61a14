"""Runs a model file, and says where in it a mistake lies."""

import contextlib
import runpy
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path

from derivations.errors import DerivationsError, InputError, ModelError, suggestion
from derivations.model.model import Model

_USE_SYMPY = "Use SymPy's functions on symbols (sympy.sqrt), not those of math or NumPy."
_HINTS = {
    "Cannot convert expression to float": _USE_SYMPY,
    "loop of ufunc does not support": _USE_SYMPY,
    "cannot determine truth value": "Use sympy.Piecewise, Min or Max in place of if, min or max.",
    "unsupported operand type(s) for ^": "Write a power as x**2.",
    "is not defined": "Declare each symbol first, as in x = model.parameter('x').",
}


def models_in(path: Path, choice: str | None) -> list[Model]:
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


def _is_authors(filename: str, path: Path) -> bool:
    """The file itself, or a neighbour that it imports."""
    return filename.endswith(".py") and Path(filename).resolve().parent == path.resolve().parent


def _located(error: BaseException, path: Path) -> str:
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: {error.msg}."
    frames = [x for x in traceback.extract_tb(error.__traceback__) if _is_authors(x.filename, path)]
    place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else str(path)
    if isinstance(error, DerivationsError):
        return str(error) if str(error).startswith(str(path)) else f"{place}: {error}"
    hint = next((f". {words}" for sign, words in _HINTS.items() if sign in str(error)), "")
    return f"{place}: {type(error).__name__}: {error}{hint}"
