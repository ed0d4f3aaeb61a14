"""Scenarios in, columns of results out. A bad row spoils only itself."""

from collections.abc import Callable, Collection, Mapping
from operator import itemgetter
from typing import Any

import numpy as np

from derivations.scenarios.interface import Interface
from derivations.scenarios.parameters import Data, groups

Solve = Callable[[dict[str, Any]], Mapping[str, Any]]  # a solver's arguments to its result's fields
Columns = dict[str, Any]


class Lists(list):
    """A column of nested lists, which knows their depth even where all of them are missing."""

    depth = 0


def hidden_fields(offered: Collection[str], options: Mapping[str, Any]) -> set[str]:
    """A table has a gap if it is certified, or if its solver offers to stop at a time limit."""
    return set() if options.get("certify") or "time_limit" in offered else {"gap"}


def solved(model: Interface, solve: Solve, data: Data) -> Columns:
    """`solve` is asked even if no row is sound, so that every batch has the same columns."""
    data = Data(data.count, data.common, data.varying, dict(data.faults))
    parts = [(rows, solve(arguments)) for rows, arguments in groups(model, data)]
    parts = parts or [(np.empty(0, int), solve(_no_rows(model)))]

    def gathered(pick: Callable[[Mapping[str, Any]], Any], blank: Any = np.nan) -> np.ndarray:
        column = np.full(data.count, blank, dtype=object if isinstance(blank, str) else float)
        for rows, result in parts:
            column[rows] = pick(result)
        return column

    def numbers(key: str, inner: str | None = None) -> np.ndarray:
        return gathered(lambda result: result[key] if inner is None else result[key][inner])

    columns: Columns = {}
    for name in model.reported:
        key = model.identifiers[name]
        if name in model.axes:
            columns[name] = _lists(parts, data.count, itemgetter(key), name in model.integers)
        else:
            columns[name] = _whole(numbers(key)) if name in model.integers else numbers(key)
    fields = parts[0][1]
    columns |= {key: numbers(key) for key in ("objective", "gap") if key in fields}
    columns["status"] = gathered(lambda result: result["status"], "invalid")
    columns["reason"] = gathered(lambda result: result["reason"], "")
    columns["reason"][list(data.faults)] = list(data.faults.values())
    for key in (key for key in ("terms", "multipliers") if key in fields):
        columns[key] = {
            inner: _lists(parts, data.count, lambda x, k=key, i=inner: x[k][i])
            if np.ndim(values) > 1
            else numbers(key, inner)
            for inner, values in fields[key].items()
        }
    return columns


def _no_rows(model: Interface) -> dict[str, Any]:
    shapes = {name: (0, *[1] * len(model.axes.get(name, ()))) for name in model.parameters}
    return {model.identifiers[name]: np.empty(shape) for name, shape in shapes.items()}


def _whole(column: np.ndarray) -> np.ndarray:
    missing = ~(np.abs(column) < 2.0**63)
    return np.ma.array(np.where(missing, 0, column).astype(np.int64), mask=missing)


def _lists(
    parts: list[tuple[np.ndarray, Any]], count: int, pick: Callable[..., Any], whole: bool = False
) -> Lists:
    column = Lists([None] * count)
    for rows, result in parts:
        column.depth = np.ndim(values := pick(result)) - 1
        for row, own, objective in zip(rows, values, result["objective"], strict=False):
            if np.isfinite(objective):
                column[row] = (own.astype(int) if whole else own).tolist()
    return column


def beside(given: Mapping[str, Any], results: Columns) -> Columns:
    """The given columns and then the results; one in a result's way gets the suffix _input."""
    kept = {}
    for header, column in given.items():
        name = header
        while name in results or (name != header and name in given):
            name += "_input"
        kept[name] = column
    return kept | results
