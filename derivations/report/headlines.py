"""A finding in a line or two, for a report's first page."""

import re

import sympy as sp

from derivations.audit.findings import Finding
from derivations.model.expressions import size
from derivations.model.prose import Prose, parts_of

LONGEST_FORMULA = 9  # symbols and numbers
LONGEST_SENTENCE = 190  # characters

_OPENINGS = {
    "refuted": "It is false that ",
    "differs": "Not reproduced: ",
    "undecided": "Undecided: ",
}


def headline(finding: Finding) -> Prose:
    claim = _abridged(finding.statement)
    if len(claim) > LONGEST_SENTENCE:
        claim = Prose(f"the printed claim ({finding.kind}) holds")
    remark = _first_sentence(finding.gist or "") if finding.verdict != "undecided" else ""
    losses = [row["loss"] for row in finding.rows or () if float(row.get("loss", 0))]
    if losses:
        most = "up to " * (len(losses) > 1) + max(losses, key=float)
        remark = Prose(f"Against the optimum, the printed policy loses {most}.")
    telling = remark == _abridged(remark)
    shown = telling and len(remark) <= LONGEST_SENTENCE
    return Prose(_OPENINGS[finding.verdict], claim, ". ", remark if shown else "")


def _abridged(words: str) -> Prose:
    def short(part: str | sp.Basic) -> str | sp.Basic:
        if isinstance(part, str) or size(part) <= LONGEST_FORMULA:
            return part
        return "the printed relation" if isinstance(part, sp.Rel) else "the printed expression"

    parts = list(map(short, parts_of(words)))
    if parts.count("the printed expression") > 1:
        parts[parts.index("the printed expression")] = "the model's expression"
    return Prose(*parts)


def _first_sentence(words: str) -> Prose:
    kept: list[str | sp.Basic] = []
    for part in parts_of(words):
        if isinstance(part, str) and (end := re.search(r"\.(\s|$)", part)):
            return Prose(*kept, part[: end.start() + 1])
        kept.append(part)
    return Prose(*kept)
