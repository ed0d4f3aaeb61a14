"""The `derive` command: it parses, calls `derivations.api`, and prints."""

import io
import os
import sys

from derivations.errors import DerivationsError


def main() -> None:
    # SymPy reads this as it is imported. Its default cache is too small for a whole audit.
    os.environ.setdefault("SYMPY_CACHE_SIZE", "100000")
    from derivations.cli.commands import app

    if isinstance(sys.stdout, io.TextIOWrapper):  # a user's text may not fit the code page
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="derive")
    except DerivationsError as error:
        print(f"derive: {error}", file=sys.stderr)
        sys.exit(2)
