"""A digest of all that a model says, wording included, for the cache to go by."""

import hashlib
from functools import lru_cache

import sympy as sp

from derivations.model.entries import Entry
from derivations.model.model import Model

_NOT_CONTENT = ("entries", "_places", "place")


class _Foreign(Exception):
    """An author's own class: its behaviour can change while its name stays."""


def content_key(subject: Model | Entry) -> str | None:
    """A model's own claims are left out, since each has a key of its own."""
    try:
        return _hashed(_spelling(subject))
    except _Foreign:
        return None


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _spelling(value: object) -> str:
    if isinstance(value, sp.Basic):
        return _formula(value)
    if isinstance(value, dict):
        return _spelling(list(value.items()))
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_spelling, value))}]"
    if isinstance(value, type):
        return value.__name__
    if not hasattr(value, "__dict__"):
        return repr(value)
    fields = {key: x for key, x in vars(value).items() if key not in _NOT_CONTENT}
    return _own_class(value) + _spelling(fields)


def _own_class(value: object) -> str:
    if not (type(value).__module__ or "").startswith(("sympy.", "derivations.")):
        raise _Foreign
    return type(value).__name__


@lru_cache(maxsize=65536, typed=True)
def _formula(node: sp.Basic) -> str:
    parts = map(_formula, node.args) if node.args else [sp.srepr(node)]
    return _hashed(f"{_own_class(node)}({','.join(parts)})")
