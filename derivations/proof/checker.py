"""Replays a proof, and returns the sign that it establishes. It never searches."""

import json
from dataclasses import replace
from functools import lru_cache, reduce
from typing import Any

import sympy as sp

from derivations.calculus.rational import TooLarge
from derivations.model.expressions import fingerprint
from derivations.proof import lemmas, signs
from derivations.proof.analytic.rules import applied
from derivations.proof.atoms import Statement, Unsupported, is_supported, opened, translate
from derivations.proof.domain import Obligation
from derivations.proof.inquiry import Inquiry, Recorded, answered_by, key_of_question
from derivations.proof.signs import Signs
from derivations.proof.steps import Line, Rejected, Replay, require

Proof = dict[str, Any]


def key_of(obligation: Obligation) -> str:
    return fingerprint([obligation.expression, sorted(obligation.wanted)], 8)


def check(obligation: Obligation, proof: Proof, lines: list[Line] | None = None) -> Signs:
    """The sign that `proof` gives the obligation's expression, if that is a wanted one."""
    try:
        return _check(obligation, proof, lines)
    except (KeyError, ValueError, TypeError, AttributeError, IndexError, ArithmeticError) as error:
        raise Rejected(f"a step is malformed ({type(error).__name__}: {error})") from None
    except (TooLarge, Unsupported, RecursionError):
        raise Rejected("a step is beyond the checker's limits") from None


@lru_cache(maxsize=4096)
def _check_once(obligation: Obligation, proof: str) -> Signs:
    """Side proofs recur from claim to claim, word for word."""
    return _check(obligation, json.loads(proof), None)


def _check(obligation: Obligation, proof: Proof, lines: list[Line] | None) -> Signs:
    if proof.get("everywhere"):
        obligation = replace(obligation, domain=obligation.domain.whole())
    if "argument" in proof:
        return _by_argument(obligation, proof, lines)
    level = proof.get("keep", "means")
    require(level in ("names", "means", "nothing"), "it keeps something unknown whole")
    goal = opened(obligation.expression, level)
    both = sp.Tuple(obligation.expression, goal)  # a closed form has to exist too
    for needed in Obligation(
        both, signs.ANY, obligation.domain, "", obligation.smooth_in
    ).prerequisites():
        _check_once(needed, json.dumps(proof.get("defined", {}).get(key_of(needed), {})))
    if proof.get("plain"):
        found = obligation.domain.plain_sign(obligation.expression)
        require(is_supported(obligation.expression), "it holds a term of unknown kind")
        require(found <= obligation.wanted, "its sign cannot be read off as claimed")
        (lines if lines is not None else []).append(Line("plain", 0))
        return found
    if "parts" in proof:
        return _by_parts(obligation, proof["parts"], lines)
    offered = lemmas.available(goal, obligation.domain, level)
    known: list[Statement] = []
    lines = [] if lines is None else lines
    for key, reason in proof.get("lemmas", {}).items():
        lemma = offered[key]
        sign = _check_once(Obligation(lemma.reason, signs.ANY, lemma.domain), json.dumps(reason))
        require(signs.is_one_sided(sign), "a lemma has no definite sign")
        require(sign <= lemma.allowed, "a lemma is used for a sign that it does not cover")
        lines.append(Line("lemma", 0, details={"lemma": lemma, "sign": sign, "proof": reason}))
        known.append((lemma.statement, lemma.conclusion(sign)))
    translation = translate(goal, obligation.domain, level, tuple(known))
    replay = Replay(lines, translation.meanings)
    ratio, context = translation.goal, translation.context
    for text, reason in proof.get("facts", {}).items():
        fact = context.read(text, ratio.top)
        statement = translation.meaning(fact)
        sign = _check_once(
            Obligation(statement, signs.ANY, obligation.domain.whole()), json.dumps(reason)
        )
        lemma = lemmas.Lemma(statement, statement, obligation.domain.whole())
        lines.append(Line("lemma", 0, details={"lemma": lemma, "sign": sign, "proof": reason}))
        context = context.assume(fact, sign)
    replay.note("goal", 0, context, top=ratio.top, bottom=ratio.bottom)
    top = replay.sign(ratio.top, context, proof.get("top"), 0)
    below = replay.sign(ratio.bottom, context, proof.get("bottom"), 0, quiet=True)
    found = signs.multiply(top, below - signs.ZERO)  # defined, so the denominator is not zero
    require(found <= obligation.wanted, "its steps do not give the sign that is claimed")
    return found


def _by_argument(obligation: Obligation, proof: Proof, lines: list[Line] | None) -> Signs:
    """An analytic rule, run on the recorded answers. Each answer that it uses has its proof."""
    sign, asked = signs.ANY & frozenset(proof["sign"]), proof["asked"]
    require(sign and sign <= obligation.wanted, "its rule does not give the sign that is claimed")
    with answered_by(Recorded(asked)):
        inquiry = Inquiry()
        told = applied(proof["argument"], inquiry, replace(obligation, wanted=sign))
    require(told is not None, "its rule does not apply")
    used = []
    for question in dict.fromkeys(inquiry.needed):
        keys = [key_of_question(question, thorough) for thorough in (False, True)]
        reason = asked[keys[0] if keys[0] in asked else keys[1]]
        used.append((question, reason, _check_once(question, json.dumps(reason))))
    if lines is not None:
        lines.append(Line("argument", 0, details={"told": told, "parts": used}))
    return sign


def parts_of(expression: sp.Expr) -> list[sp.Expr]:
    """The pieces whose signs give the sign of a sum, a product or a power."""
    if expression.is_Pow:
        return [expression.base] if expression.exp.is_Rational else []
    return list(expression.args) if expression.is_Add or expression.is_Mul else []


def joined_sign(expression: sp.Expr, found: list[Signs]) -> Signs:
    if expression.is_Pow:  # it is defined, so the base of a negative power is not zero
        base = found[0] - signs.ZERO if expression.exp < 0 else found[0]
        whole = expression.exp.is_Integer
        return signs.raised(base, abs(expression.exp)) if whole else base & signs.NONNEGATIVE
    return reduce(signs.add if expression.is_Add else signs.multiply, found)


def _by_parts(obligation: Obligation, proofs: dict[str, Proof], lines: list[Line] | None) -> Signs:
    parts = [
        Obligation(each, signs.ANY, obligation.domain) for each in parts_of(obligation.expression)
    ]
    reasons = [proofs.get(key_of(each), {}) for each in parts]
    found = [_check_once(each, json.dumps(why)) for each, why in zip(parts, reasons, strict=True)]
    if lines is not None:
        lines.append(
            Line(
                "parts",
                0,
                details={
                    "whole": obligation.expression,
                    "parts": list(zip(parts, reasons, found, strict=True)),
                },
            )
        )
    total = joined_sign(obligation.expression, found)
    require(total <= obligation.wanted, "the signs of its parts do not give the sign claimed")
    return total
