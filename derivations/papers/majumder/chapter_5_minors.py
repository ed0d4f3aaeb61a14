"""Lemma 1 and its proof: eqs 58 and 59, and appendices E and F, which write C for S."""

from sympy import Expr, Matrix, Rational, sqrt

from derivations import claims
from derivations.papers.majumder import chapter_5_formulas as printed
from derivations.papers.majumder.chapter_5_formulas import holding, idle, outflow, x_5, x_6
from derivations.papers.majumder.deterioration import (
    A,
    B,
    D,
    F,
    P,
    S,
    alpha,
    b,
    d,
    m,
    model,
    q,
    s,
    theta,
)

ALL = (theta, m, q, S)
H_tt, H_SS = alpha * b / theta**2, alpha * B / S**2

# The true entries, so that each step is judged apart from the slips of appendix D.
x_1 = model.define("x_1", model.objective.diff(q, q), "second derivative in q")
x_2 = model.define("x_2", model.objective.diff(theta, q), "mixed derivative in theta and q")
x_3 = model.define("x_3", model.objective.diff(theta, m), "mixed derivative in theta and m")
x_4 = model.define("x_4", model.objective.diff(m, m), "second derivative in m")
xi_1 = model.define("xi_1", model.objective.diff(m, q), "mixed derivative in m and q")
H_33 = (
    H_tt * (x_4 * x_1 - xi_1**2) - x_3 * (x_3 * x_1 - x_2 * xi_1) + x_2 * (x_3 * xi_1 - x_2 * x_4)
)
ENTRIES = "The entries are the true second derivatives, not the forms of appendix D."

# The simpler entries of appendices E and F.
setup, total, half = A + S, A + S + m * F, D / q + d / 2
h = holding * (P - D) / P
e_tq, e_mm, e_qq = s * D / 2, 2 / m**3 * half * setup, 2 * D / (m * q**3) * total
e_mq = D / (m**2 * q**2) * setup + h / 2
SIMPLER = Matrix([
    [H_tt, 0, e_tq, 0],
    [0, e_mm, e_mq, x_5],
    [e_tq, e_mq, e_qq, x_6],
    [0, x_5, x_6, H_SS],
])  # fmt: skip
E_33 = H_tt * (e_qq * e_mm - e_mq**2) - e_tq**2 * e_mm
OTHER_MATRIX = (
    "This matrix is not the Hessian of eq 57: it has 0 for x_3 and s*D/2 for x_2, and drops the "
    "rework terms of the other entries."
)

# Substituting m^2 is done by solving its equation for h.
h_at_m = outflow * setup / (m**2 * q**2)
e_mq_at_m = D / (m**2 * q**2) * setup + h_at_m / 2
SUBSTITUTED = (
    "The value put in for m^2 is not printed. It is taken as eq 54 without its terms in theta, and "
    "used to eliminate H_s + C_d*d from both sides."
)


def add_claims() -> None:
    scope = (
        "Here m need not be whole, as in the proof. The lemma sets no conditions, though its proof "
        "ends on some, and appendix C takes deterioration to be slight: compare d*q with D."
    )
    _relaxed("lemma 1", claims.GlobalOptimum(*ALL), scope)
    _relaxed("lemma 1", claims.Definite(*ALL), scope)
    _first_three_minors()
    _fourth_minor()
    _appendix_e()
    _appendix_f_parts()
    _appendix_f_expansions()
    _appendix_f_last_steps()


def _relaxed(ref: str, claim: claims.Claim, note: str = "") -> None:
    """Lemma 1 does without the upper bounds of theta and S."""
    model.claim(ref, claim, ignoring=[theta, S], given=[theta > 0, S > 0, m >= 1], note=note)


def _exceeds(ref: str, left: Expr, right: Expr | int, note: str = "") -> None:
    _relaxed(ref, claims.Holds(left > right, stationary=ALL), note)


def _equals(ref: str, left: Expr, right: Expr, note: str = "") -> None:
    model.claim(ref, claims.Formula(left, printed=right), note=note)


def _minor(ref: str, order: int, formula: Expr, note: str = "") -> None:
    model.claim(ref, claims.Minor(*ALL[:order], printed=formula), note=note)


def _positive(ref: str, order: int, note: str = "") -> None:
    _relaxed(ref, claims.Minor(*ALL[:order], sign="positive", stationary=ALL), note)


def _determinant(rows: Matrix) -> Expr:
    """By cofactors of the first row, with nothing multiplied out."""
    if rows.rows == 1:
        return rows[0, 0]
    return sum(
        (-1) ** j * rows[0, j] * _determinant(rows.minor_submatrix(0, j)) for j in range(rows.cols)
    )


