"""One run over a table: its columns matched to parameters, and its batches solved in order."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

from derivations.errors import InputError
from derivations.scenarios import cells, parameters
from derivations.scenarios.headers import Member, Names
from derivations.scenarios.interface import Interface
from derivations.scenarios.parameters import Data, Values
from derivations.scenarios.reading import Batch
from derivations.scenarios.solving import Columns, beside


@dataclass(frozen=True)
class Job:
    models: list[Interface]  # the one to solve, and any that judges its policy
    common: Values
    set_by_user: Collection[str]
    decimal: str | None

    @property
    def names(self) -> Names:
        known = [parameters.spellings(each, each.parameters) for each in self.models]
        results = [*self.models[0].reported, "objective", "status", "reason", "terms", "gap"]
        return Names({key: name for each in known for key, name in each.items()}, results)

    def results(
        self,
        batches: Iterable[Batch],
        solver: Callable[[], Callable[[Data], Columns]],
        mapped: Callable[..., Iterator[Any]] = map,
    ) -> Iterator[tuple[Columns, tuple[int, int]]]:
        """Each batch with its results, and the progress. A bad header costs no solver."""
        rest = iter(batches)
        first = next(rest)
        sources, solve = self._sources(first), solver()
        axes = {name: own for each in self.models for name, own in each.axes.items()}

        def read() -> Iterator[tuple[Batch, Data]]:
            decimal = self.decimal
            for batch in chain([first], rest):
                decimal = decimal or cells.decimal_mark(
                    (
                        (header, cell)
                        for name, headers in sources.items()
                        for member, header in headers.items()
                        if (member or name not in axes)
                        and isinstance(column := parameters.listed(batch.columns[header]), list)
                        for cell in column
                    ),
                    batch.point_is_usual,
                )
                yield batch, parameters.parsed(batch, sources, axes, self.common, decimal)

        def finished(pair: tuple[Batch, Data]) -> tuple[Columns, tuple[int, int]]:
            batch, data = pair
            results = solve(data)
            held = [name for name in self.models[0].variables if name in self.common]
            return beside(
                batch.columns, {x: self._held(x, batch.count) for x in held} | results
            ), batch.progress

        return mapped(finished, read())

    def _held(self, name: str, count: int) -> list[Any]:
        value = self.common[name]
        whole = name in self.models[0].integers and isinstance(value, float) and value % 1 == 0
        return [int(value) if whole else value] * count

    def _sources(self, batch: Batch) -> dict[str, dict[Member, str]]:
        sources = self.names.sources(list(batch.columns))
        for name, headers in sources.items():
            if name in self.set_by_user:
                raise InputError(
                    f"{name} is both set and a column of the table; remove one of the two."
                )
            if () not in headers and not any(name in each.axes for each in self.models):
                raise InputError(f"The table lists members of {name}, which is a single number.")
        if batch.columns and not sources and self.models[0].parameters:
            found = ", ".join(map(repr, list(batch.columns)[:8]))
            raise InputError(
                f"No column of the table ({found}) is a parameter of {self.models[0].name}: "
                f"{', '.join(self.models[0].parameters)}."
            )
        for model in self.models:
            parameters.check_complete(model, self.common | sources)
        return sources
