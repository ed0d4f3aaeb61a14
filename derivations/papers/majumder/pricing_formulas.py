"""Chapter 6: the printed formulas, lemmas and minors."""

from sympy import Eq, Expr, sqrt

from derivations import claims, normal_density, normal_loss, normal_tail
from derivations.papers.majumder.pricing import (
    A,
    C_b,
    C_v,
    L,
    P,
    Q,
    S,
    Variant,
    a,
    b,
    c,
    k,
    m,
    p,
    pi,
    r_b,
    r_v,
    sigma,
)  # fmt: skip

spread, psi, tail = sigma * sqrt(L), normal_loss(k), normal_tail(k)
worst_loss = (sqrt(1 + k**2) - k) / 2


def per_order(variant: Variant, loss: Expr) -> Expr:
    """The thesis's alpha, and in the distribution-free case its beta."""
    return A + pi * spread * loss + variant.C


def _cost(variant: Variant, loss: Expr) -> Expr:
    """Eqs 61 and 73, with r - D L read as the safety stock."""
    D, holding = variant.D, r_b * C_b * (Q / 2 + k * spread)
    return A * D / Q + holding + C_b * D + pi * D / Q * spread * loss + D * variant.C / Q


def _quadratic(variant: Variant, loss: Expr) -> tuple[Expr, Expr, Expr]:
    alpha = per_order(variant, loss)
    return -3 * c, 2 * (c * C_b - b + alpha * c / Q), C_b * b + b * alpha / Q + a


def _retailer(variant: Variant, loss: Expr, cost_ref: str, lot_ref: str) -> None:
    model, D = variant.model, variant.D
    model.claim(cost_ref, claims.Formula(p * D - model.objective, printed=_cost(variant, loss)))
    lot = sqrt(2 * D * per_order(variant, loss) / (r_b * C_b))
    model.claim(lot_ref, claims.Stationary(Q, printed=lot))


def _price(variant: Variant, loss: Expr, refs: list[str], appendix: str, lemma: str) -> None:
    model, (A_1, B_1, C_1) = variant.model, _quadratic(variant, loss)
    model.claim(appendix, claims.Derivative(p, printed=A_1 * p**2 + B_1 * p + C_1))
    other, price = ((sign * sqrt(B_1**2 - 4 * A_1 * C_1) - B_1) / (2 * A_1) for sign in (1, -1))
    steep = b > c * (C_b + per_order(variant, loss) / Q)
    model.claim(
        refs[0],
        claims.Stationary(p, printed=other),
        given=steep,
        note="The algorithm tries this root as a price under the given condition.",
    )
    model.claim(refs[1], claims.Stationary(p, printed=price))
    model.claim(lemma, claims.Holds(B_1**2 - 4 * A_1 * C_1 > 0))
    model.claim(lemma, claims.Holds(price > 0))
    model.claim(
        f"{lemma} case 2",
        claims.Holds(other > 0),
        given=steep,
        note="The proof of lemma 1 changes the sign of the denominator -6c.",
    )


def _manufacturer(variant: Variant, ref: str, step: str) -> None:
    model, D, profit = variant.model, variant.D, variant.manufacturer
    stock = r_v * C_v / 2 * (m * (1 - D / P) - 1 + 2 * D / P) * Q
    model.claim(ref, claims.Formula(profit, printed=C_b * D - S * D / (m * Q) - stock - C_v * D))
    model.claim(
        ref,
        claims.Concave(m, of=profit),
        note="So an m that beats both its neighbours is the best, as the thesis uses.",
    )
    following = profit.subs(m, m + 1)
    model.claim(
        step,
        claims.Holds(profit >= following),
        given=following > profit,
        note="The test is reversed: the search stops once the next m earns more, and keeps this m.",
    )


