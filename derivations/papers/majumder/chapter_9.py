"""Chapter 9: many buyers, and a process that fails more often as it runs faster."""

from sympy import Eq, Expr, exp, sqrt

from derivations import claims, normal_tail_inverse
from derivations.papers.majumder import buyers_formulas as shared
from derivations.papers.majumder.buyers import (
    A_b,
    A_v,
    L,
    P,
    P_max,
    Q,
    R,
    a_1,
    a_2,
    alpha,
    build,
    d,
    f_0,
    f_1,
    f_2,
    f_3,
    h_b,
    h_v,
    k,
    m,
    pi,
    sigma,
)  # fmt: skip
from derivations.papers.majumder.buyers_formulas import Phi, psi, spread
from derivations.papers.majumder.source import cells

variant = build(
    "majumder_reliability",
    "Any number of buyers, and a process that fails more often as it runs faster",
    failures=True,
)

MODELS = [variant.model]

model, i, D, C, f = variant.model, variant.i, variant.D, variant.C, variant.f
unit_cost, f_prime = a_1 / P + a_2 * P, f_1 + 2 * f_2 * P + 3 * f_3 * P**2

INFERRED = "The thesis omits R and alpha; their product is inferred from its tables."
COLUMNS = [m, *shared.LEAD_TIMES, *shared.SAFETY_FACTORS, "C_P", Q, P, "objective"]
TABLE_9_2 = {
    "linear": "7 4 4 4 1.3158 1.3158 1.2778 118.57 171.10 554.27 54579.68",
    "quadratic": "8 4 4 4 1.3845 1.3845 1.3477 118.66 151.08 548.26 54896.47",
    "cubic": "9 4 4 4 1.4289 1.4289 1.3928 118.78 139.11 541.89 55052.57",
}
TABLE_9_3 = {"linear": "39 34 46 18", "quadratic": "40 35 48 3", "cubic": "41 36 49 2"}
TABLE_9_4 = """
0.25 8 4 4 4 1.3781 1.3781 1.3411 118.56 152.87 554.59 54788.14
0.50 8 4 4 4 1.4021 1.4021 1.3655 118.52 146.27 559.20 55029.71
0.75 9 4 4 4 1.4552 1.4552 1.4195 118.51 132.37 559.11 55251.83
1.00 9 4 4 4 1.4735 1.4735 1.4382 118.46 127.81 562.82 55460.46"""


def _joint_cost(rate: Expr) -> Expr:
    buyer = (
        A_b * D / Q + h_b * (Q / (2 * D) * d + k * spread) + D / Q * pi * spread * psi + C * D / Q
    )
    vendor = A_v * D / (m * Q) + Q / 2 * h_v * shared.stock(variant)
    return model.sum(buyer, i) + vendor + R * D * alpha * rate * Q / (2 * P) + D * unit_cost


def _general() -> None:
    rework = R * D * alpha * f * Q / (2 * P)
    shared.costs(variant, ["eq 119", "eq 120", "eq 121"], pi, 0, rework + D * unit_cost)
    series = 1 - Q * f / P + (Q * f) ** 2 / (2 * P**2)
    model.claim("section 9.2.1", claims.Series(exp(-Q * f / P), printed=series, small=Q, order=2))
    model.claim(
        "section 9.2.1",
        claims.Formula(
            alpha * P * (Q / P + series / f - 1 / f), printed=alpha * f * Q**2 / (2 * P)
        ),
        given=f > 0,
        note="The exponential is replaced by its printed series.",
    )
    model.claim("eq 122", claims.Formula(model.objective, printed=_joint_cost(f)))
    bend = -(D / Q * pi * sigma * psi + h_b * k * sigma) / (4 * L * sqrt(L))
    model.claim("section 9.2.1", claims.Derivative(L, L, printed=bend))
    model.claim("section 9.2.1", claims.Derivative(L, L, sign="negative"), given=L > 0)
    model.claim("section 9.2.1", claims.Concave(L))
    model.claim(
        "eq 123", claims.Convex(m), note="So an m that beats both its neighbours is the best."
    )
    in_Q = model.sum(h_b / (2 * D) * d - (A_b + pi * spread * psi + C) * D / Q**2, i)
    in_Q += -A_v * D / (m * Q**2) + h_v / 2 * shared.stock(variant) + R * D * alpha * f / (2 * P)
    in_P = (m - 2) * h_v * Q * D / (2 * P**2) + D * (a_2 - a_1 / P**2)
    in_P += R * alpha * D * Q / (2 * P**2) * (P * f_prime - f)
    model.claim("eq 125", claims.Derivative(Q, printed=in_Q))
    model.claim(
        "eq 126", claims.Derivative(k, printed=D / Q * pi * spread * (Phi - 1) + h_b * spread)
    )
    model.claim("eq 127", claims.Derivative(P, printed=in_P))
    lot = shared.best_lot(variant, pi, R * D * alpha * f / P)
    model.claim("eq 128", claims.Stationary(Q, printed=lot))
    model.claim("eq 129", claims.Holds(Eq(Phi, 1 - h_b * Q / (D * pi)), stationary=k), given=L > 0)
    below = 2 * Q * D * (2 - m) + h_v * R * alpha * D * Q * (f - P * f_prime)
    model.claim("eq 130", claims.Holds(Eq(1 / P**2, 2 * h_v * D * unit_cost / below), stationary=P))
    model.claim("eq 131", claims.Convex(P, of=unit_cost))


