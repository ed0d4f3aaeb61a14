"""Brute force: a random grid at every scale, and a polish of its best points, all in floats.

What it finds is only a proposal. Each point is then evaluated in exact arithmetic.
"""

from dataclasses import dataclass

import numpy as np

# Each search keeps within its own reach, so that rounding far out cannot mislead them all.
REACHES = (1e3, 1e8, 1e30, 1e60)


@dataclass(frozen=True)
class Effort:
    grid: int  # points for each reach
    starts: int  # for each reach
    trials: int  # for each start and round
    rounds: int  # for each variable


QUICK, THOROUGH = Effort(500, 3, 24, 12), Effort(10_000, 8, 48, 100)


@dataclass(frozen=True)
class Found:
    by_reach: list  # for each, the feasible points that its search ended at
    violation: float  # the least

    @property
    def points(self):
        return sorted((x for each in self.by_reach for x in each), key=lambda x: x.cost)


@np.errstate(all="ignore")
def search(instance, effort):
    random, size = np.random.default_rng(0), len(instance.names)
    marks = np.array([0, 0, 1, -1, *instance.data.values()], float)
    reach = np.repeat(REACHES, effort.grid)
    grid = instance.floats(_grid(random, size, marks, reach), reach)
    # Each start is the best of its own part of the grid, so that the starts differ.
    count = len(REACHES) * effort.starts
    parts = np.arange(count) * len(reach) // count
    best = _best_of(grid, parts[:, None] + np.arange(len(reach) // count))
    reach = np.repeat(REACHES, effort.starts * effort.trials)
    trail, groups = [best[0]], np.arange(len(reach)).reshape(count, -1)
    for _ in range(effort.rounds * size):
        best = _best_of(instance.floats(_moves(random, trail, effort.trials, marks), reach), groups)
        trail.append(best[0])
    values, cost, violation = best
    by_reach = []
    for starts in np.arange(count).reshape(len(REACHES), -1):
        feasible = (k for k in sorted(starts, key=cost.__getitem__) if violation[k] == 0)
        points = filter(None, (instance.exact(values[:, k]) for k in feasible))
        by_reach.append(list(points))
    return Found(by_reach, violation.min())


def _grid(random, size, marks, reach):
    shape = size, len(reach)
    far = reach ** random.uniform(-1, 1, shape)
    offset = np.where(random.random(shape) < 0.6, 10 ** random.normal(0.2, 0.8, shape), far)
    offset *= random.choice([1, 1, 1, -1, -1, 0], shape)
    points = offset + np.where(random.random(shape) < 0.3, random.choice(marks, shape), 0)
    for k in range(1, size):  # valleys and thin feasible strips often follow a diagonal
        slope = random.choice([1, 1, -1, *marks[4:]], len(reach))
        along = random.random(len(reach)) < 0.15
        points[k] = np.where(along, slope * points[random.integers(k)], points[k])
    return points


def _moves(random, trail, trials, marks):
    """Around each start: itself, steps of every length, its recent course, special values."""
    here = np.repeat(trail[-1], trials, axis=1)
    shape = size, count = here.shape
    length = 10 ** (0.5 - 10 * random.random(count) ** 2)
    scale = np.where(random.random(count) < 0.5, abs(here), np.maximum(abs(here), 1))
    step = random.normal(size=shape) * length * scale * (random.random(shape) < 0.7)
    earlier = np.repeat(trail[-random.integers(1, min(len(trail), 12) + 1)], trials, axis=1)
    course = (here - earlier) * 10 ** random.uniform(-1, 1.5, count)
    kind, chosen = random.random(count), random.random(shape) < 1 / size
    moved = here + np.where(kind < 0.25, course + step * (kind < 0.1) * 0.01, step)
    moved = np.where((kind > 0.8) & chosen, here + random.choice([-1, 1], shape), moved)
    moved = np.where((kind > 0.87) & chosen, here * 10 ** random.normal(0, 3, count), moved)
    moved = np.where(kind > 0.94, np.where(chosen, random.choice(marks, shape), here), moved)
    moved = np.where((kind > 0.97) & chosen, here.round(2), moved)
    moved[:, ::trials] = trail[-1]
    return moved


def _best_of(evaluated, groups):
    values, cost, violation = evaluated
    order = np.lexsort((cost[groups], violation[groups]))
    best = groups[np.arange(len(groups)), order[:, 0]]
    return values[:, best], cost[best], violation[best]
