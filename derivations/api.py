"""The commands of `derive`, as functions.

A target is a `Model`, the name of a bundled model or paper, or the path of a Python file, with
`file.py:name` to pick one of its models. Where several are allowed, none means all bundled ones.
`time_limit` is the seconds that one claim, solver or report may take. `progress` is called
with the work done and the work in all.
"""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from derivations.audit.findings import Finding, Findings
from derivations.build import products, workers
from derivations.build.cache import Cache
from derivations.build.pipeline import Pipeline, Progress
from derivations.build.products import Build
from derivations.build.runs import Run
from derivations.build.targets import Target, paper_models, paper_names, resolve, resolve_one
from derivations.codegen.loading import load_solver
from derivations.errors import InputError
from derivations.limits import TIME_LIMIT
from derivations.output.files import write_all
from derivations.output.rendering import overridden_by
from derivations.scenarios import reading, text, writing
from derivations.scenarios.results import Rows, Summary

if TYPE_CHECKING:
    from derivations.audit.verification import Verification, Verifications
    from derivations.calculus.derivation import Derivation
    from derivations.model.model import Model
    from derivations.sensitivity.study import Study

__all__ = [
    "Build",
    "Derivation",
    "Finding",
    "Study",
    "Summary",
    "Verification",
    "audit",
    "build",
    "list_models",
    "load",
    "new",
    "sensitivity",
    "show",
    "solve",
    "solve_file",
    "solver",
    "verify",
]

_Path = str | os.PathLike[str]
_SYMBOLIC = {
    "Derivation": "calculus.derivation",
    "Study": "sensitivity.study",
    "Verification": "audit.verification",
}


def __getattr__(name: str) -> Any:
    """SymPy is slow to import, and work that the cache holds does without it."""
    if name not in _SYMBOLIC:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"derivations.{_SYMBOLIC[name]}"), name)


def load(target: Target) -> "Model":
    """The one model that `target` names.

    A model file is executed. Raises `InputError` if there is no model, or several.
    """
    return resolve_one(target, Cache()).load()


def list_models() -> dict[str, list["Model"]]:
    """The bundled models, by paper."""
    return {paper: list(paper_models(paper)) for paper in paper_names()}


def new(name: _Path) -> Path:
    """Write a starter model to `name`.py, and return its path.

    Raises `InputError` if that file exists already.
    """
    from derivations.model.model import Model
    from derivations.output.rendering import TEMPLATES

    path = Path(name if os.fspath(name).endswith(".py") else f"{os.fspath(name)}.py")
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already, so it is left alone.")
    starter = (TEMPLATES / "starter.py.jinja").read_text(encoding="utf-8")
    write_all({path: starter.replace("{{ name }}", Model(path.stem).name).encode()})
    return path


def show(target: Target, *, time_limit: float = TIME_LIMIT) -> "Derivation":
    """The gradient, closed forms, Hessian and minors of `target`, as SymPy expressions.

    Raises `DerivationsError` after `time_limit` seconds.
    """
    from derivations.calculus.derivation import derive

    model = load(target)
    return workers.run_one(partial(derive, model), f"The derivation of {model.name}", time_limit)


def audit(
    *targets: Target, time_limit: float = TIME_LIMIT, progress: Progress = None
) -> list[Finding]:
    """Judge the claims of `targets`: a `Finding` for each, in the order of the claims.

    A claim that takes over `time_limit` seconds, or cannot be judged, is undecided.
    """
    cache = Cache()
    found = Pipeline(cache, time_limit, progress).findings(resolve(targets, cache))
    return Findings(each for own in found for each in own)


def solver(target: Target, *, time_limit: float = TIME_LIMIT) -> ModuleType:
    """The generated solver of `target` as a module, without writing a file.

    Its `solve` takes each parameter by name, as a number or an array. Raises `ModelError` for a
    model that no solver could honour.
    """
    subject = resolve_one(target, cache := Cache())
    return load_solver(subject.name, Pipeline(cache, time_limit).sources([subject])[0])


def solve(
    target: Target,
    scenarios: Sequence[Mapping[str, Any]] | _Path | None = None,
    *,
    example: str | None = None,
    settings: Mapping[str, Any] | None = None,
    evaluate_in: Target | None = None,
    output: _Path | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    certify: bool | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    time_limit: float = TIME_LIMIT,
    progress: Progress = None,
) -> list[dict[str, Any]]:
    """Solve rows of parameters, or a file of them; with neither, one scenario.

    What a row lacks comes from `settings`, and then from `example`. A variable in `settings` is
    held at that value. A bad row gets a status and a reason; a bad lone scenario is an error.
    With `evaluate_in`, each policy is also priced by that model, against that model's optimum.
    `decimal`, `encoding` and `sheet` settle what a file leaves ambiguous. `workers` is a number
    of cores, and `scheduler` the address of a Dask scheduler. `certify` tries to prove each local
    optimum, and adds its `gap`; by default, only a lone scenario is certified.
    """
    if output is not None:
        writing.check_writable(Path(output))
    run = Run.of(target, example, settings or {}, evaluate_in, time_limit)
    dialect = reading.Dialect(decimal, encoding, sheet)
    certify = scenarios is None if certify is None else certify
    batches = list(run.results(scenarios, dialect, certify, workers, scheduler, progress))
    rows = Rows((row for each in batches for row in writing.rows_of(each)), run.interface)
    if scenarios is None and rows[0]["status"] == "invalid":
        raise InputError(f"{rows[0]['reason']}.")
    if output is not None and batches:
        writing.write(Path(output), batches)
    return rows


