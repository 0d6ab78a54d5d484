PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BENCHMARKS ?= release simulators thousand capture real_clock programs scale cluster regions predict froms_decision stepping

.PHONY: demo test test-lowest lint format bench

demo: $(VENV)/installed
	$(BIN)/hopyard run demo

# Compiled first: the tests start many processes, which PYTHONDONTWRITEBYTECODE would slow.
test: lint
	$(BIN)/python -m compileall -q controller emulator hopyard node_daemon
	$(BIN)/pytest -n 3 --dist loadgroup

# The tests, on the oldest version that pyproject.toml allows of each library that users get.
test-lowest:
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(PYTHON) tests/support/floors.py > $(VENV)-lowest/floors.txt
	$(VENV)-lowest/bin/pip install --quiet --requirement $(VENV)-lowest/floors.txt --editable .
	$(VENV)-lowest/bin/python -m compileall -q controller emulator hopyard node_daemon
	$(VENV)-lowest/bin/pytest -n 3 --dist loadgroup

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

format: $(VENV)/installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: $(VENV)/installed-dev
	@missed=0; for name in $(BENCHMARKS); do \
	  echo "== $$name"; $(BIN)/python benchmarks/$$name.py || missed=1; \
	done; exit $$missed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/installed
