"""Special functions on arrays. Each takes the arguments of the SymPy function of its name."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from derivations.runtime.tolerances import SERIES_RADIUS, SERIES_TAIL


def normal_density(k: Any) -> Any:
    return np.exp(-0.5 * k * k) / np.sqrt(2 * np.pi)


def normal_tail(k: Any) -> Any:
    return special.ndtr(-k)


def normal_tail_inverse(chance: Any) -> Any:
    return -special.ndtri(chance)


def normal_loss(k: Any) -> Any:
    """The density is factored out, so that the far tail keeps its digits."""
    size = np.abs(k)
    mills_ratio = np.sqrt(np.pi / 2) * special.erfcx(size / np.sqrt(2))
    return normal_density(size) * (1 - size * mills_ratio) + np.maximum(-k, 0)


def minimax_loss(k: Any) -> Any:
    """(sqrt(1 + k**2) - k) / 2, written without the difference, which would cancel for large k."""
    return 0.5 / (np.sqrt(1 + k * k) + np.abs(k)) + np.maximum(-k, 0)


def minimax_tail(k: Any) -> Any:
    root = np.sqrt(1 + k * k)
    return (0.5 / (root + np.abs(k)) + np.maximum(-k, 0)) / root


def minimax_tail_inverse(chance: Any) -> Any:
    return (0.5 - chance) / np.sqrt(np.abs(chance * (1 - chance)))


def erf(x: Any) -> Any:
    return special.erf(x)


def erfc(x: Any) -> Any:
    return special.erfc(x)


def gamma_function(x: Any) -> Any:
    return special.gamma(x)


def exp_remainder(order: int, derivatives: int, x: Any) -> Any:
    """A derivative of the sum over k >= 0 of x**k / (order + k)!."""

    def closed_form(x: Any) -> Any:
        steps = range(derivatives + 1)
        factor = sum(math.comb(derivatives, j) * power_derivative(x, -order, j) for j in steps)
        start = (
            power_derivative(x, k - order, derivatives) / math.factorial(k) for k in range(order)
        )
        return np.exp(x) * factor - sum(start)

    return near_zero(x, remainder_series(math.factorial, order, derivatives), closed_form)


def log_remainder(order: int, derivatives: int, x: Any) -> Any:
    """A derivative in y of the sum over k >= 0 of y**k / (order + k), at y = -x."""

    def closed_form(y: Any) -> Any:
        found = -np.log1p(-y) * power_derivative(y, -order, derivatives)
        for j in range(1, derivatives + 1):
            of_log = math.comb(derivatives, j) * math.factorial(j - 1) / (1 - y) ** j
            found = found + of_log * power_derivative(y, -order, derivatives - j)
        return found - sum(power_derivative(y, k - order, derivatives) / k for k in range(1, order))

    return near_zero(-x, remainder_series(int, order, derivatives), closed_form)


def power_derivative(x: Any, exponent: int, derivatives: int) -> Any:
    """A derivative of x**exponent, for an exponent below zero."""
    factor = math.prod(range(exponent, exponent - derivatives, -1))
    return factor / math.prod([x] * (derivatives - exponent))


@cache
def remainder_series(divisor: Callable[[int], int], order: int, derivatives: int) -> list[float]:
    """A derivative of the sum of x**k / divisor(order + k), with the highest power first."""
    powers = range(derivatives, derivatives + 60)
    coefficients = [math.perm(k, derivatives) / divisor(order + k) for k in powers]
    return [x for k, x in enumerate(coefficients) if x * SERIES_RADIUS**k > SERIES_TAIL][::-1]


def near_zero(x: Any, series: list[float], closed_form: Callable[[Any], Any]) -> Any:
    """The closed form is 0/0 at zero and loses its digits close by, so the series serves there."""
    x = np.asarray(x, dtype=float)
    if (near := np.abs(x) < SERIES_RADIUS).all():
        return np.polyval(series, x)
    return np.where(near, np.polyval(series, x), closed_form(x))
