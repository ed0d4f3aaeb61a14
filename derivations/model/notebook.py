"""Models, sentences and derivations as Markdown with mathematics, for Jupyter."""

from typing import Any

from derivations.model.formulation import Formulation
from derivations.model.notation import Notation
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
    return "\n\n".join(
        [
            f"**{markdown.escaped(shown.title)}**",
            markdown.table([["symbol", "meaning", "unit", "role", "range"], *rows]),
            "\n".join(f"- {prose(each, notation)}" for each in lines),
        ]
    )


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
    for word, parts in (("Where", found.regimes), ("For", found.stages)):
        blocks += [f"*{word}* {prose(key)}\n\n{derivation(own)}" for key, own in parts.items()]
    return "\n\n".join(blocks)
