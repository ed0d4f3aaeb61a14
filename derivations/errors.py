"""Errors that a user can mend. Each message names the cause."""

import difflib
import sys
from collections.abc import Iterable
from importlib import import_module
from types import ModuleType


class DerivationsError(Exception):
    """The base of every error that the toolkit raises on purpose."""


class ModelError(DerivationsError):
    """A model is written wrongly, or asks for what the toolkit cannot honour."""


class Unsolvable(ModelError):
    """The model can be audited, but no solver could honour it."""


class InputError(DerivationsError):
    """A target, a parameter, a table or an output path is wrong."""


def caller() -> str:
    """The file and line, outside the toolkit, from which it was called."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("derivations.model"):
        frame = frame.f_back
    ours = frame.f_globals.get("__name__", "").startswith("derivations.")
    return "" if ours else f"{frame.f_code.co_filename}, line {frame.f_lineno}: "


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest of `choices`, or lists them all."""
    choices = list(choices)
    by_lower_case = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none."


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """A library that only an extra installs."""
    try:
        return import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {library}. Install it, or this project with its extra [{extra}]."
        ) from None
