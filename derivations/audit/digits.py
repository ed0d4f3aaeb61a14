"""Printed digits. A number is reproduced if the true one rounds to its digits."""

from decimal import Decimal

from derivations.audit.findings import Outcome, Severity

# A solver's floats may fall on the wrong side of a half by rounding alone.
HALF_A_DIGIT = Decimal("0.500001")
LONGEST_WRITTEN_OUT = 30  # digits


def compared(printed: Decimal, number: Decimal, tolerance: Decimal) -> Outcome:
    units = units_off(printed, number)
    if units <= tolerance:
        return {"verdict": "reproduced", "note": f"It is {shown(number, printed)}."}
    slight = {"note": "Only the last printed digit is off.", "severity": Severity.LAST_DIGIT}
    outcome = {"verdict": "differs", "correct": shown(number, printed), "note": None}
    return outcome | (slight if units < Decimal("2.5") else {})


def units_off(printed: Decimal, number: Decimal) -> Decimal:
    """The gap, in units of the last printed digit."""
    return abs(number - printed).scaleb(-int(printed.as_tuple().exponent))


def shown(number: Decimal, printed: Decimal | None = None) -> str:
    """Two digits more than were printed, or seven in all. Rounding keeps machines in step."""
    if number.adjusted() > LONGEST_WRITTEN_OUT:
        return f"{number:.6e}"
    places = 6 - number.adjusted() if printed is None else 2 - int(printed.as_tuple().exponent)
    if printed is not None and f"{number:.{max(places, 0)}f}".endswith("50"):
        places += 2  # or it would not show which way it rounds
    text = f"{number:.{max(0, min(places, 9 - number.adjusted(), 30))}f}"
    return text.lstrip("-") if Decimal(text) == 0 else text
