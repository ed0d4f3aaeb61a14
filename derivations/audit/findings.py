"""The outcome of one claim."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from enum import IntEnum
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

from derivations.output import markdown

if TYPE_CHECKING:
    from derivations.model.model import Model

Verdict = Literal["proved", "refuted", "undecided", "reproduced", "differs"]
VERDICTS: tuple[Verdict, ...] = ("proved", "reproduced", "refuted", "differs", "undecided")

# What judging supplies: fields of a finding, and under other keys what the cross-check needs.
Outcome = dict[str, Any]

# The generated solver of a model, with some variables held fixed.
Solvers = Callable[["Model", tuple[str, ...]], ModuleType]


class Severity(IntEnum):
    """Lower is worse: a false theorem misleads more than a formula, and that more than a number."""

    THEOREM = 0  # of global optimality, or an algorithm
    PROPERTY = 1  # curvature, or a comparison
    LOSS = 2  # a printed policy is infeasible, or loses money
    SOLUTION = 3  # a formula for a decision
    FORMULA = 4
    NUMBER = 5
    LAST_DIGIT = 6
    UNDECIDED = 9


_NOT_STORED = {"stored": False}


@dataclass(frozen=True)
class Finding:
    """What an audit found on one claim.

    `verdict` is "proved", "refuted", "undecided", "reproduced" or "differs". The fields up to
    `fault` are the keys of `derive audit --json`, and those that do not apply are None.
    """

    model: str
    ref: str
    kind: str
    statement: str
    verdict: Verdict
    correct: str | None = None
    holds_if: str | None = None
    note: str | None = None
    witness: dict[str, str] | None = None
    witness_exact: dict[str, str] | None = None
    rows: list[dict[str, Any]] | None = None
    certificate: dict[str, Any] | None = None
    refutation: dict[str, Any] | None = None  # the claim's fingerprint, and the proof of holds_if
    veto: str | None = None  # what the cross-check found against a verdict or its advice
    fault: Literal["refusal", "bug", "clock"] | None = None  # why it was not judged to the end
    severity: Severity = field(default=Severity.FORMULA, metadata=_NOT_STORED)  # if it fails
    share_lost: float = field(default=0, metadata=_NOT_STORED)  # by a printed policy
    gist: str | None = field(default=None, metadata=_NOT_STORED)  # the note, without its witness

    @property
    def confirmed(self) -> bool:
        return self.verdict in ("proved", "reproduced")

    def _repr_markdown_(self) -> str:
        from derivations.model.notebook import prose

        parts = {"Claim": self.statement, "Correct": self.correct, "Holds if": self.holds_if}
        witness = ", ".join(f"{name} = {x}" for name, x in (self.witness or {}).items())
        parts |= {"Note": self.note, "Witness": witness}
        lines = [f"- *{label}:* {prose(words)}" for label, words in parts.items() if words]
        return "\n".join([f"**{markdown.escaped(self.ref)}: {self.verdict}**\n", *lines])

    def as_dict(self) -> dict[str, Any]:
        values = {x.name: getattr(self, x.name) for x in fields(self) if x.metadata != _NOT_STORED}
        return {
            key: str(v) if isinstance(v, str) else v
            for key, v in values.items()
            if v or (key == "witness" and v is not None)
        }


class Findings(list[Finding]):
    """A list that a notebook shows as a table, with what failed first."""

    def _repr_markdown_(self) -> str:
        from derivations.model.notebook import prose

        rows = [*by_seriousness(self), *(each for each in self if each.confirmed)]
        cells = [
            [x.model, x.ref, x.verdict, prose(x.statement), prose(x.correct or "")] for x in rows
        ]
        return markdown.table([["model", "ref", "verdict", "claim", "correct"], *cells])


def by_seriousness(findings: Iterable[Finding]) -> list[Finding]:
    """Those that are not confirmed, the worst first."""
    return sorted(
        (each for each in findings if not each.confirmed), key=lambda x: (x.severity, -x.share_lost)
    )


def counts(findings: Iterable[Finding]) -> dict[Verdict, int]:
    tally = Counter(finding.verdict for finding in findings)
    return {verdict: tally[verdict] for verdict in VERDICTS}


def to_json(findings: Iterable[Finding]) -> str:
    """One array, with each key on a line of its own so that a change reads well in a diff."""
    objects = [
        ",\n".join(
            f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in each.as_dict().items()
        )
        for each in findings
    ]
    return "[" + ",".join(f"\n {{\n{each}\n }}" for each in objects) + "\n]\n"
