"""Chapter 4: lead time, setup and quality investment."""

from collections.abc import Mapping
from itertools import product

from sympy import Expr, Rational, log, sqrt

from derivations import claims, minimax_loss, normal_loss
from derivations.papers.majumder import investment_formulas as shared
from derivations.papers.majumder import investment_results as results
from derivations.papers.majumder.investment import (
    S_0,
    A,
    B,
    C_b,
    C_v,
    D,
    L,
    Q,
    S,
    Variant,
    alpha,
    b,
    build,
    k,
    m,
    pi,
    r_b,
    r_v,
    s,
    sigma,
    theta,
    theta_0,
)
from derivations.papers.majumder.investment_formulas import Phi, exposure, lemma, phi, psi, relaxed
from derivations.papers.majumder.investment_results import FROM_R, WEEKS

normal = build(
    "majumder_quality_normal",
    "Lead time, setup and quality investment, normal demand",
    normal_loss,
    quality=True,
)
free = build(
    "majumder_quality_free",
    "Lead time, setup and quality investment, distribution-free demand",
    minimax_loss,
    quality=True,
)

MODELS = [normal.model, free.model]

ALL = (Q, k, S, theta)
rework = s * D * m * theta
quality_cost = alpha * b * (log(theta_0) - log(theta)) + s * D * m * Q * theta / 2
eq_30 = shared.best_Q(normal, shared.normal_shortage, rework)
eq_37 = shared.best_Q(free, shared.free_shortage, rework)

COLUMNS = [L, m, Q, k, S, theta, "R", "objective"]
TABLES: dict[str, list[tuple]] = {
    "table 4.2": [
        (4, 1, "192.25", "1.14", "576.76", "9.24e-6", 62, "7161.33"),
        (4, 2, "142.09", "1.31", "852.54", "6.25e-6", 64, "6848.75"),
        (4, 3, "115.43", "1.42", "1038.87", "5.13e-6", 66, "6856.84"),
    ],
    "table 4.3": [
        (4, 1, "266.67", "0.92", 1500, "6.61e-6", 59, "7688.14"),
        (4, 2, "166.74", "1.22", 1500, "5.33e-6", 63, "6995.86"),
        (4, 3, "126.12", "1.38", 1500, "4.69e-6", 65, "6902.41"),
        (4, 3, "103.72", "1.48", 1500, "4.28e-6", 67, "6967.86"),
    ],
    "table 4.4": [
        (4, 1, "207.83", "1.05", "623.50", "8.55e-6", 61, "7401.25"),
        (4, 2, "154.62", "1.31", "927.75", "5.74e-6", 64, "7164.34"),
        (4, 3, "125.99", "1.50", "1133.89", "4.70e-6", 67, "7236.62"),
    ],
    "table 4.5": [
        (3, 1, "275.76", "0.82", 1500, "6.44e-6", 45, "7848.76"),
        (4, 2, "174.87", "1.19", 1500, "5.08e-6", 63, "7266.90"),
        (4, 3, "133.00", "1.44", 1500, "4.43e-6", 66, "7256.76"),
        (4, 2, "110.81", "1.63", 1500, "4.01e-6", 69, "7392.18"),
    ],
}
# A, C_b, C_v, r_b, r_v and S_0.
TABLE_4_6 = [
    "-5.82 -2.82 +2.68 +5.23",
    "-15.65 -7.39 +6.73 +12.95",
    "-8.76 -4.19 +3.88 +7.51",
    "-15.65 -7.39 +6.73 +12.95",
    "-8.76 -4.19 +3.88 +7.51",
    "-18.22 -7.56 +5.86 +10.66",
]
TABLE_4_7 = [
    "-5.06 -2.47 +2.36 +4.64",
    "-15.99 -7.53 +6.85 +13.16",
    "-9.09 -4.35 +4.04 +7.82",
    "-15.99 -7.53 +6.85 +13.16",
    "-9.09 -4.35 +4.04 +7.82",
    "-17.41 -7.23 +5.61 +10.19",
]
INFERRED = "The thesis omits s; s = 75 is inferred from eq 33 and the tables."
SLIP = (
    "This slip is inferred from the numbers: the setup cost S replaces s in the formula for Q. "
    "With it the costs come within 0.04 of the printed ones, and most other gaps are in the last "
    "digit."
)

