"""Judges random claims, or solves random models, and writes a model file for each failure."""

import argparse
import gc
import os
import sys
import tempfile
import time
import warnings
from collections import Counter
from functools import partial
from itertools import islice
from pathlib import Path
from random import Random

from fuzz import pool
from fuzz.building import model_file
from fuzz.optima import running
from fuzz.rewritings import REWRITINGS
from fuzz.shrinking import shrunk
from fuzz.strategies import KINDS, distinct_cases
from fuzz.tally import Tally
from fuzz.trial import ORIGINAL, Failure, Trial, tried

_SHRUNK_OF_A_CAUSE = 3
_PROGRESS_EVERY = 500


def parsed_options():
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument("--claims", type=int, default=10_000, help="distinct claims to judge")
    subject.add_argument("--models", type=int, help="distinct models to solve, instead")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS, help="only these")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--rewritings", type=int, default=1, help="for each claim, at most")
    parser.add_argument("--time-limit", type=float, help="seconds for each wording or solve")
    parser.add_argument("--shrink", type=float, default=5, help="seconds for each failure")
    parser.add_argument("--out", type=Path, help="a folder for the model files; else they print")
    options = parser.parse_args()
    if options.time_limit is None:
        options.time_limit = 20 if options.models is None else 5
    return options


def trials(options, tally):
    def tasks():
        random = Random(options.seed)
        for case in distinct_cases(options.seed, options.kinds):
            if tally.claims >= options.claims:
                return
            order = random.sample(list(REWRITINGS), len(REWRITINGS))
            chosen = islice((x for x in order if REWRITINGS[x](case)), options.rewritings)
            yield partial(tried, case, options.time_limit, tuple(chosen))

    backstop = options.time_limit * (len(REWRITINGS) + 2)
    for task, result in pool.results(tasks(), options.workers, backstop):
        case = task.args[0]
        if isinstance(result, TimeoutError):
            yield Trial(case, {ORIGINAL: "timeout"})
        elif isinstance(result, EOFError):
            death = Failure("crash", "the process died", (ORIGINAL,), "In some wording.", case)
            yield Trial(case, {ORIGINAL: "crash"}, [death])
        else:
            yield result


def smallest(failure, options):
    task = partial(shrunk, failure, options.time_limit, options.shrink)
    [(_, result)] = pool.results([task], 1, options.shrink + 3 * options.time_limit)
    return result if isinstance(result, Failure) else failure


def reporter(options):
    files = Counter()

    def report(kind, text):
        files[kind] += 1
        name = f"{kind}_{options.seed}_{files[kind]}.py"
        if options.out:
            options.out.mkdir(parents=True, exist_ok=True)
            (options.out / name).write_text(text, encoding="utf-8")
            print(options.out / name, text.partition("\n")[0], flush=True)
        else:
            print(f"# {name}\n{text}", flush=True)

    return report


def run(options, report):
    tally, causes = Tally(), Counter()
    for number, trial in enumerate(trials(options, tally), 1):
        tally.add(trial)
        for name in (x for x, outcome in trial.outcomes.items() if outcome == "timeout"):
            case = trial.case if name == ORIGINAL else REWRITINGS[name](trial.case)
            report("timeout", f"# timeout: {case.claim.kind}\n\n{model_file(**{name: case})}")
        # One fault often shows in every wording.
        for cause, failure in {(x.kind, x.cause): x for x in reversed(trial.failures)}.items():
            causes[cause] += 1
            if options.shrink and causes[cause] <= _SHRUNK_OF_A_CAUSE:
                failure = smallest(failure, options)
            report(failure.kind, failure.model_file())
        if number % _PROGRESS_EVERY == 0:
            print(f"{tally.claims} claims, {len(tally.failures)} failures", file=sys.stderr)
    return tally


def main():
    options, start = parsed_options(), time.monotonic()
    warnings.simplefilter("error", RuntimeWarning)  # as in the tests
    gc.set_threshold(50_000, 20, 100)  # as in the toolkit's own workers
    with tempfile.TemporaryDirectory() as cache:
        os.environ["DERIVATIONS_CACHE"] = cache
        tally = (run if options.models is None else running.run)(options, reporter(options))
    print(f"seed {options.seed}, {time.monotonic() - start:.0f} s\n{tally.summary()}")
    return 1 if tally.failures else 0


if __name__ == "__main__":
    sys.exit(main())
