"""Forked workers, since the threads of a search would mostly wait for each other."""

import mmap
import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from derivations.runtime.rows import Rows


def in_processes(
    task: Callable[[slice], None], parts: list[slice], workers: int, out: Rows
) -> bool:
    """Run a task that fills `out` on each part. Only Linux forks safely; elsewhere this is False.

    The numbers move to shared memory, which starts as zeros, and the reasons come through pipes.
    """
    if sys.platform != "linux":
        return False
    for name in out.keys() - {"reason"}:
        out[name] = np.ndarray(out[name].shape, out[name].dtype, mmap.mmap(-1, out[name].nbytes))
    with ExitStack() as children:
        pipes = []
        for share in range(1, workers):
            source, sink = os.pipe()
            if not (child := os.fork()):
                try:
                    list(map(task, parts[share::workers]))
                    failed = np.flatnonzero(out["reason"])
                    with open(sink, "wb") as pipe:
                        pickle.dump((failed, out["reason"][failed]), pipe)
                finally:
                    os._exit(0)
            os.close(sink)
            children.callback(os.waitpid, child, 0)
            children.callback(os.kill, child, signal.SIGKILL)
            pipes.append(children.enter_context(open(source, "rb")))
        list(map(task, parts[::workers]))
        try:
            for failed, reasons in map(pickle.load, pipes):
                out["reason"][failed] = reasons
        except (EOFError, pickle.UnpicklingError):
            raise RuntimeError("a worker process failed; try workers=1") from None
    return True
