"""What a careless author would print: right in the main, and often wrong at an edge.

Only SymPy's rule-by-rule operations are used, as `simplify`, `solve` and `integrate` may hang.
"""

from types import SimpleNamespace

import sympy as sp
from sympy.printing.str import StrPrinter

import derivations
from fuzz.description import words
from fuzz.syntax import kinks_as_piecewise, tidy

# How SymPy declines, as when it is asked to compare a complex number.
REFUSALS = (TypeError, ValueError, NotImplementedError, ZeroDivisionError, sp.PolynomialError)


class Expected(sp.Function):
    is_real = True

    def _eval_derivative(self, symbol):
        """Under the integral sign, whatever jumps there."""
        slope = self.args[0].diff(symbol)
        return slope if slope.is_number else Expected(slope)


class Total(sp.Function):
    is_real = True

    def _eval_derivative(self, symbol):
        body, *indices = self.args
        left = [each for each in indices if each.name != getattr(symbol, "over", "")]
        slope = body.diff(symbol)
        return Total(slope, *left) if left and slope != 0 else slope


class AtOptimum(sp.Function):
    is_real = True


class _Member(sp.Symbol):
    """A symbol such as x__i, which is x of any one member of i."""

    over = property(lambda self: self.name.partition("__")[2])


class _Printer(StrPrinter):
    def _print_Rational(self, number):
        return str(number.p) if number.q == 1 else f"Rational({number.p}, {number.q})"

    def _print_Symbol(self, symbol):
        return symbol.name.partition("__")[0]

    def _print_Function(self, call):
        name = type(call).__name__
        if name not in derivations.__all__ and hasattr(call, "elementary"):
            return f"({self._print(call.elementary())})"
        name = {"Expected": "model.expected", "Total": "model.sum"}.get(name, name)
        return f"{name}({self.stringify(call.args, ', ')})"


def evaluated(text, declarations, **assumptions):
    namespace = dict.fromkeys(
        ("model", "other"), SimpleNamespace(expected=Expected, sum=Total, at_optimum=AtOptimum)
    )
    for word in words(text):
        for home in (sp, derivations):
            if word in home.__all__:
                namespace[word] = getattr(home, word)
    for each in declarations:
        namespace[each.handle] = _Member(f"{each.handle}__{each.over}", real=True, **assumptions)
    return sp.sympify(eval(text, namespace))


def written(expression):
    return tidy(_Printer().doprint(expression))


def derivative(function, variables, declarations):
    smooth = evaluated(kinks_as_piecewise(function), declarations)
    for each in variables:
        smooth = smooth.diff(evaluated(each, declarations))
    return written(smooth)


def minor(function, variables, declarations):
    if len(variables) == 1:
        return derivative(function, variables * 2, declarations)
    x, y = variables
    xx, yy, xy = (derivative(function, pair, declarations) for pair in ((x, x), (y, y), (x, y)))
    return written(evaluated(f"({xx}) * ({yy}) - ({xy}) ** 2", declarations))


SIMPLIFICATIONS = (
    sp.expand,
    sp.together,
    sp.factor_terms,
    sp.piecewise_fold,
    lambda each: sp.expand_log(each, force=True),
    lambda each: sp.powdenest(each, force=True),
)


def simplified(text, simplification, declarations):
    """As if every symbol were positive."""
    return written(simplification(evaluated(text, declarations, positive=True)))


def at_samples(text, declarations):
    value = evaluated(text, declarations)
    samples = {evaluated(x.handle, [x]): evaluated(x.sample, []) for x in declarations if x.sample}
    return value.subs(samples)
