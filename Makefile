PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
PARALLEL := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup

.PHONY: run test test-slow test-install test-verilog lint

run: $(INSTALLED)
	$(BIN)/revcheck watch examples

test: $(INSTALLED)
	$(PARALLEL) -m "not slow"

test-slow: $(INSTALLED)
	$(PARALLEL) -m slow

test-install: $(INSTALLED)
	$(BIN)/pytest -q -n 2 --dist loadfile tests/install

test-verilog: $(INSTALLED)
	$(BIN)/pytest -q --timeout 900 tests/verilog

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

include vscode-extension/extension.mk

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --prefer-binary --editable '.[dev]'
	$(BIN)/python -m compileall -q core server
	touch $@
