"""Interval branch and bound: it shows that no point of a region costs less than a bar."""

from collections.abc import Iterator

import numpy as np

from derivations.runtime.bounding import bounded
from derivations.runtime.region import Landscape
from derivations.runtime.rows import Array
from derivations.runtime.subdivision import Ruler

MOST_BOXES = 2048  # in a round; more would leave the processor's cache
ROUND_COST = 128  # the boxes that take as long as a round without any


class Search:
    """`lower` holds for all that is dismissed, which is the whole region once `closed`."""

    def __init__(self, land: Landscape, ruler: Ruler) -> None:
        self.land, self.ruler = land, ruler
        room = (land.domain[0] <= land.domain[1]).all(axis=0)
        self.boxes, self.piece = land.domain[..., room], np.flatnonzero(room)
        self.bounds = np.full(self.piece.size, -np.inf)
        self.lower, self.effort, self.stuck = np.inf, 0, False

    @property
    def closed(self) -> bool:
        return not self.piece.size and not self.stuck

    def advance(self, bar: float, best: float) -> Iterator[tuple[Array, int]]:
        """One round on the lowest boxes. Yields a point with its piece, if one may beat `best`."""
        first = np.ones(self.piece.size, dtype=bool)
        if first.size > MOST_BOXES:
            first[np.argpartition(self.bounds, MOST_BOXES)[MOST_BOXES:]] = False
        found, dismissed = bounded(self.land, self.ruler, self.boxes[..., first], self.piece[first], bar)
        before, self.effort = self.effort, self.effort + int(first.sum()) + ROUND_COST
        kept = ~(found.lower >= bar)
        self.lower = min(self.lower, dismissed, found.lower[~kept].min(initial=np.inf))
        parts = self.ruler.divided(found.boxes[..., kept], found.doubt[:, kept]) if kept.any() else None
        self.stuck = parts is None and bool(kept.any())
        boxes, owners = parts or (found.boxes[..., :0], np.arange(0))
        self.boxes = np.concatenate([self.boxes[..., ~first], boxes], axis=2)
        self.piece = np.r_[self.piece[~first], found.piece[kept][owners]]
        self.bounds = np.r_[self.bounds[~first], found.lower[kept][owners]]
        if (found.reached < best).any():
            at = found.reached.argmin()
            yield found.centres[:, at], found.piece[at]
        # No centre meets an equation, so the lowest box is also tried as the effort doubles.
        elif kept.any() and (self.stuck or before.bit_length() < self.effort.bit_length() > 13):
            at = np.where(kept, np.nan_to_num(found.lower), np.inf).argmin()
            yield found.centres[:, at], found.piece[at]
