"""Time a row, and time a call, for each bundled model whose parameters are scalars."""

import sys
from functools import partial

import numpy as np
from common import committed, example, row_of, seconds, varied

from derivations import api

SECONDS_FOR_A_BATCH = 1


def measure(name: str) -> tuple[int, float, float, float, float]:
    solver, start = committed(name), example(name)
    rows = 4
    while rows < 200_000:
        batch = varied(start, solver, rows := min(rows * 8, 200_000))
        if seconds(partial(solver.solve, **batch), 1) > SECONDS_FOR_A_BATCH / 4:
            break
    own = seconds(partial(solver.solve, **batch), 2)
    proved = np.mean(solver.solve(**batch).status == "optimal")
    call = seconds(partial(solver.solve, **row_of(batch, 0)), 5)
    # In each block, one row is invalid and one has a value far out of the ordinary.
    first, *_, last = (x for x in batch.values() if not isinstance(x, list))
    first[::4096], last[1::4096] = -1, 1e9 * last[1::4096]
    return rows, own / rows, call, seconds(partial(solver.solve, **batch), 2) / own, proved


def main() -> None:
    print("Targets: 10 us a row, 3 ms a call, and a slowdown near 1 from hard and invalid rows.")
    print(f"{'model':33}{'rows':>8}{'us/row':>11}{'ms/call':>9}{'slowdown':>10}{'optimal':>9}")
    for model in (each for models in api.list_models().values() for each in models):
        if not model.indices and model.name in (sys.argv[1:] or [model.name]):
            rows, pace, call, slowdown, proved = measure(model.name)
            figures = f"{pace * 1e6:11,.2f}{call * 1e3:9.2f}{slowdown:10.2f}{proved:9.0%}"
            print(f"{model.name:33}{rows:8,}{figures}", flush=True)


if __name__ == "__main__":
    main()
