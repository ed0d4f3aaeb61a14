"""Time and memory of the generated solvers, beside a loop of scipy.optimize in the same run.

Exits 1 if cheng_disposals misses its target.
"""

import importlib.util
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from scipy.optimize import minimize

from derivations import Model, api
from derivations.model.quantities import identifier

SOLVERS = Path(__file__).parents[1] / "generated" / "solvers"
MOST_ROWS = 1_000_000
SECONDS_PER_MODEL = 3
PEER_ROWS = 10
TARGET = {"model": "cheng_disposals", "microseconds": 2, "megabytes": 500}


def load(name: str) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, SOLVERS / f"{name}.py")
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def scenarios(model: Model, solver: ModuleType, rows: int) -> dict[str, Any]:
    """The first example with each value varied by up to 30%, keeping rows with an optimum."""
    name = next(iter(model.examples))
    random = np.random.default_rng(0)
    tables = {
        key: np.array(table, dtype=float) for key, table in model.example_tables[name].items()
    }
    drawn = {
        identifier(x.name): float(value) * random.uniform(0.7, 1.3, rows)
        for x, value in model.examples[name].items()
    }
    solved = np.flatnonzero(np.isfinite(solver.solve(**drawn, **tables).objective))
    return {key: np.resize(column[solved], rows) for key, column in drawn.items()} | tables


def seconds(run: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        run()
        times.append(time.process_time() - start)
    return min(times)


def peer(model: Model, solver: ModuleType, batch: dict[str, Any], optimum: np.ndarray) -> None:
    """L-BFGS-B with the exact gradient, started near the optimum, and with no integers."""
    sign = 1 if model.sense == "minimize" else -1
    for row in range(PEER_ROWS):
        data = {
            key: column if key in model.tables else column[row] for key, column in batch.items()
        }
        scale = optimum[:, row]

        def cost(x: np.ndarray, data: dict = data, scale: np.ndarray = scale) -> tuple:
            point = dict(zip(solver.VARIABLES, x * scale, strict=True)) | data
            return sign * solver.objective(**point), sign * solver.gradient(**point) * scale

        minimize(cost, np.full(len(scale), 0.9), jac=True, bounds=[(0.8, 1.0)] * len(scale))


def measure(model: Model) -> tuple[int, float, float, float]:
    solver = load(model.name)
    trial = scenarios(model, solver, 500)
    pace = seconds(lambda: solver.solve(**trial), 1) / 500
    rows = MOST_ROWS if pace < 2e-5 else max(500, int(SECONDS_PER_MODEL / pace / 1000) * 1000)
    batch = scenarios(model, solver, rows)
    own = seconds(lambda: solver.solve(**batch)) / rows
    tracemalloc.start()
    result = solver.solve(**batch)
    peak = tracemalloc.get_traced_memory()[1] + sum(each.nbytes for each in batch.values())
    tracemalloc.stop()
    few = {key: x if key in model.tables else x[:PEER_ROWS] for key, x in batch.items()}
    optimum = np.array([getattr(result, name)[:PEER_ROWS] for name in solver.VARIABLES])
    other = seconds(lambda: peer(model, solver, few, optimum), 1) / PEER_ROWS
    return rows, own * 1e6, peak / 1e6, other / own


def main() -> int:
    print(f"{'model':28}{'rows':>10}{'us/row':>10}{'MB':>7}{'times scipy':>13}")
    missed = False
    for model in (each for models in api.list_models().values() for each in models):
        if sys.argv[1:] and model.name not in sys.argv[1:]:
            continue
        rows, microseconds, megabytes, ratio = measure(model)
        print(f"{model.name:28}{rows:10,}{microseconds:10.2f}{megabytes:7.0f}{ratio:13,.1f}")
        if model.name == TARGET["model"]:
            missed = microseconds > TARGET["microseconds"] or megabytes > TARGET["megabytes"]
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
