"""Section 3.6: which case is cheapest, each at its own optimum."""

from sympy import sqrt

from derivations import claims
from derivations.papers.peesapati.model import (
    CASES,
    D,
    c_bl,
    c_vl,
    d_b,
    d_bi,
    d_v,
    d_vi,
    h_vi,
    mu,
    t_v,
    t_vi,
)

AS_PRINTED = (
    "The costs are taken as printed: cases II and IV subtract the buyer's payment and cases I and "
    "III do not, and case IV has no inspection cost."
)


def add_claims() -> None:
    one, two, three, four = (case.model for case in CASES)
    for ref, better, worse in (
        ("section 3.6.1", two, one),
        ("section 3.6.2", one, three),
        ("section 3.6.3", four, one),
        ("section 3.6.4", two, three),
        ("section 3.6.5", two, four),
        ("section 3.6.6", four, three),
    ):
        note = AS_PRINTED if {better, worse} != {one, three} else ""
        better.claim(ref, claims.Outperforms(worse), note=note)
    for better, worse in ((two, four), (four, one), (one, three)):
        note = "One link of the closing order II < IV < I < III."
        better.claim("section 3.6", claims.Outperforms(worse), note=note)

    def removals(fixed: object) -> object:
        return sqrt(2 * h_vi * fixed * mu * (1 - mu) * D)

    gap = sqrt(t_vi) - sqrt(t_vi + d_vi)
    opposed = "The text takes the numerator and the denominator to have opposite signs."
    for ref, model, other, relation, note in (
        ("eq 3.143", two, one, -D * (1 - mu) * (d_b + c_bl) < removals(d_bi), ""),
        (
            "eq 3.144",
            one,
            three,
            (t_v + d_v - d_b) * (sqrt(d_bi) - sqrt(t_vi + d_vi)) <= 0,
            f"{opposed} The scan's t_bi is read as d_bi.",
        ),
        ("eq 3.145", four, one, (t_v - d_b) * (sqrt(d_bi) - sqrt(t_vi)) <= 0, opposed),
        (
            "eq 3.146",
            two,
            [one, three],
            -D * (1 - mu) * (d_v + t_v + c_bl) < removals(d_bi + t_vi),
            "It has d_bi where case III has d_vi, which does not affect the sign.",
        ),
        (
            "eq 3.147",
            two,
            four,
            -D * (1 - mu) * (t_v + c_bl - c_vl) < 0,
            "The text says that the left side is always negative.",
        ),
        (
            "eq 3.148",
            four,
            three,
            D * (1 - mu) * (d_v + c_vl) / mu > sqrt(2 * D * h_vi * (1 - mu) / mu) * gap,
            "",
        ),
        ("eq 3.149", four, three, (d_v + c_vl) / gap < sqrt(2 * mu * h_vi / ((1 - mu) * D)), ""),
    ):
        model.claim(ref, claims.Holds(relation), alongside=other, note=note)
