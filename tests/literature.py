"""Standard models, each written twice: through the public API, and as plain NumPy."""

import numpy as np
import sympy as sp
from helpers import ROOT
from scipy import stats

from derivations import Model, api, normal_loss

EXAMPLES = ROOT / "docs" / "examples"


def declared(name, **example):
    model = Model(name)
    symbols = [model.parameter(each) for each in example]
    model.example("base", **example)
    return model, symbols


def loss(k):
    return stats.norm.pdf(k) - k * stats.norm.sf(k)


def deteriorating_stock():
    def cost(T, D, K, h, c, theta):
        return (K + (h + c * theta) * D * (np.expm1(theta * T) - theta * T) / theta**2) / T

    return api.load(EXAMPLES / "deteriorating_stock.py"), cost, {"T": (1e-3, 20)}


def trade_credit():
    def cost(T, D, S, h, p, I_c, I_d, t):
        charged = I_c * np.maximum(T - t, 0) ** 2 / 2
        earned = I_d * (t**2 - np.maximum(t - T, 0) ** 2) / 2
        return (S + D * p * (charged - earned)) / T + h * D * T / 2

    return api.load(EXAMPLES / "trade_credit.py"), cost, {"T": (1e-3, 20)}


def all_units_discounts():
    model, (D, K, r, c, step) = declared("all_units", D=1300, K=8, r=0.3, c=0.75, step=400)
    Q = model.variable("Q")
    price = sp.Piecewise((c, Q < step), (0.96 * c, Q < 2 * step), (c * 68 / 75, True))
    model.minimize(price * D + K * D / Q + r * price * Q / 2)

    def cost(Q, D, K, r, c, step):
        price = c * np.select([Q < step, Q < 2 * step], [1, 0.96], 68 / 75)
        return price * D + K * D / Q + r * price * Q / 2

    return model, cost, {"Q": (1, 1e5)}


def incremental_discounts():
    model, (D, K, r, c, step) = declared("incremental", D=2400, K=150, r=0.25, c=100, step=300)
    Q = model.variable("Q")
    bill = c * sp.Min(Q, step / 10 + 0.9 * Q, 3 * step / 10 + 0.8 * Q)
    model.minimize((bill + K) * D / Q + r * bill / 2)

    def cost(Q, D, K, r, c, step):
        bill = c * (Q - 0.1 * np.maximum(Q - step, 0) - 0.1 * np.maximum(Q - 2 * step, 0))
        return (bill + K) * D / Q + r * bill / 2

    return model, cost, {"Q": (1, 1e5)}


def newsvendor():
    model, (h, p, mu, sigma) = declared("newsvendor", h=0.18, p=0.7, mu=50, sigma=8)
    S = model.variable("S", real=True)
    model.minimize(h * (S - mu) + (h + p) * sigma * normal_loss((S - mu) / sigma))

    def cost(S, h, p, mu, sigma):
        return sigma * (h * loss((mu - S) / sigma) + p * loss((S - mu) / sigma))

    return model, cost, {"S": (1, 1e3)}


def supply_disruptions():
    example = {"K": 8, "h": 0.225, "p": 5, "d": 1300, "lam": 1.5, "mu": 14}
    model, (K, h, p, d, lam, mu) = declared("disruptions", **example)
    Q = model.variable("Q")
    down = model.define("psi", lam / (lam + mu) * (1 - sp.exp(-(lam + mu) * Q / d)))
    model.minimize((K + h * Q**2 / (2 * d) + p * d * down / mu) / (Q / d + down / mu))

    def cost(Q, K, h, p, d, lam, mu):
        wait = -lam / (lam + mu) * np.expm1(-(lam + mu) * Q / d) / mu
        return (K + h * Q**2 / (2 * d) + p * d * wait) / (Q / d + wait)

    return model, cost, {"Q": (1, 1e5)}


def power_law_demand():
    model, (a, e, c, K, h) = declared("power_law", a=1e6, e=0.8, c=5, K=100, h=1)
    p, Q = model.variable("p"), model.variable("Q")
    demand = a * p ** -(1 + e)
    model.maximize((p - c) * demand - K * demand / Q - h * Q / 2)

    def cost(p, Q, a, e, c, K, h):
        return h * Q / 2 - (p - c - K / Q) * a / p ** (1 + e)

    return model, cost, {"p": (1, 1e3), "Q": (1, 1e5)}


