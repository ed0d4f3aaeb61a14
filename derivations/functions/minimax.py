"""Scarf's bound on the expected shortage, for a demand known only by its mean and variance."""

import sympy as sp

from derivations.functions.special import Algebra, SpecialFunction, Tail, TailInverse, positive
from derivations.runtime import special


class minimax_loss(SpecialFunction):
    """The largest E[max(Z - k, 0)] of any variable Z with mean 0 and variance 1.

    It is (sqrt(1 + k**2) - k) / 2, for any real k, and takes the place of `normal_loss` in a
    distribution-free model.
    """

    notation = r"\psi_{\max}"
    glossary = (
        r"The worst-case loss function is $\psi_{\max}(k) = (\sqrt{1 + k^2} - k)/2$, and "
        r"$\bar{\Phi}_{\max}$ is the negative of its derivative."
    )
    always_positive = True
    falls = True
    numpy = staticmethod(special.minimax_loss)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -minimax_tail(self.args[0])

    def elementary(self) -> sp.Expr:
        k = self.args[0]
        return (sp.sqrt(1 + k**2) - k) / 2

    def stand_in(self, algebra: Algebra) -> sp.Expr:
        """2 * loss + k is the root of 1 + k**2, which exceeds |k|; squaring gives the equation."""
        k = algebra.rewrite(self.args[0])
        loss, new = algebra.symbol_for("minimax", minimax_loss(algebra.canonical(self.args[0])))
        if new:
            equation = sp.Eq(4 * loss * (loss + k) - 1, 0, evaluate=False)
            algebra.assume(*positive([loss, 2 * loss + k]), equation)
        return loss


class minimax_tail_inverse(TailInverse):
    """The k at which `minimax_tail(k)` equals the argument p. It has a value for 0 < p < 1."""

    notation = r"\bar{\Phi}_{\max}^{-1}"
    numpy = staticmethod(special.minimax_tail_inverse)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / minimax_tail(self).fdiff()

    def elementary(self) -> sp.Expr:
        chance = self.args[0]
        return (1 - 2 * chance) / (2 * sp.sqrt(chance * (1 - chance)))


class minimax_tail(Tail):
    """The rate at which `minimax_loss` falls, as `normal_tail` is for `normal_loss`."""

    notation = r"\bar{\Phi}_{\max}"
    numpy = staticmethod(special.minimax_tail)
    inverse = minimax_tail_inverse
    symmetric = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -(self**3) / (2 * minimax_loss(self.args[0]) ** 3)

    def elementary(self) -> sp.Expr:
        k = self.args[0]
        return (1 - k / sp.sqrt(1 + k**2)) / 2

    def stand_in(self, algebra: Algebra) -> sp.Expr:
        loss = minimax_loss(self.args[0]).stand_in(algebra)
        return 4 * loss**2 / (1 + 4 * loss**2)
