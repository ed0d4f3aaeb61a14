"""The stages of a build: each comes from the cache, or from a worker that the clock can stop."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from derivations.audit.findings import Finding, to_json
from derivations.build import workers
from derivations.build.cache import Cache, digest
from derivations.build.pickling import pickled, unpickled
from derivations.build.targets import Subject

Progress = Callable[[int, int], None] | None  # work done, and work in all
Products = dict[str, Any]  # a model's solver and audit, and the parts of its report


@dataclass(frozen=True)
class Pipeline:
    cache: Cache
    time_limit: float
    progress: Progress = None

    def sources(self, subjects: Sequence[Subject], held: tuple[str, ...] = ()) -> list[str]:
        templates = self.cache.templates["solver"]
        keys = [x.key and digest("solver", templates, x.key, *held) for x in subjects]
        found = [stored and stored.decode() for stored in map(self.cache.get, keys)]
        if missing := [place for place, each in enumerate(found) if not each]:
            from derivations.build import tasks

            work = [partial(tasks.source, subjects[place].load(), held) for place in missing]
            for place, outcome in zip(missing, workers.run(work, self.time_limit), strict=True):
                found[place] = text = workers.finished(
                    outcome, f"The solver of {subjects[place].name}"
                )
                self.cache.put(keys[place], text.encode())
        return found  # type: ignore[return-value]

    def findings(self, subjects: Sequence[Subject]) -> list[list[Finding]]:
        return self._findings(subjects)[0]

    def products(self, subjects: Sequence[Subject]) -> list[Products]:
        keys = [
            digest("products", self.cache.templates[""], *parts) if all(parts) else None  # type: ignore[arg-type]
            for parts in ([each.key, *each.claim_keys] for each in subjects)
        ]
        found = [stored and json.loads(stored) for stored in map(self.cache.get, keys)]
        if missing := [place for place, each in enumerate(found) if not each]:
            made, cut_short = self._products([subjects[place] for place in missing])
            for place, each in zip(missing, made, strict=True):
                found[place] = each
                if subjects[place].name not in cut_short:
                    self.cache.put(keys[place], json.dumps(each).encode())
        return found  # type: ignore[return-value]

    def _products(self, subjects: Sequence[Subject]) -> tuple[list[Products], set[str]]:
        from derivations.build import tasks

        sources, (findings, cut_short) = self.sources(subjects), self._findings(subjects)
        work = [
            partial(tasks.report, x.load(), own) for x, own in zip(subjects, findings, strict=True)
        ]
        reports = [
            workers.finished(outcome, f"The report on {each.name}")
            for each, outcome in zip(subjects, self._run(work), strict=True)
        ]
        made = zip(sources, findings, reports, strict=True)
        return [{"solver": s, "audit": to_json(f), "report": r} for s, f, r in made], cut_short

    def _findings(self, subjects: Sequence[Subject]) -> tuple[list[list[Finding]], set[str]]:
        """Also the models with a finding at fault. It names a line, so it is never kept."""
        from derivations.audit import judging
        from derivations.build import tasks

        def key(number: int, place: int) -> str | None:
            own, claim = subjects[number].key, subjects[number].claim_keys[place]
            return own and claim and digest("finding", self.cache.templates["solver"], own, claim)

        found: dict[tuple[int, int], Finding] = {}
        work = {}
        for number, subject in enumerate(subjects):
            model = subject.load()
            # Claims that need the solver stay together, so that one worker makes it for all.
            for place, entry in sorted(
                enumerate(model.entries), key=lambda x: not x[1].claim.needs_solver
            ):
                if stored := self.cache.get(key(number, place)):
                    found[number, place] = unpickled(stored)
                else:
                    work[number, place] = partial(tasks.finding, model, entry)
        order, cut_short = list(work), set()
        checks = [partial(judging.check_model, each.load()) for each in subjects]
        workers.run(checks if work or not found else [], self.time_limit)

        def keep(task: int, outcome: Any) -> None:
            if isinstance(outcome, workers.Stopped):
                model, entry = work[order[task]].args
                outcome = judging.at_fault(model, entry, "clock", f"The work on it {outcome}.")
            if outcome.fault:
                cut_short.add(outcome.model)
            else:
                self.cache.put(key(*order[task]), pickled(outcome))
            found[order[task]] = outcome

        self._run(list(work.values()), keep)
        places = [range(len(each.claim_keys)) for each in subjects]
        return [[found[k, place] for place in own] for k, own in enumerate(places)], cut_short

    def _run(
        self, work: Sequence[Callable[[], Any]], keep: Callable[[int, Any], None] | None = None
    ) -> list[Any]:
        done = []

        def ended(task: int, outcome: Any) -> None:
            done.append(task)
            if keep:
                keep(task, outcome)
            if self.progress:
                self.progress(len(done), len(work))

        return workers.run(work, self.time_limit, ended)
