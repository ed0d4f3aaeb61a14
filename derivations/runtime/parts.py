"""What the methods share that solve a model by way of simpler ones."""

from collections.abc import Iterable

import numpy as np

from derivations.runtime.batch import solve_rows
from derivations.runtime.formulation import Formulation
from derivations.runtime.rows import Array, Formula, Rows, argmin_by, count_of, take
from derivations.runtime.status import (
    FAILED,
    FEASIBLE,
    INFEASIBLE,
    INVALID,
    LOCAL,
    UNATTAINED,
    UNBOUNDED,
    mark,
)
from derivations.runtime.tolerances import HUGE, UNATTAINED_HANDICAP

NO_FEASIBLE_POINT = "the search found no feasible policy, and no proof that there is none"


def solve_part(part: Formulation, rows: Rows) -> Rows:
    given = {name: rows[name] for name in part.parameters}
    sizes = {index: rows["_sizes"][index] for index in getattr(part, "indices", ())}
    return solve_rows(
        part, given | {"_sizes": sizes, "_certify": rows.get("_certify")}, count_of(rows)
    )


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


def multiplier_fields(model: Formulation) -> list[str]:
    return [name for name in model.reported if name.startswith("multipliers.")]


def best_of_parts(trials: Rows, owners: Array, sign: int, exhaustive: Array) -> Rows:
    """For each row, the best of the parts that between them cover its domain.

    It is optimal only if each other part is proved to be no better. A part that is unattained is
    so where its search is `exhaustive`; one in which a search found no feasible point never is.
    """
    status, cost = trials["status"], sign * trials["_limit"]
    cost = cost + np.where(status == UNATTAINED, UNATTAINED_HANDICAP * np.abs(cost), 0)
    unseen = (status == FAILED) & (trials["reason"] == NO_FEASIBLE_POINT)
    ranks = [
        (status == UNBOUNDED, -np.inf),
        (unseen, HUGE / 2),
        (status == INFEASIBLE, HUGE),
        (status == INVALID, np.inf),
        ((status == FAILED) | np.isnan(cost), -HUGE),
    ]
    best = take(
        trials, argmin_by(owners, np.select([x for x, _ in ranks], [x for _, x in ranks], cost))
    )
    unproved = (
        unseen | (status == LOCAL) | (status == FEASIBLE) | (status == UNATTAINED) & ~exhaustive
    )
    return mark(best, np.bincount(owners, unproved) > 0, LOCAL)
