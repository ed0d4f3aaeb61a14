"""A rigorous lower bound on a cost over all its variables, for given parameter values."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp
from flint import arb, fmpq

from derivations.calculus.rational import TooLarge, rational
from derivations.calculus.terms import collect, exponents
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point
from derivations.proof.domain import Domain
from derivations.proof.prover import THOROUGH, shows

NEWTON_STEPS = 60


def always_above(
    cost: sp.Expr, level: Number, domain: Domain, data: Point, near: Mapping[sp.Symbol, float]
) -> bool:
    """Whether every policy surely costs more than `level`. `near` is a good policy."""
    try:
        with balls.precision():
            bound = _geometric_mean_bound(cost, domain, data, near)
            if bound is not None and bound > level:
                return True
    except (balls.Unknown, TooLarge):
        pass
    numbers = {x: rational(number) for x, number in data.items()}
    ceiling = level if isinstance(level, fmpq) else level.upper().fmpq()
    ceiling = balls.exactly(balls.decimal(ceiling + abs(ceiling) / 10**5, 7))
    fixed = tuple(sp.Eq(x, number, evaluate=False) for x, number in numbers.items())
    narrowed = replace(domain, conditions=(*domain.conditions, *fixed))
    return shows(
        cost.xreplace(numbers) - rational(ceiling), signs.POSITIVE, narrowed, THOROUGH // 10
    )


def _geometric_mean_bound(
    cost: sp.Expr, domain: Domain, data: Point, near: Mapping[sp.Symbol, float]
) -> Number | None:
    """A sum of positive monomials is at least their weighted geometric mean.

    With shares under which the variables cancel, that mean is a constant. The best shares are
    those of the terms at the continuous optimum.
    """
    variables = domain.symbols("variable")
    terms = collect(cost, variables)
    constant = balls.value(terms.pop(sp.S.One, sp.S.Zero), data)
    rows = [exponents(basis_term, variables) for basis_term in terms]
    coefficients = balls.values(list(terms.values()), data)
    if not terms or not all(domain[x].positive for x in variables):
        return None
    if not all(row is not None and all(e.is_Rational for e in row) for row in rows):
        return None
    if not all(coefficient > 0 for coefficient in coefficients):
        return None
    powers = sp.Matrix(rows)
    logs = np.log([float(coefficient) for coefficient in coefficients])
    shares = _shares(np.array(powers, dtype=float), logs, np.log([near[x] for x in variables]))
    guess = sp.Matrix([sp.Rational(f"{share:.6g}") for share in shares])
    exact = guess - powers * powers.pinv() * guess  # the nearest shares that cancel exactly
    if any(share <= 0 for share in exact):
        return None
    mean = arb(1)
    for coefficient, share in zip(coefficients, exact / sum(exact), strict=True):
        mean *= (arb(coefficient) / balls.exactly(share)) ** arb(balls.exactly(share))
    return constant + mean


def _shares(powers: np.ndarray, logs: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Each term's share of the sum at its minimum, by damped Newton steps in logarithms."""
    for _ in range(NEWTON_STEPS):
        sizes = logs + powers @ position
        terms = np.exp(sizes - sizes.max())
        step = np.linalg.lstsq(powers.T @ (terms[:, None] * powers), powers.T @ terms)[0]
        position = position - step / max(1.0, np.abs(step).max())
    return terms / terms.sum()
