"""The segments of a lead time, as the pieces on which branch and bound has a smooth cost."""

from dataclasses import dataclass
from typing import Any

from derivations.runtime.lead_time import LeadTime, every_breakpoint, every_segment, given_segment
from derivations.runtime.rows import Rows


@dataclass(frozen=True, kw_only=True)
class Pieces:
    lead: LeadTime
    decided: bool = True
    at_breakpoints: bool = False

    def __call__(self, model: Any, row: Rows) -> Rows:
        """Each column has a line for each member's lead time, and an entry for each piece."""
        lead, size = self.lead, row[self.lead.tables[0]].shape[-1]
        tables = {name: row[name].reshape(-1, size) for name in lead.tables}
        if not self.decided:
            columns = given_segment(lead, tables | {lead.time: row[lead.time].ravel()})
            return dict(zip(lead.segment, columns, strict=True))
        choices = every_breakpoint if self.at_breakpoints else every_segment
        lines = len(tables[lead.tables[0]])
        columns = [x.repeat(lines // len(x), axis=0) for x in choices(lead, tables)]
        found = dict(zip(lead.segment, columns, strict=True))
        return found | {lead.time: columns[0]} if self.at_breakpoints else found
