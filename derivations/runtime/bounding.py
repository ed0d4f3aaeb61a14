"""Lower bounds on the cost in boxes: from its enclosure, its monotonicity and its mean value."""

from dataclasses import dataclass

import numpy as np

from derivations.runtime.interval_functions import interval_log, interval_total
from derivations.runtime.intervals import (
    CONTINUOUS,
    OUTWARD,
    SINGULAR,
    VOID,
    WHOLE_LINE,
    Interval,
    raising,
)
from derivations.runtime.region import Landscape
from derivations.runtime.rows import Array
from derivations.runtime.subdivision import Ruler
from derivations.runtime.tolerances import BOUND_WEIGHT, RIDGE


@dataclass
class Bounds:
    """For the boxes that the enclosure alone did not dismiss."""

    boxes: Array  # some have shrunk to a face that holds their least cost
    piece: Array
    lower: Array  # infinite where no point is feasible
    doubt: Array  # along each coordinate, how little is known of the slopes
    centres: Array
    free: Array  # where the cost is continuous, and no binding constraint holds the coordinate
    reached: Array  # the cost at each centre, if that is proved feasible; else infinite


def bounded(
    land: Landscape, ruler: Ruler, boxes: Array, piece: Array, bar: float
) -> tuple[Bounds | None, float]:
    """Also the least bound of the boxes dismissed, which is no less than `bar`."""
    values, slopes = land.slopes(boxes, piece)
    ends = np.where(values.state == SINGULAR, WHOLE_LINE, values.ends)
    void = (values.state == VOID).any(axis=0)
    lower = np.where(void | is_violated(land, ends[:, 1:]), np.inf, np.fmax(ends[0, 0], -np.inf))
    kept = lower < bar
    dismissed = lower[~kept].min(initial=np.inf)
    if not kept.any():
        return None, dismissed
    smooth = values.state[:, kept] == CONTINUOUS
    slopes = np.where(smooth[:, None], slopes[..., kept], WHOLE_LINE[:, None])
    boxes, piece, lower = boxes[..., kept], piece[kept], lower[kept]
    binding = ~(smooth[1:] & is_met(land, ends[:, 1:, kept]))
    boxes = on_lowest_faces(land, boxes, piece, slopes, binding, smooth)
    slope = Interval(slopes[:, 0])
    doubt = slope.ends[1] - slope.ends[0]
    if constrained := bool(binding.any()):
        multipliers = estimated_multipliers(land, boxes, piece, slopes, binding & smooth[1:])
        slope = lagrangian(slopes, multipliers[:, None])
        widths = np.where(binding[:, None], np.abs(slopes[:, 1:]).max(axis=0), 0)
        doubt = slope.ends[1] - slope.ends[0] + np.abs(slope.ends).max(axis=0)
        doubt = doubt + constraint_doubt(widths, ends[:, 1:, kept], bar - lower)
    centres = best_centres(land, ruler, boxes, slope.ends)
    at_centres = land.values_at(centres, piece)
    known, steps = at_centres.known_ends(), steps_from(land, centres, boxes)
    least = mean_value(known[:, :1], Interval(slopes[:, 0]), steps)[0, 0]
    lower = np.where(smooth[0], np.fmax(lower, least), lower)
    if constrained:
        least = mean_value(lagrangian(known[:, :, None], multipliers[:, None]).ends, slope, steps)
        lower = np.where(smooth[0], np.fmax(lower, least[0, 0]), lower)
        excesses = [
            np.where(
                smooth[k], mean_value(known[:, [k]], Interval(slopes[:, k]), steps), WHOLE_LINE
            )
            for k in range(1, len(smooth))
        ]
        lower[is_violated(land, np.concatenate(excesses, axis=1))] = np.inf
    reached = np.where(is_met(land, known[:, 1:]).all(axis=0), known[1, 0], np.inf)
    free = smooth[0] & ~(binding[:, None] & slopes[:, 1:].any(axis=0)).any(axis=0)
    return Bounds(boxes, piece, lower, doubt, centres, free, reached), dismissed


def is_violated(land: Landscape, excess: Array) -> Array:
    low, high = excess
    return ((low > 0) | (land.strict & (low >= 0)) | (land.equations & (high < 0))).any(axis=0)


