"""Sections 3.2 to 3.5: derivatives, closed forms and minors, as printed.

Cases I, III and IV repeat one derivation with another fixed cost of removal, slips included.
"""

from itertools import count, product

from sympy import Expr, Sum, Symbol, sqrt

from derivations import claims
from derivations.papers.peesapati.model import (
    DISCOUNT_BUYER,
    DISCOUNT_VENDOR,
    SCRAP_BUYER,
    SCRAP_VENDOR,
    Case,
    D,
    N,
    Q,
    R,
    c_b,
    c_bi,
    c_bl,
    c_v,
    c_vl,
    d_b,
    d_bi,
    d_v,
    d_vi,
    delta,
    h_bp,
    h_v,
    h_vi,
    mu,
    n,
    removal,
    s_b,
    s_v,
    storage,
    t_v,
    t_vi,
)

spare = mu * R - D
yield_square = mu**2 + delta**2
vendor_bracket = h_v * (n * spare - (mu * R - 2 * D))
shared_slope = (
    -s_v * D / (n * mu * Q**2)
    - s_b * D / (mu * Q**2)
    + vendor_bracket / (2 * mu * R)
    + h_bp * yield_square / (2 * mu)
)
eq_3_39 = -s_v * D / (n**2 * mu * Q) + h_v * Q * spare / (mu * R)
eq_3_40 = sqrt(2 * s_v * D * R / (h_v * spare)) / Q
net_holding = h_bp * R * yield_square + h_vi * R * mu * (1 - mu) - h_v * (mu * R - 2 * D)
eq_3_43 = sqrt(2 * s_b * D * R / net_holding)

by_setup, by_order = 2 * s_v * D / (n * mu * Q**3), 2 * s_b * D / (mu * Q**3)
B_2 = s_v * D / (n**2 * mu * Q**2) + h_v / 2 * (1 - D / (mu * R))
B_5 = 2 * s_v * D / (n**3 * mu * Q)
eq_3_61 = claims.Formula(
    h_v / 2 * (1 - D / (mu * R)), printed=s_v * D / (n**2 * mu * Q**2), stationary=n
)


def best_N(per_removal: Expr) -> Expr:
    """Eqs 3.42, 3.91 and 3.121."""
    return sqrt(2 * per_removal * D / (h_vi * mu * (1 - mu))) / Q


def add_claims() -> None:
    _costs()
    _with_storage(SCRAP_BUYER, "section 3.2.5", first=37, first_minor=56)
    _discount_at_the_buyer()
    _with_storage(SCRAP_VENDOR, "section 3.4.5", first=86, first_minor=104)
    _with_storage(DISCOUNT_VENDOR, "section 3.5.5", first=116, first_minor=134)


def _costs() -> None:
    model, cycle, k = SCRAP_BUYER.model, mu * Q / D, Symbol("k", integer=True)
    stored = h_vi * Q / N * Sum(k * (1 - mu), (k, 1, N)).doit()
    before_3_32 = h_v * (
        Q**2 / (2 * R)
        + mu * (n - 1) * Q**2 / D
        - (n - 1) ** 2 * Q**2 / (2 * R)
        + mu * Q**2 / D * (n - 1) * (n - 2)
    )
    eq_3_32 = h_v * (mu * Q**2 * n * (n - 1) / (2 * D) - Q**2 * n * (n - 2) / (2 * R))
    eq_3_33 = h_v * (Q * (n - 1) / 2 - Q * D * (n - 2) / (2 * mu * R))
    model.claim("eq 3.11", claims.Formula(stored, printed=storage))
    model.claim(
        "eq 3.32",
        claims.Formula(eq_3_32, printed=before_3_32),
        note="This is the line before the result. The result itself is what the model uses.",
    )
    model.claim("eq 3.33", claims.Formula(eq_3_32 / (n * cycle), printed=eq_3_33))
    scrapping = (N * (1 - mu) * Q * d_b + d_bi) / (N * cycle)
    model.claim("eq 3.34", claims.Formula(scrapping, printed=removal(d_b, d_bi)))

    eq_3_7 = s_b * D / (mu * Q) + c_bi * D / mu + h_bp * Q * yield_square / (2 * mu)
    vendor = s_v * D / (n * mu * Q) + eq_3_33
    eq_3_35 = vendor + c_v * D / mu + storage + removal(d_b, d_bi)
    eq_3_67 = vendor + (c_v - c_b - c_bl * (1 - mu)) * D / mu + h_vi * (1 - mu) * Q / 2
    eq_3_84 = vendor + c_v * D / mu + storage + removal(t_v, t_vi) + removal(d_v, d_vi)
    eq_3_114 = (
        vendor + (c_v * D - c_b * D - c_vl * (1 - mu) * D) / mu + storage + removal(t_v, t_vi)
    )
    for case, ref, own in (
        (SCRAP_BUYER, "eq 3.36", eq_3_35),
        (DISCOUNT_BUYER, "eq 3.68", eq_3_67),
        (SCRAP_VENDOR, "eq 3.85", eq_3_84),
    ):
        case.model.claim(ref, claims.Formula(eq_3_7 + own, printed=case.model.objective))
    DISCOUNT_VENDOR.model.claim(
        "eq 3.115",
        claims.Formula(eq_3_7 + eq_3_114, printed=DISCOUNT_VENDOR.model.objective),
        alongside=SCRAP_BUYER.model,
        note="It should be eq 3.7 plus eq 3.114. The model keeps it as printed: a constant does "
        "not move the optimum, though it matters when the cases are compared.",
    )


