"""Tables of scenarios in JSON, CSV and TSV. Nothing in a file is ever evaluated."""

import codecs
import csv
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from derivations.errors import InputError

Row = dict[str, Any]

FORMATS = (".csv", ".tsv", ".json")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the name must end in one of {', '.join(FORMATS)}.")


def read_table(path: Path) -> list[Row]:
    check_format(path)
    text = read_text(path)
    rows = (
        json_objects(text, path) if path.suffix.lower() == ".json" else _delimited_rows(text, path)
    )
    if not rows:
        raise InputError(f"{path} holds no scenarios.")
    return rows


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8 text. Save it as UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.")
    return text


def json_objects(text: str, path: Path) -> list[Row]:
    def unique(pairs: list[tuple[str, Any]]) -> Row:
        _check_unique([key for key, _ in pairs], path)
        return dict(pairs)

    try:
        content = json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    content = [content] if isinstance(content, dict) else content
    if not isinstance(content, list) or not all(isinstance(each, dict) for each in content):
        raise InputError(f"{path} must hold an array of objects.")
    return content


def _delimited_rows(text: str, path: Path) -> list[Row]:
    first = next((line for line in text.splitlines() if line.strip()), "")
    delimiter = max("\t,;" if path.suffix.lower() == ".tsv" else ",;\t", key=first.count)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        lines = [
            (reader.line_num, cells) for cells in reader if any(cell.strip() for cell in cells)
        ]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
    header = [cell.strip() for cell in lines[0][1]] if lines else []
    _check_unique([name for name in header if name], path)
    rows = []
    for number, cells in lines[1:]:
        names = header + [""] * (len(cells) - len(header))
        padded = cells + [""] * (len(names) - len(cells))
        if any(cell.strip() and not name for name, cell in zip(names, padded, strict=True)):
            raise InputError(
                f"{path}, line {number}: a value stands in a column that the header on line "
                f"{lines[0][0]} does not name."
            )
        rows.append({name: cell for name, cell in zip(names, padded, strict=True) if name})
    return rows


def _check_unique(names: Sequence[str], path: Path) -> None:
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{path} has {repeated!r} twice.")


def table_text(rows: Sequence[Row], suffix: str) -> str:
    if suffix.lower() == ".json":
        return "[\n" + ",\n".join(json.dumps(_finite(row)) for row in rows) + "\n]\n"
    flat = [{key: value for key, value in row.items() if key != "terms"} for row in rows]
    header = list(dict.fromkeys(key for row in flat for key in row))
    out = io.StringIO()
    writer = csv.writer(
        out, delimiter="\t" if suffix.lower() == ".tsv" else ",", lineterminator="\n"
    )
    writer.writerow(map(_cell, header))
    writer.writerows([_cell(row.get(name)) for name in header] for row in flat)
    return out.getvalue()


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and value - value != 0 else value


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json.dumps(value)
    if not isinstance(value, str) or not value.startswith(_FORMULA_STARTS):
        return value
    try:
        float(value)
    except ValueError:
        return f"'{value}"  # or a spreadsheet would run it
    return value
