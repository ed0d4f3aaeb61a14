"""The density, tail and loss of the standard normal distribution."""

from typing import Any

import sympy as sp
from flint import arb

from derivations.functions import normal_inequalities
from derivations.functions.special import Algebra, SpecialFunction, Tail, TailInverse, positive
from derivations.runtime import special


class _Normal(SpecialFunction):
    """In a proof the three share two symbols, since density = loss + k * tail."""

    always_positive = True
    glossary = (
        r"The standard normal density is $\varphi$, its tail $\bar{\Phi}$, and its loss function "
        r"$\psi(k) = \varphi(k) - k \bar{\Phi}(k)$."
    )

    def stand_in(self, algebra: Algebra) -> sp.Expr:
        k, argument = algebra.rewrite(self.args[0]), algebra.canonical(self.args[0])
        tail, new = algebra.symbol_for("tail", normal_tail(argument))
        loss, _ = algebra.symbol_for("loss", normal_loss(argument))
        if new:
            nonnegative = algebra.is_nonnegative(argument)
            algebra.assume(*positive(INEQUALITIES.positive_at(k, tail, loss, nonnegative)))
        return {normal_tail: tail, normal_loss: loss, normal_density: loss + k * tail}[self.func]


class normal_density(_Normal):
    """The standard normal density, phi(k) = exp(-k**2 / 2) / sqrt(2 * pi), for any real k."""

    notation = r"\varphi"
    numpy = staticmethod(special.normal_density)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -self.args[0] * self

    def elementary(self) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def lemmas(self) -> list[sp.Expr]:
        return [sp.Rational(2, 5) - self]  # its peak is 1 / sqrt(2 * pi)


class normal_tail_inverse(TailInverse):
    """The k at which `normal_tail(k)` equals the argument p. It has a value for 0 < p < 1."""

    notation = r"\bar{\Phi}^{-1}"
    numpy = staticmethod(special.normal_tail_inverse)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -1 / normal_density(self)

    def elementary(self) -> sp.Expr:
        return sp.sqrt(2) * sp.erfinv(1 - 2 * self.args[0])

    @staticmethod
    def ball(chance: arb) -> arb:
        return arb(2).sqrt() * (2 * chance).erfcinv()

    @staticmethod
    def precise(context: Any, chance: Any) -> Any:
        """Newton's method from the value in floats; each step doubles the digits."""
        if chance > 0.5:  # in floats it may round to 1
            return -normal_tail_inverse.precise(context, 1 - chance)
        k = context.mpf(float(special.normal_tail_inverse(float(chance))))
        for _ in range(context.prec.bit_length() - 4):
            k += (context.erfc(k / context.sqrt(2)) / 2 - chance) / context.npdf(k)
        return k


class normal_tail(_Normal, Tail):
    """The chance that a standard normal variable exceeds k, 1 - Phi(k), for any real k."""

    notation = r"\bar{\Phi}"
    numpy = staticmethod(special.normal_tail)
    inverse = normal_tail_inverse
    symmetric = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -normal_density(self.args[0])

    def elementary(self) -> sp.Expr:
        return sp.erfc(self.args[0] / sp.sqrt(2)) / 2


class normal_loss(_Normal):
    """The expected excess of a standard normal variable Z over k, E[max(Z - k, 0)].

    It is psi(k) = phi(k) - k * (1 - Phi(k)), for any real k. The expected shortage at a safety
    factor k is the standard deviation of demand times this.
    """

    falls = True
    notation = r"\psi"
    numpy = staticmethod(special.normal_loss)
    safety_stock_lemma = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -normal_tail(self.args[0])

    def elementary(self) -> sp.Expr:
        k = self.args[0]
        return normal_density(k).elementary() - k * normal_tail(k).elementary()

    @staticmethod
    def beside_derivatives(k: sp.Expr) -> sp.Expr:
        return normal_density(k) - k * normal_tail(k)


INEQUALITIES = normal_inequalities.Inequalities(normal_density, normal_tail, normal_loss)
