# `make run` and `make test` set up all that they need in .venv. Both need only Python 3.11 or later.
PYTHON ?= python3
CASE ?= paper
BIN = .venv/bin

.PHONY: run test lint smoke bench

run: .venv/installed
	$(BIN)/twin run $(CASE)

test: .venv/installed-dev
	$(BIN)/pytest -n 2 -q

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

smoke:
	PYTHON=$(PYTHON) .ci/smoke

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