def normal_demand(variant: Variant) -> None:
    model, D = variant.model, variant.D
    _retailer(variant, psi, "eq 61", "eq 62")
    model.claim(
        "eq 63", claims.Holds(Eq(1 - tail, 1 - r_b * C_b * Q / (pi * D)), stationary=k), given=L > 0
    )
    bend = -r_b * C_b * k * sigma / (4 * L * sqrt(L)) - pi * D * sigma * psi / (4 * Q * L * sqrt(L))
    model.claim("section 6.2.1", claims.Derivative(L, L, printed=bend, of=_cost(variant, psi)))
    model.claim("section 6.2.1", claims.Concave(L, of=_cost(variant, psi)))
    margin = a - 2 * b * p - 3 * c * p**2 + C_b * (b + 2 * c * p)
    slope = margin + (b + 2 * c * p) * (A / Q + pi * spread * psi / Q + variant.C / Q)
    model.claim("section 6.2.1", claims.Derivative(p, printed=slope))
    model.claim(
        "appendix a",
        claims.Derivative(p, printed=margin + (b + 2 * c * p) * per_order(variant, 1) / Q),
        note="The next line has the missing factor, so the scan may be at fault.",
    )
    _price(variant, psi, ["eq 64", "eq 65"], "eq 66", "lemma 1")
    _manufacturer(variant, "eq 72", "algorithm 1 step 2g")
    _minors(variant)


def _minors(variant: Variant) -> None:
    model, D, C, alpha = variant.model, variant.D, variant.C, per_order(variant, psi)
    exposure, point = pi * spread, (Q, k, p)
    rest = exposure * D * psi / Q**3 + D * C / Q**3
    h_22 = (2 * A * D / Q**3 + rest) * exposure * D / Q**2 * tail
    h_22 -= exposure**2 * D**2 / Q**4 * tail**2
    h_33 = (2 * c * (alpha + C_b) - (2 * b + 6 * c * p)) * h_22
    bracket = exposure * tail**2 - alpha * normal_density(k)
    h_33 -= (b + 2 * c * p) ** 2 / Q**5 * alpha * bracket * exposure * D
    for order, printed, sign in (
        (1, -2 * A * D / Q**2 - rest, "negative"),
        (2, h_22, "positive"),
        (3, h_33, "positive"),
    ):
        ref = f"appendix b h{order}{order}"
        model.claim(ref, claims.Minor(*point[:order], printed=printed))
        model.claim(ref, claims.Minor(*point[:order], sign=sign, stationary=point), given=L > 0)
    condition = exposure * psi + 2 * A + C > exposure * tail * Q
    model.claim("lemma 2", claims.Definite(*point), given=[L > 0, condition])
    model.claim("lemma 2", claims.GlobalOptimum(*point), given=[L > 0, condition])


def distribution_free(variant: Variant) -> None:
    model, D = variant.model, variant.D
    _retailer(variant, worst_loss, "eq 73", "eq 75")
    model.claim(
        "eq 74",
        claims.Formula(model.objective, printed=(p - C_b) * D - _cost(variant, worst_loss)),
        note="The purchase cost is charged twice; eq 73 and the tables charge it once.",
    )
    ratio = Eq(k / sqrt(1 + k**2), 1 - 2 * Q * r_b * C_b / (pi * D))
    model.claim("eq 76", claims.Holds(ratio, stationary=k), given=L > 0)
    _price(variant, worst_loss, ["eq 78", "eq 79"], "appendix c", "lemma 4")
    _manufacturer(variant, "eq 82", "algorithm 2 step 2h")


def matched_lots(variant: Variant, loss: Expr, price_ref: str, profit_ref: str) -> None:
    model, D, lot = variant.model, variant.D, sqrt(2 * S * P / (r_v * C_v))
    profit = C_b * D - S * D / Q - r_v * C_v * Q * D / (2 * P) - C_v * D
    model.claim(profit_ref, claims.Formula(variant.manufacturer, printed=profit))
    model.claim("eq 69", claims.Stationary(Q, printed=lot, of=variant.manufacturer))
    price = r_v * C_v * D * per_order(variant, loss) / (r_b * P * S)
    model.claim(price_ref, claims.Holds(Eq(C_b, price), stationary=Q), given=Eq(Q**2, lot**2))
