"""Appendices A and B: derivatives, the stationary point and the minors, as printed."""

from sympy import sqrt

from derivations import claims
from derivations.papers.cheng.formulas import (
    WITH_DISPOSALS,
    buyer_term,
    eq_16,
    eq_17,
    eq_18,
    eq_25,
    eq_26,
    squared,
)  # fmt: skip
from derivations.papers.cheng.model import D, E_a, E_b, P, Q, g, h_V, model, n, n_M, s_B, s_V, u

a_1 = model.define("a_1", buyer_term, "shorthand of eq A.21")
a_2 = model.define("a_2", s_B + s_V, "shorthand of eq A.22")
a_3 = model.define("a_3", P - D * E_a, "shorthand of eq A.23")
a_4 = model.define("a_4", E_b - E_a, "shorthand of eq A.24")

ALL = (Q, n, n_M)


def add_claims() -> None:
    _appendix_a()
    _appendix_b()


def _appendix_a() -> None:
    batch = s_B + s_V + n_M * u
    eq_a2 = Q / 2 * (h_V - D * h_V * ((n_M + 1) * E_a - E_b) / (n_M * P)) - D * batch / (n**2 * Q)
    eq_a3 = D * u / (n * Q) - n * Q * D * (E_b - E_a) * h_V / (2 * n_M**2 * P)
    eq_a5 = sqrt(2 * n_M * P * D * batch / (h_V * (D * (E_b - E_a) + n_M * (P - D * E_a)))) / Q
    eq_a6 = n * Q * sqrt(h_V * (E_b - E_a) / (2 * P * u))
    eq_a8 = sqrt(2 * P * D * (s_B + s_V) / (h_V * (P - D * E_a))) / Q

    model.claim("appendix a", claims.Convex(*ALL))
    model.claim("eq a.1", claims.Derivative(Q, printed=eq_16))
    model.claim("eq a.2", claims.Derivative(n, printed=eq_a2))
    model.claim("eq a.3", claims.Derivative(n_M, printed=eq_a3))
    model.claim("eq a.4", claims.ClosedForm(Q, printed=eq_18))
    model.claim("eq a.5", claims.ClosedForm(n, printed=eq_a5))
    model.claim("eq a.6", claims.ClosedForm(n_M, printed=eq_a6), given=WITH_DISPOSALS)
    for ref, variable, jointly, printed in (
        ("eq a.7", n_M, (n, n_M), eq_25),
        ("eq a.8", n, (n, n_M), eq_a8),
        ("eq a.9", Q, ALL, sqrt(2 * P * D * g / buyer_term)),
        ("eq a.10", n, ALL, eq_26),
    ):
        stationary = claims.Stationary(variable, jointly=jointly, printed=printed)
        model.claim(ref, stationary, given=WITH_DISPOSALS)

    h_12 = (D * (E_b - E_a - n_M * E_a) + n_M * P) * h_V / (2 * n_M * P) + D * batch / (n**2 * Q**2)
    h_13 = -n * D * (E_b - E_a) * h_V / (2 * n_M**2 * P) - D * u / (n * Q**2)
    h_23 = -Q * D * (E_b - E_a) * h_V / (2 * n_M**2 * P) - D * u / (n**2 * Q)
    for ref, pair, printed in (
        ("eq a.11", (Q, Q), eq_17),
        ("eq a.12", (Q, n), h_12),
        ("eq a.13", (Q, n_M), h_13),
        ("eq a.14", (n, Q), h_12),
        ("eq a.15", (n, n), 2 * D * batch / (n**3 * Q)),
        ("eq a.16", (n, n_M), h_23),
        ("eq a.17", (n_M, Q), h_13),
        ("eq a.18", (n_M, n), h_23),
        ("eq a.19", (n_M, n_M), n * Q * D * (E_b - E_a) * h_V / (n_M**3 * P)),
    ):
        model.claim(ref, claims.Derivative(*pair, printed=printed))
        if pair[0] == pair[1]:
            given = WITH_DISPOSALS if n_M in pair else []
            model.claim(ref, claims.Derivative(*pair, sign="positive"), given=given)

    for order in (1, 2, 3):
        leading = claims.Minor(*ALL[:order], sign="positive", stationary=ALL)
        model.claim("eq a.20", leading, given=WITH_DISPOSALS)
    model.claim("eq a.20", claims.Definite(*ALL), given=WITH_DISPOSALS)
    model.claim("eq a.20", claims.GlobalOptimum(*ALL), given=WITH_DISPOSALS)
    model.claim("eq a.21", claims.Holds(a_1 > 0))
    model.claim("eq a.22", claims.Holds(a_2 > 0))
    model.claim("eq a.23", claims.Holds(a_3 > 0))
    model.claim("eq a.24", claims.Holds(a_4 >= 0))
    for ref, variable, printed in (
        ("eq a.25", Q, sqrt(2 * P * D * g / a_1)),
        ("eq a.26", n, sqrt(a_1 * a_2 / (a_3 * g * h_V))),
        ("eq a.27", n_M, sqrt(D * a_4 * a_2 / (a_3 * u))),
    ):
        model.claim(
            ref, claims.Stationary(variable, jointly=ALL, printed=printed), given=WITH_DISPOSALS
        )

    short_12 = (D * (a_4 - n_M * E_a) + n_M * P) * h_V / (2 * n_M * P) + D * (a_2 + n_M * u) / (
        n**2 * Q**2
    )
    model.claim(
        "eq a.28", claims.Derivative(Q, Q, printed=2 * D * (a_2 + n_M * u + n * g) / (n * Q**3))
    )
    model.claim("eq a.28", claims.Derivative(Q, Q, sign="positive"))
    model.claim("eq a.29", claims.Derivative(Q, n, printed=short_12))
    model.claim("eq a.30", claims.Derivative(n, Q, printed=short_12))
    model.claim("eq a.31", claims.Derivative(n, n, printed=2 * D * (a_2 + n_M * u) / (n**3 * Q)))


