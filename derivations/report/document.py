"""The report and the appendix of one model, and its share of its paper's report."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp

from derivations.audit.findings import Finding, by_seriousness, counts
from derivations.calculus.derivation import derive
from derivations.calculus.linear import is_linear
from derivations.functions.normal import INEQUALITIES, normal_loss, normal_tail
from derivations.functions.special import SpecialFunction
from derivations.model import lettering
from derivations.model.expectations import Distribution, Mean
from derivations.model.model import Model
from derivations.model.notation import Notation
from derivations.model.prose import Prose, joined
from derivations.model.quantities import Quantity, identifier
from derivations.output.rendering import fragment, render
from derivations.report import tables
from derivations.report.headlines import headline
from derivations.report.proofs import Narrator


def report_parts(
    model: Model, findings: Sequence[Finding], plan: Sequence[Prose]
) -> dict[str, Any]:
    """Plain data, so that the cache can hold it."""
    narrator, notation = Narrator(model), Notation(model, fitted=True)
    proofs = [
        (finding, *narrator.retold(entry, finding.certificate))
        for entry, finding in zip(model.entries, findings, strict=True)
        if finding.certificate
    ]
    failed = by_seriousness(findings)
    values = {
        "model": model,
        "derivation": derive(model).told,
        "linear": is_linear(model),
        "findings": findings,
        "failed": failed,
        "proofs": proofs,
        "lemmas": list(narrator.lemmas.values()),
        "plan": plan,
        "tail_lemmas": INEQUALITIES.lemmas if model.objective.has(normal_loss, normal_tail) else (),
        "glossary": sorted({x.glossary for x in model.objective.atoms(SpecialFunction)} - {""}),
        "text": notation.text,
        "math": notation.math,
        "name": notation.name,
        "label": lambda *keys: ":".join([model.name, *map(_key, keys)]),
        "range_of": lambda quantity: _range(quantity, model.distributions.get(quantity.symbol)),
        "worked_out": _worked_out,
        "witness": _witness,
        "blocks": tables.blocks,
    }
    part = {
        "name": notation.text(model.name),
        "label": model.name,
        "title": notation.text(model.title),
        "source": notation.text(model.source),
        "counts": counts(findings),
        "headlines": [
            {
                "rank": [int(each.severity), number],
                "model": notation.text(model.name),
                "ref": notation.text(each.ref),
                "words": notation.text(headline(each)),
                "label": f"{model.name}:finding:{number}",
            }
            for number, each in enumerate(failed, 1)
            if each.ref not in [x.ref for x in failed[: number - 1]]
        ],
        "body": fragment("report/body.tex.jinja", **values, appendix=False),
    }
    return part | {
        "report": render("report/report.tex.jinja", **values, part=part),
        "appendix": render("report/appendix.tex.jinja", **values, appendix=True),
    }


def _key(part: object) -> str:
    return re.sub(r"[^A-Za-z0-9_]", lambda match: f"u{ord(match[0]):x}", _spelled(part))


def _spelled(part: object) -> str:
    return identifier(part.name) if isinstance(part, sp.Symbol) else str(part)


def _range(quantity: Quantity, distribution: Distribution | None) -> Prose:
    if distribution:
        return distribution.description()
    if quantity.derived:
        return Prose("from the table")
    limits: list[str | sp.Basic] = list(quantity.conditions)
    if quantity.lower and quantity.upper:
        below = " \u2264 " if quantity.lower.closed else " < "
        limits = [Prose(quantity.lower.value, below, limits[1])]
    return joined([*limits, *["integer"] * quantity.integer] or ["real"], ", ")


def _worked_out(expression: sp.Expr) -> sp.Expr | None:
    return expression.body.closed_form() if isinstance(expression.body, Mean) else None


def _witness(finding: Finding) -> str:
    pairs = []
    for symbol, value in (finding.witness or {}).items():
        rounded = symbol in (finding.witness_exact or {})
        sign = r"\approx" if rounded else "="
        digits = lettering.number(f"{float(value):.7g}" if rounded else value)
        pairs.append(rf"\mbox{{${lettering.name(symbol)} {sign} {digits}$}}")
    return ", ".join(pairs)
