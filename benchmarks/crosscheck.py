"""What the cross-check adds to an audit of the whole catalogue, in processor time."""

import gc
import os
import time
from functools import wraps

os.environ |= {"DERIVATIONS_CACHE": "off", "SYMPY_CACHE_SIZE": "100000"}  # as in a cold audit

from common import report

from derivations import api
from derivations.build import tasks
from derivations.crosscheck import vetoes


def main() -> None:
    spent = 0.0

    def timed(question):
        @wraps(question)
        def asked(*arguments):
            nonlocal spent
            start = time.process_time()
            answer = question(*arguments)
            spent += time.process_time() - start
            return answer

        return asked

    for name in (each for each in dir(vetoes) if each.startswith("against_")):
        setattr(vetoes, name, timed(getattr(vetoes, name)))
    models = [model for own in api.list_models().values() for model in own]
    gc.set_threshold(50_000, 20, 100)  # as in the audit's workers
    start = time.process_time()
    findings = [tasks.finding(model, entry) for model in models for entry in model.entries]
    rest = time.process_time() - start - spent
    report("claims", len(findings), "")
    report("what the cross-check adds to their audit", 100 * spent / rest, "%", "25")


if __name__ == "__main__":
    main()
