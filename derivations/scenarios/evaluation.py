"""One model's policy, judged by another model: what it loses against that model's optimum."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from derivations.errors import InputError
from derivations.scenarios.interface import Interface
from derivations.scenarios.parameters import Data
from derivations.scenarios.solving import Columns, Solve, solved

KEYS = ("evaluated_objective", "evaluated_optimum", "regret")


def evaluator(
    model: Interface, truth: Interface, solvers: Callable[[tuple[str, ...]], Solve]
) -> Callable[[Data, Columns], Columns]:
    """`solvers` gives those of `truth`, with some of its variables held."""
    if missing := [x for x in truth.variables if x not in (*model.variables, *model.parameters)]:
        raise InputError(
            f"{model.name} does not decide {', '.join(missing)}, which {truth.name} needs."
        )
    free, fixed = solvers(()), solvers(tuple(truth.variables))

    def evaluated(data: Data, results: Columns) -> Columns:
        policy = {
            name: results[name] if name in model.axes else np.ma.filled(results[name] + 0.0, np.nan)
            for name in truth.variables
            if name in model.variables
        }
        faults = {row: why for row, why in enumerate(results["reason"]) if why}
        followed = replace(data, varying=data.varying | policy, faults=faults)
        best, priced = (
            solved(truth, free, data),
            solved(truth.holding(truth.variables), fixed, followed),
        )
        value, optimum = priced["objective"], best["objective"]
        regret = value - optimum if truth.sense == "minimize" else optimum - value
        reasons = [
            own or ((first or second) and f"in {truth.name}, {first or second}")
            for own, first, second in zip(
                results["reason"], best["reason"], priced["reason"], strict=True
            )
        ]
        return (
            results | dict(zip(KEYS, (value, optimum, regret), strict=True)) | {"reason": reasons}
        )

    return evaluated
