"""A printed limit."""

import copy
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

import sympy as sp

from derivations.audit import corrections
from derivations.audit.edits import difference_in_words
from derivations.audit.findings import Severity
from derivations.audit.kinds.provable import Provable
from derivations.audit.symbolic import Advice
from derivations.audit.wording import Wording
from derivations.calculus.asymptotics import Approach
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.proof import balls
from derivations.proof.balls import Point
from derivations.proof.decide import Proved, Refuted, attempt
from derivations.proof.limits.ends import INFINITE
from derivations.proof.limits.limit_claims import Mismatch
from derivations.proof.meaning import Theorem
from derivations.proof.prover import THOROUGH
from derivations.proof.theorems import theorem

MOST_CANDIDATES = 2


class Limit(Provable):
    severity = Severity.FORMULA

    def sentence(self, claim: Any, words: Wording) -> Prose:
        moves = listed([Prose(x, " tends to ", spoken(end)) for x, end in claim.when.items()])
        return Prose(
            *(words.named(claim.actual), " tends to ", spoken(claim.printed), " as ", moves),
            " together" * (len(claim.when) > 1),
            " within the domain, the other symbols fixed",
        )

    def evidence(self, claim: Any, meaning: Theorem, decision: Refuted) -> Prose:
        if not isinstance(broken := decision.broken, Mismatch):
            return Prose()
        printed, true = shown([claim.printed, broken.limit], decision.witness.point)
        return Prose(
            *("With the other symbols as at the witness, the limit ", along(broken)),
            f" is {true}; the printed one is {printed}.",
        )

    def advice(self, model: Model, entry: Entry, meaning: Theorem, decision: Refuted) -> Advice:
        """What is right in the witness's case is offered only if it is proved for all."""
        if not isinstance(broken := decision.broken, Mismatch):
            return Advice()
        for candidate in islice(self.corrections(entry.claim, broken), MOST_CANDIDATES):
            correct = corrections.plainer(candidate, meaning.domain.whole())
            mended = theorem(model, self.corrected(entry, correct))
            if isinstance(attempt(mended, THOROUGH // 4), Proved):
                if correct in INFINITE or entry.claim.printed in INFINITE:
                    return Advice(correct)
                edit = difference_in_words(entry.claim.printed, correct, meaning.domain)
                return Advice(correct, edit)
        return Advice()

    def corrections(self, claim: Any, broken: Mismatch) -> Iterable[sp.Expr]:
        return [broken.limit]

    def corrected(self, entry: Entry, correct: sp.Basic) -> Entry:
        claim = copy.copy(entry.claim)
        claim.printed = correct
        return replace(entry, claim=claim)


def spoken(value: sp.Expr) -> sp.Expr | str:
    return {sp.oo: "infinity", -sp.oo: "minus infinity"}.get(value, value)


def shown(expressions: list[sp.Expr], point: Point) -> list[str]:
    """Their values, with enough digits to tell them apart."""
    for digits in (6, 12, 24, 48):
        found = [
            str(spoken(x)) if x in INFINITE else balls.decimal(balls.value(x, point), digits)
            for x in expressions
        ]
        if len(set(found)) == len(found):
            break
    return found


def along(mismatch: Mismatch) -> Prose:
    """The path that breaks the claim."""
    first, *others = mismatch.path
    if not others:
        x, side = first.symbol, "above" if first.side > 0 else "below"
        way = "" if first.end in INFINITE else f" from {side}"
        return Prose("as ", x, " tends to ", spoken(first.end), way)
    step = sp.Symbol("epsilon")

    def value(each: Approach) -> sp.Expr:
        if each.end in INFINITE:
            return sp.sign(each.end) / step**each.rate
        return each.end + each.side * step**each.rate

    settings = listed([Prose(each.symbol, " = ", value(each)) for each in mismatch.path])
    return Prose("along ", settings, " as ", step, " falls to 0")
