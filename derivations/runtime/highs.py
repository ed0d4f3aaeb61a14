"""One run of HiGHS, which another thread can stop. Nothing that it returns is checked here."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from derivations.runtime.programs import Problem
from derivations.runtime.rows import Array
from derivations.runtime.status import FAILED, FEASIBLE, INFEASIBLE, OPTIMAL, UNBOUNDED
from derivations.runtime.tolerances import LEAST_SECONDS, STRICT_TOLERANCE

FEW_ENTRIES = 1000  # up to here, the fixed effort of one heuristic outweighs the whole search
WAKING_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits


@dataclass(frozen=True)
class Deadline:
    """`end` is a reading of `time.monotonic`. Stopping one stops all that were made from it."""

    end: float = np.inf
    stopped: threading.Event = field(default_factory=threading.Event)
    running: set[Any] = field(default_factory=set)

    def left(self) -> float:
        if self.stopped.is_set():
            raise CancelledError
        return max(self.end - time.monotonic(), 0.0)

    def after(self, seconds: float) -> "Deadline":
        return replace(self, end=time.monotonic() + seconds)

    def stop(self) -> None:
        self.stopped.set()
        for highs in self.running.copy():
            highs.setOptionValue("time_limit", 0.0)


class HighsRun(NamedTuple):
    status: int
    x: Array | None = None
    multipliers: Any = None  # of the rows of a program without integers
    bound: float = -np.inf  # of one with integers
    basis: Any = None


def highs_binding() -> Any:
    """SciPy's copy of highspy, or None if it has moved. `linprog` cannot be stopped or resumed."""
    return getattr(getattr(optimize, "_highspy", None), "_core", None)


def interruptible(work: Callable[[Deadline], Any]) -> Any:
    """Work in another thread, since Python takes no signal while it is inside HiGHS."""
    deadline, pool = Deadline(), ThreadPoolExecutor(1)
    try:
        future = pool.submit(work, deadline)
        while not wait([future], WAKING_SECONDS).done:
            pass
        return future.result()
    finally:
        deadline.stop()
        if binding := highs_binding():  # or the thread may hang as it ends, on Windows
            pool.submit(binding._Highs.resetGlobalScheduler, False)
        pool.shutdown(wait=False)


def run_highs(
    problem: Problem, deadline: Deadline, strict: bool = False, basis: Any = None
) -> HighsRun:
    """A `strict` run goes another way: without presolve, and with tighter tolerances."""
    if not (binding := highs_binding()):
        return run_linprog(problem, deadline, strict)
    highs, matrix, mixed = binding._Highs(), problem.matrix, problem.whole.any()
    options: dict[str, Any] = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    options["mip_heuristic_run_feasibility_jump"] = bool(matrix.nnz > FEW_ENTRIES)
    if strict:
        options |= {"presolve": "off", "mip_feasibility_tolerance": STRICT_TOLERANCE}
    for option in options.items():
        highs.setOptionValue(*option)
    form = int(binding.MatrixFormat.kRowwise), int(binding.ObjSense.kMinimize), 0.0
    vectors = problem.cost, problem.low, problem.high, problem.least, problem.most
    entries = matrix.indptr, matrix.indices, matrix.data
    passed = highs.passModel(
        *matrix.shape[::-1], matrix.nnz, *form, *vectors, *entries, problem.whole.astype(np.int32)
    )
    if passed == binding.HighsStatus.kError:
        return HighsRun(FAILED)
    if basis is not None:
        highs.setBasis(basis)
    highs.setOptionValue("time_limit", max(deadline.left(), LEAST_SECONDS))
    deadline.running.add(highs)
    try:
        if not deadline.stopped.is_set():
            highs.run()
    finally:
        deadline.running.remove(highs)
    status = {
        "kOptimal": OPTIMAL,
        "kTimeLimit": FEASIBLE,
        "kInfeasible": INFEASIBLE,
        "kUnbounded": UNBOUNDED,
    }.get(highs.getModelStatus().name, FAILED)
    solution = highs.getSolution()
    x = np.array(solution.col_value) if solution.value_valid else None
    if mixed:
        bound = highs.getInfo().mip_dual_bound if status <= FEASIBLE else -np.inf
        return HighsRun(status, x, bound=bound)
    return HighsRun(status, x, np.array(solution.row_dual), basis=highs.getBasis())


def run_linprog(problem: Problem, deadline: Deadline, strict: bool) -> HighsRun:
    """The same through the public interface of SciPy."""
    ends = np.r_[problem.most, -problem.least]
    finite, multipliers = np.isfinite(ends), np.zeros(ends.size)
    found = optimize.linprog(
        problem.cost,
        sparse.vstack([problem.matrix, -problem.matrix], format="csr")[finite],
        ends[finite],
        bounds=np.c_[problem.low, problem.high],
        integrality=problem.whole,
        options={
            "mip_rel_gap": 0,
            "presolve": not strict,
            "time_limit": max(deadline.left(), LEAST_SECONDS),
        },
    )
    status = (OPTIMAL, FEASIBLE, INFEASIBLE, UNBOUNDED, FAILED)[found.status]
    if found.x is None:
        return HighsRun(status)
    multipliers[finite] = found.ineqlin.marginals
    bound = found.fun if status == OPTIMAL else found.get("mip_dual_bound", -np.inf)
    return HighsRun(status, found.x, np.subtract(*multipliers.reshape(2, -1)), bound)
