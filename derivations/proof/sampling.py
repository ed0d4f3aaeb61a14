"""Seeded samples of short-numbered candidate points, near a model's examples first."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations, islice

import numpy as np
import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.terms import degree
from derivations.model.expressions import symbols_in
from derivations.model.quantities import Quantity
from derivations.proof import balls, signs
from derivations.proof.domain import Domain
from derivations.proof.floats import Array, Floats
from derivations.proof.points import Recipe

CLEAR_MARGIN = 1e-7  # relative to the terms that were added up
FEW = 150
MOST_UNKNOWN_SETS = 4
NEWTON_STEPS = 16
MOST_NEWTON_STARTS = 600
GENERATIONS, PATIENCE, PARENTS, OFFSPRING = 14, 4, 40, 600

_COMPARE = {
    ">": np.greater,
    ">=": np.greater_equal,
    "<": np.less,
    "<=": np.less_equal,
    "==": np.equal,
    "!=": np.not_equal,
}

Example = tuple[tuple[sp.Symbol, sp.Expr], ...]


@dataclass(frozen=True)
class Stage:
    count: int
    jitter: float  # decades by which an example's values stray
    decades: tuple[float, float]  # the range of a value that no example gives
    edges: float  # the share of values put on a bound, or on a small whole number


STAGES = (
    Stage(400, 0.0, (0, 3), 0.0),
    Stage(1500, 0.3, (-1, 3.5), 0.0),
    Stage(3000, 1.0, (-3, 4), 0.15),
    Stage(3000, 3.0, (-1, 1), 0.6),
    Stage(8000, 3.0, (-6, 7), 0.2),
)


@dataclass(frozen=True)
class Sample:
    """Points that lie in the domain as far as floats can tell."""

    columns: dict[sp.Symbol, Array]
    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[int, ...]
    size: int

    @cached_property
    def few(self) -> Floats:
        """A few of the points, at which sub-expressions are remembered from goal to goal."""
        return Floats({x: column[:FEW] for x, column in self.columns.items()})

    def evaluate(self, expression: sp.Expr) -> tuple[Array, Array]:
        """The values, and the size of the terms that were added up to get them."""
        at = Floats(self.columns)
        return np.broadcast_to(at(expression), self.size), at.scale(expression)

    def recipe(self, row: int) -> Recipe:
        values = {
            x: balls.exactly(f"{column[row]:.{6 if x in self.unknowns else 13}g}")
            for x, column in self.columns.items()
        }
        return Recipe(values, self.unknowns, self.equations)


def samples(domain: Domain, stages: int = len(STAGES)) -> Iterator[Sample]:
    example = tuple(domain.examples[0].items()) if domain.examples else ()
    linked = [symbols_in(c) for c in domain.whole().relations if not isinstance(c, sp.Eq)]
    entangled = frozenset().union(*(symbols for symbols in linked if len(symbols) > 1))
    equations = tuple(domain.equations)
    for number, stage in enumerate(STAGES[:stages]):
        ways = _ways(domain.quantities, equations, entangled, bool(stage.edges))
        for unknowns, places in ways if stage.edges else ways[: number + 1]:
            if (sample := _sample(domain, example, number, unknowns, places)).size:
                yield sample


@lru_cache(maxsize=128)
def _sample(
    domain: Domain,
    example: Example,
    number: int,
    unknowns: tuple[sp.Symbol, ...],
    places: tuple[int, ...],
) -> Sample:
    solved = tuple(domain.equations[place] for place in places)
    return _inside(
        domain, _settled(domain.quantities, example, number, unknowns, solved), unknowns, places
    )


def _inside(
    domain: Domain,
    columns: dict[sp.Symbol, Array],
    unknowns: tuple[sp.Symbol, ...],
    places: tuple[int, ...],
) -> Sample:
    solved = [domain.equations[place] for place in places]
    count = max(map(len, columns.values()), default=1)  # a domain without symbols is one point
    at, inside = Floats(columns), np.ones(count, dtype=bool)
    for expression, wanted in map(signs.of_relation, domain.relations):
        if not (wanted == signs.ZERO and expression in solved):
            inside &= has_sign(at(expression), wanted)
    inside &= np.isfinite(np.array(list(columns.values()), dtype=float)).all(axis=0)
    kept = {x: column[inside] for x, column in columns.items()}
    return Sample(kept, unknowns, places, int(inside.sum()))


def descendants(
    sample: Sample, domain: Domain, score: Callable[[Sample], Array]
) -> Iterator[Sample]:
    """Generations of points bred from those with the lowest score, for what chance alone misses."""
    random = np.random.default_rng(0)
    equations = tuple(domain.equations[place] for place in sample.equations)
    record: list[float] = []
    for generation in range(GENERATIONS):
        # Rounded, so that the last bits of a float cannot change who is chosen.
        scores = np.nan_to_num(score(sample), nan=1e9).clip(-1e9, 1e9).round(5)
        ranking = np.argsort(scores, kind="stable")
        record.append(scores.min())
        if len(record) > PATIENCE and record[-1] > 0.9 * record[-1 - PATIENCE] - 1e-4:
            return
        parents = np.resize(ranking[:PARENTS], OFFSPRING)
        columns: dict[sp.Symbol, Array] = {}
        with np.errstate(all="ignore"):
            for each in domain.quantities:
                chance, stray = random.random((2, OFFSPRING))
                old = sample.columns[each.symbol][parents]
                low, high = _limits(each, Floats(columns))
                new = _shortened(old * 10 ** ((2 * stray - 1) * 0.9**generation), low, high)
                new = np.round(new) if each.integer or each.relaxed else new
                moves = (
                    (chance < 0.3) & (np.arange(OFFSPRING) >= PARENTS) & (low < new) & (new < high)
                )
                columns[each.symbol] = np.where(moves, new, old)
        sample = _inside(
            domain, _solved(columns, sample.unknowns, equations), sample.unknowns, sample.equations
        )
        if not sample.size:
            return
        yield sample


def _limits(quantity: Quantity, earlier: Floats) -> tuple[Array, Array]:
    low = earlier(quantity.lower.value) if quantity.lower else -np.inf
    return low, earlier(quantity.upper.value) if quantity.upper else np.inf


def apparent_signs(expression: sp.Expr, domain: Domain) -> signs.Signs:
    """The signs that floats show clearly at trial points. They only save the prover's time."""
    seen = signs.IMPOSSIBLE
    for sample in samples(domain, 2 if domain.equations else 3):
        values, scale = sample.few(expression), sample.few.scale(expression)
        clear = np.abs(values) > 100 * CLEAR_MARGIN * scale
        seen |= {
            int(each) for each in np.unique(np.sign(np.atleast_1d(values)[np.atleast_1d(clear)]))
        }
    return seen


