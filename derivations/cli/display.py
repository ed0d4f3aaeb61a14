"""Results as text for a terminal or a pipe."""

import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import Progress
from rich.text import Text

from derivations.api import Build, Derivation, Finding, Verification
from derivations.audit.findings import VERDICTS, counts
from derivations.model.distributions import Mean
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.scenarios.evaluation import KEYS as EVALUATION_KEYS

MOST_ROWS_SHOWN = 50
_COLOURS = {"refuted": "bold red", "differs": "bold yellow", "undecided": "bold magenta"}


def _say(text: str = "", indent: int = 0, hanging: int = 0, style: str = "") -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    printable = "".join(c if c.isprintable() else " " for c in text)
    lines = textwrap.wrap(
        printable, width, initial_indent=" " * indent, subsequent_indent=" " * (indent + hanging),
        break_on_hyphens=False, break_long_words=False,
    )  # fmt: skip
    Console(soft_wrap=True).print(Text("\n".join(lines), style=style))


def _table(rows: Sequence[Sequence[Any]], left: Sequence[int] = (0,), indent: int = 0) -> None:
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
    _table(
        [
            ["model", *VERDICTS],
            *([name, *counts(found).values()] for name, found in built.findings.items()),
        ]
    )
    changed = "all up to date" if check or not built.stale else f"{len(built.stale)} rewritten"
    _say()
    _say(f"{len(built.files)} files in {out} (solvers, audits, reports): {changed}.")


def audit(findings: Sequence[Finding]) -> None:
    if not findings:
        _say("There are no claims to audit.")
    for place, name in enumerate(dict.fromkeys(each.model for each in findings)):
        own = [each for each in findings if each.model == name]
        if place:
            _say()
        _say(
            f"{name}: " + ", ".join(f"{n} {verdict}" for verdict, n in counts(own).items() if n),
            hanging=2,
            style="bold",
        )
        for verdict in _COLOURS:
            for each in (each for each in own if each.verdict == verdict):
                _finding(each)
        for verdict in ("proved", "reproduced"):
            if refs := Counter(each.ref for each in own if each.verdict == verdict):
                _say()
                _say(
                    f"{verdict}: "
                    + ", ".join(ref + f" ({n})" * (n > 1) for ref, n in refs.items()),
                    hanging=2,
                )


def _finding(finding: Finding) -> None:
    _say()
    _say(f"{finding.verdict}: {finding.ref}", style=_COLOURS[finding.verdict])
    witness = ", ".join(f"{name}={value}" for name, value in (finding.witness or {}).items())
    fields = {
        "claim": finding.statement,
        "correct": finding.correct,
        "note": finding.note,
        "holds if": finding.holds_if,
        "witness": witness,
    }
    for label, value in fields.items():
        if value:
            _say(f"{label:9}{value}", 2, 9)
    for row in (row for row in finding.rows or () if row["verdict"] != "reproduced"):
        printed, computed = (
            ", ".join(f"{name}={value}" for name, value in cells.items())
            for cells in (row["given"] | row["printed"], row["given"] | row.get("computed", {}))
        )
        _say(f"printed  {printed}", 2, 9)
        _say(f"computed {computed if 'computed' in row else row['status']}", 2, 9)


def solution(model: Model, row: dict[str, Any]) -> None:
    _say(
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
    _table(lines, left=(0, 2), indent=2)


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
        _table([["row", *names], *body], left=(len(names),))
        if len(rows) > MOST_ROWS_SHOWN:
            _say(f"... and {len(rows) - MOST_ROWS_SHOWN} more; use --output or --json for all.")
    for number, row in [(i, row) for i, row in enumerate(rows, 1) if row["reason"]][
        :MOST_ROWS_SHOWN
    ]:
        _say(f"row {number}: {row['status']}: {row['reason']}", hanging=2)
    tally = ", ".join(
        f"{n} {status}" for status, n in Counter(row["status"] for row in rows).items()
    )
    _say(tally + (f"; written to {output}" if output else ""))


def derivation(model: Model, found: Derivation) -> None:
    _say(f"{model.name}: {model.title}", hanging=2, style="bold")
    sections: dict[str, Sequence[str]] = {
        "Symbols": [
            f"{x.name}: "
            + "; ".join(
                filter(
                    None,
                    [
                        x.description,
                        x.unit,
                        "integer" if x.integer else x.role,
                        *map(str, x.conditions),
                    ],
                )
            )
            for x in model.quantities.values()
        ],
        "Assumptions": [Prose(each) for each in model.assumptions],
        "Names": [
            f"{x.expression} = {Prose(body)}"
            + (f" = {body.closed_form()}" if isinstance(body, Mean) else "")
            for x in model.definitions
            for body in [x.expression.body]
        ],
        f"Objective f, to {model.sense}": [
            f"{name}: {Prose(term)}" for name, term in model.terms.items()
        ],
        "Gradient": [f"df/d{x} = {Prose(slope)}" for x, slope in found.gradient.items()],
        "Roots of the first-order conditions, one variable at a time": [
            f"{x} = {Prose(root)}" for x, roots in found.closed_forms.items() for root in roots
        ],
        "The joint stationary point": [
            f"{x} = {Prose(value)}" for x, value in found.stationary_point.items()
        ],
        "Hessian": [f"d2f/d{x} d{y} = {Prose(entry)}" for (x, y), entry in found.hessian.items()],
        "Leading minors": [
            f"{', '.join(map(str, order))}: "
            f"{'too long to print' if minor is None else Prose(minor)}"
            for order, minor in found.minors.items()
        ],
        "Leading minors at a stationary point": [
            f"{', '.join(map(str, order))}: {Prose(minor)}"
            for order, minor in found.stationary_minors.items()
        ],
        "Examples": list(model.examples),
    }
    for heading, lines in sections.items():
        if lines:
            _say()
            _say(heading, style="bold")
        for line in lines:
            _say(line, 2, 4)


def catalogue(rows: Sequence[dict[str, Any]]) -> None:
    for paper in dict.fromkeys(row["paper"] for row in rows):
        _say(paper, style="bold")
        own = [row for row in rows if row["paper"] == paper]
        width = max(len(row["model"]) for row in own) + 2
        for row in own:
            _say(f"{row['model']:{width}}{row['title']}", 2, width)


def verifications(checked: Sequence[Verification]) -> None:
    for each in checked:
        if not each.accepted:
            _say(f"rejected: {each.model}, {each.ref}: {each.reason}", hanging=2, style="red")
    accepted = sum(each.accepted for each in checked)
    _say(f"{accepted} of {len(checked)} certificates accepted.")
