"""The values of an example, as exact numbers and nested lists of them."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from derivations.errors import ModelError, suggestion
from derivations.model.expressions import number
from derivations.model.lead_time import COMPONENT
from derivations.model.quantities import identifier
from derivations.model.symbols import Symbols

Lists = dict[str, Any]  # by the parameter's name, nested as deep as it has axes


def checked_example(
    model: Symbols, name: str, values: Mapping[str, object]
) -> tuple[dict[sp.Symbol, sp.Rational], Lists]:
    known = {identifier(x): x for x in (*(each.name for each in model.parameters), *model.tables)}
    symbols = {each.name: each.symbol for each in model.parameters}
    scalars, lists = {}, {}
    sizes: dict[str, tuple[int, str]] = {}
    for key, value in values.items():
        if (own := known.get(identifier(key))) is None:
            hint = suggestion(key, known)
            raise ModelError(f"The example {name!r} sets {key}, not a parameter. {hint}")
        what = f"{key} in the example {name!r}"
        if own in model.axes:
            lists[own] = _nested(value, model.axes[own], sizes, what)
        else:
            scalars[symbols[own]] = number(value, what)
    if (lead := model.crashing) and set(lead.tables) & set(lists):
        tables = [lists.get(each, ()) for each in lead.tables]
        members = zip(*tables, strict=False) if lead.over and all(tables) else [tables]
        for member in members:
            if fault := lead.fault(dict(zip(lead.tables, member, strict=True))):
                raise ModelError(f"In the example {name!r}, {fault}.")
    return scalars, lists


def _nested(value: Any, axes: tuple[str, ...], sizes: dict[str, tuple[int, str]], what: str) -> Any:
    if not axes:
        return number(value, what)
    items = value.tolist() if hasattr(value, "tolist") else value
    if axes[0] == COMPONENT:
        items = items if isinstance(items, list | tuple) else [items]
    elif not isinstance(items, list | tuple) or not items:
        raise ModelError(f"{what} must be a list with an entry for each {axes[0]}.")
    elif (earlier := sizes.setdefault(axes[0], (len(items), what)))[0] != len(items):
        raise ModelError(
            f"{what} has {len(items)} entries for {axes[0]}, but {earlier[1]} has {earlier[0]}."
        )
    return [_nested(each, axes[1:], sizes, what) for each in items]
