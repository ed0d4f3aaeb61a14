"""A lead time that can be shortened, component by component, at a price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

Tables = Mapping[str, Sequence[sp.Rational]]
Segment = dict[sp.Symbol, sp.Rational]

COMPONENT = "component"  # the last axis of a lead time's tables


@dataclass(frozen=True)
class LeadTime:
    """Components are crashed cheapest first, so the cost is linear between breakpoints.

    Formulas are about any one such segment: `time` runs from `short` to `long`, and `cost` is
    `base + rate * (long - time)`. A claim that is proved therefore holds for every table.
    """

    time: sp.Symbol
    cost: sp.Expr
    rate: sp.Symbol
    short: sp.Symbol
    long: sp.Symbol
    base: sp.Symbol
    tables: tuple[str, str, str]  # normal durations, least durations, costs per unit of duration
    per_unit: sp.Rational  # the table's units of duration in one unit of `time`
    breakpoints_only: bool = False
    over: tuple[str, ...] = ()

    def segments(self, tables: Tables) -> list[Segment]:
        """From the uncrashed end; components that cannot be shortened give none."""
        normal, least, price = (tables[name] for name in self.tables)
        long, base, found = sum(normal) / self.per_unit, sp.S.Zero, []
        for each in sorted(range(len(price)), key=price.__getitem__):
            short = long - (normal[each] - least[each]) / self.per_unit
            rate = price[each] * self.per_unit
            found += [{self.short: short, self.long: long, self.rate: rate, self.base: base}] * int(
                bool(short < long)
            )
            long, base = short, base + rate * (long - short)
        return found or [{self.short: long, self.long: long, self.rate: sp.S.Zero, self.base: base}]

    def breakpoints(self, tables: Tables) -> list[Segment]:
        """Each breakpoint as a value of `time` on its segment, the uncrashed one first."""
        segments = self.segments(tables)
        ends = [(segments[0], self.long), *((each, self.short) for each in segments)]
        return [{**segment, self.time: segment[end]} for segment, end in ends]

    def locate(self, tables: Tables, time: sp.Rational) -> Segment:
        """The segment that holds `time`, or the nearest one."""
        segments = self.segments(tables)
        return next((each for each in segments if each[self.short] <= time), segments[-1])

    def fault(self, tables: Tables) -> str | None:
        normal, least, price = (tables[name] for name in self.tables)
        if not 0 < len(normal) == len(least) == len(price):
            return f"{', '.join(self.tables)} must list the same components"
        if min(*least, *price) < 0 or any(a > b for a, b in zip(least, normal, strict=True)):
            return f"it needs 0 <= {self.tables[1]} <= {self.tables[0]} and {self.tables[2]} >= 0"
        return None