def has_sign(values: Array, wanted: signs.Signs) -> Array:
    return ~np.isnan(values) & _COMPARE[signs.OPERATOR[wanted]](values, 0)


@lru_cache(maxsize=32)
def _drawn(
    quantities: tuple[Quantity, ...], example: Example, number: int
) -> dict[sp.Symbol, Array]:
    random = np.random.default_rng(number)
    columns: dict[sp.Symbol, Array] = {}
    with np.errstate(all="ignore"):
        for each in quantities:
            columns[each.symbol] = _draw(
                each, dict(example), STAGES[number], Floats(columns), random
            )
    return columns


@lru_cache(maxsize=64)
def _settled(
    quantities: tuple[Quantity, ...],
    example: Example,
    number: int,
    unknowns: tuple[sp.Symbol, ...],
    equations: tuple[sp.Expr, ...],
) -> dict[sp.Symbol, Array]:
    return _solved(_drawn(quantities, example, number), unknowns, equations)


def _solved(
    columns: dict[sp.Symbol, Array], unknowns: tuple[sp.Symbol, ...], equations: tuple[sp.Expr, ...]
) -> dict[sp.Symbol, Array]:
    """The points with their unknowns moved onto the equations, where Newton's method can."""
    if not unknowns:
        return columns
    linear = all(degree(equation, unknowns) <= 1 for equation in equations)
    count = len(columns[unknowns[0]][: None if linear else MOST_NEWTON_STARTS])
    columns = {x: column[:count] for x, column in columns.items()}

    def stacked(at: Floats, expressions: Iterable[sp.Expr]) -> Array:
        return np.stack([np.broadcast_to(at(each), count) for each in expressions], axis=-1)

    with np.errstate(all="ignore"):
        for _ in range(2 if linear else NEWTON_STEPS):
            at = Floats(columns)
            rows = [stacked(at, [derivative(each, x) for x in unknowns]) for each in equations]
            slopes = np.stack(rows, axis=1)
            solvable = np.isfinite(size := np.linalg.det(slopes)) & (size != 0)
            slopes[~solvable] = np.eye(len(unknowns))
            steps = np.linalg.solve(slopes, stacked(at, equations)[..., None])[..., 0]
            for x, step in zip(unknowns, steps.T, strict=True):
                # Half the starts are kept from crossing zero, where many costs have a pole.
                held = (not linear) & (step / columns[x] >= 1) & (np.arange(count) % 2 == 0)
                columns[x] = np.where(held, columns[x] / 4, columns[x] - step)
            if np.mean(np.abs(steps.T) > 1e-13 * np.abs([columns[x] for x in unknowns])) < 0.02:
                break
        at = Floats(columns)
        for each in equations:
            scale = at.scale(each)  # what has all but underflowed only seems to vanish
            solvable &= (np.abs(at(each)) <= 1e-9 * scale) & ((scale > 1e-100) | (scale == 0))
    return {x: column[solvable] for x, column in columns.items()}


