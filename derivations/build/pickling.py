"""Carries results from a worker, and to and from the cache."""

import io
import pickle
import sys
from typing import Any


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A model file cannot be imported again, but a forked worker shares its classes."""
        if isinstance(value, type) and value.__module__ and value.__module__ not in sys.modules:
            return _class_at, (id(value),)
        return NotImplemented


def _class_at(address: int) -> type:
    classes = [object]
    while id(found := classes.pop()) != address:
        classes += type.__subclasses__(found)
    return found


def pickled(value: Any) -> bytes:
    """What holds an author's own class has no key in the cache, so it never outlives the run."""
    _Pickler(data := io.BytesIO()).dump(value)
    return data.getvalue()


def unpickled(data: bytes) -> Any:
    from sympy import evaluate

    with evaluate(False):  # or SymPy would rearrange the formulas as it rebuilds them
        return pickle.loads(data)
