"""SymPy expressions as NumPy code."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import log1p
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from derivations.codegen.layout import statement
from derivations.errors import Unsolvable
from derivations.model.distributions import Mean
from derivations.model.expressions import unfold
from derivations.model.model import Model
from derivations.model.quantities import identifier
from derivations.model.remainders import RADIUS, Remainder

SCIPY_HELPERS = ("normal_tail", "normal_tail_inverse", "normal_loss", "erf", "erfc", "gamma")


class Printer(NumPyPrinter):
    """Users' names never start with an underscore, and all of the generator's own do."""

    def __init__(self, model: Model) -> None:
        super().__init__({"strict": True})
        declared = [*map(str, model.quantities), *(each.name for each in model.definitions)]
        self.numpy = "_np" if "np" in map(identifier, declared) else "np"
        self.definitions = [each.expression for each in model.definitions]
        self.helpers: set[str] = set()

    def code(self, expression: sp.Basic) -> str:
        try:
            return self._print(expression)
        except PrintMethodNotImplementedError:
            raise Unsolvable(f"NumPy has no counterpart for a function in {expression}.") from None

    def expression(self, expression: sp.Basic) -> str:
        """In one piece, with names and means written out."""
        return self.code(_plain(expression))

    def block(
        self, expressions: Sequence[sp.Expr], temporaries: Iterable[sp.Symbol]
    ) -> tuple[list[str], list[str]]:
        """Assignments for names and shared parts, and then the code of each expression."""
        used = [name for name in self.definitions if any(each.has(name) for each in expressions)]
        stand_ins = {name: sp.Symbol(identifier(name.name), real=True) for name in used}

        bodies = [self.code(_plain(name.body.xreplace(stand_ins))) for name in used]
        lines = [
            statement(f"{stand_ins[x]} = ", code) for x, code in zip(used, bodies, strict=True)
        ]
        shared, results = _shared([_plain(x.xreplace(stand_ins)) for x in expressions], temporaries)
        lines += [statement(f"{name} = ", self.code(value)) for name, value in shared]
        return lines, [self.code(each) for each in results]

    def condition(self, relation: sp.Basic) -> str:
        if isinstance(relation, sp.Eq):  # floats seldom meet exactly
            sides = ", ".join(self.code(_plain(side)) for side in relation.args)
            return f"{self.numpy}.isclose({sides}, 1e-12, 0)"
        return self.code(_plain(relation))

    def _module_format(self, fqn: str, register: bool = True) -> str:
        module, _, name = fqn.partition(".")
        if module != "numpy":
            raise PrintMethodNotImplementedError(fqn)
        return f"{self.numpy}.{name}"

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return symbol.name if symbol.name[0] == "_" else identifier(symbol.name)

    def _print_Integer(self, number: sp.Integer) -> str:
        return str(number) if abs(number) < 2**53 else repr(float(number))

    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(number))

    def _print_Rational(self, number: sp.Rational) -> str:
        return f"{number.p}/{number.q}"

    _print_Half = _print_Rational

    def _print_Mul(self, product: sp.Mul) -> str:
        return StrPrinter._print_Mul(self, product)

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        if power.exp.is_Rational and power.exp < 0:
            inverse = (
                power.base if power.exp == -1 else sp.Pow(power.base, -power.exp, evaluate=False)
            )
            return f"1/{self.parenthesize(inverse, PRECEDENCE['Mul'])}"
        if power.exp == sp.S.Half:
            return f"{self.numpy}.sqrt({self._print(power.base)})"
        return "**".join(self.parenthesize(each, PRECEDENCE["Pow"]) for each in power.args)

    def _call(self, name: str, *arguments: sp.Basic) -> str:
        return f"{name}({', '.join(map(self._print, arguments))})"

    def _print_Abs(self, call: sp.Abs) -> str:
        return self._call(f"{self.numpy}.abs", *call.args)

    def _pairwise(self, name: str, arguments: Sequence[sp.Expr]) -> str:
        return reduce(lambda a, b: f"{self.numpy}.{name}({a}, {b})", map(self._print, arguments))

    def _print_Max(self, call: sp.Max) -> str:
        return self._pairwise("maximum", call.args)

    def _print_Min(self, call: sp.Min) -> str:
        return self._pairwise("minimum", call.args)

    def _print_Heaviside(self, call: sp.Heaviside) -> str:
        return self._call(f"{self.numpy}.heaviside", call.args[0], sp.S.Half)

    def _print_DiracDelta(self, call: sp.DiracDelta) -> str:
        return f"{self.numpy}.where({self._print(call.args[0])} == 0, {self.numpy}.nan, 0)"

    def _print_Piecewise(self, call: sp.Piecewise) -> str:
        code = f"{self.numpy}.nan"
        for value, condition in reversed(call.args):
            chosen = self._print(value)
            code = (
                chosen
                if condition is sp.true
                else f"{self.numpy}.where({self._print(condition)}, {chosen}, {code})"
            )
        return code

    def _print_Relational(self, relation: sp.Rel) -> str:
        return f"{self._print(relation.lhs)} {relation.rel_op} {self._print(relation.rhs)}"

    def _print_And(self, call: sp.And) -> str:
        return self._pairwise("logical_and", call.args)

    def _print_Or(self, call: sp.Or) -> str:
        return self._pairwise("logical_or", call.args)

    def _print_exp_remainder(self, call: Remainder) -> str:
        self.helpers.add("near_zero")
        (closed, series), x = call.forms(), self._print(call.args[2])
        return f"_near_zero({x}, {float(RADIUS)}, {series}, {self._print(closed)})"

    _print_log_remainder = _print_exp_remainder

    def _helper(self, call: sp.Function) -> str:
        self.helpers.add(name := call.func.__name__)
        return self._call(f"_{name}", *call.args)

    _print_normal_density = _print_normal_tail = _print_normal_loss = _helper
    _print_minimax_loss = _print_minimax_tail = _print_minimax_tail_inverse = _helper
    _print_normal_tail_inverse = _print_erf = _print_erfc = _print_gamma = _helper


def _plain(expression: sp.Basic) -> sp.Basic:
    expression = unfold(expression)
    return expression.xreplace({mean: _numerical(mean) for mean in expression.atoms(Mean)})


def _numerical(mean: Mean) -> sp.Expr:
    """The closed form, made accurate for a narrow interval and defined for a point."""
    closed = unfold(mean.closed_form())
    closed = closed.replace(sp.log, lambda ratio: log1p(sp.factor(ratio - 1)))
    if closed.is_rational_function():
        return closed
    low, high = unfold(mean.low), unfold(mean.high)
    if not any(x.is_Add and not x.is_rational_function() for x in sp.Mul.make_args(closed)):
        return sp.Piecewise((unfold(mean.at(low)), sp.Eq(high, low)), (closed, True))
    # The difference cancels on a narrow interval. There two rules of quadrature agree instead.
    start, middle, end, left, right = (
        unfold(mean.at(low + (high - low) * share))
        for share in (0, sp.S.Half, 1, *((3 + sign * sp.sqrt(3)) / 6 for sign in (-1, 1)))
    )
    simpson, gauss = (start + 4 * middle + end) / 6, (left + right) / 2
    narrow = sp.Le(
        sp.Abs(simpson - gauss, evaluate=False),
        sp.Abs(gauss, evaluate=False) / 10**11,
        evaluate=False,
    )
    return sp.Piecewise(((2 * simpson + 3 * gauss) / 5, narrow), (closed, True), evaluate=False)


def _shared(
    expressions: list[sp.Expr], names: Iterable[sp.Symbol]
) -> tuple[list[Any], list[sp.Expr]]:
    """Common subexpressions, but only those that are worth a line of their own."""
    shared, results = sp.cse(expressions, symbols=sp.numbered_symbols("_shared", real=True))
    names = iter(names)
    renamed: dict[sp.Symbol, sp.Expr] = {}
    kept = []
    for symbol, value in shared:
        value = value.xreplace(renamed)
        if (
            isinstance(value, sp.Function)
            or (value.is_Pow and not value.exp.is_Integer)
            or sp.count_ops(value) > 2
        ):
            kept.append((name := next(names), value))
            value = name
        renamed[symbol] = value
    return kept, [each.xreplace(renamed) for each in results]
