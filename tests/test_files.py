"""A failed write leaves the earlier files whole."""

import errno
import os
from unittest.mock import Mock

import pytest
from helpers import files_under

from derivations import InputError
from derivations.output.files import write_all


def test_a_disk_that_fills_at_the_last_sync_replaces_no_file(tmp_path, monkeypatch):
    paths = [tmp_path / "a", tmp_path / "b"]
    write_all(dict.fromkeys(paths, b"old"))
    monkeypatch.setattr(os, "fsync", Mock(side_effect=[None, OSError(errno.ENOSPC, "full")]))
    with pytest.raises(InputError, match="cannot be written: full"):
        write_all(dict.fromkeys(paths, b"new"))
    assert files_under(tmp_path) == {"a": b"old", "b": b"old"}
