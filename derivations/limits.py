"""The sizes beyond which the toolkit refuses a model, or stops a task."""

TIME_LIMIT = 120.0  # seconds for one task; work budgets end almost everything long before
MOST_VARIABLES = 60  # an indexed one counts once
MOST_PARAMETERS = 2000
MOST_OPERANDS = 20_000  # symbols and numbers in one expression, with its names written out
DEEPEST_NESTING = 60
