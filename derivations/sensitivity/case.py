"""One model at its base values, ready to be solved with one parameter changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from derivations.build.pipeline import Pipeline
from derivations.build.runs import local_solver
from derivations.build.targets import Subject
from derivations.scenarios import parameters, writing
from derivations.scenarios.headers import Member
from derivations.scenarios.interface import Interface
from derivations.scenarios.parameters import Data, Values
from derivations.scenarios.solving import Solve, solved
from derivations.scenarios.writing import Row


@dataclass(frozen=True)
class Knob:
    """A parameter or one member of it. A whole list is turned by a factor, which starts at 1."""

    label: str
    name: str
    member: Member
    original: Any

    @property
    def _turned(self) -> Any:
        return reduce(lambda value, place: value[place - 1], self.member, self.original)

    @property
    def is_list(self) -> bool:
        return isinstance(self._turned, list)

    @property
    def start(self) -> float:
        return 1.0 if self.is_list else self._turned

    def at(self, setting: float) -> Any:
        new = _scaled(self._turned, setting) if self.is_list else setting
        return parameters.with_member(self.original, self.member, new)


def _scaled(value: Any, factor: float) -> Any:
    return [_scaled(each, factor) for each in value] if isinstance(value, list) else value * factor


@dataclass(frozen=True)
class Case:
    pipeline: Pipeline
    subject: Subject
    values: Values

    @cached_property
    def held(self) -> tuple[str, ...]:
        return tuple(name for name in self.subject.interface.variables if name in self.values)

    @cached_property
    def model(self) -> Interface:
        return self.subject.interface.holding(list(self.held))

    @cached_property
    def source(self) -> str:
        return self.pipeline.sources([self.subject], self.held)[0]

    @cached_property
    def solve(self) -> Solve:
        return local_solver(
            self.subject.name, self.source, {"time_limit": self.pipeline.time_limit}
        )

    @cached_property
    def base(self) -> Row:
        return self.rows([(None, 0)])[0]

    def rows(self, trials: Sequence[tuple[Knob | None, float]]) -> list[Row]:
        """The results with each knob, alone, at its setting."""
        names = {knob.name for knob, _ in trials if knob} & set(self.model.parameters)
        varying = {
            name: [k.at(x) if k and k.name == name else self.values[name] for k, x in trials]
            for name in names
        }
        return writing.rows_of(
            solved(self.model, self.solve, Data(len(trials), self.values, varying))
        )

    def objectives(self, trials: Sequence[tuple[Knob, float]]) -> np.ndarray:
        return np.array([row["objective"] for row in self.rows(trials)], dtype=float)
