"""The one module that prints a plan as Python, through the printer that `lambdify` uses."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain, count, groupby
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.numpy import NumPyPrinter

from derivations.calculus.accuracy.switches import Switch
from derivations.codegen.formulas import SingularFormula, live, spelling
from derivations.codegen.inlining import Inliner
from derivations.codegen.layout import (
    INDENT,
    Binding,
    Bracketed,
    Chain,
    Joined,
    Text,
    at_least,
    comment,
    statement,
)
from derivations.codegen.plan import SIZES, Call, Commented, Declaration, Formula, Global
from derivations.codegen.special_functions import special_of
from derivations.errors import Unsolvable
from derivations.functions.special import SpecialFunction
from derivations.model.expressions import with_one_root
from derivations.model.prose import positive_first
from derivations.model.sums import Total
from derivations.runtime.indexed import sum_over
from derivations.runtime.stable import WithLimits, WithRange


@dataclass(frozen=True)
class Function:
    """A formula in print, for the template to put together."""

    name: str
    arguments: Sequence[str]
    purpose: str
    body: Sequence[str]
    prominent: bool
    heading: str  # that of its subproblem


class Listing:
    """The formulas and declarations of one solver, and the definitions that they reach."""

    def __init__(self, order: Sequence[sp.Symbol], inliner: Inliner) -> None:
        """Arguments come in the `order` given, and any others after them."""
        self.inliner = inliner
        self.functions: list[Function] = []
        self.declarations: list[str] = []
        self.aliases: dict[str, str] = {}
        self._rank = {spelling(x): place for place, x in enumerate(dict.fromkeys(order))}
        self._names: dict[object, str] = {}

    def unshadowed(self, name: str, local: Collection[str]) -> str:
        """A global name, or an alias of it where one of the author's symbols hides it."""
        if name in local:
            return self.aliases.setdefault(name, self._name(("alias", name), f"_{name}"))
        return name

    def value(self, value: Any, scope: str = "", heading: str = "") -> str:
        """Any value of a plan, outside a formula. `scope` starts the names of its formulas."""

        def leaf(each: Any) -> str:
            if isinstance(each, SingularFormula):
                name = self._function(each, scope, heading)
                name = f"{self.inliner.add(WithRange)}({name})" if each.overflows else name
                if not each.zeros:
                    return name
                items = [name, self.value(each.zeros)]
                return Bracketed(f"{self.inliner.add(WithLimits)}(", items, ")")
            if isinstance(each, Formula):
                return self._function(each, scope, heading)
            if isinstance(each, Declaration):
                return self._declaration(each, scope, heading)
            if isinstance(each, sp.Basic):
                return _Printer(self, ()).code(each)
            return self.inliner.add(each)

        return _display(value, leaf)

    def _name(self, identity: object, wanted: str) -> str:
        if identity not in self._names:
            taken, names = set(self._names.values()), (f"{wanted}_{k}" for k in count(2))
            self._names[identity] = next(x for x in chain([wanted], names) if x not in taken)
        return self._names[identity]

    def _declaration(self, declared: Declaration, scope: str, heading: str) -> str:
        name = f"{scope}_{declared.name}"
        if declared.heading:
            scope, heading = name, declared.heading
        fields = [Joined(k, "=", self.value(x, scope, heading)) for k, x in declared.fields.items()]
        code = Bracketed(f"{self.inliner.add(declared.kind)}(", fields, ")")
        if not declared.name:
            return code
        if str(code) not in self._names:
            own = self._name(str(code), name.upper())
            remark = f"{comment(heading, 0)}\n" if declared.heading else ""
            self.declarations.append(remark + statement(f"{own} = ", code, depth=0))
        return self._names[str(code)]

    def _function(self, formula: Formula, scope: str, heading: str) -> str:
        """Formulas that print alike share one function."""
        given = set(map(spelling, live(formula.assignments, formula.result)[1]))
        printer = _Printer(self, given | {spelling(each.target) for each in formula.assignments})
        body = []
        for flag, assignments in groupby(formula.assignments, key=lambda each: each.unless):
            depth = 2 if flag else 1
            body += [f"{INDENT}if not {flag}:"] if flag else []
            for each in assignments:
                body += [comment(line, depth) for line in each.comments]
                code = printer.code(each.value)
                body.append(statement(f"{spelling(each.target)} = ", code, depth=depth))
        body.append(statement("return ", _display(formula.result, printer.code)))
        if (identity := (formula.purpose, *body)) not in self._names:
            name = self._name(identity, f"{scope}_{formula.name}")
            arguments = sorted(given, key=self._place)
            found = Function(name, arguments, formula.purpose, body, formula.prominent, heading)
            self.functions.append(found)
        return self._names[identity]

    def _place(self, name: str) -> tuple[Any, ...]:
        natural = [int(x) if k % 2 else x for k, x in enumerate(re.split("([0-9]+)", name))]
        return self._rank.get(name, len(self._rank)), name.startswith("_"), natural, name


