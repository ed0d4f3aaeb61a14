"""Audits, derivations and sensitivity studies as text."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from derivations.audit.findings import Finding, by_seriousness, counts
from derivations.calculus.derivation import Derivation
from derivations.cli.terminal import say, table
from derivations.model.expectations import Mean
from derivations.model.model import Model
from derivations.model.parts import Stage
from derivations.model.prose import Prose

if TYPE_CHECKING:
    from derivations.sensitivity.elasticities import Elasticity
    from derivations.sensitivity.study import Study
    from derivations.sensitivity.switches import Switch

_COLOURS = {"refuted": "bold red", "differs": "bold yellow", "undecided": "bold magenta"}


def audit(findings: Sequence[Finding]) -> None:
    if not findings:
        say("There are no claims to audit.")
    if len({each.model for each in findings}) > 1:
        say(
            "In all: " + ", ".join(f"{n} {x}" for x, n in counts(findings).items() if n),
            style="bold",
        )
        say()
    for place, name in enumerate(dict.fromkeys(each.model for each in findings)):
        own = [each for each in findings if each.model == name]
        if place:
            say()
        say(
            f"{name}: " + ", ".join(f"{n} {verdict}" for verdict, n in counts(own).items() if n),
            hanging=2,
            style="bold",
        )
        failed = by_seriousness(own)
        for verdict in _COLOURS if len(failed) > 1 else ():
            if refs := Counter(each.ref for each in failed if each.verdict == verdict):
                say(f"{verdict}: {', '.join(refs)}", 2, 2)
        for each in failed:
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
            f"{x.name}{''.join(f'[{index}]' for index in x.over)}: "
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
        "Objective f"
        + f", to {model.sense}" * (model.optimises_objective or model.moves != model.stages): [
            f"{name}: {Prose(term)}" for name, term in model.terms.items()
        ],
        "Constraints": [
            f"{x.name}: {Prose(x.relation)}"
            + f", for each {', '.join(x.over)}" * bool(x.over)
            + ("" if x.when is None else f", if {Prose(x.when)}")
            for x in model.constraints
        ],
        "Moves" if model.moves == model.stages else "Later moves": [
            f"{x.party} chooses {', '.join(map(str, x.variables))} to {x.sense} "
            + Prose(x.objective)
            + f", at the same time as {x.together_with}" * (x.together_with is not None)
            if isinstance(x, Stage)
            else f"{x.variable} makes {Prose(x.equation)}"
            for x in model.stages
        ],
        **_calculus(found.told, ""),
    }
    for heading, lines in (sections | {"Examples": list(model.examples)}).items():
        if lines:
            say()
            say(heading, style="bold")
        for line in lines:
            say(line, 2, 4)


def _calculus(found: Derivation, whose: str) -> dict[str, Sequence[str]]:
    def minors(values: dict[Any, Any]) -> list[str]:
        return [
            f"{', '.join(map(str, order))}: {'too long to print' if x is None else Prose(x)}"
            for order, x in values.items()
        ]

    sections: dict[str, Sequence[str]] = {
        "Gradient": [f"df/d{x} = {Prose(slope)}" for x, slope in found.gradient.items()],
        "Roots of the first-order conditions, one variable at a time": [
            f"{x} = {Prose(root)}" for x, roots in found.closed_forms.items() for root in roots
        ],
        "The joint stationary point": [
            f"{x} = {Prose(v)}" for x, v in found.stationary_point.items()
        ],
        "Hessian": [f"d2f/d{x} d{y} = {Prose(entry)}" for (x, y), entry in found.hessian.items()],
        "Leading minors": minors(found.minors),
        "Leading minors at a stationary point": minors(found.stationary_minors),
    }
    sections = {heading + whose: lines for heading, lines in sections.items()}
    for where, own in found.regimes.items():
        sections |= _calculus(own, f"{whose}, where {where}")
    for heading, passage in found.passages.items():
        sections[heading] = [
            x.words if x.formula is None else Prose(x.words, " " * bool(x.words), x.formula)
            for x in passage.steps
        ]
        if passage.calculus:
            sections |= _calculus(found.stages[passage.calculus], f", for {passage.calculus}")
    return sections


def study(
    found: "Study", elasticities: Sequence["Elasticity"], switches: Sequence["Switch"]
) -> None:
    header, *rows = found._table()
    short = [[float(f"{x:.7g}") if isinstance(x, float) else x for x in row] for row in rows]
    short[0][0] = "base"
    for line in short if "objective %" in header else ():
        line[-2] = None if line[-2] is None else f"{line[-2]:+.2f}"
    table([header, *short], left=(0, len(header) - 1), repeated=3)
    for row in (row for row in found.rows if row["reason"]):
        say(f"{row['model']}, {_trial(row)}: {row['reason']}", hanging=2)
    for name in dict.fromkeys(row["model"] for row in found.rows):
        own = [each for each in elasticities if each.model == name]
        if own:
            say()
            say(f"Elasticities of the optimum f_opt of {name}", style="bold")
        width = max((len(each.parameter) for each in own), default=0)
        for each in own:
            value = "a kink" if each.value is None else f"{each.value:+.5f}"
            formula = "" if each.formula is None else Prose(each.formula).replace("(f^*)", "f_opt")
            say(f"{each.parameter:{width}}  {value:>8}  {formula}", 2, width + 12)
        if changes := [each for each in switches if each.model == name]:
            say()
            say(f"Where the integers of {name} switch", style="bold")
        for label in dict.fromkeys(each.parameter for each in changes):
            steps = [each for each in changes if each.parameter == label]
            words = [f"{_policy(x.above)} from {x.value:.6g}" for x in steps]
            say(f"{label}: {_policy(steps[0].below)}; {'; '.join(words)}", 2, 4)


def _trial(row: dict[str, Any]) -> str:
    if row["parameter"] is None:
        return "base"
    scaled = row["value"] is None
    return row["parameter"] + (f" {row['change %']:+g}%" if scaled else f" = {row['value']:g}")


def _policy(values: dict[str, int]) -> str:
    return " ".join(f"{name}={value}" for name, value in values.items())