def is_met(land: Landscape, excess: Array) -> Array:
    low, high = excess
    return (high < 0) & ~land.equations | (high <= 0) & ~land.strict & (
        ~land.equations | (low >= 0)
    )


def on_lowest_faces(
    land: Landscape, boxes: Array, piece: Array, slopes: Array, binding: Array, smooth: Array
) -> Array:
    """Move along each coordinate in which neither the cost nor a binding constraint can rise."""
    harmless = OUTWARD[:, None] * slopes <= 0  # to go down, and to go up
    harmless[:, 1:] &= ~land.equations[:, None] | harmless[::-1, 1:]
    allowed = harmless[:, 0] & (harmless[:, 1:] | ~binding[:, None]).all(axis=1) & smooth[0]
    down, up = allowed & ((boxes != land.domain[..., piece]) | land.closed[..., piece])
    return np.where(down, boxes[0], np.where(up, boxes[1], boxes))


def estimated_multipliers(
    land: Landscape, boxes: Array, piece: Array, slopes: Array, usable: Array
) -> Array:
    """Those that make the Lagrangian flattest in each box. Any others would also give a bound."""
    widths = np.where(land.logarithmic, np.log(boxes[1] / boxes[0]), boxes[1] - boxes[0])
    at_bound = ((boxes == land.domain[..., piece]) & land.closed[..., piece]).any(axis=0)
    weights = np.nan_to_num(widths, posinf=1) * np.where(at_bound, BOUND_WEIGHT, 1)
    middle = slopes.mean(axis=0) * weights
    middle = np.where(np.isfinite(middle), middle, 0).T
    sizes = np.abs(middle).max(axis=1, keepdims=True, initial=0)
    middle = middle / (sizes := np.where(sizes > 0, sizes, 1))
    for _ in range(min(len(usable), 3)):
        normals = middle[..., 1:] * usable.T[:, None]
        matrix = normals.transpose(0, 2, 1) @ normals + RIDGE * np.eye(len(usable))
        found = -np.linalg.solve(matrix, normals.transpose(0, 2, 1) @ middle[..., :1])[..., 0].T
        usable = usable & ((found > 0) | land.equations)
    found = found * (sizes[:, 0, :1] / sizes[:, 0, 1:]).T
    return np.where(usable & np.isfinite(found), found, 0)


def lagrangian(ends: Array, multipliers: Array) -> Interval:
    """From the cost and the excesses, along the second axis."""
    found = Interval(ends[:, 0])
    with raising():
        for k, each in enumerate(multipliers, 1):
            found = found + Interval(np.array([each, each])) * Interval(ends[:, k])
    return found


def constraint_doubt(steepness: Array, excess: Array, shortfall: Array) -> Array:
    """Settling whether a constraint holds is worth a share of what the bound lacks."""
    worth = np.nan_to_num(shortfall / (excess[1] - excess[0]), nan=1, posinf=1)
    return np.nan_to_num(steepness * worth[:, None] / 4, nan=np.inf, posinf=np.inf).sum(axis=0)


def best_centres(land: Landscape, ruler: Ruler, boxes: Array, slope: Array) -> Array:
    """Baumann's centres, which make the mean-value bound the highest."""
    share = (slope[0] / (slope[0] - slope[1])).clip(0, 1)
    low, high = boxes
    found = np.where(land.logarithmic, low * (high / low) ** share, low + (high - low) * share)
    usable = np.isfinite(found) & ((found > 0) | ~land.logarithmic)
    found = found if usable.all() else np.where(usable, found, ruler.middle(boxes))
    return np.where(land.integer, np.round(found), found).clip(low, high)


def steps_from(land: Landscape, centres: Array, boxes: Array) -> Interval:
    with raising():
        box, centre = Interval(boxes), Interval(np.array([centres, centres]))
        ends = (box - centre).ends
        if land.logarithmic.any():
            at = land.logarithmic[:, 0]
            ratio = Interval(boxes[:, at], 1) / Interval(centre.ends[:, at], 1)
            ends[:, at] = interval_log(ratio).known_ends()
    return Interval(np.where(boxes[0] == boxes[1], 0, ends))


def mean_value(at_centres: Array, slope: Interval, steps: Interval) -> Array:
    with raising():
        return (Interval(at_centres) + interval_total(slope * steps, steps.ends.shape[1])).ends
