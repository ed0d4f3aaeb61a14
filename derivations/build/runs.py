"""Joins a target, its solvers and a table of scenarios into one run."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from derivations.build.cache import Cache
from derivations.build.pipeline import Pipeline, Progress
from derivations.build.targets import Subject, Target, resolve_one
from derivations.codegen.loading import load_solver
from derivations.errors import InputError
from derivations.scenarios import evaluation, parameters, reading
from derivations.scenarios.cluster import Cluster
from derivations.scenarios.interface import Interface
from derivations.scenarios.job import Job
from derivations.scenarios.parameters import Data, Values
from derivations.scenarios.solving import Columns, Solve, hidden_fields, solved


def local_solver(name: str, source: str, options: dict[str, Any]) -> Solve:
    """Of the options, a solver gets those that it knows."""
    solve = load_solver(name, source).solve
    known = {x: options[key] for x in solve.__kwdefaults__ if (key := x.rstrip("_")) in options}
    hidden = hidden_fields(solve.__kwdefaults__, options)
    return lambda data: {k: x for k, x in vars(solve(**data, **known)).items() if k not in hidden}


@dataclass(frozen=True)
class Run:
    pipeline: Pipeline
    subject: Subject
    truth: Subject | None
    common: Values
    set_by_user: list[str]

    @staticmethod
    def of(
        target: Target,
        example: str | None,
        settings: Mapping[str, Any],
        evaluate_in: Target | None,
        time_limit: float,
    ) -> "Run":
        subject = resolve_one(target, cache := Cache())
        truth = None if evaluate_in is None else resolve_one(evaluate_in, cache)
        model = subject.interface
        common = parameters.starting_values(model, example, settings)
        names = [
            parameters.named(model, x, model.parameters + model.variables)[0] for x in settings
        ]
        return Run(Pipeline(cache, time_limit), subject, truth, common, names)

    @property
    def interface(self) -> Interface:
        return self.subject.interface

    def results(
        self,
        scenarios: Sequence[Mapping[str, Any]] | str | os.PathLike[str] | None,
        dialect: reading.Dialect,
        certify: bool,
        workers: int,
        scheduler: str | None,
        progress: Progress,
    ) -> Iterator[Columns]:
        if not isinstance(workers, int) or workers < 1:
            raise InputError("workers must be a whole number of at least 1.")
        models = [each.interface for each in (self.subject, self.truth) if each]
        job = Job(models, self.common, self.set_by_user, dialect.decimal)
        if isinstance(scenarios, str | os.PathLike):
            batches = reading.batches(Path(scenarios), job.names, dialect)
        elif rows := [{}] if scenarios is None else list(scenarios):
            batches = iter([reading.of_rows(rows)])
        else:
            return
        held = tuple(name for name in self.interface.variables if name in self.common)
        options = {"workers": workers, "time_limit": self.pipeline.time_limit, "certify": certify}
        if scheduler is not None:  # solvers are made in forked workers, so before Dask's threads
            self.pipeline.sources([self.subject], held)
        with nullcontext() if scheduler is None else Cluster(scheduler) as cluster:

            def solver(subject: Subject, fixed: tuple[str, ...]) -> Solve:
                (source,) = self.pipeline.sources([subject], fixed)
                if cluster:
                    return cluster.solver(source, options)
                return local_solver(subject.name, source, options)

            mapped = cluster.map if cluster else map
            for columns, done in job.results(batches, lambda: self._solve(solver, held), mapped):
                if progress:
                    progress(*done)
                yield columns

    def _solve(
        self, solver: Callable[[Subject, tuple[str, ...]], Solve], held: tuple[str, ...]
    ) -> Callable[[Data], Columns]:
        model, own = self.interface.holding(list(held)), solver(self.subject, held)
        if (truth := self.truth) is None:
            return lambda data: solved(model, own, data)
        judge = evaluation.evaluator(model, truth.interface, lambda fixed: solver(truth, fixed))
        return lambda data: judge(data, solved(model, own, data))
