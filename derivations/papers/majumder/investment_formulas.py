"""The derivation that chapters 3 and 4 share, as printed, slips included."""

from collections.abc import Sequence
from itertools import product

from sympy import Expr, Min, Rational, Symbol, log, sqrt

from derivations import claims, normal_density, normal_loss, normal_tail, normal_tail_inverse
from derivations.papers.majumder.investment import (
    S_0,
    A,
    B,
    C_b,
    C_v,
    D,
    L,
    P,
    Q,
    S,
    Variant,
    alpha,
    b,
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

phi, Phi, psi = normal_density(k), 1 - normal_tail(k), normal_loss(k)
exposure = pi * sigma * sqrt(L)
safety_stock = k * sigma * sqrt(L)  # R - DL
normal_shortage = exposure * psi
free_shortage = exposure * (sqrt(1 + k**2) - k) / 2
setup_investment = alpha * B * (log(S_0) - log(S))
stock_factor = m * (1 - D / P) - 1 + 2 * D / P
ladder = m * (m - 1) / 2  # 1 + 2 + ... + (m - 1)
vendor_area = m * Q * (Q / P + (m - 1) * Q / D) - m**2 * Q**2 / (2 * P) - Q**2 / D * ladder
lemma = 2 * phi * psi - (Phi - 1) ** 2

best_Phi = 1 - r_b * C_b * Q / (D * pi)  # eqs 12 and 31
best_ratio = 1 - 2 * Q * r_b * C_b / (D * pi)  # eqs 18 and 38
normal_k = normal_tail_inverse(1 - best_Phi)
free_k = best_ratio / sqrt(1 - best_ratio**2)
best_S = alpha * B * Q * m / D  # eqs 13, 19, 32 and 39
best_theta = 2 * alpha * b / (s * D * m * Q)  # eqs 33 and 40

K_SIGN = "The thesis puts no bound on k; this reading takes k >= 0."
TYPICAL = "It does hold at the example's optimum."
K_FREE = "The thesis puts no bound on k, though its appendix uses k > 0; this reading has none."


def continuous(variant: Variant) -> tuple[Symbol, ...]:
    """The variables of the first-order conditions."""
    return (Q, k, S, theta) if theta in variant.model.quantities else (Q, k, S)


def relaxed(
    variant: Variant,
    ref: str,
    claim: claims.Claim,
    *,
    given: Sequence[object] = (),
    k_free: bool = False,
    note: str = "",
) -> None:
    """Add a claim about the problem without S <= S_0 and theta <= theta_0."""
    bounded = continuous(variant)[2:]
    # A witness must not rest on m < 1, where H can be negative, or on a chance above 1.
    meaningful = [L > 0, m >= 1, *[theta < 1] * (theta in bounded)]
    variant.model.claim(
        ref,
        claim,
        ignoring=[*bounded, *[k] * k_free],
        given=[*(x > 0 for x in bounded), *meaningful, *given],
        note=note,
    )


def per_order(variant: Variant, shortage: Expr) -> Expr:
    return A + S / m + shortage + variant.C


def best_Q(variant: Variant, shortage: Expr, rework: Expr | int = 0) -> Expr:
    """Eqs 11, 17, 30 and 37."""
    return sqrt(2 * D * per_order(variant, shortage) / (variant.H + rework))


def joint_cost(variant: Variant, shortage: Expr) -> Expr:
    """Eqs 5 and 16. Eqs 23 and 36 add the terms for quality."""
    holding = Q / 2 * (r_b * C_b + r_v * C_v * stock_factor)
    ordering = D / Q * per_order(variant, shortage)
    return setup_investment + ordering + holding + r_b * C_b * safety_stock


def costs(variant: Variant, section: str, total: str, problem: str, quality: Expr | int) -> None:
    """From the two parties' costs to the objective for normal demand."""
    model = variant.model
    model.claim(section, claims.Formula(vendor_area * D / (m * Q), printed=Q / 2 * stock_factor))
    model.claim(section, claims.Formula(psi, printed=phi - k * (1 - Phi)))
    buyer = (
        A * D / Q
        + r_b * C_b * (Q / 2 + safety_stock)
        + pi * D / Q * sigma * sqrt(L) * psi
        + D * variant.C / Q
    )
    vendor = setup_investment + S * D / (m * Q) + r_v * C_v * Q / 2 * stock_factor + quality
    printed = joint_cost(variant, normal_shortage) + quality
    model.claim(total, claims.Formula(buyer + vendor, printed=printed))
    model.claim(problem, claims.Formula(printed, printed=model.objective))


def slopes(variant: Variant, refs: Sequence[str], section: str, rework: Expr | int) -> None:
    """The derivatives in Q, k, S and L for normal demand, and concavity in L."""
    model, (in_Q, in_k, in_S, in_L) = variant.model, refs
    slope = -D / Q**2 * per_order(variant, normal_shortage) + variant.H / 2 + rework / 2
    model.claim(in_Q, claims.Derivative(Q, printed=slope))
    slope = D / Q * exposure * (Phi - 1) + r_b * C_b * sigma * sqrt(L)
    model.claim(in_k, claims.Derivative(k, printed=slope))
    model.claim(in_S, claims.Derivative(S, printed=-alpha * B / S + D / (m * Q)))
    stock = r_b * C_b * k * sigma / (2 * sqrt(L))
    for slope in (
        D / (2 * Q * sqrt(L)) * pi * sigma * psi + D / Q * variant.C.diff(L) + stock,
        D / Q * (pi * sigma * psi / (2 * sqrt(L)) - variant.c_i) + stock,
    ):
        model.claim(in_L, claims.Derivative(L, printed=slope), given=L > 0)
    power = L ** Rational(-3, 2)
    bend = -D / (4 * Q) * pi * sigma * psi * power - r_b * C_b * k * sigma * power / 4
    model.claim(section, claims.Derivative(L, L, printed=bend), given=L > 0)
    concave_in_lead_time(variant, section)


def concave_in_lead_time(variant: Variant, section: str) -> None:
    for claim in (claims.Derivative(L, L, sign="negative"), claims.Concave(L)):
        variant.model.claim(section, claim, given=L > 0, note=K_SIGN)


def safety_factor(variant: Variant, ref: str, left: Expr, right: Expr, solved: Expr) -> None:
    """The condition on k, and the k that the algorithm takes from it."""
    variant.model.claim(ref, claims.Formula(left, printed=right, stationary=k), given=L > 0)
    variant.model.claim(
        f"{ref} as the optimal k",
        claims.ClosedForm(k, printed=solved),
        given=L > 0,
        note="The algorithm solves the equation for k whatever Q is. For r_b C_b Q above D pi / 2 "
        f"the root is negative or does not exist. {K_SIGN}",
    )


def capped(variant: Variant, section: str) -> None:
    """The roots for S and theta are positive, and give way to their bounds."""
    for x, root, bound in ((S, best_S, S_0), (theta, best_theta, theta_0)):
        if x in continuous(variant):
            variant.model.claim(section, claims.Holds(root > 0))
            variant.model.claim(section, claims.ClosedForm(x, printed=Min(root, bound)))


def proposition(variant: Variant, ref: str, *statements: claims.Claim) -> None:
    for claim in statements:
        relaxed(variant, ref, claim, note=K_SIGN)
    for claim in statements:
        relaxed(variant, f"{ref} with k free", claim, k_free=True, note=K_FREE)


def shortage_bound(
    normal: Variant, free: Variant, bound: str, problem: str, more: Expr | int
) -> None:
    """Proposition 2, and the objective that it leads to."""
    worst = (sqrt(sigma**2 * L + safety_stock**2) - safety_stock) / 2
    normal.model.claim(
        f"{bound} for normal demand",
        claims.Holds(sigma * sqrt(L) * psi <= worst),
        ignoring=k,
        note="Proposition 2 quotes this bound for every distribution; only the normal is checked.",
    )
    free.model.claim(problem, claims.Formula(pi * worst, printed=free_shortage))
    printed = joint_cost(free, free_shortage) + more
    free.model.claim(problem, claims.Formula(free.model.objective, printed=printed))


def hessian(variant: Variant, appendix: str) -> Expr:
    """The entries and leading minors in Q, k and S. Returns the true third minor."""
    model, ALL = variant.model, continuous(variant)
    bracket, fixed = per_order(variant, normal_shortage), A + S / m + variant.C
    QQ, Qk, QS = 2 * D / Q**3 * bracket, -D / Q**2 * exposure * (Phi - 1), -D / (m * Q**2)
    kk, SS = D / Q * exposure * phi, alpha * B / S**2
    entries = [QQ, Qk, QS, Qk, kk, 0, QS, 0, SS]
    for pair, printed in zip(product(ALL[:3], repeat=2), entries, strict=True):
        model.claim(f"{appendix} hessian", claims.Derivative(*pair, printed=printed))

    def minor(order: int, printed: Expr, note: str = "") -> None:
        claim = claims.Minor(*ALL[:order], printed=printed, stationary=ALL)
        relaxed(variant, f"{appendix} h{order}{order}", claim, note=note)

    def positive(order: int) -> None:
        claim = claims.Minor(*ALL[:order], sign="positive", stationary=ALL)
        relaxed(variant, f"{appendix} h{order}{order}", claim, note=K_SIGN)

    minor(1, QQ)
    positive(1)

    H_22, squared = QQ * kk - Qk**2, D**2 / Q**4 * pi**2 * sigma**2 * L
    first_term = 2 * D**2 / Q**4 * exposure * psi * fixed
    scan = "The first term has psi where phi belongs, which may be a fault of the scan."
    minor(2, H_22)
    minor(
        2,
        2 * D / Q**4 * exposure * psi * bracket - squared * (Phi - 1) ** 2,
        f"The second line, with its capital Psi read as Phi. {scan} It also has D for D^2.",
    )
    minor(2, first_term + squared * lemma, f"The last line. {scan}")
    positive(2)
    for quantity in (phi, psi, lemma):
        model.claim(f"{appendix} h22", claims.Holds(quantity > 0), given=k > 0)

    ref, cross = f"{appendix} h33", D**3 / (Q**5 * m**2) * exposure * phi
    H_33, lower = SS * H_22 - cross, 2 * squared * phi + first_term - cross
    inner = 2 * exposure * phi + 2 * psi * fixed - D / (Q * m**2) * phi
    factored = D**2 / Q**4 * exposure * inner
    reason = 2 * exposure + 2 * psi * A + S / m + variant.C > D / (Q * m**2)
    minor(3, H_33, "The true second minor stands for |H_22|.")
    relaxed(
        variant,
        ref,
        claims.Holds(H_33 > lower, stationary=ALL),
        note="The lower bound on the third minor.",
    )
    model.claim(ref, claims.Formula(lower, printed=factored))
    relaxed(
        variant,
        ref,
        claims.Holds(factored > 0, stationary=ALL),
        note=f"The sign of that bound. {TYPICAL}",
    )
    relaxed(
        variant,
        ref,
        claims.Holds(reason, stationary=ALL),
        note="The reason given for that sign. The scan may have lost braces round A + S/m + C(L). "
        + TYPICAL,
    )
    positive(3)
    return H_33
