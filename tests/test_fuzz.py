"""Random claims: none may crash, be vetoed, fail verification or change sides when reworded."""

from itertools import islice
from types import SimpleNamespace

import pytest
from fuzz import trial
from fuzz.description import Case, ClaimText, Declaration, ModelText
from fuzz.features import FEATURES, features
from fuzz.rewritings import REWRITINGS
from fuzz.shrinking import shrunk
from fuzz.strategies import distinct_cases
from fuzz.tally import Tally
from fuzz.trial import tried

from derivations import api, claims
from derivations.audit.kinds import KINDS
from derivations.crosscheck.kinds import DEFINITIONS

CLAIMS = 30
MOST_DRAWN = 3000
TIME_LIMIT = 120  # only a backstop, so that a busy machine judges the same claims

# These report a solver's output. The cross-check reads their policies, and the generator of
# models tries the solver.
SOLVED = {claims.Policy, claims.Procedure, claims.Regret, claims.Sensitivity, claims.Table}
# `crosscheck/vetoes.py` has a question for each.
ASKED_APART = {claims.Outperforms, claims.Value}


def test_every_kind_of_claim_is_cross_checked():
    assert set(DEFINITIONS) == set(KINDS) - SOLVED - ASKED_APART


def test_every_kind_of_claim_must_be_generated():
    """`test_random_claims` fails if a feature is not reached."""
    assert {each.__name__ for each in set(KINDS) - SOLVED} - set(FEATURES) == set()


@pytest.fixture(scope="module")
def tally():
    """After the first claims, only those with a feature that has not occurred yet.

    Each is judged in one rewriting too.
    """
    found = Tally()
    for case in islice(distinct_cases(seed=0), MOST_DRAWN):
        if found.claims < CLAIMS or features(case) & found.unreached:
            by_use = sorted(REWRITINGS, key=found.rewritings.__getitem__)
            rarest = next(each for each in by_use if REWRITINGS[each](case))
            found.add(tried(case, TIME_LIMIT, [rarest]))
        if found.claims >= CLAIMS and not found.unreached:
            break
    return found


@pytest.mark.slow
def test_random_claims(tally):
    assert tally.unreached == set()
    assert set(tally.rewritings) == set(REWRITINGS)
    assert tally.verdicts["proved"] >= tally.claims / 5
    assert tally.verdicts["refuted"] >= tally.claims / 5
    assert tally.discarded + tally.timeouts <= tally.claims / 5
    assert not tally.failures, "\n".join(each.model_file() for each in tally.failures)


CONVEX = Case(
    ModelText(
        (Declaration("a", "parameter"), Declaration("x", "variable")),
        "minimize",
        "a * x ** 2 + Abs(x)",
    ),
    ClaimText("Convex", ("x",)),
)


@pytest.mark.parametrize(
    ("judge", "kind"),
    [
        (lambda model: 1 / 0, "crash"),
        (lambda model: {"fault": "bug"}, "crash"),
        (lambda model: {"veto": "a chord lies below"}, "veto"),
        (lambda model: {"verdict": "proved"}, "rejection"),
        (
            lambda model: {"verdict": "reproduced" if model.sense == "minimize" else "differs"},
            "flip",
        ),
        (lambda model: {"verdict": "reproduced"} if model.sense == "minimize" else {}, None),
        (lambda model: {"fault": "refusal"}, None),
    ],
)
def test_a_planted_fault_is_noticed(judge, kind, monkeypatch):
    def finding(model, *_):
        fields = {"ref": "claim", "kind": "convex", "verdict": "undecided", "note": ""} | judge(
            model
        )
        return SimpleNamespace(**fields, as_dict=lambda: fields)

    monkeypatch.setattr(trial.judging, "finding", finding)
    assert {each.kind for each in tried(CONVEX, TIME_LIMIT).failures} == {kind} - {None}


def test_a_failure_shrinks_to_a_model_file(monkeypatch, tmp_path):
    monkeypatch.setattr(trial.judging, "finding", lambda *_: 1 / 0)
    [failure] = tried(CONVEX, TIME_LIMIT).failures
    path = tmp_path / "crash.py"
    path.write_text(shrunk(failure, TIME_LIMIT, seconds=10).model_file())
    assert api.load(str(path)).objective.is_Atom
