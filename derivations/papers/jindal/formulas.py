"""Sections 2, 3 and 5, as printed."""

from sympy import Expr, Min, log, sqrt

from derivations import claims, normal_density, normal_loss, normal_tail, normal_tail_inverse
from derivations.papers.jindal.model import (
    A_b,
    A_v,
    C,
    D,
    F,
    G,
    L,
    M,
    P,
    V,
    Y,
    alpha,
    b,
    beta_0,
    c_i,
    d,
    h_b1,
    h_b2,
    h_v1,
    h_v2,
    k,
    lam,
    lead,
    m,
    model,
    pi_0,
    pi_x,
    q,
    s,
    sigma,
    spread,
    theta,
    theta_0,
)

# The paper's notation has sigma * sqrt(L) > 0 and beta_0 > 0.
INSIDE = [L > 0, beta_0 > 0]
SQUARED = "It is stated for the square of q, which is the same since q is positive."

psi, phi, tail = normal_loss(k), normal_density(k), normal_tail(k)
beta, short = beta_0 * pi_x / pi_0, spread * psi
fixed = A_b + A_v / m + F + C
per_delivery = fixed + G * short
weight = D * G / ((1 - M) * q) + h_b1 * (1 - beta)
vendor_stock = 1 / P - m / (2 * P) + (m - 1) * (1 - M) / (2 * D)
vendor_bracket = D * (2 - m) + P * (m - 1) * (1 - M)
denominator = P * Y + D * P * d * m * (1 - M) ** 2 * theta + h_v1 * vendor_bracket

eq_12 = sqrt(2 * D * P * per_delivery / denominator)
eq_13 = h_b1 / weight
eq_14 = 2 * alpha * b / (D * d * m * (1 - M) * q)
eq_15 = (pi_0 + q * h_b1 / D * (1 - M)) / 2


def add_claims() -> None:
    _costs()
    _derivatives()
    _solution()
    _backorder_share()
    _slopes_of_q()


def _costs() -> None:
    model.claim(
        "assumption 8",
        claims.Formula(C, printed=c_i * (lead.long - lead.short) + lead.base),
        note="As printed the cost is constant on a segment, while eq 11 needs L in place of L_i. "
        "The subscript may be the scan's fault.",
    )
    stockout = (beta_0 * pi_x**2 / pi_0 + pi_0 * (1 - beta)) * short
    buffer, cycle = k * spread + (1 - beta) * short, (1 - lam) * q / D
    holding = h_b2 * lam * q * cycle + h_b1 * ((1 - lam) * q / 2 + buffer) * cycle
    buyer = A_b + F + s * q + stockout + holding + C
    rate = D / ((1 - M) * q)
    eq_1 = (
        rate * (A_b + F + C + G * short) + s * D / (1 - M) + Y * q / (2 * (1 - M)) + h_b1 * buffer
    )
    model.claim(
        "section 3.1", claims.Formula((pi_x * beta + pi_0 * (1 - beta)) * short, printed=stockout)
    )
    model.claim("eq 1", claims.Formula(model.expected(buyer) * rate, printed=eq_1))
    expanded = h_b1 + 2 * (h_b2 - h_b1) * M + (h_b1 - 2 * h_b2) * (M**2 + V)
    model.claim("eq 1 y", claims.Formula(Y, printed=expanded))
    model.claim("eq 1 y", claims.Holds(Y > 0))

    made = m * q * (q / P + (m - 1) * cycle) - m**2 * q**2 / (2 * P)
    shipped = (1 - lam) * q**2 / D * m * (m - 1) / 2
    area = m * q**2 / P - m**2 * q**2 / (2 * P) + m * (m - 1) * (1 - lam) * q**2 / (2 * D)
    model.claim("section 3.2", claims.Formula(made - shipped, printed=area))
    stock = 1 / P - m / (2 * P) + (m - 1) * (1 - lam) / (2 * D)
    vendor = A_v + h_v2 * m * lam * q + m * q**2 * h_v1 * stock
    vendor_holding = D * q * h_v1 / (1 - M) * vendor_stock
    eq_2 = D * A_v / ((1 - M) * m * q) + D * M * h_v2 / (1 - M) + vendor_holding
    model.claim("eq 2", claims.Formula(model.expected(vendor) * rate / m, printed=eq_2))

    eq_3 = (
        rate * per_delivery
        + D * (s + M * h_v2) / (1 - M)
        + Y * q / (2 * (1 - M))
        + h_b1 * buffer
        + vendor_holding
    )
    rework = D * d * m * (1 - M) * q * theta / 2
    defectives = m**2 * (1 - M) ** 2 * q**2 * theta / 2
    model.claim("eq 3", claims.Formula(eq_1 + eq_2, printed=eq_3))
    model.claim("eq 4", claims.Formula(d * defectives * rate / m, printed=rework))
    eq_5 = eq_3 + rework + alpha * b * log(theta_0 / theta)
    model.claim("eq 6", claims.Formula(eq_5, printed=model.objective))
    model.claim("section 3.5 psi", claims.Formula(psi, printed=phi - k * tail))
    model.claim("section 3.5 psi", claims.Holds(psi > 0))


