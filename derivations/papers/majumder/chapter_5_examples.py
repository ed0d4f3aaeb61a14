"""Section 5.3: the example and tables 5.1 to 5.3."""

from sympy import Rational

from derivations import claims
from derivations.papers.majumder.deterioration import (
    S_0,
    A,
    C_d,
    F,
    H_s,
    S,
    V,
    d,
    m,
    model,
    q,
    s,
    theta,
)

POLICY = [q, m, S, theta]
# The cost's change in per cent, as the parameter changes by -50, -25, 25 and 50 per cent.
TABLE_5_3 = {
    S_0: ("-5.29", "-2.19", "1.70", "3.09"),
    s: ("-7.47", "-3.31", "3.73", "7.47"),
    A: ("-1.67", "-0.83", "0.82", "1.64"),
    F: ("-18.73", "-8.74", "7.88", "15.12"),
    d: ("-0.01", "-0.007", "0.007", "0.01"),
    C_d: ("-0.007", "-0.003", "0.003", "0.007"),
    H_s: ("-0.02", "-0.01", "0.01", "0.02"),
    V: ("-0.32", "-0.16", "0.16", "0.32"),
}

EXTRA = "The printed cost exceeds eq 49 by about s*D*m*q, a term that eq 49 does not have."
LAST_DIGIT = "Only the last digit of S is off."


def add_claims() -> None:
    for ref, policy, cost, changes, fixed in (
        ("section 5.3", ("1.17", 2, "28.18", "0.0021"), "6297.31", {}, []),
        ("table 5.1", ("1.17", 2, "28.17", "0.0021"), "6297.31", {d: 0}, []),
        ("table 5.2", ("1.22", 1, "14.65", "0.0041"), "6342.83", {}, [m]),
    ):
        optimum = claims.Table(
            "example",
            columns=[*POLICY, "objective"],
            rows=[(*policy, cost)],
            changes=changes,
            fixed=fixed,
        )
        model.claim(ref, optimum)
        at = {x: Rational(cell) for x, cell in zip(POLICY, policy, strict=True)} | changes
        model.claim(
            ref, claims.Value(model.objective, printed=cost, example="example", at=at), note=EXTRA
        )
        decisions = claims.Table("example", columns=POLICY, rows=[policy], changes=changes, fixed=m)
        held = "Only the other decisions are compared, at the printed m."
        model.claim(ref, decisions, note=held if fixed else f"{held} {LAST_DIGIT}")

    rows = [
        (parameter, change, cell)
        for parameter, cells in TABLE_5_3.items()
        for change, cell in zip((-50, -25, 25, 50), cells, strict=True)
    ]
    model.claim(
        "table 5.3",
        claims.Sensitivity("example", rows=rows),
        note="Nearly all entries come out if s*D*m*q is added to eq 49 and m is held at 2.",
    )
    _trends()


def _trends() -> None:
    slope = "Here the stated trend is read as the slope of the cost at any fixed policy."
    for parameter in (S_0, s, A, d, V):
        rising = claims.Derivative(parameter, sign="positive")
        model.claim(f"section 5.3.3 {parameter}", rising, given=m >= 1, note=slope)
        model.claim(f"section 5.3.3 {parameter}", claims.Trend(parameter, "rises", strictly=True))
    for parameter in (C_d, H_s):
        model.claim(
            f"section 5.3.3 {parameter}",
            claims.Derivative(parameter, sign="negative"),
            given=[d > 0, m >= 1],
            note=f"{slope} Table 5.3 itself has the cost rise with {parameter}.",
        )