def _first_three_minors() -> None:
    _minor("lemma 1 h11", 1, H_tt)
    _positive("lemma 1 h11", 1)
    _minor("eq 58", 2, H_tt * printed.x_4 - printed.x_3**2, "It inherits the slips in x_3 and x_4.")
    _positive("eq 58", 2, "The paper argues for small theta, and gives no threshold.")

    ref = "lemma 1 h33"
    H_22 = H_tt * x_4 - x_3**2
    first = x_2 * (x_3 * xi_1 - x_2 * x_4) - xi_1 * (H_tt * xi_1 + H_22)
    second = 2 * x_2 * x_3 * xi_1 - x_2**2 * x_4 - H_tt * xi_1**2
    rest = x_2**2 * (x_3**2 + x_4) + (1 + H_tt) * xi_1**2
    third = (x_2 * x_3 + xi_1) ** 2 - rest
    _minor(ref, 3, H_33, ENTRIES)
    _positive(ref, 3)
    _equals(f"{ref} step 1", H_33, first, ENTRIES)
    _exceeds(f"{ref} step 2", H_33, second, f"The left side is the minor itself. {ENTRIES}")
    _equals(f"{ref} step 3", second, third, ENTRIES)
    _exceeds(f"{ref} step 4", third, 0, ENTRIES)


def _fourth_minor() -> None:
    top, bottom = [H_tt, x_3, x_2], [0, x_5, x_6]
    cofactors = (
        x_5 * _determinant(Matrix([top, [x_2, xi_1, x_1], bottom]))
        - x_6 * _determinant(Matrix([top, [x_3, x_4, xi_1], bottom]))
        + H_SS * H_33
    )
    square = (x_2 * x_5 - x_3 * x_6) ** 2
    H_44 = H_SS * H_33 + square - H_tt * (x_1 * x_5**2 + x_4 * x_6**2 - 2 * xi_1 * x_5 * x_6)
    first = square - H_tt * (xi_1 * x_5**2 + xi_1 * x_6**2 - 2 * xi_1 * x_5 * x_6)
    last = square - H_tt * xi_1 * (x_5 - x_6) ** 2
    _minor("eq 59", 4, H_44, ENTRIES)
    _equals("eq 59", cofactors, H_44, ENTRIES)
    _positive("eq 59", 4)
    _exceeds("eq 59 step 1", H_44, first, ENTRIES)
    same = "The paper writes > twice on the way, between forms that are equal."
    _exceeds("eq 59 step 2", first, last, same)
    _exceeds("eq 59 step 3", last, 0, ENTRIES)


def _appendix_e() -> None:
    root = sqrt(alpha * b) / theta
    x, y, z = e_mm, H_tt * e_qq - s**2 * D**2 / 4, root * e_mq
    _minor("appendix e h33", 3, E_33, OTHER_MATRIX)
    _equals("appendix e h33", _determinant(SIMPLER[:3, :3]), E_33)
    _equals("appendix e h33", E_33, x * y - z**2)
    _exceeds("appendix e x > z", x, z)
    _exceeds(
        "appendix e x > z",
        x + root / 2 * idle * holding,
        root * D / (m * q) * setup,
        "This is the rearranged form, which the paper holds to be true at every optimum.",
    )
    _equals(
        "appendix e y > z",
        y - z,
        sqrt(alpha * b) / theta**2 * e_qq - s * D / 4 - z,
        "The restated y has sqrt(alpha*b) for alpha*b and s*D for its square; the scan may be at "
        "fault.",
    )
    ratio = sqrt(h_at_m / outflow)
    condition = root * 2 * D / q**2 * total / sqrt(setup) - (4 * D + q * d) / 2 * ratio
    _equals("appendix e y > z", y - root * e_mq_at_m, root * ratio * condition, SUBSTITUTED)
    _exceeds(
        "appendix e y > z", y, z, "The paper reduces this to a condition, and leaves that open."
    )


