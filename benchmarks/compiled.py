"""Majumder's algorithm as a row-by-row loop that Numba compiles."""

import ctypes
import math

import numba
import numpy as np
from common import Batch
from numba.extending import get_cython_function_address

COLUMNS = "D A C_b pi sigma P S_0 theta_0 C_v r_b r_v alpha B b s"

# Numba has no normal quantile of its own, so it calls SciPy's. The flag is Cython's.
ndtri = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_int)(
    get_cython_function_address("scipy.special.cython_special", "ndtri")
)


@numba.njit(fastmath=True, error_model="numpy")
def least_cost(row: np.ndarray, m: int, breakpoints: np.ndarray) -> float:
    """Eqs 30 to 33 in turn until Q settles, at each breakpoint, each from the last one's Q."""
    D, A, C_b, pi, sigma, P, S_0, theta_0, C_v, r_b, r_v, alpha, B, b, s = row
    H, rework = r_b * C_b + r_v * C_v * (m - 1 + (2 - m) * D / P), s * D * m
    rates = r_b * C_b / (pi * D), alpha * B * m / D, 2 * alpha * b / rework
    Q, least = math.sqrt(2 * D * (A + S_0 / m) / H), 1e300
    for weeks, crashing in breakpoints:
        spread = sigma * math.sqrt(weeks)
        for _ in range(200):
            chance = min(rates[0] * Q, 0.5)
            k = -ndtri(chance, 0)
            loss = math.exp(-k * k / 2) / math.sqrt(2 * math.pi) - k * chance
            S, theta = min(rates[1] * Q, S_0), min(rates[2] / Q, theta_0)
            per_order = A + S / m + crashing + pi * spread * loss
            last, Q = Q, math.sqrt(2 * D * per_order / (H + rework * theta))
            if abs(Q - last) < 1e-8 * Q:
                break
        invested = alpha * (B * math.log(S_0 / S) + b * math.log(theta_0 / theta))
        stock = Q / 2 * (H + rework * theta) + r_b * C_b * k * spread
        least = min(least, invested + D / Q * per_order + stock)
    return least


@numba.njit
def optima(table: np.ndarray, breakpoints: np.ndarray) -> np.ndarray:
    """For each row, m is raised until the cost stops falling."""
    least = np.full(len(table), np.inf)
    for place, row in enumerate(table):
        for m in range(1, 1000):
            cost = least_cost(row, m, breakpoints)
            if cost >= least[place]:
                break
            least[place] = cost
    return least


def with_numba(breakpoints: tuple[tuple[float, float], ...], batch: Batch) -> np.ndarray:
    table = np.column_stack([batch[name] for name in COLUMNS.split()])
    return optima(table, np.array(breakpoints, float))
