"""The one driver: it checks rows, hands them in blocks to a model's methods, and reports."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.runtime.formulation import Formulation
from derivations.runtime.rows import Rows, take
from derivations.runtime.status import FAILED, FEASIBLE, LOCAL, OPTIMAL, STATUSES, UNATTAINED, mark


def solve_batch(model: Formulation, values: Sequence[ArrayLike], workers: int, **more: Any) -> Rows:
    """The fields of a result, each in the shape of the batch. The methods can read `more`."""
    if not isinstance(workers, int | np.integer) or workers < 1:
        raise ValueError("workers must be a whole number of at least 1")
    rows, shape = model.as_rows(model.parameters, values)
    found = solve_rows(model, rows | more | {"_count": (size := math.prod(shape))}, size, workers)
    found["status"], fields = np.array(STATUSES.split(), dtype=object)[found["status"]], Rows()
    for key, x in found.items():
        group, dot, name = key.partition(".")  # as in terms.holding
        value = x.reshape(own) if (own := shape + x.shape[1:]) else x.item()
        fields[group] = fields.get(group, {}) | {name: value} if dot else value
    return fields


def solve_rows(model: Formulation, rows: Rows, count: int, workers: int = 1) -> Rows:
    """Each row's numbers, status and reason, and under `_limit` the best value it approaches."""
    sizes, names = rows["_sizes"], [*model.reported, "gap", "_limit"]
    out = {x: np.empty((count, *map(sizes.get, model.axes.get(x, ())))) for x in names}
    out |= {"status": np.zeros(count, np.int8), "reason": np.full(count, "", dtype=object)}
    step = max(model.methods[0][1] // math.prod(sizes.values()), 1)
    step *= min(count // (8 * step) + 1, 16) if model.methods[1:] else 1  # to gather the hard rows
    step = min(step, count // (4 * workers) + 1) if rows.get("_certify") and workers > 1 else step
    task = partial(fill_results, model, rows, out)
    if len(parts := [slice(x, x + step) for x in range(0, count, step)]) <= 1 or workers == 1:
        list(map(task, parts))
    elif not (model.forks and model.forks(task, parts, min(workers, len(parts)), out)):
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(task, parts))
    return out


def priced(model: Formulation, rows: Rows) -> Rows:
    """The objective comes from the model's own formulas, whatever the method."""
    terms = {f"terms.{name}": x for name, x in model.evaluate(model.terms, rows).items()}
    rows = {"_limit": (x := sum(terms.values())), "gap": 0.0} | rows | terms | {"objective": x}
    return mark(rows, ~np.isfinite(x), FAILED, "no optimum with a finite objective was found")


@np.errstate(all="ignore")  # infinities and NaN are expected, and become statuses
def fill_results(model: Formulation, rows: Rows, out: Rows, part: slice) -> None:
    out = take(out, part)
    checked = rows = take(rows, part) | {"status": out["status"], "reason": out["reason"]}
    for status, formula in model.requirements.items():
        for reason, met in model.evaluate(formula, rows).items():
            checked = mark(checked, np.logical_not(met), status, reason)
    out["status"][:], out["reason"][:] = checked["status"], checked["reason"]
    for place, (method, size) in enumerate(model.methods):
        waiting = np.flatnonzero(out["status"] == (FAILED if place else OPTIMAL))
        out["status"][waiting], out["reason"][waiting] = OPTIMAL, ""
        for block in (waiting[first : first + size] for first in range(0, waiting.size, size)):
            at = slice(block[0], block[-1] + 1) if block[-1] - block[0] < block.size else block
            found = priced(model, method(model, take(rows, at)))
            found |= model.evaluate(model.outputs, found, indexed=True) if model.outputs else {}
            for name, column in out.items():
                column[at] = found[name]
    for name in [*model.reported, "gap"] if (unsolved := out["status"] > FEASIBLE).any() else ():
        out[name][unsolved] = np.nan
    out["_limit"][out["status"] > UNATTAINED] = out["gap"][out["status"] == LOCAL] = np.nan
