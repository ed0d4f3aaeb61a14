"""What the methods share that solve a model by way of simpler ones."""

from collections.abc import Iterable

import numpy as np

from derivations.runtime.batch import solve_rows
from derivations.runtime.formulation import Formulation
from derivations.runtime.rows import Array, Formula, Rows, count_of
from derivations.runtime.status import FEASIBLE, mark


def solve_part(part: Formulation, rows: Rows) -> Rows:
    given = {name: rows[name] for name in part.parameters}
    sizes = {index: rows["_sizes"][index] for index in getattr(part, "indices", ())}
    return solve_rows(part, given | {"_sizes": sizes}, count_of(rows))


def adopt(rows: Rows, found: Rows, names: Iterable[str], whose: str = "") -> Rows:
    """With these columns of a part's solution, and its status if that is weaker."""
    reasons, failed = found["reason"], found["status"] > FEASIBLE
    reasons[failed] = whose + reasons[failed]
    return mark(rows | {name: found[name] for name in names}, True, found["status"], reasons)


def values_of(model: Formulation, formula: Formula, rows: Rows) -> Array:
    """A matrix of a formula's results, with a column for each row."""
    found = model.evaluate(formula, rows).values()
    matrix = np.empty((len(found), count_of(rows)))
    for line, values in zip(matrix, found, strict=True):
        line[:] = values
    return matrix


def objective_of(model: Formulation, rows: Rows) -> Array:
    return values_of(model, model.terms, rows).sum(axis=0)
