"""Branch and bound over cells, down to the points that can be minimisers."""

import heapq
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import count

import sympy as sp
from flint import arb, arb_mat, fmpq

from derivations.calculus.derivatives import minor
from derivations.calculus.rational import Field, factors, rational
from derivations.model.expressions import symbols_in
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point, Unknown
from derivations.proof.box_ranges import INFINITY, Box, Range, Ranges
from derivations.proof.boxes import halves, least, middle, slope
from derivations.proof.cells import Cell
from derivations.proof.domain import Domain
from derivations.proof.numeric_pieces import expanded
from derivations.proof.points import Recipe, confirm, sign_at

MOST_BOXES = 1500
MOST_BARREN_BOXES = 300
LARGEST_DENOMINATOR = 10**15  # of a root that is tried as a fraction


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
            found[x] = balls.value(formula, found)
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

    def __init__(self, cells: Iterable[Cell]) -> None:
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
        spent = {False: 0, True: 0}
        while self._queue:
            node = heapq.heappop(self._queue)
            if node.floor > self.ceiling:
                continue
            is_fruitless = node.is_barren and not self._has_hope()
            spent[node.is_barren] += 1
            is_deep = node.is_barren and not node.cell.is_limit
            if is_fruitless or spent[node.is_barren] > (
                MOST_BARREN_BOXES if is_deep else MOST_BOXES
            ):
                self._leave(node)
            else:
                self._visit(node)

    def _has_hope(self) -> bool:
        """Whether anything is left that may be a minimiser."""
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

    def _visit(self, node: _Node) -> None:
        cell, box = node.cell, node.box
        if cell.misses(ranges := Ranges(box, cell.known)):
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
            if not signs.is_strict(sign := ranges.sign(slope(cell.cost, x))):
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
        if not system or (contraction := _krawczyk(system, cell.continuous, box)) is None:
            return False
        is_injective, is_empty = contraction
        if is_empty or not is_injective:
            return is_empty
        counts = {x: side.low.fmpq() for x, side in box.items() if x in cell.whole}
        found = self._roots.setdefault((cell, tuple(counts.values())), [])
        if any(is_only_root(cell, box, root) for root in found):
            return True
        start = {x: side.low.fmpq() for x, side in middle(box, ()).items()}
        if (root := _root(system, cell.continuous, start)) is None:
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
            if (sign := balls.sign(balls.value(gap.slack, rest))) <= signs.NEGATIVE:
                return
            is_sure &= sign == signs.POSITIVE
        unsolved = own.equations[len(cell.continuous) :]
        if any(0 not in balls.sign(balls.value(each, rest)) for each in unsolved):
            return
        found = Candidate(own, rest, balls.value(own.cost, rest))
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


@lru_cache(maxsize=256)
def conditions(cell: Cell) -> tuple[sp.Expr, ...]:
    """As many equations as continuous variables, which each local minimiser in the cell meets."""
    variables, bound = cell.continuous, len(cell.equations)
    if not symbols_in(sp.Tuple(*cell.equations)) - cell.whole:
        return _simple([slope(cell.cost, x) for x in variables])
    found = list(cell.equations[: len(variables)])
    # The gradients of the cost and of the equations are linearly dependent.
    variables = sorted(variables, key=lambda x: x not in symbols_in(sp.Tuple(*found)))
    for x in variables[bound:]:
        rows = [
            [slope(f, y) for y in (*variables[:bound], x)] for f in (*cell.equations, cell.cost)
        ]
        found.append(expanded(minor(rows, range(bound + 1))))
    return _simple(found)


def _simple(system: list[sp.Expr]) -> tuple[sp.Expr, ...]:
    """Krawczyk's test cannot enclose a repeated root, so a polynomial's factors are taken once."""
    ring = Field.around(system)
    if len(system) != 1 or not all(x.is_Symbol for x in ring.generators):
        return tuple(system)
    found = factors(ring.ratio(system[0]).top)[1]
    if all(multiplicity == 1 for _, multiplicity in found):
        return tuple(system)
    return (expanded(sp.Mul(*(ring.expression(factor) for factor, _ in found))),)


def is_only_root(cell: Cell, box: Box, root: Point) -> bool:
    """Whether the cell's conditions have no other root in the box."""
    own = {x: Range.of(root[x]) for x in box}
    hull = {x: Range(min(s.low, own[x].low), max(s.high, own[x].high)) for x, s in box.items()}
    found = _krawczyk(conditions(cell), cell.continuous, hull)
    return found is not None and found[0]


def _krawczyk(
    system: tuple[sp.Expr, ...], unknowns: list[sp.Symbol], box: Box
) -> tuple[bool, bool] | None:
    """Whether the system is one-to-one on the box, and whether it has no root there."""
    ranges, size = Ranges(box, {}), len(unknowns)
    rates = [ranges(slope(each, x)) for each in system for x in unknowns]
    if not all(x.is_finite for x in (*rates, *map(ranges, system))) or not ranges.is_regular:
        return None
    centre, jacobian = middle(box, ()), arb_mat(size, size, [each.ball for each in rates])
    try:
        inverse = jacobian.mid().inv().mid()
    except ZeroDivisionError:
        return None
    identity = arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
    rest = identity - inverse * jacobian
    at, offsets = Ranges(centre, {}), [box[x].ball - centre[x].low for x in unknowns]
    residual = inverse * arb_mat(size, 1, [at(each).ball for each in system])
    image = (rest * arb_mat(size, 1, offsets) - residual).entries()
    weights = [
        each.rad() + abs(centre[x].low) / 2**200 for x, each in zip(unknowns, offsets, strict=True)
    ]
    sums = [sum(abs(rest[i, j]) * weights[j] for j in range(size)) for i in range(size)]
    return (
        all(total < weight for total, weight in zip(sums, weights, strict=True)),
        any(not new.overlaps(old) for new, old in zip(image, offsets, strict=True)),
    )


def _root(
    system: tuple[sp.Expr, ...], unknowns: list[sp.Symbol], start: Mapping[sp.Symbol, fmpq]
) -> Point | None:
    """Near the start; in fractions, if it is rational."""
    domain = Domain((), tuple(signs.as_relation(each, signs.ZERO) for each in system))
    found = confirm(Recipe(start, tuple(unknowns), tuple(range(len(system)))), domain)
    if found is None or not all(map(balls.is_moderate, found.values())):
        return None
    short = dict(found)
    for x in unknowns:
        near = Fraction(str(arb(found[x]).mid().fmpq())).limit_denominator(LARGEST_DENOMINATOR)
        short[x] = fmpq(near.numerator, near.denominator)
        if not arb(found[x]).overlaps(arb(short[x])):
            return found
    try:
        return short if all(sign_at(each, short) == signs.ZERO for each in system) else found
    except Unknown:
        return found
