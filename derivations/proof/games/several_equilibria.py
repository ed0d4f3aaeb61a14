"""Two exact equilibria of a game of one simultaneous move, found by best responses in turn."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Self

import sympy as sp
from flint import fmpq

from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.parts import Stage
from derivations.proof import convexity
from derivations.proof.balls import Point
from derivations.proof.domain import Domain
from derivations.proof.enclosures.cell_search import Effort
from derivations.proof.enclosures.minimisers import Instance
from derivations.proof.optima.uniqueness import declared
from derivations.proof.points import Recipe, confirm
from derivations.proof.sampling import samples
from derivations.proof.witness import Witness

ROWS = 40  # of each stage of trial points, among which distinct starts are sought
GAMES = 8  # of those rows, whose parameters are tried
STARTS = 2  # for each game, beside its own row
SWEEPS = 4  # of responses by all parties


@dataclass(frozen=True)
class Rivalry:
    parties: Sequence[Instance]
    domain: Domain
    effort: Effort

    @classmethod
    def of(cls, model: Model, entry: Entry) -> Self | None:
        moves, *later = model.rounds
        stages = [each for each in moves if isinstance(each, Stage)]
        if later or len(stages) < max(len(moves), 2) or model.indices or model.lead_times:
            return None
        if any(each.when is not None for each in model.constraints):
            return None
        # A `given` about the decisions would bar deviations that the game allows.
        if sp.Tuple(*entry.given).has(*(each.symbol for each in model.variables)):
            return None
        domain, effort = declared(model, entry), Effort()
        costs = (x.objective if x.sense == "minimize" else -x.objective for x in stages)
        parties = [
            Instance(cost, tuple(each.variables), domain, effort)
            for cost, each in zip(costs, stages, strict=True)
        ]
        return cls(parties, domain, effort)

    @property
    def primed(self) -> dict[sp.Symbol, sp.Symbol]:
        variables = [x for each in self.parties for x in each.variables]
        return convexity.doubled(self.domain, variables)[1]

    def witness(self, budget: int) -> Witness | None:
        """With the second equilibrium under primed names."""
        primed, tried = self.primed, []
        for sample in samples(self.domain):
            rows = [sample.recipe(k).values for k in range(min(ROWS, sample.size))]
            starts = dict.fromkeys(tuple((x, row[x]) for x in primed) for row in rows)
            for row in rows[:GAMES]:
                if self.effort.spent > budget:
                    return None
                if (given := {x: each for x, each in row.items() if x not in primed}) in tried:
                    continue
                tried.append(given)
                points = [row, *(given | dict(each) for each in islice(starts, STARTS))]
                if pair := self._pair(points):
                    second = {y: pair[1][x] for x, y in primed.items()}
                    return Witness(Recipe({}), {**pair[0], **second})
        return None

    def _pair(self, starts: Sequence[Point]) -> list[Point] | None:
        found: list[Point] = []
        for start, order in product(starts, (self.parties, self.parties[::-1])):
            if (point := self._settled(start, order)) and point not in found:
                found.append(point)
            if len(found) == 2:
                return found
        return None

    def confirms(self, values: Mapping[str, fmpq]) -> bool:
        symbols, primed = [each.symbol for each in self.domain.quantities], self.primed
        if any(x.name not in values for x in (*symbols, *primed.values())):
            return False
        first = {x: values[x.name] for x in symbols}
        second = first | {x: values[y.name] for x, y in primed.items()}
        return first != second and all(
            self._is_feasible(point) and all(_response(x, point) == point for x in self.parties)
            for point in (first, second)
        )

    def _is_feasible(self, point: Point) -> bool:
        return confirm(Recipe(point), self.domain) is not None

    def _settled(self, point: Point, order: Sequence[Instance]) -> Point | None:
        for _ in range(SWEEPS):
            moved = False
            for party in order:
                if (found := _response(party, point)) is None:
                    return None
                point, moved = found, moved or found != point
            if not moved:
                return point if self._is_feasible(point) else None
        return None


def _response(party: Instance, point: Point) -> Point | None:
    """The point after an exact best response. A party that does its best already stays."""
    found = party.optima(point)
    best = [
        x for x in (found.points if found else ()) if all(isinstance(y, fmpq) for y in x.values())
    ]
    return point if point in best else next(iter(best), None)
