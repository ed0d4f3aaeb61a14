"""Turns a local optimum into a proved one, or finds a better policy and proves that."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from derivations.runtime.batch import priced
from derivations.runtime.branch_and_bound import BoxSearch
from derivations.runtime.formulation import Formulation, Method
from derivations.runtime.intervals import Interval
from derivations.runtime.region import Landscape, Region
from derivations.runtime.restart import Restart
from derivations.runtime.rows import Array, Rows, count_of, put, take
from derivations.runtime.status import FAILED, INFEASIBLE, LOCAL, OPTIMAL, UNATTAINED, mark
from derivations.runtime.subdivision import Ruler
from derivations.runtime.tolerances import (
    BETTER_POINT,
    CERTIFIED_GAP,
    COST_NOISE,
    GAP_NEAR_ZERO,
    GAP_OF_VARIATION,
)

EFFORT = 200_000  # boxes for a row. A count, so that the answer does not depend on the machine
FEW_ROWS, SHORT_EFFORT = 16, 8_000  # a call so small looks unasked for a minimum that a scan missed
MOST_RESTARTS = 12  # that come to nothing
MOST_COORDINATES = 40
MOST_PIECES = 4096


@dataclass(frozen=True, kw_only=True)
class Certifier:
    regions: Sequence[Region]
    sign: int  # makes the objective a cost
    check: Method  # of a new policy against the model
    # For one row: columns with a line for each member, and an entry for each segment of lead time.
    segments: Callable[[Formulation, Rows], Rows] | None = None


@dataclass(frozen=True)
class Certified:
    """A checked method. If asked, branch and bound takes up each row that it leaves in doubt."""

    method: Method
    certifier: Certifier
    last: bool = True  # otherwise a later method takes up the rows that fail

    def __call__(self, model: Formulation, given: Rows) -> Rows:
        rows = self.method(model, given)
        if given.get("_certify"):
            doubtful, effort = [LOCAL, UNATTAINED, INFEASIBLE, *[FAILED] * self.last], EFFORT
        elif given.get("_count", np.inf) <= FEW_ROWS:
            doubtful, effort = [UNATTAINED, *[FAILED] * self.last], SHORT_EFFORT
        else:
            return rows
        if not (waiting := np.flatnonzero(np.isin(rows["status"], doubtful))).size:
            return rows
        own = {"gap", "_limit", "status", "reason", *model.reported} & rows.keys()
        answers = {name: column_of(model, rows, name) for name in own}
        for place in waiting:
            row = take(given | answers, [place])
            found = Certification(self.certifier, model, row).result(effort)
            if row["status"] == FAILED and found["status"] == LOCAL:
                continue  # the search failed somewhere else, where the cost may be lower
            put(answers, [place], {name: found[name] for name in own})
        return given | answers


def column_of(model: Formulation, rows: Rows, name: str) -> Array:
    """An array of its own, with an entry for each row."""
    shape = count_of(rows), *(rows["_sizes"][x] for x in model.axes.get(name, ()))
    kind = {"status": int, "reason": object}.get(name, float)
    return np.array(np.broadcast_to(rows[name], shape), dtype=kind)


def as_points(model: Formulation, rows: Rows, names: Sequence[str]) -> Rows:
    """These columns as intervals, with a box for each row. A lead time's tables are left out."""
    kept = (x for x in names if set(model.axes.get(x, ())) <= rows["_sizes"].keys())
    columns = {name: column_of(model, rows, name).reshape(count_of(rows), -1).T for name in kept}
    return {name: Interval.between(x, x) for name, x in columns.items()}