def _appendix_f_parts() -> None:
    left_open = "The paper reduces this to a condition, and leaves that open."
    never = "The paper reduces this to a condition, which fails at every stationary point."

    ref = "appendix f part 1"
    part = 2 * B * D * alpha / (m * q**3 * S**2) * total - D**2 / (m**2 * q**4)
    _equals(ref, part, D / (m * q**3) * (2 * B * alpha * total / S**2 - D / (m * q)))
    _exceeds(ref, part, 0, left_open)

    ref = "appendix f part 2"
    gain = D / (m * q**2) * (D / m**2 + d / (2 * m**2))
    first = D * h_at_m / (m * setup * 2 * q) - H_SS * h_at_m * (D / outflow + Rational(1, 2))
    condition = D / (m * q * setup) - H_SS * (4 * D + q * d) / (4 * D + 2 * q * d)
    lost_q = "The term D/m^2 should be D/(m^2*q), and the scan may be at fault."
    _equals(
        ref,
        gain - H_SS * e_mq_at_m,
        first,
        f"{lost_q} The value put in for m^2 is inferred, as in part 3.",
    )
    _equals(ref, first, h_at_m / 2 * condition)
    _exceeds(
        ref,
        condition,
        0,
        "This is the condition that the paper leaves open; no stationary point meets it.",
    )

    ref = "appendix f part 3"
    loss = half / m**2 * e_qq
    condition = D / outflow - (Rational(1, 2) + m * F / setup)
    _equals(ref, -x_6 * e_mq_at_m - loss, h_at_m * D / (m * q**2) * condition, SUBSTITUTED)
    _exceeds(
        ref,
        condition,
        0,
        "This is the condition that the paper leaves open; no positive values meet it.",
    )

    ref = "appendix f part 4"
    part = x_5**2 - H_SS * 2 / m * -x_5 * setup
    _equals(ref, part, -x_5 * (-x_5 - 2 * alpha * B * setup / (S**2 * m)))
    _exceeds(ref, part, 0, never)


def _appendix_f_expansions() -> None:
    ref, u, determinant = "appendix f h44", -x_5, _determinant(SIMPLER)
    _minor(ref, 4, determinant, OTHER_MATRIX)
    first = H_tt * (
        e_mm * (2 * B * D * alpha / (m * q**3 * S**2) * total - D**2 / (m**2 * q**4))
        - D / (m**2 * q**2) * setup
        + h / 2 * (H_SS * e_mq - D / (m * q**2) * (D / m**2 + d / (2 * m**2)))
        - u * (x_6 * e_mq + u * e_qq)
    ) + e_tq**2 * (u**2 - H_SS * 2 / m * u * setup)
    unbalanced = "The scan leaves the first bracket open; it is closed before the term in s^2."
    _equals(
        f"{ref} first expansion",
        determinant,
        first,
        f"{unbalanced} Other brackets may be its fault too.",
    )

    cofactors = (
        -u * _determinant(SIMPLER.extract([0, 2, 3], [0, 1, 2]))
        + D / (m * q**2) * _determinant(SIMPLER.extract([0, 1, 3], [0, 1, 2]))
        + H_SS * E_33
    )
    inner = D**2 / (m**3 * q**4) * setup + h * D / (2 * m * q**2) - e_qq * u
    product = -2 * D / (m**4 * q**2) * half * setup + D / (m**2 * q**2) * u * setup
    second = (
        u * (H_tt * inner + e_tq**2 * u) + H_SS * E_33 + D / (m * q**2) * H_tt * product * h / 2
    )
    _equals(f"{ref} second expansion", determinant, cofactors)
    _equals(
        f"{ref} second expansion",
        cofactors,
        second,
        "S*D/2 is read as s*D/2. The last bracket is multiplied by the term in H_s, where the "
        "scan may have lost part of a sum.",
    )


def _appendix_f_last_steps() -> None:
    u, stock = -x_5, idle * D / (2 * m * q**2) * holding
    leading, cross = D**2 / (m**3 * q**4) * setup, D * d / (m**3 * q**3) * setup
    inverted, scale = holding * m**2 * q**2 * D * (1 - P / D), 1 / (2 * m**3 * q**4)
    lines = [
        leading + stock - 2 * D / (m * q**3) * u * setup - 2 * D * m * F / (m * q**3) * u,
        leading - 2 * leading - cross - 2 * D * F / q**3 * u + stock,
        leading - cross - 2 * D**2 * F / (m**2 * q**4) - D * d * F / (m**2 * q**3) + stock,
        scale
        * (
            inverted
            - 2 * D**2 * setup
            - 2 * D * d * q * setup
            - 4 * D**2 * m * F
            - 2 * m * q * D * d * F
        ),
        scale * (inverted - 2 * D * setup * (D - d * q) - 2 * D * m * F * outflow),
        scale * (inverted - 2 * D * (D + d * q) * total - 2 * D**2 * m * F),
    ]
    slips = [
        "",
        "The first term has lost its minus sign, perhaps in the scan: the next line has it.",
        "The sign of the first term changes back, and 1 - D/P becomes 1 - P/D.",
        "D - d*q should be D + d*q.",
        "The previous line's D - d*q is D + d*q again. The terms that the scan runs on to this "
        "line are taken as the start of the next calculation.",
    ]
    for step, note in enumerate(slips, 1):
        _equals(f"appendix f step {step}", lines[step - 1], lines[step], note)
    common = half * setup / (m**4 * q**2)
    _equals(
        "appendix f step 6",
        -2 * D * common + D / 2 * common * (1 - P / D) * holding,
        D**2 * common / 2 * ((1 - P / D) * holding - 4),
        "The scan runs the left side on from the line before. The right side has D^2 for D.",
    )
