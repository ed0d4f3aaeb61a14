"""Chapter 8: many buyers with partial backorders."""

from sympy import Eq, sqrt

from derivations import claims, normal_tail_inverse
from derivations.papers.majumder import buyers_formulas as shared
from derivations.papers.majumder.buyers import (
    A_b,
    A_v,
    L,
    P,
    P_max,
    Q,
    a_1,
    a_2,
    beta,
    build,
    d,
    h_b,
    h_v,
    k,
    m,
    pi,
    pi_0,
    sigma,
)  # fmt: skip
from derivations.papers.majumder.buyers_formulas import Phi, psi, spread
from derivations.papers.majumder.source import cells

variant = build(
    "majumder_multibuyer",
    "Any number of buyers with partial backorders, and a variable production rate",
    failures=False,
)

MODELS = [variant.model]

model, i, D, C = variant.model, variant.i, variant.D, variant.C
lost, penalty, unit_cost = 1 - beta, pi + pi_0 * (1 - beta), a_1 / P + a_2 * P

INFERRED = "The thesis omits a_1 and a_2; they are inferred from its tables through eq 118."
COLUMNS = [m, *shared.LEAD_TIMES, Q, *shared.SAFETY_FACTORS, P, "C_P", "objective"]
TABLES = {
    ("table 8.2", 0): """
        3 3 4 4 469.943 1.789 1.765 1.755 1328.543 28.339 30287.838
        3 4 4 4 466.458 1.792 1.769 1.759 1329.199 28.338 30270.744
        3 4 3 4 469.925 1.789 1.765 1.755 1328.547 28.339 30282.853
        3 4 4 3 471.373 1.787 1.764 1.754 1328.274 28.339 30276.958
        3 4 3 3 474.778 1.784 1.760 1.751 1327.633 28.340 30288.206
        3 3 4 3 474.797 1.784 1.760 1.751 1327.630 28.340 30293.196
        3 3 3 4 473.367 1.785 1.762 1.752 1327.899 28.340 30299.351
        3 3 3 3 478.160 1.781 1.757 1.747 1326.996 28.341 30303.874""",
    ("table 8.3", 0.5): """
        3 3 4 4 471.905 1.561 1.541 1.525 1328.174 28.340 30153.094
        3 4 4 4 468.487 1.565 1.544 1.529 1328.817 28.339 30131.424
        3 4 3 4 471.879 1.561 1.541 1.525 1328.179 28.340 30148.556
        3 4 4 3 473.274 1.560 1.539 1.524 1327.916 28.340 30146.095
        3 4 3 3 476.604 1.556 1.536 1.520 1327.289 28.341 30162.393
        3 3 4 3 476.631 1.556 1.536 1.520 1327.284 28.341 30166.934
        3 3 3 4 475.255 1.558 1.537 1.522 1327.543 28.340 30169.646
        3 3 3 3 479.920 1.553 1.532 1.517 1326.664 28.342 30182.676""",
    ("table 8.4", 0.8): """
        3 3 4 4 474.268 1.322 1.308 1.283 1327.729 28.340 30016.004
        3 4 4 4 470.930 1.326 1.312 1.287 1328.357 28.339 29989.695
        3 4 3 4 474.234 1.322 1.308 1.283 1327.736 28.340 30011.853
        3 4 4 3 475.563 1.320 1.306 1.281 1327.485 28.340 30012.957
        3 4 3 3 478.804 1.317 1.302 1.277 1326.875 28.341 30034.312
        3 3 4 3 478.840 1.317 1.302 1.277 1326.868 28.341 30038.465
        3 3 3 4 477.529 1.318 1.304 1.279 1327.115 28.341 30037.601
        3 3 3 3 482.040 1.313 1.299 1.273 1326.265 28.342 30059.281""",
}
TABLE_8_5 = {
    0: "3 4 4 4 470.930 1.326 1.312 1.287 1328.357 28.339 29989.695",
    0.5: "3 4 4 4 468.487 1.565 1.544 1.529 1328.817 28.339 30131.424",
    0.8: "3 4 4 4 470.930 1.326 1.312 1.287 1328.357 28.339 29989.695",
}
TABLE_8_6 = {
    "A_b[1]": "-0.41 -0.22 +0.19 +0.38",
    "h_b[1]": "-1.23 -0.49 +0.57 +1.14",
    "A_v": "-5.01 -2.65 +2.47 +4.75",
    "h_v": "-5.81 -3.00 +2.86 +5.70",
}


