"""Branch and bound over cells, down to the points that can be minimisers."""

import heapq
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count

import sympy as sp
from flint import arb, fmpq

from derivations.calculus.rational import rational
from derivations.calculus.terms import short_form
from derivations.model.expressions import size, symbols_in
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point
from derivations.proof.enclosures.box_ranges import (
    INFINITY,
    Box,
    Range,
    Ranges,
    value_of,
)
from derivations.proof.enclosures.boxes import halves, least, middle, slope
from derivations.proof.enclosures.cell_roots import (
    conditions,
    is_only_root,
    krawczyk,
    root_near,
    value_near,
)
from derivations.proof.enclosures.cells import Cell

MOST_EFFORT = 3000
NODES_PER_UNIT = 10  # of formulas whose range is found, in a unit of effort


@lru_cache(maxsize=256)
def _factored(rate: sp.Expr) -> sp.Expr:
    found = short_form(rate, 3 * size(rate))
    return rate if found is None else found


@dataclass
class Effort:
    """Work done, in units of about one small box."""

    spent: int = 0


@dataclass(frozen=True, eq=False)
class Candidate:
    """The one point of a cell without variables, or a root of the cell's conditions."""

    cell: Cell
    root: Point
    value: Number

    @property
    def point(self) -> Point:
        found = dict(self.root)
        for x, formula in reversed(self.cell.solved):
            found[x] = value_of(formula, found)
        return found


@dataclass(order=True)
class _Node:
    is_barren: bool
    bound: float
    number: int
    floor: arb = field(compare=False)
    cell: Cell = field(compare=False)
    box: Box = field(compare=False)
    cuts: Mapping[sp.Symbol, int] = field(compare=False)


