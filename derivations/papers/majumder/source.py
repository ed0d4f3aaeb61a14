"""The citation, and the way in which its tables are typed in."""

SOURCE = (
    "A. Majumder (2016), Some Problems on Supply Chain Management, PhD thesis, Vidyasagar "
    "University. The formulas were model-transcribed from scanned text."
)


def cells(table: str) -> list[list[str]]:
    return [line.split() for line in table.strip().splitlines()]
