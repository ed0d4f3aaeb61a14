"""Tables of results, written a batch of rows at a time. Text stays text."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from derivations.errors import InputError, optional
from derivations.output.files import replacing
from derivations.scenarios.reading import ABSENT, check_format

Columns = Mapping[str, Any]  # lists or arrays of one length; `terms` and the like hold more columns
Row = dict[str, Any]

MOST_WORKBOOK_ROWS = 1_048_575
_FORMULA = re.compile(r"\s*[=@+-]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"\s*[+-][\d.,]+([eE][+-]?\d+)?%?\s*")


def cells_of(column: Any) -> list[Any]:
    """Plain Python values, with None for a number that is missing."""
    if isinstance(column, dict):
        rows = zip(*map(cells_of, column.values()), strict=True)
        return [dict(zip(column, row, strict=True)) for row in rows]
    if not isinstance(column, np.ndarray):
        return column.to_pylist() if hasattr(column, "to_pylist") else column
    if column.dtype.kind == "f" and not np.isfinite(column).all():
        column = np.where(np.isfinite(column), column, None)  # type: ignore[call-overload]
    return column.tolist()


def rows_of(columns: Columns) -> list[Row]:
    return [{k: x for k, x in row.items() if x is not ABSENT} for row in cells_of(dict(columns))]


def json_text(rows: Iterable[Row]) -> Iterator[str]:
    yield "["
    for place, row in enumerate(rows):
        yield ("," if place else "") + "\n" + json.dumps(_finite(row), default=str)
    yield "\n]\n"


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def check_writable(path: Path) -> None:
    check_format(path)
    for suffix, library in ((".xlsx", "openpyxl"), (".parquet", "pyarrow")):
        if path.suffix.lower() == suffix:
            optional(library, "tables", f"Writing {suffix}")


def write(path: Path, batches: Iterable[Columns]) -> None:
    """The earlier file stays until the last batch is in."""
    check_writable(path)
    suffix = path.suffix.lower()
    with replacing(path) as file:
        if suffix == ".json":
            rows = chain.from_iterable(map(rows_of, batches))
            file.writelines(each.encode() for each in json_text(rows))
        elif suffix in (".csv", ".tsv"):
            _delimited(file, map(_flat, batches), "," if suffix == ".csv" else "\t")
        else:
            (_workbook if suffix == ".xlsx" else _parquet)(file, map(_flat, batches))


def _flat(columns: Columns) -> dict[str, Any]:
    flat = {name: column for name, column in columns.items() if not isinstance(column, dict)}
    prices = columns.get("multipliers")
    named = prices.items() if isinstance(prices, dict) else ()
    return flat | {f"multipliers[{name}]": column for name, column in named}


def _plain(cell: Any) -> Any:
    if cell is ABSENT:
        return None
    return json.dumps(_finite(cell), default=str) if isinstance(cell, list | dict) else cell


def _delimited(file: BinaryIO, batches: Iterable[Columns], delimiter: str) -> None:
    def inert(cell: Any) -> Any:
        runs = isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell)
        return f"'{cell}" if runs else _plain(cell)

    def safe(column: Any) -> list[Any]:
        cells = cells_of(column)
        kinds = set(map(type, cells))
        if kinds <= {int, float, type(None)}:
            return cells
        calm = kinds == {str} and not re.search(r"\0(\s*[=@+-]|[\t\r])", "\0" + "\0".join(cells))
        return cells if calm else list(map(inert, cells))

    for place, columns in enumerate(batches):
        out = io.StringIO()
        writer = csv.writer(out, delimiter=delimiter)
        writer.writerows([map(inert, columns)] * (not place))
        writer.writerows(zip(*map(safe, columns.values()), strict=True))
        file.write(out.getvalue().encode(errors="replace"))


def _workbook(file: BinaryIO, batches: Iterable[Columns]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    kept: list[Columns] = []
    count = 0
    for columns in batches:
        kept.append(columns)
        if (count := count + len(next(iter(columns.values())))) > MOST_WORKBOOK_ROWS:
            raise InputError(f"A workbook holds {MOST_WORKBOOK_ROWS:,} rows; use .csv or .parquet.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("results")

    def stored(value: Any) -> Any:
        value = _finite(_plain(value))
        if value is None or isinstance(value, int | float):
            return value
        if hasattr(value, "isoformat") and not getattr(value, "tzinfo", None):
            return value
        if len(words := ILLEGAL_CHARACTERS_RE.sub(" ", str(value))) > 32767:
            raise InputError("A list is too long for a cell of a workbook; use .json or .parquet.")
        cell = WriteOnlyCell(sheet, words)
        cell.data_type = "s"  # or a leading = would make it a formula
        return cell

    for place, columns in enumerate(kept):
        rows = zip(*map(cells_of, columns.values()), strict=True)
        for row in chain([columns] * (not place), rows):
            sheet.append(list(map(stored, row)))
    book.save(file)


def _parquet(file: BinaryIO, batches: Iterable[Columns]) -> None:
    import pyarrow as arrow
    from pyarrow import parquet

    def array(column: Any) -> Any:
        if isinstance(column, arrow.Array):
            return column
        if isinstance(column, np.ndarray) and column.dtype != object:
            return arrow.array(column, from_pandas=True)
        cells = [None if x is ABSENT else x for x in column]
        try:
            found = arrow.array(cells)
        except (arrow.ArrowException, OverflowError):
            found = arrow.array([None if x is None else str(_plain(x)) for x in cells])
        if depth := getattr(column, "depth", 0):
            kind = arrow.float64()
            for _ in range(depth):
                kind = arrow.list_(kind)
            return found.cast(kind)
        return found.cast(arrow.string()) if found.type == arrow.null() else found

    tables = (arrow.table({k: array(x) for k, x in each.items()}) for each in batches)
    if (first := next(tables, None)) is not None:
        with parquet.ParquetWriter(file, first.schema, use_dictionary=False) as writer:
            for table in chain([first], tables):
                writer.write_table(table.cast(first.schema))
