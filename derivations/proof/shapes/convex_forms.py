"""Functions of several arguments that are known to be convex or concave.

They are those of chapter 3 of Boyd and Vandenberghe, Convex Optimization (2004).
"""

from dataclasses import replace

import sympy as sp

from derivations.calculus.derivatives import gradient, hessian, minor, principal_indices
from derivations.calculus.terms import degree
from derivations.proof import signs
from derivations.proof.shapes import pieces
from derivations.proof.shapes.composition import LARGEST_HESSIAN, Composition, Rule, Symbols


def power_of(node: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return (node.base, node.exp) if node.is_Pow else (node, sp.S.One)


def times(node: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """The product, taken term by term and branch by branch so that it cancels."""
    if node.is_Add:
        return sp.Add(*(times(each, factor) for each in node.args))
    if isinstance(node, sp.Piecewise):
        return sp.Piecewise(*((times(x, factor), when) for x, when in node.args))
    return node * factor


class Forms(Composition):
    def known_forms(self) -> list[Rule]:
        def weak(rule: Rule) -> Rule:
            return lambda node, side, strict: not strict and rule(node, side, strict)

        rules = (
            self.by_norm,
            self.by_root_of_quadratic,
            self.by_logarithm,
            self.by_powers,
            self.by_perspective,
        )
        return list(map(weak, rules))

    def _is_size(self, base: sp.Expr, power: sp.Expr) -> bool:
        """Whether base ** power is that power of a convex function that is never negative."""
        return (power.is_Integer and power.is_even and self.is_affine(base)) or (
            self.has(base, signs.NONNEGATIVE) and self.part.bends(base, 1)
        )

    def by_norm(self, node: sp.Expr, side: int, _: Symbols) -> bool:
        """A power of (a u**p + b v**p + ...)**(1/p): convex from p = 1, and concave below."""
        if not node.is_Pow or self.held(node.exp):
            return False
        weights, terms = zip(*map(self.split, sp.Add.make_args(node.base)), strict=True)
        powers = [power_of(each) for each in terms if each != 1]
        p = powers[0][1]
        if self.held(p) or any(power != p for _, power in powers):
            return False
        if not all(self.has(each, signs.NONNEGATIVE) for each in weights):
            return False
        outer = p * node.exp
        if (
            side == 1
            and self.has(p - 1, signs.NONNEGATIVE)
            and self.has(outer - 1, signs.NONNEGATIVE)
        ):
            return all(self._is_size(*each) for each in powers)
        return (
            self.has(1 - p, signs.NONNEGATIVE)
            and self.has(p, signs.NONZERO)
            and self.has(-side * outer, signs.POSITIVE)
            and self.has(1 - outer, signs.NONNEGATIVE)
            and all(self.has(x, signs.NONNEGATIVE) and self.part.bends(x, -1) for x, _ in powers)
        )

    def by_root_of_quadratic(self, node: sp.Expr, side: int, _: Symbols) -> bool:
        """A quadratic that is nowhere negative is the square of a norm of an affine function."""
        held = self.held(node)
        if side != 1 or not node.is_Pow or self.held(node.exp) or len(held) >= LARGEST_HESSIAN:
            return False
        if degree(node.base, held) != 2 or not self.has(2 * node.exp - 1, signs.NONNEGATIVE):
            return False
        origin = dict.fromkeys(held, sp.S.Zero)
        edge = [each.xreplace(origin) for each in (*gradient(node.base, held), 2 * node.base)]
        matrix = [
            *([*row, x] for row, x in zip(hessian(node.base, held), edge, strict=False)),
            edge,
        ]
        label = f"a minor of the quadratic form in {node}"
        return all(
            self.inquiry.shows(minor(matrix, each), signs.NONNEGATIVE, self.domain, label, False)
            for each in principal_indices(len(matrix))
        )

    def by_logarithm(self, node: sp.Expr, side: int, _: Symbols) -> bool:
        if isinstance(node, sp.log):
            return self.log_bends(node.args[0], side, whole=False)
        return side == 1 and node.is_Mul and self.log_bends(node, 1, whole=False)

    def log_bends(self, node: sp.Expr, side: int, whole: bool = True) -> bool:
        """Whether it is positive and its logarithm bends. `whole`: that may be tried as it is."""
        if not self.has(node, signs.POSITIVE):
            return False
        if not self.held(node) or self.inquiry.tries(lambda: self._log_of_parts(node, side)):
            return True
        if side == -1 and not node.is_Mul and self.part.bends(node, -1):
            return True
        logarithm, part = sp.log(node, evaluate=False), self.part
        return whole and any(
            self.inquiry.tries(lambda rule=rule: rule(logarithm, side, ()))  # type: ignore[misc]
            for rule in (part.by_outer_function, part.by_hessian)
        )

    def _log_of_parts(self, node: sp.Expr, side: int) -> bool:
        if isinstance(node, sp.exp):
            return self.part.bends(node.args[0], side)
        if node.is_Pow and self.held(node.exp):
            return self.has(node.base, signs.POSITIVE) and self.part.bends(
                node.exp * sp.log(node.base), side
            )
        if node.is_Pow:
            return any(
                self.has(k * node.exp, signs.NONNEGATIVE) and self.log_bends(node.base, k * side)
                for k in (1, -1)
            )
        if node.is_Mul:
            return all(self.log_bends(each, side) for each in node.args if self.held(each))
        if node.is_Add and side == 1:
            return all(
                self.has(weight, signs.NONNEGATIVE) and self.log_bends(rest, 1)
                for weight, rest in map(self.split, node.args)
            )
        return isinstance(node, sp.Max if side == 1 else sp.Min) and all(
            self.log_bends(each, side) for each in node.args
        )

    def powers_in(self, node: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        """As a product of powers whose exponents are free of the variables."""
        found = []
        for factor in sp.Mul.make_args(node):
            base, power = (factor, sp.S.One) if self.held(power_of(factor)[1]) else power_of(factor)
            if base.is_Mul and all(self.has(x, signs.NONNEGATIVE) for x in base.args):
                found += [(x, k * power) for x, k in self.powers_in(base)]
            else:
                found.append((base, power))
        return found

    def by_powers(self, node: sp.Expr, side: int, _: Symbols) -> bool:
        """A geometric mean of concave functions; or a power of a convex one over such a mean."""
        powers = [each for each in self.powers_in(node) if self.held(each[0])]
        if len(powers) < 2 or self.split(node)[0] != 1:
            return False

        def is_concave(base: sp.Expr, sign: signs.Signs) -> bool:
            return self.has(base, sign) and self.part.bends(base, -1)

        if side == -1:
            return self.has(1 - sum(k for _, k in powers), signs.NONNEGATIVE) and all(
                self.has(k, signs.POSITIVE) and is_concave(x, signs.NONNEGATIVE) for x, k in powers
            )
        below = [(x, k) for x, k in powers if self.has(k, signs.NONPOSITIVE)]
        above = [each for each in powers if each not in below]
        if len(above) > 1 or not all(is_concave(x, signs.POSITIVE) for x, _ in below):
            return False
        order = 1 - sum(k for _, k in below)
        return all(
            (self.has(k - order, signs.NONNEGATIVE) and self._is_size(x, k))
            or (self.has(x, signs.NONNEGATIVE) and self.part.bends(x ** (k / order), 1))
            for x, k in above
        )

    def by_perspective(self, node: sp.Expr, side: int, _: Symbols) -> bool:
        """v * g(a / v, b / v, ...), where v is positive, and it and a, b, ... are affine."""
        for scale in node.args if node.is_Mul else ():
            if not (self.held(scale) and self.is_affine(scale) and self.has(scale, signs.POSITIVE)):
                continue
            rest, domain = sp.Mul(*(x for x in node.args if x != scale)), self.domain
            symbols = []
            for part in dict.fromkeys(self._parts(rest)):
                over = self.is_affine(times(part, scale))
                under = part.is_Mul and self.is_affine(scale / part)
                if rest.has(part) and (over or (under and self.has(part, signs.NONZERO))):
                    if not pieces.has_value(part, self.domain, self.inquiry):
                        return False
                    symbol, domain = self.fresh(part, node, domain)
                    rest = rest.xreplace({part: symbol if over else 1 / symbol})
                    symbols.append(symbol)
            if (
                not self.held(rest)
                and pieces.has_value(rest, domain, self.inquiry)
                and replace(self.part, variables=tuple(symbols), domain=domain).bends(rest, side)
            ):
                return True
        return False
