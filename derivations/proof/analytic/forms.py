"""One way of writing each exponential, logarithm, power and normal function."""

from functools import lru_cache

import sympy as sp

from derivations.functions.normal import normal_density, normal_loss, normal_tail
from derivations.functions.remainders import Remainder
from derivations.functions.special import SpecialFunction, TailInverse
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, size, unfold
from derivations.proof import signs
from derivations.proof.analytic.quotients import base_and_exponent, is_power, quotient
from derivations.proof.atoms import is_supported
from derivations.proof.domain import Domain
from derivations.proof.inquiry import Inquiry
from derivations.proof.signs import Signs

LARGEST = 400  # symbols and numbers in an expression that the rules take up
LARGEST_FACTORED = 10**12

# Their values are named by a fresh symbol before any other rule applies.
IMPLICIT = (TailInverse, sp.floor, sp.ceiling)
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh)
_CONTINUOUS = (sp.exp, sp.log, sp.erf, sp.erfc, sp.atan, sp.Abs, sp.Max, sp.Min, *_HYPERBOLIC)


@lru_cache(maxsize=8192)
def is_known(node: sp.Basic) -> bool:
    """Whether it is made of functions of which it is known where they have values."""
    if isinstance(node, Named):
        return is_known(node.body)
    if isinstance(node, Mean):
        return is_supported(node)
    if not node.args:
        return bool(node.is_Rational or node.is_Symbol or node in (sp.E, sp.pi))
    listed = isinstance(node, (sp.Add, sp.Mul, sp.Pow, Remainder, *_CONTINUOUS, *IMPLICIT))
    if isinstance(node, SpecialFunction) and node.provable:
        listed = is_supported(node.func(sp.Symbol("x", real=True)))
    return listed and all(map(is_known, node.args))


@lru_cache(maxsize=8192)
def is_analytic(expression: sp.Expr) -> bool:
    """Whether it is more than a rational function, and fit for the rules."""
    if not is_known(expression) or size(opened := unfold(expression)) > LARGEST:
        return False
    return opened.has(sp.Function, Mean, sp.E) or any(map(is_power, opened.atoms(sp.Pow)))


def hypotheses(inquiry: Inquiry, domain: Domain) -> dict[sp.Basic, tuple[sp.Expr, Signs]]:
    """The relations that the rules can use, each as the sign of an expression without names."""
    declared, found = {each.symbol for each in domain.quantities}, {}
    for relation in domain.relations:
        gap, sign = signs.of_relation(relation)
        if not is_analytic(gap) or not gap.free_symbols <= declared:
            continue
        # A hypothesis may be met at a zero or negative base, where the laws of powers fail.
        bases = {x.base for x in unfold(gap).atoms(sp.Pow) if not x.exp.is_Rational}
        if all(
            inquiry.shows(each, signs.POSITIVE, domain, "the base of a power", thorough=False)
            for each in sorted(bases, key=sp.default_sort_key)
        ):
            found[relation] = unfold(gap), sign
    return found


