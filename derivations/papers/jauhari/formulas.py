"""Sections 4 and 5 and the appendix, as printed. The appendix writes y for gamma."""

from sympy import sqrt

from derivations import claims
from derivations.papers.jauhari.model import (
    A,
    C_ab,
    C_av,
    C_i,
    C_r,
    D,
    F,
    G,
    H_b,
    H_v,
    M,
    N,
    Q,
    S,
    S_b,
    S_v,
    alpha,
    b,
    beta,
    e_1,
    e_2,
    gamma,
    model,
    n,
    pi,
    rho,
    sigma,
    unit_cost,
    v,
    x,
)

fixed = S_b + S_v + n * F
printed_errors = C_r * (1 - gamma) * e_1 + C_ab * gamma * e_1 + C_av * gamma * e_1
CONSTANT_P = (
    "The printed form also treats the production rate as a constant, although P = D/rho; only "
    "with that reading does eq 18 return the printed profits."
)


def add_claims() -> None:
    _costs()
    _first_order()
    _appendix()


def _costs() -> None:
    B_1, B_2 = Q * (1 - gamma) * e_1 + Q * gamma * (1 - e_2), Q * gamma * e_2
    model.claim("eq 4", claims.Formula((Q - B_1 - B_2) / D, printed=Q * G / D))
    areas = Q**2 / x * M + (Q * N - b) ** 2 / (2 * D) + Q**2 / (2 * D) * G * gamma * e_2
    eq_8 = n * H_b / 2 * (2 * Q**2 * M / x + (Q * N - b) ** 2 / D) + Q**2 / D * G * gamma * e_2
    model.claim(
        "eq 8",
        claims.Formula(n * H_b * areas, printed=eq_8),
        note="The scan may have closed the bracket too early: eq 18 has the term right.",
    )
    cycle, rate = n * Q * G / D, D / rho
    eq_10 = H_v * (n * Q**2 / rate - n**2 * Q**2 / (2 * rate) + n * (n - 1) * Q**2 * G / (2 * D))
    model.claim("eq 18", claims.Formula(eq_10 / cycle, printed=-model.terms["vendor_holding"]))
    model.claim(
        "eq 18", claims.Formula(n * H_b * areas / cycle, printed=-model.terms["buyer_holding"])
    )


def _first_order() -> None:
    eq_23 = (
        D * fixed / (n * Q**2 * G)
        + pi * b**2 / (Q**2 * G)
        - H_b * D * M / (x * G)
        - H_b * N**2 / (2 * G)
        + H_b * b**2 / (2 * Q**2 * G)
        - H_b * gamma * e_2 / 2
        - H_v * rho / G
        + H_v * n * rho / (2 * G)
        - H_v * (n - 1) / 2
    )
    eq_24 = (
        A * alpha
        - 2 * A * beta * S
        - A * beta * v * (1 - gamma) * e_1 / G
        + A * beta * fixed / (n * Q * G)
        + A * beta * (unit_cost + C_i + printed_errors) / G
        + H_b * Q * A * M * beta / G
    )
    eq_25 = -2 * pi * b / (Q * G) + H_b * N / G - H_b * b / (Q * G)
    Z = (
        H_b * D * M / (x * G)
        + H_b * N**2 / (2 * G)
        + H_b * gamma * e_1 / 2
        + H_v * rho / G
        - H_v * n * rho / (2 * G)
        + H_v * (n - 1) / 2
    )
    eq_26 = sqrt((2 * D * fixed + 2 * n * pi * b**2 + n * H_b * b**2) / (2 * n * G * Z))
    eq_28 = (
        alpha / beta
        - v * (1 - gamma) * e_1 / G
        + fixed / (n * Q * G)
        + (unit_cost + C_i + printed_errors) / G
        + H_b * Q * M / G
    ) / 2
    eq_29 = H_b * Q * N / (2 * pi + H_b)
    eq_30 = sqrt(2 * A**sigma * alpha * fixed / (2 * n * G * Z))
    slips = (
        "It has e_1 for e_2 in the costs of defective items sold, and lacks 1/x in the term in H_b."
    )

    model.claim("eq 23", claims.Derivative(Q, printed=eq_23))
    model.claim(
        "eq 24",
        claims.Derivative(S, printed=eq_24),
        note=f"{slips} It has A for A^sigma, which may be the scan's fault. {CONSTANT_P}",
    )
    model.claim("eq 25", claims.Derivative(b, printed=eq_25))
    hidden = "Z is that of eq 27. The example has e_1 = e_2, so its figures do not show this."
    model.claim("eq 26", claims.Stationary(Q, printed=eq_26), note=hidden)
    model.claim(
        "eq 27",
        claims.Formula(
            (D * fixed / n + pi * b**2 + H_b * b**2 / 2) / (Q**2 * G) - eq_23, printed=Z
        ),
        note="Z has to be the part of eq 23 that is free of Q, with its sign changed.",
    )
    model.claim("eq 28", claims.Stationary(S, printed=eq_28), note=f"{slips} {CONSTANT_P}")
    model.claim("eq 29", claims.ClosedForm(b, printed=eq_29))
    model.claim(
        "section 5",
        claims.Procedure({S: 0, Q: eq_30}, repeat={S: eq_28, b: eq_29, Q: eq_26}, count_up=n),
        note="No price is known at step 2, so Z is taken at S = 0, as the numerator of eq 30 is.",
    )
    model.claim("section 5", claims.GlobalOptimum(Q, b, S))
    model.claim("prop 1", claims.Definite(Q, S, b))


