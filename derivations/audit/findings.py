"""The outcome of one claim."""

import json
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from types import ModuleType
from typing import Any, Literal

from derivations.model.model import Model

Verdict = Literal["proved", "refuted", "undecided", "reproduced", "differs"]
VERDICTS: tuple[Verdict, ...] = ("proved", "reproduced", "refuted", "differs", "undecided")

# The generated solver of a model, with some variables held fixed.
Solvers = Callable[[Model, tuple[str, ...]], ModuleType]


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

    @property
    def confirmed(self) -> bool:
        return self.verdict in ("proved", "reproduced")

    def as_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {key: str(v) if isinstance(v, str) else v for key, v in values.items() if v}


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
