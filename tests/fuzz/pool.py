"""Worker processes that may hang or die in compiled code, where no alarm reaches them."""

import multiprocessing
import time
from multiprocessing.connection import wait

# A fresh process now and then bounds the caches of SymPy and the toolkit.
_TASKS_A_PROCESS = 500


class Worker:
    def __init__(self):
        context = multiprocessing.get_context("fork")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()
        self.served = 0

    def start(self, task, seconds):
        self.task, self.deadline = task, time.monotonic() + seconds
        self.served += 1
        self.pipe.send(task)

    def stop(self):
        self.process.kill()
        self.process.join()
        self.pipe.close()


def results(tasks, workers, seconds):
    """Yields each task with its result, or with a TimeoutError or EOFError if it gave none."""
    tasks, busy, idle = iter(tasks), [], []
    try:
        while True:
            while len(busy) < workers and (task := next(tasks, None)):
                busy.append(idle.pop() if idle else Worker())
                busy[-1].start(task, seconds)
            if not busy:
                return
            ready = wait([each.pipe for each in busy], timeout=1)
            for worker in [x for x in busy if x.pipe in ready or x.deadline < time.monotonic()]:
                try:
                    result = worker.pipe.recv() if worker.pipe.poll() else TimeoutError()
                except EOFError as error:
                    result = error
                busy.remove(worker)
                if isinstance(result, Exception) or worker.served >= _TASKS_A_PROCESS:
                    worker.stop()
                else:
                    idle.append(worker)
                yield worker.task, result
    finally:
        for worker in busy + idle:
            worker.stop()


def _serve(pipe):
    while True:
        pipe.send(pipe.recv()())
