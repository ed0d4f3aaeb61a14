"""Chapter 6: tables 6.2 to 6.9."""

from derivations import Model, claims
from derivations.papers.majumder.pricing import A, C_b, L, Q, S, k, m, p, r_b, r_v, sigma
from derivations.papers.majumder.source import cells

MATCHED = [L, "D", Q, k, p, C_b, "objective", "TEP_v"]
GIVEN_PRICE = [L, C_b, "D", Q, k, p, "objective", "TEP_v"]

TABLE_6_2 = """
8 613.84 458.89 1.355 72.39 39.11 18067.86 10207.69
6 614.38 458.85 1.356 72.36 39.05 18131.43 10181.03
4 612.01 458.82 1.350 72.49 39.33 17980.58 10304.13"""
TABLE_6_3 = """
4 25 729.67 623.51 1.521 66.26 28125.77 1712.97
4 30 690.21 555.00 1.458 68.40 24377.60 5141.67
4 35 649.07 499.63 1.399 70.57 20850.21 8113.57
4 40 606.22 452.96 1.343 72.79 17548.79 10616.51
4 45 561.56 412.31 1.287 75.05 14479.96 12631.09
4 50 514.98 375.89 1.229 75.35 11651.53 14132.90
4 55 466.38 342.44 1.169 79.70 9092.29 15093.12
4 60 415.56 310.962 1.104 82.09 6752.13 15477.82
4 65 362.27 280.60 1.032 84.55 4702.33 15245.53
4 70 306.08 250.46 0.947 87.09 2936.16 14341.13
3 75 245.47 221.84 0.829 89.76 1471.81 12654.38"""
TABLE_6_4 = """
1 4 70 478.66 443.38 0.668 183.74 43448.78 21918.74
2 4 75 467.95 423.81 0.631 186.02 40693.83 24940.25
2 4 80 457.04 405.83 0.594 188.32 38009.85 26558.71
2 4 85 445.93 389.18 0.558 190.64 35396.54 28053.96
2 4 90 434.62 373.67 0.552 192.98 32853.84 29423.13
2 4 95 423.09 359.13 0.486 195.34 30318.89 30663.05
2 4 100 411.34 345.43 0.449 197.72 27980.97 31770.29
2 4 110 387.30 318.77 0.379 202.53 23475.30 33578.79
2 4 120 362.12 259.55 0.265 207.46 19182.89 34808.70
2 4 130 335.83 273.93 0.221 212.52 15188.51 35412.80
2 4 140 308.28 253.42 0.131 217.72 11501.79 35354.28
2 4 150 279.24 233.60 0.030 223.09 8135.02 34565.44"""
TABLE_6_5 = """
8 566.86 458.82 1.268 74.78 44.23 14657.33 12321.37
6 574.13 458.82 1.295 74.42 43.46 15183.46 12038.75
4 579.69 458.83 1.317 74.14 42.86 15606.21 11811.51
3 576.02 458.82 1.302 74.32 43.25 15371.75 11962.68"""
TABLE_6_6 = """
4 25 729.07 662.19 1.714 66.29 27995.04 1659.03
4 30 689.46 590.76 1.585 68.74 24236.79 5102.62
3 35 648.06 537.38 1.465 70.63 20703.15 8080.82
3 40 605.03 487.68 1.364 72.85 17398.48 10591.86
3 45 560.16 444.27 1.271 75.12 14328.63 12609.85
3 50 513.36 405.25 1.181 77.43 11501.38 14110.09
3 60 413.33 335.32 1.002 82.20 6611.37 15433.84
3 65 359.64 302.37 0.907 84.67 4570.24 15178.82
3 70 302.92 269.44 0.803 87.23 2815.95 14239.23
3 75 242.15 235.11 0.681 89.91 1366.22 12520.49"""
TABLE_6_7 = """
2 4 70 478.55 445.45 0.567 183.76 43443.88 23199.43
2 4 80 456.93 407.57 0.497 188.34 38009.19 26556.43
2 4 90 434.50 375.10 0.431 193.00 32857.44 29420.11
2 4 100 411.23 346.56 0.367 197.74 27988.68 31766.35
2 4 110 387.34 320.93 0.304 202.58 23405.80 33566.84
2 3 120 361.81 297.64 0.238 207.52 19114.23 34786.78
3 3 130 335.51 275.71 0.171 212.58 15121.41 35440.11
3 3 140 307.94 254.89 0.099 217.78 11436.40 35426.96
3 3 150 278.90 234.76 0.017 223.15 8071.37 34673.71"""
# A, S, r_v and r_b, each changed by -20, -10, 10 and 20 per cent.
TABLE_6_9 = {
    "objective": """
        +21.20 +9.98 -9.01 -17.08
        -21.12 -9.76 +8.89 +17.07
        -16.90 -8.84 +9.83 +20.90
        +15.37 +8.00 -8.81 -18.69""",
    "TEP_v": """
        -27.52 -12.50 +10.44 +18.97
        +22.23 +12.23 -11.88 -23.42
        +19.63 +11.10 -13.19 -29.01
        -22.89 -11.66 +12.00 +23.61""",
}


def given_price(
    model: Model, single: tuple[str, str], several: tuple[str, str], start: int
) -> None:
    """`start` is the first row of the second table that fits sigma = 3."""
    ref, rows = single[0], cells(single[1])
    model.claim(ref, claims.Table("first", columns=GIVEN_PRICE, rows=rows, fixed=m, changes={m: 1}))
    ref, rows, columns = several[0], cells(several[1]), [m, *GIVEN_PRICE]
    model.claim(ref, claims.Table("second", columns=columns, rows=rows))
    model.claim(
        f"{ref} with sigma = 3",
        claims.Table("second", columns=columns, rows=rows[start:], changes={sigma: 3}),
        note="The text gives sigma = 4; the value 3 is inferred from these rows.",
    )


def matched(model: Model, ref: str, table: str, best: str, note: str) -> None:
    model.claim(ref, claims.Table("first", columns=MATCHED, rows=cells(table), fixed=L))
    model.claim("table 6.8", claims.Table("first", columns=MATCHED, rows=cells(best)), note=note)


def sensitivity(model: Model) -> None:
    for result, table in TABLE_6_9.items():
        rows = [
            (x, change, cell)
            for x, row in zip((A, S, r_v, r_b), cells(table), strict=True)
            for change, cell in zip((-20, -10, 10, 20), row, strict=True)
        ]
        model.claim(
            "table 6.9",
            claims.Sensitivity("first", rows=rows, result=result),
            note="The thesis does not say which model the table is about; this one is nearest.",
        )
