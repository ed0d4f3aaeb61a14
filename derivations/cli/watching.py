"""Builds again whenever a file is saved: the solvers first, and then the rest."""

import signal
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from derivations import api, papers
from derivations.build import workers
from derivations.build.targets import file_of
from derivations.cli import results
from derivations.cli.terminal import say
from derivations.errors import DerivationsError

PAUSE = 0.1  # seconds


def watch(targets: Sequence[str], options: dict[str, Any]) -> None:
    """Each round has a process of its own, so it sees fresh files and a new save can end it."""
    import_module("derivations.build.tasks")
    say("Watching for changes; Ctrl-C stops.")
    while True:
        seen = _stamps(targets, options)
        process = workers.CONTEXT.Process(target=_round, args=(targets, options))
        process.start()
        try:
            while _stamps(targets, options) == seen:
                time.sleep(PAUSE)
        except KeyboardInterrupt:
            return
        finally:
            process.terminate()
            process.join()


def _round(targets: Sequence[str], options: dict[str, Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    sys.dont_write_bytecode = True  # it cannot tell two saves within a second apart
    try:
        first: dict[str, Any] = options | {"only_solvers": True}
        for path in api.build(*targets, **first).stale:
            say(f"Wrote {path}.")
        if not options["only_solvers"]:
            results.build(api.build(*targets, **options), options["out"], check=False)
    except DerivationsError as error:
        print(f"derive: {error}", file=sys.stderr, flush=True)
    sys.stdout.flush()


def _stamps(targets: Sequence[str], options: dict[str, Any]) -> dict[Path, tuple[int, int]]:
    files = [file_of(each) for each in targets] or [None]
    paths = [
        path
        for each in files
        if each
        for x in ("*.py", "*/*.py")
        for path in each[0].parent.glob(x)
    ]
    paths += Path(papers.__path__[0]).rglob("*.py") if None in files else ()
    paths += Path(options["templates"]).rglob("*.jinja") if options["templates"] else ()
    solvers, found = (options["out"] / "solvers").resolve(), {}
    for path in (each for each in paths if each.parent.resolve() != solvers):
        try:
            found[path] = path.stat().st_mtime_ns, path.stat().st_size
        except OSError:  # an editor is replacing it
            continue
    return found
