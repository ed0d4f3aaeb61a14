"""Writing files so that a failure leaves the earlier ones whole."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path

from derivations.errors import InputError


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Every file is written in full beside its place before any of them is moved there."""
    staged: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            if path.is_dir():
                raise InputError(f"{path} is a folder, so it cannot be written as a file.")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
            with staged[path].open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)
