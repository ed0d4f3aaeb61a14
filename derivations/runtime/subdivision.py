"""Where branch and bound cuts its boxes. A poor choice costs time, and never a wrong answer."""

from dataclasses import dataclass

import numpy as np

from derivations.runtime.region import Landscape
from derivations.runtime.rows import Array
from derivations.runtime.tolerances import EXACT_INTEGERS, TINY

FEWEST_BOXES = 256  # a round with fewer takes no less time


@dataclass(frozen=True)
class Ruler:
    """Measures each coordinate from a typical point, in logarithms where it is far away."""

    origin: Array
    unit: Array
    logarithmic: Array
    integer: Array
    eagerness: Array  # to cut it: less where slicing narrows it anyway

    @staticmethod
    def around(point: Array, land: Landscape) -> "Ruler":
        domain, logarithmic = land.domain, land.logarithmic
        low, high = domain[0].min(axis=1, keepdims=True), domain[1].max(axis=1, keepdims=True)
        usable = np.isfinite(point) & ((point > 0) | ~logarithmic)
        origin = np.where(usable, point, np.clip(1.0, low, high))
        origin = np.where(logarithmic & (origin <= 0), 1, origin)
        unit = np.where(origin != 0, np.abs(origin), np.clip(high - low, 0, 1))
        return Ruler(
            origin,
            np.where(unit > 0, unit, 1),
            logarithmic,
            land.integer,
            np.where(land.sliced, 0.03, 1),
        )

    def reading(self, x: Array) -> Array:
        linear = np.arcsinh((x - self.origin) / self.unit)
        return np.where(self.logarithmic, np.log(x / self.origin), linear)

    def place(self, y: Array) -> Array:
        linear = self.origin + self.unit * np.sinh(y)
        return np.where(self.logarithmic, self.origin * np.exp(y), linear)

    def middle(self, boxes: Array) -> Array:
        """An endless range is cut a little beyond the origin, and then ever further out."""
        low, high = self.reading(boxes)
        y = np.where(low == -np.inf, np.minimum(high, 0) * 1.5 - 0.7, (low + high) / 2)
        y = np.where(high == np.inf, np.maximum(low, 0) * 1.5 + 0.7, y)
        found = np.where(high - low < 0.5, boxes[0] / 2 + boxes[1] / 2, self.place(y))
        # Many a function changes its sign or its branch at zero.
        found = np.where((boxes[0] < 0) & (boxes[1] > 0) & (high - low > 2), 0, found)
        return np.fmin(np.fmax(found, boxes[0]), boxes[1])

    def cuts(self, boxes: Array, count: int) -> Array:
        """The ends of so many slices, in order along a first axis."""
        low, high = self.reading(boxes)
        first = np.where(low == -np.inf, np.minimum(high, 0) * 1.5 - 2, low)
        last = np.where(high == np.inf, np.maximum(low, 0) * 1.5 + 2, high)
        inner = self.place(np.linspace(first, last, count + 1)[1:-1])
        inner = np.where(self.integer, np.round(inner), inner)
        inner = np.fmin(np.fmax(inner, boxes[0]), boxes[1])
        return np.concatenate([boxes[:1], np.sort(inner, axis=0), boxes[1:]])

    def scores(self, boxes: Array, doubt: Array) -> Array:
        """How much a cut along each coordinate promises."""
        low, high = boxes
        found = doubt * np.where(self.logarithmic, np.log(high / low), high - low)
        found = np.where((low < high) & (doubt != 0), found, 0)
        if (blind := ~np.isfinite(found).all(axis=0) | ~found.any(axis=0)).any():
            y = self.reading(boxes[..., blind])
            squeezed = np.sign(y) * (1 - (1 + np.abs(y) / 4) ** -4.0)
            width = np.where(low < high, TINY, 0)[:, blind] + squeezed[1] - squeezed[0]
            found[:, blind] = width * np.where(found[:, blind] == 0, 1e-3, 1)
        return found * self.eagerness

    def divided(self, boxes: Array, doubt: Array) -> tuple[Array, Array]:
        """The parts, and the box from which each came. One that is too small to cut has none."""
        owners = np.arange(boxes.shape[2] if boxes.size else 0)
        if not owners.size:
            return boxes[..., :0], owners
        for depth in range(8):
            scores = self.scores(boxes, doubt)
            axis, each = scores.argmax(axis=0), np.arange(len(owners))
            (low, high), whole = boxes[:, axis, each], self.integer[axis, 0]
            cut = self.along(axis).middle(boxes[:, axis, each])
            cut = np.where(whole, np.minimum(np.floor(cut), high - 1), cut)
            can = (cut < high) & np.where(whole, np.abs(cut) < EXACT_INTEGERS, low < cut)
            if not (can := can & (low < high)).all() and not depth:
                parts, inner = self.divided(boxes[..., can], doubt[:, can])
                return parts, owners[can][inner]
            each, axis, upper = each[can], axis[can], boxes[..., can]
            boxes, doubt = boxes.copy(), doubt.copy()
            upper[0, axis, np.arange(each.size)], boxes[1, axis, each] = (
                (cut + whole)[can],
                cut[can],
            )
            doubt[axis, each] *= 0.7
            boxes, doubt = np.concatenate([boxes, upper], 2), np.hstack([doubt, doubt[:, can]])
            if len(owners := np.r_[owners, owners[can]]) > FEWEST_BOXES:
                break
        return boxes, owners

    def along(self, axis: Array) -> "Ruler":
        """For one coordinate of each box."""
        return Ruler(*(x[axis, 0] for x in vars(self).values()))