class Standard:
    """Rewrites what has a value throughout the domain, with positive bases for symbolic powers."""

    def __init__(self, inquiry: Inquiry, domain: Domain, whole: sp.Basic) -> None:
        self.inquiry, self.domain = inquiry, domain
        self.done: dict[sp.Expr, sp.Expr] = {}
        # The density is kept whole only beside the functions with which it shares its facts.
        self.spelt_out = whole.has(sp.pi, sp.erf, sp.erfc) or not whole.has(
            normal_tail, normal_loss
        )

    def __call__(self, node: sp.Expr) -> sp.Expr:
        if node not in self.done:
            self.done[node] = self._rewritten(node)
        return self.done[node]

    def sign(self, expression: sp.Expr) -> Signs:
        if isinstance(expression, sp.exp) or expression in (sp.E, sp.pi):
            return signs.POSITIVE
        return self.inquiry.sign(expression, self.domain, "a factor")

    def _rewritten(self, node: sp.Expr) -> sp.Expr:
        if not node.args or isinstance(node, Mean | Remainder):
            return node
        if is_power(node):
            return self._power(*map(self, base_and_exponent(node)))
        if isinstance(node, _HYPERBOLIC):
            rising, falling = (self(sp.exp(side * node.args[0])) for side in (1, -1))
            odd, even = (rising - falling) / 2, (rising + falling) / 2
            return {sp.sinh: odd, sp.cosh: even, sp.tanh: odd / even}[node.func]
        if isinstance(node, sp.erf | sp.erfc):
            tails = 2 * self(normal_tail(sp.sqrt(2) * node.args[0]))
            return tails if isinstance(node, sp.erfc) else 1 - tails
        if isinstance(node, normal_density | normal_loss | normal_tail):
            return self._normal(node.func, self(node.args[0]))
        if isinstance(node, SpecialFunction) and node.provable and not node.facts():
            return self(node.elementary()) if is_known(node.elementary()) else node
        parts = [self(each) for each in node.args]
        if isinstance(node, sp.log):
            return sp.Add(*(k * sp.log(base) for base, k in self._split(parts[0], strict=True)))
        if isinstance(node, sp.Abs) and signs.is_one_sided(sign := self.sign(parts[0])):
            return parts[0] if sign <= signs.NONNEGATIVE else -parts[0]
        return node.func(*parts)

    def _normal(self, function: type[SpecialFunction], k: sp.Expr) -> sp.Expr:
        """By symmetry, at an argument that is nonnegative if its sign is known."""
        k = sp.Add(*quotient(k).partial_fractions())
        if function is normal_density and (self.spelt_out or k == 0):
            return self(function(k).elementary())
        if function is normal_loss and (self.spelt_out or k == 0):
            return self(normal_density(k) - k * normal_tail(k))
        if k == 0:
            return sp.S.Half
        sign = self.sign(k)
        if not (-1 in sign if signs.is_one_sided(sign) else k.could_extract_minus_sign()):
            return function(k)
        mirrored = function(-k)
        return {normal_tail: 1 - mirrored, normal_loss: mirrored - k}.get(function, mirrored)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        found = []
        for factor, count in self._split(base, strict=not (exponent.is_Rational and exponent > 0)):
            for term in quotient(count * exponent).partial_fractions():
                logs = [x for x in sp.Mul.make_args(term) if isinstance(x, sp.log)]
                own = factor is sp.E and len(logs) == 1
                found.append(logs[0].args[0] ** (term / logs[0]) if own else factor**term)
        return sp.Mul(*found)

    def _split(self, whole: sp.Expr, strict: bool) -> list[tuple[sp.Expr, sp.Expr]]:
        """A positive number, or if not `strict` a nonnegative one, as powers of such numbers."""
        number, parts = quotient(whole).factors()
        if number == 0 or max(abs(number.p), number.q) > LARGEST_FACTORED:
            return [(whole, sp.S.One)]
        found = [(sp.Integer(p), sp.Integer(k)) for p, k in sp.factorrat(abs(number)).items()]
        known = [self.sign(factor) for factor, _ in parts]
        # Where one factor is zero, the product says nothing of the sign of the others.
        weak = not strict and all(map(signs.is_one_sided, known))
        direction, rest = sp.sign(number), []
        for (factor, count), sign in zip(parts, known, strict=True):
            if not (weak or signs.is_strict(sign)):
                rest.append((factor, count))
            elif is_power(factor):
                base, exponent = base_and_exponent(factor)
                found.append((base, exponent * count))
            else:
                side = -1 if -1 in sign else 1
                direction *= side ** abs(count)
                found.append((side * factor, sp.Integer(count)))
        if len(rest) == 1 and rest[0][1] % 2:
            return [*found, (direction * rest[0][0], sp.Integer(rest[0][1]))]
        if rest:
            return [*found, (direction * sp.Mul(*(x**k for x, k in rest)), sp.S.One)]
        return found if direction == 1 else [(whole, sp.S.One)]
