"""Chapter 4: the example, its rounding procedure, and tables 4.1 to 4.4."""

from sympy import Expr, Max, ceiling, floor

from derivations import claims
from derivations.papers.peesapati.formulas import best_N, eq_3_40, eq_3_43
from derivations.papers.peesapati.model import CASES, Case, N, Q, R, h_v, h_vi, mu, n

EXAMPLE = "section 4.1"

# N and the cost of cases I to IV; all four have Q = 456 and n = 4.
RESULTS = [(2, 15287), (None, 13591), (3, 15780), (2, 14251)]

# A parameter's value, then Q, n, and N of cases I, III and IV. Where the table prints a ratio,
# the value follows from it and the example.
TABLES: dict[str, tuple[Expr, list[tuple]]] = {
    "table 4.1": (mu, [
        ("0.95", 436, 4, 3, 4, 2),
        ("0.9", 456, 4, 2, 3, 2),
        ("0.85", 476, 4, 2, 2, 1),
        ("0.8", 498, 4, 2, 2, 1),
        ("0.75", 521, 4, 1, 2, 1),
    ]),
    "table 4.2": (R, [
        (25000, 456, 4, 2, 3, 2),
        ("16666.67", 400, 6, 3, 3, 2),
        (12500, 371, 6, 3, 3, 2),
        (10000, 347, 8, 3, 4, 2),
        ("8333.33", 324, 9, 3, 4, 2),
    ]),
    "table 4.3": (h_v, [
        (6, 425, 5, 3, 3, 2),
        (4, 400, 7, 3, 3, 2),
        (3, 388, 8, 3, 3, 2),
        ("2.4", 382, 10, 3, 3, 2),
        (2, 379, 11, 3, 3, 2),
    ]),
    "table 4.4": (h_vi, [
        ("0.8", 463, 4, 4, 5, 3),
        (1, 462, 4, 4, 4, 3),
        ("1.33333", 461, 4, 3, 4, 2),
        (2, 459, 4, 3, 3, 2),
        (4, 454, 4, 2, 3, 2),
    ]),
}  # fmt: skip
FITTED_RATES = [23000, 15000, 12000, 10000, 8333]

ROUNDED_UP = "The text rounds Q to the next closest integer; that is read as rounding up."
INFERRED = "The value h_vi = 3 is inferred from the printed Q = 456; the text states 3.5."


def add_claims() -> None:
    for place, case in enumerate(CASES):
        procedure = _procedure(case)
        decisions = [Q, n] if case.per_removal is None else [Q, n, N]
        case.model.claim(EXAMPLE, procedure, note=ROUNDED_UP)

        stored, cost = RESULTS[place]
        policy = [456, 4, stored][: len(decisions)]
        at = dict(zip(decisions, policy, strict=True))
        case.model.claim(
            EXAMPLE, claims.Value(case.model.objective, printed=cost, example=EXAMPLE, at=at)
        )
        _compare(case, EXAMPLE, decisions, [policy], procedure, "")

        own_N = {0: [3], 1: [], 2: [4], 3: [5]}[place]
        for ref, (parameter, rows) in TABLES.items():
            own = [[row[column] for column in (0, 1, 2, *own_N)] for row in rows]
            note = (
                ""
                if parameter == mu
                else f"The table prints a ratio; it is read as a change in {parameter}."
            )
            _compare(case, ref, [parameter, *decisions], own, procedure, note)


def _procedure(case: Case) -> claims.Procedure:
    def neighbours(count: Expr) -> list[Expr]:
        return [Max(1, floor(count)), Max(1, ceiling(count))]

    steps = {Q: ceiling(eq_3_43), n: neighbours(eq_3_40)}
    if case.per_removal is not None:
        steps[N] = neighbours(best_N(case.per_removal))
    return claims.Procedure(steps)


def _compare(
    case: Case, ref: str, columns: list, rows: list, procedure: claims.Procedure, note: str
) -> None:
    """The rows against the optimum, and against the thesis's procedure with either h_vi."""
    case.model.claim(ref, claims.Table(EXAMPLE, columns=columns, rows=rows), note=note)
    case.model.claim(
        ref,
        claims.Table(EXAMPLE, columns=columns, rows=rows, by=procedure),
        note=f"{note} {ROUNDED_UP}".strip(),
    )
    if h_vi in columns:
        return
    if R in columns:
        rows = [[rate, *row[1:]] for rate, row in zip(FITTED_RATES, rows, strict=True)]
        note = "These values of R are fitted; they match the printed ratios only roughly."
    fitted = claims.Table(EXAMPLE, columns=columns, rows=rows, changes={h_vi: 3}, by=procedure)
    case.model.claim(f"{ref} with h_vi = 3", fitted, note=f"{note} {INFERRED}".strip())
