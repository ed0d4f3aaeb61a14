"""The rules on polynomials, replayed step by step. Nothing here searches.

A step is a JSON object whose "rule" names one of the methods of `Replay`. `None` is the step that
reads the sign off the coefficients or the known facts.
"""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from flint import fmpq_mpoly

from derivations.calculus.rational import Poly, coefficients_of, generators_of, power, times
from derivations.proof import signs
from derivations.proof.kernel import (
    Context,
    Substitution,
    binomial,
    grouped,
    is_homogeneous,
    mean_margin,
    quadratic,
    reduced,
)
from derivations.proof.signs import Signs
from derivations.proof.sturm import signs_on_line

Step = dict[str, Any] | None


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


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Rejected(complaint)


class Replay:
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
        replay = Replay([], self.meanings) if quiet else self
        return getattr(replay, f"rule_{step['rule']}")(goal, context, step, depth)

    def _strict(self, poly: Poly, context: Context, step: Step, depth: int) -> Signs:
        found = self.sign(poly, context, step, depth, quiet=True)
        require(signs.is_strict(found), "it divides by something whose sign is not shown")
        return found

    def _equation(self, goal: Poly, context: Context, step: dict[str, Any]) -> Poly:
        equation = context.read(step["equation"], goal)
        require(context.sign_of(equation) <= signs.ZERO, "it uses an equation that is not known")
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
        require(isinstance(count, int) and count > 0, "a factor's power is not a positive integer")
        rest, remainder = divmod(goal, power(factor, count))
        require(remainder.is_zero(), "a factor does not divide the expression")
        self.note("factor", depth, context, factor=factor, rest=rest, power=count)
        own = signs.raised(self.sign(factor, context, step.get("sign"), depth + 1), count)
        return signs.multiply(own, self.sign(rest, context, step.get("then"), depth))

    def rule_solve(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """A fact is linear in a symbol: put it equal to zero or to a slack, as its sign says."""
        fact, index = context.read(step["fact"], goal), context.index(step["for"])
        known = context.sign_of(fact)
        require(known and known <= signs.NONNEGATIVE, "it uses a fact that is not known")
        _, rate = coefficients_of(fact, index)
        slope = self._strict(rate, context, step.get("slope"), depth)
        return self._continue(
            goal, context, Substitution.solving(fact, index, slope, known), step, depth
        )

    def rule_between(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """Two facts bound a symbol from both sides: their ratio becomes the slack."""
        lower, upper = context.read(step["lower"], goal), context.read(step["upper"], goal)
        index, known = context.index(step["for"]), context.sign_of(lower)
        require(known and known <= signs.NONNEGATIVE, "it uses a bound that is not known")
        require(context.sign_of(upper) == signs.POSITIVE, "it uses a bound that is not strict")
        (_, rise), (_, fall) = coefficients_of(lower, index), coefficients_of(upper, index)
        slopes = [
            self._strict(r, context, step.get(k), depth)
            for k, r in (("rise", rise), ("fall", fall))
        ]
        require(signs.multiply(*slopes) <= signs.NEGATIVE, "two bounds face the same way")
        change = Substitution.between(lower, upper, index, known, slopes[0] == signs.POSITIVE)
        return self._continue(goal, context, change, step, depth)

    def rule_root(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """A symbol and `top / bottom` are both nonnegative and have the same k-th power."""
        index = context.index(step["for"])
        a, b, order = binomial(self._equation(goal, context, step), index)  # type: ignore[misc]
        top, bottom = context.read(step["top"], goal), context.read(step["bottom"], goal)
        require(max(top.degrees()[index], bottom.degrees()[index]) <= 0, "a root refers to itself")
        require(context.ranges[index] <= signs.NONNEGATIVE, "a root may be negative")
        gap = times(a, power(top, order)) + times(b, power(bottom, order))
        for poly, key, wanted in (
            (a, "slope", signs.NONZERO),
            (top, "top_sign", signs.NONNEGATIVE),
            (bottom, "bottom_sign", signs.POSITIVE),
            (gap, "gap", signs.ZERO),
        ):
            found = self.sign(poly, context, step.get(key), depth, quiet=True)
            require(found <= wanted, "a root is not shown to have the value given")
        return self._continue(goal, context, Substitution(index, top, bottom), step, depth)

    def rule_reduce(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """An equation lowers the goal's degree in a symbol."""
        equation, index = self._equation(goal, context, step), context.index(step["for"])
        require(equation.degrees()[index] > 0, "an equation lacks the symbol that it should lower")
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
        require(context.sign_of(subject) <= covered, "its cases leave a gap")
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
        require(remainder.is_zero(), "a factor does not divide its fact")
        found = self.sign(factor, context, step.get("sign"), depth, quiet=True)
        require(found <= signs.NONZERO, "it cancels a factor that may be zero")
        self.note("cancel", depth, context, factor=factor)
        after = context.without(fact).assume(rest, signs.multiply(context.sign_of(fact), found))
        return self.sign(goal, after, step.get("then"), depth)

    def rule_absurd(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """A fact is shown to have another sign, so this case has no points."""
        fact = context.read(step["fact"], goal)
        self.note("absurd", depth, context, fact=fact, sign=context.sign_of(fact))
        found = self.sign(fact, context.without(fact), step.get("then"), depth)
        require(not found & context.sign_of(fact), "a case is not shown to be impossible")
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
        require(context.sign_of(scale) <= signs.POSITIVE, "it scales by something not positive")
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
        require(margin <= signs.NONNEGATIVE, "the part is not shown to outweigh the rest")
        return direction - signs.ZERO if margin <= signs.POSITIVE else direction | signs.ZERO

    def rule_rationalize(
        self, goal: Poly, context: Context, step: dict[str, Any], depth: int
    ) -> Signs:
        """A fact times a factor, with its degree lowered by an equation, takes the fact's place."""
        fact, factor = context.read(step["fact"], goal), context.read(step["factor"], goal)
        equation, index = self._equation(goal, context, step), context.index(step["for"])
        require(equation.degrees()[index] > 0, "an equation lacks the symbol that it should lower")
        lead = coefficients_of(equation, index)[-1]
        slope = self._strict(lead, context, step.get("slope"), depth)
        own = self.sign(factor, context.without(fact), step.get("sign"), depth, quiet=True)
        result = reduced(times(fact, factor), equation, index, slope)
        known = signs.multiply(context.sign_of(fact), own)
        self.note("rationalize", depth, context, fact=fact, result=result, sign=known)
        after = context.without(fact).assume(result, known)
        return self.sign(goal, after, step.get("then"), depth)

    def rule_whole(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """An integer is at most 0 or at least 1."""
        subject = context.read(step["on"], goal)
        require(context.is_whole(subject), "it takes for an integer what need not be one")
        self.note("whole", depth, context, subject=subject)
        found = signs.IMPOSSIBLE
        for key, gap, case in (
            ("low", subject, signs.NONPOSITIVE),
            ("high", subject - 1, signs.NONNEGATIVE),
        ):
            self.note("case", depth, context, subject=gap, sign=case)
            found |= self.sign(goal, context.assume(gap, case), step.get(key), depth + 1)
        return found

    def rule_scale(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """Scaling each symbol by a power of one number keeps all signs, and makes one symbol 1."""
        index = context.index(step["for"])
        weights = [step["weights"].get(name, 0) for name in context.names]
        require(all(isinstance(each, int) for each in weights), "a weight is not an integer")
        movable = weights[index] and context.ranges[index] == signs.POSITIVE
        require(movable, "it scales to 1 a symbol that cannot get there")
        require(is_homogeneous(goal, weights), "the expression is not homogeneous")
        self.note("scale", depth, context, symbol=step["for"])
        after = context.scaled(index, weights)
        return self.sign(goal.subs({index: 1}), after, step.get("then"), depth)

    def rule_sturm(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """In one symbol, the roots of the goal and of the facts settle the sign."""
        index = context.index(step["for"])
        require(set(generators_of(goal)) <= {index}, "it counts roots in several symbols")
        found = context.sign_of(goal) & signs_on_line(goal, index, context)
        self.note("sturm", depth, context, goal=goal, symbol=step["for"], sign=found)
        return found

    def rule_squares(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """The goal, times a positive `scale`, is squares times signed polynomials, plus a rest."""
        scale = context.read(step["scale"], goal)
        require(context.sign_of(scale) <= signs.POSITIVE, "it scales by something not positive")
        self.note("squares", depth, context, scale=scale)
        rest, found = times(goal, scale), signs.ZERO
        for texts in step["squares"]:
            base, *others = (context.read(text, goal) for text in texts)
            product, sign = times(base, base), signs.raised(context.sign_of(base), 2)
            for each in others:
                product, sign = times(product, each), signs.multiply(sign, context.sign_of(each))
            self.note("summand", depth, context, product=product, sign=sign)
            rest, found = rest - product, signs.add(found, sign)
        return signs.add(found, self.sign(rest, context, step.get("then"), depth))

    def rule_means(self, goal: Poly, context: Context, step: dict[str, Any], depth: int) -> Signs:
        """Nonnegative terms add up to at least `bound`, if their geometric mean does (AM-GM)."""
        terms, weights = [context.read(text, goal) for text in step["terms"]], step["weights"]
        bound, side = context.read(step["bound"], goal), step["side"]
        proper = terms and all(isinstance(each, int) and each > 0 for each in weights)
        require(proper and side in (1, -1), "a weight is not a positive integer")
        signed = all(context.sign_of(each) <= signs.NONNEGATIVE for each in terms)
        require(signed, "it takes the mean of terms that may be negative")
        gap = mean_margin(terms, weights, bound)
        margin = self.sign(gap, context, step.get("margin"), depth, quiet=True)
        require(margin <= signs.NONNEGATIVE, "the geometric mean is not shown to reach the bound")
        self.note("means", depth, context, total=sum(terms), bound=bound)
        own = signs.POSITIVE if margin <= signs.POSITIVE else signs.NONNEGATIVE
        rest = self.sign(goal - side * (sum(terms) - bound), context, step.get("then"), depth)
        return signs.add(own if side == 1 else signs.negate(own), rest)
