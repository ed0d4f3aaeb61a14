"""Section 4: the example and tables 1 to 3."""

from sympy import Rational

from derivations import claims
from derivations.papers.jindal.formulas import eq_15
from derivations.papers.jindal.model import (
    C,
    D,
    L,
    M,
    V,
    beta_0,
    k,
    m,
    model,
    pi_x,
    q,
    spread,
    theta,
)

# beta_0, m, L, q, k, theta, pi_x and the cost. Every row has C(L) = 22.4.
TABLE_2 = [
    ("0", 1, 4, "283.8609", "1.561", "0.000014679", "79.7310", 15820),
    ("0", 2, 4, "183.1708", "1.762", "0.000011374", "78.0528", 14877),
    ("0", 3, 4, "140.6449", "1.877", "0.000009875", "77.3441", 14766),
    ("0", 4, 4, "116.5015", "1.957", "0.000008941", "76.9417", 14845),
    ("0.5", 1, 4, "284.0049", "1.488", "0.000014671", "79.7334", 15880),
    ("0.5", 2, 4, "183.3156", "1.695", "0.000011365", "78.0553", 14895),
    ("0.5", 3, 4, "140.7025", "1.815", "0.000009871", "77.3450", 14747),
    ("0.5", 4, 4, "116.5609", "1.896", "0.000008937", "76.9427", 14827),
    ("0.8", 1, 4, "284.1239", "1.437", "0.000014665", "79.7354", 15865),
    ("0.8", 2, 4, "183.3699", "1.650", "0.000011361", "78.0562", 14881),
    ("0.8", 3, 4, "140.7676", "1.772", "0.000009866", "77.3461", 14735),
    ("0.8", 4, 4, "116.6155", "1.855", "0.000008932", "76.9436", 14816),
    ("1", 1, 4, "284.2164", "1.400", "0.000014660", "79.7369", 15853),
    ("1", 2, 4, "183.4282", "1.617", "0.000011358", "78.0571", 14871),
    ("1", 3, 4, "140.8083", "1.740", "0.000009864", "77.3468", 14727),
    ("1", 4, 4, "116.6262", "1.825", "0.000008932", "76.9438", 14807),
]
# Table 3 repeats the rows with m = 3, and adds Q, r and the saving in per cent.
BEST = [row for row in TABLE_2 if row[1] == 3]
TABLE_3 = [
    ("337.5478", "72.4318", None),
    ("337.6860", "71.5638", "0.11"),
    ("337.8422", "70.9618", "0.47"),
    ("337.9399", "70.5138", "0.69"),
]
SETTINGS = [beta_0, m, L, q, k, theta, pi_x]

INFERRED = "The third component's normal duration is taken as 16 days, not the 20 of table 1."
LOOKED_UP = (
    f"{INFERRED} The paper reads k from a normal table, which may explain the small gaps; at "
    "beta_0 = 0 every pi_x is optimal, so it is not compared."
)


def add_claims() -> None:
    u, v = Rational(1), Rational(4)
    for symbol, moment in ((M, u / (u + v)), (V, u * v / ((u + v) ** 2 * (u + v + 1)))):
        printed = model.examples["example"][symbol]
        model.claim(
            "section 4 moments",
            claims.Formula(moment, printed=printed),
            note=f"This is {symbol} for the beta distribution with parameters 1 and 4.",
        )
    _table_1()
    _table_2()
    _table_3()
    _trends()


def _at(row: tuple) -> dict:
    return {x: Rational(cell) for x, cell in zip(SETTINGS, row[:-1], strict=True)}


def _comparable(row: tuple) -> tuple:
    return (*row[:6], None, row[7]) if row[0] == "0" else row


def _table_1() -> None:
    model.claim(
        "table 1",
        claims.Table("table 1 as printed", columns=[m, L, "objective"], rows=[(3, "4.0", 14747)]),
        note="With the third component's printed 20 days, 4 weeks is no breakpoint; tables 2 and 3 "
        "need 16 days, and the scan may be at fault. Their L = 4 is read as exactly 4 weeks.",
    )
    for example, note in (
        ("table 1 as printed", "Table 1 is taken as printed."),
        ("example", INFERRED),
    ):
        model.claim(
            "table 2 c(l)", claims.Value(C, printed="22.4", example=example, at={L: 4}), note=note
        )


def _table_2() -> None:
    rows = [_comparable(row) for row in TABLE_2]
    table = claims.Table("example", columns=[*SETTINGS, "objective"], rows=rows, fixed=m)
    model.claim("table 2", table, note=LOOKED_UP)
    for row in TABLE_2:
        cost = claims.Value(model.objective, printed=row[7], example="example", at=_at(row))
        model.claim("table 2 cost", cost, note=INFERRED)
    for row in TABLE_2[:4]:
        at = {q: Rational(row[3])}
        model.claim("table 2 pi_x", claims.Value(eq_15, printed=row[6], example="example", at=at))


def _table_3() -> None:
    rows = [(*_comparable(row), *more[:2]) for row, more in zip(BEST, TABLE_3, strict=True)]
    table = claims.Table("example", columns=[*SETTINGS, "objective", "Q", "r"], rows=rows)
    model.claim("table 3", table, note=LOOKED_UP)
    for row, (order, reorder, saving) in zip(BEST, TABLE_3, strict=True):
        at = _at(row)
        model.claim(
            "table 3 q", claims.Value(m * q * (1 - M), printed=order, example="example", at=at)
        )
        point = claims.Value(D * L / 52 + k * spread, printed=reorder, example="example", at=at)
        model.claim("table 3 r", point)
        if saving:
            share = 100 * (1 - model.objective / BEST[0][7])
            model.claim(
                "table 3 saving",
                claims.Value(share, printed=saving, example="example", at=at),
                note="The paper does not print the cost without a discount. Then nothing is "
                "backordered, so the printed 14766 of beta_0 = 0 is taken for it.",
            )


def _trends() -> None:
    ref = "section 4 trends"
    model.claim(
        ref,
        claims.Derivative(beta_0, sign="negative"),
        given=[L > 0, pi_x > 0],
        note="The text also has Q and pi_x fall as beta_0 rises; in its own table 3 both rise.",
    )
