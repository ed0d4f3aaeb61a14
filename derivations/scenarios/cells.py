"""Numbers and lists as people type them. Nothing is ever evaluated."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from derivations.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_PLAIN_COLUMN = re.compile(r"[0-9eE+.-]*", re.ASCII)
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '\u2019]\d{3})+([.,]\d*)?", re.ASCII)
_CURRENCY = re.compile(r"^([+-]?)[$\u20ac\u00a3\u00a5\u20b9] ?| ?[$\u20ac\u00a3\u00a5\u20b9]$")
_MARKS = {"point": (".", ","), "comma": (",", ".")}  # for decimals, and for thousands


def _bare(text: str) -> tuple[str, bool]:
    """Without spaces, currency and per cent sign; and whether it had the last."""
    if not any(unicodedata.category(each) == "No" for each in text):  # 10 cubed is not 103
        text = unicodedata.normalize("NFKC", text)
    text = text.replace("\u2212", "-").strip(" \t\r\n\u200b\ufeff\u200e\u200f")
    if re.fullmatch(r"\([^+-]+\)", text):
        text = f"-{text[1:-1]}"
    text, percent = _CURRENCY.sub(r"\1", text.removesuffix("%").rstrip(), 1), text.endswith("%")
    return re.sub("[ '\u2019]", "", text) if _SPACED.fullmatch(text) else text, percent


def _read(text: str, decimal: str) -> str | None:
    mark, group = _MARKS[decimal]
    grouped = rf"[+-]?[1-9]\d{{0,2}}(\{group}\d\d)*(\{group}\d{{3}})+(\{mark}\d*)?"
    if group in text and not re.fullmatch(grouped, text, re.ASCII):
        return None
    text = text.replace(group, "").replace(mark, ".")
    return text if _PLAIN.fullmatch(text) else None


def decimal_mark(cells: Iterable[tuple[str, Any]], point_is_usual: bool) -> str | None:
    """What the cells of a table, each with its column's name, show the decimal mark to be."""
    evidence: dict[str, str] = {}
    doubtful = None
    for name, cell in cells:
        if isinstance(cell, str) and ("," in cell or ("." in cell and "point" not in evidence)):
            text = _bare(cell)[0]
            fitting = [mark for mark in _MARKS if _read(text, mark)]
            if len(fitting) == 1:
                evidence.setdefault(fitting[0], f"{name} is {cell.strip()!r}")
            elif fitting and ("," in text or not point_is_usual):
                doubtful = doubtful or f"{name} is {cell.strip()!r}"
    if len(evidence) == 1:
        return next(iter(evidence))
    if doubtful:
        raise InputError(
            f"In the table {doubtful}, which may have a decimal mark or a thousands separator. "
            "Say which the decimal mark is, with --decimal point or --decimal comma."
        )
    return None


def number(cell: Any, decimal: str | None = None) -> float:
    """Without a known decimal mark, only a point counts, and nothing may group digits by comma."""
    if cell is None or (isinstance(cell, str) and not cell.strip()):
        raise ValueError("has no value")
    value: Any = None if isinstance(cell, bool | np.bool_ | bytes) else cell
    if isinstance(cell, str):
        text, percent = _bare(cell)
        value = None if decimal is None and "," in text else _read(text, decimal or "point")
        if value and percent and math.isfinite(float(value)):
            value = Decimal(value).scaleb(-2)
    try:
        if math.isfinite(found := float(value)):
            return found
    except (TypeError, ValueError, OverflowError):
        pass
    punctuated = isinstance(cell, str) and re.fullmatch(r"[^A-Za-z]*\d[.,]\d[^A-Za-z]*", cell)
    hint = f" (write decimals with a {decimal or 'point'})" if punctuated else ""
    raise ValueError(f"must be a finite number, not {str(cell)[:60]!r}{hint}")


def numbers(cells: Any, decimal: str | None) -> tuple[np.ndarray, dict[int, str]]:
    """A column as floats, and the fault of each cell that is none."""
    found = _at_once(cells, decimal)
    if found is None:
        found = np.full(len(cells), np.nan)
    faults = {}
    for place in np.flatnonzero(~np.isfinite(found)).tolist():
        try:
            found[place] = number(cells[place], decimal)
        except ValueError as error:
            found[place], faults[place] = np.nan, str(error)
    return found, faults


def _at_once(cells: Any, decimal: str | None) -> np.ndarray | None:
    if isinstance(cells, np.ndarray):
        return cells.astype(float)
    kinds = set(map(type, cells))
    try:
        plain = kinds == {str} and decimal != "comma" and _PLAIN_COLUMN.fullmatch("".join(cells))
        return np.array(cells, dtype=float) if plain or kinds <= {int, float} else None
    except (ValueError, OverflowError):
        return None


def nested(cell: Any, decimal: str | None = None) -> Any:
    """A number or nested lists of them, from a list or text such as "[[1, 2], [3]]" or "20 16"."""
    if isinstance(cell, str) and cell.strip().startswith("["):
        try:
            cell, decimal = json.loads(cell), None
        except (ValueError, RecursionError):
            if "[" in cell.strip()[1:] or not cell.strip().endswith("]"):
                raise ValueError(f"must be a list such as [1, 2.5], not {cell[:60]!r}") from None
            cell = _split(cell.strip()[1:-1], decimal)
    elif isinstance(cell, str) and len(items := _split(cell, decimal)) > 1:
        cell = items
    if isinstance(cell, list | tuple | np.ndarray) and np.ndim(cell[:0]):
        if not len(cell):
            raise ValueError("has an empty list")
        return [number(x, decimal) if isinstance(x, str) else nested(x, decimal) for x in cell]
    return number(cell, decimal)


def _split(text: str, decimal: str | None) -> list[str]:
    if decimal == "comma":
        return re.split(r"\s*;\s*|,?\s+", text.strip())
    if re.search(r"\d,\d", text) and (re.search(r"[;\s]", text.strip()) or text.count(",") == 1):
        raise ValueError(f"is ambiguous as {text!r}: write decimals with a point, lists as [1, 2]")
    return re.split(r"\s*[,;]\s*|\s+", text.strip())