class Search:
    """At its end, each point costs more than `ceiling`, or is a candidate, or the cost falls from
    it to a candidate or into a region whose lower bound is in `barren` or `unsettled`.
    """

    def __init__(self, cells: Iterable[Cell], effort: Effort) -> None:
        self.effort = effort
        self.ceiling = INFINITY  # some feasible point costs no more
        self.candidates: list[Candidate] = []
        self.barren: list[arb] = []  # these regions hold no minimiser
        self.unsettled: list[arb] = []
        self.lowest_limit: Candidate | None = None  # of the points that are only approached
        self._queue: list[_Node] = []
        self._numbers = count()
        self._roots: dict[tuple[Cell, tuple[fmpq, ...]], list[Point]] = {}
        for cell in cells:
            if cell.box is not None:
                self._add(cell, cell.box, -INFINITY, cell.is_barren or cell.is_limit, {})
        self._run()

    def _run(self) -> None:
        start = self.effort.spent
        while self._queue:
            node = heapq.heappop(self._queue)
            if node.floor > self.ceiling:
                continue
            is_fruitless = node.is_barren and not self._has_hope()
            if is_fruitless or self.effort.spent - start > MOST_EFFORT:
                self._leave(node)
            else:
                self._visit(node, ranges := Ranges(node.box, node.cell.known))
                self.effort.spent += 1 + len(ranges.found) // NODES_PER_UNIT

    def _has_hope(self) -> bool:
        """Whether anything is left that may be a minimiser, or no point is known to be feasible."""
        if not self.ceiling.is_finite():
            return True
        real = [each.value for each in self.candidates if not each.cell.is_limit]
        return any(not each > self.ceiling for each in (*real, *self.unsettled))

    def _leave(self, node: _Node) -> None:
        (self.barren if node.is_barren else self.unsettled).append(node.floor)

    def _add(
        self, cell: Cell, box: Box, floor: arb, is_barren: bool, cuts: Mapping[sp.Symbol, int]
    ) -> None:
        if all(x in cell.whole and side.low == side.high for x, side in box.items()):
            self._offer(cell, {x: side.low.fmpq() for x, side in box.items()})
            return
        node = _Node(is_barren, float(floor), next(self._numbers), floor, cell, box, cuts)
        heapq.heappush(self._queue, node)

    def _visit(self, node: _Node, ranges: Ranges) -> None:
        cell, box = node.cell, node.box
        if cell.misses(ranges):
            return
        node.floor = max(node.floor, least(cell.cost, ranges))
        if node.floor > self.ceiling:
            return
        self._try(cell, middle(box, cell.whole))
        if not cell.equations and self._slides(node, ranges):
            return
        if self._is_compact(cell, ranges) and self._is_solved(cell, ranges):
            return
        for x in self._by_promise(node, ranges):
            if parts := halves(box, x, x in cell.whole):
                cuts = {**node.cuts, x: node.cuts.get(x, 0) + 1}
                for part in parts:
                    self._add(cell, part, node.floor, node.is_barren, cuts)
                return
        self._leave(node)

    def _try(self, cell: Cell, centre: Box) -> None:
        if not cell.holds_point(at := Ranges(centre, {})):
            return
        if (value := at(cell.cost).high) < self.ceiling and at.is_regular:
            if all(at(each).low > 0 for each in cell.excluded):
                self.ceiling = value
            else:
                self._note_limit(Candidate(cell, {x: s.low for x, s in centre.items()}, value))

    def _note_limit(self, found: Candidate) -> None:
        if self.lowest_limit is None or found.value < self.lowest_limit.value:
            self.lowest_limit = found

    def _slides(self, node: _Node, ranges: Ranges) -> bool:
        """Whether the cost falls to a side of the box, along one variable, so that it can go."""
        cell, box = node.cell, node.box
        for x, side in box.items():
            if side.low == side.high and x in cell.whole:
                continue
            sign = ranges.sign(rate := slope(cell.cost, x))
            if not signs.is_strict(sign) and not all(each.is_finite for each in box.values()):
                sign &= ranges.sign(_factored(rate))  # far out, its leading terms may cancel
            if not signs.is_strict(sign):
                continue
            end, direction = (side.low, -1) if 1 in sign else (side.high, 1)
            # A gap that stops a continuous variable leads to another cell; a wall leads nowhere.
            in_the_way = [each.slack for each in cell.gaps if each.wall or x in cell.whole]
            in_the_way += cell.excluded if x in cell.whole else ()
            is_free = all(
                ranges(each).low > 0 or -direction not in ranges.sign(slope(each, x))
                for each in in_the_way
                if x in symbols_in(each)
            )
            if is_free and end.is_finite():
                if x in cell.whole:
                    on_side = {**box, x: Range(end, end)}
                    self._add(cell, on_side, node.floor, node.is_barren, node.cuts)
                return True
            node.is_barren |= is_free or x not in cell.whole
        return False

    def _is_compact(self, cell: Cell, ranges: Ranges) -> bool:
        """Whether the integers are fixed, and the box is bounded and clear of all walls."""
        return (
            all(s.low == s.high if x in cell.whole else s.is_finite for x, s in ranges.box.items())
            and all(ranges(each.slack).low > 0 for each in cell.gaps if each.wall)
            and Ranges(ranges.box, {})(cell.cost).is_finite
        )

    def _is_solved(self, cell: Cell, ranges: Ranges) -> bool:
        """Whether each root of the cell's conditions in the box has been offered."""
        system, box = conditions(cell), ranges.box
        if 0 < len(cell.equations) < len(cell.continuous):
            plain = Ranges(box, {})  # the conditions of Lagrange speak of smooth functions only
            for each in (cell.cost, *cell.equations):
                plain(each)
            if not plain.is_regular:
                return False
        if any(0 not in ranges(each).sign for each in system):
            return True
        if not system or (contraction := krawczyk(system, cell.continuous, box)) is None:
            return False
        is_injective, is_empty = contraction
        if is_empty or not is_injective:
            return is_empty
        counts = {x: side.low.fmpq() for x, side in box.items() if x in cell.whole}
        found = self._roots.setdefault((cell, tuple(counts.values())), [])
        if any(is_only_root(cell, box, root) for root in found):
            return True
        self.effort.spent += 20 * len(box)
        start = {x: side.low.fmpq() for x, side in middle(box, ()).items()}
        if (root := root_near(system, cell.continuous, start)) is None:
            return False
        if any(all(arb(root[x]).overlaps(arb(other[x])) for x in root) for other in found):
            return False
        found.append(root)
        self._offer(cell, root)
        return is_only_root(cell, box, root)

    def _offer(self, cell: Cell, root: Point) -> None:
        exact = {x: rational(each) for x, each in root.items() if isinstance(each, fmpq)}
        if (own := cell.with_values(exact)) is None:
            return
        rest = {x: root[x] for x in own.variables}
        is_sure = len(cell.equations) <= len(cell.continuous) or not own.equations
        for gap in own.gaps:
            if (sign := balls.sign(value_of(gap.slack, rest))) <= signs.NEGATIVE:
                return
            is_sure &= sign == signs.POSITIVE
        unsolved = own.equations[len(cell.continuous) :]
        if any(0 not in balls.sign(value_of(each, rest)) for each in unsolved):
            return
        found = Candidate(own, rest, value_near(own.cost, rest))
        if not is_sure:
            (self.barren if own.is_limit else self.unsettled).append(Range.of(found.value).low)
            return
        self.candidates.append(found)
        if own.is_limit:
            self._note_limit(found)
        else:
            self.ceiling = min(self.ceiling, Range.of(found.value).high)

    def _by_promise(self, node: _Node, ranges: Ranges) -> list[sp.Symbol]:
        """First the side along which the cost changes most, unless another lags far behind."""
        cell, box = node.cell, node.box
        free = [x for x, side in box.items() if side.low != side.high]
        free.sort(key=lambda x: node.cuts.get(x, 0))
        if len(free) < 2 or node.cuts.get(free[-1], 0) > 2 * node.cuts.get(free[0], 0) + 6:
            return free

        def change(x: sp.Symbol) -> float:
            rate = ranges(slope(cell.cost, x))
            if not (box[x].is_finite and rate.is_finite):
                return float("inf")
            return float(rate.size * (box[x].high - box[x].low)) * (4 if x in cell.whole else 1)

        return sorted(free, key=lambda x: -change(x))