# Data of ours, on which the cost has two local minima in Q (normal) or in m (distribution free).
TWO_DIPS_IN_Q = {
    "pi": 10, "sigma": 300, "b": 100000, "s": 7500,
    "lead_normal": [35], "lead_min": [28], "lead_cost": [3.2],
}  # fmt: skip
TWO_DIPS_IN_M = {
    "D": 1115, "P": 1226, "A": 75.26, "C_b": 177.3, "C_v": 29.56, "r_b": 0.08681, "r_v": 0.1058,
    "pi": 88.7, "sigma": 16.15, "S_0": 3366, "alpha": 0.05037, "B": 25850,
    "theta_0": 0.0003549, "b": 780.1, "s": 89.4,
    "lead_normal": [10, 11, 28], "lead_min": [8, 7, 9], "lead_cost": [0.7992, 3.488, 9.085],
}  # fmt: skip


def _normal_demand() -> None:
    model = normal.model
    model.claim(
        "section 4.2",
        claims.Formula(s * (m * Q * theta / 2) * D / (m * Q), printed=s * D * m * Q * theta / 2),
        note="The text gives m Q theta / 2 as the number of defectives in a lot. The yearly cost "
        "follows if that is their share of the lot, and the model takes it so.",
    )
    shared.costs(normal, "section 4.2", "eq 23", "eq 24", quality_cost)
    shared.slopes(normal, ["eq 25", "eq 26", "eq 27", "eq 29"], "section 4.2", rework)
    model.claim("eq 26", claims.Derivative(k, of=phi, printed=-k * phi))
    model.claim("eq 26", claims.Derivative(k, of=Phi, printed=phi))
    model.claim("eq 28", claims.Derivative(theta, printed=-alpha * b / theta + s * D * m * Q / 2))
    model.claim("eq 30", claims.Stationary(Q, printed=eq_30))
    shared.safety_factor(normal, "eq 31", Phi, shared.best_Phi, shared.normal_k)
    relaxed(normal, "eq 32", claims.Stationary(S, printed=shared.best_S))
    relaxed(normal, "eq 33", claims.Stationary(theta, printed=shared.best_theta))
    shared.proposition(normal, "prop 1", claims.Definite(*ALL))
    shared.capped(normal, "section 4.2.1")
    _algorithm(normal, "algorithm sm 1", (eq_30, shared.normal_k), results.TWO_DIPS_IN_M)
    start = claims.Value(psi, printed="0.39894", example="example", at={k: 0})
    model.claim("algorithm sm 1 step 2a", start)
    results.further_example(normal, "two dips in Q", TWO_DIPS_IN_Q)


def _distribution_free() -> None:
    shared.shortage_bound(normal, free, "eq 35", "eq 36", quality_cost)
    free.model.claim("eq 37", claims.Stationary(Q, printed=eq_37))
    shared.safety_factor(free, "eq 38", k / sqrt(1 + k**2), shared.best_ratio, shared.free_k)
    relaxed(free, "eq 39", claims.Stationary(S, printed=shared.best_S))
    relaxed(free, "eq 40", claims.Stationary(theta, printed=shared.best_theta))
    shared.proposition(free, "prop 3", claims.Definite(*ALL))
    free.model.claim(
        "section 4.2.5",
        claims.Convex(m),
        note="With the rest fixed, the text takes an m that beats both neighbours to be optimal. "
        "Convexity is enough for that.",
    )
    _algorithm(free, "algorithm sm 2", (eq_37, shared.free_k), TWO_DIPS_IN_M)


def _algorithm(
    variant: Variant, ref: str, steps: tuple[Expr, Expr], two_dips: Mapping[str, object]
) -> None:
    results.search(variant, ref, ref, steps, two_dips)
    relaxed(
        variant,
        f"{ref} step 3",
        claims.Holds(theta <= theta_0, stationary=ALL),
        given=[S > S_0],
        note="Step 3 has no branch for S and theta both above their bounds, so it is complete "
        "only if this holds.",
    )
    variant.model.claim(
        f"{ref} step 3a",
        claims.GlobalOptimum(*ALL),
        given=[L > 0, m >= 1, theta_0 < 1],
        note=f"The step calls a stationary point within the bounds optimal. {shared.K_SIGN}",
    )


def _tables(variant: Variant, shortage: Expr, k_step: Expr, varied: str, fixed: str) -> None:
    model = variant.model
    slip = results.algorithm(variant, shared.best_Q(variant, shortage, S * D * m * theta), k_step)
    for ref, held in ((varied, [m]), (fixed, [m, S])):
        rows = TABLES[ref]
        table = claims.Table("example", columns=COLUMNS, rows=rows, fixed=held)
        model.claim(ref, table, note=f"{WEEKS} {INFERRED}")
        counted = [(row[0], count, *row[2:]) for count, row in enumerate(rows, start=1)]
        model.claim(
            f"{ref} with the setup cost for s",
            claims.Table("example", columns=COLUMNS, rows=counted, fixed=held, by=slip),
            note=SLIP + " The last row is read as m = 4." * (counted != rows),
        )
    *decisions, _, cost = TABLES[fixed][-1]
    at = {x: Rational(cell) for x, cell in zip((L, m, *ALL), decisions, strict=True)}
    model.claim(
        fixed,
        claims.Value(model.objective, printed=cost, example="example", at=at),
        note=f"The last row repeats an earlier m; its numbers belong to m = 4. {INFERRED}",
    )


