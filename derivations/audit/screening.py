"""A printed procedure in floats, for all lead times and counts at once. It decides nothing."""

import numpy as np

from derivations.audit.scenario import Scenario, direction
from derivations.model import claims
from derivations.proof import signs
from derivations.proof.floats import Floats

MOST_REPEATS = 200
MOST_COUNTS = 60


def looks_right(procedure: claims.Procedure, scenario: Scenario, optimum: float) -> bool:
    """Whether it seems to end at the optimum, so that the slow exact run can be spared."""
    model, count = scenario.model, procedure.count_up
    if any(len(choices) > 1 for choices in procedure.steps.values()):
        return False
    starts = [each.point for each in scenario.at_breakpoints(procedure.uncrashed)]
    point = {x: np.array([[float(each[x]) for each in starts]]) for x in starts[0]}
    if count is not None:
        lower, upper = model.quantities[count].lower, model.quantities[count].upper
        first = np.ceil(Floats(point)(lower.value)) if lower else 1
        last = np.floor(Floats(point)(upper.value)) if upper else np.inf
        point[count] = np.minimum(np.arange(MOST_COUNTS)[:, None] + first, last)
    for x, (step,) in procedure.steps.items():
        point[x] = Floats(point)(step)
    moving = np.False_
    for _ in range(MOST_REPEATS):
        moving = np.False_
        for x, step in procedure.repeat.items():
            new = Floats(point)(step)
            with np.errstate(all="ignore"):
                moving = moving | (np.abs(new - point.get(x, np.inf)) > 1e-10 * np.abs(new))
            point[x] = new
        if not moving.any():
            break
    at = Floats(point)
    costs = np.atleast_2d(np.where(moving, np.nan, direction(model) * at(model.objective)))
    least = costs.min(axis=1)
    stop = next((k for k in range(len(least) - 1) if not least[k + 1] <= least[k]), len(least) - 1)
    if np.isnan(least[: stop + 2]).any():
        return False
    gaps = [signs.of_relation(c) for each in model.variables for c in each.conditions]
    found = [
        np.sign(np.broadcast_to(at(gap), costs.shape)[stop, costs[stop].argmin()])
        for gap, _ in gaps
    ]
    inside = all(sign in wanted for sign, (_, wanted) in zip(found, gaps, strict=True))
    return inside and abs(least[stop] - direction(model) * optimum) <= 1e-9 * abs(optimum)
