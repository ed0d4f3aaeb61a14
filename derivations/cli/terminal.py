"""Paragraphs and tables that fit a terminal or a pipe."""

import shutil
import textwrap
from collections.abc import Sequence
from typing import Any

from rich.console import Console
from rich.text import Text


def say(text: str = "", indent: int = 0, hanging: int = 0, style: str = "") -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    printable = "".join(c if c.isprintable() else " " for c in text)
    lines = textwrap.wrap(
        printable, width, initial_indent=" " * indent, subsequent_indent=" " * (indent + hanging),
        break_on_hyphens=False, break_long_words=False,
    )  # fmt: skip
    Console(soft_wrap=True).print(Text("\n".join(lines), style=style))


def table(rows: Sequence[Sequence[Any]], left: Sequence[int] = (0,), indent: int = 0) -> None:
    cells = [
        ["".join(c if c.isprintable() else " " for c in _shown(x)) for x in row] for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = [
            x.ljust(w) if i in left else x.rjust(w)
            for i, (x, w) in enumerate(zip(row, widths, strict=True))
        ]
        print((" " * indent + "  ".join(padded)).rstrip())


def _shown(value: Any) -> str:
    return "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)
