"""The stages of a build, each run in a worker that the clock can stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import count
from types import ModuleType
from typing import Any

from derivations import workers
from derivations.audit import judging
from derivations.audit.findings import Finding, to_json
from derivations.codegen.generate import generate
from derivations.codegen.loading import load_solver
from derivations.errors import DerivationsError
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.report.document import report_source

Progress = Callable[[int, int], None] | None  # tasks done, and tasks in all


@dataclass(frozen=True)
class Products:
    findings: list[Finding]
    files: dict[str, str]  # by path below the output folder


def file_names(model: Model) -> list[str]:
    return [f"solvers/{model.name}.py", f"audits/{model.name}.json", f"reports/{model.name}.tex"]


def products(
    models: Sequence[Model], time_limit: float, progress: Progress = None
) -> list[Products]:
    outcomes = _run(
        models, [partial(_generated, model, ()) for model in models], time_limit, progress
    )
    solvers = [
        workers.finished(each, f"The solver of {m.name}")
        for m, (each, _) in zip(models, outcomes, strict=True)
    ]
    tasks = [
        partial(report_source, model, found, plan_steps)
        for model, (_, found), (_, plan_steps) in zip(models, outcomes, solvers, strict=True)
    ]
    made = []
    for model, (_, found), (source, _), report in zip(
        models, outcomes, solvers, workers.run(tasks, time_limit), strict=True
    ):
        texts = source, to_json(found), workers.finished(report, f"The report on {model.name}")
        made.append(Products(found, dict(zip(file_names(model), texts, strict=True))))
    return made


def findings(
    models: Sequence[Model], time_limit: float, progress: Progress = None
) -> list[Finding]:
    outcomes = _run(models, [tuple] * len(models), time_limit, progress)
    return [finding for _, found in outcomes for finding in found]


def solver(model: Model, held: tuple[str, ...], time_limit: float) -> ModuleType:
    source = workers.run_one(
        partial(_source, model, held), f"The solver of {model.name}", time_limit
    )
    return load_solver(model.name, source)


def _run(
    models: Sequence[Model],
    openers: Sequence[Callable[[], Any]],
    time_limit: float,
    progress: Progress,
) -> list[tuple[Any, list[Finding]]]:
    """For each model, the result of its opening task and its findings."""
    tasks: dict[tuple[int, int], Callable[[], Any]] = {}
    for number, (model, opener) in enumerate(zip(models, openers, strict=True)):
        judging.check_examples(model)
        tasks[number, -1] = opener
        # Claims that need the solver stay together, so that one worker makes it for all of them.
        for place, entry in sorted(
            enumerate(model.entries), key=lambda pair: not pair[1].claim.needs_solver
        ):
            tasks[number, place] = partial(_finding, model, entry)
    done = count(1)
    announce = (lambda _: progress(next(done), len(tasks))) if progress else None
    outcomes = dict(
        zip(tasks, workers.run(list(tasks.values()), time_limit, announce), strict=True)
    )

    def found(number: int, place: int) -> Finding:
        outcome, model = outcomes[number, place], models[number]
        if isinstance(outcome, workers.Stopped):
            return judging.left_open(model, model.entries[place], f"The work on it {outcome}.")
        return outcome

    return [
        (outcomes[number, -1], [found(number, place) for place in range(len(model.entries))])
        for number, model in enumerate(models)
    ]


# These are called in workers only, so their caches cannot outlive an edit to a model.


def _finding(model: Model, entry: Entry) -> Finding:
    try:
        return judging.finding(model, entry, _loaded)
    except DerivationsError:
        raise
    except Exception as error:  # a fault of ours on one claim should not cost the others
        return judging.left_open(
            model, entry, f"The toolkit failed on this claim, which is a bug: {error!r}."
        )


@cache
def _generated(model: Model, held: tuple[str, ...]) -> tuple[str, list[Prose]]:
    return generate(model.holding(*held))


def _source(model: Model, held: tuple[str, ...]) -> str:
    return _generated(model, held)[0]


@cache
def _loaded(model: Model, held: tuple[str, ...]) -> ModuleType:
    return load_solver(model.name, _source(model, held))
