"""Chapter 3: lead time and setup investment."""

from sympy import sqrt

from derivations import claims, minimax_loss, normal_loss
from derivations.papers.majumder import investment_formulas as shared
from derivations.papers.majumder import investment_results as results
from derivations.papers.majumder.investment import S_0, D, L, P, Q, S, build, k, m
from derivations.papers.majumder.investment_results import FROM_R, WEEKS

normal = build(
    "majumder_setup_normal",
    "Lead time and setup investment, normal demand",
    normal_loss,
    quality=False,
)
free = build(
    "majumder_setup_free",
    "Lead time and setup investment, distribution-free demand",
    minimax_loss,
    quality=False,
)

MODELS = [normal.model, free.model]

eq_11 = shared.best_Q(normal, shared.normal_shortage)
eq_17 = shared.best_Q(free, shared.exposure * sqrt(1 + k**2) / 2)

COLUMNS = [m, L, Q, S, "R", "objective"]
TABLE_3_2 = [
    (1, 4, 212, "637.2", 61, "6981.7"),
    (2, 4, 162, "972.7", 63, "6638.2"),
    (3, 4, 134, "1202.6", 65, "6627.4"),
    (4, 4, 115, "1380.7", 66, "6716.0"),
]
TABLE_3_5 = [
    (1, 4, 258, "775.4", 58, "7244.2"),
    (2, 4, 204, "1227.4", 61, "6994.4"),
    (3, 4, 173, "1555.6", 63, "7066.3"),
]
# A, C_b, C_v, r_b, r_v and S_0.
TABLE_3_6 = [
    "-6.32 -2.99 +3.00 +6.33",
    "-16.65 -7.24 +7.11 +14.01",
    "-7.56 -3.89 +3.23 +6.32",
    "-14.55 -6.59 +6.47 +11.89",
    "-7.46 -4.00 +4.39 +8.51",
    "-19.21 -6.56 +5.64 +11.91",
]
TABLE_3_7 = [
    "-5.06 -2.33 +2.36 +4.87",
    "-15.99 -7.79 +6.97 +14.23",
    "-8.06 -4.56 +4.27 +8.14",
    "-16.15 -8.69 +7.57 +15.02",
    "-9.37 -3.86 +4.01 +8.96",
    "-17.53 -8.33 +6.70 +11.26",
]
PRODUCTS = "The cost has C_b and r_b only as a product, likewise C_v and r_v, yet the rows differ."

# Data of ours, on which the distribution-free cost has two local minima in m.
TWO_DIPS_IN_M = {
    "D": 990.1, "P": 1089, "A": 170.2, "C_b": 264.9, "C_v": 54.09, "r_b": 0.347, "r_v": 0.1717,
    "pi": 120.2, "sigma": 11.11, "S_0": 3872, "alpha": 0.09461, "B": 13730,
    "lead_normal": [30, 39, 36], "lead_min": [5, 7, 6], "lead_cost": [0.7272, 3.53, 14.1],
}  # fmt: skip


def _normal_demand() -> None:
    model = normal.model
    shared.costs(normal, "section 3.2.1", "eq 5", "eq 6", 0)
    shared.slopes(normal, ["eq 7", "eq 8", "eq 9", "eq 10"], "section 3.2.1", 0)
    model.claim("eq 11", claims.Stationary(Q, printed=eq_11))
    shared.safety_factor(normal, "eq 12", shared.Phi, shared.best_Phi, shared.normal_k)
    shared.relaxed(normal, "eq 13", claims.Stationary(S, printed=shared.best_S))
    shared.proposition(normal, "prop 1", claims.Definite(Q, k, S), claims.GlobalOptimum(Q, k, S))
    shared.capped(normal, "section 3.2.2")
    steps = eq_11, shared.normal_k
    results.search(normal, "algorithm 1", "algorithm 1", steps, results.TWO_DIPS_IN_M)
    start = claims.Value(shared.psi, printed="0.39894", example="example", at={k: 0})
    model.claim("algorithm 1 step 2a", start)