def _appendix_b() -> None:
    eq_b1 = 4 * D * buyer_term * (s_B + s_V + n_M * u) / (n**3 * P)
    eq_b2 = 4 * D**2 * h_V * (E_b - E_a) * (s_B + s_V + n * g) / (n_M**3 * P)
    eq_b3 = -(2 * D**2 * g * h_V * (E_b - E_a) / (n_M**2 * P) + 2 * D * u * buyer_term / (n**2 * P))
    eq_b5 = 4 * D * a_1 * (a_2 + n_M * u) / (n**3 * P)
    eq_b6 = -(2 * D**2 * g * h_V * a_4 / (n_M**2 * P) + 2 * D * u * a_1 / (n**2 * P))
    eq_b7 = 4 * D**2 * h_V * a_4 * (a_2 + n * g) / (n_M**3 * P)
    eq_b8 = (
        4
        * D**2
        * (
            4 * n_M * n * D * h_V * a_1 * a_4 * (a_2 + n_M * u) * (a_2 + n * g)
            - (n_M**2 * u * a_1 + n**2 * D * g * h_V * a_4) ** 2
        )
        / (n_M**4 * n**4 * P**2)
    )
    eq_b9 = sqrt(D * a_2 * a_4 / (u * a_3))
    eq_b10 = sqrt(a_1 * a_2 / (g * h_V * a_3))
    root = sqrt(a_1 * a_2 * a_3 * g * h_V)
    eq_b11 = (
        16
        * D
        * g
        * h_V**2
        * u**2
        * a_3**2
        * (D * a_4 * root + a_3 * eq_b9 * (g * a_1 + root))
        / (a_1 * a_2**2 * a_4 * P**2)
    )

    model.claim("appendix b", claims.Convex(n, n_M, of=squared))
    model.claim("eq b.1", claims.Derivative(n, n, of=squared, printed=eq_b1))
    model.claim("eq b.2", claims.Derivative(n_M, n_M, of=squared, printed=eq_b2))
    model.claim("eq b.3", claims.Derivative(n, n_M, of=squared, printed=eq_b3))
    model.claim(
        "eq b.4",
        claims.Minor(n, n_M, of=squared, printed=eq_b1 * eq_b2 - eq_b3**2),
        note="The line before eq B.4 defines |H| by E, not E^2; the formula uses E^2, as here.",
    )
    model.claim("eq b.5", claims.Derivative(n, n, of=squared, printed=eq_b5))
    model.claim("eq b.6", claims.Derivative(n, n_M, of=squared, printed=eq_b6))
    model.claim("eq b.7", claims.Derivative(n_M, n_M, of=squared, printed=eq_b7))
    model.claim("eq b.8", claims.Minor(n, n_M, of=squared, printed=eq_b8))
    for ref, claim in (
        ("eq b.9", claims.Stationary(n_M, jointly=(n, n_M), of=squared, printed=eq_b9)),
        ("eq b.10", claims.Stationary(n, jointly=(n, n_M), of=squared, printed=eq_b10)),
        ("eq b.11", claims.Minor(n, n_M, of=squared, stationary=(n, n_M), printed=eq_b11)),
        ("eq b.11", claims.Minor(n, n_M, of=squared, stationary=(n, n_M), sign="positive")),
        ("eq b.11", claims.GlobalOptimum(n, n_M, of=squared)),
    ):
        model.claim(ref, claim, given=WITH_DISPOSALS)
