"""Differences that cancel, sums that overflow and 0 log 0, each as a function that does not."""

from itertools import combinations

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.accuracy.switches import Switch
from derivations.calculus.accuracy.trees import in_factors, ordered, rebuilt
from derivations.functions.special import Tail
from derivations.functions.stable import (
    log_sum_exp,
    logistic,
    root_excess,
    small_expm1,
    weighted_log,
)
from derivations.model.expressions import size


def with_identities(node: sp.Basic, ranges: Ranges, switches: bool = True) -> sp.Basic:
    """Within a switch, the forms that it has chosen are not switched again."""
    switches = switches and not isinstance(node, Switch)
    if isinstance(node, sp.log) and (total := _log_of_sum(node.args[0], ranges)) is not None:
        return rebuilt(total, lambda each: with_identities(each, ranges, switches))
    node = rebuilt(node, lambda each: with_identities(each, ranges, switches))
    if node.is_Add:
        for rule in _complement, _log_excess, _root_excess:
            node = rule(node) if node.is_Add else node
        return _difference(node, ranges) if node.is_Add and switches else node
    if node.is_Mul:
        return _entropy(_shares(node, ranges)) if switches else _shares(node, ranges)
    if node.is_Pow and node.base.is_Add and not node.exp.is_number:
        total = _log_of_sum(node.base, ranges)
        return node if total is None else sp.exp(node.exp * total)
    if isinstance(node, sp.log):
        if switches and isinstance(call := node.args[0], Tail) and call.symmetric:
            return Switch(other := call.func(-call.args[0]), sp.S.Half, log1p(-other), node)
        return _log_near_one(node.args[0]) or node
    return node


