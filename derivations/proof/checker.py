"""Replays a proof, step by step, and returns the sign that it establishes. It never searches.

A step is a JSON object whose "rule" names one of the methods of `_Replay`. `None` is the step
that reads the sign off the coefficients or the known facts.
"""

import json
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from flint import fmpq_mpoly

from derivations.calculus.rational import Poly, TooLarge, coefficients_of, power, times
from derivations.model.expressions import fingerprint
from derivations.proof import lemmas, signs
from derivations.proof.atoms import Statement, Unsupported, is_supported, opened, translate
from derivations.proof.domain import Obligation
from derivations.proof.kernel import Context, Substitution, binomial, grouped, quadratic, reduced
from derivations.proof.signs import Signs

Step = dict[str, Any] | None
Proof = dict[str, Any]


class Rejected(Exception):
    """The proof does not establish what it is offered for."""


@dataclass
class Line:
    """One replayed step, kept so that a report can retell it."""

    rule: str
    depth: int
    meanings: dict[str, sp.Expr] = field(default_factory=dict)
    polys: dict[str, tuple[tuple[str, ...], Poly]] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)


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
    level = proof.get("keep", "means")
    _require(level in ("names", "means", "nothing"), "it keeps something unknown whole")
    goal = opened(obligation.expression, level)
    both = sp.Tuple(obligation.expression, goal)  # a closed form has to exist too
    for needed in Obligation(
        both, signs.ANY, obligation.domain, "", obligation.smooth_in
    ).prerequisites():
        _check_once(needed, json.dumps(proof.get("defined", {}).get(key_of(needed), {})))
    if proof.get("plain"):
        found = obligation.domain.plain_sign(obligation.expression)
        _require(is_supported(obligation.expression), "it holds a term of unknown kind")
        _require(found <= obligation.wanted, "its sign cannot be read off as claimed")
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
        _require(signs.is_one_sided(sign), "a lemma has no definite sign")
        _require(sign <= lemma.allowed, "a lemma is used for a sign that it does not cover")
        lines.append(Line("lemma", 0, details={"lemma": lemma, "sign": sign, "proof": reason}))
        known.append((lemma.statement, lemma.conclusion(sign)))
    translation = translate(goal, obligation.domain, level, tuple(known))
    replay = _Replay(lines, translation.meanings)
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
    _require(found <= obligation.wanted, "its steps do not give the sign that is claimed")
    return found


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
    _require(total <= obligation.wanted, "the signs of its parts do not give the sign claimed")
    return total


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