def _cases() -> None:
    top, rework = 2 * a_1 * D - Q * h_v * D * (m - 2), R * alpha * D * Q
    linear, chance = sqrt(top / (2 * D * a_2)), h_b * Q / (D * pi)
    for first, absent, rate, best, note in (
        (135, [f_0, f_2, f_3], f_1 * P, linear, ""),
        (
            139,
            [f_0, f_3],
            f_1 * P + f_2 * P**2,
            sqrt(top / (2 * D * a_2 + rework * f_1)),
            "Its b is not defined, and is read as b_2, here f_1; with c_2 it would be right.",
        ),
        (
            143,
            [f_0],
            f_1 * P + f_2 * P**2 + f_3 * P**3,
            sqrt(top / (2 * (f_3 * rework * P + D * a_2) + rework * f_2)),
            "Its c_2 is read as c_3, here f_2.",
        ),
    ):
        case, lot = (
            [Eq(x, 0) for x in absent],
            shared.best_lot(variant, pi, R * D * alpha * rate / P),
        )
        model.claim(f"eq {first}", claims.Stationary(Q, printed=lot), given=case)
        model.claim(
            f"eq {first + 1}", claims.Holds(Eq(Phi, 1 - chance), stationary=k), given=[*case, L > 0]
        )
        model.claim(f"eq {first + 2}", claims.Stationary(P, printed=best), given=case, note=note)
        model.claim(
            f"eq {first + 3}",
            claims.Formula(model.objective, printed=_joint_cost(rate)),
            given=case,
        )
    data = model.example_values("linear") | {"a_1": 28000, "P_min": 402}
    model.example("two dips in m (not in the thesis)", **data)
    lot = shared.best_lot(variant, pi, R * D * alpha * f / P)
    rate = sqrt((top + rework * f_0) / (2 * (f_3 * rework * P + D * a_2) + rework * f_2))
    model.claim(
        "section 9.2.3",
        shared.algorithm(lot, normal_tail_inverse(chance), rate, P_max),
        note="P is iterated with Q and k, by its right first-order condition. Step 2 never tries "
        "an uncrashed lead time.",
    )


def _tables() -> None:
    decisions = [m, *shared.LEAD_TIMES, *shared.SAFETY_FACTORS, Q, P]
    for example, row in TABLE_9_2.items():
        table = claims.Table(example, columns=COLUMNS, rows=cells(row))
        model.claim("table 9.2", table, note=INFERRED)
        policy = [
            cell for name, cell in zip(COLUMNS, row.split(), strict=True) if name in decisions
        ]
        table = claims.Table(
            example,
            columns=[*decisions, "r[1]", "r[2]", "r[3]", "MTTF"],
            rows=[policy + TABLE_9_3[example].split()],
            fixed=[m, L, k, Q, P],
        )
        model.claim("table 9.3", table, note="The policy is that of table 9.2.")
    model.claim(
        "table 9.4",
        claims.Table("constant", columns=[f_0, *COLUMNS], rows=cells(TABLE_9_4)),
        note=f"The last rate is printed as 0.10; the text gives 1.00. {INFERRED}",
    )


_general()
_cases()
_tables()
