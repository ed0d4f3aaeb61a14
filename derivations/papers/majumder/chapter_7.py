"""Chapter 7: the distribution-free newsvendor."""

from sympy import Abs, Eq, Expr, Max, sqrt

from derivations import Moments, claims
from derivations.papers.majumder.newsvendor import (
    E_0,
    E_TS,
    Q_TS,
    H,
    Q,
    S,
    alpha,
    c,
    consignment,
    corrected,
    fee,
    h_m_CP,
    h_r_CP,
    h_r_TS,
    joint,
    left_over,
    mu,
    p,
    s_m_CP,
    s_r_CP,
    s_r_TS,
    short,
    sigma,
    traditional,
    w,
)  # fmt: skip

MODELS = [traditional, consignment, corrected]

R = sqrt(sigma**2 + (Q - mu) ** 2)
ROUNDED = "The holding costs are the printed shares of c, rounded to whole numbers."
eq_86 = p * (mu + Q) - w * Q - (h_r_TS + s_r_TS) / 2 * R - (h_r_TS - s_r_TS) / 2 * (Q - mu)


def _order(ratio: Expr) -> Expr:
    return mu + sigma * ratio / sqrt(1 - ratio**2)


def _worst_case() -> None:
    model = corrected
    D = model.random("D", "demand", Moments(mu, sigma))
    model.claim(
        "eq 86",
        claims.Formula(model.objective, printed=eq_86),
        note="Eq 86 is not the expectation of eq 83. It adds the revenues of both branches, so "
        "unsold units earn the price too; eqs 95 and 98 do the same.",
    )
    for ref, excess, bound in (("eq 84", Q - D, left_over(Q)), ("eq 85", D - Q, short(Q))):
        parabola = (R + excess) ** 2 / (4 * R)
        note = "The bound is the mean of a parabola that lies above the excess for every demand."
        model.claim(ref, claims.Holds(Max(excess, 0) <= parabola), note=note)
        model.claim(ref, claims.Formula(model.expected(parabola), printed=bound), note=note)
    model.claim("appendix a", claims.Formula(Max(Q - D, 0), printed=(Abs(Q - D) + Q - D) / 2))
    square = model.expected((Q - D) ** 2)
    model.claim("appendix a", claims.Formula(square, printed=sigma**2 + (Q - mu) ** 2))


def _traditional() -> None:
    model, weight = traditional, (h_r_TS + s_r_TS) / 2
    model.claim(
        "eq 86",
        claims.Formula(model.objective, printed=eq_86),
        note="This compares its two lines. It is not the expectation of eq 83: see "
        "majumder_newsvendor_corrected.",
    )
    model.claim("section 7.2.3", claims.Derivative(Q, printed=p - w - weight / R * (Q - mu)))
    model.claim(
        "appendix b",
        claims.Derivative(Q, printed=p - w - weight * R * (Q - mu) - (h_r_TS - s_r_TS) / 2),
        note="The next line divides by the root, so the scan may be at fault.",
    )
    ratio = (2 * (p - w) - (h_r_TS - s_r_TS)) / (h_r_TS + s_r_TS)
    model.claim("appendix b", claims.Holds(Eq((Q - mu) / R, ratio), stationary=Q))
    model.claim("eq 88", claims.Stationary(Q, printed=_order(ratio)), given=ratio**2 < 1)
    model.claim("eq 88", claims.Concave(Q), note="So a stationary point is the maximum.")
    model.claim(
        "eq 89",
        claims.Formula((w - c) * Q, printed=(w - c) * _order(ratio), stationary=Q),
        given=ratio**2 < 1,
    )
    model.claim("eq 90", claims.Holds(h_r_TS > p - w, stationary=Q))
    best, inside = model.at_optimum, "The thesis does not treat an order of zero."
    ordered = [ratio**2 < 1, best(Q) > 0]
    model.claim("eq 88", claims.Formula(best(Q), printed=_order(ratio)), given=ordered, note=inside)
    income = claims.Formula(best((w - c) * Q), printed=(w - c) * _order(ratio))
    model.claim("eq 89", income, given=ordered, note=inside)
    model.claim("eq 92", claims.Holds(Q + mu > R), note="The thesis derives this from mu > 0.")
    model.claim("eq 93", claims.Holds(mu - Q > -R))
    bound = p * (3 * mu - Q - R) / 2
    model.claim("lemma 2", claims.Formula(p * (mu + Q - left_over(Q)), printed=bound))
    model.claim("lemma 2", claims.Holds(model.objective < bound), given=h_r_TS > p - w)
    rows = [
        (12, "236.07", "854.25", "1416.40", "2270.65"),
        (14, "206.67", "500.00", "1240.00", "1740.40"),
    ]
    columns = [h_r_TS, Q, "objective", "E_pi_m", "E_pi_J"]
    model.claim("table 7.1", claims.Table("example 1", columns=columns, rows=rows), note=ROUNDED)


