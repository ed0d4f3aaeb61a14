"""Symbolic work runs in worker processes, so that a wall clock can stop whatever would hang."""

import gc
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

from derivations.build.pickling import pickled, unpickled
from derivations.errors import DerivationsError
from derivations.limits import TIME_LIMIT

MOST_WORKERS = 8
CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


class Stopped(DerivationsError):
    """A task was cut short. That depends on the machine, so its outcome is not to be kept."""


@dataclass
class _Worker:
    process: Any
    pipe: Connection
    queue: deque[int]  # neighbouring tasks share work, so each worker keeps a run of them
    task: int | None = None
    deadline: float = math.inf


def run(
    tasks: Sequence[Callable[[], Any]],
    time_limit: float = TIME_LIMIT,
    progress: Callable[[int, Any], None] | None = None,
) -> list[Any]:
    """Each task's result, in order; `Stopped` takes the place of one that did not end.

    `progress` hears the place and the outcome of each task as it ends.
    """
    results: dict[int, Any] = {}
    workers = [
        _started(tasks, deque(() if k else range(len(tasks))))
        for k in range(min(_cores(), len(tasks)))
    ]
    try:
        while len(results) < len(tasks):
            soonest = min(worker.deadline for worker in workers)
            ready = wait([w.pipe for w in workers], min(max(soonest - time.monotonic(), 0), 60))
            for place, worker in enumerate(workers):
                if worker.pipe not in ready and worker.deadline > time.monotonic():
                    continue
                outcome = _outcome(worker, time_limit)
                if isinstance(outcome, Exception) and not (
                    isinstance(outcome, Stopped) and worker.task is not None
                ):
                    raise outcome
                if worker.task is not None:
                    results[worker.task] = outcome
                    if progress:
                        progress(worker.task, outcome)
                if isinstance(outcome, Stopped):
                    _stop(worker)
                    workers[place] = _started(tasks, worker.queue)
                else:
                    _assign(worker, workers, time_limit)
    finally:
        for worker in workers:
            _stop(worker)
    return [results[place] for place in range(len(tasks))]


def _cores() -> int:
    available = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(available or 1, MOST_WORKERS)


def _started(tasks: Sequence[Callable[[], Any]], queue: deque[int]) -> _Worker:
    """A new worker says when it is ready, so that its start-up is not held against a task."""
    ours, theirs = CONTEXT.Pipe()
    process = CONTEXT.Process(target=_work, args=(tasks, theirs), daemon=True)
    process.start()
    theirs.close()
    return _Worker(process, ours, queue)


def _assign(worker: _Worker, workers: list[_Worker], time_limit: float) -> None:
    if not worker.queue:
        longest = max((each.queue for each in workers), key=len)
        worker.queue.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
    worker.task, worker.deadline = None, math.inf
    if worker.queue:
        worker.task, worker.deadline = worker.queue.popleft(), time.monotonic() + time_limit
        worker.pipe.send(worker.task)


def _stop(worker: _Worker) -> None:
    worker.process.kill()
    worker.process.join()
    worker.pipe.close()


def run_one(task: Callable[[], Any], what: str, time_limit: float = TIME_LIMIT) -> Any:
    (outcome,) = run([task], time_limit)
    return finished(outcome, what)


def finished(outcome: Any, what: str) -> Any:
    if isinstance(outcome, Stopped):
        raise Stopped(f"{what} {outcome}.")
    return outcome


def _outcome(worker: _Worker, time_limit: float) -> Any:
    if not worker.pipe.poll():
        return Stopped(f"was cut short by the clock after {time_limit:g} s")
    try:
        message = worker.pipe.recv_bytes()
    except (EOFError, ConnectionError):
        if worker.task is None:
            return DerivationsError(
                "A worker process could not start. On macOS and Windows, a script must call "
                'derivations under `if __name__ == "__main__":`.'
            )
        return Stopped("was cut short because its worker process died")
    return unpickled(message)


def _work(tasks: Sequence[Callable[[], Any]], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()
    gc.set_threshold(50_000, 20, 100)  # expressions are many, long-lived and free of cycles
    gc.freeze()  # or each collection would walk, and so copy, all that the parent had loaded
    sys.setrecursionlimit(5000)  # a sum of hundreds of terms is as deep in Python's syntax tree
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    outcome = None
    while True:
        pipe.send_bytes(pickled(outcome))
        task = tasks[pipe.recv()]
        try:
            outcome = task()
        except DerivationsError as error:
            outcome = error
        except Exception:
            outcome = RuntimeError(f"A worker failed:\n{traceback.format_exc()}")


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(1)
