"""Sections 3 and 4: the formulas as printed, and the solution procedure."""

from sympy import Max, Sum, Symbol, ceiling, floor, sqrt

from derivations import claims
from derivations.papers.cheng.model import (
    D,
    E_a,
    E_b,
    P,
    Q,
    beta,
    beta_max,
    cost,
    g,
    h_B,
    h_V,
    model,
    n,
    n_M,
    s_B,
    s_V,
    u,
)  # fmt: skip

# With no defects or free disposals, the formulas for n_M are 0/0 or divide by zero.
WITH_DISPOSALS = [u > 0, beta_max > 0]

fixed = s_B + s_V + n_M * u + n * g
buyer_term = 2 * D * E_a * h_V + P * (h_B - h_V)

eq_16 = (
    h_B + (n - 1) * h_V + D * h_V * (n * E_b - (n + (n - 2) * n_M) * E_a) / (n_M * P)
) / 2 - D * fixed / (n * Q**2)
eq_17 = 2 * D * fixed / (n * Q**3)
holding = n_M * n * P * h_B + h_V * (
    n**2 * D * (E_b - E_a) + n_M * (n * (n - 1) * P - n * (n - 2) * D * E_a)
)
eq_18 = sqrt(2 * n_M * P * D * fixed / holding)
eq_19 = sqrt(2) * sqrt(holding) * sqrt(n_M * P * D * fixed) / (n_M * n * P)
eq_20 = (
    2
    * (n_M * P * h_B + h_V * (n * D * (E_b - E_a) + n_M * ((n - 1) * P - (n - 2) * D * E_a)))
    * (D * fixed)
    / (n_M * n * P)
)
eq_25 = sqrt(D * (E_b - E_a) * (s_B + s_V) / ((P - D * E_a) * u))
eq_26 = sqrt(buyer_term * (s_B + s_V) / ((P - D * E_a) * g * h_V))

reduced = model.define("C", eq_19, "cost at the best Q, eq 19")
squared = model.define("C_2", eq_20, "its square, eq 20")


def add_claims() -> None:
    _cost_of_a_cycle()

    model.claim(
        "section 3",
        claims.Convex(Q, n, n_M),
        note=(
            "The abstract and section 5 say the same. Appendix A looks at the stationary point "
            "only."
        ),
    )
    model.claim("eq 16", claims.Derivative(Q, printed=eq_16))
    model.claim("eq 17", claims.Derivative(Q, Q, printed=eq_17))
    model.claim("eq 17", claims.Convex(Q, strictly=True))
    model.claim("eq 18", claims.ClosedForm(Q, printed=eq_18))
    model.claim("eq 18", claims.UniqueOptimum(Q))
    model.claim("eq 19", claims.Formula(cost, printed=eq_19, stationary=Q))
    model.claim("eq 20", claims.Formula(eq_19**2, printed=eq_20))

    eq_21 = (
        2 * D * g * h_V
        - 2 * D**2 * g * h_V * ((n_M + 1) * E_a - E_b) / (n_M * P)
        - 2 * D * buyer_term * (s_B + s_V + n_M * u) / (n**2 * P)
    )
    eq_22 = 2 * D * u * (P * (h_B + (n - 1) * h_V) - (n - 2) * D * E_a * h_V) / (
        n * P
    ) - 2 * D**2 * (E_b - E_a) * (s_B + s_V + n * g) * h_V / (n_M**2 * P)
    eq_23 = sqrt(
        n_M
        * buyer_term
        * (s_B + s_V + n_M * u)
        / (g * h_V * (D * (E_b - E_a) + n_M * (P - D * E_a)))
    )
    eq_24 = sqrt(
        n
        * D
        * h_V
        * (E_b - E_a)
        * (s_B + s_V + n * g)
        / (u * (P * h_B + h_V * ((n - 1) * P - (n - 2) * D * E_a)))
    )
    model.claim("eq 21", claims.Derivative(n, of=squared, printed=eq_21))
    model.claim("eq 22", claims.Derivative(n_M, of=squared, printed=eq_22))
    model.claim("eq 23", claims.ClosedForm(n, of=squared, printed=eq_23))
    model.claim("eq 24", claims.ClosedForm(n_M, of=squared, printed=eq_24), given=WITH_DISPOSALS)
    for ref, count, printed in (("eq 25", n_M, eq_25), ("eq 26", n, eq_26)):
        jointly = claims.Stationary(count, jointly=(n, n_M), of=squared, printed=printed)
        model.claim(ref, jointly, given=WITH_DISPOSALS)
        model.claim(ref, claims.Holds(printed > 0), given=WITH_DISPOSALS)
    model.claim("eq 25", claims.Derivative(u, of=eq_25, sign="negative"), given=WITH_DISPOSALS)
    model.claim(
        "section 3",
        claims.Convex(n, n_M, of=reduced),
        note="Stated after eq 26 as following from appendix B, and again of figure 3.",
    )

    def neighbours(count: Symbol) -> list[Max]:
        return [Max(1, floor(count)), Max(1, ceiling(count))]

    rounding = claims.Procedure({n: neighbours(eq_26), n_M: neighbours(eq_25), Q: eq_18})
    model.claim("eq 27", rounding, given=WITH_DISPOSALS)
    model.claim("eq 28", claims.ClosedForm(Q, printed=eq_18))

    buyer = Q / 2 * h_B + D / (n * Q) * s_B + D / Q * g
    eq_31 = sqrt(2 * D * (s_B + n * g) / (n * h_B))
    model.claim("eq 31", claims.ClosedForm(Q, of=buyer, printed=eq_31))


