"""What chapters 8 and 9 print alike."""

from sympy import Expr, Symbol, sqrt

from derivations import claims, normal_loss, normal_tail
from derivations.papers.majumder.buyers import A_b, A_v, L, P, Q, Variant, d, h_b, h_v, k, m, sigma

spread, psi, Phi = sigma * sqrt(L), normal_loss(k), 1 - normal_tail(k)

LEAD_TIMES = ["L[1]", "L[2]", "L[3]"]
SAFETY_FACTORS = ["k[1]", "k[2]", "k[3]"]


def stock(variant: Variant) -> Expr:
    """The vendor's average stock, in half deliveries."""
    return m * (1 - variant.D / P) - 1 + 2 * variant.D / P


def best_lot(variant: Variant, penalty: Expr, rework: Expr | int = 0) -> Expr:
    """Eqs 116 and 128."""
    model, i, D = variant.model, variant.i, variant.D
    fixed = A_v / m + model.sum(A_b + penalty * spread * psi + variant.C, i)
    return sqrt(2 * D * fixed / (model.sum(h_b / D * d, i) + h_v * stock(variant) + rework))


def costs(variant: Variant, refs: list[str], penalty: Expr, lost: Expr | int, making: Expr) -> None:
    """A buyer's cost in its own lot q and in Q, the vendor's stock, and the vendor's cost."""
    model, D, C = variant.model, variant.D, variant.C
    safety = k * spread + lost * spread * psi
    q = d * Q / D
    for ref, orders, half_lot in ((refs[0], d / q, q / 2), (refs[1], D / Q, Q / (2 * D) * d)):
        cost = A_b * orders + h_b * (half_lot + safety) + penalty * orders * spread * psi
        model.claim(ref, claims.Formula(variant.buyer, printed=cost + C * orders))
    area = m * Q * (Q / P + (m - 1) * Q / D) - m**2 * Q**2 / (2 * P) - Q**2 / D * m * (m - 1) / 2
    model.claim(refs[2], claims.Formula(area * D / (m * Q), printed=Q / 2 * stock(variant)))
    vendor = A_v * D / (m * Q) + Q / 2 * h_v * stock(variant) + making
    model.claim(refs[2], claims.Formula(variant.vendor, printed=vendor))


def algorithm(Q_step: Expr, k_step: Expr, P_step: Expr, start: Symbol) -> claims.Procedure:
    return claims.Procedure(
        {k: 0, P: start}, repeat={Q: Q_step, k: k_step, P: P_step}, count_up=m, uncrashed=False
    )
