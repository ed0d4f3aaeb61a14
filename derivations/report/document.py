"""The report on one model."""

from collections.abc import Sequence

import sympy as sp

from derivations.audit.findings import Finding, counts
from derivations.calculus.derivation import derive
from derivations.model.distributions import Distribution, Mean, Uniform
from derivations.model.functions import normal_loss, normal_tail
from derivations.model.model import Model
from derivations.model.prose import Prose, joined
from derivations.model.quantities import Quantity
from derivations.proof import tails
from derivations.rendering import render
from derivations.report import latex
from derivations.report.proofs import Narrator


def report_source(model: Model, findings: Sequence[Finding], plan: Sequence[Prose]) -> str:
    narrator = Narrator(model)
    proofs = [
        (finding, *narrator.retold(entry, finding.certificate))
        for entry, finding in zip(model.entries, findings, strict=True)
        if finding.certificate
    ]
    return render(
        "report/report.tex.jinja",
        model=model,
        derivation=derive(model),
        findings=findings,
        counts=counts(findings),
        proofs=proofs,
        lemmas=list(narrator.lemmas.values()),
        plan=plan,
        tail_lemmas=tails.lemmas() if model.objective.has(normal_loss, normal_tail) else (),
        text=latex.text,
        math=latex.math,
        name=latex.name,
        range_of=lambda quantity: _range(quantity, model.distributions.get(quantity.symbol)),
        worked_out=_worked_out,
        witness=_witness,
    )


def _range(quantity: Quantity, distribution: Distribution | None) -> Prose:
    if isinstance(distribution, Uniform):
        return Prose("uniform on ", sp.Interval(distribution.low, distribution.high))
    if distribution:
        return Prose(
            "mean ", distribution.expressions[0], ", deviation ", distribution.expressions[1]
        )
    if quantity.derived:
        return Prose("from the table")
    return joined([*quantity.conditions, *["integer"] * quantity.integer] or ["real"], ", ")


def _worked_out(expression: sp.Expr) -> sp.Expr | None:
    means = expression.body.atoms(Mean) if isinstance(expression.body, Mean) else ()
    return expression.body.closed_form() if means else None


def _witness(finding: Finding) -> str:
    pairs = []
    for symbol, value in (finding.witness or {}).items():
        rounded = symbol in (finding.witness_exact or {})
        digits, _, exponent = (f"{float(value):.7g}" if rounded else value).partition("e")
        scale = rf" \cdot 10^{{{int(exponent)}}}" if exponent else ""
        sign = r"\approx" if rounded else "="
        pairs.append(rf"\mbox{{${latex.name(symbol)} {sign} {digits}{scale}$}}")
    return ", ".join(pairs)