def _derivatives() -> None:
    eq_7 = (
        -D / ((1 - M) * q**2) * per_delivery
        + (Y + h_v1 * ((2 - m) * D / P + (m - 1) * (1 - M))) / (2 * (1 - M))
        + D * d * m * (1 - M) * theta / 2
    )
    eq_10 = beta_0 * short / pi_0 * (D * (2 * pi_x - pi_0) / ((1 - M) * q) - h_b1)
    safety = k + (1 - beta) * psi
    eq_11 = (
        D / ((1 - M) * q) * (G * sigma * psi / (2 * sqrt(L)) - c_i)
        + h_b1 * sigma / (2 * sqrt(L)) * safety
    )
    model.claim("eq 7", claims.Derivative(q, printed=eq_7))
    model.claim("eq 8", claims.Derivative(k, printed=spread * (h_b1 - weight * tail)))
    model.claim(
        "eq 9", claims.Derivative(theta, printed=D * d * m * (1 - M) * q / 2 - alpha * b / theta)
    )
    model.claim("eq 10", claims.Derivative(pi_x, printed=eq_10))
    model.claim("eq 11", claims.Derivative(L, printed=eq_11), given=L > 0)

    ref = "section 3.5 lead time"
    in_L = -sigma / 2 / sqrt(L) ** 3 * (D * G * psi / ((1 - M) * q) + h_b1 * safety)
    model.claim(ref, claims.Derivative(L, L, printed=in_L), given=L > 0)
    model.claim(ref, claims.Derivative(L, L, sign="negative"), given=L > 0)
    model.claim(ref, claims.Concave(L), given=L > 0)

    ref = "section 3.5 shipments"
    in_m = (
        -D * A_v / ((1 - M) * m**2 * q)
        + D * q * h_v1 / (1 - M) * (-1 / (2 * P) + (1 - M) / (2 * D))
        + D * d * (1 - M) * q * theta / 2
    )
    model.claim(ref, claims.Derivative(m, printed=in_m))
    model.claim(ref, claims.Derivative(m, m, printed=2 * D * A_v / ((1 - M) * m**3 * q)))
    model.claim(ref, claims.Derivative(m, m, sign="positive"))
    model.claim(ref, claims.Convex(m))