def _distribution_free() -> None:
    model = free.model
    shared.shortage_bound(normal, free, "eq 15", "eq 16", 0)
    shared.concave_in_lead_time(free, "section 3.2.5")
    model.claim(
        "eq 17",
        claims.Stationary(Q, printed=eq_17),
        note="The -k of eq 16 is missing, perhaps only in the scan; eq 37 has it.",
    )
    shared.safety_factor(free, "eq 18", k / sqrt(1 + k**2), shared.best_ratio, shared.free_k)
    shared.relaxed(free, "eq 19", claims.Stationary(S, printed=shared.best_S))
    shared.proposition(free, "prop 3", claims.Definite(Q, k, S), claims.GlobalOptimum(Q, k, S))
    shared.capped(free, "section 3.2.6")
    model.claim(
        "algorithm 2",
        results.algorithm(free, eq_17, shared.free_k),
        note=f"It uses eq 17 as printed. {results.CAPPED}",
    )
    steps = shared.best_Q(free, shared.free_shortage), shared.free_k
    ref, note = "algorithm 2 with eq 17 corrected", "The -k is restored to eq 17."
    results.search(free, ref, "algorithm 2", steps, TWO_DIPS_IN_M, note)


def _example_1() -> None:
    model = normal.model
    model.claim(
        "example 1", claims.Table("example", columns=COLUMNS, rows=[TABLE_3_2[2]]), note=WEEKS
    )
    model.claim(
        "table 3.2", claims.Table("example", columns=COLUMNS, rows=TABLE_3_2, fixed=m), note=WEEKS
    )
    decisions = [(row[0], row[1], row[2], row[4]) for row in TABLE_3_2]
    model.claim(
        "table 3.2 lots and reorder points",
        claims.Table("example", columns=[m, L, Q, "R"], rows=decisions, fixed=m),
        note=WEEKS,
    )

    columns = [m, "R", Q, "objective"]
    ouyang = "The column for Ouyang et al. is read as this model with S held at S_0."
    for ref, held, theirs, own in (
        ("table 3.3", [m], (1, 58, 299, "7466.7"), (1, 61, 212, "6981.7")),
        ("table 3.4", [], (3, 64, 144, "6660.4"), (3, 65, 134, "6627.4")),
    ):
        table = claims.Table(
            "example", columns=columns, rows=[theirs], fixed=[*held, S], changes={S: S_0}
        )
        model.claim(ref, table, note=ouyang)
        model.claim(ref, claims.Table("example", columns=columns, rows=[own], fixed=held))
    for size, lot in ((144, 432), (134, 402)):
        model.claim(
            "table 3.4", claims.Value(m * Q, printed=lot, example="example", at={m: 3, Q: size})
        )
    model.claim("table 3.6", results.sensitivity(TABLE_3_6), note=PRODUCTS)


def _example_2() -> None:
    model, best = free.model, (2, 4, 204, "1227.4", 61, 6994)
    model.claim("example 2", claims.Table("example", columns=COLUMNS, rows=[best]), note=WEEKS)
    model.claim(
        "table 3.5",
        claims.Table("example", columns=COLUMNS, rows=TABLE_3_5, fixed=m),
        note=f"{WEEKS} The last row has S above S_0.",
    )
    slip = results.algorithm(
        free, shared.best_Q(free, shared.exposure / 2), shared.free_k, caps=False
    )
    model.claim(
        "table 3.5 with k = 0 in eq 17",
        claims.Table("example", columns=COLUMNS, rows=TABLE_3_5, fixed=[m, L], by=slip),
        note="This slip is inferred from the numbers: the shortage term in eq 17 stays at its "
        "starting value, and S is not capped. Q then comes within 0.7, and the cost within 2.",
    )
    model.claim("table 3.7", results.sensitivity(TABLE_3_7), note=PRODUCTS)

    ref = "section 3.3.2"
    near = " The printed cost is close to that of the true distribution-free optimum, 6651.88."
    for cost, R, policy, note in (
        ("6651.86", 61, {Q: 204, S: 1227.4, m: 2}, near),
        ("6627.4", 65, {Q: 134, S: 1202.6, m: 3}, ""),
    ):
        normal.model.claim(ref, results.cost_at(normal, cost, R, policy), note=FROM_R + note)
    model.claim(ref, claims.Regret(normal.model, printed="24.46", example="example"))


def _appendices() -> None:
    strips = m * Q * (Q / P) + (m - 1) * (Q / D) * (m * Q)
    triangle, ladder = (m * Q / P) * (m * Q) / 2, shared.ladder * Q * (Q / D)
    for actual, printed in (
        (strips, m * Q * (Q / P + (m - 1) * (Q / D))),
        (triangle, m**2 * Q**2 / (2 * P)),
        (strips - triangle - ladder, shared.vendor_area),
    ):
        normal.model.claim("appendix a", claims.Formula(actual, printed=printed))
    shared.hessian(normal, "appendix b")


_normal_demand()
_distribution_free()
_example_1()
_example_2()
_appendices()
