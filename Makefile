PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench reference fixtures

demo: .venv/installed
	$(BIN)/orbitdeck demo landsat --out out/landsat

test: .venv/installed-dev
	$(BIN)/pytest -q

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks

reference: .venv/installed
	$(BIN)/python -m docs.make_reference

fixtures: .venv/installed-dev
	ORBITDECK_WRITE_FIXTURES=1 $(BIN)/pytest -q tests/regression

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
