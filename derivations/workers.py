"""Symbolic work runs in a worker process, so that a wall clock can stop whatever would hang."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any

import sympy as sp

from derivations.errors import DerivationsError

TIME_LIMIT = 120.0  # seconds for one task; work budgets end almost everything long before


class Stopped(DerivationsError):
    """A task was cut short. That depends on the machine, so its outcome is not to be kept."""


def run(tasks: Sequence[Callable[[], Any]], time_limit: float = TIME_LIMIT) -> Iterator[Any]:
    """Each task's result, in order; `Stopped` takes the place of one that did not end."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    done = 0
    while done < len(tasks):
        receiver, sender = context.Pipe(duplex=False)
        worker = context.Process(target=_work, args=(tasks[done:], sender), daemon=True)
        worker.start()
        sender.close()
        try:
            receiver.recv_bytes()  # start-up does not count against the first task
            stopped = False
            while done < len(tasks) and not stopped:
                outcome = _receive(receiver, time_limit)
                stopped, done = isinstance(outcome, Stopped), done + 1
                if isinstance(outcome, Exception) and not stopped:
                    raise outcome
                yield outcome
        finally:
            worker.kill()
            worker.join()
            receiver.close()


def run_one(task: Callable[[], Any], what: str, time_limit: float = TIME_LIMIT) -> Any:
    (outcome,) = run([task], time_limit)
    return finished(outcome, what)


def finished(outcome: Any, what: str) -> Any:
    if isinstance(outcome, Stopped):
        raise Stopped(f"{what} {outcome}.")
    return outcome


def _receive(receiver: Connection, time_limit: float) -> Any:
    if not receiver.poll(time_limit):
        return Stopped(f"was cut short by the clock after {time_limit:g} s")
    try:
        message = receiver.recv_bytes()
    except EOFError:
        return Stopped("was cut short because its worker process died")
    with sp.evaluate(False):  # or SymPy would rearrange the formulas as it rebuilds them
        return pickle.loads(message)


def _work(tasks: Sequence[Callable[[], Any]], sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()
    sender.send_bytes(b"")
    for task in tasks:
        try:
            outcome = task()
        except DerivationsError as error:
            outcome = error
        except Exception:
            outcome = RuntimeError(f"A worker failed:\n{traceback.format_exc()}")
        sender.send_bytes(pickle.dumps(outcome))


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(1)