def _appendix() -> None:
    y = gamma
    accepted = 1 - e_1 * (1 - y) + (1 - e_2) * y
    left = -b + Q * accepted
    H_QQ = (
        -2 * b**2 * pi / (G * Q**3)
        - 2 * D * fixed / (n * Q**3 * (1 - y) ** 2)
        - H_b * (accepted**2 / (G * Q) + left**2 / (G * Q**3))
        + 2 * accepted * left / (G * Q**2)
    )
    H_QS = A**sigma * H_b * (e_1 * (1 - y) + (1 - e_1) * y) * beta / (
        G * x
    ) - A**sigma * fixed * beta / (n * Q**2 * (1 - y) ** 2)
    H_Qb = 2 * b * pi / (G * Q**2) - H_b * (-accepted / (G * Q) + left / (G * Q**2))
    H_bQ = 2 * b * pi / (G * Q**2) + H_b * accepted / (G * Q) - H_b * left / (G * Q**2)
    means = "It has 1 - y where eq 18 has 1 - e_1, which the example's equal values hide."
    for ref, pair, printed, note in (
        (
            "h11",
            (Q, Q),
            H_QQ,
            f"{means} The scan may also have closed the bracket of H_b too early.",
        ),
        ("h12", (Q, S), H_QS, means),
        ("h13", (Q, b), H_Qb, ""),
        ("h21", (S, Q), H_QS, means),
        ("h22", (S, S), -2 * A**sigma * beta, CONSTANT_P.replace(" also", "")),
        ("h23", (S, b), 0, ""),
        ("h31", (b, Q), H_bQ, ""),
        ("h32", (b, S), 0, ""),
        ("h33", (b, b), -H_b / (G * Q) - 2 * pi / (G * Q), ""),
    ):
        model.claim(f"appendix {ref}", claims.Derivative(*pair, printed=printed), note=note)

    mixed = H_b * (y - 1) * (e_1 * (2 * y - 1) - y) / ((e_1 - 1) * x) + fixed / (n * Q**2)
    rest = -2 * (e_1 - 1) * D * fixed - b**2 * (H_b + 2 * pi) * n * (y - 1)
    H_22 = (
        -beta * A**sigma * (beta * A**sigma) * mixed**2
        - 2 * (y - 1) ** 2 * rest / ((e_1 - 1) * n * Q**3)
    ) / (1 - y) ** 4
    H_33 = (
        -4
        * A ** (2 * sigma)
        * (H_b + 2 * pi)
        * fixed
        * beta
        * (S * beta - alpha)
        / ((1 - e_1) * n * Q**4 * (1 - y) ** 3)
    )
    ALL = (Q, S, b)
    brackets = "The scan's brackets are doubtful here; the formula is taken as it stands."
    model.claim(
        "appendix minor h22", claims.Minor(Q, S, printed=H_22, stationary=ALL), note=brackets
    )
    model.claim(
        "appendix minor h22",
        claims.Minor(Q, S, sign="negative", stationary=ALL),
        note="A maximum needs this minor to be positive, not negative.",
    )
    model.claim("appendix minor h33", claims.Minor(*ALL, printed=H_33, stationary=ALL))
    model.claim("appendix minor h33", claims.Minor(*ALL, sign="negative", stationary=ALL))
