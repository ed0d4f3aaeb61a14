"""Results kept on disk, under a digest of everything that they depend on.

The cache only saves time. An entry that is missing, damaged or cannot be written is made anew.
"""

import contextlib
import hashlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterable
from functools import cache
from importlib.metadata import distributions, version
from pathlib import Path

from derivations.output.rendering import template_folders

PACKAGE = Path(__file__).parent.parent
KEPT_SECONDS = 30 * 24 * 3600  # for the entries of other versions
_LIBRARIES = ("sympy", "mpmath", "python-flint", "numpy", "scipy", "jinja2")


def digest(*parts: str | bytes) -> str:
    found = hashlib.sha256()
    for part in parts:
        found.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return found.hexdigest()


def files_digest(root: Path, paths: Iterable[Path]) -> str:
    files = sorted(path for path in paths if path.is_file())
    return digest(*(x for p in files for x in (p.relative_to(root).as_posix(), p.read_bytes())))


@cache
def _toolkit() -> str:
    """Once for a process, like the code that it stands for. The papers count as models."""
    sources = (p for p in PACKAGE.rglob("*.py") if not p.is_relative_to(PACKAGE / "papers"))
    versions = [*map(version, _LIBRARIES), *(x.version for x in distributions(name="z3-solver"))]
    return digest(files_digest(PACKAGE, sources), sys.version, *versions)[:20]


def _root() -> Path | None:
    if (chosen := os.environ.get("DERIVATIONS_CACHE")) is not None:
        return None if chosen in ("", "off") else Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home, "derivations") if os.path.isabs(home) else None


class Cache:
    """As things stand when it is made. A key of None is never stored."""

    def __init__(self) -> None:
        root = _root()
        self.folder = root and root / f"toolkit-{_toolkit()}"
        self.templates = {
            kind: digest(*(files_digest(x, (x / kind).rglob("*")) for x in template_folders()))
            for kind in ("solver", "")
        }

    def get(self, key: str | None) -> bytes | None:
        if key is None or self.folder is None:
            return None
        try:
            check, _, data = (self.folder / key).read_bytes().partition(b"\n")
        except OSError:
            return None
        return data if check == digest(key, data).encode() else None

    def put(self, key: str | None, data: bytes) -> None:
        if key is None or self.folder is None:
            return
        temporary = self.folder / f"{secrets.token_hex(8)}.tmp"
        with contextlib.suppress(OSError):
            if not self.folder.is_dir():
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._prune(self.folder.parent)
            try:
                temporary.write_bytes(digest(key, data).encode() + b"\n" + data)
                temporary.replace(self.folder / key)
            finally:
                temporary.unlink(missing_ok=True)

    @staticmethod
    def _prune(root: Path) -> None:
        for each in root.glob("toolkit-" + "[0-9a-f]" * 20):
            if each.stat().st_mtime < time.time() - KEPT_SECONDS:
                shutil.rmtree(each, ignore_errors=True)
