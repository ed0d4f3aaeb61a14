"""Appendix A: the Hessian, its minors and each step of their lower bounds, as printed."""

from sympy import Expr

from derivations import claims
from derivations.papers.jindal.formulas import INSIDE, beta, per_delivery, phi, psi, tail, weight
from derivations.papers.jindal.model import (
    D,
    G,
    M,
    alpha,
    b,
    beta_0,
    d,
    h_b1,
    k,
    m,
    model,
    pi_0,
    pi_x,
    q,
    spread,
    theta,
)

ALL = (q, k, pi_x, theta)
SUBSCRIPT = "The scan's A_y is read as A_v."

good, tilt = 1 - M, 2 * pi_x / pi_0 - 1
H_qq = 2 * D / (good * q**3) * per_delivery
H_qk = D * spread * G / (good * q**2) * tail
H_qp = -D * spread * beta_0 * psi / (good * q**2) * tilt
H_qt = D * d * m * good / 2
H_kk = spread * phi * weight
H_kp = -beta_0 * spread * (D / (good * q) * tilt - h_b1 / pi_0) * tail
H_pp = 2 * D * beta_0 * spread * psi / (pi_0 * good * q)
H_tt = alpha * b / theta**2
eta = 2 * phi * psi - tail**2

# Pieces that the third and fourth minors share.
diagonal = (
    4 * D**2 * beta_0 * spread**2 * phi * psi / (pi_0 * good**2 * q**4) * per_delivery * weight
)
H_33 = diagonal - H_pp * H_qk**2 - H_kk * H_qp**2
kept = 4 * D**2 * beta_0 * spread**3 * phi * psi**2 * G / (pi_0 * good**2 * q**4) * weight
by_k = 2 * D**3 * beta_0 * spread**3 * psi / (pi_0 * good**3 * q**5) * G**2 * tail**2
by_discount = D**2 * beta_0**2 * spread**3 * phi * psi**2 / (good**2 * q**4) * tilt**2 * weight
margin = 4 * G - beta_0 / pi_0 * (2 * pi_x - pi_0) ** 2
scale = 2 * D**3 * beta_0 * spread**3 * psi * G / (good**3 * q**5)
last_bracket = eta + beta * (1 - pi_x / pi_0)


def add_claims() -> None:
    for name, pair, printed in (
        ("q q", (q, q), H_qq),
        ("q k", (q, k), H_qk),
        ("q pi_x", (q, pi_x), H_qp),
        ("q theta", (q, theta), H_qt),
        ("k k", (k, k), H_kk),
        ("k pi_x", (k, pi_x), H_kp),
        ("k theta", (k, theta), 0),
        ("pi_x theta", (pi_x, theta), 0),
        ("pi_x pi_x", (pi_x, pi_x), H_pp),
        ("theta theta", (theta, theta), H_tt),
    ):
        model.claim(f"appendix a entry {name}", claims.Derivative(*pair, printed=printed))
    _first_two_minors()
    _third_minor()
    _fourth_minor()


def _minor(order: int, printed: Expr, note: str) -> None:
    ref, variables = f"appendix a h{order}{order}", ALL[:order]
    formula = claims.Minor(*variables, printed=printed, stationary=ALL)
    model.claim(ref, formula, given=INSIDE, note=note)
    model.claim(ref, claims.Minor(*variables, sign="positive", stationary=ALL), given=INSIDE)


def _exceeds(ref: str, left: Expr, right: Expr | int, note: str = "") -> None:
    step = claims.Holds(left > right, stationary=ALL)
    model.claim(f"appendix a {ref}", step, given=INSIDE, note=note)


def _equals(ref: str, left: Expr, right: Expr, note: str = "") -> None:
    step = claims.Formula(left, printed=right, stationary=ALL)
    model.claim(f"appendix a {ref}", step, given=INSIDE, note=note)


def _first_two_minors() -> None:
    H_22 = 2 * D * spread * phi / (q**3 * good) * per_delivery * weight - H_qk**2
    bound = (D * spread * G / (good * q**2)) ** 2 * eta
    _minor(1, H_qq, SUBSCRIPT)
    _minor(2, H_22, SUBSCRIPT)
    _exceeds("h22 step 1", H_22, bound)
    _exceeds("h22 step 2", bound, 0)
    model.claim("appendix a phi", claims.Holds(phi > 0))
    model.claim("appendix a eta", claims.Holds(eta > 0))


def _third_minor() -> None:
    first = kept - by_k - by_discount
    second = (
        D**2 * beta_0 * spread**3 * phi * psi**2 / (good**2 * q**4 * pi_0) * weight * margin - by_k
    )
    third = scale * (2 * phi * psi - G / pi_0 * tail**2)
    fourth = scale * (2 * phi * psi - (1 + beta_0 * pi_x / pi_0**2 * (pi_x - pi_0)) * tail**2)
    _minor(3, H_33, SUBSCRIPT)
    _exceeds("h33 step 1", H_33, first)
    _equals("h33 step 2", first, second)
    _exceeds("h33 step 3", second, third)
    _equals("h33 step 4", third, fourth)
    lacking = "The last term lacks the factor (1 - Phi(k))^2; the sign does not depend on it."
    _equals("h33 step 5", fourth, scale * last_bracket, lacking)
    _exceeds("h33 step 6", scale * last_bracket, 0)


def _fourth_minor() -> None:
    inner = 2 * D * beta_0 * spread**2 * phi * psi / (pi_0 * good * q) * weight
    H_44 = (
        H_tt * diagonal
        - H_tt * H_pp * H_qk**2
        - H_tt * spread * phi / (pi_0 * good * q) * weight * H_qp**2
        - H_qt**2 * inner
    )
    coupling = (alpha * b / (theta * q)) ** 2
    front = coupling * D * beta_0 * spread**2 * phi * psi / (good * q * pi_0)
    shortages = D * spread * psi / (good * q)
    first = H_tt * (kept - by_k - by_discount) - coupling * inner
    second = front * (shortages * margin / (alpha * b) - 2) * weight - H_tt * by_k
    third = front * 4 * pi_0 / (alpha * b) * shortages * D * G / (good * q) - H_tt * by_k
    fourth = H_tt * scale * last_bracket
    stray = (
        "The third term has a stray divisor pi_0*(1 - M)*q, which may be the scan's fault: the "
        "next line does without it."
    )
    _minor(4, H_44, stray)
    mended = "The left side is the minor without the stray divisor of its printed form."
    _exceeds("h44 step 1", H_tt * H_33 - H_qt**2 * inner, first, mended)
    _equals("h44 step 2", first, second)
    _exceeds("h44 step 3", second, third)
    _equals("h44 step 4", third, fourth, "The last term lacks the factor (1 - Phi(k))^2.")
    _exceeds("h44 step 5", fourth, 0)
