"""Rows of parameters in, rows of results out."""

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from derivations.errors import InputError, suggestion
from derivations.model.model import Model
from derivations.model.quantities import identifier
from derivations.scenarios.tables import Row

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def spelled(model: Model) -> dict[str, str]:
    """Each way to write a parameter's or variable's name, and the name that it means."""
    names = [*(each.name for each in (*model.parameters, *model.variables)), *model.tables]
    return {spelling: name for name in names for spelling in (identifier(name), name)}


def defaults(model: Model, example: str | None, settings: Mapping[str, Any]) -> Row:
    """The values that every scenario starts from."""
    if example is not None and example not in model.examples:
        raise InputError(
            f"{model.name} has no example {example!r}. {suggestion(example, model.examples)}"
        )
    values: Row = (
        {x.name: float(v) for x, v in model.examples[example].items()}
        if example is not None
        else {}
    )
    if example is not None:
        values |= {
            name: list(map(float, each)) for name, each in model.example_tables[example].items()
        }
    names = spelled(model)
    for key, value in settings.items():
        if key not in names:
            raise InputError(
                f"{model.name} has no parameter {key!r}. "
                f"{suggestion(key, dict.fromkeys(names.values()))}"
            )
        try:
            values[names[key]] = (_numbers if key in model.tables else _number)(value)
        except ValueError as error:
            raise InputError(f"{key} {error}.") from None
    return values


def columns(model: Model, rows: Sequence[Row], common: Row) -> dict[str, str]:
    """The parameter that each column gives. Refuses a table that leaves one without a value."""
    parameters = [*(each.name for each in model.parameters), *model.tables]
    names = {key: name for key, name in spelled(model).items() if name in parameters}
    headers = list(dict.fromkeys(key for row in rows for key in row))
    found = {header: names[header.strip()] for header in headers if header.strip() in names}
    if len(set(found.values())) < len(found):
        raise InputError(f"Two of the columns {', '.join(found)} give the same parameter.")
    absent = [name for name in parameters if name not in found.values()]
    for header in (
        each for each in headers if each not in found and each not in _result_names(model)
    ):
        if meant := _resembles(header, absent):
            raise InputError(
                f"The column {header!r} is not a parameter. Did you mean {meant!r}? If not, "
                "rename it."
            )
    if missing := [name for name in absent if name not in common]:
        examples = (
            f", or start from an example: {', '.join(map(repr, model.examples))}"
            if model.examples
            else ""
        )
        raise InputError(
            f"{model.name} needs a value for {', '.join(missing)}. Set "
            f"{'it' if len(missing) == 1 else 'them'}{examples}."
        )
    return found


def _resembles(header: str, names: Sequence[str]) -> str | None:
    def bare(name: str) -> str:
        return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name).lower()

    by_bare = {bare(name): name for name in names}
    close = difflib.get_close_matches(bare(header), by_bare, n=1, cutoff=0.75)
    return by_bare[close[0]] if close else None


def _result_names(model: Model) -> list[str]:
    named = [each.name for each in model.reported]
    return [*named, "objective", "status", "reason", "terms"]


def solve_rows(model: Model, solver: ModuleType, rows: Sequence[Row], common: Row) -> list[Row]:
    """Each row's own cells, then its results. A bad row spoils only itself."""
    sources = {name: header for header, name in columns(model, rows, common).items()}
    faults: dict[int, str] = {}
    arguments = {}
    for each in model.parameters:
        column = arguments[identifier(each.name)] = np.full(
            len(rows), common.get(each.name, np.nan)
        )
        for place, row in enumerate(rows) if each.name in sources else ():
            try:
                if sources[each.name] in row or each.name not in common:
                    column[place] = _number(row.get(sources[each.name]))
            except ValueError as error:
                column[place] = np.nan
                faults.setdefault(place, f"{each.name} {error}")
    arguments |= _tables(model, rows, sources, common, faults)
    result = solver.solve(**arguments)

    def listed(values: Any) -> list[Any]:
        plain = np.broadcast_to(values, len(rows)).tolist()
        return [None if isinstance(x, float) and not math.isfinite(x) else x for x in plain]

    results = {
        name: listed(getattr(result, identifier(name))) for name in _result_names(model)[:-1]
    }
    for each in model.variables:
        if each.integer:
            results[each.name] = [None if x is None else int(x) for x in results[each.name]]
    terms = {name: listed(values) for name, values in result.terms.items()}
    solved = []
    for place, row in enumerate(rows):
        own = {name: values[place] for name, values in results.items()}
        own["reason"] = faults.get(place, own["reason"])
        own["terms"] = {name: values[place] for name, values in terms.items()}
        solved.append(beside(row, own))
    return solved


def _tables(
    model: Model, rows: Sequence[Row], sources: dict[str, str], common: Row, faults: dict[int, str]
) -> dict[str, np.ndarray]:
    """A shorter table is padded with components of no length; a faulty one is NaN."""
    found = []
    for place, row in enumerate(rows if model.tables else ()):
        lists = []
        for name in model.tables:
            try:
                lists.append(_numbers(row.get(sources.get(name, name), common.get(name))))
            except ValueError as error:
                faults.setdefault(place, f"{name} {error}")
        if len({len(each) for each in lists}) > 1:
            faults.setdefault(place, f"{', '.join(model.tables)} must list the same components")
        found.append([[math.nan]] * len(model.tables) if place in faults else lists)
    width = max((len(lists[0]) for lists in found), default=0)
    return {
        name: np.array([lists[k] + [0.0] * (width - len(lists[k])) for lists in found])
        for k, name in enumerate(model.tables)
    }


def _numbers(cell: Any) -> list[float]:
    """A list, or text such as "[20, 20, 16]" or "20 20 16"."""
    if isinstance(cell, str):
        bracketed = cell.strip().startswith("[") and cell.strip().endswith("]")
        if not bracketed and re.search(r"\d,\d", cell) and re.search(r"[;\s]", cell.strip()):
            raise ValueError(f"is ambiguous as {cell!r}: write decimals with a point")
        cell = re.split(r"\s*[,;]\s*|\s+", (cell.strip()[1:-1] if bracketed else cell).strip())
    items = list(cell) if isinstance(cell, list | tuple | np.ndarray) else [cell]
    return [_number(each) for each in items or [None]]


def beside(row: Row, results: Row, replacing: str = "") -> Row:
    """The row and then its results; a cell in a result's way gets the suffix _input."""
    kept = {}
    for header, cell in row.items():
        if header == replacing != "":
            continue
        name = header
        while name in results or (name != header and name in row):
            name += "_input"
        kept[name] = cell
    return kept | results


def _number(cell: Any) -> float:
    if cell is None or (isinstance(cell, str) and not cell.strip()):
        raise ValueError("has no value")
    readable = (
        _NUMBER.fullmatch(cell.strip()) if isinstance(cell, str) else not isinstance(cell, bool)
    )
    try:
        if readable and math.isfinite(number := float(cell)):
            return number
    except (TypeError, OverflowError):
        pass
    hint = (
        " (write decimals with a point, and no separators)"
        if isinstance(cell, str) and re.search(r"\d[, ']\d", cell)
        else ""
    )
    raise ValueError(f"must be a finite number, not {cell!r}{hint}")
