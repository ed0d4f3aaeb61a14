"""Builds, solutions and lists as text."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import Progress

from derivations.api import Build, Verification
from derivations.audit.findings import VERDICTS, counts
from derivations.cli.terminal import say, table
from derivations.model.model import Model
from derivations.scenarios.evaluation import KEYS as EVALUATION_KEYS

MOST_ROWS_SHOWN = 50


@contextmanager
def progress() -> Iterator[Callable[[int, int], None] | None]:
    """A bar on a terminal. No thread animates it, since workers are forked meanwhile."""
    if not sys.stderr.isatty():
        yield None
        return
    with Progress(console=Console(stderr=True), auto_refresh=False, transient=True) as bar:
        task = bar.add_task("Working", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)


def build(built: Build, out: Path, check: bool) -> None:
    table(
        [
            ["model", *VERDICTS],
            *([name, *counts(found).values()] for name, found in built.findings.items()),
        ]
    )
    changed = "all up to date" if check or not built.stale else f"{len(built.stale)} rewritten"
    say()
    say(f"{len(built.files)} files in {out} (solvers, audits, reports): {changed}.")


def solution(model: Model, row: dict[str, Any]) -> None:
    say(
        f"{model.name}: {row['status']}" + (f" ({row['reason']})" if row["reason"] else ""),
        hanging=2,
        style="bold",
    )
    if row["objective"] is None:
        return
    lines = [[x.name, row[x.name], x.description] for x in model.reported]
    lines.append(["objective", row["objective"], ""])
    lines += [
        [f"  {name}", value, ""] for name, value in row["terms"].items() if len(row["terms"]) > 1
    ]
    lines += [[key, row[key], ""] for key in EVALUATION_KEYS if key in row]
    table(lines, left=(0, 2), indent=2)


def solutions(model: Model, rows: Sequence[dict[str, Any]], output: Path | None) -> None:
    if output is None:
        names = [
            *(x.name for x in model.reported),
            "objective",
            *["regret"] * ("regret" in rows[0]),
            "status",
        ]
        body = [
            [i, *(row[name] for name in names)] for i, row in enumerate(rows[:MOST_ROWS_SHOWN], 1)
        ]
        table([["row", *names], *body], left=(len(names),))
        if len(rows) > MOST_ROWS_SHOWN:
            say(f"... and {len(rows) - MOST_ROWS_SHOWN} more; use --output or --json for all.")
    for number, row in [(i, row) for i, row in enumerate(rows, 1) if row["reason"]][
        :MOST_ROWS_SHOWN
    ]:
        say(f"row {number}: {row['status']}: {row['reason']}", hanging=2)
    tally = ", ".join(
        f"{n} {status}" for status, n in Counter(row["status"] for row in rows).items()
    )
    say(tally + (f"; written to {output}" if output else ""))


def catalogue(rows: Sequence[dict[str, Any]]) -> None:
    for paper in dict.fromkeys(row["paper"] for row in rows):
        say(paper, style="bold")
        own = [row for row in rows if row["paper"] == paper]
        width = max(len(row["model"]) for row in own) + 2
        for row in own:
            say(f"{row['model']:{width}}{row['title']}", 2, width)


def verifications(checked: Sequence[Verification]) -> None:
    for each in checked:
        if not each.accepted:
            say(f"rejected: {each.model}, {each.ref}: {each.reason}", hanging=2, style="red")
    accepted = sum(each.accepted for each in checked)
    say(f"{accepted} of {len(checked)} certificates accepted.")
