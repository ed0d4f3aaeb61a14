"""Tables of scenarios, read a batch of rows at a time."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

from derivations.errors import InputError, optional, suggestion
from derivations.scenarios import text
from derivations.scenarios.headers import Names

FORMATS = (".csv", ".tsv", ".json", ".xlsx", ".parquet")
BATCH_ROWS = 32768
MOST_LINES_ABOVE_HEADER = 50
ABSENT: Any = type("Absent", (), {})()  # the cell of a key that one JSON object lacks


@dataclass(frozen=True)
class Dialect:
    """What a file may leave ambiguous."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"The decimal mark is 'point' or 'comma', not {self.decimal!r}.")


@dataclass
class Batch:
    columns: dict[str, Any]  # lists, or Arrow arrays
    count: int
    faults: dict[int, str] = field(default_factory=dict)
    point_is_usual: bool = True
    progress: tuple[int, int] = (1, 1)  # how much of the file is read, and how much there is


def check_format(path: Path, formats: Sequence[str] = FORMATS) -> None:
    if path.suffix.lower() not in formats:
        raise InputError(f"{path}: the name must end in one of {', '.join(formats)}.")


def of_rows(rows: Sequence[Mapping[str, Any]]) -> Batch:
    headers = dict.fromkeys(key for row in rows for key in row)
    return Batch({str(key): [row.get(key, ABSENT) for row in rows] for key in headers}, len(rows))


def batches(path: Path, names: Names, dialect: Dialect) -> Iterator[Batch]:
    check_format(path)
    readers = {".json": _json, ".xlsx": _workbook, ".parquet": _parquet}
    count = 0
    for batch in readers.get(path.suffix.lower(), _delimited)(path, names, dialect):
        count += batch.count
        if batch.count:
            yield batch
    if not count:
        raise InputError(f"{path} holds no scenarios.")


def _json(path: Path, names: Names, dialect: Dialect) -> Iterator[Batch]:
    yield of_rows(text.json_objects(path, dialect.encoding))


def _parquet(path: Path, names: Names, dialect: Dialect) -> Iterator[Batch]:
    arrow, parquet = (optional(x, "tables", "Parquet") for x in ("pyarrow", "pyarrow.parquet"))
    try:
        with parquet.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
            text.check_unique(file.schema_arrow.names, path)
            done = 0
            for part in file.iter_batches(BATCH_ROWS, use_threads=False):
                done += len(part)
                columns = dict(zip(part.schema.names, part.columns, strict=True))
                yield Batch(columns, len(part), progress=(done, file.metadata.num_rows))
    except (OSError, arrow.ArrowException) as error:
        raise InputError(f"{path} cannot be read as Parquet: {error}") from None


def _workbook(path: Path, names: Names, dialect: Dialect) -> Iterator[Batch]:
    openpyxl = optional("openpyxl", "tables", "A workbook")
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {each.title: each for each in book.worksheets}
            for each in sheets.values():
                each.reset_dimensions()  # some programs record them wrongly
            rows = list(enumerate(_cells(sheets[_sheet(path, sheets, names, dialect)]), 1))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read as an xlsx workbook: {cause}.") from None
    yield from _batched(path, iter(rows), names, max(len(rows), 1))


def _sheet(path: Path, sheets: dict[str, Any], names: Names, dialect: Dialect) -> str:
    if dialect.sheet is not None:
        if dialect.sheet not in sheets:
            hint = suggestion(dialect.sheet, sheets)
            raise InputError(f"{path} has no sheet {dialect.sheet!r}. {hint}")
        return dialect.sheet
    fitting = [
        title
        for title, sheet in sheets.items()
        if sheet.sheet_state == "visible"
        and any(map(names.count, islice(_cells(sheet), MOST_LINES_ABOVE_HEADER)))
    ]
    if len(fitting) > 1:
        raise InputError(f"{path} has parameters on {', '.join(fitting)}; choose with --sheet.")
    return next(iter(fitting or sheets))


def _cells(sheet: Any) -> Iterator[list[Any]]:
    def value(cell: Any) -> Any:
        padded = type(cell.value) is int and re.fullmatch("00+", cell.number_format or "")
        return str(cell.value).zfill(len(cell.number_format)) if padded else cell.value

    return ([value(cell) for cell in row] for row in sheet.iter_rows())


def _delimited(path: Path, names: Names, dialect: Dialect) -> Iterator[Batch]:
    with text.opened(path, dialect.encoding) as file:
        lines = iter(file.readline, "")
        head = list(islice(lines, MOST_LINES_ABOVE_HEADER))
        delimiter = _delimiter(path, head, names)
        reader = csv.reader(
            (line.rstrip("\x1a") for line in chain(head, lines)),
            delimiter=delimiter,
            skipinitialspace=True,
        )
        size = path.stat().st_size
        try:
            for batch in _batched(path, _numbered(reader, path), names, BATCH_ROWS):
                batch.point_is_usual = delimiter == ","
                batch.progress = file.buffer.tell(), size
                yield batch
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}.") from None


def _numbered(reader: Any, path: Path) -> Iterator[tuple[int, list[str]]]:
    start = 1
    for cells in reader:
        # A stray quote takes the following rows into one cell, where they would go unnoticed.
        if reader.line_num > start and any(_swallowed(cell, reader) for cell in cells):
            raise InputError(f"{path}, line {start}: a quote is opened and not closed.")
        yield start, cells
        start = reader.line_num + 1


def _swallowed(cell: str, reader: Any) -> bool:
    mark = re.escape(reader.dialect.delimiter)
    return bool(re.search(rf"{mark}\s*[\d.]+\s*[\r\n]|[\r\n].*{mark}[\d.]+({mark}|[\r\n])", cell))


def _delimiter(path: Path, head: list[str], names: Names) -> str:
    if head and (stated := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):
        head[0] = "\n"
        return stated[1]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = csv.reader(io.StringIO("".join(head), newline=""), delimiter=delimiter)
        try:
            return max(((names.count(row), len(row)) for row in rows), key=lambda x: x[0])
        except (csv.Error, ValueError):
            return 0, 0

    return max("\t,;|" if path.suffix.lower() == ".tsv" else ",;\t|", key=merit)


def _batched(
    path: Path, numbered: Iterable[tuple[int, list[Any]]], names: Names, size: int
) -> Iterator[Batch]:
    rows = ((number, cells) for number, cells in numbered if any(map(_is_filled, cells)))
    head = list(islice(rows, MOST_LINES_ABOVE_HEADER))
    if not head:
        return
    place = max(range(len(head)), key=lambda each: names.count(head[each][1]))
    header = [str(cell).strip() if _is_filled(cell) else "" for cell in head[place][1]]
    text.check_unique([name for name in header if name], path)
    while not header[-1]:
        header.pop()
    rest, width = chain(head[place + 1 :], rows), len(header)
    while part := list(islice(rest, size)):
        faults = {
            row: f"line {number} has more cells than the header on line {head[place][0]}"
            for row, (number, cells) in enumerate(part)
            if len(cells) > width and any(map(_is_filled, cells[width:]))
        }
        even = (x if len(x) == width else (x + [None] * width)[:width] for _, x in part)
        columns = zip(header, map(list, zip(*even, strict=True)), strict=True)
        named = {name or f"column {k}": cells for k, (name, cells) in enumerate(columns, 1)}
        yield Batch(named, len(part), faults)


def _is_filled(cell: Any) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(cell.strip()))
