"""Narrows every member's range at once, where cutting each in turn would multiply the boxes."""

import numpy as np

from derivations.runtime.intervals import Interval, as_interval, enclose
from derivations.runtime.region import Landscape
from derivations.runtime.rows import Array
from derivations.runtime.subdivision import Ruler

SLICES = 10


def narrowed(land: Landscape, ruler: Ruler, boxes: Array, piece: Array, free: Array) -> Array:
    """Without the slices at either end on which the cost falls inward, where they are `free`."""
    for axis, place in zip(land.region.axes, land.places, strict=True):
        if axis.own_slope and free[place].any():
            cuts = ruler.along(np.r_[place][:, None]).cuts(boxes[:, place], SLICES)
            given = land.arguments(np.tile(boxes, SLICES), np.tile(piece, SLICES))
            slices = np.array([np.hstack(list(cuts[:-1])), np.hstack(list(cuts[1:]))])
            slope = as_interval(
                enclose(axis.own_slope, given | {axis.name: Interval(slices).signed()})
            )
            ends = np.broadcast_to(slope.known_ends(), slices.shape)
            low, high = ends.reshape(2, -1, SLICES, len(piece))
            # The outermost slice always stays, since its end may be open.
            first = np.logical_and.accumulate(high[:, :-1] <= 0, axis=1).sum(axis=1)
            last = SLICES - np.logical_and.accumulate(low[:, :0:-1] >= 0, axis=1).sum(axis=1)
            kept = np.take_along_axis(cuts, np.array([first, np.maximum(first, last)]), axis=0)
            boxes[:, place] = np.where(free[place], kept, boxes[:, place])
    return boxes
