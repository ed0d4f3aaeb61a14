"""The papers' objectives as plain arithmetic, for NumPy arrays and mpmath numbers alike."""

from types import SimpleNamespace

import mpmath
import numpy as np


def cheng(point):
    p = SimpleNamespace(**point)
    log1p = mpmath.log1p if isinstance(p.beta_max, mpmath.mpf) else np.log1p
    E_a, E_b, load = -log1p(-p.beta_max) / p.beta_max, 1 / (1 - p.beta_max), p.D / p.P
    stock = p.n - 1 + (2 - p.n) * load * E_a + p.n * load * (E_b - E_a) / p.n_M
    fixed = (p.s_V + p.s_B + p.n_M * p.u) / p.n + p.g
    return p.Q * (p.h_V * stock + p.h_B) / 2 + fixed * p.D / p.Q


def _peesapati(p):
    made = p.D / p.mu
    vendor = p.h_v * (p.n - 1 - (p.n - 2) * made / p.R)
    buyer = p.h_bp * (p.mu + p.delta**2 / p.mu)
    return (p.s_v / p.n + p.s_b) * made / p.Q + p.Q * (vendor + buyer) / 2 + p.c_v * made


def _stored(p, per_item, fixed):
    cleared = ((1 - p.mu) * per_item + fixed / (p.N * p.Q)) * p.D / p.mu
    return p.h_vi * p.Q * (1 - p.mu) * (p.N + 1) / 2 + cleared


def scrap_buyer(point):
    p = SimpleNamespace(**point)
    return _peesapati(p) + _stored(p, p.d_b, p.d_bi) + p.c_bi * p.D / p.mu


def scrap_vendor(point):
    p = SimpleNamespace(**point)
    return _peesapati(p) + _stored(p, p.t_v + p.d_v, p.t_vi + p.d_vi) + p.c_bi * p.D / p.mu


def discount_buyer(point):
    p = SimpleNamespace(**point)
    per_item = p.c_bi - p.c_b - p.c_bl * (1 - p.mu)
    return _peesapati(p) + per_item * p.D / p.mu + p.h_vi * p.Q * (1 - p.mu) / 2


def discount_vendor(point):
    p = SimpleNamespace(**point)
    return _peesapati(p) + _stored(p, p.t_v - p.c_vl, p.t_vi) - p.c_b * p.D / p.mu


def accepted_share(p):
    return 1 - (1 - p.gamma) * p.e_1 - p.gamma * (1 - p.e_2)


def jauhari(point):
    p = SimpleNamespace(**point)
    good, accepted = (1 - p.gamma) * (1 - p.e_1), accepted_share(p)
    demand = p.A**p.sigma * (p.alpha - p.beta * p.S)
    rate = demand / p.rho
    making = p.C_rw + p.A + p.L / rate**p.lam_1 + p.K * rate**p.lam_2 + p.C_i
    errors = (p.C_r - p.v) * (1 - p.gamma) * p.e_1 + (p.C_ab + p.C_av) * p.gamma * p.e_2
    orders = ((p.S_b + p.S_v) / p.n + p.F) / p.Q
    waiting = p.H_b * p.Q * (1 - accepted) / p.x
    cycle = (p.pi * p.b**2 + p.H_b * (p.Q * accepted - p.b) ** 2 / 2) / (p.Q * good)
    stock = p.H_b * p.gamma * p.e_2 + p.H_v * ((2 - p.n) * p.rho / good + p.n - 1)
    return demand * (p.S - (making + errors + orders + waiting) / good) - cycle - stock * p.Q / 2


OBJECTIVES = {
    "cheng_disposals": cheng,
    "jauhari_inspection": jauhari,
    "peesapati_discount_buyer": discount_buyer,
    "peesapati_discount_vendor": discount_vendor,
    "peesapati_scrap_buyer": scrap_buyer,
    "peesapati_scrap_vendor": scrap_vendor,
}
