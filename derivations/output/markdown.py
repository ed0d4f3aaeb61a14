"""Text and tables for a notebook."""

import re
from collections.abc import Sequence
from typing import Any


class Marked(str):
    """Text that is Markdown already."""


def escaped(words: str) -> str:
    entities = "".join(f"&#{ord(c)};" if c in "<>&" else c for c in re.sub(r"\s+", " ", words))
    return re.sub(r"([\\`*_{}\[\]()!|$~])", r"\\\1", entities)


def shown(value: Any) -> str:
    """A cell, in any kind of table."""
    if isinstance(value, list):
        more = f", ... ({len(value)} in all)" * (len(value) > 12)
        return f"[{', '.join(map(shown, value[:12]))}{more}]"
    return "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)


def table(rows: Sequence[Sequence[Any]]) -> str:
    cells = [[x if isinstance(x, Marked) else escaped(shown(x)) for x in row] for row in rows]
    cells.insert(1, ["---"] * len(rows[0]))
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)
