"""The `derive` command: it parses, calls `derivations.api`, and prints."""

import sys

from derivations.errors import DerivationsError


def main() -> None:
    from derivations.cli.commands import app

    try:
        app(prog_name="derive")
    except DerivationsError as error:
        print(f"derive: {error}", file=sys.stderr)
        sys.exit(2)
