"""Sums of exponentials at several rates, divided by the rates and their differences.

Such a sum solves a linear differential equation, as a stock that deteriorates under inflation
does. In Newton's form, as a sum of divided differences, it divides by none of them.
"""

import sympy as sp

from derivations.calculus.accuracy.switches import Switch, opened
from derivations.calculus.accuracy.trees import in_factors, leaves_of, ordered, rebuilt
from derivations.calculus.rational import Field, TooLarge
from derivations.calculus.terms import MOST_TERMS
from derivations.functions.remainders import exp_remainder
from derivations.functions.stable import exp_convolution
from derivations.model.expressions import size, symbols_in

MOST_RATES = 7  # with their repeats
MOST_SYMBOLS = 150  # of a part that is multiplied out

_TIME, _RATE = sp.symbols("_time _rate", real=True)


def with_convolutions(node: sp.Basic) -> sp.Basic:
    if isinstance(node, Switch) or not node.has(sp.exp, exp_remainder):
        return node
    if (node.is_Add or node.is_Mul) and size(node) <= MOST_SYMBOLS:
        inside = set().union(*map(symbols_in, node.atoms(sp.exp, exp_remainder)))
        own, others = sp.sift(node.args, lambda x: bool(symbols_in(x) & inside), binary=True)
        try:
            if (found := _newton_form(node.func(*own))) is not None:
                return node.func(found, *others)
        except (TooLarge, ZeroDivisionError):
            pass
    return rebuilt(node, with_convolutions)


def _newton_form(node: sp.Expr) -> sp.Expr | None:
    """None unless there are three rates or more, and the form divides by none."""
    divisors = _divided_by(node)
    calls = [x for x in leaves_of(node) if isinstance(x, exp_remainder)]
    weights = _by_exponent(node.xreplace({x: opened(x) for x in calls})) if divisors else {}
    if len(weights) < 3:
        return None
    start = min(weights, key=lambda u: (u != 0, size(u)))
    time = _common_factor([u - start for u in weights if u != start])
    rates = [in_factors((u - start) / time) for u in weights]
    singular = set().union(*map(symbols_in, rates))
    x = next((x for x in ordered(symbols_in(time) - singular) if time.diff(x).is_number), None)
    if x is None or not divisors & singular:
        return None
    placed = {x: (_TIME - time.xreplace({x: sp.S.Zero})) / time.diff(x)}
    timed = [in_factors(each.xreplace(placed)) for each in weights.values()]
    divisor = sp.lcm([sp.denom(each).as_independent(_TIME, as_Add=False)[1] for each in timed])
    polynomials = [in_factors(each * divisor).as_poly(_TIME) for each in timed]
    if None in polynomials:
        return None
    parts = sorted(zip(rates, polynomials, strict=True), key=lambda pair: pair[0] != 0)
    nodes = [rate for rate, weight in parts for _ in range(weight.degree() + 1)]
    if len(nodes) > MOST_RATES:
        return None
    total, basis = sp.S.Zero, sp.S.One
    for count, rate in enumerate(nodes, 1):
        # time**k * exp(rate * time) is the k-th derivative in the rate.
        terms = (
            c * basis.diff(_RATE, k).xreplace({_RATE: at})
            for at, w in parts
            for (k,), c in w.terms()
        )
        if _divided_by(coefficient := in_factors(sp.Add(*terms))) & singular:
            return None
        total += coefficient * exp_convolution(time, *nodes[:count])
        basis *= _RATE - rate
    return sp.exp(start) * total / divisor.xreplace({_TIME: time})


def _divided_by(node: sp.Expr) -> set[sp.Symbol]:
    powers = (x for x in node.atoms(sp.Pow) if x.exp.is_negative)
    return set().union(*(symbols_in(each.base) for each in powers))


def _by_exponent(node: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The weight of each exponential; nothing, if it is no sum of them."""
    field = Field.around([node])
    ratio = field.ratio(node)
    places = [k for k, leaf in enumerate(field.generators) if isinstance(leaf, sp.exp)]
    if len(ratio.top) > MOST_TERMS or any(ratio.bottom.degrees()[k] for k in places):
        return {}
    bottom = field.expression(ratio.bottom)
    found: dict[sp.Expr, sp.Expr] = {}
    for powers, coefficient in ratio.top.terms():
        exponent = sp.expand(sum(int(powers[k]) * field.generators[k].args[0] for k in places))
        rest = tuple(0 if k in places else each for k, each in enumerate(powers))
        term = field.expression(field.ring.from_dict({rest: coefficient}))
        found[exponent] = found.get(exponent, sp.S.Zero) + term
    return {u: weight / bottom for u, weight in found.items() if weight != 0}


def _common_factor(values: list[sp.Expr]) -> sp.Expr:
    field = Field.around(values)
    common, *others = (field.ratio(each).top for each in values)
    for each in others:
        common = common.gcd(each)
    return field.expression(common)
