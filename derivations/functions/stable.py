"""Functions that a solver's formulas use in place of forms that cancel or overflow.

They enter after the plan is made, so no model holds them and no proof meets them. Each derivative
is written so that it keeps its digits too.
"""

import sympy as sp

from derivations.runtime.tolerances import TINY


class Stable(sp.Function):
    is_real = True

    def _eval_evalf(self, precision: int) -> None:
        return None


class copysign(Stable):
    """The first argument's size with the second's sign, which is never zero."""

    nargs = 2


class absolute(Stable):
    """As `Abs`, which SymPy spends long on simplifying."""

    nargs = 1


class small_expm1(Stable):
    """exp(u) - 1, where u is known to be small."""

    nargs = 1

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(self.args[0])


class logistic(Stable):
    """1 / (1 + exp(-u))."""

    nargs = 1

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self * logistic(-self.args[0])


class log_sum_exp(Stable):
    """log(exp(u) + exp(v) + ...)."""

    @classmethod
    def eval(cls, *exponents: sp.Expr) -> sp.Expr | None:
        if len(exponents) == 1:
            return exponents[0]
        ordered = tuple(sorted(exponents, key=sp.default_sort_key))
        return None if ordered == exponents else cls(*ordered)

    def share(self, place: int) -> sp.Expr:
        """That of one exponential in the sum."""
        others = self.args[:place] + self.args[place + 1 :]
        return logistic(-log_sum_exp(*(each - self.args[place] for each in others)))

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self.share(argindex - 1)


class RootDifference(Stable):
    """Of q and y. It is printed as a formula, whose dear parts are the same for y and -y."""

    nargs = 2

    @property
    def root(self) -> sp.Expr:
        return sp.sqrt(self.args[0] + self._unsigned**2)

    @property
    def _unsigned(self) -> sp.Expr:
        y = self.args[1]
        return -y if y.could_extract_minus_sign() else y

    def written_out(self) -> sp.Expr:
        q, y = self.args
        total = self.root + sp.Abs(self._unsigned, evaluate=False) + sp.Float(TINY)
        return q / total + 2 * sp.Max(-y, 0, evaluate=False)


class root_excess(RootDifference):
    """sqrt(q + y**2) - y."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / (2 * self.root) if argindex == 1 else -root_tail(*self.args)


class root_tail(RootDifference):
    """1 - y / sqrt(q + y**2)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        q, y = self.args
        return (y / 2 if argindex == 1 else -q) / self.root**3

    def written_out(self) -> sp.Expr:
        return super().written_out() / self.root


class exp_convolution(Stable):
    """Of a time t and some rates: the divided difference of exp(rate * t) over those rates."""

    @classmethod
    def eval(cls, time: sp.Expr, *rates: sp.Expr) -> sp.Expr | None:
        if len(set(rates)) > 1:
            return None
        power = len(rates) - 1
        return time**power * sp.exp(rates[0] * time) / sp.factorial(power)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        time, *rates = self.args
        if argindex == 1:
            return rates[0] * self + exp_convolution(time, *rates[1:])
        return exp_convolution(*self.args, self.args[argindex - 1])


class weighted_log(Stable):
    """w * log(x), of w and x, and 0 where w is."""

    nargs = 2

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        weight, x = self.args
        return sp.log(x) if argindex == 1 else weight / x