def _consignment() -> None:
    model, weight, tilt = consignment, (h_r_CP + s_r_CP) / 2, (h_r_CP - s_r_CP) / 2
    commission = "The commission is that of eq 102, and the fee, a constant, is left out."
    eq_95 = alpha * (mu + Q) - weight * R + tilt * (mu - Q)
    model.claim("eq 95", claims.Formula(E_0, printed=eq_95), note=commission)
    for ref, share in (("section 7.2.5", 1), ("appendix b", 2)):
        slope = alpha - share * weight * (Q - mu) / R - tilt
        model.claim(ref, claims.Derivative(Q, printed=slope, of=E_0), note=commission)
    model.claim(
        "eq 96",
        claims.Stationary(Q, printed=_order((alpha - tilt) / weight), of=E_0),
        given=[weight > 0, ((alpha - tilt) / weight) ** 2 < 1],
        note=commission,
    )
    eq_98 = p * (mu + Q) - c * Q - alpha * Q - alpha * mu - (h_m_CP + s_m_CP) / 2 * R
    eq_98 += (h_m_CP - s_m_CP) / 2 * (mu - Q)
    model.claim("eq 98", claims.Formula(joint - E_0, printed=eq_98), note=commission)
    eq_99 = (alpha + p) * (mu + Q) - c * Q - alpha * Q - alpha * mu
    model.claim(
        "eq 99", claims.Formula(joint, printed=eq_99 - (H + S) / 2 * R + (H - S) / 2 * (mu - Q))
    )
    for ref, factor in (("eq 100", 1), ("appendix b", Q - mu)):
        slope = p - c - (H + S) * factor / (2 * R) - (H - S) / 2
        model.claim(ref, claims.Derivative(Q, printed=slope))
    ratio = (2 * (p - c) - (H - S)) / (H + S)
    model.claim("eq 101", claims.Stationary(Q, printed=_order(ratio)), given=ratio**2 < 1)
    model.claim(
        "eq 101", claims.Concave(Q, strictly=True), note="So a stationary point is the maximum."
    )
    model.claim(
        "eq 102",
        claims.Holds(Eq(alpha - weight * (Q - mu) / R - tilt, 0), stationary=Q),
        note="With this commission the retailer's own slope vanishes at the joint optimum.",
    )


def _fee() -> None:
    model = consignment
    fallback = eq_86.subs(Q, Q_TS)
    paid = E_0 - alpha * (mu + Q)
    model.claim("eq 104", claims.Formula(fee, printed=fallback - alpha * (mu + Q) - paid))
    model.claim(
        "eq 104",
        claims.Holds(E_0 >= E_TS),
        given=fee >= 0,
        note="The inequality is reversed: a fee of zero that meets it should meet eq 103 too.",
    )
    model.claim("eq 106", claims.Holds(E_TS**2 < E_0**2), given=E_0 > E_TS, note="This is r < 1.")
    model.claim(
        "eq 107",
        claims.Holds(E_TS / E_0 * fee < fee),
        given=[E_0 > E_TS, E_TS > 0],
        note="A royalty is a negative fee, so a smaller one is a larger A.",
    )


def _tables() -> None:
    model, results = consignment, ["alpha", Q, "E_pi_r", "E_pi_m", "objective", "A"]
    for example, row in (
        ("example 1", "3.87 638.82 854.25 2132.19 2986.44 218.44"),
        ("example 2", "4.56 390.35 500.00 1671.27 2171.27 -128.13"),
    ):
        table = claims.Table(example, columns=results, rows=[row.split()])
        model.claim("table 7.2", table, note=ROUNDED)
    reduced = ["alpha", Q, "E_pi_rn", "E_pi_mn", "objective"]
    row = "4.56 390.35 526.14 1645.13 2171.27 -101.99"
    model.claim(
        "table 7.3", claims.Table("example 2", columns=[*reduced, "A_n"], rows=[row.split()])
    )
    rows = [
        "97 4.56 387.35 465.48 1582.79 2048.27 -205.77 -135.29",
        "94 4.56 384.35 430.08 1495.18 1925.26 -283.42 -143.34",
        "91 4.56 381.35 423.74 1378.53 1802.27 -361.07 -122.32",
        "88 4.56 378.35 451.05 1228.22 1679.27 -438.72 -67.66",
    ]
    model.claim(
        "table 7.4",
        claims.Table(
            "example 2", columns=[mu, *reduced, "A", "A_n"], rows=[x.split() for x in rows]
        ),
        note="The mean is 100 - 30 beta, and the profits are read as those with A_n.",
    )
    printed = {
        h_r_CP: "40.31568 28.83955 17.79346 8.092732 -6.70292 -12.1953 -16.6257 -20.1179",
        h_m_CP: "80.65674 57.18234 35.95507 16.94367 -14.9342 -27.864 -38.7594 -47.5653",
    }
    changes = [
        (x, change, cell)
        for x, cells in printed.items()
        for change, cell in zip((-20, -15, -10, -5, 5, 10, 15, 20), cells.split(), strict=True)
    ]
    model.claim(
        "table 7.5",
        claims.Sensitivity("example 2", rows=changes),
        note="The thesis names no base case; this is the second row of table 7.2.",
    )


_worst_case()
_traditional()
_consignment()
_fee()
_tables()
