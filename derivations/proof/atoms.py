"""From SymPy to polynomials: each radical or transcendental term becomes a fresh symbol.

The symbol keeps only true facts about the term, so a sign proved for it holds for the term. The
converse fails, which is why witnesses are checked on the original expression.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.rational import Field, Poly, Ratio, factored
from derivations.calculus.terms import HIGHEST_EXACT_ROOT
from derivations.functions.remainders import Remainder
from derivations.functions.special import SpecialFunction
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, fingerprint, unfold, with_one_root
from derivations.model.quantities import identifier
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.kernel import Context
from derivations.proof.signs import Signs

# What stays whole: named sub-expressions, only expectations, or nothing.
Level = Literal["names", "means", "nothing"]
Statement = tuple[sp.Expr, Signs]


class Unsupported(Exception):
    """A term about which nothing can be proved."""

    def __init__(self, term: sp.Basic) -> None:
        self.term = term


@dataclass(frozen=True)
class Translation:
    goal: Ratio
    context: Context
    meanings: dict[str, sp.Expr]  # what each generator stands for

    def meaning(self, poly: Poly) -> sp.Expr:
        return Field(list(self.meanings.values())).expression(poly)


def opened(expression: sp.Expr, level: Level) -> sp.Expr:
    if level == "names":
        return expression
    expression = unfold(expression)
    if level == "means":
        return expression
    return expression.xreplace({mean: mean.closed_form() for mean in expression.atoms(Mean)})


@lru_cache(maxsize=2048)
def translate(
    goal: sp.Expr, domain: Domain, level: Level, lemmas: tuple[Statement, ...] = ()
) -> Translation:
    """`goal` must be open to `level` already. Closed forms of means never enter a hypothesis."""
    stated, earlier = _hypotheses(domain, level)
    atoms = earlier.copy()
    known = [*stated, *atoms.rewritten(lemmas, level)]
    rational_goal = atoms.rewrite(goal)
    generators = (*(each.symbol for each in domain.quantities), *atoms.meanings)
    field, context = _context(generators, domain.positive, (*known, *atoms.facts))
    whole = frozenset(place for place, each in enumerate(domain.quantities) if each.integer)
    context = replace(context, whole=whole)
    meanings = [atoms.meanings.get(symbol, symbol) for symbol in generators]
    return Translation(
        field.ratio(rational_goal), context, dict(zip(context.names, meanings, strict=True))
    )


@lru_cache(maxsize=512)
def _hypotheses(domain: Domain, level: Level) -> tuple[list[Statement], "_Atoms"]:
    atoms = _Atoms(domain)
    usable = [each for each in domain.relations if not _may_have_other_base(each, domain)]
    return atoms.rewritten(map(signs.of_relation, usable), level), atoms


def _may_have_other_base(relation: sp.Basic, domain: Domain) -> bool:
    """A power's stand-in is positive. A hypothesis may also be met at a zero or negative base."""
    declared = {each.symbol for each in domain.quantities}
    return any(
        not x.exp.is_Rational and x.free_symbols <= declared and not _is_positive(x.base, domain)
        for x in unfold(relation).atoms(sp.Pow)
    )


def _is_positive(base: sp.Expr, domain: Domain) -> bool:
    """The base has its names written out; a condition on it may not."""
    stated = (signs.of_relation(each) for each in domain.further)
    return domain.shows(base, signs.POSITIVE) or any(
        sign == signs.POSITIVE and unfold(gap) == base for gap, sign in stated
    )


@lru_cache(maxsize=512)
def _context(
    generators: tuple[sp.Symbol, ...], positive: frozenset[sp.Symbol], known: tuple[Statement, ...]
) -> tuple[Field, Context]:
    field = Field(generators)
    context = Context(
        names=_names(generators),
        ranges=tuple(signs.POSITIVE if x in positive else signs.ANY for x in generators),
    )
    plain = {(x, signs.POSITIVE) for x in positive}
    ratios = [
        (field.ratio(statement), sign)
        for statement, sign in known
        if (statement, sign) not in plain
    ]
    # Short facts go first, so that they can settle the denominators of the rest.
    for ratio, sign in sorted(ratios, key=lambda pair: len(pair[0].top) + len(pair[0].bottom)):
        context = _assume_ratio(context, ratio, sign)
    return field, context


