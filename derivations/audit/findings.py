"""The outcome of one claim."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

from derivations import markdown

if TYPE_CHECKING:
    from derivations.model.model import Model

Verdict = Literal["proved", "refuted", "undecided", "reproduced", "differs"]
VERDICTS: tuple[Verdict, ...] = ("proved", "reproduced", "refuted", "differs", "undecided")

# What judging supplies: fields of a finding, and under other keys what the cross-check needs.
Outcome = dict[str, Any]

# The generated solver of a model, with some variables held fixed.
Solvers = Callable[["Model", tuple[str, ...]], ModuleType]


@dataclass(frozen=True)
class Finding:
    """The fields are the keys of `derive audit --json`; those that do not apply are None."""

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
        values = {field.name: getattr(self, field.name) for field in fields(self)}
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


# A false theorem or algorithm misleads more than a formula, and a formula more than a number.
_WEIGHTS = {
    "global optimum": 0,
    "procedure": 0,
    "comparison": 1,
    "definite": 1,
    "convex": 1,
    "concave": 1,
    "closed form": 3,
    "stationary point": 3,
}


def seriousness(finding: Finding) -> tuple[int, float]:
    """Lower is worse. A printed policy that is infeasible or loses money ranks high."""
    if finding.verdict != "differs":
        return 9 if finding.verdict == "undecided" else _WEIGHTS.get(finding.kind, 4), 0
    rows = finding.rows or []
    losses = [
        float(row["loss"]) / (abs(float(row["computed"]["objective"])) or 1)
        for row in rows
        if "loss" in row
    ]
    infeasible = finding.kind == "policy" or any(row.get("feasible") is False for row in rows)
    loss = 1 if infeasible else max(losses, default=0)
    return 2 if loss > 1e-3 else 6 if "last printed digit" in (finding.note or "") else 5, -loss


def by_seriousness(findings: Iterable[Finding]) -> list[Finding]:
    """Those that are not confirmed, the worst first."""
    return sorted((each for each in findings if not each.confirmed), key=seriousness)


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
