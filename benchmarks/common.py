"""What the benchmarks share: solvers, varied scenarios and clocks."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from derivations import api
from derivations.codegen.loading import load_solver

ROOT = Path(__file__).parents[1]

Batch = dict[str, Any]  # an array has a row for each scenario; a list serves them all


def committed(name: str) -> ModuleType:
    path = ROOT / "generated" / "solvers" / f"{name}.py"
    return load_solver(name, path.read_text(encoding="utf-8"))


def example(target: str | Path) -> Batch:
    model = api.load(target)
    return model.example_values(next(iter(model.examples)))


def varied(start: Batch, solver: ModuleType, rows: int) -> Batch:
    """Each number moved by up to 30%. Of up to 200,000 draws, those with an optimum are kept."""
    random = np.random.default_rng(0)
    lists = {name: x for name, x in start.items() if isinstance(x, list)}
    drawn = {
        name: x * random.uniform(0.7, 1.3, min(rows, 200_000))
        for name, x in start.items()
        if name not in lists
    }
    solved = np.isfinite(solver.solve(**drawn, **lists).objective)
    return {name: np.resize(column[solved], rows) for name, column in drawn.items()} | lists


def row_of(batch: Batch, place: int) -> Batch:
    return {name: x if isinstance(x, list) else float(x[place]) for name, x in batch.items()}


def seconds(
    run: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> float:
    times = []
    for _ in range(repeats):
        start = clock()
        run()
        times.append(clock() - start)
    return min(times)


def megabytes(run: Callable[[], object]) -> tuple[float, float]:
    """What the result holds, and what more was needed on the way."""
    tracemalloc.start()
    result = run()
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return kept / 1e6, (peak - kept) / 1e6


def python(*arguments: object, **options: Any) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


def report(what: str, value: float, unit: str, target: str = "") -> None:
    digits = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{what:58}{digits:>9} {unit:8}{target and f'target {target}'}".rstrip(), flush=True)
