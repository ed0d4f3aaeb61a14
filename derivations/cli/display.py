"""Audits and derivations as text."""

from collections import Counter
from collections.abc import Sequence

from derivations.api import Derivation, Finding
from derivations.audit.findings import counts
from derivations.cli.terminal import say
from derivations.model.distributions import Mean
from derivations.model.model import Model
from derivations.model.prose import Prose

_COLOURS = {"refuted": "bold red", "differs": "bold yellow", "undecided": "bold magenta"}


def audit(findings: Sequence[Finding]) -> None:
    if not findings:
        say("There are no claims to audit.")
    for place, name in enumerate(dict.fromkeys(each.model for each in findings)):
        own = [each for each in findings if each.model == name]
        if place:
            say()
        say(
            f"{name}: " + ", ".join(f"{n} {verdict}" for verdict, n in counts(own).items() if n),
            hanging=2,
            style="bold",
        )
        for verdict in _COLOURS:
            for each in (each for each in own if each.verdict == verdict):
                _finding(each)
        for verdict in ("proved", "reproduced"):
            if refs := Counter(each.ref for each in own if each.verdict == verdict):
                say()
                say(
                    f"{verdict}: "
                    + ", ".join(ref + f" ({n})" * (n > 1) for ref, n in refs.items()),
                    hanging=2,
                )


def _finding(finding: Finding) -> None:
    say()
    say(f"{finding.verdict}: {finding.ref}", style=_COLOURS[finding.verdict])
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
            say(f"{label:9}{value}", 2, 9)
    for row in (row for row in finding.rows or () if row["verdict"] != "reproduced"):
        printed, computed = (
            ", ".join(f"{name}={value}" for name, value in cells.items())
            for cells in (row["given"] | row["printed"], row["given"] | row.get("computed", {}))
        )
        say(f"printed  {printed}", 2, 9)
        say(f"computed {computed if 'computed' in row else row['status']}", 2, 9)


def derivation(model: Model, found: Derivation) -> None:
    say(f"{model.name}: {model.title}", hanging=2, style="bold")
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
            say()
            say(heading, style="bold")
        for line in lines:
            say(line, 2, 4)
