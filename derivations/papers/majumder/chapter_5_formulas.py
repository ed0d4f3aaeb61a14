"""Section 5.2 up to eq 56, and appendices A to D, as printed. The appendices write C for S."""

from sympy import Rational, log, sqrt

from derivations import claims
from derivations.papers.majumder.deterioration import (
    S_0,
    A,
    B,
    C_d,
    D,
    F,
    G,
    H_b,
    H_s,
    P,
    S,
    V,
    alpha,
    b,
    d,
    m,
    model,
    q,
    s,
    theta,
    theta_0,
)

orders = D / (m * q) + d / (2 * m)
per_cycle = A + S + m * F + V * m * q
idle, outflow, holding = 1 - D / P, 2 * D + d * q, H_s + C_d * d
rho_3 = D / P + (m - 1) / 2 - D * m / (2 * P)
lot = m * q + 2 * m * d * q**2 / outflow * rho_3
stock = (H_b + C_d * d + holding * ((2 - m) * D / P + m - 1)) / 2
lot_in_m = q + 2 * d * q**2 / outflow * rho_3 + 2 * m * d * q**2 * idle / outflow
lot_in_q = m + (4 * m * d * q / outflow - 2 * m * d**2 * q**2 / outflow**2) * rho_3

x_1 = 2 * D / (m * q**3) * (A + S + m * F) + 8 * s * D**3 * theta * m * d / outflow**3
x_2 = s * D / 2 * lot_in_q
x_3 = s * D / 2 * lot_in_m
x_4 = 2 / m**3 * (D / q + d / 2) * (A + S) + s * D * theta * d * q**2 * idle / (2 * outflow)
x_5 = -(D / (m**2 * q) + d / (2 * m**2))
x_6 = -D / (m * q**2)

SPOILAGE = "The scan's C_{ad} is read as C_d*d."


def add_claims() -> None:
    _costs()
    _first_order()
    _second_order()


def _costs() -> None:
    T = m * q / (D + d * q / 2)  # from appendix C
    A_b, A_s = (m * q - D * T) / d, q * T * rho_3
    model.claim("eq 44", claims.Formula(1 / T, printed=orders))
    model.claim("eq 45", claims.Formula(A_b / T, printed=q / 2), given=d > 0)
    model.claim("appendix c", claims.Formula(q / 2, printed=m * q / (d * T) - D / d), given=d > 0)
    buyer = (A + H_b * A_b + C_d * d * A_b + m * F + V * m * q) / T
    eq_46 = orders * (A + m * F + V * m * q) + q / 2 * (H_b + C_d * d)
    model.claim("eq 46", claims.Formula(buyer, printed=eq_46), given=d > 0)
    model.claim(
        "eq 47",
        claims.Formula(T / (2 * P) * (2 * D * q + m * q * (P - D)) - q * T / 2, printed=A_s),
        note="The y on the right of the balance is dropped. It adds terms in d^2, which appendix C "
        "neglects.",
    )

    investment = G - b * log(theta) - B * log(S)
    separately = b * log(theta_0 / theta) + B * log(S_0 / S)
    model.claim("section 5.2.1 investment", claims.Formula(separately, printed=investment))
    Q, rework = m * q + d * A_s, s * D * theta / 2 * lot
    expanded = (theta * Q - theta**2 * Q**2 / 2) / theta
    series = "Only the steps after the Taylor approximation are checked."
    model.claim("appendix a", claims.Formula(Q - expanded, printed=theta * Q**2 / 2), note=series)
    model.claim(
        "appendix b", claims.Formula(s * D - s * D * expanded / Q, printed=rework), note=series
    )

    supplier = (S + H_s * A_s + C_d * d * A_s) / T + alpha * investment + s * D * theta * Q / 2
    eq_48 = orders * S + q * holding * rho_3 + alpha * investment + rework
    model.claim("eq 48", claims.Formula(supplier, printed=eq_48))
    model.claim(
        "eq 49", claims.Formula(eq_46 + eq_48, printed=model.objective), note="H_B is read as H_b."
    )


def _first_order() -> None:
    rho_2 = s * D * theta / 2
    in_m = x_5 * per_cycle + orders * (F + V * q) + q / 2 * holding * idle + rho_2 * lot_in_m
    eq_51 = -D / (m * q**2) * per_cycle + orders * V * m + stock + rho_2 * lot_in_q
    model.claim("eq 50", claims.Derivative(theta, printed=-alpha * b / theta + s * D / 2 * lot))
    model.claim(
        "lemma 1 derivative in m",
        claims.Derivative(m, printed=in_m),
        note=f"The last term in the bracket is twice too large. {SPOILAGE}",
    )
    model.claim("eq 51", claims.Derivative(q, printed=eq_51), note=SPOILAGE)
    model.claim("eq 52", claims.Derivative(S, printed=orders - alpha * B / S))

    phi_1 = q / 2 * holding * idle + s * D**2 * theta * q / outflow * (1 + d * q / P)
    phi_2 = outflow * (A + S) / (2 * q)
    phi_3 = Rational(3, 2) * idle * s * D * theta * d * q**2 / outflow
    rho_1, rho_4 = D / m * (A + S + m * F), stock + d * V / 2
    eq_55 = sqrt(
        rho_1 / (rho_4 + m * rho_2 * (1 + 2 * d * q * rho_3 * (4 * D + d * q) / outflow**2))
    )
    model.claim("eq 53", claims.Stationary(theta, printed=2 * b * alpha / (s * D * lot)))
    model.claim(
        "eq 54",
        claims.Stationary(m, printed=sqrt((phi_2 - m**3 * phi_3) / phi_1)),
        note="The factor 3/2 of phi_3 should be 1; it comes from the printed derivative in m.",
    )
    model.claim("eq 55", claims.Stationary(q, printed=eq_55))
    model.claim("eq 56", claims.Stationary(S, printed=2 * alpha * B * m * q / outflow))


def _second_order() -> None:
    bracket = (
        1
        + (4 * d * q / outflow - 2 * d * q**2 / outflow**2) * rho_3
        + 2 * m * d * q * idle / outflow
    )
    xi_1 = (
        D / (m**2 * q**2) * (A + S + m * F + V * m * F)
        + idle * holding / 2
        + s * D * theta / 2 * bracket
    )
    for name, pair, printed, note in (
        ("theta theta", (theta, theta), alpha * b / theta**2, ""),
        ("theta c", (theta, S), 0, ""),
        ("m c", (m, S), x_5, ""),
        ("q c", (q, S), x_6, ""),
        ("c c", (S, S), alpha * B / S**2, ""),
        ("x_1", (q, q), x_1, "The second term lacks the factor rho_3."),
        ("x_2", (theta, q), x_2, ""),
        ("x_3", (theta, m), x_3, "The last term in the bracket is twice too large."),
        ("x_4", (m, m), x_4, "The second term is half of what it should be."),
        (
            "xi_1",
            (m, q),
            xi_1,
            "V*m*F may be the scan's slip for V*m*q; the form fails either way.",
        ),
    ):
        model.claim(f"appendix d {name}", claims.Derivative(*pair, printed=printed), note=note)
