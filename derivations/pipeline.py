"""The stages of a build, each run in a worker that the clock can stop."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from types import ModuleType
from typing import Any

from derivations import workers
from derivations.audit import judging
from derivations.audit.findings import Finding, to_json
from derivations.codegen.loading import load_solver
from derivations.codegen.plan import Plan, plan
from derivations.codegen.source import solver_source
from derivations.codegen.wording import steps
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.report.document import report_source


@dataclass(frozen=True)
class Products:
    findings: list[Finding]
    files: dict[str, str]  # by path below the output folder


def file_names(model: Model) -> list[str]:
    return [f"solvers/{model.name}.py", f"audits/{model.name}.json", f"reports/{model.name}.tex"]


def products(model: Model, time_limit: float) -> Products:
    """One worker does it all, so that what the prover learns for the solver serves the audit."""
    judging.check_examples(model)
    tasks = [partial(_source, model, ()), partial(_steps, model), *_judgements(model)]
    outcomes = workers.run(tasks, time_limit)
    source, plan_steps = (
        workers.finished(next(outcomes), f"The solver of {model.name}") for _ in range(2)
    )
    found = _findings(model, list(outcomes))
    report = workers.run_one(
        partial(report_source, model, found, plan_steps), f"The report on {model.name}", time_limit
    )
    return Products(
        found, dict(zip(file_names(model), (source, to_json(found), report), strict=True))
    )


def findings(model: Model, time_limit: float) -> list[Finding]:
    judging.check_examples(model)
    return _findings(model, list(workers.run(_judgements(model), time_limit)))


def solver(model: Model, held: tuple[str, ...], time_limit: float) -> ModuleType:
    source = workers.run_one(
        partial(_source, model, held), f"The solver of {model.name}", time_limit
    )
    return load_solver(model.name, source)


def _judgements(model: Model) -> list[Callable[[], Finding]]:
    return [partial(judging.finding, model, entry, _loaded) for entry in model.entries]


def _findings(model: Model, outcomes: list[Any]) -> list[Finding]:
    return [
        judging.left_open(model, entry, f"The work on it {each}.")
        if isinstance(each, workers.Stopped)
        else each
        for entry, each in zip(model.entries, outcomes, strict=True)
    ]


# These are called in workers only, so their caches cannot outlive an edit to a model.


@cache
def _planned(model: Model, held: tuple[str, ...]) -> tuple[Model, Plan]:
    model = model.holding(*held)
    return model, plan(model)


@cache
def _source(model: Model, held: tuple[str, ...]) -> str:
    return solver_source(*_planned(model, held))


def _steps(model: Model) -> list[Prose]:
    return steps(*_planned(model, ()))


@cache
def _loaded(model: Model, held: tuple[str, ...]) -> ModuleType:
    return load_solver(model.name, _source(model, held))
