"""The optima that a study found, and what follows from them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from derivations.scenarios.writing import Row
from derivations.sensitivity.case import Case, Knob
from derivations.sensitivity.elasticities import Elasticity, elasticities
from derivations.sensitivity.switches import Switch, switches


@dataclass(frozen=True)
class Sweep:
    """`rows` starts with each model's base case, whose `parameter` is None."""

    rows: list[Row]
    _cases: list[Case] = field(repr=False)
    _ranges: list[tuple[Knob, float, float]] = field(repr=False)

    @cached_property
    def elasticities(self) -> list[Elasticity]:
        knobs = [knob for knob, _, _ in self._ranges]
        return [each for case in self._cases for each in elasticities(case, knobs)]

    @cached_property
    def switches(self) -> list[Switch]:
        """Those within the range of values that the table covers."""
        return [each for case in self._cases for each in switches(case, self._ranges)]

    def _table(self) -> list[list[Any]]:
        """With a header. Several models stand side by side."""
        start, count = ["parameter", "change %", "value"], len(self._cases)
        if count == 1:
            model = self._cases[0].model
            names = [*(x for x in model.variables if len(model.axes.get(x, ())) < 2), "objective"]
            names = [*start, *names, "objective %", "status"]
            return [names, *([row.get(name) for name in names] for row in self.rows)]
        full = [each.model.name for each in self._cases]
        first = full[0].partition("_")[0] + "_"  # the models of one paper share it
        stem = len(first) * all(name.startswith(first) for name in full)
        table: list[list[Any]] = [[*start, *(name[stem:] for name in full), "best"]]
        for place in range(0, len(self.rows), count):
            own = self.rows[place : place + count]
            values = [x["status"] if x["objective"] is None else x["objective"] for x in own]
            best = ", ".join(row["model"][stem:] for row in own if row["best"])
            table.append([*(own[0][name] for name in start), *values, best])
        return table
