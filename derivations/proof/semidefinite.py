"""A semidefinite matrix that meets linear equations: found in floats, then made exact."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from derivations.proof.floats import Array

ITERATIONS = 40
ACCURACY = 1e-11
CENTRING = 0.15
SHORTEST_STEP = 1e-3
UNBOUNDED = 1e3  # a dual value that shows that there is no such matrix
USABLE = 1e-6  # the residual from which rounding is still tried
RANK_GAPS = (1e-4, 1e-7)  # an eigenvalue below this share of the largest is taken for zero
LARGEST_DENOMINATOR = 400  # in a vector of the range
GRIDS = (2, 60, 10**4, 10**7)

Entry = tuple[int, int, int]  # a block, a row and a column
Equation = dict[Entry, fmpq]  # symmetric in row and column
Square = tuple[int, fmpq, list[fmpq]]  # a block, and a term w * v * v' of it with w > 0


def decomposition(
    sizes: Sequence[int], equations: Sequence[Equation], targets: Sequence[fmpq]
) -> list[Square] | None:
    """Blocks of these sizes that meet the equations, as a sum of terms of rank one."""
    if (blocks := _interior_point(sizes, equations, targets)) is None:
        return None
    largest, tried = max(np.abs(each).max() for each in blocks), []
    for gap in (*RANK_GAPS, 0):
        # A tight inequality has singular blocks only, and rounding must stay in their range.
        ranges = [_range(each, gap * largest) for each in blocks]
        if ranges not in tried and (found := _rounded(blocks, ranges, equations, targets)):
            return found
        tried.append(ranges)
    return None


def _interior_point(
    sizes: Sequence[int], equations: Sequence[Equation], targets: Sequence[fmpq]
) -> list[Array] | None:
    """An infeasible primal-dual method. With no objective it ends at a matrix of greatest rank.

    The blocks are padded to one size and stacked. No large matrix goes to BLAS, whose threads
    make it a hundred times slower on a busy machine.
    """
    from scipy.sparse import coo_array  # slow to import, and seldom needed

    inside = np.arange(max(sizes)) < np.array(sizes)[:, None]
    used = inside[:, :, None] & inside[:, None, :]
    places = np.cumsum(used).reshape(used.shape) - 1
    weights, *where = zip(
        *((float(w), k, places[x]) for k, each in enumerate(equations) for x, w in each.items()),
        strict=True,
    )
    a = coo_array((weights, where), shape=(len(equations), used.sum())).tocsr()
    b = np.array([float(x) for x in targets])
    b /= (unit := np.abs(b).max())
    x = z = np.tile(np.eye(max(sizes)), (len(sizes), 1, 1))
    y, kronecker = np.zeros(len(b)), np.zeros((used.sum(), used.sum()))

    def adjoint(multipliers: Array) -> Array:
        found = np.zeros(used.shape)
        found[used] = a.T @ multipliers
        return found

    for _ in range(ITERATIONS):
        primal, dual = b - a @ x[used], -adjoint(y) - z * used
        if np.abs(primal).max() < ACCURACY or (b * y).sum() > UNBOUNDED:
            break
        try:
            inverse = np.linalg.inv(z)
            for block, k in enumerate(sizes):
                own = slice(places[block, 0, 0], places[block, 0, 0] + k * k)
                pairs = x[block, :k, None, :k, None] * inverse[block, None, :k, None, :k]
                kronecker[own, own] = pairs.reshape(k * k, k * k)
            aim = (CENTRING * (x * z)[used].sum() / sum(sizes) * inverse - x) * used
            dy = _solved(a @ (a @ kronecker).T, primal - a @ (aim - x @ dual @ inverse)[used])
            dz = dual - adjoint(dy)
            dx = aim - x @ dz @ inverse
            dx = (dx + dx.mT) / 2
            step = min(_longest_step(x, dx), _longest_step(z, dz))
        except np.linalg.LinAlgError:
            break
        moved = x + step * dx
        if step < SHORTEST_STEP or np.abs(b - a @ moved[used]).max() > np.abs(primal).max():
            break
        x, y, z = moved, y + step * dy, z + step * dz
    if not np.abs(b - a @ x[used]).max() < USABLE:
        return None
    return [unit * block[:k, :k] for block, k in zip(x, sizes, strict=True)]


def _solved(matrix: Array, right: Array) -> Array:
    """Gaussian elimination on a semidefinite matrix. A dependent row is passed over."""
    table, found = np.column_stack([matrix, right]), np.zeros(len(right))
    pivots = []
    for k, least in enumerate(1e-15 * matrix.diagonal()):
        if table[k, k] > least:
            pivots.append(k)
            table[k + 1 :, k:] -= table[k + 1 :, k, None] / table[k, k] * table[k, k:]
    for k in reversed(pivots):
        found[k] = (table[k, -1] - (table[k, :-1] * found).sum()) / table[k, k]
    return found


def _longest_step(blocks: Array, direction: Array) -> float:
    inverse = np.linalg.inv(np.linalg.cholesky(blocks))
    return 0.9 / max(0.9, -np.linalg.eigvalsh(inverse @ direction @ inverse.mT).min())


def _range(block: Array, least: float) -> dict[int, list[fmpq]]:
    """A basis in short fractions. Each vector has a 1 at its key, where the others have 0."""
    strengths, vectors = np.linalg.eigh(block)
    basis, pivots = vectors[:, strengths > least].T, []
    for place in range(len(basis)):
        sizes = np.linalg.norm(basis[place:], axis=0)
        pivots.append(pivot := int(np.flatnonzero(sizes > 0.37 * sizes.max())[0]))
        best = place + np.abs(basis[place:, pivot]).argmax()
        basis[[place, best]] = basis[[best, place]]
        row = basis[place] / basis[place, pivot]
        basis = basis - np.outer(basis[:, pivot], row)
        basis[place] = row
    return {pivot: list(map(_short, row)) for pivot, row in zip(pivots, basis, strict=True)}


def _short(number: float) -> fmpq:
    found = Fraction(number).limit_denominator(12)
    if abs(found - number) > 1e-3:
        found = Fraction(number).limit_denominator(LARGEST_DENOMINATOR)
    return fmpq(found.numerator, found.denominator)


def _rounded(
    blocks: list[Array],
    ranges: list[dict[int, list[fmpq]]],
    equations: Sequence[Equation],
    targets: Sequence[fmpq],
) -> list[Square] | None:
    """Rounds the entries that the equations leave free, and solves exactly for the others."""
    unknowns = [(b, p, q) for b, own in enumerate(ranges) for p in own for q in own if p <= q]
    unknowns.sort(key=lambda each: -round(np.log2(_room(blocks, each))))
    places = {each: place for place, each in enumerate(unknowns)}
    system = fmpq_mat(len(equations), len(unknowns) + 1)
    for row, (equation, target) in enumerate(zip(equations, targets, strict=True)):
        system[row, len(unknowns)] = target
        for (b, i, j), weight in equation.items():
            for p, u in ((p, u[i]) for p, u in ranges[b].items() if u[i]):
                for q, v in ((q, v[j]) for q, v in ranges[b].items() if v[j]):
                    system[row, places[b, min(p, q), max(p, q)]] += weight * u * v
    echelon, rank = system.rref()
    pivots = [next(k for k, x in enumerate(row) if x) for row in echelon.tolist()[:rank]]
    if len(unknowns) in pivots:
        return None
    for grid in GRIDS:
        values = [fmpq(round(blocks[b][p, q] * grid), grid) for b, p, q in unknowns]
        errors = (echelon * fmpq_mat(len(values) + 1, 1, [*values, -1])).entries()
        for pivot, error in zip(pivots, errors, strict=False):
            values[pivot] -= error
        if (found := _squares(ranges, dict(zip(unknowns, values, strict=True)))) is not None:
            return found
    return None


def _room(blocks: list[Array], entry: Entry) -> float:
    """How large an entry may be. The roomiest take up the errors of rounding."""
    b, p, q = entry
    return max(blocks[b][p, p] * blocks[b][q, q], 1e-300)


def _squares(ranges: list[dict[int, list[fmpq]]], values: dict[Entry, fmpq]) -> list[Square] | None:
    """The LDL decomposition of each block, if it is semidefinite."""
    found = []
    for b, basis in enumerate(ranges):
        # Single monomials come last, where they stay alone: their squares make a sign strict.
        keys = sorted(basis, key=lambda p: (sum(map(bool, basis[p])) == 1, p))
        matrix = [[values[b, min(p, q), max(p, q)] for q in keys] for p in keys]
        for place, row in enumerate(matrix):
            if row[place] < 0 or (row[place] == 0 and any(row)):
                return None
            if row[place] == 0:
                continue
            ratios = [x / row[place] for x in row]
            for other in matrix[place + 1 :]:
                other[:] = [x - other[place] * r for x, r in zip(other, ratios, strict=True)]
            columns = zip(*(basis[p] for p in keys), strict=True)
            vector = [sum(r * x for r, x in zip(ratios, each, strict=True)) for each in columns]
            found.append((b, row[place], vector))
    return found
