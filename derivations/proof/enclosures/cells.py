"""A piece as open cells: one for each set of gaps that bind, less the variables with a formula.

All steps here and in the search keep one promise. From a point that they leave out, the cost falls
strictly along a path, to a point that is kept or to one at which a further gap binds.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import collect, degree, exponents
from derivations.model.expressions import symbols_in
from derivations.proof import signs
from derivations.proof.enclosures.box_ranges import Box, Ranges
from derivations.proof.enclosures.boxes import halves, least, middle, with_whole_ends
from derivations.proof.enclosures.numeric_pieces import (
    Gap,
    Piece,
    box_of,
    expanded,
    known_from,
    power,
    put,
    sign_of,
)
from derivations.proof.signs import Signs

MOST_SIGN_BOXES = 120


@dataclass(frozen=True)
class Cell:
    cost: sp.Expr
    variables: tuple[sp.Symbol, ...]
    whole: frozenset[sp.Symbol]
    gaps: tuple[Gap, ...]
    equations: tuple[sp.Expr, ...] = ()
    solved: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()  # each in terms of those that go later
    excluded: tuple[sp.Expr, ...] = ()  # a point at which one is zero is only a limit of the piece
    is_barren: bool = False  # it holds no minimiser
    is_sample: bool = False  # it stands for others too, along which the cost is level

    @property
    def continuous(self) -> list[sp.Symbol]:
        return [x for x in self.variables if x not in self.whole]

    @property
    def is_limit(self) -> bool:
        """Whether none of its points belongs to the piece."""
        return sp.S.Zero in self.excluded

    @cached_property
    def known(self) -> dict[sp.Expr, Signs]:
        return known_from(self.gaps)

    @cached_property
    def box(self) -> Box | None:
        """None if it is plainly empty."""
        box = box_of(self.gaps, self.variables)
        box = None if box is None else with_whole_ends(box, self.whole)
        return None if box is None or self.misses(Ranges(box, self.known)) else box

    def misses(self, ranges: Ranges) -> bool:
        return any(
            (high := ranges(gap.slack).high) < 0 or (gap.strict and high <= 0) for gap in self.gaps
        ) or any(0 not in ranges(each).sign for each in self.equations)

    def holds_point(self, ranges: Ranges) -> bool:
        """For a box that is one point."""
        return not self.equations and all(
            (low := ranges(gap.slack).low) > 0 or (not gap.strict and low >= 0) for gap in self.gaps
        )

    def sign(self, expression: sp.Expr) -> Signs:
        """Throughout the cell, with its integers as reals."""
        if not (held := symbols_in(expression := expanded(expression))):
            return sign_of(expression)
        if self.box is None:
            return signs.ANY
        box = {x: each for x, each in self.box.items() if x in held}
        if signs.is_strict(found := Ranges(box, self.known).sign(expression)):
            return found
        wanted = Ranges(middle(box, ()), {})(expression).sign
        turned = expression if 1 in wanted else -expression
        pending: list[tuple[Box, int]] = [(box, 0)]
        for _ in range(MOST_SIGN_BOXES if signs.is_strict(wanted) else 0):
            part, depth = pending.pop()
            if not least(turned, Ranges(part, self.known)) > 0:
                x = sorted(held, key=str)[depth % len(held)]
                if not (parts := halves(part, x, False)):
                    break
                pending += [(each, depth + 1) for each in parts]
            if not pending:
                return wanted
        return found

    def dividing_by(self, *divisors: sp.Expr) -> "Cell":
        """They are positive in it. Where one tends to zero, a solved variable may run off."""
        closure = Ranges(self.box or {}, known_from(self.gaps, closure=True))
        walls = [x for x in map(expanded, divisors) if closure.sign(x) != signs.POSITIVE]
        return replace(self, gaps=(*self.gaps, *(Gap(x, True, True) for x in walls)))

    def with_values(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Cell | None":
        """None if a gap then fails."""
        gaps, equations = [], []
        for gap in self.gaps:
            if symbols_in(slack := expanded(put(gap.slack, values))):
                gaps.append(replace(gap, slack=slack))
            elif not sign_of(slack) <= (signs.POSITIVE if gap.strict else signs.NONNEGATIVE):
                return None
        for each in (expanded(put(each, values)) for each in self.equations):
            if symbols_in(each):
                equations.append(each)
            elif sign_of(each) != signs.ZERO:
                return None
        excluded = [expanded(put(each, values)) for each in self.excluded]
        return replace(
            self,
            cost=expanded(put(self.cost, values)),
            variables=tuple(x for x in self.variables if x not in values),
            gaps=tuple(dict.fromkeys(gaps)),
            equations=tuple(equations),
            solved=(*self.solved, *values.items()),
            excluded=tuple(
                x if symbols_in(x) else sp.S.Zero
                for x in excluded
                if symbols_in(x) or sign_of(x) == signs.ZERO
            ),
        )


def cells(
    piece: Piece, variables: Sequence[sp.Symbol], whole: Collection[sp.Symbol]
) -> Iterator[Cell]:
    """They cover the piece, and the ends that it only approaches with a finite cost."""
    gaps, excluded = [], []
    for gap in piece.gaps:
        is_hard = gap.wall or (gap.strict and symbols_in(gap.slack) <= set(whole))
        gaps.append(Gap(gap.slack, is_hard, is_hard))
        excluded += [gap.slack] * (gap.strict and not is_hard)
    start = Cell(
        piece.cost, tuple(variables), frozenset(whole), (*gaps,), piece.equations, (), (*excluded,)
    )
    return _faces(start)


def _faces(cell: Cell | None) -> Iterator[Cell]:
    """Each weak gap that holds a continuous variable either binds, or becomes strict."""
    if cell is None or (cell := _without_equations(cell)) is None:
        return
    faces, gaps = [], list(cell.gaps)
    for place, gap in enumerate(cell.gaps):
        if not gap.strict and symbols_in(gap.slack) - cell.whole:
            faces.append(replace(cell, gaps=tuple(gaps), equations=(*cell.equations, gap.slack)))
            gaps[place] = replace(gap, strict=True)
    found = list(_reduced(replace(cell, gaps=tuple(gaps))))
    yield from found
    is_vertex = len(found) == 1 and not (found[0].variables or found[0].is_sample)
    if is_vertex and degree(cell.cost, cell.variables) == 2 and _is_definite(cell):
        return
    for face in faces:
        yield from _faces(face)


def _is_definite(cell: Cell) -> bool:
    variables = cell.variables
    matrix = sp.Matrix([[derivative(cell.cost, x, y) for x in variables] for y in variables])
    minors = (matrix[:k, :k].det(method="berkowitz") for k in range(1, len(variables) + 1))
    return all(sign_of(each) == signs.POSITIVE for each in minors)


def _without_equations(cell: Cell) -> Cell | None:
    cell = replace(
        cell,
        gaps=tuple(x for x in cell.gaps if x.strict or x.slack not in cell.equations),
        excluded=tuple(sp.S.Zero if x in cell.equations else x for x in cell.excluded),
    )
    if cell.box is None:
        return None
    for equation in cell.equations:
        for x in (x for x in cell.continuous if degree(equation, [x]) == 1):
            if signs.is_strict(sign := cell.sign(rate := derivative(equation, x))):
                rest = replace(cell, equations=tuple(e for e in cell.equations if e != equation))
                root = expanded(-put(equation, {x: sp.S.Zero}) / rate)
                found = rest.dividing_by(rate if 1 in sign else -rate).with_values({x: root})
                return found and _without_equations(found)
    return cell


def _reduced(cell: Cell | None) -> Iterator[Cell]:
    if cell is None or cell.box is None:
        return
    for x in [] if cell.equations else cell.continuous:
        if x not in symbols_in(cell.cost) or (terms := _powers(cell.cost, x)) is None:
            continue
        if (best := _best(cell, x, terms)) is not None:
            yield from _reduced(best[0].with_values({x: best[1]}))
            return
        if directions := _ways_down(cell, terms):
            if not all(_is_stopped(cell, x, each) for each in directions):
                yield replace(cell, is_barren=True)
            return
    if samples := _level_samples(cell):
        for each in samples:
            yield from _reduced(replace(cell, is_sample=True).with_values(each))
    else:
        yield cell


def _powers(cost: sp.Expr, x: sp.Symbol) -> dict[sp.Expr, sp.Expr] | None:
    """The coefficient of each power, if the cost is a sum of powers of `x`."""
    found: dict[sp.Expr, sp.Expr] = {}
    for basis_term, weight in collect(cost, [x]).items():
        if (order := exponents(basis_term, [x])) is None or not order[0].is_Rational:
            return None
        found[order[0]] = found.get(order[0], 0) + weight
    return found


def _best(cell: Cell, x: sp.Symbol, terms: dict[sp.Expr, sp.Expr]) -> tuple[Cell, sp.Expr] | None:
    """The value towards which the cost falls from both sides, after the cell with that cost."""
    rest, orders = terms.get(sp.S.Zero, sp.S.Zero), sorted(set(terms) - {0})
    walls = {each.slack for each in cell.gaps if each.wall and x in symbols_in(each.slack)}
    if 2 in orders and set(orders) <= {1, 2} and not walls:
        if cell.sign(square := terms[sp.Integer(2)]) != signs.POSITIVE:
            return None
        rate = terms.get(sp.S.One, sp.S.Zero)
        cost = rest - rate**2 / (4 * square)
        return replace(cell.dividing_by(square), cost=cost), -rate / (2 * square)
    if len(orders) != 2 or cell.known.get(x) != signs.POSITIVE:
        return None
    (q, p), (b, a) = orders, (terms[each] for each in orders)
    if any(each.as_coeff_Mul()[1] != x for each in walls):
        return None
    if any(cell.sign(each) != signs.POSITIVE for each in (a * p, -b * q)):
        return None
    ratio = expanded(-b * q / (a * p))
    own = 2 * sp.sqrt(expanded(a * b)) if p == -q else (1 - p / q) * a * power(ratio, p / (p - q))
    return replace(cell.dividing_by(a * p, -b * q), cost=rest + own), power(ratio, 1 / (p - q))


def _ways_down(cell: Cell, terms: dict[sp.Expr, sp.Expr]) -> list[int]:
    """From each point the cost falls for ever in one of these directions."""
    orders = set(terms) - {0}
    if orders == {1} and signs.is_strict(sign := cell.sign(terms[sp.S.One])):
        return [-each for each in sign]
    is_concave = orders in ({2}, {1, 2}) and cell.sign(terms[sp.Integer(2)]) == signs.NEGATIVE
    return [-1, 1] if is_concave else []


def _is_stopped(cell: Cell, x: sp.Symbol, direction: int) -> bool:
    holding = [each for each in cell.gaps if x in symbols_in(each.slack)]
    return not any(each.wall for each in holding) and any(
        degree(each.slack, [x]) == 1 and cell.sign(derivative(each.slack, x)) == {-direction}
        for each in holding
    )


def _level_samples(cell: Cell) -> list[dict[sp.Symbol, sp.Expr]]:
    """Up to two values of the variables that the cost lacks, if the others are not tied to them."""
    level = set(cell.variables) - symbols_in(sp.Tuple(cell.cost, *cell.equations))
    own = tuple(each for each in cell.gaps if symbols_in(each.slack) & level)
    if not level or cell.box is None or any(symbols_in(each.slack) - level for each in own):
        return []
    if any(symbols_in(each) & level for each in cell.excluded if not symbols_in(each) - cell.whole):
        return []
    part, order = replace(cell, gaps=own, equations=()), sorted(level, key=str)
    pending: list[tuple[Box, int]] = [({x: cell.box[x] for x in order}, 0)]
    found: list[dict[sp.Symbol, sp.Expr]] = []
    while pending and len(found) < 2 and pending[0][1] < 12 and len(pending) < MOST_SIGN_BOXES:
        box, depth = pending.pop(0)
        if part.misses(Ranges(box, cell.known)):
            continue
        if part.holds_point(Ranges(centre := middle(box, cell.whole), {})):
            values = {x: sp.Rational(str(each.low.fmpq())) for x, each in centre.items()}
            found += [values] * (values not in found)
        x = order[depth % len(order)]
        pending += [(each, depth + 1) for each in halves(box, x, x in cell.whole) or [box]]
    return found if len(found) == 2 else []