def solve_file(
    target: Target,
    scenarios: _Path,
    output: _Path,
    *,
    example: str | None = None,
    settings: Mapping[str, Any] | None = None,
    evaluate_in: Target | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    certify: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    time_limit: float = TIME_LIMIT,
    progress: Progress = None,
) -> Summary:
    """As `solve`, from the file `scenarios` to the file `output`, a batch at a time.

    Only one batch of rows is in memory. Returns how many rows ended with each status.
    """
    writing.check_writable(Path(output))
    run = Run.of(target, example, settings or {}, evaluate_in, time_limit)
    dialect, summary = reading.Dialect(decimal, encoding, sheet), Summary(Counter(), {})

    def counted() -> Iterator[writing.Columns]:
        for columns in run.results(scenarios, dialect, certify, workers, scheduler, progress):
            summary.add(columns["status"], columns["reason"])
            yield columns

    writing.write(Path(output), counted())
    return summary


def sensitivity(
    *targets: Target,
    example: str | None = None,
    settings: Mapping[str, Any] | None = None,
    vary: Mapping[str, Sequence[str | float]] | Sequence[str] = (),
    by: Sequence[float] = (-50, -25, 25, 50),
    time_limit: float = TIME_LIMIT,
) -> "Study":
    """Change one parameter at a time, and optimise again; several models go side by side.

    `vary` names the parameters, by default all. It may give each a list of values, or of changes
    such as "-10%"; the others change by the per cents in `by`.
    """
    from derivations.sensitivity.study import study

    if not targets:
        raise InputError("A sensitivity study needs a model.")
    cache = Cache()
    chosen = (
        vary
        if isinstance(vary, Mapping)
        else dict.fromkeys([vary] if isinstance(vary, str) else vary, ())
    )
    return study(
        Pipeline(cache, time_limit), resolve(targets, cache), example, settings or {}, chosen, by
    )


def build(
    *targets: Target,
    out: _Path = "generated",
    check: bool = False,
    pdf: bool = False,
    only_solvers: bool = False,
    templates: _Path | None = None,
    time_limit: float = TIME_LIMIT,
    progress: Progress = None,
) -> Build:
    """Write each model's solver, audit, report and appendix under `out`; with `check`, compare.

    Nothing is written until everything has been made. A template in the folder `templates`
    takes the place of the bundled one with the same path.
    """
    with overridden_by(templates):
        pipeline = Pipeline(cache := Cache(), time_limit, progress)
        return products.build(
            pipeline, resolve(targets, cache), Path(out), check, pdf, only_solvers
        )


def verify(
    *targets: Target,
    audits: Sequence[_Path] = (),
    out: _Path = "generated",
    time_limit: float = TIME_LIMIT,
) -> "Verifications":
    """Re-check the proofs and witnesses of stored audits against the models as they are now.

    The list has an entry for each `proved`, and for each refutation that is rejected. Its attribute
    `confirmed` counts the refutations that stand, and `warnings` lists what does not reject.
    Without `audits`, each model's own is read from under `out`. No verdict comes from the cache.
    """
    from derivations.audit.judging import statement
    from derivations.audit.verification import failed, gathered, verification

    models = {each.name: each.load() for each in resolve(targets, Cache())}
    paths = [Path(each) for each in audits] or [
        Path(out, "audits", f"{name}.json") for name in models
    ]
    stored = []
    for path in paths:
        for each in text.json_objects(path):
            if not all(isinstance(each.get(key), str) for key in ("model", "verdict")):
                raise InputError(f"{path} is not an audit: a finding lacks its model or verdict.")
            if each["model"] not in models:
                raise InputError(
                    f"{path} is about {each['model']}; give that model as a target too."
                )
            stored += [each] if each["verdict"] in ("proved", "refuted") else []
    tasks = [partial(verification, models[each["model"]], each, statement) for each in stored]
    outcomes = [
        failed(each, f"its check {outcome}", each["model"])
        if isinstance(outcome, workers.Stopped)
        else outcome
        for each, outcome in zip(stored, workers.run(tasks, time_limit), strict=True)
    ]
    return gathered(stored, outcomes)
