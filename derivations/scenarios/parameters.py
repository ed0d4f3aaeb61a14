"""From settings and the cells of a table to a solver's arguments."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from derivations.errors import InputError, suggestion
from derivations.scenarios import cells
from derivations.scenarios.headers import Member, split_member
from derivations.scenarios.interface import COMPONENT, Interface
from derivations.scenarios.reading import ABSENT, Batch

Values = dict[str, Any]  # by the names in the model: numbers, or nested lists of them


@dataclass
class Data:
    """Many scenarios: what they share, and what differs from row to row."""

    count: int
    common: Values
    varying: dict[str, Any] = field(default_factory=dict)  # an array, or a list of nested lists
    faults: dict[int, str] = field(default_factory=dict)


def spellings(model: Interface, names: list[str]) -> dict[str, str]:
    return {key: name for name in names for key in (model.identifiers[name], name)}


def starting_values(model: Interface, example: str | None, settings: Mapping[str, Any]) -> Values:
    if example is not None and example not in model.examples:
        raise InputError(
            f"{model.name} has no example {example!r}. {suggestion(example, model.examples)}"
        )
    return with_settings(model, {} if example is None else model.examples[example], settings)


def with_settings(model: Interface, start: Values, settings: Mapping[str, Any]) -> Values:
    values = dict(start)
    for key, value in settings.items():
        name, member = named(model, key, [*model.parameters, *model.variables])
        try:
            found = cells.nested(value) if name in model.axes else cells.number(value)
            values[name] = with_member(values.get(name), member, found)
        except ValueError as error:
            raise InputError(f"{key} {error}.") from None
    return values


def named(model: Interface, key: str, among: list[str]) -> tuple[str, Member]:
    names, (text, member) = spellings(model, among), split_member(key)
    if (name := names.get(key) or names.get(text)) is None:
        raise InputError(f"{model.name} has no parameter {key!r}. {suggestion(key, among)}")
    return name, member


def with_member(whole: Any, member: Member, value: Any) -> Any:
    if not member:
        return value
    if not isinstance(whole, list) or member[0] > len(whole):
        raise ValueError("is not a member of the list that it would change")
    whole = copy.copy(whole)
    whole[member[0] - 1] = with_member(whole[member[0] - 1], member[1:], value)
    return whole


def check_complete(model: Interface, given: Mapping[str, Any]) -> None:
    if missing := [name for name in model.parameters if name not in given]:
        examples = ", ".join(map(repr, model.examples))
        raise InputError(
            f"{model.name} needs a value for {', '.join(missing)}. Set "
            f"{'it' if len(missing) == 1 else 'them'}"
            f"{f', or start from an example: {examples}' if examples else ''}."
        )


def parsed(
    batch: Batch,
    sources: Mapping[str, dict[Member, str]],
    axes: Mapping[str, list[str]],
    common: Values,
    decimal: str | None,
) -> Data:
    data = Data(batch.count, common, faults=dict(batch.faults))
    for name, headers in sources.items():
        columns = {member: listed(batch.columns[key]) for member, key in headers.items()}
        if () in columns and not isinstance(columns[()], np.ndarray):
            columns[()] = [common.get(name) if x is ABSENT else x for x in columns[()]]
        if name in axes:
            data.varying[name], faults = _lists(columns, batch.count, decimal)
        else:
            data.varying[name], faults = cells.numbers(columns[()], decimal)
        data.faults = {row: f"{name} {why}" for row, why in faults.items()} | data.faults
    return data


def listed(column: Any) -> Any:
    """An Arrow column as an array if it is all numbers, and else as a list."""
    if not hasattr(column, "to_pylist"):
        return column
    numeric = str(column.type).startswith(("int", "uint", "double", "float"))
    return column.to_numpy() if numeric and not column.null_count else column.to_pylist()


def _lists(
    columns: dict[Member, Any], count: int, decimal: str | None
) -> tuple[list[Any], dict[int, str]]:
    found, faults = [], {}
    for row in range(count):
        own = {member: column[row] for member, column in columns.items()}
        try:
            found.append(cells.nested(own[()], decimal) if () in own else _members(own, decimal))
        except (ValueError, RecursionError) as error:
            found.append(None)
            faults[row] = str(error)
    return found, faults


def _members(own: dict[Member, Any], decimal: str | None) -> Any:
    """Members that are left empty at the end make the list shorter."""
    filled = {k: x for k, x in own.items() if x is not None and x is not ABSENT and str(x).strip()}
    if () in filled:
        return cells.nested(x, decimal) if "[" in str(x := filled[()]) else cells.number(x, decimal)
    if not filled:
        raise ValueError("has no value for one of its members")
    places = range(1, max(member[0] for member in filled) + 1)
    return [_members({k[1:]: x for k, x in filled.items() if k[0] == i}, decimal) for i in places]


def groups(model: Interface, data: Data) -> Iterator[tuple[np.ndarray, dict[str, Any]]]:
    """Rows whose sets have the same sizes, with the solver's arguments. Adds to the faults."""
    indexed = [name for name in model.parameters if name in model.axes]
    differing = [name for name in indexed if name in data.varying]
    shared = {name: data.common[name] for name in indexed if name not in differing}
    alike: dict[tuple[Any, ...], list[tuple[int, dict[str, np.ndarray]]]] = {}
    sound = np.setdiff1d(np.arange(data.count), list(data.faults)).astype(int)
    for row in sound.tolist()[: None if differing else 1]:
        try:
            arrays = _arrays(model, shared | {name: data.varying[name][row] for name in differing})
            alike.setdefault(tuple(x.shape for x in arrays.values()), []).append((row, arrays))
        except ValueError as error:
            data.faults |= dict.fromkeys([row] if differing else sound.tolist(), str(error))
    for members in alike.values():
        rows = np.array([row for row, _ in members]) if differing else sound
        arguments = {name: np.array([x[name] for _, x in members]) for name in differing}
        for name in (name for name in model.parameters if name not in differing):
            own = members[0][1][name] if name in indexed else data.common.get(name, np.nan)
            varies = name in data.varying
            spread = np.broadcast_to(own, (rows.size, *np.shape(own)))
            arguments[name] = np.asarray(data.varying[name], float)[rows] if varies else spread
        yield rows, {model.identifiers[name]: value for name, value in arguments.items()}