def _names(generators: tuple[sp.Symbol, ...]) -> tuple[str, ...]:
    """Q' and Q_prime, or d[1] and d_1, are spelt alike; a later one gets a number."""
    found: list[str] = []
    for x in generators:
        name = x.name if x.name[0] == "_" else identifier(x.name)
        found.append(f"_{name}_{len(found)}" if name in found else name)
    return tuple(found)


def _assume_ratio(context: Context, ratio: Ratio, sign: Signs) -> Context:
    if ratio.bottom.is_one():
        return context.assume(ratio.top, sign)
    context = context.assume(ratio.bottom, signs.NONZERO)
    below = context.sign_of(ratio.bottom)
    if signs.is_strict(below) or sign in (signs.ZERO, signs.NONZERO):
        return context.assume(ratio.top, signs.multiply(sign, below))
    return context.assume(ratio.top * ratio.bottom, sign)


@lru_cache(maxsize=1024)
def _check_known(inside: sp.Expr) -> None:
    """A term kept whole must still be made of functions whose domains are known."""
    _Atoms(Domain(())).rewrite(inside)


def is_supported(expression: sp.Expr) -> bool:
    try:
        _check_known(expression)
    except Unsupported:
        return False
    return True


class _Atoms:
    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.meanings: dict[sp.Symbol, sp.Expr] = {}
        self.facts: list[Statement] = []
        self.done: dict[sp.Expr, sp.Expr] = {}

    def copy(self) -> "_Atoms":
        twin = _Atoms(self.domain)
        twin.meanings, twin.facts, twin.done = (
            dict(self.meanings),
            list(self.facts),
            dict(self.done),
        )
        return twin

    def rewritten(self, statements: Iterable[Statement], level: Level) -> list[Statement]:
        found = []
        for statement, sign in statements:
            before = self.copy()
            try:
                found.append(
                    (self.rewrite(statement if level == "names" else unfold(statement)), sign)
                )
            except Unsupported:  # doing without a hypothesis is always sound
                vars(self).update(vars(before))
        return found

    def rewrite(self, node: sp.Expr) -> sp.Expr:
        if node not in self.done:
            self.done[node] = self._rewrite(node)
        return self.done[node]

    def _rewrite(self, node: sp.Expr) -> sp.Expr:
        if node.is_Rational or node.is_Symbol:
            return node
        if node.is_Add or node.is_Mul:
            return node.func(*map(self.rewrite, with_one_root(node).args))
        if isinstance(node, Named | Mean):
            _check_known(node.body if isinstance(node, Named) else node.integrand)
            return self.symbol_for("name" if isinstance(node, Named) else "mean", node)[0]
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if isinstance(node, sp.exp) or node is sp.E:
            return self._power(sp.E, node.args[0] if node.args else sp.S.One)
        if isinstance(node, sp.sinh | sp.cosh | sp.tanh):
            rising, falling = (self._power(sp.E, side * node.args[0]) for side in (1, -1))
            odd, even = (rising - falling) / 2, (rising + falling) / 2
            return {sp.sinh: odd, sp.cosh: even, sp.tanh: odd / even}[node.func]
        if isinstance(node, sp.log):
            self.rewrite(node.args[0])
            return sp.Add(*(k * self._log(base) for base, k in self._split(node.args[0])))
        if isinstance(node, SpecialFunction) and node.provable:
            return node.stand_in(self)
        if isinstance(node, Remainder):
            self.rewrite(node.args[2])
            symbol, new = self.symbol_for("remainder", node)
            self._state(new, positive=[symbol])
            return symbol
        if isinstance(node, sp.Abs):
            return self._root(node.args[0] ** 2, 2, node)
        if isinstance(node, sp.Max | sp.Min):
            first, rest = node.args[0], node.func(*node.args[1:])
            gap = self._root((first - rest) ** 2, 2, sp.Abs(first - rest, evaluate=False))
            return (self.rewrite(first + rest) + (gap if isinstance(node, sp.Max) else -gap)) / 2
        if node is sp.pi:
            symbol, new = self.symbol_for("pi", node)
            low = sp.Rational(314159265358979, 10**14)
            self._state(new, positive=[symbol, symbol - low, low + sp.Rational(1, 10**14) - symbol])
            return symbol
        raise Unsupported(node)

    def symbol_for(self, kind: str, meaning: sp.Expr) -> tuple[sp.Symbol, bool]:
        symbol = sp.Symbol(f"_{kind}_{fingerprint(meaning, 8)}", real=True)
        new = symbol not in self.meanings
        if self.meanings.setdefault(symbol, meaning) != meaning:
            raise Unsupported(meaning)
        return symbol, new

    def _state(self, new: bool, **statements: list[sp.Expr]) -> None:
        kinds = {"positive": signs.POSITIVE, "nonnegative": signs.NONNEGATIVE, "zero": signs.ZERO}
        if new:
            self.facts += [(each, kinds[kind]) for kind in statements for each in statements[kind]]

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if base is not sp.E and exponent.is_Integer:
            return self.rewrite(base) ** exponent
        long = exponent.is_Rational and exponent.q > HIGHEST_EXACT_ROOT
        if long and base is not sp.E and self.domain.shows(base, signs.POSITIVE):
            # Powers that differ by a whole number share one symbol, of which only the sign is kept.
            whole = exponent.p // exponent.q
            return self.rewrite(base) ** whole * self._exponential(base, exponent - whole, 1)
        if base is not sp.E and exponent.is_Rational:
            return self._root(base, exponent.q) ** exponent.p
        self.rewrite(exponent)
        if base is not sp.E:
            self.rewrite(base)
        result = sp.S.One
        for term in sp.Add.make_args(sp.expand_mul(exponent)):
            multiple, unit = term.as_coeff_Mul(rational=True)
            if unit == 1 and base is not sp.E:
                result *= self._power(base, multiple)
                continue
            for factor, count in self._split(base):
                result *= (
                    self._exponential(factor, unit, (multiple * count).q) ** (multiple * count).p
                )
        return result

    def _exponential(self, base: sp.Expr, exponent: sp.Expr, order: int) -> sp.Expr:
        """The positive number base ** (exponent / order)."""
        symbol, new = self.symbol_for("power", sp.Pow(base, exponent / order, evaluate=False))
        self._state(new, positive=[symbol])
        if new and base is sp.E:
            x = self.rewrite(exponent / order)
            self._state(new, nonnegative=[symbol - 1 - x, 1 - symbol * (1 - x)])
        if new and order > 1:
            self._state(new, zero=[symbol**order - self._exponential(base, exponent, 1)])
        return symbol

    def _root(self, radicand: sp.Expr, order: int, meaning: sp.Expr | None = None) -> sp.Expr:
        inner = self.rewrite(radicand)
        shown = sp.Pow(radicand, sp.Rational(1, order), evaluate=False)
        symbol, new = self.symbol_for("root", shown if meaning is None else meaning)
        plain = self.domain.shows(radicand, signs.POSITIVE)
        self._state(
            new, positive=[symbol] * plain, nonnegative=[symbol], zero=[symbol**order - inner]
        )
        return symbol

    def _log(self, argument: sp.Expr) -> sp.Expr:
        if argument in (sp.S.One, sp.E):
            return sp.log(argument)
        x = self.rewrite(argument)
        symbol, new = self.symbol_for("log", sp.log(argument, evaluate=False))
        self._state(new, positive=[x], nonnegative=[x - 1 - symbol, x * symbol - x + 1])
        return symbol

    def _split(self, positive: sp.Expr) -> list[tuple[sp.Expr, sp.Rational]]:
        """A positive number as powers of positive factors, the plain ones taken apart."""
        if positive is sp.E:
            return [(positive, sp.S.One)]
        parts, rest = [], sp.S.One
        for factor in sp.Mul.make_args(factored(positive)):
            base, count = factor.args if factor.is_Pow else (factor, sp.S.One)
            if factor.is_Rational and max(abs(factor.p), factor.q) < 10**12:
                parts += [
                    (sp.Integer(p), sp.Integer(k)) for p, k in sp.factorrat(abs(factor)).items()
                ]
                rest *= sp.sign(factor)
            elif count.is_Rational and self.domain.shows(base, signs.POSITIVE):
                parts.append((base, count))
            else:
                rest *= factor
        if rest.is_Pow and rest.exp == -1:
            return [*parts, (rest.base, -sp.S.One)]
        return parts if rest == 1 else [*parts, (rest, sp.S.One)]

    def assume(self, *facts: Relational) -> None:
        self.facts += map(signs.of_relation, facts)

    def canonical(self, argument: sp.Expr) -> sp.Expr:
        return factored(argument)

    def is_nonnegative(self, expression: sp.Expr) -> bool:
        return self.domain.shows(expression, signs.NONNEGATIVE)
