PYTHON ?= python3
BIN := .venv/bin

.PHONY: all test quick fuzz lint check bench docs clean

all: .venv/installed
	$(BIN)/derive build

test: .venv/installed
	$(BIN)/pytest -n auto

quick: .venv/installed
	$(BIN)/pytest -n auto -m "not slow"

# As in: make fuzz FUZZ="--seed 7 --out failures"
fuzz: .venv/installed
	SYMPY_CACHE_SIZE=100000 PYTHONPATH=tests $(BIN)/python -m fuzz $(FUZZ)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: .venv/installed
	$(BIN)/derive build --check

# stockpyl lists its documentation tools as requirements, and runs without them.
bench: .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps casadi stockpyl
	$(BIN)/python -m pip install --quiet --disable-pip-version-check numba
	for each in peers solvers certified scaling toolkit crosscheck; do $(BIN)/python benchmarks/$$each.py || exit 1; done

docs: all
	$(BIN)/python docs/refresh.py

clean:
	rm -rf .venv

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	touch $@
