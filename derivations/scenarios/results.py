"""What solving a table hands back."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from derivations.output import markdown
from derivations.scenarios.interface import Interface

MOST_ROWS_SHOWN = 50


class Rows(list[dict[str, Any]]):
    """A list that a notebook shows as a table."""

    def __init__(self, rows: Iterable[dict[str, Any]], model: Interface) -> None:
        super().__init__(rows)
        self.model = model

    def _repr_markdown_(self) -> str:
        rows = self[:MOST_ROWS_SHOWN]
        names = list(
            {name: 0 for row in rows for name, x in row.items() if not isinstance(x, dict)}
        )
        more = f"\n\n{len(self) - len(rows)} more rows" * (len(self) > len(rows))
        return markdown.table([names, *([row.get(x) for x in names] for row in rows)]) + more


@dataclass(frozen=True)
class Summary:
    """How a file of scenarios was solved.

    `statuses` counts the rows with each status. `reasons` says, by row number, why the first 50
    without an optimum have none.
    """

    statuses: Counter[str]
    reasons: dict[int, str]  # for the first 50 rows that have one, counted from 1

    def add(self, statuses: Sequence[str], reasons: Sequence[str]) -> None:
        start = self.statuses.total() + 1
        for place, reason in enumerate(reasons if any(reasons) else ()):
            if reason and len(self.reasons) < MOST_ROWS_SHOWN:
                self.reasons[start + place] = f"{statuses[place]}: {reason}"
        self.statuses.update(list(statuses))
