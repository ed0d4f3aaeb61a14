"""The forms that keep a formula's digits are the same function, on random formulas."""

import random

import mpmath
import numpy as np
import pytest
import sympy as sp
from helpers import a, b, playground, r, t, w, x, y, z
from sympy import exp, log, sqrt

from derivations.calculus.accuracy import accurate
from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.derivatives import derivative
from derivations.codegen.formulas import formula
from derivations.codegen.inlining import Inliner
from derivations.codegen.printer import Listing
from derivations.codegen.problem import Problem

SYMBOLS = [a, b, r, t, w, x, y, z]


def random_formula(rng, depth):
    def positive():
        return rng.choice([a, b, t, w, x, y, a * x, t * x, x + y, x / b, sp.Integer(2)])

    def signed():
        return rng.choice([positive(), -positive(), r, z, r * x, a - x, (a - b) * x, -t * y])

    u, v, p, q = signed(), signed(), positive(), positive()
    if depth:
        first, second = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
        forms = [first + second, first - second, first * second, first / p, u * first + v]
        return rng.choice([*forms, first / (p + second**2), first * exp(u)])
    return rng.choice(
        [
            (exp(u) - 1) / u,
            exp(u) - exp(v),
            (exp(u) - 1 - u) / p**2,
            (exp(a * x) - exp(r * x)) / (a - r) - (1 - exp(-b * x)) / b,
            q * exp(u) / (p + q * exp(u) + exp(v)),
            exp(u) / (1 + exp(u)) ** 2,
            1 - 1 / (1 + exp(u)),
            exp(v) / (exp(p) - 1),
            log(p * exp(u) + exp(v)) - u,
            log(1 + p) / p,
            p - log(1 + p),
            log((p + q) / q),
            (1 - t) * log(1 - t),
            sqrt(p + u**2) - u,
            sqrt(p + u**2) + u,
            (sqrt(q + p) - sqrt(q)) / p,
            (p**u - 1) / u,
            (1 - t**x) / (1 - t),
            p**a / (q + p**a),
            (t * p**r + (1 - t) * q**r) ** (1 / r),
            (1 + p / x) ** x,
            p / (q + p),
            1 - sp.tanh(u),
            sp.tanh(u) / u,
            log(sp.cosh(u)),
        ]
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_a_rewritten_formula_and_its_slope_have_their_values(seed):
    rng = random.Random(seed)
    expression, model = sp.sympify(random_formula(rng, seed % 3)), playground()
    model.minimize(x)
    problem = Problem.of(model)
    rewritten = accurate(expression, Ranges.of(problem.quantities))
    values = {"value": expression, "slope": derivative(rewritten, x), "plain": expression.diff(x)}
    listing = Listing([], inliner := Inliner())
    inliner.add_module("numpy", "np")
    listing.value(formula(problem, "f", "", values, limits=False))
    head = f"def f({', '.join(map(str, SYMBOLS))}):"
    parts = [inliner.imports(), *map(inliner.definitions, (False, True)), head]
    exec("\n".join([*parts, *listing.functions[0].body]), namespace := {})
    exact = sp.lambdify(SYMBOLS, [expression, values["plain"], values["plain"]], "mpmath")
    for _ in range(12):
        point = {each: 10 ** rng.uniform(-1.3, 0.6) for each in SYMBOLS}
        point |= {each: point[each] * rng.choice([-1, 1]) for each in (r, z)}
        point[t] = rng.uniform(0.02, 0.98)
        with np.errstate(all="ignore"):
            found = namespace["f"](*map(np.float64, point.values()))
        wanted = [float(each) for each in exact(*map(mpmath.mpf, point.values()))]
        assert [*map(float, found.values())] == pytest.approx(wanted, 1e-7, 1e-9), expression
