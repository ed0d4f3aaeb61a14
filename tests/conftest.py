import os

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
