"""A part of a model's domain, as a box on which its cost and constraints can be enclosed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from derivations.runtime.intervals import WHOLE_LINE, Interval, as_interval, enclose
from derivations.runtime.ranges import greatest_integer, least_integer
from derivations.runtime.rows import Array, Formula, Rows


@dataclass(frozen=True, kw_only=True)
class Axis:
    """A variable, or its distance from a bound. Constants named after it hold its ends."""

    name: str
    closed: tuple[bool, bool]
    logarithmic: bool = False  # it is above zero, and slopes are taken in its logarithm
    integer: bool = False
    each_member: bool = False
    own_slope: Formula | None = None  # of the cost, if all the members can be sliced at once


@dataclass(frozen=True, kw_only=True)
class Limit:
    relation: str  # of its excess to zero: <=, < or ==
    each_member: bool = False
    name: str | None = None  # of the model's constraint; else it is a border of the region


@dataclass(frozen=True, kw_only=True)
class Region:
    axes: Sequence[Axis]
    limits: Sequence[Limit]
    constants: Formula
    values: Formula  # the cost, and then each limit's excess
    slopes: Formula  # those values, and the slopes of each along the axes
    policy: Formula
    point: Formula  # the way back from `policy`


class Landscape:
    """A region in one scenario. A box has a coordinate for each member's axis, and a piece.

    The piece says which segments of the lead time it lies on. Arrays end in an axis for the boxes,
    and those of intervals start with one for the two ends.
    """

    def __init__(self, region: Region, data: Rows, members: int, pieces: int) -> None:
        self.region, self.pieces = region, pieces
        self.data = data = data | {"_members": members}
        data |= {
            name: as_interval(x).signed() for name, x in enclose(region.constants, data).items()
        }
        self.by_piece = [k for k, x in data.items() if k != "_members" and x.ends.shape[2] > 1]
        self.places = spans([members if x.each_member else 1 for x in region.axes])
        self.lines = spans([1, *(members if x.each_member else 1 for x in region.limits)])
        axes = [x for x in region.axes for _ in range(members if x.each_member else 1)]
        self.limits = [x for x in region.limits for _ in range(members if x.each_member else 1)]
        self.logarithmic = np.array([[x.logarithmic] for x in axes], dtype=bool).reshape(-1, 1)
        self.integer = np.array([[x.integer] for x in axes], dtype=bool).reshape(-1, 1)
        self.sliced = np.array([[bool(x.own_slope)] for x in axes], dtype=bool).reshape(-1, 1)
        self.closed = np.array([x.closed for x in axes], dtype=bool).T.reshape(2, -1, 1)
        self.equations, self.strict = (
            np.array([x.relation == kind for x in self.limits], dtype=bool)[:, None]
            for kind in ("==", "<")
        )
        self.domain = self.outer_bounds(len(axes))
        self.closed = (self.closed | self.integer) & np.isfinite(self.domain)

    def outer_bounds(self, size: int) -> Array:
        ends = np.full((2, size, self.pieces), WHOLE_LINE)
        for axis, place in zip(self.region.axes, self.places, strict=True):
            for end, word in enumerate(("low", "high")):
                if (bound := self.data.get(f"_{word}_{axis.name}")) is not None:
                    ends[end, place] = bound.known_ends()[end]
        inside = np.array([np.floor(ends[0]) + 1, np.ceil(ends[1]) - 1])
        whole = np.where(self.closed, [least_integer(ends[0]), greatest_integer(ends[1])], inside)
        ends = np.where(self.integer, whole, ends)
        return np.where(self.logarithmic, np.abs(ends.clip(0)), ends)

    def arguments(self, boxes: Array, piece: Array) -> Rows:
        found = self.data | {name: self.data[name].at(piece) for name in self.by_piece}
        for axis, place in zip(self.region.axes, self.places, strict=True):
            found[axis.name] = Interval(boxes[:, place], int(axis.logarithmic)).signed()
        return found

    def values(self, boxes: Array, piece: Array) -> Interval:
        """With the cost and the excesses along its second axis."""
        found = enclose(self.region.values, self.arguments(boxes, piece))
        return stacked(found, self.lines, len(piece))

    def values_at(self, points: Array, piece: Array) -> Interval:
        return self.values(np.array([points, points]), piece)

    def slopes(self, boxes: Array, piece: Array) -> tuple[Interval, Array]:
        """The values; and the slopes by end, function, coordinate and box."""
        values, found = enclose(self.region.slopes, self.arguments(boxes, piece))
        slopes = np.zeros((2, self.lines[-1].stop, *boxes.shape[1:]))
        for line, own in zip(self.lines, found, strict=True):
            for place, slope in zip(self.places, own, strict=True):
                # One member's constraint holds no other member's variable.
                both = [np.r_[x] if x.stop - x.start > 1 else x.start for x in (line, place)]
                ends = as_interval(slope).known_ends()
                slopes[:, both[0], both[1]] = ends if np.ndim(both[0] + both[1]) else ends[:, 0]
        return stacked(values, self.lines, len(piece)), slopes

    def policy(self, point: Array, piece: int) -> Rows:
        """Each variable, with an entry for each member if it has those."""
        arguments = self.arguments(np.array([point, point])[..., None], np.array([piece]))
        found = enclose(self.region.policy, arguments)
        return {name: as_interval(x).middle()[:, 0] for name, x in found.items()}

    def point(self, policy: Rows) -> Array:
        """For each piece, the point of the box that is nearest to a policy of intervals."""
        found = enclose(self.region.point, self.data | policy)
        middle = stacked(found, self.places, self.pieces).middle()
        return np.fmin(np.fmax(middle, self.domain[0]), self.domain[1])


def spans(sizes: Sequence[int]) -> list[slice]:
    return [slice(stop - size, stop) for size, stop in zip(sizes, np.cumsum(sizes), strict=True)]


def stacked(values: Sequence[Interval], places: Sequence[slice], count: int) -> Interval:
    size = places[-1].stop if places else 0
    ends, state = np.empty((2, size, count)), np.zeros((size, count), dtype=int)
    for place, x in zip(places, map(as_interval, values), strict=True):
        ends[:, place], state[place] = x.ends, 0 if x.state is None else x.state
    return Interval(ends, 0, state)
