"""Models, sentences and derivations as Markdown with mathematics, for Jupyter."""

from typing import Any

from derivations.model.formulation import Formulation
from derivations.model.notation import Notation
from derivations.model.parts import Equilibrium, Stage
from derivations.model.prose import Prose, joined, parts_of
from derivations.output import markdown


def prose(words: str, notation: Notation | None = None) -> markdown.Marked:
    parts = parts_of(words)
    return markdown.Marked(
        "".join(
            markdown.escaped(x) if isinstance(x, str) else f"${_math(x, notation)}$" for x in parts
        )
    )


def _math(expression: Any, notation: Notation | None = None) -> str:
    """A bar would end a table's cell, and MathJax has no use for TeX's line breaks."""
    code = (notation or Notation()).math(expression)
    return code.replace(r"\allowbreak", "").replace("|", r"\vert ").strip()


def model(shown: Formulation) -> str:
    notation = Notation(shown)
    rows = [
        [
            prose(Prose(x.symbol), notation),
            x.description,
            x.unit,
            "integer" if x.integer else x.role,
            prose(joined(x.conditions, ", "), notation),
        ]
        for x in shown.quantities.values()
    ]
    lines = [Prose("assume ", each) for each in shown.assumptions]
    lines += [Prose(x.expression, " = ", x.expression.body) for x in shown.definitions]
    lines += [Prose(f"{shown.sense} {label}: ", term) for label, term in shown.terms.items()]
    lines += [Prose(f"{each.name}: ", each.relation) for each in shown.constraints]
    lines += map(_move, shown.stages)
    return "\n\n".join(
        [
            f"**{markdown.escaped(shown.title)}**",
            markdown.table([["symbol", "meaning", "unit", "role", "range"], *rows]),
            "\n".join(f"- {prose(each, notation)}" for each in lines),
        ]
    )


def _move(move: Stage | Equilibrium) -> Prose:
    if isinstance(move, Equilibrium):
        return Prose("then ", move.variable, " solves ", move.equation)
    when = "then " if move.together_with is None else "at the same time, "
    chosen = joined(move.variables, ", ")
    return Prose(when, move.party, " chooses ", chosen, f" to {move.sense} ", move.objective)


def derivation(found: Any) -> str:
    sections = {
        "Gradient": [(rf"f_{{{_math(x)}}}", slope) for x, slope in found.gradient.items()],
        "Roots": [(_math(x), root) for x, roots in found.closed_forms.items() for root in roots],
        "Stationary point": [(_math(x), value) for x, value in found.stationary_point.items()],
        "Hessian": [(rf"f_{{{_math(x)}, {_math(y)}}}", h) for (x, y), h in found.hessian.items()],
        "Minors": [(rf"\det H_{{{len(k)}}}", x) for k, x in found.minors.items() if x is not None],
    }
    blocks = [
        "\n\n".join([f"**{heading}**", *(f"$${left} = {_math(right)}$$" for left, right in pairs)])
        for heading, pairs in sections.items()
        if pairs
    ]
    blocks += [f"*Where* {prose(key)}\n\n{derivation(own)}" for key, own in found.regimes.items()]
    for passage in found.passages.values():
        blocks.append(f"**{prose(passage.heading)}**")
        for step in passage.steps:
            blocks += [prose(step.words)] * bool(step.words)
            blocks += [] if step.formula is None else [f"$${_math(step.formula)}$$"]
        blocks += [derivation(found.stages[passage.calculus])] if passage.calculus else []
    return "\n\n".join(blocks)
