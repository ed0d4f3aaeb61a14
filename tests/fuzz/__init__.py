"""Random small models and claims, to find crashes and verdicts that contradict each other."""

import os

# As the command does, before SymPy is imported.
os.environ.setdefault("SYMPY_CACHE_SIZE", "100000")
