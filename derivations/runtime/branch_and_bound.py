"""Interval branch and bound: it shows that no point of a region costs less than a bar."""

import numpy as np

from derivations.runtime.bounding import bounded
from derivations.runtime.region import Landscape
from derivations.runtime.rows import Array
from derivations.runtime.slicing import narrowed
from derivations.runtime.subdivision import Ruler

MOST_BOXES = 2048  # in a round; more would leave the processor's cache
ROUND_COST = 128  # the boxes that take as long as a round without any


class BoxSearch:
    """`lower` bounds the cost on all that is no longer among `boxes`."""

    def __init__(self, land: Landscape, ruler: Ruler) -> None:
        self.land, self.ruler = land, ruler
        room = (land.domain[0] <= land.domain[1]).all(axis=0)
        self.boxes, self.piece = land.domain[..., room], np.flatnonzero(room)
        self.bounds = np.full(self.piece.size, -np.inf)
        self.lower, self.effort = np.inf, 0

    def advance(self, bar: float, best: float) -> tuple[Array, int] | None:
        """One round on the lowest boxes. Returns a point with its piece, if one may beat `best`."""
        first = np.ones(self.piece.size, dtype=bool)
        if first.size > MOST_BOXES:
            first[np.argpartition(self.bounds, MOST_BOXES)[MOST_BOXES:]] = False
        boxes, piece = self.boxes[..., first], self.piece[first]
        self.boxes, self.piece = self.boxes[..., ~first], self.piece[~first]
        self.bounds, before = self.bounds[~first], self.effort
        self.effort += piece.size + ROUND_COST
        found, dismissed = bounded(self.land, self.ruler, boxes, piece, bar)
        self.lower = min(self.lower, dismissed)
        if found is None:
            return None
        kept = np.flatnonzero(found.lower < bar)
        boxes, free = found.boxes[..., kept], found.free[:, kept]
        boxes = narrowed(self.land, self.ruler, boxes, found.piece[kept], free)
        parts, owners = self.ruler.divided(boxes, found.doubt[:, kept])
        self.boxes = np.concatenate([self.boxes, parts], axis=2)
        self.piece = np.concatenate([self.piece, found.piece[kept[owners]]])
        self.bounds = np.concatenate([self.bounds, found.lower[kept[owners]]])
        self.lower = np.delete(found.lower, kept[owners]).min(initial=self.lower)
        if found.reached[at := found.reached.argmin()] < best:
            return found.centres[:, at], found.piece[at]
        # No centre meets an equation, so the lowest box is also tried each time the effort doubles.
        if kept.size and before.bit_length() < self.effort.bit_length() > 12:
            at = np.where(found.lower > -np.inf, found.lower, np.inf).argmin()
            return found.centres[:, at], found.piece[at]
        return None
