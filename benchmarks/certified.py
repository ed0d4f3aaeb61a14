"""The share of scenarios near each bundled model's examples that are optimal with `certify`."""

import sys
import time
from collections.abc import Iterator
from types import ModuleType

import numpy as np
from common import Batch, committed, report

from derivations import api
from derivations.model.model import Model

ROWS = 40
MOST_DRAWS = 50 * ROWS


def scenarios(model: Model, solver: ModuleType) -> Iterator[tuple[Batch, str]]:
    """The examples in turn, each number moved by up to 30%; with the status of a plain solve.

    Whole numbers and the tables of a lead time stay, and draws outside the domain are left out.
    """
    random, examples = np.random.default_rng(0), list(model.examples)
    kept = {*model.tables, *(each.name for each in model.parameters if each.integer)}
    for draw in range(MOST_DRAWS):
        start = model.example_values(examples[draw % len(examples)])
        row = {
            name: x if name in kept else x * random.uniform(0.7, 1.3, np.shape(x))
            for name, x in start.items()
        }
        if (status := solver.solve(**row).status) != "invalid":
            yield row, status


def measure(model: Model, solver: ModuleType, rows: int = ROWS) -> tuple[float, float, list[float]]:
    """The shares that are optimal without and with `certify`, and each certified row's time."""
    plain, seconds = 0, []
    for _, (row, status) in zip(range(rows), scenarios(model, solver), strict=False):
        start = time.process_time()
        if status == "optimal":
            plain += 1
        elif solver.solve(**row, certify=True).status == "optimal":
            seconds.append(time.process_time() - start)
    return plain / rows, (plain + len(seconds)) / rows, seconds


def main() -> None:
    print(f"{'model':33}{'optimal':>9}{'certified':>11}{'median s':>10}")
    found = []
    for name in (each.name for models in api.list_models().values() for each in models):
        if name in (sys.argv[1:] or [name]):
            found.append(measured := measure(api.load(name), committed(name)))
            plain, certified, seconds = measured
            median = f"{np.median(seconds):10.3f}" if seconds else ""
            print(f"{name:33}{plain:9.0%}{certified:11.0%}{median}", flush=True)
    plain, certified, seconds = zip(*found, strict=True)
    report("optimal without certify", 100 * np.mean(plain), "%")
    report("optimal with certify", 100 * np.mean(certified), "%", "85")
    if times := [x for each in seconds for x in each]:
        report("a certified row, its solve included: the median", np.median(times), "s", "0.1")


if __name__ == "__main__":
    main()