def _with_storage(case: Case, section: str, first: int, first_minor: int) -> None:
    model, fixed, ALL = case.model, case.per_removal, (Q, n, N)
    assert fixed is not None
    claim: claims.Claim
    refs = (f"eq 3.{number}" for number in count(first))
    slope = shared_slope + h_vi * (1 - mu) * (N + 1) / 2 - fixed * D / (N * mu * Q**2)
    holding = vendor_bracket + h_bp * R * yield_square + h_vi * R * mu * (1 - mu) * (N + 1)
    orders = 2 * D * R * (N * s_v + n * N * s_b + n * fixed)
    without_R = h_bp * yield_square + h_vi * R * mu * (1 - mu) - h_v * (mu * R - 2 * D)
    for claim in (
        claims.Derivative(Q, printed=slope),
        claims.ClosedForm(Q, printed=sqrt(orders / (n * N * holding))),
        claims.Derivative(n, printed=eq_3_39),
        claims.ClosedForm(n, printed=eq_3_40),
        claims.Derivative(N, printed=-fixed * D / (N**2 * mu * Q) + h_vi * Q * (1 - mu) / 2),
        claims.ClosedForm(N, printed=best_N(fixed)),
        claims.Stationary(Q, jointly=ALL, printed=eq_3_43),
        claims.Stationary(n, jointly=ALL, printed=sqrt(s_v * without_R / (s_b * h_v * spare))),
        claims.Stationary(
            N, jointly=ALL, printed=sqrt(fixed * without_R / (s_b * h_vi * R * mu * (1 - mu)))
        ),
    ):
        model.claim(next(refs), claim)

    by_removal = 2 * fixed * D / (N * mu * Q**3)
    B_1 = by_setup + by_order + by_removal
    B_3 = fixed * D / (N**2 * mu * Q**2) + h_vi / 2 * (1 - mu)
    B_9 = 2 * fixed * D / (N**3 * mu * Q)
    entries = [B_1, B_2, B_3, B_2, B_5, 0, B_3, 0, B_9]
    for (x, y), printed in zip(product(ALL, ALL), entries, strict=True):
        model.claim(ref := next(refs), claims.Derivative(x, y, printed=printed))
        if x == y:
            model.claim(ref, claims.Derivative(x, x, sign="positive"))

    # Only eq 3.105 departs from the pattern: it has no D in the term that is squared.
    squared = fixed / (N**2 * mu * Q**2) + h_vi / 2 * (1 - mu) if case is SCRAP_VENDOR else B_3
    cofactors = B_1 * B_5 * B_9 - B_2 * (B_2 * B_9) - B_3 * (-B_5 * B_3)
    D_4 = (by_setup + by_order) * B_5 * B_9 + 4 * s_v**2 * D**2 / (n**4 * mu * Q**4) * B_9
    refs = (f"eq 3.{number}" for number in count(first_minor))
    for claim in (
        claims.Minor(n, N, printed=4 * D**2 * s_v * fixed / (n**3 * N**3 * mu**2 * Q**2)),
        claims.Minor(Q, N, printed=B_1 * B_9 - squared**2),
        claims.Formula(h_vi / 2 * (1 - mu), printed=fixed * D / (N**2 * mu * Q**2), stationary=N),
        claims.Minor(Q, N, printed=(by_setup + by_order) * B_9, stationary=N),
        claims.Minor(Q, n, printed=B_1 * B_5 - B_2**2),
        eq_3_61,
        claims.Minor(Q, n, printed=(by_order + by_removal) * B_5, stationary=n),
        claims.Minor(*ALL, printed=cofactors),
        claims.Minor(*ALL, printed=D_4, stationary=ALL),
    ):
        model.claim(next(refs), claim)
    for pair in ((n, N), (Q, N), (Q, n)):
        model.claim(section, claims.Minor(*pair, sign="positive", stationary=ALL))
    _curvature(case, section, ALL)


def _discount_at_the_buyer() -> None:
    model, BOTH = DISCOUNT_BUYER.model, (Q, n)
    own_holding = h_bp * R * yield_square + h_vi * R * mu * (1 - mu)
    for number, claim in enumerate(
        (
            claims.Derivative(Q, printed=shared_slope + h_vi * (1 - mu) / 2),
            claims.ClosedForm(
                Q, printed=sqrt(2 * D * R * (s_v + n * s_b) / (n * (vendor_bracket + own_holding)))
            ),
            claims.Derivative(n, printed=eq_3_39),
            claims.ClosedForm(n, printed=eq_3_40),
            claims.Stationary(Q, jointly=BOTH, printed=eq_3_43),
            claims.Stationary(
                n, jointly=BOTH, printed=sqrt(s_v * own_holding / (s_b * h_v * spare))
            ),
            claims.Derivative(Q, Q, printed=by_setup + by_order),
            claims.Derivative(Q, n, printed=B_2),
            claims.Derivative(n, Q, printed=B_2),
            claims.Derivative(n, n, printed=B_5),
            claims.Minor(Q, n, printed=(B_5 + by_order) * B_5 - B_2**2),
            eq_3_61,
            claims.Minor(Q, n, printed=by_order * B_5, stationary=n),
        ),
        start=69,
    ):
        model.claim(f"eq 3.{number}", claim)
    model.claim("eq 3.75", claims.Derivative(Q, Q, sign="positive"))
    model.claim("eq 3.78", claims.Derivative(n, n, sign="positive"))
    _curvature(DISCOUNT_BUYER, "section 3.3.5", BOTH)


def _curvature(case: Case, section: str, variables: tuple[Symbol, ...]) -> None:
    note = "The section is headed as a proof of convexity, but looks at the stationary point only."
    case.model.claim(section, claims.Convex(*variables), note=note)
    case.model.claim(section, claims.Definite(*variables))
    case.model.claim(section, claims.GlobalOptimum(*variables))
