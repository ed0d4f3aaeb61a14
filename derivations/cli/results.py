"""Builds, solutions and lists as text."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

from derivations.audit.findings import VERDICTS, counts
from derivations.build.products import Build
from derivations.cli.terminal import say, table
from derivations.scenarios.evaluation import KEYS as EVALUATION_KEYS
from derivations.scenarios.interface import Interface
from derivations.scenarios.results import MOST_ROWS_SHOWN, Summary

if TYPE_CHECKING:
    from derivations.audit.verification import Verifications


@contextmanager
def progress() -> Iterator[Callable[[int, int], None] | None]:
    """A bar on a terminal. No thread animates it, since workers are forked meanwhile."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("Working", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)


def build(built: Build, out: Path, check: bool) -> None:
    if built.findings:
        rows = [[name, *counts(found).values()] for name, found in built.findings.items()]
        table([["model", *VERDICTS], *rows], gap=1)
        say()
    changed = "all up to date" if check or not built.stale else f"{len(built.stale)} written"
    say(f"{len(built.files)} file{'s' * (len(built.files) > 1)} in {out}: {changed}.")


def solution(model: Interface, row: dict[str, Any]) -> None:
    reason = f" ({row['reason']})" if row["reason"] else ""
    say(f"{model.name}: {row['status']}{reason}", hanging=2, style="bold")
    if row["objective"] is None:
        return
    lines = [line for x in model.reported for line in _members(x, row[x], model.descriptions[x])]
    lines.append(["objective", row["objective"], ""])
    lines += [[f"  {name}", x, ""] for name, x in row["terms"].items() if len(row["terms"]) > 1]
    lines += [[name, x, "multiplier"] for name, x in row.get("multipliers", {}).items()]
    lines += (
        [["gap", row["gap"], "how much better the optimum may be, as a share"]]
        if row.get("gap")
        else []
    )
    lines += [[key, row[key], ""] for key in EVALUATION_KEYS if key in row]
    table(lines, left=(0, 2), indent=2)


def _members(name: str, value: Any, description: str) -> list[list[Any]]:
    """A line for each member. Of a table with several indices, only what is not zero."""

    def flat(label: str, part: Any) -> list[tuple[str, Any]]:
        if not isinstance(part, list):
            return [(label, part)]
        return [x for k, each in enumerate(part, 1) for x in flat(f"{label}[{k}]", each)]

    members = flat(name, value)
    if members[0][0].count("[") > 1:
        members = [each for each in members if each[1]] or [(name, 0)]
    lines = [[label, x, ""] for label, x in members[:MOST_ROWS_SHOWN]]
    lines[0][2] = description
    return lines + [["...", "", "use --json for all"]] * (len(members) > MOST_ROWS_SHOWN)


def solutions(model: Interface, rows: Sequence[dict[str, Any]]) -> None:
    scalar = [name for name in model.reported if name not in model.axes]
    names = [*scalar, "objective", *["regret"] * ("regret" in rows[0]), "status"]
    body = [[i, *(row[name] for name in names)] for i, row in enumerate(rows[:MOST_ROWS_SHOWN], 1)]
    table([["row", *names], *body], left=(len(names),), repeated=1)
    if len(rows) > MOST_ROWS_SHOWN:
        say(f"... and {len(rows) - MOST_ROWS_SHOWN} more; use --output or --json for all.")
    tally = Summary(Counter(), {})
    tally.add([row["status"] for row in rows], [row["reason"] for row in rows])
    summary(tally, None)


def summary(tally: Summary, output: Path | None) -> None:
    for number, reason in tally.reasons.items():
        say(f"row {number}: {reason}", hanging=2)
    counted = ", ".join(f"{count} {status}" for status, count in tally.statuses.items())
    say(counted + (f"; written to {output}" if output else ""))


def catalogue(rows: Sequence[dict[str, Any]]) -> None:
    for paper in dict.fromkeys(row["paper"] for row in rows):
        say(paper, style="bold")
        own = [row for row in rows if row["paper"] == paper]
        width = max(len(row["model"]) for row in own) + 2
        for row in own:
            say(f"{row['model']:{width}}{row['title']}", 2, width)


def verifications(checked: "Verifications") -> None:
    for each in checked:
        if not each.accepted:
            say(f"rejected: {each.model}, {each.ref}: {each.reason}", hanging=2, style="red")
    accepted = sum(each.accepted for each in checked)
    say(f"{accepted} of {checked.certificates} certificates accepted.")
    if checked.refutations:
        say(f"{checked.confirmed} of {checked.refutations} refutations confirmed.")


def warnings(checked: "Verifications") -> None:
    with redirect_stdout(sys.stderr):
        for each in checked.warnings:
            say(f"warning: {each.model}, {each.ref}: {each.warning}", hanging=2, style="yellow")