def stock_dependent_demand():
    model, (a, m, K, h) = declared("stock_dependent", a=50, m=10, K=100, h=2)
    Q = model.variable("Q")
    model.maximize(a * 0.63 * (m * Q - K) * Q**-0.63 - h * Q * 0.63 / 1.63)

    def cost(Q, a, m, K, h):
        return h * Q * 0.63 / 1.63 - (m * Q - K) / (Q**0.63 / (0.63 * a))

    return model, cost, {"Q": (1, 1e7)}


def fill_rate():
    model, (D, K, h, sigma, miss) = declared("fill", D=200, K=50, h=2, sigma=25, miss=0.02)
    Q, k = model.variable("Q"), model.variable("k", at_least=0)
    model.minimize(K * D / Q + h * (Q / 2 + k * sigma))
    model.constrain("service", sigma * normal_loss(k) <= miss * Q)

    def cost(Q, k, D, K, h, sigma, miss):
        least_Q = np.maximum(Q, sigma * loss(k) / miss)
        return K * D / least_Q + h * (least_Q / 2 + k * sigma)

    return model, cost, {"Q": (1, 1e4), "k": (1e-9, 8)}


def two_constraints():
    example = {"a": 9000, "b": 5000, "h": 2, "space": 150, "money": 330}
    model, (a, b, h, space, money) = declared("two_limits", **example)
    x, y = model.variable("x"), model.variable("y")
    model.minimize(a / x + b / y + h * (x + y) / 4)
    model.constrain("space", x + y <= space)
    model.constrain("money", 3 * x + y <= money)

    def cost(x, y, a, b, h, space, money):
        y = np.minimum(y, np.minimum(space - x, money - 3 * x))
        return np.where(y > 0, a / x + b / y + h * (x + y) / 4, np.inf)

    return model, cost, {"x": (1, 1e3), "y": (1, 1e3)}


def rented_warehouse():
    model, (D, K, h, extra, W) = declared("rented", D=1000, K=200, h=2, extra=3, W=400)
    Q = model.variable("Q")
    model.minimize(K * D / Q + h * Q / 2 + extra * sp.Max(0, Q - W) ** 2 / (2 * Q))

    def cost(Q, D, K, h, extra, W):
        return K * D / Q + h * Q / 2 + extra * np.maximum(0, Q - W) ** 2 / (2 * Q)

    return model, cost, {"Q": (1, 1e5)}


def production_smoothing():
    model, (a, b, w, usual) = declared("smoothing", a=400, b=1, w=0.5, usual=24)
    x = model.variable("x")
    model.minimize(a / x + b * x + w * sp.Abs(x - usual))

    def cost(x, a, b, w, usual):
        return a / x + b * x + w * abs(x - usual)

    return model, cost, {"x": (0.1, 1e4)}


def present_value():
    model, (D, K, c, r) = declared("present_value", D=500, K=80, c=6, r=0.1)
    T = model.variable("T")
    model.minimize(r * (K + c * D * T) / (1 - sp.exp(-r * T)))

    def cost(T, D, K, c, r):
        return -r * (K + c * D * T) / np.expm1(-r * T)

    return model, cost, {"T": (1e-3, 100)}


def joint_replenishment():
    model, (K, k, g, h) = declared("joint", K=100, k=300, g=900, h=60)
    T, n = model.variable("T"), model.integer("n")
    model.minimize((K + k / n) / T + T * (g + n * h) / 2)

    def cost(T, n, K, k, g, h):
        return (K + k / np.round(n)) / T + T * (g + np.round(n) * h) / 2

    return model, cost, {"T": (1e-2, 10), "n": (1, 60)}


MODELS = [
    deteriorating_stock,
    trade_credit,
    all_units_discounts,
    incremental_discounts,
    newsvendor,
    supply_disruptions,
    power_law_demand,
    stock_dependent_demand,
    fill_rate,
    two_constraints,
    rented_warehouse,
    production_smoothing,
    present_value,
    joint_replenishment,
]


def brute_force(cost, ranges, row):
    """The least cost on a grid in logarithms, which closes in on its best point."""
    ends, least = np.log(np.array(list(ranges.values()), float)), np.inf
    points = 4001 if len(ranges) == 1 else 161
    for _ in range(14):
        axes = np.meshgrid(*(np.linspace(*each, points) for each in ends), indexing="ij")
        with np.errstate(all="ignore"):
            values = np.nan_to_num(cost(*np.exp(axes), **row), nan=np.inf)
        best = np.array([each.flat[values.argmin()] for each in axes])
        reach = (ends[:, 1] - ends[:, 0]) / 8
        ends = np.column_stack(
            [np.fmax(best - reach, ends[:, 0]), np.fmin(best + reach, ends[:, 1])]
        )
        least = min(least, values.min())
    return least