def _display(value: Any, leaf: Callable[[Any], str]) -> str:
    """Plain data as Python writes it. `leaf` prints whatever else it holds."""
    if isinstance(value, Mapping):
        entries = []
        for key, each in value.items():
            inner = each.value if isinstance(each, Commented) else each
            entries.append(entry := Joined(_display(key, leaf), ": ", _display(inner, leaf)))
            entry.comment = each.comment if isinstance(each, Commented) else ""
        return Bracketed("{", entries, "}")
    if isinstance(value, list | tuple):
        opening, closing = "[]" if isinstance(value, list) else "()"
        return Bracketed(opening, [_display(each, leaf) for each in value], closing)
    if isinstance(value, str):
        return Text(value)
    return repr(value) if value is None or isinstance(value, int | float) else leaf(value)


class _Printer(NumPyPrinter):
    """The expressions of one function, whose local names are known."""

    def __init__(self, listing: Listing, local: Collection[str]) -> None:
        super().__init__({"strict": True})
        self.listing, self.local = listing, local

    def code(self, expression: sp.Basic) -> str:
        try:
            return self._print(expression)
        except PrintMethodNotImplementedError:
            raise Unsolvable(f"NumPy has no counterpart for a function in {expression}.") from None

    def _print(self, node: Any, **settings: Any) -> str:
        if special := special_of(node):
            name = self.listing.inliner.add(special.numpy, special=True)
            return self._call(self.listing.unshadowed(name, self.local), *node.args)
        if isinstance(node, Switch):
            return self._print_Switch(node)
        if isinstance(node, SpecialFunction):
            return f"({self._print(node.elementary())})"
        known = self.known_functions.get(type(node).__name__)
        if known and f"_print_{type(node).__name__}" not in vars(_Printer):
            return self._call(self._module_format(known), *node.args)
        return super()._print(node, **settings)

    def _module_format(self, fqn: str, register: bool = True) -> str:
        module, _, name = fqn.partition(".")
        if module != "numpy":
            raise PrintMethodNotImplementedError(fqn)
        return f"{self.listing.unshadowed('np', self.local)}.{name}"

    def _call(self, name: str, *arguments: Any) -> str:
        items = [x if isinstance(x, str) else self._print(x) for x in arguments]
        return Bracketed(f"{name}(", items, ")")

    def _numpy(self, name: str, *arguments: Any) -> str:
        return self._call(self._module_format(f"numpy.{name}"), *arguments)

    def _pairwise(self, name: str, arguments: Sequence[sp.Basic]) -> str:
        return reduce(lambda a, b: self._numpy(name, a, b), map(self._print, arguments))

    # Atoms and containers

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return spelling(symbol)

    def _print_Str(self, words: Str) -> str:
        return Text(words.name)

    def _print_Integer(self, number: sp.Integer) -> str:
        return _signed(str(number) if abs(number) < 2**53 else repr(float(number)))

    _print_Zero = _print_Integer

    def _print_Float(self, number: sp.Float) -> str:
        return _signed(repr(float(number)))

    def _print_Rational(self, number: sp.Rational) -> str:
        return Chain([("", str(number.p)), ("/ ", str(number.q))], Binding.PRODUCT)

    _print_Half = _print_Rational

    def _print_Infinity(self, number: sp.Expr) -> str:
        return self._module_format("numpy.inf")

    def _print_NegativeInfinity(self, number: sp.Expr) -> str:
        return _signed(f"-{self._print(sp.oo)}")

    def _print_Tuple(self, items: sp.Tuple) -> str:
        return Bracketed("[", [self._print(each) for each in items], "]")

    def _print_Lambda(self, function: sp.Lambda) -> str:
        names = ", ".join(map(spelling, function.variables))
        return Joined(f"lambda {names}", ": ", self._print(function.expr))

    def _print_IdentityFunction(self, function: sp.Lambda) -> str:
        return "lambda _x: _x"

    # Operators

    def _print_Add(self, total: sp.Add, order: str | None = None) -> str:
        first, *rest = positive_first(self._as_ordered_terms(total, order))
        links = [("", at_least(self._print(first), Binding.PRODUCT))]
        for term in rest:
            negative = term.as_coeff_Mul()[0].is_negative
            code = self._product(term, signed=False) if negative else self._print(term)
            links.append(("- " if negative else "+ ", at_least(code, Binding.PRODUCT)))
        return Chain(links, Binding.SUM)

    def _print_Mul(self, product: sp.Mul) -> str:
        return self._product(product, signed=True)

    def _product(self, product: sp.Expr, signed: bool) -> str:
        number, rest = with_one_root(product).as_coeff_Mul()
        sign, number = "-" * bool(signed and number.is_negative), abs(number)
        above, below = (
            [x] for x in (number.as_numer_denom() if number.is_Rational else (number, 1))
        )
        for factor in sorted(sp.Mul.make_args(rest), key=sp.default_sort_key):
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                inverse = sp.Pow(factor.base, -factor.exp, evaluate=False)
                below.append(factor.base if factor.exp == -1 else inverse)
            else:
                above.append(factor)
        top, bottom = (
            [at_least(self._print(x), Binding.POWER) for x in side if x != 1]
            for side in (above, below)
        )
        links = _factors(top or ["1"], sign)
        if bottom:
            divisor = Chain(_factors(bottom), Binding.PRODUCT) if bottom[1:] else bottom[0]
            links.append(("/ ", at_least(divisor, Binding.POWER)))
        return Chain(links, Binding.PRODUCT) if sign or links[1:] else links[0][1]

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        if power.exp.is_Rational and power.exp < 0:
            return self._product(power, signed=True)
        if power.exp == sp.S.Half:
            return self._numpy("sqrt", power.base)
        base, exponent = (at_least(self._print(each), Binding.ATOM) for each in power.args)
        return Joined(base, "**", exponent, Binding.POWER)

    def _print_Relational(self, relation: sp.Rel) -> str:
        left, right = (at_least(self._print(each), Binding.SUM) for each in relation.args)
        return Chain([("", left), (f"{relation.rel_op} ", right)], Binding.COMPARISON)

    def _print_And(self, call: sp.And) -> str:
        return self._pairwise("logical_and", call.args)

    def _print_Or(self, call: sp.Or) -> str:
        return self._pairwise("logical_or", call.args)

    # Functions

    def _print_Abs(self, call: sp.Abs) -> str:
        return self._numpy("abs", *call.args)

    _print_absolute = _print_Abs

    def _print_Max(self, call: sp.Max) -> str:
        return self._pairwise("maximum", call.args)

    def _print_Min(self, call: sp.Min) -> str:
        return self._pairwise("minimum", call.args)

    def _print_copysign(self, call: sp.Function) -> str:
        return self._numpy("copysign", *call.args)

    def _print_small_expm1(self, call: sp.Function) -> str:
        return self._numpy("expm1", *call.args)

    def _print_log_sum_exp(self, call: sp.Function) -> str:
        return self._pairwise("logaddexp", call.args)

    def _print_Switch(self, call: Switch) -> str:
        u, radius, near, far = call.args
        within = sp.Le(sp.Abs(u, evaluate=False), radius, evaluate=False)
        return self._numpy("where", within if radius else sp.Eq(u, 0, evaluate=False), near, far)

    def _print_Heaviside(self, call: sp.Heaviside) -> str:
        return self._numpy("heaviside", call.args[0], sp.S.Half)

    def _print_DiracDelta(self, call: sp.DiracDelta) -> str:
        at_zero = sp.Eq(call.args[0], 0, evaluate=False)
        return self._numpy("where", at_zero, self._module_format("numpy.nan"), "0")

    def _print_Piecewise(self, call: sp.Piecewise) -> str:
        code = self._module_format("numpy.nan")
        for value, condition in reversed(call.args):
            always = condition is sp.true
            code = self._print(value) if always else self._numpy("where", condition, value, code)
        return code

    def _print_Total(self, total: Total) -> str:
        return self._print(Call.of(sum_over, total.body, total.args[1], SIZES))

    def _print_Call(self, call: Call) -> str:
        return self._call(self._print(call.args[0]), *call.args[1:])

    def _print_Global(self, reference: Global) -> str:
        if reference.module.partition(".")[0] == "numpy":
            return self._module_format(f"numpy.{reference.name}")
        name = self.listing.inliner.add_named(reference.module, reference.name)
        return self.listing.unshadowed(name, self.local)


def _signed(number: str) -> str:
    return Chain([("", number)], Binding.PRODUCT) if number.startswith("-") else number


def _factors(factors: Sequence[str], sign: str = "") -> list[tuple[str, str]]:
    return [("* " if place else sign, each) for place, each in enumerate(factors)]