def _arrays(model: Interface, values: Values) -> dict[str, np.ndarray]:
    """One scenario's lists, checked against each other. One value may serve every member."""
    sizes: dict[str, tuple[int, str]] = {}
    arrays, tables = {}, [name for name in values if COMPONENT in model.axes[name]]
    if len({str(_lengths(values[name])) for name in tables}) > 1:
        raise ValueError(f"{', '.join(tables)} must list the same components")
    for name, value in values.items():
        axes = model.axes[name]
        wanted = f"{name} must be a list with an entry for each {' and '.join(axes)}"
        try:
            array = arrays[name] = np.array(padded(value) if name in tables else value, float)
        except (ValueError, TypeError):
            raise ValueError(wanted) from None
        if array.ndim not in (len(axes), int(name in tables)):
            raise ValueError(wanted)
        for axis, size in zip(axes[::-1], array.shape[::-1], strict=False):
            earlier, other = sizes.setdefault(axis, (size, name))
            if size != earlier:
                raise ValueError(f"{name} has {size} entries for {axis}, but {other} has {earlier}")
    for name, axes in model.axes.items():
        if unknown := [axis for axis in axes if axis not in sizes]:
            raise ValueError(f"no list says how many members {unknown[0]} has, which {name} needs")
    shapes = {name: [sizes[axis][0] for axis in model.axes[name]] for name in arrays}
    return {name: np.broadcast_to(array, shapes[name]) for name, array in arrays.items()}


def _lengths(table: Any) -> Any:
    if not isinstance(table, list):
        return 1
    return list(map(_lengths, table)) if isinstance(table[0], list) else len(table)


def padded(table: Any) -> Any:
    """A shorter table of lead-time components gets some of no length."""
    if not isinstance(table, list):
        return [table]
    if not isinstance(table[0], list):
        return table
    return [each + [0.0] * (max(map(len, table)) - len(each)) for each in table]
