"""The status of a row, from the strongest to the weakest. The first three come with numbers."""

from typing import Any

import numpy as np

from derivations.runtime.rows import Rows

STATUSES = "optimal local feasible unattained unbounded infeasible invalid failed"
OPTIMAL, LOCAL, FEASIBLE, UNATTAINED, UNBOUNDED, INFEASIBLE, INVALID, FAILED = range(8)


def mark(rows: Rows, where: Any, status: Any, reason: Any = "") -> Rows:
    """Weaken the status of these rows. A row's first failure is the one that counts."""
    if not np.count_nonzero(where):
        return rows
    where = where & (rows["status"] <= FEASIBLE) & (status > rows["status"])
    if np.count_nonzero(failed := where & (status > FEASIBLE)):
        rows = rows | {"reason": np.where(failed, np.asarray(reason, object), rows["reason"])}
    return rows | {"status": np.where(where, status, rows["status"])}
