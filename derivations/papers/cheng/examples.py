"""Section 4: the printed numbers of both examples, and tables 2 to 7."""

from sympy import Expr

from derivations import claims
from derivations.papers.cheng.formulas import eq_18, eq_25, eq_26, reduced
from derivations.papers.cheng.model import (
    E_a,
    E_b,
    Q,
    beta_max,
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

RESULTS = [n, n_M, Q, "objective"]
DEFECT_FREE = {beta_max: 0, u: 0}

TABLES: dict[str, tuple[Expr, list[tuple]]] = {
    "table 2": (s_V, [
        (300, 4, 1, "277.13", "10283.9"),
        (400, 4, 1, "304.91", "11314.8"),
        (500, 5, 1, "274.44", "12242.9"),
        (600, 5, 1, "293.39", "13088.2"),
        (700, 5, 1, "311.19", "13882.2"),
    ]),
    "table 3": (s_B, [
        (15, 5, 1, "272.48", "12155.2"),
        (20, 5, 1, "273.46", "12199.1"),
        (25, 5, 1, "274.44", "12242.9"),
        (30, 5, 1, "275.42", "12286.6"),
        (35, 5, 1, "276.40", "12330.1"),
    ]),
    "table 4": (h_V, [
        (8, 6, 1, "256.47", "11307.4"),
        (9, 5, 1, "285.06", "11786.9"),
        (10, 5, 1, "274.44", "12242.9"),
        (11, 4, 1, "319.72", "12667.2"),
        (12, 4, 1, "310.05", "13062.4"),
    ]),
    "table 5": (h_B, [
        (10, 4, 1, "339.64", "11924.3"),
        (11, 4, 1, "334.91", "12092.9"),
        (12, 5, 1, "274.44", "12242.9"),
        (13, 5, 1, "271.42", "12379.4"),
        (14, 5, 1, "268.49", "12514.4"),
    ]),
    "table 6": (u, [
        ("0.1", 5, 6, "265.24", "11773.9"),
        (1, 5, 2, "265.26", "11798.2"),
        (50, 5, 1, "274.44", "12242.9"),
        (100, 5, 1, "284.08", "12672.6"),
        (200, 5, 1, "302.42", "13491.0"),
    ]),
    "table 7": (g, [
        (5, 10, 1, "135.15", "11098.4"),
        (15, 6, 1, "225.93", "11773.5"),
        (25, 5, 1, "274.44", "12242.9"),
        (35, 4, 1, "340.01", "12617.3"),
        (45, 4, 1, "349.39", "12965.4"),
    ]),
}  # fmt: skip

ROUNDED_Q = "The paper multiplies the rounded Q."

best_Q = model.define("Q^*", eq_18, "best Q, eq 18")
n_sharp = model.define("n^#", eq_26, "best real n, eq 26")
n_M_sharp = model.define("n_M^#", eq_25, "best real n_M, eq 25")


def add_claims() -> None:
    _example_1()
    for ref, (parameter, rows) in TABLES.items():
        model.claim(ref, claims.Table("example 1", columns=[parameter, *RESULTS], rows=rows))
    _example_2()


def _value(ref: str, expression: Expr, printed: str, at: dict, note: str = "") -> None:
    example = "example 2" if "example 2" in ref else "example 1"
    model.claim(ref, claims.Value(expression, printed=printed, example=example, at=at), note=note)


def _optimum(ref: str, row: tuple, changes: dict, note: str = "") -> None:
    table = claims.Table(ref[: len("example 1")], columns=RESULTS, rows=[row], changes=changes)
    model.claim(ref, table, note=note)


def _example_1() -> None:
    twice = "Rounding twice, by way of 1.02055, gives the printed digits."
    _value("example 1 e_a", E_a, "1.0206", {}, twice)
    _value("example 1 e_b", E_b, "1.0417", {})
    _value(
        "example 1 n#", n_sharp, "4.48", {}, "The rounded E_a = 1.0206 gives the printed digits."
    )
    _value("example 1 n_m#", n_M_sharp, "0.27", {})
    _value("example 1", reduced, "12259.2", {n: 4, n_M: 1})
    _value("example 1", reduced, "12242.9", {n: 5, n_M: 1})
    _optimum("example 1", (5, 1, "274.44", "12242.9"), {})

    ref = "example 1 defect-free"
    _value(ref, n_sharp, "4.43", DEFECT_FREE)
    _value(ref, reduced, "11779.2", {**DEFECT_FREE, n: 4, n_M: 1})
    _value(ref, reduced, "11783.0", {**DEFECT_FREE, n: 5, n_M: 1})
    _optimum(ref, (4, 1, "318.36", "11779.2"), DEFECT_FREE)
    _value("example 1 order size", n * best_Q, "1273.44", {**DEFECT_FREE, n: 4, n_M: 1}, ROUNDED_Q)


def _example_2() -> None:
    doubt = "The stated u = 14 may be a scanning error: with u = 1 these figures come out."
    inferred = "The value u = 1 is inferred, not printed: the scan has u = 14."
    _value("example 2 n#", n_sharp, "4.57", {})
    for ref, changes, note in (
        ("example 2", {}, doubt),
        ("example 2 with u = 1", {u: 1}, inferred),
    ):
        _value(ref, n_M_sharp, "1.97", changes, note)
        for shipments, disposals, printed in (
            (4, 1, "1909.4"), (4, 2, "1907.8"), (5, 1, "1908.1"), (5, 2, "1906.3"),
        ):  # fmt: skip
            _value(ref, reduced, printed, {**changes, n: shipments, n_M: disposals}, note)
        _optimum(ref, (5, 2, "110.58", "1906.3"), changes, note)

    ref = "example 2 defect-free"
    _value(ref, n_sharp, "4.51", DEFECT_FREE)
    _value(ref, reduced, "1903.94", {**DEFECT_FREE, n: 4, n_M: 1})
    _value(ref, reduced, "1903.29", {**DEFECT_FREE, n: 5, n_M: 1})
    _optimum(ref, (5, 1, "110.34", "1903.29"), DEFECT_FREE)
    _value("example 2 order size", n * best_Q, "551.70", {**DEFECT_FREE, n: 5, n_M: 1}, ROUNDED_Q)