def _examples() -> None:
    columns = [Q, L, S, theta, m, "R", "objective"]
    for variant, ref, row, note in (
        (normal, "example 1", (142, 4, 853, "6.25e-6", 3, 64, 6849), "Table 4.2 has m = 2 here. "),
        (free, "example 2", (155, 4, 928, "5.74e-6", 2, 64, 7164), ""),
    ):
        table = claims.Table("example", columns=columns, rows=[row])
        variant.model.claim(ref, table, note=f"{note}{WEEKS} {INFERRED}")
    _tables(normal, shared.normal_shortage, shared.normal_k, "table 4.2", "table 4.3")
    _tables(free, shared.free_shortage, shared.free_k, "table 4.4", "table 4.5")
    normal.model.claim("table 4.6", results.sensitivity(TABLE_4_6), note=INFERRED)
    free.model.claim("table 4.7", results.sensitivity(TABLE_4_7), note=INFERRED)
    for variant, parameter in product((normal, free), (A, C_b, C_v, r_b, r_v, S_0)):
        variant.model.claim(
            f"section 4.3.1 {parameter}", claims.Trend(parameter, "rises", strictly=True)
        )

    ref = "section 4.3.2"
    for cost, policy in (
        (6863, {Q: 155, S: 928, theta: 5.74e-6, m: 2}),
        (6849, {Q: 142, S: 853, theta: 6.25e-6, m: 2}),
    ):
        value = results.cost_at(normal, cost, 64, policy)
        normal.model.claim(ref, value, note=f"{FROM_R} {INFERRED}")
    free.model.claim(
        ref,
        claims.Regret(normal.model, printed=14, example="example"),
        note=f"The text gets this figure from two other costs, 6863 and 6849. {INFERRED}",
    )


def _appendix() -> None:
    H_33 = shared.hessian(normal, "appendix a")
    by_theta, by_S, mixed = alpha * b / theta**2, alpha * B / S**2, s * D * m / 2
    for x, entry in ((theta, by_theta), (Q, mixed), (S, 0), (k, 0)):
        normal.model.claim("appendix a hessian", claims.Derivative(x, theta, printed=entry))

    ref, fixed = "appendix a h44", A + S / m + normal.C
    cross = D**3 / (Q**5 * m**2) * exposure * phi
    braces = (
        2 * D**2 / Q**4 * exposure * psi * fixed + D**2 / Q**4 * pi**2 * sigma**2 * sqrt(L) * lemma
    )
    for printed, note in (
        (
            by_theta * H_33 - mixed * (by_S * D * exposure * phi / Q * mixed),
            "The true third minor stands for |H_33|.",
        ),
        (
            by_theta * (by_S * braces - cross) - mixed**2 * by_S * D / Q * exposure * phi,
            "The last line has psi for phi, as |H_22| does, and sqrt(L) for L. Either may be a "
            "fault of the scan.",
        ),
    ):
        relaxed(normal, ref, claims.Minor(*ALL, printed=printed, stationary=ALL), note=note)
    relaxed(normal, ref, claims.Minor(*ALL, sign="positive", stationary=ALL), note=shared.K_SIGN)

    share = D / (Q * m**2) * phi
    for ref, relation, note in (
        (
            "eq 41",
            2 * alpha * b / (Q**3 * theta**2) * psi - s**2 * m**2 * D / 2 * phi > 0,
            "It fails at the example's optimum too.",
        ),
        ("eq 41", psi > phi, "A reason given for eq 41, which the text there calls (22)."),
        ("eq 42", fixed + D**2 * pi**2 * sigma**2 * L / Q**4 * lemma - cross > 0, shared.TYPICAL),
        ("eq 43", fixed + exposure - share > 0, shared.TYPICAL),
        (
            "eq 43",
            A + S / m > share,
            f"The reason given for eq 43, which the text there calls (24). {shared.TYPICAL}",
        ),
    ):
        relaxed(normal, ref, claims.Holds(relation, stationary=ALL), note=note)
    normal.model.claim("eq 43", claims.Holds(phi < 1))


_normal_demand()
_distribution_free()
_examples()
_appendix()