class Certification:
    """The work on one row."""

    def __init__(self, certifier: Certifier, model: Formulation, row: Rows) -> None:
        self.certifier, self.model, self.row = certifier, model, row
        self.members = math.prod(row["_sizes"].values())
        self.cost = self.bar = self.beaten = np.inf
        self.scale, self.is_confirmed = 1.0, False
        self.pieces: Rows = {}
        self.lands: list[Landscape] = []

    def result(self, effort: int) -> Rows:
        if not self.prepare():
            return self.row
        searches = [BoxSearch(land, self.ruler(land)) for land in self.lands]
        self.set_bar()
        restarts = 0
        while unfinished := [x for x in searches if x.piece.size]:
            if sum(x.effort for x in searches) > effort:
                return self.row
            search = min(unfinished, key=lambda x: x.effort)
            if (start := search.advance(self.bar, self.beaten)) and restarts < MOST_RESTARTS:
                restarts += not self.restart(search.land, *start)
        lower = min(x.lower for x in searches)
        if self.row["status"] == FAILED and lower == self.cost == np.inf:
            row = self.row | {"status": np.zeros(1, dtype=int)}
            return mark(row, True, INFEASIBLE, "no policy meets the bounds and the constraints")
        if self.row["status"] != LOCAL or not self.is_confirmed or lower < self.bar:
            return self.row
        return self.row | {
            "status": np.array([OPTIMAL]),
            "gap": np.array([max(self.cost - lower, 0) / self.scale]),
        }

    def prepare(self) -> bool:
        """Whether the row is small enough."""
        certifier, data = self.certifier, as_points(self.model, self.row, self.model.parameters)
        most = max(
            sum(self.members if x.each_member else 1 for x in r.axes) for r in certifier.regions
        )
        if most > MOST_COORDINATES:
            return False
        count = 1
        if certifier.segments:
            columns = certifier.segments(self.model, self.row)
            lines, choices = next(iter(columns.values())).shape
            if (count := choices**lines) > MOST_PIECES:
                return False
            chosen = np.array(list(itertools.product(range(choices), repeat=lines))).T
            self.pieces = {name: np.take_along_axis(x, chosen, 1) for name, x in columns.items()}
            data |= {name: Interval.between(x, x) for name, x in self.pieces.items()}
        self.lands = [Landscape(each, data, self.members, count) for each in certifier.regions]
        return True

    def located(self, land: Landscape) -> tuple[Array, int, float]:
        """The policy as a point of a region, with its piece, and how far their costs may differ."""
        free = [x for x in self.model.variables if x not in self.pieces]
        points = land.point(as_points(self.model, self.row, free))
        values = land.values_at(np.nan_to_num(points), np.arange(land.pieces))
        cost = self.certifier.sign * self.row["_limit"][0]
        ends = np.where(values.state[0] > 1, np.nan, values.ends[:, 0])
        errors = np.fmin(np.abs(ends - cost).max(axis=0), np.inf)
        return points[:, [piece := int(errors.argmin())]], piece, errors[piece]

    def ruler(self, land: Landscape) -> Ruler:
        point = (
            self.located(land)[0] if self.row["status"] == LOCAL else land.domain[0, :, :1] * np.nan
        )
        return Ruler.around(point, land)

    def set_bar(self) -> None:
        """What the whole domain must be shown to cost, for the policy to be optimal."""
        if self.row["status"] not in (LOCAL, UNATTAINED):
            return
        self.cost = cost = float(self.certifier.sign * self.row["_limit"][0])
        allowed, error = CERTIFIED_GAP * abs(cost) + GAP_NEAR_ZERO, np.inf
        if self.row["status"] == LOCAL:
            found = [(*self.located(land), land) for land in self.lands]
            point, piece, error, land = min(found, key=lambda each: each[2])
            allowed = allowance(cost, variations(land, point, piece, cost))
        # The objective in floats may be wrong; then there is nothing to prove.
        self.is_confirmed = error <= allowed / 4
        self.scale = max(abs(cost), allowed / CERTIFIED_GAP)
        self.bar = cost - 0.7 * allowed
        self.beaten = max(self.bar, cost - BETTER_POINT * self.scale)

    def restart(self, land: Landscape, start: Array, piece: int) -> bool:
        """Adopt the local minimum near a point, if the model finds it feasible and better."""
        model, row, self.beaten = self.model, self.row, self.bar
        if not (found := Restart(land, start, piece).minimum()):
            return False
        point, multipliers = found
        policy = land.policy(point, piece) | {k: x[:, piece] for k, x in self.pieces.items()}
        for name in (x for x in model.reported if x.startswith("multipliers.")):
            policy[name] = multipliers[[f"multipliers.{x.name}" == name for x in land.limits]]
        columns = {
            name: np.broadcast_to(x, self.members)[None]
            if name in model.axes
            else np.array([x.sum()])
            for name, x in policy.items()
        }
        given = {name: row[name] for name in (*model.parameters, "_sizes")}
        fresh = {"status": np.array([LOCAL]), "reason": np.array([""], dtype=object)}
        new = self.certifier.check(model, priced(model, given | columns | fresh))
        better = self.certifier.sign * new["objective"] < self.cost - BETTER_POINT * self.scale / 2
        if adopted := bool(new["status"] == LOCAL and better):
            before = dict(vars(self))
            self.row = new | {
                name: column_of(model, new, name) for name in new.keys() & row.keys() - given.keys()
            }
            self.set_bar()
            if not (adopted := self.is_confirmed):  # far out, rounding makes minima of its own
                vars(self).update(before)
        return adopted


def variations(land: Landscape, point: Array, piece: int, cost: float) -> Array:
    """How much the cost changes when one coordinate moves by about half of its size."""
    ruler, size = Ruler.around(point, land), len(point)
    moves = np.hstack([np.eye(size), -np.eye(size)]) / 2
    points = np.where(moves != 0, ruler.place(moves), point).clip(*land.domain[..., [piece]])
    changes = np.abs(land.values_at(points, np.full(2 * size, piece)).middle()[0] - cost)
    return np.where(np.isfinite(changes), changes, 0).reshape(2, size).max(axis=0)


def allowance(cost: float, changes: Array) -> float:
    """By how much a policy may miss the optimum."""
    changes = changes[changes > COST_NOISE * abs(cost)]
    largest = changes.max() if changes.size else np.inf
    relative = max(
        min(CERTIFIED_GAP * abs(cost), GAP_OF_VARIATION * largest), COST_NOISE * abs(cost)
    )
    return max(relative, GAP_NEAR_ZERO * changes.min(initial=1))
