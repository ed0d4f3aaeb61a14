"""Textbook models whose theorems are known, each made anew for a test."""

import sympy as sp
from sympy import Piecewise, exp, log, sqrt

from derivations import Model
from derivations.functions.normal import normal_loss

A, D, Ic, Ie, K, M, Q, S, T, U, a, b, c, h, k, n, p, s, theta, v = sp.symbols(
    "A D Ic Ie K M Q S T U a b c h k n p s theta v", real=True
)

EOQ = sqrt(2 * K * D / h)
CREDIT_GAP = D * M**2 * (h + c * Ie) - 2 * K
SHORT_CYCLE = sqrt(2 * K / (D * (h + c * Ie)))
LONG_CYCLE = sqrt((2 * K + c * D * M**2 * (Ic - Ie)) / (D * (h + c * Ic)))
SHIPMENT_RATIO = S * h / (A * v)


def _with(name, *parameters):
    model = Model(name)
    for each in parameters:
        model.parameter(each.name)
    return model


def lot_size():
    model = _with("lot_size", K, D, h)
    model.variable("Q")
    model.minimize(K * D / Q + h * Q / 2)
    return model


def capped():
    model = _with("capped", K, D, h, U)
    model.variable("Q", at_most=U)
    model.minimize(K * D / Q + h * Q / 2)
    return model


def backorders():
    model = _with("backorders", K, D, h, b)
    model.variable("Q")
    model.variable("s", at_least=0)
    model.minimize(K * D / Q + h * (Q - s) ** 2 / (2 * Q) + b * s**2 / (2 * Q))
    return model


def trade_credit():
    model = _with("trade_credit", K, D, h, c, Ie, M)
    model.parameter("Ic", at_least=Ie)
    model.variable("T")
    charged = c * D * (Ic * (T - M) ** 2 - Ie * M**2) / (2 * T)
    interest = Piecewise((charged, T >= M), (-c * Ie * D * (M - T / 2), True))
    model.minimize(K / T + h * D * T / 2 + interest)
    return model


def deterioration():
    model = _with("deterioration", K, D, h, c, theta)
    model.variable("T")
    model.minimize(K / T + D * (c * theta + h) * (exp(theta * T) - theta * T - 1) / (theta**2 * T))
    return model


def joint_lot_size():
    model = _with("joint_lot_size", A, S, D, h, v)
    model.variable("Q")
    model.integer("n")
    model.minimize((A + S / n) * D / Q + (h + v * n) * Q / 2)
    return model


def setup_reduction():
    model = _with("setup_reduction", K, D, h, a)
    model.variable("Q")
    model.variable("S", at_most=K)
    model.minimize(S * D / Q + h * Q / 2 + a * log(K / S))
    return model


def safety_stock():
    model = _with("safety_stock", h, b, s)
    model.variable("k", real=True)
    model.minimize(h * s * k + (h + b) * s * normal_loss(k))
    return model


def monopoly():
    model = _with("monopoly", a, b, c)
    model.assume(a > b * c)
    model.variable("p")
    model.maximize((p - c) * (a - b * p))
    return model


def price_and_lot():
    model = _with("price_and_lot", a, b, c, K, h)
    model.variable("p", below=a / b)
    model.variable("Q")
    model.maximize((p - c - K / Q) * (a - b * p) - h * Q / 2)
    return model


def two_technologies():
    """The optimum jumps from 1 to 3 as `a` passes `b`."""
    model = _with("two_technologies", a, b)
    model.variable("Q")
    model.minimize(Piecewise(((Q - 1) ** 2 + a, Q < 2), ((Q - 3) ** 2 + b, True)))
    return model
