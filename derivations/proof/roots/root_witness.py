"""Values of the other symbols at which a function has two roots, or none.

A scan in floats proposes them. Two roots are then enclosed, and the want of any is proved.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp
from flint import arb, fmpq

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import HIGHEST_POWER, rational
from derivations.model.expressions import unfold
from derivations.model.quantities import Bound
from derivations.proof import balls, signs
from derivations.proof.balls import Point
from derivations.proof.decide import Refuted
from derivations.proof.domain import Domain, Proviso
from derivations.proof.floats import Array, Floats
from derivations.proof.oracle import succeeds
from derivations.proof.points import Recipe, confirm
from derivations.proof.ranges import as_bound
from derivations.proof.roots.unique_root import TwoRoots, has_no_root, turns_at_most_once
from derivations.proof.sampling import CLEAR_MARGIN, has_sign, samples
from derivations.proof.values import meets
from derivations.proof.witness import Provisos, Witness

ROWS = 200  # of each sample
TRIES = 3  # of each sample, for two roots and for none
MOST_PROOFS = 4
_STEPS = np.geomspace(1e-9, 1e9, 217)
_SHARES = np.unique(
    [0, *(near := np.geomspace(1e-9, 0.01, 30)), *np.arange(100) / 100, *1 - near, 1]
)


def against(claim: TwoRoots, stages: int) -> Refuted | None:
    proofs = 0
    for sample in samples(claim.single, stages):
        rows = np.flatnonzero(_look_whole(claim, sample.columns, sample.size))[:ROWS]
        columns = {y: column[rows, None] for y, column in sample.columns.items()}
        grid, sign, faint = _scanned(claim, columns, len(rows))
        two, none = [], []
        for place, row in enumerate(rows):
            clear = np.flatnonzero(~np.isnan(sign[place]))
            own = sign[place, clear]
            changes = np.flatnonzero(own[1:] * own[:-1] < 0)
            spans = [grid[place, clear[k : k + 2]] for k in changes]
            spans += [grid[place, [k, k]] for k in clear[own == 0]]
            if len(spans := list({tuple(each): each for each in spans}.values())) > 1:
                two.append((row, spans))
            elif len(own) and not spans:
                none.append((faint[place], row))
            elif len(changes) and place < TRIES and _leaps(claim, sample.recipe(row), spans[0]):
                none.append((np.inf, row))
        for row, spans in two[:TRIES]:
            if found := _two_roots(claim, sample.recipe(row), spans):
                return Refuted(claim, found)
        for _, row in sorted(none)[:TRIES] if not sample.unknowns else ():
            if (point := confirm(recipe := sample.recipe(row), claim.single)) is None:
                continue
            if (proofs := proofs + 1) <= MOST_PROOFS and lacks_root(claim, point):
                return Refuted(claim, Witness(recipe, point))
    return None


def _look_whole(claim: TwoRoots, columns: dict[sp.Symbol, Array], size: int) -> Array:
    return ~np.any([np.zeros(size), *(columns[each.symbol] % 1 for each in claim.counts)], axis=0)


def _scanned(
    claim: TwoRoots, columns: dict[sp.Symbol, Array], size: int
) -> tuple[Array, Array, Array]:
    """For each row: values of x, the clear signs there, and how easily a root may be missed."""
    x, at, domain = claim.pair[0], Floats(columns), claim.single
    low, high = np.full((size, 1), -np.inf), np.full((size, 1), np.inf)
    with np.errstate(all="ignore"):
        for found in (as_bound(each, x, domain) for each in domain.relations if each.has(x)):
            if found and found[0] > 0:
                low = np.maximum(low, at(found[1].value))
            elif found:
                high = np.minimum(high, at(found[1].value))
        parts = [low + _STEPS, high - _STEPS, low * (1 - _SHARES) + high * _SHARES, low, high]
        parts.append(np.broadcast_to([*-_STEPS, *_STEPS], (size, 2 * len(_STEPS))))
        grid = np.sort(np.hstack(parts), axis=1)
        along = Floats({**columns, x: np.where(np.isfinite(grid), grid, np.nan)})
        value = np.broadcast_to(along(claim.function), grid.shape)
        margin = np.abs(value) / along.scale(claim.function)
        inside = np.isfinite(grid)
        for gap, wanted in map(signs.of_relation, domain.relations):
            inside &= has_sign(np.broadcast_to(along(gap), grid.shape), wanted)
        # A zero far out is an underflow.
        clear = (margin > CLEAR_MARGIN) | np.isinf(value) | ((value == 0) & (np.abs(grid) < 30))
        clear &= (value != 0) | (np.abs(grid) > 1e-3) | (grid == 0)
        least = np.where(inside & ~np.isnan(margin), margin, 1).min(axis=1, initial=1)
        faint = (inside & ~clear).sum(axis=1) - least
    return grid, np.where(inside & clear, np.sign(value), np.nan), faint


def _narrowed(claim: TwoRoots, start: Recipe, span: Array, steps: int = 6) -> tuple[Array, float]:
    """A shorter span in which the sign changes, and by how much the function differs across it."""
    floats = {y: np.float64(float(number)) for y, number in start.values.items()}
    with np.errstate(all="ignore"):
        for _ in range(steps):
            grid = np.linspace(span[0], span[1], 33)
            value = Floats({**floats, claim.pair[0]: grid})(claim.function) + 0 * grid
            place = int(np.argmax(np.sign(value) != np.sign(value[0]))) or 1
            span, step = grid[place - 1 : place + 1], abs(value[place] - value[place - 1])
    return span, float(step)


def _leaps(claim: TwoRoots, start: Recipe, span: Array) -> bool:
    """Whether the sign seems to change at a pole or a jump."""
    return not _narrowed(claim, start, span)[1] < _narrowed(claim, start, span, 3)[1] / 2


def _two_roots(claim: TwoRoots, start: Recipe, spans: list[Array]) -> Witness | None:
    x, first = claim.pair[0], len(claim.single.equations)

    def guesses() -> Iterator[list[float]]:
        found = [float(_narrowed(claim, start, each)[0][1]) for each in spans[:4]]
        yield from ([a, b] for k, a in enumerate(found) for b in found[k + 1 :])

    for pair in guesses():
        values, unknowns, equations = dict(start.values), [*start.unknowns], [*start.equations]
        for place, (y, guess) in enumerate(zip(claim.pair, pair, strict=True)):
            values[y] = balls.exactly(f"{guess:.8g}")
            if not _is_exact_root(claim.function, {**values, x: values[y]}):
                unknowns.append(y)
                equations.append(first + place)
        point = confirm(recipe := Recipe(values, (*unknowns,), (*equations,)), claim.domain)
        if (
            point is not None
            and signs.is_strict(balls.sign(balls.value(claim.expression, point)))
            and Provisos(claim).met_at(point)
        ):
            return Witness(recipe, point)
    return None


def _is_exact_root(function: sp.Expr, point: Point) -> bool:
    try:
        return bool(balls.value(function, point) == 0)
    except balls.Unknown:
        return False


def lacks_root(claim: TwoRoots, point: Point) -> bool:
    """Whether it is proved that there is none, with the other symbols as at this point."""
    (x, second), domain = claim.pair, claim.single
    if not all(isinstance(each, fmpq) for each in point.values()):
        return False
    if not (
        meets(point, [Proviso(claim.function)])
        and Provisos(claim).met_at({**point, second: point[x]})
    ):
        return False
    numbers = {y: rational(each) for y, each in point.items() if y != x}
    whole = unfold(claim.function)
    exponents = [each.exp.xreplace(numbers) for each in whole.atoms(sp.Pow)]
    if any(max(abs(k.p), k.q) > 50 * HIGHEST_POWER for k in exponents if k.is_Rational):
        return False  # SymPy would work such a power out digit by digit
    try:
        function = whole.xreplace(numbers)
    except TypeError:  # a condition that is not reached has no value there
        return False
    if function.has(sp.nan, sp.zoo, sp.I):
        return False

    def placed(bound: Bound | None) -> Bound | None:
        return bound and replace(bound, value=unfold(bound.value).xreplace(numbers))

    own = domain[x]
    limits = [
        signs.as_relation(unfold(gap).xreplace(numbers), wanted)
        for gap, wanted in map(signs.of_relation, domain.relations)
        if gap.has(x) and signs.as_relation(gap, wanted) not in own.conditions
    ]
    line = Domain((replace(own, lower=placed(own.lower), upper=placed(own.upper)),), (*limits,))
    sign = _sign_at_turn(replace(claim, function=derivative(function, x), single=line), function)
    return succeeds(
        lambda inquiry: (
            (sign and turns_at_most_once(function, x, line, sign, inquiry))
            or has_no_root(function, x, line, inquiry)
        )
    )


def _sign_at_turn(slope: TwoRoots, function: sp.Expr) -> int:
    """Its sign on a short span of the range across which its slope changes sign; else 0."""
    x = slope.pair[0]
    (grid,), (sign,), _ = _scanned(slope, {}, 1)
    clear = np.flatnonzero(np.abs(sign) == 1)
    changes = np.flatnonzero(np.diff(sign[clear]))
    if len(changes) != 1:
        return 0
    (low, high), _ = _narrowed(slope, Recipe({}), grid[clear[changes[0] : changes[0] + 2]], 4)
    ends = [{x: balls.exactly(f"{each:.17g}")} for each in (2 * low - high, 2 * high - low)]
    try:
        turn = [balls.sign(balls.value(slope.function, each)) for each in ends]
        with balls.precision():
            found = balls.sign(balls.value(function, {x: arb(ends[0][x]).union(arb(ends[1][x]))}))
    except balls.Unknown:
        return 0
    inside = all(confirm(Recipe(each), slope.single) is not None for each in ends)
    turns = signs.multiply(*turn) == signs.NEGATIVE
    return min(found) if inside and turns and signs.is_strict(found) else 0
