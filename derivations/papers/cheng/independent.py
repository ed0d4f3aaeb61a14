"""Section 4: the vendor and the buyer decide apart, eqs 29 to 31, and table 1."""

from sympy import sqrt

from derivations import claims
from derivations.papers.cheng.model import (
    D,
    Q,
    buyer_cost,
    disposals,
    g,
    h_B,
    independent,
    n,
    n_M,
    s_B,
)

COLUMNS = [n, n_M, Q, "TC_M", "TC_R", "objective"]


def add_claims() -> None:
    eq_31 = sqrt(2 * D * (s_B + n * g) / (n * h_B))
    independent.claim("eq 31", claims.ClosedForm(Q, printed=eq_31, of=buyer_cost))
    row = (5, 1, "274.44", "9284.5", "2958.4", "12242.9")
    disposals.claim("table 1", claims.Table("example 1", columns=COLUMNS, rows=[row]))
    row = (5, 1, "244.95", "9382.8", "2939.4", "12322.2")
    independent.claim(
        "table 1",
        claims.Table("example 1", columns=COLUMNS, rows=[row]),
        note="The printed total is the sum of the two rounded parts.",
    )
    disposals.claim(
        "section 4",
        claims.Outperforms(independent, strictly=False),
        note="The paper shows it for example 1; it is judged here for all parameters.",
    )