def _draw(
    quantity: Quantity,
    example: dict[sp.Symbol, sp.Expr],
    stage: Stage,
    earlier: Floats,
    random: np.random.Generator,
) -> Array:
    size, place, side, kind, edge, stray = random.random((6, stage.count))
    low, high = _limits(quantity, earlier)
    first, last = stage.decades
    if quantity.role == "variable" and (
        quantity.integer or quantity.relaxed or not quantity.positive
    ):
        first, last = min(first, -0.5), last / 2
    distance = 10 ** (first + (last - first) * size)
    if quantity.lower and quantity.upper:
        near_end = np.where(kind < 0.5, place, 10 ** (-(1 + 1.5 * stage.jitter) * place)) / 2
        drawn = np.where(side < 0.5, low + (high - low) * near_end, high - (high - low) * near_end)
    elif quantity.bounds:
        drawn = low + distance if quantity.lower else high - distance
    else:
        drawn = np.where(side < 0.5, distance, -distance)
    drawn = _shortened(drawn, low, high)
    if quantity.symbol in example:
        given = float(example[quantity.symbol])
        moved = _shortened(given * 10 ** (stage.jitter * (2 * stray - 1)), low, high)
        usable = (low < moved) & (moved < high) & (kind * 6 >= stage.jitter)
        drawn = np.where(usable, moved, drawn) if stage.jitter else np.full(stage.count, given)
    plain = np.array([1, 2, 0, -1, 0.5, 3])[(place * 6).astype(int)]
    on_bound = np.where(side < 0.5, low, high)
    closed = np.where(side < 0.5, *(bool(b and b.closed) for b in (quantity.lower, quantity.upper)))
    special = np.where(closed, on_bound, np.where((low < plain) & (plain < high), plain, drawn))
    drawn = np.where(edge < stage.edges, special, drawn)
    # Papers treat counts as reals, but a witness in whole numbers convinces more.
    if quantity.integer or (quantity.relaxed and not stage.edges):
        return np.clip(np.ceil(drawn), np.ceil(low), np.floor(high))
    return drawn


def _shortened(values: Array, low: Array, high: Array) -> Array:
    """Round to two digits of the distance from zero or from a bound, whichever is nearest."""
    room = np.minimum(np.abs(values), np.minimum(np.abs(values - low), np.abs(high - values)))
    digits = 1 - np.floor(np.log10(np.where(room > 0, room, 1)))
    scale = 10 ** np.abs(digits)
    return np.where(digits > 0, np.round(values * scale) / scale, np.round(values / scale) * scale)


@lru_cache(maxsize=256)
def _ways(
    quantities: tuple[Quantity, ...],
    equations: tuple[sp.Expr, ...],
    entangled: frozenset[sp.Symbol],
    on_edges: bool,
) -> list[tuple[tuple[sp.Symbol, ...], tuple[int, ...]]]:
    """Which symbols to solve which equations for."""
    if not equations:
        return [((), ())]
    if not on_edges:
        everything = tuple(range(len(equations)))
        return [(chosen, everything) for chosen in _unknowns(quantities, equations, entangled)]
    ways = list(_ways(quantities, equations, entangled, False))
    # On an edge of the domain, one equation may hold of itself.
    for places in combinations(range(len(equations)), len(equations) - 1):
        choices = _unknowns(quantities, [equations[place] for place in places], entangled)
        ways += [(chosen, places) for chosen in islice(choices, 1)]
    return list(dict.fromkeys([*ways, ((), ())]))


def _unknowns(
    quantities: tuple[Quantity, ...], equations: Sequence[sp.Expr], entangled: frozenset[sp.Symbol]
) -> Iterator[tuple[sp.Symbol, ...]]:
    """Parameters that enter linearly, and that no assumption ties up, come first."""
    if not equations:
        return
    held = set().union(*(equation.free_symbols for equation in equations))
    free = [each for each in quantities if each.symbol in held and not each.integer]
    linear = [each for each in free if all(degree(e, [each.symbol]) <= 1 for e in equations)]
    linear.sort(key=lambda each: (each.role != "parameter", each.symbol in entangled))
    random = np.random.default_rng(0)
    at = Floats({each.symbol: np.float64(0.1 + 0.3 * random.random()) for each in quantities})
    found: list[tuple[sp.Symbol, ...]] = []
    for chosen in islice(combinations([each.symbol for each in linear], len(equations)), 600):
        if len(found) == MOST_UNKNOWN_SETS:
            break
        slopes = [[derivative(equation, x) for x in chosen] for equation in equations]
        if set(chosen) <= set().union(*found) or any(
            not symbols_in(s).isdisjoint(chosen) for row in slopes for s in row
        ):
            continue
        numbers = np.array([[at(slope) for slope in row] for row in slopes], dtype=float)
        if not np.isfinite(numbers).all() or np.linalg.matrix_rank(numbers) == len(chosen):
            found.append(chosen)
            yield chosen
    variables = [each.symbol for each in free if each.role == "variable"]
    if not found:
        # A parameter that only one equation holds takes that one; variables take the others.
        uses = {x.symbol: [e for e in equations if x.symbol in symbols_in(e)] for x in free}
        private = {
            uses[x.symbol][0]: x.symbol for x in reversed(linear) if len(uses[x.symbol]) == 1
        }
        rest = [each for each in equations if each not in private]
        inside = [x for x in variables if set(uses[x]) & set(rest)]
        inside.sort(key=lambda x: len(uses[x]))
        for others in islice(combinations(inside, len(rest)), 2 if private else 0):
            found.append((*private.values(), *others))
        yield from found
    yield from islice(combinations(variables, len(equations)), 1 if found else 3)
