"""The normal and distribution-free loss functions, kept whole as SymPy functions."""

import sympy as sp


class InventoryFunction(sp.Function):
    """A function of one real argument that can be written with exp and erfc."""

    nargs = 1
    is_real = True

    def elementary(self) -> sp.Expr:
        raise NotImplementedError

    def _eval_evalf(self, precision: int) -> sp.Expr:
        return self.elementary()._eval_evalf(precision)


class normal_density(InventoryFunction):
    """The standard normal density, phi(k)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -self.args[0] * self

    def elementary(self) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)


class normal_tail(InventoryFunction):
    """The chance that a standard normal variable exceeds k, that is 1 - Phi(k)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -normal_density(self.args[0])

    def elementary(self) -> sp.Expr:
        return sp.erfc(self.args[0] / sp.sqrt(2)) / 2


class normal_loss(InventoryFunction):
    """The expected excess of a standard normal variable over k, psi(k)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -normal_tail(self.args[0])

    def elementary(self) -> sp.Expr:
        k = self.args[0]
        return normal_density(k).elementary() - k * normal_tail(k).elementary()


class normal_tail_inverse(InventoryFunction):
    """The k at which `normal_tail` takes a given value between 0 and 1."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -1 / normal_density(self)

    def elementary(self) -> sp.Expr:
        return sp.sqrt(2) * sp.erfinv(1 - 2 * self.args[0])


class minimax_loss(InventoryFunction):
    """The largest expected excess over k of any variable with mean 0 and variance 1."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -minimax_tail(self.args[0])

    def elementary(self) -> sp.Expr:
        k = self.args[0]
        return (sp.sqrt(1 + k**2) - k) / 2


class minimax_tail(InventoryFunction):
    """The rate at which `minimax_loss` falls, as `normal_tail` is for `normal_loss`."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -(self**3) / (2 * minimax_loss(self.args[0]) ** 3)

    def elementary(self) -> sp.Expr:
        k = self.args[0]
        return (1 - k / sp.sqrt(1 + k**2)) / 2


class minimax_tail_inverse(InventoryFunction):
    """The k at which `minimax_tail` takes a given value between 0 and 1."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / minimax_tail(self).fdiff()

    def elementary(self) -> sp.Expr:
        chance = self.args[0]
        return (1 - 2 * chance) / (2 * sp.sqrt(chance * (1 - chance)))
