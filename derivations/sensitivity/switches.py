"""The values of a parameter at which an integer decision changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from derivations.sensitivity.case import Case, Knob

GRID = 41
HALVINGS = 26
MOST_SWITCHES = 40  # for one parameter; those nearest its base value are kept


@dataclass(frozen=True)
class Switch:
    model: str
    parameter: str
    value: float  # of the parameter, or of the factor on a whole list
    below: dict[str, int]
    above: dict[str, int]


_Point = tuple[float, dict[str, int | None]]


def switches(case: Case, ranges: Sequence[tuple[Knob, float, float]]) -> list[Switch]:
    """Bisects each step of a grid at whose ends the decisions differ."""
    model = case.model
    names = [x for x in model.variables if x in model.integers and x not in model.axes]
    ranges = [
        x for x in ranges if x[0].name in model.parameters and x[0].name not in model.integers
    ]
    if not names or not ranges:
        return []

    def points(trials: list[tuple[Knob, float]]) -> list[_Point]:
        rows = case.rows(trials) if trials else []
        return [
            (x, {name: row[name] for name in names})
            for (_, x), row in zip(trials, rows, strict=True)
        ]

    def differing(found: list[tuple[Knob, _Point, _Point]]) -> list[tuple[Knob, _Point, _Point]]:
        kept = []
        for knob, _, _ in ranges:
            own = [x for x in found if x[0] is knob and x[1][1] != x[2][1]]
            kept += sorted(own, key=lambda x: abs(x[1][0] - x[0].start))[:MOST_SWITCHES]
        return kept

    trials = [(knob, float(x)) for knob, low, high in ranges for x in np.linspace(low, high, GRID)]
    grid = zip((knob for knob, _ in trials), points(trials), strict=True)
    steps = differing([(knob, a, b) for (knob, a), (other, b) in pairwise(grid) if knob is other])
    for _ in range(HALVINGS):
        middles = points([(knob, (a[0] + b[0]) / 2) for knob, a, b in steps])
        pairs = zip(steps, middles, strict=True)
        steps = differing([(k, *half) for (k, a, b), mid in pairs for half in ((a, mid), (mid, b))])
    order = [knob.label for knob, _, _ in ranges]
    return [
        Switch(model.name, knob.label, float(f"{b[0]:.8g}"), a[1], b[1])  # type: ignore[arg-type]
        for knob, a, b in sorted(steps, key=lambda x: (order.index(x[0].label), x[1][0]))
        if None not in (*a[1].values(), *b[1].values())
    ]
