"""A study as LaTeX that a manuscript can input."""

from typing import Any

import sympy as sp

from derivations.model.lettering import name, number, text
from derivations.model.notation import Notation
from derivations.output import markdown
from derivations.output.rendering import render
from derivations.sensitivity.sweep import Sweep


def source(study: Sweep) -> str:
    header, *rows = study._table()
    symbols = {x for case in study._cases for x in (*case.model.parameters, *case.model.variables)}
    notations = {x.model.name: Notation(x.subject.load(), fitted=True) for x in study._cases}

    def cell(value: Any, mathematical: bool = False) -> str:
        if isinstance(value, float):
            return "$" + number(f"{value:.7g}") + "$"
        return f"${name(value)}$" if mathematical and value else text(markdown.shown(value))

    def formula(model: str, expression: sp.Expr | None) -> str:
        return "" if expression is None else notations[model].math(expression)

    return render(
        "report/sensitivity.tex.jinja",
        headings=[cell(each, each in symbols) for each in header],
        rows=[[cell(row[0], True) or "base", *map(cell, row[1:])] for row in rows],
        study=study,
        several=len(study._cases) > 1,
        cell=cell,
        formula=formula,
        name=name,
        text=text,
    )