def split_exponent(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The weight and the exponent of weight * exp(exponent)."""
    calls, rest = sp.sift(sp.Mul.make_args(term), lambda x: isinstance(x, sp.exp), binary=True)
    return sp.Mul(*rest), sp.Add(*(each.args[0] for each in calls))


def _log_of_sum(total: sp.Expr, ranges: Ranges) -> sp.Expr | None:
    """Of exponentials with positive weights. A weight that stays as it is may also be zero."""
    if isinstance(total, sp.cosh):
        return log_sum_exp(total.args[0], -total.args[0]) - sp.log(2)
    pairs = [_as_exponential(x, ranges) for x in total.args] if total.is_Add else []
    pairs = pairs or [split_exponent(total)]
    if all(exponent.is_number for _, exponent in pairs):
        return None
    if len(pairs) == 1:
        return pairs[0][1] + sp.log(pairs[0][0])
    for weight, _ in pairs:
        if not (ranges.is_positive if ranges.moving(weight) else ranges.is_nonnegative)(weight):
            return None
    if not any(ranges.is_positive(weight) for weight, _ in pairs):
        return None
    return log_sum_exp(*(exponent + sp.log(weight) for weight, exponent in pairs))


def _shares(product: sp.Mul, ranges: Ranges) -> sp.Expr:
    """An exponential over a sum that holds it is a logit share."""
    weight, exponent = _as_exponential(product, ranges)
    factors = list(sp.Mul.make_args(weight))
    for place, factor in enumerate(factors):
        total, power = factor.as_base_exp()
        if not (total.is_Add and exponent != 0 and power != 1):
            continue
        if (logarithm := _log_of_sum(total, ranges)) is None:
            continue
        if not power.is_Integer:
            factors[place], exponent = sp.S.One, exponent + power * logarithm
        for term in ordered(total.args) * max(-int(power) if power.is_Integer else 0, 0):
            own, part = _as_exponential(term, ranges)
            held = part != 0 and size(exponent - part) < size(exponent) + (exponent == part)
            if (
                held
                and power < 0
                and ranges.is_positive(own)
                and part + sp.log(own) in logarithm.args
            ):
                share = logarithm.share(logarithm.args.index(part + sp.log(own)))
                factors[place], power = total ** (power + 1), power + 1
                exponent, factors = exponent - part, [*factors, share / own]
    found = sp.Mul(*factors)
    return product if found == weight else found * sp.exp(exponent)


def _complement(total: sp.Add) -> sp.Expr:
    """1 - tail(k) is tail(-k), and likewise for the others that are symmetric."""
    for term in ordered(total.args):
        for call in sp.Mul.make_args(term):
            if (other := _one_less(call)) is not None and -term / call in total.args:
                return total - term + term / call - term / call * other
    return total


def _one_less(call: sp.Expr) -> sp.Expr | None:
    if isinstance(call, logistic) or (isinstance(call, Tail) and call.symmetric):
        return call.func(-call.args[0])
    if isinstance(call, sp.erf):
        return sp.erfc(call.args[0])
    if isinstance(call, sp.tanh):
        return 2 * logistic(-2 * call.args[0])
    if isinstance(call, sp.cos):
        return 2 * sp.sin(call.args[0] / 2) ** 2
    if isinstance(call, sp.cosh):
        return -2 * sp.sinh(call.args[0] / 2) ** 2
    return None


def _if_shorter(
    total: sp.Expr, term: sp.Expr, call: sp.Expr, lead: sp.Expr, rest: sp.Expr
) -> sp.Expr:
    """With `call` in the term as `lead` + `rest`, if each term of the lead then cancels."""
    weight = term / call
    for taken in ([weight * lead], [weight * each for each in sp.Add.make_args(lead)]):
        if all(-x in total.args for each in taken for x in sp.Add.make_args(each)):
            return sp.Add(total, -term, *taken, weight * rest)
    return total


def _log_excess(total: sp.Add) -> sp.Expr:
    """log(exp(u) + exp(v)) - u is log(1 + exp(v - u))."""
    for term in ordered(total.args):
        for call in (x for x in sp.Mul.make_args(term) if isinstance(x, log_sum_exp)):
            for lead in (x for x in call.args if x != 0):
                rest = log_sum_exp(*(each - lead for each in call.args))
                if (found := _if_shorter(total, term, call, lead, rest)) != total:
                    return found
    return total


def _root_excess(total: sp.Add) -> sp.Expr:
    """sqrt(q + y**2) - y, for each y whose square can be read off the radicand."""
    for term in ordered(total.args):
        for root in sp.Mul.make_args(term):
            if not (root.is_Pow and root.exp == sp.S.Half and root.base.is_Add):
                continue
            leads = [(term - total) * root / term]
            for each in ordered(root.base.args):
                lead = sp.Mul(*(b ** (k / 2) for b, k in _powers(each)))
                leads += [lead, -lead] if lead**2 == each and lead.is_rational_function() else []
            for lead in leads:
                q = root.base - lead**2
                q = min(q, in_factors(q), key=size)
                if len(sp.Add.make_args(q)) < len(root.base.args) and size(q) < size(root.base):
                    found = _if_shorter(total, term, root, lead, root_excess(q, lead))
                    if found != total:
                        return _root_excess(found) if found.is_Add else found
    return total


def _powers(product: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    return [each.as_base_exp() for each in sp.Mul.make_args(product)]


def _as_exponential(term: sp.Expr, ranges: Ranges) -> tuple[sp.Expr, sp.Expr]:
    """As `split_exponent`, where a power of something positive counts too."""
    weight, exponent = split_exponent(term)
    for base, power in _powers(weight):
        if not power.is_number and ranges.is_positive(base):
            logarithm = _log_near_one(base) or sp.log(base)
            weight, exponent = weight / base**power, exponent + power * logarithm
    return weight, exponent


def _difference(total: sp.Add, ranges: Ranges) -> sp.Expr:
    """exp(u) - 1 is expm1(u); and exp(u) - exp(v) is exp(v) expm1(u - v), while they are close."""
    terms = {term: _as_exponential(term, ranges) for term in ordered(total.args)}
    for pair in combinations(terms, 2):
        (weight, u), (other, v) = sorted(map(terms.__getitem__, pair), key=lambda x: x[1] == 0)
        if u.is_number or weight != -other:
            continue
        gap = min(u - v, in_factors(u - v), key=size)
        near = weight * (sp.exp(v) * small_expm1(gap) if v else expm1(gap))
        rest = total - pair[0] - pair[1]
        rest = _difference(rest, ranges) if rest.is_Add else rest
        return rest + (near if v == 0 else Switch(gap, 1, near, sp.Add(*pair)))
    return total


def _log_near_one(x: sp.Expr) -> sp.Expr | None:
    """log1p, where taking 1 from the argument shortens it."""
    if x.is_Add and 1 in x.args:
        return log1p(x - 1)
    top, bottom = x.as_numer_denom()
    for over, under, sign in (top, bottom, 1), (bottom, top, -1):
        if over.is_Add and under != 1 and set(sp.Add.make_args(under)) < set(over.args):
            return sign * log1p((over - under) / under)
    return None


def _entropy(product: sp.Expr) -> sp.Expr:
    """x log x is 0 at 0. Where x is a symbol, the limit of the whole formula sees to that."""
    factors = sp.Mul.make_args(product)
    for call in (x for x in factors if isinstance(x, sp.log | log1p)):
        x = call.args[0] + isinstance(call, log1p) * sp.S.One
        for weight in (each for each in factors if each.is_Add):
            if weight in sp.Mul.make_args(x) or -weight in sp.Mul.make_args(x):
                rest = product / (call * weight)
                if isinstance(call, sp.log):
                    return rest * weighted_log(weight, x)
                return rest * Switch(
                    call.args[0], sp.S.Half, weight * call, weighted_log(weight, x)
                )
    return product
