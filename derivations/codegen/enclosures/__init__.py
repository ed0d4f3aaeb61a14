"""A problem as formulas of intervals, made from its own cost and constraints, not from its plan."""
