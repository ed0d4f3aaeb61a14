"""The counts of a run."""

import re
from collections import Counter, defaultdict

from fuzz.tally import listed


class Tally:
    def __init__(self):
        self.outcomes, self.refusals, self.timeouts = Counter(), Counter(), Counter()
        self.seconds, self.beaten, self.failures = Counter(), Counter(), []
        self.modes, self.families = defaultdict(Counter), defaultdict(Counter)

    def add(self, family, trial):
        self.outcomes[trial.outcome] += 1
        self.seconds.update(trial.seconds)
        self.beaten.update(trial.beaten)
        self.failures += trial.failures
        for (mode, status), count in trial.statuses.items():
            self.modes[mode][status] += count
            if mode == "plain":
                self.families[family][status] += count
        if trial.outcome == "refused":
            self.refusals[re.sub(r"^<.*?>, line \d+: ", "", trial.note)[:70]] += 1
        if trial.outcome == "timeout":
            self.timeouts[trial.note] += 1

    def summary(self):
        models = self.outcomes.total()
        causes = Counter(f"{each.kind}: {each.cause}" for each in self.failures)
        seconds = ", ".join(f"{x / models:.3f} {step}" for step, x in self.seconds.items())
        lines = [
            f"distinct models: {models} ({listed(self.outcomes)})",
            *(f"{mode} rows: {x.total()} ({listed(x)})" for mode, x in self.modes.items()),
            "plain rows by family:",
            *(f"  {family}: {listed(counts)}" for family, counts in sorted(self.families.items())),
            f"local rows that a distant policy beats: {listed(self.beaten) or 0}",
            f"processor seconds a model: {self.seconds.total() / max(models, 1):.3f} ({seconds})",
            f"refusals: {self.refusals.total()}",
            *(f"  {count} x {cause}" for cause, count in self.refusals.most_common()),
            f"timeouts: {listed(self.timeouts) or 0}",
            f"failures: {len(self.failures)}",
            *(f"  {count} x {cause}" for cause, count in causes.most_common()),
        ]
        return "\n".join(lines)
