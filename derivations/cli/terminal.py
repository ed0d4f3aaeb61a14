"""Paragraphs and tables that fit a terminal or a pipe."""

import ctypes
import os
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from derivations.output.markdown import shown


def _width() -> int:
    return min(shutil.get_terminal_size().columns, 100)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def say(text: str = "", indent: int = 0, hanging: int = 0, style: str = "") -> None:
    lines = textwrap.wrap(
        _printable(text), _width(), initial_indent=" " * indent,
        subsequent_indent=" " * (indent + hanging), break_on_hyphens=False, break_long_words=False,
    )  # fmt: skip
    if style and sys.stdout.isatty():
        from rich.console import Console
        from rich.text import Text

        Console(soft_wrap=True).print(Text("\n".join(lines), style=style))
    else:
        print("\n".join(lines), flush=True)


def table(
    rows: Sequence[Sequence[Any]],
    left: Sequence[int] = (0,),
    indent: int = 0,
    gap: int = 2,
    repeated: int = 0,
) -> None:
    """With `repeated`, a wide table goes on below, and that many of its columns start each part."""
    cells = [[_printable(shown(x)) for x in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    parts: list[list[int]] = [[]]
    for column in range(len(widths)):
        full = sum(widths[k] + gap for k in parts[-1]) + widths[column] + indent > _width()
        if repeated and full and len(parts[-1]) > repeated:
            parts.append(list(range(repeated)))
        parts[-1].append(column)
    for place, part in enumerate(parts):
        print(end="\n" * bool(place))
        for row in cells:
            padded = [
                row[k].ljust(widths[k]) if k in left else row[k].rjust(widths[k]) for k in part
            ]
            print((" " * indent + (" " * gap).join(padded)).rstrip())


@contextmanager
def libraries_silenced() -> Iterator[None]:
    """HiGHS prints stray lines from C, which would spoil the JSON on standard output."""
    sys.stdout.flush()
    saved, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
        os.close(nowhere)
