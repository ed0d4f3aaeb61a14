"""One parameter at a time is changed, and each model is optimised again."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from derivations.build.pipeline import Pipeline
from derivations.build.targets import Subject
from derivations.errors import InputError, suggestion
from derivations.output import markdown
from derivations.output.files import write_all
from derivations.scenarios import cells, parameters, reading, writing
from derivations.scenarios.headers import split_member
from derivations.scenarios.interface import COMPONENT
from derivations.scenarios.writing import Row
from derivations.sensitivity import plots, typeset
from derivations.sensitivity.case import Case, Knob
from derivations.sensitivity.sweep import Sweep


class Study(Sweep):
    """The result of `api.sensitivity`: a table of optima, one parameter changed at a time.

    `rows` holds a dict for each change and model, and starts with each model's base case, whose
    `parameter` is None. `elasticities` and `switches` are worked out when first asked for.
    """

    def save(self, path: str | os.PathLike[str]) -> None:
        """The table, in a format for scenarios; as .tex, with the elasticities and switches."""
        reading.check_format(Path(path), (*reading.FORMATS, ".tex"))
        if Path(path).suffix.lower() == ".tex":
            write_all({Path(path): typeset.source(self).encode()})
        else:
            writing.write(Path(path), [reading.of_rows(self.rows).columns])

    def plot(self, kind: str, path: str | os.PathLike[str] | None = None) -> Any:
        """A matplotlib figure of the kind "tornado", "sweep" or "cost-curve"; saved to `path`."""
        return plots.plot(self, kind, None if path is None else Path(path))

    def _repr_markdown_(self) -> str:
        return markdown.table(self._table())


def study(
    pipeline: Pipeline,
    subjects: Sequence[Subject],
    example: str | None,
    settings: Mapping[str, Any],
    vary: Mapping[str, Sequence[str | float]],
    by: Sequence[float],
) -> Study:
    if len({each.interface.sense for each in subjects}) > 1:
        raise InputError("Costs and profits cannot stand side by side; study them apart.")
    cases = _cases(pipeline, subjects, example, settings)
    usual = [f"{each}%" for each in by]
    knobs = [(_knob(cases, key), own or usual) for key, own in (vary or _every(cases)).items()]
    trials = [(knob, _setting(knob, each)) for knob, listed in knobs for each in listed]
    if not trials:
        raise InputError("There is no parameter or no change to try.")
    results = [[case.base, *case.rows(trials)] for case in cases]
    rows = []
    for place, (knob, setting) in enumerate([(None, 0.0), *trials]):
        own = [_row(x, knob, setting, each[place]) for x, each in zip(cases, results, strict=True)]
        rows += _ranked(own, subjects[0].interface.sense) if len(own) > 1 else own
    spans = [(knob, [knob.start, *(x for own, x in trials if own is knob)]) for knob, _ in knobs]
    return Study(rows, cases, [(knob, min(span), max(span)) for knob, span in spans])


def _cases(
    pipeline: Pipeline,
    subjects: Sequence[Subject],
    example: str | None,
    settings: Mapping[str, Any],
) -> list[Case]:
    """A name that the models share has one value: that of the first model that gives it one."""
    models = [each.interface for each in subjects]
    known = [name for each in models for name in each.examples]
    if example is not None and example not in known:
        raise InputError(f"There is no example {example!r}. {suggestion(example, known)}")
    shared: dict[str, Any] = {}
    for model in reversed(models):
        shared |= model.examples.get(example or next(iter(model.examples), ""), {})
    names = [parameters.spellings(each, each.parameters + each.variables) for each in models]
    for key in (x for x in settings if not any(split_member(x)[0] in own for own in names)):
        parameters.named(models[0], key, models[0].parameters + models[0].variables)
    cases = []
    for subject, model, own in zip(subjects, models, names, strict=True):
        start = {name: shared[name] for name in model.parameters if name in shared}
        chosen = {key: x for key, x in settings.items() if split_member(key)[0] in own}
        values = parameters.with_settings(model, start, chosen)
        parameters.check_complete(model, values)
        cases.append(case := Case(pipeline, subject, values))
        if case.base["status"] == "invalid":
            raise InputError(f"In {model.name}, {case.base['reason']}.")
    return cases


def _every(cases: Sequence[Case]) -> dict[str, tuple[()]]:
    """Those that a change in per cent makes sense for."""
    return {
        name: ()
        for case in cases
        for name in case.subject.interface.parameters
        if name not in case.model.integers and case.values[name] != 0
        if COMPONENT not in case.model.axes.get(name, ())
    }


def _knob(cases: Sequence[Case], key: str) -> Knob:
    def has(case: Case) -> bool:
        return split_member(key)[0] in parameters.spellings(case.model, case.model.parameters)

    case = next(filter(has, cases), cases[0])
    name, member = parameters.named(case.model, key, case.model.parameters)
    try:
        parameters.with_member(case.values[name], member, 0)
    except ValueError as error:
        raise InputError(f"{key} {error}.") from None
    return Knob(name + "".join(f"[{k}]" for k in member), name, member, case.values[name])


def _setting(knob: Knob, given: str | float) -> float:
    relative = isinstance(given, str) and given.strip().endswith("%")
    try:
        number = cells.number(given)
    except ValueError as error:
        raise InputError(f"A value of {knob.label} {error}.") from None
    if knob.is_list and not relative:
        raise InputError(f"{knob.label} is a list: change it in per cent, or name one member.")
    return float(f"{knob.start * (1 + number):.15g}") if relative else number


def _row(case: Case, knob: Knob | None, setting: float, results: Row) -> Row:
    def change(new: float | None, old: float | None) -> float | None:
        return None if new is None or not old else float(f"{100 * (new - old) / abs(old):.12g}")

    own = {
        "model": case.model.name,
        "parameter": knob and knob.label,
        "change %": knob and change(setting, knob.start),
        "value": None if not knob or knob.is_list else setting,
        "objective %": change(results["objective"], case.base["objective"]),
    }
    flat = {name: value for name, value in results.items() if not isinstance(value, dict)}
    clashing = {x: flat.pop(x) for x in (*own, "best") if x in flat}
    return own | flat | {f"{name}_result": value for name, value in clashing.items()}


def _ranked(rows: list[Row], sense: str) -> list[Row]:
    """An unbounded model beats every optimum, so then none of those is the best."""
    values = [row["objective"] for row in rows if row["objective"] is not None]
    doubtful = any(row["status"] in ("unbounded", "unattained", "failed") for row in rows)
    best = None if doubtful or not values else (min if sense == "minimize" else max)(values)
    return [
        row | {"best": None not in (best, x) and abs(x - best) <= 1e-12 * abs(x)}
        for row in rows
        for x in [row["objective"]]
    ]
