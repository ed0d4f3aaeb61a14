"""The counts of a run."""

from collections import Counter, defaultdict

from fuzz.features import FEATURES, features
from fuzz.trial import ORIGINAL

FAILURES = {"crash": "crashes", "veto": "vetoes", "flip": "flips", "rejection": "rejections"}


class Tally:
    def __init__(self):
        self.verdicts, self.rewritings, self.features = Counter(), Counter(), Counter()
        self.kinds, self.failures = defaultdict(Counter), []
        self.discarded = self.timeouts = self.seconds = 0

    @property
    def claims(self):
        return self.verdicts.total()

    @property
    def unreached(self):
        return set(FEATURES) - set(self.features)

    def add(self, trial):
        outcomes = dict(trial.outcomes)
        self.failures += trial.failures
        self.timeouts += list(outcomes.values()).count("timeout")
        self.discarded += list(outcomes.values()).count("discarded")
        first = outcomes.pop(ORIGINAL)
        if first in ("discarded", "timeout"):
            return
        self.verdicts[first] += 1
        self.kinds[trial.case.claim.kind][first] += 1
        self.features.update(features(trial.case))
        self.seconds += trial.seconds.get(ORIGINAL, 0)
        self.rewritings.update(x for x in outcomes if outcomes[x] not in ("discarded", "timeout"))

    def summary(self):
        failed = Counter(each.kind for each in self.failures)
        causes = Counter(f"{each.kind}: {each.cause}" for each in self.failures)
        lines = [
            f"distinct claims judged: {self.claims} ({listed(self.verdicts)})",
            *(f"  {kind}: {listed(counts)}" for kind, counts in sorted(self.kinds.items())),
            f"rewritings judged: {self.rewritings.total()} ({listed(self.rewritings)})",
            f"seconds a claim, in its first wording: {self.seconds / max(self.claims, 1):.3f}",
            f"features not reached: {', '.join(sorted(self.unreached)) or 'none'}",
            f"discarded: {self.discarded}",
            f"timeouts: {self.timeouts}",
            *(f"{plural}: {failed[kind]}" for kind, plural in FAILURES.items()),
            *(f"  {count} x {cause}" for cause, count in causes.most_common()),
        ]
        return "\n".join(lines)


def listed(counts):
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())
