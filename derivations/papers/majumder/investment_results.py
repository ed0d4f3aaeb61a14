"""The algorithms of chapters 3 and 4, and the shapes that their printed results share."""

from collections.abc import Mapping, Sequence

from sympy import Expr, Min, Symbol, sqrt

from derivations import claims
from derivations.papers.majumder.investment import (
    EXAMPLE,
    QUALITY_EXAMPLE,
    S_0,
    A,
    C_b,
    C_v,
    D,
    L,
    Q,
    S,
    Variant,
    k,
    m,
    r_b,
    r_v,
    sigma,
    theta,
    theta_0,
)
from derivations.papers.majumder.investment_formulas import best_S, best_theta, continuous

WEEKS = "Lead times are converted from days to weeks."
CAPPED = "Step 3 is read as a cap on each round of the iteration."
FROM_R = "The safety factor is recovered from the printed R, which is rounded."

# Changes to the thesis's example. These data are ours.
DEAR_CRASHING = {"sigma": 2.5, "lead_cost": [1.2, 3.6, 15.0]}
TWO_DIPS_IN_M = {
    "P": 800, "A": 10, "sigma": 22, "lead_normal": [56], "lead_min": [7], "lead_cost": [5.0],
}  # fmt: skip


def further_example(variant: Variant, name: str, changes: Mapping[str, object]) -> None:
    quality = QUALITY_EXAMPLE if theta in continuous(variant) else {}
    variant.model.example(f"{name} (not in the thesis)", **{**EXAMPLE, **quality, **changes})


def algorithm(
    variant: Variant, Q_step: Expr, k_step: Expr, *, uncrashed: bool = False, caps: bool = True
) -> claims.Procedure:
    start, repeat = dict.fromkeys(continuous(variant)[1:], 0), {Q: Q_step, k: k_step}
    for x, root, bound in ((S, best_S, S_0), (theta, best_theta, theta_0)):
        if x in start:
            repeat[x] = Min(root, bound) if caps else root
    return claims.Procedure(start, repeat=repeat, count_up=m, uncrashed=uncrashed)


def search(
    variant: Variant,
    ref: str,
    name: str,
    steps: tuple[Expr, Expr],
    two_dips: Mapping[str, object],
    note: str = "",
) -> None:
    """The algorithm, which skips L_0; then, with L_0 put back, its rule for stopping in m."""
    further_example(variant, "dear crashing", DEAR_CRASHING)
    further_example(variant, "two dips in m", two_dips)
    variant.model.claim(
        ref,
        algorithm(variant, *steps),
        note=f"{note} Step 2 never tries the uncrashed lead time L_0. {CAPPED}".strip(),
    )
    variant.model.claim(
        f"{name} step 5",
        algorithm(variant, *steps, uncrashed=True),
        note=f"{note} L_0 is tried too, so as to test stopping at the first worse m.".strip(),
    )


def cost_at(
    variant: Variant, printed: str | int, R: int, decisions: Mapping[Symbol, object]
) -> claims.Value:
    """The cost of a policy that is printed with R in place of k, at a lead time of 28 days."""
    at = {L: 4, **decisions, k: (R - D * L / 52) / (sigma * sqrt(L))}
    return claims.Value(variant.model.objective, printed=printed, example="example", at=at)


def sensitivity(rows: Sequence[str]) -> claims.Sensitivity:
    """Each row has the changes in cost as one parameter moves by -50, -25, 25 and 50 per cent."""
    return claims.Sensitivity(
        "example",
        rows=[
            (x, change, cell)
            for x, row in zip((A, C_b, C_v, r_b, r_v, S_0), rows, strict=True)
            for change, cell in zip((-50, -25, 25, 50), row.split(), strict=True)
        ],
    )
