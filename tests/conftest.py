import os
import sys
from types import SimpleNamespace

import mpmath
import pytest

# As the command does, before SymPy is imported.
os.environ.setdefault("SYMPY_CACHE_SIZE", "100000")
pytest.register_assert_rewrite("helpers")


@pytest.fixture(autouse=True)
def _fifty_digits():
    with mpmath.workdps(50):
        yield


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    os.environ["DERIVATIONS_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The command in this process, in a folder that holds eoq.py."""
    from helpers import EOQ

    from derivations import cli

    (tmp_path / "eoq.py").write_text(EOQ)
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["derive", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err)

    return command
