"""Newton's method on the first-order conditions of all the parties to a game at once.

Only each party's own gradient is a formula. How the later parties respond follows from their
conditions by the implicit function theorem, with central differences. Integers and the lead time
stay as they are. What this finds is only a candidate, since a condition is not a best response.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from derivations.runtime.formulation import Formulation
from derivations.runtime.rows import Array, Formula, Rows, apply, count_of, take
from derivations.runtime.tolerances import (
    ACTIVE_SLACK,
    JOINT_DIFFERENCES,
    JOINT_FINAL_STEP,
    ON_BOUND,
)

JOINT_ROUNDS = 30  # enough for a double root, where each round only halves the error


@dataclass(frozen=True, kw_only=True)
class Party:
    """The conditions of one move. A Lagrange multiplier is a variable like any other."""

    names: Sequence[str]  # the continuous variables, and after them the multipliers
    closed: Sequence[tuple[bool, bool]]
    bounds: Formula  # gives `NAME low` and `NAME high`, where there are such
    # By variable, its own and the later ones, the derivative of the Lagrangian; for a multiplier
    # that is the slack, and `NAME size` is the size of its terms. Or the residual of an equation.
    slopes: Formula
    multipliers: int = 0
    is_equation: bool = False
    foresees: bool = False  # other variables follow its own: later ones, or those on a bound


class JointConditions:
    """Those of the parties in some rows, which hold a value for each variable.

    A point has the variables along its last axis, and the rows along the one before. `held` is -1
    for a variable on its lower bound, 1 on its upper bound, and 0 elsewhere.
    """

    def __init__(self, parties: Sequence[Party], model: Formulation, rows: Rows) -> None:
        self.parties, derived = parties, getattr(model, "derived", None)
        self.rows = rows | derived(rows) if derived else rows
        self.names = [name for party in parties for name in party.names]
        self.closed = np.array([each for party in parties for each in party.closed]).T
        self.starts = np.cumsum([0, *(len(party.names) for party in parties)])
        depth = sum(party.foresees for party in parties)
        self.step = JOINT_DIFFERENCES[min(depth, len(JOINT_DIFFERENCES) - 1)]
        self.point = np.zeros((count_of(rows), len(self.names)))
        for column, name in zip(self.point.T, self.names, strict=True):
            column[:] = rows.get(name, 0)
        self.floor = np.where(self.point == 0, 1, np.abs(self.point) / 100)
        self.scale, self.held = self.scales(), np.zeros(self.point.shape, dtype=int)

    def solve(self, pinned: Array | None = None) -> Rows:
        """The variables where the conditions hold, or NaN; `_held`; and `_curved`.

        That says where the first party meets its second-order condition. If its one variable is
        `pinned` to some values instead, the others follow it there.
        """
        count = len(self.point)
        found, held = np.full(self.point.shape, np.nan), self.held.copy()
        places, curved = np.arange(count), np.zeros(count, dtype=bool)
        for turn in range(JOINT_ROUNDS if count else 0):
            self.hold(first=int(pinned is not None), slack=0 if turn else ACTIVE_SLACK)
            function = partial(self.residuals, 0)
            if pinned is not None:
                function = partial(self.pinned_residuals, pinned[places])
            matrix = self.jacobian(function, self.point, 0)
            step = -solved_systems(matrix, function(self.point))
            self.move(step * self.scale)
            length = np.abs(step).max(axis=1)
            done = length <= JOINT_FINAL_STEP * self.step
            found[places[done]], held[places[done]] = self.point[done], self.held[done]
            if pinned is None and done.any() and not self.parties[0].is_equation:
                curved[places[done]] = self.is_curved(matrix, done)
            if not (left := np.flatnonzero(~done & np.isfinite(length))).size:
                break
            places, self.rows = places[left], take(self.rows, left)
            self.point, self.floor, self.held = self.point[left], self.floor[left], self.held[left]
            self.scale = self.scales()
        return dict(zip(self.names, found.T, strict=True)) | {"_held": held, "_curved": curved}

    def evaluated(self, formula: Formula, point: Array) -> Rows:
        columns = dict(zip(self.names, np.moveaxis(point, -1, 0), strict=True))
        return apply(formula, self.rows | columns)

    def bounds(self, point: Array, place: int | None = None) -> tuple[Array, Array]:
        """Of the variables of one party, or of all."""
        parties = self.parties if place is None else [self.parties[place]]
        found = {k: x for party in parties for k, x in self.evaluated(party.bounds, point).items()}
        names = [name for party in parties for name in party.names]
        low = along_last_axis([found.get(f"{name} low", -np.inf) for name in names], point)
        return low, along_last_axis([found.get(f"{name} high", np.inf) for name in names], point)

    def scales(self) -> Array:
        """The unit of each variable, so small that no difference reaches over an open bound."""
        low, high = self.bounds(self.point)
        gaps = np.where(self.closed[:, None], np.inf, [self.point - low, high - self.point])
        size = np.maximum(np.abs(self.point), self.floor)
        return np.minimum(size, gaps.min(axis=0) / (10 * JOINT_DIFFERENCES[-1]))

    def hold(self, first: int, slack: float) -> None:
        """Hold each variable of the parties from `first` on that presses against its bound."""
        (low, high), near = self.bounds(self.point), ON_BOUND * np.abs(self.point)
        on_low = self.closed[0] & (self.point <= low + near)
        self.held = np.where(on_low, -1, self.closed[1] & (self.point >= high - near))
        self.held[:, : self.starts[first]] = 0
        for place, party in reversed(list(enumerate(self.parties))):
            if (held := self.held[:, self.starts[place] : self.starts[place + 1]]).any():
                found = self.evaluated(party.slopes, self.point)
                sizes = along_last_axis([found.get(f"{x} size", 0) for x in party.names], held)
                slopes = self.slopes(place, self.point) - slack * sizes
                held[party.is_equation | (held * slopes > 0)] = 0

    def move(self, change: Array) -> None:
        """Within the bounds, which move with the earlier variables, and part way to an open one."""
        (low, high), new = self.bounds(self.point), self.point + change
        gaps = np.where(self.closed[:, None], 0, [self.point - low, high - self.point]) / 8
        gaps = np.nan_to_num(gaps, posinf=0)
        for place, party in enumerate(self.parties):
            for own in range(len(party.names)):
                low, high = (each[:, own] for each in self.bounds(new, place))
                i = self.starts[place] + own
                free = new[:, i].clip(low + gaps[0, :, i], high - gaps[1, :, i])
                new[:, i] = np.choose(self.held[:, i] + 1, [low, free, high])
        self.point = new

    def residuals(self, place: int, point: Array) -> Array:
        """Of the conditions of the parties from this place on."""
        if place == len(self.parties):
            return point[..., :0]
        own, held = self.slopes(place, point), self.held[:, slice(*self.starts[place : place + 2])]
        own = np.where(held, self.offsets(place, point), own) if held.any() else own
        return np.concatenate([own, self.residuals(place + 1, point)], axis=-1)

    def offsets(self, place: int, point: Array) -> Array:
        """The party's variables, each that is held measured from its bound."""
        own = slice(*self.starts[place : place + 2])
        if not (held := self.held[:, own]).any():
            return point[..., own]
        low, high = self.bounds(point, place)
        return point[..., own] - np.where(held < 0, low, np.where(held > 0, high, 0))

    def chosen_residuals(self, place: int, point: Array) -> Array:
        """What a party chooses, and then the conditions that determine the rest."""
        return np.concatenate([self.offsets(place, point), self.residuals(place + 1, point)], -1)

    def pinned_residuals(self, values: Array, point: Array) -> Array:
        found = self.chosen_residuals(0, point)
        found[..., 0] -= values
        return found

    def slopes(self, place: int, point: Array) -> Array:
        """The derivatives of a party's cost in its own variables, as the others follow them."""
        party, first = self.parties[place], self.starts[place]
        found = self.evaluated(party.slopes, point)
        if not party.foresees:
            return along_last_axis([found.get(name, 0) for name in party.names], point)
        gradient = along_last_axis([found.get(name, 0) for name in self.names[first:]], point)
        matrix = self.jacobian(partial(self.chosen_residuals, place), point, first)
        adjoint = solved_systems(matrix.swapaxes(-1, -2), gradient * self.scale[:, first:])
        return adjoint[..., : len(party.names)]

    def jacobian(self, function: Callable[[Array], Array], point: Array, first: int) -> Array:
        """In the variables from `first` on, each in its own unit."""
        units = np.eye(len(self.names))[first:]
        shifts = units.reshape(len(units), *[1] * (point.ndim - 1), -1) * self.scale * self.step
        above, below = function(np.stack([point + shifts, point - shifts]))
        return np.moveaxis(above - below, 0, -1) / (2 * self.step)

    def is_curved(self, matrix: Array, where: Array) -> Array:
        """Whether the first party's cost is strictly convex along all that it is free to change.

        Its Hessian, bordered by the active constraints, then has one negative eigenvalue for each.
        """
        own = self.starts[1]
        matrix, free = matrix[where], self.held[where, :own] == 0
        priced = np.arange(own) >= own - self.parties[0].multipliers
        # The corner of the Jacobian's inverse is that Hessian's inverse, and has the same signs.
        columns = [solved_systems(matrix, unit) for unit in np.eye(len(self.names))[:own]]
        inverse = np.stack(columns, axis=-1)[:, :own] * np.where(priced, -1, 1)
        inverse = inverse / self.scale[where, None, :own]
        inverse = np.where(free[:, None] & free[..., None], inverse, np.eye(own))
        signs = np.linalg.eigvalsh(np.nan_to_num(inverse + inverse.swapaxes(1, 2)))
        return (signs > 0).sum(axis=1) == own - (free & priced).sum(axis=1)


def along_last_axis(values: Sequence[Array | float], like: Array) -> Array:
    table = np.empty((*like.shape[:-1], len(values)))
    for place, each in enumerate(values):
        table[..., place] = each
    return table


def solved_systems(matrices: Array, sides: Array) -> Array:
    """The solution of each linear system, or NaN if it has no single one."""
    sizes = np.abs(matrices).max(axis=-1)
    matrices, identity = matrices / sizes[..., None], np.eye(sizes.shape[-1])
    regular = np.isfinite(matrices).all(axis=(-2, -1), keepdims=True)
    regular &= np.linalg.det(np.where(regular, matrices, identity))[..., None, None] != 0
    found = np.linalg.solve(np.where(regular, matrices, identity), (sides / sizes)[..., None])
    return np.where(regular, found, np.nan)[..., 0]
