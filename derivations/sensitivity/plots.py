"""Tornado, sweep and cost-curve plots."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from derivations.errors import InputError, optional
from derivations.output.files import replacing
from derivations.scenarios.reading import check_format
from derivations.sensitivity.case import Case, Knob
from derivations.sensitivity.sweep import Sweep

FORMATS = (".png", ".pdf", ".svg")
MOST_PANELS = 12
POINTS = 61
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")


def check_plottable(path: Path) -> None:
    check_format(path, FORMATS)
    optional("matplotlib", "plot", "A plot")


def plot(study: Sweep, kind: str, path: Path | None) -> Any:
    drawers = {"tornado": _tornado, "sweep": _sweep, "cost-curve": _cost_curve}
    if kind not in drawers:
        raise InputError(f"A plot is one of {', '.join(drawers)}, not {kind!r}.")
    check_plottable(path or Path("plot.png"))
    from matplotlib import cycler, rc_context
    from matplotlib.figure import Figure

    style: Any = {
        "text.parse_math": False,  # a dollar sign in an author's text is a dollar sign
        "axes.prop_cycle": cycler(color=_COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "legend.frameon": False,
    }
    with rc_context(style):
        drawers[kind](study, figure := Figure(layout="constrained", dpi=130))
        if path is not None:
            with replacing(path) as file:
                figure.savefig(file, format=path.suffix[1:].lower())
    return figure


def _panels(figure: Any, count: int, height: float = 3.0) -> list[Any]:
    across = 2 if count == 4 else min(count, 3)
    down = math.ceil(count / across)
    figure.set_size_inches(max(6.4, 3.8 * across), height * down + 0.8)
    return [figure.add_subplot(down, across, place + 1) for place in range(count)]


def _legend(figure: Any, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if len(labels) > 1:
        figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 3))


def _swings(study: Sweep, case: Case) -> list[tuple[Knob, dict[str, Any], dict[str, Any]]]:
    """Each knob's rows at its lowest and highest solved value, the widest swing first."""
    found = []
    for knob, _, _ in study._ranges:
        own = [
            x for x in study.rows if (x["model"], x["parameter"]) == (case.model.name, knob.label)
        ]
        solved = [x for x in own if x["objective %"] is not None]
        solved.sort(key=lambda x: x["change %"] if x["value"] is None else x["value"])
        found += [(knob, solved[0], solved[-1])] if solved else []
    return sorted(found, key=lambda x: -np.ptp([0, x[1]["objective %"], x[2]["objective %"]]))


def _tornado(study: Sweep, figure: Any) -> None:
    panels = _panels(figure, len(study._cases), 0.8 + 0.28 * len(study._ranges))
    for case, axes in zip(study._cases, panels, strict=True):
        swings = _swings(study, case)
        for side, label in ((1, "lowest value"), (2, "highest value")):
            rows = [low if side == 1 else high for _, low, high in swings]
            places = np.arange(len(rows)) + 0.38 * (side - 1.5)
            bars = axes.barh(places, [x["objective %"] for x in rows], 0.38, label=label)
            marks = [
                f"{x['value']:g}" if x["change %"] is None else f"{x['change %']:+.4g}%"
                for x in rows
            ]
            axes.bar_label(bars, marks, padding=2, fontsize=6)
        axes.set_yticks(range(len(swings)), [knob.label for knob, _, _ in swings])
        axes.axvline(0, color="black", linewidth=0.8)
        axes.margins(x=0.12, y=0.02)
        axes.invert_yaxis()
        axes.set(title=case.model.name, xlabel="change of the optimal objective (%)")
    _legend(figure, panels[0])


def _sweep(study: Sweep, figure: Any) -> None:
    order = [knob.label for knob, _, _ in _swings(study, study._cases[0])][:MOST_PANELS]
    ranges = [x for x in study._ranges if x[0].label in order] or study._ranges[:MOST_PANELS]
    panels = _panels(figure, len(ranges))
    for (knob, low, high), axes in zip(ranges, panels, strict=True):
        grid = np.linspace(low, high, POINTS)
        whole = any(knob.name in case.model.integers for case in study._cases)
        grid = np.unique(grid.round()) if whole else grid
        for case in study._cases:
            axes.plot(grid, case.objectives([(knob, x) for x in grid]), label=case.model.name)
        if len(study._cases) == 1:
            for each in (each for each in study.switches if each.parameter == knob.label):
                axes.axvline(each.value, color="#bbbbbb", linewidth=0.6, zorder=0)
        axes.set(xlabel=f"factor on {knob.label}" if knob.is_list else knob.label)
    figure.supylabel("optimal objective")
    if len(study._cases) == 1:
        figure.suptitle(study._cases[0].model.name + "; lines mark switches" * bool(study.switches))
    _legend(figure, panels[0])


def _cost_curve(study: Sweep, figure: Any) -> None:
    """The objective along each variable, with the others at their optimal values."""
    curves = [
        (case, name)
        for case in study._cases
        for name in case.model.variables
        if name not in case.model.axes and case.base["objective"] is not None
    ][:MOST_PANELS]
    if not curves:
        raise InputError("A cost curve needs an optimum, and a variable without an index.")
    for (case, name), axes in zip(curves, _panels(figure, len(curves)), strict=True):
        best, policy = case.base[name], {x: case.base[x] for x in case.model.variables}
        whole = name in case.model.integers
        grid = best + (abs(best) or 1) * np.linspace(-0.6, 1.5, 4 * POINTS)
        grid = np.unique(np.r_[grid.round(), best + np.arange(-3, 4)]) if whole else grid
        fixed, knob = (
            Case(case.pipeline, case.subject, case.values | policy),
            Knob(name, name, (), best),
        )
        axes.plot(grid, fixed.objectives([(knob, x) for x in grid]), ".-" if whole else "-")
        axes.plot([best], [case.base["objective"]], "o")
        axes.locator_params(axis="x", nbins=5, integer=whole)
        axes.set(xlabel=name, title=case.model.name if len(study._cases) > 1 else "")
    figure.supylabel("objective, the other variables held")
