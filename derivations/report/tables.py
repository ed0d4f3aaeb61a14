"""Printed against computed numbers, cut into blocks that fit a page."""

from collections.abc import Iterator, Sequence
from typing import Any

from derivations.model.lettering import name, number, text

MOST_COLUMNS = 8  # of results
MOST_ROWS = 12

Row = dict[str, Any]
Block = tuple[list[str], list[tuple[list[str], list[str]]]]  # a header; printed and computed lines


def blocks(rows: Sequence[Row]) -> Iterator[Block]:
    given, results = (list({x: 0 for row in rows for x in row[k]}) for k in ("given", "printed"))
    columns = [(_heading(x), [_pair(row, x) for row in rows]) for x in results]
    if any("objective_at_printed" in row for row in rows):
        columns.append(("true objective", list(map(_true_objective, rows))))
        columns.append(("loss", [(_loss(row), "") for row in rows]))
    width = -(-len(columns) // -(-len(columns) // MOST_COLUMNS)) if columns else 1
    for left in range(0, len(columns), width):
        shown = columns[left : left + width]
        lines = [
            (
                ["printed", *(_cell(row["given"].get(x, "")) for x in given)]
                + [cells[place][0] for _, cells in shown]
                + [row["verdict"] * (row["verdict"] != "reproduced")],
                ["computed", *[""] * len(given)]
                + [cells[place][1] for _, cells in shown]
                + ["" if "computed" in row else text(row["status"].partition(":")[0][:24])],
            )
            for place, row in enumerate(rows)
        ]
        header = ["", *map(_heading, given), *(heading for heading, _ in shown), ""]
        for top in range(0, len(lines), MOST_ROWS):
            yield header, lines[top : top + MOST_ROWS]


def _heading(column: str) -> str:
    words = column in ("objective", "parameter") or "%" in column
    return text(column) if words else f"${name(column)}$"


def _cell(value: object) -> str:
    """A number, or the name of a parameter."""
    if not (digits := str(value)):
        return ""
    return f"${number(digits) if digits[0] in '+-.0123456789' else name(digits)}$"


def _pair(row: Row, column: str) -> tuple[str, str]:
    return _cell(row["printed"].get(column, "")), _cell(row.get("computed", {}).get(column, ""))


def _true_objective(row: Row) -> tuple[str, str]:
    return _cell(row.get("objective_at_printed", "")), _pair(row, "objective")[1]


def _loss(row: Row) -> str:
    return "infeasible" if row.get("feasible") is False else _cell(row.get("loss", ""))
