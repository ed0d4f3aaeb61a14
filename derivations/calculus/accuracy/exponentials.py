"""Products in which one factor overflows or vanishes, though the whole is of modest size."""

import sympy as sp
from sympy.codegen.cfunctions import expm1

from derivations.calculus.accuracy.identities import split_exponent
from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.accuracy.switches import Switch
from derivations.calculus.accuracy.trees import ordered, rebuilt
from derivations.functions.stable import small_expm1
from derivations.model.expressions import size

MOST_DISTRIBUTED = 64  # terms, when a product of sums of exponentials is multiplied out


def within_range(node: sp.Basic, ranges: Ranges) -> sp.Basic:
    if isinstance(node, Switch) and node.args[1] == 0:
        return node
    node = rebuilt(node, lambda each: within_range(each, ranges))
    if isinstance(node, sp.exp):
        return _as_power(node)
    return _switched_off(_joined(_one_power(node)), ranges) if node.is_Mul else node


def _as_power(call: sp.exp) -> sp.Expr:
    """exp(a log x) is x**a, whose derivative can be written to hold at 0."""
    logs = [x for x in sp.Mul.make_args(call.args[0]) if isinstance(x, sp.log)]
    return logs[0].args[0] ** (call.args[0] / logs[0]) if len(logs) == 1 else call


def _one_power(product: sp.Mul) -> sp.Expr:
    """x**a / x, as SymPy writes a derivative, is 0/0 at 0; x**(a - 1) is not."""
    by_base = sp.sift(product.args, lambda each: each.as_base_exp()[0])
    factors: list[sp.Expr] = []
    for base, own in by_base.items():
        powers = [each.as_base_exp()[1] for each in own]
        apart = len(own) == 1 or base.is_number or not any(x.is_negative for x in powers)
        factors += own if apart else [base ** sp.Add(*powers)]
    return product if len(factors) == len(product.args) else sp.Mul(*factors)


def _grows(factor: sp.Expr) -> bool:
    """Whether it is an exponential, or a whole power of a sum that holds one."""
    if isinstance(factor, sp.exp | expm1):
        return not factor.is_number
    if factor.is_Pow:
        return bool(factor.exp.is_Integer) and _grows(factor.base)
    return bool(factor.is_Add or factor.is_Mul) and any(map(_grows, factor.args))


def _joined(product: sp.Expr) -> sp.Expr:
    """With exponents added before they are raised, also across sums and into a divisor."""
    growing, plain = sp.sift(sp.Mul.make_args(product), _grows, binary=True)
    if len(growing) < 2:
        return product
    for call in (x for each in growing if isinstance(x := each.as_base_exp()[0], expm1)):
        (u,) = call.args
        held = sp.Dummy()
        near = _joined(product.xreplace({call: held})).xreplace({held: small_expm1(u)})
        # Its exponent is small, and needs expm1; or it is large, and may cancel another.
        return Switch(u, 1, near, _joined(product.xreplace({call: sp.exp(u) - 1})))
    bare, exponent = split_exponent(sp.Mul(*growing))
    divisors, sums = sp.sift(
        sp.Mul.make_args(bare), lambda x: x.as_base_exp()[1].is_negative, binary=True
    )
    terms = [sp.exp(exponent)]
    for total, power in (each.as_base_exp() for each in sums if each != 1):
        for _ in range(int(power)):
            terms = [a * b for a in terms for b in sp.Add.make_args(total)]
            if len(terms) > MOST_DISTRIBUTED:
                return product
    if len(terms) > 1:
        return sp.Mul(*plain) * sp.Add(*(_joined(sp.Mul(each, *divisors)) for each in terms))
    return sp.Mul(*plain) * _absorbed(exponent, ordered(divisors))


def _absorbed(exponent: sp.Expr, divisors: list[sp.Expr]) -> sp.Expr:
    """exp(u) / (1 + exp(u)) is 1 / (exp(-u) + 1), which an overflow takes to its limit."""
    found = []
    for place, divisor in enumerate(divisors):
        total, power = divisor.as_base_exp()
        pairs = [split_exponent(each) for each in total.args]
        part = exponent / -power
        if divisors[place + 1 :]:  # take only as much as this one holds
            part = min((u for _, u in pairs), key=lambda u: size(_tidied(exponent + power * u)))
        exponent = _tidied(exponent + power * part)
        found.append(sp.Add(*(w * sp.exp(_tidied(u - part)) for w, u in pairs)) ** power)
    return sp.Mul(sp.exp(_tidied(exponent)), *found)


def _tidied(exponent: sp.Expr) -> sp.Expr:
    """Multiplied out, if terms cancel then."""
    return min(exponent, sp.expand_mul(exponent), key=size)


def _switched_off(product: sp.Expr, ranges: Ranges) -> sp.Expr:
    """A weight of zero switches an exponential off, even one that overflows."""
    factors = sp.Mul.make_args(product)
    if not any(isinstance(x, sp.exp | expm1) and ranges.moving(x) for x in factors):
        return product
    weights = [x for x in ranges.may_vanish(product) if x in factors and x in ranges.parameters]
    return Switch(sp.Mul(*weights), 0, 0, product) if weights else product
