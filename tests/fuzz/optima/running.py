"""A run over many random models."""

import sys
from collections import Counter
from functools import partial
from itertools import islice

from fuzz import pool
from fuzz.optima.description import model_file
from fuzz.optima.generator import distinct_problems
from fuzz.optima.shrinking import shrunk
from fuzz.optima.tally import Tally
from fuzz.optima.trial import Failure, Trial, tried

_SHRUNK_OF_A_CAUSE = 3
_PROGRESS_EVERY = 250
_BACKSTOP = 12  # time limits: the build, two modes and the judge, on a busy machine


def run(options, report):
    """`report` takes the kind of a failure and its model file."""
    tally, causes = Tally(), Counter()
    for number, (family, trial) in enumerate(_trials(options), 1):
        tally.add(family, trial)
        if trial.outcome == "timeout":
            report("timeout", f"# timeout: {trial.note}\n\n{model_file(trial.problem)}")
        # One fault often shows in every scenario.
        for cause, failure in {(x.kind, x.cause): x for x in reversed(trial.failures)}.items():
            causes[cause] += 1
            if options.shrink and causes[cause] <= _SHRUNK_OF_A_CAUSE:
                failure = _smallest(failure, options)
            report(failure.kind, failure.model_file())
        if number % _PROGRESS_EVERY == 0:
            print(f"{number} models, {len(tally.failures)} failures", file=sys.stderr)
    return tally


def _trials(options):
    families = {
        partial(tried, problem, options.time_limit): family
        for family, problem in islice(distinct_problems(options.seed), options.models)
    }
    for task, result in pool.results(families, options.workers, _BACKSTOP * options.time_limit):
        problem = task.args[0]
        if isinstance(result, TimeoutError):
            result = Trial(problem, "timeout", "where no alarm reaches")
        elif isinstance(result, EOFError):
            result = Trial(
                problem, "crash", failures=[Failure("crash", "the process died", "", problem)]
            )
        yield families[task], result


def _smallest(failure, options):
    task = partial(shrunk, failure, options.time_limit, options.shrink)
    [(_, result)] = pool.results([task], 1, options.shrink + _BACKSTOP * options.time_limit)
    return result if isinstance(result, Failure) else failure
