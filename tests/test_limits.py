"""Limits and signs near an end, against mpmath at points far along the way."""

import random
import subprocess
import sys

import mpmath
import pytest
import sympy as sp
from helpers import ROOT, a, b, playground, r, t, w, x
from sympy import Abs, Max, Min, exp, log, oo, sqrt

from derivations.functions.minimax import minimax_loss, minimax_tail
from derivations.functions.normal import (
    normal_density,
    normal_loss,
    normal_tail,
    normal_tail_inverse,
)
from derivations.functions.special import SpecialFunction
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.limits.ends import limit_at, sign_near
from derivations.proof.oracle import succeeds

DOMAIN = Domain.of(playground())
ENDS = [(sp.S.Zero, 1), (sp.S.Zero, -1), (oo, -1), (-oo, 1), (a, 1), (sp.S.One, -1)]
VALUES = [{a: 2, b: 3, w: 0, r: 0}, {a: 1, b: 1, w: 1, r: -2}, {a: sp.S.Half, b: 2, w: 3, r: 1}]


def near(function, end, side, domain=DOMAIN):
    found = []
    asks = (limit_at, sign_near)
    succeeds(lambda q: found.extend(f(function, x, sp.S(end), side, domain, q) for f in asks))
    return found


@pytest.mark.parametrize(
    ("function", "end", "side", "limit", "sign"),
    [
        (w / x + b * x, 0, 1, None, signs.POSITIVE),
        (w / x + b * x, oo, -1, oo, signs.POSITIVE),
        ((x - a) * x ** (-1 - b), oo, -1, 0, signs.POSITIVE),
        ((x - a) * x**-b, oo, -1, None, signs.POSITIVE),
        (x**a * exp(-b * x), oo, -1, 0, signs.POSITIVE),
        (x**a + x**b, oo, -1, oo, signs.POSITIVE),
        (x**a - x**b, oo, -1, None, signs.ANY),
        (sqrt(x**2 + a * x) - x, oo, -1, a / 2, signs.POSITIVE),
        (log(log(x)) - log(x) ** t, oo, -1, -oo, signs.NEGATIVE),
        (x**2 * normal_loss(x) / normal_density(x) - 1, oo, -1, 0, signs.NEGATIVE),
        (x * minimax_loss(x), oo, -1, sp.Rational(1, 4), signs.POSITIVE),
        (normal_tail_inverse(a / (a + x)), 0, 1, -oo, signs.NEGATIVE),
        (normal_tail_inverse(1 + x), 0, 1, None, signs.ANY),
        (Max(x - a, w), 0, 1, w, signs.NONNEGATIVE),
        (sqrt(x - a), 0, 1, None, signs.ANY),
        (x / w, 0, 1, None, signs.ANY),
        (x / Max(x - 1, 0), 0, 1, None, signs.ANY),
    ],
)
def test_limits_and_signs_hold_for_all_values_or_are_not_given(function, end, side, limit, sign):
    assert near(function, end, side) == [limit, sign]


def test_conditions_on_the_moving_symbol_leave_only_what_they_imply():
    between = DOMAIN.where(x > a, x < b)
    assert near((b - a) / (x - a), a, 1, between) == [oo, signs.POSITIVE]
    assert near((b - a) / (x - a), a, 1, DOMAIN.where(x >= a, x <= b))[0] is None


def drawn(source, depth):
    if not depth:
        return source.choice([x, x, x, 1 / x, x - a, a, b, w, r, sp.S.One, w * x, r / x])
    u, v = drawn(source, depth - 1), drawn(source, source.randrange(depth))
    tame = u if depth < 3 and not u.has(exp, SpecialFunction) else x
    special = source.choice([normal_tail, normal_loss, minimax_tail])
    forms = [
        *(lambda: u + v, lambda: u - v, lambda: u * v, lambda: u / v) * 3,
        *(lambda: sqrt(u), lambda: log(u), lambda: log(1 + u**2), lambda: u**a, lambda: u**-b),
        *(lambda: Max(u, v), lambda: Min(u, v), lambda: Abs(u), lambda: exp(tame) - 1),
        lambda: special(tame),
    ]
    return source.choice(forms)()


def value(node, point):
    """Straight from the definitions. Raises where there is no real value."""
    if node.is_Atom:
        return point[node] if node.is_Symbol else mpmath.mpf(node.evalf(mpmath.mp.dps))
    if isinstance(node, SpecialFunction):
        return value(node.elementary(), point)
    known = {sp.Add: mpmath.fsum, sp.Mul: mpmath.fprod, Max: max, Min: min}
    parts = [value(each, point) for each in node.args]
    if node.func in known:
        return known[node.func](parts)
    name = {"Pow": "power", "Abs": "fabs"}.get(node.func.__name__, node.func.__name__)
    found = getattr(mpmath, name)(*parts)
    assert isinstance(found, mpmath.mpf) and mpmath.isfinite(found), node
    return found


def check_against_mpmath(seed):
    """Whether anything was shown."""
    source = random.Random(seed)
    try:
        function = drawn(source, 3)
    except (TypeError, ValueError):  # SymPy refuses to compare what is not real
        return False
    if function.has(sp.nan, sp.zoo, sp.I, oo, sp.re, sp.im, sp.arg):
        return False
    end, side = source.choice(ENDS)
    limit, sign = near(function, end, side)
    for values in VALUES if limit is not None or sign != signs.ANY else ():
        with mpmath.workdps(400):
            point = {y: mpmath.mpf(float(number)) for y, number in values.items()}
            steps = [mpmath.mpf(10) ** -k for k in (12, 36)]
            places = [-side / h if end.is_infinite else value(end, point) + side * h for h in steps]
            first, last = (value(function, {**point, x: each}) for each in places)
            case = (seed, function, end, side, values, limit, sign)
            assert int(mpmath.sign(last)) in sign or abs(last) < mpmath.mpf(10) ** -300, case
            if limit in (oo, -oo):
                assert last * int(sp.sign(limit)) > abs(first), case
            elif limit is not None:
                early, late = (abs(each - value(limit, point)) for each in (first, last))
                assert late <= 0.7 * early or late < 1e-30, case
    return limit is not None or sign != signs.ANY


def test_random_formulas_agree_with_mpmath():
    assert sum(map(check_against_mpmath, range(150))) > 60


def test_no_search_code_is_imported():
    code = (
        "import sys, derivations.proof.limits.ends;"
        "assert not {'derivations.proof.prover', 'derivations.proof.search'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