class _Replay:
    def __init__(self, lines: list[Line], meanings: dict[str, sp.Expr]) -> None:
        self.lines, self.meanings = lines, meanings

    def note(self, rule: str, depth: int, context: Context, **items: Any) -> Line:
        polys = {k: (context.names, v) for k, v in items.items() if isinstance(v, fmpq_mpoly)}
        details = {k: v for k, v in items.items() if k not in polys}
        self.lines.append(line := Line(rule, depth, self.meanings, polys, details))
        return line

    def sign(
        self, goal: Poly, context: Context, step: Step, depth: int, quiet: bool = False
    ) -> Signs:
        goal = context.stripped(goal)
        if step is None:
            found = context.sign_of(goal)
            if not quiet:
                plain = context.term_sign(goal) == found
                self.note("read", depth, context, goal=goal, sign=found, plain=plain)
            return found
        # The sign of a divisor or the like is checked in full, but a reader is spared it.
        replay = _Replay([], self.meanings) if quiet else self
        return getattr(replay, f"rule_{step['rule']}")(goal, context, step, depth)

    def _strict(self, poly: Poly, context: Context, step: Step, depth: int) -> Signs:
        found = self.sign(poly, context, step, depth, quiet=True)
        _require(signs.is_strict(found), "it divides by something whose sign is not shown")
        return found

    def _equation(self, goal: Poly, context: Context, step: dict[str, Any]) -> Poly:
        equation = context.read(step["equation"], goal)
        _require(context.sign_of(equation) <= signs.ZERO, "it uses an equation that is not known")
        return equation

    def _continue(
        self, goal: Poly, context: Context, change: Substitution, step: dict[str, Any], depth: int
    ) -> Signs:
        after = change.apply(context)
        self.note(
            step["rule"], depth, after, top=change.top, bottom=change.bottom, symbol=step["for"],
            slack=change.slack, slack_name=after.names[change.index],
        )  # fmt: skip
        return self.sign(change.into(goal), after, step.get("then"), depth)

    def rule_factor(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """The goal is a power of `factor` times a rest."""
        factor, count = context.read(step["factor"], goal), step["power"]
        _require(isinstance(count, int) and count > 0, "a factor's power is not a positive integer")
        rest, remainder = divmod(goal, power(factor, count))
        _require(remainder.is_zero(), "a factor does not divide the expression")
        self.note("factor", depth, context, factor=factor, rest=rest, power=count)
        own = signs.raised(self.sign(factor, context, step.get("sign"), depth + 1), count)
        return signs.multiply(own, self.sign(rest, context, step.get("then"), depth))

    def rule_solve(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """A fact is linear in a symbol: put it equal to zero or to a slack, as its sign says."""
        fact, index = context.read(step["fact"], goal), context.index(step["for"])
        known = context.sign_of(fact)
        _require(known and known <= signs.NONNEGATIVE, "it uses a fact that is not known")
        _, rate = coefficients_of(fact, index)
        slope = self._strict(rate, context, step.get("slope"), depth)
        return self._continue(
            goal, context, Substitution.solving(fact, index, slope, known), step, depth
        )

    def rule_between(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """Two facts bound a symbol from both sides: their ratio becomes the slack."""
        lower, upper = context.read(step["lower"], goal), context.read(step["upper"], goal)
        index, known = context.index(step["for"]), context.sign_of(lower)
        _require(known and known <= signs.NONNEGATIVE, "it uses a bound that is not known")
        _require(context.sign_of(upper) == signs.POSITIVE, "it uses a bound that is not strict")
        (_, rise), (_, fall) = coefficients_of(lower, index), coefficients_of(upper, index)
        slopes = [
            self._strict(r, context, step.get(k), depth)
            for k, r in (("rise", rise), ("fall", fall))
        ]
        _require(signs.multiply(*slopes) <= signs.NEGATIVE, "two bounds face the same way")
        change = Substitution.between(lower, upper, index, known, slopes[0] == signs.POSITIVE)
        return self._continue(goal, context, change, step, depth)

    def rule_root(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """A symbol and `top / bottom` are both nonnegative and have the same k-th power."""
        index = context.index(step["for"])
        a, b, order = binomial(self._equation(goal, context, step), index)  # type: ignore[misc]
        top, bottom = context.read(step["top"], goal), context.read(step["bottom"], goal)
        _require(max(top.degrees()[index], bottom.degrees()[index]) <= 0, "a root refers to itself")
        _require(context.ranges[index] <= signs.NONNEGATIVE, "a root may be negative")
        gap = times(a, power(top, order)) + times(b, power(bottom, order))
        for poly, key, wanted in (
            (a, "slope", signs.NONZERO),
            (top, "top_sign", signs.NONNEGATIVE),
            (bottom, "bottom_sign", signs.POSITIVE),
            (gap, "gap", signs.ZERO),
        ):
            found = self.sign(poly, context, step.get(key), depth, quiet=True)
            _require(found <= wanted, "a root is not shown to have the value given")
        return self._continue(goal, context, Substitution(index, top, bottom), step, depth)

    def rule_reduce(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """An equation lowers the goal's degree in a symbol."""
        equation, index = self._equation(goal, context, step), context.index(step["for"])
        _require(equation.degrees()[index] > 0, "an equation lacks the symbol that it should lower")
        slope = self._strict(
            coefficients_of(equation, index)[-1], context, step.get("slope"), depth
        )
        self.note("reduce", depth, context, equation=equation, symbol=step["for"])
        return self.sign(reduced(goal, equation, index, slope), context, step.get("then"), depth)

    def rule_cases(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """Split on the sign of a polynomial."""
        subject = context.read(step["on"], goal)
        covered = found = signs.IMPOSSIBLE
        for operator, branch in step["cases"].items():
            case = signs.BY_OPERATOR[operator]
            self.note("case", depth, context, subject=subject, sign=case)
            found |= self.sign(goal, context.assume(subject, case), branch, depth + 1)
            covered |= case
        _require(context.sign_of(subject) <= covered, "its cases leave a gap")
        return found

    def rule_collect(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """Gather the terms by some symbols, and sign each coefficient on its own."""
        self.note("collect", depth, context, symbols=step["by"])
        reasons = [(context.read(text, goal), why) for text, why in step.get("signs", {}).items()]
        shown = [(poly, self.sign(poly, context, why, depth + 1)) for poly, why in reasons]
        total = signs.ZERO
        for monomial, coefficient in grouped(goal, [context.index(name) for name in step["by"]]):
            core, orientation = context.monic(coefficient)
            found = next((signs.multiply(s, orientation) for p, s in shown if p == core), None)
            own = context.sign_of(coefficient) if found is None else found
            total = signs.add(total, signs.multiply(context.sign_of(monomial), own))
        return total

    def rule_cancel(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """A fact is a product, and one factor is not zero: what is known passes to the other."""
        fact, factor = context.read(step["fact"], goal), context.read(step["factor"], goal)
        rest, remainder = divmod(fact, factor)
        _require(remainder.is_zero(), "a factor does not divide its fact")
        found = self.sign(factor, context, step.get("sign"), depth, quiet=True)
        _require(found <= signs.NONZERO, "it cancels a factor that may be zero")
        self.note("cancel", depth, context, factor=factor)
        after = context.without(fact).assume(rest, signs.multiply(context.sign_of(fact), found))
        return self.sign(goal, after, step.get("then"), depth)

    def rule_absurd(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """A fact is shown to have another sign, so this case has no points."""
        fact = context.read(step["fact"], goal)
        self.note("absurd", depth, context, fact=fact, sign=context.sign_of(fact))
        found = self.sign(fact, context.without(fact), step.get("then"), depth)
        _require(not found & context.sign_of(fact), "a case is not shown to be impossible")
        return signs.IMPOSSIBLE

    def rule_square(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """4a(ay^2 + by + c) is the square of 2ay + b, plus 4ac - b^2."""
        lead, excess = quadratic(goal, context.index(step["for"]))  # type: ignore[misc]
        direction = self._strict(lead, context, step.get("slope"), depth)
        self.note("square", depth, context, goal=goal, lead=lead, symbol=step["for"])
        rest = self.sign(excess, context, step.get("then"), depth)
        return signs.multiply(direction, signs.add(signs.NONNEGATIVE, rest))

    def rule_sum(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """The goal, times a positive `scale`, is products of signed polynomials plus a rest."""
        scale = context.read(step["scale"], goal)
        _require(context.sign_of(scale) <= signs.POSITIVE, "it scales by something not positive")
        rest, found = times(goal, scale), signs.ZERO
        for texts in step["products"]:
            product, sign = goal**0, signs.POSITIVE
            for text in texts:
                factor = context.read(text, goal)
                product, sign = (
                    times(product, factor),
                    signs.multiply(sign, context.sign_of(factor)),
                )
            self.note("product", depth, context, product=product, sign=sign, scale=scale)
            rest, found = rest - product, signs.add(found, sign)
        return signs.add(found, self.sign(rest, context, step.get("then"), depth))

    def rule_outweigh(
        self, goal: Poly, context: Context, step: dict[str, Any], depth: int
    ) -> Signs:
        """A sum has the sign of a part whose square is larger than that of the rest."""
        part = context.read(step["part"], goal)
        direction = self.sign(part, context, step.get("sign"), depth, quiet=True)
        self.note("outweigh", depth, context, part=part, rest=goal - part)
        margin = self.sign(times(goal, 2 * part - goal), context, step.get("then"), depth)
        _require(margin <= signs.NONNEGATIVE, "the part is not shown to outweigh the rest")
        return direction - signs.ZERO if margin <= signs.POSITIVE else direction | signs.ZERO
