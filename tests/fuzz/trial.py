"""Judges one case in each of its wordings, and says what went wrong."""

import contextlib
import json
import signal
import time
import traceback
from dataclasses import dataclass, field
from pathlib import Path

from derivations import ModelError
from derivations.audit import judging
from derivations.audit.verification import verification
from derivations.build import tasks
from fuzz.building import Discarded, built, model_file
from fuzz.description import Case
from fuzz.rewritings import REWRITINGS

ORIGINAL = "original"
TRUTH = {"proved": True, "reproduced": True, "refuted": False, "differs": False}


@dataclass(frozen=True)
class Failure:
    kind: str  # crash, veto, flip or rejection
    cause: str  # the same for failures that are probably one fault
    wordings: tuple[str, ...]
    detail: str
    case: Case

    def model_file(self):
        wordings = {
            x: self.case if x == ORIGINAL else REWRITINGS[x](self.case) for x in self.wordings
        }
        comments = [f"# {x}" for x in f"{self.kind}: {self.cause}\n{self.detail}".splitlines()]
        return "\n".join([*comments, "", model_file(**wordings)])


@dataclass
class Trial:
    case: Case
    # By wording: a verdict, or "discarded", "refused", "crash" or "timeout".
    outcomes: dict[str, str] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)


class Timeout(BaseException):
    """Not an Exception, which the toolkit would take for a fault of its own."""


def tried(case, limit, rewritings=tuple(REWRITINGS)):
    """`limit` is in seconds, for each wording."""
    trial = Trial(case)
    if _judge(trial, ORIGINAL, case, limit) in ("discarded", "crash", "timeout"):
        return trial
    for name in rewritings:
        if wording := REWRITINGS[name](case):
            _judge(trial, name, wording, limit)
    # The first wording on each side. Two rewritings may disagree where the original is undecided.
    sides = {TRUTH[x]: name for name, x in reversed(trial.outcomes.items()) if x in TRUTH}
    if len(sides) == 2:
        cause = f"{case.claim.kind} holds as {sides[True]}, but not as {sides[False]}"
        trial.failures.append(Failure("flip", cause, (sides[True], sides[False]), "", case))
    return trial


def _judge(trial, name, case, limit):
    def fail(kind, cause, detail=""):
        trial.failures.append(Failure(kind, cause, (name,), detail, trial.case))

    start = time.perf_counter()
    try:
        with time_limit(limit):
            outcome = _outcome(case, fail)
    except Timeout:
        outcome = "timeout"
    except Discarded:
        outcome = "discarded"
    except Exception as error:
        outcome = "crash"
        fail("crash", located(error), str(error))
    trial.outcomes[name], trial.seconds[name] = outcome, time.perf_counter() - start
    return outcome


def _outcome(case, fail):
    model = built(case)
    try:
        judging.check_model(model)
    except ModelError as error:
        raise Discarded(str(error)) from error
    finding = judging.finding(model, model.entries[-1], tasks.loaded)
    fault, veto = getattr(finding, "fault", None), getattr(finding, "veto", None)
    if veto:
        fail("veto", finding.kind, str(veto))
    if fault == "bug":
        fail("crash", str(finding.note)[:120], str(finding.note))
    if fault:
        return "crash" if fault == "bug" else "refused"
    if reason := _rejection(model, finding):
        fail("rejection", f"{finding.kind}, {finding.verdict}", reason)
    return finding.verdict


def _rejection(model, finding):
    """Why the stored finding fails `derive verify`, if it does."""
    if finding.verdict not in ("proved", "refuted"):
        return None
    checked = verification(model, json.loads(json.dumps(finding.as_dict())))
    return None if checked.accepted else checked.reason or "no reason is given"


def located(error):
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    ours = [x for x in frames if x.f_globals.get("__name__", "").startswith("derivations.")]
    code = (ours or frames)[-1].f_code
    return f"{type(error).__name__} in {Path(code.co_filename).name}, {code.co_name}"


@contextlib.contextmanager
def time_limit(seconds, timer=signal.ITIMER_REAL, alarm=signal.SIGALRM):
    def expire(*_):
        raise Timeout

    before = signal.signal(alarm, expire)
    # It rings again, in case a bare `except` in a library swallows the first.
    signal.setitimer(timer, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(timer, 0)
        signal.signal(alarm, before)
