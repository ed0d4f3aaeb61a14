"""The commands of `derive`, as functions.

A target is a `Model`, the name of a bundled model or paper, or the path of a Python file, with
`file.py:name` to pick one of its models. Where several are allowed, none means all bundled ones.
`time_limit` is the seconds that one claim, solver or report may take. `progress` is called
with the number of tasks done and the number in all.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from derivations import pipeline, workers
from derivations.audit.findings import Finding
from derivations.audit.verification import Verification, verification
from derivations.calculus.derivation import Derivation, derive
from derivations.errors import InputError
from derivations.files import write_all
from derivations.model.model import Model
from derivations.rendering import GENERATED_MARK
from derivations.report.pdf import compiled
from derivations.scenarios import evaluation, solving, tables
from derivations.targets import Target, paper_models, paper_names, resolve, resolve_one
from derivations.workers import TIME_LIMIT

__all__ = [
    "Build",
    "Derivation",
    "Finding",
    "Verification",
    "audit",
    "build",
    "list_models",
    "load",
    "show",
    "solve",
    "solver",
    "verify",
]

_Path = str | os.PathLike[str]


@dataclass(frozen=True)
class Build:
    findings: dict[str, list[Finding]]  # by model
    files: list[Path]
    stale: list[Path]  # those that were missing or out of date beforehand


def load(target: Target) -> Model:
    """The one model that `target` names."""
    return resolve_one(target)


def list_models() -> dict[str, list[Model]]:
    """The bundled models, by paper."""
    return {paper: list(paper_models(paper)) for paper in paper_names()}


def show(target: Target, *, time_limit: float = TIME_LIMIT) -> Derivation:
    """The gradient, closed forms, Hessian and minors, as SymPy expressions."""
    model = resolve_one(target)
    return workers.run_one(partial(derive, model), f"The derivation of {model.name}", time_limit)


def audit(
    *targets: Target, time_limit: float = TIME_LIMIT, progress: pipeline.Progress = None
) -> list[Finding]:
    """A finding for each claim, in the order of the claims."""
    return pipeline.findings(resolve(targets), time_limit, progress)


def solver(target: Target, *, time_limit: float = TIME_LIMIT) -> ModuleType:
    """The generated solver as a module, without writing a file."""
    return pipeline.solver(resolve_one(target), (), time_limit)


def solve(
    target: Target,
    scenarios: Sequence[Mapping[str, Any]] | _Path | None = None,
    *,
    example: str | None = None,
    settings: Mapping[str, Any] | None = None,
    evaluate_in: Target | None = None,
    output: _Path | None = None,
    time_limit: float = TIME_LIMIT,
) -> list[dict[str, Any]]:
    """Solve rows of parameters, or a file of them; with neither, one scenario.

    What a row lacks comes from `settings`, and then from `example`. A variable in `settings` is
    held at that value. A bad row gets a status and a reason; a bad lone scenario is an error.
    With `evaluate_in`, each policy is also priced by that model, against that model's optimum.
    """
    model = resolve_one(target)
    truth = None if evaluate_in is None else resolve_one(evaluate_in)
    if truth:
        evaluation.check_comparable(model, truth)
    common = solving.defaults(model, example, settings or {})
    held = tuple(each.name for each in model.variables if each.name in common)
    if output is not None:
        tables.check_format(Path(output))
    if isinstance(scenarios, str | os.PathLike):
        rows = tables.read_table(Path(scenarios))
    else:
        rows = [{}] if scenarios is None else [dict(each) for each in scenarios]
    if not rows:
        return []
    sources = solving.columns(model.holding(*held), rows, common)
    if clash := [key for key in settings or {} if solving.spelled(model)[key] in sources.values()]:
        raise InputError(
            f"{clash[0]} is both set and a column of the table; remove one of the two."
        )
    solvers = partial(pipeline.solver, time_limit=time_limit)
    rows = [row | {name: common[name] for name in held} for row in rows]
    solved = solving.solve_rows(model.holding(*held), solvers(model, held), rows, common)
    if truth:
        judged = evaluation.evaluated(truth, solvers, rows, common, solved)
        solved = [
            solving.beside(
                row, extra | {"reason": row["reason"] or extra["reason"]}, replacing="reason"
            )
            for row, extra in zip(solved, judged, strict=True)
        ]
    if scenarios is None and solved[0]["status"] == "invalid":
        raise InputError(f"{solved[0]['reason']}.")
    if output is not None:
        write_all({Path(output): tables.table_text(solved, Path(output).suffix).encode()})
    return solved


def build(
    *targets: Target,
    out: _Path = "generated",
    check: bool = False,
    pdf: bool = False,
    time_limit: float = TIME_LIMIT,
    progress: pipeline.Progress = None,
) -> Build:
    """Write each model's solver, audit and report under `out`; with `check`, only compare.

    Nothing is written until everything has been made.
    """
    models, folder = resolve(targets), Path(out)
    paths = [folder / name for model in models for name in pipeline.file_names(model)]
    for path in paths if not check else ():
        if path.is_file() and not _is_generated(path):
            raise InputError(
                f"{path} was not generated by derivations, so it is left alone. Move it, or "
                "choose another folder."
            )
    findings: dict[str, list[Finding]] = {}
    contents: dict[Path, bytes] = {}
    for model, made in zip(models, pipeline.products(models, time_limit, progress), strict=True):
        findings[model.name] = made.findings
        contents |= {folder / name: text.encode() for name, text in made.files.items()}
    stale = [
        path for path, data in contents.items() if not path.is_file() or path.read_bytes() != data
    ]
    if not check:
        write_all({path: contents[path] for path in stale})
    if pdf and not check:
        documents = {
            path.with_suffix(".pdf"): compiled(path)[0] for path in paths if path.suffix == ".tex"
        }
        write_all(documents)
        paths += documents
    return Build(findings, paths, stale)


def _is_generated(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(400).decode(errors="replace")
    if path.suffix == ".json":
        return "".join(start.split()).startswith(("[]", f'[{{"model":"{path.stem}"'))
    return not start or GENERATED_MARK in start


def verify(
    *targets: Target,
    audits: Sequence[_Path] = (),
    out: _Path = "generated",
    time_limit: float = TIME_LIMIT,
) -> list[Verification]:
    """Re-check each `proved` of stored audits against the models as they are now.

    Without `audits`, each model's own is read from under `out`.
    """
    models = {model.name: model for model in resolve(targets)}
    paths = [Path(each) for each in audits] or [
        Path(out, "audits", f"{name}.json") for name in models
    ]
    stored = []
    for path in paths:
        for each in tables.json_objects(tables.read_text(path), path):
            if not all(isinstance(each.get(key), str) for key in ("model", "verdict")):
                raise InputError(f"{path} is not an audit: a finding lacks its model or verdict.")
            if each["model"] not in models:
                raise InputError(
                    f"{path} is about {each['model']}; give that model as a target too."
                )
            stored += [each] if each["verdict"] == "proved" else []
    tasks = [partial(verification, models[each["model"]], each) for each in stored]
    return [
        Verification(each["model"], str(each.get("ref")), False, f"its check {outcome}")
        if isinstance(outcome, workers.Stopped)
        else outcome
        for each, outcome in zip(stored, workers.run(tasks, time_limit), strict=True)
    ]