def _solution() -> None:
    model.claim("eq 12", claims.Stationary(q, printed=eq_12))
    model.claim("eq 13", claims.Formula(tail, printed=eq_13, stationary=k), given=L > 0)
    model.claim("eq 14", claims.Stationary(theta, printed=eq_14))
    model.claim("eq 15", claims.Stationary(pi_x, printed=eq_15), given=INSIDE)
    model.claim("prop 1", claims.Definite(q, k, theta, pi_x), given=INSIDE)
    model.claim("section 3.5 optimum", claims.GlobalOptimum(q, k, theta, pi_x), given=INSIDE)

    best_theta, best_discount = Min(eq_14, theta_0), Min(eq_15, pi_0)
    model.claim("algorithm step 3", claims.ClosedForm(theta, printed=best_theta))
    model.claim("algorithm step 3", claims.ClosedForm(pi_x, printed=best_discount), given=INSIDE)
    algorithm = claims.Procedure(
        {k: 0, theta: theta_0, pi_x: pi_0},
        repeat={q: eq_12, k: normal_tail_inverse(eq_13), theta: best_theta, pi_x: best_discount},
        count_up=m,
    )
    model.claim(
        "algorithm",
        algorithm,
        note="Step 3 is read as capping theta and pi_x in every pass; as printed, its case (d) "
        "never ends.",
    )


def _cost_with(share: Expr | int) -> Expr:
    """Eq 6 with this share of a shortage backordered, whatever the discount."""
    others = [x for name, x in model.terms.items() if name not in ("shortage", "safety_stock")]
    shortage = D / ((1 - M) * q) * (pi_x * share + pi_0 * (1 - share)) * short
    return sum(others) + shortage + h_b1 * (k + (1 - share) * psi) * spread


def _backorder_share() -> None:
    free = "The share beta is set apart from the discount, which keeps its value."
    between = [*INSIDE, pi_x > 0, beta_0 < 1]
    ref = "section 5 item 1"
    model.claim(ref, claims.Holds(_cost_with(1) < model.objective), given=between, note=free)
    model.claim(ref, claims.Holds(model.objective < _cost_with(0)), given=between, note=free)

    ref = "section 5 item 2"
    q_1 = sqrt(2 * D * P * (fixed + pi_x * short) / denominator)
    q_0 = sqrt(2 * D * P * (fixed + pi_0 * short) / denominator)
    model.claim(ref, claims.Stationary(q, of=_cost_with(1), printed=q_1), note=free)
    model.claim(ref, claims.Stationary(q, of=_cost_with(0), printed=q_0), note=free)
    model.claim(ref, claims.Holds(q_1**2 <= q_0**2), note=SQUARED)
    model.claim(ref, claims.Holds(q_1**2 < q_0**2), given=[L > 0, pi_x < pi_0], note=SQUARED)


def _slopes_of_q() -> None:
    ref = "section 5 item 3"
    in_k = -D * P * G * spread * tail / (eq_12 * denominator)
    model.claim(ref, claims.Derivative(k, of=eq_12, printed=in_k))
    model.claim(ref, claims.Derivative(k, of=eq_12, sign="negative"), given=[L > 0, m >= 1])

    ref = "section 5 item 4"
    pi_1 = G * short / L
    in_L = D * P * (pi_1 / 2 - c_i) / (eq_12 * denominator)
    model.claim(ref, claims.Derivative(L, of=eq_12, printed=in_L), given=L > 0)
    model.claim(ref, claims.Holds(vendor_bracket > 0))
    model.claim(
        ref, claims.Derivative(L, of=eq_12, sign="positive"), given=[L > 0, m >= 1, pi_1 > 2 * c_i]
    )
    model.claim(
        ref, claims.Derivative(L, of=eq_12, sign="negative"), given=[L > 0, m >= 1, pi_1 < 2 * c_i]
    )

    ref = "section 5 item 5"
    bracket = (
        Y / D
        + h_v1 * ((m - 1) * (1 - M) / D + (2 - m) / P)
        + h_v1 / (P * D) * (P * (1 - M) - D) * per_delivery
    )
    in_m = -(A_b + A_v) / m**2 * bracket / (q * denominator**2)
    model.claim(
        ref,
        claims.Formula((eq_12**2).diff(m) / (2 * q), printed=in_m),
        note="The slope of q is that of its square over 2*q. The scan may have closed the long "
        "bracket too late; either way the form has A_b + A_v for A_v, and lacks a factor (D*P)^2 "
        "and the terms in theta.",
    )
    falling = claims.Derivative(m, of=eq_12**2, sign="negative")
    model.claim(ref, falling, given=m >= 1, note=SQUARED)
