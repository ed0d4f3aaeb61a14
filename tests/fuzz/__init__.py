"""Random small models and claims, to find crashes, contradictory verdicts and wrong optima."""

import os

# As the command does, before SymPy is imported.
os.environ.setdefault("SYMPY_CACHE_SIZE", "100000")
