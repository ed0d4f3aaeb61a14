"""Text files in the encodings in which people save them, and JSON."""

import codecs
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from derivations.errors import InputError

_MARKED = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@contextmanager
def opened(path: Path, encoding: str | None = None) -> Iterator[TextIO]:
    try:
        with path.open("rb") as file:
            start = file.read(4096)
        chosen = _encoding(path, start, encoding)
        text = path.open(encoding=chosen, newline="")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}; try cp1252 or latin-1.") from None
    with text:
        try:
            yield text
        except UnicodeError:
            with path.open(encoding=chosen, errors="replace") as lines:
                line = next((n for n, each in enumerate(lines, 1) if "\ufffd" in each), 1)
            raise InputError(
                f"{path}, line {line}: this is not {chosen.upper()} text. Save it as UTF-8, or "
                "name its code page, as in --encoding cp1252."
            ) from None


def _encoding(path: Path, start: bytes, stated: str | None) -> str:
    if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"PAR1", b"\x1f\x8b")):
        raise InputError(
            f"{path} is not text: it is a workbook, an archive or Parquet under another name."
        )
    if marked := next((name for mark, name in _MARKED.items() if start.startswith(mark)), None):
        return marked
    if stated is None and start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return stated or "utf-8"


def json_objects(path: Path, encoding: str | None = None) -> list[dict[str, Any]]:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        check_unique([key for key, _ in pairs], path)
        return dict(pairs)

    with opened(path, encoding) as file:
        text = file.read()
    try:
        content = json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    content = [content] if isinstance(content, dict) else content
    if not isinstance(content, list) or not all(isinstance(each, dict) for each in content):
        raise InputError(f"{path} must hold an array of objects.")
    return content


def check_unique(names: Sequence[str], path: Path) -> None:
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"{path} has {repeated!r} twice.")
