"""How time and memory grow with rows, workers, buyers, sites and the length of a file."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as arrow
from common import committed, example, megabytes, python, report, seconds, varied
from pyarrow import csv, parquet

# A child's own peak, which is not inherited as the one in getrusage is.
SOLVE_FILE = """
import re, sys
from derivations import api
api.solve_file("cheng_disposals", *sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def rows(name: str) -> None:
    print(name)
    solver, paces = committed(name), {}
    for count in 100_000, 1_000_000, 10_000_000:
        batch = varied(example(name), solver, count)
        solve = partial(solver.solve, **batch)
        paces[count] = seconds(solve, 2 if count > 1_000_000 else 3) / count
        report(f"  {count:,} rows", paces[count] * 1e6, "us/row")
        kept, working = megabytes(solve)
        report("    memory beyond inputs and outputs", working, "MB", "100")
        if count == 1_000_000:
            given = sum(np.asarray(each).nbytes for each in batch.values()) / 1e6
            report("    memory in all", given + kept + working, "MB")
            one, two = (seconds(partial(solve, workers=k), 2, time.perf_counter) for k in (1, 2))
            report("    speed with two workers", one / two, "times")
    report("  slowest pace over fastest", max(paces.values()) / min(paces.values()), "times", "1.2")


def buyers(name: str) -> None:
    solver, times, random = committed(name), [], np.random.default_rng(0)
    for count in 1000, 10_000:
        data, picks = example(name), random.integers(3, size=count)
        data |= {key: np.array(x)[picks] for key, x in data.items() if isinstance(x, list)}
        data |= {x: data[x] * random.uniform(0.7, 1.3, count) for x in ("d", "A_b", "sigma", "pi")}
        data |= {"P_min": 1.1 * data["d"].sum(), "P_max": 3 * data["d"].sum()}
        assert solver.solve(**data).status in ("optimal", "local")
        times.append(seconds(partial(solver.solve, **data), 2))
    report(f"{name}, 1,000 buyers", times[0], "s", "1")
    report("  ten times the buyers", times[1] / times[0], "times", "12")


def sites() -> None:
    solver, random = committed("majumder_location_p3"), np.random.default_rng(0)
    sizes = {"i": 100, "j": 20, "k": 10, "p": 5, "t": 2}
    shapes = {x: [sizes[axis] for axis in solver._MODEL.axes.get(x, ())] for x in solver.PARAMETERS}
    data = {name: random.uniform(1, 100, shape) for name, shape in shapes.items()} | {"pooled": 0}
    assembly = seconds(partial(solver.assemble, **data))
    report(
        f"assembling {solver.assemble(**data).cost.size:,} location variables", assembly, "s", "1"
    )


def files() -> None:
    name = "cheng_disposals"
    with tempfile.TemporaryDirectory() as folder:
        for count in 200_000, 2_000_000:
            table = arrow.table(varied(example(name), committed(name), count))
            parquet.write_table(table, Path(folder, "in.parquet"), row_group_size=100_000)
            csv.write_csv(table, Path(folder, "in.csv"))
            for suffix in "csv", "parquet":
                start = time.perf_counter()
                peak = python("-c", SOLVE_FILE, f"in.{suffix}", f"out.{suffix}", cwd=folder)
                report(
                    f"{count:,} rows from {suffix} to {suffix}", time.perf_counter() - start, "s"
                )
                report("  peak memory of the process", int(peak) / 1000, "MB")


if __name__ == "__main__":
    rows("cheng_disposals")
    rows("majumder_quality_normal")
    buyers("majumder_multibuyer")
    buyers("majumder_reliability")
    sites()
    files()