def _formulas() -> None:
    shared.costs(variant, ["eq 110", "eq 111", "eq 112"], penalty, lost, D * unit_cost)
    model.claim("section 8.2.1", claims.Stationary(P, printed=sqrt(a_2 / a_1), of=unit_cost))
    per_order = A_b + penalty * spread * psi + A_v / m + C
    holding = h_b * (Q / (2 * D) * d + k * spread + lost * spread * psi)
    eq_113 = model.sum(D / Q * per_order, i) + model.sum(holding, i)
    eq_113 += Q / 2 * h_v * shared.stock(variant) + D * unit_cost
    inside = "The setup cost stands inside the sum; eqs 112 and 116 count it once."
    model.claim("eq 113", claims.Formula(model.objective, printed=eq_113), note=inside)
    in_Q = model.sum(h_b / (2 * D) * d, i) + h_v / 2 * shared.stock(variant)
    in_Q -= model.sum(D / Q**2 * per_order, i)
    model.claim("eq 114", claims.Derivative(Q, printed=in_Q), note=inside)
    safety = (k * sigma + lost * sigma * psi) * h_b
    for x, printed in (
        (k, D / Q * penalty * spread * (Phi - 1) + h_b * spread + lost * spread * (Phi - 1)),
        (L, (D / Q * penalty * sigma * psi + safety) / (2 * sqrt(L)) - D * variant.c_i / Q),
        (P, D / P**2 * (Q / 2 * h_v * (m - 2) - a_1) + a_2 * D),
    ):
        model.claim("eq 114", claims.Derivative(x, printed=printed))
    bend = -(D / Q * penalty * sigma * psi + safety) / (4 * L * sqrt(L))
    model.claim("eq 115", claims.Derivative(L, L, printed=bend))
    model.claim("eq 115", claims.Derivative(L, L, sign="negative"), given=L > 0)
    model.claim("eq 115", claims.Concave(L))
    lot, chance = shared.best_lot(variant, penalty), h_b / (D / Q * penalty + lost)
    rate = sqrt((2 * a_1 - Q * h_v * (m - 2)) / (2 * a_2))
    model.claim("eq 116", claims.Stationary(Q, printed=lot))
    model.claim("eq 117", claims.Holds(Eq(Phi, 1 - chance), stationary=k), given=L > 0)
    model.claim("eq 118", claims.Stationary(P, printed=rate))
    model.claim(
        "section 8.2.2",
        shared.algorithm(lot, normal_tail_inverse(chance), rate, P_max),
        note="Its steps cite eqs 128 to 130, read as eqs 116 to 118; P is iterated with Q and k.",
    )


def _tables() -> None:
    for (ref, share), rows in TABLES.items():
        table = claims.Table(
            "example", columns=COLUMNS, rows=cells(rows), fixed=[m, L], changes={beta: share}
        )
        model.claim(ref, table, note=f"Buyer 3 cannot get below 4 weeks. {INFERRED}")
    for share, row in TABLE_8_5.items():
        table = claims.Table("example", columns=COLUMNS, rows=cells(row), changes={beta: share})
        model.claim("table 8.5", table, note=INFERRED)
    rows_8_6 = [
        (name, change, cell)
        for name, row in TABLE_8_6.items()
        for change, cell in zip((-50, -25, 25, 50), row.split(), strict=True)
    ]
    model.claim(
        "table 8.6",
        claims.Sensitivity("half backordered", rows=rows_8_6),
        note="The thesis names no base case; beta = 0.5 comes nearest.",
    )


_formulas()
_tables()
