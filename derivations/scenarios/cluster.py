"""Runs a generated solver on a Dask cluster, whose workers need NumPy and SciPy only."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Self

from derivations.errors import InputError, optional
from derivations.scenarios.solving import Solve, hidden_fields

CONNECTING_SECONDS = 10
SECONDS_FOR_A_WORKER = 60
MOST_BATCHES_UNDER_WAY = 16


class Cluster:
    def __init__(self, address: str) -> None:
        self.distributed, self.address = optional("distributed", "dask", "--scheduler"), address
        try:
            self.client = self.distributed.Client(
                address, timeout=CONNECTING_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from None

    def __enter__(self) -> Self:
        try:
            self.client.wait_for_workers(1, timeout=SECONDS_FOR_A_WORKER)
        except TimeoutError:
            self.client.close()
            raise InputError(f"The Dask scheduler at {self.address} has no workers.") from None
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()

    def solver(self, source: str, options: dict[str, Any]) -> Solve:
        # Being local, this function travels by value, so a worker has nothing of ours to import.
        def remotely(arguments: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
            import hashlib
            import sys
            import types
            import uuid

            name = f"solver_{hashlib.sha256(source.encode()).hexdigest()}"
            if name not in sys.modules:
                module = types.ModuleType(f"solver_{uuid.uuid4().hex}")
                sys.modules[module.__name__] = module
                exec(source, vars(module))
                sys.modules[name] = module
            solve = sys.modules[name].solve
            offered = list(solve.__kwdefaults__)
            wanted = {x: options[x.rstrip("_")] for x in offered if x.rstrip("_") in options}
            return dict(vars(solve(**arguments, **wanted))), offered

        def solve(arguments: dict[str, Any]) -> dict[str, Any]:
            try:
                fields, offered = self.client.submit(remotely, arguments, pure=False).result()
            except Exception as error:
                raise InputError(f"The cluster at {self.address} failed: {error!r}") from None
            return {k: x for k, x in fields.items() if k not in hidden_fields(offered, options)}

        warnings.filterwarnings("ignore", "Sending large graph")
        return solve

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """In order, with enough items under way to keep the workers busy."""
        width = min(2 * sum(self.client.nthreads().values()) + 1, MOST_BATCHES_UNDER_WAY)
        pool, waiting = ThreadPoolExecutor(width), deque[Future]()
        try:
            for item in items:
                waiting.append(pool.submit(function, item))
                if len(waiting) == width:
                    yield waiting.popleft().result()
            yield from (each.result() for each in waiting)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
