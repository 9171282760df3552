PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: help demo test lint bench

help:
	@echo "make demo   run the whole system on simulated weather; ARGS='FILE...' for real files"
	@echo "make test   run the tests; ARGS go to pytest"
	@echo "make lint   check style, types and the order of imports"
	@echo "make bench  run the benchmarks"

demo: $(VENV)/installed
	@exec $(BIN)/regiomet demo $(ARGS)

test: $(VENV)/installed-test $(VENV)/installed-fit
	$(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/installed-test $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/installed-test $(VENV)/installed-fit $(VENV)/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "regiomet needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing regiomet into $(VENV)"
	@$(INSTALL) .
	@touch $@

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing regiomet[$*] into $(VENV)"
	@$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/installed