def _cost_of_a_cycle() -> None:
    """Eqs 1 to 15 build the cost from the areas under the vendor's stock curve."""
    i = Symbol("i", integer=True)
    good = 1 - beta
    T_1 = n * Q / (good * P)
    T_2 = (n - 1) * Q * (1 / D - 1 / (good * P))
    run = T_1 / n_M
    trapezoid = ((i - 1) * run * P * good) + (i * run * P - (i - 1) * run * P * beta)
    bold = n**2 * Q**2 * (n_M * good + beta) / (2 * good**2 * n_M * P) + n * (n - 1) * Q**2 * (
        1 / D - 1 / (good * P)
    )
    shaded = n * (n - 1) * Q**2 / (2 * D)
    bracket = (
        n
        - 1
        + 2 * D / (P * good)
        - n * D / (P * good)
        + n * D / (n_M * P) * (1 / good**2 - 1 / good)
    )
    cycle = n * Q / D
    eq_9 = Q / 2 * bracket * h_V + D / (n * Q) * s_V + n_M * D / (n * Q) * u
    eq_13 = Q / 2 * h_B + D / (n * Q) * s_B + D / Q * g
    eq_29 = (
        Q / 2 * (n - 1 + 2 * D / P * E_a - n * D / P * E_a + n * D / (n_M * P) * (E_b - E_a)) * h_V
        + D / (n * Q) * s_V
        + n_M * D / (n * Q) * u
    )

    model.claim("assumption 5", claims.Holds(P > E_a * D))
    model.claim("eq 2", claims.Formula(cycle - T_1 - (Q / D - Q / (good * P)), printed=T_2))
    area = run / 2 * Sum(trapezoid.expand(), (i, 1, n_M)).doit() + n * Q * T_2
    model.claim("eq 3", claims.Formula(area, printed=bold))
    model.claim("eq 4", claims.Formula(Q / D * Sum(i * Q, (i, 1, n - 1)).doit(), printed=shaded))
    model.claim("eq 5", claims.Formula(bold - shaded, printed=n * Q**2 / (2 * D) * bracket))
    model.claim(
        "eq 6", claims.Formula((bold - shaded) / cycle * h_V, printed=Q / 2 * bracket * h_V)
    )
    per_cycle = (bold - shaded) * h_V + s_V + n_M * u
    model.claim("eq 9", claims.Formula(per_cycle / cycle, printed=eq_9))
    model.claim("eq 13", claims.Formula(Q / 2 * h_B + (s_B + n * g) / cycle, printed=eq_13))
    model.claim("eq 15", claims.Formula(model.expected(eq_9 + eq_13), printed=cost))
    model.claim("eq 29", claims.Formula(model.expected(eq_9), printed=eq_29))
