"""Builds one problem's solver, solves its scenarios in each mode, and says what went wrong."""

import inspect
import signal
import time
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from derivations import DerivationsError
from derivations.audit.judging import check_model
from derivations.codegen.generate import generate
from derivations.codegen.loading import load_solver
from fuzz.optima.description import Problem, model_file
from fuzz.optima.instance import Instance
from fuzz.optima.judging import Answer, Judge
from fuzz.trial import Timeout, located, time_limit


@dataclass(frozen=True)
class Failure:
    kind: str  # crash, or the status that is wrong
    cause: str  # the same for failures that are probably one fault
    detail: str
    problem: Problem

    def model_file(self):
        comments = [f"# {x}" for x in f"{self.kind}: {self.cause}\n{self.detail}".splitlines()]
        return "\n".join([*comments, "", model_file(self.problem)])


@dataclass
class Trial:
    problem: Problem
    outcome: str = "solved"  # or "refused", "crash" or "timeout"
    note: str = ""  # why it was refused, or what took too long
    statuses: Counter = field(default_factory=Counter)  # by mode and status
    beaten: Counter = field(default_factory=Counter)  # `local` rows that are not global, by mode
    failures: list[Failure] = field(default_factory=list)
    seconds: Counter = field(default_factory=Counter)  # of the processor, by step


def tried(problem, limit):
    """`limit` is in seconds of the processor, for the build and for each mode."""
    trial = Trial(problem)

    def step(name, work, *arguments):
        start = time.process_time()
        try:
            with time_limit(limit, signal.ITIMER_PROF, signal.SIGPROF):
                return work(*arguments)
        except Timeout:
            trial.outcome, trial.note = "timeout", name
        except Exception as error:
            if name == "build" and isinstance(error, DerivationsError):
                trial.outcome, trial.note = "refused", str(error)
            else:
                trial.outcome = "crash"
                trial.failures.append(Failure("crash", located(error), f"{name}: {error}", problem))
        finally:
            trial.seconds[name] += time.process_time() - start
        return None

    if not (solver := step("build", built, problem)):
        return trial
    modes = {"plain": {}}
    if "certify" in inspect.signature(solver.solve).parameters:
        modes["certified"] = {"certify": True}
    solved = {}
    for mode, options in modes.items():
        if trial.outcome != "timeout":  # certifying starts with the plain solve
            solved[mode] = step(mode, answers, solver, problem, options)
    start = time.process_time()
    for row in range(len(problem.scenarios)):
        _judge(trial, row, {mode: found[row] for mode, found in solved.items() if found})
    trial.seconds["judge"] = time.process_time() - start
    return trial


def built(problem):
    namespace = {}
    exec(compile(model_file(problem), "<generated model>", "exec"), namespace)
    check_model(model := namespace["model"])
    return load_solver(model.name, generate(model)[0])


def answers(solver, problem, options):
    """All scenarios go in one batch."""
    rows = problem.scenarios
    result = solver.solve(**{x: np.array([row[x] for row in rows]) for x in rows[0]}, **options)
    names = ["L"] * bool(problem.lead_time) + [x.name for x in problem.variables]
    policies = np.hstack([np.reshape(getattr(result, x), (len(rows), -1)) for x in names])
    columns = np.ravel(result.status), np.ravel(result.objective), policies, np.ravel(result.reason)
    return [
        Answer(str(status), float(objective), tuple(policy.tolist()), str(reason))
        for status, objective, policy, reason in zip(*columns, strict=True)
    ]


def _judge(trial, row, by_mode):
    scenario = trial.problem.scenarios[row]
    judge, verdicts = Judge(Instance(trial.problem, scenario)), {}
    for mode, answer in by_mode.items():
        trial.statuses[mode, answer.status] += 1
        if is_new := repr(answer) not in verdicts:
            verdicts[repr(answer)] = judge.accusation(answer)
        accusation = verdicts[repr(answer)]
        if answer.status == "local" and not accusation and judge.beaten(answer):
            trial.beaten[mode] += 1
        if accusation and is_new:
            policy = dict(zip(judge.instance.names, answer.policy, strict=True))
            said = answer.reason or f"objective {answer.objective!r} at {policy}"
            detail = (
                f"Scenario row{row + 1}: {scenario}\n"
                f"The {mode} solve said: {answer.status}, {said}\n{accusation.evidence}"
            )
            cause = accusation.cause + (", when certified" if mode == "certified" else "")
            trial.failures.append(Failure(answer.status, cause, detail, trial.problem))
